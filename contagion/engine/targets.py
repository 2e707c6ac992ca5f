"""What every network of a quarter must respect: each bank's totals, the known exposures and the pairs that they close.

The volume is the smaller of total lending and total borrowing, and the larger side is scaled down to it. A network is
*within the targets* if it holds the known exposures, and adds to them only on open pairs and no more than any bank's
target. Where one bank has shares `l` of the lending and `b` of the borrowing, and `l + b > 1`, it would have to lend
to itself, and no network can place more than `2 − l − b` of the volume.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from contagion.engine.arrays import Flags, Floats, Indices
from contagion.engine.transport import fill

DUST = 1e-9  # what known exposures leave of a total by rounding alone


@dataclass(frozen=True, eq=False)
class Targets:
    """`lending` and `borrowing` are shares of `volume`, which is what is left to place beside the `known` exposures."""

    volume: float
    lending: Floats
    borrowing: Floats
    known: Floats | None

    @classmethod
    def of(cls, lending: Floats, borrowing: Floats, known: Floats | None = None) -> "Targets":
        """From each bank's totals, which include its known exposures."""
        if known is not None:
            lending, borrowing = _rest(lending, known.sum(axis=1)), _rest(borrowing, known.sum(axis=0))
        volume = float(min(lending.sum(), borrowing.sum()))
        lending, borrowing = (side / side.sum() if volume else np.zeros(len(side)) for side in (lending, borrowing))
        return cls(volume, lending, borrowing, known)

    def open_pairs(self) -> Flags:
        """Where a lender may place more: with any other borrower, unless what that one owes it is known."""
        pairs = np.outer(self.lending > 0, self.borrowing > 0)
        np.fill_diagonal(pairs, val=False)
        return pairs if self.known is None else pairs & (self.known == 0)

    def claims(self, shares: Floats) -> Floats:
        """Networks in money, from the `shares` of the volume that they add to the known exposures."""
        return shares * self.volume if self.known is None else shares * self.volume + self.known

    def share(self, claims: Floats) -> Floats:
        """The share of `volume` that each network places."""
        added: Floats = claims.sum(axis=(-2, -1)) - (0.0 if self.known is None else self.known.sum())
        return np.clip(added / self.volume, 0, 1) if self.volume else np.ones_like(added)

    def placed(self, share: Floats) -> Floats:
        """A share of `volume` as a share of the whole, in which known exposures count as placed."""
        whole = self.volume + (0.0 if self.known is None else self.known.sum())
        return 1 - (1 - share) * (self.volume / whole if whole else 0.0)

    @cached_property
    def capacity(self) -> float:
        """The largest share of `volume` that any network can place."""
        if self.known is None or not self.volume:
            return float(np.clip(2 - np.max(self.lending + self.borrowing, initial=0), 0, 1))
        order = np.arange(len(self.lending))[None]
        return min(1.0, float(self.filled(np.zeros((1, *self.known.shape)), order, order).sum()))

    def filled(self, shares: Floats, lenders: Indices, borrowers: Indices) -> Floats:
        """`shares` of the volume with all that can be added, as each network's lenders choose borrowers in order."""
        pairs = np.broadcast_to(self.open_pairs(), shares.shape)
        shares, pairs = (_reordered(table, lenders, borrowers) for table in (shares, pairs))
        fill(shares, pairs, self.lending[lenders], self.borrowing[borrowers])
        return _reordered(shares, lenders.argsort(), borrowers.argsort())


def most_placed(targets: Targets) -> float:
    """The most that any network can place, on the scale of `Networks.placed`. No density cures what it lacks of 1."""
    return float(targets.placed(np.asarray(targets.capacity)))


def _rest(total: Floats, known: Floats) -> Floats:
    return np.where(total - known > DUST * total, total - known, 0.0)


def _reordered(tables: NDArray[Any], rows: Indices, columns: Indices) -> NDArray[Any]:
    """One table and one axis at a time, which is several times quicker than indexing all at once."""
    reordered = np.empty(tables.shape, tables.dtype)
    for table, down, across, out in zip(tables, rows, columns, reordered, strict=True):
        table[down].take(across, axis=1, out=out, mode="clip")
    return reordered
