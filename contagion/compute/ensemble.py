"""One quarter's networks, described by what they depend on, and drawn a block at a time when they are needed."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

from contagion import limits
from contagion.compute.cache import MemoryCache, fingerprint
from contagion.data.sample import Links
from contagion.engine.arrays import Floats
from contagion.engine.reconstruction import FITNESS, Market, Networks, draw, market
from contagion.engine.targets import Targets

_BLOCK_BYTES = 10 * limits.MEGABYTE  # of claims
_BLOCK_NETWORKS = 500
_SPARSE_DRAWS = 7.0  # default scenarios that cost as much as drawing a minimum-density network
_RUNS_PER_DRAW = 16  # about this many runs of one model, batched, cost as much as one default scenario

# Networks outlive a request, since neither the shock nor the recovery rate changes them. Each process has its own.
_MARKETS = MemoryCache(130 * limits.MEGABYTE)
_NETWORKS = MemoryCache(170 * limits.MEGABYTE)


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
    def known(self) -> Floats | None:
        """Built on each use, so that the quarters that are waiting their turn hold no matrix."""
        return None if self.links is None else self.links.matrix()

    @property
    def targets(self) -> Targets:
        return Targets.of(self.lending, self.borrowing, self.known)

    def work(self, runs: int) -> float:
        """Pairs of banks × networks, weighted for many `runs`. A core does about 50 million a second."""
        draws = 1 if self.method == FITNESS else _SPARSE_DRAWS
        return max(len(self.lending), 30) ** 2 * self.count * max(draws, runs / _RUNS_PER_DRAW)

    def blocks(self, runs: int = 1) -> Iterator[tuple[range, slice]]:
        """Each block of networks, drawn as one, with each slice in which to use it: more of them for many `runs`."""
        size = max(1, min(_BLOCK_NETWORKS, _BLOCK_BYTES // (8 * len(self.lending) ** 2)))
        step, stop = math.ceil(size / math.ceil(runs / _RUNS_PER_DRAW)), self.first + self.count
        for start in range(self.first, stop, size):
            block = range(start, min(start + size, stop))
            for offset in range(0, len(block), step):
                yield block, slice(offset, offset + step)

    def networks(self, block: range) -> Networks:
        key = f"{self._key} {self.seed} {block}"
        networks: Networks | None = _NETWORKS.get(key)
        if networks is None:
            networks = draw(self._market(), self.seed, block.start, block.stop)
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
        prepared: Market | None = _MARKETS.get(self._key)
        if prepared is None:
            prepared = market(self.lending, self.borrowing, self.density, self.known, self.unevenness, self.method)
            _MARKETS.set(self._key, prepared)
        return prepared

    @cached_property
    def _key(self) -> str:
        return fingerprint(self.lending, self.borrowing, self.links, self.density, self.unevenness, self.method)
