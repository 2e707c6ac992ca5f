"""The controls and graph of a card that shows a `Film`. Its frames are sent once, and `banks.mjs` plays them."""

from typing import Any

import dash_mantine_components as dmc
from dash import html

from contagion.report.drawing import screen
from contagion.web.widgets.exhibits import graph
from contagion.web.widgets.slots import aria, data


def player(identity: str) -> list[Any]:
    def button(text: str, action: str, **properties: Any) -> Any:
        return html.Button(text, className="button", **data(play=action), **properties)

    controls = [
        button("Play", "play", id=f"{identity}-play"),
        button("‹", "back", title="Previous round", **aria(label="Previous round")),
        button("›", "forward", title="Next round", **aria(label="Next round")),
        dmc.Slider(id=f"{identity}-round", thumbLabel="Round", max=1, label=None, updatemode="drag", size="sm"),
        html.P(id=f"{identity}-caption", role="status"),
    ]
    return [html.Div(controls, className="player"), html.Div(graph(identity, screen.blank()), className="plot")]
