"""Each bank fails in turn."""

import tracemalloc

import numpy as np
import pytest

from contagion.engine import failures as module
from contagion.engine.channels.lost_funding import LostFunding
from contagion.engine.failures import failures, pairs
from contagion.engine.shocks import Stress
from tests import reference
from tests.systems import FURTHER_ANSWERS, further_system, random_supervised


@pytest.mark.parametrize("case", [c for c in FURTHER_ANSWERS if "failures" in c], ids=lambda case: case["name"])
def test_known_answers(case):
    system = further_system(case)
    found, plain = failures(system.stress, system.claims[None]), reference.failures(system)
    for name, expected in case["failures"].items():
        assert getattr(found, name)[0] == pytest.approx(expected, abs=1e-9)
        assert plain[name] == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize("shock", [0, 1])
def test_the_table_and_the_pairs_agree_with_the_reference(shock):
    longest = 0
    for seed in range(24):
        system = random_supervised(seed).without(*["fire sales"][: seed % 2])
        system = system._replace(first_round=shock * system.first_round)
        expected = reference.failures(system)
        for name, found in failures(system.stress, system.claims[None])._asdict().items():
            assert found[0] == pytest.approx(expected[name], abs=1e-6), (seed, name)
        loss, induced = pairs(system.stress, system.claims[None])
        assert loss[0] / system.equity == pytest.approx(expected["loss"] / system.equity, abs=1e-6)
        assert np.array_equal(induced[0], expected["induced"])
        longest = max(longest, expected["rounds"].max())
    assert longest >= 3


@pytest.mark.parametrize("piece", [1, 100, 500])
def test_the_size_of_the_pieces_makes_no_difference(monkeypatch, piece):
    system = further_system(FURTHER_ANSWERS[3])
    claims = system.claims * np.array([1, 0, 0.7, 1.5, 0.9])[:, None, None]
    alone = np.concatenate([failures(system.stress, one[None]) for one in claims], axis=1)
    whole = pairs(system.stress, claims)
    monkeypatch.setattr(module, "_PIECE_BYTES", piece)
    assert np.array(failures(system.stress, claims)) == pytest.approx(alone)
    assert np.array(pairs(system.stress, claims)) == pytest.approx(np.array(whole))


def test_a_chain_falls_one_bank_a_round():
    found = failures(Stress.of(np.ones(40), np.full(40, 9), 0, 0.4), 2 * np.eye(40, k=1)[None])
    assert found.rounds[0].tolist() == found.induced_failures[0].tolist() == list(range(40))
    assert found.hazard[0].tolist() == list(range(39, -1, -1))


def test_memory_does_not_grow_with_the_number_of_pairs():
    claims = np.broadcast_to(0.001 * (1 - np.eye(100)), (600, 100, 100))
    stress = Stress.of(np.ones(100), np.full(100, 9), 0, 0.4, channels=[LostFunding(0.35, 0.5)])
    tracemalloc.start()
    found = failures(stress, claims)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < claims.size * claims.itemsize / 2
    assert np.allclose(found.contagion_index, 0.001 * (0.6 + 0.35))
