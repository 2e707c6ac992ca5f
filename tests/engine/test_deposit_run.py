"""A deposit run among the other terms: the plain reference, and what always holds."""

from dataclasses import replace

import numpy as np
import pytest

from contagion.engine.bounds import ceiling, floor
from contagion.engine.ledger import breakdown, full_ledger, passed_on
from contagion.engine.models import CDR, DC, EN, MODELS, RV
from contagion.engine.propagation import outcome, settle
from contagion.engine.targets import Targets
from tests import reference
from tests.systems import random_run

ACCURACY = 1e-6
OFF = (), ("funding", "fire sales"), ("hurdle", "funding", "fire sales"), ("hurdle", "funding", "fire sales")
SYSTEMS = [random_run(seed).without(*OFF[seed % 4]) for seed in range(32)]


@pytest.mark.parametrize("model", MODELS.values(), ids=MODELS)
def test_it_agrees_with_the_reference(model):
    for system in SYSTEMS:
        expected = reference.stressed_rounds(model.key, system)[-1]
        found = breakdown(model, system.stress, system.claims[None])
        assert (found.loss[0, 0] - expected.loss) / system.equity == pytest.approx(0, abs=ACCURACY)
        assert found.part("deposit_run")[0, 0] == pytest.approx(expected.run)
        assert np.array_equal(found.failed[0, 0], expected.failed)


def test_the_ledger_balances_and_every_loss_has_a_cause():
    for system in SYSTEMS[:16]:
        for model in (EN, RV):
            entries = full_ledger(model, system.stress, system.claims[None])
            sources = entries.shock + sum(entries.channels.values()) + entries.bankruptcy_costs
            assert sources == pytest.approx(
                entries.equity_lost + entries.outside_creditors_loss + entries.beyond_assets
            )
        spread = settle(CDR, system.stress, system.claims[None]).sum() - system.first_round.sum()
        caused = passed_on(CDR, system.stress, system.claims[None]).sum()
        assert caused == pytest.approx(spread, rel=1e-4, abs=ACCURACY * system.equity.sum())


@pytest.mark.parametrize("model", [EN, DC, CDR], ids=lambda model: model.key)
def test_the_floor_and_the_ceiling_hold(model):
    for seed, system in enumerate(SYSTEMS[:12]):
        plain = system._replace(senior=None, junior=None, junior_debt=None)
        stress, banks = plain.stress, len(system.equity)
        targets = Targets.of(system.claims.sum(axis=1), system.claims.sum(axis=0), None)
        orders = np.argsort(np.random.default_rng(seed).random((2, 6, banks)))
        loss, failed = outcome(model, stress, targets.claims(targets.filled(np.zeros((6, banks, banks)), *orders)))
        bottom, top = floor(model, stress, targets, 0.0), ceiling(model, stress, targets)
        assert np.all(bottom.loss - ACCURACY * system.equity <= loss)
        assert np.all(loss <= top.loss + ACCURACY * system.equity)
        assert np.all(bottom.failed <= failed) & np.all(failed <= top.failed)


def test_new_capital_is_cash_that_also_lifts_a_bank_out_of_doubt():
    for seed, system in enumerate(SYSTEMS[2::4] + SYSTEMS[3::4]):
        capital = system.equity * np.random.default_rng(seed).random(len(system.equity))
        funded = system._replace(equity=system.equity + capital, buffer=system.buffer + capital)
        funded = funded._replace(run=system.run._replace(cash=system.run.cash + capital))
        found = settle(DC, system.stress.with_capital(capital), system.claims[None])[0, 0]
        assert found == pytest.approx(reference.stressed_rounds("DC", funded)[-1].loss)
        assert np.all(found <= settle(DC, system.stress, system.claims[None])[0, 0] + ACCURACY)


def test_a_bank_survives_just_short_of_its_breaking_withdrawal_and_not_beyond():
    for system in SYSTEMS:
        breaking = replace(system.run.channel, below=np.inf).breaking(system.stress)
        for bank in np.flatnonzero(breaking.withdrawal[0]):
            fails = []
            for share in (1 - 1e-7, 1 + 1e-7):
                run = system.run._replace(uninsured=breaking.withdrawal[0], share=share, below=np.inf)
                cost, unpaid = reference.run_cost(system._replace(run=run), bank, system.first_round[bank], False)
                fails.append(system.first_round[bank] + cost >= system.buffer[bank] or unpaid > 0)
            assert fails == [False, True]
            assert breaking.illiquid[0, bank] == (system.first_round[bank] + cost < system.buffer[bank])
