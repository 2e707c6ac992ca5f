"""Where the data meets the engine: one quarter's banks under one scenario."""

import difflib
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from contagion.analysis.scenario import Scenario
from contagion.compute.ensemble import Ensemble
from contagion.compute.jobs import Spread
from contagion.data.panel import Panel
from contagion.data.sample import Sample
from contagion.data.schema import EXTERNAL, NAMED_CLASSES, label
from contagion.engine.arrays import Flags, Floats
from contagion.engine.shocks import Stress, first_round_loss
from contagion.errors import InputError

ACCURACY = 1e-6
"""Of every share of equity that a model gives. Results that are closer than this are the same."""


class NoResultError(InputError):
    """The scenario is valid, but the data cannot answer it in any of the quarters asked for."""


@dataclass(frozen=True, eq=False)
class System:
    """A quarter's sample, and the arrays that the engine needs for it."""

    sample: Sample
    scenario: Scenario
    synthetic: bool

    @property
    def quarter(self) -> str:
        return self.sample.quarter

    @property
    def debt(self) -> Floats:
        return np.maximum(self.sample.total_assets - self.sample.equity, 0)

    @property
    def external_assets(self) -> Floats:
        return np.maximum(self.sample.total_assets - self.sample.interbank_assets, 0)

    @cached_property
    def holding(self) -> Floats:
        """Each bank's holding of the shocked class, NaN where it gives no figure."""
        if self.scenario.asset_class == EXTERNAL:
            return self.external_assets
        return self.sample.holdings.get(self.scenario.asset_class, np.full(len(self.sample.ids), np.nan))

    @cached_property
    def shocked(self) -> Flags:
        """The chosen banks together with those of the chosen countries; all where none are chosen."""
        ids, countries = set(self.scenario.only_banks), {code.casefold() for code in self.scenario.only_countries}
        if not ids and not countries:
            return np.ones(len(self.sample.ids), dtype=bool)
        banks = zip(self.sample.ids, self.sample.countries, strict=True)
        return np.array([bank in ids or country.casefold() in countries for bank, country in banks], dtype=bool)

    @cached_property
    def gap(self) -> str:
        """Why this quarter has no result, or "" if it has one. A gap must never pass for a loss of zero."""
        if not self.sample.ids:
            return "no bank has usable figures"
        if not self.shocked.any():
            return "none of the shocked banks is in the sample"
        if np.isnan(self.holding[self.shocked]).all():
            banks = "bank in the sample" if self.shocked.all() else "shocked bank"
            return f"no {banks} reports {label(self.scenario.asset_class).lower()}"
        return ""

    @property
    def class_coverage(self) -> float:
        """The share of the sample's assets at banks that give a figure for the shocked class."""
        assets = self.sample.total_assets
        return float(assets[~np.isnan(self.holding)].sum() / assets.sum()) if len(assets) else np.nan

    @property
    def reconstructed(self) -> bool:
        """Whether any of the network is drawn at random."""
        return self.sample.links is None or self.scenario.fill_in

    @cached_property
    def ensemble(self) -> Ensemble:
        sample, scenario = self.sample, self.scenario
        if not self.reconstructed:
            nothing = np.zeros(len(sample.ids))
            return Ensemble(nothing, nothing, sample.links, density=0.0, seed=0, count=1)
        lending, borrowing = sample.open_totals
        return Ensemble(lending, borrowing, sample.links, scenario.density, scenario.seed, scenario.networks)

    def under(self, **settings: Any) -> "System":
        """The same banks, with some settings changed."""
        return replace(self, scenario=replace(self.scenario, **settings))

    def stress(self, shocks: ArrayLike | None = None, recoveries: ArrayLike | None = None) -> Stress:
        """The scenario's one case, or a case for each of `shocks` paired with each of `recoveries` in turn."""
        shocks = self.scenario.shock if shocks is None else shocks
        first_round = first_round_loss(shocks, np.where(self.shocked, self.holding, 0), self.external_assets)
        recoveries = self.scenario.recovery if recoveries is None else recoveries
        return Stress.of(self.sample.equity, self.debt, first_round, recoveries)

    def bank_columns(self, name: str, values: Sequence[Any]) -> dict[str, Any]:
        """The first columns of a table that has, for each bank in turn, a row for each of `values`."""
        return {
            "quarter": self.quarter,
            "bank_id": np.repeat(np.array(self.sample.ids, dtype=object), len(values)),
            "bank_name": np.repeat(np.array(self.sample.names, dtype=object), len(values)),
            name: list(values) * len(self.sample.ids),
            "equity": np.repeat(self.sample.equity, len(values)),
        }

    def basis(self, spread: Spread | None) -> dict[str, Any]:
        """The columns with which a table of results says what it rests on."""
        return {
            "banks": len(self.sample.ids),
            "networks": spread.networks if spread else 0,
            "reconstructed": self.reconstructed,
            "achieved_density": spread.density if spread else np.nan,
            "volume_placed": spread.placed if spread else np.nan,
            "class_coverage": self.class_coverage,
            "synthetic": self.synthetic,
        }


