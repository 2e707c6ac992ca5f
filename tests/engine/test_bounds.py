"""The ceiling and the floor, against every network that can be drawn or counted out, and against true matrices."""

from itertools import product

import numpy as np
import pandas as pd
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from contagion.engine.bounds import ceiling, floor
from contagion.engine.models import ADR, CDR, DC
from contagion.engine.propagation import outcome, settle
from contagion.engine.reconstruction import LIKELY_UNEVENNESS, draw, market
from contagion.engine.shocks import Stress
from contagion.engine.targets import Targets, most_placed
from tests.systems import EVERY_MODEL, Network, Supervised, random_supervised
from tests.totals import every_kind, hidden_network, open_pairs, real_quarter, targets, totals, transport

each_model = pytest.mark.parametrize("model", EVERY_MODEL.values(), ids=EVERY_MODEL)


def assert_bounded(model, stress, aims, claims, placed):
    """Every network is under the ceiling, and over the floor for the share that it places."""
    loss, failed = outcome(model, stress, claims)
    lost, in_all, top = stress.vulnerability(loss), stress.system_loss(loss), ceiling(model, stress, aims)
    assert np.all(lost <= top.vulnerability + 1e-12)
    assert np.all(in_all <= top.system_loss + 1e-12)
    assert np.all(failed <= top.failed)
    for level in np.quantile(placed, [0, 0.3, 1], method="lower"):
        bottom, held = floor(model, stress, aims, level), placed >= level - 1e-12
        assert np.all(lost[held] >= bottom.vulnerability - 1e-6)
        assert np.all(in_all[held] >= bottom.system_loss - 1e-6)
        assert np.all(failed[held] >= bottom.failed)


@each_model
@settings(max_examples=12)
@example(seed=5148, channels=False, known=False, density=1)  # a bank with next to no debt loses all its assets
@given(seed=st.integers(0, 10**6), channels=st.booleans(), known=st.booleans(), density=st.sampled_from([0.2, 1]))
def test_the_true_network_and_every_drawn_one_lie_between_floor_and_ceiling(model, seed, channels, known, density):
    system, sides = hidden_network(seed, channels=channels, known=known)
    claims, placed = every_kind(*sides, density, count=4)
    assert_bounded(model, system.stress, Targets.of(*sides), np.vstack([claims, [system.claims]]), np.append(placed, 1))


@each_model
@pytest.mark.parametrize(("channels", "known"), list(product([False, True], repeat=2)))
@pytest.mark.parametrize("sides", [([3, 3, 2], [2, 3, 3]), ([5, 2, 1], [6, 1, 1])], ids=["feasible", "one dominant"])
def test_every_network_of_whole_numbers_among_three_banks_lies_between_them(model, sides, channels, known):
    rng, (lending, borrowing) = np.random.default_rng([len(model.name), channels, known]), np.array(sides, dtype=float)
    fixed = np.array([[0, 0, 0], [1, 0, 0], [0, 0, 0.0]]) * known
    claims = np.zeros((4**6, 3, 3))
    claims[:, open_pairs(3)] = list(product(range(4), repeat=6))
    within = (claims.sum(axis=2) <= lending).all(axis=1) & (claims.sum(axis=1) <= borrowing).all(axis=1)
    claims = claims[within & (claims[:, fixed > 0] == 1).all(axis=1)]
    equity = rng.uniform(1.5, 4, 3)
    system = Supervised.of(Network(np.diag(lending), equity, np.full(3, 12.0), equity * [0.3, 1.2, 0], 0.3))
    if channels:
        funding = {"funding_loss": np.full(3, 0.35), "saleable": np.array([0.5, 3, np.inf])}
        sale = {"holdings": rng.uniform(0, 3, (3, 1)), "depth": np.array([0.1]), "leverage_cap": 8.0}
        system = system._replace(buffer=0.8 * equity, **funding, **sale)
    aims = Targets.of(lending, borrowing, fixed if known else None)
    assert_bounded(model, system.stress, aims, claims, claims.sum(axis=(1, 2)) / 8)


@pytest.mark.parametrize("seed", range(6))
def test_a_round_of_each_bound_is_each_lenders_own_linear_program(seed):
    # Under aDR a shock on every bank spreads for one round only.
    system, (lending, borrowing, known) = hidden_network(seed, channels=False, known=seed % 2)
    rows, columns = targets(lending, borrowing, known)
    hit = np.random.default_rng(seed).uniform(0.1, 0.9, len(rows))
    stress, aims = Stress.of(system.equity, system.debt, hit * system.equity, 0), Targets.of(lending, borrowing, known)
    certain = stress.first_round[0] + (0 if known is None else known @ hit)
    for sign, bound in [(1, ceiling(ADR, stress, aims)), (-1, floor(ADR, stress, aims, 1))]:
        for bank, alone in enumerate(np.eye(len(rows))):
            gain = sign * np.outer(alone, hit)
            claims = transport(np.maximum(rows, 0) * alone, np.maximum(columns, 0), open_pairs(len(rows), known), gain)
            assert bound.loss[0, bank] == pytest.approx(certain[bank] + claims[bank] @ hit)


