"""Who would survive a run?"""

from dataclasses import replace
from typing import Any

from dash import Input, Output, callback, html, register_page

import contagion
from contagion import limits
from contagion.analysis.banks.by_bank import BANK
from contagion.analysis.caution import HEADLINE, Caution
from contagion.analysis.channels.deposit_run import DEPOSITS, HINDSIGHT, unless_deposits
from contagion.analysis.runs import UNUSED, cautions_on_runs, failures_by_run, march_2023, without_shock
from contagion.analysis.scenario import SETTINGS
from contagion.analysis.settings.kinds import Rate
from contagion.errors import InputError
from contagion.report.drawing import bubbles
from contagion.report.finding import case_models
from contagion.report.runs import exhibits, ladder
from contagion.report.runs.findings import RunFinding
from contagion.web.answering import Results, View, computed
from contagion.web.datasets import DEMO_KEY
from contagion.web.frame.page import page
from contagion.web.frame.setting_controls import choices, control, control_outputs, control_values
from contagion.web.widgets import (
    aria,
    card,
    control_id,
    finding,
    fold,
    options,
    page_link,
    plot,
    row,
    select,
    sets,
    text,
)
from contagion.web.widgets.controls import optional

# These two move a breaking run, and so have an effect here before any run is set.
ALWAYS_IN_FORCE = [replace(SETTINGS[name], idle=unless_deposits) for name in ("lend_at_par", "loan_discount")]
RATE_RISE = replace(SETTINGS["rate_rise"], kind=Rate(most=0.5), help="On top of the rise that the data already shows.")
FRONT = [SETTINGS["run"], RATE_RISE, SETTINGS["run_below"], SETTINGS["panic"], ALWAYS_IN_FORCE[0]]
FURTHER = [ALWAYS_IN_FORCE[1], SETTINGS["duration"], SETTINGS["hurdle"]]
CHOSEN = replace(BANK, label="Bank", help="", unset="Choose another")

register_page(
    __name__,
    path="/runs",
    name="Runs",
    title="Runs · Contagion Lab",
    order=5,
    group="Stress and policy",
    settings=(BANK, *ALWAYS_IN_FORCE),
    front=("quarter", "top"),
    without=("shock", "asset_class", "presets", "from", "to"),
)

_SLIDER_ENDS = {"rate_rise": 0.05, "panic": 0.1}
_WEAKEST, _LISTED = 10, 200
_SLOTS = "runs-finding", "run-cautions", "run-positions", "run-weakest", "run-ladder", "run-failures"


def _has_deposits(view: View) -> bool:
    return view.panel.has(DEPOSITS)


def _cautions(view: View) -> list[Caution]:
    return cautions_on_runs(view.panel, view.scenario)


def _bank_by_bank(view: View) -> tuple[Any, ...]:
    if not _has_deposits(view):
        lacking = InputError("This needs uninsured deposits.")
        return _what_it_needs(view), None, lacking, lacking, lacking, lacking
    found = RunFinding.of(view.panel, view.scenario)
    bank = view[BANK] or found.followed
    weighty = [each for each in _cautions(view) if each.weight == HEADLINE]
    said = [html.P(each.text, className="caution") for each in weighty if each.text != HINDSIGHT]
    return (
        finding(found.headline, *found.details),
        html.Div(said, role="note", **aria(label="Cautions on this finding")) if said else None,
        bubbles.picture(replace(exhibits.positions(found, bank), hint="Click a bank to follow it below.")),
        ladder.weakest(found, _WEAKEST),
        ladder.ladder(found, bank),
        exhibits.failures_by_size(found, failures_by_run(view.panel, found.scenario)),
    )


@callback(*(Output(slot, "children") for slot in _SLOTS), Input("runs-request", "data"), prevent_initial_call=True)
@computed(ignores=UNUSED, first=True, cautions=_cautions)
def bank_by_bank(view: View) -> tuple[Any, ...]:
    return _bank_by_bank(view)


