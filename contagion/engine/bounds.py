"""What no network within the targets can exceed, and what none that places its volume can avoid.

With `l` and `b` for the targets, each round lets every lender `i` place `l[i]` on its own, at most `b[j]` with each
borrower that is open to it. In falling order of `w` that loses at least what any network does, and in rising order at
most. What failed banks had lent is placed in the same way, by each borrower. A higher state never gives a lower
one, so these rounds stay above, or below, those of every network. The system has a second ceiling, since the
write-downs total at most `b @ w` whoever bears them, and likewise a second floor.
"""

from itertools import count
from typing import NamedTuple

import numpy as np

from contagion.engine.arrays import Flags, Floats, Indices
from contagion.engine.models import Model
from contagion.engine.rounds import State, WriteDowns, add_up, write_downs
from contagion.engine.shocks import Stress
from contagion.engine.targets import Targets
from contagion.engine.transport import first_come

_ROUNDING = 1e-13  # by which a network may pass its targets
_MARGIN = 1e-9  # of equity, or of a price
_PATIENCE = 1000  # rounds, after which a nearly critical system gets a looser bound
_DOUBLING = 10  # rounds in which the margin then doubles


class Bound(NamedTuple):
    """`X`, `h` and who has failed, each `(cases, banks)`, and `H` for each case."""

    loss: Floats
    vulnerability: Floats
    failed: Flags
    system_loss: Floats


def ceiling(model: Model, stress: Stress, targets: Targets) -> Bound:
    """What no network within the targets exceeds, however much it places. A bank that survives it always does.

    Rounds only approach their limit from below. So whatever rises is raised by a margin, until a round raises nothing:
    such a state is above the limit. Under aDR a bank that the first round hits keeps that `w`; the rest take cDR's.
    """
    most = targets.lending * (1 + _ROUNDING), targets.borrowing * (1 + _ROUNDING)
    placing = _Placing(stress, targets, *most, worst=True)
    state = State.first(stress)
    frozen = write_downs(model, stress, state)
    for rounds in count():
        senior, junior = write_downs(model, stress, state.with_written(frozen))
        # The margin alone can cost a bank more than all its assets.
        after, placed = placing.after(state, WriteDowns(np.minimum(senior, 1), junior))
        if not _rose(stress, state, after, 0.0):
            break
        state = _raised(stress, state, after, _MARGIN * 2 ** (max(0, rounds - _PATIENCE) / _DOUBLING))
    written_off = stress.at_risk.usual_share * targets.volume * (1 + _ROUNDING) * (after.write_down @ targets.borrowing)
    in_all = stress.system_loss(after.loss - placed) + written_off / stress.equity.sum(axis=-1)
    return _bound(stress, after, np.minimum(stress.system_loss(after.loss), in_all))


def floor(model: Model, stress: Stress, targets: Targets, placed: float) -> Bound:
    """What every network within the targets loses, if its share placed is at least `placed` or the most possible.

    Every round is below the limit, so any is safe to stop at. At a `placed` of 0 it holds for every network.
    """
    whole = float(1 - targets.placed(np.zeros(())))
    share = float(np.clip(1 - (1 - placed) / whole, 0, targets.capacity)) if whole else 0.0
    lent, borrowed = _least(share, targets.lending, targets), _least(share, targets.borrowing, targets)
    placing, state = _Placing(stress, targets, lent, borrowed, worst=False), State.first(stress)
    for rounds in range(_PATIENCE):
        # A bank that these rounds reach late may be reached sooner on a network, and be frozen at next to nothing.
        seen = state._replace(loss=stress.first_round) if model.path_dependent and rounds > 1 else state
        before, (state, on_claims) = state, placing.after(state, write_downs(model, stress, seen))
        if not _rose(stress, before, state, _MARGIN):
            break

    # Banks that keep some equity even at the ceiling count all that they lose, and cannot all have the best borrowers.
    solvent = ~stress.defaulted(ceiling(model, stress, targets).loss)
    together = np.maximum(solvent @ lent, share - ~solvent @ targets.lending)
    order = np.argsort(state.write_down, axis=-1)
    taken = first_come(targets.borrowing[order], together[:, None])
    at_risk = stress.at_risk.usual_share * targets.volume
    written_off = at_risk * np.vecdot(taken, np.take_along_axis(state.write_down, order, axis=-1))
    more = np.maximum(written_off - (on_claims * solvent).sum(axis=-1), 0)
    return _bound(stress, state, stress.system_loss(state.loss) + more / stress.equity.sum(axis=-1))


