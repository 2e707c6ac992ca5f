"""What would help?"""

from dataclasses import replace
from typing import Any

from dash import Input, Output, callback, html, register_page

import contagion
from contagion.analysis.lead_model import LEAD_MODEL
from contagion.analysis.policy.disclosure import COUNT
from contagion.analysis.policy.injection import BUDGET
from contagion.analysis.policy.remedied_network import REMEDY
from contagion.analysis.policy.remedies import LIMIT
from contagion.analysis.policy.reverse_stress import MEASURE, TARGET
from contagion.analysis.settings.kinds import Count
from contagion.analysis.system import NoResultError, period, system, system_or_gap
from contagion.errors import InputError
from contagion.report.policy import (
    comparison,
    disclosure,
    injection,
    remedies,
    remedies_by_bank,
    reverse_stress,
    uncertainty,
)
from contagion.web.answering import Results, View, computed
from contagion.web.answering.pinning import PINNED, compared, pinned_side
from contagion.web.frame.cautions import opening
from contagion.web.frame.page import page
from contagion.web.widgets import (
    card,
    data,
    finding,
    fold,
    main_finding,
    model_menu,
    number_box,
    plot,
    rate_slider,
    row,
    sets,
    switch,
    text,
)

_MEASURES = {"loss": "Equity lost", "defaults": "Banks that fail"}
_REMEDIES = {"limit": "Limit", "netting": "Netting", "compression": "Compression", "clearing": "Clearing"}
_MOST_LINKS = 10
_TO_ASK = replace(COUNT, kind=Count(1, 10))  # as many as the chart has room for

register_page(
    __name__,
    path="/policy",
    name="Policy",
    title="Policy · Contagion Lab",
    order=6,
    group="Stress and policy",
    settings=(
        LIMIT,
        replace(REMEDY, choices=lambda *_: _REMEDIES),
        _TO_ASK,
        TARGET,
        replace(MEASURE, choices=lambda *_: _MEASURES),
        BUDGET,
        LEAD_MODEL,
        PINNED,
    ),
)


@callback(
    Output("remedies-finding", "children"),
    Output("loss-by-remedy", "children"),
    Input("policy-remedies-request", "data"),
    prevent_initial_call=True,
)
@computed(first=True)
def policy_remedies(view: View) -> Results:
    found = yield remedies.gather.plan(view.panel, view.scenario, view.model, view[LIMIT], view[BUDGET], alone=True)
    return main_finding(found), remedies.on_one_scale(found)


@callback(Output("who-gains", "children"), Input("policy-gains-request", "data"), prevent_initial_call=True)
@computed()
def policy_gains(view: View) -> Results:
    scenario = replace(view.scenario, models=(view.model,))
    by_bank = yield contagion.remedies.plan(view.panel, scenario, view[LIMIT], by_bank=True)
    return remedies_by_bank.who_gains(view.panel, by_bank, view[REMEDY], view.model, view[LIMIT])


@callback(
    Output("links-finding", "children"),
    Output("links-over-limit", "children"),
    Output("some-links", "hidden"),
    Input("policy-links-request", "data"),
    prevent_initial_call=True,
)
@computed()
def policy_links(view: View) -> Any:
    panel, scenario, limit = view.panel, view.scenario, view[LIMIT]
    links = contagion.over_limit(panel, scenario, limit)
    said = [html.P(remedies_by_bank.over_limit_finding(panel, scenario, links, limit), className="headline")]
    if system(panel, scenario).sample.links is not None:
        after = f"the network after {remedies.remedy_phrase(view[REMEDY], limit)}"
        exposures = html.A(after, **data(file="dataset/remedied-exposures.csv"))
        sheets = html.A("these balance sheets", **data(file="dataset/balance-sheets.csv"))
        why = ", which keep today's interbank totals, so that what was cut stays cash."
        said.append(html.P(["Download ", exposures, ". Load it with ", sheets, why]))
    return said, remedies_by_bank.over_limit_table(panel, links, limit, _MOST_LINKS), links.empty


@callback(
    Output("disclosure-finding", "children"),
    Output("ceiling-by-bank", "children"),
    Output("banks-to-ask", "hidden"),
    Input("policy-disclosure-request", "data"),
    prevent_initial_call=True,
)
@computed(heavy=True)
def policy_disclosure(view: View) -> Results:
    table = yield contagion.disclose.plan(view.panel, view.scenario, view[_TO_ASK], view.model)
    said = finding(disclosure.headline(table), *disclosure.details(table))
    return said, disclosure.ceilings(view.panel, table), len(table) == 1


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
    how_many = html.Div(number_box(_TO_ASK), className="toolbar")
    to_ask = html.Div(plot("ceiling-by-bank", "low", how_many), id="banks-to-ask")
    known = system_or_gap(view.panel, view.scenario).sample.links is not None
    return [
        opening("remedies-finding", "remedies"),
        row(plot("loss-by-remedy", "low"), card("who-gains", controls=switch(REMEDY, _REMEDIES))),
        fold(
            "Links over the limit, and the changed network",
            text("links-finding", "finding lesser"),
            html.Div(card("links-over-limit"), id="some-links", hidden=True),
            opened=known,
        ),
        fold(
            "Whose exposures to ask for",
            html.Div([text("disclosure-finding", "finding lesser"), to_ask], className="after-drag stacked"),
            opened=not known or view.scenario.fill_in,
        ),
        fold(
            "Reverse stress test: how large a shock would it take?",
            html.Div([rate_slider(TARGET), switch(MEASURE, _MEASURES)], className="toolbar"),
            text("reverse-finding", "finding lesser"),
            row(card("reverse-stress-test"), over_time, style="wider-right"),
        ),
        fold(
            "Capital injection: where would new capital help most?",
            text("injection-finding", "finding lesser"),
            row(outcomes, plot("capital-by-bank", "high")),
        ),
        fold(
            "The price of uncertainty: what do mark-downs add?",
            text("price-finding", "finding lesser"),
            plot("price-of-uncertainty", "low", picks="quarter"),
        ),
        fold(
            "Two scenarios side by side",
            html.Div(pinning, id="compare", className="pinning"),
            text("comparison-finding", "finding lesser"),
            html.Div(compared_cards, id="comparison", hidden=True),
            opened=bool(view[PINNED]),
        ),
    ]


def _controls(view: View) -> list[Any]:
    return [rate_slider(LIMIT, 1.0), rate_slider(BUDGET, 0.5), model_menu(LEAD_MODEL)]


def layout(**query: str | list[str]) -> Any:
    return page(__name__, query, "What would help?", _content, _controls)
