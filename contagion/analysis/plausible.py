"""Plausible networks, which give every likely range and every share of networks.

They are of two kinds, uneven and minimum-density. A likely range runs from the lower of the kinds' 5th percentiles to
the higher of their 95th, and is widened to hold the median. In a mean or a share, the kinds weigh the same.

    spread = yield ranged(found, Job(found.ensemble, measure))
    spread.median["loss"], spread.likely_low["loss"], spread.likely_high["loss"], spread.likely_mean["failed"]
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from contagion.analysis.scenario import Scenario
from contagion.analysis.system import System
from contagion.compute.ensemble import Ensemble
from contagion.compute.jobs import Job, Spread
from contagion.compute.plan import Plan, Planned
from contagion.compute.tally import LEAST, MEAN, MEDIAN, MOST, P05, P95, Figures
from contagion.engine.arrays import Floats
from contagion.engine.reconstruction import FITNESS, MINIMUM_DENSITY

LIKELY_ENDS = "likely_low", "likely_high"

_MANY_BANKS, _FEW_NETWORKS = 500, 40  # around many banks' known exposures, minimum density is slow to draw
_uneven = lru_cache(maxsize=32)(Scenario.uneven)  # to check a scenario again for each quarter would slow a history


@dataclass(frozen=True, eq=False)
class Ranged(Spread):
    """The spread on the scenario's own networks, with each figure's likely range on `likely_networks` plausible ones.

    `likely_mean` of a flag is its share of plausible networks. `least` and `most` cover all the networks that were run.
    """

    low: Floats
    high: Floats
    pooled: Floats
    likely_networks: int

    @property
    def likely_low(self) -> Figures:
        return self.named(self.low)

    @property
    def likely_high(self) -> Figures:
        return self.named(self.high)

    @property
    def likely_mean(self) -> Figures:
        return self.named(self.pooled)


def plausible(found: System) -> list[Ensemble]:
    """The uneven networks and the minimum-density ones, or else the one network that is known."""
    own, uneven = found.ensemble, _uneven(found.scenario)
    if not found.reconstructed:
        return [own]
    slow = own.links is not None and len(own.lending) > _MANY_BANKS
    return [
        own.of_kind(FITNESS, uneven.networks, uneven.density, uneven.unevenness),
        own.of_kind(MINIMUM_DENSITY, min(uneven.networks, _FEW_NETWORKS) if slow else uneven.networks),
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
    return kinds[0].named(np.mean([kind.statistics[MEAN] for kind in kinds], axis=0))


def _ranged(found: System, job: Job) -> Planned[Ranged]:
    own: Spread
    own, *spreads = yield job, *(job.on(kind, optional=kind.method == MINIMUM_DENSITY) for kind in plausible(found))
    kinds = [spread for spread in spreads if spread]
    stacked, statistics = np.array([kind.statistics for kind in kinds]), own.statistics.copy()
    lowest, highest = stacked.min(axis=0), stacked.max(axis=0)
    statistics[LEAST] = np.minimum(statistics[LEAST], lowest[LEAST])
    statistics[MOST] = np.maximum(statistics[MOST], highest[MOST])
    return Ranged(
        **vars(own) | {"statistics": statistics},
        low=np.minimum(lowest[P05], statistics[MEDIAN]),
        high=np.maximum(highest[P95], statistics[MEDIAN]),
        pooled=stacked[:, MEAN].sum(axis=0) / len(kinds),
        likely_networks=sum(kind.networks for kind in kinds),
    )
