"""The limit of a nearly critical system, which may be millions of rounds away.

While no bank crosses `X = E` or `X = K`, a round's step is `J` times the last, where `J = claims × dw/dX`.
So `2m` rounds advance losses by `S + Jᵐ S`, where `S` is the advance of `m` rounds, and squaring `J` doubles `m`.
"""

import numpy as np

from contagion.engine.arrays import Floats
from contagion.engine.models import Model
from contagion.engine.shocks import Stress
from contagion.errors import ConvergenceError

ROUNDING = 2e-15  # the relative error of one round
DOUBLINGS = 36  # past 2³⁶ rounds, rounding alone could move the limit by 1e-6
LARGEST = 1e150  # keeps the powers of an unstable part finite where no loss reaches it


def leap_to_limit(model: Model, stress: Stress, claims: Floats, loss: Floats) -> Floats:
    """Finish one case on one network from the losses of any round."""
    loss = loss[None]
    # Each leap covers at least half the rounds to the next crossing, and each bank crosses at most twice.
    for _ in range((len(claims) + 1) * DOUBLINGS * 6):
        step = stress.first_round + model.write_down(stress, loss, np.zeros_like(loss)) @ claims.T - loss
        advance = np.where(step > ROUNDING * loss, step, 0.0)
        if model.slope is None:
            break
        power = (claims * model.slope(stress, loss)).T
        for _ in range(DOUBLINGS):
            more = advance @ power
            if stress.crosses(loss, loss + advance + more).any():
                break
            if np.all(more <= ROUNDING * advance):
                return np.asarray((loss + advance)[0])
            advance = advance + more
            power = np.minimum(power @ power, LARGEST)
        else:
            break
        loss = loss + advance
    raise too_close_to_tell(model)


def too_close_to_tell(model: Model) -> ConvergenceError:
    return ConvergenceError(
        f"{model.name} cannot be brought within 1e-6 of its limit: the network is too close to the point at which "
        "it turns unstable. Change the recovery rate slightly, or check the exposures."
    )
