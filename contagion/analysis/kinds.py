"""The kinds of value that a setting takes, each read the same way from a flag, a link or a Python call."""

import math
from collections.abc import Collection, Iterable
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
    """A share, given as `1%` or `0.01`."""

    least: float = 0.0
    most: float = 1.0

    def read(self, given: Any) -> float:
        text = str(given).strip()
        try:
            # Decimal makes 7% exactly 0.07, so both spellings share their results.
            value = float(Decimal(text.removesuffix("%")) / (100 if text.endswith("%") else 1)) + 0.0
        except (DecimalException, ValueError):
            value = math.nan
        if math.isnan(value):
            raise InputError(f"{text!r} is not a rate. Write it as 1% or 0.01.")
        if 1 < value <= 100 * self.most and not text.endswith("%"):
            raise InputError(f"{text} would be {self.write(value)}. Write {text}% or {value / 100:g}.")
        if not self.least <= value <= self.most:
            raise InputError(f"{text} is out of range. Give from {self.write(self.least)} to {self.write(self.most)}.")
        return value

    def write(self, value: float) -> str:
        return f"{(Decimal(repr(value)) * 100).normalize():f}%"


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


class Quarter:
    """A quarter, or None."""

    def read(self, given: Any) -> str | None:
        return None if given is None or given == "" else parse_quarter(str(given))

    def write(self, value: str | None) -> str:
        return value or ""


class Name:
    """Text that names something in the data, and can be checked only against it."""

    def read(self, given: Any) -> str:
        return str(given).strip()

    def write(self, value: str) -> str:
        return value


@dataclass(frozen=True)
class Choice(Name):
    """One of a few names, in any case."""

    names: Collection[str]

    def read(self, given: Any) -> str:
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
        return list(value)
    return [str(value).lower() if isinstance(value, bool) else "all" if value is None else str(value)]
