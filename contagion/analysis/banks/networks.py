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
from contagion.analysis.system import System, system
from contagion.compute.ensemble import Ensemble
from contagion.compute.jobs import Calculation, Job
from contagion.compute.plan import Planned, planned
from contagion.compute.tally import Figures
from contagion.data.claims import Claims, with_details
from contagion.data.panel import Panel
from contagion.data.schema import CLAIM_DETAILS, JUNIOR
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
    by_pair: bool = False,
) -> Planned[pd.DataFrame]:
    """List one network as exposures that `load` reads back. Unless they are known, it is one draw among many.

    Parameters
    ----------
    panel : Panel
        The banks, from `load` or `demo`.
    scenario : Scenario
        The settings. Its quarter is used, or else the latest.
    index : int
        The number of the drawn network.
    extreme : str, optional
        "best" or "worst": the network that `bounds` finds for `model`, in place of a drawn one.
    model : str
        The model to follow, such as "DC".
    by_pair : bool
        Give one row for each pair of banks, with what is `senior_at_risk` and `junior_at_risk`.

    Returns
    -------
    DataFrame
        A row for each claim. Known claims keep their own rows, with their instrument, collateral and seniority, and
        those on outside counterparties are listed too.

        - `lender`, `borrower`, `amount`, `quarter`: the two ids, what is owed, and when.
        - `reconstructed`, `synthetic`: whether the claim is drawn, and whether the data is invented.

    Examples
    --------
    >>> import contagion
    >>> few = contagion.Scenario(top=8, networks=5, quarter="2008Q3")
    >>> links = contagion.network(contagion.demo(), few)
    >>> bool((links["lender"] != links["borrower"]).all())
    True
    """
    extreme, model = EXTREME.read(extreme), MODEL.read(model)
    found = system(panel, scenario.including(model))
    if extreme:
        claims = _extreme((yield extremes_search(found)), model, extreme)
    else:
        one_network = replace(found.ensemble, first=INDEX.read(index), count=1)
        claims = yield Calculation(partial(_claims, one_network), one_network.work(1), np.ndarray)
    lenders, borrowers = np.nonzero(claims)
    ids = np.array(found.sample.ids, dtype=object)
    known = found.sample.known
    pairs = pd.DataFrame(
        {
            "lender": pd.array(ids[lenders], dtype="str"),
            "borrower": pd.array(ids[borrowers], dtype="str"),
            "amount": claims[lenders, borrowers],
            "quarter": found.quarter,
            "reconstructed": True if known is None or found.sample.drawn else known[lenders, borrowers] == 0,
            "synthetic": found.synthetic,
        }
    )
    if by_pair:
        at_risk = found.stress().claims(claims)
        junior = 0.0 if at_risk.junior is None else at_risk.junior[lenders, borrowers]
        return pairs.assign(senior_at_risk=at_risk.senior[lenders, borrowers], junior_at_risk=junior)
    if known is None or found.sample.claims is None:
        return pairs
    rows = pd.concat(
        [_known_rows(found, found.sample.claims), pairs[known[lenders, borrowers] == 0]], ignore_index=True
    )
    return with_details(rows)[[*pairs.columns, *CLAIM_DETAILS]]


def _known_rows(found: System, claims: Claims) -> pd.DataFrame:
    banks = found.sample.ids
    parties = [(bank, "", "") for bank in banks] + [(each.id, each.name, each.sector) for each in claims.outside]
    ids, names, sectors = np.array(parties, dtype=object)[claims.borrower].T
    return pd.DataFrame(
        {
            "lender": pd.array(np.array(banks, dtype=object)[claims.lender], dtype="str"),
            "borrower": pd.array(ids, dtype="str"),
            "amount": claims.amount,
            "quarter": found.quarter,
            "reconstructed": found.sample.drawn,
            "synthetic": found.synthetic,
            "instrument": np.array(claims.instruments, dtype=object)[claims.instrument],
            "collateral": claims.collateral,
            "seniority": np.where(claims.junior, JUNIOR, CLAIM_DETAILS["seniority"]),
            "sector": sectors,
            "borrower_name": names,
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
    """Follow one model round by round on one network.

    Parameters
    ----------
    panel : Panel
        The banks, from `load` or `demo`.
    scenario : Scenario
        The settings. Its quarter is used, or else the latest.
    model : str
        The model to follow, such as "DC".
    index : int
        The number of the drawn network.
    extreme : str, optional
        "best" or "worst": the network that `bounds` finds for `model`, in place of a drawn one.

    Returns
    -------
    DataFrame
        A row for each bank and `round`, with the `model` and the `network`. The columns from `banks` on are as in
        `run`.

        - `round`: 0 is before the shock, and 1 is the shock itself. The last is the limit: where that takes more than
          500 rounds, the table skips to it, as round infinity.
        - `loss`, `failed`: the share of its equity that the bank has lost by then, and whether it has failed.
        - `write_down`, `junior_write_down`: the share that its lenders have written off their senior claims on it, and
          their junior ones. The second is empty if it has no junior debt.

    Examples
    --------
    >>> import contagion
    >>> few = contagion.Scenario(top=8, networks=5, quarter="2008Q3")
    >>> contagion.cascade(contagion.demo(), few)["round"][:3].tolist()
    [0.0, 1.0, 2.0]
    """
    model, index, extreme = MODEL.read(model), INDEX.read(index), EXTREME.read(extreme)
    found = system(panel, scenario.including(model))
    one_network, stress = replace(found.ensemble, first=index, count=1), found.stress()
    if extreme:
        spread = yield Job(one_network, partial(_extreme_rounds, stress, model, extreme), after=extremes_search(found))
    else:
        spread = yield Job(one_network, partial(_rounds, stress, model))
    steps = spread.median
    columns = found.bank_columns("round", np.where(steps["round"] < 0, np.inf, steps["round"]).tolist())
    columns |= {name: steps[name].T.ravel() for name in ("loss", "write_down")}
    columns |= {"model": model, "network": extreme or index}
    basis: dict[str, Any] = found.basis(replace(spread, lent=steps["lent"]))
    if extreme:
        basis |= {"achieved_density": np.nan, "volume_placed": np.nan}
    junior = np.where(found.sample.junior_debt > 0, steps["junior_write_down"], np.nan)
    return pd.DataFrame(
        columns | basis | {"failed": steps["failed"].T.ravel() == 1, "junior_write_down": junior.T.ravel()}
    )


def _claims(one_network: Ensemble) -> Floats:
    return one_network.claims(one_network.first)


def _extreme(searched: dict[str, Extremes], model: str, extreme: str) -> Floats:
    return (searched[model].best if extreme == "best" else searched[model].worst).claims


def _extreme_rounds(stress: Stress, model: str, extreme: str, searched: dict[str, Extremes], _: Floats) -> Figures:
    return _rounds(stress, model, _extreme(searched, model, extreme)[None])


def _rounds(stress: Stress, model: str, claims: Floats) -> Figures:
    """For one network. Round infinity is given as −1, since an infinite figure has no percentiles."""
    steps = path(MODELS[model], stress, claims[0], _MOST_ROUNDS)
    return {
        "round": np.nan_to_num(steps.rounds, posinf=-1)[None],
        "loss": steps.vulnerability[None],
        "write_down": steps.write_down[None],
        "junior_write_down": (steps.write_down if steps.junior_write_down is None else steps.junior_write_down)[None],
        "failed": steps.failed[None],
        "lent": claims.sum(axis=(1, 2)),
    }
