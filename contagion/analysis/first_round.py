"""What a shock or a stress costs each bank before anything spreads, and what it leaves of each class of asset."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from contagion.data.sample import Sample
from contagion.data.schema import EXTERNAL, LOAN_BOOKS, SECURITIES, SECURITY_BOOKS
from contagion.engine.arrays import Flags, Floats
from contagion.engine.shocks import first_round_loss

if TYPE_CHECKING:
    from contagion.analysis.scenario import Scenario

LOANS, _IMPAIRED = "total_loans", "impaired_loans"
BONDS_FOR_SALE, BONDS_HELD = "securities_for_sale", "securities_to_maturity"


@dataclass(frozen=True, eq=False)
class FirstRound:
    """A case for each of `sizes`, which are shocks or severities. Arrays are `(cases, banks)`.

    `on_counterparties` is what the banks lose on counterparties outside the sample that fail.
    """

    sample: Sample
    scenario: "Scenario"
    shocked: Flags
    sizes: Floats
    on_counterparties: Floats | float = 0.0

    @cached_property
    def loss(self) -> Floats:
        """`x`, which is at most a bank's external assets."""
        sample, scenario, external = self.sample, self.scenario, external_assets(self.sample)
        if scenario.stressed:
            listed = np.fmax(sample.losses(scenario.losses), 0) if scenario.losses else 0.0  # a gain is no loss
            loss = sum(self._falls.values(), np.outer(self.sizes, listed * self.shocked))
        else:
            held = np.where(self.shocked, holding(sample, scenario.asset_class), 0)
            loss = first_round_loss(self.sizes, held, external)
        return np.minimum(loss + self.on_counterparties, external)

    def left(self, name: str) -> Floats:
        """What is left of a class. Losses by bank do not say where they fall, so they shrink no class but the whole."""
        held = counted(self.sample, name)
        if name == EXTERNAL:
            return held - self.loss
        spared = {LOANS} if name == _IMPAIRED and name in self._rates else set()
        within = [lost for part, lost in self._falls.items() if part == name or is_part(part, name)]
        around = [rate * held for whole, rate in self._rates.items() if is_part(name, whole) and whole not in spared]
        return np.maximum(held - sum(within + around, np.zeros_like(self.loss)), 0)

    def share_kept(self, book: str) -> Floats:
        """The share of a book of securities that is left by a fall in it, or in all securities."""
        falls = (self._rates[name] for name in (book, SECURITIES) if name in self._rates)
        return np.maximum(1 - sum(falls, np.zeros((len(self.sizes), len(self.shocked)))), 0)

    @cached_property
    def bond_fall(self) -> Floats | float:
        """`f = min(1, duration × rise)`: what a rise in rates takes off the market value of bonds."""
        if not self.scenario.rate_rise:
            return 0.0
        duration = figure_or(self.sample, "duration", self.scenario.duration)
        return np.minimum(np.outer(self.scenario.rate_rise * self.sizes, duration * self.shocked), 1)

    @cached_property
    def _rates(self) -> dict[str, Floats]:
        """Each class's fall. At no severity can a class lose more than it is worth."""
        rates = dict(self.scenario.fall) if self.scenario.stressed else {self.scenario.asset_class: 1.0}
        return {name: np.minimum(rate * np.outer(self.sizes, self.shocked), 1) for name, rate in rates.items()}

    @cached_property
    def _falls(self) -> dict[str, Floats]:
        """What each class loses. Impaired loans with a rate of their own do not also take that of loans.

        A rise in rates costs only the bonds for sale. Those held to maturity stay at their book value.
        """
        held = {name: counted(self.sample, name) for name in self._rates}
        if LOANS in held and _IMPAIRED in held:
            held[LOANS] = np.maximum(held[LOANS] - held[_IMPAIRED], 0)
        falls = {name: rate * held[name] for name, rate in self._rates.items()}
        if self.scenario.rate_rise:
            lost = np.minimum(self.bond_fall, self.share_kept(BONDS_FOR_SALE)) * counted(self.sample, BONDS_FOR_SALE)
            falls[BONDS_FOR_SALE] = falls.get(BONDS_FOR_SALE, 0.0) + lost
        return falls


def external_assets(sample: Sample) -> Floats:
    return np.maximum(sample.total_assets - sample.interbank_assets, 0)


def holding(sample: Sample, asset_class: str) -> Floats:
    """Each bank's holding of a class, NaN where it gives no figure."""
    if asset_class == EXTERNAL:
        return external_assets(sample)
    return sample.holdings.get(asset_class, np.full(len(sample.ids), np.nan))


def counted(sample: Sample, asset_class: str) -> Floats:
    """A holding as the models count it: none if it is missing, and at most the bank's external assets."""
    return np.minimum(np.nan_to_num(holding(sample, asset_class)), external_assets(sample))


def is_part(name: str, whole: str) -> bool:
    parts = {LOANS: (_IMPAIRED, *LOAN_BOOKS), SECURITIES: SECURITY_BOOKS}
    return name != whole and (whole == EXTERNAL or name in parts.get(whole, ()))


def figure_or(sample: Sample, column: str, default: float) -> Floats:
    """Each bank's own figure, or `default` where it has none."""
    figures = sample.figure(column)
    return np.where(np.isnan(figures), default, figures)
