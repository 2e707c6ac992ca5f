"""What would a supervisor's test show?"""

from dataclasses import replace
from typing import Any

from dash import html, register_page

import contagion
from contagion import limits
from contagion.analysis.banks.failures import on_each_kind, pairs_among, telling
from contagion.analysis.scenario import MODEL, SETTINGS, Scenario
from contagion.analysis.settings.kinds import Choice
from contagion.analysis.settings.setting import Setting
from contagion.analysis.stress_test import is_set
from contagion.analysis.system import system
from contagion.engine.reconstruction import FITNESS, METHODS, MINIMUM_DENSITY
from contagion.errors import InputError
from contagion.report.drawing import dots
from contagion.report.stress import exhibits, failures, findings, invitation
from contagion.report.text import joined
from contagion.web.answering import Filling, View, section
from contagion.web.answering.saved_scenario import save_scenario
from contagion.web.frame.fitting import control, fitting
from contagion.web.frame.shell import page
from contagion.web.widgets import Listing, Plot, Properties, Text, aria, finding, model_menu, sets, switch

register_page(__name__, path="/stress", name="Stress", title="Stress · Contagion Lab", order=4.5)

KIND = Setting("kind", "Networks in the charts", Choice(METHODS), FITNESS, "Both kinds fit the banks' totals.")
GROUPS = {
    "A scenario's losses": ("losses", "severity"),
    "A mix of classes": ("fall",),
    "Failure": ("hurdle",),
    "Lost funding": ("funding_loss", "discount"),
    "Fire sales": ("fire_sale", "leverage_cap"),
}
CONTROLS = [SETTINGS[name] for names in GROUPS.values() for name in names]
FITTED = fitting("stress-controls", CONTROLS)

FINDING = Text("stress-finding", "finding")
INVITATION = Text("stress-invitation", "invitation")
RATIOS = Plot("cet1-ratios", "dotted tall", at_recovery=True)
CHANNELS = Plot("loss-by-channel", "channels", at_recovery=True)
BY_MODEL = Listing("failures-by-model", "scrolls")
BY_BANK = Listing("stress-by-bank", "scrolls")
IN_TURN_FINDING = Text("in-turn-finding", "finding lesser")
IN_TURN = Listing("failing-in-turn", "scrolls")
IN_TURN_SPARSE = Listing("failing-in-turn-minimum-density", "scrolls")
DRAWN = Properties("in-turn", ("className",))
PAIRS = Plot("trigger-by-victim", "tall", at_recovery=True, wide=True)
INDICES = Plot("contagion-against-vulnerability", "dotted tall", at_recovery=True)

_RATIOS, _PAIRED = 25, 20  # banks whose names have room
_NOT_IN_TURN = ("shock", "asset_class", "models", MODEL.key)


@section(FINDING, RATIOS, CHANNELS, BY_MODEL, BY_BANK, ignores=[KIND.key])
def stress_test(view: View) -> Filling:
    panel, model = view.panel, view[MODEL]
    scenario = view.one_quarter.including(model)
    table, banks = yield [contagion.stress.plan(panel, scenario, by_bank=each) for each in (False, True)]
    asked = panel, scenario, table, model
    try:
        drawn = exhibits.capital_ratios(panel, scenario, banks, model, _RATIOS)
        ratios: Any = dots.picture(
            replace(drawn, note=joined(findings.ratios(findings.row_of(table, model)), drawn.note))
        )
    except InputError as lacking:
        ratios = lacking
    return (
        finding(findings.headline(*asked), *findings.details(*asked)),
        ratios,
        exhibits.by_channel(*asked),
        exhibits.by_model(panel, scenario, table),
        exhibits.by_bank(panel, scenario, banks, model),
    )


@section(INVITATION, ignores=[KIND.key, MODEL.key], ahead=True)
def stress_invitation(view: View) -> list[Any]:
    if is_set(view.scenario):
        return [None]
    offers = invitation.offers(view.panel, view.scenario)
    buttons = [html.Button(words, className="button", **sets(**settings)) for words, settings in offers.items()]
    return [html.Div([html.P(invitation.words(view.panel)), *buttons])]


@section(IN_TURN_FINDING, IN_TURN, IN_TURN_SPARSE, DRAWN, INDICES, ignores=_NOT_IN_TURN, heavy=True)
def failing_in_turn(view: View) -> Filling:
    panel, scenario = view.panel, _in_turn(view)
    tables = yield [contagion.failures.plan(panel, each) for each in on_each_kind(panel, scenario)]
    details = failures.details(panel, scenario, tables, set_aside=view.scenario.stressed > scenario.stressed)
    return (
        finding(failures.headline(scenario, tables), *details),
        *(failures.ranking(panel, scenario, tables[end]) for end in (0, -1)),
        {"className": "in-turn" + " one-network" * (len(tables) == 1)},
        failures.scatter(panel, scenario, _of_kind(tables, view)),
    )


@section(PAIRS, ignores=_NOT_IN_TURN, heavy=True)
def trigger_by_victim(view: View) -> Filling:
    panel, scenario = view.panel, _in_turn(view)
    pairs = yield pairs_among.plan(panel, _of_kind(on_each_kind(panel, scenario), view), _PAIRED)
    return [failures.heat_map(panel, scenario, pairs) if len(pairs) else InputError("One bank makes no pairs.")]


def _in_turn(view: View) -> Scenario:
    scenario = view.one_quarter
    banks = len(system(view.panel, scenario).sample.ids)
    limits.require_within(banks, limits.BROWSER_IMPACT_BANKS, "banks", "Use contagion failures, or a smaller sample.")
    return telling(view.panel, scenario)


def _of_kind(each: list[Any], view: View) -> Any:
    return each[0 if view[KIND] == FITNESS else -1]


def _controls(view: View) -> Any:
    groups = {heading: [control(SETTINGS[name], view) for name in names] for heading, names in GROUPS.items()}
    groups["Failure"].append(model_menu(MODEL))
    clear = html.Button("Clear", title="Go back to the paper's shock", **sets(**{each.key: None for each in CONTROLS}))
    header = html.Header([html.H2("Build the test"), html.Div([save_scenario(), clear], className="downloads")])
    columns = [html.Div(parts, role="group", **aria(label=heading)) for heading, parts in groups.items()]
    return html.Section([header, html.Div(columns, className="stress-controls")], className="card")


def _content(view: View) -> list[Any]:
    kinds = {FITNESS: "The paper's", MINIMUM_DENSITY: "Minimum density"}
    in_turn = [
        IN_TURN.layout(),
        IN_TURN_SPARSE.layout(),
        html.Div(switch(KIND, kinds), className="toolbar"),
        html.Div([PAIRS.layout(), INDICES.layout()], className="row"),
    ]
    return [
        FINDING.layout(),
        INVITATION.layout(),
        _controls(view),
        html.Div(
            [RATIOS.layout(), html.Div([CHANNELS.layout(), BY_MODEL.layout()], className="stacked")], className="row"
        ),
        BY_BANK.layout(),
        html.H2("Each bank fails in turn: whose failure would spread?"),
        IN_TURN_FINDING.layout(),
        html.Div(in_turn, DRAWN.id, className="in-turn"),
    ]


def layout(**query: str | list[str]) -> Any:
    sections = [stress_test, stress_invitation, FITTED, failing_in_turn, trigger_by_victim]
    return page(query, "What would a supervisor's test show?", _content, sections, (MODEL, KIND))
