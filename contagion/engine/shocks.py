"""The banks and their first round, which is the same for every model and every network.

x = shock × holding of the shocked class      first-round loss
h = min(1, X / E)                             vulnerability: the share of equity lost to a total loss X
H = Σ E h / Σ E                               system loss
K = min(E, cet1 − hurdle × rwa)               buffer: a bank has failed at X ≥ K. Without a hurdle it is E
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from contagion.engine.arrays import Flags, Floats, Indices, reciprocal

# A loss this close to equity equals it. Otherwise the rounding of a currency unit would decide who defaults.
TIE = 1e-12
OWN_LEVERAGE = 0.0  # as a cap, it leaves each bank defending the leverage that it started with


def first_round_loss(shocks: ArrayLike, holding: Floats, external_assets: Floats) -> Floats:
    """`x`, shaped `(shocks, banks)`. A holding counts up to external assets, and a missing one is none."""
    return np.outer(np.asarray(shocks, dtype=float), np.minimum(np.nan_to_num(holding), external_assets))


def capital_buffer(equity: Floats, cet1: Floats, rwa: Floats, hurdle: float) -> Floats:
    """`K`, which is `E` for a bank that lacks either figure."""
    return np.fmin(equity, cet1 - hurdle * rwa)


@dataclass(frozen=True, eq=False)
class Funding:
    """The terms of lost funding, each given once or bank by bank: `ρ`, `d` (below 1), `γ` and `θ`."""

    share_lost: Floats | float
    discount: Floats | float
    surplus: Floats | float = 0.0
    saleable: Floats | float = np.inf

    @cached_property
    def unlimited(self) -> bool:
        """Whether every bank sells from the first unit of its gap, and as much as it needs."""
        return bool(not np.any(self.surplus) and np.all(np.isinf(self.saleable)))


@dataclass(frozen=True, eq=False)
class FireSale:
    """What is left to sell after the shock, `(cases, banks, classes)`, and each class's depth, which is below 1."""

    holdings: Floats
    depth: Floats
    leverage_cap: float

    @cached_property
    def market_shares(self) -> Floats:
        """Each bank's share of all holdings of each class."""
        return np.asarray(self.holdings * reciprocal(self.holdings.sum(axis=1, keepdims=True)))

    @cached_property
    def by_class(self) -> Floats:
        """The holdings as `(cases, classes, banks)`, in which order they are several times quicker to value."""
        return np.ascontiguousarray(self.holdings.mT)

    @cached_property
    def holds_nothing(self) -> Flags:
        return np.asarray(~self.holdings.any(axis=-1))


