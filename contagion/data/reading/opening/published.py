"""A publisher's bulk file, whose form a recipe states. Only the columns that are wanted are kept, out of thousands."""

import io
from collections.abc import Iterator, Mapping
from fnmatch import fnmatch
from pathlib import PureWindowsPath

from contagion.data.reading.findings import Findings, Problem, counted
from contagion.data.reading.grid import CellGrid, grid_of
from contagion.data.reading.opening.budget import Budget
from contagion.data.reading.opening.files import File
from contagion.data.reading.options import Download

_LONGEST_HEADER = 200_000


def is_published(file: File, download: Download) -> bool:
    if not isinstance(file.content, bytes) or not fnmatch(
        PureWindowsPath(file.name).name.lower(), download.names.lower()
    ):
        return False
    first = file.content[:_LONGEST_HEADER].partition(b"\n")[0]
    return {name.upper() for name in download.headers} <= set(_headers(first, download.separator))


def published_grid(
    content: bytes, download: Download, chosen: Mapping[str, str], budget: Budget, findings: Findings
) -> list[CellGrid]:
    """One grid, or none if the file has no bank or nothing else that is `chosen`."""
    lines, wanted = io.BytesIO(content), {text.upper(): text for text in chosen.values() if text}
    headers = _headers(lines.readline(), download.separator)
    places = [place for place, text in enumerate(headers) if text in wanted]
    if len(places) < 2 or (key := chosen.get("bank_id", "").upper()) not in headers:
        return []
    bank, ragged = headers.index(key), list[Problem]()

    def rows() -> Iterator[list[str]]:
        yield [wanted[headers[place]] for place in places]
        width, cells = len(headers) - (not headers[-1]), [""]
        for number, line in enumerate(lines, 2):
            first, *rest = _text(line).split(download.separator)
            # A text may hold a line break, and then goes on in the next line.
            whole = len(cells) + len(rest) > len(headers)
            if whole:
                ragged.append(_ragged(number - 1, len(cells), len(headers), findings))
            cells = [first, *rest] if whole else [*cells[:-1], cells[-1] + first, *rest]
            if len(cells) < width and any(cells):
                yield []
                continue
            if any(cells[len(headers) :]):
                ragged.append(_ragged(number, len(cells), len(headers), findings))
            kept = [_unquoted(cells[place]) for place in places] if len(cells) >= width else []
            # Under the codes stands a row of labels or of dashes, and a bank has a row in every schedule.
            yield kept if sum(map(bool, kept)) > 1 and _unquoted(cells[bank]).strip("-") else []
            cells = [""]
        if any(cells):
            ragged.append(_ragged(number, len(cells), len(headers), findings))

    grid = grid_of(rows(), download.separator)
    findings.several(ragged, len(ragged))
    budget.hold(grid)
    return [grid]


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
