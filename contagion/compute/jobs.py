"""The one way in which work is done: measure every network of a quarter, and keep the spread of the answers.

A job is one quarter's work and one entry in the cache. It is sent to the executor in blocks of networks, only a few
at a time, so that memory stays bounded, several callers take turns, and abandoned work stops at once.
"""

import tempfile
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from typing import Any, ClassVar

import numpy as np

from contagion import limits, settings
from contagion.compute.cache import fingerprint
from contagion.compute.ensemble import Ensemble
from contagion.compute.runtime import Runtime, local_threads, single_blas
from contagion.engine.arrays import Floats

_SLICE_BYTES = 5 * limits.MEGABYTE  # of claims, which must stay in the processor's cache from round to round
_IN_MEMORY = 200 * limits.MEGABYTE  # more answers than this wait for their percentiles in a temporary file


@dataclass(frozen=True, eq=False)
class Spread:
    """A measure's statistics over the networks, with their mean density, share of volume placed and amount lent."""

    least: Floats
    p05: Floats
    median: Floats
    p95: Floats
    most: Floats
    mean: Floats
    networks: int
    density: float
    placed: float
    lent: float


@dataclass(frozen=True, eq=False)
class Job:
    """`measure` turns claims into an array with a leading network axis, at the cost of `runs` cases × models.

    It is a module's function, or a `functools.partial` of one, so that it can be hashed and sent to another machine.
    In a job that comes `after` a search, it is given what the search found, and then the claims.
    """

    ensemble: Ensemble
    measure: Callable[..., Floats]
    runs: int = 1
    after: "Search | None" = None
    gives: ClassVar[type] = Spread

    @cached_property
    def key(self) -> str:
        return fingerprint(self.ensemble, self.measure, self.after and self.after.key)

    @property
    def work(self) -> float:
        return self.ensemble.work(self.runs)


@dataclass(frozen=True, eq=False)
class Search:
    """Work whose next job depends on the last one's result, and which is expected to cost `work`.

    `trials` yields a job at a time and is sent its spread. It returns a `gives`, which is cached under `key`.
    """

    key: str
    work: float
    trials: Callable[[], Generator[Job, Spread, Any]]
    gives: type


_Answers = tuple[Floats, Floats]


def _measure_block(job: Job, block: range, chosen: slice) -> _Answers:
    """The unit of work, on a thread or on a cluster."""
    with single_blas:
        networks = job.ensemble.networks(block)
        targets, placed = job.ensemble.targets, networks.placed[chosen]
        whole = targets.volume + (0.0 if targets.known is None else targets.known.sum())
        fit = np.stack([networks.density[chosen], placed, placed * whole], axis=1)
        places, size = range(len(block))[chosen], max(1, _SLICE_BYTES // (8 * len(targets.lending) ** 2))
        slices = (slice(start, min(start + size, places.stop)) for start in places[::size])
        return np.concatenate([job.measure(networks.claims(targets.known, part)) for part in slices]), fit


def blocks_done(jobs: dict[str, Job], runtime: Runtime) -> Iterator[tuple[str, int, Spread | None]]:
    """Run `jobs`. For each block: the job's name, the number of networks and, with its last block, its spread."""
    executor = runtime.executor or local_threads()
    window = (runtime.workers or settings.threads()) + 1
    waiting = ((key, *part) for key, job in jobs.items() for part in job.ensemble.blocks(job.runs))
    running: dict[Future[_Answers], tuple[str, int]] = {}
    tallies = {key: _Tally(job.ensemble.count) for key, job in jobs.items()}

    def top_up() -> None:
        for key, block, chosen in islice(waiting, window - len(running)):
            row = block[chosen].start - jobs[key].ensemble.first
            running[executor.submit(_measure_block, jobs[key], block, chosen)] = key, row

    try:
        with single_blas:
            top_up()
            while running:
                finished = {future: running.pop(future) for future in wait(running, return_when=FIRST_COMPLETED).done}
                top_up()
                for future, (key, row) in finished.items():
                    answers, fit = future.result()
                    yield key, len(answers), tallies.pop(key).spread() if tallies[key].add(row, answers, fit) else None
    finally:
        for future in running:
            future.cancel()


class _Tally:
    """One job's answers, filed by network so that the order of their arrival does not matter."""

    def __init__(self, count: int) -> None:
        self._count = self._awaited = count

    def add(self, row: int, answers: Floats, fit: Floats) -> bool:
        """File a block, and say whether it was the last."""
        if self._awaited == self._count:
            self._shape = answers.shape[1:]
            self._answers = _allocate(answers[0].size, self._count)
            self._fit = np.empty((self._count, 3))
        self._answers[:, row : row + len(answers)] = answers.reshape(len(answers), -1).T
        self._fit[row : row + len(fit)] = fit
        self._awaited -= len(answers)
        return not self._awaited

    def spread(self) -> Spread:
        statistics = np.empty((6, len(self._answers)))
        rank = np.array([0, 0.05, 0.5, 0.95, 1]) * (self._count - 1)
        below, above = np.floor(rank).astype(int), np.ceil(rank).astype(int)
        size = max(1, limits.MEGABYTE // self._count)
        for start in range(0, len(self._answers), size):
            # One vectorised sort is several times quicker than numpy.quantile, and gives the same.
            ranked = np.sort(self._answers[start : start + size], axis=1)
            low, high = ranked[:, below], ranked[:, above]
            statistics[:5, start : start + size] = (low + (high - low) * (rank - below)).T
            statistics[5, start : start + size] = ranked.mean(axis=1).clip(ranked[:, 0], ranked[:, -1])
        least, p05, median, p95, most, mean = statistics.reshape(6, *self._shape)
        density, placed, lent = self._fit.mean(axis=0).tolist()
        return Spread(least, p05, median, p95, most, mean, self._count, density, placed, lent)


def _allocate(rows: int, columns: int) -> Floats:
    if 8 * rows * columns <= _IN_MEMORY:
        return np.empty((rows, columns))
    with tempfile.TemporaryFile() as file:
        return np.memmap(file, dtype=float, shape=(rows, columns))
