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
    **dict.fromkeys(("rs", "rupees"), "Rs"),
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
    "Rs": {"INR", "PKR", "LKR", "NPR"},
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
_PRODUCTS: dict[tuple[str, ...], str] = {("thousands", "millions"): "billions", ("lakh", "crore"): "trillions"}
_SCALE_ALONE = re.compile(
    r"(?:^|\(|\b(?:in|en|em) )'?(thousands|millions|billions|lakhs?|crores?|tausend|milliers|000s?)(?:$|\)| of\b|[.,;])"
)
_ONLY_STATED = {"b": "bn", "cr": "crore", "unit": "", "units": "", "ones": ""}  # in a header these mean other things
_FILLERS = ("in", "of", "en", "em", "w", "de", "d", "di", "us")
_MIL_IS_THOUSAND = {"em", "brl", "reais", "mxn", "ars", "clp", "millones", "milhoes"}  # as in Spanish and Portuguese
_NUMBERED = {"table", "tab", "tabelle", "tableau", "tabla", "annex", "chart", "figure"}
_THRESHOLDS = {"over", "above", "than", "least", "most", "below", "under", "exceeding", "from", "to"}
_CLAUSE_END = re.compile(r"[;|]|,(?!\d)|\s[-–—/]\s|\b(?:and|except|but)\b", re.IGNORECASE)
_COUNTED = re.compile(
    r"\b(shares?|employees|staff|headcount|customers|clients|depositors|transactions|cards|population|numbers? of)\b"
    r"(?! (capital|loans|deposits|accounts|premium))",
    re.IGNORECASE,
)
_AMOUNT = re.compile(r"\b(over|above|than|least|below|under|exceeding)\b\D{0,8}\d", re.IGNORECASE)
_LIKE_A_SCALE = re.compile(
    r"(mil|bil|tril)l?[ijy](?!t)[aoóu]\w*|tus(en|ind)\w*|tuha[tn]\w*|tukst\w+|tis[iuo]c\w*|duizend\w*|ribuan|jutaan|[мm]ил+\w+"
)
_ASIAN_SCALE = re.compile(r"[千万萬億亿兆][円元圓]|[천만억]\s?원")
_LONGEST_UNIT = 6  # words, in a title that only gives a unit
_NO_SCALES = (
    "amounts amount figures values value data currency unit units all total current constant nominal whole full "
    "actual consolidated unconsolidated solo audited unaudited us only area zone equivalent terms the banks "
    "assets liabilities"
)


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
    if product := _PRODUCTS.get(tuple(scales)):
        return combined([Unit(scale=product), *(Unit(part.currency) for part in known)])
    return combined(known) if len(scales) < 2 else None


@lru_cache(maxsize=4096)
def unit_mentioned(remark: str) -> Unit | None:
    """The unit of money in a title or a note. The scale of something else, as of shares or staff, is passed over."""
    text = _about_money(remark)
    parts = re.split(rf"{_CLAUSE_END.pattern}|[()]", text, flags=re.IGNORECASE) if len(_scales_in(text)) > 1 else []
    whole = (unit for part in parts if (unit := _unit_within(part)) and unit.currency)
    return next(whole, None) or _unit_within(text)


def is_unclear(remark: str) -> bool:
    """Whether a title has two scales of money, or a word that seems to be a scale and is not known: "Milyon TL"."""
    text = _about_money(remark)
    if unit_mentioned(remark):
        return len(_scales_in(text)) > 1 and not unit_in(words(text)) and not _AMOUNT.search(text)
    if _AMOUNT.search(text):
        return False
    said = [word for word in words(text) if word != "of"]
    if _scales_in(text) or any(_LIKE_A_SCALE.fullmatch(word) for word in said) or _ASIAN_SCALE.search(text):
        return len(said) <= _LONGEST_UNIT or any(word in _CURRENCIES for word in said)
    # What stands between "in" and a currency, or alone with one.
    rest = said[len(said) - said[::-1].index("in") :] if "in" in said else said
    unknown = [word for word in rest if word not in _CURRENCIES]
    return len(rest) == 2 and len(unknown) == 1 and unknown[0].isalpha() and unknown[0] not in _NO_SCALES.split()


def _about_money(remark: str) -> str:
    clauses = _CLAUSE_END.split(remark[:300])
    kept = [each for each in clauses if not _COUNTED.search(each) or not _CURRENCIES.keys().isdisjoint(words(each))]
    return remark[:300] if len(kept) == len(clauses) else ", ".join(each.strip() for each in kept)


def _scales_in(text: str) -> set[str]:
    """Not by a letter or a number, which may as well be anything else."""
    plain = (word for word in words(text) if word.isalpha() and (len(word) > 2 or word in ("mn", "bn")))
    return {_SCALES[word] for word in plain if word in _SCALES and word not in ("mil", "tis")}


def _unit_within(remark: str) -> Unit | None:
    """The currency and scale that stand together, unless they are an amount ("over 5 bn €"), or else a scale."""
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
