"""An upload's form, as the arguments of the reader. Every field but the files and `onto` answers a question."""

import io
import zipfile
from dataclasses import dataclass
from typing import Self

from flask import request
from werkzeug.exceptions import Forbidden, RequestEntityTooLarge

from contagion import limits
from contagion.data.load import Reading, Upload, read, written_sum
from contagion.data.panel import Panel
from contagion.data.reading.options import COLUMN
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

_LONGEST_PATH = 1_000
_ONTO = "onto"
_MINUS = "minus:"


@dataclass(frozen=True)
class Received:
    """`onto` is the stored dataset that the files are added to, and `dataset` its id."""

    files: list[Upload]
    exposures: Upload | None
    recipe: Upload | None
    answers: dict[str, str | list[str]]
    dataset: str
    onto: Panel | None

    @classmethod
    def from_request(cls) -> Self:
        files, exposures, recipes = map(_files, ("balance_sheets", "exposures", "recipe"))
        if not files:
            raise InputError("Choose a file of balance sheets. Exposures and recipes cannot be read without one.")
        if len(exposures) > 1 or len(recipes) > 1:
            raise InputError("An upload takes at most one file of exposures, and one recipe.")
        dataset = request.form.get(_ONTO, "")
        onto = _own(dataset) if dataset else None
        return cls(files, next(iter(exposures), None), next(iter(recipes), None), _answers(), dataset, onto)

    def read(self) -> Reading:
        return read(_with_folders(self.files), self.exposures, answers=self.answers, recipe=self.recipe, onto=self.onto)


def receive() -> None:
    """Let the files arrive on disk before they wait to be read, so that a slow line holds nobody else up."""
    if not services().uploads:
        raise Forbidden(SWITCHED_OFF)
    try:
        _ = request.files
    except RequestEntityTooLarge:
        raise RequestEntityTooLarge(f"What was sent {TOO_LARGE}") from None


def _files(field: str) -> list[Upload]:
    sent = [file for file in request.files.getlist(field) if file.filename]
    if len(sent) > limits.FILES:
        raise RequestEntityTooLarge(TOO_MANY)
    uploads, room = [], limits.UPLOAD_BYTES
    for file in sent:
        uploads.append(Upload(file.filename or "", file.read(room + 1)))
        if (room := room - len(uploads[-1].content)) < 0:
            raise RequestEntityTooLarge(f"{'A file' if len(sent) == 1 else 'The sum of the files'} {TOO_LARGE}")
    return uploads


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


def _own(dataset: str) -> Panel:
    store = services().datasets.store
    if not store.describe(dataset, owner()).mine:
        raise DatasetNotFoundError
    return store.open(dataset, owner())


def _answers() -> dict[str, str | list[str]]:
    """A column's field is repeated for each header that is added, and has "minus:" before it for those subtracted."""
    answers: dict[str, str | list[str]] = {}
    for key in dict.fromkeys(key.removeprefix(_MINUS) for key in request.form if key != _ONTO):
        added, subtracted = request.form.getlist(key), request.form.getlist(_MINUS + key)
        terms = (*((1, header) for header in added), *((-1, header) for header in subtracted))
        answers[key] = written_sum(terms) if key.startswith(COLUMN) else added
    return answers
