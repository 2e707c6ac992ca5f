"""The rows of a table that equal the sum of other rows in every amount, and how unlikely that is to be chance.

The measure is the number of digits that agree, less those that trying so many rows would explain. Round figures
have few digits, and a column that is a multiple of another has none of its own.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from contagion.data.reading.table import Flags
from contagion.data.sample import Floats

CERTAIN = 4.5
"""The evidence from which a sum is not taken for chance."""

_WORTH_A_DOUBT = 3.0  # for a sum that holds only within rounding
_NAMED = 3.0  # for a name such as "All banks", or no id where the others have one
_PASSES = 8
_FEW = 12  # rows, among which every subset is tried
_SEARCHED = 300  # rows, for which every run of others is tried

Index = NDArray[np.intp]
_Match = tuple[Index, Index]


def find_sums(values: Floats, periods: Index, named: Flags, countries: Index) -> dict[int, float]:
    """The evidence, by row, for each that is a sum of others of its period. NaN is no figure, and sums as zero."""
    if len(values) < 3 or np.isnan(values).all():
        return {}
    search = _Search(values, periods, named, countries)
    for _ in range(_PASSES):
        if not search.next_pass():
            break
    return search.pooled()


@dataclass
class _Rows:
    """Rows in order of period, each with the `starts` and `ends` of its period's, and their running sums."""

    index: Index
    values: Floats
    starts: Index
    ends: Index
    running: Floats
    size: int
    steps: Floats

    @classmethod
    def of(cls, index: Index, values: Floats, periods: Index, size: int, steps: Floats) -> "_Rows":
        edges = np.flatnonzero(np.diff(periods[index], prepend=-1, append=-1))
        lengths, held = np.diff(edges), values[:, index]
        running = np.zeros((len(held), len(index) + 1))
        np.cumsum(np.nan_to_num(held), axis=1, out=running[:, 1:])
        return cls(index, held, np.repeat(edges[:-1], lengths), np.repeat(edges[1:], lengths), running, size, steps)

    def edge_near(self, targets: Floats) -> Index:
        """The places at which the running sum of the largest amount comes nearest to `targets`."""
        running = np.maximum.accumulate(self.running[self.size])
        after = np.searchsorted(running, targets).clip(1, len(running) - 1)
        edges: Index = after - (targets - running[after - 1] < running[after] - targets)
        return edges

    def agreeing(self, at: Index, first: Index, last: Index, times: int = 1) -> Flags:
        """Whether `times` each row `at` is about the sum of the rows from `first` up to `last`."""
        agree: Flags = (last - first > times) & (self.values[self.size, at] > 0)
        for column in (self.size, *range(len(self.values))):
            kept, running = np.flatnonzero(agree), self.running[column]
            error = np.abs(running[last[kept]] - running[first[kept]] - times * self.values[column, at[kept]])
            noise = 1e-13 * max(running.max(), -running.min())
            agree[kept] = ~(error > self.steps[column] * (last[kept] - first[kept] + 1) / 2 + noise)
        return agree


