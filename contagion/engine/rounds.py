"""One round of the equation that holds every model and channel.

    X = x + claims @ w(X) + funding(failed) + S @ p(X)

Every term reads the state that the last round left, and a higher state never gives a lower one. So rounds from `X = x`
are lower bounds of the limit, and any state that a round does not raise is an upper bound.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from contagion.engine.arrays import Flags, Floats
from contagion.engine.channels import fire_sale_loss, lost_funding, price_fall_after, share_sold
from contagion.engine.models import Model
from contagion.engine.shocks import Stress


class State(NamedTuple):
    """`X` after a round, with the `w` and `p` that gave it and who is illiquid. A channel that is off has `None`."""

    loss: Floats
    write_down: Floats
    illiquid: Flags | None = None
    price_fall: Floats | None = None

    @classmethod
    def first(cls, stress: Stress) -> "State":
        """After the first round, when nothing has spread."""
        shape, sale = stress.equity.shape, stress.fire_sale
        illiquid = np.zeros(shape, dtype=bool) if stress.funding else None
        return cls(
            stress.first_round, np.zeros(shape), illiquid, np.zeros((shape[0], len(sale.depth))) if sale else None
        )

    def map(self, change: Callable[[NDArray[Any]], NDArray[Any]]) -> "State":
        loss, write_down, illiquid, price_fall = self
        return State(
            change(loss),
            change(write_down),
            None if illiquid is None else change(illiquid),
            None if price_fall is None else change(price_fall),
        )

    def at(self, index: Any) -> "State":
        return self.map(lambda part: part[index])

    def broadcast(self, networks: int) -> "State":
        """With a row for each network, also in the parts that do not depend on the network yet."""
        return self.map(lambda part: np.broadcast_to(part, (networks, *part.shape[-2:])))

    def differs(self, other: "State") -> bool:
        return any(np.any(own != others) for own, others in zip(self, other, strict=True))

    def failed(self, stress: Stress) -> Flags:
        """Who is at the end of its buffer, or illiquid."""
        return stress.failed(self.loss, self.illiquid)


def write_down(model: Model, stress: Stress, state: State) -> Floats:
    """The next `w`. A claim on an illiquid bank loses at least `1 − R`."""
    written = model.write_down(stress, state.loss, state.write_down)
    if stress.has_channels:  # only they can cost a bank more than all its assets
        written = np.minimum(written, 1)
    if state.illiquid is not None and state.illiquid.any():
        written = np.maximum(written, (1 - stress.recovery) * state.illiquid)
    return written


def next_round(model: Model, stress: Stress, claims: Floats, state: State) -> State:
    written = write_down(model, stress, state)
    lent_by_failed = state.failed(stress).astype(float) @ claims if stress.funding else 0.0
    return add_up(stress, state, written, written @ claims.mT, lent_by_failed)


def add_up(stress: Stress, state: State, written: Floats, written_off: Floats, lent_by_failed: Floats | float) -> State:
    """The round after `state`, given the only two things that depend on the network.

    `written_off` is what each bank loses on its claims at `written`, and is added to in place. `lent_by_failed` is what
    each bank has borrowed from those that have failed in `state`.
    """
    loss, illiquid, price_fall = written_off, None, None
    loss += stress.first_round
    if stress.funding:
        cost, illiquid = lost_funding(stress.funding, lent_by_failed)
        loss += cost
    if (sale := stress.fire_sale) and state.price_fall is not None:
        price_fall = price_fall_after(sale, share_sold(stress, sale, state.loss, state.price_fall))
        loss += fire_sale_loss(sale, price_fall)
    return State(loss, written, illiquid, price_fall)
