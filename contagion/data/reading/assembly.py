"""Balance sheets and exposures checked against each other, and made into a panel's tables."""

import numpy as np
import pandas as pd

from contagion.data.gaps import fill_gaps, with_missing_rows
from contagion.data.reading.balance_sheets import BalanceSheets
from contagion.data.reading.findings import Findings, listing, quote
from contagion.data.sample import FLOAT_NOISE, ROUNDING, Floats
from contagion.data.schema import (
    EVERY_QUARTER,
    HELD_MARKET_VALUE,
    IDENTITY,
    INTERBANK,
    TO_MATURITY,
    figure_columns,
    label,
)

_SIDES = dict(zip(INTERBANK, ("lender", "borrower"), strict=True))
_ORDER = ["quarter", "bank_id"]


def completed(sheets: BalanceSheets, links: pd.DataFrame | None) -> pd.DataFrame:
    """The file's rows, with the totals that it leaves to be worked out. Exposures above a total are problems."""
    rows = sheets.rows.copy()
    sides = {}
    for total, side in _SIDES.items():
        sums = np.full(len(rows), np.nan) if links is None else _sums(links, side, rows)
        given = rows[total] if total in rows else pd.Series(np.nan, rows.index)
        sides[total] = given.fillna(pd.Series(sums, rows.index))
        if given.isna().all():
            rows[total] = sums
    if "external_assets" in rows:
        rows["total_assets"] = rows["external_assets"] + sides["interbank_assets"]
    if "external_liabilities" in rows and "total_assets" in rows:
        equity = rows["total_assets"] - rows["external_liabilities"] - sides["interbank_liabilities"]
        rows["equity"] = equity.mask(equity.abs() <= FLOAT_NOISE * rows["total_assets"], 0.0)
    if HELD_MARKET_VALUE in rows:
        rows = _with_unrealised_loss(rows, sheets.findings)
    rows = rows.reindex(columns=[*IDENTITY, *figure_columns(rows.columns), "filled"])
    if links is not None:
        for total in INTERBANK:
            _check_total(rows, total, links, sheets)
    return rows


def tables(rows: pd.DataFrame, links: pd.DataFrame | None) -> tuple[pd.DataFrame, pd.DataFrame, pd.DataFrame]:
    """A panel's `reported`, `sheets` and `filled`. A cell that the file marks as filled keeps figure and flag."""
    amounts = figure_columns(rows.columns)
    rows = rows.sort_values(_ORDER, ignore_index=True)
    reported = rows.drop(columns="filled").assign(**{name: rows[name].mask(_marked(rows, name)) for name in amounts})
    before = with_missing_rows(reported)
    sheets = fill_gaps(before)
    if links is not None:
        for total, side in _SIDES.items():
            # A gap holds at least what the bank is known to lend or owe.
            floor = np.where(sheets["total_assets"].notna(), _sums(links, side, sheets), np.nan)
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
        ends = pd.concat(links[[side, "quarter"]].rename(columns={side: "bank_id"}) for side in _SIDES.values())
        ends = ends.drop_duplicates().merge(sheets[_ORDER], how="left", indicator=True)
        if len(absent := ends[ends["_merge"] == "left_only"]):
            shown = [f"{quote(bank)} in {quarter}" for bank, quarter in absent[["bank_id", "quarter"]].to_numpy()]
            findings.notice(f"outside the network, having exposures but no balance sheet: {listing(shown, 4)}.")
    known = _sums(links, "lender", sheets)
    total = sheets["interbank_assets"][~np.isnan(known)].clip(lower=0).sum()
    if 0 < np.nansum(known) < 0.99 * total:
        findings.notice(
            f"the exposures make up {np.nansum(known) / total:.1%} of the banks' interbank assets. "
            "The rest carries no loss unless --fill-in reconstructs it."
        )


def _with_unrealised_loss(rows: pd.DataFrame, findings: Findings) -> pd.DataFrame:
    """Book value less market value stands in where no unrealised loss is given."""
    market, rows = rows[HELD_MARKET_VALUE], rows.drop(columns=HELD_MARKET_VALUE)
    if TO_MATURITY not in rows:
        findings.notice(f"the market value of held securities is of no use without their book value, {TO_MATURITY}.")
        return rows
    loss = rows[TO_MATURITY] - market.where(market >= 0)
    return rows.assign(unrealised_loss=rows["unrealised_loss"].fillna(loss) if "unrealised_loss" in rows else loss)


def _sums(links: pd.DataFrame, side: str, rows: pd.DataFrame) -> Floats:
    """What the bank of each row lends or borrows in its quarter; NaN in a quarter for which nothing is known."""
    if (links["quarter"] == EVERY_QUARTER).all():
        return np.asarray(links.groupby(side)["amount"].sum().reindex(rows["bank_id"], fill_value=0.0), dtype=float)
    sums = links.groupby(["quarter", side])["amount"].sum().reindex(pd.MultiIndex.from_frame(rows[_ORDER]))
    return np.where(rows["quarter"].isin(links["quarter"].unique()), sums.fillna(0.0), np.nan)


def _marked(rows: pd.DataFrame, name: str) -> "pd.Series[bool]":
    return rows["filled"].isin([text for text in rows["filled"].unique() if name in text.split()])


def _check_total(rows: pd.DataFrame, total: str, links: pd.DataFrame, sheets: BalanceSheets) -> None:
    """Banks that are left out anyway are not checked, so that one that has closed does not end the run."""
    lending = total == "interbank_assets"
    sums = pd.Series(_sums(links, _SIDES[total], rows), rows.index)
    assets, equity, own = (rows[name].mask(_marked(rows, name)) for name in ("total_assets", "equity", total))
    whole = assets if lending else assets - equity
    stated = own.notna() & (own != sums)
    ceiling = own.where(stated, whole)
    over = (equity > 0) & (assets >= equity) & (ceiling >= 0) & (sums > ceiling * (1 + ROUNDING) + FLOAT_NOISE * assets)

    def excess(entry: int) -> str:
        what = label(total).lower() if stated[entry] else "total assets" if lending else "total liabilities"
        return (
            f"by the exposures, {quote(rows['bank_id'][entry])} {'lends' if lending else 'borrows'} {sums[entry]:.10g} "
            f"in {rows['quarter'][entry]}, which exceeds its {what} of {ceiling[entry]:.10g}. "
            "Check both files, and that they are in the same unit."
        )

    sheets.refuse(total, rows.index[over].tolist(), excess)
