"""The reverse stress test: for each model, the smallest shock at which the median of `run` reaches a target.

No model's loss falls as the shock grows. That includes acyclic DebtRank, because every positive shock distresses the
same banks in the same rounds. So a search can close in on the answer from both sides: on a few networks first,
and then on all of them, starting from what the few found.
"""

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import count

import numpy as np
import pandas as pd

from contagion.analysis.kinds import Choice, Rate
from contagion.analysis.scenario import DEFAULT_SCENARIO, Scenario, Setting
from contagion.analysis.system import System, system, systems
from contagion.compute.cache import fingerprint
from contagion.compute.ensemble import Ensemble
from contagion.compute.jobs import Job, Spread, compute
from contagion.compute.runtime import DEFAULT_RUNTIME, Runtime
from contagion.compute.stages import finish, stage, trial
from contagion.data.panel import Panel
from contagion.engine.arrays import Floats
from contagion.engine.models import MODELS
from contagion.engine.propagation import settle
from contagion.engine.shocks import TIE, Stress

_MEASURES = {"loss": Stress.system_loss, "defaults": Stress.default_fraction}

TARGET = Setting("target", "Target", Rate(least=0.0001), 0.25, "The share of equity, or of banks, to lose.")
MEASURE = Setting("measure", "Measure", Choice(tuple(_MEASURES)), "loss", "What the target is a share of.")

REACHED, NOT_REACHABLE, NO_RESULT = "reached", "not reachable", "no result"

_STEPS = 10_000  # from no shock to 100%
_PILOT_NETWORKS = 15
_PILOT_PROBES, _PROBES = 7, 4  # shocks tried at once
_PASSES = 2  # over all the networks, as a rule


def reverse(
    panel: Panel,
    scenario: Scenario = DEFAULT_SCENARIO,
    target: float | str = TARGET.default,
    measure: str = MEASURE.default,
    *,
    runtime: Runtime = DEFAULT_RUNTIME,
) -> pd.DataFrame:
    """The smallest shock, in steps of 0.0001, at which `measure` ("loss" or "defaults") in `run` reaches `target`.

    It covers the scenario's quarter, or else each quarter of its period, or else the latest. `status` says why a
    `shock` is empty: "not reachable" or "no result". `achieved` is the measure at that shock, or at 100% where the
    target is out of reach. `shock_first_round` is the shock that it would take without contagion.
    """
    target, measure = TARGET.read(target), MEASURE.read(measure)
    quarters = systems(panel, scenario) if scenario.start or scenario.end else [system(panel, scenario)]
    usable = [found for found in quarters if not found.gap]
    answers = dict(zip(usable, _answers(usable, float(target), measure, runtime), strict=True))
    rows = []
    for found in quarters:
        answer = answers.get(found)
        for position, model in enumerate(MODELS):
            shock = _shock(answer.steps[position]) if answer else np.nan
            rows.append(
                {
                    "quarter": found.quarter,
                    "model": model,
                    "shock": shock,
                    "status": NO_RESULT if not answer else NOT_REACHABLE if np.isnan(shock) else REACHED,
                    "measure": measure,
                    "target": target,
                    "achieved": answer.achieved[position] if answer else np.nan,
                    "shock_first_round": _shock(answer.first_round) if answer else np.nan,
                    **found.basis(answer.spread if answer else None),
                }
            )
    return pd.DataFrame(rows)


def _shock(step: int) -> float:
    return step / _STEPS if step <= _STEPS else np.nan


@dataclass(frozen=True)
class _Answer:
    """One quarter's, model by model. A step past the last is out of reach. `spread` says how the networks fit."""

    first_round: int
    steps: list[int]
    achieved: list[float]
    spread: Spread


@dataclass
class _Bracket:
    """Step `low` falls short of `goal` and step `high` does not. Probes gather round `guess`, `stride` apart."""

    goal: float
    high: int
    guess: int = 0
    stride: int = _STEPS
    low: int = 0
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