@each_model
@pytest.mark.parametrize("seed", range(4))
def test_on_a_network_that_is_known_the_bounds_close_on_its_loss(model, seed):
    system = random_supervised(seed)
    system = system._replace(first_round=np.maximum(system.first_round, 1e-3 * system.equity))
    stress, aims = system.stress, Targets.of(*np.zeros((2, len(system.equity))), system.claims)
    loss, failed = outcome(model, stress, system.claims[None])
    for bound in (ceiling(model, stress, aims), floor(model, stress, aims, 1)):
        assert bound.vulnerability == pytest.approx(stress.vulnerability(loss[0]), abs=2e-6)
        assert bound.system_loss == pytest.approx(stress.system_loss(loss[0]), abs=2e-6)
        assert np.array_equal(bound.failed, failed[0])


@pytest.mark.parametrize(("leverage", "slack"), [(0.5, 1e-7), (0.99, 1e-6), (0.999, 0.01), (0.99999, 1), (1.01, 0)])
def test_the_ceiling_stops_above_the_limit_however_slow_the_rounds(leverage, slack):
    stress, both = Stress.of([1, 1], [5, 5], [1e-6, 1e-6], 0), np.full(2, leverage)
    limit = 1e-6 / (1 - leverage) if leverage < 1 else 1
    assert limit <= ceiling(CDR, stress, Targets.of(both, both)).system_loss.item() <= limit + slack


def test_no_shock_has_a_ceiling_of_nothing_even_where_any_shock_would_wipe_out_all():
    both = np.full(3, 5.0)
    assert not ceiling(CDR, Stress.of([1, 1, 1], [9, 9, 9], 0, 0), Targets.of(both, both)).loss.any()


def test_a_bank_fails_at_its_floor_only_if_enough_is_placed_to_bring_it_down():
    # The first bank can lend its 10 only to the second, which has failed.
    stress, aims = Stress.of([5, 1], [20, 20], [0, 2], 0), Targets.of(np.array([10, 0.0]), np.array([0, 10.0]))
    assert [floor(DC, stress, aims, placed).loss[0, 0] for placed in (0, 0.4, 1)] == pytest.approx([0, 4, 10])
    assert [floor(DC, stress, aims, placed).failed[0, 0] for placed in (0, 0.4, 1)] == [False, False, True]


def test_where_not_all_can_be_placed_the_floor_is_for_networks_that_place_the_most():
    stress, both = Stress.of([50, 50], [200, 200], [0, 60], 0), np.array([90, 10.0])
    assert most_placed(Targets.of(both, both)) == pytest.approx(0.2)
    assert floor(DC, stress, Targets.of(both, both), 1).loss[0] == pytest.approx([10, 60])


@each_model
def test_cases_are_bounded_together_as_they_are_alone(model):
    lending, borrowing = totals(12)
    assets = 8 * (lending + borrowing)
    shocks = np.outer([0, 0.01, 0.05], assets - lending)
    equity = assets * np.linspace(0.03, 0.1, 12)
    stress = Stress.of(equity, assets - equity, shocks, [0.4, 0, 0.6], external_assets=assets - lending)
    aims = Targets.of(lending, borrowing)
    for bound in (lambda cases: ceiling(model, cases, aims), lambda cases: floor(model, cases, aims, 1)):
        alone = [bound(stress.cases(slice(case, case + 1))).system_loss.item() for case in range(3)]
        assert bound(stress).system_loss == pytest.approx(alone, abs=1e-7)


@pytest.mark.parametrize(("quarter", "most"), [("2005Q4", 16.4), ("2008Q3", 37.2), ("2015Q3", 9.8), ("2025Q2", 34.5)])
def test_the_ceiling_on_real_banks_is_that_of_an_independent_program(real_data, quarter, most):
    stress, sides = real_quarter(real_data, quarter)
    assert 100 * ceiling(CDR, stress, Targets.of(*sides)).system_loss.item() == pytest.approx(most, abs=0.05)


def test_on_true_claims_between_countries_the_likely_range_holds_nine_in_ten_and_the_bounds_all(real_data):
    rng, held = np.random.default_rng(0), {0: [], LIKELY_UNEVENNESS: []}
    for _, links in pd.read_csv(real_data / "bis_claims.csv").groupby("quarter"):
        members = sorted({*links["lender"], *links["borrower"]})
        table = links.pivot_table("amount", "lender", "borrower").reindex(index=members, columns=members)
        true = table.fillna(0).to_numpy()
        lending, borrowing, density = true.sum(axis=1), true.sum(axis=0), (true > 0)[open_pairs(len(true))].mean()
        # The capital is invented, twenty times over.
        assets = 5 * np.maximum(lending, borrowing)
        equity = 0.15 * assets * rng.lognormal(0, 0.3, (20, len(true)))
        stress = Stress.of(equity, assets - equity, 0.01 * (assets - lending), 0.4)
        assert_bounded(CDR, stress, Targets.of(lending, borrowing), true[None], np.ones(1))
        truth = settle(CDR, stress, true[None])[0]
        for unevenness, hits in held.items():
            claims = draw(market(lending, borrowing, density, unevenness=unevenness), 0, 0, 400).claims(None)
            low, high = np.percentile(settle(CDR, stress, claims), [5, 95], axis=0)
            hits.extend(((low <= truth) & (truth <= high)).flat)
    assert 0.85 <= np.mean(held[LIKELY_UNEVENNESS]) <= 0.97
    assert np.mean(held[0]) < 0.1
