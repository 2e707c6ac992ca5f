"""A plan knows its cost before any work, does shared work once, and stops when nobody takes its steps."""

from functools import partial
from itertools import islice

import numpy as np
import pytest

import contagion
from contagion import Runtime, Scenario
from contagion.analysis import proved_limits
from contagion.analysis.bounds import extremes_search
from contagion.analysis.system import system
from contagion.compute.cache import MemoryCache
from contagion.compute.jobs import Job, Search
from contagion.compute.plan import planned
from contagion.engine import extremes
from tests.compute.test_jobs import Inline
from tests.systems import random_sheets

PANEL = contagion.load(random_sheets(8, ("2008Q1", "2008Q2", "2008Q3")))
FEW = Scenario(networks=10)


@planned
def asked(what):
    return (yield what)


def times(factor, claims):
    return {"lent": factor * claims.sum(axis=(1, 2))}


def test_the_cost_is_known_beforehand_and_falls_as_results_are_kept():
    cache = MemoryCache(10**6)
    assert contagion.run.plan(PANEL, FEW).work(cache) == 3 * 10 * 30**2
    contagion.run(PANEL, Scenario(networks=10, quarter="2008Q2"), runtime=Runtime(cache=cache))
    assert contagion.run.plan(PANEL, FEW).work(cache) == 2 * 10 * 30**2


def test_results_come_back_in_the_shape_asked_and_shared_work_is_done_once():
    told = []
    shape = {"losses": contagion.run.plan(PANEL, FEW), "more": [None, contagion.price_of_uncertainty.plan(PANEL, FEW)]}
    answer = asked(shape, runtime=Runtime(admit=told.append))
    assert told == [contagion.run.plan(PANEL, FEW).work(None)]
    assert answer["losses"].equals(contagion.run(PANEL, FEW))
    assert (answer["more"][0], len(answer["more"][1])) == (None, 3)


def test_a_job_after_a_search_is_given_what_it_found():
    ensemble = system(PANEL, FEW).ensemble

    def trials():
        first = yield Job(ensemble, partial(times, 1.0))
        return float(1 / first.median["lent"])

    spread = asked(Job(ensemble, times, after=Search("inverse", 1.0, trials, float)))
    assert spread.median["lent"] == pytest.approx(1)


def test_closing_the_steps_ends_a_search_and_keeps_nothing_of_it():
    executor, cache = Inline(), MemoryCache(10**6)
    steps = contagion.inject.plan(PANEL, FEW).steps(Runtime(cache=cache, executor=executor, workers=1))
    next(steps)
    steps.close()
    assert (executor.blocks, cache.size) == (1, 0)


def test_all_the_work_of_bounds_is_in_its_plan(monkeypatch):
    cache, told = MemoryCache(10**7), []
    table = contagion.bounds(PANEL, FEW, runtime=Runtime(cache=cache, progress=lambda *news: told.append(news)))
    assert told == sorted(told)
    assert told[-1][0] == told[-1][1]
    for module in (proved_limits, extremes):
        for name in ("floor", "ceiling"):
            monkeypatch.setattr(module, name, None)
    executor = Inline()
    assert contagion.bounds.plan(PANEL, FEW).work(cache) == 0
    assert contagion.bounds(PANEL, FEW, runtime=Runtime(cache=cache, executor=executor)).equals(table)
    assert executor.blocks == 0


def test_the_search_for_the_worst_network_can_be_cancelled_between_its_steps():
    cache = MemoryCache(10**7)
    steps = asked.plan(extremes_search(system(PANEL, FEW))).steps(Runtime(cache=cache))
    shares = [done / total for done, total in islice(steps, 6)]
    steps.close()
    assert 0 < shares[0] < shares[-1] < 1
    assert cache.size == 0


def test_a_question_that_asks_twice_is_a_mistake():
    @planned
    def greedy():
        yield None
        yield None

    with pytest.raises(RuntimeError, match="one yield"):
        greedy()


def test_the_released_arguments_of_a_runtime_are_accepted():
    table = contagion.run(PANEL, FEW, runtime=Runtime(rehearsal=True, admit=np.isfinite))
    assert table.equals(contagion.run(PANEL, FEW))
