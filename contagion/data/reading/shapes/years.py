"""Years that are written in a row above their quarters."""

import re
from dataclasses import replace

import numpy as np

from contagion.data.reading.grid import HEAD, Grid
from contagion.data.reading.layout import lines

_YEAR = re.compile(r"(19|20)\d\d")
_QUARTER = re.compile(r"Q[1-4]", re.IGNORECASE)


def with_whole_periods(grid: Grid) -> Grid:
    """A row of quarters under a row of years, each of which reaches to its right, becomes one row of periods."""
    for row in range(min(HEAD, len(grid.cells)) - 1):
        above, below = lines(grid, row), lines(grid, row + 1)
        first = next((place for place, text in enumerate(above) if _YEAR.fullmatch(text)), len(above))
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
        kept = np.arange(len(cells)) != row
        return replace(grid, cells=cells[kept], numbers=grid.numbers[kept], lengths=grid.lengths[kept])
    return grid
