"""US banks' call reports, from the FDIC's BankFind API.

A bank that is among the largest in any quarter is kept in the other quarters too. Otherwise one that slips down the
ranking for a while would leave a gap, and the gap would be filled with figures that it never reported.
"""

import json
import os
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime, timedelta
from typing import IO, Any

import pandas as pd

from contagion import limits, settings
from contagion.data.load import load
from contagion.data.panel import Panel
from contagion.data.publishers.download import Connection, Progress, PublisherError, TransientError, no_progress
from contagion.data.publishers.fdic_fields import DESCRIPTIONS, FIGURES, KEYS, balance_sheets, lacking
from contagion.data.quarters import parse_quarter, quarter_of, quarter_range
from contagion.data.sources import FDIC
from contagion.errors import InputError

FIRST_QUARTER = "2005Q4"
TOP = 100
PAGE_ROWS = 1_000

_FIELDS = (*KEYS, *DESCRIPTIONS, *FIGURES)
_ASSETS = 1 + FIGURES.index("ASSET")  # in a bank's row, which starts with its name
_FIRST_PUBLISHED = "1984Q1"
_LAST_DAYS = {"1": "0331", "2": "0630", "3": "0930", "4": "1231"}
_GET_A_KEY = "Get a free key at https://api.data.gov/signup/ and set FDIC_API_KEY to it."
_ADVICE = {
    401: f"It needs a valid API key. {_GET_A_KEY}",
    403: f"It needs a valid API key. {_GET_A_KEY}",
    404: "If the service has moved, set CONTAGION_FDIC_URL to its new address.",
    429: "That is its limit on requests. Wait a while, and try again.",
}


@dataclass
class _Filings:
    """One quarter's filers, read from the largest down and only as far as needed.

    Banks of equal size can change places between two pages, so that one comes twice and another never. The quarter
    is then read again, whole, in the order of certificates, which has no ties.
    """

    quarter: str
    banks: dict[int, tuple[Any, ...]] = field(default_factory=dict)
    excluded: set[int] = field(default_factory=set)
    sent: set[str] = field(default_factory=set)
    offset: int = 0
    is_complete: bool = False

    @property
    def count(self) -> int:
        return len(self.banks) + len(self.excluded)

    def read_page(self, connection: Connection) -> None:
        self._read(connection, "ASSET")
        if self.count < self.offset:
            self._read_by_certificate(connection)

    def _read_by_certificate(self, connection: Connection) -> None:
        self.banks, self.excluded, self.offset, self.is_complete = {}, set(), 0, False
        while not self.is_complete:
            self._read(connection, "CERT")
        if self.count < self.offset:
            raise PublisherError(
                f"The FDIC counts {self.offset:,} banks in {self.quarter}, but sent only {self.count:,} different "
                "ones. It may be updating its figures: try again later."
            )
        self.banks = dict(sorted(self.banks.items(), key=lambda bank: -(bank[1][_ASSETS] or 0)))

    def _read(self, connection: Connection, order: str) -> None:
        date = self.quarter[:4] + _LAST_DAYS[self.quarter[-1]]
        query: dict[str, str | int] = {
            "filters": f"REPDTE:{date}",
            "fields": ",".join(_FIELDS),
            "sort_by": order,
            "sort_order": "DESC",
            "limit": PAGE_ROWS,
            "offset": self.offset,
            "format": "json",
        }
        if key := os.environ.get("FDIC_API_KEY", "").strip():
            query["api_key"] = key
        total, rows = connection.get("financials", lambda file: _page(file, date, self.offset, order), query)
        known = self.count
        for row in rows:
            self.sent.update(row)
            # Branches and uninsured filers have no equity, and a consolidated bank is counted in its parent.
            if row.get("BKCLASS") in ("OI", "NC") or str(row.get("CERTCONS") or 0) != "0":
                self.excluded.add(row["CERT"])
            else:
                self.banks[row["CERT"]] = (row.get("NAMEFULL") or "", *map(row.get, FIGURES))
        if len(rows) > 1 and known == self.count:
            raise PublisherError(f"The FDIC sent the same banks twice for {self.quarter}. Check CONTAGION_FDIC_URL.")
        self.offset += len(rows)
        self.is_complete = self.offset >= total

    def lacks(self, certs: set[int]) -> bool:
        return not self.is_complete and bool(certs - self.banks.keys() - self.excluded)


