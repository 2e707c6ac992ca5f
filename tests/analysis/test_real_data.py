"""The method on published balance sheets."""

from functools import cache

import pytest

import contagion
from contagion import Scenario
from tests import reference

load = cache(contagion.load)


@pytest.mark.parametrize(
    ("quarter", "first_round", "acyclic", "cyclic"),
    [("2005Q4", 0.0936, 0.124, 0.148), ("2008Q3", 0.0995, 0.146, 0.223), ("2015Q3", 0.0868, 0.096, 0.098)],
)
def test_us_banks_lose_what_an_independent_implementation_finds(real_data, quarter, first_round, acyclic, cyclic):
    table = contagion.run(load(real_data / "us_fdic.csv"), Scenario(quarter=quarter))
    assert table["first_round"].tolist() == pytest.approx([first_round] * 5, abs=5e-5)
    assert table["loss"][:3].tolist() == pytest.approx([first_round] * 3, abs=5e-5)
    assert table["loss"][3:].tolist() == pytest.approx([acyclic, cyclic], abs=0.003)
    assert table["achieved_density"][0] == pytest.approx(0.2, abs=0.002)
    assert table["volume_placed"][0] > 0.99


@pytest.mark.parametrize(("file", "quarters"), [("us_fdic.csv", 122), ("us_y9c.csv", 24), ("eu_eba_2025q2.csv", 1)])
def test_every_quarter_runs_and_the_models_keep_their_order(real_data, file, quarters):
    table = contagion.run(load(real_data / file), Scenario(shock=0.07, networks=5))
    assert table.notna().all(axis=None)
    assert table["loss"].between(table["first_round"], 1).all()
    loss = table.pivot(index="quarter", columns="model", values="loss")
    assert len(loss) == quarters
    for lower, higher in [("EN", "RV"), ("DC", "RV"), ("DC", "cDR"), ("aDR", "cDR")]:
        assert (loss[lower] <= loss[higher] + 1e-6).all()


def test_quarters_without_derivatives_are_gaps(real_data):
    table = contagion.run(load(real_data / "us_fdic.csv"), Scenario(asset_class="derivatives", networks=1))
    assert table["loss"].notna().equals(table["quarter"].between("2011Q2", "2020Q3"))


def test_rogers_veraart_can_exceed_cyclic_debtrank_on_real_banks(real_data):
    table = contagion.banks(load(real_data / "us_fdic.csv"), Scenario(quarter="2006Q1", shock=0.1, networks=100))
    loss = table.pivot(index="bank_id", columns="model", values="loss")
    assert (loss["RV"] > loss["cDR"] + 1e-4).any()


def test_a_sparse_european_market_leaves_as_much_unplaced_as_in_the_plain_reconstruction(real_data):
    panel = load(real_data / "eu_eba_2025q2.csv")
    sample = panel.sample("2025Q2")
    sides = sample.interbank_assets, sample.interbank_liabilities
    plain = sum(claims.sum() for claims in reference.networks(*sides, 0.05, 200)) / 200 / min(map(sum, sides))
    assert plain < 0.98
    assert contagion.run(panel, Scenario(density=0.05))["volume_placed"][0] == pytest.approx(plain, abs=0.005)
