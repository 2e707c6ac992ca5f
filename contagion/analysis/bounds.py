"""How much the unknown network matters: the likely range, the best and worst networks found, and the proved limits.

The paper's networks are all much alike, so their spread says little. The likely range comes from plausible
networks. The ceiling and the floor hold for every network within the banks' totals, drawn or not.
"""

from collections.abc import Generator, Sequence
from dataclasses import replace
from functools import partial
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from contagion.analysis.banks.by_bank import banks, banks_job
from contagion.analysis.losses import losses_job, run
from contagion.analysis.plausible import Ranged, plausible, ranged
from contagion.analysis.proved_limits import Limits, limits_of
from contagion.analysis.scenario import DEFAULT_SCENARIO, Scenario
from contagion.analysis.system import System, system, systems
from contagion.compute.cache import fingerprint
from contagion.compute.ensemble import Ensemble
from contagion.compute.jobs import Search
from contagion.compute.plan import Planned, PlannedFunction, planned
from contagion.data.panel import Panel
from contagion.engine.bounds import Bound
from contagion.engine.extremes import Extremes, most_steps, search_extremes
from contagion.engine.models import MODELS
from contagion.engine.shocks import Stress

_SEARCH_NETWORKS = 4_000  # as many networks of 50 banks take about as long as the search does, for each model


@planned
def likely(
    asked: PlannedFunction[..., pd.DataFrame], panel: Panel, scenario: Scenario, *more: Any
) -> Planned[pd.DataFrame]:
    """The table of a question about losses, with its likely range."""
    table: pd.DataFrame = yield asked.plan(panel, scenario, *more, likely=True)
    return table


@planned
def bounds(
    panel: Panel, scenario: Scenario = DEFAULT_SCENARIO, *, by_bank: bool = False, search: bool = True
) -> Planned[pd.DataFrame]:
    """Find how much the unknown network matters: the likely range, the extremes found, and the proved limits.

    Parameters
    ----------
    panel : Panel
        The banks, from `load` or `demo`.
    scenario : Scenario
        Its quarter is used, or else each quarter of its period (but not `by_bank`), or else the latest.
    by_bank : bool
        Give a row for each bank and model, and not for each model.
    search : bool
        Search for the system's best and worst networks, which takes about a second a quarter.

    Returns
    -------
    DataFrame
        The columns of `run`, or `by_bank` those of `banks`, with those that `likely` adds to them, and:

        - `best_found`, `worst_found`: the losses on the networks that the search found.
        - `ceiling`, `defaults_ceiling`: the loss and the share of defaults that no network exceeds.
        - `floor`: no network that is drawn, or that places all that can be placed, loses less.
        - `fails_on_all`, `fails_on_none`: by bank, whether it fails at its floor, and survives at its ceiling.

    Examples
    --------
    >>> import contagion
    >>> scenario = contagion.Scenario(top=8, networks=20, models="cDR")
    >>> row = contagion.bounds(contagion.demo(), scenario, search=False).iloc[0]
    >>> bool(row["floor"] <= row["likely_low"] <= row["loss"] <= row["likely_high"] <= row["ceiling"])
    True
    """
    over_time = not by_bank and (scenario.start or scenario.end)
    quarters = systems(panel, scenario) if over_time else [system(panel, scenario)]
    scenario = scenario if over_time else replace(scenario, quarter=quarters[0].quarter)
    usable = [found for found in quarters if not found.gap]
    table: pd.DataFrame
    table, spreads, limits, searched = yield (
        (banks if by_bank else run).plan(panel, scenario, likely=True),
        {found: ranged(found, banks_job(found) if by_bank else losses_job(found, found.stress())) for found in usable},
        {found: [limits_of(found, model) for model in scenario.models] for found in usable},
        {found: extremes_search(found) for found in usable if search and not by_bank},
    )
    parts: list[pd.DataFrame] = []
    for found in quarters:
        rows = table[table["quarter"] == found.quarter]
        if found.gap:
            parts.append(rows)
        elif by_bank:
            parts.append(_by_bank(found, rows, spreads[found], limits[found]))
        else:
            parts.append(_of_system(found, rows, spreads[found], limits[found], searched.get(found)))
    return pd.concat(parts, ignore_index=True)


