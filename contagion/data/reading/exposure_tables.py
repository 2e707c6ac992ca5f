"""The tables of exposures in the files, be they lists or matrices, each as entries that remember their cells."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from contagion import limits
from contagion.data.quarters import period_within, read_dates
from contagion.data.reading.cells import each
from contagion.data.reading.figures import read_amounts
from contagion.data.reading.findings import Findings, Problem, counted, listing, quote
from contagion.data.reading.grid import CellGrid, Cells, as_text
from contagion.data.reading.layout import Layout, ask_for_column, check_layout, find_layout, require_columns
from contagion.data.reading.matrix import Direction, array_grid, direction_of, find_matrix, labelled, matrix_table
from contagion.data.reading.misplaced import BALANCE_SHEETS_AS_EXPOSURES, are_balance_sheets
from contagion.data.reading.opening.budget import Budget
from contagion.data.reading.opening.files import Readable, gather, reporting, source_name
from contagion.data.reading.opening.formats import grids_of, preview
from contagion.data.reading.opening.objects import as_exposures
from contagion.data.reading.options import ALL_SHEETS, EXPOSURES_SHEET, MATRIX, WHERE, Answers
from contagion.data.reading.returns.across import by_instrument, instrument_columns
from contagion.data.reading.returns.columns import Amount, link_columns, settle_columns
from contagion.data.reading.returns.counterparties import Directory
from contagion.data.reading.returns.terms import read_figures, read_instruments, read_seniority
from contagion.data.reading.shapes.blocks import fill_blocks
from contagion.data.reading.shapes.body import Body, find_body, note_hidden
from contagion.data.reading.stated import StatedLayout, stated_layout
from contagion.data.reading.table import NamedColumns, stack
from contagion.data.sample import Floats
from contagion.data.schema import EXPOSURE_COLUMNS, LINK, OWN_TO_EXPOSURES, SENIOR, STAND_IN_COLUMNS

_NAMING = ("lender", *STAND_IN_COLUMNS["lender"], "borrower", *STAND_IN_COLUMNS["borrower"], "sector")
_CONTRACT_DATE = re.compile(r"matur|expir|\bdue\b|start|trade|issue|origination|settle|f[aä]llig", re.IGNORECASE)


@dataclass(frozen=True, eq=False)
class ExposureTable:
    """`texts` and `figures` run along the entries of `columns`. A matrix has a `direction`.

    `labels` are the texts that may date a table without dates, the likeliest first.
    """

    columns: NamedColumns
    layout: Layout
    body: Body
    texts: pd.DataFrame
    figures: dict[str, Floats]
    labels: list[str]
    amount: Amount
    direction: Direction | None = None

    @property
    def is_dated(self) -> bool:
        return "quarter" in self.columns or "year" in self.columns

    def place(self, entry: int, side: str) -> Problem:
        """The cell that names an entry's lender or borrower."""
        table = self.columns
        if self.direction is None:
            return table.at(side, entry)
        if self.direction.rows_lend == (side == "lender"):
            return table.at("side", entry)
        label = table.headers[table.places["amount"][table.blocks[entry]]]
        return Problem(table.findings.file, "", int(table.grid.numbers[self.layout.row]), label, label)

    def refuse_periods(self) -> None:
        """Periods in headings, or under a header that is not recognised, would be summed into one network."""
        uses = np.bincount(self.columns.rows)
        grid, findings, rows = self.columns.grid, self.columns.findings, np.flatnonzero(uses)
        between = (rows[0] + np.flatnonzero(uses[rows[0] :] == 0)).tolist() if len(rows) else []
        for row in (row for row in between if np.count_nonzero(grid.cells[row] != "") == 1):
            if period_within(text := grid.line(row)):
                message = f"{quote(text)} heads the rows below it. Give each row its period in a column called quarter."
                findings.problem(message, int(grid.numbers[row]))
        for text in (text for text in self.layout.unused if not _CONTRACT_DATE.search(text)):
            cells = pd.unique(grid.cells[rows, self.layout.headers.index(text)])
            if 1 < len(cells) <= limits.QUARTERS and all(read_dates(as_text(cell)) for cell in cells):
                message = "it holds dates. Rename it to quarter if the exposures are as of these, or else delete it."
                findings.problem(message, int(grid.numbers[self.layout.row]), text, text)


@dataclass(frozen=True)
class _Found:
    """A grid with its layout, the `names` of its sheet, file and folders, and findings under its own name."""

    grid: CellGrid
    layout: Layout
    names: list[str]
    findings: Findings

    @property
    def fit(self) -> int:
        """How many of lender, borrower and amount it has."""
        return len(LINK) if "side" in self.layout.places else len(link_columns(self.layout))


