"""Where a grid's header is, be it one row or several, and which columns it names."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from types import MappingProxyType
from typing import Self

import numpy as np
import pandas as pd

from contagion.data.quarters import is_period
from contagion.data.reading.aliases import QUALIFIERS, VALUE
from contagion.data.reading.cells import tidy
from contagion.data.reading.figures import FIGURE, is_missing
from contagion.data.reading.findings import Findings, listing, quote, quote_header
from contagion.data.reading.grid import HEAD, CellGrid, as_text
from contagion.data.reading.headers import (
    NATIONAL_CURRENCY,
    TERM,
    Finder,
    Heading,
    header,
    holds_figures,
    is_latest,
    match,
    plainer,
    stem_words,
)
from contagion.data.reading.options import COLUMN, SHAPE
from contagion.data.reading.stated import NOTHING_STATED, StatedLayout, addressed
from contagion.data.reading.units import unit_in, words
from contagion.data.schema import BALANCE_SHEET_COLUMNS, INTERBANK, REQUIRED, Column, figure, is_figure, label

BANK_KEYS = ("bank_id", "bank_name")
DATE_KEYS = ("quarter", "year", "month", "date")

ITEMS_ACROSS, LIST, BANKS_ACROSS = SHAPE.choices
ONE_ITEM = "one-item"

_BLANK = Heading("")
_MOST_ROWS = 3  # of a header, above or below the row that names most columns
_SAMPLE = 30  # rows under a header, by which its columns are judged
_ENOUGH_COLUMNS = 4  # a row that names so many is the header, whatever follows
_FEWEST_CODES = 3  # in a row of codes over a row of descriptions
_LONGEST_HEADER = 60  # characters. A longer text over a column is a title
_MOST_DISTINCT = 0.75  # of a table's rows, if its banks are to count as coming again


@dataclass(frozen=True, eq=False)
class Layout:
    """How a grid is read, whether that was guessed or `stated`.

    Its header ends in `row` and has `depth` rows. `places` are the columns that hold each field, or in any `shape`
    but items across, the "item" and each "value". `rivals` are those whose headers have a weaker claim.
    """

    row: int
    headings: Sequence[Heading]
    places: Mapping[str, Sequence[int]]
    depth: int = 1
    rivals: Mapping[str, Sequence[int]] = field(default_factory=dict)
    shape: str = ITEMS_ACROSS
    stated: StatedLayout = NOTHING_STATED

    def __post_init__(self) -> None:
        object.__setattr__(self, "headings", tuple(self.headings))
        for name in ("places", "rivals"):
            frozen = {key: tuple(places) for key, places in getattr(self, name).items()}
            object.__setattr__(self, name, MappingProxyType(frozen))

    @property
    def top(self) -> int:
        return self.row + 1 - self.depth

    @cached_property
    def headers(self) -> tuple[str, ...]:
        return tuple(heading.shown for heading in self.headings)

    @cached_property
    def unused(self) -> tuple[str, ...]:
        used = {*self.at(self.places), *self.where}
        return tuple(text for place, text in enumerate(self.headers) if text and place not in used)

    @cached_property
    def where(self) -> Mapping[int, frozenset[str]]:
        """The texts, in lower case, that a row must have in each of these columns to be read."""
        return {
            place: frozenset(tidy(value).casefold() for value in values)
            for text, values in self.stated.where
            for place in self.find(text)[:1]
        }

    @cached_property
    def _finder(self) -> Finder:
        return Finder(self.headings)

    @property
    def items(self) -> list[str]:
        return [name for name in self.places if holds_figures(name)]

    def at(self, names: Iterable[str]) -> list[int]:
        return [place for name in names for place in self.places.get(name, ())]

    def find(self, text: str) -> list[int]:
        """The columns that a user's text names."""
        return self._finder.find(text) if text else []

    def with_places(self, places: Mapping[str, Sequence[int]]) -> Self:
        """A field that is given no place is dropped."""
        return replace(self, places={name: found for name, found in {**self.places, **places}.items() if found})

    def without(self, names: Iterable[str]) -> Self:
        return self.with_places(dict.fromkeys(names, ()))


