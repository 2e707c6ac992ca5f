"""One table as figures keyed by bank, period and item, each of which remembers its cell."""

import re
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from contagion.data.quarters import SNAPSHOT
from contagion.data.reading.cells import distinct_texts, each, names_and_errors, read_flags, read_names, refuse_errors
from contagion.data.reading.figures import LARGEST, read_amounts
from contagion.data.reading.findings import Findings, listing, quote
from contagion.data.reading.grid import Cells
from contagion.data.reading.headers import header
from contagion.data.reading.layout import BANK_KEYS, DATE_KEYS, Layout, check_layout, note_rivals
from contagion.data.reading.mapping import FieldMapping, is_money
from contagion.data.reading.merging.periods import UNREAD, Days, read_days, settle_date_columns
from contagion.data.reading.merging.scales import UnitGroup, overruled, read_units
from contagion.data.reading.merging.shares import refuse_shares
from contagion.data.reading.options import BY_NAME, DAY_AFTER, PERIOD, UNIT, YEAR_END, Answers, split_scope
from contagion.data.reading.shapes.blocks import fill_blocks, period_headings, under_headings
from contagion.data.reading.shapes.body import Body, find_body, note_hidden
from contagion.data.reading.shapes.selection import Sheet
from contagion.data.reading.stated import answer_for
from contagion.data.reading.table import Flags, NamedColumns, stack
from contagion.data.reading.units import NO_UNIT, ONES, POWERS, is_unclear, unit_mentioned
from contagion.data.sample import Floats
from contagion.data.schema import LOSS_PREFIX, figure, figure_columns, is_figure

_AMOUNT = re.compile(r"_(amt|amount|value)$")
_RATE = re.compile(r"_(rate|ratio|pct|percent|share)$")
_UNNAMED = "\1"  # starts the id of a row that names no bank, while it may still prove a total


@dataclass(eq=False)
class KeyedTable:
    """Every array runs along the entries of `table`, of which those `kept` are banks' figures.

    A bank that has no id goes by its name. A table without `values` only says what the banks are called. `dated_by`
    is the text from which the whole table has its period, `unclear_scale` one that gives its scale
    unclearly, and `doubted` says why an entry may be a total.
    """

    sheet: Sheet
    table: NamedColumns
    ids: Cells
    has_id: Flags
    names: Cells
    countries: Cells
    days: Days
    values: dict[str, Floats]
    units: list[UnitGroup]
    filled: Cells
    kept: Flags
    partial: bool
    dated_by: str
    unclear_scale: str
    doubted: dict[int, str] = field(default_factory=dict)

    @property
    def money(self) -> list[str]:
        return [name for name in self.values if is_money(name)]

    @property
    def key_column(self) -> str:
        return "bank_id" if "bank_id" in self.table else "bank_name"

    @property
    def is_synthetic(self) -> bool:
        return bool(read_flags(self.table, "synthetic").any())

    @property
    def sources(self) -> list[str]:
        return list(distinct_texts(self.table["source"])[1]) if "source" in self.table else []

    def label(self, entry: int) -> str:
        return "no name" if self.ids[entry].startswith(_UNNAMED) else str(self.names[entry] or self.ids[entry])

    def refuse_unnamed(self, entries: NDArray[np.intp]) -> Flags:
        """Refuse those of `entries` that name no bank or have a formula's error there, and say which they are."""
        needed = np.zeros(len(self.kept), dtype=bool)
        needed[entries] = True
        errors = [refuse_errors(self.table, name, needed) for name in BANK_KEYS]
        unnamed = needed & ~self.has_id
        unnamed[unnamed] = [text.startswith(_UNNAMED) for text in self.ids[unnamed]]
        message = "the row names no bank. Give it one, or delete it if it is a total."
        self.table.refuse(self.key_column, unnamed & ~np.any(errors, axis=0), message)
        return unnamed[entries]

    def unlike(self, entries: Flags) -> Flags:
        """`entries`, if they are the exception."""
        return entries if 2 * np.count_nonzero(entries) < len(entries) else np.zeros_like(entries)


