"""What calamine does not report of a workbook: errors, percentages, hidden rows and the epoch of its dates.

calamine gives a formula's error, or a formula that was never calculated, as an empty cell, which would be filled
as a gap, and a percentage as a plain number, which would be taken for money.
"""

import io
import re
import struct
from collections import defaultdict
from collections.abc import Iterator
from xml.etree.ElementTree import Element, fromstring, iterparse
from zipfile import ZipFile

from contagion.data.reading.grid import CELLS, LINES

SpecialCells = dict[int, dict[int, str]]
"""By row and column, from zero: the error that a spreadsheet shows, or "%"."""

UNCALCULATED = "#UNCALCULATED!"

_Found = Iterator[tuple[int, int, int, str]]

_CELL = rb"<(?:\w+:)?c(\s[^<>]*%s[^<>]*)(?<!/)>"
_FORMULA = rb"\s*<(?:\w+:)?f\b(?:[^<>]*/>|[^<>]*>[^<]*</[\w:]+>)\s*"
_XLSX_ERROR = re.compile(_CELL % rb'\bt="e"' + rb"(?:" + _FORMULA + rb")?\s*(?:<(?:\w+:)?v>([^<]*))?")
_XLSX_UNCALCULATED = re.compile(_CELL % b"" + _FORMULA + rb"(?:<(?:\w+:)?v ?/>|<v></v>)?\s*</(?:\w+:)?c>")
_XLSX_HIDDEN = re.compile(rb'<(?:\w+:)?row(\s[^<>]*\bhidden="(?:1|true)"[^<>]*)>')
_ODS_PART = re.compile(rb"<\w+:(table|table-row)(\s[^<>]*|/?)>")

_XLS_SHEET = rb"\x09\x08\x10\x00\x00\x06[\x10\x20\x40]\x00"
_XLS_ROW = re.compile(_XLS_SHEET + rb"|\x08\x02\x10\x00(..).{10}(.)", re.DOTALL)
_XLS_ERRORS = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!", 42: "#N/A"}
_XLS_RECORD = re.compile(
    _XLS_SHEET + rb"|\x05\x02\x08\x00(....)..(.)\x01"  # an error as a constant
    rb"|\x06\x00..(....)..\x02.(.)...\xff\xff",  # an error as a formula's result
    re.DOTALL,
)


def special_cells(workbook: ZipFile | bytes) -> dict[int, SpecialCells]:
    """By the sheet's place in the workbook."""
    if isinstance(workbook, bytes):
        found = _xls(workbook)
    elif "content.xml" in workbook.namelist():
        found = _ods(workbook.read("content.xml"))
    else:
        found = _xlsx(workbook) if "xl/workbook.xml" in workbook.namelist() else iter(())
    sheets: dict[int, SpecialCells] = defaultdict(lambda: defaultdict(dict))
    for count, (sheet, row, column, shown) in enumerate(found):
        if count > CELLS // 4:
            raise MemoryError
        sheets[sheet][row][column] = shown
    return sheets


def hidden_rows(workbook: ZipFile | bytes) -> dict[int, list[int]]:
    """By the sheet's place in the workbook, the numbers of the rows that are hidden or filtered out."""
    if isinstance(workbook, bytes):
        return _xls_hidden(workbook)
    if "content.xml" in workbook.namelist():
        return _ods_hidden(workbook.read("content.xml"))
    sheets = _xlsx_sheets(workbook) if "xl/workbook.xml" in workbook.namelist() else ()
    tags = (_XLSX_HIDDEN.findall(xml) if b"hidden=" in xml else [] for xml in sheets)
    return {
        place: [int(number[1]) for tag in found if (number := re.search(rb'\br="(\d{1,7})"', tag))]
        for place, found in enumerate(tags)
    }


def counts_from_1904(workbook: ZipFile | bytes) -> bool:
    if isinstance(workbook, bytes):
        return b"\x22\x00\x02\x00\x01\x00" in workbook[:8192]
    parts = (workbook.read(name) for name in ("xl/workbook.xml", "content.xml") if name in workbook.namelist())
    return any(re.search(rb'date1904="(1|true)"|null-date [^<>]*"1904-', xml) for xml in parts)


def _xls_hidden(content: bytes) -> dict[int, list[int]]:
    hidden: dict[int, list[int]] = defaultdict(list)
    sheet = -1
    for record in _XLS_ROW.finditer(content):
        if record.lastindex is None:
            sheet += 1
        elif record[2][0] & 0x20:
            hidden[sheet].append(struct.unpack("<H", record[1])[0] + 1)
    return hidden


