"""The best and worst networks found: that they are real, and as far out as can be told by other means."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from contagion.engine.bounds import ceiling, floor
from contagion.engine.extremes import search_extremes
from contagion.engine.models import ADR, CDR, DC, RV
from contagion.engine.propagation import settle
from contagion.engine.shocks import Stress
from contagion.engine.targets import Targets, most_placed
from tests.systems import EVERY_MODEL
from tests.totals import (
    assert_within,
    every_kind,
    hidden_network,
    open_pairs,
    real_quarter,
    some_known,
    targets,
    totals,
    transport,
)


def extremes(*asked):
    search = search_extremes(*asked)
    try:
        while True:
            next(search)
    except StopIteration as end:
        return end.value


def system_loss(model, stress, claims):
    return stress.system_loss(settle(model, stress, claims))[:, 0]


def shocked(banks, shock=0.01):
    lending, borrowing = totals(banks)
    assets = 6 * (lending + borrowing)
    equity = assets * np.linspace(0.03, 0.12, banks)
    return Stress.of(equity, assets - equity, shock * (assets - lending), 0.4), (lending, borrowing)


@given(st.integers(1, 12), st.sampled_from([0, 0.1, 0.5, 0.9]), st.integers(0, 999))
def test_filling_in_any_order_places_as_much_as_a_linear_program(banks, known_share, seed):
    sides = totals(banks, spread=2, idle=0.2, seed=seed)
    known = some_known(*sides, known_share, seed)
    aims, orders = Targets.of(*sides, known), np.argsort(np.random.default_rng(seed).random((2, 3, banks)))
    shares = aims.filled(np.zeros((3, banks, banks)), *orders)
    most = transport(*targets(*sides, known), open_pairs(banks, known)).sum()
    assert_within(aims.claims(shares), *sides, known)
    assert aims.volume * shares.sum(axis=(1, 2)) == pytest.approx(most)


@settings(max_examples=6)
@given(seed=st.integers(0, 10**6), channels=st.booleans(), known=st.booleans())
def test_what_is_found_is_a_real_network_beyond_the_drawn_ones_and_within_the_bounds(seed, channels, known):
    system, sides = hidden_network(seed, channels=channels, known=known)
    stress, aims, (drawn, placed) = system.stress, Targets.of(*sides), every_kind(*sides, 0.5, count=20)
    found = extremes(list(EVERY_MODEL.values()), stress, aims, [drawn[:25], drawn[25:]])
    for key, model in EVERY_MODEL.items():
        (best, worst), rivals = found[key], system_loss(model, stress, drawn)
        for network in (best, worst):
            assert_within(network.claims, *sides)
            assert network.system_loss == pytest.approx(system_loss(model, stress, network.claims[None])[0], abs=1e-12)
            assert network.placed * system.claims.sum() == pytest.approx(network.claims.sum())
            assert network.placed == pytest.approx(1) or (drawn == network.claims).all(axis=(1, 2)).any()
        assert rivals.max() <= worst.system_loss <= ceiling(model, stress, aims).system_loss + 1e-12
        assert best.system_loss <= min([np.percentile(rivals, 5), *rivals[placed > 0.999]])
        assert best.system_loss >= floor(model, stress, aims, best.placed).system_loss - 1e-6


def test_where_the_loss_is_linear_the_search_all_but_reaches_the_linear_programs_answer():
    # Under aDR, a claim costs its lender `w` unless that one has been wiped out already.
    _, sides = shocked(15)
    rng, equity = np.random.default_rng(0), 2 * sides[0]
    hit = np.where(np.arange(15) < 4, 1, rng.uniform(0.01, 0.4, 15))
    stress, gain = Stress.of(equity, 10 * equity + sides[1], hit * equity, 0.4), np.outer(hit < 1, 0.6 * hit)
    answers = [transport(*targets(*sides), open_pairs(15), sign * gain) for sign in (-1, 1)]
    least, most = system_loss(ADR, stress, np.array(answers))
    best, worst = extremes([ADR], stress, Targets.of(*sides))["aDR"]
    assert [best.system_loss, worst.system_loss] == pytest.approx([least, most], abs=0.01 * (most - least))


@pytest.mark.parametrize("model", [DC, RV], ids=["DC", "RV"])
def test_a_chain_of_failures_is_found_and_so_is_a_way_to_stop_it(model):
    # Each bank lends and borrows 10, and fails on losing 9. In a ring all fail, and on an even network only the first.
    both, stress = np.full(12, 10.0), Stress.of(np.full(12, 9), 100, 10 * (np.arange(12) == 0), 0)
    best, worst = extremes([model], stress, Targets.of(both, both))[model.key]
    assert worst.system_loss == 1
    assert best.system_loss <= (9 + 10) / (12 * 9) + 1e-9


def test_a_drawn_network_that_is_far_short_of_the_totals_is_not_the_best_for_that_alone():
    stress, sides = shocked(10)
    drawn, _ = every_kind(*sides, None, 1, count=10)
    drawn[0] /= 2
    best, _ = extremes([CDR], stress, Targets.of(*sides), [drawn])["cDR"]
    assert best.placed == pytest.approx(most_placed(Targets.of(*sides)), abs=0.01)


def test_a_rival_that_is_too_close_to_instability_to_have_a_result_is_passed_over():
    both, stress = np.ones(3), Stress.of([1, 1, 1], 9, [1e-13, 0, 0], 0)
    critical, short = np.roll(np.eye(3), 1, axis=1) * [[[1]], [[0.5]]]
    rivals = [np.array([critical * (1 - 1e-13), short])]
    assert extremes([CDR], stress, Targets.of(both, both), rivals)["cDR"].best.system_loss < 1e-12


def test_the_same_question_gets_the_same_networks():
    stress, sides = shocked(10, 0.04)
    first, second = (extremes([DC, CDR], stress, Targets.of(*sides)) for _ in range(2))
    assert all(
        np.array_equal(a.claims, b.claims) for key in first for a, b in zip(first[key], second[key], strict=True)
    )


@pytest.mark.parametrize(("quarter", "low", "high"), [("2008Q3", 0.194, 0.34), ("2025Q2", 0.247, 0.305)])
def test_on_real_banks_the_search_goes_as_far_as_independent_ones(real_data, quarter, low, high):
    stress, sides = real_quarter(real_data, quarter)
    best, worst = extremes([CDR], stress, Targets.of(*sides))["cDR"]
    assert best.system_loss <= low
    assert worst.system_loss >= high
