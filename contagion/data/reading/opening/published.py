"""A publisher's bulk file, whose form a recipe states. Only the columns that are wanted are kept, out of thousands."""

import csv
import io
from collections.abc import Iterable, Iterator
from fnmatch import fnmatch
from pathlib import PureWindowsPath

from contagion.data.reading.findings import Findings, Problem, counted
from contagion.data.reading.grid import CellGrid, grid_of
from contagion.data.reading.opening.budget import Budget
from contagion.data.reading.opening.files import File
from contagion.data.reading.options import Download
from contagion.errors import InputError

_LONGEST_HEADER = 200_000


def is_published(file: File, download: Download) -> bool:
    named = fnmatch(PureWindowsPath(file.name).name.lower(), download.names.lower())
    return named and any(_has_headers(file, download.headers, mark) for mark in (download.separator, ","))


def published_separator(file: File, download: Download) -> str:
    """What sets a download's cells apart, or "" if the file is another table. A copy of one may have commas."""
    if _has_headers(file, download.headers[:1], download.separator):
        return download.separator
    return "," if is_published(file, download) else ""


def published_grid(
    content: bytes, separator: str, bank_id: str, chosen: Iterable[str], budget: Budget, findings: Findings
) -> list[CellGrid]:
    """One grid, or none if the file has no column `bank_id`, or no other that is `chosen`."""
    lines, wanted = io.BytesIO(content), {text.upper(): text for text in chosen if text}
    headers = _headers(lines.readline(), separator)
    places = [place for place, text in enumerate(headers) if text in wanted]
    if len(places) < 2 or bank_id.upper() not in headers:
        return []
    bank, width, ragged = headers.index(bank_id.upper()), len(headers) - (not headers[-1]), list[Problem]()

    def rows() -> Iterator[list[str]]:
        yield [wanted[headers[place]] for place in places]
        records = _quoted(lines) if separator == "," else _unquoted_records(lines, separator, width, len(headers))
        for number, cells in enumerate(records, 2):
            if any(cells) and (len(cells) < width or any(cells[len(headers) :])):
                ragged.append(_ragged(number, len(cells), len(headers), findings))
            kept = [_unquoted(cells[place]) for place in places] if len(cells) >= width else []
            # Under the codes stands a row of labels or of dashes, and a bank has a row in every schedule.
            yield kept if sum(map(bool, kept)) > 1 and _unquoted(cells[bank]).strip("-") else []

    grid = grid_of(rows(), separator)
    findings.several(ragged, len(ragged))
    budget.hold(grid)
    return [grid]


def _quoted(lines: Iterable[bytes]) -> Iterator[list[str]]:
    try:
        yield from csv.reader(map(_text, lines))
    except csv.Error:
        raise InputError("a quotation mark in it is never closed. Download the file again.") from None


def _unquoted_records(lines: Iterable[bytes], separator: str, fewest: int, most: int) -> Iterator[list[str]]:
    """The cells of each line. A text may hold a line break: its record then stands for the last of its lines."""
    cells = [""]
    for number, line in enumerate(lines):
        first, *rest = _text(line).split(separator)
        joined = len(cells) < fewest and len(cells) + len(rest) <= most
        if number:
            yield [] if joined else cells
        cells = [*cells[:-1], cells[-1] + first, *rest] if joined else [first, *rest]
    yield cells


def _has_headers(file: File, headers: Iterable[str], separator: str) -> bool:
    if not isinstance(file.content, bytes):
        return False
    first = file.content[:_LONGEST_HEADER].partition(b"\n")[0]
    return {name.upper() for name in headers} <= set(_headers(first, separator))


def _ragged(number: int, count: int, expected: int, findings: Findings) -> Problem:
    message = f"it has {counted(count, 'cell')} where the header has {expected}. Download the file again."
    return Problem(findings.file, message, number)


def _headers(line: bytes, separator: str) -> list[str]:
    return [_unquoted(text).upper() for text in _text(line).lstrip("\ufeff").split(separator)]


def _text(line: bytes) -> str:
    line = line.translate(None, b"\x1a\0\r\n")
    try:
        return line.decode()
    except UnicodeDecodeError:
        return line.decode("cp1252", "replace")


def _unquoted(text: str) -> str:
    text = text.strip()
    return text[1:-1].strip() if len(text) > 1 and text[0] == text[-1] == '"' and text.count('"') == 2 else text
