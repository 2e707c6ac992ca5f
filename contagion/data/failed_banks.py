"""A list of failed banks: who, and in which quarter. It is opened and dated by the code that reads balance sheets."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd

from contagion import limits
from contagion.data.quarters import is_period, quarter_of
from contagion.data.reading.cells import each, read_names, tidy
from contagion.data.reading.findings import Findings, counted, listing, quote
from contagion.data.reading.grid import HEAD, CellGrid, Cells
from contagion.data.reading.headers import recognise
from contagion.data.reading.merging.periods import UNDATED, read_days
from contagion.data.reading.opening.budget import Budget
from contagion.data.reading.opening.files import Readable, gather, reporting, source_name
from contagion.data.reading.opening.formats import grids_of
from contagion.data.reading.options import COLUMN, DATE_ORDER, ENCODING, SHEET, YEAR_END, Answer, Answers, checked
from contagion.data.reading.table import Flags, NamedColumns
from contagion.data.reading.units import words
from contagion.data.schema import BALANCE_SHEET_COLUMNS
from contagion.errors import InputError

ID, NAME, DATE = COLUMNS = "bank_id", "bank_name", "date"
OPTIONS = SHEET, ENCODING, DATE_ORDER, YEAR_END
MOST_ROWS = 50_000

REGISTERS = {"FDIC": "cert|certno|certnumber|certificate|certificatenumber|fdiccert.*", "RSSD": "(id|fed)?rssd(id)?"}
"""The letters that the importers put before a register's numbers, and the headers of those numbers."""

_YEAR, _OUTCOME = "year", "outcome"
_EVENT = "(fail(ed|ures?)?|clos(ed|ing|ure)|default(ed)?|resolution|resolved|insolvency|liquidation|bankruptcy|exit)"
# For each column, patterns of headers without case or punctuation, the best first. The reader's own come after them.
_HEADERS = {
    ID: ("bankid", *REGISTERS.values(), "failedbankid"),
    NAME: ("bankname", "failed(bank|institution)(name)?"),
    DATE: (f"{_EVENT}(date|day|on|in|quarter)|(date|quarter)(of)?{_EVENT}", "date|datum|fecha|data", "effectivedate"),
    _YEAR: (f"({_EVENT})?(year|yr)|yearof{_EVENT}",),
    _OUTCOME: ("failed|failure|outcome|event|eventtype|exittype|status|restype|type|reason",),
}
_IN_BALANCE_SHEETS = {"bank_id": ID, "bank_name": NAME, "quarter": DATE}
_FAILURE = re.compile(r"(?<!not )(?<!non-)\b(fail|insolv|bankrupt|default|resol|receiver)")
_NO_FAILURE = re.compile(r"merg|assist|rescu|bail|voluntar|acquired|surviv|^(active|alive|open|no|not failed|false|0)$")
_NO_DATE = re.compile(r"[-–—.]+|n[./]?a\.?|na[nt]|none|null", re.IGNORECASE)
_PROMPTS = {ID: "Which column says which bank failed?", DATE: "Which column has the date of each failure?"}


def load_failures(
    source: Readable,
    *,
    columns: Mapping[str, str] | None = None,
    sheet: str | Sequence[str] | None = None,
    encoding: str | None = None,
    date_order: str | None = None,
) -> pd.DataFrame:
    """Read a list of failed banks, for `backtest`.

    Parameters
    ----------
    source : path, open file or DataFrame
        In any format that `load` opens. It has each bank's id or name, and the date or quarter of its failure. The
        FDIC's failed-bank list is read as it is published.
    columns : dict, optional
        The headers of `bank_id`, `bank_name` or `date`, where they are not recognised.
    sheet, encoding, date_order : str, optional
        As for `load`. An error says when one is needed.

    Returns
    -------
    DataFrame
        A row for each failure. What the reader decided or skipped is in `attrs["notices"]`.

        - `bank_id`, `bank_name`: either may be "". An FDIC certificate such as 628 becomes "FDIC628".
        - `date`: the quarter of the failure.

    Examples
    --------
    >>> import contagion
    >>> contagion.load_failures({"Cert": [628], "Closing Date": ["26-Sep-08"]}).iloc[0].tolist()
    ['FDIC628', '', '2008Q3']
    """
    answers: dict[str, Answer] = {SHEET.key: sheet, ENCODING.key: encoding, DATE_ORDER.key: date_order}
    return read_failures(source, answers | {COLUMN + name: header for name, header in (columns or {}).items()})


