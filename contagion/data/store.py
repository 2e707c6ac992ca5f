"""The datasets kept on disk, and who may see and change each.

A dataset saved with no owner is public: everyone sees it, and only the operator can change it. Readers take no lock,
since every change is one atomic step.
"""

import builtins
import csv
import json
import logging
import re
import secrets
import threading
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from datetime import datetime
from pathlib import Path
from typing import Any

import pandas as pd
from cachetools import LRUCache

from contagion.data import durable
from contagion.data.owners import Who, read_replaced, record_replacement, token_hash, visitor
from contagion.data.panel import Panel
from contagion.data.reading.findings import listing
from contagion.data.revising import without_quarter
from contagion.data.stored_format import (
    FORMAT,
    MANIFEST,
    Manifest,
    pack,
    pack_attached,
    read_files,
    revised,
    undone,
    unpack,
    unpack_attached,
)
from contagion.errors import ContagionError, InputError
from contagion.limits import MEGABYTE

LONGEST_NAME = 120

# An id, or a share token, which is an id and a secret. Lower case only, as some file systems ignore case.
_KEY = re.compile(r"(?P<id>[0-9a-f]{16})(?P<secret>-[0-9a-f]{32})?")
_REPLACED = "replaced.json"
_MEMO_BYTES = 100 * MEGABYTE
_MEMO_DATASETS = 32

_log = logging.getLogger(__name__)


class DatasetNotFoundError(InputError):
    """No such dataset for this browser. Whether it exists for another is not told."""

    def __init__(self, *_: object) -> None:
        super().__init__(
            "This dataset has been deleted, or is private to another browser. "
            "If it is yours, open your recovery link, or the link that contagion serve printed if you run this server. "
            "If not, ask its owner to share it and use Copy link."
        )


class UnreadableDatasetError(InputError):
    """A dataset that is damaged, or that a later release stored."""


class StorageError(ContagionError):
    """The disk refused a change, which was therefore not made."""


@dataclass(frozen=True)
class Dataset:
    """A stored dataset as one browser sees it.

    `undo` names the change that can be undone, such as "the addition of 2024Q4", or is "". `already_stored` is how
    `save` says that it had nothing to write.
    """

    id: str
    name: str
    created: datetime
    size: int
    banks: int
    quarters: int
    first_quarter: str
    last_quarter: str
    mine: bool
    owner: str | None = field(repr=False)
    share_token: str | None = field(repr=False)
    undo: str = ""
    already_stored: bool = field(default=False, compare=False)

    @property
    def access(self) -> str:
        """Who can open it: everyone, those with its link, or its owner."""
        return "public" if self.owner is None else "shared" if self.share_token else "private"


