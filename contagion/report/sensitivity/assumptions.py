"""The answer to "which assumptions drive it?" for one quarter: the recovery rate, the density and the model."""

import re
from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from contagion.analysis.scenario import Scenario
from contagion.analysis.system import ACCURACY
from contagion.data.panel import Panel
from contagion.report.basis import shock_phrase, shocked_assets, source_line
from contagion.report.drawing.chart import (
    DEFAULTS,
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
from contagion.report.text import capital, joined, model_name, percent, quarter_name, rate, these_banks

_USUAL_RECOVERIES = (0.0, 0.4, 0.8)
_DASHES = ((), (9, 3), (2, 3))
_HEAT = ("#f4f1f9", "#cdbfe6", "#9c80cf", "#714cb5", "#45218a")  # of one hue that is no model's, so darker is more


def three_recoveries(scenario: Scenario) -> list[float]:
    """A low, a middle and a high rate, with the scenario's own in place of the nearest."""
    nearest = min(_USUAL_RECOVERIES, key=lambda usual: abs(usual - scenario.recovery))
    return [scenario.recovery if usual == nearest else usual for usual in _USUAL_RECOVERIES]


def finding(
    panel: Panel, scenario: Scenario, model: str, by_recovery: pd.DataFrame, by_density: pd.DataFrame | None
) -> tuple[str, str]:
    """A headline and its detail, from the scenario's shock at several recovery rates and, if they matter, densities."""
    now = by_recovery[by_recovery["recovery"] == scenario.recovery].set_index("model")
    row = now.loc[model].to_dict()
    when = f"In {quarter_name(row['quarter'])}"
    if not row["first_round"]:
        why = "no such assets are held" if scenario.shock else "there is no shock"
        return f"{when} {why}, so nothing is lost whatever is assumed.", ""

    ranges = {"the recovery rate": by_recovery.loc[by_recovery["model"] == model, "loss"]}
    varied = f"Recovery runs from {_extent(by_recovery['recovery'])}"
    if by_density is None:
        varied += ". The exposures are known, so density plays no part."
    else:
        ranges["the density"] = by_density.loc[by_density["model"] == model, "loss"]
        varied += f" and density from {_extent(by_density['density'])}, one at a time."
    moves = ", and ".join(f"{name} {_moves(losses)}" for name, losses in ranges.items())
    moves = re.sub(r"(moves that .*) moves that", r"\1", moves)
    banks, their = these_banks(row["banks"])
    cost = f"{percent(row['loss'])} of {their} equity under {model_name(model)}"
    headline = f"{when}, {shock_phrase(panel, scenario)} costs {banks} {cost}. {capital(moves)}."

    ranges["the choice of model"] = now["loss"]
    spans = pd.Series({name: losses.max() - losses.min() for name, losses in ranges.items()}).nlargest(2)
    verdict = f" Of these, {spans.index[0]} matters most." if spans.iloc[0] - spans.iloc[1] >= 0.001 else ""
    return headline, f"The choice of model {_moves(now['loss'])}.{verdict} {varied}"


def heat_map(panel: Panel, scenario: Scenario, grid: pd.DataFrame) -> Picture:
    """One model's `recovery_sweep`, with a ring at the scenario."""
    loss, defaults = (grid.pivot(index="recovery", columns="shock", values=name) for name in ("loss", "defaults"))
    cells: Figure = {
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
        "hovertemplate": "Shock %{x:.2~%}, recovery %{y:.0%}<br>Equity lost: <b>%{z:.1%}</b><br>"
        "Banks in default: <b>%{customdata:.1~%}</b><br><i>Click to choose</i><extra></extra>",
    }
    ring: Figure = {
        "type": "scatter",
        "mode": "markers",
        "x": [scenario.shock],
        "y": [scenario.recovery],
        "hoverinfo": "skip",
    }
    ring |= {"marker": {"size": 9, "color": "#ffffff", "line": {"color": "#1b2430", "width": 2}}, "cliponaxis": False}
    half_step = cells["x"][1] / 2
    plain = {"showgrid": False, "zeroline": False}
    shocks = axis(_shocks(panel, scenario), range=[-half_step, cells["x"][-1] + half_step], **plain)
    model, quarter = grid["model"].iloc[0], grid["quarter"].iloc[0]
    return Picture(
        title=f"Equity lost by shock and recovery rate under {model_name(model)}, in {quarter_name(quarter)}",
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
    for y, value, first_round in ((LOSS, "loss", "first_round"), (DEFAULTS, "defaults", "defaults_first_round")):
        pair = []
        for model in models:
            table = grid[grid["model"] == model]
            lines = _recovery_lines(table, value, first_round)
            pair.append(
                Chart(
                    title=f"{y.title} under {model_name(model)}, in {quarter_name(table['quarter'].iloc[0])}",
                    x=_shocks(panel, scenario),
                    y=y,
                    positions=table["shock"].unique().tolist(),
                    lines=lines,
                    selected=scenario.shock,
                    numbers=table,
                    note="Eisenberg-Noe takes no recovery rate." if model == "EN" else overlap_note(lines),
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
    return Axis(f"Fall in {shocked_assets(panel, scenario)}")


def _extent(rates: pd.Series) -> str:
    return f"{rate(rates.min())} to {rate(rates.max())}"


def _moves(losses: pd.Series) -> str:
    least, most = losses.min(), losses.max()
    if most - least <= ACCURACY * most:
        return "makes no difference"
    if percent(least) == percent(most):
        return "moves that by less than 0.1 of a percentage point"
    return f"moves that between {percent(least)} and {percent(most)}"
