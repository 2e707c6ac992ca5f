"""The three files of an EBA transparency exercise.

The CSV files hold totals beside their "of which" rows, so a figure is picked by its item and every dimension, and
nothing is ever summed.
"""

import csv
import io
import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import IO, Any

from contagion.data.publishers.download import PublisherError, TransientError
from contagion.data.schema import AMOUNTS, figure

OTHER = "tr_oth.csv"
CREDIT = "tr_cre.csv"
METADATA = "TR_Metadata.xlsx"

# The file, the item without its two-digit year, and the dimensions that are not 0.
FIGURES: dict[str, tuple[str, str, dict[str, str]]] = {
    "total_assets": (OTHER, "21010", {}),
    "equity": (OTHER, "21216", {}),
    "interbank_assets": (CREDIT, "20605", {"exposure": "201"}),
    "interbank_liabilities": (OTHER, "21215", {"financial_instruments": "30", "exposure": "201"}),
    "total_loans": (CREDIT, "20603", {}),
    "impaired_loans": (CREDIT, "20603", {"perf_status": "2"}),
    "cet1": (OTHER, "20102", {}),
    "rwa": (OTHER, "20138", {}),
    "asset_debt_securities": (CREDIT, "20602", {}),
}
OPTIONAL = tuple(column for column in FIGURES if column not in AMOUNTS)
"""A fault in one of these costs the figure, which is then NaN, and not the download."""
_DIMENSIONS = {
    OTHER: ("assets_fv", "assets_stages", "exposure", "financial_instruments"),
    CREDIT: ("portfolio", "country", "country_rank", "exposure", "status", "perf_status", "nace_codes"),
}
_ALL_OTHER_BANKS = "X" * 20
_NO_FIGURE = {"", ".", "-", "na", "n/a", "n.a.", "nan"}
_PERIOD = re.compile(r"(20\d\d)(03|06|09|12)")
# As in "Rabobank U.A.2" or "Group1", and not as in "SpareBank 1" or "N26".
_FOOTNOTE = re.compile(r"((?<=[^\W\d]{2})\d|(?<=\D[.)])\d\d?|[¹²³⁴-⁹]+)$")

Figures = dict[tuple[str, str], dict[str, Any]]
"""By LEI and quarter: the bank's country and its amounts."""


@dataclass(frozen=True)
class BankList:
    """An exercise's banks by LEI, and for each LEI that one of them had in an earlier exercise, its present one."""

    names: dict[str, str]
    successors: dict[str, str]


def read_figures(file: IO[bytes], name: str) -> Figures:
    """The wanted figures in the CSV file called `name`, read a line at a time."""
    wanted = {column: (item, chosen) for column, (source, item, chosen) in FIGURES.items() if source == name}
    needed = {dimension for _, chosen in wanted.values() for dimension in chosen}
    figures: Figures = {}
    for line, row in _rows(file, name, {item for item, _ in wanted.values()}, needed):
        lei = row["lei_code"].upper()
        breakdown = {key: row[key] for key in _DIMENSIONS[name] if row.get(key, "").strip("0")}
        column = next((column for column, pick in wanted.items() if pick == (row["item"][2:], breakdown)), None)
        if column is None or lei == _ALL_OTHER_BANKS or row["amount"].lower() in _NO_FIGURE:
            continue
        place = f"Line {line:,} of {name}"
        if not (row["lei_code"] + row["nsa"]).isascii():
            raise PublisherError(f"{place} has an LEI or a country code that is not in plain letters and digits.")
        quarter, amount = _quarter(row["period"], place), _amount(row["amount"])
        sheet = figures.setdefault((lei, quarter), {"country": row["nsa"]})
        is_second = sheet.setdefault(column, amount) != amount
        if column in OPTIONAL:
            if is_second or amount < figure(column).least:
                sheet[column] = math.nan
        elif math.isnan(amount):
            raise PublisherError(f"{place} has the amount {row['amount']!r}, which is not a number.")
        elif is_second:
            raise PublisherError(f"{place} gives {lei} a second, different figure for {column} in {quarter}.")
    found = {column for sheet in figures.values() for column in sheet} | set(OPTIONAL)
    if absent := [f"{column} (item {item})" for column, (item, _) in wanted.items() if column not in found]:
        raise PublisherError(f"{name} has no figures for {', '.join(absent)}.")
    return figures


