"""Each bank's leverage, assets over equity, split by what the assets are.

A 1% fall in a class costs a bank 1% of its equity for each unit of leverage in that class.
"""

import numpy as np
import pandas as pd

from contagion.analysis.scenario import DEFAULT_SCENARIO, Scenario
from contagion.analysis.system import system
from contagion.data.panel import Panel
from contagion.data.sample import FLOAT_NOISE
from contagion.data.schema import LOAN_BOOKS, SECURITIES, SECURITY_BOOKS, class_column


def leverage(panel: Panel, scenario: Scenario = DEFAULT_SCENARIO) -> pd.DataFrame:
    """Split each bank's leverage, assets over equity, by what the assets are.

    Parameters
    ----------
    panel : Panel
        The banks, from `load` or `demo`.
    scenario : Scenario
        The settings. Its quarter is used, or else the latest.

    Returns
    -------
    DataFrame
        A row for each bank, largest first, with its `quarter`, `bank_id`, `bank_name`, `total_assets` and `equity`.

        - `leverage`: the sum of `interbank` and `external`.
        - The parts of `external`: the panel's classes, with total loans split into `impaired_loans` and `other_loans`,
          and then `other_external`. A part is empty where the bank gives no figure.
        - `capped`: its classes add up to more than its external assets, as when loans include those to banks. Each then
          counts up to what the earlier columns leave.
        - `synthetic`: whether the data is invented.

    Examples
    --------
    >>> import contagion
    >>> row = contagion.leverage(contagion.demo()).iloc[0]
    >>> bool(abs(row["leverage"] - row["interbank"] - row["external"]) < 1e-9)
    True
    """
    found = system(panel, scenario)
    sample, holdings = found.sample, dict(found.sample.holdings)
    loans = holdings.pop("total_loans", None)
    if SECURITIES in holdings:  # which holds both books
        holdings = {name: held for name, held in holdings.items() if name not in SECURITY_BOOKS}
    reported = {class_column(name): held for name, held in holdings.items()}
    if loans is not None:
        reported["other_loans"] = np.maximum(
            loans - sum(np.nan_to_num(holdings.get(name, 0.0)) for name in ("impaired_loans", *LOAN_BOOKS)), 0
        )

    left, parts, capped = found.external_assets, {}, np.zeros(len(sample.ids), dtype=bool)
    for name, held in reported.items():
        capped |= held > left + FLOAT_NOISE * sample.total_assets
        parts[name] = np.minimum(held, left)
        left = left - np.nan_to_num(parts[name])
    amounts = {
        "leverage": sample.total_assets,
        "interbank": sample.interbank_assets,
        "external": found.external_assets,
        **parts,
        "other_external": left,
    }
    return pd.DataFrame(
        {
            "quarter": found.quarter,
            "bank_id": sample.ids,
            "bank_name": sample.names,
            "total_assets": sample.total_assets,
            "equity": sample.equity,
            **{name: amount / sample.equity for name, amount in amounts.items()},
            "capped": capped,
            "synthetic": found.synthetic,
        }
    )


def external_parts(table: pd.DataFrame) -> list[str]:
    """The columns of a `leverage` table that add up to `external`."""
    columns = table.columns.tolist()
    return columns[columns.index("external") + 1 : columns.index("capped")]
