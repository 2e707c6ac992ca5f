"""Balance sheets and exposures checked against each other, and made into a panel's tables."""

import numpy as np
import pandas as pd

from contagion.data.claims import between_banks
from contagion.data.gaps import fill_gaps, with_missing_rows
from contagion.data.panel import Panel
from contagion.data.reading.balance_sheets import BalanceSheets
from contagion.data.reading.exposure_totals import SIDES, check_totals, interbank_sums, marked_as_filled
from contagion.data.reading.findings import Findings, listing, quote
from contagion.data.reading.run_columns import with_run_columns
from contagion.data.sample import FLOAT_NOISE
from contagion.data.schema import (
    EVERY_QUARTER,
    IDENTITY,
    figure_columns,
)

_ORDER = ["quarter", "bank_id"]


def completed(sheets: BalanceSheets, links: pd.DataFrame | None) -> pd.DataFrame:
    """The file's rows, with the totals that it leaves to be worked out. Exposures above a total are problems.

    Claims on outside counterparties are external assets, and so enter no interbank total.
    """
    rows = sheets.rows.copy()
    sides = {}
    for total, side in SIDES.items():
        sums = np.full(len(rows), np.nan) if links is None else interbank_sums(links, side, rows)
        given = rows[total] if total in rows else pd.Series(np.nan, rows.index)
        sides[total] = given.fillna(pd.Series(sums, rows.index))
        if given.isna().all():
            rows[total] = sums
    if "external_assets" in rows:
        rows["total_assets"] = rows["external_assets"] + sides["interbank_assets"]
    if "external_liabilities" in rows and "total_assets" in rows:
        equity = rows["total_assets"] - rows["external_liabilities"] - sides["interbank_liabilities"]
        rows["equity"] = equity.mask(equity.abs() <= FLOAT_NOISE * rows["total_assets"], 0.0)
    rows = with_run_columns(rows, sheets)
    rows = rows.reindex(columns=[*IDENTITY, *figure_columns(rows.columns), "filled"])
    if links is not None:
        check_totals(rows, links, sheets)
    return rows


def tables(rows: pd.DataFrame, links: pd.DataFrame | None) -> tuple[pd.DataFrame, pd.DataFrame, pd.DataFrame]:
    """A panel's `reported`, `sheets` and `filled`. A cell that the file marks as filled keeps figure and flag."""
    amounts = figure_columns(rows.columns)
    rows = rows.sort_values(_ORDER, ignore_index=True)
    reported = rows.drop(columns="filled").assign(
        **{name: rows[name].mask(marked_as_filled(rows, name)) for name in amounts}
    )
    before = with_missing_rows(reported)
    sheets = fill_gaps(before)
    if links is not None:
        for total, side in SIDES.items():
            # A gap holds at least what the bank is known to lend or owe.
            floor = np.where(sheets["total_assets"].notna(), interbank_sums(links, side, sheets), np.nan)
            sheets[total] = before[total].fillna(pd.Series(np.fmax(sheets[total].to_numpy(), floor), sheets.index))
    if (rows["filled"] != "").any():
        kept = sheets[_ORDER].merge(rows, how="left", on=_ORDER)[amounts].set_axis(sheets.index)
        sheets[amounts] = kept.fillna(sheets[amounts])
    order = np.argsort(pd.factorize(sheets["quarter"], sort=True)[0], kind="stable")
    values = np.where(np.isnan(before[amounts].to_numpy()), sheets[amounts].to_numpy(), np.nan)[order]
    sheets = sheets.take(order).reset_index(drop=True)
    row, field = np.nonzero(~np.isnan(values))
    filled = sheets.iloc[row][["quarter", "bank_id", "bank_name"]].reset_index(drop=True)
    return reported, sheets, filled.assign(field=pd.array(np.array(amounts)[field], "str"), value=values[row, field])


def as_read(panel: Panel) -> pd.DataFrame:
    """The rows from which `tables` made the panel. Figures that its files marked as filled are put back, so marked."""
    reported, names = panel.reported, figure_columns(panel.reported.columns)
    refilled = tables(reported.assign(filled=""), panel.exposures)[1]
    kept, afresh = (reported[_ORDER].merge(each, how="left")[names].to_numpy() for each in (panel.sheets, refilled))
    marked = reported[names].isna().to_numpy() & ~np.isnan(kept) & (kept != afresh)
    rows = reported.assign(filled="")
    rows[names] = np.where(marked, kept, reported[names])
    for column, name in enumerate(names):
        rows.loc[marked[:, column], "filled"] += f" {name}"
    return rows


def note_reach(links: pd.DataFrame, sheets: pd.DataFrame, findings: Findings) -> None:
    """Say where the exposures do not reach: whole quarters, banks that have no row, or part of the totals."""
    quarters = set(links["quarter"].unique())
    if not (links["amount"] > 0).any():
        findings.notice("it holds no exposure above zero, so no loss can spread unless --fill-in is given.")
    if quarters - {EVERY_QUARTER}:
        if bare := [quarter for quarter in sheets["quarter"].unique() if quarter not in quarters]:
            findings.notice(
                f"there are no exposures for {listing(bare)}. Networks there are reconstructed from the interbank "
                "totals, and a bank without those is left out."
            )
        claims = {"lender": links, "borrower": between_banks(links)}
        ends = pd.concat(claims[side][[side, "quarter"]].rename(columns={side: "bank_id"}) for side in SIDES.values())
        ends = ends.drop_duplicates().merge(sheets[_ORDER], how="left", indicator=True)
        if len(absent := ends[ends["_merge"] == "left_only"]):
            shown = [f"{quote(bank)} in {quarter}" for bank, quarter in absent[["bank_id", "quarter"]].to_numpy()]
            findings.notice(f"outside the network, having exposures but no balance sheet: {listing(shown, 4)}.")
    known = interbank_sums(links, "lender", sheets)
    total = sheets["interbank_assets"][~np.isnan(known)].clip(lower=0).sum()
    if 0 < np.nansum(known) < 0.99 * total:
        findings.notice(
            f"the exposures make up {np.nansum(known) / total:.1%} of the banks' interbank assets. "
            "The rest carries no loss unless --fill-in reconstructs it."
        )
