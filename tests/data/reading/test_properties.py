import csv
import io
from contextlib import suppress

import numpy as np
import pandas as pd
from hypothesis import given, settings
from hypothesis import strategies as st

from contagion.data.load import load
from contagion.data.schema import AMOUNTS
from contagion.data.writing import exposures_csv, panel_csv
from contagion.errors import InputError
from tests.files import HEADER, upload

SHEETS = f"{HEADER},unit\nA,2008Q1,100,10,5,4,EUR m\nB,2008Q1,50,5,4,5,EUR m\nA,2008Q3,90,9,5,4,EUR m\n".encode()
LINKS = (b"lender,borrower,amount,quarter\nA,B,2,2008Q1\nB,A,1,2008Q1\n", b"lender,A,B\nA,0,2\nB,1,0\n")
PIECES = st.binary(max_size=3) | st.sampled_from(
    [piece.encode() for piece in (*',;"\n\r\t-.%(0é', "Total", " 2008", "equity", "year", "filled", "n.a.", "\nA,")]
)


@st.composite
def damaged(draw, content):
    for _ in range(draw(st.integers(0, 4))):
        start = draw(st.integers(0, len(content)))
        content = content[:start] + draw(PIECES) + content[start + draw(st.sampled_from([0, 1, 5, 30])) :]
    return content


@settings(max_examples=120)
@given(st.binary() | damaged(SHEETS), st.none() | st.binary() | st.sampled_from(LINKS).flatmap(damaged))
def test_any_bytes_give_a_sound_panel_or_an_input_error(sheets, links):
    with suppress(InputError):
        panel = load(upload(sheets), None if links is None else upload(links))
        assert not panel.sheets.duplicated(["quarter", "bank_id"]).any()
        for quarter in panel.quarters:
            sample = panel.sample(quarter)
            assert (sample.equity > 0).all()
            assert np.isfinite([sample.total_assets, sample.interbank_assets, sample.interbank_liabilities]).all()


NAMES = st.sampled_from(["=1+1", "'=x", "NA", 'a "b", c', "Τράπεζα", "-1", "a;b\nc", "#x", ""]) | st.text(max_size=8)
FIGURES = st.none() | st.just(0.0) | st.integers(1, 9999).map(lambda n: n / 1000) | st.floats(-10, 1e12).map(np.float32)


@st.composite
def tables(draw):
    """Balance sheets with gaps of every kind, and perhaps exposures that stand for the interbank totals."""
    ids, quarters = ["007", "NA", "@c"], ["2008Q1", "2008Q2", "2008Q3", "2009Q2"]
    cells = st.tuples(st.sampled_from(ids), st.sampled_from(quarters))
    fields = [*AMOUNTS, "asset_gold"]
    rows = [
        {"bank_id": bank, "quarter": quarter, "bank_name": draw(NAMES)} | {name: draw(FIGURES) for name in fields}
        for bank, quarter in draw(st.lists(cells, min_size=4, max_size=9, unique=True))
    ]
    sheets = pd.DataFrame(rows).astype(dict.fromkeys(fields, float)).round(9).assign(unit="EUR millions")
    if draw(st.booleans()):
        return sheets, None
    lender, borrower = sheets["bank_id"].drop_duplicates().iloc[:2]
    links = pd.DataFrame({"lender": lender, "borrower": borrower, "amount": [1e-5, 2e-5, 3e-5]})
    links["quarter"] = draw(st.sampled_from(["", sheets["quarter"][0]]))
    sheets = sheets.drop(columns=["interbank_assets", "interbank_liabilities"])
    return sheets.assign(total_assets=sheets["total_assets"].abs() + 2e12), links


@settings(max_examples=15)
@given(tables())
def test_a_panel_written_and_read_back_is_unchanged(given_tables):
    panel = load(*given_tables)
    again = load(upload(panel_csv(panel)), None if panel.exposures is None else upload(exposures_csv(panel)))
    assert again.digest == panel.digest
    assert not any(
        cell.startswith(("=", "@", "+")) for row in csv.reader(io.StringIO(panel_csv(panel))) for cell in row
    )


@settings(max_examples=6)
@given(tables(), st.integers(0, 99))
def test_the_order_of_rows_and_columns_is_irrelevant(given_tables, seed):
    shuffled = [
        None if table is None else table.sample(frac=1, random_state=seed).sample(frac=1, axis=1, random_state=seed)
        for table in given_tables
    ]
    assert load(*shuffled).digest == load(*given_tables).digest
