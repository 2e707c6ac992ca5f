"""A file's tables as grids, whatever its format."""

import io
import json
import re
import struct
import warnings
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from contagion.data.reading.findings import Findings, Preview
from contagion.data.reading.grid import CellGrid, as_text, frame_grid, require_size
from contagion.data.reading.opening.budget import Budget
from contagion.data.reading.opening.encoding import as_utf8
from contagion.data.reading.opening.files import File
from contagion.data.reading.opening.text import text_grid
from contagion.data.reading.opening.workbook import is_workbook, workbook_grids
from contagion.data.reading.options import ENCODING, Answers, Option
from contagion.errors import InputError

_PREVIEW_HEAD, _PREVIEW_TAIL, _PREVIEW_COLUMNS = 12, 5, 60
_JSON = re.compile(rb'(\xef\xbb\xbf)?\s*(\[\s*)?\{\s*"')
_STATA = re.compile(rb"<stata_dta>|[\x68-\x73][\x01\x02]\x01[\x00\x01]")


def grids_of(file: File, sheet: Option, answers: Answers, budget: Budget, findings: Findings) -> list[CellGrid]:
    """Those that are not empty."""
    content = file.content
    if isinstance(content, pd.DataFrame):
        grids = [frame_grid(content)]
    elif is_workbook(content):
        grids = workbook_grids(content, sheet, answers.several(sheet), budget, findings)
    elif content.startswith(b"PAR1"):
        grids = [frame_grid(_parquet(content, budget, findings))]
    elif _STATA.match(content):
        grids = [frame_grid(_stata(content, findings))]
    elif _JSON.match(content[:1000].replace(b"\0", b"").lstrip(b"\xff\xfe")):
        grids = [frame_grid(_json(as_utf8(content, answers[ENCODING], findings), findings))]
    else:
        grids = [text_grid(content, answers[ENCODING], findings)]
    grids = [grid for grid in grids if len(grid.cells)]
    for grid in grids:
        budget.hold(grid)
    return [replace(grid, sheet="") for grid in grids] if len(grids) == 1 and _is_unnamed(grids[0].sheet) else grids


def preview(table: str, grid: CellGrid, headers: Iterable[str], reach: int = 0) -> Preview:
    """At least the first `reach` rows, and the last few."""
    count = len(grid.cells)
    shown = sorted({*range(min(count, max(_PREVIEW_HEAD, reach))), *range(max(0, count - _PREVIEW_TAIL), count)})
    rows = tuple(tuple(as_text(cell)[:200] for cell in row) for row in grid.cells[shown, :_PREVIEW_COLUMNS])
    numbers = tuple(grid.numbers[shown].tolist())
    return Preview(table, numbers, rows, tuple(dict.fromkeys(filter(None, headers))))


def _is_unnamed(sheet: str) -> bool:
    return bool(re.fullmatch(r"(sheet|tabelle|feuil|hoja|foglio|planilha) ?\d*", sheet, re.IGNORECASE))


def _parquet(content: bytes, budget: Budget, findings: Findings) -> pd.DataFrame:
    try:
        from pyarrow import ArrowException, parquet
    except ImportError:
        raise findings.fatal(
            'it is a Parquet file, which needs the extra "parquet": install pyarrow, or save the table as CSV.'
        ) from None
    try:
        file = parquet.ParquetFile(io.BytesIO(content))
        about = file.metadata
        require_size(about.num_rows, about.num_columns)
        budget.unpack(sum(about.row_group(n).total_byte_size for n in range(about.num_row_groups)), len(content))
        frame: pd.DataFrame = file.read().to_pandas(integer_object_nulls=True)
    except InputError:
        raise
    except (ArrowException, OSError, ValueError, KeyError, TypeError):
        raise findings.fatal("the Parquet file is damaged or cut short. Write it again.") from None
    return frame


def _stata(content: bytes, findings: Findings) -> pd.DataFrame:
    try:
        with warnings.catch_warnings(action="ignore"):  # of an encoding, which it then gets right
            frame, raw = (pd.read_stata(io.BytesIO(content), convert_dates=dated) for dated in (True, False))
    except (ValueError, LookupError, TypeError, OverflowError, OSError, struct.error):
        raise findings.fatal(
            "the Stata file is damaged, or of a version that cannot be read. Export it as CSV."
        ) from None
    for name in frame.select_dtypes("datetime"):
        # pandas gives a year, half, quarter or month as its first day. The number stored shows which it was.
        year, month, held = frame[name].dt.year, frame[name].dt.month, frame[name].notna()
        for mark, each_year in (("Q", 4), ("M", 12), ("H", 2), ("", 0)):
            part = (month - 1) * each_year // 12
            if np.array_equal(raw[name][held], ((year - 1960) * each_year + part if mark else year)[held]):
                labels = (
                    f"{y:.0f}{mark}{p + 1:0{1 + (mark == 'M')}.0f}" if mark else f"{y:.0f}"
                    for y, p in zip(year, part, strict=True)
                )
                frame[name] = pd.Series(list(labels), frame.index, dtype=object).where(held)
                break
    return frame


def _json(content: bytes, findings: Findings) -> pd.DataFrame:
    """The longest list of records in it, or its columns. A record within a record is flattened."""
    text = content.decode(errors="replace")
    try:
        try:
            data = json.loads(text)
        except json.JSONDecodeError as error:
            if error.msg != "Extra data":
                raise
            data = [json.loads(line) for line in text.split("\n") if line.strip()]
        records = [_flat(record) for record in _records(data)]
    except (ValueError, RecursionError) as error:
        raise findings.fatal(
            f"it is JSON that is damaged or cut short ({getattr(error, 'msg', 'too deep')})."
        ) from None
    if records:
        names = list(dict.fromkeys(name for record in records for name in record))
        require_size(len(records), len(names))
        leaves = pd.Index([name.rpartition("\1")[2] for name in names], dtype=object)
        shown = [
            n.replace("\1", ".") if twice else leaf
            for n, leaf, twice in zip(names, leaves, leaves.duplicated(keep=False), strict=True)
        ]
        _note_page(data, len(records), findings)
        return pd.DataFrame(records, columns=names, dtype=object).set_axis(shown, axis=1)
    try:
        split = isinstance(data.get("columns"), list) and "data" in data
        frame = (
            pd.DataFrame(data["data"], columns=data["columns"], dtype=object)
            if split
            else pd.DataFrame(data, dtype=object)
        )
    except (ValueError, TypeError, AttributeError):
        raise findings.fatal("it is JSON, but holds neither a list of records nor columns of one length.") from None
    return frame.reset_index(drop=True) if all(str(label).isdigit() for label in frame.index) else frame


def _records(data: Any) -> list[dict[str, Any]]:
    if isinstance(data, dict):
        return max(map(_records, data.values()), key=len, default=[])
    return data if isinstance(data, list) and all(isinstance(item, dict) for item in data) else []


def _flat(record: dict[str, Any], path: str = "") -> dict[str, Any]:
    flat: dict[str, Any] = {}
    for name, value in record.items():
        flat |= _flat(value, f"{path}{name}\1") if isinstance(value, dict) else {path + name: value}
    return flat


def _note_page(data: Any, count: int, findings: Findings) -> None:
    """A service's answer may be one page of several."""
    about = data.get("meta") if isinstance(data, dict) else None
    if isinstance(about, dict) and isinstance(total := about.get("total"), int) and total > count:
        findings.notice(f"it holds {count:,} of the {total:,} records that it says there are.")
