"""Results bank by bank, for one quarter."""

from functools import partial

import numpy as np
import pandas as pd

from contagion.analysis.jobs import Job, compute
from contagion.analysis.runtime import DEFAULT_RUNTIME, Runtime
from contagion.analysis.scenario import DEFAULT_SCENARIO, Scenario
from contagion.analysis.system import System, system
from contagion.data.panel import Panel
from contagion.engine.arrays import Floats
from contagion.engine.models import MODELS
from contagion.engine.propagation import settle
from contagion.engine.shocks import Stress


def banks(panel: Panel, scenario: Scenario = DEFAULT_SCENARIO, *, runtime: Runtime = DEFAULT_RUNTIME) -> pd.DataFrame:
    """Each bank's share of equity lost under each model, largest bank first.

    `loss` is the median over networks, and `default_probability` the share of networks in which the bank defaults.
    """
    found = system(panel, scenario)
    sample, stress = found.sample, found.stress()
    (spread,) = compute([banks_job(found)], runtime)
    by_bank = partial(np.repeat, repeats=len(MODELS))
    return pd.DataFrame(
        {
            "quarter": found.quarter,
            "bank_id": by_bank(np.array(sample.ids, dtype=object)),
            "bank_name": by_bank(np.array(sample.names, dtype=object)),
            "model": list(MODELS) * len(sample.ids),
            "equity": by_bank(sample.equity),
            "first_round": by_bank(stress.vulnerability(stress.first_round)[0]),
            "loss": spread.median[..., 0].ravel(),
            "loss_p05": spread.p05[..., 0].ravel(),
            "loss_p95": spread.p95[..., 0].ravel(),
            "default_probability": spread.mean[..., 1].ravel(),
            **found.basis(spread),
        }
    )


def banks_job(found: System) -> Job:
    """A job whose spread is shaped `(banks, models, 2)`: vulnerability, then 1 for a default."""
    return Job(found.ensemble, partial(_vulnerabilities, found.stress()), len(MODELS))


def _vulnerabilities(stress: Stress, claims: Floats) -> Floats:
    lost = np.stack([stress.vulnerability(settle(model, stress, claims))[:, 0] for model in MODELS.values()], axis=-1)
    return np.stack([lost, lost == 1], axis=-1)
