import numpy as np
import pandas as pd
import pytest

from contagion.data.load import load
from tests.files import HEADER, noticed, panel_of, upload

BANKS = ["A,2008Q3,6123,611,420,377", "B,2008Q3,3457,298,155,201", "C,2008Q3,1291,134,88,97"]


def ids(panel):
    return panel.sheets["bank_id"].tolist()


@pytest.mark.parametrize(
    "row",
    [
        "X,2008Q3,10871,1043,663,675",
        "X,2008Q3,10872,1042,663,676",
        "X,2008Q3,7414,745,508,474",
        "X,2008Q3,10871,1043,,",
    ],
    ids=["all", "rounded", "the first and the last", "partly empty"],
)
@pytest.mark.parametrize("place", [0, 1, 3])
def test_a_sum_is_no_bank_wherever_it_stands(row, place):
    rows = [*BANKS[:place], row, *BANKS[place:]]
    assert ids(panel := panel_of(*rows)) == ["A", "B", "C"]
    assert noticed(panel, f'"X" (row {place + 2})')
    assert ids(panel_of(*rows, totals="keep")) == ["A", "B", "C", "X"]


def test_a_sum_needs_no_name_and_no_date():
    assert ids(panel_of(*BANKS[:2], ",2008Q3,9580,909,575,578", BANKS[2], ",,10871,1043,663,675")) == ["A", "B", "C"]


def test_a_bank_stays_whose_group_has_its_name():
    panel = panel_of(*BANKS[:2], "A,2008Q3,9580,909,575,578", BANKS[2])
    assert panel.digest == panel_of(*BANKS).digest


def test_a_sum_in_only_some_amounts_is_a_bank():
    panel = panel_of(*BANKS, "X,2008Q3,10871,1043,663,500")
    assert (ids(panel), panel.doubts) == (["A", "B", "C", "X"], ())


def test_a_sum_of_a_few_round_figures_is_a_suspect_until_it_is_settled():
    rows = ["A,2008Q3,1000,80,200,150", "B,2008Q3,600,50,120,100", "C,2008Q3,400,30,80,50"]
    panel = panel_of(*rows)
    assert (ids(panel), [(doubt.kind, doubt.bank_id) for doubt in panel.doubts]) == (["A", "B", "C"], [("total", "A")])
    assert ids(panel_of(*rows, totals="skip")) == ["B", "C"]
    assert panel_of(*rows, totals="keep").doubts == ()
    assert ids(panel_of(*rows[1:], rows[0].replace("A,", "Banking system,"))) == ["B", "C"]


def test_a_total_of_one_table_is_no_bank_in_another():
    assets = upload("\n".join([HEADER, *BANKS, "X,2008Q3,10871,1043,663,675"]), "a.csv")
    loans = upload("bank_id,quarter,Loans\nA,2008Q3,300\nB,2008Q3,200\nC,2008Q3,100\nX,2008Q3,600", "b.csv")
    assert ids(load([assets, loans])) == ["A", "B", "C"]


def random_banks(count):
    random = np.random.default_rng(3)
    assets = (10 ** random.uniform(1.5, 7, count)).round()
    shares = {name: (assets * random.uniform(0, 0.2, count)).round() for name in HEADER.split(",")[3:]}
    return pd.DataFrame({"bank_id": np.arange(count).astype(str), "total_assets": assets, **shares})


def test_the_totals_of_countries_are_found_among_mixed_rows():
    banks = random_banks(400).assign(country=np.resize(["DE", "FR", "IT"], 400))
    sums = banks.drop(columns="bank_id").groupby("country", as_index=False).sum().assign(bank_id=["x", "y", "z"])
    assert load(pd.concat([banks, sums]).sample(frac=1, random_state=1)).digest == load(banks).digest


def test_no_bank_of_thousands_is_taken_for_a_total():
    assert len(load(random_banks(5000)).sheets) == 5000
