"""How much one request may compute: a quick preview first, a limit, progress, and an end to work nobody waits for."""

import re
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, TypeVar

from contagion import limits
from contagion.analysis.scenario import Scenario
from contagion.compute.runtime import Runtime
from contagion.compute.stages import rehearsal
from contagion.errors import InputError
from contagion.web.answering.view import View
from contagion.web.services import services

Answer = TypeVar("Answer")

_PREVIEW_WORK = 1.2e7  # in the unit of `Job.work`: about a quarter of a second on one core
_MOST_SHARERS = 4  # readers who ask at once share that, up to this many
_AFFORDABLE_WORK = 5e8
_UNREHEARSED_WORK = 2e8
_REHEARSED_NETWORKS = 10  # with fewer, a rehearsal would be much of the work
_PREVIEW_NETWORKS = (100, 30, 10, 3, 1)
_SIGNAL_SECONDS = 0.1
_GIVE_WAY_SECONDS = 0.5  # at most, after each block, so that full answers still advance on a busy server


class SupersededError(Exception):
    """The tab has asked for something newer."""


class _SlowError(Exception):
    """The work is too much for a first answer."""

    def __init__(self, work: float) -> None:
        self.work = work


class _RightOfWay:
    """Inside this are the first answers, for which a reader is staring at an old chart. Other work lets them by."""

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
        with self._changed:
            self._changed.wait_for(lambda: not self.inside, _GIVE_WAY_SECONDS)


_first_answers = _RightOfWay()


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
        if turn._is_latest():
            services().shared.set(f"turn {tab}", number)
        return turn

    def progress(self, done: int, total: int) -> None:
        if time.monotonic() - self._signalled > _SIGNAL_SECONDS:
            if not self._is_latest():
                raise SupersededError
            services().shared.set(f"progress {self.tab}", (self.number, done / total))
            self._signalled = time.monotonic()

    def _is_latest(self) -> bool:
        latest = services().shared.get(f"turn {self.tab}")
        return not isinstance(latest, int) or latest <= self.number


def progress_of(tab: str) -> dict[str, float]:
    """How far the tab's request has got, whichever worker has it."""
    turn, done = services().shared.get(f"progress {tab}") or (0, 0)
    return {"turn": turn, "done": done}


def in_full(answer: Callable[[View], Answer], view: View, turn: Turn | None = None) -> Answer:
    """The answer on all the networks, unless that is more than a browser may ask for.

    An answer takes several steps, and the last may be the one that passes the limit. Long work is therefore
    rehearsed, so that nobody waits for minutes only to be refused.
    """
    if view.scenario.networks >= _REHEARSED_NETWORKS and (view.panel.exposures is None or view.scenario.fill_in):
        try:
            return answer(_metered(view, turn, _UNREHEARSED_WORK))
        except _SlowError:
            answer(replace(view, runtime=rehearsal(_metered(view, None).runtime)))
    return answer(_metered(view, turn))


def quickly(answer: Callable[[View], Answer], view: View, turn: Turn) -> tuple[Answer, int]:
    """The answer on as many of the networks as take a moment, and how many those are."""
    last, budget = 0.0, _PREVIEW_WORK / min(1 + _first_answers.inside, _MOST_SHARERS)
    while fewer := [count for count in _PREVIEW_NETWORKS if count < view.scenario.networks]:
        try:
            with _first_answers:
                return answer(_metered(view, turn, 1.5 * budget, patient=False)), view.scenario.networks
        except _SlowError as slow:
            if 0.9 * last <= slow.work <= last:  # work such as a search, which still fewer networks would not shorten
                break
            last, affordable = slow.work, view.scenario.networks * budget / slow.work
            networks = next((count for count in fewer if count <= affordable), fewer[-1])
            view = replace(view, scenario=replace(view.scenario, networks=networks))
    return answer(_metered(view, turn)), view.scenario.networks


def afford(scenario: Scenario, work: float) -> Scenario:
    """For a measure too heavy to wait for: `scenario`, which would cost `work`, on a round number of fewer networks."""
    if work <= _AFFORDABLE_WORK:
        return scenario
    most = max(1, int(scenario.networks * _AFFORDABLE_WORK / work))
    return replace(scenario, networks=most - most % 10 ** (len(str(most)) - 1))


def _metered(view: View, turn: Turn | None, budget: float = float("inf"), *, patient: bool = True) -> View:
    admitted = 0.0

    def admit(work: float) -> None:
        nonlocal admitted
        admitted += work
        if admitted > limits.BROWSER_WORK:
            raise InputError(
                f"Banks × networks × quarters is {admitted / limits.BROWSER_WORK:,.1f} times the limit for one request "
                "in the browser. Take fewer banks or networks, or a shorter period, or use the command line."
            )
        if admitted > budget:
            raise _SlowError(admitted)

    def progress(done: int, total: int) -> None:
        if patient and done < total:
            _first_answers.give_way()
        if turn:
            turn.progress(done, total)

    return replace(view, runtime=Runtime(cache=services().results, progress=progress, admit=admit))
