"""The five contagion models of Visentin, Battiston and D'Errico (2016), and three more of the same form.

A bank's total loss is `X = x + claims @ w`, where `w[j]` is the share written off a claim on bank `j`.
The models differ only in `w`. With equity `E`, buffer `K`, debt `D`, assets `A`, external assets after the shock `a`,
recovery rate `R`, interbank recovery rate `β`, curvature `c` and `h = min(1, X / K)`:

    EN        w = max(0, X − E) / D
    RV        w = 1 − (R a + β (A − X − a)) / D     if X > E, else 0. Unless it is given, β = R
    DC        w = 1 − R                             if X ≥ K, else 0
    aDR       w = (1 − R) h                         frozen in the round in which h first became positive
    cDR       w = (1 − R) h
    nDR       w = (1 − R) h exp(c (h − 1))
    Merton    w = (1 − R) Φ(d₊) + R (B Φ(d₊) − a Φ(d₋)) / D
    BlackCox  w = (1 − R) (Φ(d₊) + Φ(d₋) a / B)     if X < E, else 1 − R

The last two look a year ahead. External assets have the volatility `s`, and equity is gone if they fall to the barrier
`B = a − (E − X)`. Then `d± = ln(B / a) / s ± s / 2`, and `w = 0` where `B ≤ 0`.

A rule must never fall as `X` rises. A rule that keeps moving for ever also gives its slope `dw/dX`: that lets a nearly
critical system skip rounds. Unless the rule is `curved`, the slope must change only at `X = E` and `X = K`.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from contagion.engine.arrays import Flags, Floats, reciprocal
from contagion.engine.shocks import Stress

_CERTAIN = 1e4  # a `d` at which Φ has long been 0 or 1, and whose square is still finite


@dataclass(frozen=True)
class Model:
    """A write-down rule: from the banks, their total loss and the last round's `w`, the next `w`.

    A slope that can dip between two losses comes with `least_slope`, which stays under it all the way between them.
    A model that `clears` payments has a ledger. One that is `ex_ante` loses equity with no shock at all. One that
    depends on the path is `bounded_by` a model that does not, and takes that model's ceiling.
    """

    key: str
    name: str
    write_down: Callable[[Stress, Floats, Floats], Floats]
    slope: Callable[[Stress, Floats], Floats] | None = None
    least_slope: Callable[[Stress, Floats, Floats], Floats] | None = None
    curved: bool = False
    clears: bool = False
    ex_ante: bool = False
    bounded_by: "Model | None" = None

    @property
    def path_dependent(self) -> bool:
        return self.bounded_by is not None


def _eisenberg_noe(banks: Stress, loss: Floats, _: Floats) -> Floats:
    """Creditors share the shortfall pro rata (Eisenberg and Noe, 2001)."""
    return (loss - banks.equity) * banks.per_debt * banks.insolvent(loss)


def _eisenberg_noe_slope(banks: Stress, loss: Floats) -> Floats:
    return banks.per_debt * banks.insolvent(loss)


def _rogers_veraart(banks: Stress, loss: Floats, _: Floats) -> Floats:
    """An insolvent bank realises only part of what it has left (Rogers and Veraart, 2013)."""
    if banks.interbank_recovery is None:
        return (1 - (banks.assets - loss) * (banks.recovery * banks.per_debt)) * banks.insolvent(loss)
    # Channels can cost a bank more than its interbank assets. Even then it realises no more than it has.
    return (1 - np.minimum(_at_two_rates(banks, loss), banks.assets - loss) * banks.per_debt) * banks.insolvent(loss)


def _at_two_rates(banks: Stress, loss: Floats) -> Floats:
    external = banks.external_left + banks.new_capital
    return banks.recovery * external + (banks.interbank_recovery or 0.0) * (banks.assets - loss - external)


def _rogers_veraart_slope(banks: Stress, loss: Floats) -> Floats:
    if banks.interbank_recovery is None:
        return banks.recovery * _eisenberg_noe_slope(banks, loss)
    all_realised = banks.has_channels & (_at_two_rates(banks, loss) > banks.assets - loss)
    return np.where(all_realised, 1.0, banks.interbank_recovery) * _eisenberg_noe_slope(banks, loss)


def _default_cascades(banks: Stress, loss: Floats, _: Floats) -> Floats:
    """A claim on a failed bank is worth `R` (Battiston, Delli Gatti, Gallegati, Greenwald and Stiglitz, 2012)."""
    return (1 - banks.recovery) * banks.failed(loss)


def _acyclic_debtrank(banks: Stress, loss: Floats, last: Floats) -> Floats:
    """A bank passes distress on once (Battiston, Puliga, Kaushik, Tasca and Caldarelli, 2012)."""
    return np.where(last > 0, last, _cyclic_debtrank(banks, loss, last))


def _cyclic_debtrank(banks: Stress, loss: Floats, _: Floats) -> Floats:
    """A claim is marked down as its debtor's equity falls (Bardoscia, Battiston, Caccioli and Caldarelli, 2015)."""
    return banks.distress(loss, 1 - banks.recovery)


