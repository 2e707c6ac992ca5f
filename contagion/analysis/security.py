"""What the banks' claims put at risk, given their collateral and their seniority.

    at risk = max(0, amount − (1 − haircut) × collateral)

That is taken row by row, so spare collateral on one claim covers no other. A senior claim with no figure for
collateral, as every drawn one is, has `secured × amount`.
"""

from typing import NamedTuple

import numpy as np

from contagion.analysis.scenario import Scenario
from contagion.data.claims import Claims
from contagion.data.sample import Sample
from contagion.engine.arrays import Floats
from contagion.engine.claims import AtRisk


def rows_at_risk(claims: Claims, scenario: Scenario) -> Floats:
    assumed = np.where(claims.junior, 0.0, scenario.secured * claims.amount)
    collateral = np.where(np.isnan(claims.collateral), assumed, claims.collateral)
    return np.maximum(claims.amount - (1 - scenario.haircut) * collateral, 0)


def among_banks(sample: Sample, scenario: Scenario) -> AtRisk:
    """For the engine. Only pairs with a junior claim or a figure for collateral are listed."""
    usual_share, banks = 1 - (1 - scenario.haircut) * scenario.secured, len(sample.ids)
    if (claims := sample.claims) is None:
        return AtRisk(usual_share)
    inside = claims.borrower < banks
    pairs, pair = np.unique((claims.lender * banks + claims.borrower)[inside], return_inverse=True)
    at_risk = rows_at_risk(claims, scenario)
    gross, senior, junior, unusual = (
        np.bincount(pair, values[inside], len(pairs))
        for values in (
            claims.amount,
            at_risk * ~claims.junior,
            at_risk * claims.junior,
            claims.junior | ~np.isnan(claims.collateral),
        )
    )
    listed = unusual > 0
    lender, borrower = np.divmod(pairs[listed], banks)
    return AtRisk(usual_share, lender, borrower, (senior / gross)[listed], junior[listed].astype(float))


class OutsideClaims(NamedTuple):
    """What each bank has with counterparties outside the sample, shaped `(counterparties, banks)` or summed by bank."""

    amount: Floats
    senior: Floats
    junior: Floats

    @classmethod
    def of(cls, sample: Sample, scenario: Scenario) -> "OutsideClaims":
        """The gross amounts, and the senior and junior ones at risk."""
        banks, claims = len(sample.ids), sample.claims
        tables = np.zeros((3, len(claims.outside) if claims else 0, banks))
        if claims:
            rows, at_risk = claims.borrower >= banks, rows_at_risk(claims, scenario)
            parts = claims.amount, at_risk * ~claims.junior, at_risk * claims.junior
            for table, values in zip(tables, parts, strict=True):
                np.add.at(table, (claims.borrower[rows] - banks, claims.lender[rows]), values[rows])
        return cls(*tables)

    @property
    def at_risk(self) -> Floats:
        return self.senior + self.junior

    def loss(self, recovery: Floats | float, severity: Floats | float = 1.0) -> Floats:
        """If the counterparties fail. At no severity is it more than is at risk."""
        return np.minimum(severity * (1 - recovery), 1) * self.senior + np.minimum(severity, 1) * self.junior

    def with_those_failing(self, sample: Sample, scenario: Scenario) -> "OutsideClaims":
        """Summed over the counterparties that the scenario makes fail."""
        failing = np.array([each.id in scenario.fail for each in sample.claims.outside] if sample.claims else [], bool)
        return OutsideClaims(*(table[failing].sum(axis=0) for table in self))
