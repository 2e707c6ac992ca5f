"""The tables of the paper's section "Data collection and processing": what is missing, and what a sample covers."""

from typing import Literal

import pandas as pd

from contagion.data.claims import is_outside, with_details
from contagion.data.panel import Panel
from contagion.data.quarters import SNAPSHOT
from contagion.data.schema import EVERY_QUARTER, LINK, figure_columns, label

Grouping = Literal["field", "year", "quarter", "quarter_of_year"]


def missing(panel: Panel, by: Grouping = "field") -> pd.DataFrame:
    """For each field, the share of its `cells` that is `missing` as reported, and `still_missing` after filling.

    A bank has a cell in each of the file's quarters from its first to its last. As in the paper, a year is its
    year-end (here its last quarter in the file), and a quarter of the year, "Q1" to "Q4", is pooled over the years.
    """
    fields = figure_columns(panel.sheets.columns)
    quarters = panel.sheets["quarter"]
    still = panel.sheets[fields].isna().groupby(quarters).sum()
    filled = panel.filled.groupby(["quarter", "field"]).size().to_dict()
    banks = quarters.value_counts().to_dict()
    counts = pd.DataFrame(
        [
            (group, field, banks[quarter], empty + filled.get((quarter, field), 0), empty)
            for quarter, group in _groups(panel.quarters, by).items()
            for field, empty in still.loc[quarter].to_dict().items()
        ],
        columns=["group", "field", "cells", "missing", "still_missing"],
    )
    table = counts.groupby(["group", "field"], sort=False).sum().reset_index()
    table = table.sort_values("group", kind="stable", ignore_index=True)
    table.insert(2, "label", table["field"].map(label))
    for share in ("missing", "still_missing"):
        table[share] = table[share] / table["cells"]
    return table.drop(columns="group") if by == "field" else table.rename(columns={"group": by})


def share_of_system(panel: Panel, top: int | None = 50, top_at: str | None = None, interbank: str = "") -> pd.DataFrame:
    """By quarter and field, the `share` of all usable banks' total that the sample's `banks` hold; NaN of nothing."""
    rows = [
        (quarter, field, label(field), banks, share)
        for quarter in panel.quarters
        for banks in (panel.sample_size(quarter, top, top_at, interbank),)
        for field, share in panel.shares_of_system(quarter, top, top_at, interbank).items()
    ]
    return pd.DataFrame(rows, columns=["quarter", "field", "label", "banks", "share"])


def at_risk(panel: Panel, top: int | None = 50, top_at: str | None = None, interbank: str = "") -> pd.DataFrame:
    """For each quarter with exposures, what the sample's banks have `at_risk`: their claims net of collateral.

    That is split into the shares `in_sample`, with `other_banks` of the panel, and with `outside` counterparties, of
    which there are `counterparties`. No haircut is applied.
    """
    found = []
    claims = with_details(pd.DataFrame(columns=[*LINK, "quarter"]) if panel.exposures is None else panel.exposures)
    claims = claims.assign(at_risk=(claims["amount"] - claims["collateral"].fillna(0.0)).clip(lower=0.0))
    by_quarter = dict(list(claims.groupby("quarter")))
    for quarter in panel.quarters:
        if (rows := by_quarter.get(quarter, by_quarter.get(EVERY_QUARTER))) is None:
            continue
        banks = panel.sample_ids(quarter, top, top_at, interbank)
        rows = rows[rows["lender"].isin(banks)]
        outside = is_outside(rows)
        inside = rows["borrower"].isin(banks).to_numpy() & ~outside
        if (total := rows["at_risk"].sum()) > 0:
            shares = (rows["at_risk"][part].sum() / total for part in (inside, ~inside & ~outside, outside))
            found.append((quarter, total, *shares, rows["borrower"][outside].nunique()))
    return pd.DataFrame(found, columns=["quarter", "at_risk", "in_sample", "other_banks", "outside", "counterparties"])


def _groups(quarters: tuple[str, ...], by: Grouping) -> dict[str, str]:
    """The quarters that count, each with its group."""
    if by == "field":
        return dict.fromkeys(quarters, "")
    if by == "quarter" or quarters == (SNAPSHOT,):
        return {quarter: quarter for quarter in quarters}
    if by == "year":
        return {quarter: year for year, quarter in {quarter[:4]: quarter for quarter in quarters}.items()}
    return {quarter: quarter[4:] for quarter in quarters}
