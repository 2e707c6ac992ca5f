"""One round of the equation that holds every model and channel.

    X = x + senior claims @ w(X) + junior claims @ junior w(X) + each channel's term

Every term reads the state that the last round left, and a higher state never gives a lower one. So rounds from `X = x`
are lower bounds of the limit, and any state that a round does not raise is an upper bound.

Junior debt `J` bears losses first. Under a model that clears payments, with `W = min(1, w) D`, senior claims lose
`max(0, W − J) / (D − J)` and junior ones `min(1, W / J)`. Under the others, junior claims recover nothing.
"""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from contagion.engine.arrays import Flags, Floats
from contagion.engine.channels import Channel, Situation
from contagion.engine.claims import Network
from contagion.engine.models import Model
from contagion.engine.shocks import Stress

_NO_PRICES, _UNREAD = np.empty(0), np.empty(0, dtype=bool)


class WriteDowns(NamedTuple):
    """`w` for senior claims, and for junior ones if any bank has junior debt."""

    senior: Floats
    junior: Floats | None = None


class State(NamedTuple):
    """`X` after a round, with the `w` that gave it, who is illiquid, and the falls in all the channels' prices.

    A part that the stress has no use for is None.
    """

    loss: Floats
    write_down: Floats
    illiquid: Flags | None = None
    price_fall: Floats | None = None
    junior_write_down: Floats | None = None

    @classmethod
    def first(cls, stress: Stress) -> "State":
        """After the first round, when nothing has spread."""
        shape, prices = stress.equity.shape, len(stress.deepest_fall)
        return cls(
            stress.first_round,
            np.zeros(shape),
            np.zeros(shape, dtype=bool) if stress.drains_cash else None,
            np.zeros((shape[0], prices)) if prices else None,
            None if stress.junior_debt is None else np.zeros(shape),
        )

    @property
    def written(self) -> WriteDowns:
        return WriteDowns(self.write_down, self.junior_write_down)

    def with_written(self, written: WriteDowns) -> "State":
        return self._replace(write_down=written.senior, junior_write_down=written.junior)

    def map(self, change: Callable[[NDArray[Any]], NDArray[Any]]) -> "State":
        return State._make([None if part is None else change(part) for part in self])

    def at(self, index: Any) -> "State":
        return self.map(lambda part: part[index])

    def broadcast(self, networks: int) -> "State":
        """With a row for each network, also in the parts that do not depend on the network yet."""
        return self.map(lambda part: np.broadcast_to(part, (networks, *part.shape[-2:])))

    def differs(self, other: "State") -> bool:
        return any(own is not None and (own != others).any() for own, others in zip(self, other, strict=True))

    def failed(self, stress: Stress) -> Flags:
        """Who is at the end of its buffer, illiquid, or made to fail."""
        return stress.failed(self.loss, self.illiquid)

    def stopped_paying(self, stress: Stress) -> Flags | None:
        """Who is illiquid or made to fail, and so costs its creditors whatever the model says."""
        if self.illiquid is None or not self.illiquid.any():
            return stress.made_to_fail
        return self.illiquid if stress.made_to_fail is None else self.illiquid | stress.made_to_fail


def write_downs(model: Model, stress: Stress, state: State) -> WriteDowns:
    """The next `w`. Claims on a bank that has stopped paying lose at least `1 − R`, and all if they are junior."""
    senior, junior = model_write_downs(model, stress, state)
    if (stopped := state.stopped_paying(stress)) is not None:
        senior = np.maximum(senior, (1 - stress.recovery) * stopped)
        junior = None if junior is None else np.maximum(junior, stopped)
    return WriteDowns(senior, junior)


def model_write_downs(model: Model, stress: Stress, state: State) -> WriteDowns:
    """The next `w` by the model's rule alone."""
    written = model.write_down(stress, state.loss, state.write_down)
    if stress.channels:  # only they can cost a bank more than all its assets
        written = np.minimum(written, 1)
    if stress.junior_debt is None or state.junior_write_down is None:
        return WriteDowns(written)
    if not model.clears:
        junior = model.write_down(stress.without_recovery, state.loss, state.junior_write_down)
        return WriteDowns(written, np.minimum(junior, 1))
    unpaid = np.minimum(written, 1) * stress.debt
    senior = np.maximum(unpaid - stress.junior_debt, 0) * stress.per_senior_debt
    return WriteDowns(np.minimum(senior, 1), np.minimum(unpaid * stress.per_junior_debt, 1))


def write_down(model: Model, stress: Stress, state: State) -> Floats:
    """The next `w` for senior claims, which all drawn ones are."""
    return write_downs(model, stress, state).senior


def next_round(model: Model, stress: Stress, claims: Network, state: State) -> State:
    claims, written = stress.claims(claims), write_downs(model, stress, state)
    return add_up(stress, state, written, claims.written_off(*written), claims.lent_by)


def add_up(
    stress: Stress, state: State, written: WriteDowns, written_off: Floats, lent_by: Callable[[Flags], Floats]
) -> State:
    """The round after `state`, given the only two things that depend on the network.

    `written_off` is what each bank loses on its claims at `written`, and is added to in place. `lent_by` gives what
    each bank has borrowed from the banks that have failed.
    """
    loss, prices = written_off, []
    loss += stress.first_round
    illiquid = None if state.illiquid is None else np.zeros(loss.shape, dtype=bool)
    for channel, now in situations(stress, state, lent_by):
        term = channel.term(stress, now)
        loss += term.loss
        if illiquid is not None and term.illiquid is not None:
            illiquid |= term.illiquid
        if term.price_fall is not None:
            prices.append(term.price_fall)
    price_fall = np.concatenate(prices, axis=-1) if len(prices) > 1 else next(iter(prices), None)
    return State(loss, written.senior, illiquid, price_fall, written.junior)


def situations(stress: Stress, state: State, lent_by: Callable[[Flags], Floats]) -> Iterator[tuple[Channel, Situation]]:
    """Each channel, with what it may read of `state`."""
    if not stress.channels:
        return
    failed = state.failed(stress) if stress.reads_failures else _UNREAD
    lent_by_failed = lent_by(failed) if stress.reads_lenders else 0.0
    for channel, own in zip(stress.channels, stress.price_places, strict=True):
        prices = _NO_PRICES if state.price_fall is None else state.price_fall[..., own]
        yield channel, Situation(state.loss, failed, lent_by_failed, prices)
