"""The one loop that serves every model: from `w = 0`, repeat `X = x + claims @ w(X)` until it settles.

Losses only rise, so every round is a lower bound on the limit. A small step does not prove that the limit is near,
so the loop stops only once it also has an upper bound: losses `U`, a little higher, from which a further round would
not rise. By Tarski's theorem the limit then lies between the two.
"""

from dataclasses import dataclass

import numpy as np

from contagion.engine.arrays import Flags, Floats
from contagion.engine.critical import ROUNDING, leap_to_limit
from contagion.engine.models import Model
from contagion.engine.shocks import Stress

TOLERANCE = 5e-7  # of each bank's equity, which leaves room under the promised 1e-6
_STRIDE = 4  # rounds between checks; even, because losses often swing between two banks
_PATIENCE = 256  # rounds, beyond one for each bank, before the slow cases are finished one by one
_STATE_BYTES = 400_000  # keeps the arrays of one round in the processor's cache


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
    last_pace = np.ones(moving.shape)
    loss, write_down = stress.first_round, np.zeros_like(stress.equity)

    for _ in range(0, limit.shape[2] + _PATIENCE, _STRIDE):
        before, settled = loss, moving
        for _ in range(_STRIDE):
            write_down, last = model.write_down(stress, loss, write_down), write_down
            if (write_down == last).all():
                break
            loss = _total_loss(stress, claims, write_down)
        else:
            step = np.abs(loss - before)
            pace = (step / stress.equity).max(axis=-1)
            # The proof costs a round, so it waits until a geometric tail would be within the tolerance.
            settled = moving & (pace * pace <= tolerance * np.abs(last_pace - pace))
            last_pace = pace
            if not settled.any():
                continue
            ceiling = loss + step * (tolerance / np.maximum(pace, 1e-300))[..., None]
            settled &= _bounded(model, stress, claims, loss, write_down, ceiling)

        network, case = np.nonzero(settled)
        limit[networks[network], cases[case]] = loss[network, case]
        moving = moving & ~settled
        rows, columns = np.flatnonzero(moving.any(axis=1)), np.flatnonzero(moving.any(axis=0))
        if not len(rows):
            return limit
        if len(columns) < len(cases):
            stress, cases = stress.cases(columns), cases[columns]
            loss, write_down, last_pace = (a.take(columns, axis=1) for a in (loss, write_down, last_pace))
            moving = moving[:, columns]
        if len(rows) <= len(networks) / 2:  # copying the claims costs about two rounds
            claims, loss, write_down, last_pace = (a[rows] for a in (claims, loss, write_down, last_pace))
            networks, moving = networks[rows], moving[rows]

    for k, c in zip(*np.nonzero(moving), strict=True):
        limit[networks[k], cases[c]] = leap_to_limit(model, stress.cases(slice(c, c + 1)), claims[k], loss[k, c])
    return limit


def _bounded(model: Model, stress: Stress, claims: Floats, loss: Floats, write_down: Floats, ceiling: Floats) -> Flags:
    """Whether losses can never pass `ceiling`, and no bank defaults between `loss` and there."""
    holds = _total_loss(stress, claims, model.write_down(stress, ceiling, write_down)) <= ceiling * (1 + ROUNDING)
    return np.asarray((holds & (stress.defaulted(ceiling) == stress.defaulted(loss))).all(axis=-1))
