"""How the losses move with one assumption at a time: the recovery rate, the density and the asset class."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from contagion import limits
from contagion.analysis.losses import loss_rows, losses_job, shock_grid
from contagion.analysis.scenario import DEFAULT_SCENARIO, MODEL, PAPER_SHOCKS, SETTINGS, Scenario
from contagion.analysis.stability import stability
from contagion.analysis.system import NoResultError, System, system, systems
from contagion.analysis.wording import quarter_name
from contagion.compute.jobs import Spread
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
    spreads = yield {each: losses_job(each, stress) for each in alone}
    return pd.DataFrame(
        {"recovery": recovery, **row}
        for each, spread in spreads.items()
        for recovery, row in zip(case_recoveries, loss_rows(each, case_shocks, stress, spread), strict=True)
    )


@planned
def density_sweep(
    panel: Panel, scenario: Scenario = DEFAULT_SCENARIO, densities: Sequence[float] | None = None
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
    spreads = yield {density: losses_job(found.under(density=density), stress) for density in densities}
    return pd.DataFrame(
        {"density": density, **row}
        for density, spread in spreads.items()
        for row in loss_rows(found, [scenario.size], stress, spread)
    )


@planned
def asset_classes(panel: Panel, scenario: Scenario = DEFAULT_SCENARIO) -> Planned[pd.DataFrame]:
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
    spreads = yield {found: losses_job(found, stress) for found, stress in stresses.items()}
    return pd.DataFrame(
        row
        for found, classes in quarters.items()
        for row in _class_rows(classes, stresses.get(found), spreads.get(found))
    )


@planned
def likely_radius(panel: Panel, scenario: Scenario) -> Planned[pd.DataFrame]:
    """The columns of `stability`, with the radius' likely range from uneven networks."""
    tables: list[pd.DataFrame] = yield [stability.plan(panel, each) for each in (scenario, scenario.uneven())]
    table, uneven = tables
    ends = {"likely_low": "radius_p05", "likely_high": "radius_p95", "likely_networks": "networks"}
    return table.assign(**{name: uneven[column] for name, column in ends.items()})


def _side_by_side(classes: Sequence[System]) -> Stress:
    cases = [each.stress() for each in classes]
    holdings = [case.fire_sale.holdings for case in cases if case.fire_sale]
    first_rounds = np.concatenate([case.first_round for case in cases])
    return cases[0].with_first_round(first_rounds, np.concatenate(holdings) if holdings else None)


def _class_rows(classes: Sequence[System], stress: Stress | None, spread: Spread | None) -> Iterator[dict[str, Any]]:
    rows = list(loss_rows(classes[0], [each.scenario.shock for each in classes], stress, spread))
    for case, each in enumerate(classes):
        own = rows[case * len(each.scenario.models) :][: len(each.scenario.models)]
        for row in loss_rows(each, [each.scenario.shock], None, None) if each.gap else own:
            yield {"asset_class": None, **row} | {
                "asset_class": each.scenario.asset_class,
                "class_coverage": each.class_coverage,
            }
