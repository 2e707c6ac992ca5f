"""The tables, matrices and graphs of a notebook as DataFrames. None of their libraries is imported."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from contagion.data.reading.findings import quote
from contagion.data.reading.grid import require_size
from contagion.data.schema import CLAIM_DETAILS
from contagion.errors import InputError

_ACCEPTED = "Pass a path, a folder, an open file, a data frame, a dict of columns, or a list of these."
_AMOUNTS = ("amount", "weight", "exposure", "value")


def as_frame(table: Any) -> pd.DataFrame:
    if isinstance(table, pd.DataFrame):
        return table
    if isinstance(table, Mapping | list | tuple) or (isinstance(table, np.ndarray) and table.dtype.names):
        return _from_columns(table)
    if _library(table) == "polars" and hasattr(table, "columns" if not hasattr(table, "collect") else "collect"):
        frame = table.collect() if hasattr(table, "collect") else table
        require_size(*frame.shape)
        return _from_columns(frame.to_dict(as_series=False))  # its to_pandas needs pyarrow
    for method in ("to_pandas", "toPandas", "to_df", "compute"):
        convert = None if isinstance(table, type) else getattr(table, method, None)
        if callable(convert) and isinstance(frame := convert(), pd.DataFrame):
            return frame
    if hasattr(table, "sheets") and hasattr(table, "notices"):
        raise InputError("this is a panel already. Pass it on as it is, or load its table: load(panel.sheets).")
    hint = " Wrap a file's bytes in io.BytesIO." if isinstance(table, bytes | bytearray) else ""
    raise InputError(f"a value of type {type(table).__name__} cannot be read as a table. {_ACCEPTED}{hint}")


def as_exposures(given: Any) -> Any:
    """A graph as a list of exposures, and a bare matrix as an array. Anything else stays as it is."""
    if _library(given) == "networkx":
        return _edges(given)
    if _library(given) == "scipy" and hasattr(given, "toarray"):
        require_size(*given.shape)
        given = given.toarray()
    rows = isinstance(given, list | tuple) and given and all(isinstance(row, list | tuple) for row in given)
    if not rows and not (isinstance(given, np.ndarray) and not given.dtype.names):
        return given
    try:
        matrix = np.ma.filled(np.ma.asarray(given, dtype=float), np.nan).view(np.ndarray)
    except (TypeError, ValueError):
        raise InputError("a matrix of exposures holds numbers, in rows of one length.") from None
    if matrix.ndim != 2:
        raise InputError(f"a matrix of exposures has two dimensions, and this has {matrix.ndim}.")
    require_size(*matrix.shape)
    return matrix


def _library(value: object) -> str:
    libraries = (kind.__module__.partition(".")[0] for kind in type(value).__mro__)
    return next((name for name in libraries if name in ("polars", "networkx", "scipy")), "")


def _from_columns(table: Any) -> pd.DataFrame:
    try:
        # As objects, so that a long id beside a missing one keeps its last digits.
        return pd.DataFrame(table) if isinstance(table, np.ndarray) else pd.DataFrame(table, dtype=object)
    except (TypeError, ValueError):
        raise InputError(
            'a dict must hold columns of one length, as in {"bank_id": ["A", "B"], "equity": [6, 4]}.'
        ) from None


def _edges(graph: Any) -> pd.DataFrame:
    if not hasattr(graph, "is_directed") or not graph.is_directed():
        raise InputError(
            "the graph does not say who lends to whom. Pass a DiGraph, with edges from lender to borrower."
        )
    rows = []
    for lender, borrower, about in graph.edges(data=True):
        if not (name := next((name for name in _AMOUNTS if name in about), "")):
            raise InputError(
                f"the edge from {quote(lender)} to {quote(borrower)} has no amount or weight. Give it one."
            )
        further = {key: about[key] for key in ("quarter", "unit", "reconstructed", *CLAIM_DETAILS) if key in about}
        rows.append({"lender": lender, "borrower": borrower, "amount": about[name], **further})
    return pd.DataFrame(rows, dtype=object) if rows else pd.DataFrame(columns=["lender", "borrower", "amount"])
