"""The spectral radius of the interbank leverage matrix `(1 − R) claims / E`.

Above 1, cyclic DebtRank turns any broad shock, however small, into a default (Bardoscia and others, 2015).
"""

import numpy as np

from contagion.engine.arrays import Floats

_TOLERANCE = 1e-6
_STRIDE = 12
_CHECKS = 10


def spectral_radius(claims: Floats, equity: Floats, recovery: float = 0.0) -> Floats:
    """One radius for each network, within a relative 1e-6.

    Power iteration is far quicker than a full eigenvalue problem, and for a matrix without negative entries the
    Collatz-Wielandt ratios bracket the answer. Where the bracket stays open, the full problem is solved.
    """
    radius = np.empty(len(claims))
    pending = np.arange(len(claims))
    vector = np.ones((len(claims), len(equity), 1))
    per_equity = 1 / equity[:, None]
    shift = np.maximum(claims.sum(axis=(1, 2), keepdims=True) / equity.sum(), 1e-9)
    for _ in range(_CHECKS):
        for _ in range(_STRIDE):
            # The shift stops the iteration from swinging between two banks that lend to each other.
            vector = claims @ vector * (per_equity / shift) + 0.3 * vector
        vector = np.maximum(vector / vector.max(axis=1, keepdims=True), 1e-100)
        image = claims @ vector * per_equity
        upper = (image / vector).max(axis=1, keepdims=True)
        core = vector * (image >= vector * upper * (1 - _TOLERANCE))
        closed = (claims @ core * per_equity >= core * upper * (1 - _TOLERANCE)).all(axis=(1, 2))
        radius[pending[closed]] = upper[closed, 0, 0]
        shift = np.maximum(image.max(axis=1, keepdims=True), 1e-9)
        if closed.any():
            pending, claims, vector, shift = (a[~closed] for a in (pending, claims, vector, shift))
        if not len(pending):
            break
    else:
        radius[pending] = np.abs(np.linalg.eigvals(claims * per_equity)).max(axis=-1)
    return (1 - recovery) * radius
