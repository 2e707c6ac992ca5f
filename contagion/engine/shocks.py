"""The first round, which is the same for every model and every network.

x = shock × holding of the shocked class      first-round loss
h = min(1, X / E)                             vulnerability: the share of equity lost to a total loss X
H = Σ E h / Σ E                               system loss
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from contagion.engine.arrays import Flags, Floats, Indices

# A loss this close to equity equals it. Otherwise the rounding of a currency unit would decide who defaults.
TIE = 1e-12


def first_round_loss(shocks: ArrayLike, holding: Floats, external_assets: Floats) -> Floats:
    """`x`, shaped `(shocks, banks)`. A holding counts up to external assets, and a missing one is none."""
    return np.outer(np.asarray(shocks, dtype=float), np.minimum(np.nan_to_num(holding), external_assets))


@dataclass(frozen=True, eq=False)
class Stress:
    """Banks under a number of cases. Arrays are `(cases, banks)`, and `recovery` is `(cases, 1)`."""

    equity: Floats
    debt: Floats
    first_round: Floats
    recovery: Floats

    @classmethod
    def of(cls, equity: ArrayLike, debt: ArrayLike, first_round: ArrayLike, recovery: ArrayLike) -> "Stress":
        """Build from values that are given either once or case by case."""
        rates = np.reshape(recovery, (-1, 1))
        *amounts, rates = np.broadcast_arrays(*(np.asarray(a, dtype=float) for a in (equity, debt, first_round, rates)))
        return cls(*(np.array(a, order="C") for a in (*amounts, rates[:, :1])))

    def cases(self, chosen: Indices | slice) -> "Stress":
        return Stress(self.equity[chosen], self.debt[chosen], self.first_round[chosen], self.recovery[chosen])

    @cached_property
    def assets(self) -> Floats:
        return self.equity + self.debt

    @cached_property
    def per_debt(self) -> Floats:
        """`1 / D`, and zero for a bank with no debt, on which nothing can be written off."""
        return np.divide(1.0, self.debt, out=np.zeros_like(self.debt), where=self.debt > 0)

    def defaulted(self, loss: Floats) -> Flags:
        """`X ≥ E`: equity is gone."""
        return loss >= self.equity * (1 - TIE)

    def insolvent(self, loss: Floats) -> Flags:
        """`X > E`: debts cannot be paid in full."""
        return loss > self.equity * (1 + TIE)

    def crosses(self, before: Floats, after: Floats) -> Flags:
        """Whether any bank passes `X = E`, the only place where a model's rule bends or jumps."""
        passed = (self.defaulted(before) != self.defaulted(after)) | (self.insolvent(before) != self.insolvent(after))
        return np.asarray(passed.any(axis=-1))

    def vulnerability(self, loss: Floats) -> Floats:
        """`h`, which is exactly 1 for a defaulted bank."""
        return np.where(self.defaulted(loss), 1.0, loss / self.equity)

    def system_loss(self, loss: Floats) -> Floats:
        """`H`, which is exactly 1 when every bank has defaulted."""
        lost = np.where(self.defaulted(loss), self.equity, loss)
        return np.asarray(lost.sum(axis=-1) / self.equity.sum(axis=-1))

    def default_fraction(self, loss: Floats) -> Floats:
        """The share of banks, not of equity, that have defaulted."""
        return np.asarray(self.defaulted(loss).mean(axis=-1))
