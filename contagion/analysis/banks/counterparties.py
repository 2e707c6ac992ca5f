"""The counterparties outside the sample, and how many banks have lent to each."""

import numpy as np
import pandas as pd

from contagion.analysis.scenario import DEFAULT_SCENARIO, Scenario
from contagion.analysis.security import all_rows, rows_at_risk, share_lost
from contagion.analysis.system import System, system
from contagion.data.panel import Panel

_PARTY = ["quarter", "counterparty_id", "counterparty_name", "sector"]
_AMOUNTS = ["amount", "at_risk", "junior_at_risk", "loss_if_it_fails"]


def counterparties(panel: Panel, scenario: Scenario = DEFAULT_SCENARIO, *, by_bank: bool = False) -> pd.DataFrame:
    """List the outside counterparties of one quarter, with those that most banks have lent to first.

    This counts direct losses only. `failures` follows each one's failure through the network.

    Parameters
    ----------
    panel : Panel
        The banks and their exposures, from `load` or `demo`.
    scenario : Scenario
        Its sample, quarter, recovery rate, haircut and secured share are used.
    by_bank : bool
        Give a row for each counterparty and each bank that has lent to it.

    Returns
    -------
    DataFrame
        It has no rows if the exposures name no outside counterparty.

        - `quarter`, `counterparty_id`, `counterparty_name`, `sector`.
        - `lenders`: how many of the sample's banks have a claim on it. With `by_bank`, `bank_id` and `bank_name`.
        - `amount`, `at_risk`: the claims on it, before and after collateral. `junior_at_risk` is part of the second.
        - `loss_if_it_fails`: what they lose at the scenario's recovery rate.
        - `share_of_equity`: `at_risk` over the sample's equity or, with `by_bank`, over that bank's.
        - `most_exposed_id`, `most_exposed_name`, `most_exposed_share`: the bank with the largest such share, and that
          share. Not with `by_bank`.
        - `synthetic`, `unit`, `recovery`.

    Examples
    --------
    >>> import contagion
    >>> table = contagion.counterparties(contagion.demo(exposures=True))
    >>> bool(table["lenders"].is_monotonic_decreasing and table["lenders"].iloc[0] > 1)
    True
    """
    found = system(panel, scenario.on_everyone())
    pairs = _pairs(found).sort_values("share_of_equity", ascending=False, kind="stable")
    table = pairs.groupby(_PARTY, as_index=False).agg(
        lenders=("bank_id", "size"),
        **{name: (name, "sum") for name in _AMOUNTS},
        most_exposed_id=("bank_id", "first"),
        most_exposed_name=("bank_name", "first"),
        most_exposed_share=("share_of_equity", "first"),
    )
    table.insert(len(table.columns) - 3, "share_of_equity", table["at_risk"] / found.sample.equity.sum())
    table = table.sort_values(["lenders", "at_risk"], ascending=False, kind="stable", ignore_index=True)
    if by_bank:
        table = table[_PARTY].merge(pairs, how="left")
    return table.assign(synthetic=found.synthetic, unit=found.unit, recovery=scenario.recovery)


def _pairs(found: System) -> pd.DataFrame:
    sample, scenario, claims = found.sample, found.scenario, all_rows(found.sample)
    at_risk = rows_at_risk(claims, scenario)
    amounts = claims.amount, at_risk, at_risk * claims.junior, at_risk * share_lost(claims.junior, scenario.recovery)
    places = {"party": claims.borrower - len(sample.ids), "bank": claims.lender}
    rows = pd.DataFrame(places | dict(zip(_AMOUNTS, amounts, strict=True)))
    pairs = rows[rows["party"] >= 0].groupby(list(places), as_index=False).sum()
    parties, banks = [claims.outside[at] for at in pairs["party"]], pairs["bank"].to_numpy()
    return pd.DataFrame(
        {
            "quarter": found.quarter,
            "counterparty_id": [each.id for each in parties],
            "counterparty_name": [each.name for each in parties],
            "sector": [each.sector for each in parties],
            "bank_id": np.array(sample.ids, dtype=object)[banks],
            "bank_name": np.array(sample.names, dtype=object)[banks],
            **{name: pairs[name] for name in _AMOUNTS},
            "share_of_equity": pairs["at_risk"] / sample.equity[banks],
        }
    )
