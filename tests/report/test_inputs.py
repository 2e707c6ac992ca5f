import pandas as pd
import pytest

import contagion
from contagion.analysis.inputs import network_fit
from contagion.report.data import coverage, inputs
from tests.files import panel_of, upload
from tests.panels import odd_panels, sheets
from tests.patchy import PATCHY

FEW = contagion.Scenario(networks=4)
UNDATED = "bank_id,total_assets,equity,interbank_assets,interbank_liabilities"


def fit_finding(panel, scenario=FEW):
    return coverage.fit_finding(scenario, network_fit(panel, scenario))


@pytest.mark.parametrize(
    ("row", "headline", "sample"),
    [
        ("A,10,1,0,0", "no bank is left out.", "In the snapshot the sample is its one usable bank."),
        ("A,10,-1,0,0", "no balance sheet can be used.", "In the snapshot no bank can be used."),
    ],
)
def test_sentences_for_one_undated_bank(row, headline, sample):
    panel = panel_of(row, header=UNDATED)
    assert inputs.headline(panel) == f"“banks” has 1 bank in one undated snapshot. No figure was filled, and {headline}"
    assert inputs.details(panel, FEW)[0] == sample
    assert coverage.missing_table(panel, "year").rows == [["snapshot", *["0.0%"] * 4]]
    assert coverage.share_chart(panel, FEW).positions == ("snapshot",)


def test_long_lists_are_cut_on_screen_and_whole_in_their_numbers():
    table = sheets(30, ["2020Q1", "2020Q2", "2020Q3"])
    table.loc[table["quarter"] == "2020Q2", "total_assets"] = None
    table.loc[(table["quarter"] == "2020Q3") & (table.index % 2 == 1), "equity"] = -1
    panel = contagion.load(table)
    filled, left_out = inputs.filled_table(panel, 3), inputs.left_out_table(panel, 3)
    assert (len(filled.rows), len(filled.numbers), len(left_out.numbers)) == (3, 30, 15)
    assert "first 3 rows of 30" in filled.note
    assert [row[0] for row in left_out.rows] == ["Bank 1", "Bank 3", "Bank 5"]


def test_the_map_has_the_share_of_banks_that_report():
    (cells,) = coverage.reported_map(contagion.load(upload(PATCHY))).figure["data"]
    shares = dict(zip(cells["y"], cells["z"], strict=True))
    assert cells["x"] == ["2020 Q1", "2020 Q2", "2020 Q3"]
    assert shares["Equity"] == pytest.approx([1, 2 / 3, 1])
    assert shares["Derivatives"] == pytest.approx([1 / 3, 0, 0])
    assert "Total loans" not in shares


def test_totals_that_no_network_can_meet():
    # In 2020Q2 A would lend and borrow 30, and B can take and give only 10: 20 of 40 is placed.
    rows = "A,2020Q1,99,9,10,10", "B,2020Q1,99,9,10,10", "A,2020Q2,99,9,30,30", "B,2020Q2,99,9,10,10"
    whatever_is_shocked = contagion.Scenario(networks=4, density=1, asset_class="derivatives")
    fit = network_fit(panel_of(*rows), whatever_is_shocked)
    assert fit["volume_placed"].tolist() == pytest.approx([1, 0.5], abs=0.01)
    assert coverage.fit_finding(whatever_is_shocked, fit).endswith("They fit worst in 2020 Q2.")


def test_the_fit_where_there_is_nothing_to_fit():
    assert "nothing is reconstructed or fitted. They are 20.0% of all" in fit_finding(odd_panels()["known"])
    assert "the networks are empty" in fit_finding(panel_of("A,2020Q1,10,1,0,0", "B,2020Q1,10,1,0,0"))


def test_exposures_for_only_some_quarters():
    links = pd.DataFrame({"lender": ["B0"], "borrower": ["B1"], "amount": [1.0], "quarter": ["2020Q1"]})
    panel = contagion.load(sheets(4, ["2020Q1", "2020Q2"]), links)
    assert inputs.exposures(panel) == "1 exposure is known, but none for 2020 Q2."
    assert fit_finding(panel).endswith("In 1 other quarter the exposures are known.")
