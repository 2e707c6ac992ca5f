"""How near the network is to the point at which cyclic DebtRank no longer damps a shock."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from contagion.analysis.plausible import LIKELY_ENDS, likely_networks, ranged_if
from contagion.analysis.scenario import DEFAULT_SCENARIO, Scenario
from contagion.analysis.system import System, systems
from contagion.compute.jobs import STATISTICS, Job, Spread
from contagion.compute.plan import Planned, planned
from contagion.compute.tally import Figures
from contagion.data.panel import Panel
from contagion.engine.arrays import Floats
from contagion.engine.claims import AtRisk
from contagion.engine.stability import spectral_radius

_UNMOVED = 1e12  # times its equity: no further loss moves a bank that has failed


@planned
def stability(panel: Panel, scenario: Scenario = DEFAULT_SCENARIO, *, likely: bool = False) -> Planned[pd.DataFrame]:
    """Find the spectral radius of `(1 − R) claims / E` in each quarter.

    Above 1, cyclic DebtRank turns any broad shock, however small, into a default. The shock plays no part in it.

    Parameters
    ----------
    panel : Panel
        The banks, from `load` or `demo`.
    scenario : Scenario
        The settings. Its quarter is used, or else every quarter of its period.
    likely : bool
        Add the likely range, from plausible networks.

    Returns
    -------
    DataFrame
        A row for each `quarter`, with empty figures if it has no usable banks. The columns from `banks` on are as in
        `run`.

        - `radius`, `radius_p05`, `radius_p95`: the median and percentiles over networks, at the rate `recovery`.
        - `radius_no_recovery`: the median if nothing is recovered.
        - With `likely`: `likely_low`, `likely_high` and `likely_networks`.

    Examples
    --------
    >>> import contagion
    >>> few = contagion.Scenario(top=8, networks=5, quarter="2008Q3")
    >>> row = contagion.stability(contagion.demo(), few).iloc[0]
    >>> float(round(row["radius"] / row["radius_no_recovery"], 6))
    0.6
    """
    quarters = systems(panel, scenario.on_everyone())
    usable = [found for found in quarters if not found.gap]
    spreads = yield {found: ranged_if(likely, found, radius_job(found)) for found in usable}
    return pd.DataFrame(_row(found, spreads.get(found), likely=likely) for found in quarters)


def radius_job(found: System) -> Job:
    """Measures the `radius` at zero recovery, for `radius_of`. Under a hurdle, distress is measured against the buffer.

    Without junior claims the radius is proportional to `1 − R`, so one job serves every recovery rate.
    """
    stress = found.stress()
    buffer = np.where(stress.buffer[0] > 0, stress.buffer[0], _UNMOVED * found.sample.equity)
    recovery = found.scenario.recovery if stress.at_risk.junior.any() else 0.0
    return Job(found.ensemble, partial(_radius, buffer, stress.at_risk, recovery))


def radius_of(found: System, figures: Figures) -> float:
    """The radius at the scenario's recovery rate, from one statistic of a `radius_job`."""
    return float(figures.get("at_recovery", (1 - found.scenario.recovery) * figures["radius"]))


def _radius(buffer: Floats, at_risk: AtRisk, recovery: float, gross: Floats) -> Figures:
    claims = at_risk.on(gross)
    if claims.junior is None:
        return {"radius": spectral_radius(claims.senior, buffer)}
    rates = {"radius": 0.0, "at_recovery": recovery}
    return {name: spectral_radius((1 - rate) * claims.senior + claims.junior, buffer) for name, rate in rates.items()}


def _row(found: System, spread: Spread | None, *, likely: bool) -> dict[str, Any]:
    def radius(statistic: str) -> float:
        return radius_of(found, getattr(spread, statistic)) if spread else np.nan

    row = {
        "quarter": found.quarter,
        "recovery": found.scenario.recovery,
        **{f"radius{suffix}": radius(statistic) for suffix, statistic in STATISTICS.items()},
        "radius_no_recovery": float(spread.median["radius"]) if spread else np.nan,
        **found.basis(spread),
    }
    if likely:
        row |= {end: radius(end) for end in LIKELY_ENDS} | {"likely_networks": likely_networks(spread)}
    return row
