"""The banks and their first round, which is the same for every model and every network.

x = shock × holding of the shocked class      first-round loss
h = min(1, X / E)                             vulnerability: the share of equity lost to a total loss X
H = Σ E h / Σ E                               system loss
K = min(E, cet1 − hurdle × rwa)               buffer: a bank has failed at X ≥ K. Without a hurdle it is E
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import accumulate, pairwise
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from contagion.engine.arrays import Flags, Floats, Indices, reciprocal
from contagion.engine.channels import Channel
from contagion.engine.claims import ALL_AT_RISK, AtRisk, Network, NetworkClaims

# A loss this close to equity equals it. Otherwise the rounding of a currency unit would decide who defaults.
TIE = 1e-12

Derived = TypeVar("Derived")

_BY_CASE = "equity", "debt", "first_round", "recovery", "minimum", "equity_before_injection", "made_to_fail"


def first_round_loss(shocks: ArrayLike, holding: Floats, external_assets: Floats) -> Floats:
    """`x`, shaped `(shocks, banks)`. A holding counts up to external assets, and a missing one is none."""
    return np.outer(np.asarray(shocks, dtype=float), np.minimum(np.nan_to_num(holding), external_assets))


def capital_buffer(equity: Floats, cet1: Floats, rwa: Floats, hurdle: float) -> Floats:
    """`K`, which is `E` for a bank that lacks either figure."""
    return np.fmin(equity, cet1 - hurdle * rwa)


@dataclass(frozen=True, eq=False)
class Stress:
    """Banks under a number of cases: all that a run needs besides the claims.

    The first three arrays, `minimum` (which is `E − K`) and `made_to_fail` are `(cases, banks)`, and `recovery` is
    `(cases, 1)`. The rest are the same in every case. `external_assets` are before the shock, and leave out
    `new_capital`. `junior_debt` is `J`, which must be given if any claim is junior.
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
    channels: tuple[Channel, ...] = ()
    at_risk: AtRisk = ALL_AT_RISK
    junior_debt: Floats | None = None
    made_to_fail: Flags | None = None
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
        channels: Sequence[Channel] = (),
        at_risk: AtRisk = ALL_AT_RISK,
        junior_debt: Floats | None = None,
        made_to_fail: Flags | None = None,
    ) -> "Stress":
        """Build from values that are given either once or case by case. A channel's arrays may have one case for all.

        Merton, Black-Cox and an interbank recovery rate need `external_assets`.
        """
        rates = np.reshape(recovery, (-1, 1))
        *amounts, rates = np.broadcast_arrays(*(np.asarray(a, dtype=float) for a in (equity, debt, first_round, rates)))
        equity, debt, first_round, rates = (np.array(a, order="C") for a in (*amounts, rates[:, :1]))
        cases = np.arange(len(equity))
        return cls(
            equity,
            debt,
            first_round,
            rates,
            None if buffer is None else equity - buffer,
            external_assets,
            volatility,
            curvature,
            interbank_recovery,
            tuple(channel.map_cases(lambda held: held[cases % len(held)]) for channel in channels),
            at_risk,
            junior_debt if junior_debt is not None and junior_debt.any() else None,
            made_to_fail | np.zeros(equity.shape, bool) if made_to_fail is not None and made_to_fail.any() else None,
        )

    @classmethod
    def stacked(cls, stresses: Sequence["Stress"]) -> "Stress":
        """The cases of several stresses that differ only in their first rounds."""

        def joined(parts: Sequence[Any], names: Sequence[str]) -> dict[str, Any]:
            given = (name for name in names if getattr(parts[0], name) is not None)
            return {name: np.concatenate([getattr(part, name) for part in parts]) for name in given}

        alike = zip(*(each.channels for each in stresses), strict=True)
        channels = tuple(replace(parts[0], **joined(parts, parts[0].by_case)) for parts in alike)
        return replace(stresses[0], **joined(stresses, _BY_CASE), channels=channels)

    def cases(self, chosen: Indices | slice) -> "Stress":
        picked = {name: values[chosen] for name in _BY_CASE if (values := getattr(self, name)) is not None}
        channels = tuple(channel.map_cases(lambda held: held[chosen]) for channel in self.channels)
        return replace(self, **picked, channels=channels)

    def once(self, derive: Callable[["Stress"], Derived]) -> Derived:
        """`derive(self)`, which is kept: for what a channel works out from the banks and needs in every round."""
        kept: dict[Any, Derived] = vars(self).setdefault("_derived", {})
        if derive not in kept:
            kept[derive] = derive(self)
        return kept[derive]

    def claims(self, network: Network) -> NetworkClaims:
        """What is at risk on these networks."""
        return network if isinstance(network, NetworkClaims) else self.at_risk.on(network)

    def with_capital(self, capital: Floats) -> "Stress":
        """A case for each row of new capital: cash that raises equity, assets and the buffer, and bears no risk."""
        banks = self._for_each(capital)
        return replace(banks, equity=banks.equity + capital, equity_before_injection=banks.starting_equity)

    def with_wiped_out(self, wiped_out: Flags) -> "Stress":
        """A case for each row of banks that lose all their external assets, while the others lose nothing."""

        def left(held: Floats) -> Floats:
            return np.asarray((held.T * ~wiped_out.T).T)

        banks = self._for_each(wiped_out)
        channels = tuple(channel.map_cases(left) for channel in banks.channels)
        return replace(banks, first_round=self._external * wiped_out, channels=channels)

    def with_failed(self, failed: Flags) -> "Stress":
        """A case for each row of banks that start with no buffer. Under default cascades, that makes them fail."""
        banks = self._for_each(failed)
        return replace(banks, minimum=np.where(failed, banks.equity, banks.equity - banks.buffer))

    def _for_each(self, rows: Floats | Flags) -> "Stress":
        (count,) = np.broadcast_shapes(np.atleast_2d(rows).shape[:1], self.equity.shape[:1])
        return self.cases(np.arange(count) % len(self.equity))

    @property
    def has_channels(self) -> bool:
        return bool(self.channels)

    @property
    def write_downs_only(self) -> bool:
        """Whether `X = x + claims @ w(X)` is the whole equation, with one `w` that is the model's own."""
        return not self.channels and self.junior_debt is None and self.made_to_fail is None

    @cached_property
    def drains_cash(self) -> bool:
        return any(channel.drains_cash for channel in self.channels)

    @cached_property
    def reads_lenders(self) -> bool:
        return any(channel.reads_lenders for channel in self.channels)

    @cached_property
    def reads_failures(self) -> bool:
        return any(channel.reads_failures or channel.reads_lenders for channel in self.channels)

    @cached_property
    def deepest_fall(self) -> Floats:
        """Of every channel's prices, one channel after another."""
        return np.concatenate([np.empty(0), *(channel.deepest_fall for channel in self.channels)])

    @cached_property
    def price_places(self) -> list[slice]:
        """Where each channel's prices stand among them all."""
        ends = accumulate((len(channel.deepest_fall) for channel in self.channels), initial=0)
        return [slice(start, stop) for start, stop in pairwise(ends)]

    @cached_property
    def without_recovery(self) -> "Stress":
        return replace(self, recovery=np.zeros_like(self.recovery))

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
        loss = self.equity * (1 - TIE) if self.minimum is None else self.buffer - self.equity * TIE
        return loss if self.made_to_fail is None else np.where(self.made_to_fail, -np.inf, loss)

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
    def senior_debt(self) -> Floats:
        """`D − J`."""
        return self.debt if self.junior_debt is None else np.maximum(self.debt - self.junior_debt, 0)

    @cached_property
    def per_senior_debt(self) -> Floats:
        return reciprocal(self.senior_debt)

    @cached_property
    def per_junior_debt(self) -> Floats:
        return reciprocal(np.zeros(1) if self.junior_debt is None else self.junior_debt)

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
        """`X ≥ K`, made to fail, or `illiquid`, which a channel that drains cash gives beside its losses."""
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
