"""Tables merged on bank, quarter and item. Those that agree become one; where two cells differ, both are named."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from contagion.data.quarters import SNAPSHOT, month_number
from contagion.data.reading.findings import Findings, Problem, counted, listing, quote
from contagion.data.reading.grid import Cells
from contagion.data.reading.headers import TERM
from contagion.data.reading.layout import ask_for_column
from contagion.data.reading.merging.calendar import to_quarters
from contagion.data.reading.merging.keyed import KeyedTable
from contagion.data.reading.merging.periods import UNDATED, Days, date_column
from contagion.data.reading.options import PERIOD, PREFER, SHEET, WHERE, Answers
from contagion.data.reading.table import Flags
from contagion.data.reading.units import words
from contagion.data.sample import Floats
from contagion.data.schema import is_figure, label_in_sentence

Index = NDArray[np.intp]

_AGREE = 1e-9  # of a figure: what a conversion or a spreadsheet's arithmetic may leave
_CODES = 4  # digits in two cells. More are amounts, and no codes for kinds of rows
_LISTED = 5  # conflicts. More have one cause, which is named once


@dataclass(frozen=True, eq=False)
class Part:
    """The `entries` of a table that are used, and the merged `rows` that they go to."""

    keyed: KeyedTable
    entries: Index
    rows: Index


@dataclass(frozen=True, eq=False)
class Merged:
    """A row for each bank and quarter, in the order in which the tables first name them."""

    parts: list[Part]
    keys: dict[str, Cells]
    figures: dict[str, Floats]
    monthly: bool

    def __len__(self) -> int:
        return len(self.keys["bank_id"])

    def cell(self, row: int, items: Sequence[str], message: str = "") -> Problem:
        """Where the row has its figure for one of `items`, or else where it first stands."""
        held = [(p.keyed, int(entry)) for p in self.parts for entry in p.entries[p.rows == row]]
        for keyed, entry in held:
            for item in items:
                if item in keyed.values and not np.isnan(keyed.values[item][entry]):
                    return keyed.table.at(item, entry, message)
        return held[0][0].table.at(items[0], held[0][1], message)


@dataclass(frozen=True)
class _Conflict:
    item: str
    row: int
    first: tuple[KeyedTable, int]
    second: tuple[KeyedTable, int]


def merge(tables: Sequence[KeyedTable], answers: Answers, findings: Findings) -> Merged:
    """A table without figures makes no row, and only gives names and countries to those of the others."""
    tables = sorted(tables, key=lambda keyed: not keyed.values)
    _join_by_name(tables, findings)
    _date_all(tables, findings)
    entries = [np.flatnonzero(keyed.kept) for keyed in tables]

    def joined(column: Sequence[NDArray[np.generic]]) -> Cells:
        return np.concatenate([values[kept] for values, kept in zip(column, entries, strict=True)])

    banks, ids = pd.factorize(joined([keyed.ids for keyed in tables]))
    days = Days(joined([t.days.ordinals for t in tables]), joined([t.days.exact for t in tables]))  # type: ignore[arg-type]
    calendar = to_quarters(days, banks, answers, findings)
    used = ~pd.isna(calendar.quarters)[calendar.codes]
    ends = np.cumsum(list(map(len, entries)))[:-1]
    for keyed, own, needed in zip(tables, entries, np.split(used, ends), strict=True):
        if keyed.values:
            needed[needed] = ~keyed.refuse_unnamed(own[needed])
    making = used & np.repeat([bool(keyed.values) for keyed in tables], list(map(len, entries)))
    key = banks * len(calendar.quarters) + calendar.codes
    rows = np.full(len(key), -1)
    rows[making], distinct = pd.factorize(key[making])
    if (naming := used & ~making).any():
        rows[naming] = pd.Index(distinct).get_indexer(pd.Index(key[naming]))
    of_bank, quarters = np.divmod(distinct, max(len(calendar.quarters), 1))
    keys = {
        "bank_id": ids[of_bank],
        "quarter": np.where(calendar.quarters == "", SNAPSHOT, calendar.quarters)[quarters],
    }
    for name, attribute in (("bank_name", "names"), ("country", "countries"), ("filled", "filled")):
        texts = joined([getattr(keyed, attribute) for keyed in tables])
        keys[name] = texts[making] if making.sum() == len(distinct) == len(key) else _best(texts, rows, len(distinct))
        if len(tables) > 1 and name != "filled":
            keys[name] = np.where(keys[name] == "", _best(texts, banks, len(ids))[of_bank], keys[name])
    splits = np.split(rows, ends)
    parts = [Part(t, e[r >= 0], r[r >= 0]) for t, e, r in zip(tables, entries, splits, strict=True) if t.values]
    merged = Merged(parts, keys, {}, calendar.monthly)
    _gather(merged, answers[PREFER], findings)
    if not answers.download:  # whose schedules are empty for many banks
        _note_coverage(parts, of_bank, merged, findings)
    _note_case(ids, findings)
    return merged


def _best(texts: Cells, rows: Index, count: int) -> Cells:
    """Each row's last text in the alphabet, so that the order of the tables does not decide between two spellings."""
    codes, distinct = pd.factorize(np.append(texts, ""), sort=True)
    best = np.zeros(count, dtype=np.intp)
    np.maximum.at(best, rows[rows >= 0], codes[:-1][rows >= 0])
    found: Cells = distinct[best]
    return found


