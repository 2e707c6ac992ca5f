"""A draft is an upload that is not saved yet: its files, and the answers given about them so far."""

import secrets
import time
from collections.abc import Callable, Collection, Mapping
from concurrent.futures import CancelledError
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from contagion.data.load import Upload, without_flags
from contagion.data.reading.opening.budget import Progress
from contagion.data.reading.options import COLUMN
from contagion.data.schema import BALANCE_SHEET_COLUMNS, EXPOSURE_COLUMNS
from contagion.errors import ContagionError, InputError
from contagion.web.answering.errors import explain
from contagion.web.guard.identity import owner
from contagion.web.intake import reading, waiting
from contagion.web.intake.dialogue import ABOUT_EXPOSURES
from contagion.web.intake.received import (
    EXPOSURES,
    FIELDS,
    MINUS,
    RECIPE,
    SEVERAL_RECIPES,
    SHEETS,
    SWITCHED_OFF,
    Chosen,
    Received,
    own_panel,
    require_within_limits,
)
from contagion.web.services import services

# How files were given: chosen in place of those before, dropped on the page, or chosen to join the others.
CHOSEN, DROPPED, MORE = "chosen", "dropped", "more"
GONE = "Your files are no longer on the server, which keeps them for an hour and needs cookies. Choose them again."

_ABOUT_EXPOSURES = {option.key for option in ABOUT_EXPOSURES} | {
    COLUMN + name for name in {each.name for each in EXPOSURE_COLUMNS} - {each.name for each in BALANCE_SHEET_COLUMNS}
}
_PROGRESS_SECONDS = 0.3


@dataclass
class Draft:
    """`files` has, by field and by the user's name for it, the name under which each file waits.

    `version` changes with any file, and `subject` only when the balance sheets or the exposures are exchanged for
    others. `asked` keeps a question once it is answered, so that the answer can be changed. `outcome` is the last
    check's, and `checked` says what that check was of.
    """

    onto: str = ""
    onto_name: str = ""
    replace: str = ""
    files: dict[str, dict[str, str]] = field(default_factory=lambda: {name: {} for name in FIELDS})
    version: str = ""
    subject: dict[str, str] = field(default_factory=lambda: {SHEETS: secrets.token_hex(8), EXPOSURES: ""})
    answers: Chosen = field(default_factory=dict)
    asked: dict[str, dict[str, Any]] = field(default_factory=dict)
    outcome: dict[str, Any] = field(default_factory=dict)
    checked: str = ""

    @property
    def can_be_read(self) -> bool:
        """Exposures need balance sheets, unless they are added to a dataset."""
        return bool(self.files[SHEETS] or (self.files[EXPOSURES] and self.onto and not self.replace))

    def forget(self, about: str) -> None:
        """An answer about one file, such as which way its matrix runs, must never be applied to the next."""
        if about == EXPOSURES:
            self.answers, self.asked = _not_about_exposures(self.answers), _not_about_exposures(self.asked)
        else:
            self.answers, self.asked = {}, {}
        self.subject[EXPOSURES if about == EXPOSURES else SHEETS] = secrets.token_hex(8)
        self.outcome = {}

    def adopt(self, answers: Chosen, subject: Mapping[str, str]) -> None:
        """Take those of the page's answers whose files are still here. Others may have arrived since it was drawn."""
        if subject[SHEETS] == self.subject[SHEETS]:
            self.answers = answers if subject == self.subject else _not_about_exposures(answers)


def _not_about_exposures(by_key: dict[str, Any]) -> dict[str, Any]:
    return {key: each for key, each in by_key.items() if key.removeprefix(MINUS) not in _ABOUT_EXPOSURES}


def find(tab: str) -> Draft | None:
    kept = _folder(tab).get("draft")
    return Draft(**kept) if kept else None


def take(tab: str, sent: Mapping[str, list[Upload]], how: str, onto: str = "", replace: str = "") -> None:
    """Put files in the tab's draft. With `onto`, they begin a new draft that adds to that dataset."""
    if len(sent[RECIPE]) > 1:
        raise InputError(SEVERAL_RECIPES)
    with waiting.locked():
        folder = _folder(tab)
        draft = Draft(onto, own_panel(onto).source.name, replace) if onto else _continued(find(tab), sent[SHEETS], how)
        for name in (name for name in FIELDS if sent[name]):
            if name != RECIPE and how != CHOSEN:
                for file in sent[name]:
                    if draft.files[name].pop(file.name, None) and name == EXPOSURES:
                        draft.forget(name)
            else:
                draft.files[name] = {}
                draft.forget(name)
            staying = [(folder.path / kept).stat().st_size for kept in draft.files[name].values()]
            require_within_limits([*staying, *(len(file.content) for file in sent[name])])
        freed = sum(path.stat().st_size for path in _unused(folder, draft))
        waiting.require_room(sum(len(file.content) for files in sent.values() for file in files) - freed)
        folder.make()
        try:
            for name in FIELDS:
                for file in sorted(sent[name], key=lambda file: file.name):
                    draft.files[name][file.name] = folder.add_file(file.content)
            _keep_new_version(folder, draft)
        finally:
            for path in _unused(folder, find(tab) or Draft()):
                path.unlink()


