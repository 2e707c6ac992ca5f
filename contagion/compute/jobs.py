"""The three kinds of task that a plan can ask for, and how they are run. Each task is one entry in the cache.

Job          measures every network of a quarter, and keeps the spread of each figure
Calculation  is one call that needs no drawn networks, such as a ceiling
Search       chooses each job from the results of the last

A job goes to the executor in blocks of networks, only a few at a time, so that memory stays bounded, several callers
take turns, and abandoned work stops at once. Small jobs, such as a preview's quarters, go several at a time.
"""

from collections.abc import Callable, Generator, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import islice
from typing import Any, ClassVar, NamedTuple, cast

import numpy as np

from contagion import limits, settings
from contagion.compute.cache import fingerprint
from contagion.compute.ensemble import Ensemble
from contagion.compute.runtime import Runtime, local_threads, single_blas
from contagion.compute.tally import Block, Figures, Tally, spreads_of
from contagion.compute.tally import Spread as Spread  # noqa: PLC0414 - what a job gives
from contagion.engine.arrays import Floats
from contagion.engine.reconstruction import Networks
from contagion.engine.targets import Targets

STATISTICS = {"": "median", "_p05": "p05", "_p95": "p95"}
"""What a table gives of a spread, by the suffix of its column."""

_SLICE_BYTES = 5 * limits.MEGABYTE  # of claims, which must stay in the processor's cache from round to round
_BATCHED_NETWORKS, _BATCHED_JOBS = 100, 64  # at most


@dataclass(frozen=True, eq=False)
class Job:
    """`measure` turns claims into arrays by name, each with a leading network axis. It costs `runs` cases × models.

    It is a module's function, or a `functools.partial` of one, so that it can be hashed and sent to another machine.
    In a job that comes `after` a search, it is given what the search found, and then the claims.
    A plan in a hurry may leave out an `optional` job, whose result is then None.

    `together` does the work of several small jobs in fewer, larger arrays. It is given their measures and their claims,
    and must return just what each measure would.
    """

    ensemble: Ensemble
    measure: Callable[..., Figures]
    runs: int = 1
    after: "Search | None" = None
    optional: bool = False
    together: Callable[[list[Any], list[Floats]], list[Figures]] | None = None
    gives: ClassVar[type] = Spread

    @cached_property
    def key(self) -> str:
        return fingerprint(self.ensemble.key, self._measure_key)

    @cached_property
    def work(self) -> float:
        return self.ensemble.work(self.runs)

    def on(self, ensemble: Ensemble, *, optional: bool = False) -> "Job":
        """The same measure on other networks."""
        job = Job(ensemble, self.measure, self.runs, self.after, optional, self.together)
        vars(job)["_measure_key"] = self._measure_key
        return job

    @cached_property
    def _measure_key(self) -> str:
        return fingerprint(self.measure, self.after and self.after.key)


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
    batches: dict[object, dict[str, Job]] = {}
    for key, task in tasks.items():
        if isinstance(task, Calculation):
            yield partial(_calculate, task.call), partial(_collect_result, key, task)
        elif (room := _batch_size(task)) > 1:
            kind = task.together, task.ensemble.count, len(task.ensemble.lending), task.ensemble.method
            batches.setdefault(kind, {})[key] = task
            if len(batches[kind]) == room:
                yield _batch_call(batches.pop(kind))
        else:
            tally = Tally(task.ensemble.count)
            for block, chosen in task.ensemble.blocks(task.runs):
                row = block[chosen].start - task.ensemble.first
                yield partial(_measure_block, task, block, chosen), partial(_collect_block, key, task, tally, row)
    yield from map(_batch_call, batches.values())


def _batch_size(job: Job) -> int:
    """How many jobs like this one fill a slice."""
    ensemble = job.ensemble
    if job.together is None or ensemble.count > _BATCHED_NETWORKS:
        return 1
    return min(_BATCHED_JOBS, _SLICE_BYTES // (8 * ensemble.count * len(ensemble.lending) ** 2))


def _batch_call(jobs: dict[str, Job]) -> tuple[Callable[[], Any], Callable[[Any], list[Done]]]:
    def collect(spreads: list[Spread]) -> list[Done]:
        return [Done(key, job.work, spread) for (key, job), spread in zip(jobs.items(), spreads, strict=True)]

    return partial(_measure_together, list(jobs.values())), collect


def _calculate(call: Callable[[], Any]) -> Any:
    with single_blas:
        return call()


def _collect_result(key: str, calculation: Calculation, result: Any) -> list[Done]:
    return [Done(key, calculation.work, result)]


def _measure_block(job: Job, block: range, chosen: slice) -> Block:
    with single_blas:
        networks, targets = job.ensemble.networks(block), job.ensemble.targets
        places, size = range(len(block))[chosen], max(1, _SLICE_BYTES // (8 * len(targets.lending) ** 2))
        slices = (slice(start, min(start + size, places.stop)) for start in places[::size])
        measured = [job.measure(networks.claims(targets.known, part)) for part in slices]
        return Block.of(measured, _fit(networks, targets)[chosen])


def _measure_together(jobs: list[Job]) -> list[Spread]:
    with single_blas:
        claims, fits = [], []
        for ensemble in (job.ensemble for job in jobs):
            networks, targets = (
                ensemble.networks(range(ensemble.first, ensemble.first + ensemble.count)),
                ensemble.targets,
            )
            claims.append(networks.claims(targets.known))
            fits.append(_fit(networks, targets))
        measured = cast(Callable[..., list[Figures]], jobs[0].together)([job.measure for job in jobs], claims)
        return spreads_of([Block.of([figures], fit) for figures, fit in zip(measured, fits, strict=True)])


def _fit(networks: Networks, targets: Targets) -> Floats:
    """Each network's density, share of the volume placed, and amount lent."""
    whole = targets.volume + (0.0 if targets.known is None else targets.known.sum())
    return np.array([networks.density, networks.placed, networks.placed * whole]).T


def _collect_block(key: str, job: Job, tally: Tally, row: int, block: Block) -> list[Done]:
    return [Done(key, job.work * len(block.fit) / job.ensemble.count, tally.add(row, block))]
