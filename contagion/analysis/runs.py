"""Who would survive a deposit run, bank by bank. No loss passes between banks here, so no network is needed.

Panic still spreads: once any bank has failed, depositors doubt more of them. The paper's shock plays no part.
"""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from contagion import limits
from contagion.analysis.caution import MATERIAL, Caution
from contagion.analysis.cautions import caveat, first_round_cautions, hurdle_cautions, sample_cautions
from contagion.analysis.channels.deposit_run import (
    DEPOSITS,
    MARCH_2023,
    MARCH_2023_PANIC,
    MARCH_2023_QUARTER,
    run_cautions,
)
from contagion.analysis.scenario import DEFAULT_SCENARIO, SETTINGS, Scenario
from contagion.analysis.system import System, system
from contagion.data.panel import Panel
from contagion.engine.arrays import Floats
from contagion.engine.channels import Situation
from contagion.engine.channels.deposit_run import DepositRun
from contagion.engine.shocks import TIE, Stress

STRESS, BONDS, LOANS, CASH = "stress", "bonds", "loans", "cash"
"""What a bank can break on."""

CALM, PANIC, CENTRAL_BANK = "no panic", "panic", "central bank"
"""The cases of `failures_by_run`."""

UNUSED = (
    *("shock", "asset_class", "models", "density", "networks", "seed", "fill_in", "unevenness", "method", "in_network"),
    *("funding_loss", "discount", "fire_sale", "leverage_cap", "curvature", "volatility", "interbank_recovery"),
)
"""The settings that make no difference to a bank on its own."""

_KEPT_BY_PRESETS = "quarter", "networks", "seed"
_SIZES = np.arange(101) / 100


def runs(panel: Panel, scenario: Scenario = DEFAULT_SCENARIO) -> pd.DataFrame:
    """How large a run on its uninsured deposits each bank could meet, in one quarter.

    Parameters
    ----------
    panel : Panel
        The banks, from `load` or `demo`. It needs the column `uninsured_deposits`.
    scenario : Scenario
        The run's settings, the hurdle, and any stress, such as a rise in rates. The paper's shock plays no part. With
        `top="all"` there is no limit on the number of banks.

    Returns
    -------
    DataFrame
        A row for each bank, the weakest first. Amounts are in the panel's unit, after the stress.

        - `uninsured`: uninsured deposits as a share of total assets.
        - `market_equity`: equity with every security at market value, as a share of total assets.
        - `cash_cover`: the run that cash and securities for sale meet, as a share of uninsured deposits.
        - `breaking_run`: the smallest run that makes the bank fail, if it is doubted. Empty if it survives 100%.
        - `breaks_on`: "bonds" or "loans" if selling those ends its capital, "cash" if it has nothing left to sell,
          "stress" if it has failed before any run, or "".
        - `doubted`, `fails`: under the scenario's own run, before any loss passes between banks. `by_panic` says
          that it is doubted only because a bank has failed.
        - `withdrawn`, `loss_on_bonds`, `loss_on_loans`, `central_bank_lending`: in that run.
        - `total_assets`, `equity`, `uninsured_deposits`, and `buffer_left`, the further loss at which it fails.
        - `liquid`, `from_bonds`, `from_loans`: the most that it can raise from cash and securities for sale, from
          held securities and from its other assets. `hidden_loss` is what raising all of `from_bonds` costs.
        - `breaking_withdrawal`: the breaking run in money, even where that is more than its uninsured deposits.

    Examples
    --------
    >>> import contagion
    >>> table = contagion.runs(contagion.demo(), contagion.Scenario(run="80%", run_below="3%"))
    >>> table.loc[table["fails"], "bank_name"].tolist()
    ['Elsbeere Bank']
    """
    found = run_system(panel, scenario)
    sample, (banks, whole) = found.sample, _banks_and_run(found)
    deposits = sample.figure(DEPOSITS)
    per_deposit = 1 / np.where(deposits > 0, deposits, np.nan)
    run = replace(whole, withdrawal=scenario.run * whole.withdrawal)
    end, breaking = _alone(banks, run), run.breaking(banks)

    on_stress, liquid = banks.failed(banks.first_round), run.liquid(banks)
    breaking_run = np.where(on_stress, 0.0, breaking.withdrawal * per_deposit)
    breaks = breaking_run <= np.where(breaking.illiquid, 1 - TIE, 1 + TIE)  # with just enough to sell, it can pay
    stages = [~breaks, on_stress, breaking.illiquid, breaking.withdrawal <= liquid + run.from_held]
    doubted = run.doubted(banks, end.loss, end.failed) & bool(scenario.run) & (deposits > 0)
    columns = {
        "uninsured": deposits / sample.total_assets,
        "market_equity": run.market_equity(banks, banks.first_round),
        "cash_cover": liquid * per_deposit,
        "breaking_run": np.where(breaks, np.minimum(breaking_run, 1), np.nan),
        "breaks_on": np.select(stages, ["", STRESS, CASH, BONDS], LOANS),
        "doubted": doubted,
        "by_panic": doubted & ~run.doubted(banks, banks.first_round, np.zeros_like(on_stress)),
        "fails": end.failed,
        **run.figures(banks, end),
        "total_assets": sample.total_assets,
        "equity": sample.equity,
        DEPOSITS: deposits,
        "buffer_left": banks.buffer - banks.first_round,
        "liquid": liquid,
        "from_bonds": run.from_held,
        "from_loans": run.from_loans,
        "hidden_loss": run.hidden_loss,
        "breaking_withdrawal": breaking.withdrawal,
    }
    names = {"quarter": found.quarter, "bank_id": sample.ids, "bank_name": sample.names}
    figures = {name: np.ravel(values) for name, values in columns.items()}
    table = pd.DataFrame(names | figures | {"synthetic": found.synthetic, "unit": found.unit})
    return table.sort_values(["breaking_run", "market_equity"], kind="stable", ignore_index=True)


