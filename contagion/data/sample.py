"""The banks that enter one quarter's network: who is left out, and who are the largest of the rest."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from contagion.data.claims import Claims, between_banks, has_details
from contagion.data.schema import (
    CLASS_PREFIX,
    EVERY_QUARTER,
    INTERBANK,
    LOSS_PREFIX,
    REQUIRED,
    class_column,
    figure,
    figure_columns,
    holding_columns,
    label_in_sentence,
    pair_columns,
)
from contagion.errors import InputError

FLOAT_NOISE = 1e-9
"""Amounts this close, as a share of their size, are equal: no rule may turn on the currency unit."""

ROUNDING = 1e-6
"""The share of a total by which the exposures that make it up may exceed it."""

_OWN_LINKS = 10_000  # a sample with more shares the panel's list, which may hold in each of 400 quarters

Floats = NDArray[np.float64]
Codes = NDArray[np.intp]


@dataclass(frozen=True, eq=False)
class Links:
    """Known exposures as a list, which may also name banks other than `banks`. A code of -1 is no bank's.

    A matrix of 2,000 banks takes 32 MB, so one is made only for as long as it is needed.
    """

    banks: Codes
    lender: Codes
    borrower: Codes
    amount: Floats

    def places(self) -> tuple[Codes, Codes]:
        """Where each lender and each borrower stands in `banks`, or -1."""
        place = np.full(max(codes.max(initial=0) for codes in (self.banks, self.lender, self.borrower)) + 2, -1)
        place[self.banks] = np.arange(len(self.banks))
        return place[self.lender], place[self.borrower]

    def matrix(self) -> Floats:
        """`[i, j]` is what the `j`th of `banks` owes the `i`th."""
        size = len(self.banks)
        known = np.zeros((size + 1, size + 1))  # the last row and column take the other banks' links
        known[self.places()] = self.amount
        return _frozen(known[:size, :size].copy())


@dataclass(frozen=True, eq=False)
class Sample:
    """One quarter's banks, largest first. The arrays are shared between callers, and so are read-only.

    `holdings` has each asset class but the external one, with NaN where a bank gives no figure. `links` is None
    where the quarter has no exposures. `lent_outside` and `borrowed_outside` are the known exposures to banks
    outside the sample, which no reconstruction may place inside it. `share_of_system` is the sample's share of the
    total assets of all the quarter's usable banks. The interbank totals are those of the pair named `interbank`.
    `figures` has the panel's optional columns, such as `cet1`. The links are `drawn` if they are a reconstruction
    that was read back, and not a record.

    `links` are gross, summed by pair, and between banks only. `claims` has them row by row, with those on outside
    counterparties, and is None unless the exposures give such details. `junior_owed` is the gross junior claims on
    each bank, whoever holds them. With `repo`, the interbank positions are known to be almost all repos.
    """

    quarter: str
    ids: tuple[str, ...]
    names: tuple[str, ...]
    countries: tuple[str, ...]
    total_assets: Floats
    equity: Floats
    interbank_assets: Floats
    interbank_liabilities: Floats
    holdings: Mapping[str, Floats]
    links: Links | None
    lent_outside: Floats
    borrowed_outside: Floats
    share_of_system: float
    figures: Mapping[str, Floats] = field(default_factory=dict)
    interbank: str = ""
    drawn: bool = False
    claims: Claims | None = None
    junior_owed: Floats | None = None
    repo: bool = False

    @property
    def junior_debt(self) -> Floats:
        """`J`: each bank's subordinated debt, at least the junior claims on it and at most all its debt."""
        stated = np.fmax(self.figure("subordinated_debt"), 0.0 if self.junior_owed is None else self.junior_owed)
        return np.minimum(stated, np.maximum(self.total_assets - self.equity, 0.0))

    def figure(self, column: str) -> Floats:
        """An optional column or an asset_<name>, by bank: NaN where a figure is missing or out of its range."""
        held = self.holdings.get(column.removeprefix(CLASS_PREFIX)) if column.startswith(CLASS_PREFIX) else None
        found = self.figures.get(column, held)
        return np.full(len(self.ids), np.nan) if found is None else found

    def losses(self, name: str) -> Floats:
        """The `figure` of the stress called `name`. A negative loss is a gain."""
        return self.figure(LOSS_PREFIX + name)

    @property
    def known(self) -> Floats | None:
        """`known[i, j]` is what bank `j` owes bank `i`. It is built on each use."""
        return None if self.links is None else self.links.matrix()

    @property
    def open_totals(self) -> tuple[Floats, Floats]:
        """The lending and the borrowing that can lie within the sample."""
        sides = ((self.interbank_assets, self.lent_outside), (self.interbank_liabilities, self.borrowed_outside))
        lending, borrowing = (np.where(total - out > FLOAT_NOISE * total, total - out, 0.0) for total, out in sides)
        return lending, borrowing

    def among(self, places: Sequence[int] | Codes) -> "Sample":
        """The banks at these places, in that order. Known exposures to the others then lie outside the sample."""
        chosen = np.asarray(places, dtype=np.intp)
        picked: dict[str, Any] = {
            name: tuple(getattr(self, name)[place] for place in chosen) for name in ("ids", "names", "countries")
        }
        picked |= {name: getattr(self, name)[chosen] for name in (*REQUIRED, "lent_outside", "borrowed_outside")}
        sample = replace(
            self,
            **picked,
            holdings={name: values[chosen] for name, values in self.holdings.items()},
            figures={name: values[chosen] for name, values in self.figures.items()},
            claims=self.claims and self.claims.among(chosen, len(self.ids)),
            junior_owed=None if self.junior_owed is None else self.junior_owed[chosen],
        )
        if self.links is None:
            return sample
        known, others = self.links.matrix(), np.setdiff1d(np.arange(len(self.ids)), chosen)
        return replace(
            sample,
            links=replace(self.links, banks=self.links.banks[chosen]),
            lent_outside=sample.lent_outside + known[np.ix_(chosen, others)].sum(axis=1),
            borrowed_outside=sample.borrowed_outside + known[np.ix_(others, chosen)].sum(axis=0),
        )