def _least(share: float, side: Floats, targets: Targets) -> Floats:
    """The least that each bank has on one side where `share` is placed: what the other banks cannot have."""
    both = targets.lending + targets.borrowing
    second, first = map(float, np.sort(np.append(both, 0))[-2:])
    others = 1 - side - np.maximum(np.where(both < first, first, second) - 1.0, 0)
    return np.asarray(np.clip(share - others, 0, side))


def _bound(stress: Stress, state: State, system_loss: Floats) -> Bound:
    return Bound(state.loss, stress.vulnerability(state.loss), state.failed(stress), system_loss)


def _rose(stress: Stress, before: State, after: State, margin: float) -> bool:
    parts = [
        (before.loss + margin * stress.equity, after.loss),
        (before.illiquid, after.illiquid),
        (None if before.price_fall is None else before.price_fall + margin, after.price_fall),
    ]
    return any(np.greater(new, old).any() for old, new in parts if old is not None and new is not None)


def _raised(stress: Stress, before: State, after: State, margin: float) -> State:
    """The higher of two states, with `margin` added to what rose. No price goes past its deepest fall."""
    loss = np.where(after.loss > before.loss, after.loss + margin * stress.equity, before.loss)
    price_fall = after.price_fall
    if price_fall is not None and before.price_fall is not None:
        raised = np.maximum(price_fall, np.minimum(price_fall + margin, stress.deepest_fall))
        price_fall = np.where(price_fall > before.price_fall, raised, before.price_fall)
    return after._replace(loss=loss, price_fall=price_fall)


class _Placing:
    """Stands in for a network: each bank lends where it loses most (`worst`), or else least."""

    def __init__(self, stress: Stress, targets: Targets, lent: Floats, borrowed: Floats, *, worst: bool) -> None:
        self._stress, self._targets, self._lent, self._borrowed = stress, targets, lent, borrowed
        self._sign, self._volume = (-1, targets.volume * (1 + _ROUNDING)) if worst else (1, targets.volume)
        self._known = None if targets.known is None else stress.claims(targets.known)
        self._pairs = None if targets.known is None else targets.open_pairs()

    def after(self, state: State, written: WriteDowns) -> tuple[State, Floats]:
        """The next round, and the part of its losses that falls on the claims that were placed."""
        placed = self._placed(written.senior, self._lent, self._targets.borrowing, self._pairs)
        placed *= self._stress.at_risk.usual_share
        written_off = placed.copy() if self._known is None else placed + self._known.written_off(*written)
        return add_up(self._stress, state, written, written_off, self._lent_by), placed

    def _lent_by(self, failed: Flags) -> Floats:
        pairs = None if self._pairs is None else self._pairs.T
        placed = self._placed(failed.astype(float), self._borrowed, self._targets.lending, pairs)
        return placed if self._known is None else placed + self._known.lent_by(failed)

    def _placed(self, values: Floats, wanted: Floats, offers: Floats, pairs: Flags | None) -> Floats:
        """For each case and bank, the sum of amount × value as it takes `wanted` from the others' `offers` in order."""
        if not values.any():
            return np.zeros_like(values)
        order = np.argsort(self._sign * values, axis=-1)
        if pairs is None:
            return self._volume * among_others(values, wanted, offers, order)
        sums, takers = np.zeros_like(values), np.flatnonzero(wanted)
        pairs = pairs[takers]
        for case, ranked in enumerate(order):
            taken = first_come(offers[ranked] * pairs[:, ranked], wanted[takers, None])
            sums[case, takers] = taken @ values[case, ranked]
        return self._volume * sums


def among_others(values: Floats, wanted: Floats, offers: Floats, order: Indices) -> Floats:
    """With no known exposures, one running total serves all banks. A bank's own offer is taken, then subtracted."""
    cases, banks = np.arange(len(values))[:, None], values.shape[-1]
    in_order = offers[order] if offers.ndim == 1 else offers[cases, order]  # they may differ from case to case
    ranked, offered, worth = np.zeros((3, len(values), banks + 1))
    ranked[:, :-1] = values[cases, order]
    np.cumsum(in_order, axis=1, out=offered[:, 1:])
    np.cumsum(in_order * ranked[:, :-1], axis=1, out=worth[:, 1:])
    before_own = np.empty_like(values)
    before_own[cases, order] = offered[:, :-1]
    own = offers * (wanted > before_own)
    taken = wanted + own
    rungs = [ladder.searchsorted(amounts, side="right") for ladder, amounts in zip(offered, taken, strict=True)]
    last = cases, np.array(rungs) - 1
    return np.asarray(np.maximum(worth[last] + (taken - offered[last]) * ranked[last] - own * values, 0))
