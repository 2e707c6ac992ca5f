"""Files of balance sheets as one row for each bank and quarter: tables are keyed, merged, and mapped to fields."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from contagion.data.quarters import closing_month
from contagion.data.reading.findings import Findings, Problem, ReadError, counted, listing, quote
from contagion.data.reading.headers import TERM, holds_figures
from contagion.data.reading.layout import BANK_KEYS, ask_for_column, require_columns
from contagion.data.reading.mapping import FieldMapping, Vocabulary, evaluate
from contagion.data.reading.merging.doubted_scales import ask_for_scales, with_given_unit
from contagion.data.reading.merging.keyed import KeyedTable, read_table
from contagion.data.reading.merging.merge import Merged, merge
from contagion.data.reading.merging.scales import in_one_unit
from contagion.data.reading.merging.totals import drop_totals
from contagion.data.reading.opening.budget import Budget
from contagion.data.reading.opening.files import File, reporting
from contagion.data.reading.options import BY_NAME, PERIOD, SHEET, TOTALS, Answers, Download
from contagion.data.reading.shapes.refusals import blame_shapes, no_header, only_in_parts, require_stated
from contagion.data.reading.shapes.selection import STAND_INS, Sheet, find_sheets, lacking
from contagion.data.reading.table import Flags
from contagion.data.reading.units import NO_UNIT, Unit
from contagion.data.sample import Floats
from contagion.data.schema import (
    IDENTITY,
    INTERBANK,
    PAIR_PREFIXES,
    REQUIRED,
    label_in_sentence,
    pair_columns,
    pair_names,
)
from contagion.data.suspects import Suspect

_MOST_DOUBTS = 50


@dataclass(frozen=True, eq=False)
class BalanceSheets:
    """`rows` has the identity, the figures that the files give, and `filled`: the fields that they mark as filled.

    Its index is the row in `merged`. It is `partial` if problems kept some of the files' banks out of it. `columns`
    has the header or the sum that each field was read from, and `answers` also what the reading had to find out.
    """

    rows: pd.DataFrame
    merged: Merged
    mapped: FieldMapping
    unit: Unit
    synthetic: bool
    sources: list[str]
    columns: dict[str, str]
    unused: list[str]
    partial: bool
    doubts: tuple[Suspect, ...]
    answers: Answers
    findings: Findings

    def cell(self, row: int, name: str, message: str = "") -> Problem:
        return self.merged.cell(row, self.mapped.terms(name), message)

    def refuse(self, name: str, rows: Sequence[int], message: Callable[[int], str]) -> None:
        self.findings.several((self.cell(row, name, message(row)) for row in rows), len(rows))


def read_balance_sheets(
    files: Sequence[File],
    answers: Answers,
    has_exposures: bool,
    budget: Budget,
    findings: Findings,
    *,
    whole: bool = True,
    unit: Unit = NO_UNIT,
    onto: pd.DataFrame | None = None,
) -> BalanceSheets:
    """Files that need not make a `whole` panel may lack required columns.

    Amounts are converted to `unit`, which is that of the rows `onto` which they are to be added.
    """
    vocabulary = Vocabulary(answers, has_exposures)
    sheets, mapped = find_sheets(files, vocabulary, budget, findings)
    unmet = require_stated(sheets, answers, findings, alone=whole and onto is None and not has_exposures)
    sheets = _without_needless(sheets, mapped, findings)
    answers = replace(answers, closing_titles=_closing_titles(sheets), unmet_conditions=unmet)
    try:
        useful = _useful(sheets, mapped, has_exposures, whole, findings)
        tables = _tables(sheets, useful, mapped, answers, findings)
        answers = with_given_unit(tables, answers, findings)
        ask_for_scales(tables, unit, onto, findings)
        unit = in_one_unit([group for keyed in tables for group in keyed.units], findings, unit, asks=True)
        # Every row of a publisher's download is a filer.
        drop_totals([keyed for keyed in tables if keyed.values and not keyed.sheet.published], answers[TOTALS])
        merged = merge(tables, answers, findings)
    finally:
        if findings.problems:
            blame_shapes(sheets, vocabulary, findings)
    rows = _fields(merged, mapped, answers, has_exposures, findings)
    useful = [keyed.sheet for keyed in tables if keyed.values]
    unused = list(dict.fromkeys(text for keyed in tables if keyed.values for text in keyed.sheet.layout.unused))
    if unused:
        findings.notice(f"columns not used: {listing([quote(text) for text in unused], 30)}.")
    columns = {
        name: sheet.layout.headers[found[0]] for sheet in useful[::-1] for name, found in sheet.layout.places.items()
    }
    columns |= {
        name: text if isinstance(text, str) else " or ".join(text) for name, text in answers.columns.items() if text
    }
    named = any(keyed.dated_by for keyed in tables if keyed.values) and not answers[PERIOD]
    learnt = replace(answers, options={**answers.options, **({PERIOD.key: (BY_NAME,)} if named else {})})
    return BalanceSheets(
        rows,
        merged,
        mapped,
        unit,
        any(keyed.is_synthetic for keyed in tables),
        [text for keyed in tables for text in keyed.sources],
        {name: text for name, text in columns.items() if not name.startswith(TERM)},
        list(dict.fromkeys([*unused, *(text for sheet in sheets if sheet.has_banks for text in sheet.layout.unused)])),
        any(keyed.partial for keyed in tables),
        _doubts(merged),
        replace(learnt, monthly=answers.monthly or merged.monthly),
        findings,
    )


def _closing_titles(sheets: Sequence[Sheet]) -> tuple[str, ...]:
    titles = (text for sheet in sheets for row in range(sheet.source.top) for text in sheet.original.texts(row))
    return tuple(text for text in dict.fromkeys(titles) if text and closing_month(text)[0])


def _without_needless(sheets: Sequence[Sheet], mapped: FieldMapping, findings: Findings) -> list[Sheet]:
    """Drop a stand-in beside the total that it stands for, and one side of an interbank pair without the other."""
    names = {*mapped.formulas, *(name for sheet in sheets for name in sheet.layout.places)}
    paired = {column for name in pair_names(names) for column in pair_columns(name)}
    halves = sorted(name for name in names - paired - mapped.chosen.keys() if name.startswith(PAIR_PREFIXES))
    if halves:
        findings.notice(f"of no use without the other side of its pair: {listing(halves)}.")
    needless = [*halves, *(stand_in for total, stand_in in STAND_INS.items() if total in names)]
    return [replace(sheet, layout=sheet.layout.without(needless)) for sheet in sheets]


def _useful(
    sheets: Sequence[Sheet], mapped: FieldMapping, has_exposures: bool, whole: bool, findings: Findings
) -> list[Sheet]:
    """The tables that have banks and figures, after asking for each column that none has."""
    useful = [sheet for sheet in sheets if sheet.layout.items and (sheet.has_banks or len(sheet.layout.items) > 1)]
    best = max(useful or sheets, key=lambda sheet: len(sheet.layout.places))
    alone = len(useful or sheets) == 1 or not useful
    about, row = (findings.about(best.findings.file), best.header_number) if alone else (findings, None)
    offered = [best, *(sheet for sheet in sheets if sheet.has_banks or sheet in useful)]
    unused = list(dict.fromkeys(text for sheet in offered for text in sheet.layout.unused))
    for name, text in mapped.absent.items():
        if whole or not holds_figures(name):
            about.problem(no_header(text, name, list(dict.fromkeys([*offered, *sheets]))), row)
            ask_for_column(name, (text for sheet in offered for text in sheet.layout.headers if text), about)
    names = {name for sheet in useful or [best] for name in sheet.layout.places}
    missing = [name for name in lacking(names, mapped, has_exposures) if name not in mapped.absent]
    needed = {name: only_in_parts(name, offered) for name in missing if whole or not useful or name in BANK_KEYS}
    for name in filter(needed.get, needed):
        about.problem(f"there is no column {name}. {needed[name]}", row)
        ask_for_column(name, unused, about)
    require_columns([name for name, parts in needed.items() if not parts], unused, row, about)
    for sheet in (sheet for sheet in useful if not sheet.has_banks and "bank_name" not in missing):
        require_columns(["bank_name"], sheet.layout.unused, sheet.header_number, findings.about(sheet.findings.file))
    if (
        findings.problems
        and len(sheets) > 1
        and (names_of := [sheet.original.sheet for sheet in sheets if sheet.original.sheet])
    ):
        findings.ask(SHEET.key, "Which sheets are read?", names_of, several=True, optional=True)
    if not useful or not all(sheet.has_banks for sheet in useful) or mapped.absent.keys() & set(IDENTITY):
        raise findings.error()
    return useful


def _tables(
    sheets: Sequence[Sheet], useful: Sequence[Sheet], mapped: FieldMapping, answers: Answers, findings: Findings
) -> list[KeyedTable]:
    """A table with ids and names but no figures is a directory. What is wrong with it only makes it useless."""
    tables, several = [], len(useful) > 1
    for sheet in sheets:
        if sheet in useful:
            findings.take(sheet.findings)
            sheet = replace(sheet, findings=findings.about(sheet.findings.file))  # noqa: PLW2901
            with reporting(sheet.findings):
                if keyed := read_table(sheet, mapped, answers, several):
                    tables.append(keyed)
                    _show_layout(keyed, findings)
                elif several:
                    sheet.findings.notice("there are no figures under its header.")
        elif keyed := _directory(sheet, mapped, answers, several):
            tables.append(keyed)
        else:
            findings.about(sheet.findings.file).notice("not read: it has no column that was recognised or asked for.")
    if not any(keyed.values for keyed in tables):
        raise findings.error() if findings.problems else findings.fatal("there are no figures under its header.")
    if len(tables) > 1:
        named = [k.table.findings.file + (f" (as of {k.dated_by})" if k.dated_by else "") for k in tables if k.values]
        findings.notice(f"{counted(len(named), 'table')} of figures were read: {listing(named, 6)}.")
    elif tables[0].dated_by:
        findings.notice(f"its figures were taken to be as of {quote(tables[0].dated_by)}.")
    return tables


def _show_layout(keyed: KeyedTable, findings: Findings) -> None:
    """Bring the table's preview up to the columns and the rows that were read."""
    for at, shown in enumerate(findings.previews):
        if shown.table == keyed.table.findings.file:
            grid, rows = keyed.table.grid, keyed.table.rows
            numbers = (
                grid.origins.numbers[rows][grid.origins.columns[rows] >= 0] if grid.origins else grid.numbers[rows]
            )
            findings.previews[at] = keyed.sheet.preview((int(numbers.min()), int(numbers.max())))


