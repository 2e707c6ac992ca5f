"""Random interbank totals, and the plain answers to which networks drawn from them are held."""

import numpy as np
import pandas as pd
from scipy.optimize import linprog

from contagion.engine.reconstruction import draw, market
from contagion.engine.shocks import Stress
from tests.systems import random_supervised

KINDS = {"even": {}, "uneven": {"unevenness": 1.5}, "minimum density": {"method": "minimum-density"}}


def totals(banks=30, spread=1.2, idle=0.0, seed=0):
    """Lending and borrowing, of which a share `idle` is zero."""
    rng = np.random.default_rng(seed)
    return rng.lognormal(3, spread, banks) * rng.uniform(0.3, 1, (2, banks)) * (rng.random((2, banks)) >= idle)


def some_known(lending, borrowing, share, seed=0):
    """Exposures within the totals on about `share` of the pairs, or None for a share of 0."""
    rng, banks = np.random.default_rng(seed), len(lending)
    chosen = (rng.random((banks, banks)) < share) & ~np.eye(banks, dtype=bool)
    return np.minimum.outer(lending, borrowing) * rng.random((banks, banks)) * chosen / banks if share else None


def targets(lending, borrowing, known=None):
    """What each bank is to lend and to borrow beside `known`."""
    if known is not None:
        lending, borrowing = lending - known.sum(axis=1), borrowing - known.sum(axis=0)
    volume = min(lending.sum(), borrowing.sum())
    return [side * volume / side.sum() if volume else 0 * side for side in (lending, borrowing)]


def open_pairs(banks, known=None):
    return ~np.eye(banks, dtype=bool) & (True if known is None else known == 0)


def transport(rows, columns, pairs, gain=None):
    """The amounts on `pairs` that place the most within `rows` and `columns`, and of those the most gainful."""
    claims = np.zeros(pairs.shape)
    if pairs.any():
        ends = np.concatenate([np.eye(len(rows))[:, end] for end in np.nonzero(pairs)])
        worth = np.ones(ends.shape[1]) + (0 if gain is None else gain[pairs] / (4 * len(rows)))
        claims[pairs] = linprog(-worth, ends, np.concatenate([rows, columns])).x
    return claims


def assert_within(claims, lending, borrowing, known=None):
    """Networks hold what is known, and add to it only on open pairs and within every target."""
    rows, columns = targets(lending, borrowing, known)
    added = claims if known is None else claims - known
    assert np.all(added >= 0)
    assert not added[..., ~open_pairs(len(rows), known)].any()
    assert np.all(added.sum(axis=-1) <= rows * (1 + 1e-12))
    assert np.all(added.sum(axis=-2) <= columns * (1 + 1e-12))


def hidden_network(seed, *, channels, known):
    """A random system, its banks' totals, and some of its links if any are to be `known`."""
    system = random_supervised(seed)
    system = system if channels else system.without("hurdle", "funding", "fire sales")
    links = system.claims * (np.random.default_rng(seed).random(system.claims.shape) < 0.3) if known else None
    return system, (system.claims.sum(axis=1), system.claims.sum(axis=0), links)


def every_kind(lending, borrowing, known, density, count):
    """Claims and shares placed, for `count` networks of each kind."""
    batches = [draw(market(lending, borrowing, density, known, **kind), 0, 0, count) for kind in KINDS.values()]
    return np.concatenate([b.claims(known) for b in batches]), np.concatenate([b.placed for b in batches])


def real_quarter(folder, quarter, shock=0.01):
    """The stress and the totals of the 50 largest banks, in the EU in 2025Q2 and otherwise in the US."""
    sheets = pd.read_csv(folder / ("eu_eba_2025q2.csv" if quarter == "2025Q2" else "us_fdic.csv"))
    banks = sheets[(sheets["quarter"] == quarter) & (sheets["equity"] > 0)].nlargest(50, "total_assets")
    columns = ["total_assets", "equity", "interbank_assets", "interbank_liabilities"]
    assets, equity, lending, borrowing = banks[columns].to_numpy(float).T
    return Stress.of(equity, assets - equity, shock * (assets - lending), 0.4), (lending, borrowing)
