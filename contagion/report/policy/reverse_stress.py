"""The reverse stress test in sentences, a table and a chart, from the rows of `reverse` with their likely ranges."""

import math
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from contagion.analysis.policy.reverse_stress import NO_RESULT, NOT_REACHABLE, REACHED, SMALLEST
from contagion.analysis.scenario import Scenario, shock_range
from contagion.analysis.wording import NO_FIGURE, percent, quarter_name, quarter_names, rate
from contagion.data.panel import Panel
from contagion.engine.models import MODELS
from contagion.report.basis import comparable, shocked_assets, source_line, stress_name
from contagion.report.certainty import fails_with_equity, failures_name, is_ranged, likely_between, on_given, on_which
from contagion.report.drawing.chart import FIRST_ROUND, QUARTERS, Axis, Chart, Table, model_lines, overlap_note
from contagion.report.tables import by_model
from contagion.report.text import capitalised, joined, model_key, model_name, model_names, span, these_banks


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
        return f"{times} times " * (times != "1.00") + stress_name(panel, self.scenario)

    @property
    def largest(self) -> str:
        return f"{shock_range(self.scenario):g} times the stress" if self.scenario.stressed else "a 100% fall"

    def largest_phrase(self, panel: Panel) -> str:
        if self.scenario.stressed:
            return self.largest.replace("the stress", stress_name(panel, self.scenario))
        return f"{self.largest} in {shocked_assets(panel, self.scenario)}"


def written(scenario: Scenario, size: float) -> str:
    """A shock as "1.57%", or a severity as "1.43×"."""
    return _Scale(scenario).figure(size)


def headline(panel: Panel, scenario: Scenario, now: pd.DataFrame) -> str:
    """The finding for one quarter's rows, and how firm it is."""
    row, scale, reached = now.iloc[0], _Scale(scenario), now.dropna(subset="shock")
    when, (banks, their) = f"In {quarter_name(row['quarter'])}", these_banks(row["banks"])
    if row["measure"] == "loss":
        harm = f"cost {banks} {_share(row['target'])} of {their} equity"
    else:
        which = banks if row["banks"] == 1 else f"{_share(row['target'])} of {banks}"
        harm = f"make {which} fail" if fails_with_equity(scenario) else f"put {which} in default"
    if reached.empty:
        models = "any of these models" if len(now) > 1 else model_name(row["model"])
        return f"{when}, not even {scale.largest_phrase(panel)} would {harm}{on_which(row)}, under {models}."
    size = reached["shock"].min()
    least = reached[reached["shock"].map(scale.figure) == scale.figure(size)]
    first, models = least.iloc[-1], model_names(least["model"], now)
    typical = on_given(row) if _is_firm(least) else on_which(row)
    if not size:
        return f"{when}, it takes no {scale.noun} at all to {harm}{typical}, under {models}."
    said = f"{when}, {scale.phrase(panel, size)} is enough to {harm}{typical}, under {models}."
    return joined(said, _firmness(scale, first, named=len(least) > 1))


def details(scenario: Scenario, now: pd.DataFrame) -> list[str]:
    """The mildest models, those under which the target is out of reach, and the shock without contagion."""
    row, scale, shocks = now.iloc[0], _Scale(scenario), now.set_index("model")["shock"]
    direct, least, most = (scale.figure(size) for size in (row["shock_first_round"], shocks.min(), shocks.max()))
    mildest, sentences = shocks.index[shocks.map(scale.figure) == most], []
    if most != least:
        alike = ", as it would without contagion" * (direct == most)
        sentences.append(f"It takes {scale.spoken(shocks.max())} under {model_names(mildest, now)}{alike}.")
    if len(beyond := now[now["status"] == NOT_REACHABLE]):
        sentences += _out_of_reach(scale, beyond, now)
    if pd.isna(row["shock_first_round"]):
        sentences += [f"Without contagion not even {scale.largest} would be enough."] * (len(beyond) < len(now))
    elif direct == least:
        sentences.append(f"The first round alone needs the same {scale.noun}.")
    elif direct != most:
        sentences.append(f"Without contagion it would take {scale.spoken(row['shock_first_round'])}.")
    return [*sentences, *filter(None, [_unsure(scale, now)])]


def weakest(panel: Panel, scenario: Scenario, history: pd.DataFrame) -> str:
    """When the least is enough, among the quarters that can be compared, or "" where there is nothing to compare."""
    history, aside = comparable(panel, scenario, history[history["status"] != NO_RESULT])
    scale, least = _Scale(scenario), history.groupby("quarter")["shock"].min()
    if least.map(scale.figure).nunique() < 2:
        return ""
    lowest = history[history["shock"].map(scale.figure) == scale.figure(least.min())]
    period = f"From {quarter_name(least.index[0])} to {quarter_name(least.index[-1])}"
    model = lowest["model"].iloc[-1]
    when = quarter_names(lowest.loc[lowest["model"] == model, "quarter"])
    said = f"{period} it takes least in {when}: {scale.spoken(least.min())} under {model_name(model)}."
    return joined(said, aside)


