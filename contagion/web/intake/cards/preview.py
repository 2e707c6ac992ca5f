"""The tables of an upload: the figures as they were read, and the file's own rows, in which a layout can be marked.

Each row's number and each column's heading opens a menu. Its items are marks: "key=value", for an option of the reader.
"""

from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Any

import dash_mantine_components as dmc
from dash import html

from contagion.data.reading.options import (
    COLUMN,
    FIRST_ROW,
    HEADER_ROWS,
    ITEM_COLUMN,
    LAST_ROW,
    NO_HEADER,
    SHAPE,
    VALUE_COLUMN,
    WHERE,
    split_scope,
)
from contagion.data.schema import REQUIRED, label
from contagion.web.intake.cards.parts import button, edit, scrolling
from contagion.web.intake.cards.questions import VIEW, Form
from contagion.web.intake.received import MINUS, Chosen
from contagion.web.widgets.slots import aria

Preview = Mapping[str, Any]

MARK = "mark"
LAYOUT_KEYS = tuple(each.key for each in (SHAPE, HEADER_ROWS, FIRST_ROW, LAST_ROW, ITEM_COLUMN, VALUE_COLUMN, WHERE))

_TABLE = "table"
_ROW_KEYS = (HEADER_ROWS.key, FIRST_ROW.key, LAST_ROW.key)
_COLUMN_ROLES = {
    COLUMN + "bank_name": "The banks' names",
    COLUMN + "bank_id": "The banks' ids",
    COLUMN + "quarter": "The period",
    ITEM_COLUMN.key: "The items, one a row",
    VALUE_COLUMN.key: "The items' values",
}
_FIGURE_ROLES = {COLUMN + name: label(name) for name in REQUIRED}
_ROLE_NAMES = {"item": "Items", "value": "Values", "where": "Filter", "term": "In a sum", "quarter": "Period"}
_SHAPES = {
    "items-across": "a column for each item",
    "list": "a list of items",
    "banks-across": "a column for each bank",
}
_MOST_MENUS = 60
_MOST_FILTERS = 6
_MOST_HEADER_ROWS = 4


def marked(answers: Chosen, mark: str, recipe: Chosen) -> Chosen:
    """`answers` after a click. `recipe` has the options that hold where there is no answer."""
    key, _, value = mark.partition("=")
    if not key:  # guess again
        return {key: texts for key, texts in answers.items() if key not in LAYOUT_KEYS and key not in _COLUMN_ROLES}
    before, changed = answers.get(key, recipe.get(key, [])), dict(answers)
    if key in _ROW_KEYS:
        changed[key] = [*(text for text in before if split_scope(text)[0] != split_scope(value)[0]), value]
    elif key in {VALUE_COLUMN.key, WHERE.key}:
        changed[key] = [text for text in before if text != value] if value in before else [*before, value]
    else:
        changed |= {key: [value], MINUS + key: []}
    if key in _COLUMN_ROLES | _FIGURE_ROLES:  # a column has one role
        for other in (_COLUMN_ROLES | _FIGURE_ROLES).keys() - {key}:
            changed[other] = [text for text in changed.get(other, []) if text != value]
    return {key: texts for key, texts in changed.items() if texts}


def figures(table: Mapping[str, Any]) -> Any:
    def line(cell: Any, texts: Sequence[str]) -> Any:
        return html.Tr([cell(text, className="figure" if at else None) for at, text in enumerate(texts)])

    head, body = html.Thead(line(html.Th, table["headers"])), html.Tbody([line(html.Td, row) for row in table["rows"]])
    return scrolling(table["title"], "listing largest", html.Table([html.Caption(table["title"]), head, body]))


def first_rows(previews: Sequence[Preview], form: Form) -> Any:
    tables = {preview["title"]: preview for preview in previews}
    title = form.view(_TABLE) if form.view(_TABLE) in tables else next(iter(tables))
    heading: Any = html.H3(f"First rows of {title}")
    if len(tables) > 1:
        held = form.holding(_TABLE, VIEW, title)
        heading = dmc.Select(label="First rows of", data=list(tables), allowDeselect=False, **held)
    table = tables[title]
    scope = table["scope"] if sum(bool(each["layout"]) for each in previews) > 1 else ""
    head = html.Thead(_column_menus(table, scope, form.answers)) if table["layout"] else None
    sheet = scrolling(f"First rows of {title}", "sheet", html.Table([head, html.Tbody(_rows(table, scope))]))
    return html.Div([heading, sheet, _how_read(table, form.answers)], className="first-rows", key="first rows")


def _how_read(table: Preview, answers: Chosen) -> Any:
    if not (layout := table["layout"]):
        return None
    top, bottom = layout["header_rows"] or (0, 0)
    header = f"the header in rows {top} to {bottom}" if top < bottom else f"the header in row {top}"
    parts = [_SHAPES.get(layout["shape"], "one item"), header if top else "no header"]
    said = f"Read with {', '.join(parts)}, and data in rows {layout['first_row']:,} to {layout['last_row']:,}."
    hint: list[Any] = [" To change that, click a row's number or a column's heading. "]
    if answers.keys() & {*LAYOUT_KEYS, *_COLUMN_ROLES}:
        hint.append(button("Guess again", "plain", id=edit(MARK)))
    return html.P([said, *hint], className="help")


