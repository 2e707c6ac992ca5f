"""Uploads, as plain multipart posts. The page sends the files again with each answer, so nothing waits here."""

import re
import threading
from dataclasses import asdict
from typing import Any

from flask import Blueprint, request
from werkzeug.exceptions import Forbidden, RequestEntityTooLarge

from contagion import limits
from contagion.data.load import OPTIONS, ReadError, Reading, Upload, read
from contagion.data.panel import Panel
from contagion.errors import InputError
from contagion.report.data import inputs
from contagion.web.guard.identity import owner
from contagion.web.intake.ownership import keep
from contagion.web.services import services

routes = Blueprint("uploads", __name__)

SWITCHED_OFF = "The operator has switched off uploads on this server. Ask them to add your file."
TOO_LARGE = (
    f"is over the limit of {limits.UPLOAD_BYTES // limits.MEGABYTE} MB for an upload. "
    "Keep fewer banks, quarters or columns, or open it with contagion serve --data FILE."
)

_READING = threading.BoundedSemaphore(2)  # a file takes many times its size in memory while it is read
_LABELS = {option.flag: option.label for option in OPTIONS} | {"--fill-in": "Fill in"}
_CHOICES = "|".join(choice for option in OPTIONS for choice in option.choices)
_FLAG = re.compile(rf"({'|'.join(_LABELS)})\b(?: ({_CHOICES})\b)?")
_COLUMN_FLAG = re.compile(r'(?: with|, as in) --column \w+=".*?"(?=\.)')


@routes.post("/uploads/check")
def check() -> dict[str, Any]:
    """What the files hold, or all that is wrong with them. Nothing is stored."""
    try:
        reading = _read()
    except ReadError as error:
        problems = [without_flags(str(problem)) for problem in error.problems]
        return {"problems": problems, "more": error.more, "questions": list(map(asdict, error.questions))}
    panel, largest = reading.panel, inputs.largest_table(reading.panel)
    return {
        "summary": inputs.headline(panel),
        "notices": list(map(without_flags, panel.notices)),
        "questions": list(map(asdict, reading.questions)),
        "largest": {"title": largest.title, "headers": largest.headers, "rows": largest.rows},
        "stored_as": _stored_as(panel),
    }


@routes.post("/uploads")
def save() -> dict[str, Any]:
    return keep(_read().panel)


def without_flags(message: str) -> str:
    """The reader's message, with each flag of the command line as the page's menu for it."""

    def menu(found: re.Match[str]) -> str:
        flag, choice = found.groups()
        return f"“{_LABELS[flag]}: {choice.replace('-', ' ')}”" if choice else f"the option “{_LABELS[flag]}”"

    return _FLAG.sub(menu, _COLUMN_FLAG.sub(" below", message))


def _read() -> Reading:
    """Every field of the form but the two files is the answer to a question."""
    if not services().uploads:
        raise Forbidden(SWITCHED_OFF)
    try:
        files = {key: file for key, file in request.files.items() if file.filename}
    except RequestEntityTooLarge:
        raise RequestEntityTooLarge(f"A file {TOO_LARGE}") from None
    if "balance_sheets" not in files:
        raise InputError("Choose a file of balance sheets. Exposures cannot be read without one.")
    with _READING:
        uploads = {
            key: Upload(files[key].filename or "", files[key].read(limits.UPLOAD_BYTES + 1))
            for key in ("balance_sheets", "exposures")
            if key in files
        }
        if any(len(upload.content) > limits.UPLOAD_BYTES for upload in uploads.values()):
            raise RequestEntityTooLarge(f"A file {TOO_LARGE}")
        return read(uploads["balance_sheets"], uploads.get("exposures"), answers=request.form.to_dict())


def _stored_as(panel: Panel) -> str | None:
    """The name under which this browser already has these figures."""
    same = services().datasets.store.twin(panel, owner())
    return same.name if same else None
