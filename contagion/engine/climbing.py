"""A local search for networks on which one model loses more, or less. Networks are shares of the volume.

Raising a claim of `i` on `j` raises the system's loss by `λ[i] w[j]`, where `λ = counts + w′ × (claimsᵀ λ)` and a loss
`counts` until equity is gone. Two kinds of step follow that gradient: towards the network that is best for it, which
is a transport problem, and multiplying the amounts by its exponential and fitting again. Slopes are taken over a span
of losses that narrows as the search goes on, so that a bank is pushed towards a bend or a jump that it has not reached.

Many of the search's choices are between equals. Rounding must not make them, or the currency unit would.
"""

from collections.abc import Generator
from dataclasses import dataclass, field

import numpy as np

from contagion.engine.arrays import Floats, reciprocal
from contagion.engine.fitting import fit
from contagion.engine.models import Model
from contagion.engine.rounds import State, next_round, write_down
from contagion.engine.shocks import Stress
from contagion.engine.targets import Targets

SAME = 5e-13
"""Shares of equity, or of the volume, that differ by less than this are equal."""

_SPANS = 0.6, 0.01  # of equity, in the first step and in the last
_NOISE = 0.0, 0.02, 0.05  # on the gradient, so that networks that have met part again
_MOVES = 0.0, 1.0, 0.3, 0.08  # of the way to the transport problem's answer
_TILTS = 0.3, 1.5  # of the gradient, in standard deviations, in the exponential
_TILT_EVERY = 8  # steps
_PATIENCE = 5  # steps in a row that help no network
_ROUNDS = 100  # at most, for comparing networks: what is found is then run to its limit
_SETTLED = 1e-5  # of equity
_GRADIENT_ROUNDS = 24  # to solve for `λ`
_EDGE = 1e-9  # of equity: how far a bank is put past the loss at which it fails, or kept short of it


