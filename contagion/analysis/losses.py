"""The system's loss and default fraction under each model: over time, and against the size of the shock."""

from collections.abc import Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from contagion.analysis.plausible import LIKELY_ENDS, likely_networks, ranged_if
from contagion.analysis.scenario import DEFAULT_SCENARIO, Scenario, shock_range
from contagion.analysis.system import System, system, systems
from contagion.compute.jobs import STATISTICS, Job, Spread
from contagion.compute.plan import Planned, planned
from contagion.compute.tally import Figures
from contagion.data.panel import Panel
from contagion.engine.arrays import Floats
from contagion.engine.claims import ClaimsByCase, Network
from contagion.engine.models import MODELS
from contagion.engine.propagation import outcome, runs_by_case, spreads
from contagion.engine.shocks import Stress

_SWEEP_STEPS = 20
_RUNS_WITH_CHANNELS = 4  # they make every model spread, and each round dearer
_JOINED_RUNS = 15  # a job with more has large enough arrays on its own
_NEARLY_ALL = 0.99


@planned
def run(panel: Panel, scenario: Scenario = DEFAULT_SCENARIO, *, likely: bool = False) -> Planned[pd.DataFrame]:
    """Find the system's loss in each quarter under each model.

    Parameters
    ----------
    panel : Panel
        The banks, from `load` or `demo`.
    scenario : Scenario
        The settings. Its quarter is used, or else every quarter of its period.
    likely : bool
        Add the likely range, from plausible networks.

    Returns
    -------
    DataFrame
        A row for each `quarter` and `model`. A quarter without a result keeps its rows, with empty figures.

        - `shock`, `recovery`, `asset_class`: the settings. Under a stress, `shock` is the severity.
        - `first_round`, `defaults_first_round`: the share of equity lost, and of banks that default, before contagion.
        - `loss`, `defaults`: the same in the end, as medians over networks. `_p05` and `_p95` are their percentiles.
        - `equity`, `unit`, `banks`, `networks`: the sample's equity and its unit, and how many banks and networks there
          are.
        - `reconstructed`, `known`, `synthetic`: whether networks are drawn, the network is a record, and the data
          invented.
        - `achieved_density`, `volume_placed`, `lending_in_network`: the networks' mean shares of possible links, of the
          interbank volume and of reported lending.
        - `class_coverage`: the share of assets at banks that report what is shocked.
        - With `likely`: `likely_low` and `likely_high` for `loss`, the same with `defaults_` before them, and
          `likely_networks`, the number of plausible networks.

    Examples
    --------
    >>> import contagion
    >>> few = contagion.Scenario(top=8, networks=5, quarter="2008Q3")
    >>> contagion.run(contagion.demo(), few)["model"].tolist()
    ['EN', 'RV', 'DC', 'aDR', 'cDR']
    """
    quarters = systems(panel, scenario)
    stresses = {found: found.stress() for found in quarters if not found.gap}
    spreads = yield {found: ranged_if(likely, found, losses_job(found, stress)) for found, stress in stresses.items()}
    results = [Losses(found, [scenario.size], stresses.get(found), spreads.get(found)) for found in quarters]
    return loss_table(results, likely=likely)


@planned
def sweep(
    panel: Panel, scenario: Scenario = DEFAULT_SCENARIO, shocks: Sequence[float] | None = None, *, likely: bool = False
) -> Planned[pd.DataFrame]:
    """Find the system's loss in one quarter for each of several shocks.

    Parameters
    ----------
    panel : Panel
        The banks, from `load` or `demo`.
    scenario : Scenario
        The settings. Its quarter is used, or else the latest.
    shocks : sequence of float, optional
        Shocks, or under a stress severities. By default, 21 even steps that suit the class and the banks.
    likely : bool
        Add the likely range, from plausible networks.

    Returns
    -------
    DataFrame
        The columns of `run`, with a row for each `shock` and `model`.

    Examples
    --------
    >>> import contagion
    >>> few = contagion.Scenario(top=8, networks=5, quarter="2008Q3", models="cDR")
    >>> contagion.sweep(contagion.demo(), few, [0, 1])["loss"].tolist()
    [0.0, 1.0]
    """
    found = system(panel, scenario)
    shocks = shock_grid(found) if shocks is None else scenario.sized_by.read_each(shocks)
    stress = found.stress(shocks)
    spread = yield ranged_if(likely, found, losses_job(found, stress))
    return loss_table([Losses(found, shocks, stress, spread)], likely=likely)


def shock_grid(found: System) -> list[float]:
    """Even steps over the asset class's range, or over less of it where the first round takes nearly all equity."""
    for share in (0.2, 0.4, 0.5, 1):
        most = round(share * shock_range(found.scenario), 10)
        stress = found.stress(most)
        if most >= found.scenario.size and stress.system_loss(stress.first_round)[0] >= _NEARLY_ALL:
            break
    return [round(most * step / _SWEEP_STEPS, 10) for step in range(_SWEEP_STEPS + 1)]


