import numpy as np
import pandas as pd
import pytest

import contagion
from contagion import Runtime, Scenario
from contagion.analysis.policy.comparisons import compare, price_of_uncertainty
from contagion.compute.cache import MemoryCache
from tests.panels import lender_and_borrower
from tests.systems import random_sheets


@pytest.fixture(scope="module")
def pair():
    return lender_and_borrower()


def test_the_price_of_uncertainty_by_hand(pair):
    # B loses a tenth of its equity, so A marks its 20 down by 0.6 × 0.1.
    (row,) = price_of_uncertainty(pair).itertuples()
    assert (row.price, row.price_share, row.loss_EN, row.loss_cDR) == pytest.approx((1.2, 0.06, 0.1, 0.16))


def test_the_price_is_negative_where_full_recovery_stops_debtrank_and_not_clearing(pair):
    # B is 18 short of debts of 90, so clearing costs A a fifth of its 20.
    table = price_of_uncertainty(pair, Scenario(shock=0.28, only_banks=["B"], recovery=1))
    assert table["price"].tolist() == pytest.approx([-4])


def test_the_price_keeps_gaps_and_needs_no_work_after_run():
    sheets = random_sheets(8, ("2008Q1", "2008Q2"))
    sheets.loc[sheets["quarter"] == "2008Q1", "derivatives"] = np.nan
    panel, scenario, admitted = contagion.load(sheets), Scenario(asset_class="derivatives", networks=10), []
    runtime = Runtime(cache=MemoryCache(10**6), admit=admitted.append)
    losses = contagion.run(panel, scenario, runtime=runtime).set_index(["quarter", "model"])["loss"]["2008Q2"]
    gap, price = price_of_uncertainty(panel, scenario, runtime=runtime)["price"]
    assert np.isnan(gap)
    assert price == pytest.approx((losses["cDR"] - losses["EN"]) * sheets["equity"].tail(8).sum())
    assert len(admitted) == 1


def test_two_scenarios_by_hand(pair):
    table = compare(pair, Scenario(shock=0.01), Scenario(shock=0.05, recovery=0.5))
    assert table["scenario"].tolist() == ["pinned"] * 5 + ["current"] * 5
    assert table["loss"].tolist() == pytest.approx([0.1] * 3 + [0.16] * 2 + [0.5] * 3 + [0.75] * 2)
    assert table["loss_change"].tolist() == pytest.approx([0] * 5 + [0.4] * 3 + [0.59] * 2)
    assert table["defaults_change"].tolist() == [0] * 8 + [0.5] * 2


def test_each_scenario_keeps_its_own_quarter():
    panel = contagion.load(random_sheets(8, ("2008Q1", "2008Q2")))
    table = compare(panel, Scenario(quarter="2008Q1", networks=5), Scenario(networks=5))
    both = contagion.run(panel, Scenario(networks=5))
    pd.testing.assert_frame_equal(table[both.columns], both)
