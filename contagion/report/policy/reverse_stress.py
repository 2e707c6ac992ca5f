"""The reverse stress test in sentences, a table and a chart, from the rows of `reverse`."""

import pandas as pd

from contagion.analysis.reverse_stress import NO_RESULT, NOT_REACHABLE, REACHED
from contagion.analysis.scenario import Scenario
from contagion.data.panel import Panel
from contagion.engine.models import MODELS
from contagion.report.basis import shocked_assets, source_line
from contagion.report.drawing.chart import FIRST_ROUND, QUARTERS, Axis, Chart, Table, model_lines, overlap_note
from contagion.report.tables import by_model
from contagion.report.text import (
    NO_FIGURE,
    joined,
    model_key,
    model_names,
    percent,
    quarter_name,
    quarter_names,
    rate,
    these_banks,
)


def headline(panel: Panel, scenario: Scenario, now: pd.DataFrame) -> str:
    """The finding for one quarter's rows, in a sentence."""
    row, shocks = now.iloc[0], now.set_index("model")["shock"].dropna()
    when, assets = f"In {quarter_name(row['quarter'])}", shocked_assets(panel, scenario)
    banks, their = these_banks(row["banks"])
    if row["measure"] == "loss":
        harm = f"cost {banks} {_share(row['target'])} of {their} equity"
    else:
        harm = f"put {banks if row['banks'] == 1 else _share(row['target']) + ' of ' + banks} in default"
    if shocks.empty:
        return f"{when}, not even a 100% fall in {assets} would {harm}, under any model."
    models = model_names(shocks.index[shocks == shocks.min()], now)
    return f"{when}, a fall of {_shock(shocks.min())} in {assets} is enough to {harm}, under {models}."


def details(now: pd.DataFrame) -> list[str]:
    """The mildest models, those under which the target is out of reach, and the shock without contagion."""
    row, shocks = now.iloc[0], now.set_index("model")["shock"]
    direct, sentences = row["shock_first_round"], []
    if shocks.max() > shocks.min():
        mildest = f"It takes {_shock(shocks.max())} under {model_names(shocks.index[shocks == shocks.max()], now)}"
        if direct == shocks.max():
            return [f"{mildest}, as it would without contagion."]
        sentences.append(f"{mildest}.")
    if len(beyond := now[now["status"] == NOT_REACHABLE]):
        what = "of equity is lost" if row["measure"] == "loss" else "of banks default"
        most = f"at most {percent(beyond['achieved'].max())} {what}"
        if len(beyond) == len(now):
            return [f"The target is out of reach: {most}."]
        sentences.append(f"Under {model_names(beyond['model'], now)} the target is out of reach: {most}.")
    if pd.isna(direct):
        return [*sentences, "Without contagion no shock would be enough."]
    if direct == shocks.min():
        return ["Contagion makes no difference: the first round alone needs the same shock."]
    return [*sentences, f"Without contagion it would take {_shock(direct)}."]


def weakest(history: pd.DataFrame) -> str:
    """When the smallest shock is enough, or "" where there is nothing to compare."""
    least = history[history["status"] != NO_RESULT].groupby("quarter")["shock"].min()
    if least.nunique(dropna=False) < 2:
        return ""
    lowest = least.index[least == least.min()]
    when = quarter_names(lowest)
    return f"Over the period, the smallest such shock is {_shock(least.min())}, in {when}."


def in_quarter(panel: Panel, scenario: Scenario, now: pd.DataFrame) -> Table:
    """One quarter's rows, with a line for each model."""
    first = now.iloc[0]
    rows = [[MODELS[row["model"]].name, _shock(row["shock"]), percent(row["achieved"])] for _, row in now.iterrows()]
    beyond = " Where the target is not reachable, the figure is for a 100% fall." * bool(now["shock"].isna().any())
    return Table(
        title=f"{_title(panel, scenario, now)}, in {quarter_name(first['quarter'])}",
        headers=["Model", "Smallest shock", "Equity lost" if first["measure"] == "loss" else "Banks in default"],
        rows=[*rows, [f"{FIRST_ROUND.name} alone", _shock(first["shock_first_round"]), ""]],
        numbers=now,
        note=f"At {rate(scenario.recovery)} recovery.{beyond}",
        source=source_line(panel, now),
    )


def by_quarter(panel: Panel, scenario: Scenario, history: pd.DataFrame) -> Table:
    """A line for each quarter, and a column for each model."""
    rows = [
        [
            row.quarter,
            *(NO_FIGURE if row.status == NO_RESULT else _shock(each) for each in (row.shock_first_round, *shocks)),
        ]
        for row, shocks in by_model(history, "shock")
    ]
    return Table(
        title=f"{_title(panel, scenario, history)}, at {rate(scenario.recovery)} recovery",
        headers=["Quarter", FIRST_ROUND.name, *scenario.models],
        rows=rows,
        numbers=history,
        note=model_key(scenario.models),
        source=source_line(panel, history),
    )


def over_time(panel: Panel, scenario: Scenario, history: pd.DataFrame, selected: str | None = None) -> Chart:
    """Lines by quarter, or a bar for each model where there is one quarter."""
    lines, quarters = model_lines(history, "shock", "shock_first_round"), history["quarter"].unique().tolist()
    if len(quarters) > 1:
        when, absent = "by quarter", "A line breaks"
    else:
        when, absent = f"by model, in {quarter_name(quarters[0])}", "There is no bar"
    reasons = {NOT_REACHABLE: "not even a 100% fall is enough", NO_RESULT: "there is no result"}
    statuses = set(history["status"])
    if history.loc[history["status"] == REACHED, "shock_first_round"].isna().any():
        statuses.add(NOT_REACHABLE)
    why = " or ".join(reason for status, reason in reasons.items() if status in statuses)
    notes = [weakest(history), overlap_note(lines), f"{absent} where {why}." if why else ""]
    return Chart(
        title=f"{_title(panel, scenario, history)}, {when}",
        x=QUARTERS,
        y=Axis("Smallest shock"),
        positions=quarters,
        lines=lines,
        selected=selected,
        numbers=history,
        note=joined(*notes) if REACHED in statuses else "The target is out of reach under every model.",
        source=source_line(panel, history),
    )


def _title(panel: Panel, scenario: Scenario, table: pd.DataFrame) -> str:
    share = _share(table["target"].iloc[0])
    part = share if share == "all" else f"{share} of"
    harm = f"costs {part} equity" if table["measure"].iloc[0] == "loss" else f"puts {part} banks in default"
    return f"Smallest fall in {shocked_assets(panel, scenario)} that {harm}"


def _share(target: float) -> str:
    return "all" if target == 1 else rate(target)


def _shock(shock: float) -> str:
    return NOT_REACHABLE if pd.isna(shock) else percent(shock, 2)
