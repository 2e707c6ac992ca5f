"""Exposures as a matrix: banks along the top and down the side, perhaps beside a column of quarters, or bare."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from contagion.data.reading.cells import tidy
from contagion.data.reading.figures import FIGURE, is_missing
from contagion.data.reading.findings import Findings, listing, quote
from contagion.data.reading.grid import HEAD, CellGrid, as_text, grid_of
from contagion.data.reading.headers import Heading, match
from contagion.data.reading.layout import Layout
from contagion.data.reading.options import MATRIX
from contagion.data.reading.shapes.body import TOTAL, Body, find_body
from contagion.data.reading.table import NamedColumns
from contagion.data.reading.units import words
from contagion.data.sample import Floats
from contagion.data.schema import EXPOSURE_COLUMNS

_LEND, _BORROW = MATRIX.choices
_ROLES = {
    **dict.fromkeys(("lend", "lending", "lender", "lenders", "creditor", "creditors", "glaubiger"), _LEND),
    **dict.fromkeys(("borrow", "borrowing", "borrower", "borrowers", "debtor", "debtors", "schuldner"), _BORROW),
}
_AXES = {  # whether a word stands for the rows
    **dict.fromkeys(("row", "rows", "down", "side", "left", "vertical", "vertically", "zeile", "zeilen"), True),
    **dict.fromkeys(("column", "columns", "col", "cols", "across", "top", "horizontal", "horizontally"), False),
    **dict.fromkeys(("spalte", "spalten", "header", "heading", "kopfzeile", "colonne", "colonnes", "columnas"), False),
}
_TOWARDS = words("to towards from on against with an gegenüber")
_RANK = re.compile(r"\btop[ -]?(\d+|ten|twenty)\b", re.IGNORECASE)  # which is no side of the matrix
_BARE = "no labels"
_OPPOSITE = {_LEND: _BORROW, _BORROW: _LEND}


@dataclass(frozen=True)
class Direction:
    """Unless it `is_stated`, `rows_lend` is provisional. `corner` is one that can be read in both ways."""

    rows_lend: bool
    is_stated: bool = True
    is_bare: bool = False
    corner: str = ""


def array_grid(matrix: Floats) -> CellGrid:
    return grid_of([[0.0 if np.isnan(value) else value for value in row] for row in matrix.tolist()], ",")


def labelled(grid: CellGrid, banks: Sequence[str], is_bank: Callable[[str], bool]) -> CellGrid:
    """A square of figures, one for each pair of `banks`, with those along its top and side. Any other grid as it is."""
    count, top, side = len(banks), grid.texts(0), [as_text(cell) for cell in grid.cells[:, 0]]
    if top == side == ["", *map(str, range(count))] and not all(map(is_bank, top[1:])):  # as pandas numbers them
        bare = replace(grid, cells=grid.cells[1:, 1:], numbers=grid.numbers[1:], lengths=grid.lengths[1:] - 1)
        return labelled(bare, banks, is_bank)
    # Rows with nothing in them are not in a grid, but still have their numbers.
    rows = np.arange(count) if len(grid.cells) == count else grid.numbers - 1
    if len(top) < count or (grid.cells[:, count:] != "").any() or rows[-1] != count - 1 or (grid.lengths < count).any():
        return grid
    if not all(FIGURE.fullmatch(text) or is_missing(text) or text in "xX×" for text in (*top, *side)):
        return grid
    if count > 2 and not top[0] and top[1:count] == side[1:] and all(map(is_bank, side[1:])):  # numbers as labels
        return grid
    cells = np.full((len(rows) + 1, count + 1), "", dtype=object)
    cells[0, 1:], cells[1:, 0], cells[1:, 1:] = banks, np.array(banks, dtype=object)[rows], grid.cells[:, :count]
    numbers, lengths = np.append(0, grid.numbers), np.full(len(cells), count + 1)
    return replace(grid, cells=cells, numbers=numbers, lengths=lengths, titles=(_BARE,))


def find_matrix(grid: CellGrid, is_bank: Callable[[str], bool]) -> Layout | None:
    """The layout of a matrix, whose header is the first row to name banks. Its "side" names the rows' banks."""
    widest = 0
    for row in range(min(HEAD, len(grid.cells) - 1)):
        texts = [tidy(cell) for cell in grid.cells[row]]
        banks, filled = [place for place, text in enumerate(texts) if is_bank(text)], sum(map(bool, texts))
        if not banks:
            widest = max(widest, filled)
            continue
        below = grid.cells[row + 1 : row + HEAD]
        sides = [place for place in range(banks[0]) if any(is_bank(tidy(cell)) for cell in below[:, place])]
        if not sides or widest >= max(filled, 3):  # the first row of a list, under headers that were not recognised
            return None
        side = sides[0]
        headings = [Heading("" if place in banks else text) for place, text in enumerate(texts)]
        others = match(headings, EXPOSURE_COLUMNS, {})
        places = {name: found[0][:1] for name, found in others.items() if name in ("quarter", "year", "unit")}
        taken = {place for found in places.values() for place in found}
        amounts = [
            place
            for place, text in enumerate(texts)
            if place > sides[-1] and place not in taken and text and not TOTAL.fullmatch(text)
            if place in banks or any(FIGURE.fullmatch(tidy(cell)) for cell in below[:, place])
        ]
        headers = [Heading(text or ("banks" if place == side else "")) for place, text in enumerate(texts)]
        return Layout(row, headers, places | {"side": [side], "amount": amounts}) if amounts else None
    return None