class Store:
    """Datasets in `folder`, of which those with an owner may together take `quota_bytes`. Keep one a process."""

    def __init__(self, folder: str | Path, quota_bytes: int | None = None) -> None:
        self.folder = Path(folder)
        self.quota_bytes = quota_bytes
        self._memo: LRUCache[tuple[str, ...], tuple[Panel, int]] = LRUCache(_MEMO_BYTES, lambda kept: kept[1])
        self._memo_lock = threading.Lock()

    def save(self, panel: Panel, owner: Who) -> Dataset:
        """Store `panel`, unless this owner has it already."""
        who = visitor(owner)
        if owner is not None and not who.tokens:
            raise InputError("A dataset needs a browser to belong to. Allow cookies for this site, and reload.")
        manifest, files = pack(panel, next(iter(who.hashes), None))
        _require_reopens(manifest, files)
        with self._writing():
            if manifest.owner in self._replaced(strict=True):
                raise InputError("This browser's recovery link has been replaced elsewhere. Reload, and save again.")
            stored = self._manifests()
            if same := self._twin(panel, owner, stored):
                return replace(same, already_stored=True)
            if owner is not None:
                self._require_room(manifest.size, _taken(stored))
            dataset_id = secrets.token_hex(8)
            durable.write_folder(self.folder / dataset_id, files | {MANIFEST: manifest.to_json()})
        return _describe(dataset_id, manifest, owner)

    def twin(self, panel: Panel, owner: Who) -> Dataset | None:
        """The dataset of this owner that already has these figures, if there is one."""
        return self._twin(panel, owner, self._manifests())

    def revise(self, dataset_id: str, old: Panel, new: Panel, owner: Who) -> Dataset:
        """Put `new` in the place of `old`, from which it was made. The dataset keeps its id, name, owner and link.

        `old` is kept for `undo`, unless the quota has no room for both.
        """
        packed, files = pack(new, None)
        _require_reopens(packed, files)
        change = _change_in_words(old, new)
        with self._changing(dataset_id, owner) as before:
            if before.digest != old.digest:
                raise InputError(f"{before.name} has just been changed from elsewhere. Look at it, and try again.")
            after = revised(before, packed, change)
            try:
                self._require_room_to_grow(before, after)
            except InputError:
                self._require_room_to_grow(before, after := replace(after, undo={}))
            return self._switch(dataset_id, after, {after.file_of(name): files[name] for name in files}, owner)

    def remove_quarter(self, dataset_id: str, quarter: str, owner: Who) -> Dataset:
        """With its exposures. It can be undone."""
        old = self.open(dataset_id, owner)
        return self.revise(dataset_id, old, without_quarter(old, quarter), owner)

    def undo(self, dataset_id: str, owner: Who, expected: str = "") -> Dataset:
        """Go back to the figures before the last change, and delete the later ones.

        `expected` is the `Dataset.undo` that the user was shown, so that a stale page cannot undo something else.
        """
        with self._changing(dataset_id, owner) as manifest:
            if not manifest.undo:
                raise InputError(f"{manifest.name} has no change to undo. You can remove or replace any quarter.")
            if expected not in ("", change := manifest.undo["change"]):
                raise InputError(f"{manifest.name} has changed since. Its last change is now {change}.")
            self._files(dataset_id, earlier := undone(manifest))  # never give up sound files for damaged ones
            return self._switch(dataset_id, earlier, {}, owner)

    def attach(self, dataset_id: str, name: str, table: pd.DataFrame | None, owner: Who) -> None:
        """Keep a table of text, numbers and flags with a dataset, in place of any of that name. None removes it.

        It is as private as the dataset, outlasts changes of its quarters, and is deleted with it.
        """
        entries, files = {}, {}
        if table is not None:
            entries[name], content = pack_attached(table)
            files[entries[name]["file"]] = content
            _require_attached_reopens(name, entries[name], content)
        with self._changing(dataset_id, owner) as before:
            others = {key: entry for key, entry in before.attached.items() if key != name}
            after = replace(before, format=FORMAT, attached=others | entries)
            self._require_room_to_grow(before, after)
            self._switch(dataset_id, after, files, owner)

    def attached(self, key: str, name: str, owner: Who) -> pd.DataFrame | None:
        """The table that was attached under `name`, for whoever can open the dataset."""

        def read() -> pd.DataFrame | None:
            dataset_id, manifest = self._look_up(key, owner)
            if (entry := manifest.attached.get(name)) is None:
                return None
            with self._reading(dataset_id):
                return unpack_attached(entry, (self.folder / dataset_id / entry["file"]).read_bytes())

        try:
            return read()
        except UnreadableDatasetError:  # it may have just been replaced
            return read()

    def list(self, owner: Who) -> builtins.list[Dataset]:
        """The owner's datasets and the public ones, newest first."""
        visible = (_describe(*item, owner) for item in self._manifests().items() if visitor(owner).sees(item[1].owner))
        return sorted(visible, key=lambda dataset: dataset.created, reverse=True)

    def ids(self) -> builtins.list[str]:
        """The ids of all the datasets, readable or not."""
        return [path.name for path in self.folder.glob("[0-9a-f]" * 16)]

    def describe(self, key: str, owner: Who) -> Dataset:
        return _describe(*self._look_up(key, owner), owner)

    def open(self, key: str, owner: Who) -> Panel:
        """The panel of a listed id or a share token. Access is checked on disk every time, and figures read once."""
        dataset_id, manifest = self._look_up(key, owner)
        try:
            return self._panel(dataset_id, manifest)
        except UnreadableDatasetError:  # a revision may have just taken this manifest's files away
            return self._panel(*self._look_up(key, owner))

    def rename(self, dataset_id: str, name: str, owner: Who, reserved: Collection[str] = ()) -> Dataset:
        """Refuses the name of another dataset in the same list, and those `reserved`, whatever their case."""
        name = " ".join(name.split())
        if not 0 < len(name) <= LONGEST_NAME:
            raise InputError(f"A dataset's name takes 1 to {LONGEST_NAME} characters, and this one has {len(name):,}.")
        with self._changing(dataset_id, owner) as manifest:
            others = [*reserved, *(each.name for each in self.list(owner) if each.id != dataset_id)]
            if name != manifest.name and name.casefold() in map(str.casefold, others):
                raise InputError(f"Another dataset is already called “{name}”. Choose another name.")
            return self._rewrite(dataset_id, replace(manifest, name=name), owner)

    def delete(self, dataset_id: str, owner: Who) -> None:
        """The operator can also delete what cannot be read."""
        unchecked = visitor(owner).operator and dataset_id in self.ids()
        with self._writing() if unchecked else self._changing(dataset_id, owner):
            durable.remove_folder(self.folder / dataset_id)
        with self._memo_lock:
            for version in [version for version in self._memo if version[0] == dataset_id]:
                del self._memo[version]

    def share(self, dataset_id: str, owner: Who) -> str:
        """The token with which anyone can open the dataset, the same one until `unshare`."""
        with self._changing(dataset_id, owner) as manifest:
            token = manifest.share or f"{dataset_id}-{secrets.token_hex(16)}"
            self._rewrite(dataset_id, replace(manifest, share=token), owner)
        return token

    def unshare(self, dataset_id: str, owner: Who) -> None:
        with self._changing(dataset_id, owner) as manifest:
            self._rewrite(dataset_id, replace(manifest, share=None), owner)

    def hand_over(self, owners: Collection[str], token: str) -> builtins.list[str]:
        """Revoke `owners`, which are hashes, and make `token` the key to their datasets. Gives the datasets' names."""
        heir = token_hash(token)
        with self._writing():
            self._replaced(strict=True)
            record_replacement(self.folder / _REPLACED, owners, heir)
            theirs = {key: manifest for key, manifest in self._manifests().items() if manifest.owner == heir}
            # That record decides. The manifests follow so that a folder which is copied elsewhere has its true owner.
            with suppress(OSError):
                for dataset_id, manifest in theirs.items():
                    self._rewrite(dataset_id, manifest, None)
        return [manifest.name for manifest in theirs.values()]

    def revoked(self, tokens: Collection[str]) -> set[str]:
        """Those of `tokens` that have been replaced. They own nothing, and never will."""
        replaced = self._replaced()
        return {token for token in tokens if token_hash(token) in replaced}

    def _replaced(self, *, strict: bool = False) -> Mapping[str, str]:
        """If the record is damaged, datasets open by their manifests, and `strict` refuses to make a new owner."""
        try:
            return read_replaced(self.folder / _REPLACED)
        except (OSError, ValueError) as error:
            if strict:
                raise StorageError(
                    f"The list of replaced recovery links is damaged. Ask the operator to restore datasets/{_REPLACED}."
                ) from error
            return {}

    def _panel(self, dataset_id: str, manifest: Manifest) -> Panel:
        checksums = (entry["sha256"] for entry in manifest.tables.values())
        version = (dataset_id, manifest.name, manifest.digest, *checksums, *manifest.notices)
        with self._memo_lock:
            if kept := self._memo.get(version):
                return kept[0]
        panel = unpack(manifest, self._files(dataset_id, manifest)).snapshot()
        # A small dataset counts as a share of the room, which bounds their number. The largest takes all of it.
        weight = min(max(manifest.size, _MEMO_BYTES // _MEMO_DATASETS), _MEMO_BYTES)
        with self._memo_lock:
            self._memo[version] = panel, weight
        return panel

    def _twin(self, panel: Panel, owner: Who, stored: dict[str, Manifest]) -> Dataset | None:
        owners = [None] if owner is None else visitor(owner).hashes
        for dataset_id, other in stored.items():
            if other.owner in owners and other.digest == panel.digest:
                with suppress(UnreadableDatasetError, DatasetNotFoundError):
                    if _meaning(unpack(other, self._files(dataset_id, other))) == _meaning(panel):
                        return _describe(dataset_id, other, owner)
        return None

    def _look_up(self, key: str, owner: Who) -> tuple[str, Manifest]:
        if not isinstance(key, str) or not (match := _KEY.fullmatch(key)):
            raise DatasetNotFoundError
        dataset_id, replaced = match["id"], self._replaced()
        with self._reading(dataset_id):
            entries = self._entries(dataset_id)
            if match["secret"]:
                allowed = secrets.compare_digest(key.encode(), str(entries["share"]).encode())
            else:
                allowed = visitor(owner).sees(replaced.get(entries["owner"], entries["owner"]))
            if not allowed:
                raise DatasetNotFoundError
            return dataset_id, _manifest(entries, replaced)

    def _manifests(self) -> dict[str, Manifest]:
        found, replaced = {}, self._replaced()
        for dataset_id in self.ids():
            try:
                with self._reading(dataset_id):
                    found[dataset_id] = _manifest(self._entries(dataset_id), replaced)
            except UnreadableDatasetError as error:
                _log.warning("Skipping %s. %s", self.folder / dataset_id, error)
            except DatasetNotFoundError:
                continue
        return found

    def _entries(self, dataset_id: str) -> Any:
        return json.loads(durable.patiently((self.folder / dataset_id / MANIFEST).read_bytes))

    def _files(self, dataset_id: str, manifest: Manifest) -> dict[str, bytes]:
        with self._reading(dataset_id):
            return read_files(self.folder / dataset_id, manifest)

    def _rewrite(self, dataset_id: str, manifest: Manifest, owner: Who) -> Dataset:
        durable.write_file(self.folder / dataset_id / MANIFEST, manifest.to_json())
        return _describe(dataset_id, manifest, owner)

    def _switch(self, dataset_id: str, manifest: Manifest, files: Mapping[str, bytes], owner: Who) -> Dataset:
        durable.switch_files(self.folder / dataset_id, files, MANIFEST, manifest.to_json(), manifest.files)
        return _describe(dataset_id, manifest, owner)

    def _require_room_to_grow(self, before: Manifest, after: Manifest) -> None:
        if before.owner is not None and (growth := after.stored_bytes - before.stored_bytes) > 0:
            self._require_room(growth, _taken(self._manifests()))

    def _require_room(self, size: int, taken: int) -> None:
        if self.quota_bytes is not None and taken + size > self.quota_bytes:
            needed, limit, free = (
                f"{round(count / MEGABYTE, 3):,g} MB"
                for count in (size, self.quota_bytes, max(0, self.quota_bytes - taken))
            )
            raise InputError(
                f"This dataset needs {needed}, and {free} is left of the server's limit of {limit} for uploads. "
                "Delete a dataset, or ask the operator to raise the limit."
            )

    @contextmanager
    def _reading(self, dataset_id: str) -> Iterator[None]:
        try:
            yield
        except InputError:
            raise
        except (OSError, ValueError, KeyError, TypeError) as error:
            if isinstance(error, FileNotFoundError) and not (self.folder / dataset_id).exists():
                raise DatasetNotFoundError from None
            raise UnreadableDatasetError(
                f"The stored dataset {dataset_id} is damaged or cannot be read. Upload its file again, or ask the "
                "operator to restore its folder."
            ) from error

    @contextmanager
    def _writing(self) -> Iterator[None]:
        try:
            self.folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            with suppress(PermissionError):  # a mounted volume can belong to someone else
                self.folder.chmod(0o700)
            with durable.sole_writer(self.folder):
                yield
        except OSError as error:
            raise StorageError(
                f"Datasets cannot be written: {error.strerror}. CONTAGION_HOME must be a writable folder with room."
            ) from error

    @contextmanager
    def _changing(self, dataset_id: str, owner: Who) -> Iterator[Manifest]:
        with self._writing():
            found, manifest = self._look_up(dataset_id, owner)
            if manifest.owner is None and not visitor(owner).operator:
                raise InputError(
                    f"{manifest.name} is open to everyone on this server. Only its operator can change it."
                )
            if found != dataset_id:  # a share token opens, and does no more
                raise DatasetNotFoundError
            yield manifest


def _manifest(entries: dict[str, Any], replaced: Mapping[str, str]) -> Manifest:
    """With the owner who has the dataset now."""
    if entries["format"] > FORMAT:
        raise UnreadableDatasetError(
            f"This dataset is stored in format {entries['format']}, and this release reads up to format {FORMAT}. "
            "Upgrade Contagion Lab to open it."
        )
    manifest = Manifest.from_json(entries)
    return replace(manifest, owner=replaced.get(manifest.owner or "", manifest.owner))


def _taken(stored: Mapping[str, Manifest]) -> int:
    return sum(manifest.stored_bytes for manifest in stored.values() if manifest.owner)


def _change_in_words(old: Panel, new: Panel) -> str:
    added = listing([quarter for quarter in new.quarters if quarter not in old.quarters], 4)
    removed = listing([quarter for quarter in old.quarters if quarter not in new.quarters], 4)
    if added and removed:
        return f"the replacement of {removed} by {added}"
    if added or removed:
        return f"the addition of {added}" if added else f"the removal of {removed}"
    rows = pd.concat([old.reported, new.reported]).drop_duplicates(keep=False)
    return f"the change to {listing(sorted(rows['quarter'].unique()), 4) or 'the exposures'}"


def _meaning(panel: Panel) -> tuple[object, ...]:
    """What can differ between panels with the same figures, and matters to a result or to the words beside it."""
    return replace(panel.source, name=""), panel.drawn


def _require_reopens(manifest: Manifest, files: dict[str, bytes]) -> None:
    """Refuse a dataset that would not read back unchanged, while the user still has the original."""
    with suppress(csv.Error):
        if unpack(manifest, files).digest == manifest.digest:
            return
    raise InputError(f"{manifest.name} would not reopen unchanged, so it is not stored. Look for a huge text cell.")


def _require_attached_reopens(name: str, entry: dict[str, Any], content: bytes) -> None:
    try:
        unpack_attached(entry, content)
    except (csv.Error, ValueError) as error:
        raise InputError(f"The table {name} would not reopen, so it is not stored. Look for a huge cell.") from error


def _describe(dataset_id: str, manifest: Manifest, owner: Who) -> Dataset:
    mine = visitor(owner).owns(manifest.owner)
    return Dataset(
        id=dataset_id,
        name=manifest.name,
        created=datetime.fromisoformat(manifest.created),
        size=manifest.stored_bytes,
        banks=manifest.banks,
        quarters=len(manifest.quarters),
        first_quarter=manifest.quarters[0],
        last_quarter=manifest.quarters[-1],
        mine=mine,
        owner=manifest.owner,
        share_token=manifest.share if mine else None,
        undo=manifest.undo.get("change", "") if mine or visitor(owner).operator else "",
    )