def read_table(sheet: Sheet, mapped: FieldMapping, answers: Answers, several: bool) -> KeyedTable | None:
    """None if there is nothing under its header. It may be one of `several` tables."""
    grid, layout, findings = sheet.grid, sheet.layout, sheet.findings
    layout = settle_date_columns(layout, grid, several or answers[PERIOD] == BY_NAME, findings)
    layout = check_layout(layout, grid, findings)
    note_rivals(layout, grid, mapped.chosen, findings)
    note_hidden(sheet.original, findings)
    layout = _without_rates(layout, mapped, findings)
    layout, items, optional = _items(layout, mapped, findings)
    sheet = replace(sheet, layout=layout)
    keys = layout.at(BANK_KEYS)
    amounts = layout.at(name for name in items if name not in optional) or keys[-1:]
    periods_above = period_headings(grid, layout, amounts)
    headings = [*fill_blocks(grid, layout, amounts, findings), *periods_above]
    body = find_body(grid, layout, keys, amounts, findings, headings=headings)
    if not len(body.rows):
        return None
    table, periods = stack(grid, layout.headers, layout.places, body.rows, findings)
    values = read_amounts(table, items, answers, [name for name in items if not is_money(name)], optional)
    for name, column in values.items():
        refuse = table.set_aside if name in optional else table.refuse
        refuse(name, tiny := (column != 0) & (np.abs(column) < 1 / LARGEST), "{} is too small to be an amount.")
        column[tiny] = np.nan
    _require_periods(sheet, items, periods)
    ids, has_id, names = _banks(table)
    undated = periods == [""] and not periods_above and not layout.at(DATE_KEYS)
    dated_by = _implied(sheet, body, answers, several) if undated else ""
    implied = under_headings(periods_above, table.rows) if periods_above else dated_by
    days = read_days(
        table, answers, periods, implied, [*body.remarks, *(layout.headers[p] for p in layout.at(DATE_KEYS))]
    )
    money = {name: column for name, column in values.items() if is_money(name)}
    default, named = _given_units(sheet, answers)
    for name in refuse_shares(table, layout, body, money, optional, default):
        money[name][:] = np.nan
    if several and not any(map(unit_mentioned, body.remarks)):  # tables in different scales may say so by name
        body = replace(body, notes=[*body.notes, grid.sheet or sheet.file.stem])
    units = read_units(table, money, body, named or default, optional)
    if named:
        units = [replace(group, source="scope") for group in overruled(units, named, findings)]
    elif sheet.published and answers.download and answers.download.unit:
        units = [replace(group, source="title") for group in units]
    unclear = (
        ""
        if named or answer_for(answers, UNIT, ())
        else _unclear_scale(units, body, [layout.headers[p] for p in layout.at(money)])
    )
    if unclear:  # a currency beside a word that is not known does not mean single units
        units = [replace(group, unit=NO_UNIT) if group.unit.scale == ONES else group for group in units]
    kept = days.ordinals != UNREAD
    for name in BANK_KEYS if not kept.all() else ():
        refuse_errors(table, name, ~kept)
    partial = body.ragged or not kept.all()
    countries, filled = read_names(table, "country"), _filled(table)
    return KeyedTable(
        sheet, table, ids, has_id, names, countries, days, values, units, filled, kept, partial, dated_by, unclear
    )


def _given_units(sheet: Sheet, answers: Answers) -> tuple[str, str]:
    """The unit that holds if the table states none, and the one that is given for it by name."""
    scoped = tuple(text for text in answers.several(UNIT) if split_scope(text)[0])
    named = answer_for(Answers({UNIT.key: scoped}), UNIT, sheet.source.stated.names)
    published = answers.download.unit if sheet.published and answers.download else ""
    return published or answer_for(answers, UNIT, ()), named


def _unclear_scale(units: list[UnitGroup], body: Body, headers: list[str]) -> str:
    """A unit's cell, a title or a header's brackets whose scale is not known, or that has two; or ""."""
    if unknown := [group.unit.scale for group in units if group.unit.scale and group.unit.scale not in POWERS]:
        return unknown[0]
    if any(group.source == "cells" and group.unit.scale not in ("", ONES) for group in units):
        return ""
    stated = any(group.source == "title" for group in units)
    said = [*body.remarks, *(inner for text in headers for inner in re.findall(r"[(\[](.+?)[)\]]", text))]
    return next((text for text in said if is_unclear(text) and (unit_mentioned(text) or not stated)), "")


