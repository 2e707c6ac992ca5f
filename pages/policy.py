"""What would help?"""

from dataclasses import replace
from typing import Any

from dash import html, register_page

import contagion
from contagion.analysis.policy.injection import BUDGET
from contagion.analysis.policy.reverse_stress import MEASURE, TARGET
from contagion.analysis.scenario import MODEL, SETTINGS
from contagion.analysis.settings.setting import Setting
from contagion.analysis.system import NoResultError, period
from contagion.errors import InputError
from contagion.report.policy import comparison, injection, reverse_stress, uncertainty
from contagion.web.answering import DATASET, Filling, View, section
from contagion.web.answering.pinning import PINNED, compared, pinned_side
from contagion.web.frame.shell import page
from contagion.web.widgets import (
    Listing,
    Plot,
    Properties,
    Text,
    data,
    finding,
    model_menu,
    rate_slider,
    sets,
    switch,
)

register_page(__name__, path="/policy", name="Policy", title="Policy · Contagion Lab", order=4)

OWN = (TARGET, MEASURE, BUDGET, MODEL, PINNED)

PRICE_FINDING = Text("price-finding", "finding")
PRICE = Plot("price-of-uncertainty", "low", picks="quarter", at_recovery=True)
REVERSE_FINDING = Text("reverse-finding", "finding lesser")
REVERSE = Listing("reverse-stress-test")
REVERSE_OVER_TIME = Plot("reverse-stress-test-by-quarter", "low", picks="quarter", at_recovery=True)
INJECTION_FINDING = Text("injection-finding", "finding lesser")
CONTAGION_LEFT = Plot("contagion-by-policy", "lowest", at_recovery=True)
POLICIES = Listing("losses-by-policy")
ALLOCATION = Plot("capital-by-bank", "high", at_recovery=True)
COMPARISON_FINDING = Text("comparison-finding", "finding lesser")
COMPARISON = Properties("comparison", ("hidden",))
COMPARED_LOSSES = Plot("loss-by-scenario", "middling")
COMPARED = Listing("two-scenarios")


def _all_but(*used: Setting) -> list[str]:
    return [setting.key for setting in OWN if setting not in used]


@section(PRICE_FINDING, PRICE, ignores=_all_but())
def policy_price(view: View) -> Filling:
    panel = view.panel
    history = contagion.price_of_uncertainty.plan(panel, view.every_quarter, likely=True)
    try:
        scenario = view.one_quarter
    except NoResultError as gap:
        table = yield history
        return gap, uncertainty.over_time(panel, view.scenario, table, view.scenario.quarter)
    table, now = yield history, contagion.price_of_uncertainty.plan(panel, scenario, likely=True)
    details = [*uncertainty.details(scenario, now), uncertainty.peak(panel, scenario, table)]
    said = finding(uncertainty.headline(panel, scenario, now), *details)
    return said, uncertainty.over_time(panel, scenario, table, scenario.quarter)


@section(REVERSE_FINDING, REVERSE, ignores=["shock", "severity", *_all_but(TARGET, MEASURE)])
def policy_reverse(view: View) -> Filling:
    panel, scenario = view.panel, view.one_quarter
    now = yield contagion.reverse.plan(panel, scenario, view[TARGET], view[MEASURE], likely=True)
    said = finding(reverse_stress.headline(panel, scenario, now), *reverse_stress.details(scenario, now))
    return said, reverse_stress.in_quarter(panel, scenario, now)


@section(REVERSE_OVER_TIME, ignores=["shock", "severity", *_all_but(TARGET, MEASURE)])
def policy_reverse_over_time(view: View) -> Filling:
    panel = view.panel
    scenario = replace(view.every_quarter, start=period(panel, view.scenario)[0])
    history = yield contagion.reverse.plan(panel, scenario, view[TARGET], view[MEASURE])
    selected = view.scenario.quarter or view.one_quarter.quarter
    return [reverse_stress.over_time(panel, scenario, history, selected)]


@section(INJECTION_FINDING, CONTAGION_LEFT, POLICIES, ALLOCATION, ignores=_all_but(BUDGET, MODEL))
def policy_injection(view: View) -> Filling:
    panel, scenario = view.panel, view.scenario
    asked = panel, scenario, view[BUDGET], view[MODEL]
    policies, split = yield contagion.inject.plan(*asked, likely=True), contagion.allocate.plan(*asked, likely=True)
    return (
        finding(injection.headline(panel, policies), *injection.details(panel, policies, split)),
        injection.contagion_left(panel, scenario, policies),
        injection.policy_table(panel, scenario, policies),
        injection.who_gets_what(panel, policies, split),
    )


@section(COMPARISON_FINDING, COMPARISON, COMPARED_LOSSES, COMPARED, ignores=_all_but(PINNED))
def policy_comparison(view: View) -> Filling:
    if not view[PINNED]:
        nothing = InputError("No scenario is pinned. Pin this one, then change any control to compare the two.")
        return html.P(str(nothing)), {"hidden": True}, nothing, nothing
    try:
        pinned = pinned_side(view)
    except InputError as unusable:
        return unusable, {"hidden": True}, unusable, unusable
    current, plan = compared(view, pinned)
    # A few networks give the same cautions, and keep a preview quick.
    few = [(side.panel, replace(side.scenario, networks=min(side.scenario.networks, 10))) for side in (pinned, current)]
    table, warned = yield plan, [contagion.cautions.plan(*side, over_time=False) for side in few]
    return (
        finding(comparison.headline(table), *comparison.details(pinned, current, table, warned)),
        {"hidden": False},
        comparison.losses(pinned, current, table),
        comparison.side_by_side(pinned, current, table),
    )


def _content(_: View) -> list[Any]:
    measures = {"loss": "Equity lost", "defaults": "Banks that fail"}
    kept = [DATASET, *(setting.key for setting in SETTINGS.values())]
    pinning = [
        html.Button("Pin this scenario", className="button", **data(pin=" ".join(kept))),
        html.Button("Unpin", className="button", **sets(pinned=None)),
    ]
    outcomes = html.Div([CONTAGION_LEFT.layout(), POLICIES.layout()], className="stacked")
    return [
        PRICE_FINDING.layout(),
        PRICE.layout(),
        html.H2("Reverse stress test: how large a shock would it take?"),
        html.Div([rate_slider(TARGET), switch(MEASURE, measures)], className="toolbar"),
        REVERSE_FINDING.layout(),
        html.Div([REVERSE.layout(), REVERSE_OVER_TIME.layout()], className="row wider-right"),
        html.H2("Capital injection: where would new capital help most?"),
        html.Div([rate_slider(BUDGET, 0.5), model_menu(MODEL)], className="toolbar"),
        INJECTION_FINDING.layout(),
        html.Div([outcomes, ALLOCATION.layout()], className="row"),
        html.H2("Two scenarios side by side"),
        html.Div(pinning, className="pinning"),
        COMPARISON_FINDING.layout(),
        html.Div(html.Div([COMPARED_LOSSES.layout(), COMPARED.layout()], className="row"), COMPARISON.id, hidden=True),
    ]


def layout(**query: str | list[str]) -> Any:
    sections = [policy_price, policy_reverse, policy_comparison, policy_injection, policy_reverse_over_time]
    return page(query, "What would help?", _content, sections, OWN)
