"""How well a score picks out the banks that failed. A higher score is a weaker bank, and NaN is no figure."""

import numpy as np
import pandas as pd

from contagion.engine.arrays import Flags, Floats

RESAMPLES = 1_000


def resamples(banks: int, seed: int) -> Floats:
    """How often each bank is drawn, with replacement, in each resample. Shaped `(banks, RESAMPLES)`."""
    drawn = np.random.default_rng(seed).integers(banks, size=(banks, RESAMPLES))
    cells = (drawn * RESAMPLES + np.arange(RESAMPLES)).ravel()
    return np.bincount(cells, minlength=banks * RESAMPLES).reshape(banks, RESAMPLES).astype(float)


def auc(score: Floats, failed: Flags, weights: Floats) -> Floats:
    """The share of pairs of a failed bank and a survivor in which the failed one is weaker. A tie counts half.

    There is a result for each column of `weights`, which is NaN where that column has no such pair.
    """
    given = ~np.isnan(score)
    failures, survivors = np.flatnonzero(given & failed), np.flatnonzero(given & ~failed)
    survivors = survivors[np.argsort(score[survivors])]
    stronger = np.zeros((len(survivors) + 1, weights.shape[1]))
    np.cumsum(weights[survivors], axis=0, out=stronger[1:])
    below = np.searchsorted(score[survivors], score[failures], "left")
    up_to = np.searchsorted(score[survivors], score[failures], "right")
    right = (weights[failures] * (stronger[below] + stronger[up_to])).sum(axis=0) / 2
    pairs = weights[failures].sum(axis=0) * stronger[-1]
    return np.asarray(right / np.where(pairs > 0, pairs, np.nan))


def ranks(score: Floats) -> Floats:
    """From 1 for the weakest. Banks that tie share the mean of their places."""
    return np.asarray(pd.Series(score).rank(ascending=False), dtype=float)


def caught(score: Floats, failed: Flags, weakest: Floats) -> Floats:
    """The share of the failures that is among each number of `weakest` banks. A cut through a tie takes it pro rata."""
    given = ~np.isnan(score)
    if not failed[given].any():
        return np.full(len(weakest), np.nan)
    _, level, banks = np.unique(-score[given], return_inverse=True, return_counts=True)
    failures = np.bincount(level, failed[given])
    return np.asarray(np.interp(weakest, np.r_[0, banks.cumsum()], np.r_[0, failures.cumsum()]) / failures.sum())
