"""Lost funding, in the manner of Espinosa-Vega and Solé (2010) and of Covi, Gorpe and Kok (2019).

A share `ρ` of what failed banks had lent cannot be replaced. A bank uses its liquidity surplus `γ`, and then sells up
to `θ` at a discount `d`:

    gap  = max(0, ρ × lent by failed banks − γ)
    loss = d × min(θ, gap / (1 − d))               it is illiquid, and has failed, if gap > (1 − d) θ
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from contagion.engine.arrays import Floats, reciprocal
from contagion.engine.channels import Channel, Situation, Term
from contagion.engine.shocks import TIE, Stress


@dataclass(frozen=True, eq=False)
class LostFunding(Channel):
    """`ρ`, `d` (below 1), `γ` and `θ`, each given once or bank by bank."""

    share_lost: Floats | float
    discount: Floats | float
    surplus: Floats | float = 0.0
    saleable: Floats | float = np.inf

    key = "lost_funding"
    drains_cash = True
    reads_lenders = True
    reads_losses = False

    def term(self, banks: Stress, now: Situation) -> Term:
        kept = 1 - self.discount
        if self._unlimited:  # as in most data, and far quicker
            return Term(np.asarray(self.share_lost * self.discount / kept * now.lent_by_failed))
        withdrawn = np.multiply(self.share_lost, now.lent_by_failed)
        raised = np.minimum(np.maximum(withdrawn - self.surplus, 0), kept * self.saleable)
        return Term(raised * (self.discount / kept), withdrawn > (self.surplus + kept * self.saleable) * (1 + TIE))

    def caused(self, banks: Stress, end: Situation, gross_claims: Floats) -> Floats:
        per_unit_lent = self.term(banks, end).loss * reciprocal(np.asarray(end.lent_by_failed))
        return np.asarray(end.failed * (per_unit_lent @ gross_claims.mT))

    @cached_property
    def _unlimited(self) -> bool:
        """Whether every bank sells from the first unit of its gap, and as much as it needs."""
        return bool(not np.any(self.surplus) and np.all(np.isinf(self.saleable)))
