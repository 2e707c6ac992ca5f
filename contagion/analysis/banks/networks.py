"""One of a quarter's networks, on its own: its exposures, and the cascade through them."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from contagion import limits
from contagion.analysis.bounds import extremes_search
from contagion.analysis.scenario import DEFAULT_SCENARIO, MODEL, Scenario
from contagion.analysis.settings.kinds import Choice, Count
from contagion.analysis.settings.setting import Setting
from contagion.analysis.system import system
from contagion.compute.jobs import Job
from contagion.compute.plan import Planned, planned
from contagion.data.panel import Panel
from contagion.engine.arrays import Floats
from contagion.engine.extremes import Extremes
from contagion.engine.models import MODELS
from contagion.engine.propagation import path
from contagion.engine.shocks import Stress

INDEX = Setting("index", "Network number", Count(0, limits.NETWORKS - 1), 0, "Which of the drawn networks to show.")

EXTREME = Setting(
    "extreme",
    "Network",
    Choice(("best", "worst"), optional=True),
    None,
    "The best or worst network found, in place of a drawn one.",
    unset="A plausible draw",
)

_MOST_ROUNDS = 500


@planned
def network(
    panel: Panel,
    scenario: Scenario = DEFAULT_SCENARIO,
    index: int = 0,
    *,
    extreme: str | None = None,
    model: str = MODEL.default,
) -> Planned[pd.DataFrame]:
    """Network number `index`, as exposures that `load` reads back. Unless they are known, it is one plausible draw.

    With `extreme`, it is the "best" or "worst" that `bounds` finds for `model` under the scenario.
    """
    extreme, model = EXTREME.read(extreme), MODEL.read(model)
    found = system(panel, scenario.including(model))
    searched = yield extremes_search(found) if extreme else None
    claims = _extreme(searched, model, extreme) if extreme else found.ensemble.claims(INDEX.read(index))
    lenders, borrowers = np.nonzero(claims)
    ids = np.array(found.sample.ids, dtype=object)
    known = found.sample.known
    return pd.DataFrame(
        {
            "lender": pd.array(ids[lenders], dtype="str"),
            "borrower": pd.array(ids[borrowers], dtype="str"),
            "amount": claims[lenders, borrowers],
            "quarter": found.quarter,
            "reconstructed": True if known is None or found.sample.drawn else known[lenders, borrowers] == 0,
            "synthetic": found.synthetic,
        }
    )


@planned
def cascade(
    panel: Panel,
    scenario: Scenario = DEFAULT_SCENARIO,
    model: str = MODEL.default,
    index: int = 0,
    *,
    extreme: str | None = None,
) -> Planned[pd.DataFrame]:
    """Each bank's share of equity lost after each `round` of one model, on network number `index`.

    Round 0 is before the shock, and round 1 is the shock itself. The last round is the limit: where that takes more
    than 500 rounds, the table skips to it, as round infinity. `write_down` is the share that the bank's lenders have
    by then written off their claims on it. `extreme` is as for `network`.
    """
    model, index, extreme = MODEL.read(model), INDEX.read(index), EXTREME.read(extreme)
    found = system(panel, scenario.including(model))
    one_network, stress = replace(found.ensemble, first=index, count=1), found.stress()
    if extreme:
        spread = yield Job(one_network, partial(_extreme_rounds, stress, model, extreme), after=extremes_search(found))
    else:
        spread = yield Job(one_network, partial(_rounds, stress, model))
    rounds, (lost, written, failed) = spread.median[:, 0], np.hsplit(spread.median[:, 2:], 3)
    columns = found.bank_columns("round", np.where(rounds < 0, np.inf, rounds).tolist())
    figures = {"loss": lost.T.ravel(), "write_down": written.T.ravel(), "model": model, "network": extreme or index}
    basis: dict[str, Any] = found.basis(replace(spread, lent=spread.median[0, 1]))
    if extreme:
        basis |= {"achieved_density": np.nan, "volume_placed": np.nan}
    return pd.DataFrame(columns | figures | basis | {"failed": failed.T.ravel() == 1})


def _extreme(searched: dict[str, Extremes], model: str, extreme: str) -> Floats:
    return (searched[model].best if extreme == "best" else searched[model].worst).claims


def _extreme_rounds(stress: Stress, model: str, extreme: str, searched: dict[str, Extremes], _: Floats) -> Floats:
    return _rounds(stress, model, _extreme(searched, model, extreme)[None])


def _rounds(stress: Stress, model: str, claims: Floats) -> Floats:
    """A row a round: its number, the amount lent, and each bank's `h`, `w` and failure. Infinity goes as −1."""
    steps = path(MODELS[model], stress, claims[0], _MOST_ROUNDS)
    return np.column_stack(
        [
            np.nan_to_num(steps.rounds, posinf=-1),
            np.full(len(steps.rounds), claims.sum()),
            steps.vulnerability,
            steps.write_down,
            steps.failed,
        ]
    )[None]
