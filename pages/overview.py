"""How much does contagion add?"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from dash import html, register_page

import contagion
from contagion.analysis.banks.casualties import casualties
from contagion.analysis.bounds import likely
from contagion.analysis.scenario import MODEL, SETTINGS
from contagion.analysis.system import system_or_gap
from contagion.report import headline, overview
from contagion.report.banks.casualties import failures_table
from contagion.report.drawing.chart import FIRST_ROUND, model_style
from contagion.report.model_descriptions import MODEL_DESCRIPTIONS
from contagion.report.text import joined
from contagion.web.answering import Filling, View, section
from contagion.web.frame.cautions import opening
from contagion.web.frame.shell import page
from contagion.web.intake.forms import offer
from contagion.web.widgets import Listing, Plot, Text, finding, legend

register_page(__name__, path="/", name="Overview", title="Contagion Lab", order=0)

_SIZES = ("shock", "severity")

FINDING = Text("finding", "finding")
OVER_TIME = Plot("loss-by-quarter", picks="quarter", at_recovery=True)
RESPONSE = Plot("loss-by-shock", "shares-legend", follows=_SIZES, at_recovery=True)
DEFAULTS = Plot("defaults-by-shock", "shares-legend", follows=_SIZES, at_recovery=True)
FAILING = Listing("failing-banks-overview")
TERMS = Text("terms")

_EXTERNAL = "All that a bank owns apart from its claims on other banks, such as loans and securities."
_FIRST_ROUND = "What the shock itself costs, before any loss has passed from one bank to another."
_MOST_NAMED = 10
_CHOOSING = "Click a quarter, or drag across a period."


@section(FINDING, RESPONSE, DEFAULTS, ahead=True)
def chosen_quarter(view: View) -> Filling:
    panel, scenario = view.panel, view.one_quarter
    now, response = yield (
        contagion.bounds.plan(panel, scenario, search=False),
        likely.plan(contagion.sweep, panel, scenario),
    )
    said = finding(headline.headline(panel, scenario, now), *headline.details(panel, scenario, now))
    return said, *overview.against_shock(panel, scenario, response, now)


@section(OVER_TIME)
def contagion_added(view: View) -> Filling:
    panel, scenario = view.panel, view.scenario
    history = yield likely.plan(contagion.run, panel, view.every_quarter)
    chart = overview.over_time(panel, scenario, history, system_or_gap(panel, scenario).quarter)
    note = joined(headline.peak(panel, scenario, history), chart.note)
    return [replace(chart, note=note, hint=_CHOOSING * (len(chart.positions) > 1))]


@section(FAILING, heavy=True)
def banks_that_fail(view: View) -> Filling:
    panel, scenario = view.panel, view.one_quarter
    model = MODEL.default if MODEL.default in scenario.models else scenario.models[-1]
    table = yield casualties.plan(panel, scenario, model)
    return [failures_table(panel, scenario, table, most=_MOST_NAMED)]


@section(TERMS, ignores=[each.key for each in SETTINGS.values() if each.key != "models"])
def terms_explained(view: View) -> Sequence[Any]:
    terms = [
        ("External assets", _EXTERNAL),
        (legend([FIRST_ROUND]), _FIRST_ROUND),
        *((legend([model_style(key)]), MODEL_DESCRIPTIONS[key].in_brief) for key in view.scenario.models),
    ]
    return [html.Dl([html.Div([html.Dt(term, className="legend"), html.Dd(words)]) for term, words in terms])]


def _content(view: View) -> list[Any]:
    against_shock = html.Div([RESPONSE.layout(), DEFAULTS.layout()], className="row")
    return [
        offer(view),
        html.Div([opening(FINDING.layout()), OVER_TIME.layout(), against_shock], className="screenful"),
        FAILING.layout(),
        html.Section([html.H2("How to read the charts"), TERMS.layout()], className="card primer"),
    ]


def layout(**query: str | list[str]) -> Any:
    sections = [chosen_quarter, contagion_added, banks_that_fail, terms_explained]
    return page(query, "How much does contagion add?", _content, sections)
