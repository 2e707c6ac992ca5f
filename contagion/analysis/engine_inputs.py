"""A scenario's settings and a sample's figures, as the terms of the engine's one equation."""

import numpy as np
from numpy.typing import ArrayLike

from contagion.analysis.channels import channels_on
from contagion.analysis.first_round import FirstRound, external_assets, figure_or
from contagion.analysis.scenario import Scenario
from contagion.analysis.security import among_banks, lost_on_those_failing
from contagion.data.sample import Sample
from contagion.engine.arrays import Flags, Floats
from contagion.engine.shocks import Stress, capital_buffer


def stress(
    sample: Sample,
    scenario: Scenario,
    shocked: Flags,
    sizes: ArrayLike,
    recoveries: ArrayLike,
    more: Floats | None = None,
) -> Stress:
    """A case for each of `sizes`, which are shocks or severities, paired with each of `recoveries` in turn.

    `more` is a further first-round loss on outside counterparties, by case and bank. `scenario.fail` must hold ids.
    """
    on_counterparties, made_to_fail = 0.0 if more is None else more, None
    severities, rates = (np.reshape(np.asarray(each, dtype=float), (-1, 1)) for each in (sizes, recoveries))
    if scenario.fail:
        on_counterparties = on_counterparties + lost_on_those_failing(sample, scenario, rates, severities)
        made_to_fail = np.array([bank in scenario.fail for bank in sample.ids], dtype=bool) & (severities > 0)
    first_round = FirstRound(sample, scenario, shocked, severities[:, 0], on_counterparties)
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
        at_risk=among_banks(sample, scenario),
        junior_debt=sample.junior_debt,
        made_to_fail=made_to_fail,
    )
