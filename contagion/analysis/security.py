"""What the banks' claims put at risk, given their collateral and their seniority.

    at risk = max(0, amount − (1 − haircut) × collateral)

That is taken row by row, so spare collateral on one claim covers no other. A senior claim with no figure for
collateral, as every drawn one is, has `secured × amount`.
"""

import numpy as np

from contagion.analysis.scenario import Scenario
from contagion.data.claims import Claims
from contagion.data.sample import Sample
from contagion.engine.arrays import Flags, Floats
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


def is_made_to_fail(claims: Claims, banks: int, scenario: Scenario) -> Flags:
    """The rows on outside counterparties that the scenario makes fail."""
    failing = [False] * banks + [each.id in scenario.fail for each in claims.outside]
    return np.array(failing, dtype=bool)[claims.borrower]


def share_lost(junior: Flags, recovery: Floats | float, severity: Floats | float = 1.0) -> Floats:
    """Of what each row has at risk with an outside counterparty that fails. No severity takes more than all of it."""
    return np.minimum(severity * np.where(junior, 1.0, 1 - recovery), 1)


def lost_on_those_failing(sample: Sample, scenario: Scenario, recoveries: Floats, severities: Floats) -> Floats:
    """Each bank's loss on the outside counterparties that fail, for columns of recovery rates and severities."""
    banks, lost = len(sample.ids), np.zeros((1, len(sample.ids)))
    if claims := sample.claims:
        at_risk = rows_at_risk(claims, scenario) * is_made_to_fail(claims, banks, scenario)
        for junior in (np.False_, np.True_):
            by_lender = np.bincount(claims.lender, at_risk * (claims.junior == junior), banks)
            lost = lost + share_lost(np.asarray(junior), recoveries, severities) * by_lender
    return lost


def lost_on_each(sample: Sample, scenario: Scenario, claims: Claims) -> Floats:
    """`(counterparties, banks)`: what each one's failure would cost each bank. One that fails already adds nothing."""
    banks = len(sample.ids)
    rows = (claims.borrower >= banks) & ~is_made_to_fail(claims, banks, scenario)
    by_row = rows_at_risk(claims, scenario) * share_lost(claims.junior, scenario.recovery)
    lost = np.zeros((len(claims.outside), banks))
    np.add.at(lost, (claims.borrower[rows] - banks, claims.lender[rows]), by_row[rows])
    return lost


def all_rows(sample: Sample) -> Claims:
    """The sample's known exposures row by row, also where they have no details or there are none."""
    if sample.claims is not None:
        return sample.claims
    known = np.zeros((0, 0)) if sample.links is None else sample.links.matrix()
    lender, borrower = np.nonzero(known)
    amount = known[lender, borrower]
    unnamed = np.zeros(len(amount), dtype=np.intp)
    return Claims(lender, borrower, amount, np.full(len(amount), np.nan), unnamed == 1, unnamed, ("",), ())
