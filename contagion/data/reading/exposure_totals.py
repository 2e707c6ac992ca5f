"""What each bank lends and borrows by the exposures, and whether its balance sheet has room for that."""

from collections.abc import Callable, Sequence
from typing import Protocol

import numpy as np
import pandas as pd

from contagion.data.claims import between_banks, is_outside
from contagion.data.reading.findings import Findings, listing, quote
from contagion.data.reading.options import MATRIX
from contagion.data.sample import FLOAT_NOISE, ROUNDING, Floats
from contagion.data.schema import EVERY_QUARTER, INTERBANK, JUNIOR, label

SIDES = dict(zip(INTERBANK, ("lender", "borrower"), strict=True))


class Sheets(Protocol):
    """Balance sheets as they were given, in files or in a dataset, and the means to complain of their rows."""

    @property
    def rows(self) -> pd.DataFrame: ...

    @property
    def findings(self) -> Findings: ...

    def refuse(self, name: str, rows: Sequence[int], message: Callable[[int], str]) -> None: ...


def interbank_sums(links: pd.DataFrame, side: str, rows: pd.DataFrame) -> Floats:
    """What the bank of each row lends to banks or borrows in its quarter; NaN in a quarter without exposures."""
    return _sums(between_banks(links), side, rows, links)


def swapped(links: pd.DataFrame) -> pd.DataFrame:
    return links.assign(lender=links["borrower"], borrower=links["lender"])


def fits(rows: pd.DataFrame, links: pd.DataFrame) -> bool:
    """Whether no bank lends or borrows more by the exposures than its balance sheet allows."""
    rows = rows.reindex(columns=["quarter", "bank_id", "total_assets", "equity", *INTERBANK, "filled"])
    return not any(_against_total(rows, total, links)["over"].any() for total in INTERBANK)


def marked_as_filled(rows: pd.DataFrame, name: str) -> "pd.Series[bool]":
    return rows["filled"].isin([text for text in rows["filled"].unique() if name in text.split()])


def check_totals(rows: pd.DataFrame, links: pd.DataFrame, sheets: Sheets) -> None:
    """A problem for each bank whose claims or debts by the exposures do not fit, or one that names the likely cause."""
    if _check_junior_claims(rows, links, sheets):
        return
    found = {total: _against_total(rows, total, links) for total in INTERBANK}
    over = sum(int(table["over"].sum()) for table in found.values())
    cure = "Check both files, and that they are in the same unit."
    # One bank alone that does not fit is as likely a slip in one figure, unless the other way round fits to the digit.
    if over and fits(sheets.rows, swapped(links)) and (over > 1 or _is_mirror(sheets.rows, found)):
        cure = (
            "Lender and borrower look swapped, since the other way round everything fits. Exchange the two headers, "
            f"or for a matrix give the other {MATRIX.flag}."
        )
        total = next(total for total, table in found.items() if table["over"].any())
        found = {total: found[total][found[total]["over"]].head(1)}
    for total, table in found.items():
        _refuse_excess(rows, total, table, cure, sheets)
    if not over:
        _check_outside_claims(rows, links, sheets)


def _sums(chosen: pd.DataFrame, side: str, rows: pd.DataFrame, links: pd.DataFrame) -> Floats:
    """Of the `chosen` among `links`, which say in which quarters anything is known."""
    if (links["quarter"] == EVERY_QUARTER).all():
        return np.asarray(chosen.groupby(side)["amount"].sum().reindex(rows["bank_id"], fill_value=0.0), dtype=float)
    keys = pd.MultiIndex.from_frame(rows[["quarter", "bank_id"]])
    sums = chosen.groupby(["quarter", side])["amount"].sum().reindex(keys)
    return np.where(rows["quarter"].isin(links["quarter"].unique()), sums.fillna(0.0), np.nan)


def _exceeds(rows: pd.DataFrame, sums: "pd.Series[float]", ceiling: "pd.Series[float]") -> "pd.Series[bool]":
    """Banks that are left out anyway are not checked, so that one that has closed does not end the run."""
    assets, equity = (rows[name].mask(marked_as_filled(rows, name)) for name in ("total_assets", "equity"))
    return (equity > 0) & (assets >= equity) & (ceiling >= 0) & (sums > ceiling * (1 + ROUNDING) + FLOAT_NOISE * assets)


