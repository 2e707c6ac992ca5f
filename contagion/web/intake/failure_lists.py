"""Where a dataset's list of failures is kept, and who sees it.

A dataset's owner attaches the list to it, and it is then as private as the dataset. Anyone else can open a dataset but
not change it: a demo, the operator's files, a public dataset, or one that was shared with them. Their list waits on the
server for their browser alone, and is seen there in place of the owner's.
"""

import base64
import binascii
import hashlib
import json
from collections.abc import Mapping
from dataclasses import dataclass

import pandas as pd

from contagion import limits
from contagion.analysis.evidence.matching import matched
from contagion.data.failed_banks import COLUMNS, read_failures
from contagion.data.load import Upload
from contagion.data.reading.options import Answer
from contagion.data.store import Dataset
from contagion.errors import InputError
from contagion.web.answering.view import View
from contagion.web.datasets import DEMOS
from contagion.web.guard.identity import owner
from contagion.web.intake import reading, waiting
from contagion.web.intake.received import SWITCHED_OFF
from contagion.web.services import services

MOST_BYTES = int(0.7 * limits.CALLBACK_BYTES)  # a callback carries the file as text, which is a third longer
TOO_LARGE = f"A list of failures may take {MOST_BYTES // 1_000} kB. Zip it, or keep only the ids and the dates."

_NAME = "failures"


@dataclass(frozen=True)
class KeptList:
    """`table` is as `load_failures` returns it. One that is not `attached` is this browser's alone."""

    table: pd.DataFrame
    attached: bool
    removable: bool


def kept(view: View) -> KeptList | None:
    if columns := _folder().get(_entry(view)):
        return KeptList(pd.DataFrame(columns, dtype=str), attached=False, removable=True)
    dataset = stored(view)
    table = services().datasets.store.attached(view.dataset, _NAME, owner()) if dataset else None
    return None if dataset is None or table is None else KeptList(table, attached=True, removable=dataset.mine)


def stored(view: View) -> Dataset | None:
    """None for a demo or one of the operator's files."""
    datasets = services().datasets
    if view.dataset in datasets.files or view.dataset in DEMOS:
        return None
    return datasets.store.describe(view.dataset, owner())


def keep(view: View, name: str, data_url: str, answers: Mapping[str, Answer]) -> list[str]:
    """Read a file as `dcc.Upload` sends it, and give the reader's notices. A list that is refused replaces nothing."""
    if not services().uploads:
        raise InputError(SWITCHED_OFF)
    try:
        content = base64.b64decode(data_url.partition(",")[2])
    except (binascii.Error, ValueError):
        raise InputError("The file did not arrive whole. Choose it again.") from None
    with reading.TURNS:
        table = read_failures(Upload(name, content), answers)
    matched(view.panel, table)
    if (dataset := stored(view)) and dataset.mine:
        services().datasets.store.attach(dataset.id, _NAME, table, owner())
        _drop_own(view)
    else:
        columns, folder = {column: table[column].tolist() for column in COLUMNS}, _folder()
        with waiting.locked():
            waiting.require_room(len(json.dumps(columns)))
            folder.make()
            folder.put(_entry(view), columns)
    return list(table.attrs["notices"])


def remove(view: View) -> None:
    """The list that this browser sees, if it may."""
    if (found := kept(view)) and not found.attached:
        _drop_own(view)
    elif found and (dataset := stored(view)) and dataset.mine:
        services().datasets.store.attach(dataset.id, _NAME, None, owner())


def _folder() -> waiting.Folder:
    """One for all of a browser's tabs and datasets, so that lists never push an unsaved upload out."""
    return waiting.Folder.of("", _NAME)


def _entry(view: View) -> str:
    return hashlib.sha256(view.dataset.encode(errors="replace")).hexdigest()[:32]


def _drop_own(view: View) -> None:
    (_folder().path / f"{_entry(view)}.json").unlink(missing_ok=True)
