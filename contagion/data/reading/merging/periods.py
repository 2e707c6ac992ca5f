"""When each entry of a table holds: by a column, its header, a heading above it or the table's name."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from contagion.data.quarters import (
    SNAPSHOT,
    Period,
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


def settle_date_columns(layout: Layout, grid: CellGrid, among_several: bool, findings: Findings) -> None:
    """Keep a column of last resort only if it is needed and holds what its header promises."""
    places, texts = layout.places, layout.headers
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

    if "year" in places and not mostly(places["year"][0], lambda text: bool(re.fullmatch(r"\d{4}", text))):
        return
    if "year" in places and "month" in spare and mostly(spare["month"][0], month_number):
        places["month"] = spare["month"]
        findings.notice(f"each row was dated by {quote(texts[spare['month'][0]])} beside its year.", "months")
    elif "quarter" not in places and (among_several or banks_repeat(layout, grid)):
        found = (spare[name] for name in ("date", "month") if name in spare and mostly(spare[name][0], is_period))
        if column := next(found, None):
            places["quarter"] = column


def date_column(table: NamedColumns) -> str:
    return "quarter" if "year" not in table or ("quarter" in table and (table["quarter"] != "").any()) else "year"


def read_days(table: NamedColumns, answers: Answers, periods: Sequence[str] = ("",), implied: Cells | str = "") -> Days:
    """`periods` are those of the table's blocks, and `implied` what holds for an entry that has no other."""
    name = date_column(table)
    cells = _texts(table, name)
    if any(periods) and not periods[-1].startswith("-"):
        cells = np.where(cells == "", np.array(periods, dtype=object)[table.blocks], cells)
    if not isinstance(implied, str) or implied:
        cells = np.where(cells == "", implied, cells)
    codes, distinct = distinct_texts(cells)
    readings = _readings(list(distinct), table, answers)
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


def _texts(table: NamedColumns, name: str) -> Cells:
    if "month" in table:
        months = each(table["month"], lambda text: f"M{month_number(text):02}" if month_number(text) else text)
        joined: Cells = each(table["year"], str) + months
        return joined
    if name != "quarter" or "year" not in table:
        return table[name]
    numbers = each(table[name], lambda text: found[1] if (found := _QUARTER_ALONE.fullmatch(text)) else "")
    prefix = "FY" if _FINANCIAL.search(table.headers[table.places["year"].max()]) else ""
    years = each(table["year"], lambda text: text if _FINANCIAL.match(text) else prefix + text)
    return np.where(numbers != "", years + "Q" + numbers, table[name])


def _readings(texts: list[str], table: NamedColumns, answers: Answers) -> list[dict[str, Period]]:
    """What each text can mean, by the order of day and month."""
    last_month, readings = month_number(answers[YEAR_END]), [read_periods(text) for text in texts]
    for text, ways in zip(texts, readings, strict=True) if table.grid.from_1904 else ():
        if re.fullmatch(r"\d{5}", text):
            ways.update({way: Period(period.day + _1904, 0) for way, period in ways.items() if not period.months})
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
        ending = f"ending in {answers[YEAR_END].title()}" if last_month else "its fourth quarter"
        table.findings.notice(f"a year alone was read as {ending}.")
    return readings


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