def edit(tab: str, action: str, kept_as: str) -> None:
    """Discard the draft, remove a file, or move some to the exposures. Any other `action` leaves the files alone."""
    if action == "discard":
        discard(tab)
    elif action == "remove":
        _remove_file(tab, kept_as)
    elif action == "move":
        _move_to_exposures(tab, kept_as.split())


def _remove_file(tab: str, kept_as: str) -> None:
    with waiting.locked():
        if (draft := find(tab)) is None:
            return
        for name, files in draft.files.items():
            draft.files[name] = {given: kept for given, kept in files.items() if kept != kept_as}
            if files and not draft.files[name]:
                draft.forget(name)
        _keep_new_version(folder := _folder(tab), draft)
        for path in _unused(folder, draft):
            path.unlink()
    if not any(draft.files.values()):
        discard(tab)


def _move_to_exposures(tab: str, kept_as: Collection[str]) -> None:
    with waiting.locked():
        if draft := find(tab):
            for name in [name for name, kept in draft.files[SHEETS].items() if kept in kept_as]:
                draft.files[EXPOSURES][name] = draft.files[SHEETS].pop(name)
            draft.forget(EXPOSURES)
            _keep_new_version(_folder(tab), draft)


def discard(tab: str) -> None:
    _folder(tab).remove()


def check(tab: str, draft: Draft, *, again: bool = False) -> None:
    """Bring `draft.outcome` up to date with its answers. Raises `CancelledError` if the tab has moved on."""
    mine = [(each.id, each.name, each.size) for each in services().datasets.store.list(owner())]
    folder, wanted = _folder(tab), repr((draft.version, draft.answers, mine))
    folder.put("wanted", wanted)
    if not draft.can_be_read or (draft.checked == wanted and not again):
        return

    def require_wanted() -> None:
        if folder.get("wanted") != wanted:
            raise CancelledError

    try:
        with reading.TURNS:
            require_wanted()
            draft.outcome = reading.check(_received(folder, draft), _reporter(folder, require_wanted))
    except ContagionError as error:  # the controls stay, since one of their answers may be the cause
        problems = [without_flags(explain(error))]
        draft.outcome |= {"problems": problems, "unasked": problems, "more": 0, "again": True}
    raised = {question["key"]: question for question in draft.outcome.get("asked", ())}
    draft.asked = {key: each for key, each in draft.asked.items() if key in draft.answers or key in raised} | raised
    draft.checked = wanted
    with waiting.locked():
        require_wanted()
        folder.put("draft", asdict(draft))


def progress(tab: str) -> str:
    """How far the reading of many files has come, or ""."""
    done, total = _folder(tab).get("progress") or (0, 0)
    return f"Read {done:,} of {total:,} files…" if 0 < done < total else ""


def save(tab: str, version: str, answers: Chosen, confirmed: Collection[str]) -> dict[str, Any]:
    """Store the files of this `version`, which are those that the user has seen."""
    if not services().uploads:
        raise InputError(SWITCHED_OFF)
    if (draft := find(tab)) is None:
        raise InputError(GONE)
    if draft.version != version:
        raise InputError("The files were changed in another tab. Look at them again before you save.")
    draft.answers = answers
    with reading.TURNS:
        kept = reading.save(_received(folder := _folder(tab), draft), confirmed, _reporter(folder))
    discard(tab)
    return kept


def _reporter(folder: waiting.Folder, check_wanted: Callable[[], None] = lambda: None) -> Progress:
    """Tells `progress`, in whichever worker that is called, how many files are read."""
    folder.put("progress", None)
    last = time.monotonic()

    def report(done: int, total: int) -> None:
        nonlocal last
        if time.monotonic() - last >= _PROGRESS_SECONDS or done == total > 1:
            last = time.monotonic()
            check_wanted()
            folder.put("progress", [done, total])

    return report


def _continued(draft: Draft | None, sheets: list[Upload], how: str) -> Draft:
    """New balance sheets begin a new upload, without the dataset that was being added to or the earlier exposures."""
    if draft is None:
        return Draft()
    if not sheets or how == MORE or (not draft.onto and (how == DROPPED or not draft.files[SHEETS])):
        return draft
    fresh = Draft()
    if not draft.onto and {file.name for file in sheets} == set(draft.files[SHEETS]):  # corrected, and chosen again
        fresh.files[RECIPE] = draft.files[RECIPE]
    return fresh


def _received(folder: waiting.Folder, draft: Draft) -> Received:
    try:
        files = {
            name: [Upload(given, (folder.path / kept).read_bytes()) for given, kept in draft.files[name].items()]
            for name in FIELDS
        }
    except FileNotFoundError:
        raise InputError(GONE) from None
    return Received.of(files, draft.answers, draft.onto, draft.replace)


def _keep_new_version(folder: waiting.Folder, draft: Draft) -> None:
    draft.version = secrets.token_hex(8)
    folder.put("wanted", None)  # which ends any check of the files as they were
    folder.put("draft", asdict(draft))


def _unused(folder: waiting.Folder, draft: Draft) -> list[Path]:
    used = {kept for files in draft.files.values() for kept in files.values()}
    return [path for path in folder.path.glob("[0-9a-f]" * 16) if path.name not in used]


def _folder(tab: str) -> waiting.Folder:
    return waiting.Folder.of(tab, "upload")
