"""The answer to "how much does contagion add?" in three charts, from the tables of `run` and `sweep`."""

import pandas as pd

from contagion.analysis.scenario import Scenario
from contagion.analysis.wording import quarter_name
from contagion.data.panel import Panel
from contagion.report.basis import shock_phrase, size_title, source_line
from contagion.report.certainty import failures_name
from contagion.report.drawing.chart import LOSS, QUARTERS, Axis, Chart, model_lines, overlap_note


def with_results(scenario: Scenario, history: pd.DataFrame) -> pd.DataFrame:
    """Losses by bank come once a year at most, so the quarters in between are no gaps to be drawn."""
    return history[history["networks"] > 0] if scenario.losses else history


def over_time(panel: Panel, scenario: Scenario, history: pd.DataFrame, selected: str | None = None) -> Chart:
    history = with_results(scenario, history)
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

    return chart(LOSS, "loss", "first_round"), chart(Axis(failures_name(scenario)), "defaults", "defaults_first_round")
