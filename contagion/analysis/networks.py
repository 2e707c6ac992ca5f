"""One of a quarter's networks, on its own."""

import numpy as np
import pandas as pd

from contagion import limits
from contagion.analysis.kinds import Count
from contagion.analysis.scenario import DEFAULT_SCENARIO, Scenario, Setting
from contagion.analysis.system import system
from contagion.data.panel import Panel

INDEX = Setting("index", "Network number", Count(0, limits.NETWORKS - 1), 0, "Which of the plausible networks to show.")


def network(panel: Panel, scenario: Scenario = DEFAULT_SCENARIO, index: int = 0) -> pd.DataFrame:
    """Network number `index`, as exposures that `load` reads back. Unless they are known, it is one plausible draw."""
    found = system(panel, scenario)
    claims = found.ensemble.claims(INDEX.read(index))
    lenders, borrowers = np.nonzero(claims)
    ids = np.array(found.sample.ids, dtype=object)
    known = found.sample.known
    return pd.DataFrame(
        {
            "lender": pd.array(ids[lenders], dtype="str"),
            "borrower": pd.array(ids[borrowers], dtype="str"),
            "amount": claims[lenders, borrowers],
            "quarter": found.quarter,
            "reconstructed": True if known is None else known[lenders, borrowers] == 0,
            "synthetic": found.synthetic,
        }
    )
