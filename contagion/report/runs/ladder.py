"""What a bank sells to meet a run, in order: cash, then bonds, then loans. For the weakest banks, and for one."""

from typing import Any

import numpy as np
import pandas as pd

from contagion.analysis.runs import STRESS
from contagion.analysis.wording import rate
from contagion.errors import InputError
from contagion.report.channel_descriptions import Row
from contagion.report.drawing.chart import Picture, Style, money_axis
from contagion.report.drawing.screen import RULE, Figure, axis, layout, literal, translucent
from contagion.report.runs.exhibits import ALARM, AMBER, RUN, breaking, source
from contagion.report.runs.findings import RunFinding, would_break
from contagion.report.text import joined, money, shortened

_NAME_LENGTH = 22  # what a phone has room for
_DOTTED = {"color": RULE, "width": 1.5, "dash": "3px,3px"}


def weakest(found: RunFinding, most: int) -> Picture:
    """A bar for each bank, which ends at its breaking run."""
    table, run = found.table[found.table["uninsured_deposits"] > 0], found.scenario.run
    order = (table["breaking_withdrawal"] / table["uninsured_deposits"]).sort_values(kind="stable").index[:most]
    table = table.loc[order]
    rows, places = table.to_dict("records"), list(range(len(table)))
    ends = np.reshape([_rungs(row) for row in rows], (-1, 4))
    bars: list[Figure] = [
        {
            "type": "bar",
            "orientation": "h",
            "name": style.name,
            "x": (ends[:, at + 1] - ends[:, at]).tolist(),
            "y": places,
            "marker": {"color": translucent(style.colour, 0.85)},
            "customdata": [[row["bank_id"], literal(row["bank_name"])] for row in rows],
            "hovertemplate": "%{customdata[1]}<br>%{fullData.name}: <b>%{x:.1%}</b><extra></extra>",
        }
        for at, style in enumerate(_styles(found))
    ]
    labels = {
        "type": "scatter",
        "mode": "text",
        "textposition": "middle right",
        "cliponaxis": False,
        "hoverinfo": "skip",
    }
    texts = [f"  <b>{breaking(row)}, fails</b>" if row["fails"] else f"  {breaking(row)}" for row in rows]
    bars.append(labels | {"x": [1] * len(rows), "y": places, "text": texts, "showlegend": False})
    names = {
        "tickvals": places,
        "ticktext": [literal(shortened(found.names[row["bank_id"]], _NAME_LENGTH)) for row in rows],
    }
    plain = {"showgrid": False, "zeroline": False, "fixedrange": True, "automargin": True, "ticklabelstandoff": 6}
    frame = layout(
        xaxis=axis(
            RUN,
            range=[0, 1],
            tickvals=[0, 0.5, 1],
            title={"text": "Share of uninsured deposits", "standoff": 8, "font": {"size": 12}},
        ),
        yaxis=names | plain | {"range": [max(len(rows), most / 2) - 0.4, -0.6], "tickfont": {"size": 11.5}},
        barmode="stack",
        bargap=0.38,
        hovermode="closest",
        margin={"l": 58, "r": 90, "t": 20, "b": 40},
        **_marked(run),
    )
    spared = any(row["breaking_run"] <= run and not row["fails"] for row in rows)
    shares = {style.name: ends[:, at + 1] - ends[:, at] for at, style in enumerate(_styles(found))}
    return Picture(
        title="The weakest, by breaking run",
        figure={"data": bars, "layout": frame},
        legend=_styles(found),
        numbers=table,
        drawn={"Bank": table["bank_name"], "Breaking run": table["breaking_run"]} | shares,
        note=joined(
            "A bar shows how the bank pays, until it fails.",
            "Some stop short of the line, but are not doubted." if spared else "",
        ),
        source=source(found),
    )


