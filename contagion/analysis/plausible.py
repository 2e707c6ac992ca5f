"""Plausible networks, which give every likely range and every share of networks.

They are of two kinds, uneven and minimum-density. A likely range runs from the lower of the kinds' 5th percentiles to
the higher of their 95th, and is widened to hold the median. In a mean or a share, the kinds weigh the same.

    spread = yield ranged(found, Job(found.ensemble, measure))
    spread.median["loss"], spread.likely_low["loss"], spread.likely_high["loss"], spread.likely_mean["failed"]
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache, reduce
from typing import Any

import numpy as np

from contagion.analysis.scenario import Scenario
from contagion.analysis.system import System
from contagion.compute.ensemble import Ensemble
from contagion.compute.jobs import Job, Spread
from contagion.compute.plan import Plan, Planned
from contagion.compute.tally import Figures
from contagion.engine.reconstruction import FITNESS, MINIMUM_DENSITY

LIKELY_ENDS = "likely_low", "likely_high"

_uneven = lru_cache(maxsize=32)(Scenario.uneven)  # to check a scenario again for each quarter would slow a history


@dataclass(frozen=True, eq=False)
class Ranged(Spread):
    """The spread on the scenario's own networks, with each figure's likely range on `likely_networks` plausible ones.

    `likely_mean` of a flag is its share of plausible networks. `least` and `most` cover all the networks that were run.
    """

    likely_low: Figures
    likely_high: Figures
    likely_mean: Figures
    likely_networks: int


def plausible(found: System) -> list[Ensemble]:
    """The uneven networks and the minimum-density ones, or else the one network that is known."""
    own, uneven = found.ensemble, _uneven(found.scenario)
    if not found.reconstructed:
        return [own]
    return [
        replace(own, count=uneven.networks, density=uneven.density, unevenness=uneven.unevenness, method=FITNESS),
        replace(own, count=uneven.networks, density=1.0, unevenness=0.0, method=MINIMUM_DENSITY),
    ]


def ranged(found: System, job: Job) -> Plan[Ranged]:
    """`job`, which runs on the networks of `found`, and the same measure on its plausible networks."""
    return Plan(_ranged(found, job))


def ranged_if(likely: bool, found: System, job: Job) -> Plan[Ranged] | Job:
    return ranged(found, job) if likely else job


def likely_networks(spread: Spread | None) -> int:
    return spread.likely_networks if isinstance(spread, Ranged) else 0


def pooled_mean(kinds: Sequence[Spread]) -> Figures:
    """The mean over plausible networks, from a spread for each kind."""
    return {name: total / len(kinds) for name, total in _combined(np.add, [kind.mean for kind in kinds]).items()}


def _ranged(found: System, job: Job) -> Planned[Ranged]:
    jobs = [replace(job, ensemble=kind, optional=kind.method == MINIMUM_DENSITY) for kind in plausible(found)]
    own, spreads = yield job, jobs
    kinds = [spread for spread in spreads if spread]
    extremes = {
        "least": _combined(np.minimum, [each.least for each in (own, *kinds)]),
        "most": _combined(np.maximum, [each.most for each in (own, *kinds)]),
    }
    return Ranged(
        **vars(own) | extremes,
        likely_low=_combined(np.minimum, [own.median, *(kind.p05 for kind in kinds)]),
        likely_high=_combined(np.maximum, [own.median, *(kind.p95 for kind in kinds)]),
        likely_mean=pooled_mean(kinds),
        likely_networks=sum(kind.networks for kind in kinds),
    )


def _combined(combine: Callable[[Any, Any], Any], parts: Sequence[Figures]) -> Figures:
    return {name: reduce(combine, [part[name] for part in parts]) for name in parts[0]}