def loosely(text: str) -> str:
    return f"\1{''.join(words(text)) or text}"


def _spellings(tables: Sequence[KeyedTable]) -> dict[str, set[str]]:
    """The ids that each id and name stands for, as it is written and `loosely`."""
    known: dict[str, set[str]] = {}
    for keyed in tables:
        for bank, name in set(zip(keyed.ids[keyed.has_id], keyed.names[keyed.has_id], strict=True)):
            for text in filter(None, (bank, name)):
                known.setdefault(text, set()).add(bank)
                known.setdefault(loosely(text), set()).add(bank)
    return known


def _join_by_name(tables: Sequence[KeyedTable], findings: Findings) -> None:
    """A table without ids takes them from those that have both, and a name may differ in case and punctuation."""
    if len(tables) < 2 or all(keyed.has_id.all() for keyed in tables):
        return
    known = _spellings(tables)
    respelled: dict[str, str] = {}
    for keyed in (keyed for keyed in tables if "bank_id" not in keyed.table):
        codes, distinct = pd.factorize(keyed.ids)
        loose = pd.Series(list(map(loosely, distinct)), dtype=object)
        found = []
        for text, key, twice in zip(distinct, loose, loose.duplicated(keep=False), strict=True):
            banks = known.get(text) or (set() if twice else known.get(key, set()))
            found.append(next(iter(banks)) if len(banks) == 1 else text)
            if len(banks) > 1:
                message = (
                    f"{{}} is the name of several banks: {listing(sorted(map(quote, banks)))}. Add a column of ids."
                )
                keyed.table.refuse("bank_name", keyed.ids == text, message)
            elif banks and text not in known:
                respelled[text] = found[-1]
            elif not banks:
                known[text] = {text}
                known.setdefault(key, {text})
        ids = np.array(found, dtype=object)[codes]
        keyed.names = np.where(ids == keyed.ids, keyed.names, "")
        keyed.ids = ids
    if respelled:
        pairs = [f"{quote(text)} and {quote(bank)}" for text, bank in respelled.items()]
        findings.notice(f"taken as one bank, differing only in case or punctuation: {listing(pairs, 4)}.")


def _date_all(tables: Sequence[KeyedTable], findings: Findings) -> None:
    """Either every figure has a period, or none has. An undated table beside ones of a single date shares that."""
    making = [keyed for keyed in tables if keyed.values]
    dates = {
        (int(day), bool(keyed.days.exact[(keyed.days.ordinals == day).argmax()]))
        for keyed in making
        for day in pd.unique(keyed.days.ordinals[keyed.kept])[:2]
        if day != UNDATED
    }
    for keyed in making:
        undated = keyed.kept & (keyed.days.ordinals == UNDATED)
        if not undated.any() or not (dates or (keyed.days.ordinals[keyed.kept] != UNDATED).any()):
            continue
        if (undated != keyed.kept).any():
            message = "the row has no quarter, and others have. Write it as 2008Q3."
            keyed.table.refuse(date_column(keyed.table), undated, message)
        elif len(dates) == 1:
            keyed.days.ordinals[:], keyed.days.exact[:] = next(iter(dates))
            keyed.table.findings.notice("it names no period, and was taken to be of the same as the other tables.")
            continue
        else:
            keyed.table.findings.problem(
                "it names no period, and other tables name several. Give it a column of quarters, put its date in "
                f"its name, or give {PERIOD.flag}."
            )
            ask_for_column("quarter", keyed.sheet.layout.unused, findings)
        keyed.kept &= ~undated
        keyed.partial = True


