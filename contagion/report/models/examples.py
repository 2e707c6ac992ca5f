"""One of the paper's worked examples, from the table of `worked_example`: its network, results and printed figures."""

from typing import Any

import pandas as pd

from contagion.analysis.paper.examples import OUTSIDE, SHOCK
from contagion.analysis.paper.paper_examples import EXAMPLES, SYSTEM, bank_name
from contagion.analysis.wording import percent, rate
from contagion.engine.models import MODELS
from contagion.report.drawing.chart import FIRST_ROUND, PALETTE, Picture, Table
from contagion.report.drawing.screen import RULE, Figure, layout, translucent
from contagion.report.text import joined

_SOURCE = "Source: Visentin, Battiston and D'Errico (2016), {}; an invented system."

_HUB = ((0, -0.15), (0, 1), (-1.25, -0.85), (1.25, -0.85))
_PLACES = {
    "chain": ((-1.8, 0), (-0.6, 0), (0.6, 0), (1.8, 0)),
    "star": _HUB,
    "cycle": ((0.9, 0.8), (-0.9, 0.8), (-0.9, -0.8), (0.9, -0.8)),
    "wheel": ((0, -0.15), (0, 1), (-1.6, -0.85), (1.6, -0.85)),
    "dc_above_adr": ((0, 0.9), (-1.1, -0.8), (1.1, -0.8)),
    "en_above_adr": ((-1.5, 0), (0, 0), (1.5, 0)),
}
_NODE = 40  # pixels across


def diagram(table: pd.DataFrame) -> Picture:
    """The banks and their debts, with the arrows as the paper draws them."""
    name = table["example"].iloc[0]
    example, places = EXAMPLES[name], _PLACES[name]
    first_round = table["first_round"].iloc[: len(places)].tolist()
    x, y = ([place[side] for place in places] for side in (0, 1))
    sheets = zip(example.total_assets, example.equity, first_round, strict=True)
    banks = {
        "type": "scatter",
        "mode": "markers+text",
        "name": "Banks",
        "x": x,
        "y": y,
        "text": [f"<b>{number}</b>" for number in range(1, len(places) + 1)],
        "textfont": {"size": 15},
        "marker": {
            "size": _NODE,
            "color": [translucent(PALETTE[0], 0.4 * lost) for lost in first_round],
            "line": {"color": RULE, "width": 1.5},
        },
        "hoverinfo": "text",
        "hovertext": [
            f"Assets {assets:g}, equity {equity:g}<br>First round: {percent(lost)} of equity"
            for assets, equity, lost in sheets
        ],
    }
    arrows = [_arrow(places[borrower - 1], places[lender - 1]) for borrower, lender, _ in example.debts]
    amounts = {
        "type": "scatter",
        "mode": "markers+text",
        "marker": {"size": 6, "opacity": 0},
        "x": [(arrow["x"] + arrow["ax"]) / 2 for arrow in arrows],
        "y": [(arrow["y"] + arrow["ay"]) / 2 for arrow in arrows],
        "text": [f"{amount:g}" for *_, amount in example.debts],
        "textposition": [_beside(arrow) for arrow in arrows],
        "hoverinfo": "skip",
    }
    hidden = {"visible": False, "fixedrange": True}
    frame = layout(
        xaxis=hidden | {"range": [-2.2, 2.2]},
        yaxis=hidden | {"range": [-1.15, 1.3]},
        annotations=arrows,
        margin=dict.fromkeys("lrtb", 0),
    )
    return Picture(
        title=f"{example.title}: who owes what to whom",
        figure={"data": [amounts, banks], "layout": frame},
        numbers=pd.DataFrame(example.debts, columns=["borrower", "lender", "amount"]),
        note="Arrows run from debtor to creditor, as losses do. Shading is the first round's loss.",
        source=_SOURCE.format(example.place),
    )


def results(table: pd.DataFrame) -> Table:
    """Each bank's loss under each model, at the reader's settings."""
    row = table.iloc[0]
    example = EXAMPLES[row["example"]]
    equities = {bank_name(number): equity for number, equity in enumerate(example.equity, start=1)}
    equities[SYSTEM] = sum(example.equity)
    losses = table[table["quantity"].isin(equities)]
    first_round = losses["first_round"].iloc[: len(equities)]
    clearing = table[table["model"] == "EN"].set_index("quantity")["loss"]
    shock, inside, outside = (f"{clearing[part] * equities[SYSTEM]:,.2f}" for part in (SHOCK, SYSTEM, OUTSIDE))
    return Table(
        title=f"Equity lost at a shock of {rate(row['shock'])} and {rate(row['recovery'])} recovery",
        headers=["Model", *equities],
        rows=[
            ["Equity before", *(f"{equity:g}" for equity in equities.values())],
            [FIRST_ROUND.name, *map(percent, first_round)],
            *(
                [MODELS[key].name, *map(percent, losses.loc[losses["model"] == key, "loss"])]
                for key in losses["model"].unique()
            ),
        ],
        numbers=table,
        note=f"Taken as one bank, under Eisenberg-Noe: the shock of {shock} falls as {inside} on shareholders and "
        f"{outside} on outside creditors.",
        source=_SOURCE.format(example.place),
    )


def against_print(table: pd.DataFrame) -> Table:
    """Each figure that the paper prints, beside what is computed at its settings and at the reader's."""
    example, printed = EXAMPLES[table["example"].iloc[0]], table.dropna(subset="printed")
    return Table(
        title=f"The paper's figures, at its shock of {rate(example.shock)} and {rate(example.recovery)} recovery",
        headers=["Figure", "Verdict", "Printed", "Computed", "Your settings"],
        rows=[
            [
                f"{MODELS[row['model']].name}, {row['quantity'].lower()}",
                "✓\N{NO-BREAK SPACE}Agrees" if row["agrees"] else "✗\N{NO-BREAK SPACE}Misprint",
                _as_printed(row),
                percent(row["reproduced"], 2),
                percent(row["loss"], 2),
            ]
            for row in printed.to_dict("records")
        ],
        labels=2,
        numbers=printed,
        note=joined(*printed["note"].unique(), example.note),
        source=_SOURCE.format(example.place),
    )


def _as_printed(row: dict[Any, Any]) -> str:
    """With its value in per cent, since nobody can compare 32/49 with 65.31% by eye."""
    text, value = str(row["printed"]), rate(round(row["printed_value"], 4))
    return text if text == value else f"{text} = {value}"


def _arrow(tail: tuple[float, float], head: tuple[float, float]) -> Figure:
    ends = {"ax": tail[0], "ay": tail[1], "x": head[0], "y": head[1], "axref": "x", "ayref": "y"}
    clear = {"standoff": _NODE / 2 + 2, "startstandoff": _NODE / 2 + 2}
    return {"text": "", "arrowhead": 2, "arrowwidth": 1.5, "arrowcolor": RULE, **ends, **clear}


def _beside(arrow: Figure) -> str:
    """Where an amount stands clear of its arrow."""
    across, up = arrow["x"] - arrow["ax"], arrow["y"] - arrow["ay"]
    if not across:
        return "middle right"
    return "top center" if not up else "top left" if across * up > 0 else "top right"