def failures_by_run(panel: Panel, scenario: Scenario) -> pd.DataFrame:
    """How many banks have `failed` at each size of `run`, in each `case`, and the `central_bank_lending`.

    The panic is the scenario's, or March 2023's if it has none. Where every bank is doubted there is no such case.
    """
    found = run_system(panel, scenario)
    banks, whole = _banks_and_run(found)
    sizes = np.union1d(_SIZES, [scenario.run])
    panic = 0.0 if scenario.run_below is None else scenario.panic or MARCH_2023_PANIC
    cases = {CALM: (0.0, False)} | ({PANIC: (panic, False)} if panic else {}) | {CENTRAL_BANK: (panic, True)}
    tables = []
    for case, (rise, lends) in cases.items():
        run = replace(whole, withdrawal=sizes[:, None] * whole.withdrawal, panic=rise, lend_at_par=lends)
        end = _alone(banks, run)
        lent = run.figures(banks, end)["central_bank_lending"].sum(axis=-1)
        figures = {"run": sizes, "failed": end.failed.sum(axis=-1), "central_bank_lending": lent, "panic": rise}
        tables.append(pd.DataFrame({"quarter": found.quarter, "case": case} | figures))
    return pd.concat(tables, ignore_index=True).assign(synthetic=found.synthetic, unit=found.unit)


def cautions_on_runs(panel: Panel, scenario: Scenario) -> list[Caution]:
    """Those of `cautions` that do not concern a network, the weightiest first."""
    found = run_system(panel, scenario)
    said = [Caution(MATERIAL, "source", caveat(panel))] if found.synthetic else []
    said += [*sample_cautions(panel, found, [found]), *first_round_cautions(found), *hurdle_cautions(found)]
    return sorted([*said, *run_cautions(found.sample, scenario)], key=lambda each: -each.weight)


def march_2023(panel: Panel) -> list[dict[str, Any]]:
    """Link parameters for the run, for the run with panic, and for both with the central bank. None is the default.

    They take every bank, and the last quarter before the runs if the data has deposits for it. Other data keeps its
    quarter. No other shock or channel stays.
    """
    settings: dict[str, Any] = {each.key: None for each in SETTINGS.values() if each.key not in _KEPT_BY_PRESETS}
    if panel.has(DEPOSITS) and panel.sheets.loc[panel.sheets["quarter"] == MARCH_2023_QUARTER, DEPOSITS].notna().any():
        settings["quarter"] = MARCH_2023_QUARTER
    largest = panel.sheets["quarter"].value_counts().max()
    settings |= MARCH_2023 | {"shock": 0.0, "top": "all" if largest <= limits.BANKS else limits.BANKS}
    panic = settings | {"panic": MARCH_2023_PANIC}
    return [settings, panic, panic | {"lend_at_par": True}]


def without_shock(scenario: Scenario) -> Scenario:
    """A stress stays, and the paper's shock goes."""
    return scenario if scenario.stressed else replace(scenario.on_everyone(), shock=0.0)


def run_system(panel: Panel, scenario: Scenario) -> System:
    """The quarter to study, under a run that takes every uninsured deposit."""
    return system(panel, replace(without_shock(scenario), run=1.0, fire_sale=()), network=False)


def _banks_and_run(found: System) -> tuple[Stress, DepositRun]:
    banks = found.stress()
    return banks, next(channel for channel in banks.channels if isinstance(channel, DepositRun))


def _alone(banks: Stress, run: DepositRun) -> Situation:
    """Where the run ends. Only a doubted bank loses anything, so it takes two rounds: before panic, and after."""
    nothing: Floats = np.empty(0)
    now = Situation(banks.first_round, banks.failed(banks.first_round), 0.0, nothing)
    for _ in range(2):
        term = run.term(banks, now)
        loss = banks.first_round + term.loss
        now = now._replace(loss=loss, failed=banks.failed(loss, term.illiquid))
    return now
