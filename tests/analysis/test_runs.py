"""Deposit runs and a rise in rates, from the table of banks to every answer."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import contagion
from contagion import InputError, Scenario
from contagion.analysis.runs import CALM, CENTRAL_BANK, PANIC, failures_by_run
from contagion.analysis.system import NoResultError

CASES = json.loads((Path(__file__).parents[1] / "fixtures" / "runs_and_exposures.json").read_text("utf-8"))
CASES = {case["name"]: case for case in CASES if case["name"].startswith("run_")}
SHEETS, EXPOSURES = (pd.DataFrame(CASES["run_ladder"][part]) for part in ("banks", "exposures"))
FOUR = contagion.load(SHEETS, EXPOSURES)
PANICKED = Scenario(shock=0, run=0.8, run_below=0.03, panic=0.04, models="DC")
HELD, FOR_SALE = "asset_securities_to_maturity", "asset_securities_for_sale"


def by_bank(table):
    return table.set_index("bank_id").loc[["Ash", "Birch", "Cedar", "Elm"]]


def with_ash(**figures):
    sheets = SHEETS.astype(dict.fromkeys(figures.keys() & set(SHEETS), float))
    for column, figure in figures.items():
        sheets.loc[0, column] = figure
    return contagion.load(sheets, EXPOSURES)


@pytest.mark.parametrize("name", CASES)
def test_a_known_case(name):
    case = CASES[name]
    panel = contagion.load(pd.DataFrame(case["banks"]), pd.DataFrame(case["exposures"]))
    table = contagion.banks(panel, Scenario(**case["options"], models="all"))
    for model, expected in case["expected"].items():
        rows = by_bank(table[table["model"] == model])
        np.testing.assert_allclose(rows["loss"], expected["h"], atol=1e-6, rtol=0, err_msg=model)
        assert (rows["default_probability"] == 1).tolist() == expected["failed"]


def test_bank_by_bank_as_worked_by_hand():
    # Ash's bonds raise 76 and cost 14 of its 15, and 4 from loans cost the last 1. Birch's cost 2 of its 9.
    table = by_bank(contagion.runs(FOUR))
    assert table["uninsured"].tolist() == pytest.approx([0.8, 0.75, 1 / 3, 0.125])
    assert table["market_equity"].tolist() == pytest.approx([1 / 200, 7 / 120, 31 / 300, 7.5 / 80])
    assert table["cash_cover"].tolist() == pytest.approx([30 / 160, 15 / 90, 0.9, 2])
    assert table["breaking_run"].tolist() == pytest.approx([110 / 160, 56 / 90, np.nan, np.nan], nan_ok=True)
    assert table["breaks_on"].tolist() == ["loans", "loans", "", ""]
    assert not table[["doubted", "fails"]].any(axis=None)
    pd.testing.assert_frame_equal(contagion.runs(FOUR, Scenario(shock=0.5)), contagion.runs(FOUR))


@pytest.mark.parametrize(
    ("panel", "settings", "breaking", "why"),
    [
        (FOUR, {"lend_at_par": True}, np.nan, ""),
        (FOUR, {"rate_rise": 0.02, "duration": 4}, (28.4 + 69.92 * 13.4 / 20.08) / 160, "bonds"),
        (with_ash(duration=4), {"rate_rise": 0.01, "severity": 2}, (28.4 + 69.92 * 13.4 / 20.08) / 160, "bonds"),
        (FOUR, {"fall": {"securities_to_maturity": 0.1}}, (30 + 68.4 * 6 / 12.6) / 160, "bonds"),
        (FOUR, {"rate_rise": 0.2}, 0, "stress"),
        (with_ash(uninsured_deposits=185), {"loan_discount": 0, "losses": "test"}, np.nan, ""),
        (with_ash(interbank_assets=70), {"loan_discount": 0}, 116 / 160, "cash"),
        (with_ash(cet1=13, rwa=100), {"hurdle": 0.06}, 68 / 160, "bonds"),
    ],
)
def test_what_moves_the_breaking_run(panel, settings, breaking, why):
    ash = by_bank(contagion.runs(panel, Scenario(**settings))).iloc[0]
    assert (ash["breaking_run"], ash["breaks_on"]) == (pytest.approx(breaking, nan_ok=True), why)


def test_with_no_links_the_models_agree_with_bank_by_bank():
    unlinked = contagion.load(SHEETS.assign(interbank_assets=0, interbank_liabilities=0))
    curves = failures_by_run(unlinked, PANICKED).set_index(["case", "run"])["failed"]
    for case, settings in {CALM: {"panic": 0}, PANIC: {}, CENTRAL_BANK: {"lend_at_par": True}}.items():
        for run in (0.6, 0.65, 0.8, 1.0):
            scenario = replace(PANICKED, run=run, networks=1, **settings)
            alone, test = (
                by_bank(contagion.runs(unlinked, scenario)),
                contagion.stress(unlinked, scenario, by_bank=True),
            )
            assert alone["fails"].tolist() == (by_bank(test)["fails_at"] != "").tolist()
            assert alone["withdrawn"].tolist() == pytest.approx(by_bank(test)["withdrawn"].tolist())
            assert curves[case, run] == alone["fails"].sum()


def test_the_stress_test_splits_by_the_run_and_says_what_the_central_bank_lends():
    row = contagion.stress(FOUR, PANICKED).iloc[0]
    assert row[["failed", "failed_by_deposit_run", "withdrawn", "central_bank_lending"]].tolist() == [2, 2, 200, 0]
    assert row["deposit_run"] == pytest.approx(14 + 22 / 4 + 2 + 44 / 4)
    helped = contagion.stress(FOUR, replace(PANICKED, lend_at_par=True)).iloc[0]
    assert helped[["failed", "central_bank_lending"]].tolist() == [0, 90]
    assert by_bank(contagion.runs(FOUR, PANICKED))["by_panic"].tolist() == [False, True, False, False]


def test_a_rise_in_rates_is_a_stress_that_severity_scales_and_reverse_searches():
    rise = Scenario(rate_rise="1%", models="DC")
    assert contagion.run(FOUR, rise)["first_round"].item() == pytest.approx(0.05 * 92 / 62)
    assert contagion.run(FOUR, replace(rise, rate_rise=0))["loss"].item() == 0
    both = replace(rise, fall={"securities_for_sale": 0.98})
    assert contagion.stress(FOUR, both)["direct_loss"].item() == pytest.approx(92)
    # Ash is doubted from the start. Its run takes all its bonds, so it fails once the rise has cost it 15 in all.
    found = contagion.reverse(FOUR, replace(rise, run=0.66, run_below=0.03), 0.25, "defaults")["shock"].item()
    fails = [
        contagion.runs(FOUR, replace(rise, run=0.66, severity=each))["breaking_run"][1]
        for each in (found - 1e-4, found)
    ]
    assert min(fails) <= 0.66 < max(fails)
    with pytest.raises(InputError, match="--rate-rise and --fail take the place of --shock"):
        replace(rise, shock=0.02)


def test_new_capital_goes_where_it_stops_the_run_and_so_the_panic():
    # 5.2 lifts Ash's equity at market value to 3% of its assets, and nobody runs.
    assert contagion.inject(FOUR, PANICKED, 0.09, "DC")["total_loss"].tolist()[2] == 0
    # Many splits of a large budget leave no loss. The one given is the one that explains why.
    split = contagion.allocate(FOUR, PANICKED, 0.25, "cDR")
    assert split.loc[split["targeted"] > 0, "bank_id"].tolist() == ["Ash"]


def test_a_failure_in_turn_starts_a_panic():
    table = contagion.failures(FOUR, replace(PANICKED, run_below=0, panic=0.07))
    assert by_bank(table)["induced_failures"].tolist() == [1, 1, 2, 2]


def test_a_scenario_file_keeps_every_setting(tmp_path):
    scenario = Scenario(run=0.5, run_below=0, panic=0.01, loan_discount=0.3, lend_at_par=True, rate_rise=0, duration=3)
    (tmp_path / "run.toml").write_text(contagion.scenario_toml(scenario))
    assert contagion.load_scenario(tmp_path / "run.toml") == scenario


@pytest.mark.parametrize(
    ("figures", "message"),
    [
        ({"uninsured_deposits": 190}, "Ash has uninsured deposits of 190, above its debts .* Check that"),
        ({"unrealised_loss": 91}, "Ash has an unrealised loss of 91, above .* Give the loss"),
        ({"cash": 95}, "Ash has cash and securities of 205, above .* Check that"),
    ],
)
def test_a_figure_that_cannot_be_true_stops_a_run_and_nothing_else(figures, message):
    panel = with_ash(**figures)
    for question in (contagion.run, contagion.stress, contagion.runs, contagion.reverse):
        with pytest.raises(InputError, match=message):
            question(panel, PANICKED)
    assert contagion.run(panel)["loss"].tolist() == contagion.run(FOUR)["loss"].tolist()


def test_settings_that_cannot_work_name_the_cure():
    with pytest.raises(InputError, match="Add --run-below"):
        Scenario(run=0.5, panic=0.04)
    plain = contagion.load(SHEETS[["bank_id", "total_assets", "equity"]], EXPOSURES)
    for question in (contagion.run, contagion.runs):
        with pytest.raises(InputError, match=r"needs uninsured deposits.*Add a column uninsured_deposits"):
            question(plain, PANICKED)
    with pytest.raises(InputError, match=f"A rise in rates needs the column {FOR_SALE} or {HELD}"):
        contagion.run(plain, Scenario(rate_rise=0.01))


def test_a_quarter_without_deposits_is_a_gap_and_a_missing_figure_a_caution():
    later = SHEETS.assign(quarter="2026Q1", uninsured_deposits=np.nan)
    first = SHEETS.assign(quarter="2020Q1", uninsured_deposits=[160, 90, np.nan, 10], cash=[10, np.nan, 40, 8])
    panel = contagion.load(pd.concat([first, later.assign(cash=np.nan)]), EXPOSURES)
    assert contagion.runs(panel, PANICKED)["quarter"][0] == "2020Q1"
    assert contagion.run(panel, PANICKED)["loss"].isna().tolist() == [False, True]
    with pytest.raises(
        NoResultError, match=r"no bank in the sample reports uninsured deposits\. They are given for 2020Q1"
    ):
        contagion.runs(panel, replace(PANICKED, quarter="2026Q1"))
    said = " ".join(contagion.cautions(panel, PANICKED)["text"])
    for words in ("Uninsured deposits are missing at 1 bank", "as zero: cash at 1 bank", "chosen with hindsight"):
        assert words in said


def test_bank_by_bank_takes_more_banks_than_a_network_does():
    many = pd.concat([SHEETS] * 501).assign(bank_id=range(2004), interbank_assets=0, interbank_liabilities=0)
    panel, scenario = contagion.load(many), replace(PANICKED, top="all")
    assert contagion.runs(panel, scenario)["fails"].sum() == 2 * 501
    with pytest.raises(InputError, match="2,000"):
        contagion.stress(panel, scenario)


def test_march_2023(real_data):
    panel = contagion.load(real_data / "us_runs.csv")
    start = replace(PANICKED, quarter="2022Q4", top="all", models="EN,DC,cDR", networks=2)
    three = {"FDIC24735", "FDIC57053", "FDIC59017"}  # SVB, Signature and First Republic
    for settings, failing in (({"panic": 0}, {"FDIC24735"}), ({}, three), ({"lend_at_par": True}, set())):
        scenario = replace(start, **settings)
        alone, linked = contagion.runs(panel, scenario), contagion.banks(panel, scenario)
        assert set(alone.loc[alone["fails"], "bank_id"]) == failing
        for _, rows in linked.groupby("model"):
            assert set(rows.loc[rows["default_probability"] > 0, "bank_id"]) == failing
    breaking = contagion.runs(panel, start)["breaking_run"]
    assert (breaking[:4].round(3).tolist(), breaking.isna().sum()) == ([0.688, 0.764, 0.794, 0.939], 137)
