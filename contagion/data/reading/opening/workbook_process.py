"""A script that turns the workbook on standard input into lines of JSON: an object for each sheet, then its rows.

calamine lays a sheet out in full before anyone can ask its size, and ends the process if memory runs out: two cells
far apart can be enough. So it runs here, apart and under a cap, and this file imports nothing of the package.
"""

import io
import json
import sys
from contextlib import suppress
from typing import Any

_MEMORY = 1_400_000_000


def main(wanted: list[str], most_rows: int, most_cells: int, most_bytes: int) -> None:
    with suppress(ImportError, ValueError, OSError):  # not on Windows, nor under a lower cap
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_AS, (_MEMORY, _MEMORY))
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    book = CalamineWorkbook.from_filelike(io.BytesIO(sys.stdin.buffer.read()))
    names = {name.strip().casefold() for name in wanted}
    every = not names or ("all" in names and "all" not in {name.strip().casefold() for name in book.sheet_names})
    for place, about in enumerate(book.sheets_metadata):
        entry: dict[str, Any] = {"name": about.name, "place": place, "rows": 0, "columns": 0}
        entry["read"] = about.name.strip().casefold() in names or (every and about.visible == SheetVisibleEnum.Visible)
        sheet = book.get_sheet_by_index(place) if entry["read"] and about.typ == SheetTypeEnum.WorkSheet else None
        if sheet and sheet.start and sheet.end:
            entry |= {"rows": sheet.end[0] + 1, "columns": sheet.end[1] + 1}
        most_cells -= entry["rows"] * entry["columns"]
        sys.stdout.write(json.dumps(entry) + "\n")
        if entry["rows"] > most_rows or most_cells < 0:
            return
        for row in sheet.iter_rows() if sheet and entry["rows"] else ():
            padded = [""] * (entry["columns"] - len(row)) + row if row.count("") < len(row) else []
            most_bytes -= sys.stdout.write(json.dumps(padded, default=str) + "\n")
            if most_bytes < 0:
                raise MemoryError


if __name__ == "__main__":
    main(json.loads(sys.argv[1]), *map(int, sys.argv[2:]))
