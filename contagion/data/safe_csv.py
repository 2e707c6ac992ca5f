"""CSV that a spreadsheet opens without running any of its text as a formula."""

import re
from typing import Any

import pandas as pd

# Apostrophes already in front are guarded too, so that taking one off always gives the original text.
_FORMULA = re.compile(r"'*(\s*[=+\-@]|[\t\n])")


def safe_csv(table: pd.DataFrame) -> str:
    """`table` without its index, at full precision, with an apostrophe before text that looks like a formula."""
    guarded = table.copy()
    for position, dtype in enumerate(table.dtypes):
        if dtype.kind == "O":
            guarded.isetitem(position, table.iloc[:, position].astype(object).map(_guard).to_numpy())
    return guarded.rename(columns=_guard).to_csv(index=False, lineterminator="\n")


def unguard(text: str) -> str:
    """The text that `safe_csv` was given."""
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text


def _guard(cell: Any) -> Any:
    if not isinstance(cell, str):
        return cell
    # The CSV writer leaves a lone carriage return unquoted, where it would start a new row.
    text = cell.replace("\r\n", "\n").replace("\r", "\n")
    return f"'{text}" if _FORMULA.match(text) else text
