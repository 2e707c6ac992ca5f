"""Which banks fail under one model, and why: the round, the loss by source, and the debtors that cost each most.

Where networks are drawn, the reasons are means over those of the plausible networks on which the bank fails. A mean
over all of them would mix in the networks that it survives, and explain nothing.
"""

from collections.abc import Callable, Generator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from contagion.analysis.banks.impact import leads
from contagion.analysis.bounds import bounds
from contagion.analysis.channels import contagion_parts, later_channels_last
from contagion.analysis.plausible import plausible, pooled_mean
from contagion.analysis.scenario import DEFAULT_SCENARIO, MODEL, Scenario
from contagion.analysis.stress_test import main_cause
from contagion.analysis.system import System, system
from contagion.compute.cache import fingerprint
from contagion.compute.ensemble import Ensemble
from contagion.compute.jobs import Job, Search, Spread
from contagion.compute.plan import Planned, planned
from contagion.compute.tally import Figures
from contagion.data.panel import Panel
from contagion.engine.arrays import Flags, Floats, Indices
from contagion.engine.claims import NetworkClaims
from contagion.engine.ledger import breakdown
from contagion.engine.models import MODELS
from contagion.engine.propagation import final_state
from contagion.engine.rounds import State, next_round
from contagion.engine.shocks import Stress

DEBTORS = 3
MOST_ROUNDS = 500

_MOST_CLAIMS = 5_000_000  # networks × failing banks × debtors that are held at once
_FIGURE = "figure "  # before the name of a measure that is a channel's own
_RUNS = 4  # the limit, and the rounds on the way to it


@planned
def casualties(
    panel: Panel, scenario: Scenario = DEFAULT_SCENARIO, model: str = MODEL.default
) -> Planned[pd.DataFrame]:
    """Find which banks fail under one model, and why.

    Parameters
    ----------
    panel : Panel
        The banks, from `load` or `demo`.
    scenario : Scenario
        The shock or stress. Its quarter is used, or else the latest.
    model : str
        The model to follow, such as "DC".

    Returns
    -------
    DataFrame
        The model's rows of `bounds` by bank, with these columns. The reasons are empty for a bank that survives.
        Amounts are in money, and do not stop at a bank's equity.

        - `buffer`, `direct_loss`, `contagion_loss`: it fails once the last two reach the first, or when it is illiquid.
        - `write_downs`, `lost_funding`, `fire_sales`: the parts of `contagion_loss`, with any further channel's.
          `brought_down_by` names the one that most often brings it down, and is empty if the shock does.
        - Under a run, `withdrawn`, `loss_on_bonds`, `loss_on_loans` and `central_bank_lending`, as in `runs`.
        - `round`, `last_round`: when it fails, on average and at the latest. The shock itself is 1, the start 0, and
          anything after round 500 counts as 500.
        - `illiquid_share`: the share of its failures in which it runs out of cash.
        - `debtor_1`, `debtor_1_loss`, `debtor_1_share`, and so on to 3: the id of the bank on which it writes down
          most, that amount, and the share of its failures in which that debtor costs it most. In a very large system
          only the banks that fail most often have debtors.
        - `hardest_share`: the share of plausible networks on which no bank loses more of its equity.
        - `in_network`: the scenario's share of the totals that is in the network.

    Examples
    --------
    >>> import contagion
    >>> scenario = contagion.Scenario(shock="20%", top=5, networks=5)
    >>> contagion.casualties(contagion.demo(), scenario, "DC")["round"].tolist()
    [1.0, 1.0, 1.0, 1.0, 1.0]
    """
    model = MODEL.read(model)
    found = system(panel, replace(scenario, models=(model,)))
    table: pd.DataFrame
    reasons: dict[str, Any]
    table, reasons = yield bounds.plan(panel, found.scenario, by_bank=True), _search(found, model)
    stress, ids = found.stress(), np.array([*found.sample.ids, None], dtype=object)
    debtors = {name: ids[reasons[name]] for rank in range(DEBTORS) if (name := f"debtor_{rank + 1}")}
    amounts = {"in_network": scenario.in_network, "buffer": stress.buffer[0], "direct_loss": stress.first_round[0]}
    return later_channels_last(pd.concat([table, pd.DataFrame(amounts | reasons | debtors)], axis=1))


