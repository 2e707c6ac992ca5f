"""Which rows under a header are data, and which are notes, totals, summaries, units, rules or the header again."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from contagion.data.quarters import read_dates
from contagion.data.reading.aliases import LINE_NUMBER
from contagion.data.reading.cells import distinct_texts
from contagion.data.reading.figures import FIGURE
from contagion.data.reading.findings import Findings, Problem, counted, listing, quote
from contagion.data.reading.grid import CellGrid, as_text
from contagion.data.reading.headers import header
from contagion.data.reading.layout import DATE_KEYS, Layout
from contagion.data.reading.units import Unit, unit_in, words

Rows = NDArray[np.intp]

_TOTAL = r"(grand |sub ?-?)?totals?|totale|total g[eé]n[eé]ral|sum|summe|gesamt(summe)?|insgesamt|average|mean|median"
_STATISTIC = r"maximum|minimum|(number|no\.) of (banks|institutions)"
TOTAL = re.compile(
    rf"(({_TOTAL})\W*(of )?(all )?(banks|(\d{{4}}\W?q[1-4]|q[1-4]\W?\d{{4}}|\d{{4}}))?|all banks|{_STATISTIC})\W*",
    re.IGNORECASE,
)
NEAR_TOTAL = re.compile(rf"\b({_TOTAL}|aggregate)\b", re.IGNORECASE)

NOTE = re.compile(
    r"#(?![\w/]+[!?]|N/A)|[*©†]|\(?\w\) |(sources?|notes?|quellen?|fonte|fuente|exported|generated)\b", re.IGNORECASE
)
_NO_BANK = re.compile(rf"{TOTAL.pattern}|\W+", re.IGNORECASE)
_NUMBERING = re.compile(r"[(\[]?-?(?:c|col\.? ?)?(\d{1,4})[.)\]]?(?: ?=.*)?", re.IGNORECASE)

_LAST_ROWS = 20  # which are looked at one by one, whatever they hold
_MOST_NOTES = 200
_SUMMARY_END = 10  # the last rows, of which one has percentages if there is a block of summaries
_LONGEST_SUMMARY = 300  # rows
_FEWEST_NUMBERED = 3  # columns, in a row that numbers them
_UNNUMBERED_COLUMNS = 4  # before the first that such a row numbers
_FIRST_CODE, _LAST_CODE = 10, 1000  # the bounds of a row of codes that rise unevenly, such as 010, 030, 075


@dataclass(frozen=True)
class Body:
    """`titles` stand above the header and `notes` below. `units` are those that a row under it gives, by column."""

    rows: Rows
    titles: list[str]
    notes: list[str]
    units: dict[int, Unit]
    ragged: bool

    @property
    def remarks(self) -> list[str]:
        return [*self.titles, *self.notes]


def find_body(
    grid: CellGrid,
    layout: Layout,
    keys: Sequence[int],
    amounts: Sequence[int],
    findings: Findings,
    *,
    sparse: bool = False,
    headings: Sequence[int] = (),
) -> Body:
    """`keys` are the columns that name banks, and `amounts` those of money. Whatever is passed over is named.

    In a `sparse` table, a bank of the header may have a row with nothing in it. `headings` are rows that only give
    the bank or the period of those below.
    """
    start, units, numbering = _preamble(grid, layout, keys, amounts, findings, sparse)
    rows = np.arange(start, len(grid.cells))
    rows = rows[~np.isin(rows, headings)] if len(headings) else rows
    if not (kept := meets_conditions(grid, layout, rows, amounts)).all():
        conditions = listing([quote(layout.headers[place]) for place in layout.where])
        findings.notice(f"kept by what they have under {conditions}: {kept.sum():,} of {len(rows):,} rows.", "where")
        rows = rows[kept]
    width, first = _named_width(layout), grid.cells[rows, amounts[0]]
    # Only the few rows that lack something are looked at one by one.
    odd = (grid.lengths[rows] < width) | ~first.astype(bool)
    if numbering:
        odd |= first == grid.cells[numbering, amounts[0]]
    for place in keys:
        codes, distinct = pd.factorize(grid.cells[rows, place])
        heading = ("", *grid.cells[layout.top : layout.row + 1, place])
        strange = [cell in heading or bool(_NO_BANK.fullmatch(as_text(cell))) for cell in distinct]
        odd |= np.array(strange, dtype=bool)[codes]
    banks = {cell for place in keys for cell in grid.cells[:, place].take(rows[~odd]).tolist()}
    odd[-_LAST_ROWS:] = True
    repeats = [grid.texts(row) for row in range(layout.top, start)]
    dates = layout.at(DATE_KEYS)[:1] if "quarter" not in layout.places else layout.places["quarter"]
    around = _Surroundings(keys, amounts, dates, width, banks, repeats)
    kinds = {int(row): _kind(grid, int(row), around) for row in rows[odd]}
    if sparse:
        kinds = {row: kind for row, kind in kinds.items() if kind != "note" or grid.line(row) not in layout.headers}
    elif not layout.stated.last_row:
        kinds |= dict.fromkeys(_summaries(grid, layout, rows, around), "summary row")
    for kind in ("total", "summary row", "note"):
        if skipped := sorted(row for row, found in kinds.items() if found == kind):
            shown = [f"row {grid.numbers[row]} ({quote(grid.line(row))})" for row in skipped[:4]]
            rest = f" and {len(skipped) - 4:,} more" if len(skipped) > 4 else ""
            findings.notice(f"passed over as {counted(len(skipped), kind)}: {listing(shown)}{rest}.", kind)
    rows = rows[~np.isin(rows, [row for row, kind in kinds.items() if kind])]
    notes = [row for row, kind in kinds.items() if kind == "note"][:_MOST_NOTES]
    titles = [text for row in range(layout.top) for text in grid.texts(row) if text]
    remarks = [text for row in notes for text in grid.texts(row) if text]
    whole = _whole(grid, layout, rows, findings)
    return Body(whole, [*grid.titles, *titles], [*grid.notes, *remarks], units, ragged=len(whole) < len(rows))


def meets_conditions(grid: CellGrid, layout: Layout, rows: Rows, amounts: Sequence[int]) -> NDArray[np.bool_]:
    """Which of `rows` have what `--where` asks for. A note has no such column, and is left to be read as a note."""
    kept = np.ones(len(rows), dtype=bool)
    for place, values in layout.where.items():
        codes, texts = distinct_texts(grid.cells[rows, place])
        kept &= np.array([text.casefold() in values for text in texts], dtype=bool)[codes]
    if layout.where:
        bare = np.flatnonzero(~kept & (grid.cells[rows][:, list(amounts)] == "").all(axis=1))
        kept[bare] = np.count_nonzero(grid.cells[rows[bare]] != "", axis=1) == 1
    return kept


def note_hidden(grid: CellGrid, findings: Findings) -> None:
    if len(hidden := np.flatnonzero(np.isin(grid.numbers, list(grid.hidden))) if grid.hidden else ()):
        shown = [f"row {grid.numbers[row]} ({quote(grid.line(row))})" for row in hidden[:8]]
        rest = f" and {len(hidden) - 8:,} more" if len(hidden) > 8 else ""
        findings.notice(
            f"hidden in the workbook, and read like any other: {listing(shown)}{rest}. Delete what is not meant."
        )


@dataclass(frozen=True)
class _Surroundings:
    """The columns by which a row is judged, the header's `width`, the `banks` of plain rows, and the header's rows."""

    keys: Sequence[int]
    amounts: Sequence[int]
    dates: Sequence[int]
    width: int
    banks: set[object]
    repeats: list[list[str]]


def _preamble(
    grid: CellGrid, layout: Layout, keys: Sequence[int], amounts: Sequence[int], findings: Findings, sparse: bool
) -> tuple[int, dict[int, Unit], int]:
    """The first row after any that give units or number the columns, those units, and the row of numbers or 0."""
    start, numbering = layout.row + 1, 0
    units: dict[int, Unit] = {}
    if layout.stated.first_row:
        first = max(start, int(np.searchsorted(grid.numbers, layout.stated.first_row)))
        return first, next(filter(None, (_units_row(grid, row, keys, amounts) for row in range(start, first))), {}), 0
    for row in range(start, min(start + 2, len(grid.cells))) if grid.origins is None else ():
        if not units and (units := _units_row(grid, row, keys, amounts)):
            start = row + 1
        elif not numbering and not sparse and _numbers_columns(grid, row, keys):
            shown = f"row {grid.numbers[row]} ({quote(grid.line(row))})"
            findings.notice(f"passed over as numbering the columns: {shown}.", "numbering")
            start, numbering = row + 1, row
        else:
            break
    return start, units, numbering


def _numbers_columns(grid: CellGrid, row: int, keys: Sequence[int]) -> bool:
    """Whether a row is such as 1, 2, 3, 4 or A, B, 010, 020, and could not be a bank's."""
    texts, below = grid.texts(row), [grid.texts(each) for each in range(row + 1, min(row + 4, len(grid.cells)))]
    marks = [(text, _NUMBERING.fullmatch(text)) for text in texts if text and header(text).key not in LINE_NUMBER]
    numbers = [int(found[1]) for _, found in marks if found]
    if (
        not below
        or len(numbers) < _FEWEST_NUMBERED
        or not all(found or re.fullmatch(r"\(?\w\)?", text) for text, found in marks)
    ):
        return False
    steps = {later - earlier for earlier, later in pairwise(numbers)}
    if any(texts[place].isalpha() and all(len(each[place]) == 1 for each in below) for place in keys):
        return False
    if steps in ({1}, {10}) and numbers[0] <= _UNNUMBERED_COLUMNS * min(steps):
        return len(numbers) > _FEWEST_NUMBERED or not all(
            _NUMBERING.fullmatch(each[place]) for each in below for place in keys
        )
    unlike = any(not any(map(str.isalpha, texts[p])) and all(any(map(str.isalpha, r[p])) for r in below) for p in keys)
    return min(steps) > 0 and numbers[0] <= _FIRST_CODE and numbers[-1] < _LAST_CODE and unlike


