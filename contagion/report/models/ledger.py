"""Where the losses go: the table of `ledger` as flows, as accounts and in a sentence."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from contagion.analysis.channels import CHANNELS
from contagion.analysis.paper.ledger import CLEARING, SOURCES
from contagion.analysis.scenario import Scenario
from contagion.analysis.system import ACCURACY
from contagion.analysis.wording import NO_FIGURE, listing, quarter_name
from contagion.data.panel import Panel
from contagion.engine.models import MODELS
from contagion.report.basis import shock_phrase, source_line
from contagion.report.channel_descriptions import described
from contagion.report.drawing.chart import FIRST_ROUND, PALETTE, Picture, Table, model_style
from contagion.report.drawing.screen import Figure, layout, literal, translucent
from contagion.report.text import capitalised, denomination, joined, model_name, money, span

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
_CROWDED = 0.35, 0.17  # the first two, where a side has four flows
_NODE, _LABEL_ROOM = 0.07, 1.25  # widths, where a flow is 1 long


def _entry_name(entry: str) -> str:
    return capitalised(described(entry).name) if entry in CHANNELS else _ENTRIES[entry]


def finding(panel: Panel, table: pd.DataFrame) -> str:
    drawn = table.set_index("model").loc[list(DRAWN)]
    if not table["all_losses"].any():
        return "Nothing is lost, so the ledger is empty."

    def write(figure: float) -> str:
        return money(figure, panel.unit)

    def adds(model: str, entry: str, what: str) -> str:
        amount = drawn[entry][model]
        return f"{model_name(model)} adds {f'{write(amount)} of' if amount else 'no'} {what}"

    shock, clearing = table["shock_loss"].iloc[0], "Eisenberg-Noe only shares losses out"
    if drawn["bankruptcy_costs"]["EN"]:
        clearing = adds("EN", "bankruptcy_costs", "costs at illiquid banks")
    further = drawn[list(CHANNELS)].sum(axis=1)
    channels = listing(described(name).name for name in CHANNELS if drawn[name].any())
    return joined(
        f"The shock destroys {write(shock)} of assets." if shock else "There is no direct loss.",
        f"{clearing}, {adds('RV', 'bankruptcy_costs', 'bankruptcy costs')},",
        f"and {adds('cDR', 'mark_downs', 'mark-downs')}.",
        f"A further {span(write, further.min(), further.max())} goes in {channels}." if channels else "",
        "" if panel.unit else "Amounts are in the file's unit.",
        "The three diagrams are on one scale.",
    )


def flows(panel: Panel, scenario: Scenario, table: pd.DataFrame) -> Iterator[Picture]:
    """A Sankey diagram for each of `DRAWN`. They are drawn here, since plotly's own cannot share a scale."""
    drawn = table[table["model"].isin(DRAWN)]
    crowded = any((drawn[list(side)] > 0).sum(axis=1).max() > 3 for side in ((*SOURCES, *CHANNELS), _ENDS))
    tallest, gap = _CROWDED if crowded else (_TALLEST, _GAP)
    entries = (*SOURCES, *CHANNELS, *_ENDS)
    scale = tallest / (drawn["all_losses"].max() or 1)
    for row in drawn.to_dict("records"):
        traces = [
            *_side(row, (*SOURCES, *CHANNELS), -1, scale, gap, panel.unit),
            *_side(row, _ENDS, 1, scale, gap, panel.unit),
        ]
        if traces:
            half = row["all_losses"] * scale / 2
            traces.append(_node(-_NODE / 2, _NODE / 2, 0.5 + half, 0.5 - half, FIRST_ROUND.colour))
            traces.append(_label(0, -0.04, _amplified(row["amplification"]), "middle center"))
        else:
            traces.append(_label(0, 0.5, "Nothing is lost", "middle center"))
        hidden = {"visible": False, "fixedrange": True}
        xaxis, yaxis = hidden | {"range": [-1 - _LABEL_ROOM, 1 + _LABEL_ROOM]}, hidden | {"range": [-0.1, 1.03]}
        yield Picture(
            title=MODELS[row["model"]].name,
            figure={"data": traces, "layout": layout(xaxis=xaxis, yaxis=yaxis, margin=dict.fromkeys("lrtb", 0))},
            numbers=table[table["model"] == row["model"]],
            drawn={_entry_name(entry).replace("\n", " "): [row[entry]] for entry in entries if row[entry] > 0},
            note=f"Losses from {shock_phrase(panel, scenario)} in {quarter_name(row['quarter'])}, and who bears them.",
            source=source_line(panel, table, "mean"),
        )


