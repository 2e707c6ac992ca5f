"""A file of exposures as one row for each lender, borrower and quarter, among the banks of the balance sheets."""

import difflib
from dataclasses import dataclass

import numpy as np
import pandas as pd

from contagion import limits
from contagion.data.quarters import SNAPSHOT, period_within, read_dates
from contagion.data.reading.cells import each, read_flags
from contagion.data.reading.figures import read_amounts
from contagion.data.reading.findings import Findings, Problem, counted, listing, quote
from contagion.data.reading.grid import CellGrid, Cells, as_text
from contagion.data.reading.layout import Layout, ask_for_column, check_layout, find_layout, require_columns
from contagion.data.reading.matrix import array_grid, find_matrix, labelled, matrix_table, rows_lend
from contagion.data.reading.merging.calendar import to_quarters
from contagion.data.reading.merging.periods import date_column, read_days
from contagion.data.reading.merging.scales import in_one_unit, read_units
from contagion.data.reading.merging.shares import refuse_shares
from contagion.data.reading.opening.budget import Budget
from contagion.data.reading.opening.files import File, Readable, gather, source_name
from contagion.data.reading.opening.formats import grids_of, preview
from contagion.data.reading.opening.objects import as_exposures
from contagion.data.reading.options import EXPOSURES_SHEET, MATRIX, Answers
from contagion.data.reading.shapes.blocks import fill_blocks
from contagion.data.reading.shapes.body import Body, find_body, note_hidden
from contagion.data.reading.table import Flags, NamedColumns, stack
from contagion.data.reading.units import Unit
from contagion.data.sample import Floats
from contagion.data.schema import EVERY_QUARTER, EXPOSURE_COLUMNS, LINK


@dataclass(frozen=True, eq=False)
class Exposures:
    """`links` has lender, borrower, amount and quarter, in order of quarter, lender and borrower.

    In the `drawn` quarters they are marked as a reconstruction.
    """

    links: pd.DataFrame
    synthetic: bool
    drawn: tuple[str, ...]


class _Directory:
    """Finds a bank by its id, or else by its name, or else by either in any case."""

    def __init__(self, rows: pd.DataFrame) -> None:
        pairs = rows[["bank_id", "bank_name"]].drop_duplicates().to_numpy().tolist()
        self._ids = {bank for bank, _ in pairs}
        self._names: dict[str, set[str]] = {}
        self._folded: dict[str, set[str]] = {}
        for bank, name in pairs:
            self._names.setdefault(name, set()).add(bank)
            for text in (bank, name):
                self._folded.setdefault(text.casefold(), set()).add(bank)

    def __len__(self) -> int:
        return len(self._ids)

    def matches(self, text: str) -> set[str]:
        if text in self._ids:
            return {text}
        return (self._names.get(text) or self._folded.get(text.casefold(), set())) if text else set()

    def is_bank(self, text: str) -> bool:
        return bool(self.matches(text))

    def find(self, text: str) -> str:
        return next(iter(found)) if len(found := self.matches(text)) == 1 else ""

    def complaint(self, text: str) -> str:
        if not text:
            return "no bank is named."
        if found := self.matches(text):
            return f"{quote(text)} is the name of several banks. Use an id: {listing(sorted(map(quote, found)))}."
        near = difflib.get_close_matches(text[:100].casefold(), list(self._folded)[:5000], 1, 0.75)
        hint = f"Did you mean {quote(min(self._folded[near[0]]))}?" if near else "Add it there, or delete this entry."
        return f"{quote(text)} is not a bank in the balance sheets. {hint}"