@callback(
    *(Output(slot, "children", allow_duplicate=True) for slot in (*_SLOTS, "runs-contagion")),
    Input("runs-drag-request", "data"),
    prevent_initial_call=True,
)
@computed(drag=True)
def runs_during_a_drag(view: View) -> tuple[Any, ...]:
    """The charts need no network. The sentence that does waits for the end of the drag."""
    return *_bank_by_bank(view), None


@callback(Output("runs-contagion", "children"), Input("runs-contagion-request", "data"), prevent_initial_call=True)
@computed(heavy=True)
def runs_with_contagion(view: View) -> Results:
    if not (view.scenario.run and _has_deposits(view)):
        return None
    found = RunFinding.of(view.panel, view.scenario)
    if len(found.table) > limits.BANKS:
        return f"Losses between banks are left out: a network can have {limits.BANKS:,} banks at most."
    scenario = replace(without_shock(found.scenario), models=case_models(found.scenario, ""))
    losses = yield contagion.run.plan(view.panel, scenario)
    return found.with_contagion(losses)


@callback(
    *control_outputs([*FRONT, *FURTHER]),
    Output("march-2023", "children"),
    Output(control_id(BANK.key, "select"), "data"),
    Input("runs-controls-request", "data"),
    prevent_initial_call=True,
)
@computed(ignores=UNUSED)
def runs_controls(view: View) -> list[Any]:
    banks = options(_bank_names(view))
    return [*control_values([*FRONT, *FURTHER], view), _march_2023(view), banks]


@callback(Output("runs-by-bank", "children"), Input("runs-by-bank-request", "data"), prevent_initial_call=True)
@computed(ignores=UNUSED, cautions=_cautions)
def runs_by_bank(view: View) -> Any:
    return exhibits.by_bank(RunFinding.of(view.panel, view.scenario), _LISTED)


def _bank_names(view: View) -> dict[str, str]:
    return choices(SETTINGS["only_banks"], view)


def _march_2023(view: View) -> list[Any]:
    """Three steps, each of which sets the whole scenario."""
    steps = zip(("March 2023", "Add panic", "Add the central bank"), march_2023(view.panel), strict=True)
    buttons = [html.Button(words, className="button", **sets(**settings)) for words, settings in steps]
    return [html.Div(buttons, role="group", **aria(label="March 2023, in three steps")), html.P(HINDSIGHT)]


def _what_it_needs(view: View) -> list[Any]:
    headline, rest = finding(
        f"A run needs each bank's uninsured deposits, and {view.panel.source.name} has none.",
        "Add the column uninsured_deposits. With cash, asset_securities_for_sale, asset_securities_to_maturity and "
        "unrealised_loss, this page can also say what each bank would have to sell. The FDIC download has all five.",
    )
    links = [
        page_link("Add data", "/data", className="button"),
        html.Button("See it on the synthetic demo", className="button", **sets(dataset=DEMO_KEY)),
    ]
    return [headline, rest, html.Div(links, className="offers")]


def _controls(view: View) -> list[Any]:
    front, further = ([control(each, view, _SLIDER_ENDS.get(each.key)) for each in some] for some in (FRONT, FURTHER))
    return [*front, html.Details([html.Summary("More on the run"), html.Div(further)], className="more")]


def _content(view: View) -> list[Any]:
    choice = html.Div(select(CHOSEN, _bank_names(view), **optional(CHOSEN)), className="run-bank")
    results = [
        text("march-2023", "march", _march_2023(view)),
        row(
            plot("run-positions", "dotted", picks=BANK.key, recovery=False),
            plot("run-weakest", picks=BANK.key, recovery=False),
            style="run-banks",
        ),
        row(plot("run-ladder", "low", choice, recovery=False), plot("run-failures", "low", recovery=False)),
        fold("Bank by bank", card("runs-by-bank", "scrolls")),
    ]
    said = html.Div([text("runs-finding", "finding"), text("runs-contagion")], className="run-finding")
    return [
        html.Div([said, text("run-cautions", "weighty")], className="opening"),
        html.Div(results, id="runs-content"),
    ]


def layout(**query: str | list[str]) -> Any:
    return page(__name__, query, "Who would survive a run?", _content, _controls)