def largest_first(assets: Floats) -> Codes:
    """The order of a sample. Float noise must not break a tie, which keeps the order given."""
    return np.argsort(-np.round(np.log(assets / assets.max()), 11), kind="stable")


def with_pair(sheets: pd.DataFrame, interbank: str) -> pd.DataFrame:
    """`sheets` with the interbank pair called `interbank` in the place of the plain one."""
    return sheets.assign(**{plain: sheets[own] for plain, own in zip(INTERBANK, pair_columns(interbank), strict=True)})


def out_of_range(column: str, values: Floats) -> NDArray[np.bool_]:
    """The figures that are there, but that `column` cannot hold."""
    return (values < figure(column).least) | (values > figure(column).most)


def reasons_to_leave_out(sheets: pd.DataFrame) -> NDArray[np.object_]:
    """For each row, the first rule that it breaks, or "" if it is usable."""
    figures = {name: sheets[name].to_numpy() for name in holding_columns(sheets.columns)}
    assets, equity, lent, borrowed = (figures[name] for name in REQUIRED)
    slack = FLOAT_NOISE * assets
    rules = {
        "no figures": np.isnan([assets, equity]).all(axis=0),
        "reports only zeros": (assets == 0) & (equity == 0),
        "equity is zero or negative": equity <= 0,
        **{f"no figure for {label_in_sentence(name)}": np.isnan(figures[name]) for name in REQUIRED},
        **{f"negative {label_in_sentence(name)}": values < 0 for name, values in figures.items()},
        "equity exceeds total assets": equity > assets + slack,
        "interbank assets exceed total assets": lent > assets + slack,
        "interbank liabilities exceed total liabilities": borrowed > assets - equity + slack,
    }
    first = np.select(list(rules.values()), list(range(len(rules))), len(rules))
    reasons: NDArray[np.object_] = np.array([*rules, ""], dtype=object)[first]
    return reasons


