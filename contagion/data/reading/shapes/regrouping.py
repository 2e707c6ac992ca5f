"""A grid's rows, regrouped before it is read: years joined to their quarters, and stacked tables taken apart."""

import re
from dataclasses import replace
from itertools import pairwise

import numpy as np

from contagion.data.reading.figures import FIGURE
from contagion.data.reading.grid import HEAD, CellGrid
from contagion.data.reading.layout import BANK_KEYS, Layout, lines

_YEAR = re.compile(r"(19|20)\d\d")
_QUARTER = re.compile(r"Q[1-4]", re.IGNORECASE)


def with_whole_periods(grid: CellGrid) -> CellGrid:
    """A row of quarters under a row of years, each of which reaches to its right, becomes one row of periods."""
    for row in range(min(HEAD, len(grid.cells)) - 1):
        above = lines(grid, row)
        if (first := next((place for place, text in enumerate(above) if _YEAR.fullmatch(text)), None)) is None:
            continue
        below = lines(grid, row + 1)
        years, quarters = (list(filter(None, texts[first:])) for texts in (above, below))
        if len(quarters) < 2 or not all(map(_YEAR.fullmatch, years)) or not all(map(_QUARTER.fullmatch, quarters)):
            continue
        cells, year = grid.cells.copy(), ""
        for place, (over, under) in enumerate(zip(above, below, strict=True)):
            if place < first:
                cells[row + 1, place] = under or over
            else:
                year = over or year
                cells[row + 1, place] = under and year + under.upper()
        return replace(grid, cells=cells).take(np.delete(np.arange(len(cells)), row))
    return grid


def unstacked(grid: CellGrid, layout: Layout) -> list[CellGrid]:
    """A grid for each table, where the banks' header comes again over other columns. Titles go with the table below."""
    if layout.depth > 1 or layout.stated.header_band(grid) or not layout.items or not (keys := layout.at(BANK_KEYS)):
        return [grid]
    again = np.flatnonzero(grid.cells[:, keys[0]] == grid.cells[layout.row, keys[0]])
    headers = [row for row in again[again >= layout.row].tolist() if not any(map(FIGURE.fullmatch, grid.texts(row)))]
    starts = []
    for before, row in pairwise(headers):
        if grid.line(row) != grid.line(before) and np.count_nonzero(grid.cells[row] != "") > 1:
            lone = np.count_nonzero(grid.cells[before:row] != "", axis=1) == 1
            starts.append(row - int(lone[::-1].argmin()))
    if not starts:
        return [grid]
    return [grid.take(np.arange(start, stop)) for start, stop in pairwise([0, *starts, len(grid.cells)])]
