"""A supervisor's stress test: who fails on the stress alone, who through contagion, and how much capital is short.

Every figure is a median over networks. Medians of parts do not add up to the median of the whole, so the whole is
shared among the channels in proportion to their means.
"""

from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np
import pandas as pd

from contagion.analysis.scenario import DEFAULT_SCENARIO, OWN, Scenario
from contagion.analysis.system import System, system
from contagion.compute.jobs import Job, Spread
from contagion.compute.plan import Planned, planned
from contagion.data.panel import Panel
from contagion.engine.arrays import Flags, Floats, reciprocal
from contagion.engine.bounds import Bound, ceiling, floor
from contagion.engine.ledger import breakdown
from contagion.engine.models import MODELS
from contagion.engine.shocks import Stress

CHANNELS = ("write_downs", "lost_funding", "fire_sales")

# What is measured on each network. The system has the sums of the banks' figures too.
_OF_BANK = ("total_loss", "failed", "illiquid", *CHANNELS)
_OF_SYSTEM = ("loss", "rated_loss", "shortfall", *_OF_BANK, *(f"failed_by_{name}" for name in CHANNELS))


def is_set(scenario: Scenario) -> bool:
    """Whether the scenario has anything that a supervisor's test adds to the paper's."""
    return bool(scenario.stressed or scenario.hurdle is not None or scenario.funding_loss or scenario.fire_sale)


def other_cap(scenario: Scenario) -> Scenario:
    """Each bank's own leverage in place of a fixed cap, or the usual cap in place of that."""
    return replace(scenario, leverage_cap=DEFAULT_SCENARIO.leverage_cap if scenario.leverage_cap == OWN else OWN)


def cap_name(cap: float | str) -> str:
    return "their own starting leverage" if cap == OWN else f"a leverage of {cap:,g}"


@planned
def stress(panel: Panel, scenario: Scenario = DEFAULT_SCENARIO, *, by_bank: bool = False) -> Planned[pd.DataFrame]:
    """A row for each model, or `by_bank` for each bank and model, in one quarter. Amounts are in the panel's unit.

    `failed` is `failed_at_start + failed_on_stress + failed_by_contagion`, and `total_loss`, which can pass a bank's
    equity, is `direct_loss + write_downs + funding + fire_sales`. The CET1 ratio and the capital shortfall are given
    at the start, after the stress alone, and after contagion with their likely range and their proved limit.
    """
    found = system(panel, scenario)
    asked = {model: _jobs(found, model, by_bank) for model in scenario.models}
    spreads: dict[str, dict[str, Spread]] = yield asked
    ends = [_End(found, model, each) for model, each in spreads.items()]
    if not by_bank:
        return pd.DataFrame([_system_row(end) for end in ends])
    columns = [_bank_columns(end) for end in ends]
    figures = {name: np.stack([each[name] for each in columns], axis=1).ravel() for name in columns[0]}
    return pd.DataFrame(found.bank_columns("model", scenario.models) | figures | ends[0].basis)


def _jobs(found: System, model: str, by_bank: bool) -> dict[str, Job]:
    scenario, runs = found.scenario, {"drawn": found, "uneven": found.uneven}
    if scenario.fire_sale and not by_bank:
        runs["other_cap"] = replace(found, scenario=other_cap(scenario))
    if MODELS[model].ex_ante and not by_bank:
        runs["baseline"] = found.under(**{scenario.sized_by.key: 0.0})
    return {
        name: Job(each.ensemble, partial(_measure, each.stress(), model, _rated(found)), 4)
        for name, each in runs.items()
    }


def _rated(found: System) -> Flags:
    """The banks that have a CET1 ratio."""
    return ~np.isnan(found.sample.figure("cet1") + found.sample.figure("rwa"))