def fetch_fdic(
    start: str | None = None,
    end: str | None = None,
    *,
    top: int | None = TOP,
    progress: Progress = no_progress,
    base_url: str | None = None,
) -> Panel:
    """Every bank that is among the `top` largest (None for all) in some quarter, by default from 2005Q4 to date."""
    if top is not None and top < 1:
        raise InputError(f"A download needs at least one bank, and --top is {top}.")
    history = [_Filings(quarter) for quarter in _quarters(start, end)]
    steps = len(history) + 1
    progress(0, steps)
    with Connection("the FDIC", base_url or settings.fdic_url(), _ADVICE) as connection:
        for done, filings in enumerate(history, 1):
            while not filings.is_complete and (top is None or len(filings.banks) < top):
                filings.read_page(connection)
            count = sum(len(read.banks) for read in history)
            limits.require_within(count, limits.ROWS, "rows", "Ask for fewer banks or quarters.")
            progress(done, steps)
        wanted = _wanted(history, top)
        for filings, certs in zip(history, wanted, strict=True):
            while filings.lacks(certs):
                filings.read_page(connection)
    rows = [
        (f"FDIC{cert}", filings.quarter, *filings.banks[cert])
        for filings, certs in zip(history, wanted, strict=True)
        for cert in certs & filings.banks.keys()
    ]
    if not rows:
        first, last = history[0].quarter, history[-1].quarter
        raise InputError(f"The FDIC has no figures from {first} to {last}. {_why_empty(last)}")
    filed = pd.DataFrame(rows, columns=["bank_id", "quarter", "bank_name", *FIGURES])
    figures, about_fields = balance_sheets(filed, {name for filings in history for name in filings.sent})
    table = filed.drop(columns=list(FIGURES)).join(figures).assign(country="US", unit="USD thousands")
    panel = load(table, totals="keep")  # every row is a filing
    progress(steps, steps)
    return replace(panel, source=FDIC, notices=(*_notices(history, wanted), *about_fields, *panel.notices))


def _quarters(start: str | None, end: str | None) -> list[str]:
    current = quarter_of(datetime.now(UTC).date())
    end = parse_quarter(end) if end else quarter_range(FIRST_QUARTER, current)[-2]
    quarters = quarter_range(start or min(FIRST_QUARTER, end), end)
    if end > current:
        raise InputError(f"{end} is in the future. End the range by {current}, or leave its end out.")
    return quarters


def _page(file: IO[bytes], date: str, offset: int, order: str) -> tuple[int, list[dict[str, Any]]]:
    try:
        answer = json.load(file)
        total = int(answer["meta"]["total"])
        rows = [entry["data"] for entry in answer["data"]]
        if absent := [name for name in KEYS if rows and not any(name in row for row in rows)]:
            raise lacking(absent[0], "telling its filings apart")
        for row in rows:
            row["CERT"] = int(row["CERT"])
            row.update({name: None if row[name] in (None, "") else float(row[name]) for name in FIGURES if name in row})
        keys = [row[order] for row in rows if row.get(order)]
        is_sound = (
            all(str(row["REPDTE"]) == date for row in rows)
            and keys == sorted(keys, reverse=True)
            and (bool(rows) or offset >= total)
        )
    except (ValueError, KeyError, TypeError, AttributeError):
        is_sound = False
    if not is_sound:
        raise TransientError("The answer was cut short, or is not the list of banks that was asked for.")
    return total, rows


def _wanted(history: list[_Filings], top: int | None) -> list[set[int]]:
    """For each quarter, the large banks that have been seen by then and are seen again."""
    large = {cert for filings in history for cert in list(filings.banks)[:top]}
    wanted: list[set[int]] = [set() for _ in history]
    for cert in large:
        seen = [position for position, filings in enumerate(history) if cert in filings.banks]
        for certs in wanted[seen[0] : seen[-1] + 1]:
            certs.add(cert)
    return wanted


def _notices(history: list[_Filings], wanted: list[set[int]]) -> list[str]:
    empty: dict[str, list[str]] = {}
    for filings in history:
        if not filings.offset:
            empty.setdefault(_why_empty(filings.quarter), []).append(filings.quarter)
    notices = [f"The FDIC has no figures for {', '.join(quarters)}. {why}" for why, quarters in empty.items()]
    lapses = [
        f"FDIC{cert} in {filings.quarter}"
        for filings, certs in zip(history, wanted, strict=True)
        for cert in sorted(certs & filings.excluded)
    ]
    if lapses:
        notices.append(
            "For a time these banks were part of a parent, a branch or uninsured, so any figures for them there are "
            f"filled, not reported: {', '.join(lapses)}."
        )
    return notices


def _why_empty(quarter: str) -> str:
    if quarter < _FIRST_PUBLISHED:
        return f"Its data starts in {_FIRST_PUBLISHED}."
    if quarter >= quarter_of(datetime.now(UTC).date() - timedelta(days=120)):
        return "A quarter is published about two months after it ends."
    return "It should have them, so its answer was incomplete. Download again later, and check any mirror that you use."
