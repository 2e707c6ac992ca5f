"""The limit under curved rules and channels, between two bounds that need no more than that each term rises with `X`.

Rounds from below are lower bounds. A state `U ≥ x` is an upper bound if some number of rounds from it end no higher,
since rounds from `x` can then never pass it. The result is a lower bound with such a `U` just above it, and with the
same banks failed. Nothing is ever worked down from total loss, which would find the greatest solution.

Near a tipping point the limit may be millions of rounds away. Write `z` for `X` and any prices together, and let `J` be
the least that a round's slopes can be between `z` and some higher state. Within that range

    round(z + d) ≥ round(z) + J d

so rounds of this linear system are lower bounds too, and squaring `J` doubles how many are covered.
"""

import numpy as np

from contagion.engine.arrays import Flags, Floats
from contagion.engine.claims import NetworkClaims
from contagion.engine.critical import DOUBLINGS, LARGEST, ROUNDING, too_close_to_tell
from contagion.engine.models import Model
from contagion.engine.rounds import State, model_write_downs, next_round, situations
from contagion.engine.shocks import Stress

_REACH = 1_000  # steps that an upper bound may lie ahead; further, and rounding could pass for a step
_LEAPS = 200  # for each bank, whose bends are each closed in on
_MARGINS = (4, 40, 400, 4_000)  # times the rounding of a round: how far a round should fall short of an upper bound
_FURTHEST = 1e100  # keeps the sum of an unstable system's rounds finite
_LONGEST_PATH = 2**17  # rounds


def bracketed(
    model: Model, stress: Stress, claims: NetworkClaims, states: list[State], span: int, moving: Flags, tolerance: float
) -> Flags:
    """The moving networks and cases in which the last of three `states`, `span` rounds apart, is close enough.

    The upper bound that is tried goes on in the direction of the last step, as far as the tolerance allows.
    """
    first, middle, last = states
    step = _rise(middle.loss, last.loss)
    size, size_before = ((each / stress.equity).max(axis=-1) for each in (step, middle.loss - first.loss))
    reach = tolerance / np.maximum(size, tolerance / _REACH)
    # Steps that shrink by q leave q / (1 − q) of the last one to come: until that is within reach, do not try.
    hopeful = moving & (size * (1 + reach) <= np.maximum(size_before, 0) * reach)
    if not hopeful.any():
        return np.asarray(hopeful)
    upper = last._replace(loss=last.loss + step * reach[..., None])
    if last.price_fall is not None and middle.price_fall is not None:
        fall = last.price_fall + _rise(middle.price_fall, last.price_fall) * reach[..., None]
        upper = upper._replace(price_fall=np.minimum(fall, stress.deepest_fall))
    networks, cases = np.flatnonzero(hopeful.any(axis=1)), np.flatnonzero(hopeful.any(axis=0))
    if 4 * len(networks) * len(cases) > 3 * hopeful.size:  # picking them out would cost more than it saves
        return np.asarray(hopeful & _encloses(model, stress, claims, last, upper, span, ROUNDING))
    tried = np.ix_(networks, cases)
    lower, upper = (state.broadcast(len(claims)).at(tried) for state in (last, upper))
    hopeful[tried] &= _encloses(model, stress.cases(cases), claims[networks], lower, upper, span, ROUNDING)
    return np.asarray(hopeful)


def _rise(before: Floats, after: Floats) -> Floats:
    step = after - before
    return np.asarray(step * (step > ROUNDING * after))


def _encloses(
    model: Model, stress: Stress, claims: NetworkClaims, lower: State, upper: State, rounds: int, leeway: float
) -> Flags:
    """Whether `rounds` raise `upper` by at most a relative `leeway`, and it has the same failures as `lower`."""
    after = upper
    for _ in range(rounds):
        # Only what the true rounds have frozen stays frozen, which keeps a path-dependent rule on the high side.
        after = next_round(model, stress, claims, after.with_written(lower.written))
    holds = (after.loss <= upper.loss * (1 + leeway)).all(axis=-1) & ~stress.crosses(lower.loss, upper.loss)
    if after.illiquid is not None:
        holds &= (after.illiquid == lower.illiquid).all(axis=-1)
    if after.price_fall is not None and upper.price_fall is not None:
        holds &= (after.price_fall <= upper.price_fall * (1 + leeway)).all(axis=-1)
    return np.asarray(holds)


def climb_to_limit(model: Model, stress: Stress, claims: NetworkClaims, state: State, tolerance: float) -> State:
    """Finish one case on one network from the state after any round."""
    rounds = 256
    while rounds < _LONGEST_PATH:
        lower = _climb(model, stress, claims, state)
        # What a bank freezes depends on the very round in which it is first hit, so no such round may be skipped.
        if not model.path_dependent or _same_frozen(lower, state):
            if _is_limit(model, stress, claims, lower, tolerance):
                return lower
            break
        for _ in range(rounds):
            state = next_round(model, stress, claims, state)
        rounds *= 2
    raise too_close_to_tell(model)


def _same_frozen(one: State, other: State) -> bool:
    pairs = zip(one.written, other.written, strict=True)
    return all(np.array_equal(own > 0, others > 0) for own, others in pairs if own is not None and others is not None)


