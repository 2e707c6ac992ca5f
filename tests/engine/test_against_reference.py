"""The engine against calculations that share nothing with it, on random systems."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import linprog

from contagion.engine.models import EN, MODELS, PAPER_MODELS, RV
from contagion.engine.propagation import path, settle
from contagion.engine.shocks import Stress
from tests import reference
from tests.systems import payments, random_network

networks = st.integers(0, 2**32).map(random_network)
every_model = pytest.mark.parametrize("model", PAPER_MODELS)


def test_the_random_systems_are_worth_testing_on():
    cascades = dict.fromkeys(PAPER_MODELS, 0)
    for network in map(random_network, range(100)):
        for model in PAPER_MODELS:
            h = reference.vulnerability(model, *network)
            cascades[model] += (h == 1).sum() > (network.first_round >= network.equity).sum() and h.min() < 1
    assert min(cascades.values()) >= 5


@every_model
def test_final_losses_agree(model):
    for network in map(random_network, range(250)):
        stress = network.stress
        h = stress.vulnerability(settle(MODELS[model], stress, network.claims[None]))[0, 0]
        expected = reference.vulnerability(model, *network, step=1e-13)
        assert h == pytest.approx(expected, abs=1e-6)
        assert np.array_equal(h == 1, expected == 1)


@every_model
@given(networks)
def test_every_round_agrees(model, network):
    found = path(MODELS[model], network.stress, network.claims)
    expected = reference.rounds(model, *network, step=1e-13)
    assert found.rounds.tolist() == list(range(len(found.vulnerability)))
    assert found.vulnerability == pytest.approx(expected[: len(found.rounds)], abs=1e-9)
    assert found.vulnerability[-1] == pytest.approx(expected[-1], abs=1e-6)


@every_model
def test_a_batch_of_networks_and_cases_agrees_one_by_one(model):
    # From empty to unstable, and from no shock to ruin, so that the batch settles at very different speeds.
    rng = np.random.default_rng(1)
    equity, debt = rng.uniform(3, 9, 8), np.full(8, 100.0)
    claims = rng.random((24, 8, 8)) * (rng.random((24, 8, 8)) < 0.5) * (1 - np.eye(8))
    claims *= rng.permutation(np.linspace(0, 9, 24))[:, None, None]
    first_round = np.outer([0.3, 0, 0.001, 1, 0.12, 0.2, 0.2], rng.uniform(0, 40, 8))
    recovery = [0.4, 0.4, 0, 0.9, 0.7, 1, 0]
    stress = Stress.of(equity, debt, first_round, recovery)
    expected = [
        [
            reference.vulnerability(model, one, equity, debt, *case, step=1e-12)
            for case in zip(first_round, recovery, strict=True)
        ]
        for one in claims
    ]
    many = np.tile(claims, (60, 1, 1))  # enough to be worked on in several pieces
    h = stress.vulnerability(settle(MODELS[model], stress, many))
    np.testing.assert_allclose(h, np.tile(expected, (60, 1, 1)), rtol=0, atol=1e-6)


@every_model
def test_a_cascade_runs_to_the_end_of_a_long_chain(model):
    banks = 300
    first_round = np.zeros(banks)
    first_round[0] = 1000
    stress = Stress.of(np.ones(banks), np.full(banks, 1000), first_round, 0.4)
    loss = settle(MODELS[model], stress, 1000 * np.eye(banks, k=-1)[None])
    assert stress.default_fraction(loss).item() == 1


@given(networks)
def test_payments_agree(network):
    for model, realised in ((EN, 1), (RV, network.recovery)):
        expected = reference.clearing_payments(*network[:4], realised)
        assert payments(model, network.stress, network.claims[None])[0, 0] == pytest.approx(expected, abs=1e-8)


@given(networks)
def test_eisenberg_noe_solves_its_linear_programme(network):
    """Pay as much as possible, with no bank paying more than it owes or more than it has."""
    claims, equity, debt, first_round, _ = network
    relative = np.divide(claims, debt, out=np.zeros_like(claims), where=debt > 0)
    left = equity + debt - claims.sum(axis=1) - first_round
    best = linprog(-np.ones(len(debt)), np.eye(len(debt)) - relative, left, bounds=[(0, most) for most in debt])
    assert payments(EN, network.stress, claims[None])[0, 0] == pytest.approx(best.x, abs=1e-6)
