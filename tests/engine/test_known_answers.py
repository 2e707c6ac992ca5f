"""Small systems whose results were worked out exactly."""

import numpy as np
import pytest

from contagion.engine.ledger import ledger, second_round_bound
from contagion.engine.models import ADR, CDR, DC, EN, MODELS, PAPER_MODELS, RV
from contagion.engine.propagation import path, settle
from contagion.engine.shocks import Stress, first_round_loss
from tests import reference
from tests.systems import KNOWN_ANSWERS, known_network, payments

every_case = pytest.mark.parametrize("case", KNOWN_ANSWERS, ids=lambda case: case["name"])


@every_case
@pytest.mark.parametrize("model", PAPER_MODELS)
def test_the_engine_gives_the_known_answer(case, model):
    network, expected = known_network(case["name"]), case["expected"][model]
    stress = network.stress
    loss = settle(MODELS[model], stress, network.claims[None])
    assert stress.vulnerability(loss)[0, 0] == pytest.approx(expected["h"], abs=1e-6)
    assert stress.system_loss(loss).item() == pytest.approx(expected["H"], abs=1e-6)
    assert stress.default_fraction(loss).item() == expected["h"].count(1) / len(expected["h"])
    assert path(MODELS[model], stress, network.claims).vulnerability[-1] == pytest.approx(expected["h"], abs=1e-6)


@every_case
def test_the_reference_gives_the_known_answer(case):
    network = known_network(case["name"])
    for model, expected in case["expected"].items():
        h = reference.vulnerability(model, *network, step=1e-10)
        assert h == pytest.approx(expected["h"], abs=1e-6)
        assert reference.system_loss(h, network.equity) == pytest.approx(expected["H"], abs=1e-6)


@pytest.mark.parametrize(
    ("name", "model", "paid"),
    [
        ("closed_cycle", EN, [4, 4]),
        ("closed_cycle", RV, [4, 4]),
        ("solvent_banks_pay_in_full", RV, [2.2, 2.2]),
        ("loss_equal_to_equity", RV, [56, 56]),
        ("chain", EN, [72, 65, 65, 65]),
        ("chain", RV, [36, 65, 65, 65]),
    ],
)
def test_payments_are_the_greatest_clearing_vector(name, model, paid):
    network = known_network(name)
    assert payments(model, network.stress, network.claims[None])[0, 0] == pytest.approx(paid, abs=1e-9)


def test_distress_moves_down_the_chain_one_bank_a_round():
    network = known_network("chain")
    found = path(ADR, network.stress, network.claims)
    assert found.rounds.tolist() == [0, 1, 2, 3, 4]
    assert found.vulnerability == pytest.approx(np.tril(np.ones((5, 4)), -1) * [1, 0.75, 0.5625, 0.421875])


def test_the_ledger_of_the_chain():
    # B1 loses 8 against equity of 5 and has 72 left, of which RV destroys half. Outsiders hold 60 of its debt of 75.
    network = known_network("chain")
    assert np.ravel(ledger(EN, network.stress, network.claims[None])) == pytest.approx([8, 0, 5.6, 2.4])
    assert np.ravel(ledger(RV, network.stress, network.claims[None])) == pytest.approx([8, 36, 12.8, 31.2])


def test_the_bound_on_the_chain_is_the_papers():
    network = known_network("chain")
    assert second_round_bound(network.stress, network.claims[None]).item() == pytest.approx(15 / 75 * 3 / 35)


@pytest.mark.parametrize("loss", [0.1 + 0.2, 0.3, 0.7 - 0.4])
def test_rounding_does_not_decide_whether_a_loss_equals_equity(loss):
    stress = Stress.of([0.3, 2], [5, 5], [loss, 0], 0.5)
    claims = np.array([[[0, 0], [1.0, 0]]])
    assert stress.vulnerability(settle(DC, stress, claims))[0, 0].tolist() == [1, 0.25]
    assert stress.vulnerability(settle(RV, stress, claims))[0, 0].tolist() == [1, 0]


def test_leverage_is_not_capped_at_one():
    stress = Stress.of([10, 2], [90, 90], [1, 0], 0)
    claims = np.array([[[0, 0], [12.0, 0]]])
    for model in (ADR, CDR):
        assert stress.vulnerability(settle(model, stress, claims))[0, 0] == pytest.approx([0.1, 0.6])


def test_a_holding_counts_up_to_external_assets_and_a_missing_one_is_none():
    loss = first_round_loss([0.1, 1], np.array([50, 120, np.nan]), np.full(3, 100.0))
    assert loss.tolist() == [[5, 10, 0], [50, 100, 0]]
