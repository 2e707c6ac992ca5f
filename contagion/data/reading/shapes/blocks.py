"""A bank or a period that is written once for a block of rows: in a merged cell, its first row, or a heading."""

from collections.abc import Sequence

import numpy as np

from contagion.data.quarters import distance_from_month_end, is_period, period_within
from contagion.data.reading.findings import Findings, quote
from contagion.data.reading.grid import CellGrid, Cells, as_text
from contagion.data.reading.headers import header
from contagion.data.reading.layout import BANK_KEYS, DATE_KEYS, Layout, banks_repeat
from contagion.data.reading.shapes.body import NOTE, TOTAL, Rows
from contagion.data.reading.table import Flags

_ONE_IN = 3  # more than one row in so many must lack a cell that is written once for a block


def fill_blocks(
    grid: CellGrid, layout: Layout, amounts: Sequence[int], findings: Findings, *, banks_recur: bool = False
) -> list[int]:
    """Write the bank and the period into every row of their block, and give the rows that only head one.

    A bank has a block only where there are periods, or where `banks_recur` for another reason.
    """
    body = grid.cells[layout.row + 1 :]
    dates, banks = layout.at(DATE_KEYS), layout.at(BANK_KEYS)
    # An empty cell that is asked for is no gap in a block.
    conditions = [place for place, values in layout.where.items() if place not in banks and "" not in values]
    groups = [[place] for place in dict.fromkeys((*dates, *conditions))]
    if banks and (dates or banks_recur):
        groups.append(banks)
    gappy = [group for group in groups if not body[:, group[0]].astype(bool).all()]
    if not gappy or grid.origins:
        return []
    figures = (body[:, list(amounts)] != "").any(axis=1) & (body[:, amounts[0]] != grid.cells[layout.row, amounts[0]])
    headings: list[int] = []
    for group in gappy:
        written = (body[:, group] != "").any(axis=1)
        if not _is_blocked(body[:, group[0]], written, figures):
            continue
        source = np.maximum.accumulate(np.where(written, np.arange(len(body)), 0))
        rows = np.flatnonzero(figures & ~written)
        if group is banks and not banks_recur and (body[rows][:, dates] == body[rows - 1][:, dates]).all(axis=1).any():
            continue  # a bank has one row for a period, so this is rather a total without a name
        alone = np.unique(source[rows][~figures[source[rows]]])
        headings += [int(row) + layout.row + 1 for row in alone if np.count_nonzero(body[row] != "") <= len(group)]
        for place in (*group, *(layout.at(["country"]) if group is banks else ())):
            body[rows, place] = np.where(body[rows, place] == "", body[source[rows], place], body[rows, place])
        findings.notice(f"an empty cell under {quote(layout.headers[group[0]])} was read as the one above it.")
    return headings


def period_headings(grid: CellGrid, layout: Layout, amounts: Sequence[int]) -> dict[int, str]:
    """In a table without dates, the rows that give the period of those below, with the title's for the first."""
    if layout.at(DATE_KEYS) or grid.origins or any(header(layout.headers[place]).period for place in amounts):
        return {}
    start = layout.row + 1
    bare = start + np.flatnonzero(~grid.cells[start:, amounts[-1]].astype(bool))
    lone = [int(row) for row in bare[np.count_nonzero(grid.cells[bare] != "", axis=1) == 1]]
    loosely = bool(lone) and banks_repeat(layout, grid)

    def period(row: int) -> str:
        text = grid.line(row)
        within = period_within(text) if loosely and not NOTE.match(text) else ""
        if is_period(text):
            return text
        return within if distance_from_month_end(within) < 2 else ""  # not "Licence revoked on 15 March 2023"

    last = np.setdiff1d(np.arange(start, len(grid.cells)), lone).max(initial=0)
    found = {row: text for row in lone if row < last and (text := period(row))}
    above = [(row, text) for row in range(layout.top) if found and (text := period(row))]
    return dict(above[-1:]) | found


def under_headings(headings: dict[int, str], rows: Rows) -> Cells:
    """For each of `rows`, the nearest heading above it, or ""."""
    texts: Cells = np.array(["", *headings.values()], dtype=object)[np.searchsorted(list(headings), rows)]
    return texts


def _is_blocked(cells: Cells, written: Flags, figures: Flags) -> bool:
    """Many rows lack the cell, the first does not, and none repeats the one above: so no cell was just forgotten."""
    if not figures.any() or not written[: figures.argmax() + 1].any():
        return False
    repeats = written[1:] & figures[1:] & (cells[1:] == cells[:-1]) & (cells[1:] != "")
    after_total = written[:-1] & ~written[1:] & figures[1:]
    if repeats.any() or all(TOTAL.fullmatch(as_text(cell)) for cell in cells[:-1][after_total]):
        return False
    return _ONE_IN * int((figures & ~written).sum()) > max(_ONE_IN, int(figures.sum()))
