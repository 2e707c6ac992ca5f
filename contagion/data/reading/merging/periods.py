"""When each entry of a table holds: by a column, its header, a heading above it or the table's name."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from contagion.data.quarters import (
    SNAPSHOT,
    Period,
    closing_month,
    is_period,
    month_end,
    month_number,
    quarter_of,
    read_periods,
    split_year,
)
from contagion.data.reading.cells import distinct_texts, each, tidy
from contagion.data.reading.findings import Findings, listing, quote
from contagion.data.reading.grid import CellGrid, Cells
from contagion.data.reading.headers import header
from contagion.data.reading.layout import Layout, banks_repeat
from contagion.data.reading.options import DATE_ORDER, YEAR_END, Answers
from contagion.data.reading.table import Flags, NamedColumns

UNDATED, UNREAD = 0, -1
"""In place of a day's ordinal: the entry has no period, or one that is a problem."""

_QUARTER_ALONE = re.compile(r"(?:q|qtr|quarter|t)? ?0?([1-4])(?:\.? ?(?:q|quartal))?", re.IGNORECASE)
_FINANCIAL = re.compile(r"fy|fiscal|financial", re.IGNORECASE)
_1904 = timedelta(1462)


@dataclass(frozen=True, eq=False)
class Days:
    """The ordinal of the last day of each entry's period, and whether that is an `exact` date."""

    ordinals: NDArray[np.int64]
    exact: Flags


def settle_date_columns(layout: Layout, grid: CellGrid, among_several: bool, findings: Findings) -> Layout:
    """Keep a column of last resort only if it is needed and holds what its header promises."""
    places, texts = dict(layout.places), layout.headers
    spare = {name: places.pop(name) for name in ("latest_year", "date", "month") if name in places}
    relative = [place for found in places.values() for place in found if header(texts[place]).is_relative]
    if relative and not places.keys() & {"quarter", "year"}:
        if "latest_year" in spare:
            places["quarter"] = spare["latest_year"]
        else:
            findings.notice('years such as "Year - 1" cannot be read without the column "Last avail. year".')
            for name in list(places):
                places[name] = [place for place in places[name] if place not in relative]
                if not places[name]:
                    del places[name]

    def mostly(place: int, fits: Callable[[str], object]) -> bool:
        cells = [tidy(cell) for cell in pd.unique(grid.cells[layout.row + 1 :, place])[:200] if cell != ""]
        return 2 * sum(bool(fits(cell)) for cell in cells) > len(cells)

    if "year" in places and not mostly(places["year"][0], _end_year):
        return replace(layout, places=places)
    if "year" in places and "month" in spare and mostly(spare["month"][0], month_number):
        places["month"] = spare["month"]
        findings.notice(f"each row was dated by {quote(texts[spare['month'][0]])} beside its year.", "months")
    elif "quarter" not in places and (among_several or banks_repeat(layout, grid)):
        found = (spare[name] for name in ("date", "month") if name in spare and mostly(spare[name][0], is_period))
        if column := next(found, None):
            places["quarter"] = column
    return replace(layout, places=places)


def _end_year(text: str) -> int:
    """The year that a label such as 2009, FY2009 or 2008/09 ends in, or 0."""
    if (split := split_year(text)) and not split[1]:
        return split[0]
    return int(found[1]) if (found := re.fullmatch(r"(?:fy ?)?(\d{4})", text, re.IGNORECASE)) else 0


def date_column(table: NamedColumns) -> str:
    return "quarter" if "year" not in table or ("quarter" in table and (table["quarter"] != "").any()) else "year"


