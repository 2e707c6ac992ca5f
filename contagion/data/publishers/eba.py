"""EU banks, from the European Banking Authority's transparency exercises. Each covers four quarters."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import IO, Any

import pandas as pd

from contagion import settings
from contagion.data.load import load
from contagion.data.panel import Panel
from contagion.data.publishers.download import Connection, Progress, PublisherError, no_progress
from contagion.data.publishers.eba_files import CREDIT, FIGURES, METADATA, OTHER, Figures, read_figures, read_names
from contagion.data.quarters import parse_quarter, quarter_range
from contagion.data.sources import EBA
from contagion.errors import InputError

EXERCISES = {
    "TE2021/Full_database": ("2020Q3", "2021Q2"),
    "TE2022/Full_database": ("2021Q3", "2022Q2"),
    "TE2023/Full_database/837203": ("2022Q3", "2023Q2"),
    "TE2024/Full_database/256109": ("2023Q3", "2024Q2"),
    "TE2025/Full_database/883401": ("2024Q3", "2025Q2"),
}

_READERS: dict[str, Callable[[IO[bytes]], Any]] = {
    METADATA: read_names,
    OTHER: partial(read_figures, name=OTHER),
    CREDIT: partial(read_figures, name=CREDIT),
}
_BY_HAND = f"Download {OTHER}, {CREDIT} and {METADATA} in a browser, then run `contagion fetch eba --folder FOLDER`."
_STEPS_A_FILE = 100

Exercise = dict[str, Any]
"""What `_READERS` made of each of an exercise's files."""


def fetch_eba(
    start: str | None = None,
    end: str | None = None,
    *,
    folder: str | Path | None = None,
    progress: Progress = no_progress,
    base_url: str | None = None,
) -> Panel:
    """The banks of the exercises from `start` to `end`: by default the latest one, or all that are in `folder`."""
    start, end = (parse_quarter(quarter) if quarter else None for quarter in (start, end))
    if start or end:
        quarter_range(start or str(end), end or str(start))
    if folder is None:
        exercises = list(_download(_covering(start, end), base_url or settings.eba_url(), progress))
    else:
        exercises = list(_read_folder(Path(folder).expanduser(), progress))

    sheets: Figures = {}
    names: dict[str, str] = {}
    # Where two exercises have the same quarter, the later one's restatement stands.
    for exercise in sorted(exercises, key=lambda files: max(quarter for _, quarter in files[OTHER])):
        other, credit = exercise[OTHER], exercise[CREDIT]
        if not {quarter for _, quarter in other} & {quarter for _, quarter in credit}:
            raise InputError(f"{OTHER} and {CREDIT} have no quarter in common. Take both from the same exercise.")
        sheets |= {key: credit.get(key, {}) | other.get(key, {}) for key in other.keys() | credit.keys()}
        names |= exercise[METADATA]
    held = sorted({quarter for _, quarter in sheets})
    asked = quarter_range(start or min(held[0], end or held[0]), end or max(held[-1], start or held[-1]))
    rows = [
        {"bank_id": lei, "bank_name": names.get(lei, lei), "quarter": quarter, **figures}
        for (lei, quarter), figures in sheets.items()
        if quarter in asked
    ]
    if not rows:
        raise InputError(f"These files run from {held[0]} to {held[-1]}, and have none of the quarters asked for.")
    table = pd.DataFrame(rows, columns=["bank_id", "bank_name", "country", "quarter", *FIGURES])
    panel = load(table.assign(unit="EUR millions"))
    return replace(panel, source=EBA, notices=(*_notices(table, names, asked), *panel.notices))


def _covering(start: str | None, end: str | None) -> list[str]:
    """The exercises from `start` to `end`; without a start, only the last of them."""
    paths = [path for path, (first, last) in EXERCISES.items() if (start or first) <= last and first <= (end or last)]
    if not paths:
        first, last = min(EXERCISES.values())[0], max(EXERCISES.values())[1]
        raise InputError(f"The EBA's exercises run from {first} to {last}. Ask for quarters in that range.")
    return paths if start else paths[-1:]


def _download(paths: list[str], base_url: str, progress: Progress) -> Iterator[Exercise]:
    total = len(paths) * len(_READERS) * _STEPS_A_FILE
    done = 0

    def advance(received: int, length: int) -> None:
        progress(done + (_STEPS_A_FILE - 1) * received // length, total)

    progress(0, total)
    with Connection("the EBA", base_url, {403: _BY_HAND, 404: f"The file may have moved. {_BY_HAND}"}) as connection:
        for path in paths:
            exercise = {}
            for name, read in _READERS.items():
                exercise[name] = connection.get(f"{path}/{name}", read, progress=advance)
                done += _STEPS_A_FILE
                progress(done, total)
            yield exercise


def _read_folder(folder: Path, progress: Progress) -> Iterator[Exercise]:
    """`folder` holds one exercise's files, or a folder of them for each exercise."""
    files = {(path.parent, path.name.lower()): path for path in folder.rglob("*")}
    places = sorted({place for place, name in files if name in (OTHER, CREDIT)})
    if not places:
        raise InputError(f"There is no {OTHER} in or under {folder}. It must hold {OTHER}, {CREDIT} and {METADATA}.")
    for done, place in enumerate(places):
        progress(done, len(places))
        if missing := [name for name in _READERS if (place, name.lower()) not in files]:
            raise InputError(f"{place} has no {' and no '.join(missing)}. Copy the exercise's own there.")
        exercise = {}
        for name, read in _READERS.items():
            path = files[place, name.lower()]
            try:
                with path.open("rb") as file:
                    exercise[name] = read(file)
            except (OSError, PublisherError) as error:
                raise InputError(f"Cannot use {path}. {error} Copy or download it again.") from None
        yield exercise
    progress(len(places), len(places))


def _notices(table: pd.DataFrame, names: dict[str, str], asked: list[str]) -> list[str]:
    banks = set(table["bank_id"])
    findings = {
        "These exercises have no figures for": sorted(set(asked) - set(table["quarter"])),
        "The EBA lists these banks but gives no balance sheet for them:": [
            name for lei, name in names.items() if lei not in banks
        ],
        "These banks are not in the EBA's list, and go by their LEI:": sorted(banks - names.keys()),
    }
    return [f"{opening} {'; '.join(items).removesuffix('.')}." for opening, items in findings.items() if items]
