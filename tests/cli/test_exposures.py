"""`contagion write-downs`, `counterparties` and `--fail`, on a return of three fictional banks."""

import pytest

BANKS = """bank_name,quarter,total_assets,equity,unit
Alder Bank,2024Q4,1000,50,EUR millions
Birch Bank,2024Q4,500,30,EUR millions
Cedar Bank,2024Q4,200,20,EUR millions
"""
RETURN = """lender,borrower,sector,instrument,seniority,amount,collateral
Alder Bank,Heron Fund,fund,loan,senior,150,60
Birch Bank,Heron Fund,fund,derivative,senior,20,15
Birch Bank,Alder Bank,bank,repo,senior,80,78
Birch Bank,Alder Bank,bank,bond,junior,12,0
Cedar Bank,Birch Bank,bank,loan,senior,15,0
"""


@pytest.fixture
def files(tmp_path):
    (banks := tmp_path / "banks.csv").write_text(BANKS)
    (exposures := tmp_path / "return.csv").write_text(RETURN)
    return banks, "--exposures", exposures


def test_a_banks_losses_are_traced_to_a_claim(command, files):
    # Alder loses 60% of 90 and fails. Birch loses all of its bond, 60% of 2 on the repo, and 60% of 5 on the fund.
    asked = "write-downs", *files, "--fail", "Heron Fund", "--bank", "Birch Bank", "--model", "DC"
    shown = command(*asked)
    assert "Birch Bank loses €16.2 m" in " ".join(shown.err.split())
    assert "mostly on its bonds of Alder Bank (74%)" in " ".join(shown.err.split())
    assert "Heron Fund (outside)" in shown.out


def test_counterparties_are_listed_and_fail_in_turn(command, files):
    listed = command("counterparties", *files, "--by-bank", "--format", "csv")
    assert "2 banks have lent to Heron Fund" in " ".join(listed.err.split())
    assert listed.table["at_risk"].tolist() == [90, 5]
    in_turn = command("failures", *files)
    assert "Heron Fund (outside)" in in_turn.out
    assert (
        "no bank's failure brings down another. Outside the sample, the failure of Heron Fund brings down 1 bank"
        in " ".join(in_turn.err.split())
    )
    assert "nan" not in in_turn.out + in_turn.err


def test_without_a_return_there_are_no_counterparties(command):
    outcome = command("counterparties", "--networks", 2, "--top", 3)
    assert outcome.code == 0
    assert "no claims on counterparties outside" in " ".join(outcome.err.split())


def test_a_near_miss_is_offered(command, files):
    outcome = command("write-downs", *files, "--fail", "Heron Fnud")
    assert (outcome.code, "Did you mean Heron Fund?" in " ".join(outcome.err.split())) == (2, True)
