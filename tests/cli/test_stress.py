"""`contagion stress` and `failures`, and a stress's flags."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

CASES = json.loads((Path(__file__).parents[1] / "fixtures" / "further_models.json").read_text("utf-8"))
SMALL = ["--top", "12", "--networks", "20"]


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["name"])
def test_a_known_case(case, command, tmp_path):
    for name in ("banks", "exposures"):
        pd.DataFrame(case[name]).to_csv(tmp_path / f"{name}.csv", index=False)
    arguments = [tmp_path / "banks.csv", "--exposures", tmp_path / "exposures.csv", "--format", "csv"]
    for key, value in case["options"].items():
        for each in [f"{name}={rate}" for name, rate in value.items()] if isinstance(value, dict) else [value]:
            arguments += ["--" + key.replace("_", "-"), each]
    ids = [bank["bank_id"] for bank in case["banks"]]
    if "failures" in case:
        table = command("failures", *arguments).table.set_index("bank_id").loc[ids]
        for column, expected in case["failures"].items():
            np.testing.assert_allclose(table[column], expected, atol=1e-6, rtol=0, err_msg=column)
        return
    arguments += ["--models", ",".join(case["expected"])]
    split = "fire_sale" in case["options"] or "funding_loss" in case["options"]
    tables = [command(*words, *arguments).table for words in [["banks"]] + [["stress", "--by-bank"]] * split]
    for model, expected in case["expected"].items():
        plain, *by_channel = (table.set_index(["model", "bank_id"]).loc[model].loc[ids] for table in tables)
        for loss in (plain["loss"], *(np.minimum(rows["total_loss"] / rows["equity"], 1) for rows in by_channel)):
            np.testing.assert_allclose(loss, expected["h"], atol=1e-6, rtol=0, err_msg=model)
        for failed in (plain["default_probability"] == 1, *(rows["fails_on_all"] for rows in by_channel)):
            assert failed.tolist() == expected["failed"]


@pytest.mark.parametrize(
    ("flags", "named"),
    [
        ("--losses adverse --shock 1%", "take the place of --shock"),
        ("--fall securities=5% --asset-class derivatives", "take the place of --asset-class"),
        ("--fall gold=5%", "no asset class 'gold'"),
        ("--fire-sale gold=5%", "no asset class 'gold'"),
        ("--fall securities", "Falls by class"),
        ("--losses mild", "no column loss_mild. It has: adverse"),
        ("--funding-loss 35% --discount 100%", "Discount"),
        ("--fire-sale securities=100%", "Fire sales"),
        ("--losses adverse --severity 301%", "Severity"),
        ("--severity 50%", "--severity multiplies"),
        ("--hurdle 4.5", "4.5%"),
        ("--leverage-cap half", "Leverage cap"),
    ],
)
def test_a_bad_setting_is_named(command, flags, named):
    outcome = command("stress", *flags.split())
    assert (outcome.code, outcome.out) == (2, "")
    assert named in " ".join(outcome.err.split())


def test_what_the_data_lacks_is_said(command, tmp_path):
    file = tmp_path / "banks.csv"
    file.write_text(
        "bank_id,total_assets,equity,interbank_assets,interbank_liabilities,loss_test\nA,300,30,5,5,\nB,100,10,5,5,2\n"
    )
    refused, partial = command("failures", file, "--hurdle", "4.5%"), command("stress", file, "--losses", "test")
    assert refused.code == 2
    assert "needs the columns cet1 and rwa" in " ".join(refused.err.split())
    assert "1 of the 2 banks, with 25.0% of the assets" in " ".join(partial.err.split())


def test_flags_win_over_a_scenario_file(command, tmp_path):
    (file := tmp_path / "scenario.toml").write_text('losses = "adverse"\nhurdle = "4.5%"\nmodels = "EN"')
    table = command("stress", "--scenario", file, "--hurdle", "8%", "--format", "csv", *SMALL).table
    assert table[["model", "hurdle", "asset_class"]].to_numpy().tolist() == [["EN", 0.08, "loss_adverse"]]


@pytest.mark.parametrize("pairs", [[], ["--pairs"]])
def test_people_see_both_kinds_of_network_and_programs_one(command, pairs):
    shown = command("failures", *SMALL, *pairs).out
    assert shown.count("on a typical network") == shown.count("concentrated") == 1
    table = command("failures", *SMALL, *pairs, "--format", "csv").table
    assert (len(table), set(table["method"])) == (12 * 11 if pairs else 12, {"fitness"})


@pytest.mark.parametrize("words", ["stress", "stress --by-bank", "failures", "failures --pairs"])
def test_a_single_bank(command, words):
    outcome = command(*words.split(), "--top", "1", "--losses", "adverse", "--hurdle", "4.5%", "--networks", "2")
    assert outcome.code == 0, outcome.err
    assert "Source: Demo" in outcome.out
