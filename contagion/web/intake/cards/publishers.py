"""The card from which public data is downloaded, and the first page's offer of real data."""

from collections.abc import Mapping
from typing import Any

import dash_mantine_components as dmc
from dash import ALL, dcc, html

from contagion.analysis.wording import quarter_name
from contagion.web.answering.view import View
from contagion.web.datasets import DEMO_KEY, DEMOS
from contagion.web.intake import fetching
from contagion.web.intake.cards.parts import button, card
from contagion.web.services import services
from contagion.web.widgets.controls import SEARCHING, options
from contagion.web.widgets.links import page_link
from contagion.web.widgets.slots import aria, data, problem

EVERY_DOWNLOAD, EVERY_END = {"download": ALL}, {"publisher": ALL, "end": ALL}


def offer(view: View) -> Any:
    """For the first page, while the demo is all that there is: the ways to real data that are switched on."""
    if view.dataset != DEMO_KEY or services().datasets.names().keys() - DEMOS.keys():
        return None
    ways = {"upload": "Upload a spreadsheet"} if services().uploads else {}
    if services().fetching:
        ways |= {key: publisher.name for key, publisher in fetching.PUBLISHERS.items()}
    links = [page_link(text, "/data", **data(aim=aim)) for aim, text in ways.items()]
    return html.P(["Use real data:", *links], className="offer") if links else None


def watcher() -> Any:
    """For the layout round the pages, since a download goes on during a visit to another."""
    return html.Div([dcc.Interval(id="fetch-poll", interval=700, disabled=True), dcc.Store(id="fetch-state")])


def layout() -> Any:
    title = "Download public data"
    if not services().fetching:
        return card(title, html.P(fetching.SWITCHED_OFF, className="off"))
    rows = [_publisher(key, publisher) for key, publisher in fetching.PUBLISHERS.items()]
    return card(title, *rows, html.Div(id="fetch-answer", role="status"))


def answer(state: Mapping[str, Any]) -> list[Any]:
    """`state` is as `fetching.watch` gives it."""
    if "error" in state:
        return [problem(state["error"])]
    if "stopped" in state:
        return [html.P("The download was stopped.")]
    name = state["publisher"]
    if "dataset" in state:
        again = f"There are no new figures: you have them as “{state['name']}”."
        charts = button(f"Show the charts of {name}", "primary", id="fetch-charts")
        return [html.P(again if state["already_stored"] else state["summary"]), charts]
    bar = dmc.Progress(value=round(100 * state["done"]), w=120, animated=True, **aria(label=f"Downloading {name}"))
    return [html.Div([bar, f"Downloading {name}…", button("Stop", "plain", id="fetch-stop")], className="busy")]


def _publisher(key: str, publisher: fetching.Publisher) -> Any:
    quarters = options({quarter: quarter_name(quarter) for quarter in reversed(publisher.quarters)})
    first, last = (
        dmc.Select(
            id={"publisher": key, "end": end},
            data=quarters,
            value=quarter,
            allowDeselect=False,
            clearSearchOnFocus=True,
            size="xs",
            **SEARCHING,
            **aria(label=f"{publisher.name}, {end}"),
        )
        for end, quarter in (("from", publisher.usual), ("to", publisher.quarters[-1]))
    )
    start = button("Download", id={"download": key}, **aria(label=f"Download {publisher.name}"), **data(aimed=key))
    about = html.P([html.Strong(publisher.name), " ", html.Span(publisher.about, className="help")])
    return html.Div([about, html.Div([first, "to", last, start], className="range")], className="publisher")