def read_failures(source: Readable, answers: Mapping[str, Answer]) -> pd.DataFrame:
    """`load_failures` as a dialogue: `answers` holds the choice made for each `ReadQuestion.key` so far."""
    given = {key.removeprefix(COLUMN): str(text) for key, text in answers.items() if key.startswith(COLUMN) and text}
    if unknown := given.keys() - set(COLUMNS):
        raise InputError(f"A list of failures has no column {quote(min(unknown))}. It has {listing(COLUMNS)}.")
    options = checked({option.key: answers.get(option.key) for option in OPTIONS})
    findings, budget = Findings(source_name(source, "the list of failures")), Budget()
    tables = []
    for file in gather(source, findings.file, budget, findings):
        with reporting(about := findings.about(file.name)):
            for grid in _chosen(grids_of(file, SHEET, options, budget, about), options, about):
                within = findings.about(f"{file.name}, sheet {quote(grid.sheet)}") if grid.sheet else about
                tables.append(_rows(_named_columns(grid, given, within), options))
    if findings.problems:
        raise findings.error()
    table = pd.concat(tables, ignore_index=True)
    with reporting(findings):
        limits.require_within(len(table), MOST_ROWS, "failures", "Keep only the years that you will test.")
    if table.empty:
        raise findings.fatal("it lists no failure. Give each failed bank a row, with its id and the date.")
    table = table.drop_duplicates(ignore_index=True)
    if len(table) >= 2 * len(table.drop_duplicates([ID, NAME])):
        raise findings.fatal("it gives its banks several dates each, as balance sheets do. List each failure once.")
    table.attrs["notices"] = [text.partition(" If it ends in another month")[0] for text in findings.notices]
    return table


def _chosen(grids: list[CellGrid], options: Answers, findings: Findings) -> list[CellGrid]:
    """The sheets that were asked for, or else the only one that has dates."""
    if not grids:
        raise findings.fatal("it is empty. Give each failed bank a row, with its id and the date.")
    if len(grids) == 1 or options[SHEET]:
        return grids
    dated = [grid for grid in grids if _header_by_words(grid, {}) or _dated_places(grid)]
    if len(dated) == 1:
        findings.notice(f"only the sheet {quote(dated[0].sheet)} was read, since no other lists dates.")
        return dated
    names = [grid.sheet for grid in dated or grids]
    findings.ask(SHEET.key, "Which sheet lists the failures?", [*names, "all"])
    raise findings.fatal(f"it has the sheets {listing(list(map(quote, names)))}. Say which with {SHEET.flag}.")


@dataclass(frozen=True)
class _Header:
    """`row` is −1 where the list has no header."""

    row: int
    places: dict[str, int]


def _key(text: str) -> str:
    return "".join(words(text))


def _places(texts: Sequence[str], given: Mapping[str, str]) -> dict[str, int]:
    """Where each column stands under these headers. One that is `given` may also be a position, such as "#2"."""
    keys, places = [_key(text) for text in texts], {}
    for name, text in given.items():
        positions = [f"#{number}" for number in range(1, len(texts) + 1)]
        if text in positions or _key(text) in keys:
            places[name] = positions.index(text) if text in positions else keys.index(_key(text))
    bare = [_key(re.split(r"[(\[]", text)[0]) for text in texts]
    found = [
        (name, place)
        for name, patterns in _HEADERS.items()
        for pattern in patterns
        for place, key in enumerate(bare)
        if re.fullmatch(pattern, key)
    ]
    known = ((recognise(text, BALANCE_SHEET_COLUMNS), place) for place, text in enumerate(texts))
    found += [(_IN_BALANCE_SHEETS[as_[0]], place) for as_, place in known if as_ and as_[0] in _IN_BALANCE_SHEETS]
    for name, place in found:
        if name not in places and name not in given and place not in places.values():
            places[name] = place
    return places


def _header_by_words(grid: CellGrid, given: Mapping[str, str]) -> _Header | None:
    for row in range(min(HEAD, len(grid.cells))):
        texts = grid.texts(row)
        named = _places(texts, {name: text for name, text in given.items() if not text.startswith("#")})
        if named.keys() & {ID, NAME} and DATE in named:
            return _Header(row, _places(texts, given))
    return None


def _dated_places(grid: CellGrid) -> list[int]:
    """The columns whose cells are mostly dates."""
    columns = ([tidy(cell) for cell in column if cell != ""] for column in grid.cells[: 5 * HEAD].T)
    return [place for place, texts in enumerate(columns) if texts and 2 * sum(map(is_period, texts)) >= len(texts)]


def _header_by_content(grid: CellGrid, given: Mapping[str, str], findings: Findings) -> _Header:
    """The header is the row above the first date. A column that it does not name is taken where there is no other."""
    dated, widths = _dated_places(grid), (grid.cells[:HEAD] != "").sum(axis=1)
    first = next((row for row in range(len(widths)) if any(is_period(tidy(grid.cells[row, at])) for at in dated)), None)
    row = int(np.argmax(widths > 1)) if first is None else first - 1 if first and widths[first - 1] > 1 else -1
    places = _places(grid.texts(row) if row >= 0 else [""] * grid.cells.shape[1], given)
    dated = [at for at in dated if row >= 0 and re.fullmatch(_EVENT, _key(grid.texts(row)[at]))] or dated
    if not places.keys() & {DATE, _YEAR} and DATE not in given and len(dated) == 1:
        places = {name: place for name, place in places.items() if place != dated[0]} | {DATE: dated[0]}
        findings.notice(f"column {dated[0] + 1} was read as the date of failure.")
    others = {int(place) for place in np.flatnonzero((grid.cells[row + 1 :] != "").any(axis=0))} - {*places.values()}
    if not (places.keys() | given.keys()) & {ID, NAME} and DATE in places and len(others) == 1:
        places[ID] = others.pop()
    return _Header(row, places)


