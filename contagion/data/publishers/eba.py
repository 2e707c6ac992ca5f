"""EU banks, from the European Banking Authority's transparency exercises. Each covers four quarters."""

import math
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
from contagion.data.publishers.eba_files import (
    CREDIT,
    FIGURES,
    METADATA,
    OPTIONAL,
    OTHER,
    Figures,
    read_banks,
    read_figures,
)
from contagion.data.quarters import parse_quarter, quarter_range
from contagion.data.schema import label_in_sentence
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
    METADATA: read_banks,
    OTHER: partial(read_figures, name=OTHER),
    CREDIT: partial(read_figures, name=CREDIT),
}
_BY_HAND = f"Download {OTHER}, {CREDIT} and {METADATA} in a browser, then run `contagion fetch eba --folder FOLDER`."
_STEPS_A_FILE = 100
_LISTED = 10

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

    sheets, names, joined = _combined(exercises)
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
    absent = [column for column in OPTIONAL if table[column].isna().all()]
    panel = load(table.drop(columns=absent).assign(unit="EUR millions"), totals="keep")  # every row has an LEI
    notices = _notices(rows, names, asked, joined, absent)
    return replace(panel, source=EBA, notices=(*notices, *panel.notices))


def _combined(exercises: list[Exercise]) -> tuple[Figures, dict[str, str], dict[str, str]]:
    """The figures and the names under each bank's latest LEI, and the latest LEI for each that was given up."""
    sheets: Figures = {}
    names: dict[str, str] = {}
    joined: dict[str, str] = {}
    for exercise in sorted(exercises, key=lambda files: max(quarter for _, quarter in files[OTHER])):
        other, credit = exercise[OTHER], exercise[CREDIT]
        if not {quarter for _, quarter in other} & {quarter for _, quarter in credit}:
            raise InputError(f"{OTHER} and {CREDIT} have no quarter in common. Take both from the same exercise.")
        reporting = {lei for lei, _ in other}
        for old, new in exercise[METADATA].successors.items():
            quarters = [quarter for lei, quarter in sheets if lei == old]
            # Two banks that reported side by side have merged, and were not one before.
            if quarters and old not in reporting and not any((new, quarter) in sheets for quarter in quarters):
                sheets |= {(new, quarter): sheets.pop((old, quarter)) for quarter in quarters}
                joined = {first: new if last == old else last for first, last in joined.items()} | {old: new}
                names.pop(old, None)
        # Where two exercises have the same quarter, the later one's restatement stands.
        sheets |= {key: credit.get(key, {}) | other.get(key, {}) for key in other.keys() | credit.keys()}
        names |= exercise[METADATA].names
    return sheets, names, joined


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


def _notices(
    rows: list[dict[str, Any]], names: dict[str, str], asked: list[str], joined: dict[str, str], absent: list[str]
) -> list[str]:
    banks = {row["bank_id"] for row in rows}
    spoilt = sorted(
        f"{label_in_sentence(column)} of {row['bank_name']} in {row['quarter']}"
        for row in rows
        for column in OPTIONAL
        if math.isnan(row.get(column, 0))
    )
    if len(spoilt) > _LISTED:
        spoilt[_LISTED:] = [f"{len(spoilt) - _LISTED:,} more"]
    findings = {
        "These quarters are in another exercise, or not published yet:": sorted(
            set(asked) - {row["quarter"] for row in rows}
        ),
        "The EBA lists these banks but gives no balance sheet for them:": [
            name for lei, name in names.items() if lei not in banks
        ],
        "These banks are not in the EBA's list, and go by their LEI:": sorted(banks - names.keys()),
        "These banks changed their LEI, and go by the latest throughout:": [
            f"{names.get(new, new)}, once {old}" for old, new in sorted(joined.items()) if new in banks and old != new
        ],
        "The files have no usable figures for": [f"{label_in_sentence(c)} (item {FIGURES[c][1]})" for c in absent],
        "These figures are impossible, or differ between two lines, and count as missing:": spoilt,
    }
    return [f"{opening} {'; '.join(items).removesuffix('.')}." for opening, items in findings.items() if items]
