"""The kinds of value that a setting takes, each read the same way from a flag, a link or a Python call."""

import math
import re
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from decimal import Decimal, DecimalException
from typing import Any, Protocol

from contagion.data.quarters import parse_quarter
from contagion.errors import InputError


class Kind(Protocol):
    """Turns what a user gave into the canonical value, and that value into text for a command line."""

    def read(self, given: Any) -> Any: ...

    def write(self, value: Any) -> str: ...


@dataclass(frozen=True)
class Rate:
    """A share, as `1%`, `0.01` or `100bp`. An `optional` one may be None, and an `open` one stays below `most`."""

    least: float = 0.0
    most: float = 1.0
    optional: bool = False
    open: bool = False

    def read(self, given: Any) -> Any:
        text = str(given).strip()
        if self.optional and (given is None or text.lower() in {"", "none"}):
            return None
        figure = re.sub(r"(?i)(%|bps?)$", "", text)
        try:
            # Decimal makes 7% exactly 0.07, so both spellings share their results.
            value = float(Decimal(figure) / (1 if figure == text else 100 if text.endswith("%") else 10_000)) + 0.0
        except (DecimalException, ValueError):
            value = math.nan
        if math.isnan(value):
            raise InputError(f"{text!r} is not a rate. Write it as 1% or 0.01.")
        if max(1, self.most) < value <= 100 * self.most and figure == text:
            raise InputError(f"{text} would be {self.write(value)}. Write {text}% or {value / 100:g}.")
        if not self.least <= value <= self.most:
            raise InputError(f"{text} is out of range. Give from {self.write(self.least)} to {self.write(self.most)}.")
        if self.open and value == self.most:
            raise InputError(f"{text} is out of range, as it would leave nothing. Give less than {self.write(value)}.")
        return value

    def write(self, value: float | None) -> str:
        return "none" if value is None else f"{(Decimal(repr(value)) * 100).normalize():f}%"


@dataclass(frozen=True)
class Number:
    """A number that is no share, or a `word` where one may stand in its place."""

    least: float
    most: float
    word: str | None = None

    def read(self, given: Any) -> float | str:
        text, alternative = str(given).strip(), f" or {self.word!r}" if self.word else ""
        if text.lower() == self.word:
            return text.lower()
        try:
            value = float(text) + 0.0
        except ValueError:
            raise InputError(f"{text!r} is not a number{alternative}.") from None
        if not self.least <= value <= self.most:
            raise InputError(f"{text} is out of range. Give from {self.least:g} to {self.most:g}{alternative}.")
        return value

    def write(self, value: float | str) -> str:
        return str(value).removesuffix(".0")


@dataclass(frozen=True)
class Count:
    """A whole number, or None for the word `everything` where there is one."""

    least: int
    most: int
    everything: str | None = None

    def read(self, given: Any) -> int | None:
        text = str(given).strip()
        if self.everything and (given is None or text.lower() == self.everything):
            return None
        try:
            value = int(text.removesuffix(".0"))
        except ValueError:
            alternative = f" or {self.everything!r}" if self.everything else ""
            raise InputError(f"{text!r} is not a whole number{alternative}.") from None
        if value > self.most:
            raise InputError(f"{value:,} is over the limit of {self.most:,}.")
        if value < self.least:
            raise InputError(f"{value:,} is too small. Give at least {self.least}.")
        return value

    def write(self, value: int | None) -> str:
        return str(self.everything if value is None else value)


@dataclass(frozen=True)
class Quarter:
    """A quarter, or None. A bare year is its last quarter, or its first if it is to `start` a period."""

    start: bool = False

    def read(self, given: Any) -> str | None:
        return None if given is None or given == "" else parse_quarter(str(given), start=self.start)

    def write(self, value: str | None) -> str:
        return value or ""


class Name:
    """Text that names something in the data, and can be checked only against it."""

    def read(self, given: Any) -> str:
        return "" if given is None else str(given).strip()

    def write(self, value: str) -> str:
        return value


@dataclass(frozen=True)
class Choice(Name):
    """One of a few names, in any case."""

    names: Collection[str]
    optional: bool = False

    def read(self, given: Any) -> Any:
        if self.optional and not given:
            return None
        for name in self.names:
            if name.lower() == str(given).strip().lower():
                return name
        raise InputError(f"{given!r} is not one of {', '.join(self.names)}.")


class Names:
    """Any number of names. A flag or a link parameter is repeated for each."""

    def read(self, given: Any) -> tuple[str, ...]:
        several = isinstance(given, Iterable) and not isinstance(given, str)
        names = given if several else [] if given is None else [given]
        return tuple(sorted({str(name).strip() for name in names} - {""}))

    def write(self, value: tuple[str, ...]) -> str:
        return ", ".join(value)


@dataclass(frozen=True)
class Several(Names):
    """At least one of a few names, or `all`. Commas may separate them, and they take the order of `names`."""

    names: Collection[str]

    def read(self, given: Any) -> tuple[str, ...]:
        words = Names().read(",".join(super().read(given)).split(","))
        if not words:
            raise InputError(f"give at least one of {', '.join(self.names)}.")
        chosen = {Choice((*self.names, "all")).read(word) for word in words}
        return tuple(name for name in self.names if {name, "all"} & chosen)


@dataclass(frozen=True)
class RatesByName(Names):
    """Pairs of a name and a `rate`, given as a dict or each as `name=5%`."""

    rate: Rate

    def read(self, given: Any) -> Any:
        items = given.items() if isinstance(given, Mapping) else [given] if isinstance(given, str) else given or ()
        rates: dict[str, float] = {}
        for item in filter(None, items if isinstance(items, Iterable) else [items]):
            name, _, value = str(item if not isinstance(item, tuple | list) else "=".join(map(str, item))).rpartition(
                "="
            )
            if not (name := name.strip()):
                raise InputError(f"{item!r} is not a class with a rate. Write it as securities=5%.")
            if rates.setdefault(name, self.rate.read(value)) != self.rate.read(value):
                raise InputError(f"{name} has two rates. Keep one.")
        return tuple(sorted(rates.items()))

    def write(self, value: Any) -> str:
        return ", ".join(f"{name}={self.rate.write(rate)}" for name, rate in value)


@dataclass(frozen=True)
class Switch:
    """On or off, which a control calls by these names."""

    off: str = "Off"
    on: str = "On"

    def read(self, given: Any) -> bool:
        if (text := str(given).lower()) not in {"true", "1", "false", "0"}:
            raise InputError(f"{given!r} is neither true nor false.")
        return text in {"true", "1"}

    def write(self, value: bool) -> str:
        return str(value).lower()


def link_values(value: Any) -> list[str]:
    """A setting's value as a link writes it: rates as fractions, and a parameter for each of several names."""
    if isinstance(value, tuple):
        return [each if isinstance(each, str) else "=".join(map(str, each)) for each in value]
    return [str(value).lower() if isinstance(value, bool) else "all" if value is None else str(value)]