def find_layout(
    grid: CellGrid,
    schema: tuple[Column, ...],
    chosen: Mapping[str, str],
    spare: Collection[str] = (),
    stated: StatedLayout = NOTHING_STATED,
) -> Layout:
    """The header, as it is stated or else guessed, and the columns that it names."""

    def spanning(first: int, last: int) -> Layout:
        headings = _headings([lines(grid, each) for each in range(first, last + 1)])
        headings = addressed(headings, [*chosen.values(), *stated.columns], stated)
        return matched(grid, Layout(last, headings, {}, last - first + 1, stated=stated), schema, chosen, spare)

    if band := (0, 0) if grid.origins else stated.header_band(grid):
        return spanning(*band)
    end = max(1, int(np.searchsorted(grid.numbers, stated.first_row))) if stated.first_row else len(grid.cells)
    row, keys = _main_row(grid, min(HEAD, end), schema, chosen, spare, stated)
    top, bottom = _band(grid, row, keys)
    bottom = min(bottom, end - 1)
    # A row that starts empty is no title, and belongs to the header if more columns are known with it.
    layouts = [spanning(top, bottom)]
    while (
        top and row - top < _MOST_ROWS and grid.cells[top - 1, 0] == "" and grid.lengths[top - 1] <= grid.lengths[row]
    ):
        top -= 1
        layouts.append(spanning(top, bottom))
    return max(layouts, key=lambda layout: len(layout.places))


def _main_row(
    grid: CellGrid,
    end: int,
    schema: tuple[Column, ...],
    chosen: Mapping[str, str],
    spare: Collection[str],
    stated: StatedLayout,
) -> tuple[int, list[int]]:
    """The first of the rows that name most columns, or failing that have most words, and its banks' and dates'."""
    best, row, keys = (-1, -1), 0, []
    asked, named = set(chosen.values()), {text.casefold() for text in stated.columns}
    for candidate in range(end):
        texts = lines(grid, candidate)
        worded = [text if any(map(str.isalpha, text)) or text in asked else "" for text in texts]
        claims = match([Heading(text) if text else _BLANK for text in worded], schema, chosen, spare)
        count = len(claims) + 2 * len(named.intersection(map(str.casefold, texts)))  # one that is stated is enough
        score = (count, 0) if count > 1 else (0, sum(map(bool, worded)))
        if score > best:
            best, row = score, candidate
            keys = [
                place for name in (*BANK_KEYS, *DATE_KEYS, "lender", "borrower") for place in claims.get(name, [[]])[0]
            ]
        if len(claims) >= _ENOUGH_COLUMNS:
            break
    return row, keys


def matched(
    grid: CellGrid, layout: Layout, schema: tuple[Column, ...], chosen: Mapping[str, str], spare: Collection[str] = ()
) -> Layout:
    """`layout` with its places worked out for these choices. A column with figures goes before an empty one."""
    texts = layout.headers
    latest = {header(text).stem for text in texts if is_latest(text)}

    def counts(text: str) -> bool:
        if header(text).is_relative and header(text).stem not in latest:
            return False
        return any(map(str.isalpha, text)) or text in chosen.values()

    worded = [heading if heading.asked or counts(heading.shown) else _BLANK for heading in layout.headings]
    places, rivals = {}, {}
    for name, ranked in match(worded, schema, chosen, spare).items():
        groups = ranked
        if grid.origins and not chosen.get(name):
            groups = [kept for group in groups if (kept := [p for p in group if not _is_one_currency(texts, p)])]
            if not groups:
                continue
        claimants = [place for group in groups for place in group]
        if len({header(texts[place]).period for place in claimants}) < len(claimants) and holds_figures(name):
            held = {place for place in claimants if _has_figures(grid, layout.row, place)}
            groups = [kept for group in groups if (kept := [place for place in group if place in held])] or groups
        places[name], rivals[name] = groups[0], [place for group in groups[1:] for place in group]
    return replace(layout, places=places, rivals=rivals)


