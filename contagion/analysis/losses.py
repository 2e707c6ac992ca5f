"""The system's loss and default fraction under each model: over time, and against the size of the shock."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from contagion.analysis.scenario import DEFAULT_SCENARIO, Scenario, shock_range
from contagion.analysis.system import System, system, systems
from contagion.compute.jobs import Job, Spread
from contagion.compute.plan import Planned, planned
from contagion.data.panel import Panel
from contagion.engine.arrays import Floats
from contagion.engine.models import MODELS
from contagion.engine.propagation import outcome, spreads
from contagion.engine.shocks import Stress

_SWEEP_STEPS = 20
_RUNS_WITH_CHANNELS = 4  # they make every model spread, and each round dearer
_NEARLY_ALL = 0.99


@planned
def run(panel: Panel, scenario: Scenario = DEFAULT_SCENARIO) -> Planned[pd.DataFrame]:
    """System loss by quarter and model: the median over networks, with its 5th and 95th percentiles.

    `loss` is the share of equity lost, first round included, and `defaults` the share of banks that default.
    A quarter without a result keeps its rows, with empty figures.
    """
    quarters = systems(panel, scenario)
    stresses = {found: found.stress() for found in quarters if not found.gap}
    results = yield {found: losses_job(found, stress) for found, stress in stresses.items()}
    return pd.DataFrame(
        [
            row
            for found in quarters
            for row in loss_rows(found, [scenario.size], stresses.get(found), results.get(found))
        ]
    )


@planned
def sweep(
    panel: Panel, scenario: Scenario = DEFAULT_SCENARIO, shocks: Sequence[float] | None = None
) -> Planned[pd.DataFrame]:
    """The columns of `run` for each of `shocks`, in one quarter. By default the shocks suit the class and the banks.

    Under a stress they are severities, here and in the column `shock`.
    """
    found = system(panel, scenario)
    shocks = shock_grid(found) if shocks is None else scenario.sized_by.read_each(shocks)
    stress = found.stress(shocks)
    spread = yield losses_job(found, stress)
    return pd.DataFrame(list(loss_rows(found, shocks, stress, spread)))


def shock_grid(found: System) -> list[float]:
    """Even steps over the asset class's range, or over less of it where the first round takes nearly all equity."""
    for share in (0.2, 0.4, 0.5, 1):
        most = round(share * shock_range(found.scenario), 10)
        stress = found.stress(most)
        if most >= found.scenario.size and stress.system_loss(stress.first_round)[0] >= _NEARLY_ALL:
            break
    return [round(most * step / _SWEEP_STEPS, 10) for step in range(_SWEEP_STEPS + 1)]


def losses_job(found: System, stress: Stress) -> Job:
    """A job whose spread is shaped `(cases, models, 2)`: the system loss, then the default fraction."""
    models = found.scenario.models
    runs = len(stress.equity) * len(models) * (_RUNS_WITH_CHANNELS if stress.has_channels else 1)
    return Job(found.ensemble, partial(_losses, stress, models), runs)


def _losses(stress: Stress, models: tuple[str, ...], claims: Floats) -> Floats:
    answers = np.empty((len(claims), len(stress.equity), len(models), 2))
    answers[..., 0] = stress.system_loss(stress.first_round)[:, None]
    answers[..., 1] = stress.default_fraction(stress.first_round)[:, None]
    for position, key in enumerate(models):
        if spreads(MODELS[key], stress):
            loss, failed = outcome(MODELS[key], stress, claims)
            answers[:, :, position, 0] = stress.system_loss(loss)
            answers[:, :, position, 1] = failed.mean(axis=-1)
    return answers


def loss_rows(
    found: System, shocks: Sequence[float], stress: Stress | None, spread: Spread | None
) -> Iterator[dict[str, Any]]:
    """The rows of `run` for a `losses_job`, case by case and then model by model. Without a spread, a gap."""
    models = found.scenario.models
    if stress is None or spread is None:
        first = np.full((2, len(shocks)), np.nan)
        figures = np.full((3, len(shocks), len(models), 2), np.nan)
    else:
        first = np.stack([stress.system_loss(stress.first_round), stress.default_fraction(stress.first_round)])
        figures = np.stack([spread.median, spread.p05, spread.p95])
    rates = [found.scenario.recovery] * len(shocks) if stress is None else stress.recovery[:, 0].tolist()
    basis = {"equity": float(found.sample.equity.sum()), **found.basis(spread)}
    for shock, recovery, (first_loss, first_defaults), by_model in zip(
        shocks, rates, first.T.tolist(), figures.transpose(1, 2, 3, 0).tolist(), strict=True
    ):
        for model, (loss, defaults) in zip(models, by_model, strict=True):
            yield {
                "quarter": found.quarter,
                "model": model,
                "shock": shock,
                "first_round": first_loss,
                **dict(zip(("loss", "loss_p05", "loss_p95"), loss, strict=True)),
                "defaults_first_round": first_defaults,
                **dict(zip(("defaults", "defaults_p05", "defaults_p95"), defaults, strict=True)),
                **basis,
                "recovery": recovery,
            }
