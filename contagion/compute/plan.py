"""Work is declared before any of it is done. Previews, limits, progress and cancelling all follow from that.

A question is a generator that yields once. What it yields is all that it needs: jobs, calculations, searches
and the plans of other questions, alone or in lists and dicts. It is sent their results in the same shape, and from then
on only arranges them:

    @planned
    def radius(ensemble):
        spread = yield Job(ensemble, measure_radius)
        return spread.median["radius"]

`radius(ensemble)` gives the answer. `radius.plan(ensemble)` stops at the `yield`, and says what the rest would cost.
"""

import inspect
from collections.abc import Callable, Generator, Iterator, Mapping
from contextlib import closing
from dataclasses import dataclass, replace
from functools import partial, wraps
from typing import Any, Generic, ParamSpec, Protocol, TypeVar, cast, overload

from contagion.compute.cache import Cache
from contagion.compute.jobs import Calculation, Job, Search, run_tasks
from contagion.compute.runtime import DEFAULT_RUNTIME, Runtime, single_blas
from contagion.errors import InputError

Answer = TypeVar("Answer")
Arguments = ParamSpec("Arguments")
Planned = Generator[Any, Any, Answer]
Task = Job | Calculation | Search


class Plan(Generic[Answer]):
    """A question that has listed the work that it needs. It can be answered once."""

    def __init__(self, asking: Planned[Answer]) -> None:
        self._asking, self._found = asking, dict[str, Any]()
        self._pause = _resume(asking, None)

    def hurry(self) -> bool:
        """For a preview: leave out the optional jobs whose networks are slow to draw, and say if there were any."""
        tasks = list(_tasks(self))
        needed = {task.key for task in tasks if not (isinstance(task, Job) and task.optional)}
        slow = [job for job in tasks if isinstance(job, Job) and job.key not in needed and job.ensemble.slow_to_draw]
        self._found |= dict.fromkeys(job.key for job in slow)
        return bool(slow)

    def work(self, cache: Cache | None) -> float:
        """What is left to do once `cache` has been consulted, in the unit of `Job.work`."""
        return sum(task.work for task in self._missing(cache))

    def steps(self, runtime: Runtime) -> Generator[tuple[int, int], None, None]:
        """Do the work, and give `(done, total)` after each block of networks. To cancel it, close the generator."""
        if not (missing := self._missing(runtime.cache)):
            return
        if runtime.admit:
            runtime.admit(sum(task.work for task in missing))
        try:
            yield from self._steps(missing, runtime)
        except MemoryError:
            raise InputError("There is not enough memory for this. Take fewer banks, networks or models.") from None

    def _steps(self, missing: list[Task], runtime: Runtime) -> Iterator[tuple[int, int]]:
        searches = [task for task in missing if isinstance(task, Search)]
        others = [task for task in missing if not isinstance(task, Search)]
        expected = sum(search.work for search in searches)
        whole = expected + sum(task.work for task in others)
        # Progress is counted in networks of the cheapest job.
        tick = min((task.work / task.ensemble.count for task in others if isinstance(task, Job)), default=whole / 1_000)
        total = max(1, round(whole / tick))
        for spent in self._search(searches, runtime):
            yield int(expected / tick * (1 - 0.1 ** (spent / expected))), total  # a search may take more than expected
        spent, unfinished = expected, len(others)
        if searches:
            yield (min(int(spent / tick), total - 1) if unfinished else total), total
        for key, work, result in run_tasks({task.key: self._with_search_result(task) for task in others}, runtime):
            if result is not None:
                self._keep(key, result, runtime)
                unfinished -= 1
            spent += work
            yield (min(round(spent / tick), total - 1) if unfinished else total), total

    def answer(self) -> Answer:
        """What the question makes of its results, once `steps` has run out."""
        return self._answer(self._found)

    def carry_out(self, runtime: Runtime) -> Answer:
        with closing(self.steps(runtime)) as steps:
            for done, total in steps:
                if runtime.progress:
                    runtime.progress(done, total)
        return self.answer()

    def _answer(self, found: dict[str, Any]) -> Answer:
        def results(asked: Any) -> Any:
            if isinstance(asked, Task):
                return found[asked.key]
            if isinstance(asked, Plan):
                return asked._answer(found)
            if isinstance(asked, Mapping):
                return {name: results(part) for name, part in asked.items()}
            return None if asked is None else [results(part) for part in asked]

        if not self._pause.ended:
            self._pause = _resume(self._asking, results(self._pause.value))
        if not self._pause.ended:
            raise RuntimeError("A question must ask for all its work in one yield.")
        return cast(Answer, self._pause.value)

    def _missing(self, cache: Cache | None) -> list[Task]:
        missing = {task.key: task for task in _tasks(self) if task.key not in self._found}
        for key, task in missing.items():
            if cache is not None and isinstance(kept := cache.get(key), task.gives):
                self._found[key] = kept
        return [task for key, task in missing.items() if key not in self._found]

    def _search(self, searches: list[Search], runtime: Runtime) -> Iterator[float]:
        """Advance all the searches a trial at a time, and yield the work spent so far. Trials are not cached."""
        trials = {search.key: search.trials() for search in searches}
        spreads: dict[str, Any] = dict.fromkeys(trials)
        spent = 0.0
        while spreads:
            jobs: dict[str, Job | Calculation] = {}
            for key in list(spreads):
                with single_blas:
                    pause = _resume(trials[key], spreads.pop(key))
                if pause.ended:
                    self._keep(key, pause.value, runtime)
                elif isinstance(pause.value, Job):
                    jobs[key] = pause.value
                else:
                    spreads[key], spent = None, spent + pause.value
                    yield spent
            for key, work, spread in run_tasks(jobs, runtime):
                spreads[key], spent = spread, spent + work
                yield spent

    def _with_search_result(self, task: Job | Calculation) -> Job | Calculation:
        """A job that comes after a search, with what the search found."""
        if isinstance(task, Job) and task.after:
            return replace(task, measure=partial(task.measure, self._found[task.after.key]), after=None)
        return task

    def _keep(self, key: str, result: Any, runtime: Runtime) -> None:
        self._found[key] = result
        if runtime.cache is not None:
            runtime.cache.set(key, result)


