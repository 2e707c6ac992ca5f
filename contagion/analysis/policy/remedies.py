"""What a change to the network would save: a large-exposure limit, netting, compression and central clearing.

Each changes the senior claims at risk on every network. Balance sheets and the first round stay as they are, so what is
no longer lent is cash. Junior claims, collateral and claims on outside counterparties are not touched.
"""

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from contagion import limits
from contagion.analysis.plausible import Ranged, ranged
from contagion.analysis.policy.injection import BUDGET
from contagion.analysis.scenario import DEFAULT_SCENARIO, Scenario
from contagion.analysis.settings.kinds import Rate
from contagion.analysis.settings.setting import Setting
from contagion.analysis.system import ACCURACY, System, system
from contagion.compute.cache import MemoryCache, fingerprint
from contagion.compute.jobs import Job, Spread
from contagion.compute.plan import Plan, Planned, planned
from contagion.compute.tally import Figures
from contagion.data.panel import Panel
from contagion.data.sample import Sample
from contagion.engine.arrays import Floats
from contagion.engine.claims import NetworkClaims
from contagion.engine.models import MODELS
from contagion.engine.propagation import outcome
from contagion.engine.remedies import cleared, compressed, limited, netted
from contagion.engine.shocks import Stress

LIMIT = Setting(
    "limit",
    "Exposure limit",
    Rate(most=3.0),
    0.25,
    "The most at risk with one bank, as a share of the lender's capital.",
)

NONE, CAPITAL, CENTRAL_BANK = "none", "capital", "central_bank"
NETWORK_REMEDIES = EXPOSURE_LIMIT, NETTING, COMPRESSION, CLEARING = "limit", "netting", "compression", "clearing"

_COMPRESSED_NETWORKS = 30  # up to `_FEW_BANKS`, and fewer beyond
_FEW_BANKS = 70
_RUNS_TO_COMPRESS = 1_600  # runs of a model that take as long as compressing a network of 50 banks
_RUNS_WITH_CHANNELS = 4

# No shock or recovery rate changes a compressed network.
_COMPRESSED = MemoryCache(30 * limits.MEGABYTE)


@dataclass(frozen=True, eq=False)
class Remedy:
    """A remedy by `name`. Under a limit, `most` is the largest claim that each lender may have."""

    name: str
    most: Floats | None = None

    @classmethod
    def of(cls, name: str, sample: Sample, limit: float) -> "Remedy":
        return cls(name, limit * capital_base(sample) if name == EXPOSURE_LIMIT else None)

    def applied(self, senior: Floats) -> Floats:
        """To the senior claims at risk of several networks."""
        if self.most is not None:
            return limited(senior, self.most)
        if self.name == COMPRESSION:
            return np.array([_compressed(each) for each in senior])
        return {NETTING: netted, CLEARING: cleared}[self.name](senior) if self.name != NONE else senior


def capital_base(sample: Sample) -> Floats:
    """What a limit is a share of: a bank's CET1, or else its equity."""
    cet1 = sample.figure("cet1")
    return np.where(np.isnan(cet1), sample.equity, np.maximum(cet1, 0))


@planned
def remedies(
    panel: Panel,
    scenario: Scenario = DEFAULT_SCENARIO,
    limit: float | str = LIMIT.default,
    *,
    by_bank: bool = False,
    others: bool = False,
    budget: float | str = BUDGET.default,
) -> Planned[pd.DataFrame]:
    """Find the loss under a large-exposure limit, netting, compression and central clearing, in one quarter.

    Parameters
    ----------
    panel : Panel
        The banks, from `load` or `demo`.
    scenario : Scenario
        Its quarter is used, or else the latest.
    limit : float or str
        The most that a bank may have at risk with another, as a share of its CET1, or else of its equity.
    by_bank : bool
        Give a row for each remedy, bank and model, to show who gains and who loses.
    others : bool
        Add the remedies that leave the network alone: "capital" and, under a run, "central_bank", which lends at par.
    budget : float or str
        The new capital, as a share of the banks' equity. It is shared pro rata, and `inject` targets it.

    Returns
    -------
    DataFrame
        A row for each remedy and model. Figures are medians over `networks`, of which compression takes at most 30.

        - `quarter`, `remedy`, `model`: the remedy is "none", "limit", "netting", "compression" or "clearing".
        - `volume_left`: the share of the senior claims at risk that remains.
        - `loss`, `likely_low`, `likely_high`: the share of today's equity that is lost, and its likely range.
        - `defaults`: the share of banks that fail.
        - `first_round`, `defaults_first_round`: the same before any contagion.
        - `contagion_removed`: the share of the loss beyond the first round that goes. Empty if there is none.
        - `limit`, `budget`: the settings, on the rows that they apply to.
        - `equity`, `likely_networks`, and the columns with which `run` says what it rests on.

        `by_bank` gives `quarter`, `remedy`, `bank_id`, `bank_name`, `model` and `equity`, and the share of the bank's
        equity that is lost without the remedy (`loss_before`) and with it (`loss`). `change` is the difference.

    Examples
    --------
    >>> import contagion
    >>> table = contagion.remedies(contagion.demo(), contagion.Scenario(top=8, networks=4, models="cDR"), "10%")
    >>> table["remedy"].tolist()
    ['none', 'limit', 'netting', 'compression', 'clearing']
    >>> bool(table["loss"][2] < table["loss"][0])
    True
    """
    found, limit, budget = system(panel, scenario), LIMIT.read(limit), BUDGET.read(budget)
    few = found.under(networks=min(scenario.networks, _networks_to_compress(found)))
    runs = {name: few if name == COMPRESSION else found for name in (NONE, *NETWORK_REMEDIES)}
    jobs = {name: _job(own, Remedy.of(name, found.sample, limit)) for name, own in runs.items()}
    if others:
        measure = partial(_with_capital, found.stress(), scenario.models, budget * found.sample.equity)
        jobs[CAPITAL] = Job(found.ensemble, measure, jobs[NONE].runs)
        if scenario.run and not scenario.lend_at_par:
            jobs[CENTRAL_BANK] = _job(found.under(lend_at_par=True), Remedy(NONE))
    asked: dict[str, Job | Plan[Ranged]] = {
        name: job if by_bank else ranged(runs.get(name, found), job) for name, job in jobs.items()
    }
    spreads, on_few = yield asked, _job(few, Remedy(NONE))
    before = {name: on_few if name == COMPRESSION else spreads[NONE] for name in spreads}
    if by_bank:
        tables = [_by_bank(found, name, before[name], spreads[name]) for name in spreads if name != NONE]
        return pd.concat(tables, ignore_index=True)
    table = pd.concat([_rows(found, name, spreads, before[name]) for name in spreads], ignore_index=True)
    table.insert(11, "limit", np.where(table["remedy"] == EXPOSURE_LIMIT, limit, np.nan))
    table.insert(12, "budget", np.where(table["remedy"] == CAPITAL, budget, np.nan))
    return table


