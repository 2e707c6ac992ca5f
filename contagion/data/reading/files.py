"""A path, an upload or a DataFrame as grids, and the choice of one among a workbook's sheets."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path, PureWindowsPath

import pandas as pd

from contagion import limits
from contagion.data.reading.findings import Findings, listing, quote
from contagion.data.reading.grid import Grid, frame_grid
from contagion.data.reading.options import ENCODING, Answers, Option
from contagion.data.reading.text import text_grid
from contagion.data.reading.workbook import is_workbook, workbook_grids


@dataclass(frozen=True)
class Upload:
    """A file held in memory."""

    name: str
    content: bytes


Readable = str | Path | pd.DataFrame | Upload

COMPLETE = 1_000
"""The fit of a sheet that has every column needed."""


def file_name(source: Readable, otherwise: str) -> str:
    if isinstance(source, pd.DataFrame):
        return otherwise
    name = PureWindowsPath(source.name if isinstance(source, Upload) else source).name
    return "".join(c for c in name[:255] if c.isprintable()) or otherwise


def open_grid(
    source: Readable, sheet: Option, answers: Answers, fit: Callable[[Grid], int], findings: Findings
) -> Grid:
    """The file's one table: in a workbook, the sheet with the best `fit`."""
    if isinstance(source, pd.DataFrame):
        grids = [frame_grid(source)]
    elif is_workbook(content := _content(source, findings)):
        grids = workbook_grids(content, sheet, answers[sheet], findings)
    else:
        grids = [text_grid(content, answers[ENCODING], findings)]
    grids = [grid for grid in grids if len(grid.cells)]
    if not grids:
        raise findings.fatal("it is empty.")
    if len(grids) == 1:
        return grids[0]
    fits = [fit(grid) for grid in grids]
    best = [grid for grid, score in zip(grids, fits, strict=True) if score == max(fits)]
    if len(best) > 1 or max(fits) < COMPLETE:
        findings.ask(sheet.key, f"{sheet.label}: which one?", [grid.sheet for grid in (*best, *grids)])
    if len(best) > 1:
        names = listing([quote(grid.sheet) for grid in best])
        raise findings.fatal(f"the table could be on any of the sheets {names}. Choose one with {sheet.flag}.")
    others = listing([quote(grid.sheet) for grid in grids if grid is not best[0]])
    findings.notice(f"the sheet {quote(best[0].sheet)} was read, and not {others}.")
    findings.file += f", sheet {quote(best[0].sheet)}"
    return best[0]


def _content(source: str | Path | Upload, findings: Findings) -> bytes:
    if isinstance(source, Upload):
        _require_size(len(source.content), limits.UPLOAD_BYTES, "MB in one upload")
        return source.content
    try:
        path = Path(source).expanduser()
        size = path.stat().st_size
    except FileNotFoundError:
        raise findings.fatal(f"there is no such file in {path.absolute().parent}.") from None
    except (OSError, ValueError, RuntimeError) as error:
        raise findings.fatal(f"it cannot be opened: {error}.") from None
    _require_size(size, limits.UNPACKED_BYTES, "MB in one file")
    try:
        with path.open("rb") as file:
            content = file.read(size or limits.UNPACKED_BYTES + 1)  # a pipe has no size, and perhaps no end
    except OSError as error:
        raise findings.fatal(f"it cannot be opened: {error.strerror}.") from None
    _require_size(len(content), limits.UNPACKED_BYTES, "MB in one file")
    return content


def _require_size(size: int, limit: int, what: str) -> None:
    fix = "Keep fewer banks, quarters or columns."
    limits.require_within(-(-size // limits.MEGABYTE), limit // limits.MEGABYTE, what, fix)
