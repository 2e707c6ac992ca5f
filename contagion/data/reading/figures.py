"""Amounts as people write them: 1,234.5 or 1.234,5 or 1 234,5, negatives in brackets, "n.a.".

Each cell is reduced to its shape, with every digit a 9 but a leading zero. A million cells have a few dozen shapes,
and only those are examined. The decimal mark is the whole file's: a cell such as 1,5 settles it for 1,234.
"""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache, partial

import numpy as np
from numpy.typing import NDArray

from contagion.data.reading.findings import Findings, counted, quote
from contagion.data.reading.grid import Cells
from contagion.data.reading.opening.workbook_details import UNCALCULATED
from contagion.data.reading.options import DASH, DECIMAL, MISSING, Answers
from contagion.data.reading.table import NamedColumns, Refusal
from contagion.data.sample import Floats

LARGEST = 1e30
FIGURE = re.compile(r"\W*\d[\d\W]*([eE][+-]?\d+)?")

# Not Unicode's own folding, which would make a footnote's ¹ one more digit.
_PLAIN = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)} | str.maketrans(
    "\xa0\u2007\u2009\u202f’´−–—‐‑", "    ''-----"
)
_SHAPE = str.maketrans("0123456789\x01", "9999999999" + "0")
_LEADING_ZERO = re.compile(r"0(?<![0-9.,' ]0)|0(?<= 0)(?<![0-9] 0)")
_MISSING = re.compile(
    r"|n\.? ?[adsir]\.?|#?n/[avdir]|#nv|k\. ?a\.?|s\. ?[do]\.?|н/д|nan|null|none|missing|<na>|\.{1,3}|…|:"
    r"|not (available|applicable|reported|disclosed)|no data|conf(\.|idential)?"
)
_WORD = re.compile(r"[^\d#=%]{1,24}")
_DASH = re.compile(r"[€$£¥]? ?-{1,3} ?[€$£¥]?|nil", re.IGNORECASE)
_FRAME = re.compile(
    r"'?(?P<before>[-+(€$£¥ ]{0,5})(?P<body>[09.,](?:[09.,' ]*[09.,])?(?:[eE][-+]?[09]+)?)(?P<after>[-)€$£¥ ]{0,5})"
)
_NUMBER = r"(?:(?:[09]+|9{{1,3}}(?:{0}999)+|9{{1,3}}(?:[ ']999)+{2})(?:{1}9*)?|{1}9+)(?:[eE][-+]?[09]+)?"
_FORMS = {
    "point": re.compile(_NUMBER.format(",", r"\.", "|99?(?:,99)+,999")),  # the last is India's grouping
    "comma": re.compile(_NUMBER.format(r"\.", ",", "")),
}
_DIGITS = {"point": str.maketrans("", "", ", '"), "comma": str.maketrans(",", ".", ". '")}


@dataclass(frozen=True)
class _Pattern:
    """`marks` are the decimal marks with which it is a number, and `span` is where its digits are.

    `text` is kept for what is neither a number nor missing.
    """

    marks: tuple[str, ...] = ()
    span: slice | None = None
    sign: float = 1.0
    symbol: str = ""
    missing: str = ""
    open: bool = False
    bare: bool = False
    text: str = ""


@dataclass(frozen=True)
class _Column:
    """A column's `texts`, which stand at `entries`, with the shape of each. `values` has the others."""

    values: Floats
    entries: NDArray[np.intp]
    texts: Cells
    codes: NDArray[np.intp]
    shapes: list[_Pattern]

    def having(self, wanted: Sequence[bool]) -> NDArray[np.bool_]:
        found = np.zeros(len(self.values), dtype=bool)
        found[self.entries] = np.array(wanted, dtype=bool)[self.codes]
        return found


