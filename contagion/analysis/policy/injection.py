"""What new capital would save: with no action, shared pro rata to equity, and targeted.

New equity is held as cash that is not shocked. Policies are judged on the banks' total loss `Σ X`: the shock and
every write-down of a claim on another bank, in full. Until a bank fails, that is the equity lost. Beyond that point,
equity lost would mislead: capital given to a failing bank adds to it by sparing the bank's creditors, so the
"best" policy would be to keep the money from the banks that need it.
"""

from collections.abc import Generator
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from contagion import limits
from contagion.analysis.plausible import Ranged, ranged_if
from contagion.analysis.scenario import DEFAULT_SCENARIO, MODEL, Scenario
from contagion.analysis.settings.kinds import Rate
from contagion.analysis.settings.setting import Setting
from contagion.analysis.system import System, system
from contagion.compute.cache import fingerprint
from contagion.compute.ensemble import Ensemble
from contagion.compute.jobs import Job, Search, Spread
from contagion.compute.plan import Planned, planned
from contagion.compute.tally import Figures
from contagion.data.panel import Panel
from contagion.engine.allocation import ROUNDS, Allocator, TrialResult
from contagion.engine.arrays import Floats
from contagion.engine.ledger import passed_on
from contagion.engine.models import MODELS
from contagion.engine.propagation import TOLERANCE, outcome, settle
from contagion.engine.shocks import Stress

BUDGET = Setting("budget", "Budget", Rate(least=0.0001), 0.05, "New capital, as a share of the banks' equity.")

POLICIES = NO_ACTION, PRO_RATA, TARGETED = "no action", "pro rata", "targeted"

_SETTING_COLUMNS = "recovery", "asset_class", "unit"
_NETWORKS = 4, 32  # the fewest and the most on which to choose
_BREADTH = 24, 1_024  # the fewest and the most allocations in one trial
_CHANNEL_COST = 5  # a run with lost funding or fire sales takes about as long as this many without
_TRIAL_SIZE = 12_000_000  # allocations × networks × pairs of banks


@planned
def inject(
    panel: Panel,
    scenario: Scenario = DEFAULT_SCENARIO,
    budget: float | str = BUDGET.default,
    model: str = MODEL.default,
    *,
    likely: bool = False,
) -> Planned[pd.DataFrame]:
    """Compare one quarter's losses with no action, with new capital shared pro rata, and with it targeted.

    Parameters
    ----------
    panel : Panel
        The banks, from `load` or `demo`.
    scenario : Scenario
        The settings. Its quarter is used, or else the latest.
    budget : float or str
        New capital, as a share of the banks' equity.
    model : str
        The model to follow, such as "DC".
    likely : bool
        Add the likely range, from plausible networks.

    Returns
    -------
    DataFrame
        A row for each `policy`. Losses are in money, as medians over the scenario's networks. The columns from `banks`
        on are as in `run`.

        - `budget`, `spent`: the new capital, as a share of `equity` and in money.
        - `total_loss`, with `_p05` and `_p95`: `shock_loss` plus contagion. It does not stop at a bank's equity.
        - `loss_avoided`, `avoided_per_unit`: the fall in `total_loss`, and that over `spent`.
        - `equity_lost`, `defaults`: what stops at equity, including `new_capital_lost`, and the share of banks that
          default.
        - `beats_pro_rata`: the share of networks on which the policy's total loss is the smaller.
        - `search_networks`: how many other networks the split of `allocate` was chosen on, or 0 for a known one.
        - With `likely`: `likely_low` and `likely_high` for `total_loss`, `avoided_likely_low`, `avoided_likely_high`,
          `likely_beats_pro_rata` and `likely_networks`.

    Examples
    --------
    >>> import contagion
    >>> few = contagion.Scenario(top=3, networks=2)
    >>> contagion.inject(contagion.demo(), few, "5%", "DC")["policy"].tolist()
    ['no action', 'pro rata', 'targeted']
    """
    found, share, model = system(panel, scenario), BUDGET.read(budget), MODEL.read(model)
    equity, stress = found.sample.equity, found.stress()
    job = Job(found.ensemble, partial(_score, stress, model, share), len(POLICIES), _search(found, share, model))
    spread = yield ranged_if(likely, found, job)
    total = spread.median["total_loss"]
    spent = share * equity.sum() * np.array([0, 1, 1])
    avoided = np.maximum(total[0] - total, 0)  # capital never adds to it, but a model stops just short of its limit
    return pd.DataFrame(
        {
            "quarter": found.quarter,
            "model": model,
            "policy": POLICIES,
            "shock": scenario.size,
            "budget": share,
            "spent": spent,
            "shock_loss": stress.first_round.sum(),
            "total_loss": total,
            "total_loss_p05": spread.p05["total_loss"],
            "total_loss_p95": spread.p95["total_loss"],
            "loss_avoided": avoided,
            "avoided_per_unit": avoided / np.where(spent > 0, spent, np.nan),
            "beats_pro_rata": spread.mean["beats_pro_rata"],
            **{name: spread.median[name] for name in ("equity_lost", "new_capital_lost", "defaults")},
            "equity": equity.sum(),
            "search_networks": _search_ensemble(found).count if found.reconstructed else 0,
            **found.basis(spread),
            **(_likely_columns(spread, avoided) if likely else {}),
        }
    )


