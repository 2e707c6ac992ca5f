"""Who spreads it, who suffers?"""

from typing import Any

import dash_mantine_components as dmc
from dash import Input, Output, callback, clientside_callback, dcc, html, register_page

import contagion
from contagion.analysis.banks.by_bank import BANK
from contagion.analysis.banks.networks import EXTREME, INDEX
from contagion.analysis.bounds import likely
from contagion.analysis.cautions import bank_name
from contagion.analysis.lead_model import LEAD_MODEL
from contagion.analysis.system import system_or_gap
from contagion.compute.plan import Plan
from contagion.errors import InputError
from contagion.report import exposures
from contagion.report.banks import charts, ranking
from contagion.report.banks.cascade import film
from contagion.report.banks.casualties import claims_plan, failures_table
from contagion.report.banks.register import register
from contagion.report.basis import distinct_names
from contagion.report.text import joined
from contagion.web.answering import Results, View, computed
from contagion.web.frame.bank_choice import casualties_plan, chosen_bank, extreme_buttons, impacts_plan, shock_buttons
from contagion.web.frame.cautions import opening
from contagion.web.frame.page import page
from contagion.web.frame.returns import by_instrument_plan, failure_buttons, only_with_a_return
from contagion.web.widgets import (
    aria,
    card,
    control_id,
    finding,
    fold,
    model_menu,
    number_box,
    options,
    plot,
    select,
    text,
)
from contagion.web.widgets.player import player

register_page(
    __name__,
    path="/banks",
    name="Banks",
    title="Banks · Contagion Lab",
    order=1,
    group="Explore",
    settings=(LEAD_MODEL, BANK, INDEX, EXTREME),
)

_SEARCH = "Search by name or id"
_CLAIMS = 10  # of the chosen bank, in its table


@callback(Output("bank-table", "children"), Input("banks-ranked-request", "data"), prevent_initial_call=True)
@computed(heavy=True)
def banks_ranked(view: View) -> Results:
    panel, scenario = view.panel, view.one_quarter
    every_model = contagion.banks.plan(panel, scenario.including(view.model))
    losses, own, impacts = yield every_model, casualties_plan(view), impacts_plan(view)
    return register(panel, scenario, contagion.leverage(panel, scenario), losses, impacts, own)


@callback(Output("failing-banks", "children"), Input("banks-failing-request", "data"), prevent_initial_call=True)
@computed(heavy=True)
def banks_failing(view: View) -> Results:
    table, claims = yield casualties_plan(view), claims_plan(view.panel, view.scenario, view.model)
    return failures_table(view.panel, view.one_quarter, table, claims=claims)


@callback(
    Output("instruments-finding", "children"),
    Output("losses-by-instrument", "children"),
    Output("bank-losses-by-claim", "children"),
    Input("bank-instruments-request", "data"),
    prevent_initial_call=True,
)
@computed()
def bank_instruments(view: View) -> Results:
    panel, of_bank = view.panel, _own_claims_plan(view)
    every, own = yield by_instrument_plan(view), of_bank
    return (
        html.P(exposures.write_downs_finding(panel, view.one_quarter, every)),
        exposures.write_downs_table(panel, every),
        InputError("The chosen bank has no claims in this sample.")
        if own is None or own.empty
        else exposures.write_downs_table(panel, own, _CLAIMS),
    )


@callback(
    Output("counterparties-finding", "children"),
    Output("outside-counterparties", "children"),
    Input("bank-counterparties-request", "data"),
    prevent_initial_call=True,
)
@computed(ignores=("shock", "asset_class", "density", "models"))
def bank_counterparties(view: View) -> list[Any]:
    panel, parties = view.panel, contagion.counterparties(view.panel, view.scenario)
    said = [html.P(exposures.counterparties_finding(panel, parties)), failure_buttons(parties)]
    return [said, exposures.counterparties_table(panel, view.scenario, parties)]


def _own_claims_plan(view: View) -> Plan[Any] | None:
    """The chosen bank's losses claim by claim, if it is in a sample that has a return."""
    sample, bank = system_or_gap(view.panel, view.scenario).sample, chosen_bank(view)
    return by_instrument_plan(view, bank) if sample.claims is not None and bank in sample.ids else None


@callback(
    Output("banks-finding", "children"),
    Output("bank-profile", "children"),
    Output("impact-and-exposure", "children"),
    Input("bank-standing-request", "data"),
    prevent_initial_call=True,
)
@computed(heavy=True)
def bank_standing(view: View) -> Results:
    panel, scenario, bank = view.panel, view.one_quarter, chosen_bank(view)
    own, impacts, claims = yield casualties_plan(view), impacts_plan(view), _own_claims_plan(view)
    details = ranking.details(panel, scenario, own, impacts)
    if exposures.has_counterparties(panel, scenario):
        details.append(exposures.most_lent_to(panel, contagion.counterparties(panel, scenario)))
    said = finding(ranking.headline(panel, scenario, own, impacts), *details)
    profile = ranking.profile(panel, bank, contagion.leverage(panel, view.scenario), own, impacts)
    profile = joined(profile, "" if claims is None else exposures.own_losses(panel, claims))
    if impacts is None:
        return said, html.P(profile), InputError(ranking.NO_IMPACT)
    return said, html.P(profile), charts.impact_against_exposure(panel, impacts, bank)


