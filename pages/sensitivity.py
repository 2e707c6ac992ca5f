"""Which assumptions drive it?"""

from dataclasses import replace
from typing import Any

from dash import Input, clientside_callback, html, register_page

import contagion
from contagion.analysis.scenario import MODEL, PAPER_SHOCKS
from contagion.analysis.system import NoResultError
from contagion.report.basis import cautions
from contagion.report.sensitivity import assumptions, history
from contagion.report.text import class_name
from contagion.web.answering import Filling, View, section
from contagion.web.frame.shell import page
from contagion.web.widgets import Plot, Text, finding, legend, model_menu, paragraphs

register_page(__name__, path="/sensitivity", name="Sensitivity", title="Sensitivity · Contagion Lab", order=1)

FOLLOWED = replace(MODEL, help="For the sentence and the heat map.")
FIRST = replace(MODEL, key="first_model", label="First model", default="aDR", help="The paper shows acyclic DebtRank.")
SECOND = replace(MODEL, key="second_model", label="Second model", default="RV", help="The paper shows Rogers-Veraart.")
PAIR_KEYS = (FIRST.key, SECOND.key)

FINDING = Text("sensitivity-finding", "finding")
CAUTIONS = Text("sensitivity-cautions", "cautions")
HEAT_MAP = Plot("loss-by-shock-and-recovery")
DENSITY = Plot("loss-by-density", "optional", at_recovery=True)
PAIR = [Plot(f"{what}-by-recovery-{which}", "low") for what in ("loss", "defaults") for which in ("first", "second")]
PEAKS = Text("class-peaks", "lead")
CLASS_LEGEND = Text("class-legend", "legend")
CLASSES = {
    name: Plot(f"loss-on-{name.replace('_', '-')}", "low optional", picks="quarter", at_recovery=True)
    for name in PAPER_SHOCKS
}
STABLE = Text("radius-finding", "lead")
RADIUS = Plot("spectral-radius", "low", picks="quarter")


@section(FINDING, DENSITY, CAUTIONS, ignores=PAIR_KEYS)
def sensitivity_ranges(view: View) -> Filling:
    panel, scenario = view.panel, view.scenario
    rates = [0, scenario.recovery, 1]
    try:
        densities, known = contagion.density_sweep.plan(panel, scenario.including(view[MODEL])), None
    except NoResultError as error:
        densities, known = None, error
    recoveries = contagion.recovery_sweep.plan(panel, scenario.including(view[MODEL]), rates, [scenario.shock])
    by_recovery, by_density = yield recoveries, densities
    chart = known or assumptions.against_density(panel, scenario, by_density)
    said = finding(*assumptions.finding(panel, scenario, view[MODEL], by_recovery, by_density))
    notes = paragraphs(cautions(panel, scenario, by_recovery))
    return said, chart, notes


@section(HEAT_MAP, ignores=PAIR_KEYS)
def sensitivity_heat_map(view: View) -> Filling:
    grid = yield contagion.recovery_sweep.plan(view.panel, view.scenario, models=[view[MODEL]])
    return [assumptions.heat_map(view.panel, view.scenario, grid)]


@section(*PAIR, ignores=(MODEL.key,))
def sensitivity_pair(view: View) -> Filling:
    rates, models = assumptions.three_recoveries(view.scenario), [view[FIRST], view[SECOND]]
    grid = yield contagion.recovery_sweep.plan(view.panel, view.scenario, rates, models=models)
    return assumptions.against_recovery(view.panel, view.scenario, grid, models)


@section(PEAKS, CLASS_LEGEND, *CLASSES.values(), ignores=("shock", "asset_class", MODEL.key, *PAIR_KEYS))
def sensitivity_classes(view: View) -> Filling:
    table = yield contagion.asset_classes.plan(view.panel, view.every_quarter)
    charts = history.by_class(view.panel, view.scenario, table)
    absent = "No bank under the shock reports {} in this period. Widen the period, or add them to the data."
    shown = [charts.get(name) or NoResultError(absent.format(class_name(name))) for name in CLASSES]
    return history.class_peaks(view.scenario, table), legend(next(iter(charts.values())).legend), *shown


@section(STABLE, RADIUS, ignores=("shock", "asset_class", "only_bank", "only_country", MODEL.key, *PAIR_KEYS))
def sensitivity_radius(view: View) -> Filling:
    table = yield contagion.stability.plan(view.panel, view.every_quarter)
    return history.radius_finding(table), history.radius_over_time(view.panel, table, view.scenario.quarter)


clientside_callback(
    "click => { const cell = click?.points[0]; if (cell) lab.set({shock: `${cell.x}`, recovery: `${cell.y}`}); }",
    Input(HEAT_MAP.id, "clickData"),
)


def _content(_: View) -> list[Any]:
    return [
        FINDING.layout(),
        html.Div(model_menu(FOLLOWED), className="toolbar"),
        html.Div([HEAT_MAP.layout(), DENSITY.layout()], className="row"),
        html.H2("Two models at three recovery rates"),
        html.Div([model_menu(FIRST), model_menu(SECOND)], className="toolbar"),
        html.Div([plot.layout() for plot in PAIR[:2]], className="row level"),
        html.Div([plot.layout() for plot in PAIR[2:]], className="row level"),
        html.H2("Asset classes side by side"),
        PEAKS.layout(),
        CLASS_LEGEND.layout(),
        html.Div([plot.layout() for plot in CLASSES.values()], className="row level thirds"),
        html.H2("Stability of the network"),
        STABLE.layout(),
        RADIUS.layout(),
        CAUTIONS.layout(),
    ]


def layout(**query: str | list[str]) -> Any:
    sections = [sensitivity_ranges, sensitivity_heat_map, sensitivity_pair, sensitivity_classes, sensitivity_radius]
    return page(query, "Which assumptions drive it?", _content, sections, [MODEL, FIRST, SECOND])
