"""Ways for losses to spread besides write-downs. Each channel is one term of `X`, and works with every model.

A term reads what the last round left, and must never fall as any of that rises. The limit, the floor, the ceiling and
the ledger need nothing else of it. Arrays end in `(cases, banks)`, and prices in `(cases, prices)`.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, ClassVar, NamedTuple, Self

import numpy as np

from contagion.engine.arrays import Flags, Floats

if TYPE_CHECKING:
    from contagion.engine.shocks import Stress


class Situation(NamedTuple):
    """What a term may read: `X`, who has failed, what failed banks had lent each bank, and the channel's own prices."""

    loss: Floats
    failed: Flags
    lent_by_failed: Floats | float
    price_fall: Floats


class Term(NamedTuple):
    """What a channel costs each bank in all, whom it leaves illiquid, and how far its prices have now fallen."""

    loss: Floats
    illiquid: Flags | None = None
    price_fall: Floats | None = None


@dataclass(frozen=True, eq=False)
class Channel(ABC):
    """A subclass is a frozen dataclass of arrays and numbers, with a `key` and a `term`. The rest is optional.

    key             its column in a table of losses
    by_case         the fields that hold what the first round leaves of a bank's assets, shaped `(cases, banks, ...)`
    drains_cash     its term says who is illiquid. Such a bank has failed, and claims on it lose at least `1 − R`
    reads_lenders   its term uses `lent_by_failed`, which is zero unless a channel asks for it
    reads_losses    its term uses `X`. Saying that it does not only saves time
    reads_failures  the same for who has failed
    """

    key: ClassVar[str]
    by_case: ClassVar[tuple[str, ...]] = ()
    drains_cash: ClassVar[bool] = False
    reads_lenders: ClassVar[bool] = False
    reads_losses: ClassVar[bool] = True
    reads_failures: ClassVar[bool] = True

    @abstractmethod
    def term(self, banks: "Stress", now: Situation) -> Term: ...

    @property
    def deepest_fall(self) -> Floats:
        """The most that each price can fall, if the channel carries prices from one round to the next."""
        return np.empty(0)

    def figures(self, banks: "Stress", end: Situation) -> dict[str, Floats]:
        """More to report. A figure shaped like `X` is by bank, and adds up. One with no axis of banks is for all."""
        return {}

    def caused(self, banks: "Stress", end: Situation, gross_claims: Floats) -> Floats:
        """The term shared among the banks that cause it, which is where new capital might help. By default, its own."""
        return self.term(banks, end).loss

    def rescues(self, banks: "Stress") -> list[Floats]:
        """For one case: new capital by bank that would stop the term from starting, for a search to try first."""
        return []

    def least_slopes(self, banks: "Stress", low: Situation, high: Situation) -> Floats | None:
        """For one case: the least that `X` and the prices (columns) move with each of them (rows) between two states.

        It lets a system near its tipping point skip rounds. A term that only jumps needs none.
        """
        return None

    def eased_by_shock(self) -> bool:
        """Whether a larger shock can make the term smaller, where the cases are shocks of different sizes."""
        return False

    def map_cases(self, change: Callable[[Floats], Floats]) -> Self:
        """With `change` applied to each field in `by_case`."""
        return replace(self, **{name: change(getattr(self, name)) for name in self.by_case}) if self.by_case else self
