"""The answer to "which assumptions drive it?": a sentence and a chart, from the rows of `sources_of_doubt`."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from contagion.analysis.scenario import Scenario
from contagion.analysis.sources_of_doubt import NETWORK
from contagion.analysis.system import ACCURACY
from contagion.analysis.wording import listing, percent, quarter_name, rate
from contagion.data.panel import Panel
from contagion.report.basis import is_shocked, nothing_shocked, shock_phrase, source_line
from contagion.report.certainty import fits, is_ranged, likely_between, under_model
from contagion.report.drawing.chart import FIRST_ROUND, LOSS, PALETTE, Picture, Style
from contagion.report.drawing.screen import RULE, Figure, axis, layout, literal, stroke, translucent
from contagion.report.text import capitalised, joined, model_name, shortened, these_banks

_SUBJECTS = {
    "model": "the choice of model",
    "recovery": "the recovery rate",
    NETWORK: "the unknown network",
    "density": "the density",
    "in_network": "the share in the network",
    "interbank": "the meaning of “interbank”",
}
_NETWORK_ENDS = {
    "floor": "Floor: no network that places the totals costs less",
    "best_found": "Best network found",
    "likely_low": "Low end of the likely range",
    "likely_high": "High end of the likely range",
    "worst_found": "Worst network found",
    "ceiling": "Ceiling: no network that fits the totals costs more",
}
_NETWORK_BARS = {
    "likely range": (("likely_low", "likely_high"), 1.0),
    "best to worst found": (("best_found", "worst_found"), 0.6),
    "proved floor to ceiling": (("floor", "ceiling"), 0.3),
}
_OWN = Style("The scenario", RULE, 1.5, (3, 3))
_DIRECT = Style(FIRST_ROUND.name, FIRST_ROUND.colour, 1.0)
_CLEAR_LEAD = 0.001  # of equity, by which one range must be wider than the next to be said to matter most
_NAME_LENGTH, _FEWEST_BARS = 50, 4


@dataclass(frozen=True)
class _Bar:
    """The `losses` that were tried for one source, from the least to the most, each with its `words`."""

    name: str
    losses: list[float]
    words: list[str]
    colour: str


def finding(panel: Panel, scenario: Scenario, table: pd.DataFrame) -> tuple[str, str]:
    """A headline and its detail. The network competes with the other sources by the best and the worst found."""
    row = table.iloc[0]
    when = f"In {quarter_name(row['quarter'])}"
    if not table["loss"].any():
        return f"{when} {nothing_shocked(scenario, row)}, so nothing is lost under any of these assumptions.", ""
    banks, their = these_banks(row["banks"])
    cause = shock_phrase(panel, scenario) if is_shocked(panel, scenario) else "with no shock, contagion"
    costs = f"{when}, {cause} costs {banks} {percent(row['scenario_loss'])} of {their} equity {under_model(row)}."

    found = table[(table["source"] != NETWORK) | table["value"].isin(["best_found", "worst_found"])]
    ranges = found.groupby("source", sort=False)["loss"].agg(["min", "max", "count"]).query("count > 1")
    widths = (ranges["max"] - ranges["min"]).sort_values(ascending=False, kind="stable")
    moves = {name: _between(*ranges.loc[name, ["min", "max"]]) for name in widths.index}
    moving = [name for name, between in moves.items() if between]
    leaders = [name for name in moving if widths[name] > widths.iloc[0] - _CLEAR_LEAD]
    if len(leaders) == 1:
        verdict = f"{capitalised(_SUBJECTS[leaders[0]])} matters most, and moves that {moves[leaders[0]]}."
    elif leaders:
        verdict = f"{capitalised(listing(_SUBJECTS[name] for name in leaders))} matter most, about equally."
    else:
        verdict = "No assumption that was tried moves that by 0.1 of a percentage point."
    runner_up = next((name for name in moving if name not in (*leaders, NETWORK)), None)
    return joined(costs, verdict), joined(
        f"{capitalised(_SUBJECTS[runner_up])} moves it {moves[runner_up]}." if runner_up else "", _network(table)
    )


def on_one_scale(panel: Panel, scenario: Scenario, table: pd.DataFrame) -> Picture:
    """A bar for each source, from its least loss to its most."""
    row, bars = table.iloc[0], _bars(table)
    right = max(bar.losses[-1] for bar in bars) or 0.1
    bottom = max(len(bars), _FEWEST_BARS) - 0.35
    rules = [
        {"type": "scatter", "mode": "lines", "x": [at, at], "y": [-1, bottom], "line": stroke(style)}
        | {"name": style.name, "hoverinfo": "skip"}
        for style, at in ((_DIRECT, row["first_round"]), (_OWN, row["scenario_loss"]))
    ]
    names = {
        "tickvals": list(range(len(bars))),
        "ticktext": [literal(shortened(bar.name, _NAME_LENGTH)) for bar in bars],
        "ticklabelposition": "inside top",
        "ticklabeloverflow": "allow",
        "range": [bottom, -0.55],
        "showgrid": False,
        "zeroline": False,
        "fixedrange": True,
    }
    shares = axis(LOSS, range=[0, right], showgrid=False, zeroline=False)
    margin = {"l": 44, "r": 52, "t": 8, "b": 40}
    when = f"in {quarter_name(row['quarter'])}, {under_model(row)}"
    return Picture(
        title=f"Every source of doubt on one scale: equity lost to {shock_phrase(panel, scenario)} {when}",
        figure={
            "data": [*rules, *(trace for at, bar in enumerate(bars) for trace in _traces(bar, at + 0.18))],
            "layout": layout(xaxis=shares, yaxis=names, hovermode="closest", margin=margin),
        },
        legend=[_OWN, _DIRECT],
        numbers=table,
        drawn={
            "Source of doubt": [capitalised(_SUBJECTS[name].removeprefix("the ")) for name in table["source"]],
            "Value tried": [_value(*tried) for tried in zip(table["source"], table["value"], strict=True)],
            LOSS.title: table["loss"],
        },
        note=joined(
            "Each bar varies one thing and keeps the rest, so its length depends on the range tried.",
            "Another meaning of “interbank” also changes external assets."
            if "interbank" in set(table["source"])
            else "",
        ),
        source=source_line(panel, table[table["source"] == "model"]),
    )


def _between(least: float, most: float) -> str:
    """Empty where the two are written alike."""
    alike = most - least <= ACCURACY or percent(least) == percent(most)
    return "" if alike else f"between {percent(least)} and {percent(most)}"


def _network(table: pd.DataFrame) -> str:
    row, ends = table.iloc[0], table[table["source"] == NETWORK].set_index("value")["loss"]
    if row["known"]:
        return "The exposures are known, so the network is in no doubt."
    if ends.empty:
        return (
            "The exposures given were drawn. Open the balance sheets without them to see how much the network matters."
        )
    within = fits(row["in_network"])
    if ends["floor"] == 1:
        return f"The network does not matter: every one {within} costs all the equity."
    most = f"none {within} costs more than {percent(ends['ceiling'])}"
    if not _between(ends["floor"], ends["ceiling"]):
        return f"The network hardly matters: {most}."
    most = most.replace("none", "no network") if ends["ceiling"] < 1 else "the loss of all equity cannot be ruled out"
    likely = likely_between(row, percent, row["scenario_loss"], ends["likely_low"], ends["likely_high"])
    return f"On plausible networks the loss is {likely}, and {most}." if likely else f"{capitalised(most)}."


def _bars(table: pd.DataFrame) -> list[_Bar]:
    bars = []
    for source, rows in table.groupby("source", sort=False):
        if source == NETWORK:
            losses = rows.set_index("value")["loss"]
            bars += [
                _Bar(
                    f"Network: {name}",
                    losses[list(ends)].tolist(),
                    [_NETWORK_ENDS[end] for end in ends],
                    translucent(PALETTE[0], shade),
                )
                for name, (ends, shade) in _NETWORK_BARS.items()
                if name != "likely range" or is_ranged(table.iloc[0])
            ]
        elif len(rows) > 1:
            ordered, subject = rows.sort_values("loss", kind="stable"), _SUBJECTS[str(source)].removeprefix("the ")
            words = [_value(str(source), value) for value in ordered["value"]]
            ends = (words[0], words[-1])
            if source not in ("model", "interbank"):
                outer = rows.iloc[[0, -1]].sort_values("loss", kind="stable")["value"]
                ends = rate(outer.iloc[0]), rate(outer.iloc[1])
            name = f"{capitalised(subject.removeprefix('choice of '))}: {ends[0]} to {ends[1]}"
            hovers = [f"{capitalised(subject)}: {word}" for word in words]
            bars.append(_Bar(name, ordered["loss"].tolist(), hovers, PALETTE[5]))
    return bars


def _value(source: str, value: Any) -> str:
    if source == NETWORK:
        return _NETWORK_ENDS[value]
    if source == "interbank":
        return str(value).replace("_", " ") or "plain"
    return model_name(value) if source == "model" else rate(value)


def _traces(bar: _Bar, y: float) -> list[Figure]:
    least, most = bar.losses[0], bar.losses[-1]
    labels = [f"{percent(least)} " if percent(least) != percent(most) else "", f" {percent(most)}"]
    common = {"type": "scatter", "name": literal(bar.name), "cliponaxis": False, "showlegend": False}
    ends = {"x": [least, most], "y": [y, y], "hoverinfo": "skip", "line": {"color": bar.colour, "width": 9}}
    words = {"text": list(map(literal, labels)), "textposition": ["middle left", "middle right"]}
    tried = {"x": bar.losses, "y": [y] * len(bar.losses), "hoverinfo": "text"}
    hover = [
        f"{literal(word)}<br><b>{literal(percent(loss))}</b>" for word, loss in zip(bar.words, bar.losses, strict=True)
    ]
    ticks = {"symbol": "line-ns", "size": 9, "line": {"color": PALETTE[5], "width": 1.5}}
    return [
        common | ends | words | {"mode": "lines+text", "textfont": {"size": 11.5}},
        common | tried | {"mode": "markers", "hovertext": hover, "marker": ticks},
    ]
