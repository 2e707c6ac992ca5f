"""One quarter's loss against the shock, the recovery rate and the density."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import pandas as pd

from contagion.analysis.scenario import Scenario
from contagion.analysis.wording import percent, quarter_name, rate
from contagion.data.panel import Panel
from contagion.report.basis import shock_phrase, size_axis, source_line
from contagion.report.certainty import under_model
from contagion.report.drawing.chart import (
    FAILURES,
    LOSS,
    PALETTE,
    Axis,
    Chart,
    Picture,
    Style,
    model_chart,
    on_one_scale,
)
from contagion.report.drawing.screen import Figure, axis, layout
from contagion.report.tables import of_model
from contagion.report.text import banks_among, span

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
    size, x = scenario.sized_by.key, size_axis(panel, scenario)
    failures = defaults.map(lambda share: banks_among(share, grid["banks"].iloc[0]))
    cells: Figure = {
        "meta": size,  # the link parameter that a click sets
        "type": "heatmap",
        "name": LOSS.title,
        "x": loss.columns.tolist(),
        "y": loss.index.tolist(),
        "z": loss.to_numpy().tolist(),
        "customdata": failures.to_numpy().tolist(),
        "zmin": 0,
        "zmax": float(grid["loss"].max()) or 1,
        "xgap": 1,
        "ygap": 1,
        "colorscale": [[step / (len(_HEAT) - 1), colour] for step, colour in enumerate(_HEAT)],
        "colorbar": {"tickformat": ".3~%", "thickness": 10, "outlinewidth": 0, "xpad": 4},
        "hovertemplate": ("Severity %{x:.2~f}×" if scenario.stressed else "Shock %{x:.2~%}")
        + ", recovery %{y:.0%}<br>Equity lost: <b>%{z:.1%}</b><br>Banks that fail: <b>%{customdata}</b><br>"
        "<i>Click to choose</i><extra></extra>",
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
    shocks = axis(x, range=[-half_step, cells["x"][-1] + half_step], **plain)
    row = grid.iloc[0]
    return Picture(
        title=f"Equity lost by {size} and recovery rate {under_model(row)}, in {quarter_name(row['quarter'])}",
        figure={"data": [cells, ring], "layout": layout(xaxis=shocks, yaxis=axis(Axis("Recovery rate"), **plain))},
        numbers=grid,
        drawn={x.title: grid["shock"], "Recovery rate": grid["recovery"], LOSS.title: grid["loss"]},
        note="The dot marks the scenario.",
        source=source_line(panel, grid),
    )


def against_density(panel: Panel, scenario: Scenario, table: pd.DataFrame) -> Chart:
    """A `density_sweep`, which is the paper's robustness check."""
    achieved, placed = span(percent, *table["achieved_density"].iloc[[0, -1]]), percent(table["volume_placed"].min())
    when = quarter_name(table["quarter"].iloc[0])
    return model_chart(
        table,
        Axis("Density asked for"),
        by="density",
        title=f"Equity lost to {shock_phrase(panel, scenario)} by network density, in {when}",
        selected=scenario.density,
        note=f"The density achieved is {achieved}, with at least {placed} of volume placed.",
        source=source_line(panel, table, with_fit=False),
    )


def against_recovery(panel: Panel, scenario: Scenario, grid: pd.DataFrame, models: Sequence[str]) -> list[Chart]:
    """From a `recovery_sweep` at three rates: each model's loss, then each one's failures, on common scales."""
    styles = {
        recovery: Style(f"{rate(recovery)} recovery", colour, 2.25, dash)
        for recovery, colour, dash in zip(grid["recovery"].unique(), PALETTE, _DASHES, strict=False)
    }

    def chart(model: str, y: Axis, **columns: Any) -> Chart:
        table = of_model(grid, model)
        drawn = model_chart(
            table,
            size_axis(panel, scenario),
            y,
            by="shock",
            series=("recovery", styles),
            title=f"{y.title} {under_model(table.iloc[0])}, in {quarter_name(table['quarter'].iloc[0])}",
            selected=scenario.size,
            source=source_line(panel, table),
            **columns,
        )
        # It does take one for a bank that is illiquid.
        indifferent = model == "EN" and table.groupby("shock")["loss"].nunique().max() == 1
        return replace(drawn, note="Eisenberg-Noe takes no recovery rate.") if indifferent else drawn

    failures = [chart(model, FAILURES, value="defaults", first_round="defaults_first_round") for model in models]
    return on_one_scale([chart(model, LOSS) for model in models]) + on_one_scale(failures)
