"""Which items make each field: a header that is recognised, one that is chosen, or a sum such as "A+B-C"."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from contagion.data.reading.aliases import SPARE
from contagion.data.reading.grid import CellGrid
from contagion.data.reading.headers import TERM, Finder, Heading, header, holds_figures, match
from contagion.data.reading.layout import Layout, find_layout
from contagion.data.reading.options import Answers
from contagion.data.reading.stated import NOTHING_STATED, StatedLayout
from contagion.data.sample import Floats
from contagion.data.schema import BALANCE_SHEET_COLUMNS, INTERBANK, OWN_TO_EXPOSURES, figure, is_figure
from contagion.errors import InputError

Sum = tuple[tuple[int, str], ...]
"""Terms with their signs."""

_SIGN = re.compile(r"[-+−]")
_SPACED_SIGN = re.compile(r" ([-+]) ")
_MOST_SIGNS = 60
_NIL: Sum = ((1, "0"),)
_ROLES = ("bank_id", "bank_name", "country", "quarter", "year", "date", "month", "unit", "currency", "scale")


@dataclass(frozen=True)
class Vocabulary:
    """What a table is searched for before any sum has been taken apart: every piece that could be a term."""

    answers: Answers
    has_exposures: bool
    _roles: dict[str, str] = field(default_factory=dict)

    @cached_property
    def columns(self) -> dict[str, str | tuple[str, ...]]:
        return {name: text for name, text in self.answers.columns.items() if name not in OWN_TO_EXPOSURES}

    @cached_property
    def chosen(self) -> dict[str, str]:
        chosen = {name: text if isinstance(text, str) else "" for name, text in self.columns.items()}
        pieces = [piece for name, text in chosen.items() if is_money(name) for piece in _pieces(text)]
        firsts = [*self.answers.items.values(), *(text for text in self.columns.values() if isinstance(text, tuple))]
        pieces += [term for sums in firsts for text in sums for _, term in _spaced(text) if text != "0"]
        return chosen | {TERM + piece: piece for piece in pieces if piece not in self.answers.items}

    @cached_property
    def spare(self) -> tuple[str, ...]:
        return tuple(name for name in SPARE if not (self.has_exposures and name in INTERBANK))

    @cached_property
    def asked(self) -> frozenset[str]:
        """The texts that are chosen, and the item of each that names a part: "Equity" for "Equity / Domestic"."""
        texts = [text for text in self.chosen.values() if text]
        return frozenset((*texts, *(text[: cut.start()] for text in texts for cut in re.finditer(" / ", text))))

    @cached_property
    def _asked_keys(self) -> frozenset[str]:
        return frozenset(header(text).key for text in self.asked)

    def asks_for(self, text: str) -> bool:
        return bool(self.asked) and header(text).key in self._asked_keys

    def layout(self, grid: CellGrid, stated: StatedLayout = NOTHING_STATED) -> Layout:
        return find_layout(grid, BALANCE_SHEET_COLUMNS, self.chosen, self.spare, stated)

    def labels_among(self, texts: Sequence[str]) -> set[str]:
        """The cells of a column that name something to be read, whole or in its parts."""
        worded = [text for text in texts if text in self.asked or any(map(str.isalpha, text))]
        wholes = {header(text).key for text in self.asked.difference(self.chosen.values())}
        return self.items_among(worded) | {text for text in worded if header(text).key in wholes}

    def items_among(self, texts: Sequence[str]) -> set[str]:
        """Those of `texts` that name something to be read."""
        claims = match([Heading(text) for text in texts], BALANCE_SHEET_COLUMNS, self.chosen, self.spare)
        return {texts[p] for name, groups in claims.items() if holds_figures(name) for group in groups for p in group}

    def role(self, text: str) -> str:
        """The column that `text` names, if that is one which says whose a figure is, when, or in what unit."""
        if text not in self.asked and not any(map(str.isalpha, text)):
            return ""
        if text not in self._roles:
            chosen = {name: self.chosen[name] for name in _ROLES if name in self.chosen}
            claims = match([Heading(text)], BALANCE_SHEET_COLUMNS, chosen, self.spare) if text else {}
            self._roles[text] = next((name for name in _ROLES if name in claims), "")
        return self._roles[text]


@dataclass(frozen=True)
class FieldMapping:
    """`chosen` is the header to look for, by column or term. `formulas` are the sums of a field or a recipe's item.

    `absent` has the texts that were given for a field and that no header fits.
    """

    chosen: dict[str, str]
    formulas: dict[str, tuple[Sum, ...]]
    items: dict[str, tuple[Sum, ...]]
    absent: dict[str, str]

    def terms(self, name: str) -> list[str]:
        """The items of the tables from which a field is made."""
        return list(self.terms_of(self.formulas[name])) if name in self.formulas else [name]

    def terms_of(self, sums: tuple[Sum, ...]) -> Iterator[str]:
        for _, term in (pair for each in sums if each != _NIL for pair in each):
            yield from self.terms_of(self.items[term]) if term in self.items else (TERM + term,)


def resolve(vocabulary: Vocabulary, headings: Sequence[Heading]) -> FieldMapping:
    """With all the tables' `headings` in view, since a sign may as well be part of a header."""
    finder, answers = Finder(headings), vocabulary.answers
    items: dict[str, tuple[Sum, ...]] = {}
    for name, sums in answers.items.items():
        items[name] = tuple(map(_spaced, sums))
        if later := [
            t for each in items[name] for _, t in each if t in answers.items and (t == name or t not in items)
        ]:
            raise InputError(f"The recipe's item {name!r} uses {later[0]!r}, which must be defined before it.")

    def cost(text: str) -> float:
        return 1 if text in items or finder.has_exactly(text) else 100 if finder.find(text) else np.inf

    chosen, formulas, absent = {}, {}, {}
    for name, text in vocabulary.columns.items():
        terms = _parsed(text, cost) if isinstance(text, str) and text and is_money(name) else ()
        if isinstance(text, tuple):
            formulas[name] = tuple(map(_spaced, text))
        elif len(terms) > 1 or (terms and (terms[0][0] < 0 or terms[0][1] in items)):
            formulas[name] = (terms,)
        elif text and not finder.find(text) and not (answers.download and name in ("bank_name", "quarter")):
            lost = [piece.strip() for piece in _SIGN.split(text) if piece.strip() and cost(piece.strip()) == np.inf]
            absent[name] = lost[0] if "+" in text and lost else text
        chosen[name] = "" if name in formulas else str(text)
    mapped = FieldMapping(chosen, formulas, items, absent)
    chosen |= {term: term.removeprefix(TERM) for name in formulas for term in mapped.terms(name)}
    return mapped


