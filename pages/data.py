"""Can I trust the inputs?"""

from collections.abc import Sequence
from typing import Any

from dash import Input, Output, callback, clientside_callback, dcc, html, register_page

from contagion.analysis.inputs import network_fit
from contagion.report.data import coverage, inputs
from contagion.web.answering import SCENARIO_KEYS, Results, View, computed
from contagion.web.frame.cautions import opening
from contagion.web.frame.page import page
from contagion.web.intake import forms
from contagion.web.widgets import (
    card,
    finding,
    fold,
    plot,
    row,
    text,
)

_SHOCK_KEYS = ("shock", "asset_class", "only_bank", "only_country", "recovery")
_NETWORK_KEYS = ("density", "networks", "seed", "fill_in")
_MOST_ROWS = 8

register_page(
    __name__,
    path="/data",
    name="Data",
    title="Data · Contagion Lab",
    order=7,
    group="Data",
    front=("quarter",),
    without=(*_SHOCK_KEYS, "presets", "models"),
)


@callback(
    Output("data-finding", "children"),
    Output("dataset-files", "children"),
    Output("own-datasets", "children"),
    Output("share-of-system", "children"),
    Input("data-sample-request", "data"),
    prevent_initial_call=True,
)
@computed(ignores=(*_SHOCK_KEYS, *_NETWORK_KEYS))
def data_sample(view: View) -> Sequence[Any]:
    panel, scenario = view.panel, view.scenario
    said = finding(inputs.headline(panel, scenario.interbank), *inputs.details(panel, scenario))
    return said, forms.dataset_files(view), forms.own_datasets(view), coverage.share_chart(panel, scenario)


@callback(
    Output("suspects", "children"),
    Output("known-breaks", "children"),
    Output("reader-notices", "children"),
    Output("fields", "children"),
    Output("filled", "children"),
    Output("left-out", "children"),
    Output("coverage", "children"),
    Output("missing-by-year", "children"),
    Output("missing-by-quarter-of-year", "children"),
    Input("data-read-request", "data"),
    prevent_initial_call=True,
)
@computed(ignores=[key for key in SCENARIO_KEYS if key != "interbank"])
def data_read(view: View) -> Sequence[Any]:
    panel = view.panel
    return (
        inputs.suspects_table(panel, _MOST_ROWS),
        forms.breaks(view),
        forms.notices(view),
        inputs.fields_table(panel),
        inputs.filled_table(panel, _MOST_ROWS),
        inputs.left_out_table(panel, _MOST_ROWS, view.scenario.interbank),
        coverage.reported_map(panel),
        coverage.missing_table(panel, "year"),
        coverage.missing_table(panel, "quarter_of_year"),
    )


@callback(
    Output("fit-finding", "children"),
    Output("network-fit", "children"),
    Input("data-fit-request", "data"),
    prevent_initial_call=True,
)
@computed(ignores=_SHOCK_KEYS)
def data_fit(view: View) -> Results:
    fit = yield network_fit.plan(view.panel, view.every_quarter)
    return coverage.fit_finding(view.scenario, fit), coverage.fit_chart(view.panel, view.scenario, fit)


clientside_callback(
    "() => { dispatchEvent(new Event('data-page-opened')); return dash_clientside.no_update; }",
    Output("data-opened", "clear_data"),
    Input("data-opened", "data"),
)


def _content(_: View) -> list[Any]:
    return [
        opening("data-finding", "brief"),
        text("dataset-files", "downloads of-dataset"),
        html.Div([forms.upload_card(), forms.upload_answer(), forms.publishers_card()], className="intake"),
        text("own-datasets"),
        card("suspects", "sparse wordy"),
        fold(
            "What was read, filled and left out",
            text("known-breaks", "notices"),
            text("reader-notices", "notices"),
            card("fields"),
            row(card("filled", "sparse"), card("left-out", "sparse")),
        ),
        fold(
            "Coverage",
            row(plot("coverage", "low"), plot("share-of-system", "low"), style="level"),
            card("missing-by-year"),
            card("missing-by-quarter-of-year"),
        ),
        fold("Fit of the networks", text("fit-finding", "lead"), plot("network-fit", "low")),
        dcc.Store(id="data-opened"),
    ]


def layout(**query: str | list[str]) -> Any:
    return page(__name__, query, "Can I trust the inputs?", _content)
