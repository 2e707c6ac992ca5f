"""Networks with about as few links as the totals allow (Anand, Craig and von Peter, 2015).

With `l` and `b` for what each bank has left to lend and to borrow, draw an open pair with the weight

    max(l[i] / b[j], b[j] / l[i])

and put `min(l[i], b[j])` on it, which finishes one of the two. Where volume is left and no pair is open, take it out of
a random link `i → j`, so that `i` can lend to a bank that has yet to borrow, and `j` borrow from one that has yet to
lend. Only links that can be used in this way are drawn, so every step places more and the process ends.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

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

    def first(self, count: int) -> "SparseNetworks":
        some = slice(count)
        return SparseNetworks(self.banks, self.pair[some], self.amount[some], self.density[some], self.placed[some])

    def claims(self, known: Floats | None, chosen: slice = slice(None)) -> Floats:
        """The chosen networks in full, on top of the market's `known` exposures."""
        pair, size = self.pair[chosen], self.banks**2
        cells = pair + size * np.arange(len(pair))[:, None]
        claims = np.bincount(cells.ravel(), self.amount[chosen].ravel(), len(pair) * size).astype(float, copy=False)
        claims = claims.reshape(len(pair), self.banks, self.banks)
        if known is not None:
            claims += known
        return claims


def bytes_to_draw(banks: int) -> int:
    """The memory that drawing takes, for each network of a batch."""
    return 1_000 * banks + 3_000


def draw_sparse(targets: Targets, seed: int, start: int, stop: int) -> SparseNetworks:
    """Networks `start` to `stop − 1`, a link of each at a time. Each reads its own stretch of the random stream."""
    banks = len(targets.lending)
    steps = 8 * banks + 32
    for_links, for_reroutes = _chances(seed, steps, start, stop)
    drawing = _Drawing(targets, stop - start)
    for step, chance in enumerate(for_links):
        # A draw is kept at least half the time. The last ones always are, which is enough to finish every bank.
        if not drawing.link(chance, always_keep=step >= steps - 2 * banks):
            break
    for chance in for_reroutes:
        if not drawing.reroute(chance):
            break
    if targets.known is not None:
        drawing.finish()

    pair, amount = drawing.links()
    ranked = np.sort(np.where(amount > 0, pair, -1), axis=1)
    links = np.count_nonzero(np.diff(ranked, prepend=-1), axis=1)
    links += 0 if targets.known is None else np.count_nonzero(targets.known)
    share = np.minimum(amount.cumsum(axis=1)[:, -1], 1)  # unlike a sum, it does not depend on the padding
    density = links / max(1, banks * (banks - 1))
    return SparseNetworks(banks, pair.copy(), amount * targets.volume, density, targets.placed(share))


@lru_cache(maxsize=1)  # one quarter after another asks for the same
def _chances(seed: int, steps: int, start: int, stop: int) -> Floats:
    """Uniform numbers shaped `(2, steps, 3, networks)`: three for each step of linking, and of rerouting."""
    stream = np.random.PCG64(seed).jumped(_STREAM)
    stream.advance(start * 2 * steps * 3)
    return np.ascontiguousarray(np.moveaxis((stream.random_raw((stop - start, 2, steps, 3)) >> 11) / 2**53, 0, -1))


class _Side:
    """What each bank has `left` to lend, or to borrow, in each network, and its `inverse`, which is 0 for none."""

    def __init__(self, target: Floats, networks: int) -> None:
        self._dust, self.left = SPENT * target, np.tile(target, (networks, 1))
        self.inverse = _inverse(self.left)

    def spend(self, networks: Indices, bank: Indices, amount: Floats) -> None:
        cells = networks * len(self._dust) + bank
        left = self.left.take(cells) - amount
        left *= left > self._dust[bank]
        self.left.put(cells, left)
        self.inverse.put(cells, _inverse(left))