def _ods_hidden(xml: bytes) -> dict[int, list[int]]:
    hidden: dict[int, list[int]] = defaultdict(list)
    sheet = row = 0
    for kind, attributes in _ODS_PART.findall(xml) if b"visibility=" in xml else ():
        if kind == b"table":
            sheet, row = sheet + 1, 0
            continue
        count = int(repeated[1]) if (repeated := re.search(rb'rows-repeated="(\d+)"', attributes)) else 1
        if re.search(rb'visibility="(collapse|filter)"', attributes):
            hidden[sheet - 1] += range(row + 1, min(row + count, LINES) + 1)
        row += count
    return hidden


def _xlsx_sheets(archive: ZipFile) -> Iterator[bytes]:
    targets = {link.get("Id"): link.get("Target", "") for link in _xml(archive, "xl/_rels/workbook.xml.rels")}
    for sheet in _xml(archive, "xl/workbook.xml").iterfind("{*}sheets/{*}sheet"):
        target = targets[_attributes(sheet).get("id")]
        path = target[1:] if target.startswith("/") else f"xl/{target}"
        yield archive.read(path) if path in archive.namelist() else b""


def _xlsx(archive: ZipFile) -> _Found:
    percent = _percent_styles(archive)
    for place, xml in enumerate(_xlsx_sheets(archive)):
        cells: list[tuple[bytes, str]] = []
        if percent:
            cells += [(cell, "%") for cell in re.findall(_CELL % (rb'\bs="(?:%s)"' % percent), xml)]
        if b"f>" in xml:
            cells += [(cell, UNCALCULATED) for cell in _XLSX_UNCALCULATED.findall(xml) if b't="str"' not in cell]
        if b't="e"' in xml:
            cells += [(cell, error.decode() or "#VALUE!") for cell, error in _XLSX_ERROR.findall(xml)]
        for cell, shown in cells:
            if reference := re.search(rb'\br="([A-Z]{1,3})(\d{1,7})"', cell):
                column = sum((letter - 64) * 26**power for power, letter in enumerate(reversed(reference[1])))
                yield place, int(reference[2]) - 1, column - 1, shown


def _percent_styles(archive: ZipFile) -> bytes:
    """The numbers of the styles that show a percentage, as alternatives in a pattern."""
    if "xl/styles.xml" not in archive.namelist():
        return b""
    styles = _xml(archive, "xl/styles.xml")
    custom = styles.iterfind("{*}numFmts/{*}numFmt")
    formats = {"9", "10"} | {entry.get("numFmtId") for entry in custom if "%" in entry.get("formatCode", "")}
    used = enumerate(styles.iterfind("{*}cellXfs/{*}xf"))
    return b"|".join(b"%d" % number for number, style in used if style.get("numFmtId") in formats)


def _ods(xml: bytes) -> _Found:
    if b'value-type="error"' not in xml and b'value-type="percentage"' not in xml:
        return
    sheet = row = column = 0
    in_row: list[tuple[range, str]] = []
    for _, element in iterparse(io.BytesIO(xml)):  # noqa: S314 (expat limits entities and fetches none)
        tag = element.tag.rpartition("}")[2]
        if tag in ("table-cell", "covered-table-cell"):
            columns = range(column, column + int(_attributes(element).get("number-columns-repeated", 1)))
            kinds = {value for name, value in element.items() if name.endswith("}value-type")}
            if kinds & {"error", "percentage"}:
                in_row.append((columns, "".join(element.itertext()).strip() if "error" in kinds else "%"))
            column = columns.stop
        elif tag == "table-row":
            rows = range(row, row + int(_attributes(element).get("number-rows-repeated", 1)))
            yield from ((sheet, r, c, shown) for columns, shown in in_row for r in rows for c in columns)
            row, column, in_row = rows.stop, 0, []
            element.clear()
        elif tag == "table":
            sheet, row = sheet + 1, 0


def _xls(content: bytes) -> _Found:
    """Finds the records by their form, which holds as long as the file's sectors are in order, as writers put them."""
    sheet = -1
    for record in _XLS_RECORD.finditer(content):
        if record.lastindex is None:
            sheet += 1
        elif shown := _XLS_ERRORS.get(record[record.lastindex][0]):
            row, column = struct.unpack("<HH", record[record.lastindex - 1])
            yield sheet, row, column, shown


def _xml(archive: ZipFile, path: str) -> Element:
    return fromstring(archive.read(path))  # noqa: S314 (expat limits entities and fetches none)


def _attributes(element: Element) -> dict[str, str]:
    return {name.rpartition("}")[2]: value for name, value in element.items()}
