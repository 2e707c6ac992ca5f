"""Where the losses come from, where they go under the two clearing models, and a bound for Eisenberg-Noe.

    shock + channels + bankruptcy costs = equity lost + outside creditors' loss + beyond assets

Costs are what a bank could pay less what it does. Under Rogers-Veraart that is `(1 − R) a + (1 − β)(A − X − a)` for an
insolvent bank. Under Eisenberg-Noe it is zero, so that clearing moves losses around and never adds to them. Under both,
a bank that is illiquid or made to fail pays at most `R` of its senior debt. Outside creditors bear what collateral
spares the banks. Only channels can charge a bank more than its assets, which nobody bears.
"""

from typing import NamedTuple

import numpy as np

from contagion.engine.arrays import Flags, Floats
from contagion.engine.claims import Network, NetworkClaims
from contagion.engine.models import EN, RV, Model
from contagion.engine.propagation import TOLERANCE, last_rounds
from contagion.engine.rounds import State, situations
from contagion.engine.shocks import Stress

WRITE_DOWNS = "write_downs"

_TOLERANCE = 1e-13  # the ledger is out by as much as the losses are short of their limit


class Breakdown(NamedTuple):
    """The limit in full, shaped `(networks, cases, banks)`. `loss` is `first_round` and the `parts` together, in money.

    `parts` has the write-downs, and then each channel that is on, by its key. `illiquid_by` has the channels that say
    who is illiquid, and `figures` whatever else each channel reports.
    """

    loss: Floats
    first_round: Floats
    parts: dict[str, Floats]
    failed: Flags
    illiquid: Flags
    illiquid_by: dict[str, Flags]
    figures: dict[str, dict[str, Floats]]
    state: State

    def part(self, key: str) -> Floats:
        """Zeros for a channel that is off."""
        return self.parts[key] if key in self.parts else np.zeros_like(self.loss)

    def brought_down(self, stress: Stress) -> dict[str, Flags]:
        """Who fails after the first round, by the part that cost it most or, if it has buffer left, took its cash."""
        cause = np.argmax(list(self.parts.values()), axis=0)
        has_buffer = ~stress.failed(self.loss)
        for position, key in reversed(list(enumerate(self.parts))):
            if key in self.illiquid_by:
                cause[has_buffer & self.illiquid_by[key]] = position
        later = self.failed & ~stress.failed(stress.first_round)
        return {key: later & (cause == position) for position, key in enumerate(self.parts)}


def breakdown(model: Model, stress: Stress, claims: Network, tolerance: float = TOLERANCE) -> Breakdown:
    """Each bank's final loss by channel, under any model."""
    claims = stress.claims(claims)
    limit, end = last_rounds(model, stress, claims, tolerance)
    before, after = (situations(stress, state, claims.lent_by) for state in (limit, end))
    terms = {channel.key: channel.term(stress, now) for channel, now in before}
    shape, failed = end.loss.shape, end.failed(stress)
    return Breakdown(
        loss=end.loss,
        first_round=np.broadcast_to(stress.first_round, shape),
        parts={WRITE_DOWNS: claims.written_off(*end.written)}
        | {key: np.broadcast_to(term.loss, shape) for key, term in terms.items()},
        failed=failed,
        illiquid=np.zeros_like(failed) if end.illiquid is None else end.illiquid,
        illiquid_by={key: term.illiquid for key, term in terms.items() if term.illiquid is not None},
        figures={channel.key: channel.figures(stress, now) for channel, now in after},
        state=end,
    )


def passed_on(model: Model, stress: Stress, claims: Network) -> Floats:
    """The losses that each bank causes directly: on claims on it, and through each channel.

    A loss with several causes is shared pro rata, so over all banks this adds up to everything beyond the first round.
    """
    claims = stress.claims(claims)
    _, end = last_rounds(model, stress, claims)
    caused = _unpaid_to_banks(claims, end)
    for channel, now in situations(stress, end, claims.lent_by):
        caused += channel.caused(stress, now, claims.gross)
    return caused


def _unpaid_to_banks(claims: NetworkClaims, end: State) -> Floats:
    """What the banks write off on each debtor."""
    unpaid: Floats = claims.senior.sum(axis=1)[:, None] * end.write_down
    if claims.junior is not None and end.junior_write_down is not None:
        unpaid += claims.junior.sum(axis=0) * end.junior_write_down
    return unpaid


class Ledger(NamedTuple):
    """Amounts of money, each shaped `(networks, cases)`. Without channels they balance."""

    shock: Floats
    bankruptcy_costs: Floats
    equity_lost: Floats
    outside_creditors_loss: Floats


class FullLedger(NamedTuple):
    """A `Ledger`, with each channel's losses by its key, and what they charge beyond the banks' assets."""

    shock: Floats
    bankruptcy_costs: Floats
    equity_lost: Floats
    outside_creditors_loss: Floats
    channels: dict[str, Floats]
    beyond_assets: Floats


def ledger(model: Model, stress: Stress, claims: Network) -> Ledger:
    return Ledger(*full_ledger(model, stress, claims)[:4])


def full_ledger(model: Model, stress: Stress, claims: Network) -> FullLedger:
    """Each entry is computed from its own definition, so that the balance is a finding."""
    claims = stress.claims(claims)
    end = breakdown(model, stress, claims, _TOLERANCE)
    left = np.maximum(stress.assets - end.loss, 0)
    payable = np.minimum(left, stress.debt)
    paid = np.where(stress.insolvent(end.loss), {EN.key: _in_full, RV.key: _realised}[model.key](stress, left), payable)
    if (stopped := end.state.stopped_paying(stress)) is not None:
        paid = np.where(stopped, np.minimum(paid, stress.recovery * stress.senior_debt), paid)
    outside = (stress.senior_debt - claims.senior.sum(axis=1)[:, None]) * end.state.write_down
    if stress.junior_debt is not None and end.state.junior_write_down is not None:
        held_by_banks = 0.0 if claims.junior is None else claims.junior.sum(axis=0)
        outside += (stress.junior_debt - held_by_banks) * end.state.junior_write_down
    return FullLedger(
        shock=end.first_round.sum(axis=-1),
        bankruptcy_costs=(payable - paid).sum(axis=-1),
        equity_lost=np.minimum(end.loss, stress.equity).sum(axis=-1),
        outside_creditors_loss=outside.sum(axis=-1),
        channels={channel.key: end.parts[channel.key].sum(axis=-1) for channel in stress.channels},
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
    """`Σ β (x − E) / Σ E` over first-round failures, the most that EN adds. `β` is the claims at risk over `D`."""
    connectivity = stress.claims(claims).senior.sum(axis=1)[:, None] * stress.per_debt
    shortfall = np.maximum(stress.first_round - stress.equity, 0)
    return np.asarray((connectivity * shortfall).sum(axis=-1) / stress.equity.sum(axis=-1))
