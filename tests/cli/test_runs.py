"""`contagion runs`."""

import pandas as pd
import pytest

from tests.analysis.test_runs import SHEETS


def test_the_command(command, tmp_path):
    SHEETS.assign(interbank_assets=0, interbank_liabilities=0).to_csv(file := tmp_path / "banks.csv", index=False)
    flags = "--run", "80%", "--run-below", "3%", "--panic", "4%"
    outcome = command("runs", file, *flags)
    assert "Fails in the panic: it had to sell its bonds at a loss, and then its loans" in outcome.out
    assert "chosen with hindsight" in outcome.err
    assert command("runs", file, *flags, "-o", tmp_path / "runs.csv").code == 0
    assert pd.read_csv(tmp_path / "runs.csv")["breaking_run"][:2].tolist() == pytest.approx([56 / 90, 110 / 160])
    refused = command("runs", file, "--run", "80%", "--panic", "4%")
    assert (refused.code, "Add --run-below" in refused.err) == (2, True)
