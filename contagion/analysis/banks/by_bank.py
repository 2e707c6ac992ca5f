"""Results bank by bank: every bank in one quarter, and one bank in every quarter."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from contagion.analysis.banks.impact import impact_columns, impact_job
from contagion.analysis.plausible import LIKELY_ENDS, Ranged, likely_networks, ranged_if
from contagion.analysis.scenario import DEFAULT_SCENARIO, Scenario
from contagion.analysis.settings.kinds import Name
from contagion.analysis.settings.setting import Setting
from contagion.analysis.settings.validation import check_banks
from contagion.analysis.system import NoResultError, System, system, systems
from contagion.compute.jobs import STATISTICS, Job, Spread
from contagion.compute.plan import Planned, planned
from contagion.compute.tally import Figures
from contagion.data.panel import Panel
from contagion.engine.arrays import Floats
from contagion.engine.models import MODELS
from contagion.engine.propagation import outcome
from contagion.engine.shocks import Stress

BANK = Setting("bank", "Bank", Name(), None, "The bank to follow.")

_FIGURES = ("first_round", "loss", "loss_p05", "loss_p95", "default_probability")
_LIKELY_FIGURES = (*LIKELY_ENDS, "failure_share")


@planned
def banks(
    panel: Panel, scenario: Scenario = DEFAULT_SCENARIO, *, impact: bool = False, likely: bool = False
) -> Planned[pd.DataFrame]:
    """Each bank's share of equity lost under each model, largest bank first.

    `loss` is the median over networks, and `default_probability` the share of networks in which the bank defaults.

    With `impact`, each bank in turn also loses all its external assets, whatever the scenario's shock. Its `impact` is
    what the others then lose, over the system's equity, and its `exposure` is its mean share of equity lost over the
    others' turns. Both are medians over networks.
    """
    found = system(panel, scenario)
    spread, by_model = yield (
        ranged_if(likely, found, banks_job(found)),
        [impact_job(found, model) for model in scenario.models if impact],
    )
    columns = found.bank_columns("model", scenario.models)
    columns |= {name: values.ravel() for name, values in _figures(found, spread).items()}
    if impact:
        columns |= impact_columns(by_model)
    columns |= found.basis(spread)
    if likely:
        columns |= {name: values.ravel() for name, values in _likely_figures(spread).items()}
        columns["likely_networks"] = spread.likely_networks
    return pd.DataFrame(columns)


@planned
def bank_history(panel: Panel, scenario: Scenario, bank: str, *, likely: bool = False) -> Planned[pd.DataFrame]:
    """The rows of `banks` for the bank with the id `bank`, in every quarter of the period, with its `leverage`.

    A quarter in which the bank is outside the sample, or which has no result, keeps its rows, with empty figures.
    """
    bank = BANK.read(bank)
    check_banks(panel, [bank])
    quarters = systems(panel, replace(scenario, quarter=None))
    present = [found for found in quarters if bank in found.sample.ids and not found.gap]
    if not present:
        raise NoResultError(
            f"The bank with the id {bank!r} is not in the sample in any quarter of the period that has a result. "
            "Choose another bank, a larger sample or a longer period."
        )
    spreads = yield {found: ranged_if(likely, found, banks_job(found)) for found in present}
    latest = present[-1].sample
    rows: list[dict[str, Any]] = []
    for found in quarters:
        name, equity, assets = latest.names[latest.ids.index(bank)], np.nan, np.nan
        figures = dict.fromkeys(_FIGURES + _LIKELY_FIGURES, np.full(len(scenario.models), np.nan))
        if spread := spreads.get(found):
            sample, at = found.sample, found.sample.ids.index(bank)
            name, equity, assets = sample.names[at], sample.equity[at], sample.total_assets[at]
            every_bank = _figures(found, spread) | (_likely_figures(spread) if likely else {})
            figures = {column: values[at] for column, values in every_bank.items()}
        who, basis = {"quarter": found.quarter, "bank_id": bank, "bank_name": name}, found.basis(spread)
        for position, model in enumerate(scenario.models):
            row = who | {"model": model, "equity": equity, "leverage": assets / equity}
            row |= {column: figures[column][position] for column in _FIGURES} | basis
            if likely:
                row |= {column: figures[column][position] for column in _LIKELY_FIGURES}
                row["likely_networks"] = likely_networks(spread)
            rows.append(row)
    return pd.DataFrame(rows)


def banks_job(found: System) -> Job:
    """Measures each bank's `loss`, as a share of its equity, and whether it `failed`. Each is `(banks, models)`."""
    models = found.scenario.models
    return Job(found.ensemble, partial(_vulnerabilities, found.stress(), models), len(models))


def _vulnerabilities(stress: Stress, models: tuple[str, ...], claims: Floats) -> Figures:
    ends = [outcome(MODELS[key], stress, claims) for key in models]
    return {
        "loss": np.stack([stress.vulnerability(end.loss)[:, 0] for end in ends], axis=-1),
        "failed": np.stack([end.failed[:, 0] for end in ends], axis=-1),
    }


def _figures(found: System, spread: Spread) -> Figures:
    """Each shaped `(banks, models)`."""
    stress = found.stress()
    return {
        "first_round": np.repeat(stress.vulnerability(stress.first_round).T, len(found.scenario.models), axis=1),
        **{f"loss{suffix}": getattr(spread, statistic)["loss"] for suffix, statistic in STATISTICS.items()},
        "default_probability": spread.mean["failed"],
    }


def _likely_figures(spread: Ranged) -> Figures:
    return {end: getattr(spread, end)["loss"] for end in LIKELY_ENDS} | {"failure_share": spread.likely_mean["failed"]}