def extremes_search(found: System) -> Search:
    """For the `Extremes` of each of the scenario's models, by key. Every drawn network is a rival."""
    ensembles = (found.ensemble, *plausible(found)) if found.reconstructed else (found.ensemble,)
    models = found.scenario.models
    work = sum(each.work(len(models)) for each in ensembles)
    pauses = sum(len(list(each.blocks())) for each in ensembles)
    if found.reconstructed:
        work += len(models) * _SEARCH_NETWORKS * 50**2
        pauses += most_steps(len(models), len(found.sample.ids))
    asked = partial(_extremes, ensembles, found.stress(), models)
    return Search(fingerprint(asked), work, partial(asked, work / pauses), dict)


def _extremes(
    ensembles: tuple[Ensemble, ...], stress: Stress, models: tuple[str, ...], step_work: float
) -> Generator[float, None, dict[str, Extremes]]:
    targets = ensembles[0].targets
    # Minimum-density networks for the likely range come last, so that the search takes the same path without them.
    rivals, late = (chain.from_iterable(map(Ensemble.all_claims, part)) for part in (ensembles[:2], ensembles[2:]))
    search = search_extremes([MODELS[key] for key in models], stress, targets, rivals, late)
    while True:
        try:
            next(search)
        except StopIteration as end:
            searched: dict[str, Extremes] = end.value
            return searched
        yield step_work


def _of_system(
    found: System, rows: pd.DataFrame, spread: Ranged, limits: list[Limits], searched: dict[str, Extremes] | None
) -> pd.DataFrame:
    if not found.reconstructed:
        ends = ["best_found", "worst_found", "floor", "ceiling"] if searched else ["floor", "ceiling"]
        return rows.assign(**dict.fromkeys(ends, rows["loss"]), defaults_ceiling=rows["defaults"])
    # A drawn network may place less than the floor allows for, and so lose less.
    lowest = np.minimum([each.floor.system_loss[0] for each in limits], spread.least["loss"][0])
    if searched:
        best, worst = np.array([[end.system_loss for end in searched[key]] for key in rows["model"]]).T
        # Runs stop just short of their limits, each in its own place, which must not put figures out of order.
        best = np.minimum(best, rows[["loss_p05", "likely_low"]].min(axis=1))
        worst = np.maximum(worst, rows[["loss_p95", "likely_high"]].max(axis=1))
        rows, lowest = rows.assign(best_found=best, worst_found=worst), np.minimum(lowest, best)
    return rows.assign(
        floor=lowest,
        ceiling=[each.ceiling.system_loss[0] for each in limits],
        defaults_ceiling=[each.ceiling.failed.mean() for each in limits],
    )


def _by_bank(found: System, rows: pd.DataFrame, spread: Ranged, limits: list[Limits]) -> pd.DataFrame:
    least, always = spread.least["loss"].ravel(), spread.least["failed"].ravel() == 1
    if not found.reconstructed:
        return rows.assign(floor=least, ceiling=least, fails_on_all=always, fails_on_none=~always)
    floors, ceilings = zip(*limits, strict=True)
    return rows.assign(
        floor=np.minimum(_by_bank_and_model(floors, "vulnerability"), least),
        ceiling=_by_bank_and_model(ceilings, "vulnerability"),
        fails_on_all=always & _by_bank_and_model(floors, "failed"),
        fails_on_none=~_by_bank_and_model(ceilings, "failed"),
    )


def _by_bank_and_model(by_model: Sequence[Bound], figure: str) -> NDArray[Any]:
    return np.stack([getattr(bound, figure)[0] for bound in by_model], axis=1).ravel()
