"""A file of balance sheets as one row for each bank and quarter."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from contagion.data.quarters import SNAPSHOT
from contagion.data.reading.body import NEAR_TOTAL, find_body
from contagion.data.reading.cells import each, read_flags, read_names, read_quarters, read_unit
from contagion.data.reading.figures import LARGEST, read_amounts
from contagion.data.reading.files import COMPLETE, Readable, open_grid
from contagion.data.reading.findings import Findings, counted, listing, quote
from contagion.data.reading.grid import Cells, Grid
from contagion.data.reading.headers import header
from contagion.data.reading.options import DATE_ORDER, SHEET, Answers
from contagion.data.reading.table import (
    Layout,
    Table,
    ask_for_column,
    check_layout,
    find_layout,
    require_columns,
    stack,
)
from contagion.data.reading.units import Unit
from contagion.data.schema import (
    BALANCE_SHEET_COLUMNS,
    IDENTITY,
    INTERBANK,
    LINK,
    figure,
    figure_columns,
    is_figure,
)

_STAND_INS = {"total_assets": "external_assets", "equity": "external_liabilities"}
_NAMES = ("bank_id", "bank_name")


@dataclass(frozen=True, eq=False)
class BalanceSheets:
    """`rows` has the identity, the amounts that the file gives, and `filled`: the fields that it marks as filled.

    Its index is the entry in `table`. It is `partial` if problems kept some of the file's banks out of it.
    """

    rows: pd.DataFrame
    table: Table
    unit: Unit
    synthetic: bool
    unused: list[str]
    partial: bool


def read_balance_sheets(source: Readable, answers: Answers, has_exposures: bool, findings: Findings) -> BalanceSheets:
    chosen = {name: text for name, text in answers.columns.items() if name not in LINK}

    def fit(grid: Grid) -> int:
        layout = find_layout(grid, BALANCE_SHEET_COLUMNS, chosen)
        return len(layout.places) if _lacking(layout, has_exposures) else COMPLETE

    grid = open_grid(source, SHEET, answers, fit, findings)
    layout = find_layout(grid, BALANCE_SHEET_COLUMNS, chosen)
    for total, stand_in in _STAND_INS.items():
        if total in layout.places:
            layout.places.pop(stand_in, None)
    check_layout(layout, grid, chosen, findings)
    require_columns(layout, [name for name in _lacking(layout, has_exposures) if not chosen.get(name)], grid, findings)
    amounts = [name for name in (*_STAND_INS.values(), *figure_columns(layout.places)) if name in layout.places]
    keys = [place for name in _NAMES for place in layout.places.get(name, ())]
    if not keys or not amounts:
        raise findings.error()
    body = find_body(grid, layout, keys, [place for name in amounts for place in layout.places[name]], findings)
    if not len(body.rows):
        raise findings.error() if findings.problems else findings.fatal("there are no figures under its header.")
    table, periods = stack(grid, layout, body.rows, findings)
    rates = [name for name in amounts if is_figure(name) and not figure(name).money]
    optional = [name for name in amounts if is_figure(name) and figure(name).optional and name not in chosen]
    figures = read_amounts(table, amounts, answers, rates, optional)
    for name, values in figures.items():
        table.refuse(name, (values != 0) & (np.abs(values) < 1 / LARGEST), "{} is too small to be an amount.")
    ids, names = _banks(table)
    quarters = _quarters(table, layout, amounts, periods, answers[DATE_ORDER])
    identity = dict(zip(IDENTITY, (ids, names, read_names(table, "country"), quarters), strict=True))
    rows = pd.DataFrame(identity, dtype="str").assign(**figures, filled=_filled(table, amounts))
    rows = rows[(ids != "") & rows["quarter"].notna()]
    partial = body.ragged or len(rows) < int(np.count_nonzero(ids != ""))
    rows = _without_totals(_once_each(rows, table, amounts, layout.unused), table)
    if layout.unused:
        findings.notice(f"columns not used: {listing([quote(text) for text in layout.unused], 30)}.")
    synthetic = bool(read_flags(table, "synthetic").any())
    return BalanceSheets(rows, table, read_unit(table, amounts, body), synthetic, layout.unused, partial)


def _lacking(layout: Layout, has_exposures: bool) -> list[str]:
    needed = [("bank_name", "bank_id"), *_STAND_INS.items(), *((name,) for name in INTERBANK if not has_exposures)]
    return [either[0] for either in needed if not any(name in layout.places for name in either)]


def _banks(table: Table) -> tuple[Cells, Cells]:
    """Ids and names. A bank that never has an id goes by its name."""
    ids, names = (read_names(table, name) for name in _NAMES)
    bare, column = ids == "", "bank_id" if "bank_id" in table else "bank_name"
    table.refuse(column, bare & (names == ""), "the row names no bank. Give it one, or delete it if it is a total.")
    if bare.any():
        elsewhere = bare & (names != "") & pd.Series(names).isin(names[~bare]).to_numpy()
        table.refuse(column, elsewhere, lambda entry: f"{quote(names[entry])} has an id in other rows. Give it here.")
    ids = np.where(bare, names, ids)
    distinct = pd.Series(pd.unique(ids), dtype=object)
    alike = distinct[distinct.str.casefold().duplicated(keep=False)]
    if len(alike):
        shown = listing([quote(text) for text in sorted(alike, key=lambda text: (text.casefold(), text))])
        table.findings.notice(f"read as different banks, though they differ only in case: {shown}.")
    return ids, names


def _quarters(table: Table, layout: Layout, amounts: list[str], periods: list[str], order: str) -> Cells:
    dates = next((name for name in ("quarter", "year") if name in table), "")
    quarters = read_quarters(table, order)
    if periods != [""]:
        for place in (place for name in (*amounts, dates) for place in layout.places.get(name, ())):
            if len(periods) > 1 and not header(text := layout.headers[place]).period:
                message = (
                    "other headers name a period, as in Equity 2008, and this does not. Add it, or drop the column."
                )
                table.findings.problem(message, int(table.grid.numbers[layout.row]), text, text)
        table.findings.notice(f"its headers name the periods, which were read as {listing(periods)}.")
        return np.where(quarters == "", np.array(periods, dtype=object)[table.blocks], quarters)
    undated = (quarters == "") | (quarters == SNAPSHOT)
    if undated.all():
        return np.full(len(table), SNAPSHOT, dtype=object)
    table.refuse(dates, undated, "the row has no quarter, and others have. Write it as 2008Q3.")
    quarters[undated] = None
    return quarters


def _filled(table: Table, amounts: list[str]) -> Cells:
    def is_foreign(text: str) -> bool:
        return any(not is_figure(name) for name in text.split())

    message = (
        f'{{}} is not a list of filled fields, such as "{amounts[0]}". Rename the column if it means something else.'
    )
    fields = each(table["filled"], str)
    if "filled" in table:
        table.refuse("filled", each(fields, is_foreign).astype(bool), message)
    return fields


def _once_each(rows: pd.DataFrame, table: Table, amounts: list[str], unused: list[str]) -> pd.DataFrame:
    key = ["bank_id", "quarter"]
    repeated = rows[rows.duplicated(key, keep=False)]
    if repeated.empty:
        return rows
    versions = repeated.drop_duplicates([*key, *amounts])
    firsts = versions.index.to_series().groupby([versions[name] for name in key]).transform("first")
    clashes = np.isin(np.arange(len(table)), firsts.index[firsts != firsts.index])
    undated = (rows["quarter"] == SNAPSHOT).all()

    def clash(entry: int) -> str:
        bank, first = rows.loc[entry], rows.loc[firsts[entry]]
        name = next(name for name in amounts if str(bank[name]) != str(first[name]))
        when, fix = ("", "Add a quarter column, or keep") if undated else (f" for {bank['quarter']}", "Keep")
        return (
            f"{quote(bank['bank_id'])} is also in row {table.number(firsts[entry])}{when}, with different figures: "
            f"{name} is {first[name]:.15g} there and {bank[name]:.15g} here. {fix} one of them."
        )

    table.refuse("bank_id" if "bank_id" in table else "bank_name", clashes, clash)
    if undated and clashes.any():
        ask_for_column("quarter", unused, table.findings)
    if copies := repeated.index.difference(versions.index).tolist():
        table.findings.notice(
            f"read once: {counted(len(copies), 'repeated row')}, such as row {table.number(copies[0])}."
        )
    # Sorted, so that the order of the file does not decide between two spellings of a name.
    return rows.sort_values(["bank_name", "country", "filled"], ascending=False).drop_duplicates(key)


def _without_totals(rows: pd.DataFrame, table: Table) -> pd.DataFrame:
    """Drops a row such as "EU total" if its assets are the sum of the others', and points out any other suspect."""
    size = next((rows[name] for name in ("total_assets", "external_assets") if name in rows), None)
    if size is None:
        return rows
    labels = rows["bank_name"].where(rows["bank_name"] != "", rows["bank_id"])
    named = labels.isin([text for text in labels.unique() if NEAR_TOTAL.search(text)])
    by_quarter = size.groupby(rows["quarter"])
    sums = (size > 0) & ((by_quarter.transform("sum") - 2 * size).abs() <= 1e-4 * size)
    others = by_quarter.transform("count") - 1
    totals = named & sums & (others > 1)
    for found, verdict in (
        (totals, "passed over as the total of the other banks"),
        ((named & ~totals) | (~named & sums & (others > 4)), "read as a bank, and to be deleted if it is a total"),
    ):
        if found.any():
            shown = [f"{quote(text)} (row {table.number(int(e))})" for e, text in _firsts(labels[found])]
            table.findings.notice(f"{verdict}: {listing(shown)}.")
    return rows[~totals]


def _firsts(labels: "pd.Series[str]") -> list[tuple[int, str]]:
    distinct = labels.drop_duplicates()
    return list(zip(distinct.index, distinct, strict=True))
