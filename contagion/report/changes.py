"""Why the loss moved between two quarters, in sentences, a waterfall and tables, from `changes`."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from contagion.analysis.changes import (
    ASSETS,
    BORROWING,
    BOTH,
    CAPITAL,
    EXPOSURES,
    JOINED,
    LEFT,
    LENDING,
    SAMPLE,
    changes,
    compared_quarters,
)
from contagion.analysis.scenario import Scenario
from contagion.analysis.system import ACCURACY
from contagion.analysis.wording import count, listing, percent, quarter_name
from contagion.compute.plan import Planned, planned
from contagion.data.panel import Panel
from contagion.engine.models import MODELS
from contagion.report.basis import data_source, names_in, source_line
from contagion.report.drawing.chart import LOSS, PALETTE, QUARTERS, Chart, Line, Style, Table
from contagion.report.policy.remedies import case_in_brief
from contagion.report.text import capitalised, joined, model_name, money, points

Row = dict[Any, Any]

CAUSES = {
    CAPITAL: "Capital",
    LENDING: "Lending to banks",
    BORROWING: "Borrowing from banks",
    EXPOSURES: "Exposures",
    ASSETS: "Other assets",
    SAMPLE: "Banks in and out",
}
# Each cause where it raises the loss and where it lowers it, if its total has moved the way that one would expect.
_WAYS = {
    CAPITAL: ("less capital", "more capital"),
    LENDING: ("more lending to banks", "less lending to banks"),
    BORROWING: ("more borrowing from banks", "less borrowing from banks"),
    ASSETS: ("growth in other assets", "a fall in other assets"),
}
_RISE, _FALL = PALETTE[4], PALETTE[1]
_SLIGHT = 0.0005  # of equity, which rounds to no change
_COVERAGE_STEP = 0.05  # of the sample's assets


@dataclass(frozen=True, eq=False, kw_only=True)
class Changes:
    """The tables of `changes`, by cause and by bank, and what they show under the lead `model`."""

    panel: Panel
    scenario: Scenario
    model: str
    table: pd.DataFrame
    by_bank: pd.DataFrame

    @cached_property
    def rows(self) -> list[Row]:
        """The lead model's causes. There are none where there is only one quarter."""
        return self.table[self.table["model"] == self.model].to_dict("records")

    @cached_property
    def banks(self) -> pd.DataFrame:
        return self.by_bank[self.by_bank["model"] == self.model]

    @property
    def headline(self) -> str:
        """A changed definition comes first."""
        if not self.rows:
            return self._nothing_to_compare()
        return joined(self._definitions(), f"{case_in_brief(self.model)}, {self._moved()}.", self._why())

    @property
    def details(self) -> list[str]:
        if not self.rows:
            return []
        return [*(each.words for each in self._breaks), self._who()]

    @property
    def in_brief(self) -> str:
        """For a page that has already told the two cases apart. It is empty where there is only one quarter."""
        if not self.rows:
            return ""
        leading, said = self._leading(self._direction), f"{case_in_brief(self.model)}, {self._moved(dated=False)}"
        if not self.rows[0]["banks_in_both"]:
            said += ", but on other banks"
        elif leading and not self._definitions():
            said += f", most of all through {listing(map(self._cause, leading))}"
        return joined(self._definitions(), f"{said}.")

    def label(self, cause: str) -> str:
        """A stress's losses by bank are among the other columns, and then matter more than the assets do."""
        return "Stress and assets" if cause == ASSETS and self.scenario.losses else CAUSES[cause]

    @cached_property
    def _breaks(self) -> list[Any]:
        row = self.rows[0]
        return [each for each in self.panel.breaks(self.scenario.interbank) if row["from"] < each.quarter <= row["to"]]

    @property
    def _direction(self) -> int:
        """Of the change as it is written, so 0 where both losses round to one figure."""
        before, after = self.rows[0]["loss_from"], self.rows[0]["loss_to"]
        return 0 if percent(before) == percent(after) else int(np.sign(after - before))

    def _nothing_to_compare(self) -> str:
        quarter = quarter_name(compared_quarters(self.panel, self.scenario)[1].quarter)
        if len(self.panel.quarters) == 1:
            return f"The data has only {quarter}, so there is no earlier quarter to compare it with."
        within = " in the period" if self.scenario.start else ""
        return f"No quarter{within} before {quarter} has a result, so there is nothing to compare it with."

    def _definitions(self) -> str:
        """Whatever makes the two figures mean different things."""
        earlier, later = compared_quarters(self.panel, self.scenario)
        sentences, before, after = [], *(quarter_name(self.rows[0][end]) for end in ("from", "to"))
        if self._breaks:
            were = "were" if any(each.known for each in self._breaks) else "may have been"
            since = quarter_name(self._breaks[-1].quarter)
            sentences.append(f"Figures before {since} {were} defined differently, so the change may not be real.")
        if earlier and (earlier.sample.links is None) != (later.sample.links is None):
            known, drawn = (after, before) if earlier.sample.links is None else (before, after)
            sentences.append(f"Exposures are given for {known} and drawn for {drawn}, which itself moves the loss.")
        if earlier and abs(earlier.class_coverage - later.class_coverage) > _COVERAGE_STEP:
            more = "fewer" if later.class_coverage < earlier.class_coverage else "more"
            sentences.append(f"The scenario covers {more} assets than it did in {before}.")
        return joined(*sentences)

    def _moved(self, *, dated: bool = True) -> str:
        row = self.rows[0]
        earlier, later = quarter_name(row["from"]), f" in {quarter_name(row['to'])}" if dated else ""
        if not self._direction:
            return f"the loss is {percent(row['loss_to'])}{later}, as it was in {earlier}"
        way = "rose" if self._direction > 0 else "fell"
        return f"the loss {way} from {percent(row['loss_from'])} in {earlier} to {percent(row['loss_to'])}{later}"

    def _leading(self, direction: int) -> list[Row]:
        """The cause that moved the loss furthest one way, and any that tie with it as written."""
        rows = sorted((row for row in self.rows if direction * row["change"] > ACCURACY), key=_size, reverse=True)
        return [row for row in rows if points(row["change"]) == points(rows[0]["change"])]

    def _why(self) -> str:
        if not self.rows[0]["banks_in_both"]:
            return "No bank is in both samples, so these are different banks, and no other cause can be named."
        direction = self._direction or 1
        leading, against = (
            [row for row in self._leading(way) if _size(row) >= least]
            for way, least in ((direction, 0 if self._direction else _SLIGHT), (-direction, _SLIGHT))
        )
        if not leading:
            return ""
        if not self._direction:
            return f"{capitalised(self._with_size(leading))} offset {self._with_size(against)}." if against else ""
        moved, held = ("raised", "down") if direction > 0 else ("lowered", "up")
        despite = f", and held {held} by {self._with_size(against)}" if against else ""
        return f"It was {moved} most by {self._with_size(leading)}{despite}."

    def _with_size(self, rows: list[Row]) -> str:
        each = " each" if len(rows) > 1 else ""
        return f"{listing(map(self._cause, rows))} ({points(rows[0]['change'], signed=True)} points{each})"

    def _cause(self, row: Row) -> str:
        cause = row["cause"]
        if cause == SAMPLE:
            return "banks joining and leaving the sample"
        if cause == ASSETS and self.scenario.losses:
            return "changes in the scenario's losses and in other assets"
        if cause in _WAYS:
            grew = self.banks[cause].sum() * (-1 if cause == CAPITAL else 1)
            if grew * row["change"] > 0:
                return _WAYS[cause][0 if row["change"] > 0 else 1]
        return f"changes in {CAUSES[cause].lower()}"

    def _who(self) -> str:
        """The banks whose part of the loss moved most, and the largest that came or went."""
        banks, names = self.banks, names_in(self.banks)
        stayed = banks[(banks["in_sample"] == BOTH) & (banks["change"].abs() >= _SLIGHT)][:3]
        moved = [f"{names[row['bank_id']]} ({points(row['change'], signed=True)})" for _, row in stayed.iterrows()]
        sentences = [f"In points of all equity, the loss moved most at {listing(moved)}."] if moved else []
        for way, words in ((LEFT, "left"), (JOINED, "joined")):
            if len(those := banks[banks["in_sample"] == way]) and self.rows[0]["banks_in_both"]:
                others = f" and {count(len(those) - 1, 'other')}" if len(those) > 1 else ""
                sentences.append(f"{names[those['bank_id'].iloc[0]]}{others} {words} the sample.")
        return joined(*sentences)


