"""Plausible networks from each bank's total lending and borrowing, by the fitness model.

    f[i]    = (share of lending + share of borrowing) / 2
    p[i, j] = z f[i] f[j] / (1 + z f[i] f[j])      for a bank i that lends and another, j, that borrows

`z` gives the density asked for. A lender or borrower that a draw leaves without a link gets one, in proportion to
`p`. Before fitting, a link has the weight `exp(u g)`, where `g` is standard normal and `u` is the unevenness.

Network `k` reads its own stretch of one random stream for its links, and of another for `g`. So it is the same in any
batch, and the same numbers serve every quarter, density and unevenness.
"""

from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from contagion.engine.arrays import Flags, Floats, Indices, Singles
from contagion.engine.fitting import first_guess, fit
from contagion.engine.minimum_density import draw_sparse
from contagion.engine.targets import DUST, Targets

FITNESS, MINIMUM_DENSITY = METHODS = "fitness", "minimum-density"
LIKELY_UNEVENNESS = 1.5  # the least spread of true amounts, in logarithms, around the even network
MOST_UNEVENNESS = 4.0  # beyond which weights and diverging factors could leave single precision

_LEVELS = 2**16  # a link is drawn with 16 random bits


class Networks(Protocol):
    """A batch of networks in a small part of the space of their claims."""

    @property
    def density(self) -> Floats: ...

    @property
    def placed(self) -> Floats: ...

    def claims(self, known: Floats | None, chosen: slice = slice(None)) -> Floats:
        """The chosen networks in full, on top of the market's `known` exposures."""


@dataclass(frozen=True, eq=False)
class _LinkOdds:
    """`p` in the forms in which drawing needs it, and the column factors from which fitting starts."""

    threshold: NDArray[np.uint16]
    certain: Flags
    borrower_cumulative: Floats
    lender_cumulative: Floats
    guess: Singles


@dataclass(frozen=True, eq=False)
class Market:
    """What all the networks of one quarter and one set of settings share. Minimum density has no `odds`."""

    targets: Targets
    odds: _LinkOdds | None
    unevenness: float


class _Batch(NamedTuple):
    """All that the random numbers of a batch depend on."""

    seed: int
    banks: int
    start: int
    stop: int


@dataclass(frozen=True, eq=False)
class _Fitted:
    """Links as bits, and two factors a bank. Uneven weights are the same in every quarter, and are not kept here."""

    batch: _Batch
    unevenness: float
    links: NDArray[np.uint8]
    row: Floats
    column: Floats
    density: Floats
    placed: Floats

    def claims(self, known: Floats | None, chosen: slice = slice(None)) -> Floats:
        claims: Floats = np.einsum("ki,kj->kij", self.row[chosen], self.column[chosen])
        linked = np.unpackbits(self.links[chosen], axis=1, count=claims[0].size).reshape(claims.shape)
        claims *= _weights(self.batch, self.unevenness)[chosen] * linked if self.unevenness else linked
        if known is not None:
            claims += known
        return claims


def market(
    lending: Floats,
    borrowing: Floats,
    density: float,
    known: Floats | None = None,
    unevenness: float = 0.0,
    method: str = FITNESS,
) -> Market:
    """Prepare to draw. `known` exposures stay as they are, count towards the density and close their pairs.

    Minimum density sets its own links and amounts, so it takes neither the density nor the unevenness.
    """
    if method not in METHODS or not 0 <= unevenness <= MOST_UNEVENNESS:
        raise ValueError(f"There are no networks by the method {method!r} at an unevenness of {unevenness}.")
    targets = Targets.of(lending, borrowing, known)
    if method == MINIMUM_DENSITY:
        return Market(targets, None, 0.0)
    wanted = density * len(lending) * (len(lending) - 1) - (0 if known is None else int(np.count_nonzero(known)))
    fitness = (targets.lending + targets.borrowing) / 2
    probability = link_probability(np.outer(fitness, fitness) * targets.open_pairs(), max(wanted, DUST))
    levels = np.rint(probability * _LEVELS)
    odds = _LinkOdds(
        threshold=np.minimum(levels, _LEVELS - 1).astype(np.uint16),
        certain=levels == _LEVELS,
        borrower_cumulative=_cumulative(probability),
        lender_cumulative=_cumulative(probability.T),
        guess=first_guess(probability, targets.lending, targets.borrowing),
    )
    return Market(targets, odds, unevenness)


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
    targets, odds = market.targets, market.odds
    if odds is None:
        return draw_sparse(targets, seed, start, stop)
    count, banks = stop - start, len(targets.lending)
    batch = _Batch(seed, banks, start, stop)
    levels, chance = _random_numbers(batch)
    linked = levels < odds.threshold.ravel()
    linked |= odds.certain.ravel()
    linked = linked.reshape(count, banks, banks)
    lenders = np.flatnonzero(targets.lending)  # in many quarters a third of the banks lend nothing
    links = linked.take(lenders, axis=1).astype(np.float32)
    _link_stranded(linked, links, lenders, odds, chance)
    if market.unevenness:
        links *= _weights(batch, market.unevenness).take(lenders, axis=1)

    row = np.zeros((count, banks))
    row[:, lenders], column, share = fit(links, targets.lending[lenders], targets.borrowing, odds.guess)
    bits = np.packbits(linked.reshape(count, -1), axis=1)
    link_count = np.bitwise_count(bits).sum(axis=1, dtype=float)
    if targets.known is not None:
        link_count += np.count_nonzero(targets.known)
    density = link_count / max(1, banks * (banks - 1))
    return _Fitted(batch, market.unevenness, bits, row * targets.volume, column, density, targets.placed(share))


