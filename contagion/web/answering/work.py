"""How much one request may compute: a quick preview first, a limit, progress, and an end to work nobody waits for.

All of it follows from the answer's `Plan`, which says what it will cost before anything is computed.
"""

import re
import threading
import time
from collections.abc import Callable
from concurrent.futures import Executor, Future
from contextlib import closing, nullcontext
from dataclasses import dataclass, replace
from typing import Any, Generic

from contagion import limits
from contagion.analysis.settings.availability import unless_drawn
from contagion.compute.cache import Cache, MemoryCache
from contagion.compute.plan import Answer, Plan
from contagion.compute.runtime import Runtime
from contagion.errors import InputError
from contagion.report.certainty import FEWEST_FOR_A_RANGE
from contagion.web.answering.view import View
from contagion.web.services import services

_PREVIEW_WORK = 1.2e7  # in the unit of `Job.work`: about a quarter of a second on one core
_LASTING_PREVIEW_WORK = 5e8
_DRAG_WORK = 1.5e7
_BRIEF_WORK = 1e8
_DRAG_NETWORKS = (FEWEST_FOR_A_RANGE, 3, 1)
_MOST_SHARING = 4  # readers who ask at once share a preview's work, up to this many
_PREVIEW_NETWORKS = (100, 30, FEWEST_FOR_A_RANGE, 10, 3, 1)
_BUSY = 3  # with this many urgent requests under way, those that do not come first wait before they begin
_BUSY_SECONDS = 4.0
_SIGNAL_SECONDS = 0.1
_GIVE_WAY_SECONDS = 0.5  # at most, after each block, so that full answers still advance on a busy server


@dataclass(frozen=True)
class Sized(Generic[Answer]):
    """A plan on the first `networks` of those asked for. It is the `last` if no more will follow it.

    Other work pauses for `urgent` work, and `slight` work is too little to be worth handing to other threads.
    """

    plan: Plan[Answer]
    networks: int
    last: bool
    urgent: bool
    slight: bool = False


def size(
    planner: Callable[[View], Plan[Answer]], view: View, *, quick: bool, heavy: bool = False, first: bool = False
) -> Sized[Answer]:
    """The plan on all the networks or, if it is to be `quick`, on as many as take a moment.

    Work past the limit is refused, unless it is known to be `heavy`: that ends with a larger preview. Work that
    comes `first` is urgent even in full, as long as it is brief, and more often does without a preview.
    """
    cache, asked = services().results, view.scenario.networks
    plan, networks = planner(view), asked
    work = plan.work(cache)
    lasting = heavy and work > limits.BROWSER_WORK
    if not lasting:
        _require_within_limit(work)
    moment = 2 * _PREVIEW_WORK if first else _PREVIEW_WORK / min(1 + _urgent.inside, _MOST_SHARING)
    budget = moment if quick else _LASTING_PREVIEW_WORK
    while (quick or lasting) and work > 1.5 * budget and networks > 1:
        affordable = max(1, min(networks - 1, networks * budget / work))
        count = next(count for count in _PREVIEW_NETWORKS if count <= affordable)
        smaller = planner(replace(view, scenario=replace(view.scenario, networks=count)))
        if quick:
            smaller.hurry()
        work, before = smaller.work(_previews), work
        if work < before:  # a known network is only ever one
            plan, networks = smaller, count
        if work >= 0.9 * before:  # work such as a search, which still fewer networks would not shorten
            break
    _require_within_limit(work)
    urgent = (quick and work <= 1.5 * budget) or (first and work <= _BRIEF_WORK)
    return Sized(plan, networks, last=networks == asked or not quick, urgent=urgent)


def size_for_drag(planner: Callable[[View], Plan[Answer]], view: View) -> Sized[Answer]:
    """The plan on a few networks, for a slider that is still moving. Even to make the full plan would take too long."""
    asked = view.scenario.networks
    if unless_drawn(view.panel, view.scenario):  # a known network is only ever one, and is no preview
        return size(planner, view, quick=True)
    for count in _DRAG_NETWORKS:
        networks = min(count, asked)
        plan = planner(replace(view, scenario=replace(view.scenario, networks=networks)))
        if networks < asked:
            plan.hurry()
        if (work := plan.work(None)) <= _DRAG_WORK:
            break
    _require_within_limit(work)
    slight = work <= _DRAG_WORK
    return Sized(plan, networks, last=networks == asked, urgent=slight, slight=slight)


