"""Each way of saving a table gives the clean file's panel, or a message that names the place."""

import pandas as pd
import pytest

from contagion.data.load import OPTIONS, Upload, load, read
from contagion.errors import InputError
from tests.files import HEADER, noticed, panel_of, refusal, upload

CLEAN = """bank_id,bank_name,quarter,total_assets,equity,interbank_assets,interbank_liabilities
007,Société Générale,2008Q3,12500.5,1000,1500,1200
NA,Müller Bank,2008Q3,8000,-40.5,700,
"""
GERMAN = """Bankbilanzen;;;;;;

ID;Institut;Stichtag;Bilanzsumme;Eigenkapital;Forderungen an Kreditinstitute;Interbank liabilities
007;Société Générale;30.09.2008;12.500,5;1.000;1.500;1.200
;;;;;;
NA;Müller Bank;30.09.2008;8.000;(40,5);700;k.A.
Summe;;;20.500,5;959,5;2.200;1.200

Quelle: eigene Berechnung
"""
BANKSCOPE = """,BvD ID,Bank Name,Closing Date,Total Assets,Total Equity,Loans and Advances to Banks,Deposits from Banks
1.,007,Société Générale,09/30/2008,"12,500.5","1,000","1,500","1,200"
2.,NA,Müller Bank,09/30/2008,"8,000",-40.5,700,n.a.
Source: Bankscope, 2016, 3, 4, 5
"""
LINES = CLEAN.splitlines()
FORMS = {
    "clean": CLEAN.encode(),
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")},
    "stray byte": CLEAN.encode().replace("ü".encode(), b"\xfc"),
    "separate accents": CLEAN.replace("é", "e\u0301").encode(),
    **{f"separator {mark!r}": CLEAN.replace(",", mark).encode() for mark in (";", "\t", "|", " , ")},
    **{f"line end {end!r}": CLEAN.replace("\n", end).encode() for end in ("\r\n", "\r", "\n\n", ",\n")},
    "sep line": ("sep=:\n" + CLEAN.replace(",", ":")).encode(),
    "capitals": "\n".join([LINES[0].upper().replace("_", " "), *LINES[1:]]).encode(),
    "two files joined": "\n".join([*LINES[:2], LINES[0], LINES[2]]).encode(),
    "row repeated": "\n".join([*LINES, LINES[1]]).encode(),
    "id as a formula": CLEAN.replace("007", '"=""007"""').encode(),
    "german": GERMAN.encode("cp1252"),
    "bankscope": BANKSCOPE.encode(),
}


@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_the_clean_result(form):
    sheets = load(upload(FORMS[form])).sheets.dropna(axis=1, how="all").astype(object).fillna("none")
    assert sheets.to_numpy().tolist() == [
        ["007", "Société Générale", "", "2008Q3", 12500.5, 1000, 1500, 1200],
        ["NA", "Müller Bank", "", "2008Q3", 8000, -40.5, 700, "none"],
    ]


def test_what_is_passed_over_is_named():
    panel = load(upload(FORMS["german"]))
    for phrase in ('row 7 ("Summe', 'row 9 ("Quelle', "cp1252", "decimal comma", '"k.A." (row 6'):
        assert noticed(panel, phrase)


@pytest.mark.parametrize(
    ("name", "encoding"),
    [("Сбербанк России", "cp1251"), ("Εθνική Τράπεζα της Ελλάδος", "cp1253"), ("Bank Śląski", "cp1250")],
)
def test_a_code_page_is_guessed_or_given(name, encoding):
    file = upload(f"{HEADER}\n{name},2008Q3,10,1,0,0", encoding=encoding)
    assert load(file).sample("2008Q3").names == load(file, encoding=encoding).sample("2008Q3").names == (name,)
    assert "no encoding" in str(refusal(load, file, encoding="klingon"))


@pytest.mark.parametrize(
    ("cell", "value"),
    [
        *(("1,234,567.5", 1234567.5), ("1.234.567,5", 1234567.5), ("1 234,5", 1234.5), ("1\u202f234", 1234)),
        *(("1'234.5", 1234.5), ("12,34,567", 1234567), ("0,125", 0.125), ("1234,567", 1234.567), (".5", 0.5)),
        *(("(12.5)", -12.5), ("12.5-", -12.5), ("−12", -12), ("+12", 12), ("1.5E+3", 1500), ("1,5e-03", 0.0015)),
        *(("€ 12,5", 12.5), ("-$1,200.50", -1200.5), ("１２", 12), ("1 000 000", 1e6), ("100.05", 100.05)),
    ],
)
def test_figures(cell, value):
    assert panel_of(f"A;2008Q3;9;{cell};0;0", header=HEADER.replace(",", ";")).sheets["equity"].item() == value


