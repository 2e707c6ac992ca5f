import json

import pytest

import contagion
from tests.patchy import EXPOSURES, PATCHY


@pytest.fixture
def file(tmp_path):
    (tmp_path / "banks.csv").write_text(PATCHY)
    return tmp_path / "banks.csv"


def test_the_report_says_what_was_read_filled_and_left_out(command, file):
    outcome = command("check", file, "--top", 1)
    lines = [" ".join(line.split()) for line in outcome.out.splitlines()]
    assert outcome.code == 0
    assert lines[0] == (
        "“banks” has 3 banks in 3 quarters from 2020 Q1 to 2020 Q3. "
        "Gap filling supplied 1 figure, and 1 of the 9 balance sheets is left out."
    )
    assert {
        "In 2020 Q3 the sample is 1 of 2 usable banks, with 75.0% of their assets.",
        'banks.csv: columns not used: "remark".',
        "Equity 8 1 0 0.0%",
        "Derivatives 1 0 8 88.9%",
        "Alpha 2020 Q2 Equity 12",
        "Gamma 2020 Q3 Equity is zero or negative",
        "2020 0.0% 0.0% 0.0% 0.0% 100.0%",
        "Q2 0.0% 33.3% 0.0% 0.0% 100.0%",
        "2020Q3 1 75.0% 41.2% 75.0% 50.0% –",
    } <= set(lines)


def test_csv_json_and_python_have_every_finding(command, file):
    findings = contagion.check(contagion.load(file), contagion.Scenario(top=1))
    value = findings.set_index(["finding", "quarter", "field"])["value"].to_dict()
    assert value["filled", "2020Q2", "equity"] == 12
    assert (value["missing", "2020Q2", "equity"], value["still_missing", "2020Q2", "equity"]) == (1 / 3, 0)
    assert value["share_of_system", "2020Q1", "total_assets"] == 0.6
    left_out = findings.loc[findings["finding"] == "left_out", ["quarter", "bank_id", "reason"]]
    assert left_out.to_numpy().tolist() == [["2020Q3", "C", "equity is zero or negative"]]

    table = command("check", file, "--top", 1, "--format", "csv").table
    assert list(table) == ["finding", "quarter", "bank_id", "bank_name", "field", "value", "reason", "synthetic"]
    assert table["value"].tolist() == pytest.approx(findings["value"].tolist(), nan_ok=True, rel=1e-15)
    records = json.loads(command("check", file, "--top", 1, "--format", "json").out)
    assert [record["reason"] for record in records] == findings["reason"].tolist()
    assert (records[0]["finding"], records[0]["value"]) == ("notice", None)


def test_the_clean_panel_reads_back_the_same(command, file, tmp_path):
    (links := tmp_path / "links.csv").write_text(EXPOSURES)
    outcome = command("check", file, "--exposures", links, "-o", tmp_path / "clean.csv")
    assert "2 exposures are known." in outcome.out
    assert "does not hold the exposures" in outcome.err
    assert "'=1+1" in (tmp_path / "clean.csv").read_text()
    assert contagion.load(tmp_path / "clean.csv", links).digest == contagion.load(file, links).digest


def test_all_problems_come_at_once_and_nothing_is_written(command, file, tmp_path):
    file.write_text(PATCHY.replace("equity", "Own funds").replace("300,20", "many,20", 1))
    outcome = command("check", file, "-o", tmp_path / "clean.csv")
    assert (outcome.code, outcome.out, (tmp_path / "clean.csv").exists()) == (2, "", False)
    assert "no column equity" in outcome.err
    assert 'row 5, column "total_assets"' in outcome.err
    file.write_text(PATCHY.replace("equity", "Own funds"))
    assert command("check", file, "--column", "equity=Own funds").code == 0


@pytest.mark.parametrize(
    ("flags", "complaint"),
    [
        (["-o", "banks.csv"], "would be overwritten"),
        (["-o", "clean.xlsx"], "written as CSV"),
        (["--top", "0"], "Sample size"),
        (["--top-at", "1999Q1"], "no figures for 1999Q1"),
    ],
)
def test_bad_flags(command, file, monkeypatch, flags, complaint):
    monkeypatch.chdir(file.parent)
    outcome = command("check", file, *flags)
    assert (outcome.code, outcome.out, file.read_text()) == (2, "", PATCHY)
    assert complaint in outcome.err


def test_real_us_banks(command, real_data):
    report = command("check", real_data / "us_fdic.csv").out
    assert "337 banks in 122 quarters from 1995 Q3 to 2025 Q4" in report
    assert "9 balance sheets left out" in report  # six with negative equity, and three with negative liabilities
