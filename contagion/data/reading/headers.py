"""Which column a header names, and the unit and period that it may add: "Total Equity th USD 2008"."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache, lru_cache

from contagion.data.quarters import quarter_of, read_dates
from contagion.data.reading.units import Unit, unit_in, words
from contagion.data.schema import (
    BALANCE_SHEET_COLUMNS,
    CLASS_PREFIX,
    EXTERNAL,
    NAMED_CLASSES,
    Column,
    is_figure,
    named_column,
)

CANONICAL, ALIAS = range(2)
"""How well a header matches, best first."""

_LATEST = ("last avail yr", "last avail year", "last available year")


@dataclass(frozen=True)
class Header:
    """`key` is the whole header as it is compared, and `stem` the part before the unit and the period."""

    text: str
    key: str
    stem: str
    unit: Unit
    period: str


@lru_cache(maxsize=4096)
def header(text: str) -> Header:
    said = words(text)
    key = "".join(said)
    for cut in range(max(1, len(said) - 8), len(said)):
        if suffix := _suffix(said[cut:]):
            return Header(text, key, "".join(said[:cut]), *suffix)
    return Header(text, key, key, Unit(), "")


def recognise(text: str, schema: tuple[Column, ...]) -> tuple[str, int] | None:
    """The column of `schema` that `text` names, and how well."""
    if schema is BALANCE_SHEET_COLUMNS and (name := class_named(text)):
        return name, CANONICAL
    parsed, spellings = header(text), _spellings(schema)
    found = spellings.get(parsed.key) or spellings.get(parsed.stem)
    if not found and schema is BALANCE_SHEET_COLUMNS and (name := named_column(text)):
        return name, CANONICAL
    return found


def class_named(text: str) -> str:
    """The column for a header of the form asset_<name>, or ""."""
    plain = unicodedata.normalize("NFKC", text[:100].lower())
    if not plain.startswith(CLASS_PREFIX):
        return ""
    name = "_".join(re.findall(r"[^\W_]+", re.split(r"[(\[]", plain.removeprefix(CLASS_PREFIX))[0]))
    if not name or name == EXTERNAL or "%" in plain:
        return ""
    return name if name in NAMED_CLASSES else CLASS_PREFIX + name


def class_for(text: str) -> str:
    """The column that any header would be as a class of the file's own, without its unit and period, or ""."""
    said, stem = words(text), header(text).stem
    name = next((said[:cut] for cut in range(len(said)) if "".join(said[:cut]) == stem), said)
    return "" if "%" in said else class_named(CLASS_PREFIX + "_".join(name))


def match(texts: Sequence[str], schema: tuple[Column, ...], chosen: Mapping[str, str]) -> dict[str, list[int]]:
    """The places in `texts` of each column's best headers. `chosen` overrules what would be recognised."""
    names = {column.name for column in schema}
    chosen = {
        name: text
        for name, text in chosen.items()
        if name in names or (schema is BALANCE_SHEET_COLUMNS and is_figure(name))
    }
    places = {name: found for name, text in chosen.items() if text and (found := _chosen(text, texts))}
    taken = {place for found in places.values() for place in found}
    ranked: dict[str, dict[int, list[int]]] = {}
    for place, text in enumerate(texts):
        if text and place not in taken and (named := recognise(text, schema)) and named[0] not in chosen:
            ranked.setdefault(named[0], {}).setdefault(named[1], []).append(place)
    return places | {name: by_rank[min(by_rank)] for name, by_rank in ranked.items()}


def _chosen(wanted: str, texts: Sequence[str]) -> list[int]:
    """The header asked for, and its fellows for other periods."""
    headers, key = [header(text) for text in texts], header(wanted).key
    exact = [found for found in headers if found.text == wanted] or [
        found for found in headers if key and key in (found.key, found.stem)
    ]
    families = {(found.stem, found.unit) for found in exact if found.period}
    return [
        place
        for place, found in enumerate(headers)
        if found in exact or (found.period and (found.stem, found.unit) in families)
    ]


def _suffix(said: list[str]) -> tuple[Unit, str] | None:
    for cut in range(len(said) + 1):
        for unit_words, period_words in ((said[:cut], said[cut:]), (said[cut:], said[:cut])):
            unit = unit_in(unit_words) if unit_words else Unit()
            if unit is not None and (period := _period(" ".join(period_words))) is not None:
                return unit, period
    return None


def _period(text: str) -> str | None:
    if not text or text in _LATEST:
        return ""
    quarters = {quarter_of(day) for day in read_dates(text).values()} if re.search(r"\d\d", text) else set()
    return quarters.pop() if len(quarters) == 1 else None


@cache
def _spellings(schema: tuple[Column, ...]) -> dict[str, tuple[str, int]]:
    aliases = {"".join(words(alias)): (column.name, ALIAS) for column in schema for alias in column.aliases}
    return aliases | {"".join(words(column.name)): (column.name, CANONICAL) for column in schema}
