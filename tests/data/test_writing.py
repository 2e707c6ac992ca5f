from dataclasses import replace

import pytest

import contagion
from contagion.data.load import load
from contagion.data.sources import FDIC, Break, Source
from contagion.data.writing import exposures_csv, panel_csv, template_csv
from tests.files import HEADER, panel_of, upload


def test_filled_cells_are_flagged_and_stay_so():
    panel = panel_of("A,2008Q1,100,10,5,9", "A,2008Q2,100,,,9", "A,2008Q3,100,20,10,8")
    assert panel_csv(panel).splitlines()[2] == "A,A,,2008Q2,100.0,15.0,7.5,9.0,,,,equity interbank_assets,"
    edited = load(upload(panel_csv(panel).replace("7.5", "7.25")))
    assert edited.filled[["field", "value"]].to_numpy().tolist() == [["equity", 15], ["interbank_assets", 7.25]]


def test_synthetic_data_stays_synthetic():
    again = load(upload(panel_csv(contagion.demo())))
    assert (again.digest, again.source.synthetic) == (contagion.demo().digest, True)


def test_the_template_loads_with_nothing_to_remark():
    panel = load(upload(template_csv()))
    assert (panel.notices, len(panel.left_out), panel.unit) == ((), 0, "EUR millions")
    assert panel.sample("2024Q4").total_assets.tolist() == [1100, 550, 220]
    with pytest.raises(contagion.InputError, match="no known exposures"):
        exposures_csv(panel)


@pytest.mark.parametrize(
    "source",
    [FDIC, Source("", "=Our returns"), Source("", "A, “B”", "Repos in.", breaks=(Break("2008Q2", "IFRS."),))],
)
def test_the_source_and_the_further_columns_are_written_and_read_back(source):
    rows = ("A,2008Q1,100,10,5,9,8,-2,35%", "A,2008Q2,100,10,5,9,,,", "A,2008Q3,100,10,5,9,6,3,0.2")
    panel = replace(panel_of(*rows, header=HEADER + ",cet1,loss_adverse,funding_loss"), source=source)
    again = load(upload(panel_csv(panel)), name=source.name or "x")
    assert (again.digest, again.source) == (panel.digest, replace(source, name=again.source.name))
    assert again.filled[["field", "value"]].to_numpy().tolist() == [["cet1", 7]]


def test_drawn_exposures_are_written_as_drawn():
    links = "lender,borrower,amount,quarter,reconstructed\nA,B,1,2008Q1,True\nA,B,1,2008Q2,False"
    panel = panel_of(*(f"{bank},2008Q{n},100,10,5,5" for bank in "AB" for n in (1, 2)), exposures=links)
    again = load(upload(panel_csv(panel)), upload(exposures_csv(panel)))
    assert [again.sample(quarter).drawn for quarter in again.quarters] == [True, False]
