"""Which column a header names, and the unit and period that it may add: "Total Equity th USD 2008"."""

import re
import unicodedata
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import cache, lru_cache

from contagion.data.quarters import period_label
from contagion.data.reading.aliases import SPARE
from contagion.data.reading.units import Unit, unit_in, words
from contagion.data.schema import (
    BALANCE_SHEET_COLUMNS,
    CLASS_PREFIX,
    EXTERNAL,
    LOSS_PREFIX,
    NAMED_CLASSES,
    Column,
    is_figure,
    named_column,
)

CANONICAL, ALIAS, UNDER_ANOTHER, LAST_RESORT = 0, 1, 2, 4
"""How well a header matches, best first. One that stands under another header ranks that much lower."""

TERM = "="
"""Before a header, the name of the item that it is as a term of a sum."""

NATIONAL_CURRENCY = "MN"
"""As a sub-header this is moneda nacional, and not millions."""

POSITION = re.compile(r"(?:(?P<scope>.+):\s*)?#(?P<number>\d{1,5})")
"""A column by its number, perhaps in the tables of one name: "#3" or "assets.csv:#3"."""

_LATEST = ("last avail yr", "last avail year", "last available year")
_YEARS_BACK = re.compile(r"\b(?:year|yr|y) ?[-–−] ?(\d\d?)\b", re.IGNORECASE)
_REFERENCE = re.compile(r"^\(?(\d+(\.\d+)*|[A-Za-z])[.)] +|\s*(\(\w{1,3}\)|\[\w{1,3}\]|[*¹²³]+)$")


@dataclass(frozen=True)
class Header:
    """`key` is the whole header as it is compared, and `stem` the part before the unit and the period.

    `period` is a label, or such as "-1" for the year before each bank's latest.
    """

    text: str
    key: str
    stem: str
    unit: Unit
    period: str

    @property
    def is_relative(self) -> bool:
        return self.period.startswith("-")


@dataclass(frozen=True)
class Heading:
    """What stands above a column. It is `shown` in messages, and also answers to its `other` names and its `leaf`.

    `asked` are the positions and paths by which the user names it.
    """

    shown: str
    other: tuple[str, ...] = ()
    leaf: str = ""
    asked: tuple[str, ...] = ()

    @property
    def names(self) -> list[str]:
        return [name for name in (self.shown, *self.other, self.leaf) if name]


@lru_cache(maxsize=8192)
def header(text: str) -> Header:
    back = _YEARS_BACK.search(text[:300])
    said = words(_YEARS_BACK.sub(f" {_LATEST[0]} ", text[:300]) if back else text)
    key = "".join(words(text) if back else said)
    # The name of a stress, as in loss_2023, is no period.
    first = len(words(re.split(r"[(\[]", text)[0])) if text.lower().startswith(LOSS_PREFIX) else 1
    if text.endswith(f" / {NATIONAL_CURRENCY}"):
        return Header(text, key, key, Unit(), "")
    for cut in range(max(first, len(said) - 8), len(said)):
        if suffix := _suffix(said[cut:]):
            return Header(text, key, "".join(said[:cut]), suffix[0], f"-{int(back[1])}" if back else suffix[1])
    return Header(text, key, key, Unit(), "")


@lru_cache(maxsize=16384)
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
    return "" if "%" in words(text) else class_named(CLASS_PREFIX + "_".join(stem_words(text)))


def stem_words(text: str) -> list[str]:
    said, stem = words(text), header(text).stem
    return next((said[:cut] for cut in range(len(said)) if "".join(said[:cut]) == stem), said)


def plainer(text: str) -> list[str]:
    """A header such as "Total assets (k) = (i) - (j)" without its formula, and then without its reference."""
    short = text.partition("=")[0].strip()
    return [short, _REFERENCE.sub("", short)]


@lru_cache(maxsize=8192)
def is_latest(text: str) -> bool:
    """Whether a header is that of each bank's latest year, from which others count back."""
    return any(phrase in " ".join(words(text)) for phrase in _LATEST)


