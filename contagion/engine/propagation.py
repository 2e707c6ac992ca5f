"""The one loop that serves every model and channel: from `X = x`, play rounds until they settle.

A small step does not prove that the limit is near, so the loop stops only once it has the limit between two bounds.
Under the paper's rules, while no bank crosses `X = E` or `X = K`, each step is a matrix without negative entries times
the step before. So if every bank's step is between `a` and `b` times its last, all later steps are too, and what is
still to come lies between

    step × a / (1 − a)    and    step × b / (1 − b)

These close in much sooner than the steps die out. A step is a few rounds. Curved rules, channels that are still
moving and payments by seniority have no such matrix: `bracket` finds their bounds.
"""

from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from contagion.engine.arrays import Flags, Floats, Indices
from contagion.engine.bracket import bracketed, climb_to_limit
from contagion.engine.claims import Network, NetworkClaims
from contagion.engine.critical import ROUNDING, leap_to_limit
from contagion.engine.models import Model
from contagion.engine.rounds import State, add_up, next_round, write_downs
from contagion.engine.shocks import Stress

TOLERANCE = 5e-7  # of each bank's equity, which leaves room under the promised 1e-6
_FIRST_SPANS = (2,) * 8  # rounds in a step; even, because losses often swing between two banks
_LONG_SPAN = 6  # for what is left, which may be going round a longer loop
_SLOWEST = 0.999  # with steps that shrink more slowly than this, rounding could move the bounds
_PATIENCE = 256  # rounds, beyond one for each bank, before the slow cases are finished one by one
_CURVED_PATIENCE = 1024  # the same where finishing one costs far more
_CHANNEL_PARTS = "illiquid", "price_fall"  # of a state
_STATE_BYTES = 700_000  # keeps the arrays of one round in the processor's cache; channels have twice as many


def settle(model: Model, stress: Stress, claims: Network, tolerance: float = TOLERANCE) -> Floats:
    """Each bank's total loss `X` in the limit, shaped `(networks, cases, banks)`.

    Raises `ConvergenceError` rather than return a loss that is more than `tolerance × E` short. Close to instability
    a finer tolerance than the default is met as far as rounding allows.
    """
    return _limit(model, stress, claims, tolerance).loss


class Outcome(NamedTuple):
    """`X` in the limit, and who has failed: at the end of its buffer, or illiquid."""

    loss: Floats
    failed: Flags


def outcome(model: Model, stress: Stress, claims: Network) -> Outcome:
    """As `settle`, with the failures, which the losses alone do not tell where a bank can be illiquid."""
    limit = _limit(model, stress, claims, TOLERANCE)
    return Outcome(limit.loss, limit.failed(stress))


def spreads(model: Model, stress: Stress) -> bool:
    """Whether any case could go beyond its first round, on any network."""
    return bool(_can_spread(model, stress, State.first(stress)).any())


def runs_by_case(model: Model, stress: Stress) -> bool:
    """Whether the run reads only figures that are given case by case, so that it can be given `ClaimsByCase`."""
    return stress.write_downs_only and not model.curved and stress.interbank_recovery is None


def last_rounds(model: Model, stress: Stress, claims: Network, tolerance: float = TOLERANCE) -> tuple[State, State]:
    """The limit, and one round more, whose write-downs and terms add up to its losses exactly."""
    claims = stress.claims(claims)
    limit = _limit(model, stress, claims, tolerance, resumable=True)
    return limit, next_round(model, stress, claims, limit)


def final_state(model: Model, stress: Stress, claims: Network, tolerance: float = TOLERANCE) -> State:
    """As `settle`, with the write-downs and prices that add up to the losses."""
    return last_rounds(model, stress, claims, tolerance)[1]


@dataclass(frozen=True)
class Path:
    """Vulnerability `(steps, banks)` in each of `rounds`: 0 is before the shock and 1 is the first round.

    `write_down` is the senior `w` that gave each round's losses, and `failed` is who has failed by then.
    """

    rounds: Floats
    vulnerability: Floats
    write_down: Floats
    failed: Flags
    junior_write_down: Floats | None = None