def _gather(merged: Merged, prefer: str, findings: Findings) -> None:
    parts = merged.parts[::-1] if prefer == "last" else merged.parts
    repeating = {id(part) for part in parts if len(part.rows) and np.bincount(part.rows).max() > 1}
    within: dict[int, list[tuple[str, Flags]]] = {}
    across: list[tuple[str, Part, Flags]] = []
    for part in parts:
        for item, column in part.keyed.values.items():
            values, rows = column[part.entries], part.rows
            if item not in merged.figures:
                merged.figures[item] = np.full(len(merged), np.nan)
            gathered, held = merged.figures[item], ~np.isnan(values)
            if (differs := differ(gathered[rows], values)).any():
                across.append((item, part, differs))
            new = np.flatnonzero(held & np.isnan(gathered[rows]))[::-1]
            gathered[rows[new]] = values[new]
            if id(part) in repeating:
                firsts = pd.Series(values).groupby(rows).transform("first").to_numpy()
                within.setdefault(id(part), []).append((item, differ(firsts, values)))
    for part in (part for part in parts if id(part) in repeating):
        _report_repeats(part, within[id(part)], merged)
    if across:
        _report_conflicts(across, parts, merged, prefer, findings)


def differ(first: Floats, second: Floats) -> Flags:
    differs: Flags = np.abs(first - second) > _AGREE * np.abs(first)
    return differs


def _first_with(parts: Sequence[Part], item: str, row: int) -> tuple[KeyedTable, int]:
    held = ((p.keyed, int(e)) for p in parts if item in p.keyed.values for e in p.entries[p.rows == row])
    return next((keyed, entry) for keyed, entry in held if not np.isnan(keyed.values[item][entry]))


def _whose(merged: Merged, row: int) -> tuple[str, str]:
    quarter = merged.keys["quarter"][row]
    return quote(merged.keys["bank_id"][row]), "" if quarter == SNAPSHOT else f" for {quarter}"


def _report_repeats(part: Part, differing: list[tuple[str, Flags]], merged: Merged) -> None:
    """A bank that one table has twice in a quarter."""
    keyed, table = part.keyed, part.keyed.table
    clashes = np.flatnonzero(np.any([flags for _, flags in differing], axis=0))
    if not len(clashes):
        again = part.entries[pd.Series(part.rows).duplicated().to_numpy()]
        if table.grid.origins is None:
            table.findings.notice(
                f"read once: {counted(len(again), 'repeated row')}, such as row {table.number(again[0])}."
            )
        return
    undated = merged.keys["quarter"][part.rows[0]] == SNAPSHOT
    for at in clashes[: 1 if len(clashes) > _LISTED else _LISTED]:
        item, entry, row = next(item for item, flags in differing if flags[at]), int(part.entries[at]), part.rows[at]
        first, (bank, when) = _first_with([part], item, row)[1], _whose(merged, row)
        there, values = table.at(item, first), keyed.values[item]
        message = (
            f"{bank} is also in {there.place if table.grid.origins else f'row {there.row}'}{when}, with different "
            f"figures: {item.removeprefix(TERM)} is {values[first]:.15g} there and {values[entry]:.15g} here. "
            + (f"So it is in {len(clashes) - 1:,} more rows. " if len(clashes) > _LISTED else "")
            + _cause(keyed, first, entry, undated)
        )
        table.findings.problems.append(table.at(item if table.grid.origins else keyed.key_column, entry, message))
    if undated:
        ask_for_column("quarter", keyed.sheet.layout.unused, table.findings)


def _cause(keyed: KeyedTable, first: int, second: int, undated: bool) -> str:
    table, days = keyed.table, keyed.days.ordinals[[first, second]]
    if days[0] != days[1]:
        return f"They are dated {date.fromordinal(days[0])} and {date.fromordinal(days[1])}. Keep one of them."
    unused, (one, other) = set(keyed.sheet.layout.unused), (table.grid.texts(table.rows[e]) for e in (first, second))
    for text, a, b in zip(table.headers, one, other, strict=True):
        if text in unused and a != b and not (len(a + b) > _CODES and (a + b).replace(".", "").isdigit()):
            if undated and a.isalpha() and month_number(a) and month_number(b):
                return 'The rows differ in their month. Name the years\' column with --column year="HEADER".'
            kind = quote(f"{text}={a}")
            period = f"If that is the period, give --column quarter={quote(text)}. If not, keep"
            fix = f"{period if undated else 'Keep'} the rows of one kind with {WHERE.flag} {kind}."
            return f"The rows differ under {quote(text)}: {quote(a)} and {quote(b)}. {fix}"
    return "Add a quarter column, or keep one of them." if undated else "Keep one of them."


