"""One job's figures on every network, collected block by block and then reduced to their statistics."""

import math
import tempfile
from typing import Any, NamedTuple

import numpy as np

from contagion import limits
from contagion.engine.arrays import Floats

Figures = dict[str, Any]
"""Arrays by name."""

_IN_MEMORY = 200 * limits.MEGABYTE  # more figures than this wait for their percentiles in a temporary file
_PERCENTILES = np.array([0, 0.05, 0.5, 0.95, 1])


class Block(NamedTuple):
    """A row for each network: its figures, flattened from `shapes`, and its density, share placed and amount lent."""

    shapes: dict[str, tuple[int, ...]]
    figures: Floats
    fit: Floats

    @classmethod
    def of(cls, measured: list[Figures], fit: Floats) -> "Block":
        """From what a measure gave for each slice of the block's networks."""
        measured = [each if isinstance(each, dict) else {"": each} for each in measured]
        shapes = {name: np.shape(values)[1:] for name, values in measured[0].items()}
        rows = [np.hstack([np.reshape(values, (len(values), -1)) for values in each.values()]) for each in measured]
        return cls(shapes, np.concatenate(rows, dtype=float), fit)


class Tally:
    """Files blocks by network, so that the order in which they arrive does not matter."""

    def __init__(self, networks: int) -> None:
        self._networks = self._awaited = networks

    def add(self, row: int, block: Block) -> bool:
        """File a block that starts at network `row`, and say whether it was the last."""
        if self._awaited == self._networks:
            self._shapes = block.shapes
            self._figures = _allocate(block.figures.shape[1], self._networks)
            self._fit = np.empty((self._networks, 3))
        rows = slice(row, row + len(block.fit))
        self._figures[:, rows], self._fit[rows] = block.figures.T, block.fit
        self._awaited -= len(block.fit)
        return not self._awaited

    def statistics(self) -> list[Figures]:
        """The least, 5th percentile, median, 95th percentile, most and mean."""
        statistics = np.empty((6, len(self._figures)))
        size = max(1, limits.MEGABYTE // self._networks)
        for start in range(0, len(self._figures), size):
            statistics[:, start : start + size] = statistics_of(self._figures[start : start + size])
        return named(statistics, self._shapes)

    def mean_fit(self) -> list[float]:
        means: list[float] = self._fit.mean(axis=0).tolist()
        return means


def statistics_of(figures: Floats) -> Floats:
    """The six statistics of each row. One sort is several times quicker than numpy.quantile, and gives the same."""
    ranked, rank = np.sort(figures, axis=1), _PERCENTILES * (figures.shape[1] - 1)
    below, above = np.floor(rank).astype(int), np.ceil(rank).astype(int)
    low, high = ranked[:, below], ranked[:, above]
    mean = ranked.mean(axis=1).clip(ranked[:, 0], ranked[:, -1])
    return np.vstack([(low + (high - low) * (rank - below)).T, mean])


def named(statistics: Floats, shapes: dict[str, tuple[int, ...]]) -> list[Figures]:
    """Each row of flattened figures, as arrays by name."""
    rows: list[Any] = [{} for _ in statistics]
    start = 0
    for name, shape in shapes.items():
        stop = start + math.prod(shape)
        for row, values in zip(rows, statistics[:, start:stop].reshape(len(rows), *shape), strict=True):
            row[name] = values
        start = stop
    return [row[""] for row in rows] if "" in shapes else rows


def _allocate(rows: int, columns: int) -> Floats:
    if 8 * rows * columns <= _IN_MEMORY:
        return np.empty((rows, columns))
    with tempfile.TemporaryFile() as file:
        return np.memmap(file, dtype=float, shape=(rows, columns))
