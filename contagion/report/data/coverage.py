"""The paper's coverage tables, and charts of what is missing, what the sample holds and how well the networks fit."""

from itertools import cycle

import pandas as pd

from contagion.analysis.scenario import Scenario
from contagion.analysis.wording import count, percent, quarter_name, rate
from contagion.data import coverage
from contagion.data.panel import Panel
from contagion.data.quarters import SNAPSHOT
from contagion.data.schema import AMOUNTS, REQUIRED, label
from contagion.report.basis import data_source, source_line
from contagion.report.data.inputs import marked
from contagion.report.drawing import screen
from contagion.report.drawing.chart import PALETTE, QUARTERS, Axis, Chart, Line, Picture, Style, Table, overlap_note
from contagion.report.text import joined, percent_span

_MISSING = {
    "year": ("Year", "Missing figures at each year's end", "A year's end is its last quarter in the data."),
    "quarter_of_year": ("Quarter", "Missing figures by quarter of the year", "Each quarter is pooled over the years."),
}
_DASHES = ((), (9, 3), (2, 4), (7, 9))
_TICKS = 2
_SYSTEM = "The system is every usable bank in the data, which may be only part of a country's."


def missing_table(panel: Panel, by: coverage.Grouping) -> Table:
    """By year or by quarter of the year, as reported."""
    table, (heading, title, note) = coverage.missing(panel, by), _MISSING[by]
    held = _held(panel, table)
    shown = held[held["field"].isin([*AMOUNTS, *held.loc[held["missing"] > 0, "field"]])]
    shares = shown.pivot_table("missing", by, "label", sort=False)
    return Table(
        title=f"{title}, before filling",
        headers=[heading, *shares.columns],
        rows=[[str(group), *map(percent, row)] for group, row in shares.iterrows()],
        numbers=marked(panel, table),
        note=joined(note, "Further fields that are never missing are not shown." if len(shown) < len(held) else ""),
        source=data_source(panel),
    )


