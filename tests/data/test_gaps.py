import numpy as np
import pytest

from contagion.data.gaps import fill_gaps
from contagion.data.quarters import quarter_range
from tests.files import HEADER, panel_of


def filled(panel):
    return {(quarter, field): value for quarter, field, value in panel.filled[["quarter", "field", "value"]].to_numpy()}


def test_each_field_by_its_own_rule():
    panel = panel_of(
        "A,2008Q1,100,10,20,9,50,1,10,1",
        "A,2008Q2,,,,,,,,",
        "A,2008Q3,300,30,120,81,150,9,90,9",
        header=HEADER + ",total_loans,impaired_loans,derivatives,asset_gold",
    )
    expected = {
        "total_assets": 200,
        "equity": 20,
        "interbank_assets": (2 + 4) / 2 * 20,
        "interbank_liabilities": (0.1 + 0.3) / 2 * 180,
        "total_loans": 100,
        "impaired_loans": (0.02 + 0.06) / 2 * 100,
        "derivatives": (0.1 + 0.3) / 2 * 200,
        "asset_gold": (0.01 + 0.03) / 2 * 200,
    }
    assert filled(panel) == pytest.approx({("2008Q2", field): value for field, value in expected.items()})
    assert panel.reported["equity"].isna().tolist() == [False, True, False]


@pytest.mark.parametrize(("last", "equities"), [("2009Q1", [20, 30, 40]), ("2009Q2", [])])
def test_missing_rows_are_filled_over_three_quarters_and_no_more(last, equities):
    others = [f"B,{quarter},9,1,0,0" for quarter in quarter_range("2008Q1", last)]
    panel = panel_of("A,2008Q1,100,10,0,0", f"A,{last},100,50,0,0", *others)
    assert [value for (_, field), value in filled(panel).items() if field == "equity"] == equities
    assert len(panel.left_out) == (0 if equities else 4)


def test_time_is_the_calendars_and_no_quarter_is_invented():
    panel = panel_of("A,2008Q1,100,10,0,0", "A,2008Q2,100,,0,0", "A,2009Q1,100,50,0,0")
    assert (filled(panel), panel.quarters) == ({("2008Q2", "equity"): 20}, ("2008Q1", "2008Q2", "2009Q1"))


def test_nothing_is_filled_past_a_banks_reports_or_from_its_neighbours():
    panel = panel_of("A,2008Q1,100,10,0,0", "A,2008Q2,100,,0,0", "B,2008Q2,100,,0,0", "B,2008Q3,100,10,0,0")
    assert filled(panel) == {}
    assert panel.sample("2008Q2").ids == ()


def test_nothing_is_filled_towards_a_closed_bank():
    assert filled(panel_of("A,2008Q1,100,10,5,5", "A,2008Q2,,,,", "A,2008Q3,0,0,0,0")) == {}


def test_capital_and_named_pairs_are_filled_but_never_a_stress_loss_or_a_rate():
    rows = panel_of("A,2008Q1,100,10,0,0", "A,2008Q2,400,40,0,0", "A,2008Q3,100,10,0,0").reported
    ends = {
        "cet1": (-2, 8),
        "rwa": (40, 60),
        "interbank_assets_repo": (10, 30),
        "interbank_liabilities_repo": (9, 27),
        "saleable_assets": (-1, 5),
        "loss_adverse": (1, 3),
        "discount": (0.1, 0.3),
    }
    middle = fill_gaps(rows.assign(**{name: [a, np.nan, b] for name, (a, b) in ends.items()})).loc[1, list(ends)]
    np.testing.assert_allclose(middle.to_numpy(float), [12, 200, 80, 72, np.nan, np.nan, np.nan])