def _directory(sheet: Sheet, mapped: FieldMapping, answers: Answers, several: bool) -> KeyedTable | None:
    places = sheet.layout.places
    if sheet.layout.items or not sheet.has_banks or len(places.keys() & {*BANK_KEYS, "country"}) < 2:
        return None
    try:
        keyed = read_table(sheet, mapped, answers, several)
    except ReadError:
        return None
    if keyed:
        keyed.kept &= keyed.has_id | keyed.names.astype(bool)
    return None if sheet.findings.problems else keyed


def _fields(
    merged: Merged, mapped: FieldMapping, answers: Answers, has_exposures: bool, findings: Findings
) -> pd.DataFrame:
    quarters = pd.factorize(merged.keys["quarter"])[0]

    def offered(items: Sequence[str]) -> Floats:
        """Zero in the quarters for which some table has a column of one of `items`, and NaN in the others."""
        held = np.zeros(quarters.max(initial=0) + 1, dtype=bool)
        for part in (part for part in merged.parts if not part.keyed.values.keys().isdisjoint(items)):
            held[quarters[part.rows]] = True
        return np.where(held[quarters], 0.0, np.nan)

    figures = {name: values for name, values in merged.figures.items() if not name.startswith(TERM)}
    for name, sums in mapped.formulas.items():
        terms = [merged.figures[term] for term in mapped.terms(name) if term in merged.figures]
        values = evaluate(sums, mapped, merged.figures, offered)
        if not np.isnan(values).all() or (terms and name in REQUIRED):
            figures[name] = values
        if isinstance(answers.columns[name], str) and not answers.items and terms:
            _note_short_sums(name, np.isnan(values) & ~np.isnan(terms).all(axis=0), merged, findings)
    if nothing := [name for name in mapped.formulas if name not in figures]:
        findings.notice(f"the files lack the columns for {listing(nothing)}.")
    for name in (name for name in REQUIRED if name in figures and len(merged.parts) > 1):
        if bare := sorted(set(merged.keys["quarter"][np.isnan(offered(mapped.terms(name)))])):
            findings.notice(f"no table gives {name} for {listing(bare)}.")
    _settle_pairs(figures, has_exposures, findings)
    rows = pd.DataFrame({name: merged.keys[name] for name in IDENTITY}, dtype="str")
    rows = rows.assign(**figures, filled=merged.keys["filled"])
    return _of_the_form(rows, answers.download, findings) if answers.download else rows


