"""The numbers of a briefing, from the same functions as the dashboard's pages and the other commands."""

from dataclasses import dataclass, replace

import pandas as pd

from contagion.analysis.banks.casualties import casualties
from contagion.analysis.banks.impact import impacts
from contagion.analysis.bounds import bounds, likely
from contagion.analysis.cautions import cautions
from contagion.analysis.losses import run, sweep
from contagion.analysis.policy.comparisons import price_of_uncertainty
from contagion.analysis.policy.injection import allocate, inject
from contagion.analysis.policy.reverse_stress import reverse
from contagion.analysis.scenario import Scenario
from contagion.analysis.stress_test import is_set
from contagion.analysis.system import System, system
from contagion.compute.plan import Planned, planned
from contagion.data.panel import Panel
from contagion.report.briefing import stress_page
from contagion.report.briefing.anonymous import discreet, renamed
from contagion.report.briefing.brief import Brief


@dataclass(frozen=True, eq=False, kw_only=True)
class Results:
    """`scenario` names its quarter. `history` and `prices` cover its period, and the other tables that quarter."""

    panel: Panel
    scenario: Scenario
    brief: Brief
    digest: str
    system: System
    cautions: pd.DataFrame
    history: pd.DataFrame
    now: pd.DataFrame
    response: pd.DataFrame
    banks: pd.DataFrame
    impacts: pd.DataFrame
    reverse: pd.DataFrame
    policies: pd.DataFrame
    split: pd.DataFrame
    prices: pd.DataFrame
    price: pd.DataFrame
    casualties: pd.DataFrame
    stress: stress_page.StressResults | None


@planned
def gather(panel: Panel, scenario: Scenario, brief: Brief) -> Planned[Results]:
    if panel.exposures is None:  # a link can keep this from another dataset, and the printed command would be refused
        scenario = replace(scenario, fill_in=False)
    original = panel
    if brief.anonymous:
        panel, scenario = renamed(panel, scenario)
    found = system(panel, scenario)
    scenario, period = replace(scenario, quarter=found.quarter), replace(scenario, quarter=None)
    tables = yield {
        "cautions": cautions.plan(panel, scenario),
        "history": likely.plan(run, panel, period),
        "now": bounds.plan(panel, scenario),
        "response": likely.plan(sweep, panel, scenario),
        "banks": bounds.plan(panel, scenario.including(brief.model), by_bank=True),
        "casualties": casualties.plan(panel, scenario, brief.model),
        "stress": stress_page.gather.plan(panel, scenario, brief.model) if is_set(scenario) else None,
        "impacts": impacts.plan(panel, scenario, [brief.model]),
        "reverse": reverse.plan(panel, scenario, brief.target, brief.measure, likely=True),
        "policies": inject.plan(panel, scenario, brief.budget, brief.model, likely=True),
        "split": allocate.plan(panel, scenario, brief.budget, brief.model, likely=True),
        "prices": price_of_uncertainty.plan(panel, period, likely=True),
        "price": price_of_uncertainty.plan(panel, scenario, likely=True),
    }
    if brief.anonymous:
        tables["cautions"] = discreet(tables["cautions"], original)
    return Results(panel=panel, scenario=scenario, brief=brief, digest=original.digest, system=found, **tables)