def _report_conflicts(
    across: list[tuple[str, Part, Flags]], parts: Sequence[Part], merged: Merged, prefer: str, findings: Findings
) -> None:
    count = sum(int(flags.sum()) for _, _, flags in across)
    conflicts = list(_conflicts(across, parts, 1 if count > _LISTED or prefer else _LISTED))
    sheets = any(c.first[0].sheet.file is c.second[0].sheet.file for c in conflicts)
    fix = f"Choose the sheets with {SHEET.flag}, or" if sheets else "Leave one table out, or"
    fix += f" say which counts: {PREFER.flag} first or {PREFER.flag} last."
    if (merged.keys["quarter"] == SNAPSHOT).all():
        fix += " If they are of different periods, put those in their names."
    for conflict in conflicts:
        (there, here), (bank, when) = (
            (k.table.at(conflict.item, e) for k, e in (conflict.first, conflict.second)),
            _whose(merged, conflict.row),
        )
        values = [f"{keyed.values[conflict.item][entry]:.15g}" for keyed, entry in (conflict.first, conflict.second)]
        item = label_in_sentence(conflict.item) if is_figure(conflict.item) else conflict.item.removeprefix(TERM)
        what = f"{item} of {bank}{when}"
        if prefer:
            findings.notice(
                f"tables differ in {counted(count, 'figure')}, and the {prefer} counts: {what} is {values[0]} "
                f"({there.file}, {there.place}), not {values[1]} ({here.file}, {here.place})."
            )
            return
        more = f" The tables differ in {count:,} figures." if count > _LISTED else ""
        message = f"{what} is {values[1]} here and {values[0]} in {there.file}, {there.place}.{more} {fix}"
        findings.problems.append(conflict.second[0].table.at(conflict.item, conflict.second[1], message))
    if sheets:
        names = [part.keyed.sheet.original.sheet for part in parts]
        findings.ask(SHEET.key, "Which sheets are read?", filter(None, names), several=True)
    first, second = (keyed.table.findings.file for keyed, _ in (conflicts[0].first, conflicts[0].second))
    findings.ask(
        PREFER.key, f"Which counts where they differ: the first, {first}, or the last, {second}?", PREFER.choices
    )


def _conflicts(across: list[tuple[str, Part, Flags]], parts: Sequence[Part], most: int) -> Iterator[_Conflict]:
    found = ((item, part, at) for item, part, flags in across for at in np.flatnonzero(flags)[:most])
    for (item, part, at), _ in zip(found, range(most), strict=False):
        row = int(part.rows[at])
        yield _Conflict(item, row, _first_with(parts, item, row), (part.keyed, int(part.entries[at])))


def _note_coverage(parts: Sequence[Part], of_bank: Index, merged: Merged, findings: Findings) -> None:
    """List the banks that are in only some tables, by the tables that they are in, the fewest first."""
    parts = [part for part in parts if len(part.rows)]
    if len(parts) < 2:
        return
    tables: dict[int, list[int]] = {}
    for number, part in enumerate(parts):
        for bank in pd.unique(of_bank[part.rows]).tolist():
            tables.setdefault(bank, []).append(number)
    alike: dict[tuple[int, ...], list[str]] = {}
    for bank, row in zip(*np.unique(of_bank, return_index=True), strict=True):
        if len(tables[bank]) < len(parts):
            alike.setdefault(tuple(tables[bank]), []).append(
                merged.keys["bank_name"][row] or merged.keys["bank_id"][row]
            )
    groups = sorted(alike.items(), key=lambda group: len(group[0]))
    for held, names in groups[:_LISTED]:
        few = 2 * len(held) <= len(parts)
        files = [part.keyed.table.findings.file for number, part in enumerate(parts) if (number in held) == few]
        findings.notice(
            f"{'only' if few else 'not'} in {listing(files, 3)}: {listing([quote(name) for name in names], 12)}."
        )
    if rest := [quote(name) for _, names in groups[_LISTED:] for name in names]:
        findings.notice(f"also in only some of the tables: {listing(rest, 12)}.")


def _note_case(ids: Cells, findings: Findings) -> None:
    distinct = pd.Series(ids, dtype=object)
    if len(alike := distinct[distinct.str.casefold().duplicated(keep=False)]):
        shown = listing([quote(text) for text in sorted(alike, key=lambda text: (text.casefold(), text))])
        findings.notice(f"read as different banks, though they differ only in case: {shown}.")
