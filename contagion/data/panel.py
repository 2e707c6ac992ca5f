"""A panel: validated balance sheets of banks over quarters, with what was filled and who is left out."""

import hashlib
import json
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field, fields, replace
from functools import wraps
from typing import Any, Concatenate, ParamSpec, TypeVar

import numpy as np
import pandas as pd

from contagion import limits
from contagion.data.quarters import parse_quarter
from contagion.data.run_faults import faults, out_of_range_faults
from contagion.data.sample import Ranking, Sample, reasons_to_leave_out, with_pair
from contagion.data.schema import (
    CLASS_PREFIX,
    EVERY_QUARTER,
    EXTERNAL,
    LOSS_PREFIX,
    NAMED_CLASSES,
    RUN_COLUMNS,
    figure_columns,
    holding_columns,
    pair_columns,
    pair_names,
)
from contagion.data.screening import screen
from contagion.data.sources import Break, Source
from contagion.data.steps import Step, steps
from contagion.data.suspects import CELL, Suspect, as_table
from contagion.errors import InputError

__all__ = ["Break", "Panel", "Sample", "Source", "Suspect"]

Arguments = ParamSpec("Arguments")
Value = TypeVar("Value")

_MEMO_BYTES = 32_000_000
_TAKE_FEWER = "Take the largest with --top."


def _memoised(
    method: Callable[Concatenate["Panel", Arguments], Value],
) -> Callable[Concatenate["Panel", Arguments], Value]:
    """Run a method on the panel's snapshot, and keep its result until the panel is edited."""

    @wraps(method)
    def look_up(panel: "Panel", /, *arguments: Arguments.args, **keywords: Arguments.kwargs) -> Value:
        snapshot = panel.snapshot()
        memo: dict[Hashable, Value] = vars(snapshot)["_memo"]
        if (key := (method, arguments, *keywords.items())) not in memo:
            memo[key] = method(snapshot, *arguments, **keywords)
        return memo[key]

    return look_up


