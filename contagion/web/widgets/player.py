"""A slot for a picture that moves. Its frames are sent once, and `banks.mjs` plays them."""

from dataclasses import dataclass
from typing import Any

import dash_mantine_components as dmc
from dash import Output, dcc, html

from contagion.report.banks.cascade import Film
from contagion.report.drawing import screen
from contagion.web.widgets.slots import Plot, aria, data, legend


@dataclass(frozen=True)
class Player(Plot):
    """Takes a `Film`, and opens on its last frame."""

    def body(self) -> list[Any]:
        def button(text: str, action: str, **properties: Any) -> Any:
            return html.Button(text, className="button", **data(play=action), **properties)

        position = dmc.Slider(
            id=f"{self.id}-round", thumbLabel="Round", max=1, label=None, updatemode="drag", size="sm"
        )
        controls = [
            button("Play", "play", id=f"{self.id}-play"),
            button("‹", "back", title="Previous round", **aria(label="Previous round")),
            button("›", "forward", title="Next round", **aria(label="Next round")),
            position,
            html.P(id=f"{self.id}-caption", role="status"),
        ]
        return [html.Div(controls, className="player"), *super().body(), dcc.Store(id=f"{self.id}-film")]

    def body_outputs(self) -> list[Output]:
        return [Output(f"{self.id}-legend", "children"), Output(f"{self.id}-film", "data")]

    def show_body(self, value: Film) -> list[Any]:  # type: ignore[override]
        return [legend(value.legend), {"figure": screen.figure(value), "frames": value.frames}]

    def empty_body(self) -> list[Any]:
        return ["", {"figure": screen.blank(), "frames": [{"caption": "", "traces": {}}]}]
