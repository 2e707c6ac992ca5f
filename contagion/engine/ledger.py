"""Where the losses come from, where they go under the two clearing models, and a bound for Eisenberg-Noe.

    shock + lost funding + fire sales + bankruptcy costs = equity lost + outside creditors' loss + beyond assets

Costs are what a bank could pay less what it does. Under Rogers-Veraart that is `(1 − R) a + (1 − β)(A − X − a)` for an
insolvent bank. Under Eisenberg-Noe it is zero, so that clearing moves losses around and never adds to them. Under both,
an illiquid bank pays at most `R` of its debt. Only channels can charge a bank more than its assets, which nobody bears.
"""

from typing import NamedTuple

import numpy as np

from contagion.engine.arrays import Flags, Floats, reciprocal
from contagion.engine.channels import fire_sale_loss, lost_funding, market_share_sold, share_sold
from contagion.engine.models import EN, RV, Model
from contagion.engine.propagation import TOLERANCE, final_state
from contagion.engine.shocks import Stress

_TOLERANCE = 1e-13  # the ledger is out by as much as the losses are short of their limit


class Breakdown(NamedTuple):
    """The limit in full, shaped `(networks, cases, banks)`. `loss` is the sum of the next four, in money.

    `write_down` is `w`, and `sold` is the share of its holdings that a bank sells. `price_fall` and `market_sold`,
    the share of all holdings that is sold, are `(networks, cases, classes)`.
    """

    loss: Floats
    first_round: Floats
    write_downs: Floats
    funding: Floats
    fire_sales: Floats
    failed: Flags
    illiquid: Flags
    write_down: Floats
    sold: Floats
    price_fall: Floats
    market_sold: Floats


def breakdown(model: Model, stress: Stress, claims: Floats, tolerance: float = TOLERANCE) -> Breakdown:
    """Each bank's final loss by channel, under any model. A channel that is off gives zeros, and no classes."""
    state = final_state(model, stress, claims, tolerance)
    failed, funding = state.failed(stress), np.zeros_like(state.loss)
    fire_sales = sold = funding
    price_fall = market_sold = funding[..., :0]
    if stress.funding:
        funding, _ = lost_funding(stress.funding, failed.astype(float) @ claims)
    if (sale := stress.fire_sale) and state.price_fall is not None:
        price_fall, sold = state.price_fall, share_sold(stress, sale, state.loss, state.price_fall)
        fire_sales, market_sold = fire_sale_loss(sale, price_fall), market_share_sold(sale, sold)
    return Breakdown(
        loss=state.loss,
        first_round=np.broadcast_to(stress.first_round, state.loss.shape),
        write_downs=state.write_down @ claims.mT,
        funding=funding,
        fire_sales=fire_sales,
        failed=failed,
        illiquid=np.zeros_like(failed) if state.illiquid is None else state.illiquid,
        write_down=state.write_down,
        sold=sold,
        price_fall=price_fall,
        market_sold=market_sold,
    )


def passed_on(model: Model, stress: Stress, claims: Floats) -> Floats:
    """The losses that each bank causes directly: on claims on it, by the funding that it withdraws, and by its sales.

    A loss with several causes is shared pro rata, so over all banks this adds up to everything beyond the first round.
    """
    end = breakdown(model, stress, claims)
    caused = claims.sum(axis=1)[:, None] * end.write_down
    if stress.funding:
        caused += end.failed * ((end.funding * reciprocal(end.failed.astype(float) @ claims)) @ claims.mT)
    if stress.fire_sale:
        caused += end.sold * fire_sale_loss(stress.fire_sale, end.price_fall * reciprocal(end.market_sold))
    return np.asarray(caused)


class Ledger(NamedTuple):
    """Amounts of money, each shaped `(networks, cases)`. Without channels they balance."""

    shock: Floats
    bankruptcy_costs: Floats
    equity_lost: Floats
    outside_creditors_loss: Floats


class FullLedger(NamedTuple):
    """A `Ledger`, and the three entries that channels add to it."""

    shock: Floats
    bankruptcy_costs: Floats
    equity_lost: Floats
    outside_creditors_loss: Floats
    funding: Floats
    fire_sales: Floats
    beyond_assets: Floats


def ledger(model: Model, stress: Stress, claims: Floats) -> Ledger:
    return Ledger(*full_ledger(model, stress, claims)[: len(Ledger._fields)])


def full_ledger(model: Model, stress: Stress, claims: Floats) -> FullLedger:
    """Each entry is computed from its own definition, so that the balance is a finding."""
    end = breakdown(model, stress, claims, _TOLERANCE)
    left = np.maximum(stress.assets - end.loss, 0)
    payable = np.minimum(left, stress.debt)
    paid = np.where(stress.insolvent(end.loss), {EN.key: _in_full, RV.key: _realised}[model.key](stress, left), payable)
    paid = np.where(end.illiquid, np.minimum(paid, stress.recovery * stress.debt), paid)
    outside_debt = stress.debt - claims.sum(axis=1)[:, None]
    return FullLedger(
        shock=end.first_round.sum(axis=-1),
        bankruptcy_costs=(payable - paid).sum(axis=-1),
        equity_lost=np.minimum(end.loss, stress.equity).sum(axis=-1),
        outside_creditors_loss=(outside_debt * end.write_down).sum(axis=-1),
        funding=end.funding.sum(axis=-1),
        fire_sales=end.fire_sales.sum(axis=-1),
        beyond_assets=np.maximum(end.loss - stress.assets, 0).sum(axis=-1) * stress.has_channels,
    )


def _in_full(_: Stress, left: Floats) -> Floats:
    return left


def _realised(stress: Stress, left: Floats) -> Floats:
    if stress.interbank_recovery is None:
        return stress.recovery * left
    external = stress.external_left + stress.new_capital
    return np.clip(stress.recovery * external + stress.interbank_recovery * (left - external), 0, left)


def second_round_bound(stress: Stress, claims: Floats) -> Floats:
    """`Σ β (x − E) / Σ E` over first-round failures, where `β` is in-network debt over `D`: the most that EN adds."""
    connectivity = claims.sum(axis=1)[:, None] * stress.per_debt
    shortfall = np.maximum(stress.first_round - stress.equity, 0)
    return np.asarray((connectivity * shortfall).sum(axis=-1) / stress.equity.sum(axis=-1))