@pytest.mark.parametrize("cell", ["", "n.a.", "N/A", "NaN", "#N/A", "-", "..", "n.s."])
def test_a_missing_figure_leaves_the_bank_out_and_is_never_zero(cell):
    assert panel_of(f"A,2008Q3,9,{cell},0,0").left_out["reason"].tolist() == ["no figure for equity"]


@pytest.mark.parametrize(
    "cell", ["inf", "1e999", "1e-200", "5%", "1.2bn", "#DIV/0!", "12¹", "1_000", "1 23", "--5", "(5", "1.2.3", "True"]
)
def test_what_is_no_amount_is_named(cell):
    (problem,) = refusal(panel_of, "A,2008Q3,9,1,0,0", f"B,2008Q3,9,{cell},0,0").problems
    assert (problem.row, problem.column, problem.cell) == (3, "equity", cell)
    assert cell in problem.message


def test_an_open_decimal_mark_is_asked():
    file = upload(HEADER.replace(",", ";") + "\nA;2008Q3;12.500;1.000;0;0")
    error = refusal(load, file)
    assert '"12.500" (row 2, column "total_assets")' in str(error)
    assert [(question.key, question.choices) for question in error.questions] == [("decimal", ("point", "comma"))]
    assert load(file, decimal="comma").sheets["total_assets"].item() == 12500
    assert read(file, answers={"decimal": "point"}).panel.sheets["total_assets"].item() == 12.5


def test_the_point_is_decimal_in_a_comma_separated_file_and_a_comma_is_not_assumed():
    assert panel_of("A,2008Q3,12.500,1,0,0").sheets["total_assets"].item() == 12.5
    assert refusal(panel_of, 'A,2008Q3,"12,500",1,0,0').questions[0].key == "decimal"


def test_two_decimal_marks_are_refused():
    (problem,) = refusal(panel_of, "A,2008Q3,12.5,1.5,0,0", 'B,2008Q3,"12,5",1,0,0').problems
    assert (problem.row, problem.cell) == (3, "12,5")


def test_date_order_is_shown_by_another_date_or_asked():
    rows = ["A,01/07/2008,9,1,0,0", "A,31/12/2008,9,1,0,0"]
    assert panel_of(*rows).quarters == ("2008Q3", "2008Q4")
    error = refusal(panel_of, rows[0])
    assert "2008Q3 or in 2008Q1" in str(error)
    assert error.questions[0].key == "date_order"
    assert panel_of(rows[0], date_order="month-first").quarters == ("2008Q1",)
    assert refusal(panel_of, *rows, date_order="month-first").problems[0].row == 3


def test_years_snapshots_and_a_year_beside_its_quarter():
    assert panel_of("A,2007,9,1,0,0", "A,2008,9,1,0,0", header=HEADER.replace("quarter", "Year")).quarters == (
        "2007Q4",
        "2008Q4",
    )
    assert panel_of("A,Q3,9,1,0,0,2008", "A,4,9,1,0,0,2008", header=HEADER + ",year").quarters == ("2008Q3", "2008Q4")
    assert panel_of("A,9,1,0,0", header=HEADER.replace("quarter,", "")).quarters == ("snapshot",)


def test_all_problems_come_at_once():
    rows = ["A,2008Q3,x,1,0,0", "B,2008Q5,9,1,0,0", ",2008Q3,9,1,0,0", "C,2008Q3,9,1", "D,2008Q3,9,1,0,0"]
    error = refusal(panel_of, *rows, "D,Q3 2008,9,2,0,0", "E,,9,1,0,0")
    assert [(problem.row, problem.column) for problem in error.problems] == [
        *((2, "total_assets"), (3, "quarter"), (4, "bank_id"), (5, ""), (7, "bank_id"), (8, "quarter"))
    ]
    assert all(str(problem) in str(error) for problem in error.problems)
    assert "row 6 for 2008Q3, with different figures: equity is 1 there and 2 here" in str(error)


def test_many_problems_are_counted_and_hide_no_other_kind():
    error = refusal(panel_of, *(f"B{n},2008Q3,x,1,0,0" for n in range(300)), "Z,2008Q3,9,y,0,0")
    assert len(error.problems) + error.more == 301
    assert error.problems[-1].cell == "y"
    assert f"and {error.more} more" in str(error)


