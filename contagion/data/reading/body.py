"""Which rows under a header are data, and which are notes, totals, a row of units, a rule or the header again."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from contagion.data.quarters import read_dates
from contagion.data.reading.findings import Findings, Problem, counted, listing, quote
from contagion.data.reading.grid import Grid, as_text
from contagion.data.reading.table import Layout
from contagion.data.reading.units import Unit, unit_in, words

_TOTAL = r"(grand |sub ?-?)?totals?|totale|total g[eé]n[eé]ral|sum|summe|gesamt(summe)?|insgesamt|average|mean|median"
TOTAL = re.compile(
    rf"(({_TOTAL})\W*(of )?(all )?(banks|(\d{{4}}\W?q[1-4]|q[1-4]\W?\d{{4}}|\d{{4}}))?|all banks)\W*", re.IGNORECASE
)
NEAR_TOTAL = re.compile(rf"\b({_TOTAL}|aggregate)\b", re.IGNORECASE)

_NOTE = re.compile(
    r"#(?![\w/]+[!?]|N/A)|[*©†]|\(?\w\) |(sources?|notes?|quellen?|fonte|fuente|exported|generated)\b", re.IGNORECASE
)
_NO_BANK = re.compile(rf"{TOTAL.pattern}|\W+", re.IGNORECASE)
FIGURE = re.compile(r"\W*\d[\d\W]*([eE][+-]?\d+)?")


@dataclass(frozen=True)
class Body:
    """`remarks` are the titles and notes, and `units` those that a row under the header gives, by column."""

    rows: NDArray[np.intp]
    remarks: list[str]
    units: dict[int, Unit]
    ragged: bool


def find_body(
    grid: Grid, layout: Layout, keys: Sequence[int], amounts: Sequence[int], findings: Findings, *, sparse: bool = False
) -> Body:
    """`keys` are the columns that name banks, and `amounts` those of money. Whatever is passed over is named.

    In a `sparse` table, a bank of the header may have a row with nothing in it.
    """
    start = layout.row + 1
    units = _units_row(grid, start, keys, amounts)
    rows = np.arange(start + bool(units), len(grid.cells))
    # Only the few rows that lack something are looked at one by one.
    odd = grid.lengths[rows] < _named_width(layout)
    odd |= ~grid.cells[rows, amounts[0]].astype(bool)
    for place in keys:
        codes, distinct = pd.factorize(grid.cells[rows, place])
        heading = grid.cells[layout.row, place]
        strange = [cell in ("", heading) or bool(_NO_BANK.fullmatch(as_text(cell))) for cell in distinct]
        odd |= np.array(strange, dtype=bool)[codes]
    banks = set(grid.cells[rows[~odd, None], list(keys)].ravel().tolist())
    odd[-20:] = True
    kinds = {int(row): _kind(grid, layout, int(row), keys, amounts, banks) for row in rows[odd]}
    if sparse:
        kinds = {row: kind for row, kind in kinds.items() if kind != "note" or _line(grid, row) not in layout.headers}
    for kind in ("total", "note"):
        if skipped := [row for row, found in kinds.items() if found == kind]:
            shown = [f"row {grid.numbers[row]} ({quote(_line(grid, row))})" for row in skipped[:4]]
            rest = f" and {len(skipped) - 4:,} more" if len(skipped) > 4 else ""
            findings.notice(f"passed over as {counted(len(skipped), kind)}: {listing(shown)}{rest}.")
    rows = rows[~np.isin(rows, [row for row, kind in kinds.items() if kind])]
    notes = [row for row, kind in kinds.items() if kind == "note"]
    if len(rows) and not layout.places.keys() & {"quarter", "year"}:
        for row in (row for row in notes[:200] if row < rows[-1] and read_dates(_line(grid, row))):
            message = (
                f"{quote(_line(grid, row))} heads a part of the table. Give each row its period in a quarter column."
            )
            findings.problem(message, int(grid.numbers[row]))
    remarks = [text for row in (*range(layout.row), *notes[:200]) for text in grid.texts(row) if text]
    whole = _whole(grid, layout, rows, findings)
    return Body(whole, remarks, units, ragged=len(whole) < len(rows))


def _units_row(grid: Grid, row: int, keys: Sequence[int], amounts: Sequence[int]) -> dict[int, Unit]:
    if row >= len(grid.cells):
        return {}
    texts = grid.texts(row)
    units = {place: unit_in(words(texts[place])) for place in amounts if texts[place]}
    worded = all(unit and (unit.currency or not texts[place].isdigit()) for place, unit in units.items())
    unnamed = all(texts[place].casefold() in ("", "-", "unit", "units") for place in keys)
    return {place: unit for place, unit in units.items() if unit} if worded and unnamed else {}


def _kind(grid: Grid, layout: Layout, row: int, keys: Sequence[int], amounts: Sequence[int], banks: set[object]) -> str:
    """One of "rule", "total", "note", or "" for data. A row in doubt is data, and is checked as such."""
    texts = grid.texts(row)
    if texts == grid.texts(layout.row) or not re.search(r"[^-=_*`:.]", "".join(texts)):
        return "rule"
    filled = [text for text in texts if text]
    labels = [texts[place] for place in keys if texts[place]] or filled[:1]
    if all(TOTAL.fullmatch(text) for text in labels):
        return "total"
    figures = any(FIGURE.fullmatch(texts[place]) for place in amounts)
    short = grid.lengths[row] < _named_width(layout)
    dates = layout.places.get("quarter", layout.places.get("year", []))
    dated = any(texts[place].casefold() == "snapshot" or read_dates(texts[place]) for place in dates)
    if _NOTE.match(filled[0]) and (short or not figures) and not (dated and not short):
        return "note" if short or dates or len(filled) < 3 or ":" in filled[0] else ""
    if figures or (len(filled) > 1 and dated) or any(grid.cells[row, place] in banks for place in keys):
        return ""
    undated = bool(dates) and not any(texts[place] for place in amounts)
    return "note" if len(filled) == 1 or short or undated else ""


def _whole(grid: Grid, layout: Layout, rows: NDArray[np.intp], findings: Findings) -> NDArray[np.intp]:
    """The rows that have as many cells as the header. In any other, figures may stand under the wrong heading."""
    lengths, expected = grid.lengths[rows], int(grid.lengths[layout.row])
    ragged = lengths != expected
    if (
        len(rows) and (lengths == lengths[0]).all() and lengths[0] >= _named_width(layout)
    ):  # a separator at the end of each line
        ragged = (grid.cells[rows, expected:] != "").any(axis=1)

    def problem(row: int) -> Problem:
        long = grid.lengths[row] > expected
        fix = f"Put quotation marks round any cell that holds {grid.separator!r}." if long else "Is it cut short?"
        message = f"it has {counted(grid.lengths[row], 'cell')} where the header has {expected}. {fix}"
        return Problem(findings.file, message, int(grid.numbers[row]))

    findings.several(map(problem, rows[ragged]), int(ragged.sum()))
    whole: NDArray[np.intp] = rows[~ragged]
    nameless = [place for place, text in enumerate(layout.headers) if not text]
    if used := [str(place + 1) for place in nameless if (grid.cells[whole, place] != "").any()]:
        findings.notice(f"not used, for want of a header: column {listing(used)}.")
    return whole


def _named_width(layout: Layout) -> int:
    return max(place + 1 for place, text in enumerate(layout.headers) if text)


def _line(grid: Grid, row: int) -> str:
    return ", ".join(as_text(cell) for cell in grid.cells[row] if cell != "")