def losses_job(found: System, stress: Stress) -> Job:
    """Measures the system's `loss` and its share of `defaults`, each shaped `(cases, models)`."""
    models = found.scenario.models
    runs = len(stress.equity) * len(models) * (_RUNS_WITH_CHANNELS if stress.has_channels else 1)
    joins = runs <= _JOINED_RUNS and all(runs_by_case(MODELS[key], stress) for key in models)
    return Job(found.ensemble, partial(_losses, stress, models), runs, together=_together if joins else None)


def _losses(stress: Stress, models: tuple[str, ...], claims: Network) -> Figures:
    losses, defaults = np.empty((2, len(claims), len(stress.equity), len(models)))
    losses[:] = stress.system_loss(stress.first_round)[:, None]
    defaults[:] = stress.default_fraction(stress.first_round)[:, None]
    for position, key in enumerate(models):
        if spreads(MODELS[key], stress):
            loss, failed = outcome(MODELS[key], stress, claims)
            losses[..., position], defaults[..., position] = stress.system_loss(loss), failed.mean(axis=-1)
    return {"loss": losses, "defaults": defaults}


def _together(measures: list[partial[Figures]], claims: list[Floats]) -> list[Figures]:
    """Several quarters as the cases of one stress, each with networks of its own."""
    stresses, models = zip(*(measure.args for measure in measures), strict=True)
    if len({(keys, each.minimum is None) for keys, each in zip(models, stresses, strict=True)}) > 1:
        return [measure(own) for measure, own in zip(measures, claims, strict=True)]
    at_risk = [stress.claims(own).senior for stress, own in zip(stresses, claims, strict=True)]
    by_case = ClaimsByCase.of(at_risk, [len(stress.equity) for stress in stresses])
    figures = _losses(Stress.stacked(stresses), models[0], by_case)
    return [{name: values[:, cases] for name, values in figures.items()} for _, cases in by_case.groups]


class Losses(NamedTuple):
    """The result of a `losses_job`, of whose `cases` each has one of `shocks`. A gap has no stress and no spread."""

    found: System
    shocks: Sequence[float]
    stress: Stress | None
    spread: Spread | None
    cases: slice = slice(None)

    def figure(self, statistic: str, name: str) -> Floats:
        """Shaped `(cases, models)`."""
        if self.spread is None:
            return np.full((len(self.shocks), len(self.found.scenario.models)), np.nan)
        figures: Floats = getattr(self.spread, statistic)[name][self.cases]
        return figures

    def by_case(self) -> Floats:
        """The first round's loss and share of defaults, and the recovery rate, shaped `(3, cases)`."""
        if (stress := self.stress) is None:
            return np.tile([[np.nan], [np.nan], [self.found.scenario.recovery]], len(self.shocks))
        first = stress.first_round
        return np.array([stress.system_loss(first), stress.default_fraction(first), stress.recovery[:, 0]])[
            :, self.cases
        ]


def loss_table(results: Sequence[Losses], *, likely: bool = False) -> pd.DataFrame:
    """The columns of `run`: result by result, then case by case, then model by model."""
    models = [each.found.scenario.models for each in results for _ in each.shocks]
    rows_of_case = [len(each) for each in models]
    rows_of_result = [len(each.shocks) * len(each.found.scenario.models) for each in results]

    def figure(statistic: str, name: str) -> Floats:
        return np.concatenate([each.figure(statistic, name) for each in results], axis=None)

    def repeated(values: Sequence[Any]) -> Any:
        return np.repeat(np.array(values, dtype=object if isinstance(values[0], str) else None), rows_of_result)

    first_round, first_defaults, recovery = np.hstack([each.by_case() for each in results]).repeat(rows_of_case, axis=1)
    bases = [each.found.basis(each.spread) for each in results]
    columns = {
        "quarter": repeated([each.found.quarter for each in results]),
        "model": [model for each in models for model in each],
        "shock": np.repeat([shock for each in results for shock in each.shocks], rows_of_case),
        "first_round": first_round,
        **{f"loss{suffix}": figure(statistic, "loss") for suffix, statistic in STATISTICS.items()},
        "defaults_first_round": first_defaults,
        **{f"defaults{suffix}": figure(statistic, "defaults") for suffix, statistic in STATISTICS.items()},
        "equity": repeated([each.found.sample.equity.sum() for each in results]),
        **{name: repeated([basis[name] for basis in bases]) for name in bases[0]},
        "recovery": recovery,
    }
    if likely:
        columns |= {end: figure(end, "loss") for end in LIKELY_ENDS}
        columns |= {f"defaults_{end}": figure(end, "defaults") for end in LIKELY_ENDS}
        columns["likely_networks"] = repeated([likely_networks(each.spread) for each in results])
    return pd.DataFrame(columns)
