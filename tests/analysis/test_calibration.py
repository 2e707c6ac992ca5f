"""The calibration, against loading the same banks with and without their exposures."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import contagion
from contagion import InputError, Scenario
from contagion.report.evidence import calibration as report

SCENARIO = Scenario(networks=12, models="DC,cDR", top=None)
SHOCKS = [0.01, 0.06]


def system(size=8, density=0.4):
    rng, ids = np.random.default_rng(3), [f"B{k}" for k in range(size)]
    claims = rng.lognormal(2, 0.7, (size, size)) * (rng.random((size, size)) < density) * (1 - np.eye(size))
    sides = {"interbank_assets": claims.sum(axis=1), "interbank_liabilities": claims.sum(axis=0)}
    sizes = {"total_assets": 900.0 - 20 * np.arange(size), "equity": rng.uniform(35, 90, size)}
    links = [(ids[i], ids[j], claims[i, j]) for i, j in zip(*np.nonzero(claims), strict=True)]
    sheets = pd.DataFrame({"bank_id": ids, "quarter": "2020Q1"} | sizes | sides)
    return sheets, pd.DataFrame(links, columns=["lender", "borrower", "amount"]).assign(quarter="2020Q1")


SHEETS, LINKS = system()


@pytest.fixture(scope="module")
def table():
    return contagion.calibrate(contagion.load(SHEETS, LINKS), SCENARIO, SHOCKS)


def test_each_figure_is_what_the_other_questions_give_with_and_without_the_exposures(table):
    true, hidden = contagion.load(SHEETS, LINKS), contagion.load(SHEETS)
    assert (
        " ".join(table.columns[:10]) == "quarter model shock truth loss likely_low likely_high ceiling held banks_held"
    )
    for row in table.to_dict("records"):
        case = replace(SCENARIO, shock=row["shock"], models=row["model"])
        said, names = (
            contagion.bounds(hidden, case, search=False).iloc[0],
            ["loss", "likely_low", "likely_high", "ceiling"],
        )
        assert [row[name] for name in names] == pytest.approx(said[names].tolist(), abs=1e-6)
        assert row["truth"] == pytest.approx(contagion.run(true, case)["loss"].iloc[0], abs=1e-6)
    last, ranges = table.iloc[-1], contagion.banks(hidden, case, likely=True)
    truth = contagion.banks(true, case)["loss"]
    counted = np.maximum(ranges["likely_high"], truth) - np.minimum(ranges["likely_low"], truth) > 1e-6
    held = truth.between(ranges["likely_low"] - 1e-6, ranges["likely_high"] + 1e-6)[counted]
    assert (last["banks_counted"], last["banks_held"]) == (len(held), pytest.approx(held.mean()))
    assert last["held"] == (last["likely_low"] <= last["truth"] <= last["likely_high"])
    assert set(table["true_density"]) == {len(LINKS) / 56}


def test_a_case_in_which_nothing_spreads_is_not_counted(table):
    assert table["held"].isna().tolist() == [True, False, False, False]
    panel, calm = contagion.load(SHEETS, LINKS), replace(SCENARIO, models="DC")
    assert "they test nothing" in report.finding(panel, calm, contagion.calibrate(panel, calm, [0.01]))[0]


def test_the_best_settings_give_the_error_that_is_claimed_for_them(table):
    best = report.best_settings(table)
    again = contagion.calibrate(contagion.load(SHEETS, LINKS), replace(SCENARIO, **best), SHOCKS)
    assert table["best_error"].iloc[0] < table["error"].iloc[0]
    assert again["error"].iloc[0] == pytest.approx(table["best_error"].iloc[0])
    assert report.best_settings(again) == {}


def test_totals_are_the_networks_own_and_collateral_is_left_out_of_both_sides(table):
    more = {side: SHEETS[side] + 50 for side in ("total_assets", "interbank_assets", "interbank_liabilities")}
    later = SHEETS.assign(quarter="2020Q2")  # which has no exposures
    panel = contagion.load(pd.concat([SHEETS.assign(**more), later]), LINKS.assign(collateral=LINKS["amount"] / 2))
    other = contagion.calibrate(panel, SCENARIO, SHOCKS)
    pd.testing.assert_frame_equal(other.iloc[:, :10], table.iloc[:, :10], atol=1e-6)
    volume = LINKS["amount"].sum()
    assert other["true_in_network"].iloc[0] == pytest.approx(volume / (volume + 400))
    said = " ".join(report.finding(panel, SCENARIO, other))
    assert "holds only" in said
    assert "leave out the return's collateral" in said
    with pytest.raises(InputError, match=r"No exposures are known for 2020 Q2\. They are for 2020 Q1"):
        contagion.calibrate(panel, replace(SCENARIO, quarter="2020Q2"))


def test_without_a_network_it_says_what_is_needed():
    with pytest.raises(InputError, match="no known exposures"):
        contagion.calibrate(contagion.load(SHEETS), SCENARIO)
    with pytest.raises(InputError, match="no loan between two banks"):
        contagion.calibrate(contagion.load(SHEETS, LINKS), replace(SCENARIO, top=1))


def test_argentina_as_the_manual_gives_it(real_data):
    panel = contagion.load(real_data / "ar_1998.csv", real_data / "ar_1998_exposures.csv")
    scenario = Scenario(top=None, networks=200)
    assert report.finding(panel, scenario, contagion.calibrate(panel, scenario))[0] == (
        "With the exposures of 1998 Q1 and 1998 Q3 hidden, the likely range held 35 of 40 true system losses. The true "
        "loss was above it in 3 and below it in 2. At worst the median was off by 0.6 points of equity."
    )