def read_banks(file: IO[bytes]) -> BankList:
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        workbook = CalamineWorkbook.from_filelike(file)
        sheets = [name for name in workbook.sheet_names if name.strip().lower() == "list of institutions"]
        cells = workbook.get_sheet_by_name(sheets[0]).to_python() if sheets else []
    except CalamineError:
        raise TransientError(f"{METADATA} is cut short, or is not a workbook.") from None
    rows = ([_text(cell) for cell in row] for row in cells)
    for row in rows:
        header = [cell.lower() for cell in row]
        if "lei_code" in header and (title := next((name for name in ("name", "bank_name") if name in header), None)):
            earlier = [place for place, text in enumerate(header) if text.startswith("lei_code_")]
            return _bank_list(list(rows), header.index("lei_code"), header.index(title), earlier)
    raise PublisherError(f'{METADATA} has no sheet "List of Institutions" with the columns LEI_Code and Name.')


def _bank_list(rows: list[list[str]], lei: int, name: int, earlier: list[int]) -> BankList:
    banks = {row[lei].upper(): row for row in rows if row[lei].upper() not in ("", _ALL_OTHER_BANKS)}
    heirs: dict[str, set[str]] = {}
    for present, row in banks.items():
        for old in {row[place].upper() for place in earlier} - {"", _ALL_OTHER_BANKS}:
            heirs.setdefault(old, set()).add(present)
    # An LEI that is still in use, or that two banks claim, belongs to a bank that was split.
    successors = {old: min(new) for old, new in heirs.items() if len(new) == 1 and old not in banks}
    names = {present: _FOOTNOTE.sub("", row[name]).strip() for present, row in banks.items()}
    return BankList({present: text for present, text in names.items() if text}, successors)


def _rows(file: IO[bytes], name: str, items: set[str], dimensions: set[str]) -> Iterator[tuple[int, dict[str, str]]]:
    """The rows of `items`, with their line numbers, under lower-case headers."""
    if file.read(3) != b"\xef\xbb\xbf":
        file.seek(0)
    # The encoding varies by year, but every field that is used is ASCII.
    with io.TextIOWrapper(file, encoding="latin-1", newline="") as text:
        lines = csv.reader(text, strict=True)
        try:
            header = [cell.strip().lower() for cell in next(lines, [])]
            if missing := sorted({"lei_code", "nsa", "period", "item", "amount", *dimensions} - set(header)):
                raise PublisherError(f"{name} is not as the EBA publishes it: it has no column {', '.join(missing)}.")
            item = header.index("item")
            for cells in lines:
                if len(cells) < 2 and not "".join(cells).strip():
                    continue
                if len(cells) != len(header):
                    raise csv.Error
                if cells[item].strip()[2:] in items:
                    yield lines.line_num, {key: cell.strip() for key, cell in zip(header, cells, strict=True)}
        except csv.Error:
            if lines.line_num == 1:
                raise TransientError(f"{name} is cut short, or its columns are not separated by commas.") from None
            raise TransientError(f"{name} is cut short or broken at line {lines.line_num:,}.") from None


def _quarter(period: str, place: str) -> str:
    if not (match := _PERIOD.fullmatch(period)):
        raise PublisherError(f"{place} has the period {period!r}, which is not a quarter's end such as 202506.")
    return f"{match[1]}Q{int(match[2]) // 3}"


def _amount(cell: str) -> float:
    try:
        amount = float(cell)
    except ValueError:
        return math.nan
    return amount if math.isfinite(amount) else math.nan


def _text(cell: object) -> str:
    return " ".join(str(cell).split())
