"""The reverse stress test in sentences, a table and a chart, from the rows of `reverse` with their likely ranges."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from contagion.analysis.lead_model import is_tipped, lead_model, past_tipping_point
from contagion.analysis.policy.reverse_stress import NO_RESULT, NOT_REACHABLE, REACHED, SMALLEST
from contagion.analysis.scenario import Scenario, shock_range
from contagion.analysis.system import system_in
from contagion.analysis.wording import NO_FIGURE, count, percent, quarter_name, quarter_names, rate
from contagion.data.panel import Panel
from contagion.engine.models import MODELS
from contagion.report.basis import comparable, shocked_assets, source_line, stress_name
from contagion.report.certainty import is_ranged, likely_between, on_given, on_which
from contagion.report.channel_descriptions import event_names
from contagion.report.drawing.chart import FIRST_ROUND, QUARTERS, Axis, Chart, Table, model_chart
from contagion.report.tables import of_model, once_each, row_of
from contagion.report.text import (
    banks_among,
    joined,
    model_key,
    model_name,
    model_names,
    span,
    these_banks,
)

_TIPPED = "past its tipping point"


@dataclass(frozen=True)
class _Scale:
    """How the size of the scenario's shock, or the severity of its stress, is written."""

    scenario: Scenario

    @property
    def noun(self) -> str:
        return "stress" if self.scenario.stressed else "shock"

    def figure(self, size: float) -> str:
        """A severity is rounded up, so that what is written is still enough."""
        if pd.isna(size):
            return NOT_REACHABLE
        if not self.scenario.stressed:
            return percent(size, 2)
        places = 2 + (0 < size < 0.1) + (0 < size < 0.01)  # so that rounding adds a tenth at most
        return f"{math.ceil(round(size * 10**places, 6)) / 10**places:.{places}f}×"

    def spoken(self, size: float) -> str:
        """After a sentence that has said of what."""
        if not size:
            return f"no {self.noun} at all"
        figure = self.figure(size)
        said = "the stress as it stands" if figure == "1.00×" else figure.replace("×", " times the stress")
        return f"{said} or less" if size == SMALLEST else said

    def phrase(self, panel: Panel, size: float) -> str:
        if not self.scenario.stressed:
            return f"a fall of {self.figure(size)} in {shocked_assets(panel, self.scenario)}"
        times = self.figure(size).removesuffix("×")
        return joined("" if times == "1.00" else f"{times} times", stress_name(panel, self.scenario))

    @property
    def largest(self) -> str:
        return f"{shock_range(self.scenario):g} times the stress" if self.scenario.stressed else "a 100% fall"

    def largest_phrase(self, panel: Panel) -> str:
        if self.scenario.stressed:
            return self.largest.replace("the stress", stress_name(panel, self.scenario))
        return f"{self.largest} in {shocked_assets(panel, self.scenario)}"


def headline(panel: Panel, scenario: Scenario, now: pd.DataFrame, model: str) -> str:
    """The lead `model`'s breaking point, from one quarter's rows."""
    row, scale = row_of(now, model), _Scale(scenario)
    when, (banks, their) = f"In {quarter_name(row['quarter'])}", these_banks(row["banks"])
    harm = f"cost {banks} {_share(row['target'])} of {their} equity"
    if row["measure"] != "loss":
        failures = banks_among(row["target"], row["banks"])
        which = "all" if failures == row["banks"] else f"{failures:,}"
        harm = f"make {banks if row['banks'] == 1 else f'{which} of {banks}'} fail"
    if pd.isna(row["shock"]):
        return f"{when}, not even {scale.largest_phrase(panel)} would {harm}{on_which(row)}."
    takes = scale.phrase(panel, row["shock"]) if row["shock"] else f"no {scale.noun} at all"
    return f"{when}, it takes {takes}{' or less' if row['shock'] == SMALLEST else ''} to {harm}{on_given(row)}."


