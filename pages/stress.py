"""What would a supervisor's test show?"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from dash import Input, Output, callback, html, register_page

import contagion
from contagion import limits
from contagion.analysis.banks.failures import for_triggers, on_each_kind, pairs_among
from contagion.analysis.channels import CHANNELS
from contagion.analysis.lead_model import LEAD_MODEL
from contagion.analysis.scenario import SETTINGS, Scenario
from contagion.analysis.settings.kinds import Choice
from contagion.analysis.settings.setting import Setting
from contagion.analysis.stress_test import is_set
from contagion.analysis.system import system
from contagion.engine.models import DC
from contagion.engine.reconstruction import FITNESS, METHODS, MINIMUM_DENSITY
from contagion.errors import InputError
from contagion.report import exposures
from contagion.report.channel_descriptions import described
from contagion.report.drawing import dots
from contagion.report.finding import gather
from contagion.report.stress import bail_in, exhibits, failures, findings, invitation
from contagion.report.tables import row_of
from contagion.report.text import capitalised, joined
from contagion.web.answering import Results, View, computed
from contagion.web.frame.cautions import opening
from contagion.web.frame.page import page
from contagion.web.frame.returns import by_instrument_plan, only_with_a_return
from contagion.web.frame.setting_controls import control, control_outputs, control_values
from contagion.web.widgets import (
    card,
    finding,
    fold,
    main_finding,
    model_menu,
    plot,
    row,
    save_scenario,
    sets,
    switch,
    text,
)

_KINDS = {FITNESS: "Typical", MINIMUM_DENSITY: "Concentrated"}
KIND = Setting(
    "kind",
    "Lending",
    Choice(METHODS),
    FITNESS,
    "Concentrated lending puts the same totals on as few loans as it can.",
    choices=lambda *_: _KINDS,
)
_ALWAYS_SHOWN = ("losses", "severity", "hurdle")
_FOLDED = {
    "A mix of classes": ("fall",),
    "A rise in rates": ("rate_rise", "duration"),
    "A named failure": ("fail",),
} | {capitalised(described(key).name): channel.fields for key, channel in CHANNELS.items()}
CONTROLS = [SETTINGS[name] for names in (_ALWAYS_SHOWN, *_FOLDED.values()) for name in names]

register_page(
    __name__,
    path="/stress",
    name="Stress",
    title="Stress · Contagion Lab",
    order=4,
    group="Stress and policy",
    settings=(LEAD_MODEL, KIND),
    front=("quarter", "recovery"),
    without=("from", "to"),
)

_RATIOS, _PAIRED, _RANKED = 25, 20, 10  # banks whose names have room
_BAIL_IN = "A bank fails at the hurdle, and only its junior creditors lose: default cascades at 100% recovery."
_NOT_IN_TURN = ("shock", "asset_class", "models")


@callback(*control_outputs(CONTROLS), Input("stress-controls-request", "data"), prevent_initial_call=True)
@computed(first=True)
def stress_controls(view: View) -> list[Any]:
    return control_values(CONTROLS, view)


@callback(
    Output("stress-finding", "children"),
    Output("cet1-ratios", "children"),
    Output("loss-by-channel", "children"),
    Input("stress-test-request", "data"),
    prevent_initial_call=True,
)
@computed()
def stress_test(view: View) -> Results:
    panel, model = view.panel, view.model
    scenario = view.one_quarter.including(model)
    found, bailed_in, table, banks = yield (
        gather.plan(panel, view.scenario, view[LEAD_MODEL]),
        bail_in.who_bears_it.plan(panel, scenario, model),
        *(contagion.stress.plan(panel, scenario, by_bank=each) for each in (False, True)),
    )
    asked = panel, scenario, table, model
    try:
        drawn = exhibits.capital_ratios(panel, scenario, banks, model, _RATIOS)
        ratios: Any = dots.picture(
            replace(drawn, note=joined(findings.ratios(panel, scenario, row_of(table, model)), drawn.note))
        )
    except InputError as lacking:
        ratios = lacking
    said = main_finding(found, *findings.details(*asked))
    if bailed_in:
        said.insert(1, html.P(bailed_in, className="bail-in"))
    return said, ratios, exhibits.by_channel(*asked)


@callback(
    Output("bail-in-offer", "children"),
    Output("if-stress-instruments", "hidden"),
    Input("stress-return-request", "data"),
    prevent_initial_call=True,
)
@computed(first=True)
def stress_return(view: View) -> list[Any]:
    """What the page offers where the data is a large-exposures return."""
    panel, scenario = view.panel, view.scenario
    lacking = bail_in.lacking(panel)
    if not lacking and scenario.recovery == 1 and scenario.models == (DC.key,):
        button = html.Button("End the bail-in", className="button", **sets(recovery=None, models=None))
    else:
        button = html.Button(
            "Bail in", className="button", disabled=bool(lacking), **sets(**bail_in.settings(scenario))
        )
    offer = [button, html.P(lacking or _BAIL_IN, className="help")]
    return [offer, not exposures.has_instruments(panel, scenario)]


@callback(
    Output("stress-instruments-finding", "children"),
    Output("stress-by-instrument", "children"),
    Input("stress-instruments-request", "data"),
    prevent_initial_call=True,
)
@computed()
def stress_instruments(view: View) -> Results:
    table = yield by_instrument_plan(view)
    said = exposures.write_downs_finding(view.panel, view.one_quarter, table)
    return html.P(said), exposures.write_downs_table(view.panel, table)


@callback(
    Output("failures-by-model", "children"),
    Output("stress-by-bank", "children"),
    Input("stress-tables-request", "data"),
    prevent_initial_call=True,
)
@computed()
def stress_tables(view: View) -> Results:
    panel, scenario = view.panel, view.one_quarter.including(view.model)
    table, banks = yield [contagion.stress.plan(panel, scenario, by_bank=each) for each in (False, True)]
    return exhibits.by_model(panel, scenario, table), exhibits.by_bank(panel, scenario, banks, view.model)


@callback(
    Output("stress-invitation", "children"), Input("stress-invitation-request", "data"), prevent_initial_call=True
)
@computed(first=True)
def stress_invitation(view: View) -> Any:
    if is_set(view.scenario, view.panel):
        return None
    offers = invitation.offers(view.panel, view.scenario)
    buttons = [html.Button(words, className="button", **sets(**settings)) for words, settings in offers.items()]
    return html.Div([html.P(invitation.words(view.panel)), *buttons])


@callback(
    Output("in-turn-finding", "children"),
    Output("failing-in-turn", "children"),
    Output("failing-in-turn-minimum-density", "children"),
    Output("in-turn", "className"),
    Output("contagion-against-vulnerability", "children"),
    Input("failing-in-turn-request", "data"),
    prevent_initial_call=True,
)
@computed(ignores=_NOT_IN_TURN, heavy=True)
def failing_in_turn(view: View) -> Results:
    panel, scenario = view.panel, _in_turn(view)
    tables = yield [contagion.failures.plan(panel, each) for each in on_each_kind(panel, scenario)]
    details = failures.details(panel, scenario, tables, set_aside=view.scenario.stressed > scenario.stressed)
    return (
        finding(failures.headline(tables), *details),
        failures.ranking(panel, tables, _RANKED),
        failures.ranking(panel, tables[-1:], _RANKED),
        "in-turn one-network" if len(tables) == 1 else f"in-turn {view[KIND]}",
        failures.scatter(panel, _of_kind(tables, view)),
    )


@callback(
    Output("trigger-by-victim", "children"), Input("trigger-by-victim-request", "data"), prevent_initial_call=True
)
@computed(ignores=_NOT_IN_TURN, heavy=True)
def trigger_by_victim(view: View) -> Results:
    panel, scenario = view.panel, _in_turn(view)
    pairs = yield pairs_among.plan(panel, _of_kind(on_each_kind(panel, scenario), view), _PAIRED)
    return failures.heat_map(panel, pairs) if len(pairs) else InputError("One bank makes no pairs.")


def _in_turn(view: View) -> Scenario:
    scenario = view.one_quarter
    banks = len(system(view.panel, scenario).sample.ids)
    limits.require_within(banks, limits.BROWSER_IMPACT_BANKS, "banks", "Use contagion failures, or a smaller sample.")
    return for_triggers(view.panel, scenario)


def _of_kind(each: list[Any], view: View) -> Any:
    return each[0 if view[KIND] == FITNESS else -1]


def _controls(view: View) -> list[Any]:
    """A group of controls starts open if one of its settings is in force."""

    def controls(names: Sequence[str]) -> list[Any]:
        return [control(SETTINGS[name], view) for name in names]

    changed = view.scenario.changed().keys()
    groups = [
        html.Details(
            [html.Summary(title), html.Div(controls(names))], className="more part", open=bool(changed & {*names})
        )
        for title, names in _FOLDED.items()
    ]
    offer = [html.Summary("A bail-in"), html.Div(text("bail-in-offer"))]
    groups.insert(
        list(_FOLDED).index("A named failure") + 1,
        html.Details(offer, className="more part", open=not bail_in.lacking(view.panel)),
    )
    clear = html.Button("Clear", title="Go back to the paper's shock", **sets(**{each.key: None for each in CONTROLS}))
    header = html.Header([html.H2("Build the test"), html.Div([save_scenario(), clear], className="downloads")])
    return [html.Section([header, *controls(_ALWAYS_SHOWN), *groups], className="stress-controls")]


def _content(view: View) -> list[Any]:
    in_turn = [
        html.Div(switch(KIND, _KINDS), className="toolbar"),
        card("failing-in-turn"),
        card("failing-in-turn-minimum-density"),
        row(
            plot("trigger-by-victim", "tall wide"),
            plot("contagion-against-vulnerability", "dotted tall"),
            style="roomy",
        ),
    ]
    return [
        opening("stress-finding"),
        text("stress-invitation", "invitation"),
        plot("cet1-ratios", "dotted tall"),
        plot("loss-by-channel", "channels"),
        fold(
            "Under each model",
            html.Div(model_menu(LEAD_MODEL), className="toolbar"),
            card("failures-by-model", "scrolls"),
        ),
        fold("Bank by bank", card("stress-by-bank", "scrolls")),
        only_with_a_return(
            "if-stress-instruments",
            fold("Losses by instrument", text("stress-instruments-finding"), card("stress-by-instrument")),
        ),
        fold(
            "Each bank fails in turn: whose failure would spread?",
            text("in-turn-finding", "finding lesser"),
            html.Div(in_turn, id="in-turn", className="in-turn"),
        ),
    ]


def layout(**query: str | list[str]) -> Any:
    return page(__name__, query, "What would a supervisor's test show?", _content, _controls)
