"""Exposures row by row, as a large-exposures return has them: by instrument, with collateral, and beyond the banks."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from contagion.data.schema import CLAIM_DETAILS, JUNIOR


@dataclass(frozen=True)
class Counterparty:
    """A borrower with no balance sheet in the panel, such as a fund. `id` is what the exposures call it."""

    id: str
    name: str
    sector: str


@dataclass(frozen=True, eq=False)
class Claims:
    """One entry for each row of the exposures. A pair may have several.

    lender      the place of the bank in its sample
    borrower    the same, or the number of banks plus a place in `outside`
    amount      gross of collateral
    collateral  its value, which may exceed the amount. NaN where the row has no figure
    instrument  a place in `instruments`, where "" stands for the rows that name none
    """

    lender: NDArray[np.intp]
    borrower: NDArray[np.intp]
    amount: NDArray[np.float64]
    collateral: NDArray[np.float64]
    junior: NDArray[np.bool_]
    instrument: NDArray[np.intp]
    instruments: tuple[str, ...]
    outside: tuple[Counterparty, ...]

    @classmethod
    def of(cls, exposures: pd.DataFrame, banks: "pd.Index[str]") -> Self:
        """The rows of one quarter, with places among `banks`. Any other bank's place is -1."""
        rows = with_details(exposures)
        outside = is_outside(rows)
        parties = rows[outside].drop_duplicates("borrower").sort_values("borrower")
        borrower = banks.get_indexer(pd.Index(rows["borrower"]))
        borrower[outside] = len(banks) + pd.Index(parties["borrower"]).get_indexer(pd.Index(rows["borrower"][outside]))
        instrument, instruments = pd.factorize(rows["instrument"], sort=True)
        described = parties[["borrower", "borrower_name", "sector"]].to_numpy()
        return cls(
            lender=banks.get_indexer(pd.Index(rows["lender"])),
            borrower=borrower,
            amount=rows["amount"].to_numpy(float),
            collateral=rows["collateral"].to_numpy(float),
            junior=(rows["seniority"] == JUNIOR).to_numpy(),
            instrument=instrument,
            instruments=tuple(instruments),
            outside=tuple(Counterparty(key, name or key, sector) for key, name, sector in described),
        )

    def among(self, chosen: NDArray[np.intp], banks: int) -> Self:
        """The claims of the `chosen` of so many `banks`, on one another and on outside counterparties."""
        place = np.full(banks + len(self.outside) + 1, -1)  # the last stays -1, for a bank that is not among them
        place[chosen] = np.arange(len(chosen))
        held = (place[self.lender] >= 0) & (self.amount > 0)
        parties = np.unique(self.borrower[held & (self.borrower >= banks)])
        place[parties] = len(chosen) + np.arange(len(parties))
        kept = held & (place[self.borrower] >= 0)
        used, instrument = np.unique(self.instrument[kept], return_inverse=True)
        claims = replace(
            self,
            lender=place[self.lender[kept]],
            borrower=place[self.borrower[kept]],
            amount=self.amount[kept],
            collateral=self.collateral[kept],
            junior=self.junior[kept],
            instrument=instrument,
            instruments=tuple(self.instruments[each] for each in used),
            outside=tuple(self.outside[each - banks] for each in parties),
        )
        for values in (claims.lender, claims.borrower, claims.amount, claims.collateral, claims.junior, instrument):
            values.setflags(write=False)
        return claims

    def junior_owed(self, banks: int) -> NDArray[np.float64]:
        """The gross junior claims on each of the banks."""
        counted = self.junior & (self.borrower >= 0) & (self.borrower < banks)
        return np.bincount(self.borrower[counted], self.amount[counted], banks).astype(float)


def has_details(exposures: pd.DataFrame) -> bool:
    """Whether the exposures say more than who lends how much to whom."""
    return not CLAIM_DETAILS.keys().isdisjoint(exposures.columns)


def with_details(exposures: pd.DataFrame) -> pd.DataFrame:
    """`exposures` with every column of `CLAIM_DETAILS`, and no gap in those of text."""
    lacking = {name: default for name, default in CLAIM_DETAILS.items() if name not in exposures}
    return exposures.assign(**lacking).fillna(dict(CLAIM_DETAILS))


def is_given(exposures: pd.DataFrame, detail: str) -> bool:
    """Whether any row has other than the default."""
    if detail not in exposures:
        return False
    distinct = pd.Series(exposures[detail].unique()).dropna()
    return bool((distinct != CLAIM_DETAILS[detail]).any())


def without_empty_details(exposures: pd.DataFrame) -> pd.DataFrame:
    """`exposures` in a panel's order of rows and columns, without the details that no row gives."""
    given = {name: default for name, default in CLAIM_DETAILS.items() if is_given(exposures, name)}
    rows = exposures[["lender", "borrower", "amount", "quarter", *given]].fillna(given)
    rows = rows.sort_values(["quarter", "lender", "borrower", *given, "amount"], ignore_index=True)
    return rows.astype({name: float if name in ("amount", "collateral") else "str" for name in rows.columns})


def is_outside(exposures: pd.DataFrame) -> NDArray[np.bool_]:
    """The rows whose borrower is an outside counterparty. Only they have a sector."""
    if "sector" not in exposures:
        return np.zeros(len(exposures), dtype=bool)
    return (exposures["sector"].fillna("") != "").to_numpy()


def between_banks(exposures: pd.DataFrame) -> pd.DataFrame:
    """The rows that make up interbank totals. A claim on an outside counterparty is an external asset."""
    return exposures[~is_outside(exposures)] if "sector" in exposures else exposures
