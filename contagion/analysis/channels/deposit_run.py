"""A deposit run's settings, and the banks' figures as its term needs them."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from contagion.analysis.caution import HEADLINE, MATERIAL, Caution, share_of_assets
from contagion.analysis.channels.settings import ChannelSettings
from contagion.analysis.first_round import BONDS_FOR_SALE, BONDS_HELD, FirstRound, counted, external_assets, figure_or
from contagion.analysis.wording import count, listing, percent
from contagion.data.panel import Panel
from contagion.data.run_figures import require_deposits
from contagion.data.sample import Sample
from contagion.data.schema import FOR_SALE, TO_MATURITY
from contagion.engine.channels.deposit_run import DepositRun

if TYPE_CHECKING:
    from contagion.analysis.scenario import Scenario

DEPOSITS = "uninsured_deposits"

MARCH_2023 = {"run": 0.8, "run_below": 0.03}
MARCH_2023_PANIC, MARCH_2023_QUARTER = 0.04, "2022Q4"
HINDSIGHT = (
    "The March 2023 settings were chosen with hindsight, to fit three US banks that failed. "
    "Uninsured deposits alone point at the same banks."
)

_TAKEN_AS_ZERO = {
    "cash": "cash",
    FOR_SALE: "securities for sale",
    TO_MATURITY: "securities held to maturity",
    "unrealised_loss": "the unrealised loss",
}


def is_march_2023(scenario: "Scenario") -> bool:
    return all(getattr(scenario, name) == value for name, value in MARCH_2023.items())


def deposit_run(sample: Sample, scenario: "Scenario", first_round: FirstRound) -> DepositRun:
    """The term. A missing figure is zero."""
    cash, for_sale, held = figure_or(sample, "cash", 0.0), counted(sample, BONDS_FOR_SALE), counted(sample, BONDS_HELD)
    market = np.maximum(held - figure_or(sample, "unrealised_loss", 0.0), 0) * (held > 0)
    held_kept = first_round.share_kept(BONDS_HELD)
    return DepositRun(
        withdrawal=scenario.run * figure_or(sample, DEPOSITS, 0.0)[None],
        cash=cash[None],
        for_sale=for_sale * np.maximum(first_round.share_kept(BONDS_FOR_SALE) - first_round.bond_fall, 0),
        held_book=held * held_kept,
        held_market=market * np.maximum(held_kept - first_round.bond_fall, 0),
        loans=np.maximum(external_assets(sample) - cash - for_sale - held, 0)[None],
        below=np.inf if scenario.run_below is None else scenario.run_below,
        panic=scenario.panic,
        discount=scenario.loan_discount,
        lend_at_par=scenario.lend_at_par,
    )


def run_cautions(sample: Sample, scenario: "Scenario") -> Iterator[Caution]:
    if is_march_2023(scenario):
        yield Caution(HEADLINE, "hindsight", HINDSIGHT)
    if (lacking := np.isnan(sample.figure(DEPOSITS))).any():
        share = share_of_assets(sample, lacking)
        yield Caution(
            HEADLINE if share > 0.5 else MATERIAL,
            "no_deposits",
            f"Uninsured deposits are missing at {count(int(lacking.sum()), 'bank')}, with {percent(share)} of the "
            "sample's assets. Such a bank has no run.",
        )
    missing = {words: np.isnan(sample.figure(column)) & ~lacking for column, words in _TAKEN_AS_ZERO.items()}
    missing["the unrealised loss"] &= sample.figure(TO_MATURITY) > 0
    if gaps := [f"{words} at {count(int(banks.sum()), 'bank')}" for words, banks in missing.items() if banks.any()]:
        weight = HEADLINE if share_of_assets(sample, np.any(list(missing.values()), axis=0)) > 0.5 else MATERIAL
        yield Caution(weight, "run_figures", f"The run counts missing figures as zero: {listing(gaps)}.")


def unless_deposits(panel: Panel, _: "Scenario") -> str:
    return "" if panel.has(DEPOSITS) else "Needs the column uninsured_deposits."


def unless_threshold(panel: Panel, scenario: "Scenario") -> str:
    if scenario.run and scenario.run_below is None:
        return "No effect until there is a threshold: every bank is doubted."
    return UNLESS_RUN(panel, scenario)


DEPOSIT_RUN = ChannelSettings(
    DepositRun,
    ("run", "run_below", "panic", "loan_discount", "lend_at_par"),
    deposit_run,
    check=lambda panel, scenario: require_deposits(panel),
    cautions=run_cautions,
)

UNLESS_RUN = DEPOSIT_RUN.unless_on("No effect until a run is set.")
