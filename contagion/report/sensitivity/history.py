"""What has driven the losses over time: the three asset classes of the paper, and the stability of the network."""

from dataclasses import replace

import pandas as pd

from contagion.analysis.scenario import Scenario
from contagion.data.panel import Panel
from contagion.report.basis import gap_notes, shocked_assets, source_line
from contagion.report.drawing.chart import (
    LOSS,
    PALETTE,
    QUARTERS,
    Axis,
    Chart,
    Line,
    Style,
    model_lines,
    on_one_scale,
    overlap_note,
)
from contagion.report.text import capital, class_name, count, joined, listing, percent, quarter_name, rate

_WELL_COVERED = 0.995


def by_class(panel: Panel, scenario: Scenario, table: pd.DataFrame) -> dict[str, Chart]:
    """A chart for each class of `asset_classes` that has a result, on one scale."""
    charts = {
        str(name): _class_chart(panel, replace(scenario, asset_class=str(name)), rows)
        for name, rows in table.groupby("asset_class", sort=False)
        if rows["loss"].notna().any()
    }
    return dict(zip(charts, on_one_scale(list(charts.values())), strict=True))


def class_peaks(scenario: Scenario, table: pd.DataFrame) -> str:
    """When each class costs most, under the model that gives the largest loss."""
    peaks = []
    for name, rows in table.dropna(subset="loss").groupby("asset_class", sort=False):
        worst = rows.groupby("quarter")["loss"].max()
        highest = worst.index[worst == worst.max()]
        when = quarter_name(highest[0]) if len(highest) == 1 else count(len(highest), "quarter")
        peaks.append(f"{percent(worst.max())} for {class_name(str(name))} ({when})")
    who = " on the chosen banks" if scenario.only_banks or scenario.only_countries else ""
    return f"These charts keep to the paper's shocks{who}. The largest loss under any model is {listing(peaks)}."


def radius_over_time(panel: Panel, table: pd.DataFrame, selected: str | None) -> Chart:
    """The table of `stability`, at its own recovery rate and at none."""
    recovery, quarters = table["recovery"].iloc[0], table["quarter"].tolist()
    radius, low, high, bare = (table[f"radius{end}"].to_numpy() for end in ("", "_p05", "_p95", "_no_recovery"))
    lines = [Line(Style(f"{rate(recovery)} recovery", PALETTE[0], 2.25), radius, (low, high))]
    if recovery:
        lines.append(Line(Style("0% recovery", PALETTE[5], 1.75, (5, 3)), bare))
    when = "by quarter" if len(quarters) > 1 else f"in {quarter_name(quarters[0])}"
    return Chart(
        title=f"Spectral radius of interbank leverage, {when}",
        x=QUARTERS,
        y=Axis("Spectral radius", "number"),
        positions=quarters,
        lines=lines,
        selected=selected,
        level=1.0,
        numbers=table,
        note="Past the line at 1, cyclic DebtRank turns any broad shock, however small, into a default.",
        source=source_line(panel, table),
    )


def radius_finding(table: pd.DataFrame) -> str:
    """Whether and when the network is unstable, at the scenario's recovery rate and at none."""
    solved = table.dropna(subset="radius").set_index("quarter")
    recovery, bare = solved["recovery"].iloc[0], solved["radius_no_recovery"]
    if not bare.any() and solved["networks"].max() == 1:
        return "No chain of loans leads back to its lender, so the radius is zero and distress cannot go round."
    sentences = [f"at {rate(recovery)} recovery the radius {_against_one(solved['radius'])}."]
    if recovery:
        sentences.append(f"with no recovery it {_against_one(bare)}.")
    meaning = "The radius is the factor by which distress ends up growing or fading each round under cyclic DebtRank."
    return " ".join([meaning, *map(capital, sentences)])


def _against_one(radius: pd.Series) -> str:
    top, unstable = radius.max(), radius.index[radius > 1]
    figure = next((text for places in range(2, 7) if float(text := f"{top:.{places}f}") not in {0, 1}), f"{top:.0f}")
    if len(radius) == 1 or radius.min() == top:
        return f"is {figure}" + (", which is unstable" if len(unstable) else "")
    peak = f"peaks at {figure} in {quarter_name(str(radius.idxmax()))}"
    if not len(unstable):
        return f"{peak}, and so never passes 1"
    if len(unstable) == 1:
        return f"{peak}, the only quarter above 1"
    return f"{peak}, and is above 1 in {len(unstable):,} of {count(len(radius), 'quarter')}"


def _class_chart(panel: Panel, scenario: Scenario, rows: pd.DataFrame) -> Chart:
    name, lines = class_name(scenario.asset_class), model_lines(rows)
    quarters = rows["quarter"].unique().tolist()
    notes = [overlap_note(lines), *gap_notes(panel, scenario, rows)]
    if (least := rows.dropna(subset="loss")["class_coverage"].min()) < _WELL_COVERED:
        notes.append(f"Banks with {'as little as ' * (len(quarters) > 1)}{percent(least)} of assets report {name}.")
    when = "" if len(quarters) > 1 else f", in {quarter_name(quarters[0])}"
    return Chart(
        title=f"{rate(rows['shock'].iloc[0])} fall in {shocked_assets(panel, scenario)}{when}",
        x=QUARTERS,
        y=LOSS,
        positions=quarters,
        lines=lines,
        selected=scenario.quarter,
        numbers=rows,
        note=joined(*notes),
        source=source_line(panel, rows),
    )
