"""A sheet's cells, whatever file they came from: each is trimmed text, "" if empty, or a float."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from itertools import chain, islice
from numbers import Integral, Real
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from contagion import limits

CELLS = 16 * limits.ROWS  # at some 70 bytes each, what fits in 2 GB beside the panel
LINES = limits.ROWS + 1_000  # with room for titles and notes
HEAD = 100  # the rows among which the header must be

_COLUMNS = 16_384
_EXACT = 2**53

Cell = str | float
Cells = NDArray[np.object_]


@dataclass(frozen=True, eq=False)
class Origins:
    """For a grid made out of another: each cell's row number there, and its column as a place in `labels`, or −1."""

    numbers: NDArray[np.int32]
    columns: NDArray[np.int32]
    labels: Sequence[str]


@dataclass(frozen=True, eq=False)
class CellGrid:
    """The rows that are not empty, with the `numbers` under which the user knows them.

    `lengths` is the count of cells in each, which differ only in a text file. `separator` is "" for a workbook, whose
    `hidden` rows are given by number, and whose serial dates may count `from_1904`. A grid that was turned into
    another layout keeps the `titles` and `notes` that stood round it.
    """

    cells: Cells
    numbers: NDArray[np.intp]
    lengths: NDArray[np.intp]
    separator: str = ""
    sheet: str = ""
    hidden: frozenset[int] = frozenset()
    from_1904: bool = False
    origins: Origins | None = None
    titles: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()

    def texts(self, row: int) -> list[str]:
        return [as_text(cell) for cell in self.cells[row]]

    def take(self, rows: NDArray[np.intp]) -> Self:
        return replace(self, cells=self.cells[rows], numbers=self.numbers[rows], lengths=self.lengths[rows])

    def line(self, row: int) -> str:
        return ", ".join(as_text(cell) for cell in self.cells[row] if cell != "")

    def origin(self, row: int, place: int) -> tuple[int, str] | None:
        """The row number and the column of a cell that has been moved."""
        if self.origins is None or (column := self.origins.columns[row, place]) < 0:
            return None
        return int(self.origins.numbers[row, place]), self.origins.labels[column]


def require_size(rows: int, columns: int, cells: int = 0) -> None:
    if rows > LINES:
        limits.require_within(rows, limits.ROWS, "rows", "Keep fewer banks or quarters.")
    limits.require_within(columns, _COLUMNS, "columns", "Delete the columns that are not needed.")
    limits.require_within(cells or rows * columns, CELLS, "cells", "Delete the columns that are not needed.")


def grid_of(rows: Iterable[Sequence[Cell]], separator: str = "", sheet: str = "") -> CellGrid:
    """Gathers `rows` a few at a time, so that too many are refused before they are held."""
    remaining, parts, lengths, filled, width = iter(rows), [], [], [], 1
    while chunk := list(islice(remaining, 500)):
        counts = list(map(len, chunk))
        lengths += counts
        filled += [any(row) or 0.0 in row for row in chunk]
        width = max(width, *counts)
        require_size(len(lengths), width)
        if min(counts) < width:
            chunk = [[*row, *[""] * (width - len(row))] for row in chunk]
        parts.append(np.fromiter(chain.from_iterable(chunk), object, len(chunk) * width).reshape(-1, width))
    cells, start = np.empty((len(lengths), width), dtype=object), 0
    for part in parts:
        rest = cells[start : start + len(part)]
        rest[:, : part.shape[1]], rest[:, part.shape[1] :] = part, ""
        start += len(part)
    del parts
    used = np.flatnonzero(filled)
    kept = cells if len(used) == len(cells) else cells[used]
    return CellGrid(kept, used + 1, np.array(lengths, dtype=np.intp)[used], separator, sheet)


def frame_grid(frame: pd.DataFrame) -> CellGrid:
    """A DataFrame under its headers, with its first row as row 1. An index counts only where it holds labels."""
    require_size(*frame.shape)
    if any(frame.index.names) or frame.index.dtype.kind not in "iu" or frame.index.equals(frame.columns):
        named = [name or ("" if level == 0 else f"level {level}") for level, name in enumerate(frame.index.names)]
        repeated = all(name in frame.columns for name in named)
        frame = frame if repeated else frame.reset_index(names=named, allow_duplicates=True)
    cells = np.full((len(frame) + 1, max(1, frame.shape[1])), "", dtype=object)
    for place, (name, column) in enumerate(frame.items()):
        cells[0, place] = as_text(as_cell(" ".join(map(str, name)) if isinstance(name, tuple) else name))
        held = column.notna().to_numpy()
        values = column[held].tolist()
        cells[1:, place][held] = values if column.dtype.kind == "f" else [as_cell(value) for value in values]
    used = np.flatnonzero((cells != "").any(axis=1))
    return CellGrid(cells[used], used, np.full(len(used), cells.shape[1]), ",")


def as_cell(value: Any) -> Cell:
    if isinstance(value, str):
        text = value if value.isascii() else value.encode(errors="replace").decode()
        return text.replace("\0", "").strip()
    if isinstance(value, bool | np.bool_):
        return str(value)
    if isinstance(value, Integral) and not -_EXACT < int(value) < _EXACT:
        return str(value)  # a long id must keep its last digits
    if isinstance(value, Real | Decimal):
        return "" if math.isnan(value) else float(value)
    return value.isoformat()[:10] if isinstance(value, date) else as_cell(str(value))


def as_text(cell: Cell) -> str:
    return cell if isinstance(cell, str) else repr(cell).removesuffix(".0")
