"""Collateral, junior claims and banks that are made to fail: the plain reference, and what always holds."""

from dataclasses import replace

import numpy as np
import pytest

from contagion.engine.bounds import ceiling, floor
from contagion.engine.claims import AtRisk
from contagion.engine.failures import failures
from contagion.engine.ledger import breakdown, full_ledger, passed_on
from contagion.engine.models import CDR, DC, EN, MODELS, RV
from contagion.engine.propagation import outcome, path, settle
from contagion.engine.shocks import Stress
from contagion.engine.targets import Targets
from tests import reference
from tests.systems import Network, Supervised, random_secured

ACCURACY = 1e-6
OFF = (), ("funding", "fire sales"), ("hurdle", "funding", "fire sales")
SYSTEMS = [random_secured(seed).without(*OFF[seed % 3]) for seed in range(30)]
every_model = pytest.mark.parametrize("model", MODELS.values(), ids=MODELS)


def lost(model, system):
    return settle(model, system.stress, system.claims[None])[0, 0] / system.equity


@every_model
def test_everything_at_once_agrees_with_the_reference(model):
    for system in SYSTEMS:
        expected = reference.stressed_rounds(model.key, system)[-1]
        found = breakdown(model, system.stress, system.claims[None])
        assert lost(model, system) == pytest.approx(expected.loss / system.equity, abs=ACCURACY)
        assert (found.part("write_downs")[0, 0] - expected.written_off) / system.equity == pytest.approx(
            0, abs=ACCURACY
        )
        assert np.array_equal(found.failed[0, 0], expected.failed)


@every_model
def test_every_round_agrees_with_the_reference(model):
    for system in SYSTEMS[:6]:
        found, expected = path(model, system.stress, system.claims), reference.stressed_rounds(model.key, system)
        for h, failed, state in zip(found.vulnerability[1:], found.failed[1:], expected, strict=False):
            assert h == pytest.approx(state.h, abs=1e-9)
            assert np.array_equal(failed, state.failed)


@pytest.mark.parametrize("model", [each for each in MODELS.values() if not each.path_dependent], ids=lambda m: m.key)
def test_collateral_never_raises_a_loss(model):
    for seed, system in enumerate(SYSTEMS[:9]):
        kept = np.random.default_rng(seed).random(system.claims.shape)
        more_secured = system._replace(senior=system.senior * kept, junior=system.junior * kept.T)
        assert np.all(lost(model, more_secured) <= lost(model, system) + ACCURACY)


def test_the_ledger_balances_and_every_loss_has_a_cause():
    for system in SYSTEMS:
        for model in (EN, RV):
            entries = full_ledger(model, system.stress, system.claims[None])
            sources = entries.shock + sum(entries.channels.values()) + entries.bankruptcy_costs
            assert sources == pytest.approx(
                entries.equity_lost + entries.outside_creditors_loss + entries.beyond_assets
            )
        spread = lost(CDR, system) @ system.equity - system.first_round.sum()
        caused = passed_on(CDR, system.stress, system.claims[None]).sum()
        assert caused == pytest.approx(spread, rel=1e-4, abs=ACCURACY * system.equity.sum())


def test_each_bank_failing_in_turn_agrees_with_the_reference():
    for system in SYSTEMS[:8]:
        found, expected = failures(system.stress, system.claims[None]), reference.failures(system)
        for name in ("induced_failures", "rounds", "contagion_index", "vulnerability_index", "hazard"):
            assert getattr(found, name)[0] == pytest.approx(expected[name], abs=1e-5), name


@every_model
def test_the_floor_and_the_ceiling_hold_with_known_claims_among_drawn_ones(model):
    for seed, system in enumerate(SYSTEMS[:9]):
        rng, banks = np.random.default_rng(seed), len(system.equity)
        known = system.claims * (rng.random(system.claims.shape) < 0.5)
        listed = system._replace(claims=known, senior=system.senior, junior=system.junior)
        stress = replace(system.stress, at_risk=replace(listed.at_risk, usual_share=0.6))
        targets = Targets.of(system.claims.sum(axis=1), system.claims.sum(axis=0), known)
        orders = np.argsort(rng.random((2, 8, banks)))
        networks = targets.claims(targets.filled(np.zeros((8, banks, banks)), *orders))
        loss, failed = outcome(model, stress, networks)
        bottom, top = floor(model, stress, targets, 1.0), ceiling(model, stress, targets)
        assert np.all(bottom.loss - ACCURACY * system.equity <= loss)
        assert np.all(loss <= top.loss + ACCURACY * system.equity)
        assert np.all(
            np.abs(np.clip(stress.system_loss(loss), bottom.system_loss, top.system_loss) - stress.system_loss(loss))
            <= ACCURACY
        )
        assert np.all(bottom.failed <= failed) & np.all(failed <= top.failed)


@pytest.mark.parametrize(("model", "first_round"), [(CDR, 1e-7), (EN, 10 + 1e-7)], ids=["cDR", "EN"])
def test_junior_claims_near_a_tipping_point(model, first_round):
    # Each of two banks holds the other's junior debt, and passes on all but a millionth of what it loses.
    lent = (1 - 1e-6) * 10 * (1 - np.eye(2))
    network = Network(lent, np.full(2, 10.0), np.full(2, 90.0), np.full(2, first_round), 0.9)
    system = Supervised.of(network, senior=0 * lent, junior=lent, junior_debt=np.full(2, 10.0))
    assert 10 * lost(model, system) == pytest.approx(first_round - 1e-7 + 0.1, abs=10 * ACCURACY)


def test_a_change_to_the_senior_claims_at_risk_changes_the_gross_ones_by_as_much():
    gross = np.array([[[0, 10.0], [4, 0]]])
    stress = Stress.of([10, 10], [90, 90], [0, 10], 0.4, at_risk=AtRisk(0.5))
    claims = stress.claims(gross)
    netted = claims.with_senior(np.maximum(claims.senior - claims.senior.mT, 0))
    assert (netted.senior.tolist(), netted.gross.tolist()) == ([[[0, 3], [0, 0]]], [[[0, 8], [2, 0]]])
    assert settle(DC, stress, netted).ravel() == pytest.approx([1.8, 10])