@planned
def allocate(
    panel: Panel,
    scenario: Scenario = DEFAULT_SCENARIO,
    budget: float | str = BUDGET.default,
    model: str = MODEL.default,
    *,
    likely: bool = False,
) -> Planned[pd.DataFrame]:
    """Find the new capital that each bank gets under `inject`.

    Parameters
    ----------
    panel : Panel
        The banks, from `load` or `demo`.
    scenario : Scenario
        The settings. Its quarter is used, or else the latest.
    budget : float or str
        New capital, as a share of the banks' equity.
    model : str
        The model to follow, such as "DC".
    likely : bool
        Search again on uneven networks.

    Returns
    -------
    DataFrame
        A row for each bank, largest recipient first, with its `bank_id`, `bank_name` and `equity`, and the settings.

        - `pro_rata`, `targeted`: its new capital under each policy, in money.
        - `share_of_budget`: its share of the targeted capital.
        - With `likely`: `targeted_on_uneven`, what it gets on uneven networks.

    Examples
    --------
    >>> import contagion
    >>> few = contagion.Scenario(top=3, networks=2)
    >>> float(contagion.allocate(contagion.demo(), few, "5%", "DC")["share_of_budget"].sum().round(6))
    1.0
    """
    found, share, model = system(panel, scenario), BUDGET.read(budget), MODEL.read(model)
    sample = found.sample
    targeted, again = yield _search(found, share, model), _search(found.uneven, share, model) if likely else None
    table = pd.DataFrame(
        {
            "quarter": found.quarter,
            "bank_id": sample.ids,
            "bank_name": sample.names,
            "model": model,
            "equity": sample.equity,
            "pro_rata": share * sample.equity,
            "targeted": targeted,
            "share_of_budget": targeted / targeted.sum(),
            "synthetic": found.synthetic,
            **{name: value for name, value in found.context(None).items() if name in _SETTING_COLUMNS},
            **({"targeted_on_uneven": again} if likely else {}),
        }
    )
    return table.sort_values("targeted", ascending=False, kind="stable", ignore_index=True)


def _likely_columns(spread: Ranged, avoided: Floats) -> dict[str, Floats | int]:
    return {
        "likely_low": spread.likely_low["total_loss"],
        "likely_high": spread.likely_high["total_loss"],
        "avoided_likely_low": np.minimum(spread.likely_low["loss_avoided"], avoided),
        "avoided_likely_high": np.maximum(spread.likely_high["loss_avoided"], avoided),
        "likely_beats_pro_rata": spread.likely_mean["beats_pro_rata"],
        "likely_networks": spread.likely_networks,
    }


def _search_ensemble(found: System) -> Ensemble:
    """Networks from beyond the last that any scenario can ask for, so that no allocation is scored on them."""
    if not found.reconstructed:
        return found.ensemble
    affordable = _TRIAL_SIZE // (_BREADTH[0] * len(found.sample.ids) ** 2)
    return replace(found.ensemble, first=limits.NETWORKS, count=int(np.clip(affordable, *_NETWORKS)))


def _search(found: System, share: float, model: str) -> Search:
    """For the targeted capital by bank."""
    ensemble, stress = _search_ensemble(found), found.stress()
    breadth = int(np.clip(_TRIAL_SIZE // (ensemble.count * max(len(found.sample.ids), 30) ** 2), *_BREADTH))
    work = ensemble.work(2 * ROUNDS * breadth)
    if stress.has_channels:
        breadth = max(_BREADTH[0], breadth // _CHANNEL_COST)
    trials = partial(_trials, ensemble, stress, share, model, breadth)
    return Search(fingerprint(trials), work, trials, np.ndarray)


def _trials(
    ensemble: Ensemble, stress: Stress, share: float, model: str, breadth: int
) -> Generator[Job, Spread, Floats]:
    def attempt(capital: Floats) -> Generator[Job, Spread, TrialResult]:
        spread = yield Job(ensemble, partial(_bank_losses, stress, model, capital), len(capital))
        return TrialResult(spread.mean["loss"].sum(axis=1), spread.p95["loss"])

    caused = (yield Job(ensemble, partial(_passed_on, stress, model))).mean["passed_on"]
    spreaders = np.argsort(-caused, kind="stable")[: np.count_nonzero(caused > 0)]
    equity, hints = stress.equity[0], [each for channel in stress.channels for each in channel.rescues(stress)]
    return (
        yield from Allocator(
            attempt, equity, stress.buffer[0], share * equity.sum(), spreaders, breadth, MODELS[model].curved, hints
        ).best()
    )


def _bank_losses(stress: Stress, model: str, capital: Floats, claims: Floats) -> Figures:
    return {"loss": settle(MODELS[model], stress.with_capital(capital), claims)}


def _passed_on(stress: Stress, model: str, claims: Floats) -> Figures:
    """The losses that each bank causes, with no action. Capital for a bank that causes none cannot help."""
    return {"passed_on": passed_on(MODELS[model], stress, claims)[:, 0]}


def _score(stress: Stress, model: str, share: float, targeted: Floats, claims: Floats) -> Figures:
    capital = np.stack([0 * targeted, share * stress.equity[0], targeted])
    funded = stress.with_capital(capital)
    loss, failed = outcome(MODELS[model], funded, claims)
    total = loss.sum(axis=-1)
    return {
        "total_loss": total,
        "equity_lost": np.minimum(loss, funded.equity).sum(axis=-1),
        "new_capital_lost": np.clip(loss - stress.equity, 0, capital).sum(axis=-1),
        "defaults": failed.mean(axis=-1),
        "loss_avoided": total[:, [POLICIES.index(NO_ACTION)]] - total,
        "beats_pro_rata": total < total[:, [POLICIES.index(PRO_RATA)]] - TOLERANCE * stress.equity.sum(),
    }
