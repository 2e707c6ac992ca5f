"""Quarters. The canonical form is the string "2008Q3", which sorts in time order."""

import re
import unicodedata
from datetime import date, timedelta
from functools import lru_cache
from typing import NamedTuple

from contagion import limits
from contagion.errors import InputError

SNAPSHOT = "snapshot"

_YEAR = r"(?P<year>(?:19|20)\d\d)"
_ANY_YEAR = r"(?P<year>(?:19|20)?\d\d)"
_MARK = r"(?:q|qtr|quarter|quartal|t|trim|trimestre|k|kw|kv|kwartaal|квартал)"
_NTH = r"(?:st|nd|rd|th|er|e|o)?"
_NAME = r"(?P<name>[a-z]{3,10})"
_FISCAL = r"(?:fy ?|cy ?)?"
_PERIODS = tuple(
    re.compile(pattern)
    for pattern in (
        rf"{_FISCAL}{_ANY_YEAR} ?{_MARK} ?0?(?P<quarter>[1-4])",
        rf"{_MARK} ?(?P<quarter>[1-4]) ?{_FISCAL}{_ANY_YEAR}",
        rf"(?P<quarter>[1-4]){_NTH} ?{_MARK} ?{_FISCAL}{_ANY_YEAR}",
        rf"{_YEAR} (?P<quarter>[1-4]) ?q",
        rf"{_YEAR}(?P<quarter>[1-4])",
        rf"{_YEAR} ?[hs] ?(?P<half>[12])",
        rf"[hs](?P<half>[12]) ?{_ANY_YEAR}",
        rf"(?P<half>[12])h ?{_ANY_YEAR}",
        rf"{_FISCAL}{_YEAR}(?: ?fy| ?y)?",
        rf"{_YEAR} ?m?(?P<month>\d\d)",
        rf"{_YEAR}(?: |m)(?P<month>[5-9])",
        rf"(?P<month>[369]|12)m {_YEAR}",
        rf"(?P<month>\d\d|[5-9]) {_YEAR}",
        rf"{_YEAR}(?P<month>\d\d)(?P<day>\d\d)",
        rf"{_YEAR} (?P<month>\d\d?) (?P<day>\d\d?)",
        rf"{_YEAR} ?{_NAME}(?: ?(?P<day>\d\d?))?",
        rf"{_NAME} ?{_ANY_YEAR}",
        rf"(?P<day>\d\d?){_NTH} ?{_NAME} ?{_ANY_YEAR}",
        rf"{_NAME} (?P<day>\d\d?){_NTH} {_ANY_YEAR}",
    )
)
_DAY_AND_MONTH = re.compile(rf"(\d\d?) (\d\d?) {_ANY_YEAR}")
_RUN_TOGETHER = re.compile(rf"(\d\d)(\d\d){_YEAR}")
_SPLIT_YEAR = re.compile(
    rf"(?:q(?P<before>[1-4])\W*)?(?:fy ?)?{_YEAR}[ /–_-](?P<end>(?:19|20)?\d\d)(?:\W*q(?P<after>[1-4]))?"
)
_LENGTHS = {"day": 0, "month": 1, "name": 1, "quarter": 3, "half": 6}
_TIME = re.compile(r"[t ]\d\d?:\d\d(:\d\d([.,]\d+)?)? ?([ap]m)? ?(z|utc|[+-]\d\d(:?\d\d)?)?$")
_WEEKDAY = re.compile(r"^(mon|tues?|wed(nes)?|thu(rs)?|fri|sat(ur)?|sun)(day)?\b")
_MONTHS = (
    "january januar janvier enero gennaio janeiro",
    "february februar fevrier febrero febbraio fevereiro",
    "march marz mrz mars marzo maart marco",
    "april avril abril aprile",
    "may mai mayo maggio mei maio",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august aout agosto",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember decembre diciembre dicembre dezembro",
)
_ORDINALS = {
    word: number
    for number, spellings in enumerate(
        (
            "first i primer primeiro premier primo erstes",
            "second ii segundo deuxieme secondo zweites",
            "third iii tercer terceiro troisieme terzo drittes",
            "fourth iv cuarto quarto quatrieme viertes",
        ),
        1,
    )
    for word in spellings.split()
}
_ORDINAL = re.compile(rf"\b(?:{'|'.join(_ORDINALS)})(?= {_MARK}\b)")
_LAW = re.compile(r"\b(?:act|law|gesetz|regulations?|directive|rules)(?: of)? (?:19|20)\d\d\b", re.IGNORECASE)
_MONTH_NAME = "|".join(sorted({name[:end] for names in _MONTHS for name in names.split() for end in (3, 4, 10)}))
_CLOSING = re.compile(
    r"(?P<ends>(?P<yearly>\byears?[ -]?)?\bend(?:s|ed|ing)?\b(?:[ :-]+(?:of|on|in|at)\b)?[ :-]*)?"
    rf"\b(?:(?P<day>\d\d){_NTH}[ ./-]*(?:de )?)?"
    rf"(?:(?P<name>{_MONTH_NAME})\b\.?(?: (?P<after>\d\d){_NTH}\b)?|(?<=\d\d[./])(?P<number>\d\d?)\b)"
    r"(?:[ ,./-]*(?:de )?(?P<year>\d{4}|\d\d)\b)?"
)
_EXCEL_EPOCH = date(1899, 12, 30)
_EXCEL_DAYS = range(25_569, 73_051)  # 1970 to 2099


