"""A large-exposures return on the command line."""

from contagion.data.writing import exposures_template_csv, template_csv


def test_exposures_in_several_files(command, tmp_path):
    (banks := tmp_path / "banks.csv").write_text(template_csv())
    head, *rows = exposures_template_csv().splitlines()
    flags = []
    for quarter in ("2024Q3", "2024Q4"):
        (path := tmp_path / f"{quarter}.csv").write_text("\n".join([head, *(row for row in rows if quarter in row)]))
        flags += ["--exposures", path]
    findings = command("check", banks, *flags, "--format", "csv").table
    outside = findings[findings["finding"] == "at_risk_outside"]
    assert outside[["quarter", "value"]].to_numpy().tolist() == [["2024Q3", 22 / 72], ["2024Q4", 22 / 72]]
    assert command("check", banks, *flags, "-o", path).code == 2


def test_the_demo_has_a_return(command):
    table = command("run", "--exposures", "demo", "--format", "csv").table
    assert (table["quarter"].nunique(), table["synthetic"].all(), table["reconstructed"].any()) == (4, True, False)
