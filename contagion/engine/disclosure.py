"""How far the ceiling would fall if some lenders revealed their claims, where drawn networks stand in for the truth.

A lender that reveals its claims has nothing left to place, and its borrowers have that much less room for the others.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from contagion.engine.arrays import Flags, Floats, Indices
from contagion.engine.bounds import among_others
from contagion.engine.models import Model
from contagion.engine.rounds import State, WriteDowns, add_up, write_downs
from contagion.engine.shocks import Stress
from contagion.engine.targets import Targets

_SETTLED = 2e-4  # of a bank's equity in one round, which is close enough to rank the candidates
_MOST_ROUNDS = 60


@dataclass(frozen=True, eq=False)
class StandIns:
    """`claims[k, c]` is what network `k` adds to the known claims of the bank `lenders[c]`, as shares of the volume."""

    targets: Targets
    lenders: Indices
    claims: Floats

    def revealed(self, network: int, chosen: list[int]) -> Targets:
        """What is left to place once the `chosen` of the lenders have revealed their claims on one network."""
        targets, rows, banks = self.targets, self.claims[network, chosen], self.lenders[chosen]
        known = np.zeros((len(targets.lending),) * 2) if targets.known is None else targets.known.copy()
        known[banks] += targets.volume * rows
        lending = targets.lending.copy()
        lending[banks] = 0
        return Targets(targets.volume, lending, np.maximum(targets.borrowing - rows.sum(axis=0), 0), known)


def screened_ceilings(
    model: Model, stress: Stress, stand_ins: StandIns, chosen: list[int], candidates: list[int]
) -> Iterator[Floats | None]:
    """Nearly the system's ceiling, `(networks, candidates)`, as each candidate in turn joins the `chosen` lenders.

    These are the rounds of `bounds.ceiling` for all of them at once. They stop a little short of the limit, and let
    lenders add to known pairs. So that a caller can stop, None is yielded after each round, and the result last.
    """
    targets, claims = stand_ins.targets, stand_ins.claims
    networks, banks = len(claims), len(targets.lending)
    shape = networks, len(candidates), banks
    revealed = np.zeros((len(candidates), len(stand_ins.lenders)))
    revealed[:, chosen] = revealed[np.arange(len(candidates)), candidates] = 1
    lending = np.tile(targets.lending, (*shape[:2], 1))
    lending[..., stand_ins.lenders] *= 1 - revealed
    lending = lending.reshape(-1, banks)
    borrowing = np.maximum(targets.borrowing - revealed @ claims, 0).reshape(-1, banks)
    known = None if targets.known is None else stress.claims(targets.known)
    at_risk = stress.at_risk.usual_share * targets.volume

    def lent_by(lenders: Flags) -> Floats:
        failed = lenders.astype(float)
        lent = among_others(failed, borrowing, lending, np.argsort(-failed, axis=-1))
        lent += ((failed.reshape(shape)[..., stand_ins.lenders] * revealed) @ claims).reshape(-1, banks)
        return np.asarray(targets.volume * lent + (0.0 if known is None else failed @ known.gross))

    cases = stress.cases(np.zeros(len(lending), dtype=np.intp))
    state = State.first(cases)
    frozen = write_downs(model, cases, state)
    for _ in range(_MOST_ROUNDS):
        senior, junior = write_downs(model, cases, state.with_written(frozen))
        written = WriteDowns(np.minimum(senior, 1), junior)
        placed = at_risk * among_others(written.senior, lending, borrowing, np.argsort(-written.senior, axis=-1))
        written_off = placed.copy() if known is None else placed + known.written_off(*written)
        on_revealed = (written.senior.reshape(shape) @ claims.mT) * (at_risk * revealed)
        written_off[:, stand_ins.lenders] += on_revealed.reshape(len(lending), -1)
        before, state = state, add_up(cases, state, written, written_off, lent_by)
        yield None
        rose = (state.loss - before.loss > _SETTLED * cases.equity) | (state.failed(cases) > before.failed(cases))
        if not rose.any():
            break
    in_all = cases.system_loss(state.loss - placed)
    in_all += at_risk * np.vecdot(state.write_down, borrowing) / stress.equity.sum()
    yield np.minimum(cases.system_loss(state.loss), in_all).reshape(shape[:2])
