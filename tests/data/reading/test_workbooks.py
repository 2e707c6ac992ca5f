import io
import zipfile
from datetime import date

import pytest
from odf import table, text

from contagion import limits
from contagion.data.load import Upload, load
from tests.files import HEADER, noticed, ods, panel_of, refusal, xls, xlsx

ROWS = [HEADER.split(","), ["007", date(2008, 9, 30), 1200.125, 100, 0, "n.a."], [12, 39721, "1.200,5", 50, 5, 6]]
CALC = "urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0"


@pytest.mark.parametrize("write", [xlsx, xls, ods])
def test_the_data_on_a_later_sheet_under_a_title(write):
    panel = load(
        write({"Read me": [["About"]], "Data": [["Banks"], [], *[["", *row] for row in ROWS], [], ["Note: x"]]})
    )
    assert panel.digest == panel_of("007,2008Q3,1200.125,100,0,", "12,2008Q3,1200.5,50,5,6").digest
    assert noticed(panel, 'sheet "Data" was read')
    assert noticed(panel, '"n.a." (row 4')


def test_two_sheets_that_conflict_are_asked_about():
    book = xlsx({"Old": [ROWS[0], [*ROWS[1][:3], 99, 0, 0]], "New": ROWS})
    asked = [(q.key, q.choices) for q in refusal(load, book).questions]
    assert asked == [("sheet", ("Old", "New")), ("prefer", ("first", "last"))]
    assert len(load(book, sheet="new").sheets) == 2
    assert '"Old", "New"' in str(refusal(load, book, sheet="Newer"))


def test_one_workbook_holds_both_tables():
    book = xlsx({"Links": [["lender", "007", 12], ["007", "", 0], [12, 4, ""]], "Banks": ROWS})
    assert load(book, book).exposures.to_numpy().tolist() == [["12", "007", 4, ""]]


def _xlsx_error(book, sheet):
    sheet.write_formula(2, 3, "=1/0", None, "#DIV/0!")


def _xlsx_uncalculated(book, sheet):
    sheet.write_formula(2, 3, "=1+1", None, "")


def _xlsx_percentage(book, sheet):
    sheet.write(2, 3, 0.05, book.add_format({"num_format": "0.0%"}))


def _xls_error(book, sheet):
    sheet.row(2).set_cell_error(3, "#DIV/0!")


def _ods_error(book, sheet):
    cell = sheet.childNodes[2].childNodes[3]
    cell.attributes = table.TableCell(valuetype="string", stringvalue="").attributes
    cell.setAttrNS(CALC, "value-type", "error")
    cell.addElement(text.P(text="#DIV/0!"))


@pytest.mark.parametrize(
    ("write", "edit", "phrase"),
    [
        (xlsx, _xlsx_error, "#DIV/0!"),
        (xlsx, _xlsx_uncalculated, "never been calculated"),
        (xlsx, _xlsx_percentage, '"5%" is a percentage'),
        (xls, _xls_error, "#DIV/0!"),
        (ods, _ods_error, "#DIV/0!"),
    ],
)
def test_an_error_is_no_gap_and_a_percentage_no_amount(write, edit, phrase):
    (problem,) = refusal(load, write({"Read me": [["About"]], "Data": ROWS}, edit)).problems
    assert (problem.row, problem.column) == (3, "equity")
    assert phrase in problem.message


def test_a_row_of_errors_is_no_empty_row_and_no_note():
    def break_row(book, sheet):
        for column in range(6):
            sheet.write_formula(1, column, "=#REF!", None, "#REF!")

    assert [problem.row for problem in refusal(load, xlsx({"Data": ROWS}, break_row)).problems] == [2] * 6


@pytest.mark.parametrize("corner", [(1_048_575, 16_383), (5_000, 16_383)])
def test_a_cell_in_a_far_corner_is_refused_and_the_process_lives(corner):
    book = xlsx({"Data": ROWS}, lambda book, sheet: sheet.write(*corner, 1))
    assert "16,000,000" in str(refusal(load, book))


def test_endless_repeats_are_refused():
    def repeat(book, sheet):
        sheet.addElement(row := table.TableRow(numberrowsrepeated=1_000_000))
        row.addElement(table.TableCell(valuetype="float", value=1, numbercolumnsrepeated=16_000))

    assert "too large" in str(refusal(load, ods({"Data": ROWS}, repeat)))


def test_the_unpacked_size_is_limited(monkeypatch):
    monkeypatch.setattr(limits, "UNPACKED_BYTES", limits.MEGABYTE)
    file = io.BytesIO(xlsx({"Data": ROWS}).content)
    with zipfile.ZipFile(file, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("padding", bytes(limits.MEGABYTE))
    assert "2 MB once unpacked" in str(refusal(load, Upload("banks.xlsx", file.getvalue())))


@pytest.mark.parametrize("write", [xlsx, xls, ods])
def test_half_a_workbook_is_refused(write):
    content = write({"Data": ROWS}).content
    assert "damaged" in str(refusal(load, Upload("banks", content[: len(content) // 2])))
