"""Which of the files' tables are read, and how each is laid out."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

from contagion.data.quarters import distance_from_month_end, is_period, month_number, period_label, period_within
from contagion.data.reading.findings import Findings, ReadError, listing, quote
from contagion.data.reading.grid import CellGrid
from contagion.data.reading.headers import TERM
from contagion.data.reading.layout import BANK_KEYS, Layout, matched
from contagion.data.reading.mapping import FieldMapping, Vocabulary, resolve
from contagion.data.reading.opening.budget import Budget
from contagion.data.reading.opening.files import File, reporting
from contagion.data.reading.opening.formats import grids_of, preview
from contagion.data.reading.opening.published import published_grid
from contagion.data.reading.options import ALL_SHEETS, SHEET
from contagion.data.reading.shapes.regrouping import unstacked, with_whole_periods
from contagion.data.reading.shapes.widening import widened
from contagion.data.schema import BALANCE_SHEET_COLUMNS, INTERBANK, pair_names

STAND_INS = {"total_assets": "external_assets", "equity": "external_liabilities"}

_PREVIEWS = 40
_NOT_THE_PERIOD = re.compile(
    r"export|generat|print|publish|updat|download|creat|retriev|releas|regulation|\brun\b|submi", re.IGNORECASE
)
_QUARTER_ALONE = re.compile(r"(?:^|[\W_])(q[1-4]|[1-4]q)(?:$|[\W_])", re.IGNORECASE)


@dataclass(frozen=True, eq=False)
class Sheet:
    """A table as the file has it, `original`, and as a `grid` with the items across. Its `findings` are its own."""

    file: File
    original: CellGrid
    grid: CellGrid
    layout: Layout
    findings: Findings

    @property
    def has_banks(self) -> bool:
        return bool(self.layout.places.keys() & BANK_KEYS)

    @property
    def header_number(self) -> int:
        return int(self.grid.numbers[self.layout.row + 1 - self.layout.depth])

    def dated(self, titles: Sequence[str]) -> str:
        """The period in the sheet's name, a title, the file's name or a folder's, or ""."""
        plain = [text for text in titles if not _NOT_THE_PERIOD.search(text)]
        names = [self.grid.sheet, *plain, self.file.stem, *self.file.folders]
        found = [period for text in names if (period := period_within(text))]
        years = [period for period in found if len(period_label(period)) == 4]
        exact = sorted(
            (p for p in found if p not in years), key=distance_from_month_end
        )  # an odd day is that of the download
        quarter = next((alone[1] for text in names if (alone := _QUARTER_ALONE.search(text))), "")
        if exact and not (
            years and quarter and not _QUARTER_ALONE.search(exact[0]) and _QUARTER_ALONE.search(self.grid.sheet)
        ):
            return exact[0]
        if years and quarter and is_period(both := f"{quarter} {period_label(years[0])}"):
            return both
        # A number is a month only as in 2024/09.csv: elsewhere it is more likely that of a schedule.
        months = [text for text in (self.grid.sheet, self.file.stem) if text.isalpha()]
        if len(self.file.stem) == 2 and not set(years).isdisjoint(self.file.folders):
            months.append(self.file.stem)
        if years and (month := next(filter(None, map(month_number, months)), 0)):
            return f"{period_label(years[0])}M{month:02}"
        return years[0] if years else ""


def lacking(names: set[str], mapped: FieldMapping, has_exposures: bool) -> list[str]:
    """The columns that a panel needs, and that tables with these columns and terms do not give."""
    given = names | {name for name in mapped.formulas if names.intersection(mapped.terms(name))}
    paired = has_exposures or (pair_names(given) and not given.intersection(INTERBANK))
    needed = [("bank_name", "bank_id"), *STAND_INS.items(), *((name,) for name in INTERBANK if not paired)]
    return [either[0] for either in needed if not given.intersection(either)]


def find_sheets(
    files: Sequence[File], vocabulary: Vocabulary, budget: Budget, findings: Findings
) -> tuple[list[Sheet], FieldMapping]:
    """Every table that is to be looked at, and the items that are wanted of them."""
    books = [_sheets_of(file, len(files) > 1, vocabulary, budget, findings) for file in files]
    if findings.problems:
        raise findings.error()
    if not any(books):
        raise findings.fatal("it is empty.")
    mapped = resolve(vocabulary, list({h: None for book in books for sheet in book for h in sheet.layout.headings}))
    several, sheets = sum(map(len, books)) > 1, []
    for book in books:
        placed = [_placed(sheet, mapped, vocabulary, several) for sheet in book]
        apart = len({sheet.original.sheet for sheet in book}) == len(book) > 1  # tables stacked in a sheet all count
        sheets += _chosen(placed, mapped, vocabulary, findings) if apart else placed
    return sheets, mapped


