"""Placing what is left of the volume, where the gain from a claim of `i` on `j` is a product `λ[i] w[j]`.

With every pair open, the best placement lets lenders choose in falling order of `λ`, each among the borrowers in
falling order of `w`. Closed pairs can leave the last lenders with nobody to lend to, and volume is then rerouted until
no network could place more. Amounts are shares of the volume.
"""

import numpy as np

from contagion.engine.arrays import Flags, Floats

SPENT = 1e-12  # of a bank's target: less than this is not left, and gets no link


def fill(shares: Floats, pairs: Flags, lending: Floats, borrowing: Floats) -> None:
    """Add to `shares`, in place, all that the open `pairs` and the targets allow. Rows and columns go in order."""
    to_lend, to_borrow = _left(shares, lending, borrowing)
    for lender in np.flatnonzero(to_lend.any(axis=0)):
        taken = first_come(to_borrow * pairs[:, lender], to_lend[:, lender, None])
        taken *= taken > SPENT * np.minimum(lending[:, lender, None], borrowing)
        shares[:, lender] += taken
        to_borrow -= taken
    to_lend, to_borrow = _left(shares, lending, borrowing)
    for network in np.flatnonzero(to_lend.any(axis=1) & to_borrow.any(axis=1)):
        reroute(shares[network], pairs[network], to_lend[network], to_borrow[network])


def first_come(offers: Floats, wanted: Floats) -> Floats:
    """How much of each offer is taken, in their order, by someone who wants `wanted` in all."""
    before = np.zeros(offers.shape)
    offers[..., :-1].cumsum(axis=-1, out=before[..., 1:])
    return np.minimum(np.maximum(wanted - before, 0), offers)


def reroute(shares: Floats, pairs: Flags, to_lend: Floats, to_borrow: Floats) -> None:
    """Place in one network, whose banks have these amounts left on closed pairs only, all that can still be placed.

    Each step moves volume along a shortest chain, as in Edmonds and Karp's maximum flow, and so the steps end. A chain
    with one link in the middle takes from all such links at once, beginning with the last borrower's.
    """
    while chain := _shortest_chain(shares > 0, pairs, to_lend > 0, to_borrow > 0):
        lenders, borrowers = chain
        first, last = lenders[0], borrowers[-1]
        left = min(to_lend[first], to_borrow[last])
        if len(lenders) == 2:
            borrower, lender = (
                end[::-1] for end in np.nonzero((shares.T > 0) & pairs[first, :, None] & pairs[:, last])
            )
            taken = first_come(shares[lender, borrower], np.asarray(left))
            moved = min(left, shares[lender, borrower].sum())
            shares[lender, borrower] = _less(shares[lender, borrower], taken)
            shares[first] += np.bincount(borrower, taken, len(shares))
            shares[:, last] += np.bincount(lender, taken, len(shares))
        else:
            moved = shares[lenders[1:], borrowers[:-1]].min(initial=left)
            shares[lenders[1:], borrowers[:-1]] = _less(shares[lenders[1:], borrowers[:-1]], moved)
            shares[lenders, borrowers] += moved
        to_lend[first], to_borrow[last] = _less(to_lend[first], moved), _less(to_borrow[last], moved)


def _less(amounts: Floats, taken: Floats | float) -> Floats:
    """What is left, without the trace that rounding leaves of an amount that was all taken."""
    left = amounts - taken
    return left * (left > SPENT * amounts)


def _left(shares: Floats, lending: Floats, borrowing: Floats) -> tuple[Floats, Floats]:
    to_lend, to_borrow = lending - shares.sum(axis=-1), borrowing - shares.sum(axis=-2)
    return to_lend * (to_lend > SPENT * lending), to_borrow * (to_borrow > SPENT * borrowing)


def _shortest_chain(links: Flags, pairs: Flags, starts: Flags, ends: Flags) -> tuple[list[int], list[int]] | None:
    """Lenders and borrowers such that each lender is open to its borrower, and has a link to the one before."""
    layers, lenders = [], starts
    seen_lenders, seen_borrowers = starts.copy(), np.zeros_like(ends)
    while (borrowers := pairs[lenders].any(axis=0) & ~seen_borrowers).any():
        layers.append((lenders, borrowers))
        if (borrowers & ends).any():
            chain: tuple[list[int], list[int]] = [], []
            for lenders, borrowers in reversed(layers):
                chain[1].insert(0, int(np.argmax(borrowers & (links[chain[0][0]] if chain[0] else ends))))
                chain[0].insert(0, int(np.argmax(lenders & pairs[:, chain[1][0]])))
            return chain
        lenders = links[:, borrowers].any(axis=1) & ~seen_lenders
        seen_lenders |= lenders
        seen_borrowers |= borrowers
    return None