def read_days(
    table: NamedColumns,
    answers: Answers,
    periods: Sequence[str] = ("",),
    implied: Cells | str = "",
    remarks: Sequence[str] = (),
) -> Days:
    """`periods` are those of the table's blocks, and `implied` what holds for an entry that has no other.

    One of the table's `remarks` may say when its years end.
    """
    name = date_column(table)
    if (cells := _months(table, answers) if "month" in table else _texts(table, name)) is None:
        return Days(np.full(len(table), UNREAD), np.zeros(len(table), dtype=bool))
    if any(periods) and not periods[-1].startswith("-"):
        cells = np.where(cells == "", np.array(periods, dtype=object)[table.blocks], cells)
    if not isinstance(implied, str) or implied:
        cells = np.where(cells == "", implied, cells)
    codes, distinct = distinct_texts(cells)
    readings = _readings(list(distinct), table, answers, remarks)
    doubtful = np.array([len({quarter_of(p.day) for p in ways.values()}) > 1 for ways in readings], dtype=bool)
    order = _order(readings, answers[DATE_ORDER])
    if doubtful.any() and not order:
        _ask_order(table, name, entry := int(doubtful[codes].argmax()), distinct[codes[entry]], readings[codes[entry]])
    # Where the order leaves the quarter alone, it may still decide the month.
    found = [
        ways.get(order) if doubtful.any() else ways.get(order) or next(iter(ways.values()), None) for ways in readings
    ]
    blank = np.array([text.lower() in ("", SNAPSHOT) for text in distinct], dtype=bool)
    unread = np.array([not ways for ways in readings] if doubtful.any() and not order else [not ways for ways in found])
    what = f"quarter or a {order} date" if doubtful.any() and order else "quarter"
    asked = np.array([bool(split_year(text)) for text in distinct], dtype=bool)
    message = f"{{}} is not a {what}. Write it as 2008Q3, or as a date such as 2008-09-30."
    table.refuse(name, (unread.astype(bool) & ~blank & ~asked)[codes], message)
    ordinals = np.array([period.day.toordinal() if period else UNREAD for period in found], dtype=np.int64)
    ordinals[blank] = UNDATED
    exact = np.array([bool(period and not period.months) for period in found], dtype=bool)
    return Days(_counted_back(table, name, periods, ordinals[codes]), exact[codes])


def _months(table: NamedColumns, answers: Answers) -> Cells | None:
    """A year beside a month, as 2008M09. June of a financial year that ends in March 2009 is in 2008."""
    last_month, years = month_number(answers[YEAR_END]), each(table["year"], str)
    split = next((text for text in pd.unique(years) if split_year(text)), "")
    labels = [table.headers[table.places["year"].max()], *pd.unique(years)]
    financial = bool(split) or any(map(_FINANCIAL.search, labels))
    if financial and not last_month:
        table.findings.ask(YEAR_END.key, "In which month do the financial years end?", YEAR_END.choices)
        fix = f"Say in which month it ends, as in {YEAR_END.flag} March."
        if split:
            table.findings.problem(f"{quote(split)} is a financial year, so the months beside it have no year. {fix}")
            return None
        table.findings.notice(f"a financial year beside a month was read as the calendar year. {fix}")

    def joined(text: str) -> str:
        year, _, name = text.partition("|")
        if not (end := _end_year(year)) or not (month := month_number(name)):
            return year + name
        return f"{end - 1 if financial and 0 < last_month < month else end}M{month:02}"

    return each(years + "|" + each(table["month"], str), joined)


def _texts(table: NamedColumns, name: str) -> Cells:
    if name != "quarter" or "year" not in table:
        return table[name]
    numbers = each(table[name], lambda text: found[1] if (found := _QUARTER_ALONE.fullmatch(text)) else "")
    prefix = "FY" if _FINANCIAL.search(table.headers[table.places["year"].max()]) else ""
    years = each(table["year"], lambda text: text if _FINANCIAL.match(text) else prefix + text)
    return np.where(numbers != "", years + "Q" + numbers, table[name])