@callback(Output("bank-history", "children"), Input("bank-over-time-request", "data"), prevent_initial_call=True)
@computed(heavy=True)
def bank_over_time(view: View) -> Results:
    selected = system_or_gap(view.panel, view.scenario).quarter
    table = yield likely.plan(contagion.bank_history, view.panel, view.scenario, chosen_bank(view))
    return charts.history(view.panel, view.scenario, table, selected)


@callback(Output("cascade", "children"), Input("bank-cascade-request", "data"), prevent_initial_call=True)
@computed()
def bank_cascade(view: View) -> Results:
    panel, scenario, model, index, extreme = view.panel, view.scenario, view.model, view[INDEX], view[EXTREME]
    loans, rounds = yield (
        contagion.network.plan(panel, scenario, index, extreme=extreme, model=model, by_pair=True),
        contagion.cascade.plan(panel, scenario, model, index, extreme=extreme),
    )
    return film(panel, scenario, loans, rounds, chosen_bank(view))


@callback(
    Output("banks-shocked", "children"),
    Output("extreme-networks", "children"),
    Output("chosen-bank", "data"),
    Output(control_id(BANK.key, "select"), "data"),
    Output(control_id(BANK.key, "select"), "placeholder"),
    Output(control_id(INDEX.key, "box"), "disabled"),
    Output(control_id(INDEX.key, "box"), "description"),
    Output("another-draw", "disabled"),
    Input("bank-choice-request", "data"),
    prevent_initial_call=True,
)
@computed(ignores=("recovery", "density"))
def bank_choice(view: View) -> list[Any]:
    """Needs no result, so that the way back from a shock that has none is always there."""
    bank, found = chosen_bank(view), system_or_gap(view.panel, view.scenario)
    names = distinct_names(found.sample.ids, found.sample.names)
    menu = names | {bank: names.get(bank) or bank_name(view.panel, bank, found.quarter)}
    idle = f"No effect: the {view[EXTREME]} found is shown." if view[EXTREME] else ""
    idle = idle if found.reconstructed else "No effect: the exposures are given."
    buttons = shock_buttons(view, bank, bank in names), extreme_buttons(found.reconstructed)
    return [*buttons, bank, options(menu), menu[bank], bool(idle), idle or INDEX.help, not found.reconstructed]


@callback(
    Output("if-instruments", "hidden"),
    Output("if-counterparties", "hidden"),
    Input("bank-folds-request", "data"),
    prevent_initial_call=True,
)
@computed(ignores=("shock", "recovery", "density"))
def bank_folds(view: View) -> list[bool]:
    return [not has(view.panel, view.scenario) for has in (exposures.has_instruments, exposures.has_counterparties)]


clientside_callback(
    "() => { lab.markBank(); }",
    Input("chosen-bank", "data"),
    Input("bank-search", "value"),
    Input("bank-table", "children"),
    prevent_initial_call=True,
)
clientside_callback(
    "(film, round) => lab.showRound(film, round)",
    Output("cascade-graph", "figure"),
    Output("cascade-caption", "children"),
    Output("cascade-round", "max"),
    Output("cascade-round", "value"),
    Input("cascade-film", "data", allow_optional=True),
    Input("cascade-round", "value"),
)


def _content(view: View) -> list[Any]:
    another = html.Button("Another draw", id="another-draw", className="button")
    draws = html.Div([text("extreme-networks"), number_box(INDEX), another], className="draws")
    network = plot("cascade", controls=html.Div([draws, *player("cascade")]), picks=BANK.key)
    search: Any = {"id": "bank-search", "placeholder": _SEARCH, **aria(label=_SEARCH)}
    table = card("bank-table", controls=html.Div(dmc.TextInput(size="xs", **search), className="search"))
    instruments = fold(
        "Losses by instrument", text("instruments-finding"), card("losses-by-instrument"), card("bank-losses-by-claim")
    )
    outside = fold("Counterparties outside the sample", text("counterparties-finding"), card("outside-counterparties"))
    banks = [
        text("bank-profile"),
        plot("impact-and-exposure", picks=BANK.key),
        fold("Which banks fail, and why", card("failing-banks")),
        only_with_a_return("if-instruments", instruments),
        only_with_a_return("if-counterparties", outside),
        fold("The chosen bank over time", plot("bank-history", picks="quarter")),
        fold("Every bank", table),
    ]
    cascade = fold("Watch the losses spread", network, opened=bool(view[EXTREME]))
    return [
        opening("banks-finding"),
        html.Div([model_menu(LEAD_MODEL), select(BANK), text("banks-shocked")], className="toolbar bank-choice"),
        # A link to the best or worst network opens on it.
        *([cascade, *banks] if view[EXTREME] else [*banks, cascade]),
        dcc.Store(id="chosen-bank"),
    ]


def layout(**query: str | list[str]) -> Any:
    return page(__name__, query, "Who spreads it, who suffers?", _content)
