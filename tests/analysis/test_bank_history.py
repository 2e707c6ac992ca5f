import numpy as np
import pandas as pd
import pytest

import contagion
from contagion import InputError, Scenario
from tests.systems import random_sheets

QUARTERS = ["2020Q1", "2020Q2", "2020Q3", "2020Q4"]


def shrinking():
    """B lends 10 to A. It is the smallest of three in the second quarter, and nobody reports gold in the fourth."""
    sheets = pd.DataFrame(
        {
            "bank_id": ["A", "B", "C"] * 4,
            "bank_name": ["Alpha", "Beta", "Gamma"] * 2 + ["Alpha", "New Beta", "Gamma"] * 2,
            "quarter": np.repeat(QUARTERS, 3),
            "total_assets": [400, 210, 100, 400, 90, 100, 400, 310, 100, 400, 310, 100],
            "equity": [20, 10, 10, 20, 10, 10, 20, 20, 10, 20, 20, 10],
            "asset_gold": [100, 20, 0] * 3 + [np.nan] * 3,
        }
    )
    return contagion.load(sheets, exposures=pd.DataFrame({"lender": ["B"], "borrower": ["A"], "amount": [10]}))


def test_by_hand_with_gaps_outside_the_sample_and_without_a_result():
    scenario = Scenario(shock=0.1, asset_class="gold", recovery=0.5, top=2, quarter="2020Q3")
    table = contagion.bank_history(shrinking(), scenario, "B").query("model == 'cDR'")
    assert table["quarter"].tolist() == QUARTERS
    assert table["bank_name"].iloc[[0, 2]].tolist() == ["Beta", "New Beta"]
    assert table["networks"].tolist() == [1, 0, 1, 0]
    # A loses half its equity, so B marks its loan down by a quarter.
    expected = [[21, 0.2, 0.45, 0], [np.nan] * 4, [15.5, 0.1, 0.225, 0], [np.nan] * 4]
    np.testing.assert_allclose(table[["leverage", "first_round", "loss", "default_probability"]], expected)


def test_each_quarter_is_that_quarters_table_of_banks():
    panel = contagion.load(random_sheets(6, QUARTERS[:2]))
    history = contagion.bank_history(panel, Scenario(shock=0.04, networks=9), "B03")
    quarters = [contagion.banks(panel, Scenario(shock=0.04, networks=9, quarter=each)) for each in QUARTERS[:2]]
    expected = pd.concat(quarters).query("bank_id == 'B03'").reset_index(drop=True)
    pd.testing.assert_frame_equal(history.drop(columns="leverage"), expected)


@pytest.mark.parametrize(("bank", "message"), [("Gamma", r"Did you mean C \(Gamma\)"), ("C", "not in the sample")])
def test_a_bank_without_a_history_is_refused(bank, message):
    with pytest.raises(InputError, match=message):
        contagion.bank_history(shrinking(), Scenario(top=1), bank)
