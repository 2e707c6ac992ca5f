"""Which assumptions drive it?"""

from dataclasses import replace
from typing import Any

from dash import Input, Output, callback, html, register_page

import contagion
from contagion.analysis.bounds import likely
from contagion.analysis.lead_model import LEAD_MODEL
from contagion.analysis.scenario import MODEL, PAPER_SHOCKS, SHOCK_FIELDS, STRESS_FIELDS
from contagion.analysis.sensitivity import likely_radius
from contagion.analysis.system import NoResultError
from contagion.analysis.wording import class_name
from contagion.report.sensitivity import assumptions, doubt, history
from contagion.web.answering import Results, View, computed
from contagion.web.frame.cautions import opening
from contagion.web.frame.page import page
from contagion.web.frame.sidebar import USUAL
from contagion.web.widgets import (
    finding,
    fold,
    legend,
    model_menu,
    page_link,
    plot,
    row,
    sets,
    text,
)
from contagion.web.widgets.exhibits import HIDDEN

FOLLOWED = replace(LEAD_MODEL, help="For the bars and the heat map.")
FIRST = replace(MODEL, key="first_model", label="First model", default="aDR", help="The paper shows acyclic DebtRank.")
SECOND = replace(MODEL, key="second_model", label="Second model", default="RV", help="The paper shows Rogers-Veraart.")

register_page(
    __name__,
    path="/sensitivity",
    name="Sensitivity",
    title="Sensitivity · Contagion Lab",
    order=2,
    group="Explore",
    settings=(LEAD_MODEL, FIRST, SECOND),
    front=(*USUAL, "density"),
)

_PAIR = [f"{what}-by-recovery-{which}" for what in ("loss", "defaults") for which in ("first", "second")]
_CLASSES = {name: f"loss-on-{name.replace('_', '-')}" for name in PAPER_SHOCKS}


@callback(
    Output("sensitivity-finding", "children"),
    Output("sources-of-doubt", "children"),
    Output("worst-network", "children"),
    Input("sensitivity-ranges-request", "data"),
    prevent_initial_call=True,
)
@computed(heavy=True)
def sensitivity_ranges(view: View) -> Results:
    panel, scenario = view.panel, view.one_quarter
    table = yield contagion.sources_of_doubt.plan(panel, scenario, view.model)
    worst = page_link("Open the worst network found, and play its cascade", "/banks", **sets(extreme="worst"))
    drawn = table["reconstructed"].iloc[0]
    return (
        finding(*doubt.finding(panel, scenario, table)),
        doubt.on_one_scale(panel, scenario, table),
        worst if drawn else "",
    )


@callback(
    Output("loss-by-shock-and-recovery", "children"),
    Input("sensitivity-heat-map-request", "data"),
    prevent_initial_call=True,
)
@computed()
def sensitivity_heat_map(view: View) -> Results:
    grid = yield contagion.recovery_sweep.plan(view.panel, view.scenario, models=[view.model])
    return assumptions.heat_map(view.panel, view.scenario, grid)


@callback(
    Output("loss-by-density", "children"), Input("sensitivity-density-request", "data"), prevent_initial_call=True
)
@computed()
def sensitivity_density(view: View) -> Results:
    try:
        plan = likely.plan(contagion.density_sweep, view.panel, view.scenario.including(view.model))
    except NoResultError as no_effect:
        return no_effect
    return assumptions.against_density(view.panel, view.scenario, (yield plan))


@callback(
    *(Output(each, "children") for each in _PAIR), Input("sensitivity-pair-request", "data"), prevent_initial_call=True
)
@computed(ignores=["models"])
def sensitivity_pair(view: View) -> Results:
    rates, models = assumptions.three_recoveries(view.scenario), [view[FIRST], view[SECOND]]
    grid = yield likely.plan(contagion.recovery_sweep, view.panel, view.scenario, rates, None, models)
    return assumptions.against_recovery(view.panel, view.scenario, grid, models)


@callback(
    Output("class-peaks", "children"),
    Output("class-legend", "children"),
    *(Output(each, "children") for each in _CLASSES.values()),
    Input("sensitivity-classes-request", "data"),
    prevent_initial_call=True,
)
@computed(ignores=(*SHOCK_FIELDS, *STRESS_FIELDS))
def sensitivity_classes(view: View) -> Results:
    table = yield likely.plan(contagion.asset_classes, view.panel, view.every_quarter)
    charts = history.by_class(view.panel, view.scenario, table)
    absent = "No bank under the shock reports {} in this period. Widen the period, or add them to the data."
    shown = [charts.get(name) or NoResultError(absent.format(class_name(name))) for name in _CLASSES]
    key = legend(next(iter(charts.values())).legend, view[HIDDEN])
    return history.class_peaks(view.panel, view.scenario, table, view.model), key, *shown


@callback(
    Output("radius-finding", "children"),
    Output("spectral-radius", "children"),
    Input("sensitivity-radius-request", "data"),
    prevent_initial_call=True,
)
@computed(ignores=(*SHOCK_FIELDS, *STRESS_FIELDS, "only_bank", "only_country"))
def sensitivity_radius(view: View) -> Results:
    panel, scenario = view.panel, view.scenario
    table = yield likely_radius.plan(panel, view.every_quarter)
    return history.radius_finding(panel, scenario, table), history.radius_over_time(panel, scenario, table)


def _content(_: View) -> list[Any]:
    heat_map = plot("loss-by-shock-and-recovery", picks="cell", recovery=False)
    pair = [plot(each, "low", recovery=False) for each in _PAIR]
    classes = [plot(each, "low optional", picks="quarter") for each in _CLASSES.values()]
    radius = plot("spectral-radius", "low", picks="quarter", recovery=False)
    return [
        opening("sensitivity-finding"),
        html.Div([model_menu(FOLLOWED), text("worst-network")], className="toolbar"),
        plot("sources-of-doubt"),
        fold("Recovery rate and density", row(heat_map, plot("loss-by-density", "optional"))),
        fold(
            "Two models at three recovery rates",
            html.Div([model_menu(FIRST), model_menu(SECOND)], className="toolbar"),
            row(*pair[:2], style="level"),
            row(*pair[2:], style="level"),
        ),
        fold(
            "Asset classes side by side",
            text("class-peaks", "lead"),
            text("class-legend", "legend"),
            row(*classes, style="level thirds"),
        ),
        fold("Stability of the network", text("radius-finding", "lead"), radius),
    ]


def layout(**query: str | list[str]) -> Any:
    return page(__name__, query, "Which assumptions drive it?", _content)