def in_quarter(panel: Panel, scenario: Scenario, now: pd.DataFrame) -> Table:
    """One quarter's rows, with a line for each model."""
    first, scale = now.iloc[0], _Scale(scenario)
    ranged = is_ranged(first)
    rows = [
        [
            MODELS[row["model"]].name,
            scale.figure(row["shock"]),
            *[span(scale.figure, row["likely_low"], row["likely_high"])] * ranged,
            percent(row["achieved"]),
        ]
        for _, row in now.iterrows()
    ]
    achieved = "Equity lost" if first["measure"] == "loss" else failures_name(scenario)
    beyond = f"Where the target is not reachable, the last figure is for {scale.largest}."
    return Table(
        title=f"{_title(panel, scenario, now)}, in {quarter_name(first['quarter'])}",
        headers=["Model", _axis(scenario, now).title, *["Likely range"] * ranged, achieved],
        rows=[*rows, [f"{FIRST_ROUND.name} alone", scale.figure(first["shock_first_round"]), *[""] * (1 + ranged)]],
        numbers=now,
        note=joined(f"At {rate(scenario.recovery)} recovery.", beyond * bool(now["shock"].isna().any())),
        source=source_line(panel, now),
    )


def by_quarter(panel: Panel, scenario: Scenario, history: pd.DataFrame) -> Table:
    """A line for each quarter, and a column for each model."""
    scale = _Scale(scenario)
    rows = [
        [
            row.quarter,
            *(NO_FIGURE if row.status == NO_RESULT else scale.figure(at) for at in (row.shock_first_round, *shocks)),
        ]
        for row, shocks in by_model(history, "shock")
    ]
    return Table(
        title=f"{_title(panel, scenario, history)}, at {rate(scenario.recovery)} recovery",
        headers=["Quarter", FIRST_ROUND.name, *scenario.models],
        rows=rows,
        numbers=history,
        note=joined(model_key(scenario.models), _unsure(scale, history)),
        source=source_line(panel, history),
    )


def over_time(panel: Panel, scenario: Scenario, history: pd.DataFrame, selected: str | None = None) -> Chart:
    """Lines by quarter, or a bar for each model where there is one quarter. `history` needs no likely ranges."""
    lines, quarters = model_lines(history, "shock", "shock_first_round"), history["quarter"].unique().tolist()
    if len(quarters) > 1:
        when, absent = "by quarter", "A line breaks"
    else:
        when, absent = f"by model, in {quarter_name(quarters[0])}", "There is no bar"
    reasons = {NOT_REACHABLE: f"not even {_Scale(scenario).largest} is enough", NO_RESULT: "there is no result"}
    statuses = set(history["status"])
    if history.loc[history["status"] == REACHED, "shock_first_round"].isna().any():
        statuses.add(NOT_REACHABLE)
    why = " or ".join(reason for status, reason in reasons.items() if status in statuses)
    studied = replace(scenario, quarter=selected)
    notes = [weakest(panel, studied, history), overlap_note(lines), f"{absent} where {why}." if why else ""]
    return Chart(
        title=f"{_title(panel, scenario, history)}, {when}",
        x=QUARTERS,
        y=_axis(scenario, history),
        positions=quarters,
        lines=lines,
        selected=selected,
        breaks=panel.breaks(scenario.interbank),
        numbers=history,
        note=joined(*notes) if REACHED in statuses else f"{capitalised(reasons[NOT_REACHABLE])}.",
        source=source_line(panel, history),
    )


def _is_firm(rows: pd.DataFrame) -> bool:
    """Whether the uneven networks need just what the median does."""
    ends = rows[["likely_low", "likely_high"]]
    return is_ranged(rows.iloc[0]) and bool(ends.eq(rows["shock"], axis=0).all(axis=None))


def _firmness(scale: _Scale, row: "pd.Series[Any]", named: bool) -> str:
    if not is_ranged(row):
        return ""
    point = f"Under {model_name(row['model'])} the breaking point" if named else "The breaking point"
    if pd.isna(row["likely_low"]):
        return f"On at least 95% of plausible networks, not even {scale.largest} is enough."
    if pd.isna(row["likely_high"]):
        return f"{point} is likely to be {scale.spoken(row['likely_low'])} or more, and may be out of reach."
    if row["likely_high"] == SMALLEST:
        return f"{point} is likely to be {scale.spoken(SMALLEST)}."
    likely = likely_between(row, scale.figure, row["likely_low"], row["likely_high"]).replace("× and", " and")
    return f"{point} is {likely.replace('×', ' times the stress')}."


def _out_of_reach(scale: _Scale, beyond: pd.DataFrame, now: pd.DataFrame) -> list[str]:
    row = beyond.nlargest(1, "achieved", keep="last").iloc[0]
    what = "of equity is lost" if row["measure"] == "loss" else "of banks fail"
    alike = beyond["achieved"].map(percent).nunique() == 1
    reach = f"at {scale.largest}, {percent(row['achieved'])} {what}{on_which(row)}"
    reach += f" under {model_name(row['model'])}" * (not alike)
    missed = f"Under {model_names(beyond['model'], now)} the target is not reached: " * (len(beyond) < len(now))
    sentences = [capitalised(f"{missed}{reach}.")]
    if is_ranged(row) and len(some := beyond.dropna(subset="likely_low")):
        first = some.nsmallest(1, "likely_low").iloc[0]
        enough = f"{scale.spoken(first['likely_low'])} is enough under {model_name(first['model'])}"
        sentences.append(f"But on the harshest 5% of plausible networks, {enough}.")
    return sentences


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
    harm = f"makes {part} banks fail" if fails_with_equity(scenario) else f"puts {part} banks in default"
    harm = f"costs {part} equity" if table["measure"].iloc[0] == "loss" else harm
    what = f"multiple of {stress_name(panel, scenario)}" if scenario.stressed else ""
    what = what or f"fall in {shocked_assets(panel, scenario)}"
    return f"{'A' if _unsure(_Scale(scenario), table) else 'Smallest'} {what} that {harm}"


def _share(target: float) -> str:
    return "all" if target == 1 else rate(target)
