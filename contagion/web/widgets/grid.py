"""A slot for a long table of banks, which the reader sorts, searches and chooses from. `banks.mjs` drives it."""

import re
from dataclasses import dataclass
from typing import Any

import dash_mantine_components as dmc
from dash import Output, html
from dash_ag_grid import AgGrid

from contagion.analysis.wording import count
from contagion.report.banks.register import Column, Register
from contagion.web.widgets.slots import Card, aria

_ROW_HEIGHT, _HEADER_HEIGHT, _GROUP_HEIGHT, _ROWS_IN_VIEW = 28, 40, 26, 12
_LETTER_WIDTH = 8

# Functions are named rather than written out, so that the grid has no code to evaluate.
_EVERY_COLUMN = {
    "cellDataType": False,
    "suppressMovable": True,
    "wrapHeaderText": True,
    "getQuickFilterText": {"function": "bankWords(params)"},
}
_OPTIONS = {
    "rowSelection": {"mode": "singleRow", "checkboxes": False, "enableClickSelection": False},
    "rowHeight": _ROW_HEIGHT,
    "headerHeight": _HEADER_HEIGHT,
    "groupHeaderHeight": _GROUP_HEIGHT,
    "animateRows": False,
    "enableBrowserTooltips": True,
    "suppressColumnVirtualisation": True,
    "alwaysShowHorizontalScroll": True,
    "localeText": {"noRowsToShow": " ", "noMatchingRows": "No bank has such a name or id."},
}


@dataclass(frozen=True)
class Grid(Card):
    """Takes a `Register`. A click on a row, or Enter, sets the link parameter `bank`."""

    def body(self) -> list[Any]:
        label = "Search by name or id"
        search = dmc.TextInput(id=f"{self.id}-search", placeholder=label, size="xs", **aria(label=label))
        choose = ["chooseBank(params)"]
        grid = AgGrid(
            id=self.id,
            rowData=[],
            getRowId="params.data.id",
            defaultColDef=_EVERY_COLUMN,
            dashGridOptions=_OPTIONS,
            eventListeners={"rowClicked": choose, "cellKeyDown": choose, "sortChanged": ["showFirstBank(params)"]},
            style=_height(_ROWS_IN_VIEW),
        )
        return [html.Div(search, className="search"), html.Div(grid, className="grid")]

    def body_outputs(self) -> list[Output]:
        return [Output(self.id, name) for name in ("columnDefs", "rowData", "style")]

    def show_body(self, value: Register) -> list[Any]:
        """A row has its figures in one list, to sort by, and their texts in another, to show."""
        columns = [column for group in value.groups.values() for column in group]
        figures = value.numbers[[column.name for column in columns]].to_numpy(float).tolist()
        texts = zip(*(column.cells(value.numbers) for column in columns), strict=True)
        rows = [
            {
                "id": bank,
                "name": name,
                "full": full,
                "figures": [None if figure != figure else figure for figure in row],
                "texts": list(cells),
            }
            for (bank, name), full, row, cells in zip(
                value.names.items(), value.numbers["bank_name"], figures, texts, strict=True
            )
        ]
        bank = {"field": "name", "headerName": "Name", "tooltipField": "full", "pinned": "left", "initialWidth": 190}
        groups = [
            {
                "headerName": heading,
                "children": [_figures(each, columns.index(each), each is group[0], rows) for each in group],
            }
            for heading, group in value.groups.items()
        ]
        return [
            [{"headerName": count(len(rows), "bank"), "children": [bank]}, *groups],
            rows,
            _height(min(len(rows), _ROWS_IN_VIEW)),
        ]

    def empty_body(self) -> list[Any]:
        return [[], [], {"display": "none"}]


def _figures(column: Column, position: int, first: bool, rows: list[dict[str, Any]]) -> dict[str, Any]:
    words = ["100.0%", *re.split("[ -]", column.header), *(row["texts"][position] for row in rows)]
    classes = ["marked"] * column.marked + ["first"] * first
    return {
        "colId": column.name,
        "headerName": column.header,
        "valueGetter": {"function": f"bankFigure(params, {position})"},
        "valueFormatter": {"function": f"bankText(params, {position})"},
        "sortingOrder": ["desc", "asc", None],
        "cellClass": ["ag-right-aligned-cell", *classes],
        "headerClass": ["ag-right-aligned-header", *classes],
        "minWidth": _LETTER_WIDTH * max(map(len, words)) + 14 + _LETTER_WIDTH * column.marked,  # which is bold
        "flex": 1,
    }


def _height(rows: int) -> dict[str, int]:
    return {"height": _GROUP_HEIGHT + _HEADER_HEIGHT + _ROW_HEIGHT * rows + 20}
