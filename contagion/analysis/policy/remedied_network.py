"""One network under a remedy: the links that are over the limit, and the exposures as the remedy would leave them."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from contagion.analysis.banks.networks import network
from contagion.analysis.policy.remedies import (
    COMPRESSION,
    EXPOSURE_LIMIT,
    LIMIT,
    NETWORK_REMEDIES,
    Remedy,
    capital_base,
    compression_runs,
)
from contagion.analysis.scenario import DEFAULT_SCENARIO, Scenario
from contagion.analysis.settings.kinds import Choice
from contagion.analysis.settings.setting import Setting
from contagion.analysis.system import System, system
from contagion.compute.ensemble import Ensemble
from contagion.compute.jobs import Calculation
from contagion.compute.plan import Planned, planned
from contagion.data.claims import is_outside, with_details
from contagion.data.panel import Panel
from contagion.data.sample import FLOAT_NOISE
from contagion.data.schema import CLAIM_DETAILS, EVERY_QUARTER, JUNIOR
from contagion.engine.arrays import Floats, reciprocal
from contagion.engine.claims import AtRisk

REMEDY = Setting("remedy", "Remedy", Choice(NETWORK_REMEDIES), EXPOSURE_LIMIT, "The remedy to look at closely.")


def over_limit(panel: Panel, scenario: Scenario = DEFAULT_SCENARIO, limit: float | str = LIMIT.default) -> pd.DataFrame:
    """List the known links between the sample's banks that are over a large-exposure limit, in one quarter.

    Parameters
    ----------
    panel, scenario, limit
        As for `remedies`.

    Returns
    -------
    DataFrame
        A row for each link, the largest excess first. It is empty where no exposures are known.

        - `quarter`, `lender`, `lender_name`, `borrower`, `borrower_name`.
        - `at_risk`: the senior claims, after collateral.
        - `capital`, `share_of_capital`: the lender's CET1, or else its equity, and `at_risk` over that.
        - `limit`, `excess`: the limit, and the amount beyond it.
        - `unit`, `synthetic`.

    Examples
    --------
    >>> import contagion
    >>> links = contagion.over_limit(contagion.demo(exposures=True), limit="5%")
    >>> bool((links["share_of_capital"] > 0.05).all())
    True
    """
    found, limit = system(panel, scenario), LIMIT.read(limit)
    sample, capital = found.sample, capital_base(found.sample)
    known = sample.known
    senior = np.zeros((len(capital), 0)) if known is None else found.stress().claims(known).senior
    lender, borrower = np.nonzero(senior > (1 + FLOAT_NOISE) * limit * capital[:, None])
    ids, names, at_risk = np.array(sample.ids, object), np.array(sample.names, object), senior[lender, borrower]
    table = pd.DataFrame(
        {
            "quarter": found.quarter,
            "lender": ids[lender],
            "lender_name": names[lender],
            "borrower": ids[borrower],
            "borrower_name": names[borrower],
            "at_risk": at_risk,
            "capital": capital[lender],
            "share_of_capital": at_risk / np.where(capital > 0, capital, np.nan)[lender],
            "limit": limit,
            "excess": at_risk - limit * capital[lender],
            "unit": found.unit,
            "synthetic": found.synthetic,
        }
    )
    return table.sort_values("excess", ascending=False, kind="stable", ignore_index=True)


@planned
def remedied_network(
    panel: Panel,
    scenario: Scenario = DEFAULT_SCENARIO,
    remedy: str = REMEDY.default,
    limit: float | str = LIMIT.default,
) -> Planned[pd.DataFrame]:
    """Give one quarter's exposures as a remedy would leave them, in a table that `load` reads back.

    Read back beside balance sheets that state today's interbank totals, they give the remedy's loss. Totals that are
    summed from these exposures would be smaller, and what was cut would then be shocked as external assets.

    Parameters
    ----------
    panel, scenario, limit
        As for `remedies`. Unless the exposures are known, the first drawn network is changed.
    remedy : str
        "limit", "netting", "compression" or "clearing".

    Returns
    -------
    DataFrame
        The columns of `network`. A pair's senior rows give up the same share of what they have at risk, and keep their
        collateral. What clearing adds to a pair is a row of its own. Other known rows are as they were.

    Examples
    --------
    >>> import contagion
    >>> panel = contagion.demo(exposures=True)
    >>> netted = contagion.remedied_network(panel, remedy="netting")
    >>> bool(netted["amount"].sum() < contagion.network(panel)["amount"].sum())
    True
    """
    found, name = system(panel, scenario), REMEDY.read(remedy)
    chosen, first = Remedy.of(name, found.sample, LIMIT.read(limit)), replace(found.ensemble, count=1)
    work = first.work(compression_runs(found) if name == COMPRESSION else 1)
    rows, (before, after) = yield (
        network.plan(panel, scenario),
        Calculation(partial(_before_and_after, first, found.stress().at_risk, chosen), work, np.ndarray),
    )
    detailed = "collateral" in rows or bool(scenario.secured)
    labels: dict[str, Any] = {"quarter": found.quarter, "reconstructed": not found.known, "synthetic": found.synthetic}
    ids, (lender, borrower) = np.array(found.sample.ids, object), np.nonzero(after > before)
    added = {"lender": ids[lender], "borrower": ids[borrower], "amount": (after - before)[lender, borrower]}
    parts = [
        _reduced(found, with_details(rows), np.where(after < before, after * reciprocal(before), 1.0)),
        pd.DataFrame(added | labels | {"instrument": "cleared", "collateral": 0.0}),
        _beyond_the_sample(panel, found).assign(**labels | {"reconstructed": found.sample.drawn}),
    ]
    table = with_details(pd.concat([part for part in parts if len(part)] or parts[:1], ignore_index=True))
    table = table[table["amount"] > 0]
    if not detailed:  # a plain list has one row for each pair
        table = table.groupby(["lender", "borrower"], sort=False, as_index=False).agg(
            {"amount": "sum", "quarter": "first", "reconstructed": "any", "synthetic": "first"}
        )
    columns = ["lender", "borrower", "amount", *labels, *(CLAIM_DETAILS if detailed else ())]
    return table[columns].reset_index(drop=True)


def _before_and_after(first: Ensemble, at_risk: AtRisk, remedy: Remedy) -> Floats:
    senior = at_risk.on(first.claims(first.first)[None]).senior
    return np.concatenate([senior, remedy.applied(senior)])


def _reduced(found: System, rows: pd.DataFrame, kept: Floats) -> pd.DataFrame:
    """`rows`, of which the senior ones between banks keep only the pair's share `kept` of what they have at risk."""
    scenario, banks = found.scenario, pd.Index(found.sample.ids)
    lender, borrower = (banks.get_indexer(pd.Index(rows[side])) for side in ("lender", "borrower"))
    changed = (rows["seniority"] != JUNIOR).to_numpy() & ~is_outside(rows)
    amount = rows["amount"].to_numpy(float)
    collateral = rows["collateral"].fillna(scenario.secured * rows["amount"]).to_numpy(float)
    covered = np.minimum((1 - scenario.haircut) * collateral, amount)
    share = np.where(changed, kept[lender, borrower], 1.0)
    stated = np.where(changed & (scenario.secured > 0), collateral, rows["collateral"])
    return rows.assign(amount=np.where(share < 1, covered + share * (amount - covered), amount), collateral=stated)


def _beyond_the_sample(panel: Panel, found: System) -> pd.DataFrame:
    """The quarter's known exposures to or from a bank that is not in the sample."""
    if (rows := panel.exposures) is None:
        return pd.DataFrame()
    rows = rows[rows["quarter"] == (found.quarter if found.quarter in set(rows["quarter"]) else EVERY_QUARTER)]
    inside = rows["lender"].isin(found.sample.ids) & (rows["borrower"].isin(found.sample.ids) | is_outside(rows))
    return rows[~inside]
