"""Which of the files' tables are read, and how each is laid out."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import PureWindowsPath

import numpy as np

from contagion.data.quarters import distance_from_month_end, is_period, month_number, period_label, period_within
from contagion.data.reading.figures import FIGURE
from contagion.data.reading.findings import Findings, Preview, ReadError, listing, quote
from contagion.data.reading.grid import HEAD, CellGrid
from contagion.data.reading.headers import TERM
from contagion.data.reading.layout import BANK_KEYS, BANKS_ACROSS, ITEMS_ACROSS, LIST, ONE_ITEM, Layout, matched
from contagion.data.reading.mapping import FieldMapping, Vocabulary, resolve
from contagion.data.reading.opening.budget import Budget
from contagion.data.reading.opening.files import File, reporting
from contagion.data.reading.opening.formats import grids_of
from contagion.data.reading.opening.published import published_grid, published_separator
from contagion.data.reading.options import ALL_SHEETS, SHEET
from contagion.data.reading.previews import table_preview
from contagion.data.reading.shapes.regrouping import unstacked, with_whole_periods
from contagion.data.reading.shapes.widening import widened
from contagion.data.reading.stated import NOTHING_STATED, OutsideTableError, cropped, stated_layout
from contagion.data.schema import BALANCE_SHEET_COLUMNS, INTERBANK, pair_names

STAND_INS = {"total_assets": "external_assets", "equity": "external_liabilities"}

_SHAPES = {
    ITEMS_ACROSS: "a row for each bank and a column for each item",
    LIST: "a list of banks, items and values",
    BANKS_ACROSS: "items down and banks across or above",
    ONE_ITEM: "a table of one item",
}
_PREVIEWS = 40
_NOT_THE_PERIOD = re.compile(
    r"export|generat|print|publish|updat|download|creat|retriev|releas|regulation|\brun\b|submi", re.IGNORECASE
)
_QUARTER_ALONE = re.compile(r"(?:^|[\W_])(q[1-4]|[1-4]q)(?:$|[\W_])", re.IGNORECASE)


@dataclass(frozen=True, eq=False)
class Sheet:
    """A table as the file has it, `original`, and as a `grid` with the items across. Its `findings` are its own.

    `layout` is that of `grid`, and `turned_from` that of `original` where the two differ. It is `published` if it
    is one of a recipe's download. `uncropped` also has the rows after a last row that is stated.
    """

    file: File
    original: CellGrid
    grid: CellGrid
    layout: Layout
    findings: Findings
    turned_from: Layout | None = None
    published: bool = False
    uncropped: CellGrid | None = None

    @property
    def source(self) -> Layout:
        """The layout of the table as the file has it."""
        return self.turned_from or self.layout

    @property
    def description(self) -> str:
        source = self.source
        first, last = (int(self.original.numbers[row]) for row in (source.top, source.row))
        rows = f"row {first}" if first == last else f"rows {first} to {last}"
        where = "no header" if source.stated.headerless or not any(source.headers) else f"its header in {rows}"
        items = "".join(f", its items in column {place + 1}" for place in source.at(["item"]))
        return f"{_SHAPES[source.shape]}, with {where}{items}"

    @property
    def has_banks(self) -> bool:
        return bool(self.layout.places.keys() & BANK_KEYS)

    @property
    def header_number(self) -> int:
        return int(self.grid.numbers[self.layout.top])

    def preview(self, rows: tuple[int, int] | None = None) -> Preview:
        """`rows` are the first and the last from which figures were read, once that is known."""
        shown = self.uncropped or self.original
        return table_preview(self.findings.file, shown, self.original, self.source, self.layout.headers, rows)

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
    books = []
    for file in files:
        books.append(_sheets_of(file, len(files) > 1, vocabulary, budget, findings))
        budget.progress(len(books), len(files))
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
    separator = published_separator(file, answers.download) if answers.download else ""
    # A download comes with files that are no tables, such as its Readme.txt.
    stray = bool(answers.download) and not separator and file.found
    try:
        with reporting(opening):
            if separator and isinstance(file.content, bytes):
                wanted = [*vocabulary.chosen.values(), *stated_layout(answers, ()).columns]
                grids = published_grid(
                    file.content, separator, vocabulary.chosen.get("bank_id", ""), wanted, budget, opening
                )
            else:
                grids = grids_of(file, SHEET, answers, budget, opening)
        tables = [table for grid in grids for table in _tables(file, grid, len(grids) > 1, vocabulary, opening)]
    except ReadError:
        if stray and not budget.is_spent:
            findings.about(file.name).notice(f"not read: {opening.problems[0].message}")
            return []
        findings.take(opening)
        if budget.is_spent:
            raise findings.error() from None
        return []
    findings.take(opening)
    if several and not grids and not separator:
        findings.about(file.name).notice("it is empty.")
    sheets = [
        replace(sheet, published=True) if separator else _turned(sheet, several or len(tables) > 1, vocabulary)
        for sheet in tables
    ]
    sheets = [sheet for sheet in sheets if sheet.layout.items or sheet.has_banks or not stray]
    findings.previews += [sheet.preview() for sheet in sheets[: _PREVIEWS - len(findings.previews)]]
    return sheets


def _tables(file: File, whole: CellGrid, among_sheets: bool, vocabulary: Vocabulary, findings: Findings) -> list[Sheet]:
    """The tables of one sheet or file, each with the header that it has if its items run across."""
    name = f"{file.name}, sheet {quote(whole.sheet)}" if among_sheets else file.name
    short = PureWindowsPath(file.name).name
    names = (file.name, short, whole.sheet, f"{short}/{whole.sheet}") if whole.sheet else (file.name, short)
    with reporting(findings.about(name)):
        stated = stated_layout(vocabulary.answers, names)
        try:
            layout = vocabulary.layout(grid := with_whole_periods(cropped(whole, stated)), stated)
        except OutsideTableError as error:
            if not among_sheets:
                raise
            findings.about(name).notice(f"not read: {error}")  # such as a sheet of notes
            return []
    own = Findings(name)
    _note_rows_left(whole, grid, layout, own)
    if len(parts := unstacked(grid, layout)) == 1:
        return [Sheet(file, grid, grid, layout, own, uncropped=whole)]
    findings.take(own)
    stated = replace(stated, first_row=0)
    return [
        Sheet(
            file,
            part,
            part,
            vocabulary.layout(part, stated) if n else layout,
            Findings(f"{name}, from row {part.numbers[0]}"),
        )
        for n, part in enumerate(parts)
    ]


def _note_rows_left(whole: CellGrid, grid: CellGrid, layout: Layout, findings: Findings) -> None:
    """Name the rows of figures outside those stated, since a recipe may meet a file that has more banks."""
    above = 0 if layout.stated.headerless else grid.numbers[layout.row]
    before = (whole.numbers > above) & (whole.numbers < layout.stated.first_row)
    outside = np.flatnonzero(before | (whole.numbers > grid.numbers[-1])).tolist()
    if rows := [row for row in outside[:HEAD] if any(map(FIGURE.fullmatch, whole.texts(row)))]:
        shown = listing([f"row {whole.numbers[row]} ({quote(whole.line(row))})" for row in rows], 4)
        findings.notice(f"not read, being outside the first and last row that are given: {shown}.")


def _turned(sheet: Sheet, several: bool, vocabulary: Vocabulary) -> Sheet:
    """`sheet` with its items across, whatever its shape."""
    names = [text for text in (sheet.grid.sheet, sheet.file.stem) if text]
    with reporting(sheet.findings):
        found = widened(sheet.grid, sheet.layout, names, several, vocabulary, sheet.findings)
    if not found:
        return sheet
    wide, source = found
    stated = NOTHING_STATED if wide.origins else replace(source.stated, added_columns=1)
    return replace(sheet, grid=wide, layout=vocabulary.layout(wide, stated), turned_from=source)


def _placed(sheet: Sheet, mapped: FieldMapping, vocabulary: Vocabulary, several: bool) -> Sheet:
    """A table that stands alone and names its banks has no need of a doubtful header for them."""
    layout = matched(sheet.grid, sheet.layout, BALANCE_SHEET_COLUMNS, mapped.chosen, vocabulary.spare)
    surely = matched(sheet.grid, sheet.layout, BALANCE_SHEET_COLUMNS, mapped.chosen).places
    if surely.keys() & BANK_KEYS and not (several and len(lacking(set(surely), mapped, vocabulary.has_exposures))):
        layout = layout.without(set(BANK_KEYS) - surely.keys())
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
