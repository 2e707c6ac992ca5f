"""How the losses move with one assumption at a time: the recovery rate, the density and the asset class."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from contagion import limits
from contagion.analysis.losses import Losses, loss_table, losses_job, shock_grid
from contagion.analysis.plausible import ranged_if
from contagion.analysis.scenario import DEFAULT_SCENARIO, MODEL, PAPER_SHOCKS, SETTINGS, Scenario
from contagion.analysis.stability import stability
from contagion.analysis.system import NoResultError, System, system, systems
from contagion.analysis.wording import quarter_name
from contagion.compute.plan import Planned, planned
from contagion.data.panel import Panel
from contagion.data.schema import EXTERNAL
from contagion.engine.reconstruction import FITNESS
from contagion.engine.shocks import Stress

RECOVERIES = tuple(step / 10 for step in range(11))
DENSITIES = (0.05, 0.1, 0.2, 0.4, 0.7, 1.0)


@planned
def recovery_sweep(
    panel: Panel,
    scenario: Scenario = DEFAULT_SCENARIO,
    recoveries: Sequence[float] = RECOVERIES,
    shocks: Sequence[float] | None = None,
    models: Sequence[str] | None = None,
    *,
    likely: bool = False,
) -> Planned[pd.DataFrame]:
    """The columns of `sweep`, and `recovery`, for every pair of a recovery rate and a shock in one quarter.

    By default the shocks are those of `sweep`, and the models the scenario's.
    """
    found = system(panel, scenario)
    recoveries, models = (
        SETTINGS["recovery"].read_each(recoveries),
        MODEL.read_each(scenario.models if models is None else models),
    )
    shocks = scenario.sized_by.read_each(shock_grid(found) if shocks is None else shocks)
    limits.require_within(len(shocks) * len(recoveries), limits.SHOCKS, "shocks × recovery rates", "Take fewer.")
    case_shocks, case_recoveries = shocks * len(recoveries), np.repeat(recoveries, len(shocks))
    stress = found.stress(case_shocks, case_recoveries)
    # A job for each model, so that a reader who swaps one of two models waits for that one alone.
    alone = [found.under(models=model) for model in models]
    spreads = yield {each: ranged_if(likely, each, losses_job(each, stress)) for each in alone}
    table = loss_table([Losses(each, case_shocks, stress, spread) for each, spread in spreads.items()], likely=likely)
    return _led_by("recovery", table)


@planned
def density_sweep(
    panel: Panel,
    scenario: Scenario = DEFAULT_SCENARIO,
    densities: Sequence[float] | None = None,
    *,
    likely: bool = False,
) -> Planned[pd.DataFrame]:
    """The columns of `run`, and `density`, in one quarter: by default from 5% to 100%, and at the scenario's own.

    `density` is what was asked for and `achieved_density` what the banks that lend and borrow allow.
    """
    densities = SETTINGS["density"].read_each(
        sorted({*DENSITIES, scenario.density}) if densities is None else densities
    )
    found = system(panel, scenario)
    if not found.reconstructed:
        raise NoResultError(
            f"The exposures of {quarter_name(found.quarter)} are {'known' if found.known else 'given'}, so no network "
            "is drawn and density has no effect. It matters only where the rest of the network is filled in."
        )
    if scenario.method != FITNESS:
        raise NoResultError("Minimum-density networks have as few links as they can, so density has no effect on them.")
    stress = found.stress()
    varied = [found.under(density=density) for density in dict.fromkeys(densities)]
    spreads = yield {each: ranged_if(likely, each, losses_job(each, stress)) for each in varied}
    table = loss_table(
        [Losses(each, [scenario.size], stress, spread) for each, spread in spreads.items()], likely=likely
    )
    table.insert(0, "density", np.repeat([each.scenario.density for each in varied], len(scenario.models)))
    return table


@planned
def asset_classes(
    panel: Panel, scenario: Scenario = DEFAULT_SCENARIO, *, likely: bool = False
) -> Planned[pd.DataFrame]:
    """The columns of `run`, and `asset_class`, for the paper's three shocks in place of the scenario's own.

    They are 1% on external assets, 7% on derivatives and 40% on impaired loans. A class has empty figures in the
    quarters in which no shocked bank reports it.
    """
    quarters = {
        found: [found.under(asset_class=name, shock=shock) for name, shock in PAPER_SHOCKS.items()]
        for found in systems(panel, scenario.with_shock(PAPER_SHOCKS[EXTERNAL]))
    }
    # The classes are cases of one job, so that each network is laid out once for all three.
    stresses = {found: _side_by_side(classes) for found, classes in quarters.items() if not found.gap}
    spreads = yield {found: ranged_if(likely, found, losses_job(found, stress)) for found, stress in stresses.items()}
    results = [
        Losses(each, [each.scenario.shock], None, None)
        if each.gap or found.gap
        else Losses(each, [each.scenario.shock], stresses[found], spreads[found], slice(case, case + 1))
        for found, classes in quarters.items()
        for case, each in enumerate(classes)
    ]
    return _led_by("asset_class", loss_table(results, likely=likely))


@planned
def likely_radius(panel: Panel, scenario: Scenario) -> Planned[pd.DataFrame]:
    """The columns of `stability`, with the radius' likely range."""
    table: pd.DataFrame = yield stability.plan(panel, scenario, likely=True)
    return table


def _side_by_side(classes: Sequence[System]) -> Stress:
    return Stress.stacked([each.stress() for each in classes])


def _led_by(column: str, table: pd.DataFrame) -> pd.DataFrame:
    table.insert(0, column, table.pop(column))
    return table
