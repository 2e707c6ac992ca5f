"""Where the losses go: the table of `ledger` as flows, as accounts and in a sentence."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from contagion.analysis.ledger import CLEARING, SOURCES
from contagion.analysis.scenario import Scenario
from contagion.data.panel import Panel
from contagion.engine.models import MODELS
from contagion.report.basis import shock_phrase, source_line
from contagion.report.drawing.chart import FIRST_ROUND, PALETTE, Picture, Table, model_style
from contagion.report.drawing.screen import Figure, layout, literal, translucent
from contagion.report.text import NO_FIGURE, denomination, model_name, money, quarter_name

DRAWN = ("EN", "RV", "cDR")

_ENTRIES = {
    "shock_loss": "Shock",
    "bankruptcy_costs": "Bankruptcy\ncosts",
    "mark_downs": "Interbank\nmark-downs",
    "equity_lost_first_round": "Equity,\nfirst round",
    "equity_lost_to_contagion": "Equity, by\ncontagion",
    "outside_creditors_loss": "Outside\ncreditors",
    "beyond_equity": "Beyond\nequity",
}
_ENDS = tuple(name for name in _ENTRIES if name not in SOURCES)
_COLOURS = {
    "shock_loss": FIRST_ROUND.colour,
    "equity_lost_first_round": FIRST_ROUND.colour,
    "outside_creditors_loss": PALETTE[0],
    "beyond_equity": PALETTE[4],
}
_ONLY_CLEARING, _NEVER_CLEARING = ("bankruptcy_costs", "outside_creditors_loss"), ("mark_downs", "beyond_equity")

# Heights are shares of the picture's. The gap between two flows leaves room for a label of three lines.
_TALLEST, _GAP, _MARGIN = 0.48, 0.19, 0.07
_NODE, _LABEL_ROOM = 0.07, 1.05  # widths, where a flow is 1 long


def finding(panel: Panel, table: pd.DataFrame) -> str:
    by_model = table.set_index("model")
    if not (shock := table["shock_loss"].iloc[0]):
        return "Nothing is lost, so the ledger is empty."

    def adds(model: str, entry: str, what: str) -> str:
        amount = by_model[entry][model]
        return f"{model_name(model)} adds {f'{money(amount, panel.unit)} of' if amount else 'no'} {what}"

    return (
        f"The shock destroys {money(shock, panel.unit)} of assets. Eisenberg-Noe only shares that out, "
        f"{adds('RV', 'bankruptcy_costs', 'bankruptcy costs')}, and {adds('cDR', 'mark_downs', 'mark-downs')}. "
        "The three diagrams are on one scale."
    )


def flows(panel: Panel, scenario: Scenario, table: pd.DataFrame) -> Iterator[Picture]:
    """A Sankey diagram for each of `DRAWN`. They are drawn here, since plotly's own cannot share a scale."""
    drawn = table[table["model"].isin(DRAWN)]
    scale = _TALLEST / (drawn["all_losses"].max() or 1)
    for row in drawn.to_dict("records"):
        traces = [*_side(row, SOURCES, -1, scale, panel.unit), *_side(row, _ENDS, 1, scale, panel.unit)]
        if traces:
            half = row["all_losses"] * scale / 2
            traces.append(_node(-_NODE / 2, _NODE / 2, 0.5 + half, 0.5 - half, FIRST_ROUND.colour))
            traces.append(_label(0, 1.04, f"<b>{row['amplification']:,.2f} ×</b> the shock", "middle center"))
        else:
            traces.append(_label(0, 0.5, "Nothing is lost", "middle center"))
        hidden = {"visible": False, "fixedrange": True}
        xaxis, yaxis = hidden | {"range": [-1 - _LABEL_ROOM, 1 + _LABEL_ROOM]}, hidden | {"range": [-0.05, 1.08]}
        yield Picture(
            title=MODELS[row["model"]].name,
            figure={"data": traces, "layout": layout(xaxis=xaxis, yaxis=yaxis, margin=dict.fromkeys("lrtb", 0))},
            numbers=table[table["model"] == row["model"]],
            note=f"Losses from {shock_phrase(panel, scenario)} in {quarter_name(row['quarter'])}, and who bears them.",
            source=source_line(panel, table, "mean"),
        )