def _readings(
    texts: list[str], table: NamedColumns, answers: Answers, remarks: Sequence[str]
) -> list[dict[str, Period]]:
    """What each text can mean, by the order of day and month."""
    last_month, readings = month_number(answers[YEAR_END]), [read_periods(text) for text in texts]
    for text, ways in zip(texts, readings, strict=True) if table.grid.from_1904 else ():
        if re.fullmatch(r"\d{5}", text):
            ways.update({way: Period(period.day + _1904, 0) for way, period in ways.items() if not period.months})
    title = "" if last_month else _closing_title(texts, remarks) or _closing_title(texts, answers.closing_titles)
    last_month = last_month or closing_month(title)[0]
    split = _split_years(texts, readings, bool(last_month))
    if split and not last_month:
        table.findings.problem(
            f"{quote(next(iter(split)))} looks like a financial year. Say in which month it ends, as in "
            f"{YEAR_END.flag} March. If months are meant, write them as 2008M09."
        )
        table.findings.ask(YEAR_END.key, f"In which month does {quote(next(iter(split)))} end?", YEAR_END.choices)
        return [{} if text in split else ways for text, ways in zip(texts, readings, strict=True)]
    for place, (text, ways) in enumerate(zip(texts, readings, strict=True)):
        period = next(iter(ways.values()), None)
        if text in split:
            year, quarter = split[text]
            readings[place] = _in_year(year, 3 * quarter or 12, last_month, 3 if quarter else 12)
        elif last_month and period and (period.months == 12 or (period.months > 1 and _FINANCIAL.search(text))):
            readings[place] = _in_year(period.day.year, period.day.month, last_month, period.months)
    if any(period.months == 12 for ways in readings for period in ways.values()):
        if not last_month:
            table.findings.notice(
                f"a year alone was read as its fourth quarter. If it ends in another month, give {YEAR_END.flag}."
            )
            table.findings.ask(YEAR_END.key, "In which month do the years end?", YEAR_END.choices)
        else:
            because = f", because of {quote(title)}" if title else ""
            table.findings.notice(
                f"a year alone was read as ending in {YEAR_END.choices[last_month - 1].title()}{because}."
            )
    return readings


def _closing_title(texts: Sequence[str], remarks: Sequence[str]) -> str:
    """Where all the periods are years, the remark that says in which month they end, if none says another."""
    years = {_end_year(text) for text in texts if text}
    if not years or 0 in years:
        return ""
    found = {month: text for text in remarks for month, year in [closing_month(text)] if month and year in (0, *years)}
    return found.popitem()[1] if len(found) == 1 else ""


def _split_years(texts: list[str], readings: list[dict[str, Period]], told: bool) -> dict[str, tuple[int, int]]:
    """The labels such as 2008/09. That one could be September, but not beside 2009/10 or alone with a stroke."""
    split = {text: years for text in texts if (years := split_year(text))}
    months = [text for text, ways in zip(texts, readings, strict=True) if ways and text in split]
    if not months:
        return split
    others = any(ways and text not in split for text, ways in zip(texts, readings, strict=True))
    if others or not (told or len(split) > 1 or "/" in months[0]):
        return {text: years for text, years in split.items() if text not in months}
    return split


def _in_year(year: int, month: int, last_month: int, months: int) -> dict[str, Period]:
    """The period that ends `month` months into the financial year that ends in `year`."""
    return dict.fromkeys(DATE_ORDER.choices, Period(month_end(year, last_month - 12 + month), months))


def _order(readings: list[dict[str, Period]], given: str) -> str:
    shown = {way for ways in readings if len(ways) == 1 for way in ways}
    return given or (shown.pop() if len(shown) == 1 else "")


def _ask_order(table: NamedColumns, name: str, entry: int, text: str, reading: dict[str, Period]) -> None:
    either = " or in ".join(quarter_of(period.day) for period in reading.values())
    choice = " or ".join(f"{DATE_ORDER.flag} {way}" for way in DATE_ORDER.choices)
    table.findings.problems.append(
        table.at(name, entry, f"{quote(text)} could be in {either}. Say which with {choice}.")
    )
    table.findings.ask(DATE_ORDER.key, f"Which comes first in {quote(text)}?", DATE_ORDER.choices)


def _counted_back(
    table: NamedColumns, name: str, periods: Sequence[str], ordinals: NDArray[np.int64]
) -> NDArray[np.int64]:
    """A block such as "Year - 2" lies that far before the latest, unless it has a column of dates of its own."""
    for block, period in enumerate(periods):
        if period.startswith("-") and name in table and table.places[name][block] == table.places[name][0]:
            entries = (table.blocks == block) & (ordinals > UNDATED)
            codes, distinct = pd.factorize(ordinals[entries])
            days = [date.fromordinal(ordinal) for ordinal in distinct]
            earlier = [
                day.replace(year=day.year + int(period), day=min(day.day, 28 if day.month == 2 else 31)) for day in days
            ]
            ordinals[entries] = np.array([day.toordinal() for day in earlier], dtype=np.int64)[codes]
    if any(periods):
        quarters = sorted({quarter_of(date.fromordinal(o)) for o in pd.unique(ordinals).tolist() if o > UNDATED})
        table.findings.notice(f"its headers name the periods, which were read as {listing(quarters)}.")
    return ordinals
