"""Can I trust the inputs?"""

from collections.abc import Sequence
from typing import Any

from dash import Input, Output, clientside_callback, dcc, html, register_page

from contagion.analysis.inputs import network_fit
from contagion.analysis.scenario import SETTINGS
from contagion.report.data import coverage, inputs
from contagion.web.answering import Filling, View, section
from contagion.web.frame.shell import page
from contagion.web.intake import forms
from contagion.web.widgets import Listing, Plot, Text, finding

register_page(__name__, path="/data", name="Data", title="Data · Contagion Lab", order=5)

FINDING = Text("data-finding", "finding brief")
FILES = Text("dataset-files", "downloads of-dataset")
OWN = Text("own-datasets")
NOTICES = Text("reader-notices", "notices")
SUSPECTS, BREAKS = Listing("suspects", "sparse wordy"), Text("known-breaks", "notices")
FIELDS, FILLED, LEFT_OUT = Listing("fields"), Listing("filled", "sparse"), Listing("left-out", "sparse")
REPORTED, SHARE = Plot("coverage", "low"), Plot("share-of-system", "low")
BY_YEAR, BY_SEASON = Listing("missing-by-year"), Listing("missing-by-quarter-of-year")
FITTED, FIT = Text("fit-finding", "lead"), Plot("network-fit", "low")

_MOST_ROWS = 8
_ALL_BUT_THE_PAIR = [setting.key for name, setting in SETTINGS.items() if name != "interbank"]
_SHOCK_KEYS = ("shock", "asset_class", "only_bank", "only_country", "recovery")
_NETWORK_KEYS = ("density", "networks", "seed", "fill_in")


@section(FINDING, FILES, OWN, SHARE, ignores=(*_SHOCK_KEYS, *_NETWORK_KEYS))
def data_sample(view: View) -> Sequence[Any]:
    panel, scenario = view.panel, view.scenario
    said = finding(inputs.headline(panel, scenario.interbank), *inputs.details(panel, scenario))
    return said, forms.dataset_files(view), forms.own_datasets(view), coverage.share_chart(panel, scenario)


@section(SUSPECTS, BREAKS, NOTICES, FIELDS, FILLED, LEFT_OUT, REPORTED, BY_YEAR, BY_SEASON, ignores=_ALL_BUT_THE_PAIR)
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


@section(FITTED, FIT, ignores=_SHOCK_KEYS)
def data_fit(view: View) -> Filling:
    fit = yield network_fit.plan(view.panel, view.every_quarter)
    return coverage.fit_finding(view.scenario, fit), coverage.fit_chart(view.panel, view.scenario, fit)


clientside_callback(
    "() => { dispatchEvent(new Event('data-page-opened')); return dash_clientside.no_update; }",
    Output("data-opened", "clear_data"),
    Input("data-opened", "data"),
)


def _content(_: View) -> list[Any]:
    tables = [BY_YEAR.layout(), BY_SEASON.layout()]
    return [
        FINDING.layout(),
        FILES.layout(),
        html.Div([forms.upload_card(), forms.upload_answer(), forms.publishers_card()], className="intake"),
        OWN.layout(),
        html.H2("What was read, filled and left out"),
        SUSPECTS.layout(),
        BREAKS.layout(),
        NOTICES.layout(),
        FIELDS.layout(),
        html.Div([FILLED.layout(), LEFT_OUT.layout()], className="row"),
        html.H2("Coverage"),
        html.Div([REPORTED.layout(), SHARE.layout()], className="row level"),
        html.Details([html.Summary("Missing figures by year and quarter"), html.Div(tables)], className="more"),
        html.H2("Fit of the networks"),
        FITTED.layout(),
        FIT.layout(),
        dcc.Store(id="data-opened"),
    ]


def layout(**query: str | list[str]) -> Any:
    return page(query, "Can I trust the inputs?", _content, [data_sample, data_read, data_fit])
