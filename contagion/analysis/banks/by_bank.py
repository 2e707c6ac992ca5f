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
    """Find each bank's loss in one quarter under each model.

    Parameters
    ----------
    panel : Panel
        The banks, from `load` or `demo`.
    scenario : Scenario
        The settings. Its quarter is used, or else the latest.
    impact : bool
        Also let each bank in turn lose all its external assets, whatever the scenario's shock.
    likely : bool
        Add the likely range, from plausible networks.

    Returns
    -------
    DataFrame
        A row for each bank, largest first, and `model`, with its `bank_id`, `bank_name` and `equity`. The columns from
        `banks` on are as in `run`.

        - `first_round`, `loss`, `loss_p05`, `loss_p95`: the share of its equity lost before contagion, and the median
          and percentiles over networks after it.
        - `default_probability`: the share of the scenario's networks on which it defaults.
        - With `impact`: `impact` is what the others lose in its turn, over the system's equity, and `exposure` its mean
          share of equity lost in theirs. Both are medians, with `_p05` and `_p95`.
        - With `likely`: `likely_low`, `likely_high`, `likely_networks`, and `failure_share`, the share of plausible
          networks on which it fails.

    Examples
    --------
    >>> import contagion
    >>> few = contagion.Scenario(top=8, networks=5, quarter="2008Q3", models="cDR")
    >>> table = contagion.banks(contagion.demo(), few)
    >>> len(table), bool((table["loss"] >= table["first_round"]).all())
    (8, True)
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
    """Follow one bank's loss through every quarter of a period.

    Parameters
    ----------
    panel : Panel
        The banks, from `load` or `demo`.
    scenario : Scenario
        The settings and the period. Its quarter is ignored.
    bank : str
        The bank's id.
    likely : bool
        Add the likely range, from plausible networks.

    Returns
    -------
    DataFrame
        The bank's rows of `banks` in each quarter, with its `leverage`, which is assets over equity. A quarter in which
        it is outside the sample, or which has no result, keeps its rows, with empty figures.

    Examples
    --------
    >>> import contagion
    >>> few = contagion.Scenario(top=8, networks=5, start="2008Q3", end="2008Q4", models="cDR")
    >>> contagion.bank_history(contagion.demo(), few, "DEMO03")["quarter"].tolist()
    ['2008Q3', '2008Q4']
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