def _measure(banks: Stress, model: str, rated: Flags, claims: Floats) -> Floats:
    """For each network: `_OF_SYSTEM`, `_OF_BANK` for every bank, and each class's fall in price and share sold."""
    end = breakdown(MODELS[model], banks, claims)
    channels = np.concatenate([end.write_downs, end.funding, end.fire_sales], axis=1)
    by_bank = np.concatenate([end.loss, end.failed, end.illiquid, channels], axis=1)
    # A bank that has some buffer left, and has failed, has run out of cash.
    cause = np.where(banks.failed(end.loss), channels.argmax(axis=1, keepdims=True), CHANNELS.index("lost_funding"))
    caused = (cause == np.arange(len(CHANNELS))[:, None]) & end.failed & ~banks.failed(banks.first_round)
    whole = banks.system_loss(end.loss), (end.loss * rated).sum(axis=-1), banks.shortfall(end.loss).sum(axis=-1)
    sums = by_bank.sum(axis=-1), caused.sum(axis=-1)
    return np.hstack([*whole, *sums, by_bank.reshape(len(claims), -1), end.price_fall[:, 0], end.market_sold[:, 0]])


@dataclass(frozen=True, eq=False)
class _End:
    """Where one model ends, on each set of networks in `spreads`."""

    found: System
    model: str
    spreads: dict[str, Spread]

    @cached_property
    def banks(self) -> Stress:
        return self.found.stress()

    @cached_property
    def limits(self) -> tuple[Bound, Bound]:
        """The floor and the ceiling."""
        asked = MODELS[self.model], self.banks, self.found.ensemble.targets
        return floor(*asked, placed=1.0), ceiling(*asked)

    @property
    def basis(self) -> dict[str, Any]:
        scenario = self.found.scenario
        settings = {"shock": scenario.size, "hurdle": np.nan if scenario.hurdle is None else scenario.hurdle}
        return settings | {"likely_networks": self.spreads["uneven"].networks} | self.found.basis(self.spreads["drawn"])

    def whole(self, statistic: str, run: str = "drawn") -> dict[str, float]:
        return dict(zip(_OF_SYSTEM, getattr(self.spreads[run], statistic).tolist(), strict=False))

    def each(self, statistic: str, run: str = "drawn") -> dict[str, Floats]:
        figures = getattr(self.spreads[run], statistic)[len(_OF_SYSTEM) :][: len(_OF_BANK) * len(self.found.sample.ids)]
        return dict(zip(_OF_BANK, figures.reshape(len(_OF_BANK), -1), strict=True))


def _system_row(end: _End) -> dict[str, Any]:
    found, banks, rated = end.found, end.banks, _rated(end.found)
    median, mean = end.whole("median"), end.whole("mean")
    low, high = end.whole("p05", "uneven"), end.whole("p95", "uneven")
    nothing, direct = np.zeros_like(banks.first_round), banks.first_round
    at_start, on_stress, failed = int(banks.failed(nothing).sum()), int(banks.failed(direct).sum()), _up(median)
    causes = [f"failed_by_{name}" for name in CHANNELS]
    cet1, rwa = (found.sample.figure(name)[rated].sum() if rated.any() else np.nan for name in ("cet1", "rwa"))
    most = {"failed": failed, "shortfall": median["shortfall"]}
    if found.reconstructed:
        top = end.limits[1]
        most = {"failed": int(top.failed.sum()), "shortfall": float(banks.shortfall(top.loss).sum())}
    row = {
        "quarter": found.quarter,
        "model": end.model,
        "failed_at_start": at_start,
        "failed_on_stress": on_stress - at_start,
        "failed_by_contagion": failed - on_stress,
        "failed": failed,
        "failed_likely_low": int(low["failed"]),
        "failed_likely_high": _up(high),
        "failed_ceiling": most["failed"],
        **dict(zip(causes, _apportioned(failed - on_stress, [mean[name] for name in causes]), strict=True)),
        "illiquid": _up(median, "illiquid"),
        "shortfall_at_start": float(banks.shortfall(nothing).sum()),
        "shortfall_on_stress": float(banks.shortfall(direct).sum()),
        "shortfall": median["shortfall"],
        "shortfall_likely_low": low["shortfall"],
        "shortfall_likely_high": high["shortfall"],
        "shortfall_ceiling": most["shortfall"],
        "ratio_at_start": cet1 / rwa,
        "ratio_on_stress": (cet1 - direct[0, rated].sum()) / rwa,
        "ratio": (cet1 - median["rated_loss"]) / rwa,
        **{name: float(amount) for name, amount in _by_channel(direct.sum(), median, mean).items()},
        "equity": float(found.sample.equity.sum()),
        "first_round": float(banks.system_loss(direct)[0]),
        "loss": median["loss"],
    }
    for run in ("baseline", "other_cap"):
        figures = end.whole("median", run) if run in end.spreads else dict.fromkeys(_OF_SYSTEM, np.nan)
        row |= {f"{name}_{run}": figures[name] for name in ("loss", "shortfall")}
        row[f"failed_{run}"] = np.ceil(figures["failed"])
    return row | _markets(end) | end.basis


