"""How figures and names are written for readers."""

import math
import re
from collections.abc import Callable, Collection, Iterable, Sized
from dataclasses import dataclass
from typing import Any

from contagion.analysis.scenario import SETTINGS
from contagion.analysis.settings.kinds import RatesByName, Switch
from contagion.analysis.settings.setting import Setting
from contagion.analysis.wording import NO_FIGURE, class_name, listing, percent, rate
from contagion.data.reading.units import ONES, POWERS, unit_stated
from contagion.engine.models import MODELS

_SYMBOLS = {"USD": "$", "EUR": "€", "GBP": "£", "JPY": "¥"}
_PRINTED_SIZES = ((1e12, " tn"), (1e9, " bn"), (1e6, " m"))


def with_article(figure: str) -> str:
    """A figure after "a" or "an", as it is spoken: "a 1%", "an 8%"."""
    return f"{'an' if re.match(r'8|(11|18)(?![0-9])', figure) else 'a'} {figure}"


def model_name(key: str) -> str:
    """A model in the middle of a sentence, where only people's names keep their capitals."""
    name = MODELS[key].name
    return name if " " not in name else name[0].lower() + name[1:]


def model_names(keys: Collection[str], among: Sized) -> str:
    return "every model" if len(keys) == len(among) > 1 else listing(map(model_name, keys), len(MODELS))


def model_key(keys: Iterable[str]) -> str:
    """What the initials stand for."""
    return ", ".join(" ".join(dict.fromkeys([key, MODELS[key].name])) for key in dict.fromkeys(keys)) + "."


def in_words(setting: Setting, value: Any) -> str:
    """A setting's value for a reader, who is not to meet the name of a field."""
    if isinstance(setting.kind, RatesByName):
        return listing(f"{class_name(name)} {rate(share)}" for name, share in value)
    if isinstance(setting.kind, Switch):
        return setting.kind.on if value else setting.kind.off
    if setting.key == "models":
        return listing(map(model_name, value), len(value))
    return setting.kind.write(value).replace("_", " ")


def for_page(text: str) -> str:
    """A caution or an error for a page or a briefing, whose reader has controls and no command line."""
    labels = {setting.flag: setting.label for setting in SETTINGS.values()}
    text = re.sub(r" \(--[a-z-]+\)", "", text).replace("contagion check, or the Data page", "the Data page")
    return re.sub(
        r"(?<![\w-])--[a-z][a-z-]*", lambda flag: f"“{labels[flag[0]]}”" if flag[0] in labels else flag[0], text
    )


def spelled(number: int) -> str:
    return dict(enumerate(("no", "one", "two", "three", "four", "five", "six", "seven", "eight"))).get(
        number, str(number)
    )


def these_banks(number: int) -> tuple[str, str]:
    """A sample in a sentence, and its pronoun: "these 50 banks" and "their"."""
    return ("this bank", "its") if number == 1 else (f"these {number:,} banks", "their")


def banks_among(share: float, banks: int) -> int:
    """A share of the banks in whole banks. A median that falls between two counts is the higher."""
    return math.ceil(round(share * banks, 6))


def span(write: Callable[[Any], str], first: Any, last: Any) -> str:
    """From `first` to `last`, or one of them where both are written alike."""
    return " to ".join(dict.fromkeys([write(first), write(last)]))


def percent_span(shares: Collection[float]) -> str:
    """From the least to the most."""
    return span(percent, min(shares), max(shares))


def points(change: float, *, signed: bool = False) -> str:
    """A change in a share, in percentage points: "+2.1", "−0.03", "0.0". It has more digits where one would be none."""
    size = next((text for digits in (1, 2) if float(text := f"{abs(change) * 100:.{digits}f}")), "0.0")
    sign = "−" if change < 0 else "+" if signed else ""
    return sign + size if float(size) else size


def joined(*sentences: str) -> str:
    """A paragraph of those sentences that are not empty."""
    return " ".join(filter(None, sentences))


def unbroken(text: str) -> str:
    """`text` with no-break spaces inside amounts and quarters, so that "$123 bn" and "2008 Q3" stay on one line."""
    return re.sub(r"(?<=\d) (?=(?:tn|bn|m|Q[1-4])\b)|(?<=\b[A-Z]{3}) (?=\d[\d,.]* (?:tn|bn|m)\b)", "\xa0", text)


def printable(text: str) -> str:
    """Users' text without the characters that XML forbids, or that would reverse the words and figures after them."""
    return re.sub("[\x00-\x09\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]", " ", text)


def shortened(text: str, most: int) -> str:
    return text if len(text) <= most else f"{text[: most - 1]}…"


def capitalised(sentence: str) -> str:
    return sentence[:1].upper() + sentence[1:]


@dataclass(frozen=True)
class Denomination:
    """How to print amounts of about one size: multiply by `scale`, and write between `prefix` and `suffix`."""

    scale: float
    prefix: str
    suffix: str


def denomination(amount: float, unit: str) -> Denomination:
    """For a panel's `unit`, such as "EUR millions". A unit that is not understood is printed, never guessed at."""
    currency, scale = stated = unit_stated(unit)
    power = POWERS.get(scale or ONES)
    if not any(stated) or power is None or power % 3:  # readers of lakhs and crores expect to see those
        return Denomination(1.0, "", f" {unit}".rstrip())
    size = 10.0**power
    prefix = _SYMBOLS.get(currency, f"{currency} " if len(currency) == 3 else currency)
    printed, suffix = next((each for each in _PRINTED_SIZES if abs(amount) * size >= 0.9995 * each[0]), (1.0, ""))
    return Denomination(size / printed, prefix, suffix)


def money(amount: float, unit: str) -> str:
    """An amount in a panel's unit, to three figures or the nearest whole number: "$123 bn", "€1.2 bn"."""
    if math.isnan(amount):
        return NO_FIGURE
    form = denomination(amount, unit)
    size = abs(amount) * form.scale
    figure = f"{size:,.0f}" if size >= 99.95 else f"{float(f'{size:.3g}'):.9f}".rstrip("0").rstrip(".")
    return f"{'−' if amount < 0 and figure != '0' else ''}{form.prefix}{figure}{form.suffix}"


def money_span(low: float, high: float, unit: str) -> str:
    """For a narrow cell: "€17.2–19.1 bn", where both ends are printed in one denomination. One figure is no range."""
    first, last, form = money(low, unit), money(high, unit), denomination(high, unit)
    if first == last:
        return NO_FIGURE
    if low < 0 or denomination(low, unit) != form:
        return f"{first} to {last}"
    return f"{first.removesuffix(form.suffix)}–{last.removeprefix(form.prefix)}"
