"""Uploads, as plain multipart posts. The page sends the files again with each answer, so nothing waits here."""

import threading
from typing import Any

from flask import Blueprint

from contagion.data.load import ReadError
from contagion.data.panel import Panel
from contagion.web.guard.identity import owner
from contagion.web.intake import dialogue
from contagion.web.intake.ownership import keep, opening
from contagion.web.intake.received import Received, receive
from contagion.web.services import services

routes = Blueprint("uploads", __name__)
routes.before_request(receive)

_READING = threading.BoundedSemaphore(2)  # a file takes many times its size in memory while it is read


@routes.post("/uploads/check")
def check() -> dict[str, Any]:
    """What the files hold, or all that is wrong with them. Nothing is stored."""
    with _READING:
        upload = Received.from_request()
        try:
            reading = upload.read()
        except ReadError as error:
            return dialogue.refused(error, upload)
        return dialogue.ready(reading, upload) | {"stored_as": _stored_as(reading.panel, upload)}


@routes.post("/uploads")
def save() -> dict[str, Any]:
    with _READING:
        upload = Received.from_request()
        panel = upload.read().panel
    if upload.onto is None:
        return keep(panel)
    return opening(services().datasets.store.revise(upload.dataset, upload.onto, panel, owner()), panel)


def _stored_as(panel: Panel, upload: Received) -> str | None:
    """The name under which this browser already has these figures."""
    if upload.onto:
        return upload.onto.source.name if panel.digest == upload.onto.digest else None
    same = services().datasets.store.twin(panel, owner())
    return same.name if same else None