@dataclass(frozen=True, eq=False)
class Panel:
    """Balance sheets, as `load` returns them. Its tables are in order of quarter and bank id.

    reported   the figures as read, under the canonical column names
    sheets     the same after gap filling: bank_id, bank_name, country, quarter and the figures
    filled     each filled cell: quarter, bank_id, bank_name, field, value
    exposures  lender, borrower, amount and quarter, which is "" for exposures that hold in every quarter. Then,
               where given: instrument, collateral, seniority, and an outside counterparty's sector and borrower_name
    notices    what the reader decided or ignored
    recipe     the choices that read it, as TOML
    doubts     the suspects that only the reader could see
    drawn      the quarters of `exposures` that are one reconstruction and not a record

    An edit to `sheets` or `exposures` counts from the next run on. It is not checked as a file would be, and fills
    no gap: for that, `load` the edited table.
    """

    source: Source
    unit: str
    notices: tuple[str, ...]
    reported: pd.DataFrame = field(repr=False)
    sheets: pd.DataFrame = field(repr=False)
    filled: pd.DataFrame = field(repr=False)
    exposures: pd.DataFrame | None = field(repr=False)
    recipe: str = field(default="", repr=False)
    doubts: tuple[Suspect, ...] = field(default=(), repr=False)
    drawn: tuple[str, ...] = field(default=(), repr=False)

    def snapshot(self) -> "Panel":
        """A copy of the panel as it is now, for reading only. The same copy is returned until the panel is edited.

        A panel compares its tables with this copy whenever it is used, which takes about a millisecond. The copy
        compares nothing, so code that uses a panel many times takes its snapshot first.
        """
        if "_memo" in vars(self):
            return self
        tables = {name: table for name, table in vars(self).items() if isinstance(table, pd.DataFrame)}
        copy: Panel | None = vars(self).get("_snapshot")
        if copy is None or not all(table.equals(getattr(copy, name)) for name, table in tables.items()):
            copies: dict[str, Any] = {name: table.copy() for name, table in tables.items()}
            copy = replace(self, **copies)
            vars(copy)["_memo"] = {}
            vars(self)["_snapshot"] = copy
        return copy

    @property
    @_memoised
    def quarters(self) -> tuple[str, ...]:
        """Every quarter in the file, usable or not, oldest first."""
        return tuple(self.sheets["quarter"].unique())

    @property
    @_memoised
    def columns(self) -> tuple[str, ...]:
        """The columns that hold at least one figure."""
        return tuple(name for name in figure_columns(self.sheets.columns) if self.sheets[name].notna().any())

    def has(self, *columns: str) -> bool:
        """Whether each of these columns holds a figure for some bank in some quarter."""
        return set(columns) <= set(self.columns)

    @property
    @_memoised
    def asset_classes(self) -> tuple[str, ...]:
        """The classes that can be shocked."""
        return (EXTERNAL, *(name for name in NAMED_CLASSES if name in self.columns), *self._named(CLASS_PREFIX))

    @property
    def loss_names(self) -> tuple[str, ...]:
        """The stresses that have a column loss_<name>."""
        return self._named(LOSS_PREFIX)

    @property
    def interbank_pairs(self) -> tuple[str, ...]:
        """The named pairs that can take the place of the plain one."""
        return tuple(pair_names(self.columns))

    @property
    def left_out(self) -> pd.DataFrame:
        """The banks that cannot be used in a quarter: quarter, bank_id, bank_name, reason."""
        return self.left_out_with("")

    @_memoised
    def left_out_with(self, interbank: str) -> pd.DataFrame:
        """`left_out`, where the pair called `interbank` takes the place of the plain one."""
        reasons = reasons_to_leave_out(with_pair(self.sheets, self.pair(interbank)))
        table = self.sheets[["quarter", "bank_id", "bank_name"]].assign(reason=reasons)
        return table[table["reason"] != ""].astype("str").reset_index(drop=True)

    @property
    @_memoised
    def suspects(self) -> pd.DataFrame:
        """What a careful analyst would question: kind, reason, quarter, bank_id, bank_name, field, value."""
        stepped = (step.suspect(self.source.breaks) for step in self._steps)
        doubts = (doubt for doubt in self.doubts if doubt.kind != CELL)
        return as_table([*doubts, *stepped, *screen(self.reported, self.sheets, self.left_out, self.source)])

    @_memoised
    def breaks(self, interbank: str = "") -> tuple[Break, ...]:
        """Where results under this interbank pair cannot be compared with those before, oldest first.

        They are those that the source knows, and any other quarter in which a total of the system steps.
        """
        first, last, pair = self.quarters[0], self.quarters[-1], self.pair(interbank)
        known = [each for each in self.source.breaks if each.touches(pair) and first < each.quarter <= last]
        suspected = {step.quarter: step.as_break() for step in self._steps[::-1] if step.may_break(pair)}
        unexplained = (each for quarter, each in suspected.items() if all(quarter != k.quarter for k in known))
        return tuple(sorted([*known, *unexplained], key=lambda each: each.quarter))

    @property
    @_memoised
    def quarters_with_run_faults(self) -> frozenset[str]:
        """Those in which some bank's figures for a deposit run cannot be true."""
        found = (*out_of_range_faults(self.sheets, RUN_COLUMNS), *faults(self.sheets))
        return frozenset(quarter for fault in found for quarter in fault.rows["quarter"])

    def is_drawn(self, quarter: str) -> bool:
        """Whether the quarter's exposures are one reconstruction and not a record."""
        return quarter in self.drawn or EVERY_QUARTER in self.drawn

    @property
    @_memoised
    def digest(self) -> str:
        """A hash of the content, the same whatever the form of the file and the order of its rows."""
        digest = hashlib.sha256(self.unit.encode())
        for table in (self.sheets, self.filled, self.exposures):
            for name, column in () if table is None else table.items():
                digest.update(json.dumps([name, len(column)]).encode())
                if column.dtype.kind == "f":
                    digest.update((column.fillna(np.inf) + 0.0).to_numpy("<f8").tobytes())  # one NaN, one zero
                else:
                    digest.update(json.dumps(column.tolist()).encode())
        return digest.hexdigest()

    def sample(
        self,
        quarter: str,
        top: int | None = 50,
        top_at: str | None = None,
        interbank: str = "",
        *,
        network: bool = True,
    ) -> Sample:
        """The `top` largest usable banks of `quarter` (None for all), or those that were the largest in `top_at`.

        `interbank` names the pair of columns that takes the place of the plain one, also in saying who is usable.
        The limit on the number of banks holds only where they are to form a `network`.
        """
        panel = self.snapshot()
        samples = panel._samples()
        if (sample := samples.get(key := (quarter, top, top_at, interbank))) is None:
            selection = panel._selection(quarter, top, top_at)
            drawn, repo = self.is_drawn(selection[0]), self.source.is_repo(interbank)
            sample = panel._ranking(interbank).sample(*selection, drawn=drawn, repo=repo)
            if sum(_size(kept) for kept in list(samples.values())) > _MEMO_BYTES:
                samples.clear()
            samples[key] = sample
        if network:
            limits.require_within(len(sample.ids), limits.BANKS, f"banks in {sample.quarter}", _TAKE_FEWER)
        return sample

    def sample_size(self, quarter: str, top: int | None = 50, top_at: str | None = None, interbank: str = "") -> int:
        """The number of banks in that sample, even where they are too many for a network."""
        return len(self._ranking(interbank).rows(*self._selection(quarter, top, top_at)))

    def sample_ids(
        self, quarter: str, top: int | None = 50, top_at: str | None = None, interbank: str = ""
    ) -> tuple[str, ...]:
        """The ids of those banks, likewise."""
        ranking = self._ranking(interbank)
        return ranking.ids(ranking.rows(*self._selection(quarter, top, top_at)))

    def shares_of_system(
        self, quarter: str, top: int | None = 50, top_at: str | None = None, interbank: str = ""
    ) -> dict[str, float]:
        """For each holding, the sample's share of what all the usable banks hold; NaN where they hold none."""
        quarter, top, top_at = self._selection(quarter, top, top_at)
        ranking = self._ranking(interbank)
        rows = ranking.rows(quarter, top, top_at)
        return {name: ranking.share(name, quarter, rows) for name in holding_columns(self.sheets.columns)}

    def pair(self, interbank: str) -> str:
        """`interbank`, if it is "" or one of `interbank_pairs`."""
        if not interbank or interbank in self.interbank_pairs:
            return interbank
        lacking = " and ".join(name for name in pair_columns(interbank) if name not in self.columns)
        held = f"Choose {' or '.join(self.interbank_pairs)}, or leave" if self.interbank_pairs else "Leave"
        raise InputError(
            f"{self.source.name} has no interbank pair {interbank!r}: that needs figures under {lacking}. "
            f"{held} out --interbank."
        )

    @property
    @_memoised
    def _steps(self) -> list[Step]:
        return steps(self.sheets)

    def _named(self, prefix: str) -> tuple[str, ...]:
        return tuple(name.removeprefix(prefix) for name in self.columns if name.startswith(prefix))

    def _selection(self, quarter: str, top: int | None, top_at: str | None) -> tuple[str, int | None, str | None]:
        if top is not None and top < 1:
            raise InputError(f"A sample needs at least one bank, and --top is {top}.")
        return self._held(quarter), top, None if top_at is None else self._held(top_at)

    def _held(self, quarter: str) -> str:
        if quarter in self.quarters or (quarter := parse_quarter(quarter)) in self.quarters:
            return quarter
        first, last = self.quarters[0], self.quarters[-1]
        held = f"only {first}" if first == last else f"{len(self.quarters)} quarters from {first} to {last}"
        raise InputError(f"{self.source.name} has no figures for {quarter}. It has {held}.")

    @_memoised
    def _ranking(self, interbank: str) -> Ranking:
        return Ranking(self.sheets, self.exposures, self.asset_classes[1:], self.pair(interbank))

    @_memoised
    def _samples(self) -> dict[Hashable, Sample]:
        return {}

    def __getstate__(self) -> dict[str, Any]:
        return {item.name: getattr(self, item.name) for item in fields(self)}


def _size(sample: Sample) -> int:
    """Roughly the bytes that keeping `sample` costs."""
    by_bank = 8 * len(sample.ids) * (9 + len(sample.holdings) + len(sample.figures))
    links = 0 if sample.links is None else 3 * sample.links.amount.nbytes
    claims = 0 if sample.claims is None else 6 * sample.claims.amount.nbytes
    return 10_000 + by_bank + links + claims
