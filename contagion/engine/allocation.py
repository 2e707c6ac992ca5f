"""A search for the split of new capital among banks that leaves the smallest total loss, `Σ X`.

Capital that does not quite save a bank may do nothing at all, so a gradient cannot find the way. The search starts
from whole rescues, as in a knapsack problem, and then moves capital between banks for as long as that helps.
It knows the model and the networks only through `Trial`. Amounts are shaped `(allocations, banks)`.
"""

from collections.abc import Callable, Generator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from contagion.engine.arrays import Flags, Floats, Indices

ROUNDS = 30  # of transfers, at most
_PATIENCE = 6  # rounds in a row without a gain
_RESCUES = 12  # times that a set of rescued banks is enlarged
_NOISE = 1e-6  # of the loss: a smaller gain may come from where a model stopped
_MARGIN = 1e-9  # of equity: a bank whose loss equals its equity has defaulted
_UNLIMITED = 1e6  # times the system's equity


class TrialResult(NamedTuple):
    """For each allocation: the total loss, and the loss that each bank must be able to bear in order to survive."""

    total: Floats
    by_bank: Floats


Trial = Callable[[Floats], Generator[Any, Any, TrialResult]]
Searching = Generator[Any, Any, Floats]
"""The search yields each trial's jobs to its caller, which runs them or cancels the search."""