def read_amounts(
    table: NamedColumns,
    names: Sequence[str],
    answers: Answers,
    rates: Collection[str] = (),
    optional: Collection[str] = (),
) -> dict[str, Floats]:
    """Each column as numbers, NaN where there is none. A cell that is neither a number nor missing is a problem.

    `rates` may be percentages. In the `optional` columns such a cell is only noted, since the header may well have
    been meant otherwise.
    """
    cells = {name: table[name] for name in names}
    percent = {name: np.array([str(cell).endswith("%") for cell in cells[name]], dtype=bool) for name in rates}
    for name, marked in percent.items():
        cells[name][marked] = [cell[:-1].strip() or "%" for cell in cells[name][marked]]
    columns = {name: _classify(cells[name]) for name in names}
    strict = {name: column for name, column in columns.items() if name not in optional}
    _adopt_missing(columns, strict, answers.several(MISSING))
    telling = any(shape.open or len(shape.marks) == 1 for column in strict.values() for shape in column.shapes)
    if telling or not optional:
        mark = _decimal_mark(table, strict, answers[DECIMAL])
    elif not (mark := _decimal_mark(replace(table, findings=Findings("")), columns, answers[DECIMAL])):
        unsure = _first(table, columns, "open", True)
        table.findings.notice(f"figures such as {unsure} are read as missing until {DECIMAL.flag} says what they are.")
        for column in columns.values():
            column.shapes[:] = [_Pattern(missing="empty") if shape.open else shape for shape in column.shapes]
    for name, column in columns.items():
        _convert(column, mark or "point")
        _check(table, name, column, mark, table.set_aside if name in optional else table.refuse)
        if name in percent:
            column.values[percent[name]] = (column.values[percent[name]] / 100).round(14)
        if answers[DASH] == "zero":
            column.values[column.having([shape.missing == "dash" for shape in column.shapes])] = 0.0
    _note_missing(table, columns, answers[DASH])
    symbols = sorted({shape.symbol for column in columns.values() for shape in column.shapes} - {""})
    if len(symbols) > 1:
        first, second = (_first(table, columns, "symbol", symbol) for symbol in symbols[:2])
        table.findings.problem(f"{first} and {second} are in different currencies. Convert all to one.")
    return {name: column.values + 0.0 for name, column in columns.items()}


@lru_cache(maxsize=4096)
def is_missing(text: str) -> bool:
    """Whether `text` is one of the usual marks for no figure."""
    return bool(_shape(text.translate(_PLAIN)).missing)


def _check(table: NamedColumns, name: str, column: _Column, mark: str, refuse: Refusal) -> None:
    unread = column.having([not shape.marks and not shape.missing for shape in column.shapes])
    refuse(name, unread, partial(_complaint, table, name))
    if mark:
        other = column.having([bool(shape.marks) and mark not in shape.marks for shape in column.shapes])
        refuse(name, other, f"{{}} does not fit the decimal {mark} of the other figures. Write all alike.")
    huge = np.abs(column.values) > LARGEST
    refuse(name, huge, "{} is too large to be an amount.")
    column.values[huge] = np.nan


def _adopt_missing(columns: dict[str, _Column], strict: dict[str, _Column], given: Sequence[str]) -> None:
    """A file's own word for no figure is one that is `given`, or that stands in every amount of some row."""
    words = {text.casefold() for text in given}
    strange = [{text.casefold() for text in _strange(column)} for column in strict.values()]
    for word in set.intersection(*strange) if len(strange) > 1 else ():
        marked = [c.having([shape.text.casefold() == word for shape in c.shapes]) for c in strict.values()]
        if _WORD.fullmatch(word) and np.all(marked, axis=0).any():
            words.add(word)
    for column in columns.values() if words else ():
        column.shapes[:] = [_Pattern(missing="word") if s.text.casefold() in words else s for s in column.shapes]


def _strange(column: _Column) -> list[str]:
    return [shape.text for shape in column.shapes if shape.text]


def _classify(cells: Cells) -> _Column:
    values, entries = np.full(len(cells), np.nan), np.arange(len(cells))
    try:
        joined = "\0".join(cells.tolist())
    except TypeError:  # a workbook or a DataFrame has numbers of its own
        typed = np.array([type(cell) is float for cell in cells.tolist()], dtype=bool)
        values[typed] = cells[typed]
        cells, entries = cells[~typed], entries[~typed]
        joined = "\0".join(cells.tolist())
    if _whole_numbers(joined):  # the usual case, and several times quicker
        values[entries[cells.astype(bool)]] = np.fromstring(joined.replace("\0", " ").strip(), np.int64, sep=" ")
        joined, cells, entries = "", cells[:0], entries[:0]
    elif not joined.isascii():
        joined = joined.translate(_PLAIN)
        cells = np.array(joined.split("\0"), dtype=object)
    outline = _LEADING_ZERO.sub("\x01", joined.replace("\x01", "?")).translate(_SHAPE).split("\0")[: len(entries)]
    numbers = {shape: number for number, shape in enumerate(dict.fromkeys(outline))}
    codes = np.fromiter(map(numbers.__getitem__, outline), np.intp, len(outline))
    return _Column(values, entries, cells, codes, [_shape(shape) for shape in numbers])


def _whole_numbers(joined: str) -> bool:
    outline = f"\0{joined}".translate(_SHAPE).replace("\0-9", "9") if joined.isascii() else "?"
    return outline.count("9") + outline.count("\0") == len(outline) and "9" * 16 not in outline


