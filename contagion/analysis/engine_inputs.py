"""A scenario's settings and a sample's figures, as the terms of the engine's one equation."""

import numpy as np
from numpy.typing import ArrayLike

from contagion.analysis.channels import channels_on
from contagion.analysis.first_round import FirstRound, external_assets, figure_or
from contagion.analysis.scenario import Scenario
from contagion.data.sample import Sample
from contagion.engine.arrays import Flags
from contagion.engine.shocks import Stress, capital_buffer


def stress(sample: Sample, scenario: Scenario, shocked: Flags, sizes: ArrayLike, recoveries: ArrayLike) -> Stress:
    """A case for each of `sizes`, which are shocks or severities, paired with each of `recoveries` in turn."""
    first_round = FirstRound(sample, scenario, shocked, np.atleast_1d(np.asarray(sizes, dtype=float)))
    cet1, rwa, hurdle = sample.figure("cet1"), sample.figure("rwa"), scenario.hurdle
    channels = (each.build(sample, scenario, first_round) for each in channels_on(sample, scenario).values())
    return Stress.of(
        sample.equity,
        np.maximum(sample.total_assets - sample.equity, 0),
        first_round.loss,
        recoveries,
        buffer=None if hurdle is None else capital_buffer(sample.equity, cet1, rwa, hurdle),
        external_assets=external_assets(sample),
        volatility=figure_or(sample, "equity_volatility", scenario.volatility),
        curvature=scenario.curvature,
        interbank_recovery=scenario.interbank_recovery,
        channels=[channel for channel in channels if channel is not None],
    )
