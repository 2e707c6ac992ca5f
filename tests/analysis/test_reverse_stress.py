from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import contagion
from contagion import InputError, Runtime, Scenario
from contagion.analysis.policy.reverse_stress import reverse
from contagion.compute.cache import MemoryCache
from tests.panels import lender_and_borrower
from tests.systems import random_sheets

QUARTERS = ("2008Q1", "2008Q2", "2008Q3")


@pytest.fixture(scope="module")
def panel():
    sheets = random_sheets(10, QUARTERS)
    sheets.loc[sheets["quarter"] == "2008Q1", "derivatives"] = np.nan
    return contagion.load(sheets)


@pytest.fixture(scope="module")
def pair():
    return lender_and_borrower()


def test_a_loss_target_by_hand(pair):
    # Directly, H = 10 s. DebtRank adds 20 × 0.6 × 10 s / 20, so H = 16 s, and 0.25 / 16 = 0.015625.
    table = reverse(pair, target="25%")
    assert table["shock"].tolist() == [0.025, 0.025, 0.025, 0.0157, 0.0157]
    assert table["achieved"].tolist() == pytest.approx([0.25, 0.25, 0.25, 0.2512, 0.2512])
    assert set(table["shock_first_round"]) == {0.025}


def test_a_default_target_by_hand(pair):
    # B fails at 10%. A then loses 20 (100 s − 10) / 90 under EN, and at least 12 at once under the others.
    table = reverse(pair, Scenario(only_banks=["B"]), 1, "defaults")
    assert table["shock"].tolist() == [0.55, 0.1001, 0.1, 0.1, 0.1]
    assert table["shock_first_round"].isna().all()


def test_a_target_out_of_reach_says_how_far_the_largest_shock_gets(pair):
    table = reverse(pair, Scenario(only_banks=["A"]), 0.75)
    assert table["shock"].isna().all()
    assert set(table["status"]) == {"not reachable"}
    assert set(table["achieved"]) == {0.5}


@pytest.mark.parametrize(
    ("settings", "target", "measure"),
    [
        ({}, 0.25, "loss"),
        ({}, 1, "loss"),
        ({}, 0.0001, "loss"),
        ({"recovery": 0}, 0.35, "defaults"),
        ({"asset_class": "derivatives", "density": 0.1}, 0.6, "defaults"),
        ({"only_countries": ["DE"], "recovery": 0.1}, 0.5, "loss"),
    ],
)
def test_run_reaches_the_target_at_the_shock_and_not_one_step_lower(panel, settings, target, measure):
    scenario = Scenario(networks=40, quarter="2008Q3", **settings)

    def measured(shock, model):
        return contagion.run(panel, replace(scenario, shock=shock)).set_index("model").loc[model, measure]

    table = reverse(panel, scenario, target, measure)
    assert "reached" in set(table["status"])
    for row in table.itertuples():
        if row.status == "reached":
            assert measured(round(row.shock - 0.0001, 4), row.model) < target
            assert measured(row.shock, row.model) >= target - 1e-12
            assert row.achieved == pytest.approx(measured(row.shock, row.model))
        else:
            assert row.achieved == pytest.approx(measured(1, row.model))
            assert row.achieved < target


def test_it_is_the_first_shock_in_a_full_scan_when_only_one_bank_is_shocked(panel):
    scenario = Scenario(networks=4, only_banks=["B01"], recovery=0)
    scan = contagion.sweep(panel, scenario, np.arange(401) / 10_000)
    target = round(0.9 * scan.groupby("model")["loss"].max().min(), 4)
    first = scan[scan["loss"] >= target].groupby("model")["shock"].min()
    assert reverse(panel, scenario, target).set_index("model")["shock"].to_dict() == first.to_dict()


def test_a_period_gives_each_quarter_and_tells_a_gap_from_a_target_out_of_reach(panel):
    scenario = Scenario(networks=20, asset_class="derivatives")
    table = reverse(panel, replace(scenario, start="2008Q1"))
    assert table.groupby("quarter")["status"].agg(set).tolist() == [{"no result"}, {"reached"}, {"reached"}]
    assert table.loc[table["quarter"] == "2008Q1", ["shock", "achieved"]].isna().all(axis=None)
    pd.testing.assert_frame_equal(table.tail(5).reset_index(drop=True), reverse(panel, scenario))


def test_the_search_is_one_piece_of_work_and_is_kept_whatever_the_scenarios_own_shock(panel):
    admitted, shown = [], []
    runtime = Runtime(
        cache=MemoryCache(10**6), admit=admitted.append, progress=lambda done, total: shown.append(done / total)
    )
    table = reverse(panel, Scenario(networks=30, start="2008Q1"), runtime=runtime)
    assert shown == sorted(shown)
    assert shown[0] < shown[-1] == 1
    again = reverse(panel, Scenario(networks=30, quarter="2008Q3", shock=0.2), runtime=runtime)
    assert len(admitted) == 1
    assert again["shock"].tolist() == table["shock"].tail(5).tolist()
    assert reverse(panel, Scenario(networks=30), 0.5, runtime=runtime)["shock"].gt(again["shock"]).all()


@pytest.mark.parametrize(
    ("target", "measure", "message"),
    [(25, "loss", "Write 25%"), (0, "loss", "Target"), (0.25, "equity", "not one of loss, defaults")],
)
def test_a_bad_target_is_named(pair, target, measure, message):
    with pytest.raises(InputError, match=message):
        reverse(pair, target=target, measure=measure)