def details(panel: Panel, scenario: Scenario, now: pd.DataFrame, model: str) -> list[str]:
    """How sure the lead `model`'s breaking point is, and what it would take without contagion."""
    row, scale = row_of(now, model), _Scale(scenario)
    under = f"That is under {model_name(model)}"
    if pd.isna(row["shock"]):
        sentences = [f"{under}, where at {scale.largest} {_achieved(row)}."]
        if is_ranged(row) and pd.notna(row["likely_low"]):
            sentences.append(
                f"But on the harshest 5% of plausible networks, {scale.spoken(row['likely_low'])} is enough."
            )
        return sentences
    if is_ranged(row) and pd.isna(row["likely_high"]):
        sentences = [f"{under}, and on some plausible networks the target is out of reach."]
    else:
        likely = likely_between(row, scale.figure, row["shock"], row["likely_low"], row["likely_high"])
        likely = likely.replace("× and", " and").replace("×", " times the stress")
        sentences = [f"{under}, and is {likely}." if likely else f"{under}."]
    if pd.isna(direct := row["shock_first_round"]):
        sentences.append(f"Without contagion not even {scale.largest} would be enough.")
    elif scale.figure(direct) == scale.figure(row["shock"]):
        sentences.append("It would take no more without contagion.")
    else:
        sentences.append(f"Without contagion it would take {scale.spoken(direct)}.")
    if events := event_names(panel, scenario):
        sentences.append(f"Contagion here includes {events}.")
    if past_tipping_point(panel, replace(scenario, quarter=row["quarter"]), model):
        sentences.append("That model is past its tipping point, so the figure says little about the size of shock.")
    return [*sentences, _unsure(scale, of_model(now, model))]


def weakest(panel: Panel, scenario: Scenario, history: pd.DataFrame, model: str) -> str:
    """When the least is enough under the lead `model`, or "" where there is nothing to compare."""
    scale, own = _Scale(scenario), of_model(history, model)
    solved = own.dropna(subset="shock")
    if solved.empty or own.loc[own["status"] != NO_RESULT, "shock"].map(scale.figure).nunique() < 2:
        return ""
    least = solved["shock"].min()
    when = quarter_names(solved.loc[solved["shock"].map(scale.figure) == scale.figure(least), "quarter"])
    said = f"Under {model_name(model)} it takes least in {when}: {scale.spoken(least)}."
    return joined(said, comparable(panel, scenario, solved)[1])


def without_tipped(panel: Panel, scenario: Scenario, table: pd.DataFrame, asked: str | None) -> pd.DataFrame:
    """`table`, with no breaking point for a model that is past its tipping point, unless it was `asked` for.

    A scenario that runs one model has asked for it.
    """
    systems = {quarter: system_in(panel, scenario, quarter) for quarter in table["quarter"].unique()}
    tipped = [
        len(scenario.models) > 1 and model != asked and is_tipped(systems[quarter], model)
        for quarter, model in zip(table["quarter"], table["model"], strict=True)
    ]
    hidden = np.array(tipped)
    figures = [name for name in ("shock", "achieved", "likely_low", "likely_high") if name in table]
    return table.assign(
        **{name: table[name].mask(hidden) for name in figures}, status=table["status"].mask(hidden, _TIPPED)
    )


def in_quarter(panel: Panel, scenario: Scenario, now: pd.DataFrame, asked: str | None = None) -> Table:
    """One quarter's rows, with a line for each model."""
    first, scale = now.iloc[0], _Scale(scenario)
    rows = without_tipped(panel, scenario, now, asked).to_dict("records")
    size = _axis(scenario, now).title
    likely = [
        span(scale.figure, min(row["shock"], row["likely_low"]), max(row["likely_high"], row["shock"])) for row in rows
    ]
    beyond = any(row["status"] == NOT_REACHABLE for row in rows)
    return Table.of(
        {
            "Model": [*(MODELS[row["model"]].name for row in rows), f"{FIRST_ROUND.name} alone"],
            size: [*(_cell(scale, row) for row in rows), scale.figure(first["shock_first_round"])],
            "Likely range": [*(each if " to " in each else NO_FIGURE for each in likely), NO_FIGURE]
            if is_ranged(first)
            else None,
        },
        title=f"{_title(panel, scenario, now)}, in {quarter_name(first['quarter'])}",
        numbers=now,
        note=joined(
            f"At {rate(scenario.recovery)} recovery.", f"The most that is tried is {scale.largest}." if beyond else ""
        ),
        source=source_line(panel, now),
    )


