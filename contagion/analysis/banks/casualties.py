"""Which banks fail under one model, and why: the round, the loss by source, and the debtors that cost each most.

Where networks are drawn, the reasons are means over those of the uneven networks on which the bank fails. A mean over
all of them would mix in the networks that it survives, and explain nothing.
"""

from collections.abc import Generator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from contagion.analysis.banks.impact import leads
from contagion.analysis.bounds import bounds
from contagion.analysis.scenario import DEFAULT_SCENARIO, MODEL, Scenario
from contagion.analysis.system import System, system
from contagion.compute.cache import fingerprint
from contagion.compute.ensemble import Ensemble
from contagion.compute.jobs import Job, Search, Spread
from contagion.compute.plan import Planned, planned
from contagion.data.panel import Panel
from contagion.engine.arrays import Flags, Floats, Indices
from contagion.engine.ledger import breakdown
from contagion.engine.models import MODELS
from contagion.engine.propagation import final_state, outcome
from contagion.engine.rounds import State, next_round
from contagion.engine.shocks import Stress

DEBTORS = 3
MOST_ROUNDS = 500

_REASONS = ("round", "illiquid_share", "write_downs", "lost_funding", "fire_sales")
_MOST_CLAIMS = 5_000_000  # networks × failing banks × debtors that are held at once
_RUNS = 4  # the limit twice, and the rounds on the way to it


@planned
def casualties(
    panel: Panel, scenario: Scenario = DEFAULT_SCENARIO, model: str = MODEL.default
) -> Planned[pd.DataFrame]:
    """One model's rows of `bounds` by bank, with the reasons for each failure. They are empty for a bank that survives.

    Amounts are in money, and do not stop at a bank's equity. It fails once `direct_loss` and `contagion_loss` reach its
    `buffer`, or when it is illiquid. `contagion_loss` is `write_downs`, `lost_funding` and `fire_sales` together.
    `round` is 1 for the shock itself, 0 for a bank that starts below the hurdle, and 500 for any later than that.

    `debtor_1` is the id of the bank on which it writes down most, `debtor_1_loss` that amount, and `debtor_1_share` the
    share of its failures in which that debtor costs it most. In a very large system only the firmest failures have
    debtors. `hardest_share` is the share of uneven networks on which no bank loses more of its equity.
    """
    model = MODEL.read(model)
    found = system(panel, replace(scenario, models=(model,)))
    table: pd.DataFrame
    reasons: dict[str, Any]
    table, reasons = yield bounds.plan(panel, found.scenario, by_bank=True), _search(found, model)
    stress, ids = found.stress(), np.array([*found.sample.ids, None], dtype=object)
    debtors = {name: ids[reasons[name]] for rank in range(DEBTORS) if (name := f"debtor_{rank + 1}")}
    amounts = {"in_network": scenario.in_network, "buffer": stress.buffer[0], "direct_loss": stress.first_round[0]}
    return pd.concat([table, pd.DataFrame(amounts | reasons | debtors)], axis=1)


def _search(found: System, model: str) -> Search:
    ensemble = found.uneven.ensemble
    trials = partial(_trials, ensemble, found.stress(), model)
    return Search(fingerprint(trials), 2 * ensemble.work(_RUNS), trials, dict)


def _trials(ensemble: Ensemble, stress: Stress, model: str) -> Generator[Job, Spread, dict[str, Any]]:
    spread = yield Job(ensemble, partial(_reasons, stress, model), _RUNS)
    hardest, share, *sums = spread.mean
    per_failure = 1 / np.where(share > 0, share, np.nan)
    columns = {name: total * per_failure for name, total in zip(_REASONS, sums, strict=True)}
    columns |= {
        "round": columns["round"].round(9),
        "last_round": np.where(share > 0, spread.most[2], np.nan),
        "contagion_loss": sum(columns[name] for name in _REASONS[2:]),
        "hardest_share": hardest,
    }
    most = max(1, _MOST_CLAIMS // (ensemble.count * len(share)))
    failing = np.argsort(-share, kind="stable")[: min(most, np.count_nonzero(share))]
    costs = np.zeros((2, 0, len(share)))
    if len(failing):
        costs = (yield Job(ensemble, partial(_debtors, stress, model, failing), _RUNS)).mean
    return columns | _costliest(failing, *(costs * per_failure[failing, None]))


def _costliest(failing: Indices, costs: Floats, first: Floats) -> dict[str, Any]:
    """Debtors by their position, which is −1 where there is none."""
    banks, columns = costs.shape[-1], dict[str, Any]()
    order = np.argsort(-costs, axis=1, kind="stable")
    for rank in range(DEBTORS):
        who, cost, share = np.full(banks, -1), np.full(banks, np.nan), np.full(banks, np.nan)
        if rank < banks:
            rows = np.flatnonzero(costs[np.arange(len(failing)), order[:, rank]] > 0)
            at, debtor = failing[rows], order[rows, rank]
            who[at], cost[at], share[at] = debtor, costs[rows, debtor], first[rows, debtor].round(9)
        columns |= {f"debtor_{rank + 1}{part}": v for part, v in (("", who), ("_loss", cost), ("_share", share))}
    return columns


def _reasons(stress: Stress, model: str, claims: Floats) -> Floats:
    """Shaped `(networks, figures, banks)`: who is hit hardest, who fails, and the reasons of those that do."""
    loss, failed = outcome(MODELS[model], stress, claims)
    end = breakdown(MODELS[model], stress, claims)
    why = _rounds(stress, model, claims, failed), end.illiquid, end.write_downs, end.funding, end.fire_sales
    return np.concatenate([leads(stress.vulnerability(loss)), failed, *(part * failed for part in why)], axis=1)


def _rounds(stress: Stress, model: str, claims: Floats, failed: Flags) -> Floats:
    """The round in which each bank that has `failed` in the limit does so."""
    state = State.first(stress)
    rounds, standing = np.zeros(failed.shape), failed & ~stress.failed(np.zeros_like(stress.equity))
    for _ in range(MOST_ROUNDS):
        rounds += standing
        if not (standing := standing & ~state.failed(stress)).any():
            break
        state = next_round(MODELS[model], stress, claims, state)
    return rounds


def _debtors(stress: Stress, model: str, failing: Indices, claims: Floats) -> Floats:
    """Shaped `(networks, 2, failing, banks)`: what each debtor costs a bank that fails, and whether it costs most."""
    failed = outcome(MODELS[model], stress, claims).failed[:, 0, failing, None]
    costs = claims[:, failing] * final_state(MODELS[model], stress, claims).write_down * failed
    return np.stack([costs, (costs == costs.max(axis=-1, keepdims=True)) & (costs > 0)], axis=1)
