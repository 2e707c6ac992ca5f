"""What always holds, bank by bank, on any network."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from contagion.engine.ledger import ledger, second_round_bound
from contagion.engine.models import EN, MODELS, PAPER_MODELS, RV
from contagion.engine.propagation import path, settle
from tests.systems import known_network, random_network

ACCURACY = 1e-6
networks = st.integers(0, 2**32).map(random_network)
shares = st.sampled_from([0, 0.001, 0.5, 0.999, 1]) | st.floats(0.001, 1)


def lost(model, network, **changes):
    network = network._replace(**changes)
    stress = network.stress
    return stress.vulnerability(settle(MODELS[model], stress, network.claims[None]))[0, 0]


@given(networks)
def test_the_models_keep_their_order(network):
    h = {model: lost(model, network) for model in PAPER_MODELS}
    for lower, higher in [("EN", "RV"), ("DC", "RV"), ("DC", "cDR"), ("aDR", "cDR")]:
        assert np.all(h[lower] <= h[higher] + ACCURACY), (lower, higher)
    assert np.all(h["RV"] <= lost("cDR", network, recovery=0) + ACCURACY)


@pytest.mark.parametrize(
    ("name", "higher", "lower"),
    [
        ("rv_above_cdr", "RV", "cDR"),
        ("loss_equal_to_equity", "DC", "RV"),
        ("dc_above_adr", "DC", "aDR"),
        ("en_above_adr", "EN", "aDR"),
    ],
)
def test_no_other_order_is_imposed(name, higher, lower):
    assert np.any(lost(higher, known_network(name)) > lost(lower, known_network(name)) + 0.05)


@given(networks)
def test_full_recovery_leaves_only_clearing(network):
    assert lost("RV", network, recovery=1) == pytest.approx(lost("EN", network), abs=ACCURACY)
    for model in ("DC", "aDR", "cDR"):
        assert lost(model, network, recovery=1) == pytest.approx(np.minimum(1, network.first_round / network.equity))


@given(networks)
def test_the_ledger_balances(network):
    for model in (EN, RV):
        shock, costs, equity_lost, outside = np.ravel(ledger(model, network.stress, network.claims[None]))
        assert shock + costs == pytest.approx(equity_lost + outside, rel=1e-9)
        assert shock == pytest.approx(network.first_round.sum())
        assert equity_lost == pytest.approx(lost(model.key, network) @ network.equity, abs=1e-6 * network.equity.sum())
        assert costs == 0 if model is EN else costs >= -1e-12


@given(networks)
def test_the_second_round_of_eisenberg_noe_is_within_its_bound(network):
    claims, equity, debt, first_round, _ = network
    failed = np.flatnonzero(first_round > equity)
    bound = sum(claims[:, j].sum() / debt[j] * (first_round[j] - equity[j]) for j in failed) / equity.sum()
    assert second_round_bound(network.stress, claims[None]).item() == pytest.approx(bound)
    second_round = lost("EN", network) @ equity - np.minimum(first_round, equity).sum()
    assert second_round / equity.sum() <= bound + ACCURACY


@given(networks, shares)
def test_losses_do_not_fall_as_the_shock_grows(network, share):
    for model in PAPER_MODELS:
        assert np.all(lost(model, network, first_round=share * network.first_round) <= lost(model, network) + ACCURACY)


@given(networks, shares)
def test_losses_do_not_rise_as_recovery_grows(network, share):
    higher = network.recovery + share * (1 - network.recovery)
    for model in PAPER_MODELS:
        assert np.all(lost(model, network, recovery=higher) <= lost(model, network) + ACCURACY)


@given(networks, st.sampled_from([1e-12, 1e-3, 1.17, 1e6, 1e15]), st.integers(0, 100))
def test_neither_the_unit_nor_the_order_of_banks_matters(network, unit, seed):
    order = np.random.default_rng(seed).permutation(len(network.equity))
    amounts = {name: getattr(network, name)[order] * unit for name in ("equity", "debt", "first_round")}
    for model in PAPER_MODELS:
        changed = lost(model, network, claims=network.claims[np.ix_(order, order)] * unit, **amounts)
        assert changed == pytest.approx(lost(model, network)[order], abs=ACCURACY)


@given(networks)
def test_every_path_climbs_from_the_same_first_round(network):
    for model in map(MODELS.get, PAPER_MODELS):
        h = path(model, network.stress, network.claims).vulnerability
        assert not h[0].any()
        assert h[1] == pytest.approx(np.minimum(1, network.first_round / network.equity))
        assert np.all(np.diff(h, axis=0) >= 0)
        assert h.max() <= 1
        if model.key in ("DC", "aDR"):
            assert len(h) <= len(network.equity) + 2