def _without_rates(layout: Layout, mapped: FieldMapping, findings: Findings) -> Layout:
    """loss_loans_rate beside loss_loans_amt is no loss in money. Alone, loss_interest_rate may well be one."""
    losses = [name for name in layout.places if name.startswith(LOSS_PREFIX) and name not in mapped.chosen]
    amounts = {_AMOUNT.sub("", name) for name in losses}
    rates = [name for name in losses if (stem := _RATE.sub("", name)) != name and stem in amounts]
    if rates:
        findings.notice(f"not read, being rates beside their amounts: {listing(rates)}.")
    return layout.without(rates)


def _items(layout: Layout, mapped: FieldMapping, findings: Findings) -> tuple[Layout, list[str], list[str]]:
    """The table's items, and those among them that it can do without, whose headers may have been meant otherwise.

    One of those that is not of the others' periods leaves the layout.
    """
    items = [name for name in dict.fromkeys((*figure_columns(layout.places), *layout.items)) if name in layout.places]
    optional = [name for name in items if is_figure(name) and figure(name).optional and name not in mapped.chosen]
    if len(optional) == len(items):
        return layout, items, []
    periods = {name: {header(layout.headers[place]).period for place in layout.places[name]} for name in items}
    others = set().union(*(periods[name] for name in items if name not in optional))
    for name in [name for name in optional if not periods[name] <= others and (len(others) > 1 or any(periods[name]))]:
        findings.notice(f"{quote(layout.headers[layout.places[name][0]])} is not of the other columns' periods.")
        layout = layout.without([name])
    return (
        layout,
        [name for name in items if name in layout.places],
        [name for name in optional if name in layout.places],
    )


def _implied(sheet: Sheet, body: Body, answers: Answers, several: bool) -> str:
    """The period of a table that has no dates. One that stands alone stays a snapshot unless more is asked."""
    given = answers[PERIOD]
    if given not in ("", BY_NAME):
        return "" if given == SNAPSHOT else given
    named = sheet.dated(body.titles)
    if given or several or sheet.grid.origins or answers[DAY_AFTER] == "yes" or answers[YEAR_END] or sheet.published:
        return named
    if named:
        sheet.findings.notice(f"read as one snapshot. To date it {quote(named)}, give {PERIOD.flag} {BY_NAME}.")
        sheet.findings.ask(PERIOD.key, f"Is the table dated by its name, {quote(named)}?", (BY_NAME, SNAPSHOT))
    return ""


def _require_periods(sheet: Sheet, items: list[str], periods: list[str]) -> None:
    if len(periods) < 2 or periods[0] == "":
        return
    layout = sheet.layout
    for place in layout.at([*items, *DATE_KEYS[:2]]):
        if not header(text := layout.headers[place]).period:
            message = "other headers name a period, as in Equity 2008, and this does not. Add it, or drop the column."
            sheet.findings.problem(message, sheet.header_number, text, text)


def _banks(table: NamedColumns) -> tuple[Cells, Flags, Cells]:
    """Ids, whether each entry has its own, and names."""
    # A formula's error names no bank, and is refused once the row is known to be needed.
    ids, names = (names_and_errors(table, name)[0] for name in BANK_KEYS)
    bare, column = ~ids.astype(bool), "bank_id" if "bank_id" in table else "bank_name"
    if not bare.any():
        return ids, ~bare, names
    elsewhere = bare & (names != "") & pd.Series(names, dtype=object).isin(names[~bare]).to_numpy()
    table.refuse(column, elsewhere, lambda entry: f"{quote(names[entry])} has an id in other rows. Give it here.")
    ids = np.where(bare, names, ids)
    unnamed = np.flatnonzero(ids == "")
    ids[unnamed] = [f"{_UNNAMED}{table.findings.file}{row}" for row in table.rows[unnamed]]
    return ids, ~bare, names


def _filled(table: NamedColumns) -> Cells:
    if "filled" not in table:
        return table["filled"]
    fields = each(table["filled"], str)
    message = '{} is not a list of filled fields, such as "equity". Rename the column if it means something else.'
    table.refuse("filled", each(fields, lambda text: not all(map(is_figure, text.split()))).astype(bool), message)
    return fields
