"""The back-test, against pairs counted one by one and scores worked by hand."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import contagion
from contagion import InputError, Scenario
from contagion.analysis.evidence import ranking
from contagion.analysis.evidence.backtest import scored
from contagion.data.demo_failures import demo_failures
from contagion.report.evidence import backtest as report

FEW = Scenario(networks=3, models="DC,cDR")


def by_pairs(score, failed):
    score, failed = np.asarray(score), np.asarray(failed)
    return np.mean([(a > b) + (a == b) / 2 for a in score[failed] for b in score[~failed]])


def banks(count=6, **columns):
    """Bank k has assets of 1,000 − k and equity of 10 k, so the first is the largest and the most leveraged."""
    number = np.arange(1, count + 1)
    sheets = {"bank_id": [f"FDIC{k}" for k in number], "bank_name": [f"Bank {k}" for k in number], "quarter": "2007Q4"}
    sheets |= {"total_assets": 1000.0 - number, "equity": 10.0 * number}
    return pd.DataFrame(sheets | {"interbank_assets": 0.0, "interbank_liabilities": 0.0} | columns)


def listed(*ids, date="2008-06-06"):
    return pd.DataFrame({"bank_id": ids, "date": date})


def values(table, score):
    return table[table["score"] == score].set_index("bank_id")["value"].sort_index()


@settings(max_examples=40, derandomize=True, deadline=None)
@given(st.lists(st.tuples(st.sampled_from([0, 1, 2, np.inf]), st.booleans(), st.integers(1, 3)), max_size=10))
def test_a_weighted_auc_is_that_of_the_banks_repeated(rows):
    score, failed, times = map(np.array, zip(*rows, (1.0, True, 1), (2.0, False, 2), strict=True))
    expected = by_pairs(np.repeat(score, times), np.repeat(failed, times))
    assert ranking.auc(score, failed, times[:, None].astype(float)) == pytest.approx([expected])


def test_a_tie_across_the_cut_is_caught_pro_rata():
    score, failed = np.array([9.0, 5, 5, 5, 5, 1]), np.array([True, True, False, False, False, False])
    assert ranking.caught(score, failed, np.array([1, 2, 5])).tolist() == [0.5, 0.625, 1]
    assert ranking.ranks(score).tolist() == [1, 3.5, 3.5, 3.5, 3.5, 6]


def test_the_intervals_are_those_of_a_plain_paired_bootstrap():
    panel, failures = contagion.demo(), demo_failures()
    table = contagion.backtest(panel, FEW, failures).set_index("score")
    assert " ".join(table.columns[:9]) == "banks failures auc auc_low auc_high caught gain gain_low gain_high"
    assert " ".join(table.index) == "alone DC cDR equity_ratio cet1_ratio bad_loans uninsured"
    each = contagion.backtest(panel, FEW, failures, by_bank=True)
    failed = values(each, "alone").index.isin(failures["bank_id"])
    alone, other = (values(each, score).to_numpy() for score in ("alone", "cDR"))

    def auc(score, drawn):
        return np.sign(score[drawn][failed[drawn], None] - score[drawn][~failed[drawn]]).mean() / 2 + 0.5

    draws = np.random.default_rng(5).integers(50, size=(1500, 50))
    first, second = (np.array([auc(score, drawn) for drawn in draws]) for score in (alone, other))
    row = table.loc["cDR"]
    assert row["auc"] == pytest.approx(by_pairs(other, failed))
    assert [row["auc_low"], row["auc_high"]] == pytest.approx(np.percentile(second, [5, 95]), abs=0.025)
    assert [row["gain_low"], row["gain_high"]] == pytest.approx(np.percentile(second - first, [5, 95]), abs=0.01)
    assert contagion.backtest(panel, FEW, failures).set_index("score").equals(table)


def test_scores_are_not_capped_and_a_model_adds_its_write_downs():
    sheets = banks(3, total_assets=[1000, 900, 800], interbank_assets=[0, 100, 0], interbank_liabilities=[100, 0, 0])
    panel = contagion.load(sheets, pd.DataFrame({"lender": ["FDIC2"], "borrower": ["FDIC1"], "amount": [100]}))
    table = contagion.backtest(panel, replace(FEW, shock=0.03), listed("FDIC1"), by_bank=True)
    assert values(table, "alone").tolist() == pytest.approx([30 / 10, 24 / 20, 24 / 30])
    assert values(table, "DC").tolist() == pytest.approx([3, (24 + 60) / 20, 0.8])


def test_a_bank_with_no_buffer_is_weakest_and_a_ratio_is_paired_on_the_banks_that_report_it():
    panel = contagion.load(banks(4, cet1=[np.nan, 18, 25, 4], rwa=[np.nan, 100, 100, 100]))
    scenario = replace(FEW, hurdle=0.045)
    each = contagion.backtest(panel, scenario, listed("FDIC2"), by_bank=True)
    assert each.loc[each["score"] == "alone", "bank_id"].tolist() == ["FDIC4", "FDIC1", "FDIC2", "FDIC3"]
    table = contagion.backtest(panel, scenario, listed("FDIC2")).set_index("score")
    assert table.loc["alone", "auc"] == pytest.approx(1 / 3)
    assert table.loc["cet1_ratio", ["banks", "auc", "gain"]].tolist() == [3, 0.5, 0]
    assert "bad_loans" not in table.index


def test_alone_has_the_run_and_no_fire_sale():
    panel = contagion.load(banks(2, uninsured_deposits=[0, 500], cash=[0, 100], asset_bonds=[300, 300]))
    scenario = replace(FEW, shock=0, run=0.4, fire_sale={"bonds": 0.5})
    table = contagion.backtest(panel, scenario, listed("FDIC2"), by_bank=True)
    assert values(table, "alone").tolist() == pytest.approx([0, 25 / 20])  # 125 of loans are sold to raise 100
    assert values(table, "DC")["FDIC1"] > 0


@pytest.mark.parametrize(("horizon", "expected"), [(1, {2}), (8, {2, 3}), (9, {2, 3, 4})])
def test_the_horizon_starts_after_the_quarter_and_includes_its_last_day(horizon, expected):
    failures = listed(1, 2, 3, 4, date=["2007-12-31", "2008-01-01", "2009-12-31", "2010-01-01"])
    test = scored(contagion.load(banks()), FEW, contagion.load_failures(failures), horizon)
    assert set(np.flatnonzero(test.outcomes.failed) + 1) == expected
    assert test.outcomes.notes == ["Listed as failed by 2007 Q4 already, and so counted as surviving: Bank 1."]


def test_failed_banks_outside_the_sample_are_named_with_the_reason():
    sheets = pd.concat([banks(equity=[10, 20, 30, -1, 50, 60]), banks(7).assign(quarter="2008Q1")])
    scenario = replace(FEW, top=3, quarter="2007Q4")
    table = contagion.backtest(contagion.load(sheets), scenario, listed(1, 4, 6, 7, 99), by_bank=True)
    assert table.loc[table["score"] == "", ["bank_id", "reason"]].to_numpy().tolist() == [
        ["FDIC4", "left out: equity is zero or negative"],
        ["FDIC6", "not among the 3 largest"],
        ["FDIC7", "no figures for 2007 Q4"],
        ["99", "no such bank in the data"],
    ]


@pytest.mark.parametrize(
    ("ids", "columns"),
    [
        (["1", "2", "3"], {"Cert": [2]}),
        (["001", "002", "003"], {"bank_id": [2]}),
        (["FDIC1", "FDIC2", "FDIC3"], {"bank_id": ["fdic 2"]}),
        (["FDIC1", "FDIC2", "FDIC3"], {"Bank": ["BANK 2, N.A."]}),
        (["RSSD1", "RSSD2", "RSSD3"], {"IDRSSD": [2]}),
        (["Bank 1", "Bank 2", "Bank 3"], {"Cert": [77], "Bank Name": ["Bank 2"]}),
    ],
)
def test_ids_match_however_they_are_written(ids, columns):
    table = contagion.backtest(contagion.load(banks(3, bank_id=ids)), FEW, columns | {"date": ["2008Q2"]}, by_bank=True)
    assert set(table.loc[table["failed"], "bank_id"]) == {ids[1]}


def test_a_number_of_another_register_is_refused_or_doubted():
    failures = contagion.load_failures({"Cert": [2], "Bank Name": ["Quince Savings"], "Closing Date": ["6-Jun-08"]})
    with pytest.raises(InputError, match=r'The list has "FDIC2", and the data has ids such as "RSSD1"'):
        scored(contagion.load(banks(2, bank_id=["RSSD1", "RSSD2"])), FEW, failures, 8)
    (note,) = scored(contagion.load(banks(2, bank_id=["1", "2"])), FEW, failures, 8).outcomes.notes
    assert "may number their banks differently" in note


@pytest.mark.parametrize(
    ("failures", "message"),
    [
        (listed(1, date="2008-02-01"), "None of the 2 banks .* 8 quarters after 2008 Q1.* such as 2007 Q4"),
        (
            listed(3, date="2009-02-01").pipe(lambda one: pd.concat([one, listed(1, date="2001Q1")])),
            r"outside the sample in that time: 1 \(no such bank",
        ),
        (listed(1, 2), "no survivor"),
    ],
)
def test_a_horizon_with_no_failure_or_no_survivor_is_explained(failures, message):
    with pytest.raises(InputError, match=message):
        contagion.backtest(contagion.load(pd.concat([banks(2), banks(2).assign(quarter="2008Q1")])), FEW, failures)


def test_under_ten_failures_there_are_ranks_and_no_verdict():
    panel = contagion.load(banks(30))
    few, enough = (scored(panel, FEW, contagion.load_failures(listed(*range(1, n + 1))), 8) for n in (9, 10))
    assert few.summary[["auc_low", "gain_high"]].isna().all(axis=None)
    headline, ranks, *_ = report.finding(panel, few)
    assert "too few for a verdict" in headline
    assert "Bank 1 at 1, Bank 2 at 2" in ranks
    assert report.finding(panel, enough)[0] == (
        "The stress pointed at the banks that failed: it ranked a failed bank weaker than a survivor 100% of the time, "
        "where chance gives 50%. Contagion added nothing. The best plain ratio, equity over assets, did about as well "
        "as the stress alone: 100%."
    )


def test_the_verdict_says_when_the_stress_was_wrong_and_when_contagion_helped():
    lent = np.where(np.arange(30) >= 20, 900.0, 0.0)  # the safest banks have lent nearly all that they have
    sheets = banks(31, interbank_assets=[*lent, 0], interbank_liabilities=[*[0] * 30, lent.sum()])
    sheets.loc[30, "total_assets"] = 1e6
    panel = contagion.load(sheets, totals="keep")
    test = scored(panel, replace(FEW, models="DC"), contagion.load_failures(listed(*range(21, 31))), 8)
    headline = report.finding(panel, test)[0]
    assert "The stress pointed away from" in headline
    assert "Contagion raised that to 95% under default cascades" in headline


def test_us_failures_of_2008_and_2009(real_data):
    falls = {"homes": 0.0775, "construction": 0.165, "property": 0.085, "business": 0.065, "consumer": 0.12}
    sheets, failures = (pd.read_csv(real_data / name) for name in ("us_2007q4.csv", "us_failures.csv"))
    sheets = sheets[sheets["interbank_liabilities"] >= 0].nlargest(1000, "total_assets")
    table = contagion.backtest(contagion.load(sheets), replace(FEW, top=1000, fall=falls), failures).set_index("score")
    failed = sheets["bank_id"].isin(failures.loc[failures["date"].between("2008", "2010"), "bank_id"])
    external = sheets["total_assets"] - sheets["interbank_assets"]  # no holding counts for more
    expected = {
        "alone": sum(rate * sheets[f"asset_{name}"].clip(upper=external) for name, rate in falls.items())
        / sheets["equity"],
        "equity_ratio": -sheets["equity"] / sheets["total_assets"],
        "bad_loans": sheets["impaired_loans"] / sheets["equity"],
    }
    assert set(table["failures"]) == {48}
    assert table.loc[list(expected), "auc"].tolist() == pytest.approx([by_pairs(s, failed) for s in expected.values()])
    assert (table.loc[["DC", "cDR"], "gain_low"] < 0).all()


def test_us_failures_of_2023(real_data):
    scenario = replace(FEW, quarter="2022Q4", top=None, shock=0, run=0.8)
    table = contagion.backtest(contagion.load(real_data / "us_runs.csv"), scenario, real_data / "us_failures.csv")
    aucs = table.set_index("score")["auc"]
    assert aucs[["alone", "equity_ratio", "uninsured"]].tolist() == pytest.approx([1, 342 / 420, 419 / 420])
