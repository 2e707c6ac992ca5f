"""An upload, as the arguments of the reader. A form has files, `onto` and `replace`, and the rest are answers."""

import io
import logging
import zipfile
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import chain
from typing import Any, Self

from flask import request
from werkzeug.exceptions import Forbidden, HTTPException, RequestEntityTooLarge

from contagion import limits
from contagion.data.load import Reading, Upload, read, written_sum
from contagion.data.panel import Panel
from contagion.data.reading.opening.budget import Progress, no_progress
from contagion.data.reading.options import COLUMN
from contagion.data.revising import read_replacement
from contagion.data.store import DatasetNotFoundError
from contagion.errors import InputError
from contagion.web.guard.identity import owner
from contagion.web.services import services

SWITCHED_OFF = "The operator has switched off uploads on this server. Ask them to add your file."
TOO_LARGE = (
    f"is over the limit of {limits.UPLOAD_BYTES // limits.MEGABYTE} MB for an upload. "
    "Zip it, keep fewer banks, quarters or columns, or open it with contagion serve --data FILE."
)
TOO_MANY = f"An upload takes at most {limits.FILES:,} files. Choose only those that hold the figures."
SEVERAL_RECIPES = "There are several recipes. Choose one of them."
NO_ROOM = (
    "The server has no room to receive this upload, so nothing was stored. Zip it or send fewer files, "
    "or ask the operator to free space in the temporary folder (TMPDIR)."
)

SHEETS, EXPOSURES, RECIPE = FIELDS = ("balance_sheets", "exposures", "recipe")
MINUS = "minus:"
ONTO, REPLACE = "onto", "replace"

# A column's key has each header that is added, and with `MINUS` before it, each that is subtracted.
Chosen = dict[str, list[str]]

_LONGEST_PATH = 1_000

_log = logging.getLogger(__name__)


class _NoRoom(HTTPException):
    code = 507


@dataclass(frozen=True)
class Received:
    """`onto` is the stored dataset that the files are added to, and `dataset` its id.

    They take the place of its quarter `replace`, if that is given.
    """

    files: list[Upload]
    exposures: list[Upload]
    recipe: Upload | None
    answers: dict[str, str | list[str]]
    dataset: str
    onto: Panel | None
    replace: str

    @classmethod
    def of(cls, files: Mapping[str, list[Upload]], chosen: Chosen, dataset: str, replace: str) -> Self:
        sheets, exposures, recipes = (files[field] for field in FIELDS)
        if not sheets and not (exposures and dataset and not replace):
            raise InputError("Choose a file of balance sheets. Exposures and recipes cannot be read without one.")
        if len(recipes) > 1:
            raise InputError(SEVERAL_RECIPES)
        onto = own_panel(dataset) if dataset else None
        return cls(sheets, exposures, next(iter(recipes), None), _answers(chosen), dataset, onto, replace)

    @classmethod
    def from_request(cls) -> Self:
        chosen = {key: texts for key, texts in request.form.lists() if key not in {ONTO, REPLACE}}
        return cls.of(sent_files(), chosen, request.form.get(ONTO, ""), request.form.get(REPLACE, ""))

    def read(self, progress: Progress = no_progress) -> Reading:
        files, links = _with_folders(self.files), _with_folders(self.exposures)
        exposures = links[0] if len(links) == 1 else links or None
        choices: dict[str, Any] = {"answers": self.answers, "recipe": self.recipe, "progress": progress}
        if self.onto and self.replace:
            return read_replacement(self.onto, self.replace, files, exposures, **choices)
        return read(files, exposures, onto=self.onto, **choices)


def require_uploads() -> None:
    if not services().uploads:
        raise Forbidden(SWITCHED_OFF)


def receive() -> None:
    """Let the files arrive on disk before they wait to be read, so that a slow line holds nobody else up."""
    require_uploads()
    try:
        for file in chain.from_iterable(request.files.listvalues()):
            file.stream.flush()
    except RequestEntityTooLarge:
        raise RequestEntityTooLarge(f"What was sent {TOO_LARGE}") from None
    except OSError as error:
        _log.error("An upload could not be written to the temporary folder: %s", error.strerror)
        raise _NoRoom(NO_ROOM) from None


def sent_files() -> dict[str, list[Upload]]:
    return {field: _files(field) for field in FIELDS}


def require_within_limits(sizes: Sequence[int]) -> None:
    """`sizes` are those of one field's files."""
    if len(sizes) > limits.FILES:
        raise RequestEntityTooLarge(TOO_MANY)
    if sum(sizes) > limits.UPLOAD_BYTES:
        raise RequestEntityTooLarge(f"{'A file' if len(sizes) == 1 else 'The sum of the files'} {TOO_LARGE}")


def _files(field: str) -> list[Upload]:
    sent = [file for file in request.files.getlist(field) if file.filename]
    require_within_limits([file.stream.seek(0, io.SEEK_END) for file in sent])
    for file in sent:
        file.stream.seek(0)
    return [Upload(file.filename or "", file.read()) for file in sent]


def _with_folders(files: list[Upload]) -> list[Upload]:
    """A folder's files come with their paths. As a zip they read as that folder would: its names can date them."""
    loose = []
    folders: dict[str, dict[str, bytes]] = {}
    for file in files:
        folder, _, path = file.name.partition("/")
        if path and folder.strip("."):
            folders.setdefault(folder, {})[path] = file.content
        else:
            loose.append(file)
    return [*(Upload(folder, _zipped(members)) for folder, members in folders.items()), *loose]


def _zipped(members: dict[str, bytes]) -> bytes:
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for path, content in members.items():
            archive.writestr(path[-_LONGEST_PATH:], content)
    return packed.getvalue()


def own_panel(dataset: str) -> Panel:
    store = services().datasets.store
    if not store.describe(dataset, owner()).mine:
        raise DatasetNotFoundError
    return store.open(dataset, owner())


def _answers(chosen: Chosen) -> dict[str, str | list[str]]:
    answers: dict[str, str | list[str]] = {}
    for key in dict.fromkeys(key.removeprefix(MINUS) for key in chosen):
        added, subtracted = chosen.get(key, []), chosen.get(MINUS + key, [])
        terms = (*((1, header) for header in added), *((-1, header) for header in subtracted))
        answers[key] = written_sum(terms) if key.startswith(COLUMN) else added
    return answers
