"""Where the data meets the engine: one quarter's banks under one scenario."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from contagion.analysis import engine_inputs, first_round
from contagion.analysis.channels.deposit_run import DEPOSITS
from contagion.analysis.scenario import Scenario
from contagion.analysis.settings.failing import by_id
from contagion.analysis.settings.validation import check
from contagion.analysis.wording import class_name, listing
from contagion.compute.ensemble import Ensemble
from contagion.compute.jobs import Spread
from contagion.data.claims import Counterparty
from contagion.data.panel import Panel
from contagion.data.run_figures import require_run_figures
from contagion.data.sample import Sample
from contagion.data.schema import EXTERNAL, FOR_SALE, LOSS_PREFIX, TO_MATURITY, class_column
from contagion.engine.arrays import Flags, Floats
from contagion.engine.reconstruction import FITNESS
from contagion.engine.shocks import Stress
from contagion.errors import InputError

ACCURACY = 1e-6
"""Of every share of equity that a model gives. Results that are closer than this are the same."""

_NO_DEPOSITS = "no bank in the sample reports uninsured deposits"


class NoResultError(InputError):
    """The scenario is valid, but the data cannot answer it in any of the quarters asked for."""


@dataclass(frozen=True, eq=False)
class System:
    """A quarter's sample, and the arrays that the engine needs for it. Its scenario's `fail` holds ids."""

    sample: Sample
    scenario: Scenario
    synthetic: bool
    unit: str

    @property
    def quarter(self) -> str:
        return self.sample.quarter

    @property
    def external_assets(self) -> Floats:
        return first_round.external_assets(self.sample)

    @cached_property
    def reports(self) -> dict[str, Flags]:
        """Who gives a figure for each thing that the first round is made from, under its name in a sentence."""
        scenario = self.scenario
        classes = [name for name, _ in scenario.fall] if scenario.stressed else [scenario.asset_class]
        figures = {class_name(name): first_round.holding(self.sample, name) for name in classes}
        if scenario.rate_rise is not None:
            figures["securities for sale or held to maturity"] = np.fmax(
                *map(self.sample.figure, (FOR_SALE, TO_MATURITY))
            )
        if scenario.losses:
            name = scenario.losses.replace("_", " ")
            figures[f"a figure for the scenario “{name}”"] = self.sample.losses(scenario.losses)
        return {name: ~np.isnan(values) for name, values in figures.items()}

    @cached_property
    def shocked(self) -> Flags:
        """The chosen banks together with those of the chosen countries; all where none are chosen."""
        ids, countries = set(self.scenario.only_banks), {code.casefold() for code in self.scenario.only_countries}
        if not ids and not countries:
            return np.ones(len(self.sample.ids), dtype=bool)
        banks = zip(self.sample.ids, self.sample.countries, strict=True)
        return np.array([bank in ids or country.casefold() in countries for bank, country in banks], dtype=bool)

    @property
    def counterparties(self) -> tuple[Counterparty, ...]:
        """Those outside the sample to which its banks have lent."""
        return self.sample.claims.outside if self.sample.claims else ()

    @property
    def failing(self) -> set[str]:
        """Of those that the scenario makes fail, the ones that are in this quarter's sample or borrow from it."""
        return set(self.scenario.fail) & {*self.sample.ids, *(each.id for each in self.counterparties)}

    @property
    def has_stress(self) -> Flags:
        """The banks for which the first round has a figure. Where it is nothing but failures, that is all of them."""
        if not self.reports:
            return np.ones(len(self.sample.ids), dtype=bool)
        return np.asarray(self.shocked & np.any(list(self.reports.values()), axis=0))

    @cached_property
    def gap(self) -> str:
        """Why this quarter has no result, or "" if it has one. A gap must never be shown as a loss of zero."""
        if not self.sample.ids:
            return "no bank has usable figures"
        if self.scenario.run and np.isnan(self.sample.figure(DEPOSITS)).all():
            return _NO_DEPOSITS
        if self.scenario.fail and self.failing:
            return ""
        if not self.reports:
            return "nobody who is made to fail is in the sample, as a bank or a counterparty"
        if not self.shocked.any():
            return "none of the shocked banks is in the sample"
        if not any(given[self.shocked].any() for given in self.reports.values()):
            banks = "bank in the sample" if self.shocked.all() else "shocked bank"
            return f"no {banks} reports {' or '.join(self.reports)}"
        return ""

    @property
    def class_coverage(self) -> float:
        """The share of the sample's assets at banks that give a figure for the shocked class: the least, of several."""
        assets = self.sample.total_assets
        least = min((assets[given].sum() for given in self.reports.values()), default=assets.sum())
        return float(least / assets.sum()) if len(assets) else np.nan

    @property
    def reconstructed(self) -> bool:
        """Whether any of the network is drawn at random."""
        return self.sample.links is None or self.scenario.fill_in

    @property
    def known(self) -> bool:
        """Whether the exposures are real records. A drawn network that was exported and loaded again is not."""
        return not self.reconstructed and not self.sample.drawn

    @property
    def uneven(self) -> "System":
        return replace(self, scenario=self.scenario.uneven())

    @cached_property
    def ensemble(self) -> Ensemble:
        sample, scenario = self.sample, self.scenario
        if not self.reconstructed:
            nothing = np.zeros(len(sample.ids))
            return Ensemble(nothing, nothing, sample.links, density=0.0, seed=0, count=1)
        totals = zip(sample.open_totals, (sample.interbank_assets, sample.interbank_liabilities), strict=True)
        lending, borrowing = (np.minimum(left, scenario.in_network * total) for left, total in totals)
        drawn = Ensemble(
            lending, borrowing, sample.links, 1.0, scenario.seed, scenario.networks, method=scenario.method
        )
        shape: dict[str, Any] = {"density": scenario.density, "unevenness": scenario.unevenness}
        return replace(drawn, **shape) if scenario.method == FITNESS else drawn

    def under(self, **settings: Any) -> "System":
        """The same banks, with some settings changed."""
        return replace(self, scenario=replace(self.scenario, **settings))

    def stress(self, sizes: ArrayLike | None = None, recoveries: ArrayLike | None = None) -> Stress:
        """The scenario's one case, or a case for each shock or severity in `sizes` with each of `recoveries`."""
        sizes = self.scenario.size if sizes is None else sizes
        recoveries = self.scenario.recovery if recoveries is None else recoveries
        return engine_inputs.stress(self.sample, self.scenario, self.shocked, sizes, recoveries)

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
        } | self.context(spread)

    def context(self, spread: Spread | None) -> dict[str, Any]:
        """The last columns of `basis`: the settings that a reader of an exported row needs."""
        scenario, lending = self.scenario, self.sample.interbank_assets.sum()
        parts = [LOSS_PREFIX + scenario.losses] if scenario.losses else []
        parts += [name for name, _ in scenario.fall]
        parts += [] if scenario.rate_rise is None else ["rate_rise"]
        parts += ["fail"] if scenario.fail else []
        return {
            "recovery": scenario.recovery,
            "asset_class": "+".join(parts) or scenario.asset_class,
            "unit": self.unit,
            "lending_in_network": (min(1.0, spread.lent / lending) if lending else 1.0) if spread else np.nan,
            "known": self.known,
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
    return [_with_true_figures(panel, found) for found in _unchecked(panel, scenario)]


def _unchecked(panel: Panel, scenario: Scenario, *, network: bool = True) -> list[System]:
    panel = panel.snapshot()
    check(panel, scenario)
    quarters = [scenario.quarter] if scenario.quarter else period(panel, scenario)
    scenario = by_id(panel, scenario)
    found = [_system(panel, scenario, quarter, network=network) for quarter in quarters]
    if all(system.gap for system in found):
        when = f"in {quarters[0]}" if len(found) == 1 else f"from {quarters[0]} to {quarters[-1]}"
        raise NoResultError(f"There is no result {when}: {found[-1].gap}. {_advice(panel, scenario, found[-1].gap)}")
    return found


def _with_true_figures(panel: Panel, found: System) -> System:
    """Figures that only a run or a rise in rates reads are checked only once one is set."""
    if (found.scenario.run or found.scenario.rate_rise) and not found.gap:
        require_run_figures(panel, found.quarter, found.sample.ids, run=bool(found.scenario.run))
    return found


def system(panel: Panel, scenario: Scenario, *, network: bool = True) -> System:
    """The scenario's quarter, which by default is the latest in its period that has a result.

    Banks that need form no `network` may be of any number.
    """
    latest = next(found for found in reversed(_unchecked(panel, scenario, network=network)) if not found.gap)
    return _with_true_figures(panel, latest)


def one_quarter(panel: Panel, scenario: Scenario) -> Scenario:
    """`scenario`, naming the quarter that `system` takes, and with ids in `fail`."""
    found = system(panel, scenario)
    return replace(found.scenario, quarter=found.quarter)


def system_or_gap(panel: Panel, scenario: Scenario) -> System:
    """The quarter that `system` takes or, where that has no result, the one that was asked for."""
    with suppress(NoResultError):
        return system(panel, scenario)
    return system_in(panel, scenario, scenario.quarter or period(panel, scenario)[-1])


def system_in(panel: Panel, scenario: Scenario, quarter: str) -> System:
    """One quarter, gap or not, of a scenario that has passed `check`."""
    return _system(panel, by_id(panel, scenario), quarter)


def _system(panel: Panel, scenario: Scenario, quarter: str, *, network: bool = True) -> System:
    return System(
        panel.sample(quarter, scenario.top, scenario.top_at, scenario.interbank, network=network),
        scenario,
        panel.source.synthetic,
        panel.unit,
    )


def _advice(panel: Panel, scenario: Scenario, gap: str) -> str:
    if gap == _NO_DEPOSITS:
        quarters = listing(panel.sheets.dropna(subset=DEPOSITS)["quarter"].unique())
        return f"They are given for {quarters}. Choose such a quarter, or a larger sample."
    if scenario.losses and (given := panel.sheets.dropna(subset=LOSS_PREFIX + scenario.losses)["quarter"]).size:
        return f"Those losses are given for {listing(given.unique())}. Choose such a quarter, or other banks."
    if scenario.fail and not scenario.fall:
        return "Choose a larger sample, or another quarter."
    if scenario.asset_class not in panel.asset_classes:
        return f"Choose a class that {panel.source.name} has: {', '.join(panel.asset_classes)}."
    if not scenario.stressed and scenario.asset_class != EXTERNAL:
        reported = sorted(panel.sheets.dropna(subset=class_column(scenario.asset_class))["quarter"].unique())
        if reported and not set(reported) & set([scenario.quarter] if scenario.quarter else period(panel, scenario)):
            when = " to ".join(dict.fromkeys([reported[0], reported[-1]]))
            return (
                f"The data has {class_name(scenario.asset_class)} for {when}. Choose such a quarter, or another class."
            )
    if scenario.only_banks or scenario.only_countries:
        return "Choose other banks, a larger sample or another quarter."
    return "Choose another quarter or asset class, or see which banks were left out."
