"""A table's first and last rows with the layout that it was read in, for a user to see and to correct."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from contagion.data.quarters import period_within
from contagion.data.reading.findings import LayoutUsed, Preview
from contagion.data.reading.grid import CellGrid
from contagion.data.reading.headers import TERM
from contagion.data.reading.layout import Layout
from contagion.data.reading.opening.formats import preview

_UNDER_HEADER = 6  # rows that are shown, however far down the header is


def table_preview(
    name: str, shown: CellGrid, grid: CellGrid, layout: Layout, headers: Iterable[str], rows: tuple[int, int] | None
) -> Preview:
    """`layout` is that of `grid`, and `shown` has its rows as the file does. `rows` are those read, if known."""
    stated, numbers = layout.stated, grid.numbers.tolist()
    headed = any(layout.headers) and not stated.headerless
    first, last = rows or (stated.first_row or numbers[min(layout.row + 1, len(numbers) - 1)], numbers[-1])
    roles = {place + 1: name for name, places in layout.places.items() for place in places if name != "unknown"}
    roles = dict.fromkeys((place + 1 for place in layout.where), "where") | {
        position: "term" if role.startswith(TERM) else role for position, role in roles.items()
    }
    used = LayoutUsed(layout.shape, (numbers[layout.top], numbers[layout.row]) if headed else None, first, last, roles)
    found = preview(name, shown, headers, layout.row + 1 + _UNDER_HEADER)
    return replace(found, columns=layout.headers, scope=scope_of(stated.names), layout=used)


def scope_of(names: Sequence[str], *, dated: bool = False) -> str:
    """A table's fullest name. Unless it is `dated` it has * for a date, and so fits the next quarter's file too."""
    parts = names[-1].split("/") if names else ["*"]
    periods = ["" if dated else period_within(part) for part in parts]
    return "/".join(part.replace(date, "*") if date else part for part, date in zip(parts, periods, strict=True)) + ":"
