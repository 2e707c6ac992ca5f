"""Where a small step does not mean a small error, the answer is within 1e-6 or there is no answer."""

import numpy as np
import pytest

from contagion import ConvergenceError
from contagion.engine.models import CDR, EN, MODELS, PAPER_MODELS, RV
from contagion.engine.propagation import path, settle
from contagion.engine.shocks import Stress
from tests import reference
from tests.systems import Network, known_network

SHAPES = {
    "pair": lambda rng: 1 - np.eye(2),
    "ring": lambda rng: np.roll(np.diag(rng.uniform(0.5, 2, 7)), 1, axis=1),
    "dense": lambda rng: rng.random((9, 9)) * (1 - np.eye(9)),
    "ring with a tail": lambda rng: np.eye(9, k=-1) + np.eye(9, k=2) * (np.arange(9) == 2),
}
every_shape = pytest.mark.parametrize("shape", SHAPES)


def near_critical(shape, radius, worst=0.9):
    """A network whose leverage has this spectral radius, and the exact limit of cDR on it if that is below 1."""
    rng = np.random.default_rng(0)
    leverage = SHAPES[shape](rng)
    leverage *= radius / np.abs(np.linalg.eigvals(leverage)).max()
    equity, first = rng.lognormal(0, 2, len(leverage)), rng.random(len(leverage))
    limit = np.linalg.solve(np.eye(len(leverage)) - leverage, first)
    scale = worst / np.abs(limit).max()
    debt = np.full(len(equity), 100 * equity.sum())
    return Network(leverage * equity[:, None], equity, debt, scale * first * equity, 0), scale * limit


def lost(model, network):
    return network.stress.vulnerability(settle(model, network.stress, network.claims[None]))[0, 0]


@every_shape
@pytest.mark.parametrize("gap", [1e-1, 1e-2, 1e-3, 1e-5, 1e-8])
def test_cyclic_debtrank_reaches_the_exact_limit(shape, gap):
    for worst in (0.9, 1e-5):
        network, limit = near_critical(shape, 1 - gap, worst)
        assert lost(CDR, network) == pytest.approx(limit, abs=1e-6)


@every_shape
def test_closer_still_it_is_right_or_says_that_it_cannot_be(shape):
    for gap in (1e-9, 1e-10, 1e-12, 1e-14):
        network, limit = near_critical(shape, 1 - gap)
        try:
            h = lost(CDR, network)
        except ConvergenceError:
            continue
        assert h == pytest.approx(limit, abs=1e-6)


def test_a_limit_that_rounding_would_decide_is_refused():
    with pytest.raises(ConvergenceError, match=r"Cyclic DebtRank cannot be brought within 1e-6.*recovery rate"):
        lost(CDR, near_critical("pair", 1 - 1e-14)[0])


@every_shape
@pytest.mark.parametrize("excess", [0.1, 1e-3, 1e-7])
def test_above_a_radius_of_one_the_smallest_shock_ends_in_default(shape, excess):
    network, _ = near_critical(shape, 1 + excess, worst=1e-9)
    assert lost(CDR, network).max() == 1


@every_shape
def test_a_default_on_the_way_changes_the_slow_climb(shape):
    network, _ = near_critical(shape, 0.998, worst=1.5)
    assert lost(CDR, network) == pytest.approx(reference.vulnerability("cDR", *network, step=1e-12), abs=1e-6)


@pytest.mark.parametrize(("model", "recovery"), [(EN, 1), (RV, 1), (RV, 1 - 1e-7)])
def test_clearing_is_exact_where_a_shortfall_circles_a_million_times(model, recovery):
    # Two failed banks owe each other nearly everything, and a millionth leaks to a third on each turn.
    claims = np.array([[0, 1e6, 0], [1e6 - 1, 0, 0], [1, 0, 0]])
    network = Network(claims, np.ones(3), np.array([1e6, 1e6, 5]), np.array([1, 1.4, 0]), recovery)
    expected = reference.vulnerability(model.key, *network)
    assert 0.39 < expected[2] < 0.9
    assert lost(model, network) == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize(("limit", "defaults"), [(1 + 1e-10, 1), (1 - 1e-10, 0)])
def test_a_default_is_decided_by_the_limit_and_not_by_where_the_rounds_stop(limit, defaults):
    stress = Stress.of([1, 1], [9, 9], [0.2 * limit] * 2, 0)
    assert stress.default_fraction(settle(CDR, stress, 0.8 * (1 - np.eye(2))[None])).item() == defaults


@pytest.mark.parametrize("model", [MODELS[key] for key in PAPER_MODELS], ids=PAPER_MODELS)
def test_an_unstable_part_that_no_loss_reaches_stays_whole(model):
    slow = known_network("near_critical")
    claims = np.zeros((4, 4))
    claims[:2, :2], claims[2:, 2:] = slow.claims, 500 * (1 - np.eye(2))
    network = Network(claims, np.full(4, 100.0), np.full(4, 999.9), np.append(slow.first_round, [0, 0]), 0)
    assert lost(model, network) == pytest.approx([*lost(model, slow), 0, 0], abs=1e-6)


def test_slow_and_quick_networks_share_a_batch():
    radii, firsts = np.array([0.2, 0.9999, 0.9, 0.999, 0, 0.5]), np.array([0, 1e-5, 5e-5])
    stress = Stress.of([1, 1], [9, 9], np.outer(firsts, [1, 1]), 0)
    loss = settle(CDR, stress, radii[:, None, None] * (1 - np.eye(2)))
    assert stress.system_loss(loss) == pytest.approx(np.outer(1 / (1 - radii), firsts), abs=1e-6)


def test_a_path_that_is_cut_short_says_so_and_still_ends_at_the_limit():
    network = known_network("near_critical")
    found = path(CDR, network.stress, network.claims, most=50)
    assert found.rounds.tolist() == [*range(51), np.inf]
    assert found.vulnerability[:, 0] == pytest.approx(0.5 * (1 - 0.999**found.rounds), abs=1e-6)
