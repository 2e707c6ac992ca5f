"""The rules of reconstruction, judged on the claims that come out and not on particular random numbers."""

import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import ks_2samp, kstest

from contagion.engine.reconstruction import MOST_UNEVENNESS, draw, market
from tests import reference
from tests.totals import KINDS, assert_within, some_known, targets, totals, transport


def drawn(lending, borrowing, density=0.2, count=50, known=None, seed=0, start=0, **kind):
    prepared = market(np.asarray(lending, float), np.asarray(borrowing, float), density, known, **kind)
    networks = draw(prepared, seed, start, start + count)
    return networks.claims(known), networks


@pytest.mark.parametrize("scale", [0.5, 3])
def test_the_larger_side_is_scaled_down_to_the_smaller(scale):
    lending, borrowing = np.array([10, 20, 30, 40.0]), scale * np.array([25, 35, 25, 15.0])
    (claims,), _ = drawn(lending, borrowing, density=1, count=1)
    assert claims.sum(axis=1) == pytest.approx(lending * min(1, scale), rel=0.01)
    assert claims.sum(axis=0) == pytest.approx(borrowing / max(1, scale), rel=0.01)


@pytest.mark.parametrize(("lending", "borrowing"), [([0, 0], [0, 0]), ([1, 2], [0, 0]), ([0, 0], [1, 2])])
def test_no_volume_gives_an_empty_network(lending, borrowing):
    claims, networks = drawn(lending, borrowing, count=2)
    assert not claims.any()
    assert networks.density.tolist() == [0, 0]
    assert networks.placed.tolist() == [1, 1]


@pytest.mark.parametrize("density", [0.3, 0.6])
def test_links_follow_the_fitness_model_at_the_density_asked_for(density):
    lending, borrowing = totals(spread=0.6, idle=0.08)
    claims, networks = drawn(lending, borrowing, density, count=1500)
    expected = reference.link_probabilities(lending, borrowing, density)
    assert networks.density.mean() == pytest.approx(density, abs=0.002)
    assert np.abs((claims > 0).mean(axis=0) - expected).max() < 0.06  # 4.6 standard errors at most
    # Links that shared their random numbers would make the count vary more than independent ones do.
    assert (claims > 0).sum(axis=(1, 2)).var() == pytest.approx((expected * (1 - expected)).sum(), rel=0.15)


def test_where_too_few_pairs_are_possible_all_of_them_link():
    claims, networks = drawn([5, 5, 0, 0], [0, 2, 4, 4], density=0.5, count=3)
    assert np.all((claims > 0) == [[0, 1, 1, 1], [0, 0, 1, 1], [0, 0, 0, 0], [0, 0, 0, 0]])
    assert networks.density == pytest.approx(5 / 12)


def test_a_stranded_lender_gets_one_link_in_proportion_to_its_chances():
    # The three borrowers draw so little of the small lender's chances that they hardly ever choose it themselves.
    lending, borrowing = np.array([1e-4, 100, 0, 0, 0]), np.array([0, 0, 10, 30, 60.0])
    links = drawn(lending, borrowing, density=0.001, count=3000)[0][:, 0] > 0
    assert np.all(links.sum(axis=1) == 1)
    assert links.mean(axis=0) == pytest.approx([0, 0, 0.1, 0.3, 0.6], abs=0.035)


def test_a_stranded_borrower_gets_one_link_in_proportion_to_its_chances():
    lending, borrowing = np.array([0, 0, 10, 30, 60.0]), np.array([1e-4, 100, 0, 0, 0])
    links = drawn(lending, borrowing, density=0.001, count=3000)[0][:, :, 0] > 0
    assert np.all(links.sum(axis=1) == 1)
    assert links.mean(axis=0) == pytest.approx([0, 0, 0.1, 0.3, 0.6], abs=0.035)


