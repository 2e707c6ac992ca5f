"""A bail-in: a bank fails at the hurdle, its senior creditors are paid in full, and its junior ones lose all."""

from typing import Any

import pandas as pd

from contagion.analysis.banks.write_downs import write_downs
from contagion.analysis.scenario import Scenario
from contagion.analysis.stress_test import stress
from contagion.analysis.system import ACCURACY, system
from contagion.analysis.wording import count, percent, verb
from contagion.compute.plan import Planned, planned
from contagion.data.panel import Panel
from contagion.data.schema import JUNIOR
from contagion.engine.models import DC
from contagion.report.banks.casualties import who
from contagion.report.basis import distinct_names
from contagion.report.exposures import has_junior_claims, main_claim
from contagion.report.text import joined, money

MINIMUM = 0.045
"""The least CET1 ratio under Basel III."""


def lacking(panel: Panel) -> str:
    """Why a dataset can show no bail-in, or ""."""
    if panel.exposures is None or "seniority" not in panel.exposures:
        return "Needs exposures with junior claims."
    return "" if panel.has("cet1", "rwa") else "Needs the columns cet1 and rwa."


def settings(scenario: Scenario) -> dict[str, Any]:
    """The link parameters that make a bail-in of `scenario`. Its stress stays, and its hurdle if it has one."""
    hurdle = MINIMUM if scenario.hurdle is None else scenario.hurdle
    return {"hurdle": hurdle, "recovery": 1.0, "models": (DC.key,), "model": None}


def is_bail_in(panel: Panel, scenario: Scenario, model: str) -> bool:
    resolved = scenario.hurdle is not None or bool(scenario.fail)
    return resolved and model == DC.key and scenario.recovery == 1 and has_junior_claims(panel, scenario)


@planned
def who_bears_it(panel: Panel, scenario: Scenario, model: str) -> Planned[str]:
    """Whose junior debt is written off, and who holds it. It is "" unless the scenario is a bail-in."""
    if not is_bail_in(panel, scenario, model):
        yield []
        return ""
    banks, claims = yield (
        stress.plan(panel, scenario.including(model), by_bank=True),
        write_downs.plan(panel, scenario, model, by=("bank", "debtor", "instrument", "seniority")),
    )
    return _sentences(panel, scenario, banks[banks["model"] == model], claims)


def _sentences(panel: Panel, scenario: Scenario, banks: pd.DataFrame, claims: pd.DataFrame) -> str:
    sample = system(panel, scenario).sample
    names, places = distinct_names(sample.ids, sample.names), pd.Index(sample.ids)
    failed = banks.loc[banks["fails_at"] != "", "bank_id"]
    if failed.empty:
        return "No bank fails, so none is bailed in."
    owed = sample.junior_debt[places.get_indexer(pd.Index(failed))].sum()
    subject = who([names[bank] for bank in failed])
    if not owed:
        return f"The data gives {subject} no junior debt to bail in."
    held = claims[claims["debtor_id"].isin(failed) & (claims["seniority"] == JUNIOR) & (claims["loss"] > 0)]
    written_off = f"The bail-in of {subject} writes off {money(owed, panel.unit)} of junior debt"
    if held.empty:
        return f"{written_off}, none of it held by these banks."
    by_bank = held.groupby("bank_id")["loss"].sum()
    shares = by_bank / sample.equity[places.get_indexer(by_bank.index)]
    hardest, rest = str(shares.idxmax()), owed - by_bank.sum()
    holders = f"{count(len(by_bank), 'bank')} here {verb(len(by_bank), 'bear')}"
    return joined(
        f"{written_off}.",
        f"{holders} {money(by_bank.sum(), panel.unit)} of that, and other investors {money(rest, panel.unit)}."
        if rest > ACCURACY * owed
        else f"{holders} all of that, since the data names no other holder.",
        f"It costs {names[hardest]} {'most for its size: ' if len(by_bank) > 1 else ''}{percent(shares[hardest])} "
        f"of its equity, {main_claim(held[held['bank_id'] == hardest])}.",
    )
