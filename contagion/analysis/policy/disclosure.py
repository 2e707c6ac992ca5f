"""Whose exposures to ask for: the few banks whose returns would lower the ceiling most.

Plausible networks stand in for the truth. At each step the bank is chosen whose claims, once revealed, give the lowest
median ceiling over them. The result is an expectation under drawn networks, and no proof.
"""

from collections.abc import Generator
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from contagion.analysis.losses import losses_job
from contagion.analysis.plausible import plausible
from contagion.analysis.proved_limits import limits_of
from contagion.analysis.scenario import DEFAULT_SCENARIO, MODEL, Scenario
from contagion.analysis.settings.kinds import Count
from contagion.analysis.settings.setting import Setting
from contagion.analysis.system import ACCURACY, System, system
from contagion.compute.cache import fingerprint
from contagion.compute.ensemble import Ensemble
from contagion.compute.jobs import Search
from contagion.compute.plan import Planned, planned
from contagion.data.panel import Panel
from contagion.engine.arrays import Floats
from contagion.engine.bounds import ceiling
from contagion.engine.disclosure import StandIns, screened_ceilings
from contagion.engine.models import MODELS
from contagion.engine.shocks import Stress

COUNT = Setting("count", "Banks to ask", Count(1, 50), 5, "How many banks to ask for their exposures.")

_STAND_INS, _FEW_BANKS = 20, 150  # a larger system gets fewer
_CANDIDATES = 50  # the largest lenders, beside those already chosen
_ROUNDS = 25  # as a rule, for one ceiling
_SCREENING_WORK = 6  # for one bank in one case and round, in the unit of `Job.work`
_ROUND_WORK = 3_000


@planned
def disclose(
    panel: Panel, scenario: Scenario = DEFAULT_SCENARIO, count: int | str = COUNT.default, model: str = MODEL.default
) -> Planned[pd.DataFrame]:
    """Find the banks whose returns would narrow the answer most, in one quarter.

    Parameters
    ----------
    panel : Panel
        The banks, from `load` or `demo`.
    scenario : Scenario
        Its quarter is used, or else the latest. With `fill_in`, known exposures count as revealed already.
    count : int
        How many banks to choose.
    model : str
        The model whose ceiling is to fall.

    Returns
    -------
    DataFrame
        A row for today, and one for each bank in the order of asking. There is only the first where the network is
        known, or where no network adds to the first round.

        - `order`, `bank_id`, `bank_name`: the order is 0 for today, which names no bank.
        - `ceiling`: today's, and then its median over the stand-ins once this bank and those before it have reported.
        - `ceiling_low`, `ceiling_high`: the least and the most over the stand-ins.
        - `share_of_lending`: the bank's share of the lending whose borrowers are not known.
        - `quarter`, `model`, `first_round`, `loss`: as in `run`.
        - `stand_ins`: how many networks stood in for the truth.
        - The columns with which `run` says what it rests on.

    Examples
    --------
    >>> import contagion
    >>> table = contagion.disclose(contagion.demo(), contagion.Scenario(top=8, networks=4), count=2)
    >>> table["order"].tolist(), table["ceiling"].is_monotonic_decreasing
    ([0, 1, 2], True)
    """
    count, model = COUNT.read(count), MODEL.read(model)
    found = system(panel, replace(scenario, models=(model,)))
    stress, ensembles = found.stress(), _stand_ins(found)
    spread, limits, steps = yield (
        losses_job(found, stress),
        limits_of(found, model),
        _search(ensembles, stress, model, count) if found.reconstructed else None,
    )
    loss = spread.median["loss"][0, 0]
    today = loss if limits is None else limits.ceiling.system_loss[0]
    banks, shares = [int(bank) for bank, _ in steps or ()], found.ensemble.targets.lending
    stand_ins = sum(each.count for each in ensembles) if banks else 0
    ceilings = np.minimum.accumulate([np.full(max(stand_ins, 1), today), *(each for _, each in steps or ())])
    return pd.DataFrame(
        {
            "order": range(len(ceilings)),
            "bank_id": ["", *(found.sample.ids[bank] for bank in banks)],
            "bank_name": ["", *(found.sample.names[bank] for bank in banks)],
            "ceiling": np.median(ceilings, axis=1),
            "ceiling_low": ceilings.min(axis=1),
            "ceiling_high": ceilings.max(axis=1),
            "share_of_lending": [np.nan, *shares[banks]],
            "quarter": found.quarter,
            "model": model,
            "first_round": stress.system_loss(stress.first_round)[0],
            "loss": loss,
            "stand_ins": stand_ins,
            **found.basis(spread),
        }
    )


def _stand_ins(found: System) -> tuple[Ensemble, ...]:
    """As many of each kind of plausible network."""
    affordable = int(_STAND_INS * min(1, _FEW_BANKS / len(found.sample.ids)) ** 2)
    each = max(1, min(affordable, found.scenario.networks) // 2)
    return tuple(replace(kind, count=each) for kind in plausible(found))


def _search(ensembles: tuple[Ensemble, ...], stress: Stress, model: str, count: int) -> Search:
    banks, networks = stress.equity.shape[1], sum(each.count for each in ensembles)
    screening = _SCREENING_WORK * networks * min(banks, _CANDIDATES) * banks
    exact = _ROUNDS * (_ROUND_WORK + banks**2)
    work = sum(each.work(1) for each in ensembles) + min(count, banks) * (_ROUNDS * screening + networks * exact)
    steps = partial(_choose, ensembles, stress, model, count, screening, exact)
    return Search(fingerprint(steps), work, steps, list)


def _choose(
    ensembles: tuple[Ensemble, ...], stress: Stress, model: str, count: int, screening: float, exact: float
) -> Generator[float, None, list[tuple[int, Floats]]]:
    """Each bank chosen, with the ceiling on each stand-in after it. It yields the work of each step as it ends."""
    rule, targets = MODELS[model], ensembles[0].targets
    today = ceiling(rule, stress, targets)
    yield exact
    if today.system_loss[0] - stress.system_loss(stress.first_round)[0] <= ACCURACY:
        return []
    lenders = np.argsort(-targets.lending, kind="stable")[: np.count_nonzero(targets.lending)][: _CANDIDATES + count]
    if not len(lenders):
        return []
    drawn, known = [], 0.0 if targets.known is None else targets.known[lenders]
    for ensemble in ensembles:
        for claims in ensemble.all_claims():
            drawn.append(np.maximum(claims[:, lenders] - known, 0) / targets.volume)
            yield ensemble.work(1) * len(claims) / ensemble.count
    stand_ins = StandIns(targets, lenders, np.concatenate(drawn))

    chosen: list[int] = []
    steps = []
    for _ in range(min(count, len(lenders))):
        candidates = [each for each in range(len(lenders)) if each not in chosen][:_CANDIDATES]
        rounds = screened_ceilings(rule, stress, stand_ins, chosen, candidates)
        while (screened := next(rounds)) is None:
            yield screening
        # Where medians tie the mean decides, and then the larger lender.
        ranks = np.round(np.array([screened.mean(axis=0), np.median(screened, axis=0)]) / ACCURACY)
        chosen.append(candidates[np.lexsort(ranks)[0]])
        ceilings = np.empty(len(stand_ins.claims))
        for network in range(len(ceilings)):
            ceilings[network] = ceiling(rule, stress, stand_ins.revealed(network, chosen)).system_loss[0]
            yield exact
        steps.append((int(lenders[chosen[-1]]), ceilings))
    return steps