@given(
    st.builds(totals, st.integers(1, 25), st.sampled_from([0.1, 2, 6]), st.sampled_from([0, 0.4]), st.integers(0, 999)),
    st.sampled_from([0.001, 0.05, 0.2, 0.7, 1]),
    st.sampled_from([0, 0, 1.5, MOST_UNEVENNESS]),
)
def test_any_totals_give_sound_networks_and_an_honest_report(sides, density, unevenness):
    lending, borrowing = sides
    rows, columns = targets(lending, borrowing)
    claims, networks = drawn(lending, borrowing, density, count=6, unevenness=unevenness)
    possible = np.outer(rows > 0, columns > 0) & ~np.eye(len(rows), dtype=bool)
    assert len(claims) == 6
    assert np.all(claims >= 0)
    assert not claims[:, ~possible].any()
    assert np.all(claims.any(axis=2) == possible.any(axis=1))
    assert np.all(claims.any(axis=1) == possible.any(axis=0))
    assert np.all(claims.sum(axis=2) <= rows * (1 + 1e-12))
    assert np.all(claims.sum(axis=1) <= columns * (1 + 1e-12))
    assert networks.placed * rows.sum() == pytest.approx(claims.sum(axis=(1, 2)))
    assert networks.density * len(rows) * (len(rows) - 1) == pytest.approx((claims > 0).sum(axis=(1, 2)))


def test_even_the_smallest_bank_is_fitted_to_its_own_target():
    lending, borrowing = totals(spread=1)
    lending[0], borrowing[0] = 1e-5, 1e-6
    rows, columns = targets(lending, borrowing)
    claims, _ = drawn(lending, borrowing, density=0.6)
    assert (claims.sum(axis=2) / rows).min() >= 0.99
    assert (claims.sum(axis=1) / columns).min() >= 0.99


@pytest.mark.parametrize("unevenness", [0, 1.5])
@pytest.mark.parametrize("density", [0.01, 0.1, 0.2])
def test_nearly_as_much_is_placed_as_the_links_can_carry(density, unevenness):
    lending, borrowing = totals()
    rows, columns = targets(lending, borrowing)
    for claims in drawn(lending, borrowing, density, count=8, unevenness=unevenness)[0]:
        assert claims.sum() >= transport(rows, columns, claims > 0).sum() - 0.01 * rows.sum()


def test_totals_that_no_network_can_meet_are_placed_in_part():
    # The large bank cannot lend to itself, so it trades 10 each way with the small one.
    (claims,), networks = drawn([90, 10], [90, 10], density=1, count=1)
    assert claims == pytest.approx(np.array([[0, 10], [10, 0]]))
    assert networks.placed.item() == pytest.approx(0.2)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(("banks", "known_share"), [(3, 0), (7, 0), (7, 0.3), (50, 0)])
def test_a_network_is_the_same_in_any_batch(banks, known_share, kind):
    sides = totals(banks)
    settings = {"known": some_known(*sides, known_share), **KINDS[kind]}
    whole, networks = drawn(*sides, count=40, **settings)
    for start, count in [(0, 1), (0, 13), (17, 1), (17, 23)]:
        chosen = slice(start, start + count)
        claims, part = drawn(*sides, count=count, start=start, **settings)
        assert np.array_equal(claims, whole[chosen])
        assert np.array_equal(claims, networks.claims(settings["known"], chosen))
        assert np.array_equal(part.placed, networks.placed[chosen])


@pytest.mark.parametrize("kind", KINDS)
def test_networks_differ_by_number_and_by_seed(kind):
    claims = np.concatenate([drawn(*totals(), seed=seed, **KINDS[kind])[0] for seed in (0, 1, 2**53 - 1)])
    assert len(np.unique(claims > 0, axis=0)) == 150


@pytest.mark.parametrize("kind", KINDS)
def test_a_batch_takes_a_tenth_of_the_space_of_its_claims(kind):
    claims, networks = drawn(*totals(50), **KINDS[kind])
    assert len(pickle.dumps(networks)) < claims.nbytes / 10


