"""The first round of a stress, and what it leaves to sell, against values worked by hand."""

import numpy as np
import pandas as pd
import pytest

import contagion
from contagion import Scenario
from contagion.analysis.system import system

SHEETS = {
    "bank_id": ["A", "B"],
    "country": ["DE", "FR"],
    "total_assets": [1_100, 500],
    "equity": [80, 40],
    "interbank_assets": [100, 0],
    "interbank_liabilities": [0, 100],
    "total_loans": [600, 200],
    "impaired_loans": [50, None],
    "asset_home_loans": [300, 0],
    "asset_bonds": [200, 100],
    "loss_test": [30, -5],
}


def stress(**settings):
    return system(contagion.load(pd.DataFrame(SHEETS)), Scenario(**settings)).stress()


@pytest.mark.parametrize(
    ("settings", "expected"),
    [
        ({"fall": {"total_loans": 0.02, "bonds": 0.1}}, [12 + 20, 4 + 10]),
        ({"fall": {"total_loans": 0.02, "impaired_loans": 0.4}}, [0.02 * 550 + 20, 4]),
        ({"fall": {"total_loans": 0.4, "impaired_loans": 0.4}}, [240, 80]),
        ({"losses": "test"}, [30, 0]),
        ({"losses": "test", "fall": {"bonds": 0.1}}, [50, 10]),
        ({"losses": "test", "fall": {"bonds": 0.1}, "severity": 1.5}, [75, 15]),
        ({"losses": "test", "fall": {"bonds": 0.1}, "severity": 0}, [0, 0]),
        ({"losses": "test", "fall": {"bonds": 0.1}, "only_countries": "FR"}, [0, 10]),
        ({"fall": {"impaired_loans": 0.5}, "severity": 3}, [50, 0]),
        ({"losses": "test", "fall": {"external": 1}}, [1_000, 500]),
    ],
)
def test_the_first_round(settings, expected):
    np.testing.assert_allclose(stress(**settings).first_round, [expected])


def test_a_mix_of_one_class_is_the_papers_shock():
    np.testing.assert_allclose(
        stress(fall={"bonds": 0.07}).first_round, stress(shock=0.07, asset_class="bonds").first_round
    )


@pytest.mark.parametrize(
    ("settings", "left"),
    [
        ({"shock": 0.1}, {"bonds": 180}),
        ({"shock": 0.1, "only_banks": "B"}, {"bonds": 200}),
        ({"shock": 0.1, "asset_class": "total_loans"}, {"bonds": 200, "home_loans": 270, "impaired_loans": 45}),
        ({"shock": 0.4, "asset_class": "impaired_loans"}, {"total_loans": 580}),
        ({"fall": {"home_loans": 0.1}}, {"total_loans": 570}),
        ({"fall": {"bonds": 0.1}, "severity": 2}, {"bonds": 160}),
        ({"fall": {"total_loans": 0.02, "impaired_loans": 0.4}}, {"impaired_loans": 30, "total_loans": 539}),
        ({"losses": "test"}, {"bonds": 200, "external": 770}),
        ({"shock": 0}, {"bonds": 200, "external": 200, "home_loans": 300, "total_loans": 300}),
    ],
)
def test_what_is_left_to_sell(settings, left):
    sale = dict.fromkeys(left, 0.05)
    names = [name for name, _ in Scenario(fire_sale=sale).fire_sale]
    held = stress(**settings, fire_sale=sale).channels[0].holdings[0, 0]
    assert dict(zip(names, held, strict=True)) == pytest.approx(left)
