"""Results are kept under what they depend on, and under nothing else."""

from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import contagion
from contagion import Runtime, Scenario
from contagion.compute.cache import MemoryCache, fingerprint
from tests.systems import random_sheets

QUARTERS = ("2008Q1", "2008Q2", "2008Q3")
SCENARIO = Scenario(networks=10, shock=0.04)


class Shelf(dict):
    """The least that a cache can be. Like any container, it is false while it is empty."""

    set = dict.__setitem__


def computed(sheets, scenario, cache, exposures=None):
    """How many quarters a run has to work out. Its table must be the one that no cache would give."""
    panel, totals = contagion.load(sheets, exposures=exposures), [0]
    table = contagion.run(panel, scenario, runtime=Runtime(cache=cache, progress=lambda _, total: totals.append(total)))
    pd.testing.assert_frame_equal(table, contagion.run(panel, scenario), check_exact=True)
    return totals[-1] / table["networks"].max()


@pytest.fixture
def sheets():
    return random_sheets(quarters=QUARTERS)


@pytest.fixture
def cache(sheets):
    warm = MemoryCache(10**6)
    assert computed(sheets, SCENARIO, warm) == 3
    return warm


def test_an_empty_container_can_be_the_cache(sheets):
    shelf = Shelf()
    assert [computed(sheets, SCENARIO, shelf) for _ in range(2)] == [3, 0]


def test_the_same_figures_under_other_names_in_another_order_are_not_recomputed(sheets, cache):
    assert computed(sheets.assign(bank_name="x" + sheets["bank_name"])[::-1], SCENARIO, cache) == 0
    assert computed(sheets, replace(SCENARIO, shock="4%", start="2008Q2"), cache) == 0


@pytest.mark.parametrize("column", ["total_assets", "equity", "interbank_assets", "interbank_liabilities"])
def test_a_change_to_one_quarter_recomputes_that_quarter_alone(sheets, cache, column):
    sheets.loc[15, column] *= 1 + 1e-9
    assert computed(sheets, SCENARIO, cache) == 1


@pytest.mark.parametrize(
    "change",
    [
        {"shock": 0.041},
        {"recovery": 0.41},
        {"density": 0.21},
        {"networks": 11},
        {"seed": 1},
        {"top": 11},
        {"asset_class": "derivatives"},
        {"only_banks": "B01"},
        {"only_countries": "DE"},
    ],
    ids=str,
)
def test_no_setting_is_answered_with_anothers_results(sheets, cache, change):
    assert computed(sheets, replace(SCENARIO, **change), cache) == 3


@pytest.mark.parametrize("fill_in", [False, True])
def test_known_exposures_are_part_of_the_key(sheets, cache, fill_in):
    for amount in (0.5, 0.6):
        exposures = pd.DataFrame({"lender": ["B00"], "borrower": ["B01"], "amount": [amount]})
        assert computed(sheets, replace(SCENARIO, fill_in=fill_in), cache, exposures) == 3


def test_an_entry_that_is_no_result_is_recomputed(sheets):
    shelf = Shelf()
    computed(sheets, SCENARIO, shelf)
    shelf.set(next(iter(shelf)), b"rubbish")
    assert computed(sheets, SCENARIO, shelf) == 1


def test_editing_a_table_does_not_edit_the_cache(sheets):
    panel, runtime = contagion.load(sheets), Runtime(cache=MemoryCache(10**6))
    first = contagion.banks(panel, SCENARIO, runtime=runtime)
    expected = first.copy()
    first.loc[:, ["loss", "loss_p05", "default_probability"]] = -1.0
    pd.testing.assert_frame_equal(contagion.banks(panel, SCENARIO, runtime=runtime), expected)


def test_keys_tell_apart_what_prints_alike():
    long, changed = np.zeros(5000), np.zeros(5000)
    changed[2500] = 1e-300
    parts = [long, changed, long.reshape(50, 100), long.astype(np.int64), ("a", "b"), ("ab",), (("a",), "b"), 1, "1"]
    parts += [None, "None", partial(random_sheets, 1), partial(random_sheets, 2), partial(random_sheets, seed=2)]
    assert len(set(map(fingerprint, parts))) == len(parts)
    assert fingerprint(np.arange(6).reshape(2, 3).T) == fingerprint(np.array([[0, 3], [1, 4], [2, 5]]))


@pytest.mark.parametrize("part", [lambda: 1, object(), np.array([None])])
def test_what_cannot_be_hashed_by_content_is_refused(part):
    with pytest.raises(TypeError, match="cache key"):
        fingerprint(part)


@given(st.lists(st.tuples(st.sampled_from("abcdefgh"), st.integers(0, 15_000)), max_size=40))
def test_a_memory_cache_never_holds_more_than_its_bytes(entries):
    cache = MemoryCache(10_000)
    for key, size in entries:
        cache.set(key, {"nested": [np.zeros(size, dtype=np.uint8)]})
        held = [value["nested"][0].nbytes for value in map(cache.get, "abcdefgh") if value]
        assert sum(held) <= cache.size <= 10_000
        assert size in held or size > 8_000


def test_the_least_recently_used_goes_first_and_a_giant_evicts_nothing():
    cache = MemoryCache(35_000)
    for key in "abbbc":
        cache.set(key, bytes(10_000))
    cache.get("a")
    cache.set("d", bytes(10_000))
    cache.set("giant", bytes(40_000))
    assert [key for key in [*"abcd", "giant"] if cache.get(key)] == ["a", "c", "d"]
