"""Tables whose header does not name the items: they run down a column, or the table is about one item or one bank."""

from collections.abc import Iterator, Sequence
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
from contagion.data.reading.layout import (
    BANK_KEYS,
    BANKS_ACROSS,
    DATE_KEYS,
    ITEMS_ACROSS,
    LIST,
    ONE_ITEM,
    Layout,
    lines,
)
from contagion.data.reading.mapping import Vocabulary
from contagion.data.reading.shapes.across import banks_across, note_unread, titled_bank
from contagion.data.reading.shapes.blocks import fill_blocks
from contagion.data.reading.shapes.body import find_body
from contagion.data.reading.shapes.pivot import ItemCells, pivoted
from contagion.data.reading.stated import addressed

_COLUMNS = 30  # among which the items' must be
_MOST_ITEMS = 5_000
_LIST_COLUMNS = 3  # bank, item and value
_HEADER_ROWS = 3  # under the titles of a table of one item, among which its header must be
_NAME_PREFIXES = 3  # that a file's name may have before the item, as in "2024_q4_equity"


def widened(
    grid: CellGrid, layout: Layout, names: Sequence[str], several: bool, vocabulary: Vocabulary, findings: Findings
) -> tuple[CellGrid, Layout] | None:
    """`grid` with a row for each bank and period and a column for each item, and the layout that it was found in.

    `layout` takes the items to run across, and None says that no other was found. `names` are the sheet's and the
    file's, and it may be one of `several` tables.
    """
    shape, stated_items = layout.stated.shape, layout.find(layout.stated.item_column)
    if shape == ITEMS_ACROSS or not (shape or stated_items):
        if layout.items and layout.at(BANK_KEYS):
            return None
        if shape or len({*layout.at(layout.items)}) > 1 or (layout.items and layout.at(DATE_KEYS)):
            wide = _of_one_bank(grid, layout, names, several, vocabulary, findings)
            return (wide, layout) if wide else None
    cells = None
    if column := _item_column(grid, layout, several, vocabulary):
        place, first, wanted = column
        listed = None if shape == BANKS_ACROSS else _list_header(grid, layout, place, first, vocabulary)
        if listed:
            cells = _listed(grid, listed, "", vocabulary, findings)
        elif wanted := wanted or {tidy(cell) for cell in grid.cells[first : first + _MOST_ITEMS, place]} - {""}:
            named = names if several or stated_items else ()
            cells = banks_across(grid, layout, place, wanted, named, vocabulary, findings)
    if cells is None and not stated_items:
        cells = _of_one_item(grid, layout, names, several, vocabulary, findings)
    if cells is None or not len(cells.rows):
        return None
    findings.notice(f"read as {cells.how}.", "layout")
    return pivoted(grid, cells, vocabulary), cells.layout


def _item_column(
    grid: CellGrid, layout: Layout, several: bool, vocabulary: Vocabulary
) -> tuple[int, int, set[str]] | None:
    """The column that is stated or that names most items, the first row to name one, and those names."""
    best: tuple[int, int, int, set[str]] = (0, 0, 0, set())
    stated = layout.find(layout.stated.item_column)[:1]
    for place in stated or range(min(_COLUMNS, grid.cells.shape[1])):
        head = [tidy(cell) if isinstance(cell, str) else "" for cell in grid.cells[:HEAD, place]]
        worded = {row: text for row, text in enumerate(head) if any(map(str.isalpha, text))}
        headed = layout.row if stated else next((row for row in worded if header(worded[row]).key in ITEM), None)
        if headed is None and not worded.keys() - {0} and not _has_codes(grid.cells[1:HEAD, place], vocabulary):
            continue
        codes, distinct = pd.factorize(grid.cells[:, place])
        texts = [tidy(cell) for cell in distinct[:_MOST_ITEMS]]
        wanted = vocabulary.labels_among(texts)
        score = 2 * len(wanted) + (headed is not None)  # an item counts for more than a header such as "Item"
        if score > best[0] and (len(wanted) > 1 or headed is not None or several or layout.stated.shape):
            first = np.isin(codes, [code for code, text in enumerate(texts) if text in wanted]).argmax()
            best = (score, place, int(first) if wanted else (headed or 0) + 1, wanted)
    return best[1:] if best[0] else None


def _has_codes(cells: Cells, vocabulary: Vocabulary) -> bool:
    return bool(vocabulary.asked) and not vocabulary.asked.isdisjoint(map(tidy, cells))


