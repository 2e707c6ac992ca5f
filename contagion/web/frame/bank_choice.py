"""The bank that a link follows, and the buttons that shock it and choose its network."""

from typing import Any

import pandas as pd
from dash import html

from contagion import limits
from contagion.analysis.banks.by_bank import BANK
from contagion.analysis.banks.casualties import casualties
from contagion.analysis.banks.impact import impacts
from contagion.analysis.banks.networks import EXTREME
from contagion.analysis.scenario import DEFAULT_SCENARIO, STRESS_FIELDS
from contagion.analysis.settings.validation import check_banks
from contagion.analysis.system import system, system_or_gap
from contagion.analysis.wording import rate
from contagion.compute.plan import Plan
from contagion.data.schema import EXTERNAL
from contagion.web.answering.view import View
from contagion.web.widgets import aria, sets


def chosen_bank(view: View) -> str:
    """The link's bank, or else the largest that is shocked."""
    if view[BANK]:
        check_banks(view.panel, [view[BANK]])
        return str(view[BANK])
    found = system_or_gap(view.panel, view.scenario)
    shocked = [bank for bank, hit in zip(found.sample.ids, found.shocked, strict=True) if hit]
    return str((shocked or found.sample.ids or view.panel.sheets["bank_id"].tolist())[0])


def casualties_plan(view: View) -> Plan[pd.DataFrame]:
    return casualties.plan(view.panel, view.scenario, view.model)


def impacts_plan(view: View) -> Plan[pd.DataFrame] | None:
    """Under the link's model, or None where even one network would be too much."""
    if len(system(view.panel, view.scenario).sample.ids) > limits.BROWSER_IMPACT_BANKS:
        return None
    return impacts.plan(view.panel, view.scenario, [view.model])


def extreme_buttons(drawn: bool) -> Any:
    choices = {EXTREME.unset: None, "Best found": "best", "Worst found": "worst"}
    buttons = [
        html.Button(text, className="button", disabled=not drawn, **sets(extreme=end)) for text, end in choices.items()
    ]
    return html.Div(buttons, role="group", **aria(label="Which network"))


def shock_buttons(view: View, bank: str, in_sample: bool) -> Any:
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
