"""A panel: validated balance sheets of banks over quarters, with what was filled and who is left out."""

import hashlib
import json
from dataclasses import dataclass, field, fields
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from contagion.data.quarters import parse_quarter
from contagion.data.sample import Ranking, Sample, reasons_to_leave_out
from contagion.data.schema import CLASS_PREFIX, EXTERNAL, NAMED_CLASSES, amount_columns
from contagion.data.sources import Source
from contagion.errors import InputError

__all__ = ["Panel", "Sample", "Source"]

_MEMO_BYTES = 32_000_000


@dataclass(frozen=True, eq=False)
class Panel:
    """Balance sheets, as `load` returns them. Its tables are in order of quarter and bank id, and are not to be edited.

    reported   the figures as read, under the canonical column names
    sheets     the same after gap filling: bank_id, bank_name, country, quarter and the amounts
    filled     each filled cell: quarter, bank_id, bank_name, field, value
    exposures  lender, borrower, amount and quarter, which is "" for exposures that hold in every quarter
    notices    what the reader decided or ignored
    """

    source: Source
    unit: str
    notices: tuple[str, ...]
    reported: pd.DataFrame = field(repr=False)
    sheets: pd.DataFrame = field(repr=False)
    filled: pd.DataFrame = field(repr=False)
    exposures: pd.DataFrame | None = field(repr=False)

    @cached_property
    def quarters(self) -> tuple[str, ...]:
        """Every quarter in the file, usable or not, oldest first."""
        return tuple(self.sheets["quarter"].unique())

    @cached_property
    def asset_classes(self) -> tuple[str, ...]:
        """The classes that can be shocked."""
        further = [name for name in self.sheets.columns if name.startswith(CLASS_PREFIX)]
        held = (name for name in (*NAMED_CLASSES, *further) if self.sheets[name].notna().any())
        return (EXTERNAL, *(name.removeprefix(CLASS_PREFIX) for name in held))

    @cached_property
    def left_out(self) -> pd.DataFrame:
        """The banks that cannot be used in a quarter: quarter, bank_id, bank_name, reason."""
        reasons = reasons_to_leave_out(self.sheets)
        banks = self.sheets[["quarter", "bank_id", "bank_name"]].assign(reason=reasons)
        return banks[banks["reason"] != ""].astype("str").reset_index(drop=True)

    @cached_property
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

    def sample(self, quarter: str, top: int | None = 50, top_at: str | None = None) -> Sample:
        """The `top` largest usable banks of `quarter` (None for all), or those that were the largest in `top_at`."""
        key = self._selection(quarter, top, top_at)
        if (sample := self._samples.get(key)) is None:
            sample = self._ranking.sample(*key)
            if sum(_size(kept) for kept in list(self._samples.values())) > _MEMO_BYTES:
                self._samples.clear()
            self._samples[key] = sample
        return sample

    def sample_size(self, quarter: str, top: int | None = 50, top_at: str | None = None) -> int:
        """The number of banks in that sample, even where they are too many for a network."""
        return len(self._ranking.rows(*self._selection(quarter, top, top_at)))

    def shares_of_system(self, quarter: str, top: int | None = 50, top_at: str | None = None) -> dict[str, float]:
        """For each amount, the sample's share of what all the usable banks hold; NaN where they hold none."""
        quarter, top, top_at = self._selection(quarter, top, top_at)
        rows = self._ranking.rows(quarter, top, top_at)
        return {name: self._ranking.share(name, quarter, rows) for name in amount_columns(self.sheets.columns)}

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

    @cached_property
    def _ranking(self) -> Ranking:
        usable = self.sheets[reasons_to_leave_out(self.sheets) == ""]
        return Ranking(usable, self.exposures, self.asset_classes[1:])

    @cached_property
    def _samples(self) -> dict[tuple[str, int | None, str | None], Sample]:
        return {}

    def __getstate__(self) -> dict[str, Any]:
        return {item.name: getattr(self, item.name) for item in fields(self)}


def _size(sample: Sample) -> int:
    """Roughly the bytes that keeping `sample` costs."""
    by_bank = 8 * len(sample.ids) * (9 + len(sample.holdings))
    return 10_000 + by_bank + (0 if sample.links is None else 3 * sample.links.amount.nbytes)
