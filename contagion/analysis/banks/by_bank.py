"""Results bank by bank: every bank in one quarter, and one bank in every quarter."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from contagion.analysis.banks.impact import impact_columns, impact_job
from contagion.analysis.scenario import DEFAULT_SCENARIO, Scenario
from contagion.analysis.settings.kinds import Name
from contagion.analysis.settings.setting import Setting
from contagion.analysis.settings.validation import check_banks
from contagion.analysis.system import NoResultError, System, system, systems
from contagion.compute.jobs import Job, Spread
from contagion.compute.plan import Planned, planned
from contagion.data.panel import Panel
from contagion.engine.arrays import Floats
from contagion.engine.models import MODELS
from contagion.engine.propagation import outcome
from contagion.engine.shocks import Stress

BANK = Setting("bank", "Bank", Name(), None, "The bank to follow.")

_FIGURES = ("first_round", "loss", "loss_p05", "loss_p95", "default_probability")


@planned
def banks(panel: Panel, scenario: Scenario = DEFAULT_SCENARIO, *, impact: bool = False) -> Planned[pd.DataFrame]:
    """Each bank's share of equity lost under each model, largest bank first.

    `loss` is the median over networks, and `default_probability` the share of networks in which the bank defaults.

    With `impact`, each bank in turn also loses all its external assets, whatever the scenario's shock. Its `impact` is
    what the others then lose, over the system's equity, and its `exposure` is its mean share of equity lost over the
    others' turns. Both are medians over networks.
    """
    found = system(panel, scenario)
    spread, by_model = yield banks_job(found), [impact_job(found, model) for model in scenario.models if impact]
    figures = {name: values.ravel() for name, values in _figures(found, spread).items()}
    figures |= impact_columns(by_model) if impact else {}
    return pd.DataFrame(found.bank_columns("model", scenario.models) | figures | found.basis(spread))


@planned
def bank_history(panel: Panel, scenario: Scenario, bank: str) -> Planned[pd.DataFrame]:
    """The rows of `banks` for the bank with the id `bank`, in every quarter of the period, with its `leverage`.

    A quarter in which the bank is outside the sample, or which has no result, keeps its rows, with empty figures.
    """
    bank = BANK.read(bank)
    check_banks(panel, [bank])
    quarters = systems(panel, replace(scenario, quarter=None))
    jobs = {found.quarter: banks_job(found) for found in quarters if bank in found.sample.ids and not found.gap}
    if not jobs:
        raise NoResultError(
            f"The bank with the id {bank!r} is not in the sample in any quarter of the period that has a result. "
            "Choose another bank, a larger sample or a longer period."
        )
    spreads = yield jobs
    latest = next(found.sample for found in reversed(quarters) if found.quarter in jobs)
    latest_name = latest.names[latest.ids.index(bank)]
    rows: list[dict[str, Any]] = []
    for found in quarters:
        name, equity, assets, figures = (
            latest_name,
            np.nan,
            np.nan,
            np.full((len(_FIGURES), len(scenario.models)), np.nan),
        )
        if spread := spreads.get(found.quarter):
            sample, at = found.sample, found.sample.ids.index(bank)
            name, equity, assets = sample.names[at], sample.equity[at], sample.total_assets[at]
            figures = np.array([values[at] for values in _figures(found, spread).values()])
        who, basis = {"quarter": found.quarter, "bank_id": bank, "bank_name": name}, found.basis(spread)
        for model, values in zip(scenario.models, figures.T.tolist(), strict=True):
            sheet = {"model": model, "equity": equity, "leverage": assets / equity}
            rows.append(who | sheet | dict(zip(_FIGURES, values, strict=True)) | basis)
    return pd.DataFrame(rows)


def banks_job(found: System) -> Job:
    """A job whose spread is shaped `(banks, models, 2)`: vulnerability, then 1 for a default."""
    models = found.scenario.models
    return Job(found.ensemble, partial(_vulnerabilities, found.stress(), models), len(models))


def _vulnerabilities(stress: Stress, models: tuple[str, ...], claims: Floats) -> Floats:
    ends = (outcome(MODELS[key], stress, claims) for key in models)
    return np.stack([np.stack([stress.vulnerability(loss), failed], axis=-1)[:, 0] for loss, failed in ends], axis=-2)


def _figures(found: System, spread: Spread) -> dict[str, Floats]:
    """Each shaped `(banks, models)`."""
    stress = found.stress()
    first_round = np.repeat(stress.vulnerability(stress.first_round).T, len(found.scenario.models), axis=1)
    losses = (statistic[..., 0] for statistic in (spread.median, spread.p05, spread.p95))
    return dict(zip(_FIGURES, (first_round, *losses, spread.mean[..., 1]), strict=True))