def accounts(panel: Panel, table: pd.DataFrame) -> Table:
    """Every model's ledger, all in one denomination so that the columns can be seen to add up."""
    typical = table["shock_loss"].iloc[0] or table["all_losses"].max()
    form = denomination(typical, panel.unit)
    size, starts = typical * form.scale, [*SOURCES, *(name for name in CHANNELS if table[name].any())]
    places = int(np.clip(3 - np.floor(np.log10(size)), 0, 9)) if size else 0

    def line(name: str, entry: str) -> list[str]:
        cells = []
        for model, amount in zip(table["model"], table[entry], strict=True):
            absent = entry in (_NEVER_CLEARING if model in CLEARING else _ONLY_CLEARING) and not amount
            cells.append(NO_FIGURE if absent else f"{round(amount * form.scale, places) + 0.0:,.{places}f}")
        return [name.replace(" ", "\N{NO-BREAK SPACE}", 1).replace("\n", " "), *cells]

    unborne = bool(table.loc[table["model"].isin(CLEARING), "beyond_equity"].any())
    unit = f"{form.prefix.strip()}{form.suffix}".strip() or "the file's unit"
    return Table(
        title=f"The ledger for {quarter_name(table['quarter'].iloc[0])}, in {unit}",
        headers=["Entry", *(MODELS[model].name for model in table["model"])],
        rows=[
            *(line(f"+ {_entry_name(entry)}", entry) for entry in starts),
            line("= All losses", "all_losses"),
            *(line(f"− {_ENTRIES[entry]}", entry) for entry in _ENDS),
            line("= Left over", "imbalance"),
        ],
        numbers=table,
        note=joined(
            "Entries are means, which add up where medians do not. A dash is an entry that the model does not have.",
            "In clearing, “beyond equity” is a loss beyond all of a bank's assets, which nobody bears."
            if unborne
            else "",
        ),
        source=source_line(panel, table, "mean"),
    )


def _amplified(times: float) -> str:
    if np.isnan(times):
        return "With no shock"
    if times < 1.005:
        return "The shock, and no more" if times - 1 <= ACCURACY else "Barely more than the shock"
    return f"<b>{times:,.2f} ×</b> the shock"


def _side(
    row: dict[Any, Any], entries: Sequence[str], end: int, scale: float, gap: float, unit: str
) -> Iterator[Figure]:
    """The flows between the trunk at x = 0, where they touch, and their labelled nodes at x = `end`."""
    held = [entry for entry in entries if row[entry] > 0]
    trunk = 0.5 + row["all_losses"] * scale / 2
    node = min(trunk + gap * (len(held) - 1) / 2, 1 - _MARGIN)
    along = np.linspace(0, 1, 25)
    eased, x = along**2 * (3 - 2 * along), (end * along).tolist()
    for entry in held:
        height, colour = row[entry] * scale, _COLOURS.get(entry, model_style(row["model"]).colour)
        top, amount = trunk + (node - trunk) * eased, literal(money(row[entry], unit))
        band = _shape([*x, *x[::-1]], [*top.tolist(), *(top - height)[::-1].tolist()], translucent(colour, 0.4))
        name = _entry_name(entry).replace("\n", " ")
        yield band | {"name": name, "meta": row[entry], "text": f"{name}: {amount}", "hoverinfo": "text"}
        yield _node(end * (1 - _NODE), end, node, node - height, colour)
        words = _entry_name(entry).replace("\n", "<br>")
        yield _label(
            end * 1.05, node - height / 2, f"{words}<br><b>{amount}</b>", "middle left" if end < 0 else "middle right"
        )
        trunk, node = trunk - height, node - height - gap


def _node(left: float, right: float, top: float, bottom: float, colour: str) -> Figure:
    return _shape([left, right, right, left], [top, top, bottom, bottom], colour)


def _shape(x: list[float], y: list[float], colour: str) -> Figure:
    """The outline keeps a very thin flow in sight."""
    fill = {"fill": "toself", "fillcolor": colour, "line": {"color": colour, "width": 0.5}, "hoveron": "fills"}
    return {"type": "scatter", "mode": "lines", "x": x, "y": y, "hoverinfo": "skip", **fill}


def _label(x: float, y: float, text: str, position: str) -> Figure:
    placed = {"x": [x], "y": [y], "text": [text], "textposition": position, "cliponaxis": False}
    return {"type": "scatter", "mode": "text", "hoverinfo": "skip", **placed}
