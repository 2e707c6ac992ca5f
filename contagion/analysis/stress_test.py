"""A supervisor's stress test: who fails on the stress alone, who through contagion, and how much capital is short.

Every figure is a median over networks. Medians of parts do not add up to the median of the whole, so the whole is
shared among the channels in proportion to their means.
"""

from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from contagion.analysis.channels import CHANNELS, channels_on, contagion_parts, later_channels_last
from contagion.analysis.plausible import Ranged, ranged
from contagion.analysis.proved_limits import Limits, limits_of
from contagion.analysis.scenario import DEFAULT_SCENARIO, Scenario
from contagion.analysis.system import System, system
from contagion.compute.jobs import Job, Spread
from contagion.compute.plan import Planned, planned
from contagion.compute.tally import Figures
from contagion.data.panel import Panel
from contagion.engine.arrays import Flags, Floats, reciprocal
from contagion.engine.ledger import breakdown
from contagion.engine.models import MODELS
from contagion.engine.shocks import Stress

_RUNS = 4  # a breakdown costs about as much as this many plain runs
_BASELINE = "baseline"
_OF_BANK, _FIGURE = "bank ", "figure "  # before the name of a measure that is by bank, and of a channel's own


def is_set(scenario: Scenario, panel: Panel) -> bool:
    """Whether anything is on that a supervisor's test adds to the paper's."""
    return bool(scenario.stressed or scenario.hurdle is not None or channels_on(panel, scenario))


@planned
def stress(panel: Panel, scenario: Scenario = DEFAULT_SCENARIO, *, by_bank: bool = False) -> Planned[pd.DataFrame]:
    """Run a supervisor's stress test on one quarter.

    Parameters
    ----------
    panel : Panel
        The banks, from `load` or `demo`.
    scenario : Scenario
        The stress, the hurdle, the channels and the models.
    by_bank : bool
        Give a row for each bank and model, in place of one for each model.

    Returns
    -------
    DataFrame
        Amounts are in the panel's unit, and figures after contagion are medians over networks. Both tables have:

        - `direct_loss`, `write_downs`, `lost_funding`, `fire_sales`: the loss by channel. With any further channel's
          column they add up to `total_loss`, which can pass a bank's equity.
        - `ratio_at_start`, `ratio_on_stress`, `ratio`: the CET1 ratio at the start, after the stress alone, and after
          contagion. `shortfall_on_stress` and `shortfall` are the capital that is short at the last two points.
        - `shock` (the shock or the severity), `hurdle`, and the columns with which `run` says what it rests on.

        For each model:

        - `failed`, which is `failed_at_start + failed_on_stress + failed_by_contagion`. `failed_by_write_downs` and
          the like split the last by the channel that costs each bank most. `illiquid` counts those that run out of
          cash.
        - `failed_likely_low`, `failed_likely_high`, `failed_ceiling`, and the same for `shortfall`.
        - `equity`, and the shares of it lost in the `first_round` and in all (`loss`).
        - `loss_baseline`, `shortfall_baseline`, `failed_baseline`: with no stress, for a model that looks ahead. The
          same with `_other_cap`: at the other leverage cap, under fire sales.
        - `held_CLASS`, `sold_CLASS`, `price_fall_CLASS`: for each class that is sold.

        For each bank:

        - `fails_at`: "start", "stress", "contagion" or "". `brought_down_by` is the channel that most often does it.
        - `ratio_likely_low`, `ratio_likely_high`, `ratio_floor`, and `buffer`, the loss at which it fails.
        - `failure_share`, `illiquid_share`: of plausible networks. `fails_on_all`, `fails_on_none`: of all that fit.
        - `has_stress`: whether the stress has a figure for it.

    Examples
    --------
    >>> import contagion
    >>> scenario = contagion.Scenario(losses="adverse", hurdle="4.5%", models="DC", top=10, networks=5)
    >>> row = contagion.stress(contagion.demo(), scenario).iloc[0]
    >>> bool(row["failed"] == row["failed_at_start"] + row["failed_on_stress"] + row["failed_by_contagion"])
    True
    """
    found = system(panel, scenario)
    answers = yield [
        (
            ranged(found, _job(found, model)),
            limits_of(found, model),
            {} if by_bank else {name: _job(each, model) for name, each in _alternatives(found, model).items()},
        )
        for model in scenario.models
    ]
    banks = found.stress()
    ends = [_End(found, banks, model, *answer) for model, answer in zip(scenario.models, answers, strict=True)]
    if not by_bank:
        return later_channels_last(pd.DataFrame([_system_row(end) for end in ends]))
    columns = [_bank_columns(end) for end in ends]
    figures = {name: np.stack([each[name] for each in columns], axis=1).ravel() for name in columns[0]}
    table = pd.DataFrame(found.bank_columns("model", scenario.models) | figures | ends[0].basis)
    later = ["brought_down_by", *ends[0].channel_figures(_OF_BANK)]
    return later_channels_last(table[[*table.columns.drop(later), *later]])


