import pytest


@pytest.fixture
def chain(tmp_path):
    """A lends 20 to B, which lends 30 to C."""
    (tmp_path / "banks.csv").write_text("bank_id,total_assets,equity\nA,300,40\nB,200,25\nC,100,15\n")
    (tmp_path / "loans.csv").write_text("lender,borrower,amount\nA,B,20\nB,C,30\n")
    return "banks", tmp_path / "banks.csv", "--exposures", tmp_path / "loans.csv", "--recovery", "50%"


def test_impact_and_exposure_come_on_request(command, chain):
    assert "impact" not in command(*chain, "--format", "csv").table
    table = command(*chain, "--impact", "--format", "csv").table.query("model == 'cDR'")
    assert table["impact"].tolist() == pytest.approx([0, 10 / 80, 21 / 80])
    assert table["exposure"].tolist() == pytest.approx([0.2, 0.3, 0])


def test_people_get_a_table_of_each(command, chain):
    impact, exposure = command(*chain, "--impact").out.split("\nImpact in ")[1].split("\nExposure in ")
    assert impact.splitlines()[5].split()[-3:] == ["12.5%"] * 3
    assert exposure.splitlines()[4].split()[-3:] == ["12.5%", "20.0%", "20.0%"]