def _rows(table: Preview, scope: str) -> list[Any]:
    layout, numbers = table["layout"], [row["number"] for row in table["rows"]]
    width = max((len(row["cells"]) for row in table["rows"]), default=0)
    # Empty rows are never shown, so only the widest gap is taken for the rows that the preview leaves out.
    gap, after_gap = max(((b - a, b) for a, b in pairwise(numbers)), default=(0, 0))
    lines = []
    for row in table["rows"]:
        number, cells = row["number"], [html.Td(text, title=text) for text in row["cells"]]
        if number == after_gap and gap > _MOST_HEADER_ROWS:
            lines.append(html.Tr([html.Td("⋮", colSpan=width + 1)], key="gap"))
        if not layout:
            lines.append(html.Tr([html.Th(number, scope="row"), *cells], key=str(number)))
            continue
        # The last row is counted from the end where it is near it, so that the recipe fits a file with more banks.
        last = number - numbers[-1] - 1 if number >= after_gap or gap <= _MOST_HEADER_ROWS else number
        menu = _menu(str(number), f"Row {number}", _row_marks(number, last, layout, scope))
        lines.append(
            html.Tr([html.Th(menu, scope="row"), *cells], className=_row_style(number, layout), key=str(number))
        )
    return lines


def _row_marks(number: int, last: int, layout: Mapping[str, Any], scope: str) -> dict[str, str]:
    marks = {f"{HEADER_ROWS.key}={scope}{number}": "The header"}
    if layout["header_rows"]:
        top, bottom = min(number, layout["header_rows"][0]), max(number, layout["header_rows"][1])
        if [top, bottom] != list(layout["header_rows"]) and bottom - top < _MOST_HEADER_ROWS:
            marks[f"{HEADER_ROWS.key}={scope}{top}-{bottom}"] = "Part of the header too"
    return marks | {
        f"{FIRST_ROW.key}={scope}{number}": "The first row of data",
        f"{LAST_ROW.key}={scope}{last}": "The last row of data",
        f"{HEADER_ROWS.key}={scope}{NO_HEADER}": "There is no header",
    }


def _row_style(number: int, layout: Mapping[str, Any]) -> str | None:
    top, bottom = layout["header_rows"] or (0, 0)
    if top <= number <= bottom:
        return "header"
    return None if layout["first_row"] <= number <= layout["last_row"] else "unread"


def _column_menus(table: Preview, scope: str, answers: Chosen) -> Any:
    layout, headers = table["layout"], table["columns"]
    below_header = [row["cells"] for row in table["rows"] if row["number"] > (layout["header_rows"] or (0, 0))[1]]
    heads: list[Any] = [html.Td()]
    for place in range(max((len(row["cells"]) for row in table["rows"]), default=0)):
        header = headers[place] if place < len(headers) else ""
        # A header still fits when the next file has its columns in another order.
        name = header if layout["header_rows"] and header and headers.count(header) == 1 else f"{scope}#{place + 1}"
        roles = _COLUMN_ROLES | (_FIGURE_ROLES if layout["shape"] == "items-across" else {})
        marks = {f"{key}={name}": words for key, words in roles.items()}
        if name in answers.get(VALUE_COLUMN.key, ()):
            marks[f"{VALUE_COLUMN.key}={name}"] = "Not the items' values"
        texts = [cells[place].strip() for cells in below_header if place < len(cells) and cells[place].strip()]
        if len(set(texts)) <= min(_MOST_FILTERS, len(texts) / 2) and "=" not in name:  # a column of categories
            for text in dict.fromkeys(texts):
                is_kept = f"{name}={text}" in answers.get(WHERE.key, ())
                marks[f"{WHERE.key}={name}={text}"] = f"{'No longer only' if is_kept else 'Only'} rows with “{text}”"
        role = layout["roles"].get(str(place + 1), "")
        words = _ROLE_NAMES.get(role) or label(role) if role else f"#{place + 1}"
        menu = _menu(words, f"Column {place + 1}", marks) if place < _MOST_MENUS else words
        heads.append(html.Th(menu, scope="col", className="used" if role else None))
    return html.Tr(heads)


def _menu(text: str, name: str, marks: Mapping[str, str]) -> Any:
    items = [dmc.MenuItem(words, id=edit(MARK, mark, name), fz=13) for mark, words in marks.items()]
    spoken = name if text in name else f"{name}: {text}"
    # Mantine puts the menu's state on the box round its target, so that box is the button.
    target = dmc.MenuTarget(html.Span(text), boxWrapperProps={"component": "button", "w": "100%", **aria(label=spoken)})
    return dmc.Menu([target, dmc.MenuDropdown([dmc.MenuLabel(f"{name} is"), *items])], position="bottom-start")
