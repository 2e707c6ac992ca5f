"""Lists of failures, as people and the FDIC write them. The banks are fictional."""

import io
from datetime import date

import pandas as pd
import pytest

from contagion import InputError, load_failures
from contagion.data.load import Upload

TWO = [("A1", "2008Q1"), ("B2", "2009Q3")]


def read(text, encoding="utf-8", **options):
    return load_failures(Upload("list.csv", text.encode(encoding)), **options)


def rows(table):
    return list(zip(table["bank_id"], table["date"], strict=True))


def workbook(**sheets):
    content = io.BytesIO()
    with pd.ExcelWriter(content, engine="xlsxwriter") as writer:
        for name, columns in sheets.items():
            pd.DataFrame(columns).to_excel(writer, sheet_name=name, index=False)
    return Upload("list.xlsx", content.getvalue())


@pytest.mark.parametrize(
    "text",
    [
        "bank_id,date\nA1,2008-01-25\nB2,2009-07-02",
        "Failed banks\nas of 2024\n\nBank code;Date of failure\nA1;25.01.2008\nB2;02.07.2009\n",
        "Closing Date\tID\n01/25/2008\tA1\n07/02/2009\tB2",
        'id,Updated Date,Failure date (UTC)\nA1,2020-01-01,"January 25, 2008"\nB2,2020-01-01,"July 2, 2009"',
        "bank_id,quarter\nA1,2008Q1\nB2,Q3 2009",
        "bank_id,year,quarter\nA1,2008,1\nB2,2009,3",
        "A1,2008-01-25\nB2,2009-07-02",
        "id,opened,closed\nA1,1990-01-01,2008-01-25\nB2,1991-01-01,2009-07-02\nC3,1992-01-01,n/a",
        "wer,wann\nA1,2008-01-25\nB2,2009-07-02",
        "bank_id,date\nA1,2008-01-25\nbank_id,date\nB2,2009-07-02\nB2,2009-07-02",
        '[{"bank_id": "A1", "date": "2008-01-25"}, {"bank_id": "B2", "date": "2009-07-02"}]',
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_layouts_dates_and_encodings(text, encoding):
    assert rows(read(text, encoding)) == TWO


@pytest.mark.parametrize(
    "header",
    [
        "Bank Name\xa0,City\xa0,State\xa0,Cert\xa0,Acquiring Institution\xa0,Closing Date\xa0,Fund",
        "Bank Name,City,ST,CERT,Acquiring Institution,Closing Date,Updated Date",
    ],
)
def test_the_fdics_layout(header):
    body = (
        'Alder Bank,Ely,NV,2005,"Birch Bank, N.A.",5-Sep-08,26-Jul-17\r\nElm Bank,Troy,MI,628,None,13-Oct-00,1-Jun-12'
    )
    table = read(f"{header}\r\n{body}\r\n", "cp1252")
    assert table.to_numpy().tolist() == [["FDIC2005", "Alder Bank", "2008Q3"], ["FDIC628", "Elm Bank", "2000Q4"]]
    pd.testing.assert_frame_equal(load_failures(table), table)


def test_an_order_of_day_and_month_that_changes_a_quarter_is_asked_about():
    text = "bank_id,date\nA1,01/07/2008\nB2,02/09/2009"
    with pytest.raises(InputError, match=r"row 2.*could be in 2008Q3 or in 2008Q1") as refusal:
        read(text)
    assert [question.key for question in refusal.value.questions] == ["date_order"]
    assert rows(read(text, date_order="month-first")) == [("A1", "2008Q1"), ("B2", "2009Q1")]


def test_a_workbooks_sheet_is_found_or_asked_about():
    listed = {"Cert": [628, 77], "Closing Date": [date(2008, 1, 25), date(2009, 7, 2)]}
    expected = [("FDIC628", "2008Q1"), ("FDIC77", "2009Q3")]
    assert rows(load_failures(workbook(Notes={"About": ["Closed banks"]}, List=listed))) == expected
    two = workbook(Early=listed, Late={"Cert": [5], "Closing Date": ["2010-12-17"]})
    with pytest.raises(InputError, match=r"Early.*Late"):
        load_failures(two)
    assert rows(load_failures(two, sheet="Late")) == [("FDIC5", "2010Q4")]
    assert len(load_failures(two, sheet="all")) == 3


def test_columns_that_are_not_recognised_can_be_named():
    text = "x,opened,shut\nA1,1990-01-01,2008-01-25\nB2,1991-01-01,2009-07-02"
    with pytest.raises(InputError, match="recognised as date"):
        read(text)
    assert rows(read(text, columns={"bank_id": "#1", "date": "Shut"})) == TWO


def test_rows_that_are_no_failures_are_skipped_with_a_notice():
    table = read(
        "bank_id,date,status\nA1,2008-01-25,Failed and acquired\nC3,2008-05-05,Merged\nD4,2008-11-23,ASSISTANCE\n"
        "B2,2009-07-02,\nE5,,"
    )
    assert rows(table) == TWO
    assert [text.split(", such as")[0] for text in table.attrs["notices"]] == [
        "list.csv: skipped 2 rows that it does not call a failure",
        "list.csv: skipped 1 row with no date",
    ]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "empty"),
        ("bank_id,date\n", "lists no failure"),
        ("bank_id\nA1\nB2", "recognised as date"),
        ("bank_id,date\nA1,soon", 'row 2, column "date": "soon" is not'),
        ("bank_id,date\nA1,2008-01-25\n,2008-02-25", "row 3.*names no bank"),
        ("Cert,Closing Date\n1.42E+04,25-Jan-08", "not a whole number"),
        ("bank_id,quarter,equity\nA1,2008Q1,5\nA1,2008Q2,6", "as balance sheets do"),
    ],
)
def test_refusals_name_the_cause(text, message):
    with pytest.raises(InputError, match=message):
        read(text)
