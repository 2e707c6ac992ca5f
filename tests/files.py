"""Small files, made in memory, for the tests of the reader."""

import csv
import io
import zipfile

import pandas as pd
import pytest
import xlsxwriter
import xlwt
from odf import opendocument, table, text

from contagion.data.load import ReadError, Upload, load

HEADER = "bank_id,quarter,total_assets,equity,interbank_assets,interbank_liabilities"
EXACTLY = {"float_precision": "round_trip"} if pd.__version__.startswith(("2.", "3.0.")) else {}
"""For `read_csv`, which in older versions can change a figure's last digit."""


def upload(content, name="banks.csv", encoding="utf-8"):
    return Upload(name, content if isinstance(content, bytes) else content.encode(encoding))


def panel_of(*rows, header=HEADER, exposures=None, **options):
    links = None if exposures is None else upload(exposures, "links.csv")
    return load(upload("\n".join([header, *rows])), links, **options)


def refusal(reader, *arguments, **options):
    with pytest.raises(ReadError) as caught:
        reader(*arguments, **options)
    return caught.value


def noticed(panel, phrase):
    return any(phrase in notice for notice in panel.notices)


def xlsx(sheets, edit=None):
    file = io.BytesIO()
    with xlsxwriter.Workbook(file, {"in_memory": True, "default_date_format": "dd/mm/yyyy"}) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row)
        if edit:
            edit(book, sheet)
    return Upload("banks.xlsx", file.getvalue())


def xls(sheets, edit=None):
    file, book, dates = io.BytesIO(), xlwt.Workbook(), xlwt.easyxf(num_format_str="dd/mm/yyyy")
    for name, rows in sheets.items():
        sheet = book.add_sheet(name, cell_overwrite_ok=True)
        for number, row in enumerate(rows):
            for column, cell in enumerate(row):
                sheet.write(number, column, cell, *([dates] if hasattr(cell, "year") else []))
    if edit:
        edit(book, sheet)
    book.save(file)
    return Upload("banks.xls", file.getvalue())


def ods(sheets, edit=None):
    file, book = io.BytesIO(), opendocument.OpenDocumentSpreadsheet()
    for name, rows in sheets.items():
        sheet = table.Table(name=name)
        book.spreadsheet.addElement(sheet)
        for row in rows:
            sheet.addElement(line := table.TableRow())
            for cell in row or [""]:
                line.addElement(_ods_cell(cell))
    if edit:
        edit(book, sheet)
    book.write(file)
    return Upload("banks.ods", file.getvalue())


def _ods_cell(value):
    if hasattr(value, "year"):
        return table.TableCell(valuetype="date", datevalue=value.isoformat())
    if not isinstance(value, str):
        return table.TableCell(valuetype="float", value=value)
    cell = table.TableCell(valuetype="string")
    cell.addElement(text.P(text=value))
    return cell


def delimited(name, rows, separator=","):
    """An upload of `rows`, or of a text as it is."""
    if isinstance(rows, str):
        return upload(rows, f"{name}.csv")
    file = io.StringIO()
    csv.writer(file, delimiter=separator).writerows(rows)
    return upload(file.getvalue(), f"{name}.csv")


def zipped(files, name="banks.zip"):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        for member, content in files.items():
            archive.writestr(member, content)
    return Upload(name, file.getvalue())