@pytest.mark.parametrize("unevenness", [0.5, 1.5])
def test_uneven_amounts_are_log_normal_around_factors_of_the_two_banks(unevenness):
    claims, _ = drawn(*totals(8), density=1, count=1000, unevenness=unevenness)
    # The factors cancel round a rectangle of links, which leaves four independent weights.
    rectangles = np.diff(np.diff(np.log([claims[:, :4, 4:], claims[:, 4:, :4]]), axis=2), axis=3)[..., ::2, ::2]
    assert kstest(rectangles.ravel() / (2 * unevenness), "norm").pvalue > 0.01


def test_uneven_networks_keep_their_links_and_what_is_known():
    sides = totals()
    known = some_known(*sides, 0.05)
    even, uneven = (drawn(*sides, known=known, unevenness=unevenness)[0] for unevenness in (0, 1.5))
    assert np.array_equal(even > 0, uneven > 0)
    assert not np.allclose(even, uneven, rtol=0.1)
    assert_within(uneven, *sides, known)


@pytest.mark.parametrize("settings", [{"method": "entropy"}, {"unevenness": -1}, {"unevenness": 4.1}])
def test_an_unknown_method_or_too_much_unevenness_is_refused(settings):
    with pytest.raises(ValueError, match="no networks"):
        market(*totals(), 0.2, **settings)


def test_a_higher_density_keeps_the_links_of_a_lower_one():
    sparse, dense = (drawn(*totals(spread=0.2), density)[0] > 0 for density in (0.5, 0.52))
    assert np.all(dense >= sparse)
    assert dense.sum() > sparse.sum()


@pytest.mark.parametrize("density", [0.05, 0.2])
def test_the_networks_are_distributed_like_the_plain_reconstructions(density):
    lending, borrowing = totals()
    ours, _ = drawn(lending, borrowing, density, count=300)
    plain = np.array(list(reference.networks(lending, borrowing, density, 300)))
    for measure in (np.count_nonzero, np.max, np.linalg.norm, lambda claims: np.trace(claims @ claims)):
        assert ks_2samp(list(map(measure, ours)), list(map(measure, plain)), method="asymp").pvalue > 0.001
    assert ours.sum() == pytest.approx(plain.sum(), rel=0.01)


def test_fill_in_keeps_what_is_known_and_places_the_rest_on_other_pairs():
    lending, borrowing = totals(spread=0.5)
    known = np.roll(np.diag(0.5 * np.minimum(lending, np.roll(borrowing, -1))), 1, axis=1)
    rows, columns = targets(lending - known.sum(axis=1), borrowing - known.sum(axis=0))
    claims, networks = drawn(lending, borrowing, density=0.5, known=known, count=200)
    assert np.all(claims[:, known > 0] == known[known > 0])
    assert np.allclose((claims - known).sum(axis=2), rows, rtol=0.01)
    assert np.allclose((claims - known).sum(axis=1), columns, rtol=0.01)
    assert networks.density == pytest.approx((claims > 0).sum(axis=(1, 2)) / (30 * 29))
    assert networks.density.mean() == pytest.approx(0.5, abs=0.005)
    assert networks.placed == pytest.approx(claims.sum(axis=(1, 2)) / (known.sum() + rows.sum()))


def test_fill_in_adds_nothing_where_all_is_known_but_for_rounding():
    known = np.array([[0, 0.3, 0], [0, 0, 0.3], [0.3, 0, 0]])
    claims, networks = drawn([0.1 + 0.2] * 3, [0.1 + 0.2] * 3, density=1, known=known, count=1)
    assert np.array_equal(claims[0], known)
    assert (networks.density.item(), networks.placed.item()) == (0.5, 1)


def test_fill_in_still_places_the_rest_when_the_known_links_exceed_the_density():
    known = np.array([[0, 4.0, 0], [0, 0, 0], [0, 0, 0]])
    claims, _ = drawn([10, 0, 0], [0, 4, 6], density=0.01, known=known, count=1)
    assert claims[0, 0] == pytest.approx([0, 4, 6])
