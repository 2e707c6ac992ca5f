"""The bank that a link follows, and the controls that choose it and shock it."""

from collections.abc import Sequence
from typing import Any

import pandas as pd
from dash import html

from contagion import limits
from contagion.analysis.banks.by_bank import BANK
from contagion.analysis.banks.casualties import casualties
from contagion.analysis.banks.impact import impacts
from contagion.analysis.banks.networks import EXTREME, INDEX
from contagion.analysis.cautions import bank_name
from contagion.analysis.scenario import DEFAULT_SCENARIO, MODEL, STRESS_FIELDS
from contagion.analysis.settings.validation import check_banks
from contagion.analysis.system import system, system_or_gap
from contagion.analysis.wording import rate
from contagion.compute.plan import Plan
from contagion.data.schema import EXTERNAL
from contagion.report.basis import distinct_names
from contagion.web.answering.sections import section
from contagion.web.answering.view import View
from contagion.web.widgets import Properties, Text, aria, control_id, options, sets

SHOCKED = Text("banks-shocked")
CHOSEN = Properties("chosen-bank", ("data",))
MENU = Properties(control_id(BANK.key, "select"), ("data", "placeholder"))
DRAW = Properties(control_id(INDEX.key, "box"), ("disabled", "description"))
ANOTHER = Properties("another-draw", ("disabled",))
EXTREMES = Text("extreme-networks")


def chosen_bank(view: View) -> str:
    """The link's bank, or else the largest that is shocked."""
    if view[BANK]:
        check_banks(view.panel, [view[BANK]])
        return str(view[BANK])
    found = system_or_gap(view.panel, view.scenario)
    shocked = [bank for bank, hit in zip(found.sample.ids, found.shocked, strict=True) if hit]
    return str((shocked or found.sample.ids or view.panel.sheets["bank_id"].tolist())[0])


def casualties_plan(view: View) -> Plan[pd.DataFrame]:
    return casualties.plan(view.panel, view.scenario, view[MODEL])


def impacts_plan(view: View) -> Plan[pd.DataFrame] | None:
    """Under the link's model, or None where even one network would be too much."""
    if len(system(view.panel, view.scenario).sample.ids) > limits.BROWSER_IMPACT_BANKS:
        return None
    return impacts.plan(view.panel, view.scenario, [view[MODEL]])


@section(CHOSEN, MENU, SHOCKED, DRAW, ANOTHER, EXTREMES, ignores=(MODEL.key, INDEX.key, "recovery", "density"))
def bank_choice(view: View) -> Sequence[Any]:
    """Needs no result, so that the way back from a shock that has none is always there."""
    bank, found = chosen_bank(view), system_or_gap(view.panel, view.scenario)
    names = distinct_names(found.sample.ids, found.sample.names)
    menu = names | {bank: names.get(bank) or bank_name(view.panel, bank, found.quarter)}
    known = {"disabled": not found.reconstructed}
    idle = "No effect: the exposures are given." if not found.reconstructed else ""
    idle = idle or f"No effect: the {view[EXTREME]} found is shown." * bool(view[EXTREME])
    draw = {"disabled": bool(idle), "description": idle or INDEX.help}
    shocked = _shock_buttons(view, bank, bank in names)
    return (
        {"data": bank},
        {"data": options(menu), "placeholder": menu[bank]},
        shocked,
        draw,
        known,
        _extreme_buttons(found.reconstructed),
    )


def _extreme_buttons(drawn: bool) -> Any:
    choices = {EXTREME.unset: None, "Best found": "best", "Worst found": "worst"}
    buttons = [
        html.Button(text, className="button", disabled=not drawn, **sets(extreme=end)) for text, end in choices.items()
    ]
    return html.Div(buttons, role="group", **aria(label="Which network"))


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
            (
                "Let it fail",
                alone | dict.fromkeys(STRESS_FIELDS) | {"shock": 1.0, "asset_class": EXTERNAL},
                not in_sample,
            ),
        )
    ]
    return html.Div(buttons, role="group", **aria(label="Who is shocked"))
