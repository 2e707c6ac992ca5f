"""What a calibration found: how often the likely range held the true loss, and which settings came closest."""

from typing import Any

import numpy as np
import pandas as pd

from contagion.analysis.scenario import Scenario
from contagion.analysis.system import ACCURACY
from contagion.analysis.wording import NO_FIGURE, count, percent, quarter_name, quarter_names, rate
from contagion.data.panel import Panel
from contagion.engine.models import MODELS
from contagion.engine.reconstruction import FITNESS
from contagion.report.basis import credited
from contagion.report.certainty import FEWEST_FOR_A_RANGE
from contagion.report.drawing.chart import PALETTE, Axis, Picture, Style, Table
from contagion.report.drawing.screen import RULE, axis, layout, translucent
from contagion.report.text import joined, model_key, percent_span, span

_HELD, _MISSED = Style("The range held the true loss", PALETTE[1], 3), Style("It missed", PALETTE[2], 3)
_WHOLE = 0.95
_HARDLY_BETTER = 0.9  # of the error with the scenario's own settings
_GAP_BETWEEN_MODELS = 2


def finding(panel: Panel, scenario: Scenario, table: pd.DataFrame) -> list[str]:
    """The headline, and then its details."""
    cases, when = _counted(table), quarter_names(table["quarter"].unique())
    density = f"The true density is {percent_span(table['true_density'])}"
    density += f", where the scenario asks for {rate(scenario.density)}." if scenario.method == FITNESS else "."
    if cases.empty:
        nothing = f"In {when}, who lends to whom changes none of these system losses, so they test nothing."
        return [joined(nothing, "Try larger shocks, or a model in which losses spread sooner."), density]
    error = (cases["loss"] - cases["truth"]).abs()
    held = f"{int(cases['held'].sum()):,} of {count(len(cases), 'true system loss', 'true system losses')}"
    median = f"At worst the median was off by {_points(error.max())} of equity."
    if table["likely_networks"].min() < FEWEST_FOR_A_RANGE:
        return [f"Too few networks were drawn to test the likely range, which takes {FEWEST_FOR_A_RANGE}.", density]
    headline = joined(f"With the exposures of {when} hidden, the likely range held {held}.", _misses(cases), median)
    few = "The cases share their networks, so they are not independent tests."
    return [headline, _banks(table), _ceiling(table), density, _best(table), few, *_limits(panel, table)]


def best_settings(table: pd.DataFrame) -> dict[str, Any]:
    """The fields of `Scenario` that would have fitted best, or none if its own did."""
    row = table.iloc[0]
    if not row["best_error"] < row["error"]:
        return {}
    names = ("method", "density", "unevenness") if row["best_method"] == FITNESS else ("method",)
    return {name: row[f"best_{name}"] for name in names}


def _counted(table: pd.DataFrame) -> pd.DataFrame:
    return table[table["held"].notna()]


def _points(share: float) -> str:
    figure = percent(share).removesuffix("%")
    return f"{figure} {'point' if figure == '1.0' else 'points'}"


def _misses(cases: pd.DataFrame) -> str:
    missed = cases[~cases["held"].astype(bool)]
    if missed.empty:
        return ""
    above = int((missed["truth"] > missed["likely_high"]).sum())
    sides = [f"{side} it in {n:,}" for side, n in (("above", above), ("below", len(missed) - above)) if n]
    return f"The true loss was {' and '.join(sides)}."


def _banks(table: pd.DataFrame) -> str:
    counted, held = table["banks_counted"].sum(), (table["banks_held"] * table["banks_counted"]).sum()
    return f"Bank by bank, it held {percent(held / counted, 0)} of {counted:,} losses." if counted else ""


def _ceiling(table: pd.DataFrame) -> str:
    passed = int((table["truth"] > table["ceiling"] + ACCURACY).sum())
    return f"The true loss passed the ceiling in {count(passed, 'case')}." if passed else "The ceiling always held."


def _best(table: pd.DataFrame) -> str:
    best, row = best_settings(table), table.iloc[0]
    if not best:
        return "No other settings that were tried brought the median closer."
    settings = "minimum-density networks"
    if best["method"] == FITNESS:
        settings = f"a density of {rate(best['density'])} with an unevenness of {best['unevenness']:g}"
    if row["best_error"] > _HARDLY_BETTER * row["error"]:
        return f"The best of the settings tried, {settings}, would have fitted hardly better."
    before, after = (f"{100 * row[name]:.2g}" for name in ("error", "best_error"))
    return (
        f"Of the settings tried, {settings} would have fitted best, with a mean error of {after} points in place of "
        f"{before}. That need not hold in other quarters."
    )


