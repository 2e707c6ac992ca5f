"""A chart's Picture and SVG buttons. The server lays the picture out, and plotly saves it in the browser."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from dash import Dash, Input, Output

from contagion.analysis.cautions import HEADLINE
from contagion.analysis.wording import rate
from contagion.errors import InputError
from contagion.report.banks.cascade import Film
from contagion.report.drawing.chart import Chart, Picture
from contagion.report.drawing.standalone import at_frame, standalone
from contagion.report.text import for_page, joined
from contagion.web.answering import view_of
from contagion.web.answering.downloads import download_of
from contagion.web.answering.file_names import scenario_words
from contagion.web.widgets.exhibits import as_shown


def connect(app: Dash) -> None:
    @app.callback(Output("picture", "data"), Input("picture-request", "data"), prevent_initial_call=True)
    def picture(request: Mapping[str, Any]) -> dict[str, Any]:
        view = view_of(request)
        found = download_of(request["card"], view)
        chart = as_shown(found.exhibit, view)
        if not isinstance(chart, Chart | Picture):
            raise InputError("Only a chart has a picture.")
        if isinstance(chart, Film):
            frame = chart.frames[min(int(request["round"]), len(chart.frames) - 1)]
            title = f"{chart.title}. {frame['caption']}"
            chart = replace(chart, title=title, figure=at_frame(chart.figure, frame["traces"]))
        states_recovery = request["recovery"] and "recovery" not in found.ignores
        recovery = f"At {rate(view.scenario.recovery)} recovery." if states_recovery else ""
        cautions = for_page(" ".join(found.cautions.loc[found.cautions["weight"] >= HEADLINE, "text"]))
        figure = standalone(chart, joined(recovery, scenario_words(view, found.ignores)), cautions, request["height"])
        size = {name: figure["layout"][name] for name in ("width", "height")}
        scale = 2 if request["format"] == "png" else 1
        return {
            "figure": figure,
            "options": {"format": request["format"], "filename": found.name, "scale": scale} | size,
        }

    app.clientside_callback(
        "({figure, options}) => { Plotly.downloadImage(figure, options); }",
        Input("picture", "data"),
        prevent_initial_call=True,
    )
