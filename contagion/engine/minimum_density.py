"""Networks with about as few links as the totals allow (Anand, Craig and von Peter, 2015).

With `l` and `b` for what each bank has left to lend and to borrow, draw an open pair with the weight

    max(l[i] / b[j], b[j] / l[i])

and put `min(l[i], b[j])` on it, which finishes one of the two. Where volume is left and no pair is open, take it out of
a random link `i → j`, so that `i` can lend to a bank that has yet to borrow, and `j` borrow from one that has yet to
lend. Only links that can be used in this way are drawn, so every step places more and the process ends.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from contagion.engine.arrays import Flags, Floats, Indices
from contagion.engine.targets import Targets
from contagion.engine.transport import SPENT, reroute

_STREAM = 2  # jumps from the stream of the fitness model's links


@dataclass(frozen=True, eq=False)
class SparseNetworks:
    """Networks as lists of links, padded with zeros. A pair is `lender × banks + borrower`, and may recur."""

    banks: int
    pair: NDArray[np.int32]
    amount: Floats
    density: Floats
    placed: Floats

    def claims(self, known: Floats | None, chosen: slice = slice(None)) -> Floats:
        """The chosen networks in full, on top of the market's `known` exposures."""
        pair, size = self.pair[chosen], self.banks**2
        cells = pair + size * np.arange(len(pair))[:, None]
        claims = np.bincount(cells.ravel(), self.amount[chosen].ravel(), len(pair) * size).astype(float, copy=False)
        claims = claims.reshape(len(pair), self.banks, self.banks)
        if known is not None:
            claims += known
        return claims


def draw_sparse(targets: Targets, seed: int, start: int, stop: int) -> SparseNetworks:
    """Networks `start` to `stop − 1`, a link of each at a time. Each reads its own stretch of the random stream."""
    count, banks = stop - start, len(targets.lending)
    steps = 8 * banks + 32
    stream = np.random.PCG64(seed).jumped(_STREAM)
    stream.advance(start * 2 * steps * 3)
    chances = (stream.random_raw((count, 2, steps, 3)) >> 11) / 2**53
    books = _Books(targets, count)
    for step in range(steps):
        # A draw is kept at least half the time. The last ones always are, which is enough to finish every bank.
        if not books.link(chances[:, 0, step], insist=step >= steps - 2 * banks):
            break
    for step in range(steps):
        if not books.reroute(chances[:, 1, step]):
            break
    if targets.known is not None:
        books.finish()

    pair, amount = books.links()
    ranked = np.sort(np.where(amount > 0, pair, -1), axis=1)
    links = np.count_nonzero(np.diff(ranked, prepend=-1), axis=1)
    links += 0 if targets.known is None else np.count_nonzero(targets.known)
    share = np.minimum(amount.cumsum(axis=1)[:, -1], 1)  # unlike a sum, it does not depend on the padding
    density = links / max(1, banks * (banks - 1))
    return SparseNetworks(banks, pair.astype(np.int32), amount * targets.volume, density, targets.placed(share))


