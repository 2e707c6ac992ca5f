"""Gaps in balance sheets, filled as in the paper's section "Data collection and processing".

A gap is filled only between two reports of the same bank that are at most a year apart, linearly in time:

    total assets, equity, total loans    the level, as for the duration
    interbank assets, CET1               their ratio to equity
    interbank liabilities                their share of debt, as for subordinated debt and uninsured deposits
    unrealised loss                      its share of the securities held to maturity
    impaired loans                       their share of total loans
    any other amount                     its share of total assets

A stress loss or a rate is never filled. `schema.Figure` declares which rule a column follows.
"""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from contagion import limits
from contagion.data.lookalikes import stand_ins
from contagion.data.quarters import quarter_number
from contagion.data.sample import Floats, out_of_range
from contagion.data.schema import DEBT, LEVEL, figure, figure_columns

LONGEST_GAP = 3


def with_missing_rows(reported: pd.DataFrame) -> pd.DataFrame:
    """One row for each bank and each of the file's quarters from the bank's first to its last, bank by bank.

    There is none where the bank seems to report under another spelling: filling it would count the bank twice.
    """
    bank, ids = pd.factorize(reported["bank_id"], sort=True)
    period, quarters = pd.factorize(reported["quarter"], sort=True)
    span = pd.Series(period).groupby(bank).agg(["min", "max"])
    first, length = span["min"].to_numpy(), (span["max"] - span["min"] + 1).to_numpy()
    limits.require_within(
        int(length.sum()), 2 * limits.ROWS, "rows, counting the missing ones,", "Keep fewer banks or quarters."
    )
    offset = np.cumsum(length) - length - first
    owner = np.repeat(np.arange(len(ids)), length)
    rows = reported.set_axis(offset[bank] + period).reindex(range(len(owner)))
    rows["bank_id"] = ids.take(owner)
    rows["quarter"] = quarters.take(np.arange(len(owner)) - offset[owner])
    for column in ("bank_name", "country"):
        text = rows[column].where(rows[column] != "")
        if text.isna().any():
            text = text.groupby(owner).ffill().groupby(owner).bfill()
        rows[column] = text.fillna(rows["bank_id"] if column == "bank_name" else "")
    if len(covered := stand_ins(reported)):
        key = ["bank_id", "quarter"]
        is_covered = pd.MultiIndex.from_frame(rows[key]).isin(pd.MultiIndex.from_frame(covered[key]))
        return rows[~is_covered].reset_index(drop=True)
    return rows


def fill_gaps(rows: pd.DataFrame) -> pd.DataFrame:
    """`rows`, in the order of `with_missing_rows`, with every gap filled that can be."""
    period, quarters = pd.factorize(rows["quarter"])
    # Each bank has its own stretch of one time axis, too far from the next for a gap to be bridged.
    time = pd.factorize(rows["bank_id"])[0] * 100_000 + np.array([quarter_number(q) for q in quarters])[period]
    figures = {name: rows[name].to_numpy(dtype=float) for name in figure_columns(rows.columns)}
    # A row of zeros marks a bank that has closed: nothing is interpolated towards it.
    is_open = np.where(figures["total_assets"] <= 0, np.nan, 1.0)
    levels = [name for name in figures if figure(name).filled_by == LEVEL]
    for name in levels:
        base = np.where(out_of_range(name, figures[name]), np.nan, is_open)
        figures[name] = _interpolate(time, figures[name], base, signed=figure(name).least < 0)
    debt = figures["total_assets"] - figures["equity"]
    for name in list(figures):  # in the panel's order, in which a column comes after the one that it is filled by
        if (kind := figure(name)).filled_by not in ("", LEVEL):
            whole = debt if kind.filled_by == DEBT else figures.get(kind.filled_by, np.nan)
            base = np.where(out_of_range(name, figures[name]), np.nan, is_open * whole)
            figures[name] = _interpolate(time, figures[name], base, signed=kind.least < 0)
    return rows.assign(**figures)


def _interpolate(time: NDArray[np.int64], values: Floats, base: Floats, *, signed: bool = False) -> Floats:
    """Fill `values` so that their ratio to `base` is linear in time between the reports on either side."""
    reports, gaps = np.flatnonzero(~np.isnan(values)), np.flatnonzero(np.isnan(values))
    place = np.searchsorted(reports, gaps)
    inside = (place > 0) & (place < len(reports))
    gaps, before, after = gaps[inside], reports[place[inside] - 1], reports[place[inside]]
    ratio = np.divide(values, base, out=np.full_like(values, np.nan), where=(base > 0) & (signed | (values >= 0)))
    ratio[(values == 0) & (base == 0)] = 0.0
    width = time[after] - time[before]
    estimate = (ratio[before] + (ratio[after] - ratio[before]) * (time[gaps] - time[before]) / width) * base[gaps]
    filled = values.copy()
    filled[gaps] = np.where((width <= LONGEST_GAP + 1) & (base[gaps] >= 0), estimate, np.nan)
    return filled