def _is_one_currency(texts: Sequence[str], place: int) -> bool:
    """Whether "Equity / EUR" stands beside other parts of equity, and so is not the whole in that unit."""
    whole, _, part = texts[place].rpartition(" / ")
    if not whole or not (unit := unit_in(words(part))) or unit.scale:
        return False
    others = (text for text in texts if text != texts[place] and "%" not in text)
    return any(text == whole or text.startswith(f"{whole} / ") for text in others)


def banks_repeat(layout: Layout, grid: CellGrid) -> bool:
    keys, items = layout.at(BANK_KEYS), layout.at(layout.items)
    if not keys or not items:
        return False
    banks, figures = (grid.cells[layout.row + 1 :, place] for place in (keys[0], items[0]))
    banks = banks[(banks != "") & (figures != "")]
    return len(pd.unique(banks)) <= _MOST_DISTINCT * len(banks)


def lines(grid: CellGrid, row: int) -> list[str]:
    """A row's texts, each on one line."""
    return [" ".join(text.split()) for text in grid.texts(row)]


def require_columns(names: Iterable[str], unused: Sequence[str], row: int | None, findings: Findings) -> None:
    """Ask for each of `names`, which no header gives."""
    others = f" Headers not recognised: {listing([quote_header(text) for text in unused], 20)}." if unused else ""
    for name in names:
        instead = {"bank_name": " or bank_id", **dict.fromkeys(INTERBANK, ", nor exposures to sum")}.get(name, "")
        fix = f'Add it, or name its header with --column {name}="HEADER".{others}'
        findings.problem(f"there is no column {name}{instead}. {fix}", row)
        ask_for_column(name, unused, findings)
        others = ""


def ask_for_column(name: str, headers: Iterable[str], findings: Findings, *, optional: bool = False) -> None:
    sums = is_figure(name) and figure(name).money
    findings.ask(COLUMN + name, f'Which column is "{label(name)}"?', headers, sums=sums, optional=optional)


def check_layout(layout: Layout, grid: CellGrid, findings: Findings) -> Layout:
    """Refuse a column that two headers claim, unless they hold the same, and a bank or a date taken for a figure.

    Gives the layout with one column for each field and period.
    """
    number, texts = int(grid.numbers[layout.row]), layout.headers
    meanings: dict[int, str] = {}
    settled: dict[str, list[int]] = {}
    for name, places in layout.places.items():
        by_period: dict[str, int] = {}
        for place in sorted(places, key=lambda place: name == "bank_id" and _is_composite(grid, layout, place)):
            text, other = texts[place], meanings.setdefault(place, name)
            if not ({name, other} <= set(BANK_KEYS) or (holds_figures(name) and holds_figures(other)) or other == name):
                findings.problem(f"it cannot be both {other} and {name}.", number, text, text)
            first = by_period.setdefault(header(text).period, place)
            if _differ(grid, layout, first, place) and not (name == "bank_id" and _is_composite(grid, layout, place)):
                if name in ("source", "date", "month") or (is_figure(name) and figure(name).optional):
                    findings.notice(
                        f"both {quote(texts[first])} and {quote(text)} could be {name}, so neither was read."
                    )
                    settled[name] = []
                else:
                    _contested(name, first, place, layout, number, findings)
        settled.setdefault(name, list(by_period.values()))
    return layout.with_places(settled)