def _summaries(grid: CellGrid, layout: Layout, rows: Rows, around: _Surroundings) -> list[int]:
    """A block underneath that has rows of percentages: with no date or id where the banks have one, or in pairs."""

    def is_shares(row: int) -> bool:
        figures = [text for text in grid.texts(row) if FIGURE.fullmatch(text)]
        cells = [text for place in around.amounts if (text := as_text(grid.cells[row, place]))]
        return len(figures) > 1 and bool(cells) and all(text.endswith("%") for text in cells)

    if not any(map(is_shares, rows[-_SUMMARY_END:])) or all(map(is_shares, rows[:2])):
        return []
    shares = [int(row) for row in rows[-_LONGEST_SUMMARY:] if is_shares(row)]
    for place in (*around.dates[:1], *layout.at(["bank_id"])[:1]):
        held = rows[grid.cells[rows, place] != ""]
        if len(held) and held[-1] < shares[0]:
            return [int(row) for row in rows[rows > held[-1]]]
    labels = grid.cells[:, list(around.keys)]
    return shares + [row - 1 for row in shares if (labels[row] == labels[row - 1]).all()]


def _units_row(grid: CellGrid, row: int, keys: Sequence[int], amounts: Sequence[int]) -> dict[int, Unit]:
    if row >= len(grid.cells):
        return {}
    texts = grid.texts(row)
    units = {place: unit_in(words(texts[place])) for place in amounts if texts[place]}
    worded = all(unit and (unit.currency or not texts[place].isdigit()) for place, unit in units.items())
    unnamed = all(texts[place].casefold() in ("", "-", "unit", "units") for place in keys)
    return {place: unit for place, unit in units.items() if unit} if worded and unnamed else {}


