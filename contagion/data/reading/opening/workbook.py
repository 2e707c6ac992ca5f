"""The sheets of an xlsx, xls or ods workbook as grids."""

import io
import json
import subprocess
import sys
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import islice
from pathlib import Path
from xml.etree.ElementTree import ParseError

from contagion import limits
from contagion.data.reading.findings import Findings, listing, quote
from contagion.data.reading.grid import CELLS, LINES, Cell, CellGrid, as_cell, as_text, grid_of, require_size
from contagion.data.reading.opening.budget import Budget
from contagion.data.reading.opening.workbook_details import SpecialCells, counts_from_1904, hidden_rows, special_cells
from contagion.data.reading.options import ALL_SHEETS, Option

ZIP, _COMPOUND = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_SECONDS = 300
_DAMAGED = "it is damaged, cut short or not a workbook. Open it in a spreadsheet and save it again as xlsx or CSV."
_TOO_LARGE = (
    f"a sheet is too large to read: the limits are {limits.ROWS:,} rows and {CELLS:,} cells, empty ones included. "
    "Copy the table alone into a new workbook, or save it as CSV."
)
ZIP_FAULTS = (zipfile.BadZipFile, zlib.error, ParseError, EOFError, LookupError, ValueError, RuntimeError, OSError)


def is_workbook(content: bytes) -> bool:
    """A zip that cannot be opened counts as one, since most are."""
    if not content.startswith(ZIP):
        return content.startswith(_COMPOUND)
    try:
        names = set(zipfile.ZipFile(io.BytesIO(content)).namelist())
    except ZIP_FAULTS:
        return True
    return bool(names & {"[Content_Types].xml", "mimetype", "content.xml", "xl/workbook.xml"})


def workbook_grids(
    content: bytes, option: Option, wanted: Sequence[str], budget: Budget, findings: Findings
) -> list[CellGrid]:
    """The sheets `wanted`, or else every sheet that is not hidden."""
    try:
        archive = zipfile.ZipFile(io.BytesIO(content)) if content.startswith(ZIP) else None
    except ZIP_FAULTS:
        raise findings.fatal(_DAMAGED) from None
    if archive:
        budget.unpack(sum(member.file_size for member in archive.infolist()), len(content))
    lines = io.BytesIO(_convert(content, wanted, findings))
    try:
        special, hidden = special_cells(archive or content), hidden_rows(archive or content)
        from_1904 = counts_from_1904(archive or content)
    except ZIP_FAULTS:
        raise findings.fatal(_DAMAGED) from None
    names, grids, cells = [], [], 0
    for line in lines:
        sheet = json.loads(line)
        names.append(str(as_cell(sheet["name"])))
        require_size(sheet["rows"], sheet["columns"])
        cells += sheet["rows"] * sheet["columns"]
        limits.require_within(cells, CELLS, "cells", f"Name the sheet to read with {option.flag}.")
        if sheet["read"]:
            rows = _rows(islice(lines, sheet["rows"]), sheet["columns"], special.get(sheet["place"], {}))
            unseen = frozenset(hidden.get(sheet["place"], ()))
            grids.append(replace(grid_of(rows, sheet=names[-1]), hidden=unseen, from_1904=from_1904))
    held = {name.casefold() for name in names} | {ALL_SHEETS}
    if (absent := [quote(name) for name in wanted if name.strip().casefold() not in held]) or not grids:
        findings.ask(option.key, f"{option.label}: which?", names, several=option.repeatable)
        lacking = f"sheet {listing(absent)}" if absent else "sheet that is not hidden"
        message = f"there is no {lacking}. Give {option.flag} one of {listing([quote(n) for n in names])}."
        if not grids or budget.files == 1:
            raise findings.fatal(message)
        findings.notice(f"it has no {lacking}.")
    return grids


def _convert(content: bytes, wanted: Sequence[str], findings: Findings) -> bytes:
    script = Path(__file__).with_name("workbook_process.py")
    arguments = (json.dumps([name[:100] for name in wanted[:400]]), LINES, CELLS, limits.UNPACKED_BYTES)
    command = [sys.executable, "-P", str(script), *map(str, arguments)]
    try:
        done = subprocess.run(command, input=content, capture_output=True, timeout=_SECONDS, check=False)  # noqa: S603
    except subprocess.TimeoutExpired:
        raise findings.fatal(_TOO_LARGE) from None
    if done.returncode == 0:
        return done.stdout
    if b"PasswordError" in done.stderr:
        raise findings.fatal("it is protected by a password. Save a copy without one.")
    if any(sign in done.stderr.lower() for sign in (b"memory", b"capacity overflow", b"limit exceeded")):
        raise findings.fatal(_TOO_LARGE)
    # calamine reads an ods file whole while it works out the format, and keeps the reason for a failure to itself.
    raise findings.fatal(f"it is damaged, or {_TOO_LARGE}" if b"opendocument.spread" in content[:200] else _DAMAGED)


def _rows(lines: Iterator[bytes], width: int, special: SpecialCells) -> Iterator[list[Cell]]:
    for number, line in enumerate(lines):
        row = [cell if type(cell) is float else as_cell(cell) for cell in json.loads(line, parse_constant=str)]
        row += [""] * (width - len(row))
        for column, shown in special.get(number, {}).items():
            if column >= len(row):
                continue
            cell = row[column]
            if shown != "%":
                row[column] = shown if cell in ("", 0.0) else cell
            elif isinstance(cell, float):
                row[column] = as_text(round(cell * 100, 8)) + "%"
        yield row