def note_rivals(layout: Layout, grid: CellGrid, chosen: Mapping[str, str], findings: Findings) -> None:
    """Name a header that was passed over, but that could as well be one of the required columns."""
    texts, unused = layout.headers, set(layout.unused)
    cores = {place: _core(text) for place, text in enumerate(texts) if text in unused}
    for column in BALANCE_SHEET_COLUMNS:
        if column.name not in REQUIRED or column.name in chosen or column.name not in layout.places or not cores:
            continue
        first, same = layout.places[column.name][0], {_core(text) for text in (column.name, *column.aliases)}
        near = [*layout.rivals.get(column.name, ()), *(place for place, core in cores.items() if core in same)]
        others = [
            texts[place]
            for place in dict.fromkeys(near)
            if header(texts[place]).period == header(texts[first]).period
            if _has_figures(grid, layout.row, place) and _differ(grid, layout, first, place)
        ]
        if others:
            findings.notice(
                f"{quote(texts[first])} was read as {column.name}, and {listing([quote(text) for text in others])} "
                f"could be meant. If so, choose it, as in --column {column.name}={quote_header(others[0])}."
            )
            ask_for_column(column.name, [texts[first], *others], findings)


def _contested(name: str, first: int, place: int, layout: Layout, number: int, findings: Findings) -> None:
    text, rival = layout.headers[place], layout.headers[first]
    if rival == text:
        fix = f'Name one by its position, "#{first + 1}" or "#{place + 1}"'
        if (group := _group_before(layout, place)) and not layout.headings[place].leaf:
            fix += f", or with its group, as in {quote_header(f'{group} / {text}')}"
        findings.problem(f"two columns have this header. {fix}.", number, text, text)
        if not name.startswith(TERM):
            ask_for_column(name, [f"#{each + 1}" for each in layout.places[name]], findings)
    elif name.startswith(TERM):
        message = f"both this and {quote(rival)} could be {quote(name.removeprefix(TERM))}. Write the header in full."
        findings.problem(message, number, text, text)
    elif name != "country":  # a code beside a name: either will do
        fix = f"Choose one, as in --column {name}={quote_header(rival)}."
        findings.problem(f"both this and {quote(rival)} could be {name}. {fix}", number, text, text)
        ask_for_column(name, [layout.headers[claimant] for claimant in layout.places[name]], findings)


def _group_before(layout: Layout, place: int) -> str:
    """The nearest header to the left that stands only once, unless it names a field."""
    once = (text for text in reversed(layout.headers[:place]) if text and layout.headers.count(text) == 1)
    return text if (text := next(once, "")) in layout.unused else ""


def _core(text: str) -> frozenset[str]:
    return frozenset(stem_words(plainer(text)[-1])) - QUALIFIERS


def _differ(grid: CellGrid, layout: Layout, first: int, second: int) -> bool:
    return first != second and bool((grid.cells[layout.row + 1 :, first] != grid.cells[layout.row + 1 :, second]).any())


def _is_composite(grid: CellGrid, layout: Layout, place: int) -> bool:
    """Whether a rival id is only the id of a record, made of the bank's and the date: "628_20080930"."""
    rows = [grid.texts(row) for row in range(layout.row + 1, min(layout.row + _SAMPLE, len(grid.cells)))]
    others = [other for other in layout.places["bank_id"] if other != place]
    return any(all(row[place].startswith(f"{row[other]}_") for row in rows) for other in others)


def _has_figures(grid: CellGrid, row: int, place: int) -> bool:
    return any(not is_missing(as_text(cell)) for cell in pd.unique(grid.cells[row + 1 :, place]))


def _band(grid: CellGrid, row: int, keys: Sequence[int]) -> tuple[int, int]:
    """The first and the last row of the header that `row` is part of."""
    sample = [grid.texts(each) for each in range(row + 1, min(row + _SAMPLE, len(grid.cells)))]
    top = bottom = row
    while bottom - row < min(_MOST_ROWS, len(sample) - 1) and _continues(sample[bottom - row :], grid.texts(row), keys):
        bottom += 1
    while top and row - top < _MOST_ROWS and grid.numbers[top] - grid.numbers[top - 1] == 1:
        if not _heads([lines(grid, each) for each in range(top - 1, bottom + 1)], sample[bottom - row :]):
            break
        top -= 1
    return top, bottom


