"""What a network's claims put at risk, after collateral, and which of that is junior.

Write-downs apply to what is at risk. Funding that a failed lender withdraws is the gross amount.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import accumulate, pairwise
from typing import Any

import numpy as np

from contagion.engine.arrays import Flags, Floats, Indices


@dataclass(frozen=True, eq=False)
class NetworkClaims:
    """The `gross` amounts, and the `senior` and `junior` ones at risk.

    The first two are `(networks, banks, banks)` or one network's, and are one array where nothing is secured or junior.
    Only known exposures can be junior, so that is one matrix for all networks, or None.
    """

    gross: Floats
    senior: Floats
    junior: Floats | None = None

    def __len__(self) -> int:
        return len(self.gross)

    def __getitem__(self, networks: Any) -> "NetworkClaims":
        gross = self.gross[networks]
        return NetworkClaims(gross, gross if self.senior is self.gross else self.senior[networks], self.junior)

    @property
    def banks(self) -> int:
        return int(self.gross.shape[-1])

    def written_off(self, senior: Floats, junior: Floats | None) -> Floats:
        """What each lender loses when these shares of the claims on each debtor are written down."""
        lost: Floats = senior @ self.senior.mT
        if self.junior is not None and junior is not None:
            lost += junior @ self.junior.T
        return lost

    def for_cases(self, cases: Indices) -> "NetworkClaims":
        """The claims that these cases of a stress run on."""
        return self

    def lent_by(self, failed: Flags) -> Floats:
        """What each bank has borrowed from those that have `failed`."""
        if not failed.any():
            return np.zeros(np.broadcast_shapes(failed.shape, (*self.gross.shape[:-2], 1, 1)))
        return np.asarray(failed.astype(float) @ self.gross)

    def with_senior(self, senior: Floats) -> "NetworkClaims":
        """With other senior claims at risk, as after netting or a limit. Gross amounts change by as much."""
        gross = senior if self.senior is self.gross else np.maximum(self.gross + (senior - self.senior), senior)
        return NetworkClaims(gross, senior, self.junior)


@dataclass(frozen=True, eq=False)
class ClaimsByCase(NetworkClaims):
    """Networks of their own for each group of a stress's cases, so that many quarters can be run as one.

    It serves only where `propagation.runs_by_case` says so. `gross` and `senior` are the first case's.
    """

    groups: Sequence[tuple[Floats, slice]] = ()

    @classmethod
    def of(cls, claims: Sequence[Floats], cases: Sequence[int]) -> "ClaimsByCase":
        """From senior claims at risk, each `(networks, banks, banks)`, and how many cases in a row run on each."""
        ends = pairwise(accumulate(cases, initial=0))
        groups = [(own, slice(start, stop)) for own, (start, stop) in zip(claims, ends, strict=True) if stop > start]
        return cls(groups[0][0], groups[0][0], None, groups)

    def __getitem__(self, networks: Any) -> "ClaimsByCase":
        groups = [(claims[networks], cases) for claims, cases in self.groups]
        return ClaimsByCase(groups[0][0], groups[0][0], None, groups)

    def written_off(self, senior: Floats, junior: Floats | None) -> Floats:
        lost = np.empty((len(self), *senior.shape[-2:]))
        for claims, cases in self.groups:
            np.matmul(senior[..., cases, :], claims.mT, out=lost[:, cases])
        return lost

    def for_cases(self, cases: Indices) -> "ClaimsByCase":
        """`cases` must be in rising order."""
        counts = np.diff(cases.searchsorted([own.stop for _, own in self.groups]), prepend=0)
        return self.of([claims for claims, _ in self.groups], counts.tolist())


def _no_banks() -> Indices:
    return np.empty(0, dtype=np.intp)


@dataclass(frozen=True, eq=False)
class AtRisk:
    """What is at risk on any network. A claim is senior, and its `usual_share` is at risk, unless it is listed.

    For each listed pair of a `lender` and a `borrower`, `senior_share` of the gross claim is at risk and senior, and
    the amount `junior` is at risk and junior.
    """

    usual_share: float = 1.0
    lender: Indices = field(default_factory=_no_banks)
    borrower: Indices = field(default_factory=_no_banks)
    senior_share: Floats = field(default_factory=lambda: np.empty(0))
    junior: Floats = field(default_factory=lambda: np.empty(0))

    def on(self, gross: Floats) -> NetworkClaims:
        if self.usual_share == 1 and not len(self.lender):
            return NetworkClaims(gross, gross)
        senior, junior = gross * self.usual_share, None
        senior[..., self.lender, self.borrower] = gross[..., self.lender, self.borrower] * self.senior_share
        if self.junior.any():
            junior = np.zeros(gross.shape[-2:])
            junior[self.lender, self.borrower] = self.junior
        return NetworkClaims(gross, senior, junior)


ALL_AT_RISK = AtRisk()

Network = Floats | NetworkClaims
"""What the engine runs on: gross claims, of which the `Stress` says what is at risk, or ready `NetworkClaims`."""
