"""Minimum-density networks, and the most that any network can place, against plain loops and a linear program."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import ks_2samp

from contagion.engine.reconstruction import draw, market
from contagion.engine.targets import Targets, most_placed
from tests.totals import assert_within, open_pairs, some_known, targets, totals, transport

SIDES = st.builds(
    totals, st.integers(1, 12), st.sampled_from([0.1, 2, 4]), st.sampled_from([0, 0.4]), st.integers(0, 999)
)


def sparse(lending, borrowing, count, known=None):
    networks = draw(market(lending, borrowing, 0.2, known, method="minimum-density"), 0, 0, count)
    return networks.claims(known), networks


def plain(lending, borrowing, rng):
    """The published rule, pair by pair, for banks that either lend or borrow."""
    lending, borrowing = targets(lending, borrowing)
    claims = np.zeros((len(lending), len(lending)))
    while pairs := [(i, j) for i in np.flatnonzero(lending > 1e-9) for j in np.flatnonzero(borrowing > 1e-9)]:
        weights = np.array([max(lending[i] / borrowing[j], borrowing[j] / lending[i]) for i, j in pairs])
        i, j = pairs[rng.choice(len(pairs), p=weights / weights.sum())]
        claims[i, j] = min(lending[i], borrowing[j])
        lending[i], borrowing[j] = lending[i] - claims[i, j], borrowing[j] - claims[i, j]
    return claims


def test_pairs_are_drawn_by_the_larger_of_their_two_ratios():
    # The first link settles the network: of weights 1, 3, 3 and 1, the two 1s match like with like.
    claims, _ = sparse(np.array([1, 3, 0, 0.0]), np.array([0, 0, 1, 3.0]), 4000)
    assert np.mean(claims[:, 1, 3] == 3) == pytest.approx(2 / 8, abs=0.025)


def test_the_networks_are_distributed_like_those_of_the_plain_rule():
    lending, borrowing = totals(8, spread=0.7) * [np.arange(8) < 4, np.arange(8) >= 4]
    rng = np.random.default_rng(0)
    ours, theirs = sparse(lending, borrowing, 600)[0], np.array([plain(lending, borrowing, rng) for _ in range(600)])
    assert np.abs((ours > 0).mean(axis=0) - (theirs > 0).mean(axis=0)).max() < 0.1
    assert ks_2samp(*(np.linalg.norm(c, axis=(1, 2)).round(6) for c in (ours, theirs)), method="asymp").pvalue > 0.001


def test_links_number_about_lenders_plus_borrowers_and_place_everything():
    sides = totals(50, idle=0.2)
    claims, networks = sparse(*sides, 100)
    assert (claims > 0).sum(axis=(1, 2)).mean() == pytest.approx(np.count_nonzero(sides), abs=2)
    assert networks.placed == pytest.approx(1, abs=1e-9)


@given(SIDES, st.sampled_from([0, 0.1, 0.5, 0.9]))
def test_any_totals_give_sound_networks_that_place_what_can_be_placed(sides, known_share):
    known = some_known(*sides, known_share)
    rows, columns = targets(*sides, known)
    fixed = 0 if known is None else known.sum()
    most = fixed + transport(rows, columns, open_pairs(len(rows), known)).sum()
    claims, networks = sparse(*sides, 5, known)
    placed = claims.sum(axis=(1, 2))

    assert most_placed(Targets.of(*sides, known)) * (fixed + rows.sum()) == pytest.approx(most)
    assert_within(claims, *sides, known)
    assert networks.placed * (fixed + rows.sum()) == pytest.approx(placed)
    assert networks.density * len(rows) * (len(rows) - 1) == pytest.approx((claims > 0).sum(axis=(1, 2)))
    assert placed == pytest.approx(most)


def test_a_bank_with_most_of_both_sides_leaves_volume_that_no_network_can_place():
    assert most_placed(Targets.of(np.array([56, 30, 14.0]), np.array([74, 6, 20.0]))) == pytest.approx(0.7)
