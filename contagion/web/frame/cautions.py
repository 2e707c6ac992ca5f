"""The one list of cautions, on every page. Those that change the headline's meaning stand beside it."""

from typing import Any

from dash import Dash, Input, Output, html

from contagion.analysis.cautions import HEADLINE, MATERIAL, cautions, caveat
from contagion.analysis.wording import quarter_name
from contagion.report.basis import data_source, dataset_name
from contagion.report.text import for_page
from contagion.web.answering import Results, View, computed
from contagion.web.widgets.prose import sentences
from contagion.web.widgets.slots import aria, data, fold, text

_SAID_ELSEWHERE = "outside_period", "reading"  # by `caveat_lines`, and on the Data page


def opening(finding: str, style: str = "") -> Any:
    """The slot of a page's first finding, with the cautions that bear on it."""
    return html.Div([text(finding, f"finding {style}"), text("weighty-cautions", "weighty")], className="opening")


def foot() -> Any:
    return html.Footer(fold("Source and cautions", text("other-cautions", "other-cautions")), className="foot")


def caveat_lines(view: View) -> list[Any]:
    """The first sentence of the data's caveat, whose rest is at the foot of the page, and a quarter out of sight."""
    scenario, first = view.scenario, sentences(caveat(view.panel, view.scenario))[0]
    name, more = (
        html.Strong(f"{dataset_name(view.panel)}. "),
        html.Button("Source and cautions", **data(unfold=".foot")),
    )
    lines = [html.P([name, first, " ", more], className="synthetic" if view.panel.source.synthetic else None)]
    if (quarter := scenario.quarter) and not (scenario.start or quarter) <= quarter <= (scenario.end or quarter):
        outside = f"{quarter_name(quarter)} is outside From and To, so the charts over time do not show it."
        lines.append(html.P(outside, className="notice", role="status"))
    return lines


def connect(app: Dash) -> None:
    @app.callback(Output("weighty-cautions", "children"), Input("weighty-request", "data"), prevent_initial_call=True)
    @computed(heavy=True, first=True)
    def weighty_cautions(view: View) -> Results:
        table = yield cautions.plan(view.panel, view.scenario, over_time=False)
        weighty = table[table["weight"] >= HEADLINE].to_dict("records")
        said = [html.P(for_page(row["text"]), className="caution", **data(kind=row["kind"])) for row in weighty]
        return html.Div(said, role="note", **aria(label="Cautions on this finding")) if said else None

    @app.callback(Output("other-cautions", "children"), Input("cautions-request", "data"), prevent_initial_call=True)
    @computed(heavy=True)
    def other_cautions(view: View) -> Results:
        table = yield cautions.plan(view.panel, view.scenario)
        lesser = table[(table["weight"] < HEADLINE) & ~table["kind"].isin(_SAID_ELSEWHERE)]
        weighed = zip(lesser["weight"], lesser["text"], strict=True)
        items = [
            html.Li(for_page(words), className="material" if weight == MATERIAL else None) for weight, words in weighed
        ]
        return [html.P(data_source(view.panel)), html.Ul(items)]
