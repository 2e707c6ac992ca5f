"""The named columns of a grid, and the means to point at any of their cells."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import NDArray

from contagion import limits
from contagion.data.reading.findings import Findings, Problem, counted, quote
from contagion.data.reading.grid import CellGrid, Cells, as_text
from contagion.data.reading.headers import header, holds_figures

Flags = NDArray[np.bool_]
Refusal = Callable[[str, Flags, str | Callable[[int], str]], None]


@dataclass(frozen=True, eq=False)
class NamedColumns:
    """Entry `i` is row `rows[i]` of the grid, seen through block `blocks[i]` of its columns.

    Most tables have one block. One with a set of columns for each period has a block for each, and so has a matrix
    for each of its columns. `places[name][block]` is a column of the grid, or −1 where the block lacks it.
    """

    grid: CellGrid
    headers: Sequence[str]
    places: Mapping[str, NDArray[np.intp]]
    rows: NDArray[np.intp]
    blocks: NDArray[np.intp]
    findings: Findings

    def __contains__(self, name: str) -> bool:
        return name in self.places

    def __len__(self) -> int:
        return len(self.rows)

    def __getitem__(self, name: str) -> Cells:
        """A column's cells, all empty if the table lacks it."""
        if name not in self:
            return np.array([""], dtype=object).repeat(len(self))
        if len(self.places[name]) == 1 and (place := self.places[name][0]) >= 0:
            return self.grid.cells[:, place].take(self.rows)
        places = self.places[name][self.blocks]
        cells: Cells = self.grid.cells[self.rows, places]
        cells[places < 0] = ""
        return cells

    def keep(self, entries: Flags) -> Self:
        return replace(self, rows=self.rows[entries], blocks=self.blocks[entries])

    def number(self, entry: int) -> int:
        return int(self.grid.numbers[self.rows[entry]])

    def at(self, name: str, entry: int, message: str = "") -> Problem:
        row, place = self.rows[entry], self.places[name][self.blocks[entry]] if name in self else -1
        if place < 0:
            return Problem(self.findings.file, message, self.number(entry))
        number, column = self.grid.origin(row, place) or (self.number(entry), self.headers[place])
        return Problem(self.findings.file, message, number, column, as_text(self.grid.cells[row, place]))

    def cite(self, name: str, entry: int) -> str:
        """A cell with its place, for use inside a sentence."""
        found = self.at(name, entry)
        return f"{quote(found.cell)} ({found.place})"

    def refuse(self, name: str, faulty: Flags, message: str | Callable[[int], str]) -> None:
        """A problem for each `faulty` entry. In a plain `message`, {} stands for the cell."""

        def problem(entry: int) -> Problem:
            found = self.at(name, entry)
            text = message.replace("{}", quote(found.cell)) if isinstance(message, str) else message(entry)
            return replace(found, message=text)

        entries = np.flatnonzero(faulty)
        self.findings.several((problem(int(entry)) for entry in entries), len(entries))

    def set_aside(self, name: str, faulty: Flags, _: str | Callable[[int], str]) -> None:
        """In place of `refuse`, for a column that the panel can do without."""
        if faulty.any():
            count, example = counted(int(faulty.sum()), "cell"), self.cite(name, int(faulty.argmax()))
            self.findings.notice(f"no figure for {name}, and so read as missing: {count} such as {example}.")


def stack(
    grid: CellGrid,
    headers: Sequence[str],
    places: Mapping[str, Sequence[int]],
    rows: NDArray[np.intp],
    findings: Findings,
) -> tuple[NamedColumns, list[str]]:
    """`rows` with a block for each period that the headers name, and those periods: [""] where they name none.

    Beside years that are counted back, "" is the latest.
    """
    dated = {name: {header(headers[place]).period: place for place in found} for name, found in places.items()}
    periods = sorted({period for found in dated.values() for period in found} - {""}) or [""]
    relative = periods[0].startswith("-")
    periods = ["", *periods] if relative else periods
    limits.require_within(len(rows) * len(periods), limits.ROWS, "rows", "Keep fewer banks or quarters.")
    by_block = {
        name: np.array([found.get(p, -1 if relative and holds_figures(name) else found.get("", -1)) for p in periods])
        for name, found in dated.items()
    }
    blocks = np.repeat(np.arange(len(periods)), len(rows))
    return NamedColumns(grid, headers, by_block, np.tile(rows, len(periods)), blocks, findings), periods
