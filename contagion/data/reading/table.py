"""The named columns of a grid, and the means to point at any of their cells."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import NDArray

from contagion import limits
from contagion.data.reading.findings import Findings, Problem, counted, listing, quote
from contagion.data.reading.grid import HEAD, Cells, Grid, as_text
from contagion.data.reading.headers import header, match
from contagion.data.reading.options import COLUMN
from contagion.data.schema import INTERBANK, Column, label

Flags = NDArray[np.bool_]
Refusal = Callable[[str, Flags, str | Callable[[int], str]], None]


@dataclass(frozen=True, eq=False)
class Table:
    """Entry `i` is row `rows[i]` of the grid, seen through block `blocks[i]` of its columns.

    Most tables have one block. One with a set of columns for each period has a block for each, and so has a matrix
    for each of its columns. `places[name][block]` is a column of the grid, or −1 where the block lacks it.
    """

    grid: Grid
    headers: Sequence[str]
    places: Mapping[str, NDArray[np.intp]]
    rows: NDArray[np.intp]
    blocks: NDArray[np.intp]
    findings: Findings

    def __contains__(self, name: str) -> bool:
        return name in self.places

    def __len__(self) -> int:
        return len(self.rows)

    def __getitem__(self, name: str) -> Cells:
        """A column's cells, all empty if the table lacks it."""
        if name not in self:
            return np.array([""], dtype=object).repeat(len(self))
        places = self.places[name][self.blocks]
        cells: Cells = self.grid.cells[self.rows, places]
        cells[places < 0] = ""
        return cells

    def keep(self, entries: Flags) -> Self:
        return replace(self, rows=self.rows[entries], blocks=self.blocks[entries])

    def number(self, entry: int) -> int:
        return int(self.grid.numbers[self.rows[entry]])

    def at(self, name: str, entry: int, message: str = "") -> Problem:
        place = self.places[name][self.blocks[entry]] if name in self else -1
        column, cell = (self.headers[place], self.grid.cells[self.rows[entry], place]) if place >= 0 else ("", "")
        return Problem(self.findings.file, message, self.number(entry), column, as_text(cell))

    def cite(self, name: str, entry: int) -> str:
        """A cell with its place, for use inside a sentence."""
        found = self.at(name, entry)
        return f"{quote(found.cell)} (row {found.row}, column {quote(found.column)})"

    def refuse(self, name: str, faulty: Flags, message: str | Callable[[int], str]) -> None:
        """A problem for each `faulty` entry. In a plain `message`, {} stands for the cell."""

        def problem(entry: int) -> Problem:
            found = self.at(name, entry)
            text = message.replace("{}", quote(found.cell)) if isinstance(message, str) else message(entry)
            return replace(found, message=text)

        entries = np.flatnonzero(faulty)
        self.findings.several((problem(int(entry)) for entry in entries), len(entries))

    def set_aside(self, name: str, faulty: Flags, _: str | Callable[[int], str]) -> None:
        """In place of `refuse`, for a column that the panel can do without."""
        if faulty.any():
            count, example = counted(int(faulty.sum()), "cell"), self.cite(name, int(faulty.argmax()))
            self.findings.notice(f"no figure for {name}, and so read as missing: {count} such as {example}.")


@dataclass(frozen=True)
class Layout:
    """Where a grid's header is, and the places of the columns that it names."""

    row: int
    headers: list[str]
    places: dict[str, list[int]]

    @property
    def unused(self) -> list[str]:
        used = {place for places in self.places.values() for place in places}
        return [text for place, text in enumerate(self.headers) if text and place not in used]


def find_layout(grid: Grid, schema: tuple[Column, ...], chosen: Mapping[str, str]) -> Layout:
    """The header is the first of the rows that name most columns, or failing that of those with most words."""
    best, layout = (-1, -1), Layout(0, [], {})
    for row in range(min(HEAD, len(grid.cells))):
        texts = [" ".join(text.split()) for text in grid.texts(row)]
        worded = [text if any(map(str.isalpha, text)) or text in chosen.values() else "" for text in texts]
        places = match(worded, schema, chosen)
        score = (len(places), 0) if len(places) > 1 else (0, sum(map(bool, worded)))
        if score > best:
            best, layout = score, Layout(row, texts, places)
        if len(places) > 3:
            break
    return layout


def require_columns(layout: Layout, names: Iterable[str], grid: Grid, findings: Findings) -> None:
    """Ask for each of `names`, which the header lacks."""
    unused = listing([quote(text) for text in layout.unused], 12)
    others = f" Headers not recognised: {unused}." if unused else ""
    for name in names:
        instead = {"bank_name": " or bank_id", **dict.fromkeys(INTERBANK, ", nor exposures to sum")}.get(name, "")
        fix = f'Add it, or name its header with --column {name}="HEADER".{others}'
        findings.problem(f"there is no column {name}{instead}. {fix}", int(grid.numbers[layout.row]))
        ask_for_column(name, layout.unused, findings)
        others = ""


def ask_for_column(name: str, headers: Iterable[str], findings: Findings) -> None:
    findings.ask(COLUMN + name, f'Which column is "{label(name)}"?', headers)


def check_layout(layout: Layout, grid: Grid, chosen: Mapping[str, str], findings: Findings) -> None:
    """Refuse a column that two headers claim, unless they hold the same, and a header that is given two meanings."""
    number = int(grid.numbers[layout.row])
    meanings: dict[int, str] = {}
    for name, places in layout.places.items():
        by_period: dict[str, int] = {}
        for place in places:
            text = layout.headers[place]
            if (other := meanings.setdefault(place, name)) != name and {name, other} != {"bank_id", "bank_name"}:
                findings.problem(f"it cannot be both {other} and {name}.", number, text, text)
            first = by_period.setdefault(header(text).period, place)
            twins = grid.cells[layout.row + 1 :, [first, place]] if first != place else None
            if twins is None or (twins[:, 0] == twins[:, 1]).all():
                continue
            if layout.headers[first] == text:
                findings.problem("two columns have this header. Rename or delete one.", number, text, text)
            elif name != "country":  # a code beside a name: either will do
                rival = quote(layout.headers[first])
                fix = f"Choose one, as in --column {name}={rival}."
                findings.problem(f"both this and {rival} could be {name}. {fix}", number, text, text)
                ask_for_column(name, [layout.headers[claimant] for claimant in places], findings)
        layout.places[name] = list(by_period.values())
    for name, text in chosen.items():
        if text and name not in layout.places:
            findings.problem(f"there is no header {quote(text)}, which was given for {name}.", number)
            ask_for_column(name, filter(None, layout.headers), findings)


def stack(grid: Grid, layout: Layout, rows: NDArray[np.intp], findings: Findings) -> tuple[Table, list[str]]:
    """`rows` with a block for each period that the headers name, and those periods: [""] where they name none."""
    dated = {
        name: {header(layout.headers[place]).period: place for place in places}
        for name, places in layout.places.items()
    }
    periods = sorted({period for found in dated.values() for period in found} - {""}) or [""]
    limits.require_within(len(rows) * len(periods), limits.ROWS, "rows", "Keep fewer banks or quarters.")
    places = {name: np.array([found.get(p, found.get("", -1)) for p in periods]) for name, found in dated.items()}
    blocks = np.repeat(np.arange(len(periods)), len(rows))
    return Table(grid, layout.headers, places, np.tile(rows, len(periods)), blocks, findings), periods