class Period(NamedTuple):
    """A period's last day, and its length in `months`, which is 0 for a date."""

    day: date
    months: int

    @property
    def first_day(self) -> date:
        return self.day.replace(month=self.day.month - self.months + 1, day=1) if self.months else self.day


def parse_quarter(text: str, *, start: bool = False) -> str:
    """The quarter of a period or date as people write it.

    A year or half-year means its last quarter, or as the `start` of a range its first.
    """
    if str(text).strip().lower() == SNAPSHOT:
        return SNAPSHOT
    found = sorted({quarter_of(each.first_day if start else each.day) for each in read_periods(str(text)).values()})
    if not found:
        raise InputError(f"{text!r} is not a quarter. Write it as 2008Q3, or as a date such as 2008-09-30.")
    if len(found) > 1:
        raise InputError(f"{text!r} could be in {found[0]} or in {found[1]}. Write the quarter itself.")
    return found[0]


def quarter_range(start: str, end: str) -> list[str]:
    """Every quarter from `start` to `end`, both included."""
    start, end = parse_quarter(start, start=True), parse_quarter(end)
    if SNAPSHOT in (start, end):
        raise InputError("A range needs two dated quarters, such as 2005Q4 and 2015Q3.")
    if start > end:
        raise InputError(f"The range starts in {start}, after its end in {end}. Swap the two.")
    numbers = range(quarter_number(start), quarter_number(end) + 1)
    limits.require_within(len(numbers), limits.QUARTERS, "quarters", "Ask for a shorter range.")
    return [f"{number // 4}Q{number % 4 + 1}" for number in numbers]


def quarter_number(quarter: str) -> int:
    """A canonical quarter's place on the calendar: consecutive quarters differ by one."""
    return 0 if quarter == SNAPSHOT else int(quarter[:4]) * 4 + int(quarter[5]) - 1


def quarter_of(day: date) -> str:
    return f"{day.year}Q{(day.month + 2) // 3}"


def read_dates(text: str) -> dict[str, date]:
    """What `text` can mean, under "day-first" and under "month-first". A period stands for its last day."""
    return {order: period.day for order, period in read_periods(text).items()}


def period_label(text: str) -> str:
    """One spelling of a period that keeps its length, or "" if `text` is none or could be in either of two quarters."""
    if (years := split_year(text)) and not years[1]:
        return f"{years[0] - 1}/{years[0] % 100:02}"
    periods = list(read_periods(text).values())
    if len({quarter_of(period.day) for period in periods}) != 1:
        return ""
    day, months = periods[0]
    spellings = {0: day.isoformat(), 1: f"{day.year}M{day.month:02}", 12: str(day.year)}
    return spellings.get(months, quarter_of(day))


@lru_cache(maxsize=4096)
def is_period(text: str) -> bool:
    """Whether `text` reads as a period and, but for a year, not as an amount."""
    if re.fullmatch(r"\d{2,3}|\d{5}|\d{7}|\d{9,}|\d+[.,]\d+", text) or not re.search(r"\d\d", text):
        return False
    return bool(read_periods(text) or split_year(text))


def split_year(text: str) -> tuple[int, int] | None:
    """For a label such as 2008/09 or 2008/09 Q1, the year in which that financial year ends, and its quarter or 0."""
    found = _SPLIT_YEAR.fullmatch(_plain(text))
    if not found or int(found["end"]) not in (end := int(found["year"]) + 1, end % 100):
        return None
    return end, int(found["before"] or found["after"] or 0)


def period_within(text: str) -> str:
    """The part of a title or a file's name that is a period, the most exact if there are several, or ""."""
    text = _LAW.sub("law", text)
    pieces = [piece.span() for piece in re.finditer(r"\d+|[^\W\d_]+", text[:200])]
    found: dict[str, None] = {}
    at = 0
    while at < len(pieces):
        ends = range(min(at + 5, len(pieces)), at, -1)
        parts = ((end, text[pieces[at][0] : pieces[end - 1][1]]) for end in ends)
        at, part = next(((end, part) for end, part in parts if _dates_a_table(part)), (at + 1, ""))
        found[part] = None
    periods = [part for part in found if part]
    exact = [part for part in periods if len(period_label(part)) != 4] or periods
    return exact[0] if len({period_label(part) for part in exact}) == 1 else ""