def main_cause(shares: dict[str, Floats]) -> Any:
    """For each bank, the key of the channel with the largest share, or "" where all are zero."""
    by_channel = np.array(list(shares.values()))
    return np.where(by_channel.any(axis=0), np.array(list(shares))[by_channel.argmax(axis=0)], "")


def _alternatives(found: System, model: str) -> dict[str, System]:
    """The other runs that are shown beside the one asked for."""
    asked = (each.alternative for each in channels_on(found.sample, found.scenario).values())
    runs = {each.name: replace(found, scenario=each.scenario(found.scenario)) for each in asked if each}
    if MODELS[model].ex_ante:
        runs[_BASELINE] = found.under(**{found.scenario.sized_by.key: 0.0})
    return runs


def _job(found: System, model: str) -> Job:
    return Job(found.ensemble, partial(_measure, found.stress(), model, _rated(found), contagion_parts()), _RUNS)


def _rated(found: System) -> Flags:
    """The banks that have a CET1 ratio."""
    return ~np.isnan(found.sample.figure("cet1") + found.sample.figure("rwa"))


def _measure(banks: Stress, model: str, rated: Flags, parts: tuple[str, ...], claims: Floats) -> Figures:
    """Each bank's figures, their sums, and the figures that only the system has."""
    end = breakdown(MODELS[model], banks, claims)
    brought_down, nobody = end.brought_down(banks), np.zeros_like(end.failed)
    of_bank: Figures = {"total_loss": end.loss, "failed": end.failed, "illiquid": end.illiquid}
    for key in parts:
        of_bank |= {key: end.part(key), f"failed_by_{key}": brought_down.get(key, nobody)}
    whole = {
        "loss": banks.system_loss(end.loss),
        "rated_loss": (end.loss * rated).sum(axis=-1),
        "shortfall": banks.shortfall(end.loss).sum(axis=-1),
    }
    for figures in end.figures.values():
        for name, values in figures.items():
            (of_bank if values.ndim == end.loss.ndim else whole)[_FIGURE + name] = values
    whole |= {name: values.sum(axis=-1) for name, values in of_bank.items()}
    whole |= {_OF_BANK + name: values for name, values in of_bank.items()}
    return {name: values[:, 0] for name, values in whole.items()}


def _starting_with(prefix: str, figures: Figures) -> Figures:
    return {name.removeprefix(prefix): values for name, values in figures.items() if name.startswith(prefix)}


@dataclass(frozen=True, eq=False)
class _End:
    """Where one model ends. There are no `limits` on a known network."""

    found: System
    banks: Stress
    model: str
    spread: Ranged
    limits: Limits | None
    alternatives: dict[str, Spread]

    @property
    def basis(self) -> dict[str, Any]:
        scenario = self.found.scenario
        settings = {"shock": scenario.size, "hurdle": np.nan if scenario.hurdle is None else scenario.hurdle}
        return settings | {"likely_networks": self.spread.likely_networks} | self.found.basis(self.spread)

    def of_banks(self, statistic: str) -> Figures:
        return _starting_with(_OF_BANK, getattr(self.spread, statistic))

    def channel_figures(self, of: str = "") -> Figures:
        """The medians of what the channels report besides their losses."""
        return _starting_with(of + _FIGURE, self.spread.median)


def _failed_at_start(banks: Stress) -> Flags:
    """At or below the hurdle before any loss. A bank that is made to fail does so on the stress."""
    return replace(banks, made_to_fail=None).failed(np.zeros_like(banks.equity))