def by_quarter(panel: Panel, scenario: Scenario, history: pd.DataFrame, asked: str | None = None) -> Table:
    """A line for each quarter, and a column for each model."""
    scale, shown, first = _Scale(scenario), without_tipped(panel, scenario, history, asked), once_each(history)
    return Table.of(
        {
            "Quarter": first["quarter"],
            FIRST_ROUND.name: [_cell(scale, row, "shock_first_round") for row in first.to_dict("records")],
            **{key: [_cell(scale, row) for row in of_model(shown, key).to_dict("records")] for key in scenario.models},
        },
        title=f"{_title(panel, scenario, history)}, at {rate(scenario.recovery)} recovery",
        numbers=history,
        note=joined(model_key(scenario.models), _unsure(scale, history)),
        source=source_line(panel, history),
    )


def over_time(
    panel: Panel, scenario: Scenario, history: pd.DataFrame, selected: str | None = None, asked: str | None = None
) -> Chart:
    """Lines by quarter, or a bar for each model where there is one quarter. `history` needs no likely ranges."""
    quarters, studied = history["quarter"].unique(), replace(scenario, quarter=selected)
    when, absent = "by quarter", "A line breaks"
    if len(quarters) == 1:
        when, absent = f"by model, in {quarter_name(quarters[0])}", "There is no bar"
    shown = without_tipped(panel, scenario, history, asked)
    reasons = {
        NOT_REACHABLE: f"not even {_Scale(scenario).largest} is enough",
        NO_RESULT: "there is no result",
        _TIPPED: "the model is past its tipping point",
    }
    statuses = set(shown["status"])
    if shown.loc[shown["status"] == REACHED, "shock_first_round"].isna().any():
        statuses.add(NOT_REACHABLE)
    why = " or ".join(reason for status, reason in reasons.items() if status in statuses)
    least = weakest(panel, studied, shown, lead_model(panel, studied, asked))
    chart = model_chart(
        shown,
        QUARTERS,
        _axis(scenario, history),
        value="shock",
        first_round="shock_first_round",
        title=f"{_title(panel, scenario, history)}, {when}",
        selected=selected,
        breaks=panel.breaks(scenario.interbank),
        note=joined(least, f"{absent} where {why}." if why else ""),
        source=source_line(panel, history),
    )
    return replace(chart, numbers=history)


def _cell(scale: _Scale, row: Any, column: str = "shock") -> str:
    if row["status"] == NO_RESULT:
        return NO_FIGURE
    return _TIPPED if row["status"] == _TIPPED else scale.figure(row[column])


def _achieved(row: Any) -> str:
    if row["measure"] == "loss":
        return f"{percent(row['achieved'])} of equity is lost"
    return count(banks_among(row["achieved"], row["banks"]), "bank fails", "banks fail")


def _unsure(scale: _Scale, table: pd.DataFrame) -> str:
    solved = table[table["status"] != NO_RESULT]
    if not len(unsure := solved.loc[~solved["sure_smallest"] & (solved["shock"] != 0), "model"].unique()):
        return ""
    where = "Here" if len(unsure) == solved["model"].nunique() else f"Under {model_names(unsure, table)}"
    return f"{where} a loss can fall as the {scale.noun} grows, so a smaller one might also be enough."


def _axis(scenario: Scenario, table: pd.DataFrame) -> Axis:
    size = "severity" if scenario.stressed else "shock"
    title = f"{size.capitalize()} found" if _unsure(_Scale(scenario), table) else f"Smallest {size}"
    return Axis(title, "number", suffix="×") if scenario.stressed else Axis(title)


def _title(panel: Panel, scenario: Scenario, table: pd.DataFrame) -> str:
    share = _share(table["target"].iloc[0])
    part = share if share == "all" else f"{share} of"
    harm = f"costs {part} equity" if table["measure"].iloc[0] == "loss" else f"makes {part} banks fail"
    what = f"multiple of {stress_name(panel, scenario)}" if scenario.stressed else ""
    what = what or f"fall in {shocked_assets(panel, scenario)}"
    return f"{'A' if _unsure(_Scale(scenario), table) else 'Smallest'} {what} that {harm}"


def _share(target: float) -> str:
    return "all" if target == 1 else rate(target)
