"""The columns of text: names, and yes or no."""

import re
import unicodedata
from collections.abc import Callable

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from contagion.data.reading.grid import Cell, Cells, as_text
from contagion.data.reading.table import Flags, NamedColumns
from contagion.data.safe_csv import unguard

_INVISIBLE = re.compile(r"\x1b\[[0-9;]*m|[\x00-\x08\x0e-\x1b\x7f-\x84\x86-\x9f\u200b\ufeff]")
_ERROR = re.compile(r"#(N/A|NAME\?|[A-Z/0]+!)")
_YES, _NO = ("true", "yes", "y", "1", "wahr", "vrai", "synthetic"), ("", "false", "no", "n", "0", "falsch", "faux")


def each(cells: Cells, convert: Callable[[str], object]) -> Cells:
    """`convert` of every cell's text, worked out once for each distinct one."""
    codes, distinct = pd.factorize(cells)
    converted: Cells = np.array([convert(tidy(cell)) for cell in distinct], dtype=object)[codes]
    return converted


def distinct_texts(cells: Cells) -> tuple[NDArray[np.intp], Cells]:
    """Each cell's place among the distinct texts, and those."""
    codes, distinct = pd.factorize(cells)
    again, texts = pd.factorize(np.array([tidy(cell) for cell in distinct], dtype=object))
    return again[codes], texts


def tidy(cell: Cell) -> str:
    """Text with one spelling for what looks the same, and without what only shields it from a spreadsheet."""
    return _tidied(cell) if isinstance(cell, str) else as_text(cell)


def _tidied(text: str) -> str:
    if text.isascii() and text.isalnum():
        return text
    if text.startswith('="') and text.endswith('"'):
        text = text[2:-1]
    return unicodedata.normalize("NFC", " ".join(_INVISIBLE.sub("", unguard(text)).split()))


def read_names(table: NamedColumns, name: str) -> Cells:
    refuse_errors(table, name, np.ones(len(table), dtype=bool))
    return names_and_errors(table, name)[0]


def names_and_errors(table: NamedColumns, name: str) -> tuple[Cells, Flags]:
    """A column's texts, with "" for a formula's error, and where those are."""
    if name not in table:
        return table[name], np.zeros(len(table), dtype=bool)
    codes, distinct = distinct_texts(table[name])
    errors = np.array([bool(_ERROR.fullmatch(text)) for text in distinct], dtype=bool)
    return np.where(errors, "", distinct)[codes], errors[codes]


def refuse_errors(table: NamedColumns, name: str, among: Flags) -> Flags:
    errors = names_and_errors(table, name)[1] & among
    table.refuse(name, errors, "{} is a formula's error. Put the text there.")
    return errors


def read_flags(table: NamedColumns, name: str) -> Flags:
    if name not in table:
        return np.zeros(len(table), dtype=bool)
    said = pd.Series(each(table[name], str.casefold), dtype=object)
    table.refuse(name, ~said.isin(_YES + _NO).to_numpy(), "{} is neither true nor false.")
    return said.isin(_YES).to_numpy()
