import json

FEW = "--networks", 3, "--models", "DC"


def test_a_backtest_prints_its_verdict_and_its_scores(command):
    outcome = command("backtest", "--failed", "demo", *FEW)
    assert "12 of these 50 banks failed in the 8 quarters after 2015 Q3" in outcome.err
    assert "merged away has not failed" in outcome.err
    assert "90% interval of gain" in outcome.out


def test_the_list_has_flags_of_its_own_and_few_failures_get_ranks(command, tmp_path):
    (listed := tmp_path / "failed.csv").write_text("who,shut,x\nDEMO01,01/07/2016,a\nDEMO50,02/09/2016,b\n")
    asked = ["backtest", "--failed", listed, "--top", 10, *FEW]
    assert '--failed-column bank_id="HEADER"' in command(*asked).err
    asked += ["--failed-column", "bank_id=who"]
    refused = command(*asked)
    assert (refused.code, "--failed-date-order day-first" in refused.err) == (2, True)
    asked += ["--failed-date-order", "day-first"]
    outcome = command(*asked)
    assert "1 failure not scored (not among the 10 largest): Banca Tarabuso." in outcome.err
    assert ("Ranks among 10 banks" in outcome.out, "interval" in outcome.out) == (True, False)
    rows = json.loads(command(*asked, "--by-bank", "--format", "json").out)
    assert {(row["bank_id"], row["failed_in"]) for row in rows if row["failed"]} == {
        ("DEMO01", "2016Q3"),
        ("DEMO50", "2016Q3"),
    }
    assert "Failed banks that are not in the sample" in command(*asked, "--by-bank").out
    assert "None of the 10 banks" in command(*asked, "--horizon", 1).err
    assert "would be overwritten" in command(*asked, "-o", listed).err


def test_a_calibration_leaves_held_empty_where_no_network_matters(command):
    asked = "calibrate", "--exposures", "demo", "--quarter", "2015Q3", "--top", 12, "--networks", 10, "--density", "50%"
    outcome = command(*asked, "--models", "DC,cDR", "--shocks", "0.5%", "--format", "json")
    assert [type(row["held"]) for row in json.loads(outcome.out)] == [type(None), bool]
    assert "where the scenario asks for 50%" in outcome.err
    assert "is set." not in outcome.err
    assert "no known exposures" in command("calibrate").err
