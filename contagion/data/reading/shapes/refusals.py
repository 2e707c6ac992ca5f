"""Why a table could not be read, where the cause is its shape or a header that it lacks."""

import re
from collections.abc import Iterator, Sequence
from difflib import get_close_matches

import numpy as np

from contagion.data.quarters import is_period
from contagion.data.reading.aliases import ITEM
from contagion.data.reading.cells import tidy
from contagion.data.reading.figures import FIGURE
from contagion.data.reading.findings import Findings, Problem, listing, quote, quote_header
from contagion.data.reading.grid import HEAD
from contagion.data.reading.headers import header, recognise
from contagion.data.reading.layout import BANK_KEYS, BANKS_ACROSS, ITEMS_ACROSS, lines
from contagion.data.reading.mapping import Vocabulary
from contagion.data.reading.options import (
    HEADER_ROWS,
    ITEM_COLUMN,
    NO_HEADER,
    OPTIONS,
    SHAPE,
    VALUE_COLUMN,
    WHERE,
    Answers,
    split_scope,
)
from contagion.data.reading.shapes.selection import Sheet
from contagion.data.reading.stated import in_scope
from contagion.data.schema import BALANCE_SHEET_COLUMNS

_SPACED_FIGURES = re.compile(r"\s\s+-?\d[\d.,]*\s+-?\d")
_NEAREST = 3
_ALIKE = 0.6  # difflib's ratio
_MOST_COMPARED = 5_000  # names, or rows in which one is looked for
_MOST_TABLES = 20


def no_header(text: str, given_for: str, sheets: Sequence[Sheet]) -> str:
    """The message for a header that no table has: how the first of `sheets` was read, and what may be meant."""
    sheets = sheets[:_MOST_TABLES]
    read = "It" if len(sheets) == 1 else sheets[0].findings.file
    hints = [*_parts(text, sheets)] or [*_as_cell(text, sheets)] or [*_nearest(text, sheets)]
    said = f"there is no header {quote(text)}, which was given for {given_for}."
    return " ".join([said, f"{read} was read as {sheets[0].description}.", *hints[:1]])


def require_stated(sheets: Sequence[Sheet], answers: Answers, findings: Findings, *, alone: bool) -> tuple[str, ...]:
    """Some table must have each column that is stated, some row each value to be kept, and a table its shape.

    Unless the sheets are read `alone`, a condition may be meant for the exposures or for a dataset's earlier files.
    The columns of those that no sheet has are given back.
    """
    _note_idle_scopes(sheets, answers, findings)
    stated, about = sheets[0].source.stated, findings.about(sheets[0].findings.file) if len(sheets) == 1 else findings
    given = [(stated.item_column, ITEM_COLUMN), *((text, VALUE_COLUMN) for text in stated.value_columns)]
    unmet = []
    for text, option in (*given, *((text, WHERE) for text, _ in stated.where)):
        if not text or any(sheet.source.find(text) for sheet in sheets):
            continue
        if option is WHERE and not alone:
            about.notice(f"no balance sheet has the column {quote(text)} that {WHERE.flag} names.")
            unmet.append(text)
        else:
            about.problem(no_header(text, option.flag, sheets))
    for text, values in stated.where:
        held = {
            cell.casefold(): cell
            for sheet in sheets
            for place in sheet.source.find(text)[:1]
            for cell in map(tidy, dict.fromkeys(sheet.original.cells[sheet.source.row + 1 :, place].tolist()))
        }
        for value in sorted(value for value in values if held and tidy(value).casefold() not in held):
            others = listing([quote(cell) for cell in held.values() if cell])
            about.problem(f"no row has {quote(value)} under {quote(text)}, as {WHERE.flag} asks. It has {others}.")
    for sheet in sheets[:1] if not findings.problems and not any(each.turned_from for each in sheets) else ():
        if (shape := sheet.source.stated.shape) not in ("", ITEMS_ACROSS):
            fix = f"Give {ITEM_COLUMN.flag}, and name the items and the banks' column with --column."
            findings.about(sheet.findings.file).problem(f"it cannot be read as {SHAPE.flag} {shape} says. {fix}")
    if findings.problems:
        raise findings.error()
    return tuple(unmet)