def _shape(text: str) -> _Pattern:
    if _MISSING.fullmatch(text.lower()):
        return _Pattern(missing="word" if text else "empty")
    if _DASH.fullmatch(text):
        return _Pattern(missing="dash")
    if len(text) > 100 or not (parts := _FRAME.fullmatch(text)):
        return _Pattern(text=text)
    frame, body = f"{parts['before']}9{parts['after']}", parts["body"]
    signs, symbol = re.sub("[€$£¥ ]", "", frame), re.sub("[^€$£¥]", "", frame)
    if signs not in ("9", "+9", "-9", "9-", "(9)") or len(symbol) > 1:
        return _Pattern()
    marks = tuple(mark for mark, form in _FORMS.items() if form.fullmatch(body))
    is_open = len(marks) == 2 and ("," in body or "." in body)
    bare = bool(re.fullmatch(r"-?[09.]+([eE][-+]?[09]+)?", text))
    return _Pattern(marks, slice(*parts.span("body")), 1.0 if signs in ("9", "+9") else -1.0, symbol, "", is_open, bare)


def _decimal_mark(table: NamedColumns, columns: dict[str, _Column], given: str) -> str:
    """The file's decimal mark, or "" with a question if it cannot be told."""
    shapes = [shape for column in columns.values() for shape in column.shapes]
    shown = [mark for mark in _FORMS if any(shape.marks == (mark,) for shape in shapes)]
    if not any(shape.open for shape in shapes) and len(shown) < 2:
        return shown[0] if shown else "point"
    if given:
        return given
    if len(shown) == 2:
        votes = {m: sum(c.having([s.marks == (m,) for s in c.shapes]).sum() for c in columns.values()) for m in shown}
        return max(votes, key=votes.__getitem__)  # the others are then named as not fitting
    doubtful = _first(table, columns, "open", True)
    if shown:
        if shown == ["comma"]:
            table.findings.notice(
                f"read with a decimal comma, because of {_first(table, columns, 'marks', ('comma',))}.", "comma"
            )
        return shown[0]
    if table.grid.separator == "," and all(shape.bare for shape in shapes if shape.open):
        table.findings.notice(f"the point in {doubtful} was read as a decimal point. If not, give --decimal comma.")
        return "point"
    table.findings.problem(
        f"the mark in {doubtful} could set off thousands or decimals, and no other figure shows which. "
        f"Say which mark is the decimal one: {DECIMAL.flag} point or {DECIMAL.flag} comma."
    )
    table.findings.ask(DECIMAL.key, f"Which is the decimal mark in a file that has {doubtful}?", DECIMAL.choices)
    return ""


def _convert(column: _Column, mark: str) -> None:
    ready = [shape.bare and mark == "point" and mark in shape.marks for shape in column.shapes]
    quick = np.array(ready, dtype=bool)[column.codes]
    column.values[column.entries[quick]] = column.texts[quick].astype(float)
    slow = np.array([mark in shape.marks for shape in column.shapes], dtype=bool)[column.codes] & ~quick
    shapes, digits = (column.shapes[code] for code in column.codes[slow].tolist()), _DIGITS[mark]
    column.values[column.entries[slow]] = [
        shape.sign * float(text[shape.span].translate(digits))
        for text, shape in zip(column.texts[slow], shapes, strict=True)
    ]


def _complaint(table: NamedColumns, name: str, entry: int) -> str:
    cell = table.at(name, entry).cell
    if cell == UNCALCULATED:
        return "the formula has never been calculated. Open the workbook in a spreadsheet and save it."
    if cell.startswith(("#", "Err:", "=")):
        return f"{quote(cell)} is a formula or its error. Put the amount there, or empty the cell."
    if "%" in cell:
        return f"{quote(cell)} is a percentage, and this column needs an amount of money."
    word = f" If it stands for no figure, give {MISSING.flag} {quote(cell)}." if _WORD.fullmatch(cell) else ""
    return f"{quote(cell)} is not a number. Write the amount alone, or empty the cell.{word}"


def _note_missing(table: NamedColumns, columns: dict[str, _Column], dash: str) -> None:
    hint = "" if dash else f" Where a dash means nil, give {DASH.flag} zero."
    for kind, meaning, advice in (("word", "missing", ""), ("dash", dash or "missing", hint)):
        count = sum(int(c.having([shape.missing == kind for shape in c.shapes]).sum()) for c in columns.values())
        if count:
            example = _first(table, columns, "missing", kind)
            table.findings.notice(
                f"read as {meaning}: {counted(count, 'cell')} such as {example}.{advice}", f"missing {kind}"
            )


def _first(table: NamedColumns, columns: dict[str, _Column], feature: str, value: object) -> str:
    """The first cell whose shape has that `value` of `feature`, with its place."""
    found = {name: c.having([getattr(shape, feature) == value for shape in c.shapes]) for name, c in columns.items()}
    entry, name = min(((int(where.argmax()), name) for name, where in found.items() if where.any()), key=lambda x: x[0])
    return table.cite(name, entry)