def _against_total(rows: pd.DataFrame, total: str, links: pd.DataFrame) -> pd.DataFrame:
    """By row: the exposures' `sum`, its `ceiling`, whether that is a `stated` total, and whether the sum is `over`."""
    sums = pd.Series(interbank_sums(links, SIDES[total], rows), rows.index)
    own = rows[total].mask(marked_as_filled(rows, total))
    whole = rows["total_assets"] if total == "interbank_assets" else rows["total_assets"] - rows["equity"]
    stated = own.notna() & (own != sums)
    ceiling = own.where(stated, whole)
    return pd.DataFrame({"sum": sums, "ceiling": ceiling, "stated": stated, "over": _exceeds(rows, sums, ceiling)})


def _is_mirror(rows: pd.DataFrame, found: dict[str, pd.DataFrame]) -> bool:
    """Whether each bank lends by the exposures what it borrows by its balance sheet, and the other way round."""
    pairs = zip(INTERBANK, INTERBANK[::-1], strict=True)
    return all(other in rows and np.allclose(found[total]["sum"], rows[other], rtol=0.01) for total, other in pairs)


def _refuse_excess(rows: pd.DataFrame, total: str, table: pd.DataFrame, cure: str, sheets: Sheets) -> None:
    verb, whole = ("lends", "total assets") if total == "interbank_assets" else ("borrows", "total liabilities")

    def excess(row: int) -> str:
        what = label(total).lower() if table["stated"][row] else whole
        return (
            f"by the exposures, {quote(rows['bank_id'][row])} {verb} {table['sum'][row]:.10g} in "
            f"{rows['quarter'][row]}, which exceeds its {what} of {table['ceiling'][row]:.10g}. {cure}"
        )

    sheets.refuse(total, table.index[table["over"]].tolist(), excess)


def _check_junior_claims(rows: pd.DataFrame, links: pd.DataFrame, sheets: Sheets) -> bool:
    """Whether they are refused. Subordinated debt matters, and so is checked, only where a bank holds some of it."""
    if "seniority" not in links:
        return False
    claims = between_banks(links)
    owed = pd.Series(_sums(claims[claims["seniority"] == JUNIOR], "borrower", rows, links), rows.index)
    debt, stated = rows["total_assets"] - rows["equity"], rows.reindex(columns=["subordinated_debt"]).iloc[:, 0]

    def above_debt(what: str, figures: "pd.Series[float]", row: int) -> str:
        return (
            f"{quote(rows['bank_id'][row])} has {what} of {figures[row]:.10g} in {rows['quarter'][row]}, above all its "
            f"debt (total assets less equity) of {debt[row]:.10g}. Check the unit, and which claims are marked junior."
        )

    too_many = rows.index[_exceeds(rows, owed, debt)].tolist()
    sheets.refuse("total_assets", too_many, lambda row: above_debt("junior claims on it", owed, row))
    too_much = rows.index[(owed > 0) & _exceeds(rows, stated, debt)].tolist()
    sheets.refuse("subordinated_debt", too_much, lambda row: above_debt("subordinated debt", stated, row))
    if len(short := rows["bank_id"][_exceeds(rows, owed, stated)].unique()):
        sheets.findings.notice(
            f"the junior claims on {listing(list(map(quote, short)), 4)} exceed the subordinated debt given, and count "
            "in its place."
        )
    return bool(too_many)


def _check_outside_claims(rows: pd.DataFrame, links: pd.DataFrame, sheets: Sheets) -> None:
    if not (outside := is_outside(links)).any():
        return
    lent = pd.Series(_sums(links[outside], "lender", rows, links), rows.index)
    room = rows["total_assets"] - interbank_sums(links, "lender", rows)

    def excess(row: int) -> str:
        return (
            f"by the exposures, {quote(rows['bank_id'][row])} lends {lent[row]:.10g} to outside counterparties in "
            f"{rows['quarter'][row]}, which exceeds its assets other than claims on banks, {room[row]:.10g}. Check "
            "both files, and that they are in the same unit."
        )

    sheets.refuse("total_assets", rows.index[_exceeds(rows, lent, room)].tolist(), excess)
