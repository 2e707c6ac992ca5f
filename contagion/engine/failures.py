"""Each bank fails in turn, and default cascades run under the stress's recovery rate, hurdle and channels.

The trigger `t` has failed from round 0, whatever it loses. `L[t, i]` is bank `i`'s loss, capped at its buffer `K[i]`,
less what it loses with no trigger. Among `n` banks, with the trigger left out of every sum:

    contagion index of t      Σᵢ L[t, i] / Σᵢ K[i]
    vulnerability index of i  Σₜ L[t, i] / ((n − 1) K[i])
    induced failures of t     the banks that fail with it and would not without it
    hazard of i               the banks that bring it down

A bank with `K ≤ 0` has failed already: its buffer counts as zero, and so does its vulnerability index.
A counterparty outside the sample is a trigger that adds to its lenders' first round. It counts in no bank's index.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from contagion.engine.arrays import Flags, Floats, reciprocal
from contagion.engine.claims import Network, NetworkClaims
from contagion.engine.critical import too_close_to_tell
from contagion.engine.models import DC
from contagion.engine.propagation import outcome
from contagion.engine.rounds import State, next_round
from contagion.engine.shocks import Stress

_PIECE_BYTES = 2_000_000  # for one figure of every bank, under the triggers and networks that are worked out together
_MOST_ROUNDS = 1_000_000  # a channel at its tipping point can put a failure off for as long as it likes


class Failures(NamedTuple):
    """Each shaped `(networks, banks)`. `rounds` is the last round with an induced failure, or 0."""

    induced_failures: Floats
    rounds: Floats
    contagion_index: Floats
    vulnerability_index: Floats
    hazard: Floats


class OutsideFailures(NamedTuple):
    """As `Failures`, shaped `(networks, counterparties)`, but for `hazard`, which is by bank."""

    induced_failures: Floats
    rounds: Floats
    contagion_index: Floats
    hazard: Floats


class Pairs(NamedTuple):
    """`L` in money, and whether the failure is induced. Each is shaped `(networks, triggers, victims)`."""

    loss: Floats
    induced: Flags


def failures(stress: Stress, claims: Network) -> Failures:
    """The table for a `stress` with one case. Its memory does not grow with the number of pairs."""
    buffer = _buffer(stress)[0]
    induced, rounds, caused, suffered, hazard = _sums(stress, stress.claims(claims), None)
    contagion = caused * reciprocal(buffer.sum() - buffer)
    vulnerability = suffered * reciprocal((len(buffer) - 1) * buffer)
    return Failures(induced, rounds, np.minimum(contagion, 1), np.minimum(vulnerability, 1), hazard)


def outside_failures(stress: Stress, claims: Network, outside: Stress) -> OutsideFailures:
    """`outside` is `stress` with a case for the failure of each counterparty."""
    induced, rounds, caused, _, hazard = _sums(stress, stress.claims(claims), outside)
    contagion = caused * reciprocal(np.asarray(_buffer(stress).sum()))
    # The loss on a bank takes a round to reach its lenders, and that on a counterparty is already in their first.
    return OutsideFailures(induced, rounds + (induced > 0), np.minimum(contagion, 1), hazard)


def pairs(stress: Stress, claims: Network, outside: Stress | None = None) -> Pairs:
    """Trigger by victim, for a `stress` with one case. The triggers are the banks, or else the cases of `outside`."""
    claims = stress.claims(claims)
    shape = len(claims), claims.banks if outside is None else len(outside.equity), claims.banks
    found = Pairs(np.empty(shape), np.empty(shape, dtype=bool))
    for networks, triggers, _, piece in _pieces(stress, claims, outside):
        found.loss[networks, triggers], found.induced[networks, triggers] = piece
    return found


def _buffer(stress: Stress) -> Floats:
    return np.where(stress.failed(np.zeros_like(stress.equity)), 0.0, stress.buffer)


def _sums(stress: Stress, claims: NetworkClaims, outside: Stress | None) -> tuple[Floats, ...]:
    """By trigger: the failures induced, their last round and the losses caused. By victim: its losses and failures."""
    induced, rounds, caused = np.zeros((3, len(claims), claims.banks if outside is None else len(outside.equity)))
    suffered, hazard = np.zeros((2, len(claims), claims.banks))
    for networks, triggers, triggered, piece in _pieces(stress, claims, outside):
        induced[networks, triggers] = piece.induced.sum(axis=2)
        rounds[networks, triggers] = _last_round(triggered, claims[networks], piece.induced)
        caused[networks, triggers] = piece.loss.sum(axis=2)
        suffered[networks] += piece.loss.sum(axis=1)
        hazard[networks] += piece.induced.sum(axis=1)
    return induced, rounds, caused, suffered, hazard


def _pieces(
    stress: Stress, claims: NetworkClaims, outside: Stress | None
) -> Iterator[tuple[slice, slice, Stress, Pairs]]:
    """Some networks, some triggers, the stress with a case for each of those, and what they do."""
    buffer, everyone = _buffer(stress), np.arange(claims.banks)
    untriggered = outcome(DC, stress, claims)
    lost_anyway = np.minimum(untriggered.loss, buffer)
    width = max(1, _PIECE_BYTES // buffer.nbytes)
    for first in range(0, len(everyone if outside is None else outside.equity), width):
        triggers = slice(first, first + width)
        is_trigger = everyone[triggers, None] == everyone
        triggered = stress.with_failed(is_trigger) if outside is None else outside.cases(triggers)
        height = max(1, _PIECE_BYTES // triggered.equity.nbytes)
        for start in range(0, len(claims), height):
            networks = slice(start, start + height)
            loss, failed = outcome(DC, triggered, claims[networks])
            failed_anyway = untriggered.failed[networks]
            # A trigger that changes nothing adds nothing, wherever within the tolerance the two runs have stopped.
            if outside is None:
                counted = ~is_trigger & ~failed_anyway[:, 0, triggers, None]
            else:
                counted = (triggered.first_round > stress.first_round).any(axis=-1, keepdims=True)
            excess = np.maximum(np.minimum(loss, buffer) - lost_anyway[networks], 0) * counted
            yield networks, triggers, triggered, Pairs(excess, failed & ~failed_anyway & counted)


def _last_round(triggered: Stress, claims: NetworkClaims, induced: Flags) -> Floats:
    """Replay the cascades that bring a bank down, until all those that will fail have."""
    rounds = np.zeros((len(claims), len(triggered.equity)))
    networks, cases = np.arange(len(claims)), np.arange(len(triggered.equity))
    state = State.first(triggered).broadcast(len(claims))
    for _ in range(_MOST_ROUNDS):
        waiting = np.asarray((induced & ~state.failed(triggered)).any(axis=-1))
        rounds[np.ix_(networks, cases)] += waiting
        rows, columns = np.flatnonzero(waiting.any(axis=1)), np.flatnonzero(waiting.any(axis=0))
        if not len(rows):
            return rounds
        if 2 * len(rows) * len(columns) <= waiting.size:
            left = np.ix_(rows, columns)
            triggered, claims, state, induced = triggered.cases(columns), claims[rows], state.at(left), induced[left]
            networks, cases = networks[rows], cases[columns]
        state = next_round(DC, triggered, claims, state)
    raise too_close_to_tell(DC)