def _sheets_of(file: File, several: bool, vocabulary: Vocabulary, budget: Budget, findings: Findings) -> list[Sheet]:
    answers, opening = vocabulary.answers, Findings(file.name)
    try:
        with reporting(opening):
            if answers.download and isinstance(file.content, bytes):
                grids = published_grid(file.content, answers.download, vocabulary.chosen, budget, opening)
            else:
                grids = grids_of(file, SHEET, answers, budget, opening)
    except ReadError:
        findings.take(opening)
        if budget.is_spent:
            raise findings.error() from None
        return []
    findings.take(opening)
    if several and not grids and not answers.download:
        findings.about(file.name).notice("it is empty.")
    tables, sheets = [], []
    for whole in grids:
        name = f"{file.name}, sheet {quote(whole.sheet)}" if len(grids) > 1 else file.name
        layout = vocabulary.layout(grid := with_whole_periods(whole))
        if len(parts := unstacked(grid, layout)) == 1:
            tables.append((name, whole, grid, layout))
        else:
            tables += [(f"{name}, from row {part.numbers[0]}", part, part, vocabulary.layout(part)) for part in parts]
    for name, original, grid, layout in tables:
        own, wide = Findings(name), None
        if not (layout.items and layout.places.keys() & BANK_KEYS) and not answers.download:
            names = [text for text in (grid.sheet, file.stem) if text]
            with reporting(own):
                wide = widened(grid, layout, names, several or len(tables) > 1, vocabulary, own)
        sheets.append(Sheet(file, grid, wide or grid, vocabulary.layout(wide) if wide else layout, own))
        if len(findings.previews) < _PREVIEWS:
            findings.previews.append(preview(own.file, original, sheets[-1].layout.headers))
    return sheets


def _placed(sheet: Sheet, mapped: FieldMapping, vocabulary: Vocabulary, several: bool) -> Sheet:
    """A table that stands alone and names its banks has no need of a doubtful header for them."""
    layout = matched(sheet.grid, sheet.layout, BALANCE_SHEET_COLUMNS, mapped.chosen, vocabulary.spare)
    surely = matched(sheet.grid, sheet.layout, BALANCE_SHEET_COLUMNS, mapped.chosen).places
    if surely.keys() & BANK_KEYS and not (several and len(lacking(set(surely), mapped, vocabulary.has_exposures))):
        for name in set(BANK_KEYS) - surely.keys():
            layout.places.pop(name, None)
    return replace(sheet, layout=layout)


def _chosen(book: list[Sheet], mapped: FieldMapping, vocabulary: Vocabulary, findings: Findings) -> list[Sheet]:
    """A workbook's one sheet that has everything is read alone. Otherwise its sheets make a panel together."""
    wanted = {name for name, text in mapped.chosen.items() if text and not (vocabulary.answers.items and TERM in name)}
    complete = [
        sheet
        for sheet in book
        if not lacking(set(sheet.layout.places), mapped, vocabulary.has_exposures)
        and wanted <= sheet.layout.places.keys()
    ]
    if len(complete) > 1:
        complete = [sheet for sheet in complete if sheet.grid is sheet.original] or complete
    if len(complete) != 1 or vocabulary.answers.several(SHEET):
        return book
    others, about = [sheet for sheet in book if sheet is not complete[0]], findings.about(book[0].file.name)
    useful = [sheet.original.sheet for sheet in others if sheet.has_banks and sheet.layout.items]
    rest = listing([quote(name) for name in useful])
    hint = f" To merge it with {rest}, give {SHEET.flag} {ALL_SHEETS}." if useful else ""
    names = listing([quote(sheet.original.sheet) for sheet in others])
    about.notice(f"the sheet {quote(complete[0].original.sheet)} was read, and not {names}.{hint}")
    if useful:
        about.ask(SHEET.key, "Which sheets are read?", [complete[0].original.sheet, *useful], several=True)
    return complete
