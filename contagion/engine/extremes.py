"""The best and the worst networks that a search finds. Each really has its loss, but others may go further.

A network found is within the targets and places as much as can be placed, unless it is a drawn one that did better.
The effort depends on the number of banks and never on the clock, so the same question gets the same networks.
"""

from collections.abc import Generator, Iterable, Sequence
from typing import NamedTuple

import numpy as np

from contagion.engine.arrays import Floats
from contagion.engine.bounds import ceiling, floor
from contagion.engine.climbing import SAME, Climb
from contagion.engine.models import Model
from contagion.engine.propagation import TOLERANCE, settle
from contagion.engine.shocks import Stress
from contagion.engine.targets import Targets
from contagion.errors import ConvergenceError

_BEST, _WORST = -1, 1
_SHORT = 0.01  # of the volume: a drawn network that leaves more than this unplaced does not meet the totals


class Found(NamedTuple):
    """A network with its known exposures, its `H`, and its share placed on the scale of `Networks.placed`."""

    claims: Floats
    system_loss: float
    placed: float


class Extremes(NamedTuple):
    """The least and the most that one model was found to lose."""

    best: Found
    worst: Found


def most_steps(models: int, banks: int) -> int:
    """How often `search_extremes` pauses at most, besides once for each batch of rivals."""
    steps = _steps(banks)
    return models * (steps + steps // 2)


def search_extremes(
    models: Sequence[Model],
    stress: Stress,
    targets: Targets,
    rivals: Iterable[Floats] = (),
    late_rivals: Iterable[Floats] = (),
) -> Generator[None, None, dict[str, Extremes]]:
    """For the first case of `stress`, by each model's key. Every model is tried on what is found for the others.

    `rivals` are batches of drawn networks. The worst found is at least the loss of each. The best is at most their 5th
    percentile, and at most the loss of each that meets the totals: one that places less would win for that alone.
    The search may start from a rival. It meets `late_rivals` only at its end.
    It pauses after each step, so that its caller can report progress or give up.
    """
    stress, banks = stress.cases(slice(1)), len(targets.lending)
    records = _Records(models, stress, targets)
    steps = _steps(banks)
    for claims in rivals:
        records.offer_drawn(claims)
        yield
    records.offer(targets.claims(Climb(models[0], stress, targets, _WORST).at_random(1)))
    if len(records.held) < 2 * len(models):
        raise ConvergenceError(
            "The network is too close to the point at which it turns unstable for the best and the worst to be found. "
            "Change the recovery rate slightly, or check the exposures."
        )

    # Rules that jump go last, and start from what the smooth ones found.
    for model in sorted(models, key=lambda model: model.clears or model.slope is None) if targets.volume else ():
        limits = {_WORST: ceiling(model, stress, targets), _BEST: floor(model, stress, targets, 1.0)}
        for sign, limit in limits.items():
            if sign * (limit.system_loss[0] - records.held[model.key, sign].system_loss) > TOLERANCE:
                climb = Climb(model, stress, targets, sign)
                reduction = 1 if sign == _WORST else 2  # the least loss has few local optima
                starts = _starts(climb, records, max(1, min(8, 900 // banks) // reduction))
                found = yield from climb.improved(starts, steps // reduction)
                records.offer(targets.claims(found))
    for claims in late_rivals:
        records.offer_drawn(claims)
        yield
    return {model.key: Extremes(*(records.held[model.key, sign] for sign in (_BEST, _WORST))) for model in models}


def _steps(banks: int) -> int:
    return int(np.clip(10_000 // banks, 5, 24))


class _Records:
    """The best and the worst network so far under each model."""

    def __init__(self, models: Sequence[Model], stress: Stress, targets: Targets) -> None:
        self._models, self._stress, self._targets = models, stress, targets
        self.held: dict[tuple[str, int], Found] = {}

    def offer(self, claims: Floats) -> None:
        for model in self._models:
            loss = self._loss(model, claims)
            for sign in (_BEST, _WORST):
                self._keep(model, sign, claims, loss)

    def offer_drawn(self, claims: Floats) -> None:
        """Offer drawn networks, of which some may be short of the totals."""
        meets_totals = self._targets.share(claims) >= self._targets.capacity - _SHORT
        for model in self._models:
            loss = self._loss(model, claims)
            self._keep(model, _WORST, claims, loss)
            usual = loss >= np.sort(loss)[(len(loss) - 1) // 20]
            self._keep(model, _BEST, claims, np.where(meets_totals | usual, loss, np.nan))

    def _keep(self, model: Model, sign: int, claims: Floats, loss: Floats) -> None:
        """Of equal losses, take the one that places the most."""
        if np.isnan(loss).all():
            return
        (tied,) = np.nonzero(sign * loss >= np.nanmax(sign * loss) - SAME)
        placed = self._targets.placed(self._targets.share(claims[tied]))
        chosen = np.argmax(placed >= placed.max() - SAME)
        found = Found(claims[tied[chosen]], float(sign * np.nanmax(sign * loss)), float(placed[chosen]))
        held = self.held.get((model.key, sign), found._replace(system_loss=-sign * np.inf))
        gain = sign * (found.system_loss - held.system_loss)
        if gain > SAME or (gain >= -SAME and found.placed > held.placed + SAME):
            # A view would keep its whole batch in memory.
            kept = found._replace(claims=found.claims.copy()) if len(claims) > 1 else found
        else:
            kept = held
        self.held[model.key, sign] = kept._replace(system_loss=(found if gain > 0 else held).system_loss)

    def _loss(self, model: Model, claims: Floats) -> Floats:
        """`H`, and NaN on a network that is too close to instability to have a result."""
        try:
            return self._stress.system_loss(settle(model, self._stress, claims))[:, 0]
        except ConvergenceError:
            if len(claims) == 1:
                return np.full(1, np.nan)
            return np.concatenate([self._loss(model, one[None]) for one in claims])


def _starts(climb: Climb, records: _Records, networks: int) -> Floats:
    """The leading network so far, chains of failures if some bank is sure to fail, and random networks."""
    targets, starts = climb.targets, []
    certain = floor(climb.model, climb.stress, targets, 0.0)
    if certain.failed.any():
        chains = climb.around_failures(max(1, networks // 2), certain.loss)
        records.offer(targets.claims(chains))
        starts.append(chains[: networks // 2])
    leader = records.held[climb.model.key, climb.sign].claims
    added, order = leader if targets.known is None else leader - targets.known, np.arange(len(leader))[None]
    starts.append(targets.filled(added[None] / targets.volume, order, order))
    return np.concatenate([*starts, climb.at_random(networks - sum(map(len, starts)))])