def _system_row(end: _End) -> dict[str, Any]:
    found, banks, rated, spread = end.found, end.banks, _rated(end.found), end.spread
    median, mean, nothing, direct = spread.median, spread.mean, np.zeros_like(banks.first_round), banks.first_round
    at_start, on_stress = int(_failed_at_start(banks).sum()), int(banks.failed(direct).sum())
    failed, causes = _rounded_up(median["failed"]), [f"failed_by_{key}" for key in contagion_parts()]
    cet1, rwa = (found.sample.figure(name)[rated].sum() if rated.any() else np.nan for name in ("cet1", "rwa"))
    most_failed, most_short = failed, median["shortfall"]
    if end.limits:
        most_failed, most_short = int(end.limits.ceiling.failed.sum()), banks.shortfall(end.limits.ceiling.loss).sum()
    row = {
        "quarter": found.quarter,
        "model": end.model,
        "failed_at_start": at_start,
        "failed_on_stress": on_stress - at_start,
        "failed_by_contagion": failed - on_stress,
        "failed": failed,
        "failed_likely_low": int(spread.likely_low["failed"]),
        "failed_likely_high": _rounded_up(spread.likely_high["failed"]),
        "failed_ceiling": most_failed,
        **dict(zip(causes, _apportioned(failed - on_stress, [mean[name] for name in causes]), strict=True)),
        "illiquid": _rounded_up(median["illiquid"]),
        "shortfall_at_start": float(banks.shortfall(nothing).sum()),
        "shortfall_on_stress": float(banks.shortfall(direct).sum()),
        "shortfall": float(median["shortfall"]),
        "shortfall_likely_low": float(spread.likely_low["shortfall"]),
        "shortfall_likely_high": float(spread.likely_high["shortfall"]),
        "shortfall_ceiling": float(most_short),
        "ratio_at_start": cet1 / rwa,
        "ratio_on_stress": (cet1 - direct[0, rated].sum()) / rwa,
        "ratio": (cet1 - median["rated_loss"]) / rwa,
        **{name: float(amount) for name, amount in _by_channel(direct.sum(), median, mean).items()},
        "equity": float(found.sample.equity.sum()),
        "first_round": float(banks.system_loss(direct)[0]),
        "loss": float(median["loss"]),
    }
    for run in (_BASELINE, *(each.alternative.name for each in CHANNELS.values() if each.alternative)):
        other = end.alternatives.get(run)
        row |= {f"{name}_{run}": float(other.median[name]) if other else np.nan for name in ("loss", "shortfall")}
        row[f"failed_{run}"] = float(np.ceil(other.median["failed"])) if other else np.nan
    return row | {name: float(value) for name, value in end.channel_figures().items()} | end.basis


def _bank_columns(end: _End) -> dict[str, Any]:
    found, banks = end.found, end.banks
    cet1, rwa, direct = found.sample.figure("cet1"), found.sample.figure("rwa"), banks.first_round[0]
    median, shares = end.of_banks("median"), end.of_banks("likely_mean")
    total = most = median["total_loss"]
    at_start, on_stress = _failed_at_start(banks)[0], banks.failed(direct)[0]
    always = end.of_banks("least")["failed"] == 1
    never = ~always
    if end.limits:
        bottom, top = end.limits
        most, always, never = top.loss[0], always & bottom.failed[0], ~top.failed[0]
    return {
        "fails_at": np.select([at_start, on_stress, median["failed"] > 0], ["start", "stress", "contagion"], ""),
        "ratio_at_start": cet1 / rwa,
        "ratio_on_stress": (cet1 - direct) / rwa,
        "ratio": (cet1 - total) / rwa,
        "ratio_likely_low": (cet1 - end.of_banks("likely_high")["total_loss"]) / rwa,
        "ratio_likely_high": (cet1 - end.of_banks("likely_low")["total_loss"]) / rwa,
        "ratio_floor": (cet1 - most) / rwa,
        "buffer": banks.buffer[0],
        **_by_channel(direct, median, end.of_banks("mean")),
        "shortfall_on_stress": banks.shortfall(direct)[0],
        "shortfall": banks.shortfall(total)[0],
        "failure_share": shares["failed"],
        "illiquid_share": shares["illiquid"],
        "fails_on_all": always,
        "fails_on_none": never,
        "has_stress": found.has_stress,
        "brought_down_by": main_cause(_starting_with("failed_by_", shares)),
        **end.channel_figures(_OF_BANK),
    }


def _by_channel(direct: Any, median: dict[str, Any], mean: dict[str, Any]) -> dict[str, Any]:
    keys = contagion_parts()
    share = np.maximum(median["total_loss"] - direct, 0) * reciprocal(np.asarray(sum(mean[key] for key in keys)))
    parts = {"direct_loss": direct} | {key: share * mean[key] for key in keys}
    return parts | {"total_loss": sum(parts.values())}


def _rounded_up(count: Any) -> int:
    """A percentile can fall between two counts."""
    return int(np.ceil(count))


def _apportioned(total: int, weights: list[Any]) -> list[int]:
    """Whole numbers that add up to `total`, by largest remainder."""
    quotas = total * np.array(weights) / (sum(weights) or 1)
    counts = np.floor(quotas).astype(int)
    counts[np.argsort(counts - quotas, kind="stable")[: total - counts.sum()]] += 1
    return [int(each) for each in counts]