class PlannedFunction(Protocol[Arguments, Answer]):
    """A function that also takes a `runtime`, and that can be planned rather than answered."""

    plan: Callable[Arguments, Plan[Answer]]

    @overload
    def __call__(self, *arguments: Arguments.args, **keywords: Arguments.kwargs) -> Answer: ...
    @overload
    def __call__(self, *arguments: Any, runtime: Runtime, **keywords: Any) -> Answer: ...


def planned(asking: Callable[Arguments, Planned[Answer]]) -> PlannedFunction[Arguments, Answer]:
    @wraps(asking)
    def ask(*arguments: Any, runtime: Runtime = DEFAULT_RUNTIME, **keywords: Any) -> Answer:
        return Plan(asking(*arguments, **keywords)).carry_out(runtime)

    parameters = list(inspect.signature(asking).parameters.values())
    parameters.append(inspect.signature(ask, follow_wrapped=False).parameters["runtime"])
    vars(ask).update(plan=lambda *a, **k: Plan(asking(*a, **k)), __signature__=inspect.Signature(parameters))
    return cast(PlannedFunction[Arguments, Answer], ask)


@dataclass(frozen=True)
class _Pause:
    """What a generator has yielded or, if it has `ended`, returned."""

    value: Any
    ended: bool


def _resume(generator: Generator[Any, Any, Any], sent: Any) -> _Pause:
    try:
        return _Pause(generator.send(sent), ended=False)
    except StopIteration as end:
        return _Pause(end.value, ended=True)


def _tasks(asked: Any) -> Iterator[Task]:
    if isinstance(asked, Task):
        if isinstance(asked, Job) and asked.after:
            yield asked.after
        yield asked
    elif isinstance(asked, Plan):
        yield from () if asked._pause.ended else _tasks(asked._pause.value)
    elif asked is not None:
        for part in asked.values() if isinstance(asked, Mapping) else asked:
            yield from _tasks(part)