def read_exposures(source: Readable, rows: pd.DataFrame, unit: Unit, answers: Answers, findings: Findings) -> Exposures:
    """`rows` are the balance sheets, in the order of their files, and `unit` is theirs."""
    chosen = {name: str(text) for name, text in answers.columns.items() if name in LINK}
    banks, order = _Directory(rows), rows["bank_id"].unique().tolist()

    def laid_out(grid: CellGrid) -> tuple[CellGrid, Layout]:
        layout = find_layout(grid, EXPOSURE_COLUMNS, chosen)
        if chosen or all(name in layout.places for name in LINK):
            return grid, layout
        grid = labelled(grid, order, banks.is_bank)
        return grid, find_matrix(grid, banks.is_bank) or layout

    grids = _grids(source, answers, findings)
    grid, layout = _best([laid_out(grid) for grid in grids], findings)
    note_hidden(grid, findings)
    if "side" in layout.places:
        table, body, links = _matrix(grid, layout, banks, answers, findings)
    else:
        table, body, links = _list(grid, layout, chosen, banks, answers, findings)
    if layout.unused:
        findings.notice(f"columns not used: {listing([quote(text) for text in layout.unused], 30)}.")
    table.refuse(
        "amount", (links["amount"] < 0).to_numpy(), "{} is negative. Swap the lender and the borrower instead."
    )
    own = (links["lender"] == links["borrower"]) & (links["lender"] != "") & (links["amount"] > 0)
    table.refuse("amount", own.to_numpy(), lambda e: f"{quote(links['lender'][e])} lends to itself. Delete this entry.")
    refuse_shares(table, layout, body, ["amount"])
    links["amount"] = _in_unit(links["amount"].to_numpy(copy=True), table, body, unit)
    if drawn := int((marked := read_flags(table, "reconstructed")).sum()):
        findings.notice(
            f"marked as reconstructed, and so one plausible draw, not a record: {counted(drawn, 'exposure')}."
        )
    links["quarter"] = pd.array(_quarters(table, links, set(rows["quarter"].unique()), answers), "str")
    if "quarter" not in table and "year" not in table:
        _refuse_periods(table, layout)
    sound = (links["lender"] != "") & (links["borrower"] != "") & (links["amount"] >= 0) & links["quarter"].notna()
    synthetic, reconstructed = bool(read_flags(table, "synthetic").any()), set(links["quarter"][sound & marked])
    return Exposures(_summed(links[sound & ~own], table), synthetic, tuple(sorted(reconstructed)))


def _grids(source: Readable, answers: Answers, findings: Findings) -> list[CellGrid]:
    given, budget = as_exposures(source), Budget()
    if isinstance(given, np.ndarray):
        return [array_grid(given)]
    if given is not source:
        findings.notice("each edge of the graph was read as running from the lender to the borrower.")
    files: list[File] = gather(given, source_name(source, "exposures"), budget, findings)
    if len(files) > 1:
        raise findings.fatal("exposures are read from one file. Put them in one, with a column of quarters.")
    if not (grids := grids_of(files[0], EXPOSURES_SHEET, answers, budget, findings)):
        raise findings.fatal("it is empty.")
    return grids


def _best(tables: list[tuple[CellGrid, Layout]], findings: Findings) -> tuple[CellGrid, Layout]:
    """Of a workbook's sheets, the one that is most like exposures."""
    fits = [len(LINK) if "side" in layout.places else len(layout.places.keys() & LINK) for _, layout in tables]
    best = [table for table, fit in zip(tables, fits, strict=True) if fit == max(fits)]
    if len(tables) > 1:
        option, names = EXPOSURES_SHEET, [grid.sheet for grid, _ in (*best, *tables)]
        if len(best) > 1 or max(fits) < len(LINK):
            findings.ask(option.key, f"{option.label}: which one?", names)
        if len(best) > 1:
            shown = listing([quote(name) for name in names[: len(best)]])
            raise findings.fatal(f"the table could be on any of the sheets {shown}. Choose one with {option.flag}.")
        others = listing([quote(name) for name in names[1:] if name != names[0]])
        findings.notice(f"the sheet {quote(names[0])} was read, and not {others}.")
        findings.file += f", sheet {quote(names[0])}"
    findings.previews.append(preview(findings.file, best[0][0], best[0][1].headers))
    return best[0]


