"""Checking and saving an upload, for the page and for programs alike."""

import threading
from collections.abc import Collection
from typing import Any

from contagion.data.load import ReadError
from contagion.data.panel import Panel
from contagion.data.reading.opening.budget import Progress, no_progress
from contagion.errors import InputError
from contagion.web.guard.identity import owner
from contagion.web.intake import dialogue
from contagion.web.intake.ownership import keep, opening
from contagion.web.intake.received import Received
from contagion.web.services import services

TURNS = threading.BoundedSemaphore(2)  # a file takes many times its size in memory while it is read


def check(upload: Received, progress: Progress = no_progress) -> dict[str, Any]:
    """What the files hold, or all that is wrong with them. Nothing is stored."""
    try:
        reading = upload.read(progress)
    except ReadError as error:
        return dialogue.refused(error, upload)
    return dialogue.ready(reading, upload) | {"stored_as": _stored_as(reading.panel, upload)}


def save(
    upload: Received, confirmed: Collection[str] | None = None, progress: Progress = no_progress
) -> dict[str, Any]:
    """The page gives the concerns that its user has `confirmed`. A program sees them in `check`."""
    reading = upload.read(progress)
    panel, concerns = reading.panel, dialogue.concerns(reading)
    if confirmed is not None and not _stored_as(panel, upload) and not set(concerns) <= set(confirmed):
        raise InputError("Nothing was saved. First confirm each point under “Is this right?”, or correct the files.")
    if upload.onto is None:
        return keep(panel)
    return opening(services().datasets.store.revise(upload.dataset, upload.onto, panel, owner()), panel)


def _stored_as(panel: Panel, upload: Received) -> str | None:
    """The name under which this browser already has these figures."""
    if upload.onto:
        return upload.onto.source.name if panel.digest == upload.onto.digest else None
    same = services().datasets.store.twin(panel, owner())
    return same.name if same else None