def matrix_table(grid: CellGrid, layout: Layout, findings: Findings) -> tuple[NamedColumns, Body]:
    """A block for each of the matrix's columns."""
    amounts = layout.places["amount"]
    body = find_body(grid, layout, layout.places["side"], amounts, findings, sparse=True)
    body = replace(body, titles=[*body.titles, layout.headers[layout.places["side"][0]]])  # the corner may give a unit
    places = {name: np.full(len(amounts), found[0]) for name, found in layout.places.items()}
    rows, blocks = np.repeat(body.rows, len(amounts)), np.tile(np.arange(len(amounts)), len(body.rows))
    return NamedColumns(grid, layout.headers, places | {"amount": np.array(amounts)}, rows, blocks, findings), body


def direction_of(layout: Layout, body: Body, given: str, findings: Findings) -> Direction:
    """Which way the matrix runs. It is never guessed: the two ways give different losses."""
    corner, *remarks = (_RANK.sub("", text) for text in (layout.headers[layout.places["side"][0]], *body.remarks))
    in_words = {way for text in remarks for way in _stated(text)}
    said = in_words or _by_corner(corner)
    is_doubtful = not in_words and said == {_BORROW} and _is_split(corner)
    if is_bare := _BARE in body.titles:
        order = listing([quote(text) for text in layout.headers[1:]], 4)
        findings.notice(f"it has no labels, so its banks were taken in the order of the balance sheets: {order}.")
    if given and said and said != {given} and not is_doubtful:
        findings.notice(f"read as {given}, as was asked, though the file itself says otherwise.")
    if not given and (len(said) != 1 or is_doubtful):
        return Direction(rows_lend=True, is_stated=False, is_bare=is_bare, corner=corner if is_doubtful else "")
    note_direction(rows_lend := (given or said.pop()) == _LEND, findings)
    return Direction(rows_lend)


def note_direction(rows_lend: bool, findings: Findings, reason: str = "") -> None:
    verb = "lends to" if rows_lend else "borrows from"
    findings.notice(f"read as a matrix in which each row's bank {verb} each column's. {reason}".strip())


def ask_direction(direction: Direction, findings: Findings) -> None:
    corner = f", since either half of {quote(direction.corner)} may stand for the rows" if direction.corner else ""
    in_corner = "" if direction.is_bare else '; or write "lender" or "borrower" above the rows\' names'
    findings.problem(
        f"the matrix does not say which way it runs{corner}. Give {MATRIX.flag} {_LEND} if each row's bank lends to "
        f"the columns' banks, or {MATRIX.flag} {_BORROW} if it owes them{in_corner}."
    )
    findings.ask(
        MATRIX.key, "Do the banks in the matrix's rows lend to those in its columns, or borrow?", MATRIX.choices
    )


def _is_split(corner: str) -> bool:
    r"""Whether a corner names both sides, with nothing to show which is the rows'.

    In a cell split by a diagonal, the first line is the columns', while "a/b" is often meant as rows/columns. Where
    the lender comes first, custom decides. A backslash draws the diagonal itself, and an arrow or "from" is explicit.
    """
    said = words(corner)
    is_explicit = re.search(r"[\\╲＼→>↓]", corner) or _is_object(said)
    return len({_ROLES[word] for word in said if word in _ROLES}) == 2 and not is_explicit


def _stated(text: str) -> set[str]:
    """What phrases such as "rows lend", "columns: lenders", "lenders in rows" and "Lender (across)" say of the rows."""
    phrase, roles, axes = " ".join(words(text)), "|".join(_ROLES), "|".join(_AXES)
    between = "(?:(?:are|is|the|in|by|on|along|at|shown|listed|banks?) )*"
    axis_first = re.findall(rf"\b({axes}) {between}({roles})s?\b", phrase)
    role_first = [(axis, role) for role, axis in re.findall(rf"\b({roles})s? {between}({axes})\b", phrase)]
    pairs = max(axis_first, role_first, key=len)
    return {_ROLES[role] if _AXES[axis] else _OPPOSITE[_ROLES[role]] for axis, role in pairs}


def _by_corner(corner: str) -> set[str]:
    r"""A corner such as "lender" or "lender \ borrower" names the rows first, unless it says otherwise."""
    said = words(corner)
    if re.search("[→>↓]", corner):
        down = (
            re.search(r"(\w+)\W{0,2}↓", corner) if not corner.startswith(("↓", "→")) else re.search(r"↓ ?(\w+)", corner)
        )
        said = words(down[1]) if down else []
    elif any(word in _AXES for word in said) or (sum(word in _ROLES for word in said) == 1 and _is_object(said)):
        return set()
    return set([_ROLES[word] for word in said if word in _ROLES][:1])


def _is_object(said: list[str]) -> bool:
    """Whether a corner's role is that of the other side, as in "Exposure to borrower"."""
    return any(before in _TOWARDS and word in _ROLES for before, word in pairwise(said))
