"""Who spreads losses and who suffers them. Each bank in turn loses all its external assets, and no other is shocked.

With `h[j, i]` the share of bank `i`'s equity lost when that befalls bank `j`, among `n` banks:

    impact[j]   = Σ E[i] h[j, i] / Σ E      summed over i ≠ j, and divided by the equity of all n
    exposure[i] = Σ h[j, i] / (n − 1)       summed over j ≠ i

Both are taken on each network, and reported as the median over networks. The scenario's shock plays no part.
"""

from collections.abc import Sequence
from functools import partial

import numpy as np
import pandas as pd

from contagion import limits
from contagion.analysis.scenario import DEFAULT_SCENARIO, MODEL, Scenario
from contagion.analysis.system import System, system
from contagion.compute.jobs import Job, Spread
from contagion.compute.plan import Asking, question
from contagion.data.panel import Panel
from contagion.engine.arrays import Floats
from contagion.engine.models import MODELS
from contagion.engine.propagation import settle
from contagion.engine.shocks import Stress

_CASE_BYTES = limits.MEGABYTE  # for one figure of every bank, in the failures that are worked out together
_RUNS_PER_FAILURE = 3  # a failure always spreads, and for more rounds than the usual shock does


@question
def impacts(
    panel: Panel, scenario: Scenario = DEFAULT_SCENARIO, models: Sequence[str] | None = None
) -> Asking[pd.DataFrame]:
    """Each bank's `impact` and `exposure` under each of `models`, largest bank first."""
    found, models = system(panel, scenario), [MODEL.read(model) for model in models or scenario.models]
    spreads = yield [impact_job(found, model) for model in models]
    return pd.DataFrame(found.bank_columns("model", models) | impact_columns(spreads) | found.basis(spreads[0]))


def impact_job(found: System, model: str) -> Job:
    """A job whose spread is shaped `(2, banks)`: impact, then exposure."""
    return Job(
        found.ensemble,
        partial(_failures, found.stress(0.0), found.external_assets, model),
        _RUNS_PER_FAILURE * len(found.sample.ids),
    )


def impact_columns(by_model: Sequence[Spread]) -> dict[str, Floats]:
    """The figures of an `impact_job` for each model, bank by bank and then model by model."""
    return {
        name + suffix: np.stack([getattr(spread, statistic)[position] for spread in by_model], axis=1).ravel()
        for position, name in enumerate(("impact", "exposure"))
        for suffix, statistic in (("", "median"), ("_p05", "p05"), ("_p95", "p95"))
    }


def _failures(banks: Stress, external: Floats, model: str, claims: Floats) -> Floats:
    """`banks` has one case, with no shock. What is lost even then is no bank's doing."""
    equity, everyone = banks.equity[0], np.arange(claims.shape[-1])
    answers = np.zeros((len(claims), 2, len(everyone)))
    anyway = banks.vulnerability(settle(MODELS[model], banks, claims))
    size = max(1, _CASE_BYTES // equity.nbytes)
    for start in range(0, len(everyone), size):
        failing = everyone[start : start + size, None] == everyone
        stress = banks.with_first_round(
            external * failing, banks.fire_sale.holdings * ~failing[..., None] if banks.fire_sale else None
        )
        others = np.maximum(stress.vulnerability(settle(MODELS[model], stress, claims)) - anyway, 0) * ~failing
        answers[:, 0, start : start + size] = (others * equity).sum(axis=-1) / equity.sum()
        answers[:, 1] += others.sum(axis=1)
    answers[:, 1] /= max(1, len(everyone) - 1)
    return answers