@lru_cache(maxsize=6)  # one quarter after another asks for the same
def _random_numbers(batch: _Batch) -> tuple[NDArray[np.uint16], Floats]:
    """For each network, a level for each pair of banks, and a chance for each bank as a lender and as a borrower."""
    banks = batch.banks
    random = _words(np.random.PCG64(batch.seed), batch, -(-banks * banks // 4) + banks)
    return np.ascontiguousarray(random.view("<u2")[:, : banks * banks]), random[:, -banks:].view("<u4") / 2**32


@lru_cache(maxsize=6)
def _weights(batch: _Batch, unevenness: float) -> Singles:
    """`exp(u g)` for each network and pair. Box and Muller's formula makes each `g` from a fixed number of bits."""
    pairs = batch.banks**2
    random = _words(np.random.PCG64(batch.seed).jumped(), batch, -(-pairs // 2)).view("<u2")
    radius, angle = ((random[:, half : 2 * pairs : 2] + np.float32(0.5)) / _LEVELS for half in (0, 1))
    normal = np.sqrt(-2 * np.log(radius)) * np.cos(2 * np.pi * angle)
    weights: Singles = np.exp(np.float32(unevenness) * normal).reshape(-1, batch.banks, batch.banks)
    return weights


def _words(stream: np.random.PCG64, batch: _Batch, each: int) -> NDArray[np.uint64]:
    """Each network's own stretch of `stream`."""
    stream.advance(batch.start * each)
    return np.asarray(stream.random_raw((batch.stop - batch.start, each)), dtype="<u8")


def _cumulative(probability: Floats) -> Floats:
    """Each row's cumulative distribution plus its row number, so that one search draws for many rows at once."""
    cumulative = probability.cumsum(axis=1)
    cumulative_rows: Floats = np.divide(
        cumulative, cumulative[:, -1:], out=np.zeros(cumulative.shape), where=cumulative > 0
    )
    return cumulative_rows + np.arange(len(cumulative_rows))[:, None]


def _link_stranded(linked: Flags, links: Singles, lenders: Indices, odds: _LinkOdds, chance: Floats) -> None:
    """Give one link to each lender, and then each borrower, that has none. `links` copies the rows of `lenders`."""
    banks = linked.shape[1]
    network, row, borrower = _partners(links, lenders, odds.borrower_cumulative, chance[:, :banks])
    linked[network, lenders[row], borrower] = links[network, row, borrower] = True
    network, borrower, lender = _partners(links.mT, np.arange(banks), odds.lender_cumulative, chance[:, banks:])
    linked[network, lender, borrower] = links[network, np.searchsorted(lenders, lender), borrower] = True


def _partners(
    links: Singles, owners: Indices, cumulative_rows: Floats, chance: Floats
) -> tuple[Indices, Indices, Indices]:
    """The network and row of each bank that has no link and could have one, and the bank that it draws."""
    could = cumulative_rows[owners, -1] > owners
    network, row = np.nonzero((np.matvec(links, np.ones(links.shape[2], dtype=np.float32)) == 0) & could)
    bank = owners[row]
    return (
        network,
        row,
        np.searchsorted(cumulative_rows.ravel(), bank + chance[network, bank], side="right") % len(cumulative_rows),
    )
