"""The answer to "how much does contagion add?" in three charts, from the tables of `run` and `sweep`."""

import pandas as pd

from contagion.analysis.scenario import Scenario
from contagion.analysis.system import ACCURACY
from contagion.data.panel import Panel
from contagion.report.basis import shock_phrase, size_title, source_line
from contagion.report.drawing.chart import DEFAULTS, LOSS, QUARTERS, Axis, Chart, model_lines, overlap_note
from contagion.report.text import (
    capital,
    count,
    model_names,
    money,
    percent,
    quarter_name,
    quarter_names,
    these_banks,
)


def over_time(panel: Panel, scenario: Scenario, history: pd.DataFrame, selected: str | None = None) -> Chart:
    lines, quarters = model_lines(history), history["quarter"].unique().tolist()
    when = "by quarter" if len(quarters) > 1 else f"by model, in {quarter_name(quarters[0])}"
    return Chart(
        title=f"Equity lost to {shock_phrase(panel, scenario)}, {when}",
        x=QUARTERS,
        y=LOSS,
        positions=quarters,
        lines=lines,
        selected=selected,
        breaks=panel.breaks(scenario.interbank),
        numbers=history,
        note=overlap_note(lines),
        source=source_line(panel, history),
    )


def against_shock(panel: Panel, scenario: Scenario, response: pd.DataFrame, now: pd.DataFrame) -> tuple[Chart, Chart]:
    """Loss, then defaults, from a `sweep`. The scenario's own rows join it, so that the lines bear out the headline."""
    table = (
        pd.concat([response, now[response.columns]])
        .drop_duplicates(["shock", "model"])
        .sort_values("shock", kind="stable")
    )

    size = "severity" if scenario.stressed else "size of shock"

    def chart(y: Axis, value: str, first_round: str) -> Chart:
        lines = model_lines(table, value, first_round)
        return Chart(
            title=f"{y.title} by {size}, in {quarter_name(table['quarter'].iloc[0])}",
            x=Axis(size_title(panel, scenario)),
            y=y,
            positions=table["shock"].unique().tolist(),
            lines=lines,
            selected=scenario.size,
            numbers=table,
            note=overlap_note(lines),
            source=source_line(panel, table),
        )

    return chart(LOSS, "loss", "first_round"), chart(DEFAULTS, "defaults", "defaults_first_round")


def headline(panel: Panel, scenario: Scenario, now: pd.DataFrame) -> str:
    """The finding for one quarter's rows, in a sentence."""
    row = now.iloc[0]
    first, worst, alone = row["first_round"], now["loss"].max(), row["banks"] == 1
    banks, their = these_banks(row["banks"])
    when = f"In {quarter_name(row['quarter'])}"
    if not scenario.shock:
        return f"{when}, with no shock, {banks} {'loses' if alone else 'lose'} nothing."
    costs = f"{when}, {shock_phrase(panel, scenario)} costs {banks}"
    if not first:
        return f"{costs} nothing, because no such assets are held."
    if first == 1:
        return f"{costs} all of {their} equity, before any contagion."
    direct = f"{costs} {percent(first)} of {their} equity directly"
    if worst - first <= ACCURACY * first:
        typical = " on the median network" if now["loss_p95"].max() - first > ACCURACY else ""
        return f"{direct}, and contagion adds nothing{typical}."
    if percent(worst) == percent(first):
        return f"{direct}, and contagion adds less than 0.1 of a percentage point."
    bound = "up to " if now["loss"].min() < worst - ACCURACY else ""
    return f"{direct}, and {bound}{'all of it' if worst == 1 else percent(worst)} once contagion is counted."


def details(panel: Panel, now: pd.DataFrame) -> list[str]:
    """What lies behind the headline: the money, the models that differ, and the defaults."""
    row, loss = now.iloc[0], now.set_index("model")["loss"]
    first, worst = row["first_round"], loss.max()
    if not first:
        return []
    direct, total = (money(share * row["equity"], panel.unit) for share in (first, worst))
    quiet = loss.index[loss - first <= ACCURACY * first]
    if len(quiet) == len(loss):
        return [f"The loss is {direct}.", _defaults(now)]
    harshest = model_names(loss.index[loss >= worst - ACCURACY * first], loss)
    sentences = [f"That is {direct} directly and {total} under {harshest}, or {worst / first:,.2f} times as much."]
    if len(quiet):
        sentences.append(f"{capital(model_names(quiet, loss))} {'adds' if len(quiet) == 1 else 'add'} nothing.")
    return [*sentences, _defaults(now)]


def peak(history: pd.DataFrame) -> str:
    """Where the loss is highest over time, or "" where there is nothing to compare."""
    worst = history.groupby("quarter")["loss"].max().dropna()
    if len(worst) < 2 or worst.max() - worst.min() <= ACCURACY:
        return ""
    highest = worst.index[worst >= worst.max() - ACCURACY]
    when = quarter_names(highest)
    period = f"From {quarter_name(worst.index[0])} to {quarter_name(worst.index[-1])}"
    return f"{period} the loss peaks at {percent(worst.max())}, in {when}."


def _defaults(now: pd.DataFrame) -> str:
    banks = now["banks"].iloc[0]
    at_once, most = round(now["defaults_first_round"].iloc[0] * banks), round(now["defaults"].max() * banks, 1)
    typical = " on the median network" if now["defaults_p95"].max() > now["defaults"].max() else ""
    direct = f"{count(at_once, 'bank defaults', 'banks default')} at once" if at_once else "No bank defaults at once"
    if most > at_once:
        return f"{direct}, and {'up to ' * bool(now['defaults'].nunique() > 1)}{most:g} in all after contagion."
    return f"{direct}, and no more follow{typical}." if at_once else f"No bank defaults{typical}."
