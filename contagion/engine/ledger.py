"""Where the losses go under the two clearing models, and the bound that follows for Eisenberg-Noe.

    shock + bankruptcy costs = equity lost + outside creditors' loss

Costs are `(1 − R)(A − X)` over the insolvent banks under Rogers-Veraart. Under Eisenberg-Noe they are zero,
so that clearing moves losses around and never adds to them.
"""

from typing import NamedTuple

import numpy as np

from contagion.engine.arrays import Floats
from contagion.engine.models import EN, RV, Model
from contagion.engine.propagation import settle
from contagion.engine.shocks import Stress

_TOLERANCE = 1e-13  # the ledger is out by as much as the losses are short of their limit


class Ledger(NamedTuple):
    """Amounts of money, each shaped `(networks, cases)`."""

    shock: Floats
    bankruptcy_costs: Floats
    equity_lost: Floats
    outside_creditors_loss: Floats


def ledger(model: Model, stress: Stress, claims: Floats) -> Ledger:
    """Each entry is computed from its own definition, so that the balance is a finding."""
    realised = {EN.key: np.ones_like(stress.recovery), RV.key: stress.recovery}[model.key]
    loss = settle(model, stress, claims, _TOLERANCE)
    outside_debt = stress.debt - claims.sum(axis=1)[:, None]
    return Ledger(
        shock=np.broadcast_to(stress.first_round.sum(axis=-1), loss.shape[:2]),
        bankruptcy_costs=((1 - realised) * (stress.assets - loss) * stress.insolvent(loss)).sum(axis=-1),
        equity_lost=np.minimum(loss, stress.equity).sum(axis=-1),
        outside_creditors_loss=(outside_debt * model.write_down(stress, loss, np.zeros_like(loss))).sum(axis=-1),
    )


def second_round_bound(stress: Stress, claims: Floats) -> Floats:
    """`Σ β (x − E) / Σ E` over first-round failures, where `β` is in-network debt over `D`: the most that EN adds."""
    connectivity = claims.sum(axis=1)[:, None] * stress.per_debt
    shortfall = np.maximum(stress.first_round - stress.equity, 0)
    return np.asarray((connectivity * shortfall).sum(axis=-1) / stress.equity.sum(axis=-1))
