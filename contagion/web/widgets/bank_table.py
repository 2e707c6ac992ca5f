"""A long table of banks, which the reader sorts and searches. A click on a row, or Enter, chooses its bank."""

import re
from typing import Any

from dash import html
from dash_ag_grid import AgGrid

from contagion.analysis.wording import count
from contagion.report.banks.register import Column, Register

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
    "rowHeight": _ROW_HEIGHT,
    "headerHeight": _HEADER_HEIGHT,
    "groupHeaderHeight": _GROUP_HEIGHT,
    "animateRows": False,
    "suppressContentVisibilityAuto": True,  # or a screen reader finds it empty while it is off the screen
    "enableBrowserTooltips": True,
    "suppressColumnVirtualisation": True,
    "alwaysShowHorizontalScroll": True,
    "localeText": {"noRowsToShow": " ", "noMatchingRows": "No bank has such a name or id."},
}


def bank_table(identity: str, value: Register) -> Any:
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
    names = {"field": "name", "headerName": "Name", "tooltipField": "full", "pinned": "left", "initialWidth": 190}
    groups = [
        {
            "headerName": heading,
            "children": [_figures(each, columns.index(each), each is group[0], rows) for each in group],
        }
        for heading, group in value.groups.items()
    ]
    choose = ["chooseBank(params)"]
    grid = AgGrid(
        id=identity,
        columnDefs=[{"headerName": count(len(rows), "bank"), "children": [names]}, *groups],
        rowData=rows,
        getRowId="params.data.id",
        defaultColDef=_EVERY_COLUMN,
        dashGridOptions=_OPTIONS,
        eventListeners={
            "rowClicked": choose,
            "cellKeyDown": choose,
            "sortChanged": ["showFirstBank(params)"],
            "rowDataUpdated": ["markBank()"],
            "firstDataRendered": ["markBank()"],
        },
        style={"height": _GROUP_HEIGHT + _HEADER_HEIGHT + _ROW_HEIGHT * min(len(rows), _ROWS_IN_VIEW) + 20},
    )
    return html.Div(grid, className="grid")


def _figures(column: Column, position: int, first: bool, rows: list[dict[str, Any]]) -> dict[str, Any]:
    words = ["100.0%", *re.split("[ -]", column.header), *(row["texts"][position] for row in rows)]
    classes = [name for name, applies in (("marked", column.marked), ("first", first)) if applies]
    return {
        "colId": column.name,
        "headerName": column.header,
        "valueGetter": {"function": f"bankFigure(params, {position})"},
        "valueFormatter": {"function": f"bankText(params, {position})"},
        "sortingOrder": ["desc", "asc", None],
        "cellClass": ["ag-right-aligned-cell", *classes],
        "headerClass": ["ag-right-aligned-header", *classes],
        "minWidth": _LETTER_WIDTH * max(map(len, words)) + 14 + (_LETTER_WIDTH if column.marked else 0),  # bold
        "flex": 1,
    }