@pytest.mark.parametrize(
    ("rows", "phrase"),
    [
        (["B,2008Q3,9,1,0"], "5 cells"),
        (["B,2008Q3,1,200,1,0,"], "7 cells"),
        (["A,200"], "2 cells"),
        (['B,2008Q3,9,1,0,"0'], "not closed"),
        (['"B,2008Q3,9,1,0,0', '"C",2008Q3,9,1,0,0'], "not closed"),
    ],
)
def test_a_row_that_is_cut_short_or_shifted_is_refused(rows, phrase):
    (problem,) = refusal(panel_of, "A,2008Q3,9,1,0,0", *rows).problems
    assert problem.row == 3
    assert phrase in problem.message


def test_a_column_that_is_not_recognised_is_asked_for_and_mapped():
    file = upload(HEADER.replace("equity", "Own funds") + ",Bad debts,Bullion\nA,2008Q3,9,2,0,0,3,4")
    error = refusal(load, file)
    assert "no column equity" in str(error)
    assert [(q.key, q.choices) for q in error.questions] == [("column:equity", ("Own funds", "Bad debts", "Bullion"))]
    reading = read(file, answers={"column:equity": "Own funds"})
    assert noticed(reading.panel, 'not used: "Bad debts", "Bullion"')
    assert {q.key: q.choices for q in reading.questions}["column:impaired_loans"] == ("Bad debts", "Bullion")
    panel = load(file, columns={"equity": "own FUNDS", "impaired_loans": "Bad debts", "asset_gold": "Bullion"})
    assert panel.sheets[["equity", "impaired_loans", "asset_gold"]].to_numpy().tolist() == [[2, 3, 4]]
    assert 'no header "Capital"' in str(refusal(load, file, columns={"equity": "Capital"}))


def test_headers_that_compete():
    assert '"#4" or "#7"' in str(refusal(panel_of, "A,2008Q3,9,1,0,0,2", header=HEADER + ",equity"))
    assert panel_of("A,2008Q3,9,1,0,0,2", header=HEADER + ",Total Equity").sheets["equity"].item() == 1
    error = refusal(panel_of, "A,2008Q3,9,1,0,0,2,3", header=HEADER + ",Loans,Gross Loans")
    assert [(q.key, q.choices) for q in error.questions] == [("column:total_loans", ("Loans", "Gross Loans"))]


def test_a_ratio_is_not_taken_for_its_amount():
    header = HEADER + ",NPL (%),Impaired Loans / Gross Loans,Memo: Total Impaired Loans"
    assert panel_of("A,2008Q3,9,1,0,0,5,6,7", header=header).sheets["impaired_loans"].item() == 7


ORBIS = "Company name," + ",".join(
    f'"{item}\nth USD {year}"'
    for item in ("Total Assets", "Total Equity", "Loans and Advances to Banks", "Deposits from Banks")
    for year in (2008, 2007)
)


def test_a_column_for_each_year():
    panel = panel_of("A,100,90,10,9,4,3,2,1", header=ORBIS)
    assert panel.unit == "USD thousands"
    assert panel.sheets.iloc[:, 3:8].to_numpy().tolist() == [["2007Q4", 90, 9, 3, 1], ["2008Q4", 100, 10, 4, 2]]
    renamed = ORBIS.replace("Total Equity", "Own funds")
    mapped = panel_of("A,100,90,10,9,4,3,2,1", header=renamed, columns={"equity": "Own funds th USD 2008"})
    assert mapped.digest == panel.digest
    assert (
        refusal(panel_of, "A,100,90,10,9,4,3,2,1,5", header=ORBIS + ",Derivatives").problems[0].column == "Derivatives"
    )


@pytest.mark.parametrize(
    ("header", "rows", "unit"),
    [
        (HEADER + ",unit", ["A,2008Q3,9,1,0,0,Mio. €", "B,2008Q3,9,1,0,0,EUR m"], "EUR millions"),
        (HEADER + ",unit,currency", ["A,2008Q3,9,1,0,0,th,GBP"], "GBP thousands"),
        (HEADER + ",unit", ["A,2008Q3,9,1,0,0,XOF bn"], "XOF billions"),
        (HEADER + ",unit", ["A,2008Q3,9,1,0,0,INR crore"], "INR crore"),
        (HEADER.replace("equity", "Equity (TEUR)"), ["A,2008Q3,9,1,0,0"], "EUR thousands"),
        ("Large banks (in USD millions)\n" + HEADER, ["A,2008Q3,9,1,0,0"], "USD millions"),
        ("Banks above 30 bn EUR\n" + HEADER, ["A,2008Q3,9,1,0,0"], ""),
        (HEADER, [",,€m,€m,€m,€m", "A,2008Q3,9,1,0,0"], "EUR millions"),
    ],
)
def test_units(header, rows, unit):
    assert panel_of(*rows, header=header).unit == unit


