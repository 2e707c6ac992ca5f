"""Did the models point at the banks that went on to fail, and did they do so better than a plain ratio?"""

import math
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np
import pandas as pd

from contagion.analysis.evidence import ranking
from contagion.analysis.evidence.matching import Outcomes, outcomes
from contagion.analysis.scenario import Scenario
from contagion.analysis.settings.kinds import Count
from contagion.analysis.settings.setting import Setting
from contagion.analysis.system import System, system
from contagion.compute.jobs import Job, Spread
from contagion.compute.plan import Planned, planned
from contagion.compute.tally import Figures
from contagion.data.failed_banks import load_failures
from contagion.data.panel import Panel
from contagion.data.reading.opening.files import Readable
from contagion.data.sample import Sample
from contagion.engine.arrays import Floats
from contagion.engine.claims import ALL_AT_RISK
from contagion.engine.models import DC, MODELS
from contagion.engine.propagation import settle
from contagion.engine.shocks import Stress

HORIZON = Setting("horizon", "Horizon", Count(1, 400), 8, "Quarters within which a failure counts.")

ALONE = "alone"
FEWEST_FOR_A_VERDICT = 10

_DECIMALS = 12  # scores that differ by less are tied: no rank may turn on the rounding of a currency unit
_RUNS_WITH_CHANNELS = 4


@planned
def backtest(
    panel: Panel, scenario: Scenario, failed: Readable, horizon: int = HORIZON.default, *, by_bank: bool = False
) -> Planned[pd.DataFrame]:
    """Rank one quarter's banks by each model and by plain ratios, and set each ranking against the failures that came.

    Parameters
    ----------
    panel : Panel
        The banks, from `load` or `demo`.
    scenario : Scenario
        The quarter, the sample and the stress. Its seed also seeds the intervals.
    failed : path or DataFrame
        The list of failures: anything that `load_failures` reads or returns. A bank that merged away has not failed.
    horizon : int
        A failure counts if it came within this many quarters after the end of the scenario's quarter.
    by_bank : bool
        Give each bank's rank under each score.

    Returns
    -------
    DataFrame
        A row for each `score`. "alone" is a bank's loss over its buffer with no contagion, and a model's key the same
        after contagion, at its median over networks. Neither is capped. "equity_ratio", "cet1_ratio", "bad_loans" and
        "uninsured" are the plain ratios, where the data has them.

        - `banks`, `failures`: those that have a figure for the score.
        - `auc`: how often a failed bank is ranked weaker than a survivor, with a tie as half. Chance gives 0.5.
        - `caught`: the share of the failures that is in the weakest tenth of the banks.
        - `gain`: the `auc` less that of "alone" on the same banks.
        - `auc_low`, `auc_high`, `gain_low`, `gain_high`: 90% bootstrap intervals. Empty with under ten failures.

        With `by_bank`, a row for each score and bank, and then one with no score for each failure outside the sample:

        - `value`: higher is weaker. Empty for a bank with no figure, or with no buffer, which ranks first.
        - `rank`: from 1 for the weakest, out of `banks`. Tied banks share the mean of their places.
        - `failed`: within the horizon. `failed_in` is the quarter that the list gives, within it or not.
        - `reason`: why a failed bank is not in the sample.

    Examples
    --------
    >>> import contagion
    >>> failed = {"bank_name": ["Dunlin & Pike", "Pirol Hypothek"], "date": ["2009-02-13", "2009-07-31"]}
    >>> scenario = contagion.Scenario(quarter="2008Q4", models="DC", networks=5)
    >>> table = contagion.backtest(contagion.demo(), scenario, failed).set_index("score")
    >>> int(table.loc["alone", "failures"]), float(table.loc["alone", "caught"])
    (2, 1.0)
    """
    test: Backtest = yield scored.plan(panel, scenario, load_failures(failed), horizon)
    return test.by_bank if by_bank else test.summary


