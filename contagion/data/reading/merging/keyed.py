"""One table as figures keyed by bank, period and item, each of which remembers its cell."""

from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from contagion.data.quarters import SNAPSHOT
from contagion.data.reading.cells import distinct_texts, each, read_flags, read_names
from contagion.data.reading.figures import LARGEST, read_amounts
from contagion.data.reading.findings import Findings, quote
from contagion.data.reading.grid import Cells
from contagion.data.reading.headers import header
from contagion.data.reading.layout import BANK_KEYS, DATE_KEYS, Layout, check_layout, note_rivals
from contagion.data.reading.mapping import FieldMapping, is_money
from contagion.data.reading.merging.periods import UNREAD, Days, read_days, settle_date_columns
from contagion.data.reading.merging.scales import UnitGroup, read_units
from contagion.data.reading.merging.shares import refuse_shares
from contagion.data.reading.options import BY_NAME, DAY_AFTER, PERIOD, UNIT, YEAR_END, Answers
from contagion.data.reading.shapes.blocks import fill_blocks, period_headings, under_headings
from contagion.data.reading.shapes.body import Body, find_body, note_hidden
from contagion.data.reading.shapes.selection import Sheet
from contagion.data.reading.table import Flags, NamedColumns, stack
from contagion.data.reading.units import unit_mentioned
from contagion.data.sample import Floats
from contagion.data.schema import figure, figure_columns, is_figure

_UNNAMED = "\1"  # starts the id of a row that names no bank, while it may still prove a total


@dataclass(eq=False)
class KeyedTable:
    """Every array runs along the entries of `table`, of which those `kept` are banks' figures.

    A bank that has no id goes by its name. A table without `values` only says what the banks are called. `dated_by`
    is the text from which the whole table has its period, and `doubted` says why an entry may be a total.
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

    def refuse_unnamed(self) -> None:
        unnamed = self.kept & ~self.has_id & ~self.names.astype(bool)
        self.table.refuse(
            self.key_column, unnamed, "the row names no bank. Give it one, or delete it if it is a total."
        )
        self.kept &= ~unnamed

    def unlike(self, entries: Flags) -> Flags:
        """`entries`, if they are the exception."""
        return entries if 2 * np.count_nonzero(entries) < len(entries) else np.zeros_like(entries)


def read_table(sheet: Sheet, mapped: FieldMapping, answers: Answers, several: bool) -> KeyedTable | None:
    """None if there is nothing under its header. It may be one of `several` tables."""
    grid, layout, findings = sheet.grid, sheet.layout, sheet.findings
    settle_date_columns(layout, grid, several or answers[PERIOD] == BY_NAME, findings)
    check_layout(layout, grid, findings)
    note_rivals(layout, grid, mapped.chosen, findings)
    note_hidden(sheet.original, findings)
    items, optional = _items(layout, mapped, findings)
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
    days = read_days(table, answers, periods, under_headings(periods_above, table.rows) if periods_above else dated_by)
    money = {name: column for name, column in values.items() if is_money(name)}
    for name in refuse_shares(table, layout, body, money, optional, answers[UNIT]):
        money[name][:] = np.nan
    if several and not any(map(unit_mentioned, body.remarks)):  # tables in different scales may say so by name
        body = replace(body, notes=[*body.notes, grid.sheet or sheet.file.stem])
    units = read_units(table, money, body, answers[UNIT], optional)
    kept = days.ordinals != UNREAD
    partial = body.ragged or not kept.all()
    countries, filled = read_names(table, "country"), _filled(table)
    return KeyedTable(sheet, table, ids, has_id, names, countries, days, values, units, filled, kept, partial, dated_by)


def _items(layout: Layout, mapped: FieldMapping, findings: Findings) -> tuple[list[str], list[str]]:
    """The table's items, and those among them that it can do without, whose headers may have been meant otherwise."""
    items = [name for name in dict.fromkeys((*figure_columns(layout.places), *layout.items)) if name in layout.places]
    optional = [name for name in items if is_figure(name) and figure(name).optional and name not in mapped.chosen]
    if len(optional) == len(items):
        return items, []
    periods = {name: {header(layout.headers[place]).period for place in layout.places[name]} for name in items}
    others = set().union(*(periods[name] for name in items if name not in optional))
    for name in [name for name in optional if not periods[name] <= others and (len(others) > 1 or any(periods[name]))]:
        findings.notice(f"{quote(layout.headers[layout.places.pop(name)[0]])} is not of the other columns' periods.")
    return [name for name in items if name in layout.places], [name for name in optional if name in layout.places]


def _implied(sheet: Sheet, body: Body, answers: Answers, several: bool) -> str:
    """The period of a table that has no dates. One that stands alone stays a snapshot unless more is asked."""
    given = answers[PERIOD]
    if given not in ("", BY_NAME):
        return "" if given == SNAPSHOT else given
    named = sheet.dated(body.titles)
    if given or several or sheet.grid.origins or answers[DAY_AFTER] == "yes" or answers[YEAR_END] or answers.download:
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
    ids, names = (read_names(table, name) for name in BANK_KEYS)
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