def _cyclic_debtrank_slope(banks: Stress, loss: Floats) -> Floats:
    if banks.minimum is None:
        return (1 - banks.recovery) / banks.equity * (loss < banks.equity)
    return (1 - banks.recovery) * banks.per_buffer * ~banks.failed(loss)


def _nonlinear_debtrank(banks: Stress, loss: Floats, _: Floats) -> Floats:
    """Small losses count for less (Bardoscia, Caccioli, Perotti, Vivaldo and Caldarelli, 2016)."""
    distress = banks.distress(loss)
    return (1 - banks.recovery) * distress * np.exp(banks.curvature * (distress - 1))


def _nonlinear_debtrank_slope(banks: Stress, loss: Floats) -> Floats:
    bend = banks.curvature * banks.distress(loss)
    return _cyclic_debtrank_slope(banks, loss) * (1 + bend) * np.exp(bend - banks.curvature)


class _Outlook(NamedTuple):
    """`B`, `d₊`, `Φ(d₊)` and `a Φ(d₋)`. Where `s` or `a` is zero the year holds no risk, and they take their limits."""

    barrier: Floats
    score: Floats
    below: Floats
    assets_below: Floats

    @classmethod
    def of(cls, banks: Stress, loss: Floats) -> "_Outlook":
        from scipy.special import ndtr

        external, spread, excess = banks.external_left, banks.asset_volatility, loss - banks.equity
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            score = np.log1p(np.maximum(excess / external, -1)) / spread + spread / 2
        if (riskless := _riskless(banks)).any():
            score = np.where(riskless, np.where(banks.insolvent(loss), np.inf, -np.inf), score)
        return cls(np.maximum(external + excess, 0), score, ndtr(score), external * ndtr(score - spread))

    def density(self, banks: Stress) -> Floats:
        """`dΦ(d₊)/dX`, which has one peak."""
        bell = np.exp(-(np.clip(self.score, -_CERTAIN, _CERTAIN) ** 2) / 2) / np.sqrt(2 * np.pi)
        return np.asarray(bell * reciprocal(banks.asset_volatility * self.barrier))


def _riskless(banks: Stress) -> Flags:
    return np.asarray((banks.external_left == 0) | (banks.asset_volatility == 0))


def _merton(banks: Stress, loss: Floats, _: Floats) -> Floats:
    """The mean of what RV would write off at the end of the year (Barucca and others, 2020)."""
    barrier, _, below, assets_below = _Outlook.of(banks, loss)
    shortfall = np.maximum(barrier * below - assets_below, 0)
    return (1 - banks.recovery) * below + banks.recovery * banks.per_debt * shortfall


def _merton_least_slope(banks: Stress, low: Floats, high: Floats) -> Floats:
    near, far = _Outlook.of(banks, low), _Outlook.of(banks, high)
    density = np.minimum(near.density(banks), far.density(banks))
    return (1 - banks.recovery) * density + banks.recovery * banks.per_debt * near.below


def _merton_slope(banks: Stress, loss: Floats) -> Floats:
    return _merton_least_slope(banks, loss, loss)


def _black_cox(banks: Stress, loss: Floats, _: Floats) -> Floats:
    """A bank defaults if its equity is gone at any time in the year (Bardoscia and others, 2019)."""
    barrier, _, below, assets_below = _Outlook.of(banks, loss)
    touched = np.minimum(below + assets_below * reciprocal(barrier), 1)
    return (1 - banks.recovery) * np.where(banks.defaulted(loss), 1.0, touched)


def _black_cox_least_slope(banks: Stress, low: Floats, high: Floats) -> Floats:
    near, far = _Outlook.of(banks, low), _Outlook.of(banks, high)
    density = np.minimum(near.density(banks), far.density(banks))
    slope = 2 * density - far.assets_below * reciprocal(near.barrier) ** 2
    return np.asarray((1 - banks.recovery) * np.maximum(slope, 0) * ~banks.defaulted(high))


def _black_cox_slope(banks: Stress, loss: Floats) -> Floats:
    return _black_cox_least_slope(banks, loss, loss)


EN = Model("EN", "Eisenberg-Noe", _eisenberg_noe, _eisenberg_noe_slope, clears=True)
RV = Model("RV", "Rogers-Veraart", _rogers_veraart, _rogers_veraart_slope, clears=True)
DC = Model("DC", "Default cascades", _default_cascades)
CDR = Model("cDR", "Cyclic DebtRank", _cyclic_debtrank, _cyclic_debtrank_slope)
ADR = Model("aDR", "Acyclic DebtRank", _acyclic_debtrank, bounded_by=CDR)
NDR = Model("nDR", "Non-linear DebtRank", _nonlinear_debtrank, _nonlinear_debtrank_slope, curved=True)
MERTON = Model("Merton", "Merton", _merton, _merton_slope, _merton_least_slope, curved=True, ex_ante=True)
BLACK_COX = Model(
    "BlackCox", "Black-Cox", _black_cox, _black_cox_slope, _black_cox_least_slope, curved=True, ex_ante=True
)

PAPER_MODELS = tuple(model.key for model in (EN, RV, DC, ADR, CDR))
MODELS = {model.key: model for model in (EN, RV, DC, ADR, CDR, NDR, MERTON, BLACK_COX)}