def carry_out(work: Sized[Any], turn: "Turn | None" = None) -> bool:
    """Do the work, so that its plan has an answer. False if a later turn came first."""
    cache: Cache = services().results if work.last else _previews
    steps = work.plan.steps(Runtime(cache=cache, executor=_InThisThread() if work.slight else None))
    with closing(steps), _urgent if work.urgent else nullcontext():
        for done, total in steps:
            if not work.urgent and done < total:
                _urgent.give_way()
            if turn and not turn.progress(done, total):
                return False
    return True


def wait_while_busy(turn: "Turn") -> bool:
    """On a busy server, wait a little for urgent work to end. False if the tab has asked for something else by then."""
    _urgent.wait_for_fewer(_BUSY, _BUSY_SECONDS)
    return turn.is_latest()


def _require_within_limit(work: float) -> None:
    if work > limits.BROWSER_WORK:
        raise InputError(
            f"Banks × networks × quarters is {work / limits.BROWSER_WORK:,.1f} times the limit for one request "
            "in the browser. Take fewer banks or networks, or a shorter period, or use the command line."
        )


class _Previews:
    """Results on a few networks stay in this process: to write one to disk takes longer than to compute it."""

    def __init__(self) -> None:
        self._memory = MemoryCache(10 * limits.MEGABYTE)

    def get(self, key: str, /) -> Any:
        kept = self._memory.get(key)
        return services().results.get(key) if kept is None else kept

    def set(self, key: str, value: Any, /) -> None:
        self._memory.set(key, value)


class _InThisThread(Executor):
    def submit(self, work: Callable[..., Any], /, *arguments: Any, **keywords: Any) -> Future[Any]:
        done = Future[Any]()
        done.set_result(work(*arguments, **keywords))
        return done


class _Priority:
    """Counts the urgent requests, whose readers still see an old chart, so that other work can pause for them."""

    def __init__(self) -> None:
        self.inside = 0
        self._changed = threading.Condition()

    def __enter__(self) -> None:
        with self._changed:
            self.inside += 1

    def __exit__(self, *_: object) -> None:
        with self._changed:
            self.inside -= 1
            self._changed.notify_all()

    def give_way(self) -> None:
        self.wait_for_fewer(1, _GIVE_WAY_SECONDS)

    def wait_for_fewer(self, than: int, seconds: float) -> None:
        with self._changed:
            self._changed.wait_for(lambda: self.inside < than, seconds)


_urgent, _previews = _Priority(), _Previews()


@dataclass
class Turn:
    """One request of one tab. A tab waits for one answer at a time, so its latest turn ends the others."""

    tab: str
    number: int
    _signalled: float = 0.0

    @classmethod
    def begin(cls, tab: Any, number: Any) -> "Turn":
        if not (isinstance(tab, str) and re.fullmatch(r"\w{8,40}", tab) and isinstance(number, int)):
            raise InputError("This request did not come from the dashboard. Reload the page.")
        turn = cls(tab, number, time.monotonic())
        if turn.is_latest():
            services().shared.set(f"turn {tab}", number)
        return turn

    def progress(self, done: int, total: int) -> bool:
        """Tell the tab how far the work has got, and say whether it is still waiting for it."""
        if time.monotonic() - self._signalled > _SIGNAL_SECONDS:
            if not self.is_latest():
                return False
            services().shared.set(f"progress {self.tab}", (self.number, done / total))
            self._signalled = time.monotonic()
        return True

    def is_latest(self) -> bool:
        latest = services().shared.get(f"turn {self.tab}")
        return not isinstance(latest, int) or latest <= self.number


def progress_of(tab: str, number: int) -> float:
    """How far a tab's request has got, from 0 to 1, whichever worker has it."""
    turn, done = services().shared.get(f"progress {tab}") or (0, 0)
    return float(done) if turn == number else 0.0