@dataclass(frozen=True, eq=False)
class Backtest:
    """A sample's `scores` by name, beside what became of its banks."""

    found: System
    spread: Spread
    horizon: int
    outcomes: Outcomes
    scores: dict[str, Floats]

    @property
    def failures(self) -> int:
        return int(self.outcomes.failed.sum())

    @property
    def has_verdict(self) -> bool:
        return self.failures >= FEWEST_FOR_A_VERDICT

    @cached_property
    def summary(self) -> pd.DataFrame:
        failed, banks = self.outcomes.failed, len(self.outcomes.failed)
        weights = np.ones((banks, 1))  # the sample itself comes first
        if self.has_verdict:
            weights = np.hstack([weights, ranking.resamples(banks, self.found.scenario.seed)])
        alone, rows = ranking.auc(self.scores[ALONE], failed, weights), []
        for name, score in self.scores.items():
            given, auc = ~np.isnan(score), ranking.auc(score, failed, weights)
            base = alone if given.all() else ranking.auc(np.where(given, self.scores[ALONE], np.nan), failed, weights)
            failures, tenth = int(failed[given].sum()), np.array([math.ceil(given.sum() / 10)])
            row = {"score": name, "banks": int(given.sum()), "failures": failures, **_estimate("auc", auc, failures)}
            rows.append(
                row | {"caught": ranking.caught(score, failed, tenth)[0]} | _estimate("gain", auc - base, failures)
            )
        return pd.DataFrame(rows).assign(quarter=self.found.quarter, **self._basis)

    @cached_property
    def by_bank(self) -> pd.DataFrame:
        sample = self.found.sample
        fates = {"failed": self.outcomes.failed, "failed_in": self.outcomes.failed_in, "reason": ""}
        tables = [
            pd.DataFrame(
                {"bank_id": sample.ids, "bank_name": sample.names, "score": name}
                | {"value": np.where(np.isinf(score), np.nan, score), "rank": ranking.ranks(score)}
                | {"banks": int((~np.isnan(score)).sum()), **fates}
            ).sort_values("rank", kind="stable")
            for name, score in self.scores.items()
        ]
        others = self.outcomes.not_scored.assign(score="", banks=0, failed=True)
        table = pd.concat([*tables, others] if len(others) else tables, ignore_index=True)
        table.insert(0, "quarter", self.found.quarter)
        return table.assign(**self._basis)

    def curve(self, name: str, shares: Floats) -> Floats:
        """The share of the failures that is among each of these `shares` of the banks, taken from the weakest."""
        score = self.scores[name]
        return ranking.caught(score, self.outcomes.failed, shares * (~np.isnan(score)).sum())

    @property
    def _basis(self) -> dict[str, Any]:
        return {"horizon": self.horizon, "networks": self.spread.networks, "synthetic": self.found.synthetic}


@planned
def scored(panel: Panel, scenario: Scenario, failures: pd.DataFrame, horizon: int) -> Planned[Backtest]:
    """`failures` is what `load_failures` returns. The job does not depend on them, so no cache ever holds the list."""
    panel, horizon = panel.snapshot(), HORIZON.read(horizon)
    found = system(panel, scenario)
    happened, stress = outcomes(panel, found, failures, horizon), found.stress()
    runs = len(scenario.models) * (_RUNS_WITH_CHANNELS if stress.has_channels else 1)
    spread: Spread = yield Job(found.ensemble, partial(_losses, stress, scenario.models), runs)
    losses = {ALONE: _loss_alone(stress)} | spread.median
    no_buffer = stress.failed(np.zeros_like(stress.equity))[0]
    scores = {name: np.where(no_buffer, np.inf, loss * stress.per_buffer[0]) for name, loss in losses.items()}
    scores |= {name: ratio for name, ratio in _ratios(found.sample).items() if not np.isnan(ratio).all()}
    return Backtest(found, spread, horizon, happened, {name: each.round(_DECIMALS) for name, each in scores.items()})


def _losses(stress: Stress, models: tuple[str, ...], claims: Floats) -> Figures:
    return {key: settle(MODELS[key], stress, claims)[:, 0] for key in models}


def _loss_alone(stress: Stress) -> Floats:
    """The first round, and any run."""
    runs, banks = tuple(channel for channel in stress.channels if channel.drains_cash), stress.equity.shape[1]
    unlinked = replace(stress, channels=runs, at_risk=ALL_AT_RISK)
    loss: Floats = settle(DC, unlinked, np.zeros((1, banks, banks)))[0, 0] if runs else stress.first_round[0]
    return loss


def _ratios(sample: Sample) -> dict[str, Floats]:
    rwa = sample.figure("rwa")
    return {
        "equity_ratio": -sample.equity / sample.total_assets,
        "cet1_ratio": -sample.figure("cet1") / np.where(rwa > 0, rwa, np.nan),
        "bad_loans": sample.holdings.get("impaired_loans", np.nan) / sample.equity,
        "uninsured": sample.figure("uninsured_deposits") / sample.total_assets,
    }


def _estimate(name: str, values: Floats, failures: int) -> dict[str, float]:
    """The sample's own value, which comes first, and the middle 90% of the resamples that have one."""
    resampled = values[1:][~np.isnan(values[1:])]
    enough = failures >= FEWEST_FOR_A_VERDICT and len(resampled)
    low, high = np.percentile(resampled, [5, 95]) if enough else (np.nan, np.nan)
    return {name: values[0], f"{name}_low": np.minimum(low, values[0]), f"{name}_high": np.maximum(high, values[0])}