def _continues(rows: Sequence[list[str]], above: list[str], keys: Sequence[int]) -> bool:
    """Whether the first of `rows` is more of the header: words or periods where the others have figures."""
    texts, *below = rows
    named = any(texts[place] not in ("", above[place]) for place in keys)
    filled = [text for place, text in enumerate(texts) if text and place not in keys]
    if len(filled) > 1 and not named and all(map(is_period, filled)):
        return True
    if texts == above or any(FIGURE.fullmatch(text) or is_period(text) for text in texts):
        return False
    numeric = [p for p in range(len(texts)) if p not in keys and any(FIGURE.fullmatch(row[p]) for row in below)]
    worded = [texts[p] for p in numeric if not is_missing(texts[p]) and not texts[p].startswith("#")]
    if all(unit_in(words(text)) for text in worded):
        return False
    return not named or len(set(worded)) > max(1, len(numeric) // 2)


def _heads(rows: Sequence[list[str]], data: Sequence[list[str]]) -> bool:
    """Whether the first of `rows` belongs to the header that the others are, and is no title."""
    above, *band = rows
    filled = [place for place, text in enumerate(above) if text]
    if len(filled) < 2:
        return False
    before, after = ([each.shown for each in _headings(part) if each.shown] for part in (band, rows))
    if len(after) - len(set(after)) < len(before) - len(set(before)):
        return True
    if any(is_period(above[place]) and not above[place].isdigit() for place in filled):
        return False
    holes = [p for p in filled if not any(row[p] for row in band) and any(row[p] for row in data)]
    codes = len(filled) >= max(_FEWEST_CODES, len(before) - 2) and not any(is_period(above[place]) for place in filled)
    reach = max(place for row in band for place, text in enumerate(row) if text)
    return (codes and filled[-1] <= reach) or any(
        any(map(str.isalpha, above[place])) and len(above[place]) < _LONGEST_HEADER for place in holes
    )


def _headings(rows: Sequence[list[str]]) -> list[Heading]:
    """A text reaches over the empty cells to its right, as far as those under it go on."""
    if len(rows) == 1:
        return [Heading(text) for text in rows[0]]
    paths: list[list[str]] = []
    for column in map(list, zip(*rows, strict=True)):
        for level in range(len(rows) - 1):
            if paths and not column[level] and any(column[level + 1 :]) and any(paths[-1][level + 1 :]):
                column[level] = paths[-1][level] if column[:level] == paths[-1][:level] else ""
        paths.append(column)
    parts = [list(dict.fromkeys(filter(None, path))) for path in paths]
    tops = pd.Series([part[0] if part else "" for part in parts], dtype=object)
    return [_heading(part, shared) for part, shared in zip(parts, tops.duplicated(keep=False), strict=True)]


def _heading(parts: list[str], shared: bool) -> Heading:
    # A code such as 2170 is no year, and 1000 no unit, if there is nothing else to go by.
    added = [part for part in parts if is_period(part) or (unit_in(words(part)) and not part.isdigit())]
    added = [part for part in added if part != NATIONAL_CURRENCY or not shared]
    if not (named := [part for part in parts if part not in added]):
        return Heading(" ".join(parts))
    if not shared and any(map(str.isdigit, added)):
        named, added = parts, []

    def spelled(*texts: str) -> str:
        return " ".join([" / ".join(texts), *added])

    if len(named) == 1:
        return Heading(spelled(*named))
    *over, leaf = named
    other = [spelled(leaf, over[-1]), spelled(over[-1], leaf)]
    if not shared:
        return Heading(spelled(*named), (*other, *map(spelled, reversed(named))))
    if header(leaf).key in VALUE:  # "Equity / Total" also answers to "Equity"
        other.append(spelled(over[-1]))
    return Heading(spelled(*named), tuple(other), spelled(leaf))
