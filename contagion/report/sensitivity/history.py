"""What has driven the losses over time: the three asset classes of the paper, and the stability of the network."""

import pandas as pd

from contagion.analysis.scenario import Scenario
from contagion.analysis.system import ACCURACY
from contagion.analysis.wording import class_name, count, listing, percent, quarter_name, rate
from contagion.data.panel import Panel
from contagion.report.basis import comparable, gap_notes, shocked_assets, source_line
from contagion.report.certainty import channels, is_ranged, on_which, under_model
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
from contagion.report.tables import of_model
from contagion.report.text import capitalised, joined, span

_WELL_COVERED = 0.995
_ABOVE_ONE = (
    "Above 1, each round of mark-downs is larger than the last until some bank fails, so that model's loss says more "
    "about the network than about the size of the shock, and banks' impacts tend to look alike."
)


def by_class(panel: Panel, scenario: Scenario, table: pd.DataFrame) -> dict[str, Chart]:
    """A chart for each class of `asset_classes` that has a result, on one scale."""
    charts = {
        str(name): _class_chart(panel, scenario.with_shock(rows["shock"].iloc[0], str(name)), rows)
        for name, rows in table.groupby("asset_class", sort=False)
        if rows["loss"].notna().any()
    }
    return dict(zip(charts, on_one_scale(list(charts.values())), strict=True))


def class_peaks(panel: Panel, scenario: Scenario, table: pd.DataFrame) -> str:
    """When each class costs most among the quarters that can be compared, under the model with the largest loss."""
    solved, aside = comparable(panel, scenario, table.dropna(subset="loss"))
    who = " on the chosen banks" if scenario.only_banks or scenario.only_countries else ""
    kept = f"These charts keep to the paper's shocks{who}."
    if solved.empty:
        return kept
    model, peaks = solved[solved["loss"] >= solved["loss"].max() - ACCURACY].iloc[-1], []
    for name, rows in of_model(solved, model["model"]).groupby("asset_class", sort=False):
        highest = rows.loc[rows["loss"] == rows["loss"].max(), "quarter"].tolist()
        when = quarter_name(highest[0]) if len(highest) == 1 else count(len(highest), "quarter")
        peaks.append(f"{percent(rows['loss'].max())} for {class_name(str(name))} ({when})")
    period = span(quarter_name, solved["quarter"].min(), solved["quarter"].max())
    within = f"From {period} the loss" if solved["quarter"].nunique() > 1 else "The loss"
    verb = "peaks at" if solved["quarter"].nunique() > 1 else "is"
    return joined(kept, f"{within} {under_model(model)} {verb} {listing(peaks)}.", aside)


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
        note=joined(
            "Past the line at 1, cyclic DebtRank turns any broad shock, however small, into a failure.",
            "Leverage is measured against the buffer above the hurdle." * (scenario.hurdle is not None),
            f"The radius leaves out {channels(scenario)}." * bool(channels(scenario)),
        ),
        source=source_line(panel, table),
    )


def radius_finding(panel: Panel, scenario: Scenario, table: pd.DataFrame) -> str:
    """Whether and when the network is unstable, at the scenario's recovery rate and at none, and what that means."""
    solved, aside = comparable(panel, scenario, table.dropna(subset="radius"))
    meaning = "The radius is the factor by which distress ends up growing or fading each round under cyclic DebtRank."
    if solved.empty:
        return joined(meaning, aside)
    row, solved = solved.iloc[-1], solved.set_index("quarter")
    recovery, bare = row["recovery"], solved["radius_no_recovery"]
    if not table["radius_no_recovery"].any() and not table["reconstructed"].any():
        return "No chain of loans leads back to its lender, so the radius is zero and distress cannot go round."
    sentences = [f"at {rate(recovery)} recovery the radius{on_which(row)} {_against_one(solved['radius'])}."]
    if recovery:
        sentences.append(f"with no recovery it {_against_one(bare)}.")
    if is_ranged(row) and (near := int(((solved["likely_high"] > 1) & (solved["radius"] <= 1)).sum())):
        more = count(near, "more quarter" if (solved["radius"] > 1).any() else "quarter")
        sentences.insert(1, f"its likely range passes 1{f' in {more}' * (len(solved) > 1)}.")
    return joined(
        meaning, *map(capitalised, sentences), aside, _ABOVE_ONE * bool((table["radius_no_recovery"] > 1).any())
    )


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
        breaks=panel.breaks(scenario.interbank),
        numbers=rows,
        note=joined(*notes),
        source=source_line(panel, rows),
    )
