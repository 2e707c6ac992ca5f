"""Fire sales, with the selling rule of Breuer, Summer and Urošević (2021).

A bank whose leverage has passed its cap sells the same share of all its holdings `S`. The price of each class falls by
`p`, and all holdings, sold or kept, lose `S @ p`:

    sold = clip(((A − X) − cap × (E − X)) / (S @ (1 − p)), 0, 1)
    p    = 1 − (1 − depth) ^ (share of all holdings of the class that is sold)

`p` is on both sides, so each round starts from the last round's.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from contagion.engine.arrays import Flags, Floats, reciprocal
from contagion.engine.channels import Channel, Situation, Term
from contagion.engine.shocks import Stress

OWN_LEVERAGE = 0.0  # as a cap, it leaves each bank defending the leverage that it started with


@dataclass(frozen=True, eq=False)
class FireSales(Channel):
    """What is left to sell after the shock, `(cases, banks, classes)`, and each class's depth (below 1) and name."""

    holdings: Floats
    depth: Floats
    leverage_cap: float
    classes: tuple[str, ...] = ()

    key = "fire_sales"
    by_case = ("holdings",)
    reads_failures = False

    def term(self, banks: Stress, now: Situation) -> Term:
        price_fall = self._price_fall(self.share_sold(banks, now))
        return Term(self._value(price_fall), price_fall=price_fall)

    @property
    def deepest_fall(self) -> Floats:
        return self.depth

    def share_sold(self, banks: Stress, now: Situation) -> Floats:
        """The share of its holdings that each bank sells at these prices."""
        excess, worth = self._excess_assets(banks, now.loss), self._value(1 - now.price_fall)
        sold = np.minimum(np.maximum(excess, 0, out=excess), worth)
        worth += self._holds_nothing
        sold /= worth
        return np.asarray(sold)

    def figures(self, banks: Stress, end: Situation) -> dict[str, Floats]:
        """For each class: what the banks hold after the shock, the share that is sold, and the fall in price."""
        sold = self._market_sold(self.share_sold(banks, end))
        held = np.broadcast_to(self.holdings.sum(axis=1), sold.shape)
        return {
            f"{figure}_{name}": values[..., at]
            for at, name in enumerate(self.classes)
            for figure, values in (("held", held), ("sold", sold), ("price_fall", end.price_fall))
        }

    def caused(self, banks: Stress, end: Situation, gross_claims: Floats) -> Floats:
        sold = self.share_sold(banks, end)
        return np.asarray(sold * self._value(end.price_fall * reciprocal(self._market_sold(sold))))

    def least_slopes(self, banks: Stress, low: Situation, high: Situation) -> Floats:
        holdings, excess = self.holdings[0], self._excess_assets(banks, low.loss)[0]
        most_sold = self.share_sold(banks, high._replace(price_fall=np.minimum(high.price_fall, self.depth)))
        per_worth = reciprocal(self._value(1 - low.price_fall)[0]) * ((excess >= 0) & (most_sold[0] < 1))
        steepness = -np.log1p(-self.depth) * (1 - self._price_fall(most_sold)[0])
        by_share = self._market_shares[0] * steepness
        by_loss = (banks.once(self._selling_rule)[0][0] * per_worth)[:, None] * by_share
        prices = np.vstack([by_loss, holdings.T * (excess * per_worth**2) @ by_share])
        return np.hstack([prices @ holdings.T, prices])

    def eased_by_shock(self) -> bool:
        """A shock to a class that is sold leaves less to sell."""
        return bool(np.any(self.holdings != self.holdings[0]))

    def _selling_rule(self, banks: Stress) -> tuple[Floats, Floats]:
        """`cap − 1`, and how far a bank's assets start below its cap.

        New capital leaves the cap where it was, and so gives room. A bank that starts at its cap has exactly none.
        """
        cap, equity = self.leverage_cap, banks.starting_equity
        growth = np.maximum(cap, 1 + banks.debt / equity) - 1
        return growth, np.maximum((cap - 1) * equity - banks.debt, 0) + growth * banks.new_capital

    def _excess_assets(self, banks: Stress, loss: Floats) -> Floats:
        """`(A − X) − cap × (E − X)`."""
        growth, room = banks.once(self._selling_rule)
        excess = growth * loss
        excess -= room
        return np.asarray(excess)

    def _market_sold(self, sold: Floats) -> Floats:
        """The share of all holdings of each class that is sold."""
        return np.asarray((sold[..., None, :] @ self._market_shares)[..., 0, :])

    def _price_fall(self, sold: Floats) -> Floats:
        return np.asarray(-np.expm1(self._market_sold(sold) * np.log1p(-self.depth)))

    def _value(self, prices: Floats) -> Floats:
        """`S @ prices`."""
        return np.asarray(np.einsum("...ck,ckb->...cb", prices, self._by_class))

    @cached_property
    def _market_shares(self) -> Floats:
        """Each bank's share of all holdings of each class."""
        return np.asarray(self.holdings * reciprocal(self.holdings.sum(axis=1, keepdims=True)))

    @cached_property
    def _by_class(self) -> Floats:
        """The holdings as `(cases, classes, banks)`, in which order they are several times quicker to value."""
        return np.ascontiguousarray(self.holdings.mT)

    @cached_property
    def _holds_nothing(self) -> Flags:
        return np.asarray(~self.holdings.any(axis=-1))