def _kind(grid: CellGrid, row: int, around: _Surroundings) -> str:
    """One of "rule", "total", "note", or "" for data. A row in doubt is data, and is checked as such."""
    texts, dates = grid.texts(row), around.dates
    if texts in around.repeats or not re.search(r"[^-=_*`:.]", "".join(texts)):
        return "rule"
    filled = [text for text in texts if text]
    labels = [texts[place] for place in around.keys if texts[place]] or filled[:1]
    if all(TOTAL.fullmatch(text) for text in labels):
        return "total"
    figures, short = any(FIGURE.fullmatch(texts[place]) for place in around.amounts), grid.lengths[row] < around.width
    if figures and not NOTE.match(filled[0]):
        return ""
    dated = any(_is_date(texts[place]) for place in dates)
    if NOTE.match(filled[0]) and (short or not figures) and not (dated and not short):
        return "note" if short or dates or len(filled) < 3 or ":" in filled[0] else ""
    if figures or (len(filled) > 1 and dated) or any(grid.cells[row, place] in around.banks for place in around.keys):
        return ""
    undated = bool(dates) and not any(texts[place] for place in around.amounts)
    return "note" if (len(filled) == 1 or short or undated) and grid.origins is None else ""


@lru_cache(maxsize=1024)
def _is_date(text: str) -> bool:
    return text.casefold() == "snapshot" or bool(read_dates(text))


