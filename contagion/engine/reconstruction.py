"""Plausible networks from each bank's total lending and borrowing, by the fitness model.

    f[i]    = (share of lending + share of borrowing) / 2
    p[i, j] = z f[i] f[j] / (1 + z f[i] f[j])      for a bank i that lends and another, j, that borrows

`z` gives the density asked for. A lender or borrower that a draw leaves without a link gets one, in proportion to
`p`. Network `k` reads its own stretch of one random stream, so it is the same in any batch, and the same numbers
serve every density.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from contagion.engine.arrays import Flags, Floats, Singles
from contagion.engine.fitting import first_guess, fit

_LEVELS = 2**16  # a link is drawn with 16 random bits
_DUST = 1e-9  # what known exposures leave of a total by rounding alone


@dataclass(frozen=True, eq=False)
class Market:
    """What all the networks of one quarter and density share. `lending` and `borrowing` are shares of `volume`."""

    volume: float
    lending: Floats
    borrowing: Floats
    known: Floats | None
    threshold: NDArray[np.uint16]
    certain: Flags
    borrower_ladder: Floats
    lender_ladder: Floats
    guess: Singles


@dataclass(frozen=True, eq=False)
class Networks:
    """A batch of networks in a twentieth of the space of their claims: links as bits, and two factors a bank."""

    links: NDArray[np.uint8]
    row: Floats
    column: Floats
    density: Floats
    placed: Floats

    def claims(self, known: Floats | None, chosen: slice = slice(None)) -> Floats:
        """The chosen networks in full, on top of the market's `known` exposures."""
        claims: Floats = np.einsum("ki,kj->kij", self.row[chosen], self.column[chosen])
        claims *= np.unpackbits(self.links[chosen], axis=1, count=claims[0].size).reshape(claims.shape)
        if known is not None:
            claims += known
        return claims


def market(lending: Floats, borrowing: Floats, density: float, known: Floats | None = None) -> Market:
    """Prepare to draw. `known` exposures stay as they are, count towards the density and close their pairs."""
    banks = len(lending)
    wanted = density * banks * (banks - 1)
    open_pairs = ~np.eye(banks, dtype=bool)
    if known is not None:
        lending, borrowing = _rest(lending, known.sum(axis=1)), _rest(borrowing, known.sum(axis=0))
        open_pairs &= known == 0
        wanted -= float(np.count_nonzero(known))
    volume = float(min(lending.sum(), borrowing.sum()))
    lending, borrowing = (side / side.sum() if volume else np.zeros(banks) for side in (lending, borrowing))

    fitness = (lending + borrowing) / 2
    affinity = np.outer(fitness * (lending > 0), fitness * (borrowing > 0)) * open_pairs
    probability = link_probability(affinity, max(wanted, _DUST))
    levels = np.rint(probability * _LEVELS)
    return Market(
        volume,
        lending,
        borrowing,
        known,
        threshold=np.minimum(levels, _LEVELS - 1).astype(np.uint16),
        certain=levels == _LEVELS,
        borrower_ladder=_ladder(probability),
        lender_ladder=_ladder(probability.T),
        guess=first_guess(probability, lending, borrowing),
    )


def link_probability(affinity: Floats, links: float) -> Floats:
    """`p` for the products of fitness in `affinity`, such that `links` are expected, or all that are possible."""
    possible = affinity[affinity > 0]
    if links >= len(possible):
        return (affinity > 0).astype(float)
    z = 0.0
    for _ in range(500):  # expected links are concave in z, so Newton's method climbs to the root from zero
        absent = 1 / (1 + z * possible)
        missing = links - z * (possible @ absent)
        if missing <= 1e-12 * links:
            break
        z += float(missing / (possible @ (absent * absent)))
    return z * affinity / (1 + z * affinity)


def draw(market: Market, seed: int, start: int, stop: int) -> Networks:
    """Networks `start` to `stop − 1`."""
    count, banks = stop - start, len(market.lending)
    levels, chance = _random_numbers(seed, banks, start, stop)
    linked = levels < market.threshold.ravel()
    linked |= market.certain.ravel()
    linked = linked.reshape(count, banks, banks)
    links = linked.astype(np.float32)
    _link_stranded(linked, links, market.borrower_ladder, chance[:, :banks])
    _link_stranded(linked.mT, links.mT, market.lender_ladder, chance[:, banks:])

    row, column, placed = fit(links, market.lending, market.borrowing, market.guess)
    bits = np.packbits(linked.reshape(count, -1), axis=1)
    link_count, volume = np.bitwise_count(bits).sum(axis=1, dtype=float), market.volume
    if market.known is not None:
        link_count += np.count_nonzero(market.known)
        volume += market.known.sum()
    unplaced = (1 - placed) * (market.volume / volume if volume else 0.0)
    return Networks(bits, row * market.volume, column, link_count / max(1, banks * (banks - 1)), 1 - unplaced)


@lru_cache(maxsize=3)  # one quarter after another asks for the same
def _random_numbers(seed: int, banks: int, start: int, stop: int) -> tuple[NDArray[np.uint16], Floats]:
    """For each network, a level for each pair of banks, and a chance for each bank as a lender and as a borrower."""
    words = -(-banks * banks // 4) + banks
    stream = np.random.PCG64(seed)
    stream.advance(start * words)
    random = np.asarray(stream.random_raw((stop - start, words)), dtype="<u8")
    return np.ascontiguousarray(random.view("<u2")[:, : banks * banks]), random[:, -banks:].view("<u4") / 2**32


def _rest(total: Floats, known: Floats) -> Floats:
    return np.where(total - known > _DUST * total, total - known, 0.0)


def _ladder(probability: Floats) -> Floats:
    """Each row's cumulative distribution plus its row number, so that one search draws for many rows at once."""
    cumulative = probability.cumsum(axis=1)
    ladder: Floats = np.divide(cumulative, cumulative[:, -1:], out=np.zeros(cumulative.shape), where=cumulative > 0)
    return ladder + np.arange(len(ladder))[:, None]


def _link_stranded(linked: Flags, links: Singles, ladder: Floats, chance: Floats) -> None:
    """Give one link, in both copies of the links, to each row that has none and could have one."""
    banks = len(ladder)
    could = ladder[:, -1] > np.arange(banks)
    network, bank = np.nonzero((np.matvec(links, np.ones(banks, dtype=np.float32)) == 0) & could)
    partner = np.searchsorted(ladder.ravel(), bank + chance[network, bank], side="right") % banks
    linked[network, bank, partner] = True
    links[network, bank, partner] = 1