def path(model: Model, stress: Stress, claims: Network, most: int = 10_000) -> Path:
    """The first case, round by round, on one network. After `most` rounds it skips to the limit, as round infinity."""
    stress, claims = stress.cases(slice(1)), stress.claims(claims)
    limit = _limit(model, stress, claims[None], TOLERANCE, resumable=True).at(0)
    lost, failed = stress.vulnerability(limit.loss), limit.failed(stress)

    def is_short(state: State) -> bool:
        so_far = stress.vulnerability(state.loss)
        return bool(
            np.any((lost - so_far > TOLERANCE) | ((lost == 1) & (so_far < 1)) | (failed > state.failed(stress)))
        )

    first = State.first(stress)
    states = [first._replace(loss=np.zeros_like(lost)), first]
    while is_short(states[-1]) and len(states) <= most:
        states.append(next_round(model, stress, claims, states[-1]))
    rounds = np.arange(len(states), dtype=float)
    if is_short(states[-1]):
        states.append(limit.with_written(write_downs(model, stress, limit)))
        rounds = np.append(rounds, np.inf)
    junior = [state.junior_write_down for state in states if state.junior_write_down is not None]
    return Path(
        rounds,
        np.concatenate([stress.vulnerability(state.loss) for state in states]),
        np.concatenate([state.write_down for state in states]),
        np.concatenate([state.failed(stress) for state in states]),
        np.concatenate(junior) if junior else None,
    )