def _in_unit(amounts: Floats, table: NamedColumns, body: Body, unit: Unit) -> Floats:
    """In the balance sheets' scale, if both state theirs."""
    patches, findings = read_units(table, {"amount": amounts}, body), table.findings
    own = next((patch.unit for patch in patches if unit.currency != patch.unit.currency != ""), Unit())
    if unit.currency and own.currency:
        findings.problem(f"it is in {quote(own)} and the balance sheets in {quote(unit)}. Convert one of them.")
    elif not unit.scale and len({patch.unit.scale for patch in patches}) > 1:
        findings.problem("its amounts are in several scales, and the balance sheets state none. Give them a unit.")
    elif (stated := in_one_unit(patches, findings, unit)).scale and not unit.scale and unit.currency:
        findings.notice(f"the balance sheets state no scale, and were taken to be in {stated} as well.")
    return amounts


def _list(
    grid: CellGrid, layout: Layout, chosen: dict[str, str], banks: _Directory, answers: Answers, findings: Findings
) -> tuple[NamedColumns, Body, pd.DataFrame]:
    check_layout(layout, grid, findings)
    if lacking := [name for name in LINK if name not in layout.places]:
        number = int(grid.numbers[layout.row])
        for name in (name for name in lacking if chosen.get(name)):
            findings.problem(f"there is no header {quote(chosen[name])}, which was given for {name}.", number)
            ask_for_column(name, filter(None, layout.headers), findings)
        if not any(map(str.isalpha, grid.line(0))):
            size = f"{counted(len(grid.cells), 'row')} and {counted(grid.cells.shape[1], 'column')}"
            raise findings.fatal(
                f"this looks like a matrix without labels, but it has {size} for {counted(len(banks), 'bank')}. "
                "Give it a row and a column for each, or write the banks along the top and down the left side."
            )
        require_columns([name for name in lacking if not chosen.get(name)], layout.unused, number, findings)
        if any(map(banks.is_bank, layout.unused)):
            findings.problem("if it is a matrix, it needs the banks' names along the top and down the left side.")
        raise findings.error()
    headings = fill_blocks(grid, layout, layout.places["amount"], findings)
    body = find_body(grid, layout, layout.at(LINK[:2]), layout.places["amount"], findings, headings=headings)
    table, periods = stack(grid, layout.headers, layout.places, body.rows, findings)
    if periods != [""]:
        raise findings.fatal("its headers name periods. Give each exposure a row, with its period in a quarter column.")
    before = len(findings.problems)
    amounts = read_amounts(table, ["amount"], answers)["amount"]
    named = {problem.row for problem in findings.problems[before:]}
    if not sum(findings.unlisted):
        unexplained = np.isnan(amounts) & ~np.isin(grid.numbers[table.rows], [row for row in named if row is not None])
        table.refuse("amount", unexplained, "the exposure has no amount. Give one, or delete the row.")
    sides = {name: _banks(table, name, banks, np.ones(len(table), dtype=bool)) for name in LINK[:2]}
    return table, body, pd.DataFrame(sides, dtype="str").assign(amount=amounts)


def _matrix(
    grid: CellGrid, layout: Layout, banks: _Directory, answers: Answers, findings: Findings
) -> tuple[NamedColumns, Body, pd.DataFrame]:
    table, body = matrix_table(grid, layout, findings)
    labels = [layout.headers[place] for place in layout.places["amount"]]
    top = np.array([banks.find(text) for text in labels], dtype=object)
    unknown, number = [text for text in labels if not banks.find(text)], int(grid.numbers[layout.row])
    findings.several((Problem(findings.file, banks.complaint(t), number, t, t) for t in unknown), len(unknown))
    side = _banks(table, "side", banks, table.blocks == 0)
    # An empty cell is no exposure, and neither is the cross that often marks the diagonal.
    crossed = (side == top[table.blocks]) & pd.Series(table["amount"]).isin(["x", "X", "×", "-"]).to_numpy()
    table, side = table.keep(~crossed), side[~crossed]
    amounts = np.nan_to_num(read_amounts(table, ["amount"], answers)["amount"])
    lends = rows_lend(layout, body, answers[MATRIX], findings)
    if lends is None:
        amounts = np.minimum(amounts, 0)  # until the direction is known, no total can be checked
    lender, borrower = (side, top[table.blocks]) if lends else (top[table.blocks], side)
    return table, body, pd.DataFrame({"lender": lender, "borrower": borrower}, dtype="str").assign(amount=amounts)


