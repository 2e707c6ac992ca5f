import pytest

from contagion.errors import InputError
from tests.files import HEADER, panel_of


def test_each_rule_leaves_a_bank_out_and_says_why():
    reasons = {
        ",,,,": "no figures",
        "0,0,0,0,0": "reports only zeros",
        "100,-1,0,0,0": "equity is zero or negative",
        "100,10,,0,0": "no figure for interbank assets",
        "100,10,0,0,-1": "negative derivatives",
        "100,101,0,0,0": "equity exceeds total assets",
        "100,10,101,0,0": "interbank assets exceed total assets",
        "100,10,0,91,0": "interbank liabilities exceed total liabilities",
    }
    rows = [f"B{number},2008Q3,{figures}" for number, figures in enumerate(reasons)]
    panel = panel_of(*rows, "Edge,2008Q3,0.3,0.1,0.3,0.2,", header=HEADER + ",derivatives")
    assert panel.left_out["reason"].tolist() == list(reasons.values())
    assert panel.sample("2008Q3").ids == ("Edge",)


@pytest.fixture(scope="module")
def panel():
    sizes = {"2008Q1": {"A": 50, "B": 30, "C": 20}, "2008Q2": {"A": 10, "C": 45, "D": 45}}
    return panel_of(*(f"{bank},{q},{size},1,0,0" for q, banks in sizes.items() for bank, size in banks.items()))


def test_the_largest_in_each_quarter_with_ties_by_id(panel):
    assert [panel.sample(quarter, 2).ids for quarter in panel.quarters] == [("A", "B"), ("C", "D")]
    assert panel.sample("Q1 2008", 2).share_of_system == 0.8
    assert panel.sample("2008Q2", None).ids == ("C", "D", "A")


def test_a_sample_fixed_in_one_quarter_loses_banks_and_gains_none(panel):
    assert panel.sample("2008Q2", 2, top_at="2008Q1").ids == ("A",)
    assert panel.sample("2008Q1", 2, top_at="2008Q2").ids == ("C",)


def test_a_sample_that_cannot_be_cut(panel):
    for arguments, phrase in ((("2009Q1",), "no figures for 2009Q1"), (("2008Q1", 0), "at least one bank")):
        with pytest.raises(InputError, match=phrase):
            panel.sample(*arguments)


def test_a_file_may_hold_more_banks_than_a_network():
    panel = panel_of(*(f"B{number},2008Q3,9,1,0,0" for number in range(2001)))
    assert panel.sample_size("2008Q3", None) == 2001
    with pytest.raises(InputError, match="limit of 2,000"):
        panel.sample("2008Q3", None)