def _limit(model: Model, stress: Stress, claims: Network, tolerance: float, *, resumable: bool = False) -> State:
    """The limit. Its write-downs are kept only if it must be `resumable` and the model reads the last round's."""
    first = State.first(stress)
    view = first.broadcast(len(claims))
    unread = () if resumable and model.path_dependent else view.written
    limit = view.map(lambda part: part if any(part is each for each in unread) else part.copy())
    moving = np.flatnonzero(_can_spread(model, stress, first))
    if len(moving):
        spreading = stress.cases(moving)
        size = max(1, _STATE_BYTES // (2 if stress.has_channels else 1) // spreading.equity.nbytes)
        for start in range(0, len(claims), size):
            chunk = slice(start, start + size)
            _settle_chunk(
                model, spreading, stress.claims(claims[chunk]).for_cases(moving), tolerance, limit.at(chunk), moving
            )
    return limit


def _can_spread(model: Model, stress: Stress, first: State) -> Flags:
    """The cases in which the first round could lead to more, on some network."""
    written = write_downs(model, stress, first)
    moves = written.senior != 0
    if written.junior is not None:
        moves |= written.junior != 0
    if stress.channels:
        alone = add_up(stress, first, first.written, np.zeros_like(first.loss), lambda failed: np.zeros(failed.shape))
        moves |= alone.failed(stress) | (alone.loss > first.loss)
    return np.asarray(moves.any(axis=-1))


def _settle_chunk(
    model: Model, stress: Stress, claims: NetworkClaims, tolerance: float, limit: State, cases: Indices
) -> None:
    """Fill in these `cases` of `limit`. Each is recorded once proved settled, so none depends on the others."""
    networks, moving = np.arange(len(claims)), np.ones((len(claims), len(cases)), dtype=bool)
    curved = model.curved or not stress.write_downs_only
    patience = claims.banks + (_CURVED_PATIENCE if curved else _PATIENCE)
    state = State.first(stress)

    for span in (*_FIRST_SPANS, *[_LONG_SPAN] * (patience // (2 * _LONG_SPAN) + 1)):
        first = state
        middle, at_rest = _play(model, stress, claims, first, span)
        state, at_rest = (middle, True) if at_rest else _play(model, stress, claims, middle, span)
        if at_rest:
            state = state.broadcast(len(claims))
            network, case = np.nonzero(moving)
            loss = state.loss[network, case]
        else:
            network, case, loss = _settled(model, stress, claims, [first, middle, state], span, moving, tolerance)
        if not len(network):
            continue
        _record(limit, (networks[network], cases[case]), loss, state, (network, case))
        moving[network, case] = False
        rows, columns = np.flatnonzero(moving.any(axis=1)), np.flatnonzero(moving.any(axis=0))
        if not len(rows):
            return
        if len(columns) < len(cases):
            stress, cases, moving = stress.cases(columns), cases[columns], moving.take(columns, axis=1)
            state, claims = state.map(partial(np.take, indices=columns, axis=1)), claims.for_cases(columns)
        if len(rows) <= len(networks) / 2:  # copying the claims costs about two rounds
            claims, state, networks, moving = claims[rows], state.at(rows), networks[rows], moving[rows]

    for k, c in zip(*np.nonzero(moving), strict=True):
        banks, last = stress.cases(slice(c, c + 1)), state.at((k, slice(c, c + 1)))
        network_claims = claims.for_cases(np.array([c]))[k]
        if curved:
            last = climb_to_limit(model, banks, network_claims, last, max(tolerance, TOLERANCE))
        else:
            last = last._replace(loss=leap_to_limit(model, banks, network_claims.senior, last.loss[0])[None])
        _record(limit, (networks[k], cases[c]), last.loss[0], last, 0)


def _play(model: Model, stress: Stress, claims: NetworkClaims, state: State, rounds: int) -> tuple[State, bool]:
    """The state after so many rounds, and whether they came to rest on the way."""
    for _ in range(rounds):
        if not stress.write_downs_only:
            state, last = next_round(model, stress, claims, state), state
            if not state.differs(last):
                return state, True
        else:
            written = model.write_down(stress, state.loss, state.write_down)
            if (written == state.write_down).all():  # which saves the product with the claims
                return state, True
            loss = claims.written_off(written, None)
            loss += stress.first_round
            state = State(loss, written)
    return state, False


def _record(limit: State, place: Any, loss: Floats, state: State, source: Any) -> None:
    limit.loss[place] = loss
    for whole, part in zip(limit[1:], state[1:], strict=True):
        if whole is not None and part is not None and whole.flags.writeable:
            whole[place] = part[source]


def _settled(
    model: Model, stress: Stress, claims: NetworkClaims, states: list[State], span: int, moving: Flags, tolerance: float
) -> tuple[Indices, Indices, Floats]:
    """The moving networks and cases that three `states`, `span` rounds apart, prove settled, and their losses."""
    if not model.curved and stress.write_downs_only:
        return _extrapolated(model, stress, claims, states, moving, tolerance)
    first, middle, last = states
    loss, proved = last.loss.copy(), moving & _unchanged(middle, last, "loss", *_CHANNEL_PARTS)
    # A channel that has stopped moving is a constant. It can still bend what a clearing model writes down.
    linear = model.slope and not (model.curved or model.clears)
    if linear and (still := moving & ~proved & _unchanged(first, last, *_CHANNEL_PARTS)).any():
        network, case, floor = _extrapolated(model, stress, claims, states, still, tolerance)
        proved[network, case], loss[network, case] = True, floor
    proved |= bracketed(model, stress, claims, states, span, moving & ~proved, tolerance)
    network, case = np.nonzero(proved)
    return network, case, loss[network, case]


def _unchanged(before: State, after: State, *parts: str) -> Flags:
    """The networks and cases in which these parts have not moved."""
    unchanged = np.ones(after.loss.shape[:2], dtype=bool)
    for part in parts:
        if (values := getattr(after, part)) is not None:
            unchanged &= (getattr(before, part) == values).all(axis=-1)
    return unchanged


def _extrapolated(
    model: Model, stress: Stress, claims: NetworkClaims, states: list[State], moving: Flags, tolerance: float
) -> tuple[Indices, Indices, Floats]:
    """As `_settled`, by the rate at which steps shrink, where nothing bends or jumps on the way to the limit."""
    first, middle, last = (state.loss for state in states)
    step = last - middle
    if model.slope is None:
        network, case = np.nonzero(moving & ~step.any(axis=-1))
        return network, case, last[network, case]

    step *= step > ROUNDING * last
    with np.errstate(divide="ignore", invalid="ignore"):
        ratio = step / np.abs(middle - first)  # NaN for a bank at rest, which fmin and fmax pass over
        most = np.fmax.reduce(ratio, axis=-1, initial=0.0)
        least = np.fmin(np.fmin.reduce(ratio, axis=-1), most)
        least_tail, most_tail = least / (1 - least), most / (1 - most)
        width = (most_tail - least_tail) * (step / stress.equity).max(axis=-1)
    network, case = np.nonzero(moving & (most <= _SLOWEST) & (width <= tolerance))
    if not len(network):
        return network, case, step[network, case]
    first, last, step = (np.broadcast_to(part, step.shape)[network, case] for part in (first, last, step))
    floor, ceiling = (last + step * tail[network, case, None] for tail in (least_tail, most_tail))
    banks = stress if len(stress.equity) == 1 and not stress.channels else stress.cases(case)
    linear = ~banks.crosses(first, ceiling)
    if any(channel.reads_losses for channel in stress.channels):
        state = states[-1].broadcast(len(claims))
        lent = claims.lent_by(state.failed(stress)) if stress.reads_lenders else state.loss
        linear &= _channels_stay(banks, state.at((network, case)), lent[network, case], first, ceiling)
    return network[linear], case[linear], floor[linear]


def _channels_stay(stress: Stress, state: State, lent_by_failed: Floats, low: Floats, high: Floats) -> Flags:
    """The cases in which no channel would move from where it is in `state`, at any loss from `low` to `high`."""
    before, after = (
        add_up(stress, state._replace(loss=loss), state.written, np.zeros_like(loss), lambda _: lent_by_failed)
        for loss in (low, high)
    )
    stay = (after.loss <= before.loss).all(axis=-1)
    for part in _CHANNEL_PARTS:
        if (values := getattr(after, part)) is not None:
            stay &= (values <= getattr(state, part)).all(axis=-1)
    return np.asarray(stay)
