"""The numbers of a briefing, from the same functions as the dashboard's pages and the other commands."""

from dataclasses import dataclass, replace
from itertools import pairwise

import pandas as pd

from contagion import limits
from contagion.analysis.by_bank import banks
from contagion.analysis.comparisons import price_of_uncertainty
from contagion.analysis.impact import impacts
from contagion.analysis.injection import allocate, inject
from contagion.analysis.losses import run, sweep
from contagion.analysis.reverse_stress import reverse
from contagion.analysis.scenario import Scenario
from contagion.analysis.system import System, system
from contagion.compute.cache import MemoryCache
from contagion.compute.runtime import Runtime
from contagion.compute.stages import finish, stage
from contagion.data.panel import Panel
from contagion.report.briefing.brief import Brief
from contagion.report.tables import of_model

_CACHE_BYTES = 50 * limits.MEGABYTE
_PROGRESS = (0, 0.5, 0.51, 0.6, 0.63, 0.7, 0.8, 1)  # roughly how the time divides, over forty quarters


@dataclass(frozen=True, eq=False, kw_only=True)
class Results:
    """`scenario` names its quarter. `history` and `prices` cover its period, and the other tables that quarter."""

    panel: Panel
    scenario: Scenario
    brief: Brief
    system: System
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

    @property
    def ranked_losses(self) -> pd.DataFrame:
        """The rows of `banks` for the model by which banks are ranked."""
        return of_model(self.banks, self.brief.model)


def gather(panel: Panel, scenario: Scenario, brief: Brief, runtime: Runtime) -> Results:
    if panel.exposures is None:  # a link can keep this from another dataset, and the printed command would be refused
        scenario = replace(scenario, fill_in=False)
    found = system(panel, scenario)
    scenario, period = replace(scenario, quarter=found.quarter), replace(scenario, quarter=None)
    if runtime.cache is None:  # the last three tables reuse the work of earlier ones
        runtime = replace(runtime, cache=MemoryCache(_CACHE_BYTES))
    stages = (replace(stage(runtime, *share), admit=runtime.admit) for share in pairwise(_PROGRESS))
    unseen = replace(runtime, progress=None)
    results = Results(
        panel=panel,
        scenario=scenario,
        brief=brief,
        system=found,
        history=run(panel, period, runtime=next(stages)),
        now=run(panel, scenario, runtime=next(stages)),
        response=sweep(panel, scenario, runtime=next(stages)),
        banks=banks(panel, scenario, runtime=next(stages)),
        impacts=impacts(panel, scenario, [brief.model], runtime=next(stages)),
        reverse=reverse(panel, scenario, brief.target, brief.measure, runtime=next(stages)),
        policies=inject(panel, scenario, brief.budget, brief.model, runtime=next(stages)),
        split=allocate(panel, scenario, brief.budget, brief.model, runtime=unseen),
        prices=price_of_uncertainty(panel, period, runtime=unseen),
        price=price_of_uncertainty(panel, scenario, runtime=unseen),
    )
    finish(runtime)
    return results
