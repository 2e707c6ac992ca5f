"""The one way in for balance sheets and exposures."""

from dataclasses import dataclass
from io import BytesIO
from pathlib import Path

import numpy as np
import pandas as pd

from contagion.data.gaps import fill_gaps, with_missing_rows
from contagion.data.panel import Panel
from contagion.data.quarters import SNAPSHOT, parse_quarter
from contagion.data.schema import IDENTITY, INTERBANK, amount_columns
from contagion.data.sources import recognise
from contagion.errors import InputError


@dataclass(frozen=True)
class Upload:
    """A file held in memory."""

    name: str
    content: bytes


Readable = str | Path | pd.DataFrame | Upload


def _table(source: Readable, required: tuple[str, ...]) -> pd.DataFrame:
    if not isinstance(source, pd.DataFrame):
        file = BytesIO(source.content) if isinstance(source, Upload) else source
        source = pd.read_csv(file, dtype=str, keep_default_na=False)
    if missing := [name for name in required if name not in source]:
        raise InputError(f"There is no column {', '.join(missing)}.")
    return source.reset_index(drop=True)


def load(source: Readable, exposures: Readable | None = None) -> Panel:
    """Read balance sheets, and the exposures between the banks if they are known."""
    table = _table(source, ("total_assets", "equity", *(INTERBANK if exposures is None else ())))
    unit = str(table["unit"].iloc[0]) if "unit" in table else ""
    table["bank_id"] = table["bank_id" if "bank_id" in table else "bank_name"]
    table["quarter"] = (
        table["quarter"].map({q: parse_quarter(q) for q in table["quarter"].unique()})
        if "quarter" in table
        else SNAPSHOT
    )
    amounts = amount_columns(table.columns)
    reported = table.reindex(columns=[*IDENTITY, *amounts])
    reported[list(IDENTITY)] = reported[list(IDENTITY)].astype("str").fillna("")
    reported[amounts] = reported[amounts].replace("", np.nan).astype(float)
    rows = with_missing_rows(reported)
    sheets = fill_gaps(rows)
    cells = sheets[["quarter", "bank_id", "bank_name"]].join(sheets[amounts].where(rows[amounts].isna()))
    filled = cells.melt(["quarter", "bank_id", "bank_name"], var_name="field").dropna()
    links = None
    if exposures is not None:
        links = _table(exposures, ("lender", "borrower", "amount")).reindex(
            columns=["lender", "borrower", "amount", "quarter"]
        )
        links = links.astype({"amount": float, "quarter": "str"}).fillna({"quarter": ""})
        for total, side in zip(INTERBANK, ("lender", "borrower"), strict=True):
            sums = links.groupby([side, "quarter"])["amount"].sum()
            keys = zip(sheets["bank_id"], sheets["quarter"], strict=True)
            sheets[total] = rows[total].fillna(pd.Series([sums.get((b, q), sums.get((b, ""), 0.0)) for b, q in keys]))
    name = (
        "data" if isinstance(source, pd.DataFrame) else Path(source.name if isinstance(source, Upload) else source).stem
    )
    sheets = sheets.sort_values("quarter", kind="stable", ignore_index=True)
    return Panel(recognise(name, reported, unit), unit, (), reported, sheets, filled, links)