def holds_figures(name: str) -> bool:
    """Whether a column or an item is one of numbers."""
    return is_figure(name) or name.startswith((TERM, "external_"))


class Finder:
    """Finds the columns that a user's text names: exactly, or else whatever the case and the punctuation."""

    def __init__(self, headings: Sequence[Heading]) -> None:
        self._shown = [header(heading.shown) for heading in headings]
        self._exact: list[dict[str, set[int]]] = [{}, {}]
        self._loose: list[dict[str, set[int]]] = [{}, {}]
        for place, heading in enumerate(headings):
            for name in heading.asked:
                self._exact[1].setdefault(name, set()).add(place)
            for name in heading.names:
                self._exact[name != heading.shown].setdefault(name, set()).add(place)
                for level, text in ((0, name), *((1, text) for text in plainer(name))):
                    for key in (header(text).key, header(text).stem):
                        self._loose[level].setdefault(key, set()).add(place)

    def has_exactly(self, text: str) -> bool:
        return any(text in index for index in self._exact)

    def find(self, text: str) -> list[int]:
        """The header asked for, and its fellows for other periods."""
        key = "" if POSITION.fullmatch(text) else header(text).key
        searches = (*(index.get(text) for index in self._exact), *(key and index.get(key) for index in self._loose))
        if not (found := next((places for places in searches if places), None)):
            return []
        families = {(self._shown[place].stem, self._shown[place].unit) for place in found}
        fellows = {place: each for place, each in enumerate(self._shown) if (each.stem, each.unit) in families}
        if any(each.is_relative for each in fellows.values()):
            return sorted(found | fellows.keys())
        dated = any(self._shown[place].period for place in found)
        return sorted(found | {place for place, each in fellows.items() if dated and each.period})


def match(
    headings: Sequence[Heading], schema: tuple[Column, ...], chosen: Mapping[str, str], spare: Collection[str] = ()
) -> dict[str, list[list[int]]]:
    """The places that claim each column, in groups of equal rank, the best first.

    `chosen` overrules what would be recognised. The `spare` columns may be known by a header of last resort.
    """
    finder = Finder(headings if any(chosen.values()) else ())
    places = {name: [found] for name, text in chosen.items() if text and (found := finder.find(text))}
    taken = {place for name, found in places.items() if not name.startswith(TERM) for place in found[0]}
    # One of several tables may well call its banks or dates by a usual name.
    closed = {name for name, text in chosen.items() if name in places or not text or holds_figures(name)}
    ranked: dict[str, dict[int, list[int]]] = {}
    for place, heading in enumerate(headings):
        if place not in taken and (named := _named(heading, schema, tuple(spare))) and named[0] not in closed:
            ranked.setdefault(named[0], {}).setdefault(named[1], []).append(place)
    return places | {name: [by_rank[rank] for rank in sorted(by_rank)] for name, by_rank in ranked.items()}


@lru_cache(maxsize=16384)
def _named(heading: Heading, schema: tuple[Column, ...], spare: tuple[str, ...]) -> tuple[str, int] | None:
    for text in heading.names:
        if found := recognise(text, schema):
            return found[0], found[1] + (UNDER_ANOTHER if text == heading.leaf else 0)
    for text in (short for name in heading.names for short in plainer(name)) if spare else ():
        known = recognise(text, schema) or ("",)
        if name := next((name for name in spare if name == known[0] or header(text).stem in SPARE[name]), ""):
            return name, LAST_RESORT
    return None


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
    return (period_label(text) or None) if re.search(r"\d\d", text) else None


@cache
def _spellings(schema: tuple[Column, ...]) -> dict[str, tuple[str, int]]:
    aliases = {"".join(words(alias)): (column.name, ALIAS) for column in schema for alias in column.aliases}
    return aliases | {"".join(words(column.name)): (column.name, CANONICAL) for column in schema}
