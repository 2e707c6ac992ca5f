"""A return with a column of amounts for each instrument, as COREP's C 28 has, in place of a row for each."""

import re

import numpy as np
from numpy.typing import NDArray

from contagion import limits
from contagion.data.reading.cells import each
from contagion.data.reading.figures import is_missing
from contagion.data.reading.findings import Findings, listing, quote
from contagion.data.reading.grid import CellGrid, Cells
from contagion.data.reading.layout import Layout
from contagion.data.reading.table import NamedColumns
from contagion.data.reading.units import words

_INSTRUMENT = re.compile(
    r"\b(loans?|bonds?|repos?|deposits?|derivatives?|swaps?|securities|shares|equities|guarantees?|commitments?|sfts?|"
    r"(debt|equity) instruments?|subordinated debt|commercial paper)\b"
)
_NOT_AN_AMOUNT = re.compile(
    r"\b(id|number|no|code|date|maturity|rate|type|currency|rating|of which|total|net|collateral|received|pledged|"
    r"protection|provisions?|haircut)\b"
)


def instrument_columns(layout: Layout, findings: Findings) -> list[int]:
    """The columns to read as amounts. Beside a total there are none, since they may overlap or leave some of it out."""
    said = {place: " ".join(words(text)) for place, text in enumerate(layout.headers) if text in layout.unused}
    found = [place for place, text in said.items() if _INSTRUMENT.search(text) and not _NOT_AN_AMOUNT.search(text)]
    if len(found) < 2 or "instrument" in layout.places or "borrower" not in layout.places:
        return []
    names = listing([quote(layout.headers[place]) for place in found], 4)
    if "amount" in layout.places:
        total = quote(layout.headers[layout.places["amount"][0]])
        findings.notice(
            f"{total} was read as the amount, so losses are not split by {names}. To split them, give each "
            "instrument a row, with its name in a column called instrument."
        )
        return []
    if "collateral" in layout.places or any("collateral" in text for text in said.values()):
        raise findings.fatal(
            f"its amounts are in a column for each of {names}, and its collateral cannot be matched to them. "
            "Give each instrument a row with its own collateral, or add their total in a column called amount."
        )
    findings.notice(f"each of {names} was read as that instrument's amount, and a cell with no figure as no exposure.")
    return found


def by_instrument(
    grid: CellGrid, layout: Layout, rows: NDArray[np.intp], findings: Findings
) -> tuple[NamedColumns, Cells]:
    """An entry for each of the `rows`' cells under the layout's amounts that has a figure, and its instrument."""
    amounts = np.array(layout.places["amount"])
    limits.require_within(len(rows) * len(amounts), limits.ROWS, "exposures", "Keep fewer banks or quarters.")
    places = {name: np.full(len(amounts), found[0]) for name, found in layout.places.items()} | {"amount": amounts}
    blocks = np.repeat(np.arange(len(amounts)), len(rows))
    table = NamedColumns(grid, layout.headers, places, np.tile(rows, len(amounts)), blocks, findings)
    table = table.keep(~each(table["amount"], is_missing).astype(bool))
    return table, np.array(layout.headers, dtype=object)[amounts][table.blocks]
