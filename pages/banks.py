"""Who spreads it, who suffers?"""

from collections.abc import Sequence
from typing import Any

from dash import Input, Output, clientside_callback, dcc, html, register_page

import contagion
from contagion.analysis.by_bank import BANK
from contagion.analysis.networks import INDEX
from contagion.analysis.scenario import DEFAULT_SCENARIO, MODEL
from contagion.analysis.system import system_or_gap
from contagion.data.schema import EXTERNAL
from contagion.errors import InputError
from contagion.report.banks import charts, ranking
from contagion.report.banks.cascade import film
from contagion.report.banks.register import register
from contagion.report.basis import bank_name, cautions, distinct_names
from contagion.report.tables import of_model
from contagion.report.text import rate
from contagion.web.answering.chosen_bank import affordable_history, affordable_impacts, chosen_bank
from contagion.web.answering.sections import section
from contagion.web.answering.view import View
from contagion.web.frame.shell import page
from contagion.web.widgets.controls import control_id, model_menu, options, select, whole_number
from contagion.web.widgets.grid import Grid
from contagion.web.widgets.links import sets
from contagion.web.widgets.player import Player
from contagion.web.widgets.prose import finding, paragraphs
from contagion.web.widgets.slots import Plot, Properties, Text, aria

register_page(__name__, path="/banks", name="Banks", title="Banks · Contagion Lab", order=2)

FINDING = Text("banks-finding", "finding")
TABLE = Grid("bank-table")
CAUTIONS = Text("banks-cautions", "cautions")
SHOCKED = Text("banks-shocked")
PROFILE = Text("bank-profile")
SCATTER = Plot("impact-and-exposure", picks=BANK.key, at_recovery=True)
HISTORY = Plot("bank-history", picks="quarter", at_recovery=True)
NETWORK = Player("cascade", picks=BANK.key, at_recovery=True)
CHOSEN = Properties("chosen-bank", ("data",))
MENU = Properties(control_id(BANK.key, "select"), ("data", "placeholder"))
DRAW = Properties(control_id(INDEX.key, "box"), ("disabled", "description"))
ANOTHER = Properties("another-draw", ("disabled",))


@section(FINDING, TABLE, CAUTIONS, ignores=(BANK.key, INDEX.key))
def banks_ranked(view: View) -> Sequence[Any]:
    panel, scenario = view.panel, view.scenario
    losses, failures = contagion.banks(panel, scenario, runtime=view.runtime), affordable_impacts(view)
    own = of_model(losses, view[MODEL])
    said = finding(ranking.headline(panel, scenario, own, failures), *ranking.details(scenario, own, failures))
    table = register(panel, scenario, contagion.leverage(panel, scenario), losses, failures, view[MODEL])
    return said, table, paragraphs(cautions(panel, scenario, losses))


@section(CHOSEN, MENU, SHOCKED, DRAW, ANOTHER, ignores=(MODEL.key, INDEX.key, "recovery", "density"))
def bank_choice(view: View) -> Sequence[Any]:
    """Needs no result, so that the way back from a shock that has none is always there."""
    bank, found = chosen_bank(view), system_or_gap(view.panel, view.scenario)
    names = distinct_names(found.sample.ids, found.sample.names)
    menu = names | {bank: names.get(bank) or bank_name(view.panel, bank)}
    known = {"disabled": not found.reconstructed}
    draw = known | {"description": INDEX.help if found.reconstructed else "No effect: the exposures are known."}
    shocked = _shock_buttons(view, bank, bank in names)
    return {"data": bank}, {"data": options(menu), "placeholder": menu[bank]}, shocked, draw, known


@section(PROFILE, SCATTER, ignores=(INDEX.key,))
def bank_standing(view: View) -> Sequence[Any]:
    panel, bank = view.panel, chosen_bank(view)
    losses, failures = contagion.banks(panel, view.scenario, runtime=view.runtime), affordable_impacts(view)
    own = of_model(losses, view[MODEL])
    profile = ranking.profile(panel, bank, contagion.leverage(panel, view.scenario), own, failures)
    if failures is None:
        return html.P(profile), InputError(ranking.NO_IMPACT)
    return html.P(profile), charts.impact_against_exposure(panel, failures, bank, view.scenario.networks)


@section(HISTORY, ignores=(MODEL.key, INDEX.key))
def bank_over_time(view: View) -> Sequence[Any]:
    selected = system_or_gap(view.panel, view.scenario).quarter
    return [charts.history(view.panel, view.scenario, affordable_history(view), selected)]


@section(NETWORK, ignores=("networks",))
def bank_cascade(view: View) -> Sequence[Any]:
    panel, scenario = view.panel, view.scenario
    rounds = contagion.cascade(panel, scenario, view[MODEL], view[INDEX], runtime=view.runtime)
    return [film(panel, scenario, contagion.network(panel, scenario, view[INDEX]), rounds, chosen_bank(view))]


def _shock_buttons(view: View, bank: str, in_sample: bool) -> Any:
    scenario, alone = view.scenario, {BANK.key: bank, "only_bank": (bank,), "only_country": None}
    # After a failure the other two go back to the usual size of shock, and say so: 100% would sink every bank.
    failed = bool(scenario.only_banks) and scenario.shock == 1 and scenario.asset_class == EXTERNAL
    size, by = ({"shock": None}, f" by {rate(DEFAULT_SCENARIO.shock)}") if failed else ({}, "")
    buttons = [
        html.Button(text, className="button", disabled=disabled, **sets(**changes))
        for text, changes, disabled in (
            (f"Shock all banks{by}", {"only_bank": None, "only_country": None} | size, False),
            (f"Shock this bank alone{by}", alone | size, not in_sample),
            ("Let it fail", alone | {"shock": 1.0, "asset_class": EXTERNAL}, not in_sample),
        )
    ]
    return html.Div(buttons, role="group", **aria(label="Who is shocked"))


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
