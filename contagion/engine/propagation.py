"""The one loop that serves every model: from `w = 0`, repeat `X = x + claims @ w(X)` until it settles.

A small step does not prove that the limit is near, so the loop stops only once it has the limit between two bounds.
While no bank crosses `X = E`, each step is a matrix without negative entries times the step before. So if every bank's
step is between `a` and `b` times its last, all later steps are too, and what is still to come lies between

    step × a / (1 − a)    and    step × b / (1 − b)

These close in much sooner than the steps die out. A step is a few rounds.
"""

from dataclasses import dataclass

import numpy as np

from contagion.engine.arrays import Flags, Floats, Indices
from contagion.engine.critical import ROUNDING, leap_to_limit
from contagion.engine.models import Model
from contagion.engine.shocks import Stress

TOLERANCE = 5e-7  # of each bank's equity, which leaves room under the promised 1e-6
_FIRST_SPANS = (2,) * 8  # rounds in a step; even, because losses often swing between two banks
_LONG_SPAN = 6  # for what is left, which may be going round a longer loop
_SLOWEST = 0.999  # with steps that shrink more slowly than this, rounding could move the bounds
_PATIENCE = 256  # rounds, beyond one for each bank, before the slow cases are finished one by one
_STATE_BYTES = 700_000  # keeps the arrays of one round in the processor's cache


def settle(model: Model, stress: Stress, claims: Floats, tolerance: float = TOLERANCE) -> Floats:
    """Each bank's total loss `X` in the limit, shaped `(networks, cases, banks)`.

    Raises `ConvergenceError` rather than return a loss that is more than `tolerance × E` short.
    """
    limit = np.empty((len(claims), *stress.equity.shape))
    limit[:] = stress.first_round
    first_write_down = model.write_down(stress, stress.first_round, np.zeros_like(stress.equity))
    spreads = np.flatnonzero(first_write_down.any(axis=-1))
    if len(spreads):
        spreading = stress.cases(spreads)
        size = max(1, _STATE_BYTES // spreading.equity.nbytes)
        for start in range(0, len(claims), size):
            chunk = slice(start, start + size)
            limit[chunk, spreads] = _settle_chunk(model, spreading, claims[chunk], tolerance)
    return limit


@dataclass(frozen=True)
class Path:
    """Vulnerability `(steps, banks)` in each of `rounds`: 0 is before the shock and 1 is the first round.

    `write_down` is the `w` that gave each round's losses.
    """

    rounds: Floats
    vulnerability: Floats
    write_down: Floats


def path(model: Model, stress: Stress, claims: Floats, most: int = 10_000) -> Path:
    """The first case, round by round, on one network. After `most` rounds it skips to the limit, as round infinity."""
    stress = stress.cases(slice(1))
    final_loss = settle(model, stress, claims[None])[0]
    limit = stress.vulnerability(final_loss)
    loss, write_down = stress.first_round, np.zeros_like(limit)
    steps, written = [np.zeros_like(limit), stress.vulnerability(loss)], [write_down, write_down]
    while np.any((limit - steps[-1] > TOLERANCE) | ((limit == 1) & (steps[-1] < 1))):
        if len(steps) > most:
            written.append(model.write_down(stress, final_loss, write_down))
            rounds = np.append(np.arange(len(steps)), np.inf)
            return Path(rounds, np.concatenate([*steps, limit]), np.concatenate(written))
        write_down = model.write_down(stress, loss, write_down)
        loss = _total_loss(stress, claims, write_down)
        steps.append(stress.vulnerability(loss))
        written.append(write_down)
    return Path(np.arange(len(steps), dtype=float), np.concatenate(steps), np.concatenate(written))


def _total_loss(stress: Stress, claims: Floats, write_down: Floats) -> Floats:
    loss = write_down @ claims.mT
    loss += stress.first_round
    return loss


def _settle_chunk(model: Model, stress: Stress, claims: Floats, tolerance: float) -> Floats:
    """Each network and case is recorded when it is first proved settled, so its neighbours have no say in it."""
    limit = np.empty((len(claims), *stress.equity.shape))
    networks, cases = np.arange(limit.shape[0]), np.arange(limit.shape[1])
    moving = np.ones(limit.shape[:2], dtype=bool)
    loss, write_down = stress.first_round, np.zeros_like(stress.equity)

    for span in (*_FIRST_SPANS, *[_LONG_SPAN] * ((limit.shape[2] + _PATIENCE) // (2 * _LONG_SPAN) + 1)):
        losses = [np.broadcast_to(loss, (*moving.shape, limit.shape[2]))]
        for _ in range(2 * span):
            write_down, last = model.write_down(stress, loss, write_down), write_down
            if at_rest := (write_down == last).all():
                break
            loss = _total_loss(stress, claims, write_down)
            losses.append(loss)
        if at_rest:
            network, case = np.nonzero(moving)
            settled = loss[network, case]
        else:
            network, case, settled = _proved(model, stress, losses[::span], moving, tolerance)
        if not len(network):
            continue
        limit[networks[network], cases[case]] = settled
        moving[network, case] = False
        rows, columns = np.flatnonzero(moving.any(axis=1)), np.flatnonzero(moving.any(axis=0))
        if not len(rows):
            return limit
        if len(columns) < len(cases):
            stress, cases = stress.cases(columns), cases[columns]
            loss, write_down, moving = (a.take(columns, axis=1) for a in (loss, write_down, moving))
        if len(rows) <= len(networks) / 2:  # copying the claims costs about two rounds
            claims, loss, write_down = claims[rows], loss[rows], write_down[rows]
            networks, moving = networks[rows], moving[rows]

    for k, c in zip(*np.nonzero(moving), strict=True):
        limit[networks[k], cases[c]] = leap_to_limit(model, stress.cases(slice(c, c + 1)), claims[k], loss[k, c])
    return limit


def _proved(
    model: Model, stress: Stress, losses: list[Floats], moving: Flags, tolerance: float
) -> tuple[Indices, Indices, Floats]:
    """The moving networks and cases whose limit three `losses`, evenly spaced, pin down; and its lower bound."""
    first, middle, last = losses
    step = last - middle
    if model.slope is None:
        network, case = np.nonzero(moving & ~step.any(axis=-1))
        return network, case, last[network, case]

    step *= step > ROUNDING * last
    with np.errstate(divide="ignore", invalid="ignore"):
        ratio = step / np.abs(middle - first)  # NaN for a bank at rest, which fmin and fmax pass over
        most = np.fmax.reduce(ratio, axis=-1, initial=0.0)
        least = np.fmin(np.fmin.reduce(ratio, axis=-1), most)
        least_tail, most_tail = least / (1 - least), most / (1 - most)
        width = (most_tail - least_tail) * (step / stress.equity).max(axis=-1)
    network, case = np.nonzero(moving & (most <= _SLOWEST) & (width <= tolerance))
    first, last, step = first[network, case], last[network, case], step[network, case]
    floor, ceiling = (last + step * tail[network, case, None] for tail in (least_tail, most_tail))
    linear = ~stress.cases(case).crosses(first, ceiling)
    return network[linear], case[linear], floor[linear]
