from dataclasses import replace

import pandas as pd
import pytest

import contagion
from contagion import Scenario
from tests.panels import sheets

FEW = Scenario(networks=5, models="DC,cDR", shock=0.03)
BEFORE = sheets(8, ["2020Q1"])


def two_quarters(later, exposures=None):
    return contagion.load(pd.concat([BEFORE, later.assign(quarter="2020Q2")]), exposures)


def causes(table, model="cDR"):
    return table[table["model"] == model].set_index("cause")["change"].to_dict()


def test_two_causes_share_their_joint_effect_equally():
    """Assets go from 100 to 200 and equity from 10 to 20, so the loss is 10%, 20% or 5% on the way, and 10% again."""
    figures = {"total_assets": [100, 200], "equity": [10, 20], "interbank_assets": 0, "interbank_liabilities": 0}
    panel = contagion.load(pd.DataFrame(figures | {"bank_id": "A", "quarter": ["2020Q1", "2020Q2"]}))
    expected = {"capital": -0.075, "lending": 0, "borrowing": 0, "assets": 0.075, "sample": 0}
    assert causes(contagion.changes(panel, Scenario(networks=1))) == pytest.approx(expected, abs=1e-15)


SMALL = BEFORE["bank_id"] == "B7"
LOAN = 20_000 * SMALL  # which takes the smallest bank up the order, and so changes the draws
ALONE = {
    "capital": BEFORE.assign(equity=BEFORE["equity"] * 1.2),
    "lending": BEFORE.assign(
        interbank_assets=BEFORE["interbank_assets"] + LOAN, total_assets=BEFORE["total_assets"] + LOAN
    ),
    "borrowing": BEFORE.assign(interbank_liabilities=BEFORE["interbank_liabilities"] * (1 + 2 * SMALL)),
    "assets": BEFORE.assign(total_assets=BEFORE["total_assets"] + LOAN),
    "sample": BEFORE[~SMALL],
}


@pytest.mark.parametrize("cause", ALONE)
def test_a_change_in_one_cause_is_given_wholly_to_it(cause):
    panel = two_quarters(ALONE[cause])
    before, after = contagion.run(panel, replace(FEW, models="cDR"))["loss"]
    assert abs(after - before) > 1e-4
    expected = dict.fromkeys(ALONE, 0) | {cause: after - before}
    assert causes(contagion.changes(panel, FEW)) == pytest.approx(expected, abs=1e-12)


def test_known_exposures_are_one_cause():
    links = {
        "lender": "B0",
        "borrower": "B1",
        "amount": [500, 1500],
        "collateral": 100,
        "quarter": ["2020Q1", "2020Q2"],
    }
    panel = two_quarters(BEFORE, pd.DataFrame(links))
    before, after = contagion.run(panel, replace(FEW, models="cDR"))["loss"]
    assert after > before
    expected = {"capital": 0, "exposures": after - before, "assets": 0, "sample": 0}
    assert causes(contagion.changes(panel, FEW)) == pytest.approx(expected, abs=1e-12)


@pytest.mark.parametrize("known", [False, True])
def test_the_causes_add_up_to_the_change_in_the_loss(known):
    panel = contagion.demo(exposures=known)
    first, last = panel.quarters[0], panel.quarters[-1]
    scenario = replace(FEW, top=9, hurdle=0.045, funding_loss=0.2, fill_in=known)
    table = contagion.changes(panel, replace(scenario, start=first, end=last))
    before, after = (contagion.run(panel, replace(scenario, quarter=each))["loss"] for each in (first, last))
    assert table.groupby("model")["change"].sum().tolist() == pytest.approx((after - before).tolist(), abs=1e-12)


def test_going_back_in_time_turns_every_cause_round():
    later = sheets(9, ["2020Q1"], seed=1)
    there = causes(contagion.changes(two_quarters(later), FEW))
    back = causes(contagion.changes(contagion.load(pd.concat([later, BEFORE.assign(quarter="2020Q2")])), FEW))
    assert back == pytest.approx({cause: -change for cause, change in there.items()}, abs=1e-12)


def test_with_no_bank_in_common_it_is_all_the_sample():
    table = contagion.changes(two_quarters(sheets(5, ["2020Q1"]).assign(bank_id=list("VWXYZ"))), FEW)
    assert [cause for cause, change in causes(table).items() if change] == ["sample"]


def test_which_quarters_are_compared():
    panel = contagion.load(sheets(3, ["2020Q1", "2020Q2", "2020Q3", "2020Q4"]))
    for given, expected in (
        ({}, "34"),
        ({"quarter": "2020Q2"}, "12"),
        ({"end": "2020Q3"}, "23"),
        ({"start": "2020"}, "14"),
    ):
        row = contagion.changes(panel, Scenario(networks=1, models="EN", **given)).iloc[0]
        assert row["from"][-1] + row["to"][-1] == expected
    assert contagion.changes(panel, Scenario(quarter="2020Q1")).empty


def test_the_bank_that_moved_most_comes_first():
    first = contagion.changes(two_quarters(ALONE["assets"]), replace(FEW, shock=0.001), by_bank=True).iloc[0]
    assert (first["bank_id"], first["assets"], first["capital"]) == ("B7", pytest.approx(20_000), 0)
    assert first["change"] == pytest.approx(20 / BEFORE["equity"].sum())
