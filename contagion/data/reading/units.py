"""Units of money as people write them ("th USD", "in Mio. €", "EUR millions"), and words as headers compare them."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

_CODES = (
    "aed ars aud bdt bgn brl cad chf clp cny czk dem dkk egp eur gbp hkd hrk huf idr ils inr isk jpy kes krw kwd kzt "
    "mxn myr ngn nok nzd php pkr pln qar ron rsd rub sar sek sgd thb try twd uah usd vnd zar"
)
_CURRENCIES = {code: code.upper() for code in _CODES.split()} | {
    **dict.fromkeys(("€", "euro", "euros"), "EUR"),
    **dict.fromkeys(("$", "dollars"), "$"),
    "¥": "¥",
    **dict.fromkeys(("£", "pounds"), "GBP"),
    "₹": "INR",
    "tl": "TRY",
    "yen": "JPY",
    "reais": "BRL",
    "zł": "PLN",
    "руб": "RUB",
    "грн": "UAH",
}
_OTHER_DOLLARS = {
    **dict.fromkeys(("us$", "us $", "u.s.$", "u.s. $", "us dollars", "u.s. dollars", "$us", "$ us"), "usd"),
    **dict.fromkeys(("a$", "au$", "australian dollars"), "aud"),
    **dict.fromkeys(("c$", "ca$", "can$", "canadian dollars"), "cad"),
    **dict.fromkeys(("hk$", "hk dollars", "hong kong dollars"), "hkd"),
    **dict.fromkeys(("nz$", "nz dollars", "new zealand dollars"), "nzd"),
    **dict.fromkeys(("s$", "sg$", "singapore dollars"), "sgd"),
    **dict.fromkeys(("nt$", "taiwan dollars"), "twd"),
    **dict.fromkeys(("mx$", "mex$"), "mxn"),
    "r$": "brl",
}
_OTHER_DOLLAR = re.compile(rf"(?<!\w)(?:{'|'.join(map(re.escape, _OTHER_DOLLARS))})(?!(?<=us)\w)")
_SHARED_SIGNS = {
    "$": {"USD", "AUD", "CAD", "HKD", "NZD", "SGD", "TWD", "MXN", "ARS", "CLP", "COP", "BRL"},
    "¥": {"JPY", "CNY"},
}
"""A sign that several currencies use stays a sign, until something names one of them."""
_SCALES = {
    word: scale
    for scale, spellings in {
        "thousands": "thousands thousand th ths k 000 000s 1000 1000s tsd tausend milliers migliaia "
        "miles milhares tys tis тыс тис",
        "millions": "millions million m mn mm mil mill mln mio millionen millones milioni milhoes млн",
        "billions": "billions billion bn bil bln mrd mld milliarden milliards miliardi bilhoes млрд",
        "trillions": "trillions trillion tn trn",
        "lakh": "lakh lakhs lac lacs",
        "crore": "crore crores",
    }.items()
    for word in spellings.split()
}
ONES = "ones"
"""The scale of a unit that is stated as a currency alone."""
POWERS = {ONES: 0, "units": 0, "thousands": 3, "lakh": 5, "millions": 6, "crore": 7, "billions": 9, "trillions": 12}
_SCALE_ALONE = re.compile(
    r"(?:^|\(|\b(?:in|en|em) )'?(thousands|millions|billions|lakhs?|crores?|tausend|milliers|000s?)(?:$|\)| of\b|[.,;])"
)
_ONLY_STATED = {"b": "bn", "cr": "crore", "unit": "", "units": "", "ones": ""}  # in a header these mean other things
_FILLERS = ("in", "of", "en", "em", "w", "de", "d", "di", "us")
_MIL_IS_THOUSAND = {"em", "brl", "reais", "mxn", "ars", "clp", "millones", "milhoes"}  # as in Spanish and Portuguese
_NUMBERED = {"table", "tab", "tabelle", "tableau", "tabla", "annex", "chart", "figure"}
_THRESHOLDS = {"over", "above", "than", "least", "most", "below", "under", "exceeding", "from", "to"}


class Unit(NamedTuple):
    """Either part is "" where it is not stated."""

    currency: str = ""
    scale: str = ""

    def __str__(self) -> str:
        return f"{self.currency} {'' if self.scale == ONES else self.scale}".strip()


NO_UNIT = Unit()


def words(text: str) -> list[str]:
    """Without case, accents or punctuation, but for the signs that change a header's meaning."""
    return list(_words(text[:300]))