def _headers_to_try(grid: CellGrid, layout: Layout, rows: range, vocabulary: Vocabulary) -> Iterator[Layout]:
    """The header that is stated, or else each of `rows` as one."""
    if layout.stated.header_band(grid):
        yield replace(layout, places={})
        return
    for row in rows:
        headings = [Heading(text) for text in lines(grid, row)]
        headings = addressed(headings, [*vocabulary.chosen.values(), *layout.stated.columns], layout.stated)
        yield Layout(row, headings, {}, stated=layout.stated)


def _key_name(heading: Heading, vocabulary: Vocabulary) -> str:
    """The name by which a column says whose a figure is, when, or in what unit, or else its header."""
    return next(filter(vocabulary.role, (*heading.asked, *heading.names)), heading.shown)


def _list_header(grid: CellGrid, above: Layout, place: int, first: int, vocabulary: Vocabulary) -> Layout | None:
    """The layout of a table that has a column for the bank beside that for the item, which may be -1 for none."""
    fewest = _LIST_COLUMNS if place >= 0 else _LIST_COLUMNS - 1
    for layout in _headers_to_try(grid, above, range(min(first, HEAD, len(grid.cells) - 1)), vocabulary):
        texts, below = layout.headers, grid.cells[layout.row + 1 : layout.row + HEAD]
        if sum(map(bool, texts)) < fewest or any(text.endswith(":") for text in texts):
            continue
        held = [p for p in np.flatnonzero((below != "").any(axis=0)).tolist() if texts[p] and p != place]
        roles = {p: vocabulary.role(_key_name(layout.headings[p], vocabulary)) for p in held}
        places = {role: [p for p in held if roles[p] == role] for role in roles.values() if role}
        rest = [p for p in held if not roles[p] and p not in layout.where]
        stated = [p for text in layout.stated.value_columns for p in layout.find(text)]
        is_list = place >= 0 and (header(texts[place]).key in ITEM or bool(layout.find(layout.stated.item_column)))
        if not places.keys() & BANK_KEYS and not is_list:
            continue
        numeric = [p for p in rest if _is_numeric(below[:, p]) and header(texts[p]).key not in LINE_NUMBER]
        plain = (
            stated
            or [p for p in numeric if _period(texts[p])]
            or [p for p in numeric if header(texts[p]).stem in VALUE]
        )
        values = plain or _measures(grid, layout.with_places(places), place, numeric, vocabulary)
        if not places.keys() & BANK_KEYS and (plain or layout.stated.shape):
            # A column whose header is not known may be the banks', if its texts come with more than one item.
            unknown = [p for p in rest if p not in values and header(texts[p]).key not in LINE_NUMBER | ITEM]
            pairs = {p: pd.DataFrame(grid.cells[layout.row + 1 :, [p, place]]).drop_duplicates() for p in unknown}
            places["unknown"] = [
                p for p in unknown if pairs[p][0].duplicated().any() and pairs[p][1].duplicated().any()
            ]
        if values and any(places.get(name) for name in (*BANK_KEYS, "unknown")):
            places |= {"value": values, "item": [place] if place >= 0 else []}
            return replace(layout, shape=LIST if place >= 0 else ONE_ITEM).with_places(places)
    return None


def _measures(grid: CellGrid, layout: Layout, place: int, numeric: list[int], vocabulary: Vocabulary) -> list[int]:
    """Of a list's columns of numbers, those that do not just count its rows or follow from its keys or its items."""
    keys = layout.at(layout.places)
    endings = tuple(f" / {layout.headers[column]}" for column in numeric)
    if len(numeric) < 2 or place < 0 or not keys or any(text.endswith(endings) for text in vocabulary.asked):
        return numeric
    rows = pd.DataFrame(grid.cells[layout.row + 1 :])
    rows = rows[(rows[numeric] != "").any(axis=1)]

    def describes(column: int) -> bool:
        counts = len(rows) > 2 and bool((pd.to_numeric(rows[column], errors="coerce").diff()[1:] == 1).all())
        groups = (len(rows.drop_duplicates(by)) for by in (keys, [place]))
        parts = (len(rows.drop_duplicates([*by, column])) for by in (keys, [place]))
        return counts or any(size == split < len(rows) for size, split in zip(groups, parts, strict=True))

    return [column for column in numeric if not describes(column)] or numeric


def _period(text: str) -> str:
    """The period that a header is or ends in, whatever footnote it has: "2024Q4 (p)"."""
    plain = plainer(text)[-1]
    return text if is_period(text) else header(text).period or (plain if is_period(plain) else "")


def _is_numeric(cells: Cells) -> bool:
    """Whether at least half of the cells that hold anything are figures."""
    texts = [tidy(cell) for cell in cells if isinstance(cell, str)]
    words = sum(not FIGURE.fullmatch(text) and not is_missing(text) for text in texts)
    return 2 * words <= len(cells) - sum(map(is_missing, texts))


