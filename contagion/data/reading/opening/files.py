"""Whatever `load` is given, as a list of files: paths, folders, zips, uploads, open files and tables in memory."""

import io
import os
import zipfile
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path, PureWindowsPath
from typing import Any

import pandas as pd

from contagion import limits
from contagion.data.reading.findings import Findings, ReadError, listing, quote
from contagion.data.reading.opening.budget import Budget
from contagion.data.reading.opening.objects import as_frame
from contagion.data.reading.opening.workbook import ZIP, ZIP_FAULTS, is_workbook
from contagion.errors import InputError

_TABLES = (".csv", ".tsv", ".txt", ".tab", ".psv", ".dat", ".json", ".jsonl", ".ndjson", ".parquet", ".pq", ".dta")
_SUFFIXES = (*_TABLES, ".xlsx", ".xlsm", ".xlsb", ".xls", ".ods", ".zip")
_EMPTY_ZIP = b"PK\x05\x06"
_DEEPEST = 2  # a zip of the zips that were downloaded


@dataclass(frozen=True)
class Upload:
    """A file held in memory."""

    name: str
    content: bytes


Readable = Any
"""A path, a folder, a zip, an `Upload`, an open file, a data frame or a dict of columns, or a list of these."""


@dataclass(frozen=True, eq=False)
class File:
    """`folders` are those that it lies in, the nearest first. It was `found` if nobody named it."""

    name: str
    content: bytes | pd.DataFrame
    folders: tuple[str, ...] = ()
    found: bool = False

    @property
    def stem(self) -> str:
        return PureWindowsPath(self.name).stem


def several(source: Readable) -> list[Readable]:
    """The sources in a list, unless it is itself a table: a list of records."""
    if not isinstance(source, list | tuple) or (source and all(map(_is_record, source))):
        return [source]
    if not source:
        raise InputError("The list of files is empty. Name at least one.")
    return list(source)


def source_name(source: Readable, otherwise: str) -> str:
    given = source if isinstance(source, str | os.PathLike) else getattr(source, "name", None)
    if isinstance(source, pd.DataFrame) or not isinstance(given, str | os.PathLike):
        return otherwise
    name = PureWindowsPath(os.fsdecode(given)).name
    return _printable(Path(given).resolve().name if name in ("", "..") and given is source else name) or otherwise


def gather(source: Readable, otherwise: str, budget: Budget, findings: Findings) -> list[File]:
    """Every file of `source`. A name in a zip is only ever a label."""
    sources = several(source)
    names = [
        source_name(each, f"{otherwise} {n}" if len(sources) > 1 else otherwise) for n, each in enumerate(sources, 1)
    ]
    counts, files = Counter(names), []
    for number, (each, name) in enumerate(zip(sources, names, strict=True), 1):
        folders = _folders(each, counts[name] > 1)
        shown = name if counts[name] == 1 else f"{folders[0] if folders else number}/{name}"
        with reporting(about := findings.about(shown)):
            if not (opened := list(_opened(each, File(shown, b"", folders), budget, about))):
                raise about.fatal(
                    f"it cannot be opened: it holds no file of figures, such as {listing(_SUFFIXES[:3])} or .xlsx."
                )
        files += opened
    return files


def _folders(source: Readable, tells_apart: bool) -> tuple[str, ...]:
    """Those in the name of an uploaded folder's file. A path's own counts only where it `tells_apart` two files."""
    if isinstance(source, Upload) and not PureWindowsPath(source.name).anchor:
        return tuple(_printable(part) for part in PureWindowsPath(source.name).parts[-2::-1][:3])
    folder = Path(source).parent.name if tells_apart and isinstance(source, str | os.PathLike) else ""
    return (_printable(folder),) if folder else ()


@contextmanager
def reporting(findings: Findings) -> Iterator[None]:
    """Makes a limit's refusal one of the file's problems."""
    try:
        yield
    except ReadError:
        raise
    except InputError as error:
        raise findings.fatal(str(error)) from None
    except MemoryError:
        raise findings.fatal("it is too large to read. Keep fewer banks, quarters or columns.") from None


def _opened(source: Readable, file: File, budget: Budget, findings: Findings) -> Iterator[File]:
    if isinstance(source, Upload):
        budget.open(len(source.content), upload=True)
        yield from _unpacked(replace(file, content=source.content), budget, findings)
    elif isinstance(source, str | os.PathLike):
        yield from _from_path(source, file, budget, findings)
    elif not isinstance(source, pd.DataFrame) and callable(getattr(source, "read", None)):
        budget.open(len(content := _from_stream(source, findings)))
        yield from _unpacked(replace(file, content=content), budget, findings)
    else:
        budget.open(0)
        yield replace(file, content=as_frame(source))