def _search(found: System, model: str) -> Search:
    kinds = tuple(plausible(found))
    trials = partial(_trials, kinds, found.stress(), model, contagion_parts())
    return Search(fingerprint(trials), 2 * sum(kind.work(_RUNS) for kind in kinds), trials, dict)


def _on_each(kinds: Sequence[Ensemble], measure: Callable[[Floats], Figures]) -> Generator[Job, Spread, list[Spread]]:
    spreads = []
    for kind in kinds:
        spreads.append((yield Job(kind, measure, _RUNS)))  # noqa: PERF401
    return spreads


def _trials(
    kinds: tuple[Ensemble, ...], stress: Stress, model: str, parts: tuple[str, ...]
) -> Generator[Job, Spread, dict[str, Any]]:
    spreads = yield from _on_each(kinds, partial(_reasons, stress, model, parts))
    mean = pooled_mean(spreads)
    share = mean["failed"]
    per_failure = 1 / np.where(share > 0, share, np.nan)
    columns = {name: mean[name] * per_failure for name in ("round", "illiquid_share", *parts)}
    columns |= {
        "round": columns["round"].round(9),
        "last_round": np.where(share > 0, np.max([each.most["round"] for each in spreads], axis=0), np.nan),
        "contagion_loss": sum(columns[key] for key in parts),
        "hardest_share": mean["hardest"],
    }
    most = max(1, _MOST_CLAIMS // (max(kind.count for kind in kinds) * len(share)))
    failing = np.argsort(-share, kind="stable")[: min(most, np.count_nonzero(share))]
    debtors = dict.fromkeys(("cost", "costliest"), np.zeros((0, len(share))))
    if len(failing):
        debtors = pooled_mean((yield from _on_each(kinds, partial(_debtors, stress, model, failing))))
    columns |= _costliest(failing, *(debtors[name] * per_failure[failing, None] for name in ("cost", "costliest")))
    columns["brought_down_by"] = main_cause({key: mean[f"failed_by_{key}"] for key in parts})
    return columns | {name.removeprefix(_FIGURE): mean[name] * per_failure for name in mean if name.startswith(_FIGURE)}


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


def _reasons(stress: Stress, model: str, parts: tuple[str, ...], gross: Floats) -> Figures:
    """By bank: who is hit hardest, who fails, and the reasons of those that do."""
    claims = stress.claims(gross)
    end = breakdown(MODELS[model], stress, claims)
    brought_down, nobody = end.brought_down(stress), np.zeros_like(end.failed)
    reasons: Figures = {"round": _rounds(stress, model, claims, end.failed), "illiquid_share": end.illiquid}
    for key in parts:
        reasons |= {key: end.part(key), f"failed_by_{key}": brought_down.get(key, nobody)}
    for own in end.figures.values():
        reasons |= {_FIGURE + name: values for name, values in own.items() if values.ndim == end.loss.ndim}
    figures: Figures = {"hardest": leads(stress.vulnerability(end.loss)), "failed": end.failed}
    figures |= {name: values * end.failed for name, values in reasons.items()}
    return {name: values[:, 0] for name, values in figures.items()}


def _rounds(stress: Stress, model: str, claims: NetworkClaims, failed: Flags) -> Floats:
    """The round in which each bank that has `failed` in the limit does so."""
    state = State.first(stress)
    rounds, standing = np.zeros(failed.shape), failed & ~stress.failed(np.zeros_like(stress.equity))
    for _ in range(MOST_ROUNDS):
        rounds += standing
        if not (standing := standing & ~state.failed(stress)).any():
            break
        state = next_round(MODELS[model], stress, claims, state)
    return rounds


def _debtors(stress: Stress, model: str, failing: Indices, gross: Floats) -> Figures:
    """Shaped `(networks, failing, banks)`: what each debtor costs a bank that fails, and whether it costs most."""
    claims = stress.claims(gross)
    end = final_state(MODELS[model], stress, claims)
    costs = claims.senior[:, failing] * end.write_down
    if claims.junior is not None and end.junior_write_down is not None:
        costs += claims.junior[failing] * end.junior_write_down
    costs *= end.failed(stress)[:, 0, failing, None]
    return {"cost": costs, "costliest": (costs == costs.max(axis=-1, keepdims=True)) & (costs > 0)}
