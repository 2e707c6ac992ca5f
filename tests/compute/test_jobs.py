"""How work is split, run and stopped never changes a result."""

import errno
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from dataclasses import replace
from types import SimpleNamespace
from unittest.mock import Mock

import numpy as np
import pandas as pd
import pytest

import contagion
from contagion import ConvergenceError, InputError, Runtime, Scenario
from contagion.analysis.system import system
from contagion.compute import jobs, tally
from contagion.compute.cache import MemoryCache
from contagion.compute.jobs import Job
from contagion.compute.plan import planned
from contagion.engine.reconstruction import draw, market
from tests.systems import random_sheets

SCENARIO = Scenario(shock=0.04, networks=1100)  # more than one block


class Inline(Executor):
    """Runs each block as it is handed over, and counts them."""

    blocks = 0

    def submit(self, function, /, *arguments):
        self.blocks += 1
        future = Future()
        future.set_result(function(*arguments))
        return future


class StopError(Exception):
    pass


@planned
def compute(jobs):
    return (yield jobs)


def stop(*_):
    raise StopError


def lent(claims):
    return {"total": claims.sum(axis=(1, 2)), "by_bank": claims.sum(axis=2) * claims.max(axis=2), "all": claims}


def diverge(_):
    raise ConvergenceError("too close")


@pytest.fixture(scope="module")
def panel():
    return contagion.load(random_sheets(8, quarters=[f"{year}Q4" for year in range(2001, 2007)]))


@pytest.mark.parametrize(("first", "count", "runs"), [(0, 1, 1), (0, 2, 1), (0, 1100, 1), (37, 601, 200)])
@pytest.mark.parametrize("on_disk", [False, True])
def test_a_spread_is_numpys_statistics_of_every_network_once(panel, monkeypatch, first, count, runs, on_disk):
    if on_disk:
        monkeypatch.setattr(tally, "_IN_MEMORY", 0)
    ensemble = replace(system(panel, SCENARIO).ensemble, first=first, count=count)
    networks = draw(market(ensemble.lending, ensemble.borrowing, 0.2), 0, 0, first + count)
    (spread,) = compute([Job(ensemble, lent, runs)], runtime=Runtime())
    for name, answers in lent(networks.claims(None)[first:]).items():
        found = [each[name] for each in (spread.least, spread.p05, spread.median, spread.p95, spread.most, spread.mean)]
        np.testing.assert_allclose(found, [*np.percentile(answers, [0, 5, 50, 95, 100], axis=0), answers.mean(axis=0)])
    assert spread.networks == count
    assert spread.density == pytest.approx(networks.density[first:].mean())
    assert spread.placed == pytest.approx(networks.placed[first:].mean())


def test_results_are_identical_on_any_number_of_threads(panel):
    scenario = replace(SCENARIO, start="2005Q4")
    alone = contagion.run(panel, scenario, runtime=Runtime(executor=Inline(), workers=1))
    with ThreadPoolExecutor(5) as pool:
        together = contagion.run(panel, scenario, runtime=Runtime(executor=pool, workers=5))
    pd.testing.assert_frame_equal(alone, together, check_exact=True)


@pytest.mark.parametrize(
    "settings",
    [
        {},
        {"shock": 0.0},
        {"shock": 0.09, "recovery": 0.0, "only_banks": "B01"},
        {"hurdle": 0.045, "models": ["DC", "aDR", "cDR"]},
        {"networks": 1, "top": 1},
        {"models": ["cDR", "Merton"]},
        {"funding_loss": 0.3},
    ],
    ids=str,
)
def test_quarters_that_run_together_give_to_the_last_bit_what_each_gives_alone(settings):
    panel = contagion.demo() if "only_banks" not in settings else contagion.load(random_sheets(8, ("2008Q1", "2008Q2")))
    scenario = Scenario(**{"shock": 0.035, "networks": 6, "top": 12, "start": "2008Q1", "end": "2008Q4"} | settings)
    for question in (contagion.run, contagion.asset_classes):
        together = question(panel, scenario, likely=True)
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(jobs, "_BATCHED_NETWORKS", 0)
            pd.testing.assert_frame_equal(together, question(panel, scenario, likely=True), check_exact=True)


def test_a_preview_of_a_history_is_one_call_for_each_kind_of_work(panel):
    executor = Inline()
    contagion.run(panel, Scenario(networks=20), likely=True, runtime=Runtime(executor=executor))
    assert executor.blocks == 2  # fitness networks, even and uneven, and minimum-density ones


@pytest.mark.parametrize(
    ("target", "fault", "words"),
    [
        ("shutil.disk_usage", lambda _: SimpleNamespace(free=10), "No space left.*set TMPDIR"),
        ("numpy.memmap", Mock(side_effect=OSError(errno.ENOMEM, "")), "address space.*Take fewer networks"),
        ("numpy.memmap", Mock(side_effect=MemoryError), "not enough memory"),
    ],
)
def test_figures_that_have_no_room_are_refused_after_the_first_block(panel, monkeypatch, target, fault, words):
    monkeypatch.setattr(tally, "_IN_MEMORY", 0)
    monkeypatch.setattr(target, fault)
    with pytest.raises(InputError, match=words):
        contagion.banks(panel, Scenario(networks=100_000), runtime=Runtime(progress=pytest.fail))


def test_progress_climbs_to_its_total(panel):
    told = []
    contagion.run(panel, replace(SCENARIO, start="2005Q4"), runtime=Runtime(progress=lambda *news: told.append(news)))
    done, totals = zip(*told, strict=True)
    assert list(done) == sorted(set(done))
    assert set(totals) == {done[-1]} == {2200}


def test_raising_from_progress_stops_the_work_and_keeps_only_whole_quarters(panel):
    def stop_after_a_quarter(done, _):
        if done > 1600:
            stop()

    stopped, resumed, whole = Inline(), Inline(), Inline()
    cache = MemoryCache(10**6)
    with pytest.raises(StopError):
        contagion.run(
            panel, SCENARIO, runtime=Runtime(cache=cache, executor=stopped, workers=1, progress=stop_after_a_quarter)
        )
    pd.testing.assert_frame_equal(
        contagion.run(panel, SCENARIO, runtime=Runtime(cache=cache, executor=resumed)),
        contagion.run(panel, SCENARIO, runtime=Runtime(executor=whole)),
        check_exact=True,
    )
    assert stopped.blocks < whole.blocks
    assert 0 < resumed.blocks < whole.blocks


def test_work_can_be_refused_before_it_starts_unless_it_is_cached(panel):
    executor, cache, scenario = Inline(), MemoryCache(10**6), Scenario(networks=5)
    guarded = Runtime(cache=cache, executor=executor, admit=stop)
    with pytest.raises(StopError):
        contagion.run(panel, scenario, runtime=guarded)
    assert executor.blocks == 0
    table = contagion.run(panel, scenario, runtime=Runtime(cache=cache))
    assert contagion.run(panel, scenario, runtime=guarded).equals(table)


def test_a_failure_in_a_block_reaches_the_caller_and_is_not_cached(panel):
    cache = MemoryCache(10**6)
    with pytest.raises(ConvergenceError, match="too close"):
        compute([Job(system(panel, SCENARIO).ensemble, diverge)], runtime=Runtime(cache=cache))
    assert cache.size == 0
