"""Four changes to the senior claims at risk, `C`, where `C[i, j]` is what bank `j` owes bank `i`.

    limit        min(C[i, j], L × capital[i])
    netting      max(0, C − Cᵀ)
    compression  the least total with 0 ≤ C′ ≤ C and every net position kept (D'Errico and Roukny, 2021)
    clearing     p[i] n[j] / Σ p, for net lending `p` and net borrowing `n`: a clearing house with no capital

Each takes one network, or several along a leading axis. Only clearing makes new links.
"""

import numpy as np

from contagion.engine.arrays import Floats, reciprocal
from contagion.errors import ConvergenceError

_LARGEST_CLAIM = 1e6  # in the solver's unit, so that its fixed tolerance is lost in rounding
_DUST = 1e-12  # of a claim or a bank's turnover: what rounding alone leaves of it


def limited(claims: Floats, most: Floats) -> Floats:
    """`most` is the largest claim that each lender may have."""
    return np.minimum(claims, most[:, None])


def netted(claims: Floats) -> Floats:
    return np.maximum(claims - claims.mT, 0)


def cleared(claims: Floats) -> Floats:
    lent, borrowed = claims.sum(axis=-1), claims.sum(axis=-2)
    net = np.where(np.abs(lent - borrowed) > _DUST * (lent + borrowed), lent - borrowed, 0)
    lending, borrowing = np.maximum(net, 0), np.maximum(-net, 0)
    shares = borrowing * reciprocal(lending.sum(axis=-1, keepdims=True))
    return np.asarray(lending[..., :, None] * shares[..., None, :])


def compressed(claims: Floats) -> Floats:
    """Take out the most that flows in loops. The volume left is unique, and the network is one of several."""
    from scipy.optimize import Bounds, LinearConstraint, milp
    from scipy.sparse import csc_array
    from scipy.sparse.csgraph import connected_components

    if claims.ndim > 2:
        return np.array([compressed(each) for each in claims])
    _, group = connected_components(csc_array(claims > 0), connection="strong")
    lender, borrower = np.nonzero((claims > 0) & (group[:, None] == group))  # no other link is on a loop
    if not len(lender):
        return claims
    amounts, links = claims[lender, borrower], np.arange(len(lender))
    most = amounts * (_LARGEST_CLAIM / amounts.max())
    ends = np.concatenate([lender, borrower]).astype(np.int32), np.tile(links, 2).astype(np.int32)
    balance = csc_array((np.repeat([1.0, -1.0], len(links)), ends), shape=(len(claims), len(links)))
    solved = milp(
        -np.ones(len(links)),
        constraints=LinearConstraint(balance, 0, 0),
        bounds=Bounds(0, most),
        options={"presolve": False},
    )
    if not solved.success:
        raise ConvergenceError(f"A network could not be compressed: {solved.message}")
    kept, left = np.clip(1 - solved.x / most, 0, 1), claims.copy()
    left[lender, borrower] = np.where(kept > _DUST, amounts * kept, 0)
    return left
