"""A run on uninsured deposits `U`, at banks whose equity is thin once their bonds are marked to market.

A bank has cash `C`, securities for sale `F`, held securities that are booked at `H` and fetch `V`, and other assets
`Θ`, mostly loans, which sell at a discount `d`. It pays depositors from them in that order:

    doubted = (E − X − (H − V)) / A < below + panic × [some bank has failed]
    gap     = max(0, run × U × doubted − C − F)
    raised  = min(gap, V)
    loss    = max(0, H − V) × raised / V + d × min(Θ, (gap − raised) / (1 − d))

It is illiquid, and has failed, if `gap − raised > (1 − d) Θ`. A central bank that lends at par gives `max(H, V)` for
the held securities, at no loss. New capital is cash, so it adds to `C` as well as to `E` and `A`.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from contagion.engine.arrays import Flags, Floats, reciprocal
from contagion.engine.channels import Channel, Situation, Term
from contagion.engine.shocks import TIE, Stress


class Payment(NamedTuple):
    """How a doubted bank meets its run: what its held securities raise, and what selling them and its loans costs."""

    raised: Floats
    loss_on_bonds: Floats
    loss_on_loans: Floats
    illiquid: Flags


class Breaking(NamedTuple):
    """The smallest withdrawal that a bank cannot survive, and whether it is then out of cash and not of capital."""

    withdrawal: Floats
    illiquid: Flags


@dataclass(frozen=True, eq=False)
class DepositRun(Channel):
    """`run × U`, `C`, `F`, `H`, `V` and `Θ` as the first round leaves them, each `(cases, banks)`, and the settings."""

    withdrawal: Floats
    cash: Floats
    for_sale: Floats
    held_book: Floats
    held_market: Floats
    loans: Floats
    below: float = np.inf
    panic: float = 0.0
    discount: float = 0.2
    lend_at_par: bool = False

    key = "deposit_run"
    by_case = ("withdrawal", "cash", "for_sale", "held_book", "held_market", "loans")
    drains_cash = True

    def term(self, banks: Stress, now: Situation) -> Term:
        doubted, paid = self.doubted(banks, now.loss, now.failed), self.payment(banks)
        return Term(doubted * (paid.loss_on_bonds + paid.loss_on_loans), doubted & paid.illiquid)

    def market_equity(self, banks: Stress, loss: Floats) -> Floats:
        """Equity after `loss` with every security at market value, as a share of assets."""
        return np.asarray((banks.equity - (self.held_book - self.held_market) - loss) / banks.assets)

    def doubted(self, banks: Stress, loss: Floats, failed: Flags) -> Flags:
        threshold = self.below + self.panic * failed.any(axis=-1, keepdims=True)
        return np.asarray(self.market_equity(banks, loss) < threshold - TIE)

    def liquid(self, banks: Stress) -> Floats:
        """What a bank can pay at no cost before it turns to its held securities."""
        return self.cash + self.for_sale + banks.new_capital

    @cached_property
    def from_held(self) -> Floats:
        """The most that the held securities raise."""
        return np.maximum(self.held_book, self.held_market) if self.lend_at_par else self.held_market

    @cached_property
    def hidden_loss(self) -> Floats:
        """What raising all of that costs."""
        return np.maximum(self.held_book - self.from_held, 0)

    @cached_property
    def from_loans(self) -> Floats:
        return (1 - self.discount) * self.loans

    def payment(self, banks: Stress) -> Payment:
        rounding = TIE * banks.assets
        gap = np.maximum(self.withdrawal - self.liquid(banks), 0)
        raised = np.minimum(gap, self.from_held)
        sold = np.where(gap > self.from_held + rounding, 1.0, raised * reciprocal(self.from_held))  # also if V is 0
        on_loans = self.discount * np.minimum(self.loans, (gap - raised) / (1 - self.discount))
        return Payment(raised, sold * self.hidden_loss, on_loans, gap - raised > self.from_loans + rounding)

    def breaking(self, banks: Stress) -> Breaking:
        """For each bank on its own, after the first round. The loss is piecewise linear, so this is exact."""
        room = banks.buffer - banks.first_round
        on_bonds = self.from_held * np.minimum(room * reciprocal(self.hidden_loss), 1)
        room_for_loans = room - self.hidden_loss
        breaks_on_bonds = room_for_loans <= TIE * banks.equity
        illiquid = ~breaks_on_bonds & (room_for_loans > self.discount * self.loans)
        on_loans = self.from_loans * np.where(illiquid, 1.0, room_for_loans * reciprocal(self.discount * self.loans))
        withdrawal = self.liquid(banks) + np.where(breaks_on_bonds, on_bonds, self.from_held + on_loans)
        failed = banks.failed(banks.first_round)
        return Breaking(np.where(failed, 0.0, withdrawal), illiquid & ~failed)

    def figures(self, banks: Stress, end: Situation) -> dict[str, Floats]:
        """By bank: what depositors ask for, the two parts of the loss, and what the central bank lends."""
        doubted, paid = self.doubted(banks, end.loss, end.failed), self.payment(banks)
        return {
            "withdrawn": doubted * self.withdrawal,
            "loss_on_bonds": doubted * paid.loss_on_bonds,
            "loss_on_loans": doubted * paid.loss_on_loans,
            "central_bank_lending": np.where(doubted & self.lend_at_par, paid.raised, 0.0),
        }

    def rescues(self, banks: Stress) -> list[Floats]:
        """Enough to lift a doubted bank out of doubt, or to pay its run in cash: for those that would fail, or all."""
        start = Situation(banks.first_round, banks.failed(banks.first_round), 0.0, np.empty(0))
        term, threshold = self.term(banks, start), self.below + self.panic * start.failed.any()
        need = np.maximum(self.withdrawal - self.liquid(banks), 0)
        if threshold < 1:
            need = np.minimum(
                need, banks.assets * (threshold - self.market_equity(banks, start.loss)) / (1 - threshold)
            )
        failing = banks.failed(start.loss + term.loss, term.illiquid) & ~start.failed
        groups = failing, failing | (term.loss > 0)
        return [(need * group)[0] for group in groups if group.any()]

    def caused(self, banks: Stress, end: Situation, gross_claims: Floats) -> Floats:
        """A run that only panic brings is half the bank's own, and half the failed banks': capital at either helps."""
        loss = self.term(banks, end).loss
        by_panic = loss / 2 * ~self.doubted(banks, end.loss, np.zeros_like(end.failed))
        each = by_panic.sum(axis=-1, keepdims=True) / np.maximum(end.failed.sum(axis=-1, keepdims=True), 1)
        return np.asarray(loss - by_panic + end.failed * each)
