"""Which assumptions drive it?"""

from dataclasses import replace
from typing import Any

from dash import Input, State, clientside_callback, html, register_page

import contagion
from contagion.analysis.bounds import likely
from contagion.analysis.scenario import MODEL, PAPER_SHOCKS, SHOCK_FIELDS, STRESS_FIELDS
from contagion.analysis.sensitivity import likely_radius
from contagion.analysis.system import NoResultError
from contagion.analysis.wording import class_name
from contagion.report.sensitivity import assumptions, doubt, history
from contagion.web.answering import Filling, View, section
from contagion.web.frame.shell import page
from contagion.web.widgets import Plot, Text, finding, legend, model_menu, sets
from contagion.web.widgets.links import page_link

register_page(__name__, path="/sensitivity", name="Sensitivity", title="Sensitivity · Contagion Lab", order=1)

FOLLOWED = replace(MODEL, help="For the bars and the heat map.")
FIRST = replace(MODEL, key="first_model", label="First model", default="aDR", help="The paper shows acyclic DebtRank.")
SECOND = replace(MODEL, key="second_model", label="Second model", default="RV", help="The paper shows Rogers-Veraart.")
PAIR_KEYS = (FIRST.key, SECOND.key)

FINDING = Text("sensitivity-finding", "finding")
DOUBT = Plot("sources-of-doubt", at_recovery=True)
WORST = Text("worst-network")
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


@section(FINDING, DOUBT, WORST, ignores=PAIR_KEYS, heavy=True)
def sensitivity_ranges(view: View) -> Filling:
    panel, scenario = view.panel, view.one_quarter
    table = yield contagion.sources_of_doubt.plan(panel, scenario, view[MODEL])
    worst = page_link("Open the worst network found, and play its cascade", "/banks", **sets(extreme="worst"))
    drawn = table["reconstructed"].iloc[0]
    return (
        finding(*doubt.finding(panel, scenario, table)),
        doubt.on_one_scale(panel, scenario, table),
        worst if drawn else "",
    )


@section(HEAT_MAP, ignores=PAIR_KEYS)
def sensitivity_heat_map(view: View) -> Filling:
    grid = yield contagion.recovery_sweep.plan(view.panel, view.scenario, models=[view[MODEL]])
    return [assumptions.heat_map(view.panel, view.scenario, grid)]


@section(DENSITY, ignores=PAIR_KEYS)
def sensitivity_density(view: View) -> Filling:
    try:
        plan = likely.plan(contagion.density_sweep, view.panel, view.scenario.including(view[MODEL]))
    except NoResultError as no_effect:
        return [no_effect]
    return [assumptions.against_density(view.panel, view.scenario, (yield plan))]


@section(*PAIR, ignores=(MODEL.key, "models"))
def sensitivity_pair(view: View) -> Filling:
    rates, models = assumptions.three_recoveries(view.scenario), [view[FIRST], view[SECOND]]
    grid = yield likely.plan(contagion.recovery_sweep, view.panel, view.scenario, rates, None, models)
    return assumptions.against_recovery(view.panel, view.scenario, grid, models)


@section(PEAKS, CLASS_LEGEND, *CLASSES.values(), ignores=(*SHOCK_FIELDS, *STRESS_FIELDS, MODEL.key, *PAIR_KEYS))
def sensitivity_classes(view: View) -> Filling:
    table = yield likely.plan(contagion.asset_classes, view.panel, view.every_quarter)
    charts = history.by_class(view.panel, view.scenario, table)
    absent = "No bank under the shock reports {} in this period. Widen the period, or add them to the data."
    shown = [charts.get(name) or NoResultError(absent.format(class_name(name))) for name in CLASSES]
    key = legend(next(iter(charts.values())).legend, hides=True)
    return history.class_peaks(view.panel, view.scenario, table), key, *shown


@section(STABLE, RADIUS, ignores=(*SHOCK_FIELDS, *STRESS_FIELDS, "only_bank", "only_country", MODEL.key, *PAIR_KEYS))
def sensitivity_radius(view: View) -> Filling:
    panel, scenario = view.panel, view.scenario
    table = yield likely_radius.plan(panel, view.every_quarter)
    return history.radius_finding(panel, scenario, table), history.radius_over_time(panel, scenario, table)


clientside_callback(
    """(click, figure) => {
        const cell = click?.points[0];
        if (cell) lab.set({[figure.data[0].meta]: `${cell.x}`, recovery: `${cell.y}`});
    }""",
    Input(HEAT_MAP.id, "clickData"),
    State(HEAT_MAP.id, "figure"),
)


def _content(_: View) -> list[Any]:
    return [
        FINDING.layout(),
        html.Div([model_menu(FOLLOWED), WORST.layout()], className="toolbar"),
        DOUBT.layout(),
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
    ]


def layout(**query: str | list[str]) -> Any:
    sections = [
        sensitivity_ranges,
        sensitivity_heat_map,
        sensitivity_density,
        sensitivity_pair,
        sensitivity_classes,
        sensitivity_radius,
    ]
    return page(query, "Which assumptions drive it?", _content, sections, [MODEL, FIRST, SECOND])
