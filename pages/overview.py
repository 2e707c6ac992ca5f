"""How much does contagion add?"""

from dataclasses import replace
from typing import Any

from dash import Input, Output, callback, html, register_page

import contagion
from contagion.analysis.banks.casualties import casualties
from contagion.analysis.bounds import likely
from contagion.analysis.lead_model import LEAD_MODEL
from contagion.analysis.system import system_or_gap
from contagion.compute.plan import Plan
from contagion.errors import InputError
from contagion.report import changes, overview
from contagion.report.banks.casualties import failures_table
from contagion.report.drawing.chart import FIRST_ROUND, model_style
from contagion.report.finding import gather
from contagion.report.glossary import GLOSSARY
from contagion.report.model_descriptions import MODEL_DESCRIPTIONS
from contagion.report.text import joined
from contagion.web.answering import SCENARIO_KEYS, Results, View, computed
from contagion.web.frame.cautions import opening
from contagion.web.frame.page import page
from contagion.web.frame.sidebar import PRESETS, USUAL
from contagion.web.intake.cards.publishers import offer
from contagion.web.widgets import card, finding, fold, legend, main_finding, plot, row, text

register_page(
    __name__,
    path="/",
    name="Overview",
    title="Contagion Lab",
    order=0,
    settings=(LEAD_MODEL,),
    front=(*USUAL, PRESETS, "density"),
)

_MOST_NAMED = 10
_CHOOSING = "Click a quarter, or drag across a period."


def _this_quarter(view: View) -> Results:
    panel, scenario = view.panel, view.one_quarter
    found, response = yield (
        gather.plan(panel, scenario, view[LEAD_MODEL]),
        likely.plan(contagion.sweep, panel, scenario),
    )
    return main_finding(found), *overview.against_shock(panel, scenario, response, found.now)


def _over_time(view: View) -> Results:
    panel, scenario = view.panel, view.scenario
    history = yield likely.plan(contagion.run, panel, view.every_quarter)
    chart = overview.over_time(panel, scenario, history, system_or_gap(panel, scenario).quarter)
    note = joined(overview.peak(panel, scenario, history, view.model), chart.note)
    return replace(chart, note=note, hint=_CHOOSING if len(chart.positions) > 1 else "")


@callback(
    Output("finding", "children"),
    Output("loss-by-shock", "children"),
    Output("defaults-by-shock", "children"),
    Input("chosen-quarter-request", "data"),
    prevent_initial_call=True,
)
@computed(first=True)
def chosen_quarter(view: View) -> Results:
    return _this_quarter(view)


@callback(Output("loss-by-quarter", "children"), Input("contagion-added-request", "data"), prevent_initial_call=True)
@computed()
def contagion_added(view: View) -> Results:
    return _over_time(view)


@callback(
    Output("finding", "children", allow_duplicate=True),
    Output("loss-by-shock", "children", allow_duplicate=True),
    Output("defaults-by-shock", "children", allow_duplicate=True),
    Output("loss-by-quarter", "children", allow_duplicate=True),
    Input("overview-drag-request", "data"),
    prevent_initial_call=True,
)
@computed(drag=True)
def during_a_drag(view: View) -> Results:
    """One call for all three charts, which then move together."""
    now, history = yield Plan(_this_quarter(view)), Plan(_over_time(view))
    return *now, history


@callback(
    Output("changes-finding", "children"),
    Output("change-by-cause", "children"),
    Output("two-quarters", "hidden"),
    Input("what-changed-request", "data"),
    prevent_initial_call=True,
)
@computed(heavy=True)
def what_changed(view: View) -> Results:
    scenario = changes.since_the_quarter_before(view.one_quarter, view.model)
    found = yield changes.gather.plan(view.panel, scenario, view.model)
    said = finding(found.headline, *found.details)
    return said, changes.waterfall(found) if found.rows else InputError(found.headline), not found.rows


@callback(
    Output("failing-banks-overview", "children"), Input("banks-that-fail-request", "data"), prevent_initial_call=True
)
@computed(heavy=True)
def banks_that_fail(view: View) -> Results:
    panel, scenario = view.panel, view.one_quarter
    table = yield casualties.plan(panel, scenario, view.model)
    return failures_table(panel, scenario, table, most=_MOST_NAMED)


@callback(Output("terms", "children"), Input("terms-explained-request", "data"), prevent_initial_call=True)
@computed(ignores=[key for key in SCENARIO_KEYS if key != "models"])
def terms_explained(view: View) -> Any:
    terms = [
        ("External assets", GLOSSARY["External assets"].meaning),
        (legend([FIRST_ROUND]), GLOSSARY[FIRST_ROUND.name].meaning),
        *((legend([model_style(key)]), MODEL_DESCRIPTIONS[key].in_brief) for key in view.scenario.models),
    ]
    return html.Dl([html.Div([html.Dt(term, className="legend"), html.Dd(words)]) for term, words in terms])


def _content(view: View) -> list[Any]:
    against_shock = row(plot("loss-by-shock", "shares-legend"), plot("defaults-by-shock", "shares-legend"))
    waterfall = html.Div(plot("change-by-cause", "low"), id="two-quarters")
    return [
        offer(view),
        html.Div([opening("finding"), plot("loss-by-quarter", picks="quarter"), against_shock], className="screenful"),
        fold(
            "What changed",
            html.Div([text("changes-finding", "finding lesser"), waterfall], className="after-drag stacked"),
            opened=True,
        ),
        fold("Which banks fail", card("failing-banks-overview")),
        fold("How to read the charts", text("terms", "card primer")),
    ]


def layout(**query: str | list[str]) -> Any:
    return page(__name__, query, "How much does contagion add?", _content)
