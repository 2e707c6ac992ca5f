"""The three kinds of task that a plan can ask for, and how they are run. Each task is one entry in the cache.

Job          measures every network of a quarter, and keeps the spread of each figure
Calculation  is one call that needs no drawn networks, such as a ceiling
Search       chooses each job from the results of the last

A job goes to the executor in blocks of networks, only a few at a time, so that memory stays bounded, several callers
take turns, and abandoned work stops at once.
"""

from collections.abc import Callable, Generator, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import islice
from typing import Any, ClassVar, NamedTuple

import numpy as np

from contagion import limits, settings
from contagion.compute.cache import fingerprint
from contagion.compute.ensemble import Ensemble
from contagion.compute.runtime import Runtime, local_threads, single_blas
from contagion.compute.tally import Block, Tally

STATISTICS = {"": "median", "_p05": "p05", "_p95": "p95"}
"""What a table gives of a spread, by the suffix of its column."""

_SLICE_BYTES = 5 * limits.MEGABYTE  # of claims, which must stay in the processor's cache from round to round


@dataclass(frozen=True, eq=False)
class Spread:
    """Each figure's statistics over the networks, by name, with their mean density, share placed and amount lent."""

    least: Any
    p05: Any
    median: Any
    p95: Any
    most: Any
    mean: Any
    networks: int
    density: float
    placed: float
    lent: float


@dataclass(frozen=True, eq=False)
class Job:
    """`measure` turns claims into arrays by name, each with a leading network axis. It costs `runs` cases × models.

    It is a module's function, or a `functools.partial` of one, so that it can be hashed and sent to another machine.
    In a job that comes `after` a search, it is given what the search found, and then the claims.
    A plan in a hurry may leave out an `optional` job, whose result is then None.
    """

    ensemble: Ensemble
    measure: Callable[..., Any]
    runs: int = 1
    after: "Search | None" = None
    optional: bool = False
    gives: ClassVar[type] = Spread

    @cached_property
    def key(self) -> str:
        return fingerprint(self.ensemble, self.measure, self.after and self.after.key)

    @cached_property
    def work(self) -> float:
        return self.ensemble.work(self.runs)


@dataclass(frozen=True, eq=False)
class Calculation:
    """`call` is a `functools.partial` of a module's function. It returns a `gives`, and is expected to cost `work`."""

    call: partial[Any]
    work: float
    gives: type

    @cached_property
    def key(self) -> str:
        return fingerprint(self.call)


@dataclass(frozen=True, eq=False)
class Search:
    """Work whose next step depends on the last one's result, and which is expected to cost `work`.

    `trials` yields a job at a time and is sent its spread. After a step that it takes itself, it yields the work that
    the step cost, so that it can report progress and be cancelled. It returns a `gives`, which is cached under `key`.
    """

    key: str
    work: float
    trials: Callable[[], Generator[Job | float, Any, Any]]
    gives: type


class Done(NamedTuple):
    """`work` has been done for the task named `key`. `result` is None until the task is finished."""

    key: str
    work: float
    result: Any


def run_tasks(tasks: dict[str, Job | Calculation], runtime: Runtime) -> Iterator[Done]:
    """Run `tasks`, and report each block of networks and each calculation as it ends."""
    executor = runtime.executor or local_threads()
    window = (runtime.workers or settings.threads()) + 1
    waiting = _calls(tasks)
    running: dict[Future[Any], Callable[[Any], list[Done]]] = {}

    def top_up() -> None:
        for call, collect in islice(waiting, window - len(running)):
            running[executor.submit(call)] = collect

    try:
        with single_blas:
            top_up()
            while running:
                finished = {future: running.pop(future) for future in wait(running, return_when=FIRST_COMPLETED).done}
                top_up()
                for future, collect in finished.items():
                    yield from collect(future.result())
    finally:
        for future in running:
            future.cancel()


def _calls(tasks: dict[str, Job | Calculation]) -> Iterator[tuple[Callable[[], Any], Callable[[Any], list[Done]]]]:
    """Each call for the executor, with the function that collects its result."""
    for key, task in tasks.items():
        if isinstance(task, Calculation):
            yield partial(_calculate, task.call), partial(_collect_result, key, task)
            continue
        tally = Tally(task.ensemble.count)
        for block, chosen in task.ensemble.blocks(task.runs):
            row = block[chosen].start - task.ensemble.first
            yield partial(_measure_block, task, block, chosen), partial(_collect_block, key, task, tally, row)


def _calculate(call: Callable[[], Any]) -> Any:
    with single_blas:
        return call()


def _collect_result(key: str, calculation: Calculation, result: Any) -> list[Done]:
    return [Done(key, calculation.work, result)]


def _measure_block(job: Job, block: range, chosen: slice) -> Block:
    with single_blas:
        networks = job.ensemble.networks(block)
        targets, placed = job.ensemble.targets, networks.placed[chosen]
        whole = targets.volume + (0.0 if targets.known is None else targets.known.sum())
        fit = np.stack([networks.density[chosen], placed, placed * whole], axis=1)
        places, size = range(len(block))[chosen], max(1, _SLICE_BYTES // (8 * len(targets.lending) ** 2))
        slices = (slice(start, min(start + size, places.stop)) for start in places[::size])
        return Block.of([job.measure(networks.claims(targets.known, part)) for part in slices], fit)


def _collect_block(key: str, job: Job, tally: Tally, row: int, block: Block) -> list[Done]:
    spread = None
    if tally.add(row, block):
        least, p05, median, p95, most, mean = tally.statistics()
        density, placed, lent = tally.mean_fit()
        spread = Spread(least, p05, median, p95, most, mean, job.ensemble.count, density, placed, lent)
    return [Done(key, job.work * len(block.fit) / job.ensemble.count, spread)]
