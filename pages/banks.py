"""Who spreads it, who suffers?"""

from typing import Any

from dash import Input, Output, clientside_callback, dcc, html, register_page

import contagion
from contagion.analysis.by_bank import BANK
from contagion.analysis.networks import INDEX
from contagion.analysis.scenario import MODEL
from contagion.analysis.system import system_or_gap
from contagion.errors import InputError
from contagion.report.banks import charts, ranking
from contagion.report.banks.cascade import film
from contagion.report.banks.register import register
from contagion.report.basis import cautions
from contagion.report.tables import of_model
from contagion.web.answering import Filling, View, section
from contagion.web.answering.chosen_bank import ANOTHER, CHOSEN, SHOCKED, bank_choice, chosen_bank, impacts_plan
from contagion.web.frame.shell import page
from contagion.web.widgets import (
    Grid,
    Player,
    Plot,
    Text,
    finding,
    model_menu,
    paragraphs,
    select,
    whole_number,
)

register_page(__name__, path="/banks", name="Banks", title="Banks · Contagion Lab", order=2)

FINDING = Text("banks-finding", "finding")
TABLE = Grid("bank-table")
CAUTIONS = Text("banks-cautions", "cautions")
PROFILE = Text("bank-profile")
SCATTER = Plot("impact-and-exposure", picks=BANK.key, at_recovery=True)
HISTORY = Plot("bank-history", picks="quarter", at_recovery=True)
NETWORK = Player("cascade", picks=BANK.key, at_recovery=True)


@section(FINDING, TABLE, CAUTIONS, ignores=(BANK.key, INDEX.key), heavy=True)
def banks_ranked(view: View) -> Filling:
    panel, scenario = view.panel, view.scenario
    losses, failures = yield contagion.banks.plan(panel, scenario.including(view[MODEL])), impacts_plan(view)
    own = of_model(losses, view[MODEL])
    said = finding(ranking.headline(panel, scenario, own, failures), *ranking.details(scenario, own, failures))
    table = register(panel, scenario, contagion.leverage(panel, scenario), losses, failures, view[MODEL])
    return said, table, paragraphs(cautions(panel, scenario, losses))


@section(PROFILE, SCATTER, ignores=(INDEX.key,), heavy=True)
def bank_standing(view: View) -> Filling:
    panel, bank = view.panel, chosen_bank(view)
    losses, failures = yield contagion.banks.plan(panel, view.scenario.including(view[MODEL])), impacts_plan(view)
    own = of_model(losses, view[MODEL])
    profile = ranking.profile(panel, bank, contagion.leverage(panel, view.scenario), own, failures)
    if failures is None:
        return html.P(profile), InputError(ranking.NO_IMPACT)
    return html.P(profile), charts.impact_against_exposure(panel, failures, bank)


@section(HISTORY, ignores=(MODEL.key, INDEX.key), heavy=True)
def bank_over_time(view: View) -> Filling:
    selected = system_or_gap(view.panel, view.scenario).quarter
    table = yield contagion.bank_history.plan(view.panel, view.scenario, chosen_bank(view))
    return [charts.history(view.panel, view.scenario, table, selected)]


@section(NETWORK, ignores=("networks",))
def bank_cascade(view: View) -> Filling:
    panel, scenario = view.panel, view.scenario
    rounds = yield contagion.cascade.plan(panel, scenario, view[MODEL], view[INDEX])
    return [film(panel, scenario, contagion.network(panel, scenario, view[INDEX]), rounds, chosen_bank(view))]


def _content(_: View) -> list[Any]:
    another = html.Button("Another draw", id=ANOTHER.id, className="button")
    return [
        FINDING.layout(),
        html.Div([model_menu(MODEL), select(BANK), SHOCKED.layout()], className="toolbar bank-choice"),
        PROFILE.layout(),
        html.Div([SCATTER.layout(), HISTORY.layout()], className="row"),
        TABLE.layout(),
        NETWORK.layout(html.Div([whole_number(INDEX), another], className="draws")),
        CAUTIONS.layout(),
        dcc.Store(id=CHOSEN.id),
    ]


def layout(**query: str | list[str]) -> Any:
    sections = [banks_ranked, bank_choice, bank_standing, bank_over_time, bank_cascade]
    return page(query, "Who spreads it, who suffers?", _content, sections, (MODEL, BANK, INDEX))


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