def _from_stream(stream: Any, findings: Findings) -> bytes:
    try:
        content = stream.read(limits.UNPACKED_BYTES + 1) if not isinstance(stream, io.IOBase) else _drained(stream)
    except UnicodeDecodeError:
        raise findings.fatal('it was opened as text in another encoding, or is no text. Open it with "rb".') from None
    except (OSError, ValueError, TypeError) as error:
        raise findings.fatal(f"it cannot be read: {error}. Pass a file that is open for reading.") from None
    if not content:
        raise findings.fatal("it is empty, or has already been read to its end. If so, call seek(0) on it first.")
    return content.encode(errors="replace") if isinstance(content, str) else bytes(content)


def _drained(stream: Any) -> Any:
    """In pieces, because asking for the limit at once would set that much memory aside."""
    pieces, size = [], 0
    while size <= limits.UNPACKED_BYTES and (piece := stream.read(limits.MEGABYTE)):
        pieces.append(piece)
        size += len(piece)
    return pieces[0][:0].join(pieces) if pieces else b""


def _from_path(source: "str | os.PathLike[str]", file: File, budget: Budget, findings: Findings) -> Iterator[File]:
    try:
        path = Path(source).expanduser()
        size = path.stat().st_size
        if path.is_dir():
            names = _wanted(_listing(path), findings)
        else:
            budget.open(size)
            with path.open("rb") as stream:
                content = stream.read(size) if size else _drained(stream)  # a pipe has no size, and perhaps no end
            budget.unpack(len(content), size)
            names = None
    except FileNotFoundError:
        raise findings.fatal(f"there is no such file in {path.absolute().parent}.") from None
    except InputError:
        raise
    except (OSError, ValueError, RuntimeError) as error:
        raise findings.fatal(f"it cannot be opened: {getattr(error, 'strerror', None) or error}.") from None
    if names is None:
        yield from _unpacked(replace(file, content=content), budget, findings)
        return
    for name in names:
        inner = _inside(file, name)
        yield from _from_path(path / name, inner, budget, findings.about(inner.name))


def _listing(folder: Path) -> list[str]:
    names: list[str] = []
    for root, folders, files in os.walk(folder):
        folders[:] = [name for name in folders if not name.startswith(".")]
        names += [path.relative_to(folder).as_posix() for name in files if (path := Path(root, name)).is_file()]
        limits.require_within(len(names), limits.FILES, "files", "Name a folder that holds only the figures.")
    return names


def _wanted(names: Sequence[str], findings: Findings) -> list[str]:
    """Without what systems and open spreadsheets leave behind, and what is no table."""
    litter = (".", "~$", "__MACOSX", "Thumbs.db", "desktop.ini")
    seen = sorted(n for n in names if not any(p.startswith(litter) and p != ".." for p in PureWindowsPath(n).parts))
    if others := [quote(name) for name in seen if not name.lower().endswith(_SUFFIXES)]:
        findings.notice(f"not read, being no tables by their names: {listing(others)}.")
    return [name for name in seen if name.lower().endswith(_SUFFIXES)]


def _unpacked(file: File, budget: Budget, findings: Findings, depth: int = 0) -> Iterator[File]:
    content = file.content
    if not isinstance(content, bytes) or not content.startswith((ZIP, _EMPTY_ZIP)) or is_workbook(content):
        yield file
        return
    if depth == _DEEPEST:
        raise findings.fatal("it is a zip within a zip within a zip. Unpack it.")
    try:
        archive = zipfile.ZipFile(io.BytesIO(content))
        members = [member for member in archive.infolist() if not member.filename.endswith("/")]
        limits.require_within(budget.files - 1 + len(members), limits.FILES, "files", "Zip only the files needed.")
        budget.unpack(sum(member.file_size for member in members), len(content))
        wanted = set(_wanted([member.filename for member in members], findings))
        members = sorted((m for m in members if m.filename in wanted), key=lambda member: member.filename)
        if any(member.flag_bits & 1 for member in members):
            raise findings.fatal("it is protected by a password. Unpack it first.")
        if any(member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for member in members):
            raise findings.fatal("it is packed by an unusual method, whose size cannot be checked. Unpack it first.")
        # Never more than the size declared, whatever the stream holds.
        contents = [archive.open(member).read(member.file_size) for member in members]
    except InputError:
        raise
    except ZIP_FAULTS:
        raise findings.fatal("the zip is damaged or cut short. Download it again, or unpack it first.") from None
    budget.files += len(members) - 1
    for member, held in zip(members, contents, strict=True):
        inner = replace(_inside(file, member.filename), content=held)
        yield from _unpacked(inner, budget, findings.about(inner.name), depth + 1)


def _inside(container: File, name: str) -> File:
    parts = [_printable(part) for part in PureWindowsPath(name).parts if part.strip("\\/.")]
    shown = "/".join([container.name, *parts[-3:]] if container.found else parts[-3:])
    return File(shown, b"", (*reversed(parts[:-1]), container.stem, *container.folders), found=True)


def _printable(name: str) -> str:
    return "".join(c for c in name[:255] if c.isprintable())


def _is_record(item: object) -> bool:
    return isinstance(item, Mapping) and all(pd.api.types.is_scalar(value) for value in item.values())
