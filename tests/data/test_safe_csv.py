import csv
import io

import pandas as pd
from hypothesis import given
from hypothesis import strategies as st

from contagion.data.safe_csv import safe_csv, unguard


def test_formulas_are_guarded_and_numbers_left_alone():
    table = pd.DataFrame({"=name": ["=1+1", " @x", "-a", "a=b", "a\r=1"], "loss": [-0.1, 0.1 + 0.2, None, 1, 2]})
    assert safe_csv(table) == "'=name,loss\n'=1+1,-0.1\n' @x,0.30000000000000004\n'-a,\na=b,1.0\n\"a\n=1\",2.0\n"


@given(st.text("'=+-@ \t\na,\""))
def test_the_guard_comes_off_exactly(text):
    _, (cell, _) = csv.reader(io.StringIO(safe_csv(pd.DataFrame({"name": [text], "loss": 1}))))
    assert not cell.lstrip().startswith(("=", "+", "-", "@"))
    assert unguard(cell) == text