class Ranking:
    """A panel's usable banks by size in each quarter, as plain arrays from which a sample is quickly cut."""

    def __init__(
        self, sheets: pd.DataFrame, exposures: pd.DataFrame | None, classes: tuple[str, ...], interbank: str = ""
    ) -> None:
        """`sheets` is in order of quarter and id."""
        sheets = with_pair(sheets, interbank)
        usable = sheets[reasons_to_leave_out(sheets) == ""]
        self._classes, self._interbank = classes, interbank
        self._columns: dict[str, NDArray[Any]] = {name: usable[name].to_numpy() for name in usable.columns}
        self._optional = [name for name in figure_columns(usable.columns) if figure(name).optional]
        for name in self._optional:
            self._columns[name] = np.where(out_of_range(name, self._columns[name]), np.nan, self._columns[name])
        self._bank, ids = pd.factorize(usable["bank_id"])
        assets = self._columns["total_assets"]
        self._ranked: dict[str, NDArray[np.intp]] = {}
        for quarter, found in usable.groupby("quarter").indices.items():
            rows = np.asarray(found)
            self._ranked[str(quarter)] = rows[largest_first(assets[rows])]
        self._bank_count = len(ids)
        self._links: dict[str, tuple[Codes, Codes, Floats]] = {}
        self._claims: dict[str, Claims] = {}
        for quarter, listed in _by_quarter(exposures):
            pairs = listed
            if has_details(listed):
                self._claims[quarter] = Claims.of(listed, ids)
                pairs = between_banks(listed).groupby(["lender", "borrower"])["amount"].sum().reset_index()
            lender, borrower = (ids.get_indexer(pd.Index(pairs[side])) for side in ("lender", "borrower"))
            self._links[quarter] = lender, borrower, pairs["amount"].to_numpy()

    def sample(
        self, quarter: str, top: int | None, top_at: str | None, *, drawn: bool = False, repo: bool = False
    ) -> Sample:
        rows = self.rows(quarter, top, top_at)
        ids, names, countries = (tuple(self._columns[name][rows]) for name in ("bank_id", "bank_name", "country"))
        assets, equity, lent, borrowed = (_frozen(self._columns[name][rows]) for name in REQUIRED)
        holdings = {name: _frozen(self._columns[class_column(name)][rows]) for name in self._classes}
        share = self.share("total_assets", quarter, rows) if len(rows) else 0.0
        known = self._known(quarter, rows)
        figures = {name: _frozen(self._columns[name][rows]) for name in self._optional}
        sheets = (assets, equity, lent, borrowed, holdings)
        claims, junior_owed = self._row_by_row(quarter, rows)
        sample = Sample(quarter, ids, names, countries, *sheets, *known, share, figures, self._interbank, drawn)
        sample = replace(sample, claims=claims, junior_owed=junior_owed, repo=repo)
        if self._interbank:
            _require_room_for_links(sample)
        return sample

    def rows(self, quarter: str, top: int | None, top_at: str | None) -> NDArray[np.intp]:
        """The rows of the banks usable in `quarter` that are among the `top` largest then, or in `top_at`."""
        nobody = np.empty(0, dtype=np.intp)
        rows = self._ranked.get(quarter, nobody)
        if top_at is None:
            return rows[:top]
        return rows[np.isin(self._bank[rows], self._bank[self._ranked.get(top_at, nobody)[:top]])]

    def ids(self, rows: NDArray[np.intp]) -> tuple[str, ...]:
        return tuple(self._columns["bank_id"][rows])

    def share(self, field: str, quarter: str, rows: NDArray[np.intp]) -> float:
        """The share that `rows` hold of the quarter's total of `field`; NaN if there is none."""
        total = np.nansum(self._columns[field][self.rows(quarter, None, None)])
        return float(np.nansum(self._columns[field][rows]) / total) if total > 0 else np.nan

    def _row_by_row(self, quarter: str, rows: NDArray[np.intp]) -> tuple[Claims | None, Floats | None]:
        """The sample's claims, and the junior claims on each of its banks."""
        if (claims := self._claims.get(quarter) or self._claims.get(EVERY_QUARTER)) is None:
            return None, None
        banks = self._bank[rows]
        return claims.among(banks, self._bank_count), _frozen(claims.junior_owed(self._bank_count)[banks])

    def _known(self, quarter: str, rows: NDArray[np.intp]) -> tuple[Links | None, Floats, Floats]:
        """The exposures within the sample, and each bank's lending and borrowing outside it."""
        listed = self._links.get(quarter) or self._links.get(EVERY_QUARTER)
        if listed is None:
            return None, _frozen(np.zeros(len(rows))), _frozen(np.zeros(len(rows)))
        links = Links(self._bank[rows], *listed)
        lender, borrower = links.places()
        inside = (lender >= 0) & (borrower >= 0)
        lent, borrowed = (
            np.bincount(side[out], links.amount[out], len(rows)).astype(float)
            for side, out in ((lender, (lender >= 0) & ~inside), (borrower, (borrower >= 0) & ~inside))
        )
        if quarter in self._links or inside.sum() <= _OWN_LINKS:
            links = Links(np.arange(len(rows)), lender[inside], borrower[inside], links.amount[inside])
        return links, _frozen(lent), _frozen(borrowed)


def _require_room_for_links(sample: Sample) -> None:
    """Exposures were checked against the plain pair when they were read, and may not fit a named one."""
    if (links := sample.links) is None:
        return
    lender, borrower = links.places()
    inside = (lender >= 0) & (borrower >= 0)
    lent, borrowed = (np.bincount(side[inside], links.amount[inside], len(sample.ids)) for side in (lender, borrower))
    for verb, sums, totals in (
        ("lends", lent + sample.lent_outside, sample.interbank_assets),
        ("borrows", borrowed + sample.borrowed_outside, sample.interbank_liabilities),
    ):
        for bank in np.flatnonzero(sums > totals * (1 + ROUNDING) + FLOAT_NOISE * sample.total_assets):
            raise InputError(
                f"By the exposures, {sample.names[bank]} {verb} {sums[bank]:.10g} in {sample.quarter}, but only "
                f"{totals[bank]:.10g} by the pair {sample.interbank!r}. Leave out --interbank, or the exposures."
            )


def _by_quarter(exposures: pd.DataFrame | None) -> list[tuple[Any, pd.DataFrame]]:
    if exposures is None:
        return []
    # A list with nothing in it says that there are no exposures, not that they are unknown.
    return list(exposures.groupby("quarter")) or [(EVERY_QUARTER, exposures)]


def _frozen(values: Floats) -> Floats:
    values.setflags(write=False)
    return values
