"""Who spreads it, who suffers?"""

from typing import Any

from dash import Input, Output, clientside_callback, dcc, html, register_page

import contagion
from contagion.analysis.banks.by_bank import BANK
from contagion.analysis.banks.networks import EXTREME, INDEX
from contagion.analysis.bounds import likely
from contagion.analysis.scenario import MODEL
from contagion.analysis.system import system_or_gap
from contagion.errors import InputError
from contagion.report.banks import charts, ranking
from contagion.report.banks.cascade import film
from contagion.report.banks.casualties import failures_table
from contagion.report.banks.register import register
from contagion.web.answering import Filling, View, section
from contagion.web.answering.chosen_bank import (
    ANOTHER,
    CHOSEN,
    EXTREMES,
    SHOCKED,
    bank_choice,
    casualties_plan,
    chosen_bank,
    impacts_plan,
)
from contagion.web.frame.shell import page
from contagion.web.widgets import (
    Grid,
    Listing,
    Player,
    Plot,
    Text,
    finding,
    model_menu,
    number_box,
    select,
)

register_page(__name__, path="/banks", name="Banks", title="Banks · Contagion Lab", order=2)

FINDING = Text("banks-finding", "finding")
TABLE = Grid("bank-table")
FAILURES = Listing("failing-banks")
PROFILE = Text("bank-profile")
SCATTER = Plot("impact-and-exposure", picks=BANK.key, at_recovery=True)
HISTORY = Plot("bank-history", picks="quarter", at_recovery=True)
NETWORK = Player("cascade", picks=BANK.key, at_recovery=True)

_OF_NETWORK = INDEX.key, EXTREME.key


@section(FINDING, TABLE, ignores=(BANK.key, *_OF_NETWORK), heavy=True)
def banks_ranked(view: View) -> Filling:
    panel, scenario = view.panel, view.one_quarter
    every_model = contagion.banks.plan(panel, scenario.including(view[MODEL]))
    losses, own, impacts = yield every_model, casualties_plan(view), impacts_plan(view)
    said = finding(ranking.headline(panel, scenario, own, impacts), *ranking.details(scenario, own, impacts))
    return said, register(panel, scenario, contagion.leverage(panel, scenario), losses, impacts, own)


@section(FAILURES, ignores=(BANK.key, *_OF_NETWORK), heavy=True)
def banks_failing(view: View) -> Filling:
    table = yield casualties_plan(view)
    return [failures_table(view.panel, view.one_quarter, table)]


@section(PROFILE, SCATTER, ignores=_OF_NETWORK, heavy=True)
def bank_standing(view: View) -> Filling:
    panel, bank = view.panel, chosen_bank(view)
    own, impacts = yield casualties_plan(view), impacts_plan(view)
    profile = ranking.profile(panel, bank, contagion.leverage(panel, view.scenario), own, impacts)
    if impacts is None:
        return html.P(profile), InputError(ranking.NO_IMPACT)
    return html.P(profile), charts.impact_against_exposure(panel, impacts, bank)


@section(HISTORY, ignores=(MODEL.key, *_OF_NETWORK), heavy=True)
def bank_over_time(view: View) -> Filling:
    selected = system_or_gap(view.panel, view.scenario).quarter
    table = yield likely.plan(contagion.bank_history, view.panel, view.scenario, chosen_bank(view))
    return [charts.history(view.panel, view.scenario, table, selected)]


@section(NETWORK)
def bank_cascade(view: View) -> Filling:
    panel, scenario, model, index, extreme = view.panel, view.scenario, view[MODEL], view[INDEX], view[EXTREME]
    loans, rounds = yield (
        contagion.network.plan(panel, scenario, index, extreme=extreme, model=model),
        contagion.cascade.plan(panel, scenario, model, index, extreme=extreme),
    )
    return [film(panel, scenario, loans, rounds, chosen_bank(view))]


def _content(view: View) -> list[Any]:
    another = html.Button("Another draw", id=ANOTHER.id, className="button")
    network = NETWORK.layout(html.Div([EXTREMES.layout(), number_box(INDEX), another], className="draws"))
    banks = [
        PROFILE.layout(),
        html.Div([SCATTER.layout(), HISTORY.layout()], className="row"),
        FAILURES.layout(),
        TABLE.layout(),
    ]
    return [
        FINDING.layout(),
        html.Div([model_menu(MODEL), select(BANK), SHOCKED.layout()], className="toolbar bank-choice"),
        # A link to the best or worst network opens on it.
        *([network, *banks] if view[EXTREME] else [*banks, network]),
        dcc.Store(id=CHOSEN.id),
    ]


def layout(**query: str | list[str]) -> Any:
    sections = [banks_ranked, bank_choice, banks_failing, bank_standing, bank_cascade, bank_over_time]
    return page(query, "Who spreads it, who suffers?", _content, sections, (MODEL, BANK, INDEX, EXTREME))


clientside_callback(
    f"(bank, words) => {{ lab.markBank('{TABLE.id}', bank, words); }}",
    Input(CHOSEN.id, "data"),
    Input(f"{TABLE.id}-search", "value"),
    Input(TABLE.id, "rowData"),
)
clientside_callback(
    "(film, round) => lab.showRound(film, round)",
    Output(NETWORK.id, "figure"),
    Output(f"{NETWORK.id}-caption", "children"),
    Output(f"{NETWORK.id}-round", "max"),
    Output(f"{NETWORK.id}-round", "value"),
    Input(f"{NETWORK.id}-film", "data"),
    Input(f"{NETWORK.id}-round", "value"),
    prevent_initial_call=True,
)
