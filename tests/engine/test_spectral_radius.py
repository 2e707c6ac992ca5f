import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.linalg import block_diag

from contagion.engine.stability import spectral_radius
from tests.systems import random_network

PAIR = 1 - np.eye(2)


@given(st.integers(0, 2**32).map(random_network))
def test_the_radius_is_the_largest_eigenvalue(network):
    claims, equity, _, _, recovery = network
    expected = np.abs(np.linalg.eigvals((1 - recovery) * claims / equity[:, None])).max()
    assert spectral_radius(claims[None], equity, recovery).item() == pytest.approx(expected, rel=1e-6)


def test_each_network_of_a_batch_gets_its_own_radius():
    rng = np.random.default_rng(0)
    claims = rng.random((200, 10, 10)) * (rng.random((200, 10, 10)) < rng.uniform(0, 0.5, (200, 1, 1)))
    claims *= 1 - np.eye(10)
    equity = rng.lognormal(0, 1, 10)
    expected = np.abs(np.linalg.eigvals(claims / equity[:, None])).max(axis=1)
    assert 0 < np.mean(expected == 0) < 0.5
    assert spectral_radius(claims, equity) == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize(
    ("leverage", "radius"),
    [
        pytest.param(np.zeros((1, 1)), 0, id="one bank"),
        pytest.param(np.zeros((4, 4)), 0, id="no market"),
        pytest.param(50 * np.eye(200, k=1), 0, id="long chain"),
        pytest.param(np.triu(np.full((6, 6), 3.0), 1), 0, id="no cycle"),
        pytest.param(np.array([[0, 4], [0.25, 0]]), 1, id="lopsided pair"),
        pytest.param(np.array([[0, 1e12], [1e-12, 0]]), 1, id="very lopsided pair"),
        pytest.param(np.roll(np.diag([8.0, *[1] * 28, 1 / 8]), 1, axis=1), 1, id="long ring"),
        pytest.param(block_diag(0.5 * PAIR, 0.5001 * PAIR), 0.5001, id="two islands"),
        pytest.param(block_diag(0.01 * PAIR, 90 * np.eye(5, k=1)), 0.01, id="weak cycle beside a strong chain"),
        pytest.param(block_diag(0.3 * PAIR, 0.7 * PAIR) + np.eye(4, k=3), 0.7, id="weak lends to strong"),
        pytest.param(block_diag(0.7 * PAIR, 0.3 * PAIR) + np.eye(4, k=3), 0.7, id="strong lends to weak"),
        pytest.param(block_diag(0.7 * PAIR, 0.7 * PAIR) + np.eye(4, k=3), 0.7, id="equal lends to equal"),
    ],
)
def test_networks_that_defeat_plain_power_iteration(leverage, radius):
    equity = np.linspace(1, 30, len(leverage))
    assert spectral_radius((leverage * equity[:, None])[None], equity).item() == pytest.approx(radius, rel=1e-6)
