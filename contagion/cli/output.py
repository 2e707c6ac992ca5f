"""Results, on standard output or in a file: in full for programs, or as a table for people."""

import errno
import json
import os
import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from enum import StrEnum
from pathlib import Path

import pandas as pd
from rich.cells import cell_len

from contagion.cli.console import plain
from contagion.data import durable
from contagion.data.safe_csv import safe_csv
from contagion.errors import InputError
from contagion.report.drawing.chart import Table

_MOST_LINKS = 40


class Format(StrEnum):
    """How results are written."""

    TABLE = "table"
    CSV = "csv"
    JSON = "json"


@dataclass(frozen=True)
class Output:
    """Where results go. A path that cannot work is refused before any time is spent on them."""

    format: Format | None
    path: Path | None

    def __post_init__(self) -> None:
        if self.path and (self.path.is_dir() or not self.path.parent.is_dir()):
            raise InputError(f"{self.path} cannot be written. Name a file in a folder that exists.")

    def spare(self, *inputs: Path | None) -> None:
        """Refuse to write over a file that is being read."""
        if (
            self.path
            and self.path.exists()
            and any(each and each.exists() and each.samefile(self.path) for each in inputs)
        ):
            raise InputError(f"{self.path} is an input, and would be overwritten. Name another file with -o.")

    def require_text(self) -> None:
        """Refuse a name that promises a format in which results are not written."""
        if self.path and (suffix := self.path.suffix.lower()) in {".xlsx", ".xls", ".ods", ".pdf", ".html"}:
            raise InputError(f"Results are not written as {suffix}. Name a .csv file, or use contagion briefing.")

    def write(self, numbers: pd.DataFrame, for_people: Callable[[], Sequence[Table]]) -> None:
        """`numbers` as CSV or JSON, or else the tables that `for_people` makes."""
        match self.chosen:
            case Format.CSV:
                text = safe_csv(numbers)
            case Format.JSON:
                records = numbers.astype(object).where(numbers.notna(), None).to_dict("records")
                text = "[\n" + ",\n".join(json.dumps(record, ensure_ascii=False) for record in records) + "\n]\n"
            case Format.TABLE:
                text = "\n".join(map(_aligned, for_people()))
        self.write_bytes(text.encode())

    def write_bytes(self, content: bytes) -> None:
        if not self.path:
            sys.stdout.flush()
            sys.stdout.buffer.write(content)
            sys.stdout.buffer.flush()
            return
        try:
            _write_whole(self.path, content)
        except OSError as error:
            raise InputError(f"{self.path} cannot be written: {error.strerror}. Name another file with -o.") from None

    @property
    def chosen(self) -> Format:
        """The format that was asked for, or else the one that the file's name implies."""
        if self.format or not self.path:
            return self.format or Format.TABLE
        return {".json": Format.JSON, ".txt": Format.TABLE}.get(self.path.suffix.lower(), Format.CSV)


def _write_whole(path: Path, content: bytes) -> None:
    """Write beside the file and rename, so that a failure leaves what was there. A link keeps pointing at the file."""
    if _is_stream(path):
        with path.open("ab") as stream:
            stream.write(content)
        return
    target = Path(os.path.realpath(path))
    if target.exists() and not os.access(target.parent, os.W_OK):  # no draft can be put beside it
        path.write_bytes(content)
        return
    if target.is_symlink() or target.exists():
        path.open("ab").close()  # a rename would replace even a file that is write-protected, or a loop of links
    try:
        durable.write_file(target, content)
    except OSError as error:
        if error.errno != errno.EBUSY:
            raise
        path.write_bytes(content)  # a file that is mounted on its own, as into a container, cannot be renamed over


def _is_stream(path: Path) -> bool:
    """A device, a pipe, or a name such as /dev/stdout for a file that is already open."""
    for _ in range(_MOST_LINKS):
        folder = Path(os.path.realpath(path.parent))
        if folder.name == "fd" and folder.parts[1] in {"dev", "proc"}:
            return True
        if not path.is_symlink():
            break
        path = folder / path.readlink()
    return path.exists() and not path.is_file()


def _aligned(table: Table) -> str:
    """Plain columns, which no terminal's width cuts short and which stay quick for a million rows."""
    rows = [[plain(cell).plain.replace("\n", " ") for cell in row] for row in (table.headers, *table.rows)]
    widths = [max(map(cell_len, column)) for column in zip(*rows, strict=True)]
    rows.insert(1, ["-" * width for width in widths])

    def pad(position: int, cell: str) -> str:
        space = " " * (widths[position] - cell_len(cell))
        return cell + space if position < table.labels else space + cell

    body = ("  ".join(pad(*cell) for cell in enumerate(row)).rstrip() for row in rows)
    before, after = plain(table.title).plain, [plain(text).plain for text in (table.note, table.source) if text]
    return "\n".join([before, "", *body, *([""] if after else []), *after, ""])