def _named_columns(grid: CellGrid, given: Mapping[str, str], findings: Findings) -> NamedColumns:
    header = _header_by_words(grid, given) or _header_by_content(grid, given, findings)
    texts, places = grid.texts(header.row) if header.row >= 0 else [""] * grid.cells.shape[1], dict(header.places)
    headers = [text or f"#{number}" for number, text in enumerate(texts, 1)]
    lacking = [name for name, other in ((ID, NAME), (DATE, _YEAR)) if not places.keys() & {name, other}]
    for name in dict.fromkeys([*(name for name in given if name not in places), *lacking]):
        what = f"is headed {quote(given[name])}" if name in given else f"was recognised as {name}"
        findings.problem(
            f"no column {what}. It has {listing(list(map(quote, headers)))}. Say which is meant with "
            f'--column {name}="HEADER".'
        )
        findings.ask(COLUMN + name, _PROMPTS.get(name, _PROMPTS[ID]), headers)
    if findings.problems:
        raise findings.error()
    rows = np.arange(header.row + 1, len(grid.cells))
    if header.row >= 0:  # lists that were pasted together repeat their header
        rows = rows[(grid.cells[rows] != grid.cells[header.row]).any(axis=1)]
    limits.require_within(len(rows), MOST_ROWS, "rows", "Keep only the years that you will test.")
    if DATE in places:
        places["quarter"] = places.pop(DATE)  # as `read_days` calls it
    by_block = {name: np.array([place]) for name, place in places.items()}
    return NamedColumns(grid, headers, by_block, rows, np.zeros(len(rows), dtype=np.intp), findings)


def _rows(table: NamedColumns, options: Answers) -> pd.DataFrame:
    spared = each(table[_OUTCOME], _is_no_failure).astype(bool)
    _note_skipped(table, _OUTCOME, spared, "that it does not call a failure", " To count them, delete that column.")
    undated = ~spared & each(table["quarter"], lambda text: bool(_NO_DATE.fullmatch(text))).astype(bool)
    _note_skipped(table, "quarter", undated, "with no date")
    table = table.keep(~spared & ~undated)
    if not len(table):
        return pd.DataFrame(columns=COLUMNS, dtype=str)
    ids, names, days = _ids(table), read_names(table, NAME), read_days(table, options).ordinals
    nameless, bank = (ids == "") & (names == ""), ID if ID in table else NAME
    table.refuse(bank, nameless & (days > 0), "this failure names no bank. Give its id, or delete the row.")
    _note_skipped(table, bank, ~nameless & (days == UNDATED), "with no date")
    kept = days > 0
    quarters = [quarter_of(date.fromordinal(day)) for day in days[kept]]
    return pd.DataFrame({ID: ids[kept], NAME: names[kept], DATE: quarters}, dtype=str)


def _is_no_failure(outcome: str) -> bool:
    return bool(_NO_FAILURE.search(outcome.casefold())) and not _FAILURE.search(outcome.casefold())


def _note_skipped(table: NamedColumns, name: str, skipped: Flags, why: str, cure: str = "") -> None:
    if skipped.any():
        rows, example = counted(int(skipped.sum()), "row"), table.cite(name, int(skipped.argmax()))
        table.findings.notice(f"skipped {rows} {why}, such as {example}.{cure}")


def _ids(table: NamedColumns) -> Cells:
    """A number takes the letters of the register that its header names, so that it matches no other register's."""
    heading = _key(table.headers[table.places[ID][0]]) if ID in table else ""
    letters = next((letters for letters, pattern in REGISTERS.items() if re.fullmatch(pattern, heading)), "")

    def written(text: str) -> str:
        grouped = r"|\d{1,3}(?:[,.' ]\d{3})+" if letters else ""
        number = re.fullmatch(rf"(\d+{grouped})(?:[.,]00?)?", unicodedata.normalize("NFKC", text))
        return letters + re.sub(r"\D", "", number[1]) if number else text

    ids = each(read_names(table, ID), written)
    if letters:
        wrong = each(ids, lambda text: not re.fullmatch(rf"(?i)({letters}\d+)?", text)).astype(bool)
        table.refuse(ID, wrong & (table["quarter"] != ""), "{} is not a whole number. Write the number out in full.")
    return ids
