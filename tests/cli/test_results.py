import json
import subprocess
import sys

import pandas as pd
import pytest

import contagion
from tests.panels import AWKWARD_NAMES, sheets
from tests.systems import KNOWN_ANSWERS, known_tables

FEW = ("--networks", 10)


@pytest.fixture
def file(tmp_path):
    table = sheets(7, ["2020Q1", "2020Q2"]).assign(country=list("AABBCCC") * 2, bank_name=AWKWARD_NAMES * 2)
    table.to_csv(tmp_path / "banks.csv", index=False)
    return tmp_path / "banks.csv"


@pytest.mark.parametrize("case", KNOWN_ANSWERS, ids=lambda case: case["name"])
def test_known_answers(command, tmp_path, case):
    files = tmp_path / "banks.csv", tmp_path / "exposures.csv"
    for table, path in zip(known_tables(case), files, strict=True):
        table.to_csv(path, index=False)
    scenario = "--asset-class", "hit", "--shock", "100%", "--recovery", case["recovery"]
    table = command("banks", files[0], "--exposures", files[1], *scenario, "--format", "csv").table
    losses = table.set_index(["model", "bank_id"])["loss"]
    for model, expected in case["expected"].items():
        assert [losses[model, bank["bank_id"]] for bank in case["banks"]] == pytest.approx(expected["h"], abs=1e-6)


def test_the_study_of_us_banks_gives_the_published_table(command, real_data):
    outcome = command("run", real_data / "us_fdic.csv", "--from", "2005Q4", "--to", "2015Q3", "--format", "csv")
    losses = outcome.table.pivot_table("loss", "quarter", "model")[["EN", "RV", "DC", "aDR", "cDR"]]
    assert len(losses) == 40
    assert losses.loc["2005Q4"].tolist() == pytest.approx([0.0936] * 3 + [0.124, 0.148], abs=1e-3)
    assert losses.loc["2008Q3"].tolist() == pytest.approx([0.0995] * 3 + [0.146, 0.223], abs=1e-3)
    assert losses.loc["2015Q3"].tolist() == pytest.approx([0.0868] * 3 + [0.096, 0.098], abs=1e-3)
    assert "repurchase agreements" not in outcome.err  # the file does not state its source
    assert "IndyMac" in outcome.err


def test_every_flag_reaches_the_scenario_and_both_formats_keep_full_precision(command, file):
    flags = "--shock 3% --recovery 0.25 --density 60% --networks 9 --seed 4 --top 6 --top-at 2020Q1 --from 2020Q2"
    flags += " --to 2020Q2 --only-bank B0 --only-bank B2 --only-country c --asset-class external"
    sample = {"top": 6, "top_at": "2020Q1", "start": "2020Q2", "only_banks": ["B0", "B2"], "only_countries": ["C"]}
    scenario = contagion.Scenario(shock=0.03, recovery=0.25, density=0.6, networks=9, seed=4, **sample)
    expected = contagion.run(contagion.load(file), scenario)
    as_csv, as_json = (command("run", file, *flags.split(), "--format", form) for form in ("csv", "json"))
    pd.testing.assert_frame_equal(as_csv.table, expected, check_exact=True)
    assert json.loads(as_json.out) == expected.to_dict("records")


@pytest.mark.parametrize(("shocks", "sizes"), [("0:30%:10%", [0, 0.1, 0.2, 0.3]), ("1%,0.05", [0.01, 0.05])])
def test_a_sweep_takes_a_range_with_its_end_or_a_list(command, file, shocks, sizes):
    table = command("sweep", file, "--shocks", shocks, *FEW, "--format", "csv").table
    assert table["shock"].unique().tolist() == sizes
    assert set(table["quarter"]) == {"2020Q2"}


def test_a_network_that_is_written_out_reads_back_as_the_same_system(command, file, tmp_path):
    assert command("network", file, "--index", 0, "-o", tmp_path / "links.csv").out == ""
    common = "run", file, "--quarter", "2020Q2", "--shock", "4%", "--format", "csv"
    drawn, known = command(*common, "--networks", 1), command(*common, "--exposures", tmp_path / "links.csv")
    assert known.table["loss"].tolist() == pytest.approx(drawn.table["loss"].tolist(), abs=1e-9)