def _networks_to_compress(found: System) -> int:
    return max(1, int(_COMPRESSED_NETWORKS * min(1, _FEW_BANKS / len(found.sample.ids)) ** 2))


def compression_runs(found: System) -> int:
    """The cost of compressing one network, in runs of a model. It grows faster than the pairs of banks do."""
    banks, links = len(found.sample.ids), found.sample.links
    filled = 1.0 if found.reconstructed or links is None else min(1.0, len(links.amount) / (0.2 * banks**2))
    return 1 + int(_RUNS_TO_COMPRESS * filled * max(1, banks / 200))


def _job(found: System, remedy: Remedy) -> Job:
    stress, models = found.stress(), found.scenario.models
    runs = len(models) * (_RUNS_WITH_CHANNELS if stress.has_channels else 1)
    runs += compression_runs(found) if remedy.name == COMPRESSION else 0
    return Job(found.ensemble, partial(_with_remedy, stress, models, remedy), runs)


def _with_remedy(stress: Stress, models: tuple[str, ...], remedy: Remedy, gross: Floats) -> Figures:
    before = stress.claims(gross)
    after = before if remedy.name == NONE else before.with_senior(remedy.applied(before.senior))
    left, volume = (claims.senior.sum(axis=(1, 2)) for claims in (after, before))
    share = np.divide(left, volume, out=np.ones_like(left), where=volume > 0)
    return _losses(stress, stress, models, after) | {"volume_left": share}


def _with_capital(stress: Stress, models: tuple[str, ...], capital: Floats, gross: Floats) -> Figures:
    losses = _losses(stress, stress.with_capital(capital[None]), models, stress.claims(gross))
    return losses | {"volume_left": np.ones(len(gross))}


def _losses(today: Stress, stress: Stress, models: tuple[str, ...], claims: NetworkClaims) -> Figures:
    """Those under `stress`, as shares of the equity that the banks have `today`, so that all are on one scale."""
    ends = [outcome(MODELS[key], stress, claims) for key in models]
    loss, failed = (np.concatenate(part, axis=1) for part in zip(*ends, strict=True))
    return {"loss": today.system_loss(loss), "defaults": failed.mean(axis=-1), "by_bank": today.vulnerability(loss).mT}


def _compressed(senior: Floats) -> Floats:
    left: Floats | None = _COMPRESSED.get(key := fingerprint(senior))
    if left is None:
        _COMPRESSED.set(key, left := compressed(senior))
    return left


def _rows(found: System, name: str, spreads: dict[str, Ranged], before: Spread) -> pd.DataFrame:
    stress, models, spread, none = found.stress(), found.scenario.models, spreads[name], spreads[NONE].median
    figures: dict[str, Any] = {}
    for figure in ("loss", "defaults"):
        # A median over fewer networks must not pass for an effect, and nor must the last digits of a model's limit.
        change = spread.median[figure] - before.median[figure]
        ends = spread.median[figure], none[figure]
        own = np.where(change < 0, np.minimum(*ends), np.maximum(*ends))
        figures[figure] = np.where(np.abs(change) > ACCURACY, own, none[figure])
    first = stress.system_loss(stress.first_round)[0]
    contagion = np.where(none["loss"] - first > ACCURACY, none["loss"] - first, np.nan)
    return pd.DataFrame(
        {
            "quarter": found.quarter,
            "remedy": name,
            "model": models,
            "volume_left": spread.median["volume_left"],
            "loss": figures["loss"],
            "likely_low": np.minimum(spread.likely_low["loss"], figures["loss"]),
            "likely_high": np.maximum(spread.likely_high["loss"], figures["loss"]),
            "defaults": figures["defaults"],
            "first_round": first,
            "defaults_first_round": stress.default_fraction(stress.first_round)[0],
            "contagion_removed": (none["loss"] - figures["loss"]) / contagion,
            "equity": found.sample.equity.sum(),
            "likely_networks": spread.likely_networks,
            **found.basis(spread),
        }
    )


def _by_bank(found: System, name: str, before: Spread, after: Spread) -> pd.DataFrame:
    without, loss = before.median["by_bank"].ravel(), after.median["by_bank"].ravel()
    loss = np.where(np.abs(loss - without) > ACCURACY, loss, without)
    columns = {"quarter": found.quarter, "remedy": name} | found.bank_columns("model", found.scenario.models)
    return pd.DataFrame(columns | {"loss_before": without, "loss": loss, "change": loss - without} | found.basis(after))
