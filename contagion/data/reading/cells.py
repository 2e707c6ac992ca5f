"""The columns that are not amounts: names, quarters, yes or no, and the unit."""

import re
import unicodedata
from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd

from contagion import limits
from contagion.data.quarters import SNAPSHOT, quarter_of, read_dates
from contagion.data.reading.body import Body
from contagion.data.reading.findings import listing, quote
from contagion.data.reading.grid import Cell, Cells, as_text
from contagion.data.reading.headers import header
from contagion.data.reading.options import DATE_ORDER
from contagion.data.reading.table import Flags, Table
from contagion.data.reading.units import Unit, combined, unit_in, unit_mentioned, words
from contagion.data.safe_csv import unguard

_INVISIBLE = re.compile(r"\x1b\[[0-9;]*m|[\x00-\x08\x0e-\x1b\x7f-\x84\x86-\x9f\u200b\ufeff]")
_ERROR = re.compile(r"#(N/A|NAME\?|[A-Z/0]+!)")
_YES, _NO = ("true", "yes", "y", "1", "wahr", "vrai", "synthetic"), ("", "false", "no", "n", "0", "falsch", "faux")
_QUARTER_ALONE = re.compile(r"(?:q|qtr|quarter|t)? ?0?([1-4])(?:\.? ?(?:q|quartal))?", re.IGNORECASE)


def each(cells: Cells, convert: Callable[[str], object]) -> Cells:
    """`convert` of every cell's text, worked out once for each distinct one."""
    codes, distinct = pd.factorize(cells)
    converted: Cells = np.array([convert(tidy(cell)) for cell in distinct], dtype=object)[codes]
    return converted


def tidy(cell: Cell) -> str:
    """Text with one spelling for what looks the same, and without what only shields it from a spreadsheet."""
    text = as_text(cell)
    if text.startswith('="') and text.endswith('"'):
        text = text[2:-1]
    return unicodedata.normalize("NFC", " ".join(_INVISIBLE.sub("", unguard(text)).split()))


def read_names(table: Table, name: str) -> Cells:
    names = each(table[name], str)
    if errors := [text for text in set(names.tolist()) if _ERROR.fullmatch(text)]:
        table.refuse(name, pd.Series(names).isin(errors).to_numpy(), "{} is a formula's error. Put the text there.")
    return names


def read_flags(table: Table, name: str) -> Flags:
    if name not in table:
        return np.zeros(len(table), dtype=bool)
    said = pd.Series(each(table[name], str.casefold), dtype=object)
    table.refuse(name, ~said.isin(_YES + _NO).to_numpy(), "{} is neither true nor false.")
    return said.isin(_YES).to_numpy()


def read_quarters(table: Table, order: str) -> Cells:
    """Each entry's quarter: "" where the cell is empty, and None where it is a problem."""
    name = "quarter" if "year" not in table or (table["quarter"] != "").any() else "year"
    texts = each(table[name], str)
    if name == "quarter" and "year" in table:
        numbers = each(texts, lambda text: found[1] if (found := _QUARTER_ALONE.fullmatch(text)) else "")
        texts = np.where(numbers != "", each(table["year"], str) + "Q" + numbers, texts)
    codes, distinct = pd.factorize(texts)
    readings = [{way: quarter_of(day) for way, day in read_dates(text).items()} for text in distinct]
    doubtful = np.array([len(set(reading.values())) > 1 for reading in readings], dtype=bool)
    shown = {way for reading in readings if len(reading) == 1 for way in reading}
    if not doubtful.any():
        order = ""
    elif not order and len(shown) == 1:
        order = shown.pop()
    elif not order:
        entry = int(doubtful[codes].argmax())
        either = " or in ".join(readings[codes[entry]].values())
        choice = " or ".join(f"{DATE_ORDER.flag} {way}" for way in DATE_ORDER.choices)
        table.findings.problems.append(
            table.at(name, entry, f"{quote(texts[entry])} could be in {either}. Say which with {choice}.")
        )
        table.findings.ask(DATE_ORDER.key, f"Which comes first in {quote(texts[entry])}?", DATE_ORDER.choices)
    words_alone = {"": "", SNAPSHOT: SNAPSHOT}
    quarters = [
        words_alone.get(text.lower(), reading.get(order) if order else next(iter(reading.values()), None))
        for text, reading in zip(distinct, readings, strict=True)
    ]
    unread = np.array([quarter is None for quarter in quarters], dtype=bool)
    what = f"quarter or a {order} date" if order else "quarter"
    table.refuse(name, unread[codes], f"{{}} is not a {what}. Write it as 2008Q3, or as a date such as 2008-09-30.")
    limits.require_within(len(set(quarters) - {None, ""}), limits.QUARTERS, "quarters", "Keep a shorter period.")
    if any(re.fullmatch(r"\d{4}", text) for text in distinct[~unread]):
        table.findings.notice("a year alone was read as its fourth quarter.")
    found: Cells = np.where(doubtful & (not order), None, np.array(quarters, dtype=object))[codes]  # type: ignore[call-overload]
    return found


def read_unit(table: Table, amounts: Sequence[str], body: Body) -> Unit:
    """The one unit of all the amounts, from the unit and currency columns and the headers, or else from a title."""
    stated: dict[Unit, str] = {}
    for name in (name for name in ("unit", "currency") if name in table):
        codes, distinct = pd.factorize(each(table[name], str))
        for code, text in enumerate(distinct[:100]):
            if text:
                stated.setdefault(_stated(text), table.cite(name, int((codes == code).argmax())))
    for place in sorted({int(place) for name in amounts for place in table.places[name] if place >= 0}):
        for unit in (header(table.headers[place]).unit, body.units.get(place, Unit())):
            stated.setdefault(unit, f"{quote(unit)} (column {quote(table.headers[place])})")
    stated.pop(Unit(), None)
    if not stated:
        stated = {mentioned: quote(text) for text in body.remarks if (mentioned := unit_mentioned(text))}
        if len(stated) == 1:
            table.findings.notice(
                f"amounts are taken to be in {next(iter(stated))}, from {listing([*stated.values()])}."
            )
    if (agreed := combined(stated)) is None:
        table.findings.problem(
            f"its amounts are in different units: {listing([*stated.values()])}. Convert all to one."
        )
    return agreed or Unit()


def _stated(text: str) -> Unit:
    """A unit that is not understood is kept as it is written, and must then be the same throughout."""
    said = words(text)
    if unit := unit_in(said):
        return unit
    if re.match(r"[A-Z]{3}( |$)", text) and (rest := unit_in(said[1:]) if said[1:] else Unit()) and not rest.currency:
        return Unit(text[:3], rest.scale)
    return Unit(scale=text)
