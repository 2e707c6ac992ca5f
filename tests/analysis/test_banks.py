"""Results bank by bank, and which banks a scenario shocks."""

import numpy as np
import pandas as pd
import pytest

import contagion
from contagion import Scenario
from tests import reference
from tests.drawn import drawn_networks
from tests.systems import KNOWN_ANSWERS, known_tables, random_sheets

THREE = pd.DataFrame(
    {
        "bank_id": ["C", "A", "B"],
        "bank_name": ["Gamma", "Alpha", "Beta"],
        "country": ["FR", "DE", "FR"],
        "total_assets": [100, 400, 200],
        "equity": [20, 40, 25],
        "interbank_assets": [40, 100, 0],
        "interbank_liabilities": [10, 50, 80],
        "derivatives": [90, 80, np.nan],
    }
)


@pytest.mark.parametrize("case", KNOWN_ANSWERS, ids=lambda case: case["name"])
def test_known_answers(case):
    sheets, exposures = known_tables(case)
    scenario = Scenario(shock=1, asset_class="hit", recovery=case["recovery"])
    table = contagion.banks(contagion.load(sheets, exposures=exposures), scenario).set_index(["model", "bank_id"])
    for model, expected in case["expected"].items():
        rows = table.loc[model].loc[sheets["bank_id"]]
        assert rows["loss"].tolist() == pytest.approx(expected["h"], abs=1e-6)
        assert rows["default_probability"].tolist() == [h == 1 for h in expected["h"]]
        assert rows["first_round"].tolist() == pytest.approx(np.minimum(1, sheets["asset_hit"] / sheets["equity"]))


def test_each_bank_gets_the_references_median_and_its_share_of_defaults():
    panel, scenario = contagion.load(random_sheets()), Scenario(shock=0.04, networks=20)
    networks, table = list(drawn_networks(panel, scenario)), contagion.banks(panel, scenario)
    assert table["default_probability"].between(0, 1, inclusive="neither").any()
    for model, rows in table.groupby("model"):
        h = np.array([reference.vulnerability(model, *network) for network in networks])
        expected = [*np.percentile(h, [50, 5, 95], axis=0), (h == 1).mean(axis=0)]
        np.testing.assert_allclose(rows[["loss", "loss_p05", "loss_p95", "default_probability"]].T, expected, atol=1e-6)


def test_banks_come_largest_first_with_their_own_names_and_equity():
    table = contagion.banks(contagion.load(THREE), Scenario(networks=1, top=2))
    assert table[["bank_id", "bank_name", "equity", "model"]].to_numpy().tolist() == [
        [*bank, model] for bank in (("A", "Alpha", 40), ("B", "Beta", 25)) for model in reference.MODELS
    ]


@pytest.mark.parametrize(
    ("settings", "lost"),
    [
        ({}, [30, 20, 6]),
        ({"only_banks": "B"}, [0, 20, 0]),
        ({"only_countries": "fr"}, [0, 20, 6]),
        ({"only_banks": "C", "only_countries": "DE"}, [30, 0, 6]),
        ({"asset_class": "derivatives"}, [8, 0, 6]),  # B gives no figure, and C's counts up to its external assets
        ({"asset_class": "derivatives", "only_countries": "FR"}, [0, 0, 6]),
    ],
    ids=str,
)
def test_the_first_round_falls_on_the_chosen_holdings(settings, lost):
    table = contagion.banks(contagion.load(THREE), Scenario(shock=0.1, networks=1, **settings))
    assert (table["first_round"] * table["equity"]).tolist() == pytest.approx(np.repeat(lost, 5))


def test_the_share_of_assets_that_report_the_class_is_shown():
    table = contagion.banks(contagion.load(THREE), Scenario(asset_class="derivatives", networks=1))
    assert table["class_coverage"].tolist() == pytest.approx([5 / 7] * 15)


def test_claims_on_banks_outside_the_sample_are_neither_shocked_nor_written_down():
    exposures = pd.DataFrame({"lender": ["A", "A"], "borrower": ["B", "C"], "amount": [20, 10]})
    scenario = Scenario(shock=1, only_banks=("B", "C"), recovery=0, top=2)
    table = contagion.banks(contagion.load(THREE, exposures=exposures), scenario)
    assert table.loc[table["bank_id"] == "A", "loss"].tolist() == pytest.approx([20 / 40] * 5)
