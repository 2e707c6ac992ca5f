"""What has driven the losses over time: the three asset classes of the paper, and the stability of the network."""

import pandas as pd

from contagion.analysis.scenario import Scenario
from contagion.analysis.wording import class_name, count, listing, percent, quarter_name, quarter_names, rate
from contagion.data.panel import Panel
from contagion.report.basis import comparable, gap_notes, shocked_assets, source_line
from contagion.report.certainty import is_ranged, on_given, under_model
from contagion.report.channel_descriptions import channel_names, event_names
from contagion.report.drawing.chart import (
    PALETTE,
    QUARTERS,
    Axis,
    Chart,
    Line,
    Style,
    model_chart,
    on_one_scale,
    range_columns,
)
from contagion.report.tables import of_model
from contagion.report.text import joined

_WELL_COVERED = 0.995


def by_class(panel: Panel, scenario: Scenario, table: pd.DataFrame) -> dict[str, Chart]:
    """A chart for each class of `asset_classes` that has a result, on one scale."""
    charts = {
        str(name): _class_chart(panel, scenario.with_shock(rows["shock"].iloc[0], str(name)), rows)
        for name, rows in table.groupby("asset_class", sort=False)
        if rows["loss"].notna().any()
    }
    return dict(zip(charts, on_one_scale(list(charts.values())), strict=True))


def class_peaks(panel: Panel, scenario: Scenario, table: pd.DataFrame, model: str) -> str:
    """When each class costs most, under the lead `model`."""
    solved, peaks = of_model(table, model).dropna(subset="loss"), []
    who = " on the chosen banks" if scenario.only_banks or scenario.only_countries else ""
    events = event_names(panel, scenario)
    kept = f"These charts keep to the paper's shocks{who}{f', each with {events}' if events else ''}."
    if solved.empty:
        return kept
    for name, rows in solved.groupby("asset_class", sort=False):
        when = quarter_names(rows.loc[rows["loss"] == rows["loss"].max(), "quarter"])
        peaks.append(f"{percent(rows['loss'].max())} for {class_name(str(name))} ({when})")
    verb = "peaks at" if solved["quarter"].nunique() > 1 else "is"
    said = f"The loss {under_model(solved.iloc[0])} {verb} {listing(peaks)}."
    return joined(kept, said, comparable(panel, scenario, solved)[1])


def radius_over_time(panel: Panel, scenario: Scenario, table: pd.DataFrame) -> Chart:
    """The table of `likely_radius`, at its own recovery rate and at none."""
    recovery, quarters = table["recovery"].iloc[0], table["quarter"].tolist()
    radius, low, high, bare = (
        table[name].to_numpy() for name in ("radius", "likely_low", "likely_high", "radius_no_recovery")
    )
    band = (low, high) if any(map(is_ranged, table.to_dict("records"))) else None
    lines = [Line(Style(f"{rate(recovery)} recovery", PALETTE[0], 2.25), radius, band, likely=True)]
    if recovery:
        lines.append(Line(Style("0% recovery", PALETTE[5], 1.75, (5, 3)), bare))
    when = "by quarter" if len(quarters) > 1 else f"in {quarter_name(quarters[0])}"
    return Chart(
        title=f"Spectral radius of interbank leverage, {when}",
        x=QUARTERS,
        y=Axis("Spectral radius", "number"),
        positions=quarters,
        lines=lines,
        selected=scenario.quarter,
        level=1.0,
        breaks=panel.breaks(scenario.interbank),
        numbers=table,
        drawn={"Quarter": quarters, lines[0].style.name: radius, **range_columns(lines[0].band), "0% recovery": bare},
        note=joined(
            "The line at 1 is the tipping point of cyclic DebtRank.",
            "" if scenario.hurdle is None else "Leverage is measured against the buffer above the hurdle.",
            f"The radius leaves out {channels}." if (channels := channel_names(panel, scenario)) else "",
        ),
        source=source_line(panel, table),
    )


def radius_finding(panel: Panel, scenario: Scenario, table: pd.DataFrame) -> str:
    """Whether and when mark-downs would feed on themselves, at the scenario's recovery rate and at none."""
    solved = table.dropna(subset="radius")
    if not table["radius_no_recovery"].any() and not table["reconstructed"].any():
        return "No chain of loans leads back to its lender, so the radius is zero and distress cannot go round."
    sentences = ["Mark-downs feed on themselves once the spectral radius reaches 1."]
    if solved.empty:
        return sentences[0]
    row, radii = solved.iloc[-1], solved.set_index("quarter")
    sentences.append(f"At {rate(row['recovery'])} recovery it {_against_one(radii['radius'])}{on_given(row)}.")
    if is_ranged(row) and (near := int(((solved["likely_high"] > 1) & (solved["radius"] <= 1)).sum())):
        more = count(near, "more quarter" if (solved["radius"] > 1).any() else "quarter")
        sentences.append(f"Its likely range passes 1 in {more}." if len(solved) > 1 else "Its likely range passes 1.")
    if row["recovery"]:
        sentences.append(f"With no recovery it {_against_one(radii['radius_no_recovery'])}.")
    return joined(*sentences, comparable(panel, scenario, solved)[1])


def _against_one(radius: pd.Series) -> str:
    top, unstable = radius.max(), radius.index[radius > 1]
    figure = next((text for places in range(2, 7) if float(text := f"{top:.{places}f}") not in {0, 1}), f"{top:.0f}")
    if len(radius) == 1 or radius.min() == top:
        return f"is {figure}" + (", which is past that point" if len(unstable) else "")
    peak = f"peaks at {figure} in {quarter_name(str(radius.idxmax()))}"
    if not len(unstable):
        return f"{peak}, and so never passes 1"
    if len(unstable) == 1:
        return f"{peak}, the only quarter above 1"
    return f"{peak}, and is above 1 in {len(unstable):,} of {count(len(radius), 'quarter')}"


def _class_chart(panel: Panel, scenario: Scenario, rows: pd.DataFrame) -> Chart:
    quarters, notes = rows["quarter"].unique(), gap_notes(panel, scenario, rows)
    if (least := rows.dropna(subset="loss")["class_coverage"].min()) < _WELL_COVERED:
        share = f"as little as {percent(least)}" if len(quarters) > 1 else percent(least)
        notes.append(f"Banks with {share} of assets report {class_name(scenario.asset_class)}.")
    when = "" if len(quarters) > 1 else f", in {quarter_name(quarters[0])}"
    return model_chart(
        rows,
        QUARTERS,
        title=f"{rate(rows['shock'].iloc[0])} fall in {shocked_assets(panel, scenario)}{when}",
        selected=scenario.quarter,
        breaks=panel.breaks(scenario.interbank),
        note=joined(*notes),
        source=source_line(panel, rows),
    )