@pytest.mark.parametrize(
    ("header", "rows"),
    [
        (HEADER + ",unit", ["A,2008Q3,9,1,0,0,EUR millions", "B,2008Q3,9,1,0,0,USD millions"]),
        (HEADER + ",unit", ["A,2008Q3,9,1,0,0,EUR millions", "B,2008Q3,9,1,0,0,EUR bn", "C,2008Q3,9,1,0,0,"]),
        (HEADER + ",unit", ["A,2008Q3,9,1,0,0,EUR millions", "B,2008Q3,9,1,0,0,bags"]),
        (HEADER + ",currency", ["A,2008Q3,9,1,0,0,EUR", "B,2008Q3,9,1,0,0,SEK"]),
        (HEADER.replace("equity", "equity EUR m").replace("total_assets", "Assets EUR bn"), ["A,2008Q3,9,1,0,0"]),
        (HEADER, [",,$m,€m,€m,€m", "A,2008Q3,9,1,0,0"]),
        (HEADER, ["A,2008Q3,$9,€1,0,0"]),
    ],
)
def test_mixed_units_are_refused(header, rows):
    assert "Convert all to one" in str(refusal(panel_of, *rows, header=header))


def test_a_total_is_no_bank_but_a_bank_may_be_called_total():
    banks = ["A,2008Q3,60,6,0,0", "Total Bank,2008Q3,30,3,0,0", "C,2008Q3,10,1,0,0"]
    for label in ("Total", "GRAND TOTAL:", "EU total"):
        panel = panel_of(*banks, f"{label},2008Q3,100,10,0,0")
        assert panel.sample("2008Q3").ids == ("A", "Total Bank", "C")
        assert noticed(panel, "row 5")


def test_periods_as_headings_date_the_rows_below():
    panel = panel_of("2008Q3", "A,9,1,0,0", "2008Q4", "B,8,1,0,0", header=HEADER.replace("quarter,", ""))
    assert panel.reported[["bank_id", "quarter"]].to_numpy().tolist() == [["A", "2008Q3"], ["B", "2008Q4"]]


def test_a_path_an_upload_and_a_frame_agree(tmp_path):
    (path := tmp_path / "my banks.csv").write_text(CLEAN, encoding="utf-8")
    frame = pd.read_csv(path, dtype={"bank_id": str}, keep_default_na=False, na_values=[""])
    frames = (frame, frame.set_index(["bank_id", "quarter"]), frame.assign(quarter=pd.Timestamp("2008-09-30")))
    assert {load(source).digest for source in (path, str(path), upload(CLEAN), *frames)} == {load(path).digest}
    assert (load(path).source.name, load(path, name="Mine").source.name) == ("my banks", "Mine")


@pytest.mark.parametrize(
    ("content", "phrase"),
    [(b"", "empty"), (HEADER.encode(), "no figures"), (b"%PDF-1.7", "a PDF"), (b"PK\x03\x04junk", "damaged")],
)
def test_what_is_no_table(content, phrase):
    assert phrase in str(refusal(load, Upload("banks.csv", content)))


def test_a_path_that_cannot_be_read(tmp_path):
    assert "no such file" in str(refusal(load, tmp_path / "absent.csv"))
    assert "cannot be opened" in str(refusal(load, tmp_path))


def test_options_are_keywords_of_load_and_are_checked():
    assert panel_of("A,2008Q3,9,1,0,0", **dict.fromkeys((option.key for option in OPTIONS), "")).quarters == ("2008Q3",)
    for options, phrase in (({"decimal": "dot"}, "point or comma"), ({"columns": {"equty": "E"}}, '"equty"')):
        with pytest.raises(InputError, match=phrase):
            panel_of("A,2008Q3,9,1,0,0", **options)


def test_limits():
    assert "limit of 50." in str(refusal(load, Upload("big.csv", bytes(50_000_001))))
    assert "limit of 1,000,000" in str(refusal(load, upload(HEADER + "\nA" * 1_100_000)))
    assert "columns is over the limit" in str(refusal(load, upload(HEADER + "," * 20_000)))
    assert "401 quarters" in str(refusal(panel_of, *(f"A,{1900 + n // 4}Q{n % 4 + 1},9,1,0,0" for n in range(401))))