@planned
def gather(panel: Panel, scenario: Scenario, model: str) -> Planned[Changes]:
    scenario = scenario.including(model)
    table, by_bank = yield changes.plan(panel, scenario), changes.plan(panel, scenario, by_bank=True)
    return Changes(panel=panel, scenario=scenario, model=model, table=table, by_bank=by_bank)


def since_the_quarter_before(scenario: Scenario, model: str) -> Scenario:
    """For a page or a briefing, whose period is that of its charts."""
    return replace(scenario, start=None, models=(model,))


def waterfall(found: Changes) -> Chart:
    """From the earlier loss to the later, a cause at a time."""
    first = found.rows[0]
    levels = np.cumsum([first["loss_from"], *(row["change"] for row in found.rows)])
    steps = [
        Line(
            Style(found.label(row["cause"]), _RISE if row["change"] > 0 else _FALL),
            levels[at + 1 : at + 2],
            start=levels[at],
        )
        for at, row in enumerate(found.rows)
    ]
    before, after = (
        Line(Style(quarter_name(first[end]), PALETTE[5]), np.array([first[f"loss_{end}"]])) for end in ("from", "to")
    )
    numbers = found.table[found.table["model"] == found.model]
    return Chart(
        title=f"What changed since {quarter_name(first['from'])}, under {model_name(found.model)}",
        x=QUARTERS,
        y=LOSS,
        positions=[first["to"]],
        lines=[before, *steps, after],
        numbers=numbers,
        drawn={"Cause": [line.style.name for line in steps], "Change in equity lost": numbers["change"]},
        note=_method(first),
        source=source_line(found.panel, numbers),
    )


