from dataclasses import replace

import numpy as np
import pytest

import contagion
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


def widened(panel, **columns):
    return replace(panel, sheets=panel.sheets.assign(**columns))


@pytest.fixture
def three():
    return panel_of("A,2008Q3,100,10,5,6", "B,2008Q3,50,5,-1,2", "C,2008Q3,20,2,1,1")


def test_a_named_pair_takes_the_place_of_the_plain_one_in_every_rule(three):
    panel = widened(three, interbank_assets_repo=[7.0, 3.0, 21.0], interbank_liabilities_repo=[8.0, 4.0, 1.0])
    plain, repo = panel.sample("2008Q3"), panel.sample("2008Q3", interbank="repo")
    assert (plain.ids, plain.interbank_assets.tolist()) == (("A", "C"), [5, 1])
    assert (repo.ids, repo.interbank_assets.tolist(), repo.interbank_liabilities.tolist()) == (
        ("A", "B"),
        [7, 3],
        [8, 4],
    )
    assert panel.left_out_with("repo")[["bank_id", "reason"]].to_numpy().tolist() == [
        ["C", "interbank assets exceed total assets"]
    ]
    assert panel.shares_of_system("2008Q3", 1, interbank="repo")["interbank_assets"] == 0.7
    findings = contagion.check(panel, contagion.Scenario(interbank="repo"))
    assert findings.query("finding == 'left_out'")["bank_id"].tolist() == ["C"]


def test_a_pair_needs_both_its_sides(three):
    panel = widened(three, interbank_assets_repo=1.0)
    assert panel.interbank_pairs == ()
    with pytest.raises(InputError, match="needs figures under interbank_liabilities_repo"):
        panel.sample("2008Q3", interbank="repo")


def test_known_exposures_must_fit_the_pair_chosen():
    known = panel_of("A,2008Q3,100,10,5,6", "B,2008Q3,50,5,1,5", exposures="lender,borrower,amount\nA,B,4")
    pairs = {"interbank_assets_wide": 9.0, "interbank_liabilities_wide": 9.0}
    panel = widened(known, **pairs, interbank_assets_narrow=3.0, interbank_liabilities_narrow=9.0)
    assert panel.sample("2008Q3", interbank="wide").known.tolist() == [[0, 4], [0, 0]]
    with pytest.raises(InputError, match="A lends 4 in 2008Q3, but only 3"):
        panel.sample("2008Q3", interbank="narrow")


@pytest.mark.parametrize(
    ("column", "sound", "bad"),
    [
        ("rwa", 1, 0),
        ("discount", 0, 1),
        ("funding_loss", 1, 35),
        ("equity_volatility", 1.2, 30),
        ("liquidity_surplus", 0, -1),
        ("saleable_assets", 0, -1),
    ],
)
def test_an_impossible_optional_figure_is_set_aside_and_its_bank_kept(three, column, sound, bad):
    sample = widened(three, **{column: [float(sound), 0.5, float(bad)]}).sample("2008Q3")
    assert sample.ids == ("A", "C")
    np.testing.assert_array_equal(sample.figure(column), [sound, np.nan])


def test_gains_and_negative_capital_are_figures_and_an_absent_column_is_missing(three):
    panel = widened(three, loss_adverse=[-1.0, 0, 2], cet1=[-3.0, 0, 1], loss_empty=np.nan)
    sample = panel.sample("2008Q3")
    assert (sample.losses("adverse").tolist(), sample.figure("cet1").tolist()) == ([-1, 2], [-3, 1])
    assert np.isnan(sample.figure("rwa")).all()
    assert (panel.loss_names, panel.has("cet1"), panel.has("cet1", "rwa")) == (("adverse",), True, False)


@pytest.mark.parametrize(
    "edit",
    [
        lambda sheets: sheets.loc.__setitem__((0, "equity"), 20.0),
        lambda sheets: sheets.iat.__setitem__((0, 5), 20.0),
        lambda sheets: sheets.__setitem__("equity", sheets["equity"] * 2),
        lambda sheets: sheets.update(sheets[["equity"]] * 2),
        lambda sheets: sheets.iloc.__setitem__((slice(None), 5), 15.0),
        lambda sheets: sheets.loc.__setitem__((0, "equity"), -1.0),
        lambda sheets: sheets.loc.__setitem__((0, "bank_id"), "Z"),
        lambda sheets: sheets["equity"].array.__setitem__(0, 1.0),
        lambda sheets: sheets["bank_id"].array.__setitem__(0, "Z"),
    ],
)
@pytest.mark.parametrize("used_before", [False, True])
def test_an_edit_counts_whenever_it_is_made(three, edit, used_before):
    sheets, digest = three.sheets, replace(three, sheets=three.sheets.copy()).digest
    if used_before:
        assert three.sample("2008Q3") is three.sample("2008Q3")
        assert three.digest == digest
    edit(sheets)
    sample = three.sample("2008Q3")
    assert (sample.ids[0], sample.equity[0]) != ("A", 10)
    assert three.digest != digest
    sheets.loc[2, "total_assets"] = 999.0
    assert three.sample("2008Q3").total_assets[0] == 999


def test_the_caution_on_banks_left_out_names_the_largest_first():
    small = (f"{bank},2008Q3,{size},1,,0" for size, bank in enumerate("CDEFG", 5))
    cautions = contagion.cautions(panel_of("A,2008Q3,50,5,1,1", "B,2008Q3,50,5,1,1", *small, "Z,2008Q3,900,9,,0"))
    assert "figures: Z, G, F" in cautions.query("kind == 'left_out'")["text"].item()
