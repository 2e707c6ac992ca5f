"""Synthetic panels of the awkward kinds that every page and report must cope with."""

from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd

import contagion

AWKWARD_NAMES = [
    "=1+1",
    "<b>x</b>",
    "#x",
    "Εθνική Τράπεζα",
    "Банк Восток",
    '%{y} & "Sons" $a$ *b* _c_ [d](e)',
    "The Exceedingly Long-Winded Mutual Savings, Loan and Agricultural Credit Association of the Upper Valley " * 2,
]


def sheets(banks, quarters, seed=0):
    """Balance sheets with no optional asset class."""
    random, rows = np.random.default_rng(seed), banks * len(quarters)
    assets = np.tile(1e5 / np.arange(1, banks + 1), len(quarters)) * random.uniform(0.95, 1.05, rows)
    return pd.DataFrame(
        {
            "bank_id": [f"B{number}" for number in range(banks)] * len(quarters),
            "bank_name": [f"Bank {number}" for number in range(banks)] * len(quarters),
            "quarter": np.repeat(quarters, banks),
            "total_assets": assets,
            "equity": assets * random.uniform(0.02, 0.08, rows),
            "interbank_assets": assets * random.uniform(0.03, 0.1, rows),
            "interbank_liabilities": assets * random.uniform(0.03, 0.12, rows),
            "unit": "EUR millions",
        }
    )


def lender_and_borrower(lent=20):
    """A has lent to B, and each has equity of 10 and external assets of 100."""
    figures = {"bank_id": ["A", "B"], "quarter": "2020Q1", "total_assets": [100 + lent, 100], "equity": 10}
    exposures = pd.DataFrame({"lender": ["A"], "borrower": ["B"], "amount": [lent]})
    return contagion.load(pd.DataFrame(figures).assign(unit="EUR billions"), exposures)


@cache
def odd_panels():
    year = ["2020Q1", "2020Q2", "2020Q3", "2020Q4"]
    ring = pd.DataFrame(
        {"lender": [f"B{n}" for n in range(6)], "borrower": [f"B{(n + 1) % 6}" for n in range(6)], "amount": 400.0}
    )
    patchy = sheets(8, year).assign(derivatives=lambda t: (t["total_assets"] / 9).where(t["quarter"] > "2020Q2"))
    panels = {
        "one_quarter": contagion.load(sheets(12, year[:1])),
        "known": contagion.load(sheets(6, year), exposures=ring),
        "missing_class": contagion.load(patchy),  # derivatives only from 2020Q3, and no loans at all
        "large": contagion.load(sheets(500, year[:2])),
        "awkward_names": contagion.load(sheets(7, year[:2]).assign(bank_name=AWKWARD_NAMES * 2)),
    }
    names = {"awkward_names": "=<i>names</i> ../#1"}
    return {
        key: replace(panel, source=replace(panel.source, name=names.get(key, key))) for key, panel in panels.items()
    }


def lending_each_other():
    """Two banks lend each other twice their equity, so the radius is 2 (1 − R): past the tipping point below 50%."""
    banks = pd.DataFrame({"bank_id": ["A", "B"], "quarter": "2020Q1", "total_assets": 100, "equity": 10})
    return contagion.load(banks, pd.DataFrame({"lender": ["A", "B"], "borrower": ["B", "A"], "amount": 20}))