def _of_the_form(rows: pd.DataFrame, download: Download, findings: Findings) -> pd.DataFrame:
    if download.only_with in rows and (others := rows[download.only_with].isna()).any():
        what = label_in_sentence(download.only_with)
        findings.notice(f"passed over as of other forms, having no {what}: {counted(others.sum(), 'row')}.")
        rows = rows[~others]
    return rows.assign(country=rows["country"].mask(rows["country"] == "", download.country))


def _note_short_sums(name: str, short: Flags, merged: Merged, findings: Findings) -> None:
    if short.any():
        row = int(short.argmax())
        example = f"{quote(merged.keys['bank_id'][row])} in {merged.keys['quarter'][row]}"
        findings.notice(
            f"{name} is missing where a term of its sum is: {counted(short.sum(), 'row')}, such as {example}. "
            "Where a term is nil, write 0."
        )


def _settle_pairs(figures: dict[str, Floats], has_exposures: bool, findings: Findings) -> None:
    pairs = pair_names(figures)
    if pairs and not has_exposures and figures.keys().isdisjoint(INTERBANK):
        figures |= {plain: figures[named] for plain, named in zip(INTERBANK, pair_columns(pairs[0]), strict=True)}
        findings.notice(
            f"it has no plain interbank columns, so the pair {quote(pairs[0])} is used "
            "unless --interbank names another."
        )


def _doubts(merged: Merged) -> tuple[Suspect, ...]:
    """One for each bank that may be a total, in the last quarter in which it looks like one."""
    found: dict[str, Suspect] = {}
    for part in (part for part in merged.parts if part.keyed.doubted):
        for at in np.flatnonzero(np.isin(part.entries, list(part.keyed.doubted))):
            entry, table = int(part.entries[at]), part.keyed.table
            bank, name, quarter = (str(merged.keys[key][part.rows[at]]) for key in ("bank_id", "bank_name", "quarter"))
            if bank not in found or quarter > found[bank].quarter:
                where = f"{table.findings.file}, row {table.number(entry)}"
                reason = f"{name or bank} ({where}) was read as a bank, but {part.keyed.doubted[entry]}."
                found[bank] = Suspect("total", reason, quarter, bank, name or bank)
    return tuple(found.values())[:_MOST_DOUBTS]