class _Drawing:
    """For each network of a batch, its links so far and what each bank has left, as shares of the volume."""

    def __init__(self, targets: Targets, count: int) -> None:
        banks = len(targets.lending)
        self._open, self._ones = targets.open_pairs(), np.ones(banks)
        self._lenders, self._borrowers = np.flatnonzero(targets.lending), np.flatnonzero(targets.borrowing)
        active = np.ix_(self._lenders, self._borrowers)
        self._among_active = None if targets.known is None else self._open[active].astype(float)
        self._lending, self._borrowing = _Side(targets.lending, count), _Side(targets.borrowing, count)
        room = 18 * banks + 65
        self._pair, self._amount = np.zeros((count, room), dtype=np.int32), np.zeros((count, room))
        self._used, self._networks = np.zeros(count, dtype=np.intp), np.arange(count)

    def links(self) -> tuple[NDArray[np.int32], Floats]:
        used = slice(max(1, self._used.max()))
        return self._pair[:, used], self._amount[:, used]

    def link(self, chance: Floats, *, always_keep: bool) -> bool:
        """Draw a pair in every network that has one open, and say whether any had.

        The weight `r + 1 / r` of a ratio `r` splits by lender and borrower, so that no table of pairs is needed.
        Keeping a draw with the chance `max(r, 1 / r) / (r + 1 / r)` then gives the weight that is wanted.
        """
        lending, borrowing, rows = self._lending, self._borrowing, self._networks * len(self._open)
        inverses, amounts = self._over_borrowers(borrowing.inverse, borrowing.left)
        weight = lending.left * inverses
        weight += lending.inverse * amounts
        lender, found = _pick(weight, chance[0])
        if not found.any():
            return False
        left = lending.left.take(rows + lender)
        weight = left[:, None] * borrowing.inverse
        weight += lending.inverse.take(rows + lender)[:, None] * borrowing.left
        if self._among_active is None:
            weight.put(rows + lender, 0)
        else:
            weight *= self._open[lender]
        borrower, _ = _pick(weight, chance[1])
        wanted = borrowing.left.take(rows + borrower)
        less, more = np.minimum(left, wanted), np.maximum(left, wanted)
        (kept,) = np.nonzero(found if always_keep else found & (chance[2] * (less**2 + more**2) <= more**2))
        lender, borrower, amount = lender[kept], borrower[kept], less[kept]
        self._record(kept, lender, borrower, amount)
        lending.spend(kept, lender, amount)
        borrowing.spend(kept, borrower, amount)
        return True

    def reroute(self, chance: Floats) -> bool:
        """Take volume out of one link in every network in which that places more, and say whether any did."""
        lending, borrowing = self._lending.left, self._borrowing.left
        (short,) = np.nonzero((lending @ self._ones > 0) & (borrowing @ self._ones > 0))
        can_lend = self._over_borrowers((borrowing[short] > 0).astype(float))[0] > 0
        can_borrow = self._over_lenders((lending[short] > 0).astype(float)) > 0
        pairs, amounts = (part[short] for part in self.links())
        lenders, borrowers = np.divmod(pairs, len(self._open))
        rows = np.arange(len(short))[:, None] * len(self._open)
        useful = can_lend.take(rows + lenders) & can_borrow.take(rows + borrowers) & (amounts > 0)
        link, found = _pick(useful, chance[0, short])
        stuck, link = short[found], link[found]
        lender, borrower = lenders[found, link], borrowers[found, link]
        new_lender, _ = _pick((lending[stuck] > 0) & self._open.T[borrower], chance[1, stuck])
        new_borrower, _ = _pick((borrowing[stuck] > 0) & self._open[lender], chance[2, stuck])
        left = np.minimum(lending[stuck, new_lender], borrowing[stuck, new_borrower])
        moved = np.minimum(self._amount[stuck, link], left)
        self._amount[stuck, link] -= moved
        self._record(stuck, lender, new_borrower, moved)
        self._record(stuck, new_lender, borrower, moved)
        self._lending.spend(stuck, new_lender, moved)
        self._borrowing.spend(stuck, new_borrower, moved)
        return bool(len(stuck))

    def finish(self) -> None:
        """Among closed pairs, the last of the volume may need several links to be taken out at once."""
        lending, borrowing = self._lending.left, self._borrowing.left
        for network in np.flatnonzero(lending.any(axis=1) & borrowing.any(axis=1)):
            shares = np.zeros(self._open.size)
            np.add.at(shares, self._pair[network], self._amount[network])
            reroute(shares.reshape(self._open.shape), self._open, lending[network], borrowing[network])
            (pairs,) = np.nonzero(shares)
            self._used[network], self._amount[network] = len(pairs), 0
            self._pair[network, : len(pairs)], self._amount[network, : len(pairs)] = pairs, shares[pairs]

    def _over_borrowers(self, *values: Floats) -> Sequence[Floats]:
        """For each lender, the sum of each of `values` over the borrowers that are open to it."""
        if self._among_active is None:
            return [self._over_others(each) for each in values]
        sums = np.zeros((len(values) * len(values[0]), len(self._open)))
        sums[:, self._lenders] = np.concatenate(values)[:, self._borrowers] @ self._among_active.T
        return np.split(sums, len(values))

    def _over_lenders(self, values: Floats) -> Floats:
        if self._among_active is None:
            return self._over_others(values)
        sums = np.zeros(values.shape)
        sums[:, self._borrowers] = values[:, self._lenders] @ self._among_active
        return sums

    def _over_others(self, values: Floats) -> Floats:
        return np.asarray((values @ self._ones)[:, None] - values)

    def _record(self, networks: Indices, lender: Indices, borrower: Indices, amount: Floats) -> None:
        slots = networks * self._pair.shape[1] + self._used[networks]
        self._pair.put(slots, lender * len(self._open) + borrower)
        self._amount.put(slots, amount)
        self._used[networks] += 1


def _inverse(left: Floats) -> Floats:
    """`1 / left`, and zero where nothing is left."""
    return (left > 0) / np.maximum(left, 1e-100)


def _pick(weight: Floats | Flags, chance: Floats) -> tuple[Indices, Flags]:
    """A place in each row, in proportion to its weight, and whether the row has any weight."""
    cumulative = weight.cumsum(axis=1)
    total = cumulative[:, -1]
    return (cumulative > (chance * total)[:, None]).argmax(axis=1), total > 0
