"""Cells that each have a bank, a period and an item, laid out with a row for each bank and period."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from contagion.data.reading.cells import distinct_texts
from contagion.data.reading.grid import CellGrid, Cells, Origins, require_size
from contagion.data.reading.layout import Layout
from contagion.data.reading.mapping import Vocabulary

Index = NDArray[np.intp]

_MOST_KINDS = 50  # of texts in a column that splits items into parts


@dataclass(frozen=True, eq=False)
class ItemCells:
    """Cell `i` is at `rows[i]` and `columns[i]` of a grid, which has this `layout`, and is the item `items[i]`.

    `keys` say whose it is and when, by header. The `further` columns may tell apart two cells of one item.
    """

    layout: Layout
    rows: Index
    columns: Index
    items: Cells
    keys: Mapping[str, Cells]
    further: Sequence[Cells] = ()
    titles: Sequence[str] = ()
    notes: Sequence[str] = ()
    how: str = field(default="", kw_only=True)


def pivoted(grid: CellGrid, cells: ItemCells, vocabulary: Vocabulary) -> CellGrid:
    """An item that a bank has twice gets a second row, so that the merge sees both."""
    banks = np.zeros(len(cells.rows), dtype=np.intp)
    for key in cells.keys.values():
        banks = _paired(banks, pd.factorize(key)[0])
    items, names = _told_apart(banks, cells)
    wanted = vocabulary.items_among(list(names))
    turn = pd.Series(items).groupby(_paired(banks, items)).cumcount().to_numpy()
    kept = np.flatnonzero((turn == 0) | np.array([name in wanted for name in names], dtype=bool)[items])
    rows = _paired(banks[kept], turn[kept].astype(np.intp))
    count, keys = int(rows.max(initial=-1)) + 1, len(cells.keys)
    require_size(count, keys + len(names))
    firsts = np.zeros(count, dtype=np.intp)
    firsts[rows[::-1]] = kept[::-1]
    wide = np.full((count + 1, keys + len(names)), "", dtype=object)
    wide[0] = [*cells.keys, *names]
    for place, key in enumerate(cells.keys.values()):
        wide[1:, place] = key[firsts]
    at = (rows + 1, keys + items[kept])
    wide[at] = grid.cells[cells.rows[kept], cells.columns[kept]]
    origins = Origins(np.zeros(wide.shape, np.int32), np.full(wide.shape, -1, np.int32), cells.layout.headers)
    origins.numbers[at], origins.columns[at] = grid.numbers[cells.rows[kept]], cells.columns[kept]
    numbers = grid.numbers[np.append(cells.layout.row, cells.rows[firsts])]
    lengths, titles, notes = np.full(len(wide), wide.shape[1]), tuple(cells.titles), tuple(cells.notes)
    return replace(grid, cells=wide, numbers=numbers, lengths=lengths, origins=origins, titles=titles, notes=notes)


def _paired(first: Index, second: Index) -> Index:
    return pd.factorize(first * (int(second.max(initial=0)) + 1) + second)[0]


def _told_apart(banks: Index, cells: ItemCells) -> tuple[Index, Cells]:
    """Where another column splits an item, as by currency, each part is an item of its own: "Equity / EUR"."""
    items, names = distinct_texts(cells.items)
    same = pd.factorize(np.array([name.casefold() for name in names], dtype=object))[0]
    items, names = same[items], names[np.unique(same, return_index=True)[1]]
    for column in cells.further:
        pairs = _paired(banks, items)
        if (distinct := int(pairs.max(initial=-1)) + 1) == len(pairs):
            break
        kinds, texts = distinct_texts(column)
        parts = _paired(pairs, kinds)
        if len(texts) <= min(_MOST_KINDS, len(pairs) // 2) and parts.max() + 1 > distinct:
            firsts = np.unique(parts, return_index=True)[1]
            split = np.isin(items, items[firsts][np.bincount(pairs[firsts])[pairs[firsts]] > 1])
            items, names = distinct_texts(np.where(split, names[items] + " / " + texts[kinds], names[items]))
    return items, names
