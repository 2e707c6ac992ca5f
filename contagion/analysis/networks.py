"""One of a quarter's networks, on its own: its exposures, and the cascade through them."""

from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from contagion import limits
from contagion.analysis.kinds import Count
from contagion.analysis.scenario import DEFAULT_SCENARIO, MODEL, Scenario, Setting
from contagion.analysis.system import system
from contagion.compute.jobs import Job
from contagion.compute.plan import Asking, question
from contagion.data.panel import Panel
from contagion.engine.arrays import Floats
from contagion.engine.models import MODELS
from contagion.engine.propagation import path
from contagion.engine.shocks import Stress

INDEX = Setting("index", "Network number", Count(0, limits.NETWORKS - 1), 0, "Which of the plausible networks to show.")

_MOST_ROUNDS = 500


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


@question
def cascade(
    panel: Panel, scenario: Scenario = DEFAULT_SCENARIO, model: str = MODEL.default, index: int = 0
) -> Asking[pd.DataFrame]:
    """Each bank's share of equity lost after each `round` of one model, on network number `index`.

    Round 0 is before the shock, and round 1 is the shock itself. The last round is the limit: where that takes more
    than 500 rounds, the table skips to it, as round infinity. `write_down` is the share that the bank's lenders have
    by then written off their claims on it.
    """
    found, model, index = system(panel, scenario), MODEL.read(model), INDEX.read(index)
    one_network = replace(found.ensemble, first=index, count=1)
    spread = yield Job(one_network, partial(_rounds, found.stress(), model))
    rounds, (lost, written) = spread.median[:, 0], np.hsplit(spread.median[:, 1:], 2)
    columns = found.bank_columns("round", np.where(rounds < 0, np.inf, rounds).tolist())
    drawn = {"model": model, "network": index}
    return pd.DataFrame(
        columns | {"loss": lost.T.ravel(), "write_down": written.T.ravel()} | drawn | found.basis(spread)
    )


def _rounds(stress: Stress, model: str, claims: Floats) -> Floats:
    """A row a round: its number, each bank's `h`, then each bank's `w`. Infinity has no median, so it goes as −1."""
    steps = path(MODELS[model], stress, claims[0], _MOST_ROUNDS)
    return np.column_stack([np.nan_to_num(steps.rounds, posinf=-1), steps.vulnerability, steps.write_down])[None]
