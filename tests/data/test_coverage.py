import numpy as np
import pytest

from contagion.data.coverage import missing, share_of_system
from tests.files import HEADER, panel_of


@pytest.fixture(scope="module")
def panel():
    return panel_of(
        *("A,2008Q3,300,30,6,0", "A,2008Q4,300,,6,0", "A,2009Q3,300,30,6,0"),
        *("B,2008Q3,100,20,2,0", "B,2008Q4,100,20,2,0", "B,2009Q3,100,,2,0"),
    )


@pytest.mark.parametrize(
    ("by", "expected"),
    [
        ("field", [[6, 2 / 6, 1 / 6]]),
        ("year", [["2008", 2, 0.5, 0], ["2009", 2, 0.5, 0.5]]),
        ("quarter", [["2008Q3", 2, 0, 0], ["2008Q4", 2, 0.5, 0], ["2009Q3", 2, 0.5, 0.5]]),
        ("quarter_of_year", [["Q3", 4, 0.25, 0.25], ["Q4", 2, 0.5, 0]]),
    ],
)
def test_missing_equity_before_and_after_filling(panel, by, expected):
    table = missing(panel, by)
    assert table[table["field"] == "equity"].drop(columns=["field", "label"]).to_numpy().tolist() == expected


def test_a_snapshot_is_its_own_year():
    table = missing(panel_of("A,9,1,0,0", header=HEADER.replace("quarter,", "")), "year")
    assert table.iloc[-1].tolist() == ["snapshot", "derivatives", "Derivatives", 1, 1, 1]


def test_the_largest_banks_share_of_each_field(panel):
    table = share_of_system(panel, top=1).set_index(["quarter", "field"])
    np.testing.assert_allclose(table["share"]["2008Q3"][:4], [0.75, 0.6, 0.75, np.nan])
    assert table.loc["2009Q3", "equity"].tolist() == ["Equity", 1, 1]
