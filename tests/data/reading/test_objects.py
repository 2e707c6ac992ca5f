"""What a notebook passes to `load`."""

import io
import sys

import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

from contagion.data.load import Upload, load
from contagion.errors import InputError
from tests.files import refusal, upload, xlsx

COLUMNS = {
    "bank_id": ["007", "C", "B"],
    "quarter": ["2008Q3"] * 3,
    "total_assets": [100, 60, 80],
    "equity": [10.5, 6.0, 8.0],
    "interbank_assets": [30, 10, None],
    "interbank_liabilities": [10, 20, 20],
}
FRAME = pd.DataFrame(COLUMNS)
TEXT = FRAME.to_csv(index=False)
LINKS = upload("lender,borrower,amount\n007,C,7\n007,B,12.5\nB,007,3")
MATRIX = [[0, 7, 12.5], [0, 0, 0], [3, 0, 0]]


def written(write):
    write(file := io.BytesIO())
    return Upload("banks", file.getvalue())


def stata(dates, version=118):
    frame = FRAME.assign(quarter=pd.Timestamp("2008-09-30"))
    return written(
        lambda file: frame.to_stata(file, write_index=False, convert_dates={"quarter": dates}, version=version)
    )


SOURCES = {
    "dict": lambda: COLUMNS,
    "records": lambda: FRAME.to_dict("records"),
    "structured array": lambda: FRAME.to_records(index=False),
    "polars": lambda: pl.DataFrame(COLUMNS),
    "lazy polars": lambda: pl.LazyFrame(COLUMNS),
    "arrow": lambda: pa.table(COLUMNS),
    "text stream": lambda: io.StringIO(TEXT),
    "byte stream": lambda: io.BytesIO(xlsx({"Data": [list(COLUMNS), *zip(*COLUMNS.values(), strict=True)]}).content),
    "mixed list": lambda: [FRAME[:1], pl.DataFrame(COLUMNS)[1:]],
    "parquet": lambda: written(FRAME.to_parquet),
    "stata quarters": lambda: stata("tq"),
    "old stata dates": lambda: stata("td", 114),
    **{f"json {way}": lambda way=way: upload(FRAME.to_json(orient=way)) for way in ("records", "columns", "split")},
    "json lines": lambda: upload(FRAME.to_json(orient="records", lines=True)),
}


@pytest.mark.parametrize("kind", SOURCES)
def test_each_kind_of_table_gives_the_file_s_panel(kind):
    assert load(SOURCES[kind]()).digest == load(upload(TEXT)).digest


def test_an_open_file_has_its_name_and_a_closed_one_is_refused(tmp_path):
    (path := tmp_path / "mine.csv").write_text(TEXT)
    with path.open() as file:
        assert load(file).source.name == "mine"
        assert "seek(0)" in str(refusal(load, file))
    assert "open for reading" in str(refusal(load, file))


def test_a_stata_year_is_a_year():
    assert load(stata("ty")).quarters == ("2008Q4",)


def test_parquet_names_its_extra(monkeypatch):
    file = written(FRAME.to_parquet)
    assert "damaged" in str(refusal(load, Upload("banks", file.content[:100])))
    monkeypatch.setitem(sys.modules, "pyarrow", None)
    assert 'the extra "parquet"' in str(refusal(load, file))


@pytest.mark.parametrize(
    "thing", [5, None, b"a,b", {"a": 1}, {"a": [1], "b": [1, 2]}, [], np.ones((2, 2)), FRAME["equity"], int]
)
def test_anything_else_is_an_input_error(thing):
    with pytest.raises(InputError, match=r"Pass a|must hold columns|Name at least"):
        load(thing)


def test_a_panel_is_no_table():
    assert "a panel already" in str(refusal(load, load(FRAME)))


@pytest.mark.parametrize(
    ("links", "options"),
    [
        (np.array(MATRIX), {"matrix": "rows-lend"}),
        (np.array(MATRIX).T.tolist(), {"matrix": "rows-borrow"}),
        (pd.DataFrame(MATRIX), {"matrix": "rows-lend"}),
        (upload("  0.0e+00  7  12.5 \n 0 0 0\n3 0 0\n"), {"matrix": "rows-lend"}),
        (upload(",7,12.5\n,,\n3,,"), {"matrix": "rows-lend"}),
        (nx.DiGraph([("007", "C", {"weight": 7}), ("007", "B", {"amount": 12.5}), ("B", "007", {"weight": 3})]), {}),
    ],
)
def test_a_bare_matrix_follows_the_order_of_the_file_and_a_graph_its_edges(links, options):
    assert load(FRAME, links, **options).digest == load(FRAME, LINKS).digest


@pytest.mark.parametrize(
    ("links", "phrase"),
    [
        (np.array(MATRIX), "which way it runs"),
        (np.zeros((2, 2)), "2 rows and 2 columns for 3 banks"),
        (np.zeros(3), "two dimensions"),
        (nx.Graph([("B", "C")]), "DiGraph"),
        (nx.DiGraph([("B", "C")]), "no amount or weight"),
        (7, "cannot be read as a table"),
    ],
)
def test_exposures_that_leave_something_open(links, phrase):
    assert phrase in str(refusal(load, FRAME, links))
