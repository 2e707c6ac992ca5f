import json

import pandas as pd
import pytest

import contagion
from contagion import Scenario

FEW = "--top", 8, "--networks", 3, "--models", "DC,cDR"
SCENARIO = Scenario(top=8, networks=3, models="DC,cDR")


@pytest.mark.parametrize(
    ("arguments", "ask", "first_columns", "said"),
    [
        (
            ("remedies", "--limit", "10%"),
            lambda panel: contagion.remedies(panel, SCENARIO, 0.1),
            "quarter remedy model volume_left loss likely_low likely_high defaults",
            "central clearing would remove",
        ),
        (
            ("disclose", "--count", 2),
            lambda panel: contagion.disclose(panel, SCENARIO, 2),
            "order bank_id bank_name ceiling",
            "the ceiling on the loss",
        ),
        (
            ("changes",),
            lambda panel: contagion.changes(panel, SCENARIO),
            "model cause change",
            "With mark-downs, the loss ",
        ),
    ],
)
def test_a_command_gives_a_finding_and_its_functions_table(command, arguments, ask, first_columns, said):
    outcome, expected, columns = (
        command(*arguments, *FEW, "--format", "json"),
        ask(contagion.demo()),
        first_columns.split(),
    )
    records = json.loads(outcome.out)
    assert list(records[0])[: len(columns)] == columns
    assert [[record[name] for name in columns] for record in records] == expected[columns].to_numpy().tolist()
    assert said in outcome.err
    assert "Source: " in command(*arguments, *FEW).out


@pytest.fixture
def files(tmp_path, monkeypatch):
    """Balance sheets with no interbank totals, which are then the exposures' sums."""
    monkeypatch.chdir(tmp_path)
    banks = {
        "bank_id": ["A", "B"],
        "quarter": "2020Q1",
        "total_assets": [120, 100],
        "equity": 10,
        "unit": "EUR billions",
    }
    pd.DataFrame(banks).to_csv("banks.csv", index=False)
    pd.DataFrame({"lender": ["A"], "borrower": ["B"], "amount": [20]}).to_csv("loans.csv", index=False)
    return "banks.csv", "--exposures", "loans.csv"


def test_the_links_over_the_limit_and_the_network_that_keeps_to_it(command, files):
    over = command("remedies", *files, "--over-limit")
    assert "One known link is over a 25% limit, by €17.5 bn." in over.err
    assert "200.0%" in over.out
    assert command("remedies", *files, "--network", "limit", "-o", "new.csv", "--sheets", "sheets.csv").code == 0
    again = command("run", "sheets.csv", "--exposures", "new.csv", "--models", "cDR", "--format", "csv").table
    assert again["loss"].item() == pytest.approx((1 + 1 + 2.5 * 0.6 * 0.1) / 20)
    assert "1 bank gains and no bank loses" in command("remedies", *files, "--by-bank").out


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        (("changes",), "The data has only 2020 Q1"),
        (("disclose",), "Who lends to whom is already known"),
        (("remedies", "--model", "EN"), "there is no contagion to remove"),
        (("remedies", "--over-limit", "--limit", "250%"), "No known link between these banks is over a 250% limit"),
    ],
)
def test_an_edge_is_a_sentence_and_no_error(command, files, arguments, said):
    for form in ("table", "csv", "json"):
        outcome = command(*arguments, *files, "--format", form)
        assert (outcome.code, said in outcome.err) == (0, True), outcome.err


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        (("remedies", "--limit", "25"), "Exposure limit"),
        (("remedies", "--by-bank", "--over-limit"), "Give one of them"),
        (("remedies", "--sheets", "x.csv"), "--network"),
        (("remedies", "--network", "netting", "--sheets", "banks.csv"), "is an input"),
        (("disclose", "--count", "51"), "over the limit of 50"),
    ],
)
def test_bad_input_is_refused(command, files, arguments, said):
    outcome = command(*arguments, *files)
    assert (outcome.code, said in outcome.err) == (2, True), outcome.err