def blame_shapes(sheets: Sequence[Sheet], vocabulary: Vocabulary, findings: Findings) -> None:
    """After a failure: where a table's shape explains it, raise that in place of the problems that follow from it."""
    blamed = {problem.file for problem in findings.problems}
    causes = [
        Problem(sheet.findings.file, cause)
        for sheet in sheets[:_MOST_TABLES]
        if sheet.findings.file in blamed or not any(each.layout.items for each in sheets)
        if (cause := _cause(sheet, vocabulary))
    ]
    if causes:
        findings.problems[:], findings.unlisted[:] = causes, []
        findings.questions.clear()
        raise findings.error()


def _note_idle_scopes(sheets: Sequence[Sheet], answers: Answers, findings: Findings) -> None:
    names = [name for sheet in sheets for name in sheet.source.stated.names]
    for option in (option for option in OPTIONS if option.scoped):
        for scope, _ in map(split_scope, answers.several(option)):
            if scope and not in_scope(scope, names):
                findings.notice(f"no table is called {quote(scope)}, which {option.flag} names.")


def only_in_parts(name: str, sheets: Sequence[Sheet]) -> str:
    """What to say of a field that no header gives, if one names it with a part such as "/ Domestic"; else ""."""
    wholes = (text.partition(" / ")[0] for sheet in sheets for text in sheet.layout.headers if " / " in text)
    whole = next((text for text in wholes if (recognise(text, BALANCE_SHEET_COLUMNS) or [""])[0] == name), "")
    return next(_parts(whole, sheets), "") if whole else ""


def _parts(text: str, sheets: Sequence[Sheet]) -> Iterator[str]:
    start = f"{text} / ".casefold()
    for sheet in sheets:
        if parts := [name for name in sheet.layout.headers if name.casefold().startswith(start)]:
            said = f"{quote(text)} is there only in parts: {listing([quote_header(part) for part in parts], 4)}."
            kind, source = parts[0].rpartition(" / ")[2], sheet.source
            if kind in source.headers:
                yield f"{said} Name one, or choose the column of figures with {VALUE_COLUMN.flag}."
            elif column := _header_over(kind, sheet):
                condition = quote(f"{column}={kind}")
                yield f"{said} Name one or their sum, or keep the rows of one kind with {WHERE.flag} {condition}."
            else:
                yield f"{said} Name one, or their sum."


def _header_over(text: str, sheet: Sheet) -> str:
    """The header of a column that was not used and that holds `text`, or ""."""
    source = sheet.source
    cells = sheet.original.cells[source.row + 1 : source.row + _MOST_COMPARED]
    unused = (place for place, name in enumerate(source.headers[:HEAD]) if name in source.unused)
    return next((source.headers[place] for place in unused if text in map(tidy, set(cells[:, place].tolist()))), "")


def _as_cell(text: str, sheets: Sequence[Sheet]) -> Iterator[str]:
    for sheet in sheets:
        grid, source = sheet.original, sheet.source
        if column := _header_over(text, sheet):
            fix = f"If the items run down that, give {ITEM_COLUMN.flag} {quote(column)}."
            yield f"It stands under {quote(column)}. {fix}"
        for row in range(min(HEAD, len(grid.cells))):
            if not source.top <= row <= source.row and text in (texts := lines(grid, row)):
                number = grid.numbers[row]
                yield (
                    f"It stands in row {number}, column {texts.index(text) + 1}. "
                    f"If that row is the header, give {HEADER_ROWS.flag} {number}."
                )


def _nearest(text: str, sheets: Sequence[Sheet]) -> Iterator[str]:
    names = {
        name.casefold(): name for sheet in sheets for name in (*sheet.source.headers, *sheet.layout.headers) if name
    }
    wanted, known = text[:200].casefold(), list(names)[:_MOST_COMPARED]
    near = dict.fromkeys((*get_close_matches(wanted, known, _NEAREST, _ALIKE), *(n for n in known if wanted in n)))
    shown = [quote_header(names[name]) for name in near or known]
    yield f"The nearest names are {', '.join(shown[:_NEAREST])}." if near else f"Its headers are {listing(shown, 10)}."


