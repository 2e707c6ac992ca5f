"""Exposures added to a dataset without balance sheets, and returns with a column for each instrument."""

import pandas as pd
import pytest

import contagion
from contagion.errors import InputError
from tests.files import upload

SHEETS = """bank_name,quarter,total_assets,equity,unit
Alder,2024Q3,1000,50,EUR millions
Birch,2024Q3,500,30,EUR millions
Alder,2024Q4,1100,55,EUR millions
Birch,2024Q4,550,33,EUR millions
"""
HEAD = "lender,borrower,quarter,amount,collateral,sector\n"
THIRD = "Alder,Birch,2024Q3,40,10,bank\nBirch,Heron Fund,2024Q3,9,0,fund\n"
FOURTH = "Alder,Birch,2024Q4,7,0,bank\nBirch,Heron Fund,2024Q4,8,1,fund\n"
ACROSS = (
    "Reporting institution,Counterparty,Debt instruments,Derivatives,Subordinated debt{}\n"
    "Alder,Birch,10,,2{}\nBirch,Alder,0,5,{}\n"
)


@pytest.fixture(scope="module")
def stored():
    return contagion.load(upload(SHEETS), upload(HEAD + THIRD))


def test_exposures_alone_give_what_reading_everything_together_gives(stored):
    together = contagion.load(upload(SHEETS), upload(HEAD + THIRD + FOURTH))
    added = contagion.load([], upload(HEAD + FOURTH), onto=stored)
    for table in ("reported", "sheets", "exposures"):
        pd.testing.assert_frame_equal(getattr(added, table), getattr(together, table))
    assert not [notice for notice in added.notices if "no exposures for" in notice]


def test_a_corrected_return_moves_the_totals_that_were_its_sums(stored):
    corrected = upload(HEAD + "Alder,Birch,2024Q3,60,10,bank\n")
    with pytest.raises(InputError, match="--prefer last"):
        contagion.load([], corrected, onto=stored)
    sample = contagion.load([], corrected, onto=stored, prefer="last").sample("2024Q3")
    assert sample.interbank_assets.tolist() == [60, 0]


def test_undated_exposures_need_their_quarter(stored):
    undated = "lender,borrower,amount\nAlder,Birch,7\n"
    with pytest.raises(InputError, match=r"names no quarter.*--period"):
        contagion.load([], upload(undated), onto=stored)
    by_option = contagion.load([], upload(undated), onto=stored, period="2024Q4")
    by_name = contagion.load([], upload(undated, "return 2024Q4.csv"), onto=stored)
    assert by_option.exposures["quarter"].tolist() == ["2024Q3", "2024Q3", "2024Q4"]
    assert by_name.exposures.equals(by_option.exposures)


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("Alder,Birch,2025Q1,7,0,bank", "no such quarter"),
        ("Alder,Birch,2024Q4,7000,0,bank", "exceeds its total assets"),
        ("Alder,Bircg,2024Q4,7,0,bank", "Did you mean"),
    ],
)
def test_exposures_that_do_not_fit_the_dataset_are_refused(stored, row, cause):
    with pytest.raises(InputError, match=cause):
        contagion.load([], upload(HEAD + row), onto=stored)


def test_a_column_for_each_instrument_is_read_as_rows():
    links = contagion.load(upload(SHEETS), upload(ACROSS.format("", "", ""))).exposures
    assert links[["lender", "instrument", "seniority", "amount"]].to_numpy().tolist() == [
        ["Alder", "Debt instruments", "senior", 10],
        ["Alder", "Subordinated debt", "junior", 2],
        ["Birch", "Derivatives", "senior", 5],
    ]


def test_instruments_beside_their_total_are_not_counted_twice():
    panel = contagion.load(upload(SHEETS), upload(ACROSS.format(",Total original exposure", ",12", ",5")))
    assert panel.exposures["amount"].tolist() == [12, 5]
    assert [notice for notice in panel.notices if "losses are not split by" in notice]


@pytest.mark.parametrize("header", [",Collateral", ",Derivatives collateral"])
def test_collateral_beside_such_columns_is_refused_with_the_cure(header):
    with pytest.raises(InputError, match="Give each instrument a row with its own collateral"):
        contagion.load(upload(SHEETS), upload(ACROSS.format(header, ",3", ",0")))