def exposure_tables(
    source: Readable, banks: Directory, order: list[str], answers: Answers, findings: Findings
) -> list[ExposureTable]:
    """A matrix without labels has the banks in this `order`."""
    chosen = {name: str(text) for name, text in answers.columns.items() if name in OWN_TO_EXPOSURES}

    conditions = StatedLayout(where=stated_layout(answers, ()).where)

    def laid_out(grid: CellGrid, names: list[str], about: Findings) -> _Found:
        layout = find_layout(grid, EXPOSURE_COLUMNS, chosen, stated=conditions)
        if chosen.keys().isdisjoint(LINK) and len(link_columns(layout)) < len(LINK):
            grid = labelled(grid, order, banks.is_bank)
            layout = find_matrix(grid, banks.is_bank) or layout
        return _Found(grid, layout, [name for name in (grid.sheet, *names) if name], about)

    tables = []
    for grids, names, about in _files(source, answers, findings):
        with reporting(about):
            for found in _sheets_to_read([laid_out(grid, names, about) for grid in grids], answers, about):
                found.findings.previews.append(preview(found.findings.file, found.grid, found.layout.headers))
                note_hidden(found.grid, found.findings)
                is_matrix = "side" in found.layout.places
                tables.append(_matrix(found, banks, answers) if is_matrix else _list(found, chosen, banks, answers))
                if unused := tables[-1].layout.unused:
                    found.findings.notice(f"columns not used: {listing([quote(text) for text in unused], 30)}.")
    for text in answers.unmet_conditions:
        if not any(table.layout.find(text) for table in tables):
            findings.problem(f"there is no header {quote(text)} here or in the balance sheets, as {WHERE.flag} asks.")
    if any(table.layout.where for table in tables) and not any(len(table.columns) for table in tables):
        raise findings.fatal(f"no row has what {WHERE.flag} asks for.")
    return tables


def _files(source: Readable, answers: Answers, findings: Findings) -> list[tuple[list[CellGrid], list[str], Findings]]:
    """Each file's grids, its name with those of its folders, and its findings."""
    given, budget = as_exposures(source), Budget()
    if isinstance(given, np.ndarray):
        return [([array_grid(given)], [], findings)]
    if given is not source:
        findings.notice("each edge of the graph was read as running from the lender to the borrower.")
    files, opened = gather(given, source_name(source, "exposures"), budget, findings), []
    for file in files:
        about = findings if len(files) == 1 and not isinstance(given, list | tuple) else findings.about(file.name)
        with reporting(about):
            if not (grids := grids_of(file, EXPOSURES_SHEET, answers, budget, about)):
                raise about.fatal("it is empty.")
        opened.append((grids, [file.stem, *file.folders], about))
    return opened


def _sheets_to_read(book: list[_Found], answers: Answers, findings: Findings) -> list[_Found]:
    """The sheet that is most like exposures, or all of those if each is named by a period or all were asked for."""
    if len(book) == 1:
        return book
    fit = max(found.fit for found in book)
    best, option = [found for found in book if found.fit == fit], EXPOSURES_SHEET
    periods = {period_within(found.grid.sheet) for found in best}
    together = answers[option] == ALL_SHEETS or (len(periods - {""}) == len(best) and fit == len(LINK))
    names = [found.grid.sheet for found in best]
    others = [found.grid.sheet for found in book if found.fit < fit]
    if (len(best) > 1 and not together) or fit < len(LINK):
        findings.ask(option.key, f"{option.label}: which one?", [*names, *others])
    if len(best) > 1 and not together:
        raise findings.fatal(
            f"the table could be on any of the sheets {listing(list(map(quote, names)))}. Choose one with "
            f"{option.flag}, or read them together with {option.flag} {ALL_SHEETS}."
        )
    read = (
        f"the sheet {quote(names[0])} was" if len(best) == 1 else f"the sheets {listing(list(map(quote, names)))} were"
    )
    findings.notice(f"{read} read, and not {listing(list(map(quote, others)))}." if others else f"{read} read.")
    return [
        _Found(found.grid, found.layout, found.names, findings.about(f"{findings.file}, sheet {quote(name)}"))
        for found, name in zip(best, names, strict=True)
    ]


