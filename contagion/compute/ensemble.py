"""One quarter's networks, described by what they depend on, and drawn a block at a time when they are needed."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

from contagion import limits
from contagion.compute.cache import MemoryCache, fingerprint
from contagion.data.sample import Links
from contagion.engine.arrays import Floats
from contagion.engine.minimum_density import SparseNetworks, bytes_to_draw, draw_sparse
from contagion.engine.reconstruction import FITNESS, Market, Networks, draw, market
from contagion.engine.targets import Targets

_BLOCK_BYTES = 10 * limits.MEGABYTE  # of claims
_SPARSE_BLOCK_BYTES = 25 * limits.MEGABYTE  # to draw minimum-density networks, which is quicker in large batches
_BLOCK_NETWORKS = 500
_SPARSE_DRAWS = 4.0  # default scenarios that cost as much as drawing a minimum-density network
_SPARSE_BANKS = 150  # around known exposures, each so many banks add one more
_RUNS_PER_DRAW = 16  # about this many runs of one model, batched, cost as much as one default scenario

# Networks outlive a request, since neither the shock nor the recovery rate changes them. Each process has its own.
# No slider changes minimum-density networks, so they are kept where a drag of the density cannot push them out.
_MARKETS = MemoryCache(130 * limits.MEGABYTE, most=limits.QUARTERS)
_NETWORKS = MemoryCache(170 * limits.MEGABYTE)  # thirty years of the default scenario's
_SPARSE_NETWORKS = MemoryCache(60 * limits.MEGABYTE)


@dataclass(frozen=True, eq=False)
class Ensemble:
    """Networks `first` to `first + count − 1` of the stream that the other fields define."""

    lending: Floats
    borrowing: Floats
    links: Links | None
    density: float
    seed: int
    count: int
    first: int = 0
    unevenness: float = 0.0
    method: str = FITNESS

    @property
    def key(self) -> str:
        """Names all that the networks depend on."""
        shape = self.method, self.density, self.unevenness, self.seed, self.first, self.count
        return f"{self._totals_key} {shape}"

    def of_kind(self, method: str, count: int, density: float = 1.0, unevenness: float = 0.0) -> "Ensemble":
        """Other networks on the same totals, from the same seed."""
        other = Ensemble(self.lending, self.borrowing, self.links, density, self.seed, count, 0, unevenness, method)
        vars(other)["_totals_key"] = self._totals_key
        return other

    @property
    def known(self) -> Floats | None:
        """Built on each use, so that the quarters that are waiting their turn hold no matrix."""
        return None if self.links is None else self.links.matrix()

    @property
    def targets(self) -> Targets:
        return Targets.of(self.lending, self.borrowing, self.known)

    @property
    def slow_to_draw(self) -> bool:
        """Whether these are minimum-density networks that this process has yet to draw."""
        return self.method != FITNESS and any(self._kept_sparse(block) is None for block, _ in self.blocks())

    def work(self, runs: int) -> float:
        """Pairs of banks × networks, weighted for many `runs`. A core does about 50 million a second."""
        around_known = 0 if self.links is None else len(self.lending) / _SPARSE_BANKS
        draws = _SPARSE_DRAWS + around_known if self.slow_to_draw else 1
        return max(len(self.lending), 30) ** 2 * self.count * max(draws, runs / _RUNS_PER_DRAW)

    def blocks(self, runs: int = 1) -> Iterator[tuple[range, slice]]:
        """Each block of networks, drawn as one, with each slice in which to use it: more of them for many `runs`."""
        banks = len(self.lending)
        in_full = max(1, min(_BLOCK_NETWORKS, _BLOCK_BYTES // (8 * banks**2)))
        size = in_full if self.method == FITNESS else min(_BLOCK_NETWORKS, _SPARSE_BLOCK_BYTES // bytes_to_draw(banks))
        # Threads that began on slices of one block would each draw it, so a block with few runs is not sliced.
        step = size if runs <= _RUNS_PER_DRAW else math.ceil(in_full / math.ceil(runs / _RUNS_PER_DRAW))
        stop = self.first + self.count
        for start in range(self.first, stop, size):
            block = range(start, min(start + size, stop))
            for offset in range(0, len(block), step):
                yield block, slice(offset, offset + step)

    def networks(self, block: range) -> Networks:
        if self.method != FITNESS:
            return self._kept_sparse(block) or self._draw_sparse(block)
        key = f"{self._totals_key} {self.density} {self.unevenness} {self.seed} {block}"
        networks: Networks | None = _NETWORKS.get(key)
        if networks is None:
            networks = draw(replace(self._market(), unevenness=self.unevenness), self.seed, block.start, block.stop)
            _NETWORKS.set(key, networks)
        return networks

    def claims(self, index: int) -> Floats:
        """One network in full."""
        claims: Floats = self.networks(range(index, index + 1)).claims(self.known)[0]
        return claims

    def all_claims(self) -> Iterator[Floats]:
        """Every network in full, a few at a time."""
        known, size = self.known, max(1, _BLOCK_BYTES // (8 * len(self.lending) ** 2))
        for block, _ in self.blocks():
            networks = self.networks(block)
            yield from (networks.claims(known, slice(start, start + size)) for start in range(0, len(block), size))

    def _market(self) -> Market:
        """Even and uneven networks share one."""
        key = f"{self._totals_key} {self.density}"
        prepared: Market | None = _MARKETS.get(key)
        if prepared is None:
            prepared = market(self.lending, self.borrowing, self.density, self.known)
            _MARKETS.set(key, prepared)
        return prepared

    def _kept_sparse(self, block: range) -> SparseNetworks | None:
        """A preview takes the first few of the networks that were drawn for a full result."""
        kept: SparseNetworks | None = _SPARSE_NETWORKS.get(self._sparse_key(block))
        return kept.first(len(block)) if kept and len(kept.placed) >= len(block) else None

    def _draw_sparse(self, block: range) -> SparseNetworks:
        networks = draw_sparse(self.targets, self.seed, block.start, block.stop)
        _SPARSE_NETWORKS.set(self._sparse_key(block), networks)
        return networks

    def _sparse_key(self, block: range) -> str:
        return f"{self._totals_key} {self.seed} {block.start}"

    @cached_property
    def _totals_key(self) -> str:
        return fingerprint(self.lending, self.borrowing, self.links)