def cause_table(found: Changes) -> Table:
    first, table = found.rows[0], found.table

    def cells(model: str) -> list[str]:
        rows = table[table["model"] == model]
        ends = [percent(rows[end].iloc[0]) for end in ("loss_from", "loss_to")]
        return [ends[0], *(points(change, signed=True) for change in rows["change"]), ends[1]]

    ends = [f"Loss in {quarter_name(first[end])}" for end in ("from", "to")]
    return Table.of(
        {"Cause": [ends[0], *(found.label(row["cause"]) for row in found.rows), ends[1]]}
        | {MODELS[model].name: cells(model) for model in found.scenario.models},
        title="Why the share of equity lost moved",
        numbers=table,
        note=_method(first),
        source=source_line(found.panel, table),
    )


def bank_table(found: Changes, most: int | None = None) -> Table:
    shown, first = found.banks[:most], found.rows[0]

    def amounts(column: str) -> list[str]:
        return [("+" if each > 0 else "") + money(each, found.panel.unit) for each in shown[column]]

    return Table.of(
        {
            "Bank": shown["bank_id"].map(names_in(found.banks)),
            "Points": [points(change, signed=True) for change in shown["change"]],
            **{quarter_name(first[end]): map(percent, shown[f"loss_{end}"]) for end in ("from", "to")},
            **{CAUSES[cause]: amounts(cause) for cause in (CAPITAL, LENDING, BORROWING, ASSETS)},
        },
        title=f"The banks that moved most, under {model_name(found.model)}",
        numbers=found.by_bank,
        note="Points are of all the banks' equity. Each quarter's figure is the share of the bank's own that is lost.",
        source=data_source(found.panel),
    )


def _size(row: Row) -> float:
    return float(abs(row["change"]))


def _method(row: Row) -> str:
    common = count(row["banks_in_both"], "bank")
    return f"Causes are in percentage points, averaged over every order, on the {common} in both quarters."
