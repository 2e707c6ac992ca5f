"""Quarters in which a total of the whole system steps by more than half, as it does when a definition changes."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from contagion.data.quarters import quarter_number
from contagion.data.schema import label_in_sentence, pair_columns, pair_names
from contagion.data.sources import Break
from contagion.data.suspects import Suspect, spaced

LARGEST_STEP = 0.5
_FURTHEST = 4  # quarters: over more than a year, a system can grow by half
_SAME_BANKS = 0.8


@dataclass(frozen=True)
class Step:
    """The total of `field` is `ratio` times what it was in the quarter `before`. `banks` report it then and now."""

    quarter: str
    before: str
    field: str
    ratio: float
    banks: tuple[int, int]
    pairs: tuple[str, ...]

    def may_break(self, interbank: str) -> bool:
        """Borrowing swings widely in a run on deposits, so alone it must double, or fall by two thirds."""
        is_run = self.field.startswith("interbank_liabilities") and 1 / 3 < self.ratio < 2
        return not is_run and self.as_break().touches(interbank)

    def as_break(self) -> Break:
        return Break(self.quarter, f"{self._fact} {self._guess}", self.pairs, known=False)

    def suspect(self, known: Iterable[Break]) -> Suspect:
        here = (each for each in known if self.before < each.quarter <= self.quarter)
        why = next((each.words for each in here if any(map(each.touches, self.pairs or ("",)))), self._guess)
        return Suspect("step", f"{self._fact} {why}", self.quarter, field=self.field, value=self.ratio)

    @property
    def _fact(self) -> str:
        if self.ratio >= 3:
            change = f"rises {self.ratio:,.0f}-fold"
        elif self.ratio > 1:
            change = f"rises by {self.ratio - 1:.0%}"
        else:
            change = f"falls by {1 - self.ratio:.0%}" if self.ratio > 0.01 else "falls by more than 99%"
        when = f"from {spaced(self.before)} to {spaced(self.quarter)}"
        return f"The sum of all banks' {label_in_sentence(self.field)} {change} {when}."

    @property
    def _guess(self) -> str:
        if min(self.banks) < _SAME_BANKS * max(self.banks):
            return f"The number of banks that report it goes from {self.banks[0]:,} to {self.banks[1]:,}."
        return "Unless events explain it, a definition or a unit has changed."


def steps(sheets: pd.DataFrame) -> list[Step]:
    """At most one for each quarter and interbank pair, and only one if total assets or equity step, oldest first."""
    watched: dict[tuple[str, ...], tuple[str, ...]] = {(): ("total_assets", "equity")}
    watched |= {(name,): pair_columns(name) for name in ("", *pair_names(sheets.columns))}
    by_quarter = sheets[[name for fields in watched.values() for name in fields]].groupby(sheets["quarter"])
    totals, banks = by_quarter.sum(), by_quarter.count()
    if len(quarters := totals.index.tolist()) < 2:
        return []
    is_near = np.diff([quarter_number(quarter) for quarter in quarters]) <= _FURTHEST
    found: dict[tuple[int, tuple[str, ...]], Step] = {}
    for pairs, fields in watched.items():
        for field in fields:
            total, count = totals[field].to_numpy(float), banks[field].tolist()
            moved = (total[:-1] > 0) & (total[1:] > 0) & (np.abs(np.diff(total)) > (LARGEST_STEP + 1e-9) * total[:-1])
            for place in np.flatnonzero(moved & is_near).tolist():
                if (place, ()) not in found:
                    ratio, reporting = float(total[place + 1] / total[place]), (count[place], count[place + 1])
                    step = Step(quarters[place + 1], quarters[place], field, ratio, reporting, pairs)
                    found.setdefault((place, pairs), step)
    return [found[key] for key in sorted(found)]