def closing_month(title: str) -> tuple[int, int]:
    """The month in "As on March 31", "End-June" or "Years ended 30.09.", and any year that limits it; else 0."""
    plain = _plain(title, 300)
    for found in _CLOSING.finditer(plain):
        month, day = month_number(found["name"] or found["number"]), int(found["day"] or found["after"] or 0)
        if month and (day >= month_end(2001, month).day if day else found["ends"]):
            return month, 0 if found["yearly"] else int(found["year"] or 0)
    return 0, 0


def distance_from_month_end(text: str) -> int:
    """How unlike a reporting date `text` is: 0 for a period or the turn of a month, 1 within a week of it, else 2."""
    days = [period.day for period in read_periods(text).values() if not period.months]
    return min((0 if _turns_month(day) else 1 + (7 < day.day < 24) for day in days), default=0)


def _turns_month(day: date) -> bool:
    return 1 in (day.day, (day + timedelta(1)).day)


def _dates_a_table(part: str) -> bool:
    # "Form 1-2-34" is no date, and "T1 20" more likely a table's number.
    plain = re.search(r"(19|20)\d\d", part) or re.search(r"q|[a-z]{3}", part.lower())
    return bool(plain) and is_period(part)


def month_number(name: str) -> int:
    """From 1 to 12 for a month's number, name or the start of its name, and 0 for anything else."""
    plain = _plain(name).rstrip(".")
    if re.fullmatch(r"m?(0?[1-9]|1[0-2])", plain):
        return int(plain.removeprefix("m"))
    named = [number for number, names in enumerate(_MONTHS, 1) if len(plain) > 2 and f" {plain}" in f" {names}"]
    return named[0] if len(named) == 1 else 0


def month_end(year: int, month: int) -> date:
    """`month` may lie outside 1 to 12, and then counts on into other years."""
    return date(year + month // 12, month % 12 + 1, 1) - timedelta(1)


def read_periods(text: str) -> dict[str, Period]:
    """What `text` can mean, under "day-first" and under "month-first"."""
    plain = _WEEKDAY.sub("", _TIME.sub("", _plain(text)))
    plain = re.sub(r"^(\d{4,8})[.,]0+$", r"\1", plain)
    words = re.sub(r"[\s\-‐–—−/.,:_'’]+", " ", plain).strip()
    words = _ORDINAL.sub(lambda found: str(_ORDINALS[found[0]]), re.sub(r" (?:de|del|do|of) ", " ", words))
    if not (match := _DAY_AND_MONTH.fullmatch(words)) and (period := _only_reading(words)):
        return dict.fromkeys(("day-first", "month-first"), period)
    if not (match := match or _RUN_TOGETHER.fullmatch(words)):
        return {}
    first, second, year = match.groups()
    # 24/09/30 is the end of September 2024 rather than a day in the middle of September 2030.
    ending = _day(first, second, year) if len(first) == len(year) == 2 and 1 < int(first) < 28 else None
    if ending and ending == month_end(ending.year, ending.month):
        return dict.fromkeys(("day-first", "month-first"), Period(ending, 0))
    readings = {"day-first": _day(year, second, first)}
    # Dots go with the day first, unless that is no date at all.
    if "." not in plain or readings["day-first"] is None:
        readings["month-first"] = _day(year, first, second)
    return {order: Period(day, 0) for order, day in readings.items() if day}


def _plain(text: str, most: int = 60) -> str:
    return (
        "".join(c for c in unicodedata.normalize("NFKD", text[:most]) if not unicodedata.combining(c)).strip().lower()
    )


def _only_reading(words: str) -> Period | None:
    if re.fullmatch(r"[0-9]{5}", words) and int(words) in _EXCEL_DAYS:
        return Period(_EXCEL_EPOCH + timedelta(int(words)), 0)
    for pattern in _PERIODS:
        if match := pattern.fullmatch(words):
            part = match.groupdict()
            month = int(part.get("month", 3 * int(part.get("quarter", 2 * int(part.get("half", 2))))))
            day = _day(part["year"], month_number(part["name"]) if "name" in part else month, part.get("day"))
            months = next((length for name, length in _LENGTHS.items() if part.get(name)), 12)
            return Period(day, months) if day else None
    return None


def _day(year: str, month: str | int, day: str | None) -> date | None:
    number = int(year) if len(year) == 4 else 1969 + (int(year) - 69) % 100
    try:
        if day is None:
            return (date(number, int(month), 1) + timedelta(31)).replace(day=1) - timedelta(1)
        return date(number, int(month), int(day))
    except ValueError:
        return None
