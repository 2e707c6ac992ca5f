"""Curved rules and channels where a small step does not mean a small error: within 1e-6, or no answer."""

import numpy as np
import pytest
from scipy.optimize import brentq, minimize_scalar

from contagion import ConvergenceError
from contagion.engine import propagation
from contagion.engine.channels.fire_sales import OWN_LEVERAGE
from contagion.engine.models import ADR, BLACK_COX, CDR, EN, MERTON, NDR
from contagion.engine.propagation import outcome, settle
from contagion.engine.shocks import Stress
from tests import reference
from tests.engine.test_near_critical import SHAPES, near_critical
from tests.systems import EVERY_MODEL, Network, Supervised, random_supervised


def lost(model, system):
    return settle(model, system.stress, system.claims[None])[0, 0] / system.equity


def twins(first_round, lent, **changes):
    """Two equal banks that have lent each other the same, so that the limit is the root of one equation."""
    network = Network(lent * (1 - np.eye(2)), np.ones(2), np.full(2, 19.0), np.full(2, first_round), 0.4)
    return Supervised.of(network, **changes)


def tipping_point(spread, most):
    """Where `X − spread(X)` peaks, and its peak: the largest first round that has a limit before that place."""
    peak = minimize_scalar(lambda loss: spread(loss) - loss, bounds=(0, most), options={"xatol": 1e-12})
    return peak.x, -peak.fun


@pytest.mark.parametrize(("shape", "gap"), list(zip(SHAPES, [1e-7, 1e-5, 1e-3, 1e-6], strict=True)))
def test_a_straight_rule_taken_as_curved_reaches_the_exact_limit(shape, gap):
    network, limit = near_critical(shape, 1 - gap)
    assert lost(NDR, Supervised.of(network, curvature=0.0)) == pytest.approx(limit, abs=1e-6)


@pytest.mark.parametrize("funding_loss", [0, 0.35])
def test_a_hurdle_moves_the_point_of_instability(funding_loss):
    network, limit = near_critical("ring", 1 - 1e-6)
    ones = np.ones(len(limit))
    system = Supervised.of(network._replace(equity=2 * network.equity), buffer=network.equity)
    assert lost(CDR, system._replace(funding_loss=funding_loss * ones)) == pytest.approx(limit / 2, abs=1e-6)


@pytest.mark.parametrize("gap", [1e-4, 1e-10])
@pytest.mark.parametrize("model", [NDR, MERTON, BLACK_COX], ids=lambda model: model.key)
def test_either_side_of_a_curved_rule_s_tipping_point(model, gap):
    def spread(loss, first_round):
        return 3 * reference.write_down(model.key, twins(first_round, 3, curvature=3.0), 0, loss)

    # The first round also moves these rules, through the external assets that it leaves.
    critical = brentq(lambda x: tipping_point(lambda loss: spread(loss, x), 0.9)[1] - x, 0, 0.9, xtol=1e-15)
    place, _ = tipping_point(lambda loss: spread(loss, critical), 0.9)
    least = brentq(lambda loss: critical - gap + spread(loss, critical - gap) - loss, 0, place, xtol=1e-15)
    assert lost(model, twins(critical - gap, 3, curvature=3.0)) == pytest.approx([least] * 2, abs=1e-6)
    collapse = reference.stressed_rounds(model.key, twins(critical + 0.01, 3, curvature=3.0))[-1].loss
    assert lost(model, twins(critical + gap, 3, curvature=3.0)) == pytest.approx(collapse - 0.01, abs=2e-2)
    assert least < 0.9 < 1 < collapse[0]


def test_a_tipping_point_that_rounding_would_decide_is_refused():
    # X = x + 0.6 X exp(X − 1) touches the diagonal where its slope is 1.
    place = brentq(lambda loss: 0.6 * (1 + loss) * np.exp(loss - 1) - 1, 0, 1, xtol=1e-16)
    with pytest.raises(ConvergenceError, match="Non-linear DebtRank cannot be brought within 1e-6"):
        lost(NDR, twins(place - 0.6 * place * np.exp(place - 1), 1))


def selling(first_round, depth, **changes):
    return twins(first_round, 0, holdings=np.full((2, 1), 15.0), depth=np.array([depth]), **changes)