def _climb(model: Model, stress: Stress, claims: NetworkClaims, state: State) -> State:
    """A lower bound that a round raises by no more than its rounding."""
    scale, doublings = _joined(state._replace(loss=stress.equity)), 8
    scale[claims.banks :] = 1
    for _ in range((claims.banks + 1) * _LEAPS):
        after, here = next_round(model, stress, claims, state), _joined(state)
        step = np.maximum(_joined(after) - here * (1 + ROUNDING), 0)
        if np.all(step <= ROUNDING * here) and np.all(after.illiquid == state.illiquid):
            return _moved(after, here)
        # The slopes here say how far these rounds might lead. The least slopes on that way say how far they must.
        hoped = _summed(step, _least_slopes(model, stress, claims, state, state), doublings)
        safe = _summed(step, _least_slopes(model, stress, claims, state, _moved(state, here + hoped)), doublings)
        state = _moved(after, here + np.minimum(safe, hoped))
        went_well = 2 * np.sum(safe / scale) >= np.sum(hoped / scale)
        doublings = min(doublings + 1, DOUBLINGS) if went_well else max(doublings - 2, 0)
    raise too_close_to_tell(model)


def _is_limit(model: Model, stress: Stress, claims: NetworkClaims, lower: State, tolerance: float) -> bool:
    """Try upper bounds that a round should lower by a margin, were the slopes to stay as they are."""
    here = _joined(lower)
    ahead = _summed(ROUNDING * here, _least_slopes(model, stress, claims, lower, lower), DOUBLINGS)
    for margin in _MARGINS:
        upper = _moved(lower, here + margin * ahead)
        if np.any(upper.loss - lower.loss > tolerance * stress.equity):
            break
        # This close to a tipping point, a rise as small as the rounding could be the start of a collapse.
        if _encloses(model, stress, claims, lower, upper, 1, -ROUNDING).all():
            return True
    return False


def _joined(state: State) -> Floats:
    """`z`: one case's losses, and then its falls in price."""
    return np.concatenate([part[0] for part in (state.loss, state.price_fall) if part is not None])


def _moved(state: State, joined: Floats) -> State:
    loss, price_fall = np.split(joined[None], [state.loss.shape[-1]], axis=1)
    return state._replace(loss=loss, price_fall=None if state.price_fall is None else price_fall)


def _least_slopes(model: Model, stress: Stress, claims: NetworkClaims, low: State, high: State) -> Floats:
    """`Jᵀ` between two states. Jumps are left out: they only add."""
    banks = claims.banks
    slopes = np.zeros((banks + len(stress.deepest_fall),) * 2)
    senior, junior = _write_down_slopes(model, stress, low, high)
    slopes[:banks, :banks] = (claims.senior * senior).T
    if claims.junior is not None:
        slopes[:banks, :banks] += (claims.junior * junior).T
    ends = (situations(stress, state, claims.lent_by) for state in (low, high))
    for (channel, near), (_, far), prices in zip(*ends, stress.price_places, strict=True):
        if (own := channel.least_slopes(stress, near, far)) is not None:
            places = np.r_[:banks, banks + prices.start : banks + prices.stop]
            slopes[np.ix_(places, places)] += own
    return slopes


def _write_down_slopes(model: Model, stress: Stress, low: State, high: State) -> tuple[Floats, Floats]:
    """The least that the senior and the junior `w` move with `X` between two states."""
    senior, junior = _rule_slope(model, stress, low, high), np.zeros_like(low.loss)
    at_low, at_high = (model_write_downs(model, stress, state) for state in (low, high))
    if at_low.junior is not None and at_high.junior is not None:
        if model.clears:
            unpaid = senior * stress.debt
            senior = unpaid * stress.per_senior_debt * ((at_low.junior >= 1) | (stress.per_junior_debt == 0))
            junior = unpaid * stress.per_junior_debt * (at_high.junior < 1)
        else:
            junior = _rule_slope(model, stress.without_recovery, low, high)
    if (stopped := low.stopped_paying(stress)) is not None:
        senior = senior * ~(stopped & (at_low.senior < 1 - stress.recovery))
        junior = junior * ~stopped
    return senior, junior


def _rule_slope(model: Model, stress: Stress, low: State, high: State) -> Floats:
    slope = np.zeros_like(low.loss)
    if model.least_slope:
        slope = model.least_slope(stress, low.loss, high.loss)
    elif model.slope:
        slope = np.minimum(model.slope(stress, low.loss), model.slope(stress, high.loss))
    if stress.channels:
        slope = slope * (model.write_down(stress, high.loss, low.write_down) <= 1)
    return slope


def _summed(step: Floats, slopes: Floats, doublings: int) -> Floats:
    """The advance of `2 ** doublings` rounds of a linear system, the first of which advances by `step`."""
    for _ in range(doublings):
        more = step @ slopes
        if np.all(more <= ROUNDING * step):
            break
        step, slopes = np.minimum(step + more, _FURTHEST), np.minimum(slopes @ slopes, LARGEST)
    return step
