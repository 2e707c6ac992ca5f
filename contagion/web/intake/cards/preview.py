"""The tables of an upload: its first rows as they stand in the file, and the figures as they were read."""

from collections.abc import Mapping, Sequence
from typing import Any

import dash_mantine_components as dmc
from dash import html

from contagion.web.intake.cards.parts import scrolling
from contagion.web.intake.cards.questions import VIEW, Form

_TABLE = "table"


def figures(table: Mapping[str, Any]) -> Any:
    def line(cell: Any, texts: Sequence[str]) -> Any:
        return html.Tr([cell(text, className="figure" if at else None) for at, text in enumerate(texts)])

    head, body = html.Thead(line(html.Th, table["headers"])), html.Tbody([line(html.Td, row) for row in table["rows"]])
    return scrolling(table["title"], "listing largest", html.Table([html.Caption(table["title"]), head, body]))


def first_rows(previews: Sequence[Mapping[str, Any]], form: Form) -> Any:
    tables = {preview["title"]: preview for preview in previews}
    title = form.view(_TABLE) if form.view(_TABLE) in tables else next(iter(tables))
    heading: Any = html.H3(f"First rows of {title}")
    if len(tables) > 1:
        held = form.holding(_TABLE, VIEW, title)
        heading = dmc.Select(label="First rows of", data=list(tables), allowDeselect=False, **held)
    lines = [
        html.Tr([html.Th(row["number"], scope="row"), *(html.Td(text, title=text) for text in row["cells"])])
        for row in tables[title]["rows"]
    ]
    sheet = scrolling(f"First rows of {title}", "sheet", html.Table(html.Tbody(lines)))
    return html.Div([heading, sheet], className="first-rows", key="first rows")
