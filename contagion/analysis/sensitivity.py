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
    """Find the system's loss in one quarter for each pair of a recovery rate and a shock.

    Parameters
    ----------
    panel : Panel
        The banks, from `load` or `demo`.
    scenario : Scenario
        The settings. Its quarter is used, or else the latest.
    recoveries : sequence of float
        By default from 0 to 1 in tenths.
    shocks : sequence of float, optional
        Shocks, or under a stress severities. By default, 21 even steps that suit the class and the banks.
    models : sequence of str, optional
        By default the scenario's.
    likely : bool
        Add the likely range, from plausible networks.

    Returns
    -------
    DataFrame
        The columns of `run`, with a row for each `model`, `recovery` and `shock`.

    Examples
    --------
    >>> import contagion
    >>> few = contagion.Scenario(top=8, networks=5, quarter="2008Q3", models="cDR")
    >>> none, half = contagion.recovery_sweep(contagion.demo(), few, [0, 0.5], [0.01])["loss"]
    >>> none > half
    True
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
    """Find the system's loss in one quarter on networks of each of several densities.

    Parameters
    ----------
    panel : Panel
        The banks, from `load` or `demo`.
    scenario : Scenario
        The settings. Its quarter is used, or else the latest.
    densities : sequence of float, optional
        By default six from 5% to 100%, and the scenario's own.
    likely : bool
        Add the likely range, from plausible networks.

    Returns
    -------
    DataFrame
        The columns of `run`, with a row for each `density` and `model`. `density` is what was asked for, and
        `achieved_density` what the banks that lend and borrow allow.

    Examples
    --------
    >>> import contagion
    >>> few = contagion.Scenario(top=8, networks=5, quarter="2008Q3", models="cDR")
    >>> contagion.density_sweep(contagion.demo(), few, [0.3, 0.6])["density"].tolist()
    [0.3, 0.6]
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
    """Run the paper's three shocks: 1% on external assets, 7% on derivatives and 40% on impaired loans.

    Parameters
    ----------
    panel : Panel
        The banks, from `load` or `demo`.
    scenario : Scenario
        The settings, but for the shock. Its quarter is used, or else every quarter of its period.
    likely : bool
        Add the likely range, from plausible networks.

    Returns
    -------
    DataFrame
        The columns of `run`, with a row for each `quarter`, `asset_class` and `model`. A class has empty figures in the
        quarters in which no shocked bank reports it.

    Examples
    --------
    >>> import contagion
    >>> few = contagion.Scenario(top=8, networks=5, quarter="2008Q3", models="cDR")
    >>> contagion.asset_classes(contagion.demo(), few)["asset_class"].tolist()
    ['external', 'derivatives', 'impaired_loans']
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