def _answers(quarters: Sequence[System], target: float, measure: str, runtime: Runtime) -> list[_Answer]:
    keys = {found: fingerprint("reverse", found.ensemble, found.stress(1.0), target, measure) for found in quarters}
    answers = {found: None if runtime.cache is None else runtime.cache.get(key) for found, key in keys.items()}
    if missing := [found for found in quarters if not isinstance(answers[found], _Answer)]:
        if runtime.admit:
            one_pass = (Job(found.ensemble, np.asarray, _PROBES * len(MODELS)).work for found in missing)
            runtime.admit(_PASSES * sum(one_pass))
        for found, answer in _search(missing, target * (1 - TIE), measure, runtime).items():
            answers[found] = answer
            if runtime.cache is not None:
                runtime.cache.set(keys[found], answer)
        finish(runtime)
    return [answers[found] for found in quarters]  # type: ignore[misc]


def _search(quarters: Sequence[System], goal: float, measure: str, runtime: Runtime) -> dict[System, _Answer]:
    # Contagion only adds to the first round, so no model needs a larger shock than the first round does.
    bounds = {found: _first_round_step(found, goal, measure) for found in quarters}
    pilots = {found: [_Bracket(goal, min(bound, _STEPS) + 1) for _ in MODELS] for found, bound in bounds.items()}
    few = {found: replace(found.ensemble, count=min(found.ensemble.count, _PILOT_NETWORKS)) for found in quarters}
    _close(pilots, few, measure, _PILOT_PROBES, stage(runtime, 0, 0.2))
    brackets = {
        found: [_Bracket(goal, min(bound, _STEPS) + 1, guess=pilot.high, stride=1) for pilot in pilots[found]]
        for found, bound in bounds.items()
    }
    spreads = _close(brackets, {found: found.ensemble for found in quarters}, measure, _PROBES, stage(runtime, 0.2, 1))
    return {
        found: _Answer(
            bounds[found],
            [each.high for each in own],
            [each.seen[min(each.high, _STEPS)] for each in own],
            spreads[found],
        )
        for found, own in brackets.items()
    }


def _first_round_step(found: System, goal: float, measure: str) -> int:
    def reaches(step: int) -> bool:
        stress = found.stress(step / _STEPS)
        return bool(_MEASURES[measure](stress, stress.first_round)[0] >= goal)

    return bisect_left(range(_STEPS + 1), True, key=reaches)


def _close(
    brackets: dict[System, list[_Bracket]], ensembles: dict[System, Ensemble], measure: str, most: int, runtime: Runtime
) -> dict[System, Spread]:
    """Narrow every bracket to one step, with the probes of all the quarters in one batch at a time."""
    spreads: dict[System, Spread] = {}
    for step in count():
        asked = {found: [each.probes(most) for each in own] for found, own in brackets.items()}
        asked = {found: probes for found, probes in asked.items() if any(probes)}
        if not asked:
            break
        jobs = [_job(found, ensembles[found], probes, measure) for found, probes in asked.items()]
        spreads.update(zip(asked, compute(jobs, trial(runtime, step, _PASSES)), strict=True))
        for found, probes in asked.items():
            medians = iter(spreads[found].median.tolist())
            for bracket, steps in zip(brackets[found], probes, strict=True):
                bracket.narrow(steps, [next(medians) for _ in steps])
    return spreads


def _job(found: System, ensemble: Ensemble, probes: list[range], measure: str) -> Job:
    stresses = [
        (key, found.stress(np.array(steps) / _STEPS)) for key, steps in zip(MODELS, probes, strict=True) if steps
    ]
    return Job(ensemble, partial(_measure, stresses, measure), sum(map(len, probes)))


def _measure(stresses: list[tuple[str, Stress]], measure: str, claims: Floats) -> Floats:
    return np.hstack([_MEASURES[measure](stress, settle(MODELS[key], stress, claims)) for key, stress in stresses])