def ladder(found: RunFinding, bank: str) -> Picture | InputError:
    """What is left of one bank's capital as its deposits leave."""
    rows, unit = found.table[found.table["bank_id"] == bank], found.panel.unit
    if rows.empty:
        return InputError("The chosen bank is not in this sample. Choose another bank, or a larger sample.")
    row, name = rows.iloc[0].to_dict(), found.names[bank]
    if row["breaks_on"] == STRESS:
        return InputError(f"{name} has failed before any run. Choose another bank.")
    if not row["uninsured_deposits"] > 0:
        return InputError(f"{name} reports no uninsured deposits, and so has no run. Choose another bank.")
    across, discount = _rungs(row), found.scenario.loan_discount
    sold = np.diff(across) * row["uninsured_deposits"]
    costs = [
        0,
        0,
        row["hidden_loss"] * (1 if sold[2] > 0 else sold[1] / (row["from_bonds"] or 1)),
        sold[2] * discount / (1 - discount),
    ]
    left = np.maximum(row["buffer_left"] - np.cumsum(costs), 0)
    y = money_axis("Equity left" if found.scenario.hurdle is None else "Capital above the hurdle", left[0], unit)
    traces: list[Figure] = [
        {
            "type": "scatter",
            "mode": "lines",
            "name": style.name,
            "x": across[at : at + 2].tolist(),
            "y": (y.scale * left[at : at + 2]).tolist(),
            "fill": "tozeroy",
            "fillcolor": translucent(style.colour, 0.28),
            "line": {"color": style.colour, "width": 2.5},
            "text": [literal(money(each, unit)) for each in left[at : at + 2]],
            "hovertemplate": "At %{x:.1%}: <b>%{text}</b> left<extra></extra>",
        }
        for at, style in enumerate(_styles(found))
        if sold[at] > 0
    ]
    deposits = money(row["uninsured_deposits"], unit)
    if row["breaks_on"]:
        mark = {"marker": {"color": ALARM, "size": 10}, "cliponaxis": False, "showlegend": False, "hoverinfo": "skip"}
        traces.append({"type": "scatter", "mode": "markers", "x": [across[-1]], "y": [y.scale * left[-1]]} | mark)
        said = f"It fails at the dot, once {breaking(row)} of its {deposits} has left: {would_break(row)}."
    else:
        said = f"It could pay all {deposits}, and have {money(left[-1], unit)} left."
    frame = layout(
        xaxis=axis(RUN, range=[0, 1], showgrid=False, ticks="outside", tickcolor=RULE),
        yaxis=axis(y, range=[0, 1.08 * y.scale * left[0]]),
        hovermode="closest",
        margin={"l": 58, "r": 22, "t": 20, "b": 40},
        **_marked(found.scenario.run),
    )
    steps = ["Start", *(style.name for style in _styles(found))]
    return Picture(
        title=f"How {name} would meet a run",
        figure={"data": traces, "layout": frame},
        legend=_styles(found),
        numbers=pd.DataFrame({"Bank": row["bank_name"], "After": steps, RUN.title: across, y.title: left}).assign(
            **{column: row[column] for column in ("quarter", "synthetic", "unit")}
        ),
        note=joined(said, "Cash includes securities for sale."),
        source=source(found),
    )


def _styles(found: RunFinding) -> list[Style]:
    bonds = "Central bank loans" if found.scenario.lend_at_par else "Bonds sold"
    return [
        Style(name, colour, 10) for name, colour in (("Cash", "#1b9aaa"), (bonds, AMBER), ("Loans sold", "#8561c5"))
    ]


def _rungs(row: Row) -> Any:
    """The shares of its uninsured deposits at which a bank starts, turns to bonds, turns to loans, and stops."""
    end = min(row["breaking_withdrawal"], row["uninsured_deposits"])
    return np.minimum([0, row["liquid"], row["liquid"] + row["from_bonds"], end], end) / row["uninsured_deposits"]


def _marked(run: float) -> Figure:
    """A line at the scenario's run."""
    if not run:
        return {}
    line = {"type": "line", "x0": run, "x1": run, "yref": "paper", "y0": 0, "y1": 1, "line": _DOTTED}
    anchor = "right" if run > 0.85 else "left" if run < 0.15 else "center"
    label = {
        "x": run,
        "yref": "paper",
        "y": 1,
        "yanchor": "bottom",
        "xanchor": anchor,
        "showarrow": False,
        "font": {"size": 11},
    }
    return {"shapes": [line], "annotations": [label | {"text": f"This run: {rate(run)}"}]}