def test_the_table_rounds_for_people_and_says_that_the_demo_is_synthetic(command):
    outcome = command("run", "--quarter", "2008Q4", *FEW)
    expected = contagion.run(contagion.demo(), contagion.Scenario(quarter="2008Q4", networks=10))
    (row,) = (line.split() for line in outcome.out.splitlines() if line.startswith("2008Q4"))
    assert row[1:7] == [f"{share:.1%}" for share in (expected["first_round"][0], *expected["loss"])]
    assert "synthetic" in outcome.out
    assert "synthetic" in outcome.err


def test_names_stay_text(command, file):
    assert all(name.strip() in command("banks", file, *FEW).out for name in AWKWARD_NAMES)
    assert "'=1+1" in set(command("banks", file, *FEW, "--format", "csv").table["bank_name"])


def test_a_gap_is_null_in_json(command, tmp_path):
    sheets(3, ["2020Q1", "2020Q2"]).assign(derivatives=[None] * 3 + [9] * 3).to_csv(tmp_path / "a.csv", index=False)
    outcome = command("run", tmp_path / "a.csv", "--asset-class", "derivatives", *FEW, "-o", tmp_path / "out.json")
    assert [row["loss"] is None for row in json.loads((tmp_path / "out.json").read_text())] == [True] * 5 + [False] * 5
    assert "No result for 2020 Q1" in outcome.err


@pytest.mark.parametrize(
    ("arguments", "named"),
    [
        ("run --shock 5", "Write 5% or 0.05"),
        ("run --recovery 140%", "recovery"),
        ("run --asset-class gold", "'gold'"),
        ("banks --only-bank NOBODY", "'NOBODY'"),
        ("run --only-country XX", "'XX'"),
        ("run --networks 100001", "100,000"),
        ("run --quarter 1990Q1", "1990Q1"),
        ("run absent.csv", "absent.csv"),
        ("run --fill-in", "--exposures"),
        ("run --decimal comma", "FILE"),
        ("run -o nowhere/out.csv", "nowhere"),
        ("run -o out.xlsx", "briefing"),
        ("run {file} -o {file}", "overwritten"),
        ("run {file} --column equity", "Own funds"),
        ("sweep --shocks 5%:1%:1%", "rising range"),
        ("sweep --shocks 0:1:0.0000001", "limit of 2,001"),
        ("network --index -1", "index"),
    ],
)
def test_bad_input_is_named_and_exits_2(command, file, monkeypatch, arguments, named):
    monkeypatch.chdir(file.parent)
    outcome = command(*arguments.format(file=file.name).split())
    assert (outcome.code, outcome.out) == (2, "")
    assert named in outcome.err


def test_a_missing_column_gives_no_traceback_and_the_command_loads_no_web_framework(file):
    pd.read_csv(file).drop(columns="equity").to_csv(file, index=False)
    run = [sys.executable, "-X", "importtime", "-m", "contagion", "run", file]
    finished = subprocess.run(run, capture_output=True, text=True, check=False)
    assert finished.returncode == 2
    assert "equity" in finished.stderr.partition("Error:")[2]
    assert "Traceback" not in finished.stderr
    assert not {"dash", "flask", "typst"} & {line.split()[-1] for line in finished.stderr.splitlines() if line}


def test_fails_on_is_the_same_figure_as_on_the_banks_page(command):
    scenario = contagion.Scenario(top=20, networks=20, shock=0.01, quarter="2008Q3")
    on_page = contagion.casualties(contagion.demo(), scenario, "cDR")
    doubtful = on_page[(on_page["failure_share"] > 0) & ~on_page["fails_on_all"]]
    flags = "--top", 20, "--networks", 20, "--quarter", "2008Q3"
    last_cells = {line.split()[0]: line.split()[-1] for line in command("banks", *flags).out.splitlines() if line}
    assert len(doubtful)
    assert [last_cells[bank] for bank in doubtful["bank_id"]] == [f"{share:.0%}" for share in doubtful["failure_share"]]
