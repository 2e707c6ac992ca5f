"""One quarter's loss against the shock, the recovery rate and the density."""

from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from contagion.analysis.scenario import Scenario
from contagion.analysis.wording import percent, quarter_name, rate
from contagion.data.panel import Panel
from contagion.report.basis import shock_phrase, size_title, source_line
from contagion.report.certainty import failures_name, under_model
from contagion.report.drawing.chart import (
    LOSS,
    PALETTE,
    Axis,
    Chart,
    Line,
    Picture,
    Style,
    model_lines,
    on_one_scale,
    overlap_note,
)
from contagion.report.drawing.screen import Figure, axis, layout
from contagion.report.text import capitalised, joined

_USUAL_RECOVERIES = (0.0, 0.4, 0.8)
_DASHES = ((), (9, 3), (2, 3))
_HEAT = ("#f4f1f9", "#cdbfe6", "#9c80cf", "#714cb5", "#45218a")  # of one hue that is no model's, so darker is more


def three_recoveries(scenario: Scenario) -> list[float]:
    """A low, a middle and a high rate, with the scenario's own in place of the nearest."""
    nearest = min(_USUAL_RECOVERIES, key=lambda usual: abs(usual - scenario.recovery))
    return [scenario.recovery if usual == nearest else usual for usual in _USUAL_RECOVERIES]


def heat_map(panel: Panel, scenario: Scenario, grid: pd.DataFrame) -> Picture:
    """One model's `recovery_sweep`, with a ring at the scenario."""
    loss, defaults = (grid.pivot(index="recovery", columns="shock", values=name) for name in ("loss", "defaults"))
    size = scenario.sized_by.key
    cells: Figure = {
        "meta": size,  # the link parameter that a click sets
        "type": "heatmap",
        "name": LOSS.title,
        "x": loss.columns.tolist(),
        "y": loss.index.tolist(),
        "z": loss.to_numpy().tolist(),
        "customdata": defaults.to_numpy().tolist(),
        "zmin": 0,
        "zmax": float(grid["loss"].max()) or 1,
        "xgap": 1,
        "ygap": 1,
        "colorscale": [[step / (len(_HEAT) - 1), colour] for step, colour in enumerate(_HEAT)],
        "colorbar": {"tickformat": ".3~%", "thickness": 10, "outlinewidth": 0, "xpad": 4},
        "hovertemplate": capitalised(size)
        + " %{x:.2~%}, recovery %{y:.0%}<br>Equity lost: <b>%{z:.1%}</b><br>"
        + failures_name(scenario)
        + ": <b>%{customdata:.1~%}</b><br><i>Click to choose</i><extra></extra>",
    }
    ring: Figure = {
        "type": "scatter",
        "mode": "markers",
        "x": [scenario.size],
        "y": [scenario.recovery],
        "hoverinfo": "skip",
    }
    ring |= {"marker": {"size": 9, "color": "#ffffff", "line": {"color": "#1b2430", "width": 2}}, "cliponaxis": False}
    half_step = cells["x"][1] / 2
    plain = {"showgrid": False, "zeroline": False}
    shocks = axis(_shocks(panel, scenario), range=[-half_step, cells["x"][-1] + half_step], **plain)
    row = grid.iloc[0]
    return Picture(
        title=f"Equity lost by {size} and recovery rate {under_model(row)}, in {quarter_name(row['quarter'])}",
        figure={"data": [cells, ring], "layout": layout(xaxis=shocks, yaxis=axis(Axis("Recovery rate"), **plain))},
        numbers=grid,
        note="The dot marks the scenario.",
        source=source_line(panel, grid),
    )


def against_density(panel: Panel, scenario: Scenario, table: pd.DataFrame) -> Chart:
    """A `density_sweep`, which is the paper's robustness check."""
    lines, fits = model_lines(table), table.drop_duplicates("density")
    least, most = (percent(fits["achieved_density"].iloc[end]) for end in (0, -1))
    placed = percent(fits["volume_placed"].min())
    fit = f"Achieved density runs from {least} to {most}, with at least {placed} of volume placed."
    when = quarter_name(table["quarter"].iloc[0])
    return Chart(
        title=f"Equity lost to {shock_phrase(panel, scenario)} by network density, in {when}",
        x=Axis("Density asked for"),
        y=LOSS,
        positions=fits["density"].tolist(),
        lines=lines,
        selected=scenario.density,
        numbers=table,
        note=joined(overlap_note(lines), fit),
        source=source_line(panel, table, with_fit=False),
    )


def against_recovery(panel: Panel, scenario: Scenario, grid: pd.DataFrame, models: Sequence[str]) -> list[Chart]:
    """From a `recovery_sweep` at three rates: each model's loss, then each one's defaults, on common scales."""
    charts = []
    for y, value, first_round in (
        (LOSS, "loss", "first_round"),
        (Axis(failures_name(scenario)), "defaults", "defaults_first_round"),
    ):
        pair = []
        for model in models:
            table = grid[grid["model"] == model]
            lines = _recovery_lines(table, value, first_round)
            # It does take one for a bank that is illiquid.
            indifferent = model == "EN" and table.groupby("shock")["loss"].nunique().max() == 1
            pair.append(
                Chart(
                    title=f"{y.title} {under_model(table.iloc[0])}, in {quarter_name(table['quarter'].iloc[0])}",
                    x=_shocks(panel, scenario),
                    y=y,
                    positions=table["shock"].unique().tolist(),
                    lines=lines,
                    selected=scenario.size,
                    numbers=table,
                    note="Eisenberg-Noe takes no recovery rate." if indifferent else overlap_note(lines),
                    source=source_line(panel, table),
                )
            )
        charts += on_one_scale(pair)
    return charts


def _recovery_lines(table: pd.DataFrame, value: str, first_round: str) -> list[Line]:
    lines = []
    for (recovery, rows), colour, dash in zip(table.groupby("recovery"), PALETTE, _DASHES, strict=False):
        first, line = model_lines(rows, value, first_round)
        lines.append(replace(line, style=Style(f"{rate(float(str(recovery)))} recovery", colour, 2.25, dash)))
    return [first, *lines]


def _shocks(panel: Panel, scenario: Scenario) -> Axis:
    return Axis(size_title(panel, scenario))
