"""The reverse stress test: for each model, the smallest shock at which the median of `run` reaches a target.

As a rule no model's loss falls as the shock grows. That includes acyclic DebtRank, because every positive shock
distresses the same banks in the same rounds. So a search can close in on the answer from both sides: on a few networks
first, and then on all of them, starting from what the few found. Under a stress the severity takes the shock's place.

There are two exceptions, in which the shock found is enough, and one step less is not, but a smaller one might be.
A shock to a class that is sold leaves less to sell. And under a hurdle or a channel, a larger shock can bring a bank's
one turn in acyclic DebtRank forward, to when it has less to pass on.
"""

from bisect import bisect_left
from collections.abc import Generator
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import product

import numpy as np
import pandas as pd

from contagion.analysis.plausible import plausible
from contagion.analysis.scenario import DEFAULT_SCENARIO, Scenario, shock_range
from contagion.analysis.settings.kinds import Choice, Rate
from contagion.analysis.settings.setting import Setting
from contagion.analysis.system import System, system, systems
from contagion.compute.cache import fingerprint
from contagion.compute.ensemble import Ensemble
from contagion.compute.jobs import Job, Search, Spread
from contagion.compute.plan import Planned, planned
from contagion.compute.tally import Figures
from contagion.data.panel import Panel
from contagion.engine.arrays import Flags, Floats
from contagion.engine.models import MODELS
from contagion.engine.propagation import outcome
from contagion.engine.shocks import TIE, Stress

_MEASURES = ("loss", "defaults")

TARGET = Setting("target", "Target", Rate(least=0.0001), 0.25, "The share of equity, or of banks, to lose.")
MEASURE = Setting("measure", "Measure", Choice(_MEASURES), "loss", "What the target is a share of.")

REACHED, NOT_REACHABLE, NO_RESULT = "reached", "not reachable", "no result"

_STEPS = 10_000  # from no shock to 100%
SMALLEST = 1 / _STEPS  # so a target that this reaches may need less
_PILOT_NETWORKS = 15
_PILOT_PROBES, _PROBES = 7, 4  # shocks tried at once
_LIKELY = "p95", "p05"  # the harshest networks need the smallest shock
_PASSES = 2  # over all the networks, as a rule


@planned
def reverse(
    panel: Panel,
    scenario: Scenario = DEFAULT_SCENARIO,
    target: float | str = TARGET.default,
    measure: str = MEASURE.default,
    *,
    likely: bool = False,
) -> Planned[pd.DataFrame]:
    """Find the smallest shock, in steps of 0.0001, at which the median of `run` reaches a target.

    Parameters
    ----------
    panel : Panel
        The banks, from `load` or `demo`.
    scenario : Scenario
        Its quarter is used, or else each quarter of its period, or else the latest.
    target : float or str
        The share of equity, or of banks, to lose.
    measure : str
        "loss" or "defaults".
    likely : bool
        Add the likely range, from plausible networks.

    Returns
    -------
    DataFrame
        A row for each `quarter` and `model`, with the `measure` and the `target`. The columns from `banks` on are as in
        `run`.

        - `shock`, `status`: the shock, or under a stress the severity. It is empty if the status is "not reachable" or
          "no result".
        - `achieved`: the measure at that shock, or at the largest if the target is out of reach.
        - `shock_first_round`: the shock that it would take without contagion.
        - `sure_smallest`: false where a loss can fall as the shock grows, so that a smaller shock might also do.
        - With `likely`: `likely_low` is the least shock at which 5% of either kind of plausible network reach the
          target, and `likely_high` the least at which 95% of both do. They are empty where that many never do.
          `likely_networks` counts the networks.

    Examples
    --------
    >>> import contagion
    >>> few = contagion.Scenario(top=8, networks=5, quarter="2008Q3", models="cDR")
    >>> row = contagion.reverse(contagion.demo(), few, "25%").iloc[0]
    >>> bool(row["shock"] < row["shock_first_round"])
    True
    """
    target, measure = TARGET.read(target), MEASURE.read(measure)
    quarters = systems(panel, scenario) if scenario.start or scenario.end else [system(panel, scenario)]
    usable = [found for found in quarters if not found.gap]
    answers, ends = yield (
        {found: _search(found, found.ensemble, float(target), measure, ("median",)) for found in usable},
        {
            found: [_search(found, kind, float(target), measure, _LIKELY) for kind in plausible(found)]
            for found in usable
            if likely
        },
    )
    rows = []
    for found in quarters:
        answer = answers.get(found)
        for position, model in enumerate(scenario.models):
            shock = _shock(answer.steps[position], found) if answer else np.nan
            rows.append(
                {
                    "quarter": found.quarter,
                    "model": model,
                    "shock": shock,
                    "status": NO_RESULT if not answer else NOT_REACHABLE if np.isnan(shock) else REACHED,
                    "measure": measure,
                    "target": target,
                    "achieved": answer.achieved[position] if answer else np.nan,
                    "shock_first_round": _shock(answer.first_round, found) if answer else np.nan,
                    **found.basis(answer.spread if answer else None),
                    "sure_smallest": bool(answer) and _only_rises(found, model),
                }
                | (_likely_range(found, answer, ends.get(found, []), position) if likely else {})
            )
    return pd.DataFrame(rows)


def _only_rises(found: System, model: str) -> bool:
    stress = found.stress([0.0, 1.0])
    shrinks = any(channel.eased_by_shock() for channel in stress.channels)
    return not shrinks and not (MODELS[model].path_dependent and (stress.has_channels or stress.minimum is not None))


