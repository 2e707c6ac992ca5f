"""From the days on which figures hold to their quarters, with all the tables in view."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from contagion import limits
from contagion.data.quarters import month_end, quarter_of
from contagion.data.reading.findings import Findings, listing
from contagion.data.reading.grid import Cells
from contagion.data.reading.merging.periods import UNDATED, Days
from contagion.data.reading.options import DAY_AFTER, Answers

_WEEK = 7


@dataclass(frozen=True, eq=False)
class Calendar:
    """Entry `i` is in `quarters[codes[i]]`: "" if it is undated, and None if it is not to be used."""

    codes: NDArray[np.intp]
    quarters: Cells
    monthly: bool


def to_quarters(days: Days, series: NDArray[np.intp], answers: Answers, findings: Findings) -> Calendar:
    """`series` tells apart what is reported on, such as the banks. Of monthly figures, a quarter has its last."""
    codes, distinct = pd.factorize(2 * days.ordinals + days.exact)
    read = {code: date.fromordinal(key // 2) for code, key in enumerate(distinct.tolist()) if key // 2 > UNDATED}
    exact = [code for code in read if distinct[code] % 2]
    read |= dict(zip(exact, _closing_days([read[code] for code in exact], answers[DAY_AFTER], findings), strict=True))
    within = [code for code, day in read.items() if day.month % 3]
    crowded = len({day.replace(day=1) for day in read.values()}) < len(read)
    monthly = bool(within or crowded) and (_is_monthly(codes, read, series, findings) or answers.monthly)
    quarters = [quarter_of(read[code]) if code in read else None if key else "" for code, key in enumerate(distinct)]
    if monthly and within:
        _note_months(read, within, codes, series, findings)
        for code in within:
            quarters[code] = None
    limits.require_within(len(set(quarters) - {None, ""}), limits.QUARTERS, "quarters", "Keep a shorter period.")
    again, labels = pd.factorize(np.array(quarters, dtype=object), use_na_sentinel=False)
    return Calendar(again[codes], np.where(pd.isna(labels), None, labels), monthly)  # type: ignore[call-overload]


def _closing_days(days: Sequence[date], day_after: str, findings: Findings) -> list[date]:
    if not days or day_after == "no":
        return list(days)
    if day_after == "yes":
        findings.notice(f"dates were read as the day before: {min(days)} is in {quarter_of(min(days) - timedelta(1))}.")
        return [day - timedelta(1) for day in days]
    if all(day.day == 1 for day in days):
        findings.notice(
            f"{min(days)} was read as a day in {quarter_of(min(days))}. If figures dated the first of a month are "
            f"those of the day before, give {DAY_AFTER.flag}."
        )
        findings.ask(DAY_AFTER.key, f"Are the figures dated {min(days)} those of the day before?", DAY_AFTER.choices)
        return list(days)
    # Books that close on one day of the week do so up to a few days after the month's end.
    near = all(day.day < _WEEK or (month_end(day.year, day.month) - day).days < _WEEK for day in days)
    early = [day for day in days if day.day < _WEEK]
    if not near or not (any(day.day > 1 for day in early) or len({day.weekday() for day in days}) == 1):
        return list(days)
    if moved := sorted(day for day in early if day.month % 3 == 1):
        shown = [f"{day} as {quarter_of(day - timedelta(_WEEK))}" for day in moved]
        findings.notice(f"a date just after a quarter's end was read as that end: {listing(shown, 4)}.")
    return [day - timedelta(day.day) if day in early else day for day in days]


def _is_monthly(codes: NDArray[np.intp], read: dict[int, date], series: NDArray[np.intp], findings: Findings) -> bool:
    """Whether most reports follow the one before within two months. Days and weeks are refused."""
    ordinals = np.array([read[code].toordinal() if code in read else 0 for code in range(codes.max() + 1)])[codes]
    span = int(ordinals.max()) + 1
    reports = np.unique((series * span + ordinals)[ordinals > 0])
    gaps = np.diff(reports)[np.diff(reports // span) == 0]
    if len(gaps) > 1 and 2 * np.count_nonzero(gaps < 3 * _WEEK) > len(gaps):
        raise findings.fatal(
            "this looks like daily or weekly data. Keep the figures of each quarter's last day, or of each month's."
        )
    return 2 * int(np.count_nonzero((gaps >= 3 * _WEEK) & (gaps < 10 * _WEEK))) >= len(gaps) > 0


def _note_months(
    read: dict[int, date], within: list[int], codes: NDArray[np.intp], series: NDArray[np.intp], findings: Findings
) -> None:
    months = sorted({f"{read[code]:%Y-%m}" for code in within})
    if len(within) == len(read):
        firsts = all(day.day == 1 for day in read.values())
        hint = f" If 1 January stands for 31 December, give {DAY_AFTER.flag}." if firsts else ""
        raise findings.fatal(
            f"this looks like monthly data, and none of its months ends a quarter: {listing(months)}.{hint}"
        )
    kept = {quarter_of(day) for code, day in read.items() if code not in within}
    lost = sorted({quarter_of(read[code]) for code in within} - kept)
    dropped = np.isin(codes, within)
    gone = len(np.setdiff1d(series[dropped], series[~dropped]))
    findings.notice(
        f"this is monthly data, so each quarter's last month was read, and not {listing(months)}."
        + (f" That leaves nothing for {listing(lost)}." if lost else "")
        + (f" {gone:,} that report only in such months are not in the panel." if gone else "")
    )