def _limits(panel: Panel, table: pd.DataFrame) -> list[str]:
    said = []
    if not table["known"].all():
        said.append("These exposures were themselves drawn, so this says nothing of real networks.")
    if table["true_in_network"].min() < _WHOLE:
        said.append(
            f"The known network holds only {percent_span(table['true_in_network'])} of the volume that these banks' "
            "reported totals allow. Its own totals were used here. Where no exposures are known, reported totals are, "
            "unless you lower the share in the network (--in-network)."
        )
    if panel.exposures is not None and {"collateral", "seniority"} & set(panel.exposures):
        said.append("Both sides leave out the return's collateral and seniority, so that only the network is tested.")
    return said


def _source(panel: Panel, table: pd.DataFrame) -> str:
    banks = span("{:,}".format, table["banks"].min(), table["banks"].max())
    return f"Source: {credited(panel)}; {banks} banks; median of {count(table['networks'].max(), 'network')}."


def _size(scenario: Scenario, size: float) -> str:
    return f"{size:g}×" if scenario.stressed else rate(size)


def ranges(panel: Panel, scenario: Scenario, table: pd.DataFrame) -> Picture | None:
    """Each case's median and likely range, less its true loss."""
    if (cases := _counted(table)).empty:
        return None
    models = [key for key in MODELS if key in set(cases["model"])]
    cases = cases.assign(group=cases["model"].map(models.index)).sort_values(["group", "shock"], kind="stable")
    x = pd.Series(np.arange(len(cases)), cases.index) + _GAP_BETWEEN_MODELS * cases["group"]
    low, middle, high = (100 * (cases[name] - cases["truth"]) for name in ("likely_low", "loss", "likely_high"))
    traces = []
    for style, own in ((_HELD, cases["held"].astype(bool)), (_MISSED, ~cases["held"].astype(bool))):
        hovers = [
            f"{MODELS[row['model']].name}, {quarter_name(row['quarter'])}, at {_size(scenario, row['shock'])}<br>"
            f"True loss {percent(row['truth'], 2)}<br>Median {percent(row['loss'], 2)}<br>"
            f"Likely range {percent(row['likely_low'], 2)} to {percent(row['likely_high'], 2)}"
            for row in cases[own].to_dict("records")
        ]
        bars = {"array": (high - middle)[own].tolist(), "arrayminus": (middle - low)[own].tolist(), "width": 0}
        traces.append(
            {"type": "scatter", "mode": "markers", "name": style.name, "x": x[own].tolist(), "y": middle[own].tolist()}
            | {"marker": {"color": style.colour, "size": 7, "symbol": "circle" if style is _HELD else "x"}}
            | {"error_y": bars | {"color": translucent(style.colour, 0.55), "thickness": 3}}
            | {"customdata": hovers, "hovertemplate": "%{customdata}<extra></extra>"}
        )
    y = Axis("Points above the truth", "number")
    ticks = {"tickvals": x.groupby(cases["group"]).mean().tolist(), "ticktext": models}
    frame = layout(
        xaxis=ticks | {"showgrid": False, "zeroline": False, "fixedrange": True},
        yaxis=axis(y, zerolinecolor=RULE, zerolinewidth=1.5),
        hovermode="closest",
    )
    return Picture(
        title="The likely range and its median, against the true loss",
        figure={"data": traces, "layout": frame},
        legend=[_HELD, _MISSED],
        numbers=cases.drop(columns="group"),
        drawn={"Median less true loss, points": middle, "Low end, likewise": low, "High end, likewise": high},
        note=joined(
            "A bar for each quarter and shock, from the smallest shock. Points are of equity.", model_key(models)
        ),
        source=_source(panel, table),
    )


def case_table(panel: Panel, scenario: Scenario, table: pd.DataFrame) -> Table:
    def two_places(share: float) -> str:
        return percent(share, 2)

    held = zip(table["banks_held"], table["banks_counted"], strict=True)
    return Table.of(
        {
            "Quarter": map(quarter_name, table["quarter"]),
            "Model": table["model"],
            "Severity" if scenario.stressed else "Shock": [_size(scenario, size) for size in table["shock"]],
            "True loss": map(two_places, table["truth"]),
            "Median": map(two_places, table["loss"]),
            "Likely range": [span(two_places, *ends) for ends in table[["likely_low", "likely_high"]].to_numpy()],
            "Ceiling": map(two_places, table["ceiling"]),
            "Held": [NO_FIGURE if pd.isna(each) else "yes" if each else "no" for each in table["held"]],
            "Banks held": [f"{share * banks:,.0f} of {banks:,}" if banks else NO_FIGURE for share, banks in held],
        },
        labels=2,
        title="Equity lost on the known network, and on networks drawn from its totals",
        numbers=table,
        note=joined("A case in which the network makes no difference is not counted.", model_key(table["model"])),
        source=_source(panel, table),
    )
