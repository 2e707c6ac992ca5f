import io
import sys
from dataclasses import dataclass

import pandas as pd
import pytest

from contagion.cli import main
from tests.files import EXACTLY


@dataclass
class Outcome:
    code: int
    out: str
    err: str

    @property
    def table(self):
        assert self.code == 0, self.err
        return pd.read_csv(io.StringIO(self.out), dtype={"bank_id": str}, **EXACTLY)


@pytest.fixture
def command(monkeypatch, capsys):
    """Runs `contagion` with these arguments, in this process."""

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["contagion", *map(str, arguments)])
        with pytest.raises(SystemExit) as exit_:
            main()
        return Outcome(exit_.value.code or 0, *capsys.readouterr())

    return run
