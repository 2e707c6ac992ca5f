"""The floor and the ceiling, which hold for every network within the banks' totals, as a task for a plan."""

from functools import partial
from typing import NamedTuple

from contagion.analysis.system import System
from contagion.compute.jobs import Calculation
from contagion.data.sample import Links
from contagion.engine.arrays import Floats
from contagion.engine.bounds import Bound, ceiling, floor
from contagion.engine.models import MODELS
from contagion.engine.shocks import Stress
from contagion.engine.targets import Targets

_ROUNDS = 40  # as a rule, for both limits together
_ROUND_WORK = 3_000  # in the unit of `Job.work`, beside the pairs of banks that known exposures add


class Limits(NamedTuple):
    """The floor is for networks that place all that can be placed."""

    floor: Bound
    ceiling: Bound


def limits_of(found: System, model: str, stress: Stress | None = None) -> Calculation | None:
    """The `Limits` of `model` under `stress`, by default the scenario's. None where no network is drawn."""
    if not found.reconstructed:
        return None
    totals, stress = found.ensemble, found.stress() if stress is None else stress
    pairs = 0 if totals.links is None else len(totals.lending) ** 2
    work = _ROUNDS * (_ROUND_WORK + len(stress.equity) * pairs)
    return Calculation(partial(_limits, model, stress, totals.lending, totals.borrowing, totals.links), work, Limits)


def _limits(model: str, stress: Stress, lending: Floats, borrowing: Floats, links: Links | None) -> Limits:
    targets = Targets.of(lending, borrowing, None if links is None else links.matrix())
    return Limits(floor(MODELS[model], stress, targets, placed=1.0), ceiling(MODELS[model], stress, targets))
