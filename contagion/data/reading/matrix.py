"""Exposures as a labelled matrix: banks along the top and down the side, perhaps beside a column of quarters."""

import re
from collections.abc import Callable

import numpy as np

from contagion.data.reading.body import FIGURE, TOTAL, Body, find_body
from contagion.data.reading.cells import tidy
from contagion.data.reading.findings import Findings, quote
from contagion.data.reading.grid import HEAD, Grid
from contagion.data.reading.headers import match
from contagion.data.reading.options import MATRIX
from contagion.data.reading.table import Layout, Table
from contagion.data.reading.units import words
from contagion.data.schema import EXPOSURE_COLUMNS

_LEND, _BORROW = MATRIX.choices
_ROLES = {
    **dict.fromkeys(("lend", "lender", "lenders", "creditor", "creditors", "glaubiger"), _LEND),
    **dict.fromkeys(("borrow", "borrower", "borrowers", "debtor", "debtors", "schuldner"), _BORROW),
}
_OPPOSITE = {_LEND: _BORROW, _BORROW: _LEND}


def find_matrix(grid: Grid, is_bank: Callable[[str], bool]) -> Layout | None:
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
        others = match([text if place not in banks else "" for place, text in enumerate(texts)], EXPOSURE_COLUMNS, {})
        places = {name: found[:1] for name, found in others.items() if name in ("quarter", "year", "unit")}
        taken = {place for found in places.values() for place in found}
        amounts = [
            place
            for place, text in enumerate(texts)
            if place > sides[-1] and place not in taken and text and not TOTAL.fullmatch(text)
            if place in banks or any(FIGURE.fullmatch(tidy(cell)) for cell in below[:, place])
        ]
        headers = [text or ("banks" if place == side else "") for place, text in enumerate(texts)]
        return Layout(row, headers, places | {"side": [side], "amount": amounts}) if amounts else None
    return None


def matrix_table(grid: Grid, layout: Layout, findings: Findings) -> tuple[Table, Body]:
    """A block for each of the matrix's columns."""
    amounts = layout.places["amount"]
    body = find_body(grid, layout, layout.places["side"], amounts, findings, sparse=True)
    places = {name: np.full(len(amounts), found[0]) for name, found in layout.places.items()}
    rows, blocks = np.repeat(body.rows, len(amounts)), np.tile(np.arange(len(amounts)), len(body.rows))
    return Table(grid, layout.headers, places | {"amount": np.array(amounts)}, rows, blocks, findings), body


def rows_lend(layout: Layout, body: Body, given: str, findings: Findings) -> bool | None:
    """Which way the matrix runs, or None with a question. It is never guessed: the two give different losses."""
    corner = layout.headers[layout.places["side"][0]]
    said = {way for text in (corner, *body.remarks) for way in _stated(text)} or _by_corner(corner)
    if given and said and said != {given}:
        findings.notice(f"read as {given}, as was asked, though the file itself says otherwise.")
    if given or len(said) == 1:
        way = given or said.pop()
        findings.notice(
            f"read as a matrix in which each row's bank {'lends to' if way == _LEND else 'borrows from'} each column's."
        )
        return way == _LEND
    findings.problem(
        f"the matrix does not say which way it runs. Give {MATRIX.flag} {_LEND} if each row's bank lends to the "
        f"columns' banks, or {MATRIX.flag} {_BORROW} if it owes them; or write {quote('lender')} or "
        f"{quote('borrower')} above the rows' names."
    )
    findings.ask(
        MATRIX.key, "Do the banks in the matrix's rows lend to those in its columns, or borrow?", MATRIX.choices
    )
    return None


def _stated(text: str) -> set[str]:
    """What phrases such as "rows lend", "columns: lenders" and "lenders in rows" say of the rows."""
    phrase, roles = " ".join(words(text)), "|".join(_ROLES)
    axis_first = re.findall(rf"\b(row|column)s? (?:are )?(?:the )?({roles})s?\b", phrase)
    role_first = [(axis, role) for role, axis in re.findall(rf"\b({roles}) (?:in |by )?(row|column)s?\b", phrase)]
    pairs = max(axis_first, role_first, key=len)
    return {_ROLES[role] if axis == "row" else _OPPOSITE[_ROLES[role]] for axis, role in pairs}


def _by_corner(corner: str) -> set[str]:
    r"""A corner such as "lender" or "lender \ borrower" names the rows first, unless arrows say otherwise."""
    if re.search("[→>]", corner):
        down = re.search(r"(\w+) ?↓", corner) if not corner.startswith(("↓", "→")) else None
        corner = down[1] if down else ""
    return set([_ROLES[word] for word in words(corner) if word in _ROLES][:1])
