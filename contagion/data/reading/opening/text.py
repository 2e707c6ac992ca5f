"""CSV and its relatives as a grid, whatever the separator."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import chain, islice

from contagion.data.reading.findings import Findings
from contagion.data.reading.grid import HEAD, CellGrid, grid_of, require_size
from contagion.data.reading.headers import recognise
from contagion.data.reading.opening.encoding import as_utf8
from contagion.data.reading.opening.regular import regular_grid
from contagion.data.schema import BALANCE_SHEET_COLUMNS, EXPOSURE_COLUMNS

_SEPARATORS = (";", "\t", ",", "|", "^")  # a tie goes to the mark that does not also occur in numbers
_DECLARED = re.compile(rb'"?sep=([^\w\r\n"\x80-\xff])"?[;,]*(?=[\r\n])', re.IGNORECASE)
_OTHER_FILES = {
    rb"%PDF": "a PDF",
    rb"\x1f\x8b|7z\xbc|Rar!": "a compressed file",
    rb"\x89PNG|\xff\xd8\xff|GIF8": "a picture",
    rb"(\xef\xbb\xbf)?\s*<(!doctype html|html|table)": "a web page",
    # Not a header such as <TICKER>,<DATE>, whose tags have no attributes and are never closed.
    rb"(\xef\xbb\xbf)?\s*<([?!]|[\w:.-]+(\s+[\w:.-]+\s*=|>\s*<[\s\S]*(</|/>|=\")))": "XML",
    rb"\{\\rtf": "a text document",
    rb"SQLite format 3|\x00\x01\x00\x00Standard (Jet|ACE)": "a database",
    rb"[\x03\x30\x83\x8b][\s\S][\x01-\x0c][\x01-\x1f][\s\S]{8}\x00\x00": "a dBase file",
    rb"\$FL[23]|\x00{12}\xc2\xea\x81|HEADER RECORD\*{7}": "an SPSS or SAS file",
}
_NUMBERS_APART = re.compile(rb"(?=[^\n]*[\d.-] +[\d.-])[-+.eE\d\s]+")  # a bare matrix, as numpy and MATLAB write one
_SMALL = 20_000
_END = "\0"  # no cell holds one, so a quotation mark that is never closed swallows it
_UNCLOSED = "a quotation mark opens here and is not closed. Close it, or delete it."


def text_grid(content: bytes, encoding: str, findings: Findings) -> CellGrid:
    wide = content.startswith((b"\xff\xfe", b"\xfe\xff"))  # UTF-16
    start = content[2:2000].replace(b"\0", b"") if wide else content[:1000]
    for signature, kind in _OTHER_FILES.items():
        if re.match(signature, start, re.IGNORECASE):
            raise findings.fatal(f"it is {kind}, which is not read. Save the figures as CSV or xlsx.")
    content = as_utf8(content, encoding, findings).replace(b"\0", b"").rstrip(b"\x1a\r\n")
    if len(re.findall(rb"[\x01-\x08\x0e-\x1a]", content[:2000])) > 20:
        raise findings.fatal("it is not text or a workbook. Save the figures as CSV or xlsx.")
    require_size(content.count(b"\n") or content.count(b"\r"), 1)
    if declared := _DECLARED.match(content):
        separator, content = declared[1].decode(), content[declared.end() :]
    else:
        head = list(islice(_lines(content[:500_000].strip(b"\r\n")), HEAD))
        separator = max(_SEPARATORS, key=lambda candidate: _fit(head, candidate))
        if _NUMBERS_APART.fullmatch(re.sub(rb"\A(#.*\n)+", b"", content[:20_000])):
            separator, content = " ", re.sub(rb"(?m)^#.*|^[ \t]+|[ \t]+(?=\r?$)", b"", content).replace(b"\t", b" ")
            content = re.sub(rb" +", b" ", content)
    lines = 1 + max(content.count(b"\n"), content.count(b"\r"))
    require_size(lines // 2, content.count(separator.encode()) // lines)
    quick = regular_grid(content, separator) if len(content) > _SMALL else None
    return quick or grid_of(_rows(content, separator, findings), separator)


def _lines(content: bytes) -> Iterable[str]:
    return io.TextIOWrapper(io.BytesIO(content), encoding="utf-8", errors="replace")


def _fit(head: list[str], separator: str) -> tuple[int, int, int]:
    """How well `separator` splits the first lines: the headers that it shows, then the rows of one length."""
    rows: list[list[str]] = []
    with suppress(csv.Error):
        rows.extend(row for row in csv.reader(head, delimiter=separator, skipinitialspace=True) if len(row) > 1)
    named = (
        len({found for cell in row[:40] if cell[:1].isalpha() and (found := recognise(cell, schema))})
        for row in rows[:20]
        for schema in (BALANCE_SHEET_COLUMNS, EXPOSURE_COLUMNS)
    )
    width, count = Counter(map(len, rows)).most_common(1)[0] if rows else (0, 0)
    return max((number for number in named if number > 1), default=0), count, width


def _rows(content: bytes, separator: str, findings: Findings) -> Iterator[list[str]]:
    reader = csv.reader(chain(_lines(content), [_END]), delimiter=separator, skipinitialspace=separator != " ")
    number, line, width = 0, 0, 3
    try:
        for number, row in enumerate(reader, 1):
            if reader.line_num > line + 1:
                # Two stray marks make one cell of all that lies between them, and a bank would vanish in it.
                if row[-1].endswith(_END) or any(_holds_a_row(cell, separator, max(width, len(row))) for cell in row):
                    raise findings.fatal(_UNCLOSED, number)
            elif row == [_END]:
                return
            line, width = reader.line_num, len(row) or width
            yield list(map(str.strip, row))
    except csv.Error:
        raise findings.fatal(f"a cell is far too long. Perhaps {_UNCLOSED}", number + 1) from None


def _holds_a_row(cell: str, separator: str, width: int) -> bool:
    return "\n" in cell and cell.count(separator) >= max(2, width - 1)
