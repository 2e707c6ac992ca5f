"""Signs that files which read well are not the ones meant. The user is asked about each before they are stored."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import UTC, date, datetime

import numpy as np
import pandas as pd

from contagion.data.panel import Panel
from contagion.data.quarters import SNAPSHOT, month_end
from contagion.data.reading.balance_sheets import BalanceSheets
from contagion.data.reading.findings import listing, quote
from contagion.data.reading.options import DAY_AFTER, YEAR_END
from contagion.data.suspects import spaced

_NEAR_DAYS = 7  # books that close on one day of the week miss the quarter's end by less
# For equity of at most 1 (a fraction?) and of at most 100 (a percentage?): the share of assets that no bank is below.
_TOO_THIN = {1: 5e-4, 100: 1e-5}
_THIN = 0.01  # a share of assets that some banks are below, but never most
_FEW_BANKS = 5


@dataclass(frozen=True)
class Concern:
    """`key` names its kind. `message` says what was found and what to do, and can be answered with "save anyway"."""

    key: str
    message: str


def concerns_about(sheets: BalanceSheets, rows: pd.DataFrame, onto: Panel | None) -> tuple[Concern, ...]:
    """`rows` are the files' own, with their totals worked out. `onto` is the panel that they are added to."""
    strangers = no_bank_in_common(rows, onto) if onto else ()
    return (*strangers, *_in_the_future(rows), *_between_quarter_ends(sheets), *_equity_as_ratio(rows))


def no_bank_in_common(rows: pd.DataFrame, panel: Panel) -> Iterator[Concern]:
    if not rows["bank_id"].isin(panel.reported["bank_id"].unique()).any():
        theirs, ours = (listing(list(map(quote, each["bank_id"].unique())), 2) for each in (rows, panel.reported))
        yield Concern(
            "no_common_bank",
            f"No bank in these files is in {panel.source.name}: they have {theirs}, and it has {ours}. "
            "They may be meant for another dataset, or identify the banks differently.",
        )


def _in_the_future(rows: pd.DataFrame) -> Iterator[Concern]:
    today = datetime.now(UTC).astimezone().date()
    ahead = sorted(each for each in rows["quarter"].unique() if each != SNAPSHOT and _last_day(each) > today)
    if ahead:
        verb = "has" if len(ahead) == 1 else "have"
        yield Concern(
            "future_quarter",
            f"{listing(list(map(spaced, ahead)), 4)} {verb} not ended yet. Unless these are forecasts, check the date.",
        )


def _between_quarter_ends(sheets: BalanceSheets) -> Iterator[Concern]:
    if sheets.answers[YEAR_END]:  # the user has said when the books close
        return
    days: dict[date, str] = {}
    for part in sheets.merged.parts:
        ordinals, firsts = np.unique(part.keyed.days.ordinals[part.entries], return_index=True)
        quarters = sheets.merged.keys["quarter"][part.rows[firsts]]
        days |= {date.fromordinal(day): quarter for day, quarter in zip(ordinals, quarters, strict=True) if day > 0}
    if apart := sorted(day for day, quarter in days.items() if abs((_last_day(quarter) - day).days) >= _NEAR_DAYS):
        first = apart[0]
        others = f" The same goes for {listing(list(map(str, apart[1:])), 3)}." if apart[1:] else ""
        advice = "Use the figures for the quarter's last day, if you have them."
        if first.day == 1 and first.month % 3 == 1 and not sheets.answers[DAY_AFTER]:
            advice = f"If they are those of the day before, give {DAY_AFTER.flag}."
        yield Concern(
            "not_a_quarter_end",
            f"The figures dated {first} would be stored as {spaced(days[first])}, which ends on "
            f"{_last_day(days[first])}.{others} {advice}",
        )


def _equity_as_ratio(rows: pd.DataFrame) -> Iterator[Concern]:
    banks = rows.loc[(rows["equity"] > 0) & (rows["total_assets"] > 0)]
    equity, share = banks["equity"], banks["equity"] / banks["total_assets"]
    thin = (equity <= max(_TOO_THIN)) & (share < _THIN)
    suspect = thin & (thin.groupby(banks["quarter"]).transform("mean") > 0.5)
    for most, least_share in _TOO_THIN.items():
        suspect |= (equity <= most) & (share < least_share)
    if not suspect.any() and _unrelated_to_size(banks):
        suspect = share == share.min()
    if suspect.any():
        bank = banks[suspect].nlargest(1, "total_assets").iloc[0]
        count = banks["bank_id"][suspect].nunique() - 1
        name = quote(bank["bank_name"] or bank["bank_id"])
        others = f", and {count:,} more {'bank is' if count == 1 else 'banks are'} alike" if count else ""
        yield Concern(
            "equity_ratio",
            f"Equity looks like a ratio: {name} has {bank['equity']:,.6g} against "
            f"total assets of {bank['total_assets']:,.10g}{others}. It must be an amount, in the same unit as assets.",
        )


def _unrelated_to_size(banks: pd.DataFrame) -> bool:
    """Whether every bank has much the same equity, of at most 100, while their assets differ tenfold and more."""
    if banks["bank_id"].nunique() < _FEW_BANKS or banks["equity"].max() > max(_TOO_THIN):
        return False
    assets, equity = np.log10(banks["total_assets"]), np.log10(banks["equity"])
    return bool(np.ptp(assets) >= 1 and np.polyfit(assets, equity, 1)[0] < 0.2)


def _last_day(quarter: str) -> date:
    return month_end(int(quarter[:4]), 3 * int(quarter[5]))
