"""Whose exposures to ask for, in sentences, a chart and a table, from `disclose`."""

import numpy as np
import pandas as pd

from contagion.analysis.system import ACCURACY
from contagion.analysis.wording import NO_FIGURE, count, listing, percent, quarter_name
from contagion.data.panel import Panel
from contagion.report.basis import names_in, source_line
from contagion.report.certainty import under_model
from contagion.report.drawing.chart import PALETTE, QUARTERS, Axis, Chart, Line, Style, Table
from contagion.report.text import capitalised, joined, model_name, percent_span, shortened, spelled

_MOST_OF_IT = 0.8  # of what all the banks chosen would achieve
_NAME_LENGTH = 24  # what a phone has room for


def headline(table: pd.DataFrame) -> str:
    """Names the fewest banks that achieve most of what all those chosen would."""
    today, asked = table.iloc[0], table[1:]
    if not today["reconstructed"]:
        if today["known"]:
            return "Who lends to whom is already known, so there are no exposures to ask for."
        return "The one network given was itself drawn. Leave it out to see whose exposures to ask for."
    ceiling = percent(today["ceiling"])
    if today["ceiling"] - today["first_round"] <= ACCURACY:
        under = capitalised(under_model(today))
        return f"{under}, no network adds to the first round of {ceiling}, so no bank's return would change the answer."
    if asked.empty:
        return "No lending is left whose borrower is not known, so there are no exposures to ask for."
    if not narrows(table):
        who = f"the best {spelled(len(asked))} banks" if len(asked) > 1 else "any one bank"
        return f"Returns from {who} would leave the ceiling on the loss at about {ceiling}."
    narrowed = today["ceiling"] - asked["ceiling"]
    enough = asked[: int(np.argmax(narrowed >= _MOST_OF_IT * narrowed.iloc[-1])) + 1]
    names = listing(enough["bank_id"].map(names_in(asked)), 4)
    lower = f"would lower the ceiling on the loss from {ceiling} to about {percent(enough['ceiling'].iloc[-1])}"
    if len(enough) == 1:
        return f"A return from {names} alone {lower}."
    return f"Returns from {spelled(len(enough))} banks {lower}. They are {names.removesuffix('.')}."


def narrows(table: pd.DataFrame) -> bool:
    """Whether the returns would lower the ceiling as it is written."""
    return percent(table["ceiling"].iloc[-1]) != percent(table["ceiling"].iloc[0])


def details(table: pd.DataFrame) -> list[str]:
    if not narrows(table):
        return []
    today = table.iloc[0]
    return [
        f"On a typical network the loss is {percent(today['loss'])}.",
        "This is what to expect if the truth is like the plausible networks, and is no proof.",
    ]


def ceilings(panel: Panel, table: pd.DataFrame) -> Chart:
    today = table.iloc[0]
    labels = ["Today", *(f"{at}. {shortened(name, _NAME_LENGTH)}" for at, name in enumerate(_names(table), 1))]
    return Chart(
        title=_title(table),
        x=QUARTERS,
        y=Axis("Most equity that could be lost"),
        positions=[today["quarter"]],
        lines=[
            Line(Style(label, PALETTE[1] if order else PALETTE[5]), np.array([ceiling]))
            for order, label, ceiling in zip(table["order"], labels, table["ceiling"], strict=True)
        ],
        level=today["loss"],
        numbers=table,
        drawn={"Bank": ["Today", *table["bank_name"][1:]], "Ceiling": table["ceiling"]},
        note=joined("The line is the loss on a typical network.", _basis(table)),
        source=source_line(panel, table),
    )


def order_table(panel: Panel, table: pd.DataFrame) -> Table:
    asked, spans = table[1:], table[["ceiling_low", "ceiling_high"]].to_numpy()[1:]
    return Table.of(
        {
            "Order": map(str, table["order"]),
            "Id": table["bank_id"],
            "Bank": ["Today", *_names(table)],
            "Share of lending": [NO_FIGURE, *map(percent, asked["share_of_lending"])] if len(asked) else None,
            "Ceiling": map(percent, table["ceiling"]),
            "Least to most": [NO_FIGURE, *map(percent_span, spans)] if len(asked) else None,
        },
        title=f"{_title(table)}, in {quarter_name(table['quarter'].iloc[0])}",
        labels=3,
        numbers=table,
        note=joined(_basis(table), "Load the returns with --exposures and --fill-in." if len(asked) else ""),
        source=source_line(panel, table),
    )


def _names(table: pd.DataFrame) -> list[str]:
    return list(names_in(table[1:]).values())


def _title(table: pd.DataFrame) -> str:
    return f"The ceiling as each bank in turn reports, under {model_name(table['model'].iloc[0])}"


def _basis(table: pd.DataFrame) -> str:
    if not (networks := table["stand_ins"].iloc[0]):
        return ""
    return f"Each figure is the median as {count(networks, 'plausible network')} in turn stand in for the truth."
