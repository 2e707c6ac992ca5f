"""Tables whose header does not name the items: they run down a column, or the table is about one item or one bank."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from contagion.data.quarters import is_period, period_within
from contagion.data.reading.aliases import ITEM, LINE_NUMBER, VALUE
from contagion.data.reading.cells import each, tidy
from contagion.data.reading.figures import FIGURE, is_missing
from contagion.data.reading.findings import Findings, quote
from contagion.data.reading.grid import HEAD, CellGrid, Cells
from contagion.data.reading.headers import Heading, header, plainer
from contagion.data.reading.layout import BANK_KEYS, DATE_KEYS, Layout, lines
from contagion.data.reading.mapping import Vocabulary
from contagion.data.reading.shapes.across import banks_across, note_unread, titled_bank
from contagion.data.reading.shapes.blocks import fill_blocks
from contagion.data.reading.shapes.body import find_body
from contagion.data.reading.shapes.pivot import ItemCells, pivoted

_COLUMNS = 30  # among which the items' must be
_MOST_ITEMS = 5_000


def widened(
    grid: CellGrid, layout: Layout, names: Sequence[str], several: bool, vocabulary: Vocabulary, findings: Findings
) -> CellGrid | None:
    """`grid` with a row for each bank and period and a column for each item, if it is in another known layout.

    `names` are the sheet's and the file's, and it may be one of `several` tables.
    """
    if len({*layout.at(layout.items)}) > 1 or (layout.items and layout.at(DATE_KEYS)):
        return _of_one_bank(grid, layout, names, several, vocabulary, findings)
    cells = None
    if column := _item_column(grid, several, vocabulary):
        place, first, wanted = column
        listed = _list_header(grid, place, first, vocabulary)
        if listed:
            cells = _listed(grid, listed, place, "", findings)
        elif wanted := wanted or {tidy(cell) for cell in grid.cells[first : first + _MOST_ITEMS, place]} - {""}:
            cells = banks_across(grid, place, wanted, names if several else (), vocabulary, findings)
    if cells is None:
        cells = _of_one_item(grid, names, several, vocabulary, findings)
    if cells is None or not len(cells.rows):
        return None
    findings.notice(f"read as {cells.how}.", "layout")
    return pivoted(grid, cells, vocabulary)


def _item_column(grid: CellGrid, several: bool, vocabulary: Vocabulary) -> tuple[int, int, set[str]] | None:
    """The column that names most items, the first row to name one, and those names."""
    best: tuple[int, int, int, set[str]] = (0, 0, 0, set())
    asked = set(vocabulary.chosen.values())
    for place in range(min(_COLUMNS, grid.cells.shape[1])):
        head = [tidy(cell) for cell in grid.cells[:HEAD, place]]
        headed = next((row for row, text in enumerate(head) if header(text).key in ITEM), None)
        if headed is None and not any(text in asked or any(map(str.isalpha, text)) for text in head[1:] if text):
            continue
        codes, distinct = pd.factorize(grid.cells[:, place])
        texts = [tidy(cell) for cell in distinct[:_MOST_ITEMS]]
        wanted = vocabulary.items_among([text for text in texts if text in asked or any(map(str.isalpha, text))])
        score = 2 * len(wanted) + (headed is not None)
        if score > best[0] and (len(wanted) > 1 or headed is not None or several):
            first = np.isin(codes, [code for code, text in enumerate(texts) if text in wanted]).argmax()
            best = (score, place, int(first) if wanted else (headed or 0) + 1, wanted)
    return best[1:] if best[0] else None


def _list_header(grid: CellGrid, place: int, first: int, vocabulary: Vocabulary) -> Layout | None:
    """The header of a table that has a column for the bank beside that for the item, which may be -1 for none."""
    for row in range(min(first, HEAD, len(grid.cells) - 1)):
        texts, below = lines(grid, row), grid.cells[row + 1 : row + HEAD]
        if sum(map(bool, texts)) < (3 if place >= 0 else 2) or any(text.endswith(":") for text in texts):
            continue
        held = [p for p, text in enumerate(texts) if text and p != place and (below[:, p] != "").any()]
        places: dict[str, list[int]] = {}
        for p in held:
            if role := vocabulary.role(texts[p]):
                places.setdefault(role, []).append(p)
        rest = [p for p in held if not vocabulary.role(texts[p])]
        numeric = [p for p in rest if _is_numeric(below[:, p]) and header(texts[p]).key not in LINE_NUMBER]
        dated = [p for p in numeric if _period(texts[p])]
        named = [p for p in numeric if header(texts[p]).stem in VALUE]
        values = dated or named or numeric
        unknown = [p for p in rest if p not in values and header(texts[p]).key not in LINE_NUMBER | ITEM]
        if not places.keys() & BANK_KEYS and place >= 0 and header(texts[place]).key in ITEM and (dated or named):
            # A column whose header is not known may be the banks', if its texts come with more than one item.
            pairs = {p: pd.DataFrame(grid.cells[row + 1 :, [p, place]]).drop_duplicates() for p in unknown}
            places["unknown"] = [
                p for p in unknown if pairs[p][0].duplicated().any() and pairs[p][1].duplicated().any()
            ]
        if values and any(places.get(name) for name in (*BANK_KEYS, "unknown")):
            return Layout(row, [Heading(text) for text in texts], places | {"value": values})
    return None


def _period(text: str) -> str:
    """The period that a header is or ends in, whatever footnote it has: "2024Q4 (p)"."""
    plain = plainer(text)[-1]
    return text if is_period(text) else header(text).period or (plain if is_period(plain) else "")


def _is_numeric(cells: Cells) -> bool:
    texts = [text for cell in cells if not is_missing(text := tidy(cell))]
    return 2 * sum(bool(FIGURE.fullmatch(text)) for text in texts) >= len(texts)


def _listed(grid: CellGrid, layout: Layout, place: int, item: str, findings: Findings) -> ItemCells:
    """Rows of bank, item and value, or of a value for each period. Without a `place` for the items, all are `item`."""
    texts, values = layout.headers, layout.places["value"]
    headings = fill_blocks(grid, layout, values, findings, banks_recur=place >= 0)
    banks = layout.at(BANK_KEYS) or layout.places["unknown"]
    body = find_body(grid, layout, banks, values, findings, headings=headings)
    rows, columns = np.repeat(body.rows, len(values)), np.tile(values, len(body.rows))
    keyed = sorted(p for name, found in layout.places.items() if name != "value" for p in found)
    keys = {texts[p]: grid.cells[rows, p] for p in keyed}
    items = grid.cells[rows, place] if place >= 0 else np.full(len(rows), item, dtype=object)
    periods = np.array([_period(text) for text in texts], dtype=object)
    if periods[values[0]] and not layout.at(DATE_KEYS):
        keys["quarter"] = periods[columns]
    elif len(values) > 1:
        items = each(items, str) + " / " + np.array(texts, dtype=object)[columns]
    others = [p for p, text in enumerate(texts) if text and p not in (*keyed, *values, place)]
    further = [grid.cells[rows, p] for p in others]
    note_unread([texts[p] for p in others], findings)
    units = [str(unit) for p in values for unit in (header(texts[p]).unit, body.units.get(p)) if unit and any(unit)]
    how = f"a list whose items are under {quote(texts[place])}" if place >= 0 else f"a table of {quote(item)}"
    notes = [*body.notes, *(f"in {unit}" for unit in dict.fromkeys(units))]
    return ItemCells(layout.row, rows, columns, texts, items, keys, further, body.titles, notes, how=how)


def _of_one_item(
    grid: CellGrid, names: Sequence[str], several: bool, vocabulary: Vocabulary, findings: Findings
) -> ItemCells | None:
    """A sheet or a file that is named after an item, with banks across and dates down, or with a column of banks."""
    row = next(
        (row for row in range(min(HEAD, len(grid.cells) - 1)) if np.count_nonzero(grid.cells[row] != "") > 1), None
    )
    if row is None:
        return None
    titles = [text for above in range(row) for text in lines(grid, above) if text]
    said = [text.replace(period_within(text), "").strip(" _-,:") for text in (*names, *titles, lines(grid, row)[0])]
    endings = [text.split("_", cut)[-1] for cut in range(3) for text in said if text]
    item = next((text for text in endings if text in vocabulary.items_among(endings)), "")
    if (listed := _list_header(grid, -1, HEAD, vocabulary)) and item:
        values, texts = listed.places["value"], listed.headers
        if header(texts[values[0]]).stem in VALUE or is_period(plainer(texts[values[0]])[-1]):
            return _listed(grid, listed, -1, item, findings)
    for row in range(row, min(row + 3, len(grid.cells) - 1)):  # noqa: B020
        texts, below = lines(grid, row), grid.cells[row + 1 : row + HEAD]
        side = int((below != "").any(axis=0).argmax())
        values = [p for p in range(side + 1, len(texts)) if texts[p]]
        if listed or not values or not (item or (several and grid.sheet)):
            return None
        dates = [tidy(cell) for cell in below[:, side] if cell != ""]
        if not all(_is_numeric(below[:, p]) for p in values):
            continue
        layout = Layout(
            row,
            [Heading("banks" if p == side and not text else text) for p, text in enumerate(texts)],
            {"value": values},
        )
        if item and all(is_period(plainer(texts[p])[-1]) for p in values):
            layout.headings[side], layout.places["bank_name"] = Heading("bank_name"), [side]
            listed_cells = _listed(grid, layout, -1, item, findings)
            return replace(listed_cells, notes=[*listed_cells.notes, texts[side]])  # the corner may give a unit
        if vocabulary.role(texts[side]) in DATE_KEYS or 2 * sum(map(is_period, dates)) > len(dates):
            return _dates_down(grid, layout, side, item or grid.sheet, findings)
    return None


def _dates_down(grid: CellGrid, layout: Layout, side: int, item: str, findings: Findings) -> ItemCells:
    values, texts = layout.places["value"], layout.headers
    body = find_body(grid, layout, [side], values, findings)
    rows, columns = np.repeat(body.rows, len(values)), np.tile(values, len(body.rows))
    keys = {"bank_name": np.array(texts, dtype=object)[columns], "quarter": grid.cells[rows, side]}
    items, how = np.full(len(rows), item, dtype=object), f"a table of {quote(item)} with the banks across"
    notes = [*body.notes, texts[side], *(f"in {unit}" for unit in dict.fromkeys(body.units.values()))]
    return ItemCells(layout.row, rows, columns, texts, items, keys, (), body.titles, notes, how=how)


def _of_one_bank(
    grid: CellGrid, layout: Layout, names: Sequence[str], several: bool, vocabulary: Vocabulary, findings: Findings
) -> CellGrid | None:
    """Items across, and no column of banks: the bank is named above the table, or is the name of one of several."""
    top, below = layout.row + 1 - layout.depth, grid.cells[layout.row + 1 : layout.row + HEAD]
    others = [p for p in range(grid.cells.shape[1]) if p not in layout.at(layout.places)]
    dates = [grid.cells[layout.row + 1 :, p] for p in layout.at(DATE_KEYS)]
    one_each = not pd.MultiIndex.from_arrays(dates).duplicated().any() if dates else len(below) == 1
    if not one_each or not all(_is_numeric(below[:, p]) for p in others):
        return None
    bank = titled_bank([lines(grid, row) for row in range(top)], names if several else (), vocabulary)
    if not bank:
        return None
    findings.notice("read as the figures of the one bank that its title or name gives.")
    column = np.full((len(grid.cells), 1), "", dtype=object)
    has_figures = (grid.cells[:, layout.at(layout.items)] != "").any(axis=1)
    column[(np.arange(len(column)) > layout.row) & has_figures], column[layout.row] = bank, "bank_name"
    return replace(grid, cells=np.hstack([column, grid.cells]), lengths=grid.lengths + 1)