@dataclass(frozen=True, eq=False)
class Stress:
    """Banks under a number of cases: all that a run needs besides the claims.

    The first three arrays and `minimum`, which is `E − K`, are `(cases, banks)`, and `recovery` is `(cases, 1)`.
    The rest are the same in every case. `external_assets` are before the shock, and leave out `new_capital`.
    """

    equity: Floats
    debt: Floats
    first_round: Floats
    recovery: Floats
    minimum: Floats | None = None
    external_assets: Floats | None = None
    volatility: Floats | float = 0.3
    curvature: float = 1.0
    interbank_recovery: float | None = None
    funding: Funding | None = None
    fire_sale: FireSale | None = None
    equity_before_injection: Floats | None = None

    @classmethod
    def of(
        cls,
        equity: ArrayLike,
        debt: ArrayLike,
        first_round: ArrayLike,
        recovery: ArrayLike,
        *,
        buffer: Floats | None = None,
        external_assets: Floats | None = None,
        volatility: Floats | float = volatility,
        curvature: float = curvature,
        interbank_recovery: float | None = None,
        funding: Funding | None = None,
        fire_sale: FireSale | None = None,
    ) -> "Stress":
        """Build from values that are given either once or case by case, as the holdings of a fire sale may be.

        Merton, Black-Cox and an interbank recovery rate need `external_assets`.
        """
        rates = np.reshape(recovery, (-1, 1))
        *amounts, rates = np.broadcast_arrays(*(np.asarray(a, dtype=float) for a in (equity, debt, first_round, rates)))
        equity, debt, first_round, rates = (np.array(a, order="C") for a in (*amounts, rates[:, :1]))
        if fire_sale:
            holdings = np.broadcast_to(fire_sale.holdings, (*equity.shape, len(fire_sale.depth)))
            fire_sale = replace(fire_sale, holdings=np.array(holdings, dtype=float))
        minimum = None if buffer is None else equity - buffer
        further = external_assets, volatility, curvature, interbank_recovery, funding, fire_sale
        return cls(equity, debt, first_round, rates, minimum, *further)

    def cases(self, chosen: Indices | slice) -> "Stress":
        names = "equity", "debt", "first_round", "recovery", "minimum", "equity_before_injection"
        picked = {name: values[chosen] for name in names if (values := getattr(self, name)) is not None}
        sale = self.fire_sale and replace(self.fire_sale, holdings=self.fire_sale.holdings[chosen])
        return replace(self, **picked, fire_sale=sale)

    def with_capital(self, capital: Floats) -> "Stress":
        """A case for each row of new capital: cash that raises equity, assets and the buffer, and bears no risk."""
        banks = self._for_each(capital)
        return replace(banks, equity=banks.equity + capital, equity_before_injection=banks.starting_equity)

    def with_first_round(self, first_round: Floats, holdings: Floats | None = None) -> "Stress":
        """A case for each row of losses, with the `holdings` that they leave for a fire sale, if those differ."""
        banks = replace(self._for_each(first_round), first_round=np.atleast_2d(first_round))
        if banks.fire_sale is None or holdings is None:
            return banks
        holdings = np.array(np.broadcast_to(holdings, banks.fire_sale.holdings.shape))
        return replace(banks, fire_sale=replace(banks.fire_sale, holdings=holdings))

    def with_failed(self, failed: Flags) -> "Stress":
        """A case for each row of banks that have failed from the start, whatever they lose."""
        banks = self._for_each(failed)
        return replace(banks, minimum=np.where(failed, banks.equity, banks.equity - banks.buffer))

    def _for_each(self, rows: Floats | Flags) -> "Stress":
        (count,) = np.broadcast_shapes(np.atleast_2d(rows).shape[:1], self.equity.shape[:1])
        return self.cases(np.arange(count) % len(self.equity))

    @property
    def has_channels(self) -> bool:
        return self.funding is not None or self.fire_sale is not None

    @property
    def starting_equity(self) -> Floats:
        return self.equity if self.equity_before_injection is None else self.equity_before_injection

    @cached_property
    def new_capital(self) -> Floats:
        return self.equity - self.starting_equity

    @cached_property
    def assets(self) -> Floats:
        return self.equity + self.debt

    @cached_property
    def buffer(self) -> Floats:
        """`K`, which may be negative."""
        return self.equity if self.minimum is None else self.equity - self.minimum

    @cached_property
    def _failing_loss(self) -> Floats:
        return self.equity * (1 - TIE) if self.minimum is None else self.buffer - self.equity * TIE

    @cached_property
    def selling_rule(self) -> tuple[Floats, Floats]:
        """In a fire sale: `cap − 1`, and how far a bank's assets start below its cap.

        New capital leaves the cap where it was, and so gives room. A bank that starts at its cap has exactly none.
        """
        cap = self.fire_sale.leverage_cap if self.fire_sale else OWN_LEVERAGE
        growth = np.maximum(cap, 1 + self.debt / self.starting_equity) - 1
        return growth, np.maximum((cap - 1) * self.starting_equity - self.debt, 0) + growth * self.new_capital

    @cached_property
    def external_left(self) -> Floats:
        """`a`: external assets after the shock."""
        return np.maximum(self._external - self.first_round, 0)

    @cached_property
    def asset_volatility(self) -> Floats:
        """`s`, which is zero for a bank with no external assets."""
        return np.asarray(self.volatility * self.starting_equity * reciprocal(self._external))

    @property
    def _external(self) -> Floats:
        if self.external_assets is None:
            raise ValueError("This model needs a Stress with external assets.")
        return self.external_assets

    @cached_property
    def per_debt(self) -> Floats:
        """`1 / D`, and zero for a bank with no debt, on which nothing can be written off."""
        return reciprocal(self.debt)

    @cached_property
    def per_buffer(self) -> Floats:
        """`1 / K`, and zero for a bank with no buffer."""
        return reciprocal(self.buffer)

    def defaulted(self, loss: Floats) -> Flags:
        """`X ≥ E`: equity is gone."""
        return loss >= self.equity * (1 - TIE)

    def insolvent(self, loss: Floats) -> Flags:
        """`X > E`: debts cannot be paid in full."""
        return loss > self.equity * (1 + TIE)

    def failed(self, loss: Floats, illiquid: Flags | None = None) -> Flags:
        """`X ≥ K`, or `illiquid`, which a run with lost funding gives beside its losses."""
        spent = loss >= self._failing_loss
        return spent if illiquid is None else spent | illiquid

    def crosses(self, before: Floats, after: Floats) -> Flags:
        """Whether any bank passes `X = E` or `X = K`, the only places where the paper's rules bend or jump."""
        passed = (self.defaulted(before) != self.defaulted(after)) | (self.insolvent(before) != self.insolvent(after))
        if self.minimum is not None:
            passed |= self.failed(before) != self.failed(after)
        return np.asarray(passed.any(axis=-1))

    def distress(self, loss: Floats, scale: Floats | float = 1.0) -> Floats:
        """`scale × min(1, X / K)`: how far a bank is on the way to failing."""
        if self.minimum is None:
            return np.minimum(loss, self.equity) * (scale / self.equity)
        share = loss * self.per_buffer
        np.putmask(share, self.failed(loss), 1.0)
        return share * scale

    def vulnerability(self, loss: Floats) -> Floats:
        """`h`, which is exactly 1 for a defaulted bank."""
        return np.where(self.defaulted(loss), 1.0, loss / self.equity)

    def system_loss(self, loss: Floats) -> Floats:
        """`H`, which is exactly 1 when every bank has defaulted."""
        lost = np.where(self.defaulted(loss), self.equity, loss)
        return np.asarray(lost.sum(axis=-1) / self.equity.sum(axis=-1))

    def default_fraction(self, loss: Floats, illiquid: Flags | None = None) -> Floats:
        """The share of banks, not of equity, that have failed."""
        return np.asarray(self.failed(loss, illiquid).mean(axis=-1))

    def shortfall(self, loss: Floats) -> Floats:
        """`max(0, X − K)`: the capital that each bank is short of."""
        return np.maximum(loss - self.buffer, 0)
