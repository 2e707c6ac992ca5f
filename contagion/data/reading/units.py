"""Units of money as people write them ("th USD", "in Mio. €", "EUR millions"), and words as headers compare them."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from typing import NamedTuple

_CODES = (
    "aed ars aud bdt bgn brl cad chf clp cny czk dem dkk egp eur gbp hkd hrk huf idr ils inr isk jpy kes krw kwd kzt "
    "mxn myr ngn nok nzd php pkr pln qar ron rsd rub sar sek sgd thb try twd uah usd vnd zar"
)
_CURRENCIES = {code: code.upper() for code in _CODES.split()} | {
    **dict.fromkeys(("€", "euro", "euros"), "EUR"),
    **dict.fromkeys(("$", "dollars"), "USD"),
    **dict.fromkeys(("£", "pounds"), "GBP"),
    "₹": "INR",
    "yen": "JPY",
}
_SCALES = {
    word: scale
    for scale, spellings in {
        "thousands": "thousands thousand th ths k 000 000s 1000 1000s tsd tausend milliers migliaia",
        "millions": "millions million m mn mm mil mill mln mio millionen millones milioni",
        "billions": "billions billion bn bil bln mrd mld milliarden milliards miliardi",
        "trillions": "trillions trillion tn trn",
    }.items()
    for word in spellings.split()
}
ONES = "ones"
"""The scale of a unit that is stated as a currency alone."""
POWERS = {ONES: 0, "units": 0, "thousands": 3, "lakh": 5, "millions": 6, "crore": 7, "billions": 9, "trillions": 12}
_SCALE_ALONE = re.compile(
    r"(?:^|\(|\b(?:in|en|em) )'?(thousands|millions|billions|tausend|milliers|000s?)(?:$|\)| of\b|[.,;])"
)
_FILLERS = ("in", "of", "en", "de", "d", "di", "us")


class Unit(NamedTuple):
    """Either part is "" where it is not stated."""

    currency: str = ""
    scale: str = ""

    def __str__(self) -> str:
        return f"{self.currency} {'' if self.scale == ONES else self.scale}".strip()


NO_UNIT = Unit()


def words(text: str) -> list[str]:
    """Without case, accents or punctuation, but for the signs that change a header's meaning."""
    plain = "".join(c for c in unicodedata.normalize("NFKD", text[:300]) if not unicodedata.combining(c))
    return re.findall(r"[^\W_]+|[%€$£₹]", plain.casefold().replace("&", " and "))


def unit_in(phrase: Sequence[str]) -> Unit | None:
    """The unit that the words of `phrase` spell, if they say nothing else."""
    parts = [_word(word) for word in phrase if word not in _FILLERS]
    known = [part for part in parts if part]
    # "Thousand million" is neither of its words.
    if not parts or len(known) < len(parts) or sum(bool(part.scale) for part in known) > 1:
        return None
    return combined(known)


def unit_mentioned(remark: str) -> Unit | None:
    """The currency and scale that stand together in a title or a note, unless they follow a figure ("over 5 bn €")."""
    said = words(remark)
    for start in range(len(said)):
        for stop in range(min(start + 4, len(said)), start, -1):
            if (unit := unit_in(said[start:stop])) and all(unit):
                return None if start and said[start - 1].isdigit() and len(said[start - 1]) < 4 else unit
    return Unit(scale=_SCALES[alone[1]]) if (alone := _SCALE_ALONE.search(remark[:300].lower())) else None


def unit_stated(text: str) -> Unit:
    """A unit that is not understood is kept as it is written, and must then be the same throughout."""
    said = words(text)
    if unit := unit_in(said):
        return unit
    if re.match(r"[A-Z]{3}( |$)", text) and (rest := unit_in(said[1:]) if said[1:] else Unit()) and not rest.currency:
        return Unit(text[:3], rest.scale)
    if len(said) == 2 and said[0] in _CURRENCIES and said[1] in POWERS:
        return Unit(_CURRENCIES[said[0]], said[1])
    return Unit(scale=text)


def combined(units: Iterable[Unit]) -> Unit | None:
    """The one unit that all of `units` describe, or None if they disagree."""
    currencies, scales = (set(part) - {""} for part in zip(Unit(), *units, strict=True))
    return Unit("".join(currencies), "".join(scales)) if len(currencies) < 2 and len(scales) < 2 else None


def _word(word: str) -> Unit | None:
    if word in _CURRENCIES or word in _SCALES:
        return Unit(_CURRENCIES.get(word, ""), _SCALES.get(word, ""))
    # Run together, as in TEUR, MEUR and USDbn.
    for currency, scale in ((word[:3], word[3:]), (word[-3:], word[:-3].replace("t", "k"))):
        if currency in _CURRENCIES and scale in _SCALES:
            return Unit(_CURRENCIES[currency], _SCALES[scale])
    return None