def evaluate(
    sums: tuple[Sum, ...], mapped: FieldMapping, figures: Mapping[str, Floats], offered: Callable[[list[str]], Floats]
) -> Floats:
    """The first of `sums` that has a figure. A sum has none if one of its terms has none.

    A last choice of 0 holds only where `offered` is 0 for the others' terms: where some table had a column for one.
    """
    result = offered([])
    for each in sums:
        if each == _NIL:
            total = offered(list(mapped.terms_of(sums)))
        else:
            total = np.zeros(len(result))
            for sign, term in each:
                inner = mapped.items.get(term)
                total += sign * (
                    evaluate(inner, mapped, figures, offered) if inner else figures.get(TERM + term, np.nan)
                )
        result = np.where(np.isnan(result), total, result)
    return result


def written_sum(terms: Sum) -> str:
    """The text for `--column` that adds up these headers, each with the sign 1 or -1."""
    return " ".join(f"{'+' if sign > 0 else '-'} {text}" for sign, text in terms).removeprefix("+ ")


def is_money(name: str) -> bool:
    return figure(name).money if is_figure(name) else holds_figures(name)


def _cuts(text: str) -> list[int]:
    return [-1, *[sign.start() for sign in _SIGN.finditer(text)][:_MOST_SIGNS], len(text)]


def _pieces(text: str) -> list[str]:
    cuts = _cuts(text)
    pieces = (text[start + 1 : end].strip() for n, start in enumerate(cuts) for end in cuts[n + 1 : n + 10])
    return [piece for piece in pieces if piece] if len(cuts) > 2 else []


def _parsed(text: str, cost: Callable[[str], float]) -> Sum:
    """The cheapest way to cut `text` at its signs into headers, or () if there is none."""
    cuts = _cuts(text)
    best: list[tuple[float, Sum]] = [(0, ())]
    for last, end in enumerate(cuts[1:], 1):
        ways: list[tuple[float, Sum]] = [(0, ())] if last == 1 and not text[:end].strip() else []
        for start, (before, terms) in zip(cuts, best, strict=False):
            if piece := text[start + 1 : end].strip():
                sign = -1 if start >= 0 and text[start] != "+" else 1
                # Headers are compared without punctuation, so a sign at the edge would be lost.
                lost = cost(piece) > 1 and (_SIGN.fullmatch(piece[0]) or _SIGN.fullmatch(piece[-1]))
                ways.append((np.inf if lost else before + cost(piece), (*terms, (sign, piece))))
        best.append(min(ways, key=lambda way: way[0], default=(np.inf, ())))
    return best[-1][1] if best[-1][0] < np.inf else ()


def _spaced(text: str) -> Sum:
    """A sum in a recipe's list, whose signs have spaces round them because its headers need not all exist."""
    first, *rest = _SPACED_SIGN.split(text.strip())
    return (
        (1, first),
        *((1 if sign == "+" else -1, term.strip()) for sign, term in zip(rest[::2], rest[1::2], strict=True)),
    )