def _whole(grid: CellGrid, layout: Layout, rows: Rows, findings: Findings) -> Rows:
    """The rows that have as many cells as the header. In any other, figures may stand under the wrong heading."""
    lengths, width = grid.lengths[rows], _named_width(layout)
    expected = int(grid.lengths[layout.top : layout.row + 1].max())
    ragged = (lengths < width) | (lengths > expected)
    if ragged.any():
        ragged &= ~_only_trailing(grid, rows, width, expected)

    def problem(row: int) -> Problem:
        long = grid.lengths[row] > expected
        fix = f"Put quotation marks round any cell that holds {grid.separator!r}." if long else "Is it cut short?"
        message = f"it has {counted(grid.lengths[row], 'cell')} where the header has {expected}. {fix}"
        return Problem(findings.file, message, int(grid.numbers[row]))

    findings.several(map(problem, rows[ragged]), int(ragged.sum()))
    whole: Rows = rows[~ragged]
    nameless = [place for place, text in enumerate(layout.headers) if not text]
    if used := [str(place + 1) for place in nameless if (grid.cells[whole, place] != "").any()]:
        findings.notice(f"not used, for want of a header: column {listing(used)}.")
    return whole


def _only_trailing(grid: CellGrid, rows: Rows, width: int, expected: int) -> NDArray[np.bool_]:
    """The rows that are too long only by separators at their end.

    A row whose last cell is empty looks the same once a separator within a cell has shifted it. So in a file whose
    other rows are of the right length, that must be out of the question.
    """
    lengths = grid.lengths[rows]
    trailing: NDArray[np.bool_] = (lengths > expected) & (grid.cells[rows, expected:] == "").all(axis=1)
    if (lengths == lengths[0]).all() or not trailing.any():
        return trailing
    if (grid.cells[rows[lengths >= width], width - 1] == "").any():
        return np.zeros_like(trailing)
    if grid.separator == "," and trailing.sum() == 1:
        return trailing & (not re.search(r"(^|, )-?\d\d?, \d{3}(,|\.|$)", grid.line(int(rows[trailing][0]))))
    return trailing


def _named_width(layout: Layout) -> int:
    return max(place + 1 for place, text in enumerate(layout.headers) if text)
