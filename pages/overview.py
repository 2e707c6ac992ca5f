"""How much does contagion add?"""

from typing import Any

from dash import html, register_page

import contagion
from contagion.analysis.system import NoResultError
from contagion.report import overview
from contagion.report.basis import cautions
from contagion.web.answering import Filling, View, section
from contagion.web.frame.shell import page
from contagion.web.intake.forms import offer
from contagion.web.widgets import Plot, Text, finding, paragraphs

register_page(__name__, path="/", name="Overview", title="Contagion Lab", order=0)

FINDING = Text("finding", "finding")
OVER_TIME = Plot("loss-by-quarter", "fit", picks="quarter", at_recovery=True)
RESPONSE = Plot("loss-by-shock", "fit shares-legend", at_recovery=True)
DEFAULTS = Plot("defaults-by-shock", "fit shares-legend", at_recovery=True)
CAUTIONS = Text("cautions", "cautions")


@section(FINDING, RESPONSE, DEFAULTS, OVER_TIME, CAUTIONS)
def contagion_added(view: View) -> Filling:
    panel = view.panel
    history = contagion.run.plan(panel, view.every_quarter)
    try:
        scenario = view.one_quarter
    except NoResultError as gap:
        table = yield history
        notes = paragraphs(cautions(panel, view.scenario, table))
        return gap, gap, gap, overview.over_time(panel, view.scenario, table, view.scenario.quarter), notes
    table, now, response = yield history, contagion.run.plan(panel, scenario), contagion.sweep.plan(panel, scenario)
    notes = paragraphs(cautions(panel, view.scenario, table))
    said = finding(overview.headline(panel, scenario, now), *overview.details(panel, now), overview.peak(table))
    against_shock = overview.against_shock(panel, scenario, response, now)
    return said, *against_shock, overview.over_time(panel, scenario, table, scenario.quarter), notes


def _content(view: View) -> list[Any]:
    return [
        offer(view),
        FINDING.layout(),
        OVER_TIME.layout(),
        html.Div([RESPONSE.layout(), DEFAULTS.layout()], className="row"),
        CAUTIONS.layout(),
    ]


def layout(**query: str | list[str]) -> Any:
    return page(query, "How much does contagion add?", _content, [contagion_added])
