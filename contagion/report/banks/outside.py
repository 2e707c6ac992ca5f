"""Outside counterparties in a network's picture: a row of squares above the banks, with a line to each lender."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from contagion.analysis.banks.counterparties import counterparties
from contagion.analysis.scenario import Scenario
from contagion.analysis.security import share_lost
from contagion.analysis.settings.failing import by_id
from contagion.analysis.wording import count
from contagion.data.panel import Panel
from contagion.engine.arrays import Floats
from contagion.report.banks import drawing
from contagion.report.basis import distinct_names
from contagion.report.drawing.chart import PALETTE, Style
from contagion.report.drawing.screen import Figure, literal, translucent
from contagion.report.exposures import has_counterparties
from contagion.report.text import money

_PARTIES, _LINKS = 5, 40  # the most that are drawn
_HEIGHT, _WIDTH = 1.25, 2.2
TOP = 1.58
"""Where the picture ends, with room for their names."""

_COLOUR = PALETTE[3]
LINK = Style("Loan to an outside counterparty", translucent(_COLOUR, 0.8), 1.0, (2, 3))


@dataclass(frozen=True, eq=False)
class OutsideRow:
    """The `parties` that are drawn, of `total`, and the `loans` to them.

    Each loan has the share of its lender's equity that is `lost`, and runs from its party's place to its lender's.
    """

    parties: pd.DataFrame
    loans: pd.DataFrame
    starts: Floats
    ends: Floats
    total: int

    @classmethod
    def of(cls, panel: Panel, scenario: Scenario, banks: pd.DataFrame) -> Self:
        """`banks` has the `x`, `y` and `equity` of those that are drawn, by id."""
        if not has_counterparties(panel, scenario):
            return cls(pd.DataFrame(), pd.DataFrame({"lost": np.zeros(0)}), np.zeros((0, 2)), np.zeros((0, 2)), 0)
        by_bank = counterparties(panel, scenario, by_bank=True)
        every = by_bank.groupby("counterparty_id", sort=False).agg(
            name=("counterparty_name", "first"), lenders=("bank_id", "size"), at_risk=("at_risk", "sum")
        )
        every["fails"] = every.index.isin(by_id(panel, scenario).fail if scenario.severity else ())
        parties = every.sort_values("fails", ascending=False, kind="stable").head(_PARTIES)
        parties = parties.assign(x=_WIDTH * ((np.arange(len(parties)) + 0.5) / len(parties) - 0.5), y=_HEIGHT)
        loans = by_bank[by_bank["counterparty_id"].isin(parties.index) & by_bank["bank_id"].isin(banks.index)]
        on_senior, on_junior = share_lost(np.array([False, True]), scenario.recovery, scenario.severity)
        lost = on_senior * (loans["at_risk"] - loans["junior_at_risk"]) + on_junior * loans["junior_at_risk"]
        lost = lost * loans["counterparty_id"].map(parties["fails"]) / loans["bank_id"].map(banks["equity"])
        loans = loans.assign(lost=lost.astype(float)).sort_values(["lost", "share_of_equity"], ascending=False)[:_LINKS]
        starts, ends = parties.loc[loans["counterparty_id"]], banks.loc[loans["bank_id"]]
        return cls(parties, loans, starts[["x", "y"]].to_numpy(float), ends[["x", "y"]].to_numpy(float), len(every))

    @property
    def failed_places(self) -> Floats:
        if not self.total:
            return np.zeros((0, 2))
        return self.parties.loc[self.parties["fails"], ["x", "y"]].to_numpy(float)

    @property
    def note(self) -> str:
        if len(self.parties) < self.total:
            return f"Squares are {len(self.parties)} of the {self.total:,} counterparties outside the sample."
        return "Squares are counterparties outside the sample." if self.total else ""

    def squares(self, unit: str) -> list[Figure]:
        parties, places = self.parties, self.parties[["x", "y"]].to_numpy(float)
        sizes = 12 + 12 * np.sqrt(parties["lenders"].to_numpy() / parties["lenders"].max())
        hover = [
            f"<b>{drawing.hover_name(name)}</b><br>{count(lenders, 'lender')}<br>"
            f"At risk: {literal(money(amount, unit))}"
            for name, lenders, amount in parties[["name", "lenders", "at_risk"]].to_numpy()
        ]
        names = distinct_names(parties.index, parties["name"]).values()
        return [
            drawing.marks("Outside", places, symbol="square", size=sizes.round(1).tolist(), color=_COLOUR)
            | {"hoverinfo": "text", "hovertext": hover},
            drawing.labels("outsidenames", places, sizes, names, width=12) | {"textposition": "top center"},
        ]