def _banks(table: NamedColumns, name: str, banks: _Directory, checked: Flags) -> Cells:
    texts, ids = each(table[name], str), each(table[name], banks.find)
    table.refuse(name, (ids == "") & checked, lambda entry: banks.complaint(texts[entry]))
    return ids


def _quarters(table: NamedColumns, links: pd.DataFrame, held: set[str], answers: Answers) -> Cells:
    """Each entry's quarter, or None for one that is not to be used."""
    if "quarter" not in table and "year" not in table:
        return np.full(len(table), EVERY_QUARTER, dtype=object)
    pairs = links.groupby(["lender", "borrower"]).ngroup().to_numpy().astype(np.intp)
    calendar = to_quarters(read_days(table, answers), pairs, answers, table.findings)
    quarters: Cells = calendar.quarters[calendar.codes]
    quarters[each(table[date_column(table)], str.lower) == SNAPSHOT] = SNAPSHOT
    named = set(pd.unique(quarters)) - {None}
    if named <= {EVERY_QUARTER}:
        return quarters
    message = "the row has no quarter, and others have. Give every exposure a quarter, or none."
    table.refuse(date_column(table), quarters == EVERY_QUARTER, message)
    named.discard(EVERY_QUARTER)
    if len(named) == 1 and SNAPSHOT in held | named and len(held) == 1:
        if held != named:
            table.findings.notice(f"its exposures for {min(named)} were used for the balance sheets' {min(held)}.")
        return np.full(len(table), min(held), dtype=object)
    if foreign := sorted(named - held):
        report = table.findings.notice if named & held else table.findings.problem
        report(f"the exposures for {listing(foreign)} cannot be used: the balance sheets have no such quarter.")
    quarters[~pd.Series(quarters).isin(held).to_numpy()] = None
    return quarters


def _refuse_periods(table: NamedColumns, layout: Layout) -> None:
    """Periods in headings, or under a header that is not recognised, would be summed into one network."""
    rows = np.unique(table.rows)
    between = np.setdiff1d(np.arange(rows[0], rows[-1]), rows).tolist() if len(rows) else []
    for row in (row for row in between if np.count_nonzero(table.grid.cells[row] != "") == 1):
        if period_within(text := table.grid.line(row)):
            message = f"{quote(text)} heads the rows below it. Give each row its period in a column called quarter."
            table.findings.problem(message, int(table.grid.numbers[row]))
    for text in layout.unused:
        cells = pd.unique(table.grid.cells[rows, layout.headers.index(text)])
        if 1 < len(cells) <= limits.QUARTERS and all(read_dates(as_text(cell)) for cell in cells):
            message = "it holds dates. Rename it to quarter if the exposures are as of these, or else delete it."
            table.findings.problem(message, int(table.grid.numbers[layout.row]), text, text)


def _summed(links: pd.DataFrame, table: NamedColumns) -> pd.DataFrame:
    key = ["quarter", "lender", "borrower"]
    lent = links[links["amount"] > 0]
    limits.require_within(len(lent), limits.ROWS, "exposures", "Keep fewer banks or quarters.")
    if (again := lent.duplicated(key)).any():
        entry = int(lent.index[again][0])
        pair = f"{quote(lent['lender'][entry])} to {quote(lent['borrower'][entry])} in row {table.number(entry)}"
        table.findings.notice(
            f"summed with an earlier one for the same pair: {counted(again.sum(), 'amount')}, such as {pair}."
        )
    # One zero is kept in a quarter that has nothing else, to say that its network is known to be empty.
    nothing = links[~links["quarter"].isin(lent["quarter"].unique()) & (links["lender"] != links["borrower"])]
    kept = pd.concat([lent, nothing.sort_values(key).drop_duplicates("quarter")])
    # Sorted by amount first, so that the order of the file cannot move a sum's last digit.
    summed = kept.sort_values("amount").groupby(key)["amount"].sum().reset_index()
    return summed[[*LINK, "quarter"]].astype(dict.fromkeys(key, "str"))
