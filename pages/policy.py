"""What would help?"""

from dataclasses import replace
from typing import Any

from dash import Input, Output, callback, html, register_page

import contagion
from contagion.analysis.lead_model import LEAD_MODEL
from contagion.analysis.policy.injection import BUDGET
from contagion.analysis.policy.reverse_stress import MEASURE, TARGET
from contagion.analysis.system import NoResultError, period
from contagion.errors import InputError
from contagion.report.policy import comparison, injection, reverse_stress, uncertainty
from contagion.web.answering import Results, View, computed
from contagion.web.answering.pinning import PINNED, compared, pinned_side
from contagion.web.frame.cautions import opening
from contagion.web.frame.page import page
from contagion.web.widgets import (
    card,
    data,
    finding,
    fold,
    model_menu,
    plot,
    rate_slider,
    row,
    sets,
    switch,
    text,
)

_MEASURES = {"loss": "Equity lost", "defaults": "Banks that fail"}

register_page(
    __name__,
    path="/policy",
    name="Policy",
    title="Policy · Contagion Lab",
    order=6,
    group="Stress and policy",
    settings=(TARGET, replace(MEASURE, choices=lambda *_: _MEASURES), BUDGET, LEAD_MODEL, PINNED),
)


@callback(
    Output("price-finding", "children"),
    Output("price-of-uncertainty", "children"),
    Input("policy-price-request", "data"),
    prevent_initial_call=True,
)
@computed()
def policy_price(view: View) -> Results:
    panel = view.panel
    if not {"EN", "cDR"} <= set(view.scenario.including(view.model).models):
        return html.P(uncertainty.NOT_RUN), NoResultError("These two models were not both run.")
    history = contagion.price_of_uncertainty.plan(panel, view.every_quarter, likely=True)
    try:
        scenario = view.one_quarter
    except NoResultError as gap:
        table = yield history
        return gap, uncertainty.over_time(panel, view.scenario, table, view.scenario.quarter)
    table, now = yield history, contagion.price_of_uncertainty.plan(panel, scenario, likely=True)
    said = finding(uncertainty.headline(panel, scenario, now), *uncertainty.details(panel, now))
    return said, uncertainty.over_time(panel, scenario, table, scenario.quarter)


@callback(
    Output("reverse-finding", "children"),
    Output("reverse-stress-test", "children"),
    Input("policy-reverse-request", "data"),
    prevent_initial_call=True,
)
@computed(ignores=("shock", "severity"))
def policy_reverse(view: View) -> Results:
    panel, scenario = view.panel, view.one_quarter.including(view.model)
    now = yield contagion.reverse.plan(panel, scenario, view[TARGET], view[MEASURE], likely=True)
    results = panel, scenario, now, view.model
    said = finding(reverse_stress.headline(*results), *reverse_stress.details(*results))
    return said, reverse_stress.in_quarter(panel, scenario, now, view[LEAD_MODEL])


@callback(
    Output("reverse-stress-test-by-quarter", "children"),
    Input("policy-reverse-over-time-request", "data"),
    prevent_initial_call=True,
)
@computed(ignores=("shock", "severity"))
def policy_reverse_over_time(view: View) -> Results:
    panel = view.panel
    scenario = replace(view.every_quarter, start=period(panel, view.scenario)[0])
    history = yield contagion.reverse.plan(panel, scenario, view[TARGET], view[MEASURE])
    selected = view.scenario.quarter or view.one_quarter.quarter
    return reverse_stress.over_time(panel, scenario, history, selected, view[LEAD_MODEL])


@callback(
    Output("injection-finding", "children"),
    Output("contagion-by-policy", "children"),
    Output("losses-by-policy", "children"),
    Output("capital-by-bank", "children"),
    Input("policy-injection-request", "data"),
    prevent_initial_call=True,
)
@computed()
def policy_injection(view: View) -> Results:
    panel, scenario = view.panel, view.scenario
    asked = panel, scenario, view[BUDGET], view.model
    policies, split = yield contagion.inject.plan(*asked, likely=True), contagion.allocate.plan(*asked, likely=True)
    return (
        finding(injection.headline(panel, policies), *injection.details(panel, policies, split)),
        injection.contagion_left(panel, scenario, policies),
        injection.policy_table(panel, scenario, policies),
        injection.who_gets_what(panel, policies, split),
    )


@callback(
    Output("comparison-finding", "children"),
    Output("comparison", "hidden"),
    Output("loss-by-scenario", "children"),
    Output("two-scenarios", "children"),
    Input("policy-comparison-request", "data"),
    prevent_initial_call=True,
)
@computed()
def policy_comparison(view: View) -> Results:
    if not view[PINNED]:
        nothing = InputError("No scenario is pinned. Pin this one, then change any control to compare the two.")
        return html.P(str(nothing)), True, nothing, nothing
    try:
        pinned = pinned_side(view)
    except InputError as unusable:
        return unusable, True, unusable, unusable
    current, plan = compared(view, pinned)
    # A few networks give the same cautions, and keep a preview quick.
    few = [(side.panel, replace(side.scenario, networks=min(side.scenario.networks, 10))) for side in (pinned, current)]
    model = comparison.compared_model(pinned, current, view[LEAD_MODEL])
    table, warned = yield plan, [contagion.cautions.plan(*side, over_time=False) for side in few]
    return (
        finding(comparison.headline(table, model), *comparison.details(pinned, current, table, warned)),
        False,
        comparison.losses(pinned, current, table),
        comparison.side_by_side(pinned, current, table),
    )


def _content(view: View) -> list[Any]:
    pinning = [
        html.Button("Pin this scenario", className="button", **data(pin="set")),
        html.Button("Unpin", className="button", **sets(pinned=None)),
    ]
    outcomes = html.Div([plot("contagion-by-policy", "lowest"), card("losses-by-policy")], className="stacked")
    over_time = plot("reverse-stress-test-by-quarter", "low", picks="quarter")
    compared_cards = row(plot("loss-by-scenario", "middling", recovery=False), card("two-scenarios"))
    return [
        opening("price-finding"),
        plot("price-of-uncertainty", "low", picks="quarter"),
        fold(
            "Reverse stress test: how large a shock would it take?",
            html.Div([rate_slider(TARGET), switch(MEASURE, _MEASURES)], className="toolbar"),
            text("reverse-finding", "finding lesser"),
            row(card("reverse-stress-test"), over_time, style="wider-right"),
        ),
        fold(
            "Capital injection: where would new capital help most?",
            html.Div([rate_slider(BUDGET, 0.5), model_menu(LEAD_MODEL)], className="toolbar"),
            text("injection-finding", "finding lesser"),
            row(outcomes, plot("capital-by-bank", "high")),
        ),
        fold(
            "Two scenarios side by side",
            html.Div(pinning, id="compare", className="pinning"),
            text("comparison-finding", "finding lesser"),
            html.Div(compared_cards, id="comparison", hidden=True),
            opened=bool(view[PINNED]),
        ),
    ]


def layout(**query: str | list[str]) -> Any:
    return page(__name__, query, "What would help?", _content)
