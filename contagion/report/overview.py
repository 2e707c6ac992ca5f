"""The first page's three charts, from the tables of `run` and `sweep`."""

from typing import Any

import pandas as pd

from contagion.analysis.scenario import Scenario
from contagion.analysis.system import ACCURACY
from contagion.analysis.wording import percent, quarter_name, quarter_names
from contagion.data.panel import Panel
from contagion.report.basis import comparable, shock_phrase, size_axis, source_line
from contagion.report.drawing.chart import FAILURES, LOSS, QUARTERS, Axis, Chart, model_chart
from contagion.report.tables import of_model
from contagion.report.text import joined, model_name


def with_results(scenario: Scenario, history: pd.DataFrame) -> pd.DataFrame:
    """Losses by bank come once a year at most, so the quarters in between are no gaps to be drawn."""
    return history[history["networks"] > 0] if scenario.losses else history


def over_time(panel: Panel, scenario: Scenario, history: pd.DataFrame, selected: str | None = None) -> Chart:
    history = with_results(scenario, history)
    quarters = history["quarter"].unique()
    when = "by quarter" if len(quarters) > 1 else f"by model, in {quarter_name(quarters[0])}"
    return model_chart(
        history,
        QUARTERS,
        title=f"Equity lost to {shock_phrase(panel, scenario)}, {when}",
        selected=selected,
        breaks=panel.breaks(scenario.interbank),
        source=source_line(panel, history),
    )


def against_shock(panel: Panel, scenario: Scenario, response: pd.DataFrame, now: pd.DataFrame) -> tuple[Chart, Chart]:
    """Loss, then failures, from a `sweep`. The scenario's own rows join it, so that the lines bear out the finding."""
    own = now.loc[now["model"].isin(response["model"]), response.columns]
    table = pd.concat([response, own]).drop_duplicates(["shock", "model"]).sort_values("shock", kind="stable")
    size, source = "severity" if scenario.stressed else "size of shock", source_line(panel, table)

    def chart(y: Axis, **columns: Any) -> Chart:
        title = f"{y.title} by {size}, in {quarter_name(table['quarter'].iloc[0])}"
        x = size_axis(panel, scenario)
        return model_chart(table, x, y, by="shock", title=title, selected=scenario.size, source=source, **columns)

    return chart(LOSS), chart(FAILURES, value="defaults", first_round="defaults_first_round")


def peak(panel: Panel, scenario: Scenario, history: pd.DataFrame, model: str) -> str:
    """Where the model's line is highest, or "" if it is level. It says so if the data has a break."""
    solved = of_model(history, model).dropna(subset="loss")
    if solved.empty or (loss := solved.set_index("quarter")["loss"]).max() - loss.min() <= ACCURACY:
        return ""
    when = quarter_names(loss.index[loss >= loss.max() - ACCURACY])
    said = f"Under {model_name(model)} the loss peaks at {percent(loss.max())}, in {when}."
    return joined(said, comparable(panel, scenario, solved)[1])