@dataclass(frozen=True, eq=False)
class Climb:
    """`sign` is 1 for more loss and −1 for less. `stress` has one case."""

    model: Model
    stress: Stress
    targets: Targets
    sign: int
    random: np.random.Generator = field(default_factory=lambda: np.random.default_rng(0))

    def improved(self, shares: Floats, steps: int) -> Generator[None, None, Floats]:
        """Returns each network after `steps`, of which it takes only those that help. Pauses after each step."""
        state, idle = self._run(shares), 0
        for step, span in enumerate(np.geomspace(*_SPANS, steps)):
            lenders, borrowers = self._gradient(shares, state, span * self._scatter(0.5, (len(shares), 1, 1)))
            step_from = self._tilted if step % _TILT_EVERY == _TILT_EVERY - 1 else self._moved
            offers = step_from(shares, self.sign * lenders, borrowers)
            tried = self._run(offers)
            gains = self.sign * self.stress.system_loss(tried.loss)[..., 0]
            best = np.argmax(gains >= gains.max(axis=0) - SAME, axis=0), np.arange(len(shares))
            shares, state = offers[best], tried.at(best)
            yield
            idle = 0 if np.any(gains[best] > gains[0] + _SETTLED / 100) else idle + 1
            if idle == _PATIENCE:
                break
        return shares

    def at_random(self, count: int) -> Floats:
        """Networks in which lenders choose borrowers in random orders."""
        banks = len(self.targets.lending)
        return self.targets.filled(np.zeros((count, banks, banks)), *np.argsort(self.random.random((2, count, banks))))

    def around_failures(self, count: int, certain_loss: Floats) -> Floats:
        """Networks built around the banks that fail on any, since no gradient leads along a chain of failures.

        For more loss, lenders that borrow much take just enough of failed banks' debts to fail, and add their own. For
        less, those debts go to banks that have failed already, and then to others for as long as they can bear them.
        """
        stress, targets, pairs = self.stress, self.targets, self.targets.open_pairs()
        edge = (stress.equity if self.model.clears else stress.buffer) + self.sign * _EDGE * stress.equity
        room = np.maximum(edge - certain_loss, 0)[0] / targets.volume
        failing = State.first(stress)._replace(loss=np.maximum(certain_loss, edge + 2 * _EDGE * stress.equity))
        written = stress.at_risk.usual_share * write_down(self.model, stress, failing)[0]
        failed = np.tile(room == 0, (count, 1))
        danger = targets.borrowing * reciprocal(room) * self._scatter(np.linspace(0, 2, count)[:, None], failed.shape)
        networks, shares = np.arange(count), np.zeros((count, *pairs.shape))
        to_lend, to_borrow = (np.tile(side, (count, 1)) for side in (targets.lending, targets.borrowing))
        order = np.argsort(-self.sign * danger)
        for lender in np.tile(order, 2).T if self.sign > 0 else order.T:
            offers = to_borrow * (failed & pairs[lender])
            enough = room[lender] * reciprocal(offers @ written)
            most = np.minimum(1, to_lend[networks, lender] * reciprocal(offers.sum(axis=1)))
            if self.sign > 0:
                part = enough * (~failed[networks, lender] & (enough <= most))
                failed[networks, lender] |= part > 0
            else:
                part = np.where(failed[networks, lender], most, np.minimum(enough, most))
            shares[networks, lender] += (taken := offers * part[:, None])
            to_borrow -= taken
        return targets.filled(shares, np.lexsort((-danger, failed)), np.argsort(-self.sign * _coarse(written) * failed))

    def _scatter(self, spread: Floats | float, shape: tuple[int, ...]) -> Floats:
        return np.exp(spread * self.random.standard_normal(shape))

    def _run(self, shares: Floats) -> State:
        claims, state = self.stress.claims(self.targets.claims(shares)), State.first(self.stress)
        for _ in range(_ROUNDS // 4):
            before = state
            for _ in range(4):
                state = next_round(self.model, self.stress, claims, state)
            if np.all(state.loss - before.loss <= _SETTLED * self.stress.equity):
                break
        return state.map(lambda part: np.broadcast_to(part, (*shares.shape[:-2], *part.shape[-2:])))

    def _gradient(self, shares: Floats, state: State, span: Floats) -> tuple[Floats, Floats]:
        """`λ` and `w`, each `(networks, banks)`, over `span` of equity on either side of the losses."""
        equity, claims = self.stress.equity, self.stress.claims(self.targets.claims(shares)).senior
        ends = np.maximum(state.loss - span * equity, 0), state.loss + span * equity
        low, high = (write_down(self.model, self.stress, state._replace(loss=loss)) for loss in ends)
        counts = (np.minimum(ends[1], equity) - np.minimum(ends[0], equity)) / (ends[1] - ends[0])
        slope, worth = np.maximum(high - low, 0) / (ends[1] - ends[0]), counts
        for _ in range(_GRADIENT_ROUNDS):
            worth = np.minimum(counts + slope * (worth @ claims), 1e100)
        return _coarse(worth[:, 0]), _coarse((low + high)[:, 0] / 2)

    def _moved(self, shares: Floats, lenders: Floats, borrowers: Floats) -> Floats:
        """Offers, shaped `(offers, networks, banks, banks)`, of which the first changes nothing."""
        noise = self.random.choice(_NOISE, (len(shares), 1))
        orders = (np.argsort(-side * self._scatter(noise, side.shape), kind="stable") for side in (lenders, borrowers))
        offers: Floats = np.multiply.outer(_MOVES, self.targets.filled(np.zeros(shares.shape), *orders) - shares)
        offers += shares
        return offers

    def _tilted(self, shares: Floats, lenders: Floats, borrowers: Floats) -> Floats:
        targets = self.targets
        rows, columns = (
            (side - side.mean(axis=1, keepdims=True)) * reciprocal(side.std(axis=1, keepdims=True))
            for side in (lenders, borrowers)
        )
        # A trace on every open pair lets links appear.
        start = shares + 1e-3 * np.outer(targets.lending, targets.borrowing) * targets.open_pairs()
        orders, tilted = (np.argsort(-lenders, kind="stable"), np.argsort(-borrowers, kind="stable")), [shares]
        for tilt in _TILTS:
            weights = (start * np.exp(np.clip(tilt * rows[:, :, None] * columns[:, None], -12, 12))).astype(np.float32)
            row, column, _ = fit(weights, targets.lending, targets.borrowing, np.ones(len(start[0]), dtype=np.float32))
            tilted.append(targets.filled(row[:, :, None] * weights * column[:, None], *orders))
        return np.stack(tilted)


def _coarse(values: Floats) -> Floats:
    """Each row as shares of its largest value, to nine places, so that values that only rounding parts are equal."""
    return np.round(values * reciprocal(values.max(axis=-1, keepdims=True)), 9)
