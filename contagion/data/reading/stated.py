"""What the user has stated of a table's layout. Whatever is stated is not guessed."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from fnmatch import fnmatchcase

import numpy as np

from contagion.data.reading.figures import FIGURE
from contagion.data.reading.grid import CellGrid
from contagion.data.reading.headers import POSITION, Finder, Heading
from contagion.data.reading.options import (
    FIRST_ROW,
    HEADER_ROWS,
    ITEM_COLUMN,
    LAST_ROW,
    NO_HEADER,
    SHAPE,
    VALUE_COLUMN,
    WHERE,
    Answers,
    Option,
    split_scope,
)
from contagion.errors import InputError

_SUB_HEADER_REACH = 30  # columns after its group
_MOST_NOTES = 50


class OutsideTableError(InputError):
    """The table does not have the rows that are stated."""


@dataclass(frozen=True)
class StatedLayout:
    """Rows are numbered as the user sees them, and 0 or "" is what is not stated.

    `names` are those to which the table answers, and `where` has the values to keep under each header. The user
    does not count the first `added_columns`, which the reader put there.
    """

    names: tuple[str, ...] = ()
    shape: str = ""
    header_rows: tuple[int, int] | None = None
    headerless: bool = False
    first_row: int = 0
    last_row: int = 0
    item_column: str = ""
    value_columns: tuple[str, ...] = ()
    where: tuple[tuple[str, frozenset[str]], ...] = ()
    added_columns: int = 0

    @property
    def columns(self) -> list[str]:
        """The headers and positions that it names."""
        return [text for text in (self.item_column, *self.value_columns, *(name for name, _ in self.where)) if text]

    def header_band(self, grid: CellGrid) -> tuple[int, int] | None:
        """The first and the last row of `grid` that are its header."""
        if self.headerless:
            return (row := int(np.searchsorted(grid.numbers, self.first_row)), row)
        if not self.header_rows:
            return None
        first, last = self.header_rows
        if not len(rows := np.flatnonzero((grid.numbers >= first) & (grid.numbers <= last))):
            raise OutsideTableError(f"row {first} is empty, and was given as the header. Correct {HEADER_ROWS.flag}.")
        return int(rows[0]), int(rows[-1])


NOTHING_STATED = StatedLayout()


def stated_layout(answers: Answers, names: Sequence[str]) -> StatedLayout:
    """What `answers` say of the table that is known by `names`."""
    header, first, last = (answer_for(answers, option, names) for option in (HEADER_ROWS, FIRST_ROW, LAST_ROW))
    top, _, bottom = header.partition("-")
    where: dict[str, set[str]] = {}
    for column, _, value in (text.partition("=") for text in answers.several(WHERE)):
        where.setdefault(column, set()).add(value)
    stated = StatedLayout(
        tuple(names),
        answer_for(answers, SHAPE, names),
        (int(top), int(bottom or top)) if top.isdigit() else None,
        header == NO_HEADER,
        int(first or 0),
        int(last or 0),
        answers[ITEM_COLUMN],
        answers.several(VALUE_COLUMN),
        tuple((column, frozenset(values)) for column, values in where.items()),
    )
    above = stated.header_rows[1] if stated.header_rows else 0
    if 0 < stated.first_row <= above or 0 < stated.last_row < max(stated.first_row, above + 1):
        raise InputError(f"{HEADER_ROWS.flag}, {FIRST_ROW.flag} and {LAST_ROW.flag} must follow each other in order.")
    return stated


def answer_for(answers: Answers, option: Option, names: Sequence[str]) -> str:
    """The value that is given for this table by name, or else the one for all tables."""
    given = [split_scope(text) for text in answers.several(option)]
    own = [value for scope, value in given if scope and in_scope(scope, names)]
    return (own or [value for scope, value in given if not scope] or [""])[-1]


def in_scope(scope: str, names: Sequence[str]) -> bool:
    """A * in `scope` stands for any text."""
    pattern = re.sub(r"([\[?])", r"[\1]", scope.strip().casefold())
    return any(fnmatchcase(name.casefold(), pattern) for name in names)


def cropped(grid: CellGrid, stated: StatedLayout) -> CellGrid:
    """Without the rows after the last, and with a header where there is none. Notes underneath may give a unit."""
    if stated.last_row:
        last = stated.last_row if stated.last_row > 0 else int(grid.numbers[-1]) + 1 + stated.last_row
        end = int(np.searchsorted(grid.numbers, last, side="right"))
        below = [text for row in range(end, len(grid.cells))[:_MOST_NOTES] for text in grid.texts(row) if text]
        notes = () if any(map(FIGURE.fullmatch, below)) else tuple(below)
        grid = replace(grid.take(np.arange(end)), notes=notes)
    if not len(grid.cells) or grid.numbers[-1] < stated.first_row:
        raise OutsideTableError(f"it has no row within {FIRST_ROW.flag} and {LAST_ROW.flag}.")
    if not stated.headerless:
        return grid
    row = int(np.searchsorted(grid.numbers, stated.first_row))
    width = int(np.bincount(grid.lengths[row:]).argmax())
    grid = grid.take(np.insert(np.arange(len(grid.cells)), row, row))
    grid.cells[row], grid.lengths[row] = "", width
    grid.cells[row, :width] = [_unnamed(place) for place in range(width)]
    return grid


def addressed(headings: Sequence[Heading], texts: Collection[str], stated: StatedLayout) -> list[Heading]:
    """`headings`, each of which also answers to those of `texts` that give its position, or its group and itself."""
    found = list(headings)
    finder = Finder(headings if any(" / " in text for text in texts) else ())
    for text in texts:
        places = []
        if position := POSITION.fullmatch(text):
            if not position["scope"] or in_scope(position["scope"], stated.names):
                places = [int(position["number"]) - 1 + stated.added_columns]
        elif " / " in text and not finder.find(text):
            places = _under_group(text, headings, finder)
        for place in (place for place in places if 0 <= place < len(found)):
            heading = found[place]
            found[place] = replace(heading, shown=heading.shown or _unnamed(place), asked=(*heading.asked, text))
    return found


def _unnamed(place: int) -> str:
    return f"column {place + 1}"


def _under_group(text: str, headings: Sequence[Heading], finder: Finder) -> list[int]:
    """In a header of one row, "Deposits / Of banks" is the first "Of banks" after "Deposits"."""
    group, _, sub_header = text.rpartition(" / ")
    shown, groups = [heading.shown for heading in headings], finder.find(group)
    if len(groups) != 1 or not (later := [place for place in finder.find(sub_header) if place > groups[0]]):
        return []
    repeated = [shown.count(each) > 1 for each in shown[groups[0] + 1 : later[0]]]
    # A header that stands once, after one that comes again, starts the next group.
    return later[:1] if repeated == sorted(repeated) and len(repeated) < _SUB_HEADER_REACH else []
