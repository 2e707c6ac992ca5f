"""How much the unknown network matters: the likely range, the best and worst networks found, and the proved limits.

The paper's networks are all much alike, so their spread says little. The likely range is the 5th to 95th percentile
over uneven networks. The ceiling and the floor hold for every network within the banks' totals, drawn or not.
"""

from collections.abc import Generator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from contagion.analysis.banks.by_bank import banks, banks_job
from contagion.analysis.losses import losses_job, run
from contagion.analysis.scenario import DEFAULT_SCENARIO, Scenario
from contagion.analysis.system import System, system, systems
from contagion.compute.cache import fingerprint
from contagion.compute.ensemble import Ensemble
from contagion.compute.jobs import Job, Search, Spread
from contagion.compute.plan import Planned, PlannedFunction, planned
from contagion.compute.runtime import single_blas
from contagion.data.panel import Panel
from contagion.engine.arrays import Floats
from contagion.engine.bounds import Bound, ceiling, floor
from contagion.engine.extremes import Extremes, extremes
from contagion.engine.models import MODELS
from contagion.engine.shocks import Stress

_LIKELY = {
    "loss_p05": "likely_low",
    "loss_p95": "likely_high",
    "defaults_p05": "defaults_likely_low",
    "defaults_p95": "defaults_likely_high",
    "default_probability": "failure_share",
    "networks": "likely_networks",
}
_SEARCH_NETWORKS = 4_000  # as many networks of 50 banks take about as long as the search does, for each model


@planned
def likely(
    asked: PlannedFunction[..., pd.DataFrame], panel: Panel, scenario: Scenario, *more: Any
) -> Planned[pd.DataFrame]:
    """The table of a question about losses, with the likely range from asking it again on uneven networks."""
    tables: list[pd.DataFrame] = yield asked.plan(panel, scenario, *more), asked.plan(panel, scenario.uneven(), *more)
    table, uneven = tables
    return table.assign(**{name: uneven[column] for column, name in _LIKELY.items() if column in uneven})


@planned
def bounds(
    panel: Panel, scenario: Scenario = DEFAULT_SCENARIO, *, by_bank: bool = False, search: bool = True
) -> Planned[pd.DataFrame]:
    """The columns of `run`, or `by_bank` those of `banks`, with what other networks with the same totals would give.

    `likely_low` and `likely_high` rest on `likely_networks` uneven ones. No network costs more than `ceiling`, and none
    that is drawn, or that places all that can be placed, costs less than `floor`. A bank `fails_on_all` of those if
    it does at its floor, `fails_on_none` if it survives its ceiling, and fails on `failure_share` of the uneven ones.

    For the system, `best_found` and `worst_found` come from a `search`, which takes about a second a quarter. It covers
    the scenario's quarter, or else each quarter of its period, or else the latest.
    """
    over_time = not by_bank and (scenario.start or scenario.end)
    quarters = systems(panel, scenario) if over_time else [system(panel, scenario)]
    scenario = scenario if over_time else replace(scenario, quarter=quarters[0].quarter)
    usable = [found for found in quarters if not found.gap]
    table: pd.DataFrame
    table, drawn, found_by = yield (
        likely.plan(banks if by_bank else run, panel, scenario),
        {
            found: [banks_job(each) if by_bank else losses_job(each, each.stress()) for each in (found, found.uneven)]
            for found in usable
        },
        {found: extremes_search(found) for found in usable if search and not by_bank},
    )
    parts: list[pd.DataFrame] = []
    for found in quarters:
        rows = table[table["quarter"] == found.quarter]
        if not found.gap:
            least = np.minimum(*(spread.least for spread in drawn[found])).reshape(-1, 2)
            rows = _by_bank(found, rows, least) if by_bank else _of_system(found, rows, least, found_by.get(found))
        parts.append(rows)
    return pd.concat(parts, ignore_index=True)


def extremes_search(found: System) -> Search:
    """For the `Extremes` of each of the scenario's models, by key. Every drawn network is a rival."""
    ensembles = (found.ensemble, found.uneven.ensemble) if found.reconstructed else (found.ensemble,)
    trials = partial(_extremes, ensembles, found.stress(), found.scenario.models)
    searched = len(found.scenario.models) * _SEARCH_NETWORKS * 50**2 * found.reconstructed
    return Search(fingerprint(trials), searched + sum(each.work(1) for each in ensembles), trials, dict)


def _extremes(
    ensembles: tuple[Ensemble, ...], stress: Stress, models: tuple[str, ...]
) -> Generator[Job, Spread, dict[str, Extremes]]:
    yield from ()  # the engine's search is one step, of a bounded size
    targets = ensembles[0].targets
    rivals = (each.networks(block).claims(targets.known) for each in ensembles for block, _ in each.blocks())
    with single_blas:
        return extremes([MODELS[key] for key in models], stress, targets, rivals)


def _limits(found: System) -> list[tuple[Bound, Bound]]:
    """Each model's floor and ceiling."""
    stress, targets = found.stress(), found.ensemble.targets
    models = (MODELS[key] for key in found.scenario.models)
    return [(floor(model, stress, targets, placed=1.0), ceiling(model, stress, targets)) for model in models]


def _of_system(found: System, rows: pd.DataFrame, least: Floats, searched: dict[str, Extremes] | None) -> pd.DataFrame:
    """`least` is each model's lowest loss on a drawn network, which may place less than the floor allows for."""
    loss = rows["loss"].to_numpy()
    if not found.reconstructed:
        return rows.assign(
            **dict.fromkeys(["best_found", "worst_found"] * bool(searched) + ["floor", "ceiling"], loss),
            defaults_ceiling=rows["defaults"],
        )
    limits = _limits(found)
    bottom, top = np.array([[end.system_loss[0] for end in ends] for ends in limits]).T
    if searched:
        best, worst = np.array([[end.system_loss for end in searched[key]] for key in rows["model"]]).T
        # Runs stop just short of their limits, each in its own place, which must not put figures out of order.
        best = np.minimum(best, rows[["loss_p05", "likely_low"]].min(axis=1))
        worst = np.maximum(worst, rows[["loss_p95", "likely_high"]].max(axis=1))
        rows, bottom = rows.assign(best_found=best, worst_found=worst), np.minimum(bottom, best)
    return rows.assign(
        floor=np.minimum(bottom, least[:, 0]), ceiling=top, defaults_ceiling=[end.failed.mean() for _, end in limits]
    )


def _by_bank(found: System, rows: pd.DataFrame, least: Floats) -> pd.DataFrame:
    """`least` is each row's lowest loss on a drawn network, and then 1 if the bank fails on every one."""
    loss, always = least[:, 0], least[:, 1] == 1
    if not found.reconstructed:
        return rows.assign(floor=loss, ceiling=loss, fails_on_all=always, fails_on_none=~always)
    ends = np.array([[(end.vulnerability[0], end.failed[0]) for end in ends] for ends in _limits(found)])
    (bottom, fails_at_bottom), (top, fails_at_top) = ends.transpose(1, 2, 3, 0).reshape(2, 2, -1)
    return rows.assign(
        floor=np.minimum(bottom, loss),
        ceiling=top,
        fails_on_all=always & (fails_at_bottom == 1),
        fails_on_none=fails_at_top == 0,
    )
