"""The columns of a deposit run. Most work does not use them, so they never keep a file from being read."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import islice

import pandas as pd

from contagion.data.reading.balance_sheets import BalanceSheets
from contagion.data.reading.findings import Findings, ReadError, counted, listing, quote
from contagion.data.reading.headers import holds_figures, recognise
from contagion.data.reading.options import Answers
from contagion.data.run_faults import faults, out_of_range_faults
from contagion.data.schema import (
    BALANCE_SHEET_COLUMNS,
    CLASS_PREFIX,
    HELD_MARKET_VALUE,
    RUN_COLUMNS,
    SECURITY_BOOKS,
    TO_MATURITY,
)
from contagion.data.suspects import CELL, Suspect

_DISPENSABLE = frozenset(
    (
        *(name for name in RUN_COLUMNS if not name.startswith(CLASS_PREFIX)),
        *SECURITY_BOOKS,
        HELD_MARKET_VALUE,
        "subordinated_debt",
    )
)
_MOST_CELLS = 500


def read_despite_run_columns(
    read: Callable[[Answers, Findings], BalanceSheets], answers: Answers, findings: Findings
) -> BalanceSheets:
    """`read`, and if that fails only for such columns that nobody asked for, `read` without them."""
    second = Findings(findings.file, noted=[*findings.noted])
    try:
        sheets = read(answers, findings)
        if not findings.problems:
            return sheets
        failure = None
    except ReadError as error:
        failure = error
    headers = (text for preview in findings.previews for text in preview.headers)
    named = {found[0] for text in headers if (found := recognise(text, BALANCE_SHEET_COLUMNS))}
    if (unasked := sorted(named & _DISPENSABLE - answers.columns.keys())) and findings.problems:
        try:
            without = read(replace(answers, columns={**answers.columns, **dict.fromkeys(unasked, "")}), second)
        except ReadError:
            without = None
        if without and not second.problems:
            second.notice(f"read without {listing(unasked)}, which gave this problem: {findings.problems[0]}")
            vars(findings).update(vars(second))  # the caller goes on with what the second reading found
            return replace(without, findings=findings, answers=replace(without.answers, columns=answers.columns))
    if failure:
        raise failure
    return sheets


def with_run_columns(rows: pd.DataFrame, sheets: BalanceSheets) -> pd.DataFrame:
    """`rows` with the two books of securities as classes, and the unrealised loss in place of a market value."""
    for book in (book for book in SECURITY_BOOKS if book in rows):
        # A negative class leaves its bank out, which a column that was only recognised must not do.
        if (negative := rows.index[rows[book] < 0]).size:
            cell = sheets.cell(int(negative[0]), book)
            sheets.findings.notice(
                f"negative {book} were read as missing: {counted(len(negative), 'cell')}, such as {cell.place}."
            )
        rows = _filled_from(rows, CLASS_PREFIX + book, rows[book].where(rows[book] >= 0)).drop(columns=book)
    if HELD_MARKET_VALUE not in rows:
        return rows
    market, rows = rows[HELD_MARKET_VALUE], rows.drop(columns=HELD_MARKET_VALUE)
    if TO_MATURITY not in rows:
        sheets.findings.notice(
            f"the market value of held securities is of no use without their book value, {TO_MATURITY}."
        )
        return rows
    loss = rows[TO_MATURITY] - market.where(market >= 0)
    if "unrealised_loss" in rows and (apart := (rows["unrealised_loss"] - loss).abs() > 0.01 * rows[TO_MATURITY]).any():
        row = int(rows.index[apart][0])
        sheets.findings.notice(
            f"the unrealised loss is not book value less market value in {counted(int(apart.sum()), 'row')}: "
            f"{quote(rows['bank_id'][row])} has {rows['unrealised_loss'][row]:.10g} against {loss[row]:.10g}. "
            "It is used as given, so a loss must be positive. To use the market values, give --column unrealised_loss=."
        )
    return _filled_from(rows, "unrealised_loss", loss)


def without_strays(sheets: BalanceSheets) -> BalanceSheets:
    """A further table that has only such columns adds no bank and no quarter."""
    rows = sheets.rows
    if all(not _DISPENSABLE.issuperset(part.keyed.values) for part in sheets.merged.parts if part.keyed.values):
        return sheets
    others = [name for name in rows.columns if holds_figures(name) and name not in _DISPENSABLE]
    reports = rows[rows[others].notna().any(axis=1)]
    is_stray = ~rows["bank_id"].isin(reports["bank_id"]) | ~rows["quarter"].isin(reports["quarter"])
    if reports.empty or not is_stray.any():
        return sheets
    first = rows[is_stray].iloc[0]
    sheets.findings.notice(
        f"passed over, having no balance sheet to join: {counted(int(is_stray.sum()), 'row')}, such as "
        f"{quote(first['bank_id'])} in {first['quarter']}."
    )
    return replace(sheets, rows=rows[~is_stray])


def faulty_cells(rows: pd.DataFrame, sheets: BalanceSheets) -> Iterator[Suspect]:
    """Where the files have each figure that would stop a run, the latest first, so that its refusal can say so."""
    for fault in (*out_of_range_faults(rows, RUN_COLUMNS), *faults(rows)):
        stand_in = HELD_MARKET_VALUE if fault.field == "unrealised_loss" else fault.field.removeprefix(CLASS_PREFIX)
        source = fault.field if fault.field in sheets.rows else stand_in
        for row in islice(fault.rows.sort_values("quarter", ascending=False).itertuples(), _MOST_CELLS):
            cell = sheets.cell(int(str(row.Index)), source)
            where = ", ".join(filter(None, (cell.file, cell.place)))
            yield Suspect(CELL, where, str(row.quarter), str(row.bank_id), field=fault.field)


def _filled_from(rows: pd.DataFrame, name: str, figures: "pd.Series[float]") -> pd.DataFrame:
    return rows.assign(**{name: rows[name].fillna(figures) if name in rows else figures})