def _list(found: _Found, chosen: Mapping[str, str], banks: Directory, answers: Answers) -> ExposureTable:
    grid, findings = found.grid, found.findings
    layout, amount = settle_columns(found.layout, chosen, findings)
    layout = check_layout(layout, grid, findings)
    if across := [] if chosen.get("amount") and "amount" not in layout.places else instrument_columns(layout, findings):
        layout = layout.with_places({"amount": across})
    found = replace(found, layout=layout)
    reporter = "" if "lender" in layout.places or chosen.get("lender") else _reporting_bank(found, banks)
    _require_link(found, chosen, banks, LINK[1:] if reporter else LINK)
    headings = fill_blocks(grid, layout, layout.places["amount"], findings)
    keys = layout.at(LINK[:2]) + [place for place in layout.at(_NAMING[:-1]) if place not in layout.at(LINK[:2])]
    body = find_body(grid, layout, keys, layout.places["amount"], findings, headings=headings)
    table, periods = stack(grid, layout.headers, layout.places, body.rows, findings)
    if periods != [""]:
        raise findings.fatal("its headers name periods. Give each exposure a row, with its period in a quarter column.")
    table, instruments = (
        by_instrument(grid, layout, body.rows, findings) if across else (table, read_instruments(table))
    )
    before = len(findings.problems)
    figures = read_figures(table, amount, answers)
    if not sum(findings.unlisted):
        named = [problem.row for problem in findings.problems[before:] if problem.row is not None]
        unexplained = np.isnan(figures["amount"]) & ~np.isin(grid.numbers[table.rows], named)
        table.refuse("amount", unexplained, "the exposure has no amount. Give one, or delete the row.")
    texts = {name: each(table[name], str) if name in table else table[name] for name in _NAMING}
    if reporter:
        texts["lender"] = np.full(len(table), reporter, dtype=object)
        message = f"it has no column of lenders, and was read as the return of {banks.shown(reporter)}."
        findings.notice(message, "lender by name")
    texts["instrument"] = instruments
    texts["seniority"] = read_seniority(table, texts["instrument"], bool(chosen.get("seniority")))
    return ExposureTable(table, layout, body, pd.DataFrame(texts, dtype=object), figures, _labels(found, body), amount)


def _reporting_bank(found: _Found, banks: Directory) -> str:
    """The one bank that a title, or the name of the sheet or the file, gives as the lender; or ""."""
    if not {"borrower", "amount"} <= found.layout.places.keys():
        return ""
    texts = [*found.names, *(text for row in range(found.layout.top) for text in found.grid.texts(row))]
    undated = [text.replace(period_within(text), "") for text in texts]
    pieces = (
        piece.strip(" _-")
        for text in undated
        for piece in (text, text.replace("_", " "), *re.split(r"[:,_]| [-–] ", text))
    )
    # A number or a letter alone is more likely that of a form.
    named = {banks.find(piece) for piece in pieces if len(piece) > 2 and not piece.isdigit()} - {""}
    return named.pop() if len(named) == 1 else ""


def _require_link(found: _Found, chosen: Mapping[str, str], banks: Directory, needed: tuple[str, ...]) -> None:
    """Every column that is `needed` or was asked for, or else the likely reason why one is lacking."""
    grid, layout, findings = found.grid, found.layout, found.findings
    asked_for = [name for name, text in chosen.items() if text and name not in layout.places]
    lacking = [name for name in needed if name not in layout.places and name not in asked_for]
    if not asked_for and not lacking:
        return
    number = int(grid.numbers[layout.row])
    if are_balance_sheets(layout.headers):
        raise findings.fatal(BALANCE_SHEETS_AS_EXPOSURES, number)
    for name in asked_for:
        findings.problem(f"there is no header {quote(chosen[name])}, which was given for {name}.", number)
        ask_for_column(name, filter(None, layout.headers), findings)
    if not any(map(str.isalpha, grid.line(0))):
        size = f"{counted(len(grid.cells), 'row')} and {counted(grid.cells.shape[1], 'column')}"
        raise findings.fatal(
            f"this looks like a matrix without labels, but it has {size} for {counted(len(banks), 'bank')}. "
            "Give it a row and a column for each, or write the banks along the top and down the left side."
        )
    require_columns(lacking, layout.unused, number, findings)
    if any(map(banks.is_bank, layout.unused)):
        findings.problem("if it is a matrix, it needs the banks' names along the top and down the left side.")
    raise findings.error()


def _matrix(found: _Found, banks: Directory, answers: Answers) -> ExposureTable:
    layout, findings = found.layout, found.findings
    table, body = matrix_table(found.grid, layout, findings)
    top: Cells = np.array([layout.headers[place] for place in layout.places["amount"]], dtype=object)[table.blocks]
    side = each(table["side"], str)
    # An empty cell is no exposure, and neither is the cross that often marks the diagonal.
    is_diagonal = each(side, banks.find) == each(top, banks.find)
    crossed = is_diagonal & pd.Series(table["amount"]).isin(["x", "X", "×", "-"]).to_numpy()
    table, side, top = table.keep(~crossed), side[~crossed], top[~crossed]
    figures = {"amount": np.nan_to_num(read_amounts(table, ["amount"], answers)["amount"])}
    direction = direction_of(layout, body, answers[MATRIX], findings)
    lender, borrower = (side, top) if direction.rows_lend else (top, side)
    texts = dict.fromkeys((*_NAMING, "instrument"), "") | {"lender": lender, "borrower": borrower, "seniority": SENIOR}
    entries = pd.DataFrame(texts, dtype=object)
    return ExposureTable(table, layout, body, entries, figures, _labels(found, body), Amount(), direction)


def _labels(found: _Found, body: Body) -> list[str]:
    return [*found.names, *body.titles]
