"""A synthetic large-exposures return for the demo's banks.

Claims between banks add up to nearly all of each bank's lending, and stay within its borrowing. Outside, one fund has
borrowed from many banks against collateral, so that its failure costs little until that collateral loses value.
"""

import numpy as np
import pandas as pd

from contagion.data.sample import Floats
from contagion.data.schema import JUNIOR, SENIOR

_CORE = 10  # the largest banks, which all lend to one another
_FURTHER_BORROWERS = 4

# The share of pairs that use each instrument, its usual weight within a pair, and its collateral over its amount.
_INSTRUMENTS = {
    "loan": (0.7, 1.0, 0.0),
    "repo": (0.6, 1.2, 1.0),
    "derivative": (0.4, 0.5, 0.6),
    "bond": (0.4, 0.8, 0.0),
    "subordinated bond": (0.25, 0.4, 0.0),
}

# Sector, instrument, the lenders by rank, their usual claim over their equity, and its collateral over its amount.
_OUTSIDE = {
    "Nightjar Fund": ("hedge fund", "margin loan", (1, 3, 4, 6, 9, 13, 16, 18, 22), 1.3, 0.85),
    "Porphyry Clearing": ("clearing house", "derivative", (0, 1, 2, 3, 4, 8), 0.2, 0.7),
    "Tamarack Insurance": ("insurer", "bond", (2, 7, 20, 29), 0.1, 0.0),
    "Kookaburra Overseas Bank": ("foreign bank", "loan", (0, 5, 12), 0.08, 0.0),
    "Greywacke Energy": ("corporate", "loan", (11, 25), 0.18, 0.3),
}


def large_exposures(sheets: pd.DataFrame) -> pd.DataFrame:
    """Rows for each quarter of `sheets`, whose banks are in the same order in each. The pairs stay the same."""
    quarters = [_quarter(banks).assign(quarter=quarter) for quarter, banks in sheets.groupby("quarter")]
    return pd.concat(quarters, ignore_index=True).assign(unit="EUR millions")


def _quarter(banks: pd.DataFrame) -> pd.DataFrame:
    random = np.random.RandomState(2021)  # the one generator whose stream numpy promises never to change
    ids, equity = banks["bank_id"].to_numpy(), banks["equity"].to_numpy()
    claims = _network(banks["interbank_assets"].to_numpy(), banks["interbank_liabilities"].to_numpy(), random)
    used, weight, secured = np.array(list(_INSTRUMENTS.values())).T
    rows = []
    for lender, borrower in zip(*np.nonzero(claims), strict=True):
        weights = weight * random.uniform(0.5, 1.5, len(weight)) * (random.uniform(size=len(used)) < used)
        weights[0] += not weights.any()
        amounts = np.floor(claims[lender, borrower] * weights / weights.sum())
        collateral = np.round(amounts * secured * random.uniform(0.92, 1.06, len(secured)))
        for instrument, amount, held in zip(_INSTRUMENTS, amounts, collateral, strict=True):
            seniority = JUNIOR if instrument.startswith("subordinated") else SENIOR
            rows.append((ids[lender], ids[borrower], "bank", instrument, seniority, amount, held))
    for name, (sector, instrument, lenders, size, share) in _OUTSIDE.items():
        for lender in lenders:
            amount = np.round(equity[lender] * size * random.uniform(0.6, 1.4))
            rows.append((ids[lender], name, sector, instrument, SENIOR, amount, np.round(amount * share)))
    table = pd.DataFrame(
        rows, columns=["lender", "borrower", "sector", "instrument", "seniority", "amount", "collateral"]
    )
    return table[table["amount"] > 0]


def _network(lending: Floats, borrowing: Floats, random: np.random.RandomState) -> Floats:
    """A core and a periphery, scaled in turn to the lenders' totals and to no more than the borrowers'."""
    banks = len(lending)
    linked = np.zeros((banks, banks))
    linked[:_CORE, :_CORE] = 1
    for bank in range(banks):
        linked[bank, random.choice(banks, _FURTHER_BORROWERS, replace=False)] = 1
        linked[bank, random.randint(_CORE)] = linked[random.randint(_CORE), bank] = 1
    np.fill_diagonal(linked, 0)
    claims: Floats = linked * np.sqrt(borrowing) * random.uniform(0.3, 1.7, (banks, banks))
    for _ in range(100):
        claims *= (lending / claims.sum(axis=1))[:, None]
        claims *= np.minimum(1, borrowing / claims.sum(axis=0))
    return claims