def accounts(panel: Panel, table: pd.DataFrame) -> Table:
    """Every model's ledger, all in one denomination so that the columns can be seen to add up."""
    form = denomination(table["shock_loss"].iloc[0], panel.unit)
    size = table["shock_loss"].iloc[0] * form.scale
    places = int(np.clip(3 - np.floor(np.log10(size)), 0, 9)) if size else 0

    def line(name: str, entry: str) -> list[str]:
        cells = []
        for model, amount in zip(table["model"], table[entry], strict=True):
            absent = entry in (_NEVER_CLEARING if model in CLEARING else _ONLY_CLEARING)
            cells.append(NO_FIGURE if absent else f"{round(amount * form.scale, places) + 0.0:,.{places}f}")
        return [name.replace(" ", "\N{NO-BREAK SPACE}", 1).replace("\n", " "), *cells]

    unit = f"{form.prefix.strip()}{form.suffix}".strip() or "the file's unit"
    return Table(
        title=f"The ledger for {quarter_name(table['quarter'].iloc[0])}, in {unit}",
        headers=["Entry", *(MODELS[model].name for model in table["model"])],
        rows=[
            *(line(f"+ {_ENTRIES[entry]}", entry) for entry in SOURCES),
            line("= All losses", "all_losses"),
            *(line(f"− {_ENTRIES[entry]}", entry) for entry in _ENDS),
            line("= Left over", "imbalance"),
        ],
        numbers=table,
        note="Entries are means, which add up where medians do not. A dash is an entry that the model does not have: "
        "cascades and DebtRank follow a loss no further once it is beyond a bank's equity.",
        source=source_line(panel, table, "mean"),
    )


def _side(row: dict[Any, Any], entries: Sequence[str], end: int, scale: float, unit: str) -> Iterator[Figure]:
    """The flows between the trunk at x = 0, where they touch, and their labelled nodes at x = `end`."""
    held = [entry for entry in entries if row[entry] > 0]
    trunk = 0.5 + row["all_losses"] * scale / 2
    node = min(trunk + _GAP * (len(held) - 1) / 2, 1 - _MARGIN)
    along = np.linspace(0, 1, 25)
    eased, x = along**2 * (3 - 2 * along), (end * along).tolist()
    for entry in held:
        height, colour = row[entry] * scale, _COLOURS.get(entry, model_style(row["model"]).colour)
        top, amount = trunk + (node - trunk) * eased, literal(money(row[entry], unit))
        band = _shape([*x, *x[::-1]], [*top.tolist(), *(top - height)[::-1].tolist()], translucent(colour, 0.4))
        name = _ENTRIES[entry].replace("\n", " ")
        yield band | {"name": name, "meta": row[entry], "text": f"{name}: {amount}", "hoverinfo": "text"}
        yield _node(end * (1 - _NODE), end, node, node - height, colour)
        words = _ENTRIES[entry].replace("\n", "<br>")
        yield _label(
            end * 1.05, node - height / 2, f"{words}<br><b>{amount}</b>", "middle left" if end < 0 else "middle right"
        )
        trunk, node = trunk - height, node - height - _GAP


def _node(left: float, right: float, top: float, bottom: float, colour: str) -> Figure:
    return _shape([left, right, right, left], [top, top, bottom, bottom], colour)


def _shape(x: list[float], y: list[float], colour: str) -> Figure:
    """The outline keeps a very thin flow in sight."""
    fill = {"fill": "toself", "fillcolor": colour, "line": {"color": colour, "width": 0.5}, "hoveron": "fills"}
    return {"type": "scatter", "mode": "lines", "x": x, "y": y, "hoverinfo": "skip", **fill}


def _label(x: float, y: float, text: str, position: str) -> Figure:
    placed = {"x": [x], "y": [y], "text": [text], "textposition": position, "cliponaxis": False}
    return {"type": "scatter", "mode": "text", "hoverinfo": "skip", **placed}