@pytest.mark.parametrize("gap", [1e-3, 1e-9])
def test_either_side_of_a_fire_sale_s_tipping_point(gap):
    def first_round(fall, depth=0.045):
        """The first round at which this fall in price is at rest, under a cap of 20."""
        sold = np.log1p(-fall) / np.log1p(-depth)
        return sold * 15 * (1 - fall) / 19 - 15 * fall

    depth = 0.0495
    peak = minimize_scalar(lambda fall: -first_round(fall, depth), bounds=(0, depth), options={"xatol": 1e-14})
    assert 0.01 < peak.x < 0.04
    below, above = -peak.fun * (1 - gap), -peak.fun * (1 + gap)
    fall = brentq(lambda fall: first_round(fall, depth) - below, 0, peak.x, xtol=1e-16)
    for shock, expected in [(below, below + 15 * fall), (above, above + 15 * depth)]:
        assert lost(EN, selling(shock, depth, leverage_cap=OWN_LEVERAGE)) == pytest.approx([expected] * 2, abs=1e-6)


def test_the_smallest_loss_sets_off_an_unstable_fire_sale():
    assert lost(EN, selling(1e-30, 0.052, leverage_cap=OWN_LEVERAGE)) == pytest.approx([15 * 0.052] * 2, abs=1e-6)


@pytest.mark.parametrize(("limit", "fails"), [(1 + 1e-10, True), (1 - 1e-10, False)])
def test_a_failure_is_decided_by_the_limit_and_not_by_where_the_rounds_stop(limit, fails):
    stress = Stress.of([2, 2], [9, 9], [0.2 * limit] * 2, 0, buffer=np.ones(2), curvature=0.0)
    for model in (CDR, NDR):
        assert outcome(model, stress, 0.8 * (1 - np.eye(2))[None]).failed.ravel().tolist() == [fails] * 2


def test_acyclic_debtrank_skips_no_round_in_which_a_bank_is_first_hit():
    # The first bank's slow spiral at last pushes the second to sell. The third holds only what the second then sells.
    claims, holdings = np.zeros((4, 4)), np.array([[15.0, 0], [0.001, 5], [0, 5], [0, 0]])
    claims[3, 2] = 5
    network = Network(claims, np.ones(4), np.array([19, 18.9999, 9, 9.0]), np.array([1e-6, 0, 0, 0]), 0.4)
    system = Supervised.of(network, holdings=holdings, depth=np.array([0.0514, 0.1]), leverage_cap=20.0)
    rounds = reference.stressed_rounds("aDR", system)
    assert next(t for t, state in enumerate(rounds) if state.loss[2] > 0) > 1100
    assert lost(ADR, system) == pytest.approx(rounds[-1].loss, abs=1e-6)


@pytest.mark.parametrize("model", EVERY_MODEL.values(), ids=EVERY_MODEL)
def test_skipping_rounds_from_the_start_gives_the_same_limit(monkeypatch, model):
    monkeypatch.setattr(propagation, "_FIRST_SPANS", (2,))
    monkeypatch.setattr(propagation, "_CURVED_PATIENCE", -100)
    for system in map(random_supervised, range(100, 125)):
        expected = reference.stressed_rounds(model.key, system)[-1].loss / system.equity
        assert lost(model, system) == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize("model", [NDR, MERTON, BLACK_COX], ids=lambda model: model.key)
def test_a_slope_is_the_rule_s_own_and_its_least_is_never_passed(model):
    stress = twins(0.1, 3, volatility=np.array([0.2, 2.0]), curvature=3.0).stress
    loss = np.linspace(0.105, 3.005, 291)[:, None, None] * np.ones(2)
    below, above = (model.write_down(stress, loss + step, 0 * loss) for step in (-1e-6, 1e-6))
    slopes = model.slope(stress, loss)
    assert slopes == pytest.approx((above - below) / 2e-6, abs=1e-7)
    for width in (1, 30, 250) if model.least_slope else ():
        least = np.lib.stride_tricks.sliding_window_view(slopes, width + 1, axis=0).min(axis=-1)
        assert np.all(model.least_slope(stress, loss[:-width], loss[width:]) <= least + 1e-15)