class _Books:
    """For each network of a batch, its links so far and what each bank has left, as shares of the volume."""

    def __init__(self, targets: Targets, count: int) -> None:
        self._targets, self._open = targets, targets.open_pairs()
        self._weighed = None if targets.known is None else self._open.astype(float)
        self._lending, self._borrowing = (np.tile(side, (count, 1)) for side in (targets.lending, targets.borrowing))
        room = 18 * len(targets.lending) + 65
        self._lender, self._borrower = np.zeros((2, count, room), dtype=np.intp)
        self._amount = np.zeros((count, room))
        self._used = np.zeros(count, dtype=np.intp)

    def links(self) -> tuple[Indices, Floats]:
        used = slice(max(1, self._used.max()))
        return self._lender[:, used] * len(self._open) + self._borrower[:, used], self._amount[:, used]

    def link(self, chance: Floats, *, insist: bool) -> bool:
        """Draw a pair in every network that has one open, and say whether any had.

        The weight `r + 1 / r` of a ratio `r` splits by lender and borrower, so that no table of pairs is needed.
        Keeping a draw with the chance `max(r, 1 / r) / (r + 1 / r)` then gives the weight that is wanted.
        """
        lending, borrowing = self._lending, self._borrowing
        per_lending, per_borrowing = _inverse(lending), _inverse(borrowing)
        weight = lending * self._over_borrowers(per_borrowing) + per_lending * self._over_borrowers(borrowing)
        lender, found = _pick(weight, chance[:, 0])
        if not found.any():
            return False
        networks = np.arange(len(lending))
        left = lending[networks, lender]
        weight = left[:, None] * per_borrowing + per_lending[networks, lender, None] * borrowing
        borrower, _ = _pick(weight * self._open[lender], chance[:, 1])
        wanted = borrowing[networks, borrower]
        less, more = np.minimum(left, wanted), np.maximum(left, wanted)
        kept = np.flatnonzero(found & (insist | (chance[:, 2] * (less**2 + more**2) <= more**2)))
        self._record(kept, lender[kept], borrower[kept], less[kept])
        self._spend(kept, lender[kept], borrower[kept], less[kept])
        return True

    def reroute(self, chance: Floats) -> bool:
        """Take volume out of one link in every network in which that places more, and say whether any did."""
        to_lend, to_borrow = self._lending > 0, self._borrowing > 0
        can_lend = self._over_borrowers(to_borrow.astype(float)) > 0
        can_borrow = self._over_lenders(to_lend.astype(float)) > 0
        used, networks = slice(max(1, self._used.max())), np.arange(len(chance))[:, None]
        useful = can_lend[networks, self._lender[:, used]] & can_borrow[networks, self._borrower[:, used]]
        link, found = _pick(useful & (self._amount[:, used] > 0), chance[:, 0])
        stuck = np.flatnonzero(found)
        link = link[stuck]
        lender, borrower = self._lender[stuck, link], self._borrower[stuck, link]
        new_lender, _ = _pick(to_lend[stuck] & self._open.T[borrower], chance[stuck, 1])
        new_borrower, _ = _pick(to_borrow[stuck] & self._open[lender], chance[stuck, 2])
        left = np.minimum(self._lending[stuck, new_lender], self._borrowing[stuck, new_borrower])
        moved = np.minimum(self._amount[stuck, link], left)
        self._amount[stuck, link] -= moved
        self._record(stuck, lender, new_borrower, moved)
        self._record(stuck, new_lender, borrower, moved)
        self._spend(stuck, new_lender, new_borrower, moved)
        return bool(len(stuck))

    def finish(self) -> None:
        """Among closed pairs, the last of the volume may need several links to be taken out at once."""
        for network in np.flatnonzero(self._lending.any(axis=1) & self._borrowing.any(axis=1)):
            shares = np.zeros(self._open.shape)
            np.add.at(shares, (self._lender[network], self._borrower[network]), self._amount[network])
            reroute(shares, self._open, self._lending[network], self._borrowing[network])
            links = np.nonzero(shares)
            self._used[network], self._amount[network] = len(links[0]), 0
            slots = network, slice(len(links[0]))
            self._lender[slots], self._borrower[slots], self._amount[slots] = *links, shares[links]

    def _over_borrowers(self, values: Floats) -> Floats:
        """For each lender, the sum of `values` over the borrowers that are open to it."""
        return _of_others(values) if self._weighed is None else values @ self._weighed.T

    def _over_lenders(self, values: Floats) -> Floats:
        return _of_others(values) if self._weighed is None else values @ self._weighed

    def _record(self, networks: Indices, lender: Indices, borrower: Indices, amount: Floats) -> None:
        slot = networks, self._used[networks]
        self._lender[slot], self._borrower[slot], self._amount[slot] = lender, borrower, amount
        self._used[networks] += 1

    def _spend(self, networks: Indices, lender: Indices, borrower: Indices, amount: Floats) -> None:
        sides = (self._lending, self._targets.lending, lender), (self._borrowing, self._targets.borrowing, borrower)
        for side, target, bank in sides:
            left = side[networks, bank] - amount
            side[networks, bank] = left * (left > SPENT * target[bank])


def _of_others(values: Floats) -> Floats:
    return np.asarray(values.sum(axis=1, keepdims=True) - values)


def _inverse(left: Floats) -> Floats:
    """`1 / left`, and zero where nothing is left."""
    return (left > 0) / np.maximum(left, 1e-100)


def _pick(weight: Floats | Flags, chance: Floats) -> tuple[Indices, Flags]:
    """A place in each row, in proportion to its weight, and whether the row has any weight."""
    ladder = weight.cumsum(axis=1)
    return np.argmax(ladder > (chance * ladder[:, -1])[:, None], axis=1), ladder[:, -1] > 0