def _markets(end: _End) -> dict[str, float]:
    """For each class that is sold: what the banks hold after the stress, the share sold, and the fall in price."""
    if (sale := end.banks.fire_sale) is None:
        return {}
    falls, sold = end.spreads["drawn"].median[-2 * len(sale.depth) :].reshape(2, -1)
    figures = {"held": sale.holdings[0].sum(axis=0), "sold": sold, "price_fall": falls}
    return {
        f"{figure}_{name}": float(values[at])
        for at, (name, _) in enumerate(end.found.scenario.fire_sale)
        for figure, values in figures.items()
    }


def _bank_columns(end: _End) -> dict[str, Any]:
    found, banks = end.found, end.banks
    cet1, rwa, direct = found.sample.figure("cet1"), found.sample.figure("rwa"), banks.first_round[0]
    median, mean = end.each("median"), end.each("mean")
    total = most = median["total_loss"]
    at_start, on_stress = banks.failed(np.zeros_like(direct))[0], banks.failed(direct)[0]
    always = (end.each("least")["failed"] == 1) & (end.each("least", "uneven")["failed"] == 1)
    never = ~always
    if found.reconstructed:
        bottom, top = end.limits
        most, always, never = top.loss[0], always & bottom.failed[0], ~top.failed[0]
    return {
        "fails_at": np.select([at_start, on_stress, median["failed"] > 0], ["start", "stress", "contagion"], ""),
        "ratio_at_start": cet1 / rwa,
        "ratio_on_stress": (cet1 - direct) / rwa,
        "ratio": (cet1 - total) / rwa,
        "ratio_likely_low": (cet1 - end.each("p95", "uneven")["total_loss"]) / rwa,
        "ratio_likely_high": (cet1 - end.each("p05", "uneven")["total_loss"]) / rwa,
        "ratio_floor": (cet1 - most) / rwa,
        "buffer": banks.buffer[0],
        **_by_channel(direct, median, mean),
        "shortfall_on_stress": banks.shortfall(direct)[0],
        "shortfall": banks.shortfall(total)[0],
        "failure_share": end.each("mean", "uneven")["failed"],
        "illiquid_share": end.each("mean", "uneven")["illiquid"],
        "fails_on_all": always,
        "fails_on_none": never,
        "has_stress": found.shocked & np.any(list(found.reports.values()), axis=0),
    }


def _by_channel(direct: Any, median: dict[str, Any], mean: dict[str, Any]) -> dict[str, Any]:
    share = np.maximum(median["total_loss"] - direct, 0) * reciprocal(np.asarray(sum(mean[name] for name in CHANNELS)))
    parts = {"direct_loss": direct} | {name: share * mean[name] for name in CHANNELS}
    return parts | {"total_loss": sum(parts.values())}


def _up(figures: dict[str, float], name: str = "failed") -> int:
    """A percentile can fall between two counts."""
    return int(np.ceil(figures[name]))


def _apportioned(total: int, weights: list[float]) -> list[int]:
    """Whole numbers that add up to `total`, by largest remainder."""
    quotas = total * np.array(weights) / (sum(weights) or 1)
    counts = np.floor(quotas).astype(int)
    counts[np.argsort(counts - quotas, kind="stable")[: total - counts.sum()]] += 1
    return [int(each) for each in counts]
