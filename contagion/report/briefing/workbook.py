"""A briefing as an Excel workbook: its words, then the numbers behind every exhibit, then its settings."""

import io
import math
import textwrap
from collections.abc import Iterable, Iterator
from typing import Any

import pandas as pd

from contagion.report.briefing.document import Command, Document, Pairs
from contagion.report.drawing.chart import Exhibit
from contagion.report.text import printable

_HEADER_ROW = 4
_LABEL_WIDTH, _TEXT_WIDTH, _PAGE_WIDTH = 30, 120, 170  # in characters
_LINE_HEIGHT, _TALLEST_ROW = 15, 409  # in points
_LARGE = 1000  # a column with such a figure holds money, and is not shown to four decimals

_LOOKS: dict[str, dict[str, Any]] = {
    "title": {"bold": True, "font_size": 14, "font_color": "#17427f"},
    "label": {"bold": True, "font_color": "#17427f", "valign": "top", "text_wrap": True},
    "prose": {"text_wrap": True, "valign": "top", "align": "left"},
    "aside": {"font_color": "#566170"},
    "warning": {"bold": True, "font_color": "#7a4a00"},
    "header": {"bold": True, "bg_color": "#eef3fa", "bottom": 1},
    "header of figures": {"bold": True, "bg_color": "#eef3fa", "bottom": 1, "align": "right", "indent": 2},
    "money": {"num_format": "#,##0.00"},
    "fraction": {"num_format": "0.0000"},
    "flag": {"num_format": '"TRUE";"TRUE";"FALSE"', "align": "left"},  # else LibreOffice shows 1 and 0
    "plain": {},
}


def workbook(document: Document) -> bytes:
    import xlsxwriter

    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:  # confidential figures stay off the disk
        book.set_properties({"title": printable(document.title)})
        looks = {name: book.add_format(look) for name, look in _LOOKS.items()}

        def sheet(name: str, title: str, aside: str) -> _Sheet:
            return _Sheet(book.add_worksheet(name), looks, title, aside, document.warning)

        sheet("Summary", document.title, f"{document.subtitle} · {document.date}").list(_words(document))
        for name, exhibit in document.sheets.items():
            sheet(name, exhibit.title, f"{exhibit.note} {exhibit.source}".strip()).tabulate(exhibit)
        sheet("Settings", "Settings", "Rates are fractions: 0.01 is 1%.").list(document.settings.items())
    return content.getvalue()


def _words(document: Document) -> Iterator[tuple[str, str]]:
    if document.note:
        yield "Note", document.note
    yield "Finding", " ".join(document.finding)
    for chapter in document.chapters:
        heading = chapter.heading
        for block in filter(None, chapter.blocks):
            if isinstance(block, Pairs):
                yield from block.items.items()
            elif isinstance(block, str | Command):
                yield heading, block if isinstance(block, str) else block.text
                heading = ""


def _lines(text: str, width: int) -> int:
    return sum(len(textwrap.wrap(line, width)) or 1 for line in text.split("\n"))


def _look_and_width(column: pd.Series) -> tuple[str, int]:
    """Wide enough for every cell, and for the header with its filter's button."""
    if column.dtype.kind == "f":
        largest = max((abs(value) for value in column.dropna() if math.isfinite(value)), default=0.0)
        look, longest = ("money", len(f"-{largest:,.2f}")) if largest >= _LARGE else ("fraction", len("-999.0000"))
    elif column.dtype.kind == "b":
        look, longest = "flag", len("FALSE")
    else:  # capitals are a quarter wider than the digits that a width counts
        look, longest = "plain", math.ceil(1.25 * max(map(len, map(str, column)), default=0))
    return look, min(max(longest + 2, len(str(column.name)) + 6), _TEXT_WIDTH)


class _Sheet:
    def __init__(self, sheet: Any, looks: dict[str, Any], title: str, aside: str, warning: str) -> None:
        self._sheet, self._looks = sheet, looks
        sheet.set_landscape()
        sheet.set_paper(9)  # A4
        sheet.repeat_rows(0, _HEADER_ROW - 1)
        for row, (text, look) in enumerate([(title, "title"), (aside, "aside"), (warning, "warning")]):
            self._write(row, 0, text, look)

    def list(self, pairs: Iterable[tuple[str, Any]]) -> None:
        self._sheet.hide_gridlines(2)
        self._sheet.fit_to_pages(1, 0)
        self._sheet.set_column(0, 0, _LABEL_WIDTH)
        self._sheet.set_column(1, 1, _TEXT_WIDTH)
        for row, (label, value) in enumerate(pairs, _HEADER_ROW):
            # LibreOffice does not fit a row to its wrapped text.
            lines = max(_lines(label, _LABEL_WIDTH), _lines(str(value), _TEXT_WIDTH))
            self._sheet.set_row(row, min(lines * _LINE_HEIGHT + 3, _TALLEST_ROW))
            self._write(row, 0, label, "label")
            self._write(row, 1, value, "prose")

    def tabulate(self, exhibit: Exhibit) -> None:
        table, across = exhibit.numbers, 0
        for column, name in enumerate(map(str, table.columns)):
            look, width = _look_and_width(table[name])
            self._sheet.set_column(column, column, width)
            across += width
            self._write(_HEADER_ROW, column, name, "header of figures" if table[name].dtype.kind in "if" else "header")
            for row, value in enumerate(table[name].tolist(), _HEADER_ROW + 1):
                self._write(row, column, value, look)
        self._sheet.fit_to_pages(math.ceil(across / _PAGE_WIDTH), 0)
        self._sheet.repeat_rows(0, _HEADER_ROW)
        self._sheet.freeze_panes(_HEADER_ROW + 1, 0)
        self._sheet.autofilter(_HEADER_ROW, 0, _HEADER_ROW + len(table), len(table.columns) - 1)

    def _write(self, row: int, column: int, value: Any, look: str) -> None:
        """By type, because xlsxwriter's own `write` makes formulas and links of text. A gap stays empty."""
        style = self._looks[look]
        if isinstance(value, str):
            text = printable(value)
            if text.startswith("<r>"):  # which xlsxwriter would take for its own XML
                self._sheet.write_rich_string(row, column, text[:1], self._looks["plain"], text[1:], style)
            elif text:
                self._sheet.write_string(row, column, text, style)
        elif isinstance(value, bool):
            self._sheet.write_boolean(row, column, value, style)
        elif pd.notna(value) and math.isfinite(value):
            self._sheet.write_number(row, column, value, style)