def period(panel: Panel, scenario: Scenario) -> list[str]:
    """The panel's quarters from the scenario's start to its end."""
    start, end = scenario.start or panel.quarters[0], scenario.end or panel.quarters[-1]
    quarters = [quarter for quarter in panel.quarters if start <= quarter <= end]
    if not quarters:
        asked = " ".join(
            f"{word} {quarter}" for word, quarter in (("from", scenario.start), ("to", scenario.end)) if quarter
        )
        raise InputError(
            f"{panel.source.name} has no quarter {asked}. It runs from {panel.quarters[0]} to {panel.quarters[-1]}."
        )
    return quarters


def systems(panel: Panel, scenario: Scenario) -> list[System]:
    """The scenario's quarter if it names one, else every quarter of its period. Some may be gaps, but not all."""
    check(panel, scenario)
    quarters = [scenario.quarter] if scenario.quarter else period(panel, scenario)
    found = [system_in(panel, scenario, quarter) for quarter in quarters]
    if all(system.gap for system in found):
        when = f"in {quarters[0]}" if len(found) == 1 else f"from {quarters[0]} to {quarters[-1]}"
        raise NoResultError(f"There is no result {when}: {found[-1].gap}. {_way_out(panel, scenario)}")
    return found


def system(panel: Panel, scenario: Scenario) -> System:
    """The scenario's quarter, which by default is the latest in its period that has a result."""
    return next(found for found in reversed(systems(panel, scenario)) if not found.gap)


def one_quarter(panel: Panel, scenario: Scenario) -> Scenario:
    """`scenario`, naming the quarter that `system` takes."""
    return replace(scenario, quarter=system(panel, scenario).quarter)


def system_or_gap(panel: Panel, scenario: Scenario) -> System:
    """The quarter that `system` takes or, where that has no result, the one that was asked for."""
    with suppress(NoResultError):
        return system(panel, scenario)
    return system_in(panel, scenario, scenario.quarter or period(panel, scenario)[-1])


def system_in(panel: Panel, scenario: Scenario, quarter: str) -> System:
    """One quarter, gap or not, of a scenario that has passed `check`."""
    return System(panel.sample(quarter, scenario.top, scenario.top_at), scenario, panel.source.synthetic)


def check(panel: Panel, scenario: Scenario) -> None:
    """Refuse a scenario that names an asset class, a bank or a country that the panel does not know."""
    if scenario.asset_class not in (*NAMED_CLASSES, *panel.asset_classes):
        classes = ", ".join(panel.asset_classes)
        raise InputError(f"There is no asset class {scenario.asset_class!r}. {panel.source.name} has: {classes}.")
    check_banks(panel, scenario.only_banks)
    if scenario.only_countries:
        codes = sorted(set(panel.sheets["country"].unique()) - {""})
        for country in scenario.only_countries:
            if country.casefold() not in {code.casefold() for code in codes}:
                held = f"It has: {', '.join(codes[:40])}." if codes else "It has no country column."
                raise InputError(f"There is no country {country!r} in {panel.source.name}. {held}")


def check_banks(panel: Panel, ids: Iterable[str]) -> None:
    """Refuse an id that the panel does not have, and offer the nearest, by id or by name, the largest first."""
    if not (wanted := list(ids)):
        return
    held = set(panel.sheets["bank_id"].unique())
    for bank in wanted:
        if bank not in held:
            latest = panel.sheets.drop_duplicates("bank_id", keep="last").sort_values("total_assets", ascending=False)
            names = dict(zip(latest["bank_id"], latest["bank_name"], strict=True))
            spellings = {text.casefold(): key for key, name in names.items() for text in (name, key)}
            typed = bank.casefold()[:100]
            near = [text for text in spellings if typed in text] or difflib.get_close_matches(typed, spellings)
            offers = ", ".join(
                f"{key} ({names[key]})" for key in list(dict.fromkeys(map(spellings.__getitem__, near)))[:3]
            )
            hint = f"Did you mean {offers}?" if offers else "Give a value of its bank_id column."
            raise InputError(f"There is no bank with the id {bank!r} in {panel.source.name}. {hint}")


def _way_out(panel: Panel, scenario: Scenario) -> str:
    if scenario.asset_class not in panel.asset_classes:
        return f"Choose a class that {panel.source.name} has: {', '.join(panel.asset_classes)}."
    if scenario.only_banks or scenario.only_countries:
        return "Choose other banks, a larger sample or another quarter."
    return "Choose another quarter or asset class, or see which banks were left out."