@lru_cache(maxsize=16384)
def _words(text: str) -> tuple[str, ...]:
    plain = "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    plain = _OTHER_DOLLAR.sub(lambda found: f" {_OTHER_DOLLARS[found[0]]} ", plain.casefold())
    return tuple(re.findall(r"[^\W_]+|[%€$£₹¥]", plain.replace("&", " and ")))


def unit_in(phrase: Sequence[str]) -> Unit | None:
    """The unit that the words of `phrase` spell, if they say nothing else."""
    said = [word for word, after in pairwise([*phrase, ""]) if word not in _FILLERS and (word, after) != ("1", "000")]
    iberian = not _MIL_IS_THOUSAND.isdisjoint(phrase)
    parts = [_word("k" if word == "mil" and iberian else word) for word in said]
    known = [part for part in parts if part]
    if not parts or len(known) < len(parts):
        return None
    scales = [part.scale for part in known if part.scale]
    if scales == ["thousands", "millions"]:
        return combined([Unit(scale="billions"), *(Unit(part.currency) for part in known)])
    return combined(known) if len(scales) < 2 else None


def unit_mentioned(remark: str) -> Unit | None:
    """The currency and scale that stand together in a title or a note, unless they are an amount ("over 5 bn €")."""
    said = words(remark)
    for start in range(len(said)):
        for stop in range(min(start + 6, len(said)), start, -1):
            if (unit := unit_in(said[start:stop])) and all(unit):
                *_, earlier, before = ["", "", *said[:start]]
                follows = before.isdigit() and len(before) < 4 and earlier not in _NUMBERED
                return None if follows or (before in _THRESHOLDS and {"000", "1000"} & {*said[start:stop]}) else unit
    return Unit(scale=_SCALES[alone[1]]) if (alone := _SCALE_ALONE.search(remark[:300].lower())) else None


def unit_stated(text: str) -> Unit:
    """A unit that is not understood is kept as it is written, and must then be the same throughout."""
    said = [meant for word in words(text) if (meant := _ONLY_STATED.get(word, word))]
    if unit := unit_in(said):
        return unit
    if re.match(r"[A-Z]{3}( |$)", text) and (rest := unit_in(said[1:]) if said[1:] else Unit()) and not rest.currency:
        return Unit(text[:3], rest.scale)
    return Unit(scale=text)


def combined(units: Iterable[Unit]) -> Unit | None:
    """The one unit that all of `units` describe, or None if they disagree."""
    currencies, scales = (set(part) - {""} for part in zip(Unit(), *units, strict=True))
    currencies = distinct_currencies(currencies)
    return Unit("".join(currencies), "".join(scales)) if len(currencies) < 2 and len(scales) < 2 else None


def distinct_currencies(currencies: set[str]) -> set[str]:
    """`currencies` without a sign, such as $, that stands for another of them."""
    return {each for each in currencies if currencies.isdisjoint(_SHARED_SIGNS.get(each, ()))}


def _word(word: str) -> Unit | None:
    if word in _CURRENCIES or word in _SCALES:
        return Unit(_CURRENCIES.get(word, ""), _SCALES.get(word, ""))
    # Run together, as in TEUR, MEUR and USDbn.
    for currency, scale in ((word[:3], word[3:]), (word[-3:], word[:-3].replace("t", "k"))):
        if currency in _CURRENCIES and scale in _SCALES:
            return Unit(_CURRENCIES[currency], _SCALES[scale])
    return None