def reported_map(panel: Panel) -> Picture:
    """The share of the banks that report each field in each quarter."""
    table = coverage.missing(panel, "quarter")
    shares = 1 - _held(panel, table).pivot_table("missing", "field", "quarter", sort=False)
    names = [screen.literal(label(field)) for field in shares.index]
    quarters = [quarter_name(quarter) for quarter in shares.columns]
    cells = {
        "type": "heatmap",
        "x": quarters,
        "y": names,
        "z": shares.to_numpy().tolist(),
        "zmin": 0,
        "zmax": 1,
        "xgap": int(len(quarters) <= 48),
        "ygap": 3,
        "colorscale": [[0, "#f3dfb8"], [0.5, "#9fbfc0"], [0.9, "#5a9bb5"], [1, "#1f5f8b"]],
        "colorbar": {"tickformat": ".0%", "tickvals": [0, 0.5, 1], "thickness": 10, "outlinewidth": 0, "xpad": 4},
        "hovertemplate": "%{y}, %{x}: <b>%{z:.1%}</b> of banks<extra></extra>",
    }
    ticks = list(dict.fromkeys(quarters[step * (len(quarters) - 1) // _TICKS] for step in range(_TICKS + 1)))
    named = {"type": "category", "showgrid": False, "fixedrange": True, "automargin": True, "ticklabelstandoff": 4}
    layout = screen.layout(
        xaxis=named | {"tickvals": ticks, "ticks": "outside", "tickcolor": screen.RULE, "autotickangles": [0, 90]},
        yaxis=named | {"autorange": "reversed", "dtick": 1, "ticks": ""},
        margin={"l": 58, "r": 18, "t": 8, "b": 26},
    )
    return Picture(
        title="Banks that report each field",
        figure={"data": [cells], "layout": layout},
        numbers=marked(panel, table),
        note="Before filling. A field that no bank ever reports is not shown.",
        source=data_source(panel),
    )


def share_table(panel: Panel, scenario: Scenario) -> Table:
    """What the sample holds of the system at each year's end."""
    table = coverage.share_of_system(panel, scenario.top, scenario.top_at, scenario.interbank)
    year_ends = {SNAPSHOT if quarter == SNAPSHOT else quarter[:4]: quarter for quarter in panel.quarters}
    held = _held(panel, table[table["quarter"].isin(year_ends.values())])
    return Table(
        title=_share_title(scenario),
        headers=["Quarter", "Banks", *map(label, held["field"].unique())],
        rows=[
            [str(quarter), f"{rows['banks'].iloc[0]:,}", *map(percent, rows["share"])]
            for quarter, rows in held.groupby("quarter")
        ],
        numbers=marked(panel, table),
        note=_SYSTEM,
        source=data_source(panel),
    )


def share_chart(panel: Panel, scenario: Scenario) -> Chart:
    table = coverage.share_of_system(panel, scenario.top, scenario.top_at, scenario.interbank)
    lines = [
        Line(Style(label(field), colour, dash=dash), table.loc[table["field"] == field, "share"].to_numpy(float))
        for field, colour, dash in zip(REQUIRED, PALETTE, cycle(_DASHES))
    ]
    return Chart(
        title=_share_title(scenario),
        x=QUARTERS,
        y=Axis("Share of the system"),
        positions=panel.quarters,
        lines=lines,
        selected=scenario.quarter,
        reach=1.0,
        numbers=marked(panel, table),
        note=joined(overlap_note(lines), _SYSTEM),
        source=data_source(panel),
    )


def fit_finding(scenario: Scenario, fit: pd.DataFrame) -> str:
    """How near the networks of `network_fit` come to the banks' totals and to the density asked for."""
    solved = fit[fit["networks"] > 0]
    drawn = solved[solved["reconstructed"]]
    if drawn.empty:
        links = percent_span(solved["achieved_density"])
        return (
            f"The exposures are known, so nothing is reconstructed or fitted. They are {links} of all possible loans."
        )
    if not drawn["achieved_density"].any():
        return "No bank in the sample can lend to another, so the networks are empty and no loss can spread."
    placed, density = percent_span(drawn["volume_placed"]), percent_span(drawn["achieved_density"])
    sentence = (
        f"The reconstructed networks place {placed} of interbank volume, "
        f"at a density of {density} where {rate(scenario.density)} was asked for."
    )
    if " to " in placed:
        sentence += f" They fit worst in {quarter_name(drawn['quarter'].iloc[drawn['volume_placed'].argmin()])}."
    if known := len(solved) - len(drawn):
        sentence += f" In {count(known, 'other quarter')} the exposures are known."
    return sentence


def fit_chart(panel: Panel, scenario: Scenario, fit: pd.DataFrame) -> Chart:
    placed = fit["volume_placed"].where(fit["reconstructed"])
    lines = [
        Line(Style("Volume placed", PALETTE[4]), placed.to_numpy(float)),
        Line(Style("Density achieved", PALETTE[5], dash=_DASHES[1]), fit["achieved_density"].to_numpy(float)),
    ]
    return Chart(
        title="How well the networks fit",
        x=QUARTERS,
        y=Axis("Mean over networks"),
        positions=fit["quarter"].tolist(),
        lines=lines if placed.notna().any() else lines[1:],
        selected=scenario.quarter,
        reach=1.0,
        numbers=fit,
        note="Volume is the smaller of all lending and all borrowing. What is not placed carries no contagion.",
        source=source_line(panel, fit, "mean"),
    )


def _held(panel: Panel, table: pd.DataFrame) -> pd.DataFrame:
    """The rows of the required fields, and of the others that some bank reports."""
    fields = [field for field in table["field"].unique() if field in REQUIRED or panel.sheets[field].notna().any()]
    return table[table["field"].isin(fields)]


def _share_title(scenario: Scenario) -> str:
    if scenario.top is None:
        sample = "all the banks"
    else:
        sample = "the largest bank" if scenario.top == 1 else f"the {scenario.top:,} largest banks"
    return f"Share held by {sample}{f' of {quarter_name(scenario.top_at)}' if scenario.top_at else ''}"
