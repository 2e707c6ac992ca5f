"""One job's figures on every network, collected block by block and then reduced to their spread."""

import errno
import math
import os
import shutil
import sys
import tempfile
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from contagion import limits
from contagion.engine.arrays import Floats, Indices
from contagion.errors import InputError

Figures = dict[str, Any]
"""Arrays by name."""

Shapes = dict[str, tuple[int, ...]]

LEAST, P05, MEDIAN, P95, MOST, MEAN = range(6)
"""The rows of `Spread.statistics`."""

_IN_MEMORY = 200 * limits.MEGABYTE  # more figures than this wait for their percentiles in a temporary file


@dataclass(frozen=True, eq=False)
class Spread:
    """Each figure's statistics over the networks, with their mean density, share of volume placed and amount lent.

    Read a figure by name, as in `spread.median["loss"]`. They are stored in one array, which is quick to cache.
    """

    statistics: Floats
    shapes: Shapes
    networks: int
    density: float
    placed: float
    lent: float

    @property
    def least(self) -> Figures:
        return self.named(self.statistics[LEAST])

    @property
    def p05(self) -> Figures:
        return self.named(self.statistics[P05])

    @property
    def median(self) -> Figures:
        return self.named(self.statistics[MEDIAN])

    @property
    def p95(self) -> Figures:
        return self.named(self.statistics[P95])

    @property
    def most(self) -> Figures:
        return self.named(self.statistics[MOST])

    @property
    def mean(self) -> Figures:
        return self.named(self.statistics[MEAN])

    def named(self, row: Floats) -> Figures:
        """A row laid out as those of `statistics` are, as arrays by name."""
        figures, start = {}, 0
        for name, shape in self.shapes.items():
            stop = start + math.prod(shape)
            figures[name], start = row[start:stop].reshape(shape) if shape else row[start], stop
        return figures


class Block(NamedTuple):
    """A row for each network: its figures, flattened from `shapes`, and its density, share placed and amount lent."""

    shapes: Shapes
    figures: Floats
    fit: Floats

    @classmethod
    def of(cls, measured: list[Figures], fit: Floats) -> "Block":
        """From what a measure gave for each slice of the block's networks."""
        shapes = {name: values.shape[1:] for name, values in measured[0].items()}
        rows = [
            np.concatenate([values.reshape(len(values), -1) for values in each.values()], axis=1, dtype=float)
            for each in measured
        ]
        return cls(shapes, np.concatenate(rows), fit)


def spreads_of(blocks: list[Block]) -> list[Spread]:
    """For blocks of one size that are each a whole job."""
    networks = len(blocks[0].fit)
    statistics = _statistics(np.concatenate([block.figures.T for block in blocks]))
    ends = np.cumsum([block.figures.shape[1] for block in blocks]).tolist()
    fits = np.array([block.fit for block in blocks]).mean(axis=1).tolist()
    return [
        Spread(statistics[:, end - block.figures.shape[1] : end].copy(), block.shapes, networks, *fit)
        for block, end, fit in zip(blocks, ends, fits, strict=True)
    ]


class Tally:
    """Files a job's blocks by network, so that the order in which they arrive does not matter."""

    def __init__(self, networks: int) -> None:
        self._networks = self._awaited = networks

    def add(self, row: int, block: Block) -> Spread | None:
        """File a block that starts at network `row`. The last one gives the spread."""
        if self._awaited == self._networks:
            self._figures = _allocate(block.figures.shape[1], self._networks)
            self._fit = np.empty((self._networks, 3))
        rows = slice(row, row + len(block.fit))
        self._figures[:, rows], self._fit[rows] = block.figures.T, block.fit
        self._awaited -= len(block.fit)
        if self._awaited:
            return None
        size = max(1, limits.MEGABYTE // self._networks)
        parts = [_statistics(self._figures[start : start + size]) for start in range(0, len(self._figures), size)]
        return Spread(np.hstack(parts), block.shapes, self._networks, *self._fit.mean(axis=0).tolist())


def _statistics(figures: Floats) -> Floats:
    """Those of each row. One sort is several times quicker than numpy.quantile, and gives the same."""
    ranked = np.sort(np.ascontiguousarray(figures), axis=1)
    below, above, beyond = _ranks(figures.shape[1])
    low, high = ranked[:, below], ranked[:, above]
    mean = ranked.mean(axis=1).clip(ranked[:, 0], ranked[:, -1])
    return np.vstack([(low + (high - low) * beyond).T, mean])


@lru_cache(maxsize=64)
def _ranks(networks: int) -> tuple[Indices, Indices, Floats]:
    """For `LEAST` to `MOST`: the ranks on either side, and how far it lies from the lower."""
    rank = np.array([0, 0.05, 0.5, 0.95, 1]) * (networks - 1)
    return np.floor(rank).astype(int), np.ceil(rank).astype(int), rank - np.floor(rank)


def _allocate(figures: int, networks: int) -> Floats:
    """A file is reserved in full at once, since a write to a mapped file on a full disk would end the process."""
    size = 8 * figures * networks
    if size <= _IN_MEMORY:
        return np.empty((figures, networks))
    needs = f"{figures:,} figures on each of {networks:,} networks need {size / limits.MEGABYTE:,.0f} MB"
    fewer = "Take fewer networks, banks or models"
    try:
        with tempfile.TemporaryFile() as file:
            if shutil.disk_usage(tempfile.gettempdir()).free < size:
                raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
            mapped = np.memmap(file, dtype=float, shape=(figures, networks))
            if sys.platform == "linux":
                os.posix_fallocate(file.fileno(), 0, size)
            return mapped
    except OSError as error:
        if error.errno == errno.ENOMEM:
            raise InputError(f"{needs} of address space, which is over this process's limit. {fewer}.") from None
        raise InputError(
            f"{needs} in the temporary folder ({error.strerror}). {fewer}, or set TMPDIR to a folder with more room."
        ) from None