@dataclass(frozen=True, eq=False)
class Allocator:
    """`spreaders` are the banks that pass losses on, worst first. `breadth` allocations are tried at a time.

    A bank fails when its loss reaches its `buffer`. Under a `curved` rule a bank that survives still passes on losses.
    `hints` are weights by bank to start from. They win a tie, so that spare capital goes to no bank by chance.
    """

    trial: Trial
    equity: Floats
    buffer: Floats
    budget: float
    spreaders: Indices
    breadth: int
    curved: bool = False
    hints: Sequence[Floats] = ()

    def best(self) -> Searching:
        """The best split found of the whole budget. It is pro rata to equity unless another does better."""
        pro_rata = self._spend(self.equity[None])
        if not len(self.spreaders):
            return np.asarray(pro_rata[0])
        hinted = self._spend(np.reshape(self.hints, (-1, len(self.equity))))
        starts = np.vstack([hinted, self._simple_rules(), self._scattered(), (yield from self._rescues())])
        # Few spreaders need few transfers each, which leaves room to follow many starts.
        followed = max(1, self.breadth // (8 * len(self.spreaders)))
        _, distinct = np.unique(np.round(starts / self.budget, 9), axis=0, return_index=True)
        starts = starts[np.sort(distinct)]
        starts = starts[np.argsort((yield from self.trial(starts)).total, kind="stable")[:followed]]
        finalists = np.vstack([pro_rata, (yield from self._improve(starts))])
        total = (yield from self.trial(finalists)).total
        return np.asarray(finalists[np.argmin(total) if total.min() < total[0] * (1 - _NOISE) else 0])

    def _spend(self, weights: Floats) -> Floats:
        return np.asarray(self.budget * weights / weights.sum(axis=1, keepdims=True))

    def _shortfall(self, by_bank: Floats) -> Floats:
        return np.maximum(by_bank - self.buffer + self.equity * _MARGIN, 0)

    def _each_spreader(self) -> Flags:
        return np.asarray(self.spreaders[: self.breadth, None] == np.arange(len(self.equity)))

    def _simple_rules(self) -> Floats:
        """Everything to one spreader, and pro rata among the worst few."""
        alone = self._each_spreader()
        return self._spend(np.vstack([alone, alone.cumsum(axis=0)]) * self.equity)

    def _scattered(self) -> Floats:
        """Random uneven splits. They are tried only under a curved rule, where whole rescues are a poor start."""
        weights = np.zeros((self.breadth * self.curved, len(self.equity)))
        weights[:, self.spreaders] = np.random.default_rng(0).dirichlet(np.full(len(self.spreaders), 0.5), len(weights))
        return self._spend(weights)

    def _rescues(self) -> Searching:
        """Sets of banks that are saved together, grown a bank at a time from those that gain most for their cost."""
        alone = self._each_spreader()
        sets, found = np.zeros_like(alone[:1]), [np.empty((0, len(self.equity)))]
        untreated = yield from self.trial(np.zeros(sets.shape))
        alone = alone[(alone * self._shortfall(untreated.by_bank)).any(axis=1)]
        for _ in range(min(len(alone), _RESCUES)):
            sets = np.unique((sets[:, None] | alone)[~(sets @ alone.T)], axis=0)
            outcome = yield from self.trial(sets * (_UNLIMITED * self.equity.sum()))
            needs = sets * (self._shortfall(outcome.by_bank) + _MARGIN * self.equity)
            cost = needs.sum(axis=1)
            worth = (untreated.total - outcome.total) / cost
            kept = np.lexsort((-worth, cost > self.budget))[: max(1, self.breadth // len(alone))]
            sets = sets[kept]
            found.append(self._spend(needs[kept]))
        return np.vstack(found)

    def _improve(self, held: Floats) -> Searching:
        """Try transfers at random from each allocation, and keep the best one or the best several together."""
        random = np.random.default_rng(0)
        total, by_bank = (np.array(part) for part in (yield from self.trial(held)))
        idle = 0
        for _ in range(ROUNDS):
            each = self.breadth // len(held)
            moves = np.stack([self._transfers(*start, each, random) for start in zip(held, by_bank, strict=True)])
            tried = (yield from self.trial((held[:, None] + moves).reshape(-1, held.shape[1]))).total.reshape(
                len(held), each
            )
            gains = total[:, None] * (1 - _NOISE) - tried
            offers = [_together(*own) for own in zip(held, moves, gains, strict=True)]
            owner = np.repeat(np.arange(len(held)), [len(offer) for offer in offers])
            idle = 0 if len(owner) else idle + 1
            if idle == _PATIENCE:
                break
            if len(owner):
                offered = self._spend(np.vstack(offers))
                outcome = yield from self.trial(offered)
                for start, allocation, loss, losses in zip(owner, offered, *outcome, strict=True):
                    if loss < total[start]:
                        held[start], total[start], by_bank[start] = allocation, loss, losses
        return held

    def _transfers(self, held: Floats, by_bank: Floats, count: int, random: np.random.Generator) -> Floats:
        """Changes that take from one holder or from all, and give to one spreader."""
        need = self._shortfall(by_bank)
        rows = np.arange(count)

        def sometimes(chance: float) -> Flags:
            return random.random(count) < chance

        # What a bank holds beyond its need is spare, and so is all that it holds if it fails anyway.
        spare = np.where(held >= need, held - need, held)
        source = np.where(sometimes(0.3)[:, None], spare, held)
        donor = random.choice(np.flatnonzero(held), count)
        source *= sometimes(0.25)[:, None] | (donor[:, None] == np.arange(len(held)))
        # The square favours the worst spreaders without ruling out the others.
        receiver = self.spreaders[(len(self.spreaders) * random.random(count) ** 2).astype(int)]
        holders = np.intersect1d(np.flatnonzero(held), self.spreaders)
        if len(holders):
            receiver = np.where(sometimes(0.3), random.choice(holders, count), receiver)
        source[rows, receiver] = 0
        available = source.sum(axis=1)
        amount = available * np.minimum(1, 10 ** random.uniform(-2, 0.7, count))
        lacking = (need - held)[receiver]
        amount = np.where(sometimes(0.4) & (lacking > 0), np.minimum(lacking, available), amount)
        moves = -source * np.divide(amount, available, out=np.zeros(count), where=available > 0)[:, None]
        moves[rows, receiver] = amount
        return np.asarray(moves)


def _together(held: Floats, moves: Floats, gains: Floats) -> Floats:
    """`held` after the best move, after the best two, and so on, leaving out moves that would repeat or overdraw."""
    offers, touched = [held], np.zeros_like(held)
    for move in moves[np.argsort(-gains, kind="stable")[: np.count_nonzero(gains > 0)]]:
        if (offers[-1] + move >= 0).all() and not (touched * move)[move > 0].any():
            offers.append(offers[-1] + move)
            touched += move > 0
    return np.reshape(offers[1:], (-1, len(held)))