@dataclass
class _Search:
    values: Floats
    periods: Index
    named: Flags
    countries: Index
    found: dict[int, float] = field(default_factory=dict)
    groups: dict[int, Index] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self._columns = np.ascontiguousarray(self.values.T)
        self._size = int(np.nansum(np.abs(self._columns), axis=1).argmax())
        self._steps = np.array([min(1.0, _grain(column[~np.isnan(column)][:200])) for column in self._columns])
        self._alive = np.argsort(self.periods, kind="stable")

    def next_pass(self) -> bool:
        """Sums of sums show once the first are out of the way. The costly searches run only when others fail."""
        rows, before = _Rows.of(self._alive, self._columns, self.periods, self._size, self._steps), len(self.found)
        for search in (self._runs, self._groups_of_one, self._blocks, self._countries, self._elsewhere):
            for totals, members in search(rows):
                self._weigh(rows, totals, members, chances=len(members) * (search == self._elsewhere))
            if len(self.found) > before:
                self._alive = self._alive[~np.isin(self._alive, list(self.found))]
                return len(self._alive) > 2
        return False

    def pooled(self) -> dict[int, float]:
        """Where every bank of a period is in a group that has a total, those totals bear each other out."""
        if len(self.groups) < 2:
            return self.found
        banks = self._alive[self._columns[self._size, self._alive] > 0]
        loose = set(self.periods[np.setdiff1d(banks, np.concatenate([banks[:0], *self.groups.values()]))].tolist())
        by_period: dict[int, list[int]] = {}
        for row in self.found:
            by_period.setdefault(int(self.periods[row]), []).append(row)
        for period, rows in by_period.items():
            if period not in loose and sum(row in self.groups for row in rows) > 1:
                self.found |= dict.fromkeys(rows, sum(self.found[row] for row in rows))
        return self.found

    def _weigh(self, rows: _Rows, totals: Index, members: Index, chances: int) -> None:
        total, parts = rows.values[:, totals].sum(axis=1), np.nan_to_num(rows.values[:, members])
        errors = np.abs(parts.sum(axis=1) - total)
        noise = 1e-12 * np.abs(parts).sum(axis=1)
        count = int(np.count_nonzero(parts[self._size]))
        if (errors > self._steps * (len(members) + len(totals)) / 2 + noise).any() or count < min(2, len(members)):
            return
        digits = {}
        for amount, column, error in zip(total, parts, np.where(errors > noise, errors, 0), strict=True):
            if abs(amount) > 0 and int(np.count_nonzero(column)) >= min(2, count):
                grain = min(_grain(column), _grain(np.array([amount]))) + 2 * error
                shape = (column / amount).round(9) if count > 1 else np.array(amount)
                digits[shape.tobytes()] = min(max(math.log10(abs(amount) / grain), 0), 8)
        whole = len(members) + len(totals) == rows.ends[totals[0]] - rows.starts[totals[0]]
        evidence = sum(digits.values()) + whole * 0.5 * min(max(count - 2, 0), 4)
        named = self.named[rows.index[totals]].all()
        evidence += _NAMED * named - math.log10(len(self.values) * (1 + chances))
        if count > 1 and (parts == parts[:, :1]).all() and not named:
            evidence = min(evidence, 0)  # a large bank among like small ones, as in a system that is made up
        if evidence >= (CERTAIN if len(totals) > 1 else _WORTH_A_DOUBT if (errors > noise).any() else -math.inf):
            for row in rows.index[totals].tolist():
                self.found[row] = max(evidence, self.found.get(row, 0.0))
                if not whole and not chances:
                    self.groups[row] = rows.index[members]

    def _runs(self, rows: _Rows) -> Iterator[_Match]:
        """The sum of the rows just above, of those just below, or of all the others."""
        at, size = np.arange(len(rows.index)), np.nan_to_num(rows.values[rows.size])
        running = rows.running[rows.size]
        above = np.maximum(rows.edge_near(running[:-1] - size), rows.starts)
        below = np.minimum(rows.edge_near(running[1:] + size), rows.ends)
        for first, last, times in ((above, at, 1), (at + 1, below, 1), (rows.starts, rows.ends, 2)):
            for row in np.flatnonzero(rows.agreeing(at, first, last, times)):
                members = np.arange(first[row], last[row])
                yield np.array([row]), members[members != row]

    def _groups_of_one(self, rows: _Rows) -> Iterator[_Match]:
        """Where other groups have totals, a row that repeats its neighbour, and is in no group, is that of one bank."""
        if not self.groups:
            return
        grouped = np.isin(rows.index, np.concatenate(list(self.groups.values())))
        has_groups = np.isin(self.periods[rows.index], self.periods[list(self.groups)])
        below = 2 * sum(row > members[0] for row, members in self.groups.items()) >= len(self.groups)
        held = np.nan_to_num(rows.values)
        same = (held[:, 1:] == held[:, :-1]).all(axis=0) & (rows.starts[1:] == rows.starts[:-1])
        for row in np.flatnonzero(same & (held[rows.size] > 0)[1:] & has_groups[1:] & ~grouped[1:] & ~grouped[:-1]):
            yield np.array([row + below]), np.array([row + 1 - below])

    def _blocks(self, rows: _Rows) -> Iterator[_Match]:
        """A few rows under all the banks, or above them, that add up to the same: the totals of scattered groups."""
        cut, running = np.arange(len(rows.index)), rows.running[rows.size]
        starts, ends = rows.starts, rows.ends
        after = np.minimum(rows.edge_near(2 * running[:-1] - running[starts]), ends)
        before = np.maximum(rows.edge_near(2 * running[:-1] - running[ends]), starts)
        for first, last, low, high in ((cut, after, starts, cut), (before, cut, cut, ends)):
            kept = np.flatnonzero((last - first > 1) & (last - first < high - low))
            for column, step in zip(rows.running, rows.steps, strict=True):
                error = column[last[kept]] - column[first[kept]] - column[high[kept]] + column[low[kept]]
                kept = kept[np.abs(error) <= step * (ends - starts)[kept] / 2 + 1e-13 * np.abs(column).max()]
            for row in kept[:_SEARCHED]:
                yield np.arange(first[row], last[row]), np.arange(low[row], high[row])

    def _countries(self, rows: _Rows) -> Iterator[_Match]:
        if not self.countries.any():
            return
        groups = pd.factorize(self.periods[rows.index] * (self.countries.max() + 1) + self.countries[rows.index])[0]
        order = np.argsort(groups, kind="stable")
        by_country = _Rows.of(order, rows.values, groups, rows.size, rows.steps)
        for row in np.flatnonzero(by_country.agreeing(np.arange(len(order)), by_country.starts, by_country.ends, 2)):
            members = np.arange(by_country.starts[row], by_country.ends[row])
            yield order[[row]], order[members[members != row]]

    def _elsewhere(self, rows: _Rows) -> Iterator[_Match]:
        """Among a few rows, the sum of any others. Among more, the sum of any run."""
        size, small = np.nan_to_num(rows.values[rows.size]), len(rows.index) <= _SEARCHED
        for row in np.flatnonzero((size > 0) & (self.named[rows.index] | small))[:_SEARCHED]:
            period = np.arange(rows.starts[row], rows.ends[row])
            others = period[(size[period] > 0) & (size[period] < size[row])]
            if len(others) <= _FEW:
                subsets = (np.arange(2 ** len(others))[:, None] >> np.arange(len(others))) & 1
                errors = np.abs(subsets @ np.nan_to_num(rows.values[:, others]).T - rows.values[:, row])
                near = ~(errors > rows.steps * (subsets.sum(axis=1, keepdims=True) + 1) / 2).any(axis=1)
                yield from ((np.array([row]), others[chosen > 0]) for chosen in subsets[near][:3] if chosen.sum() > 1)
                continue
            last = np.minimum(rows.edge_near(rows.running[rows.size, period] + size[row]), rows.ends[row])
            near = rows.agreeing(np.full(len(period), row), period, last) & ((last <= row) | (period > row))
            yield from ((np.array([row]), np.arange(a, b)) for a, b in zip(period[near][:3], last[near], strict=False))


def _grain(values: Floats) -> float:
    """The largest power of ten of which all `values` are multiples."""
    values = np.abs(values[values != 0][:200])
    if not len(values):
        return 1.0
    powers = 10.0 ** np.arange(math.floor(math.log10(values.min())), -10, -1)
    scaled = values / powers[:, None]
    fits = (np.abs(scaled - scaled.round()) <= 1e-13 * scaled).all(axis=1)
    return float(powers[fits.argmax()]) if fits.any() else 1e-9