def _listed(grid: CellGrid, layout: Layout, item: str, vocabulary: Vocabulary, findings: Findings) -> ItemCells:
    """Rows of bank, item and value, or of a value for each period. Without a column of items, all are `item`."""
    texts, values, (place,) = layout.headers, layout.places["value"], layout.places.get("item", (-1,))
    headings = fill_blocks(grid, layout, values, findings, banks_recur=place >= 0)
    banks = layout.at(BANK_KEYS) or layout.places["unknown"]
    body = find_body(grid, layout, banks, values, findings, headings=headings)
    rows, columns = np.repeat(body.rows, len(values)), np.tile(values, len(body.rows))
    keyed = sorted(p for name, found in layout.places.items() if name not in ("item", "value") for p in found)
    keys = {_key_name(layout.headings[p], vocabulary): grid.cells[rows, p] for p in keyed}
    items = grid.cells[rows, place] if place >= 0 else np.full(len(rows), item, dtype=object)
    periods = np.array([_period(text) for text in texts], dtype=object)
    if periods[values[0]] and not layout.at(DATE_KEYS):
        keys["quarter"] = periods[columns]
    elif len(values) > 1:
        items = each(items, str) + " / " + np.array(texts, dtype=object)[columns]
    others = [p for p, text in enumerate(texts) if text and p not in (*keyed, *values, place)]
    further = [grid.cells[rows, p] for p in others]
    note_unread([texts[p] for p in others if p not in layout.where], findings)
    units = [str(unit) for p in values for unit in (header(texts[p]).unit, body.units.get(p)) if unit and any(unit)]
    how = f"a list whose items are under {quote(texts[place])}" if place >= 0 else f"a table of {quote(item)}"
    notes = [*body.notes, *(f"in {unit}" for unit in dict.fromkeys(units))]
    return ItemCells(layout, rows, columns, items, keys, further, body.titles, notes, how=how)


def _of_one_item(
    grid: CellGrid, above: Layout, names: Sequence[str], several: bool, vocabulary: Vocabulary, findings: Findings
) -> ItemCells | None:
    """A sheet or a file that is named after an item, with banks across and dates down, or with a column of banks."""
    row = next(
        (row for row in range(min(HEAD, len(grid.cells) - 1)) if np.count_nonzero(grid.cells[row] != "") > 1), None
    )
    if row is None:
        return None
    titles = [text for title in range(row) for text in lines(grid, title) if text]
    said = [text.replace(period_within(text), "").strip(" _-,:") for text in (*names, *titles, lines(grid, row)[0])]
    endings = [text.split("_", cut)[-1] for cut in range(_NAME_PREFIXES) for text in said if text]
    item = next(filter(vocabulary.items_among(endings).__contains__, endings), "")
    if (listed := _list_header(grid, above, -1, HEAD, vocabulary)) and item:
        values, texts = listed.places["value"], listed.headers
        if header(texts[values[0]]).stem in VALUE or is_period(plainer(texts[values[0]])[-1]):
            return _listed(grid, listed, item, vocabulary, findings)
    for tried in _headers_to_try(grid, above, range(row, min(row + _HEADER_ROWS, len(grid.cells) - 1)), vocabulary):
        texts, below = tried.headers, grid.cells[tried.row + 1 : tried.row + HEAD]
        side = int((below != "").any(axis=0).argmax())
        values = [p for p in range(side + 1, len(texts)) if texts[p] and p not in tried.where]
        if listed or not values or not (item or (several and grid.sheet)):
            return None
        dates = [tidy(cell) for cell in below[:, side] if cell != ""]
        if not all(_is_numeric(below[:, p]) for p in values):
            continue
        layout = replace(tried, places={"value": values}, shape=ONE_ITEM)
        if item and all(is_period(plainer(texts[p])[-1]) for p in values):
            headings = [Heading("bank_name") if p == side else each for p, each in enumerate(layout.headings)]
            layout = replace(layout, headings=headings).with_places({"bank_name": [side]})
            listed_cells = _listed(grid, layout, item, vocabulary, findings)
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
    return ItemCells(layout, rows, columns, items, keys, (), body.titles, notes, how=how)


def _of_one_bank(
    grid: CellGrid, layout: Layout, names: Sequence[str], several: bool, vocabulary: Vocabulary, findings: Findings
) -> CellGrid | None:
    """Items across, and no column of banks: the bank is named above the table, or is the name of one of several."""
    top, below = layout.top, grid.cells[layout.row + 1 : layout.row + HEAD]
    others = sorted({*range(grid.cells.shape[1])} - {*layout.at(layout.places), *layout.where})
    dates = [grid.cells[layout.row + 1 :, p] for p in (*layout.at(DATE_KEYS), *layout.where)]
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
