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
from contagion.analysis.plausible import ranged
from contagion.analysis.scenario import DEFAULT_SCENARIO, MODEL, Scenario
from contagion.analysis.system import ACCURACY, System, system
from contagion.compute.jobs import STATISTICS, Job, Spread
from contagion.compute.plan import Planned, planned
from contagion.compute.tally import Figures
from contagion.data.panel import Panel
from contagion.engine.arrays import Flags, Floats
from contagion.engine.models import MODELS
from contagion.engine.propagation import settle
from contagion.engine.shocks import Stress

_MEASURES = ("impact", "exposure")
_CASE_BYTES = limits.MEGABYTE  # for one figure of every bank, in the failures that are worked out together
_RUNS_PER_FAILURE = 3  # a failure always spreads, and for more rounds than the usual shock does


@planned
def impacts(
    panel: Panel, scenario: Scenario = DEFAULT_SCENARIO, models: Sequence[str] | None = None
) -> Planned[pd.DataFrame]:
    """Each bank's `impact` and `exposure` under each of `models`, largest bank first, with likely ranges.

    On plausible networks, each has a likely range, a likely range of its rank, from `rank_best` to `rank_worst`, and
    `first_share`, the share of them on which no bank has more.
    """
    found, models = system(panel, scenario), [MODEL.read(model) for model in models or scenario.models]
    spreads = yield [ranged(found, impact_job(found, model)) for model in models]
    columns = found.bank_columns("model", models) | impact_columns(spreads) | found.basis(spreads[0])
    columns["likely_networks"] = spreads[0].likely_networks
    for name in _MEASURES:
        columns |= {
            f"{name}_likely_low": _column(spreads, "likely_low", name),
            f"{name}_likely_high": _column(spreads, "likely_high", name),
            f"{name}_rank_best": np.floor(_column(spreads, "likely_low", f"{name}_rank")),
            f"{name}_rank_worst": np.ceil(_column(spreads, "likely_high", f"{name}_rank")),
            f"{name}_first_share": _column(spreads, "likely_mean", f"{name}_first"),
        }
    return pd.DataFrame(columns)


def leads(shares: Floats) -> Flags:
    """Who has the most along the last axis, to within `ACCURACY`. A total loss must be exact, and zero never leads."""
    most = shares.max(axis=-1, keepdims=True)
    return np.asarray((shares >= most - ACCURACY * (most < 1)) & (shares > 0))


def ranks(shares: Floats) -> Floats:
    """From 1 for the most, along the last axis. Banks that tie share the better rank."""
    rows = shares.reshape(-1, shares.shape[-1])
    behind = [np.searchsorted(np.sort(row), row + ACCURACY, side="right") for row in rows]
    return np.asarray(shares.shape[-1] + 1.0 - np.reshape(behind, shares.shape))


def impact_job(found: System, model: str) -> Job:
    """Measures each bank's `impact` and `exposure`, and for each its `_rank` and whether it comes `_first`."""
    return Job(
        found.ensemble,
        partial(_failures, found.stress(0.0), model),
        _RUNS_PER_FAILURE * len(found.sample.ids),
    )


def impact_columns(by_model: Sequence[Spread]) -> dict[str, Floats]:
    """The figures of an `impact_job` for each model, bank by bank and then model by model."""
    return {
        name + suffix: _column(by_model, statistic, name)
        for name in _MEASURES
        for suffix, statistic in STATISTICS.items()
    }


def _column(by_model: Sequence[Spread], statistic: str, name: str) -> Floats:
    return np.stack([getattr(spread, statistic)[name] for spread in by_model], axis=1).ravel()


def _failures(banks: Stress, model: str, claims: Floats) -> Figures:
    """`banks` has one case, with no shock. What is lost even then is subtracted."""
    equity, everyone = banks.equity[0], np.arange(claims.shape[-1])
    impact, exposure = np.zeros((2, len(claims), len(everyone)))
    baseline = banks.vulnerability(settle(MODELS[model], banks, claims))
    size = max(1, _CASE_BYTES // equity.nbytes)
    for start in range(0, len(everyone), size):
        failing = everyone[start : start + size, None] == everyone
        stress = banks.with_wiped_out(failing)
        others = np.maximum(stress.vulnerability(settle(MODELS[model], stress, claims)) - baseline, 0) * ~failing
        impact[:, start : start + size] = (others * equity).sum(axis=-1) / equity.sum()
        exposure += others.sum(axis=1)
    figures: Figures = {"impact": impact, "exposure": exposure / max(1, len(everyone) - 1)}
    for name in _MEASURES:
        figures |= {f"{name}_rank": ranks(figures[name]), f"{name}_first": leads(figures[name])}
    return figures
