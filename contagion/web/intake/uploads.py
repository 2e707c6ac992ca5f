"""Uploads, as plain multipart posts. A program sends files and answers together. The page sends its files once."""

from typing import Any

from flask import Blueprint, request

from contagion.web.intake import drafts, reading
from contagion.web.intake.received import ONTO, REPLACE, Received, receive, sent_files

routes = Blueprint("uploads", __name__)
routes.before_request(receive)


@routes.post("/uploads/check")
def check() -> dict[str, Any]:
    with reading.TURNS:
        return reading.check(Received.from_request())


@routes.post("/uploads")
def save() -> dict[str, Any]:
    with reading.TURNS:
        return reading.save(Received.from_request())


@routes.post("/uploads/draft")
def draft() -> tuple[str, int]:
    """Keep the files for the page's callbacks, which could not carry them."""
    form = request.form
    with reading.TURNS:
        drafts.take(form.get("tab", ""), sent_files(), *(form.get(key, "") for key in ("how", ONTO, REPLACE)))
    return "", 204