def _cause(sheet: Sheet, vocabulary: Vocabulary) -> str:
    return (
        _spaced(sheet)
        or _side_by_side(sheet)
        or _items_as_headings(sheet, vocabulary)
        or _headerless(sheet)
        or _list_of_unknown_banks(sheet)
    )


def _spaced(sheet: Sheet) -> str:
    rows = sheet.original.cells[:HEAD]
    if rows.shape[1] > 1 or 2 * sum(bool(_SPACED_FIGURES.search(str(cell))) for cell in rows[:, 0]) <= len(rows):
        return ""
    return "its columns are set apart by spaces alone, which is not read. Save it with commas, semicolons or tabs."


def _list_of_unknown_banks(sheet: Sheet) -> str:
    """Its one column of figures was taken for a bank's, but the items come once for each text of another column."""
    source, cells = sheet.source, sheet.original.cells[sheet.source.row + 1 :]
    if source.shape != BANKS_ACROSS or len(source.places["value"]) > 1:
        return ""
    items = cells[:, source.places["item"][0]]
    for place, text in enumerate(source.headers[:HEAD]):
        is_key = (
            len(set(zip(cells[:, place], items, strict=True)))
            == len(cells)
            > max(len({*items}), len({*cells[:, place]}))
        )
        if text in source.unused and is_key:
            return f"it looks like a list, and no header names the banks. If so, give --column bank_name={quote(text)}."
    return ""


def _side_by_side(sheet: Sheet) -> str:
    source = sheet.source
    for name in BANK_KEYS:
        places = source.places.get(name, ())
        if len(places) > 1 and any(places[0] < place < places[1] for place in source.at(source.items)):
            first, second = places[0] + 1, places[1] + 1
            return (
                f"it has tables side by side: the banks are in column {first}, and again in column {second}. "
                "Give each table a sheet or a file, or name the columns of one by position, "
                f'as in --column {name}="#{first}".'
            )
    return ""


def _items_as_headings(sheet: Sheet, vocabulary: Vocabulary) -> str:
    grid = sheet.original
    alone = np.flatnonzero(np.count_nonzero(grid.cells[:_MOST_COMPARED, :HEAD] != "", axis=1) == 1)
    # An item that merely has no figures is followed by other items, and a heading by banks.
    labels = {int(row): grid.line(int(row)) for row in alone if row + 1 < len(grid.cells) and row + 1 not in alone}
    below = {row: next(filter(None, lines(grid, row + 1))) for row in labels}
    items = vocabulary.items_among([*labels.values(), *below.values()])
    headings = {text: row for row, text in labels.items() if text in items and below[row] not in items}
    if len(headings) < 2 or len(sheet.layout.items) > 1:
        return ""
    shown = listing([f"{quote(text)} (row {grid.numbers[row]})" for text, row in headings.items()], 3)
    return (
        f"its items are headings over rows of banks: {shown}. That shape is not read. "
        "Write each row's item in a column of its own, or give each item a sheet."
    )


def _headerless(sheet: Sheet) -> str:
    """The first row that fills the columns of figures has figures there itself."""
    grid, source = sheet.original, sheet.source
    rows = [lines(grid, row) for row in range(min(HEAD, len(grid.cells)))]
    if source.stated.header_band(grid) or len(rows) < 2:
        return ""
    usual = sorted(rows, key=lambda texts: sum(bool(FIGURE.fullmatch(text)) for text in texts))[len(rows) // 2]
    columns = [place for place, text in enumerate(usual) if place and FIGURE.fullmatch(text)]
    first = next((texts for texts in rows if 2 * sum(bool(texts[place]) for place in columns) > len(columns)), None)
    if not first or len(columns) < 2 or not first[0] or all(is_period(first[place]) for place in columns):
        return ""
    if not all(FIGURE.fullmatch(first[place]) for place in columns) or header(first[0]).key in ITEM:
        return ""
    return (
        f"it has no header over its columns of figures, {listing([str(place + 1) for place in columns])}. "
        f"Add one, or give {HEADER_ROWS.flag} {NO_HEADER} and name the columns by position, such as "
        f'"#{columns[0] + 1}". For a list of items, give {ITEM_COLUMN.flag} and {VALUE_COLUMN.flag}.'
    )
