"""Weights on given links, by iterative proportional fitting.

A network is `row[i] × links[i, j] × column[j]`, where a link is 1 or its uneven weight.
Rows and columns are scaled in turn to their targets, which are shares of the volume. Where the links cannot carry the
targets the factors diverge, and what is left is not placed.
"""

import numpy as np

from contagion.engine.arrays import Floats, Singles

_TOLERANCE = 0.01  # of each row's own target; the columns have just been scaled to theirs
_STALLED = 0.005  # the least share of the misfit that a stride must remove
_STRIDE = 4
_MOST_ROUNDS = 100  # the few networks that are still moving by then are all but fitted
_FLOOR = 1e-20  # added to divisors, it caps diverging factors inside single precision
_CACHE_BYTES = 600_000  # of links in double precision at a time, which then never leave the processor's cache


def first_guess(probability: Floats, lending: Floats, borrowing: Floats) -> Singles:
    """Column factors that fit the expected network, from which a drawn one needs only a few rounds."""
    column = borrowing
    for _ in range(48):
        row = lending / (probability @ column + _FLOOR)
        column = borrowing / (row @ probability + _FLOOR)
    return column.astype(np.float32)


def fit(links: Singles, lending: Floats, borrowing: Floats, guess: Singles) -> tuple[Floats, Floats, Floats]:
    """Row factors, column factors and the share placed, for each network. No row or column exceeds its target.

    Banks that lend nothing may be left out of the rows.
    """
    row = _balance(links, lending.astype(np.float32), borrowing.astype(np.float32), guess).astype(float)
    column, reach = np.empty((len(links), len(borrowing))), np.empty_like(row)
    size = max(1, _CACHE_BYTES // (2 * links[0].nbytes + 1))
    for start in range(0, len(links), size):
        part = slice(start, start + size)
        exact = links[part].astype(float)
        column[part] = _ratio(borrowing, np.vecmat(row[part], exact))
        np.matvec(exact, column[part], out=reach[part])
    row = np.minimum(row, _ratio(lending, reach))
    return row, column, np.minimum(np.vecdot(row, reach), 1)


def _ratio(target: Floats, total: Floats) -> Floats:
    return target / np.where(total > 0, total, np.inf)


def _balance(links: Singles, lending: Singles, borrowing: Singles, guess: Singles) -> Singles:
    """Row factors. Each network stops on its own, so that it does not depend on the others in the batch."""
    factors = np.empty(links.shape[:2], dtype=np.float32)
    pending = np.arange(len(links))
    moving = np.ones(len(links), dtype=bool)
    last_misfit = np.full(len(links), np.inf, dtype=np.float32)
    allowed = lending * np.float32(_TOLERANCE)
    # The misfit counts the volume that is out of place and, so that small banks matter, the mean relative gap.
    weight = 1 + (lending > 0) / (lending + np.float32(_FLOOR)) / np.float32(len(borrowing))

    reach = np.matvec(links, guess)
    for rounds in range(_STRIDE, _MOST_ROUNDS + 1, _STRIDE):
        for _ in range(_STRIDE):
            row = lending / (reach + _FLOOR)
            reach = np.matvec(links, borrowing / (np.vecmat(row, links) + _FLOOR))
        gap = np.abs(row * reach - lending)
        misfit = np.vecdot(gap, weight)
        stalled = np.abs(last_misfit - misfit) <= _STALLED * misfit
        done = moving & ((gap <= allowed).all(axis=1) | stalled | (rounds == _MOST_ROUNDS))
        factors[pending[done]] = row[done]
        moving, last_misfit = moving & ~done, misfit
        if not moving.any():
            break
        if moving.mean() <= 0.75:
            links, reach, pending, last_misfit, moving = (
                a[moving] for a in (links, reach, pending, last_misfit, moving)
            )
    return factors