def _likely_range(found: System, own: "_Answer | None", kinds: "list[_Answer]", model: int) -> dict[str, float]:
    """`model` is a position among the scenario's."""
    if own is None:
        return {"likely_low": np.nan, "likely_high": np.nan, "likely_networks": 0}
    ends = slice(model * len(_LIKELY), (model + 1) * len(_LIKELY))
    steps = [own.steps[model], *(step for kind in kinds for step in kind.steps[ends])]
    return {
        "likely_low": _shock(min(steps), found),
        "likely_high": _shock(max(steps), found),
        "likely_networks": sum(kind.spread.networks for kind in kinds),
    }


def _last_step(found: System) -> int:
    return round(_STEPS * (shock_range(found.scenario) if found.scenario.stressed else 1))


def _shock(step: int, found: System) -> float:
    return step / _STEPS if step <= _last_step(found) else np.nan


@dataclass(frozen=True)
class _Answer:
    """One quarter's, for each model and statistic. A step past the last is out of reach. `spread` gives the fit."""

    first_round: int
    steps: list[int]
    achieved: list[float]
    spread: Spread


@dataclass
class _Bracket:
    """Under `model`, the networks' `statistic` falls short of `goal` at step `low`, and does not at step `high`.

    Probes gather round `guess`, `stride` apart.
    """

    model: str
    statistic: str
    goal: float
    high: int
    guess: int = 0
    stride: int = _STEPS
    low: int = -1  # a hurdle, or a model that looks ahead, can reach the goal with no shock
    seen: dict[int, float] = field(default_factory=dict)

    def probes(self, most: int) -> range:
        stride = max(1, min(self.stride, -(-(self.high - self.low) // (most + 1))))
        start = max(min(self.guess - stride * (most // 2), self.high - stride * most), self.low + stride)
        return range(start, self.high, stride)[:most]

    def narrow(self, probes: range, values: list[float]) -> None:
        self.seen.update(zip(probes, values, strict=True))
        self.high = min([self.high, *(step for step in probes if self.seen[step] >= self.goal)])
        self.low = max([self.low, *(step for step in probes if step < self.high)])
        self.stride *= _PROBES


def _search(found: System, ensemble: Ensemble, target: float, measure: str, statistics: tuple[str, ...]) -> Search:
    sought = tuple(product(found.scenario.models, statistics))
    key = fingerprint("reverse", ensemble, found.stress([SMALLEST, 1.0]), _last_step(found), sought, target, measure)
    work = _PASSES * ensemble.work(_PROBES * len(sought))
    return Search(key, work, partial(_trials, found, ensemble, target * (1 - TIE), measure, sought), _Answer)


def _trials(
    found: System, ensemble: Ensemble, goal: float, measure: str, sought: tuple[tuple[str, str], ...]
) -> Generator[Job, Spread, _Answer]:
    # Contagion only adds to the first round, so no model needs a larger shock than the first round does.
    bound, last = _first_round_step(found, goal, measure), _last_step(found)
    pilots = [_Bracket(model, statistic, goal, min(bound, last) + 1) for model, statistic in sought]
    few = replace(ensemble, count=min(ensemble.count, _PILOT_NETWORKS))
    yield from _narrow_to_one_step(found, few, pilots, measure, _PILOT_PROBES)
    brackets = [
        _Bracket(each.model, each.statistic, goal, min(bound, last) + 1, each.high, stride=1) for each in pilots
    ]
    spread = yield from _narrow_to_one_step(found, ensemble, brackets, measure, _PROBES)
    return _Answer(
        bound, [each.high for each in brackets], [each.seen[min(each.high, last)] for each in brackets], spread
    )


def _first_round_step(found: System, goal: float, measure: str) -> int:
    def reaches(step: int) -> bool:
        stress = found.stress(step / _STEPS)
        return bool(_measured(measure, stress, stress.first_round, stress.failed(stress.first_round))[0] >= goal)

    return bisect_left(range(_last_step(found) + 1), True, key=reaches)


def _narrow_to_one_step(
    found: System, ensemble: Ensemble, brackets: list[_Bracket], measure: str, most: int
) -> Generator[Job, Spread, Spread]:
    while any(probes := [each.probes(most) for each in brackets]):
        asked = [(each, steps) for each, steps in zip(brackets, probes, strict=True) if steps]
        by_model: dict[str, list[int]] = {}  # a model's statistics share one run, and often the same steps
        for bracket, steps in asked:
            by_model[bracket.model] = sorted({*by_model.get(bracket.model, ()), *steps})
        cases = {model: found.stress(np.array(tried) / _STEPS) for model, tried in by_model.items()}
        spread = yield Job(ensemble, partial(_measure, cases, measure), sum(map(len, by_model.values())))
        for bracket, steps in asked:
            values = getattr(spread, bracket.statistic)[bracket.model]
            bracket.narrow(steps, values[np.searchsorted(by_model[bracket.model], steps)].tolist())
    return spread


def _measure(cases: dict[str, Stress], measure: str, claims: Floats) -> Figures:
    return {key: _measured(measure, stress, *outcome(MODELS[key], stress, claims)) for key, stress in cases.items()}


def _measured(measure: str, stress: Stress, loss: Floats, failed: Flags) -> Floats:
    return stress.system_loss(loss) if measure == "loss" else np.asarray(failed.mean(axis=-1))
