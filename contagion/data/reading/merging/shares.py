"""Columns whose figures are plain numbers, but that a header or a title says are percentages and no money."""

import re
from collections.abc import Collection, Iterable

from contagion.data.reading.findings import quote
from contagion.data.reading.headers import TERM
from contagion.data.reading.layout import Layout, lines
from contagion.data.reading.shapes.body import Body
from contagion.data.reading.table import NamedColumns
from contagion.data.reading.units import unit_mentioned

# "0% risk weight" describes an amount, and shares of GDP are amounts in another unit.
_SHARE = r"(?:(?<!\d)(?<!\d )%|\b(?:per ?cent|percentage|pct|bps|basis points)\b)(?!.*\bgdp\b)"
_IN_HEADER = re.compile(_SHARE, re.IGNORECASE)
_IN_TITLE = re.compile(rf"(?:^|\(|\b(?:in|en|em|as|as a) ){_SHARE}", re.IGNORECASE)


def refuse_shares(
    table: NamedColumns,
    layout: Layout,
    body: Body,
    money: Iterable[str],
    optional: Collection[str] = (),
    unit: str = "",
) -> list[str]:
    """Refuse each of the `money` columns that is in per cent, or if it is `optional`, give it back to be emptied.

    A title speaks only where nothing, such as the given `unit`, says that the table is in money.
    """
    grid, top, above = table.grid, layout.top, [""] * len(layout.headers)
    if top and not lines(grid, top - 1)[0]:  # a row that starts empty reaches over the columns to its right
        for place, text in enumerate(lines(grid, top - 1)):
            above[place] = text or above[place - 1]
    title = next(filter(_IN_TITLE.search, body.titles), "")
    if title and (unit or body.units or "unit" in table or any(map(unit_mentioned, (*body.remarks, *layout.headers)))):
        title = ""
    elif title and "total_assets" in table:  # whose title may well be about further columns
        table.findings.notice(f"its figures were read as amounts of money, though a title says {quote(title)}.")
        title = ""
    emptied = []
    for name in money:
        places = [place for place in table.places[name].tolist() if place >= 0]
        # The headers of a matrix are banks, whose names may hold anything.
        texts = [] if "side" in table else [text for place in places for text in (layout.headers[place], above[place])]
        if said := next(filter(_IN_HEADER.search, texts), title):
            reason = f"{quote(said)} says that the figures for {name.removeprefix(TERM)} are shares"
            if name in optional:
                table.findings.notice(f"{name} was not read: {reason}, and not money.")
                emptied.append(name)
            else:
                fix = "Give amounts of money. If they are, delete those words."
                table.findings.problem(f"{reason}. {fix}", int(grid.numbers[layout.row]))
    return emptied
