"""How near the network is to the point at which cyclic DebtRank no longer damps a shock."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from contagion.analysis.scenario import DEFAULT_SCENARIO, Scenario
from contagion.analysis.system import System, systems
from contagion.compute.jobs import Job, Spread
from contagion.compute.plan import Planned, planned
from contagion.data.panel import Panel
from contagion.engine.stability import spectral_radius

_UNMOVED = 1e12  # times its equity: no further loss moves a bank that has failed


@planned
def stability(panel: Panel, scenario: Scenario = DEFAULT_SCENARIO) -> Planned[pd.DataFrame]:
    """The spectral radius of `(1 − R) claims / E` by quarter: the median, 5th and 95th percentile over networks.

    Above 1, cyclic DebtRank turns any broad shock, however small, into a default. The shock plays no part in it.
    `radius_no_recovery` is the median at `R = 0`. A quarter without usable banks has empty figures.
    """
    quarters = systems(panel, scenario.on_everyone())
    usable = [found for found in quarters if not found.gap]
    # The radius is proportional to 1 − R, so one result at zero recovery serves every rate.
    spreads = yield {found: radius_job(found) for found in usable}
    return pd.DataFrame(_row(found, spreads.get(found)) for found in quarters)


def radius_job(found: System) -> Job:
    """At zero recovery. Under a hurdle DebtRank measures distress against the buffer."""
    buffer = found.stress().buffer[0]
    return Job(
        found.ensemble, partial(spectral_radius, equity=np.where(buffer > 0, buffer, _UNMOVED * found.sample.equity))
    )


def _row(found: System, spread: Spread | None) -> dict[str, Any]:
    median, p05, p95 = map(float, (spread.median, spread.p05, spread.p95) if spread else [np.nan] * 3)
    recovery = found.scenario.recovery
    return {
        "quarter": found.quarter,
        "recovery": recovery,
        "radius": (1 - recovery) * median,
        "radius_p05": (1 - recovery) * p05,
        "radius_p95": (1 - recovery) * p95,
        "radius_no_recovery": median,
        **found.basis(spread),
    }
