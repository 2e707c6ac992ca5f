"""The five contagion models of Visentin, Battiston and D'Errico (2016).

A bank's total loss is `X = x + claims @ w`, where `w[j]` is the share written off a claim on bank `j`.
The models differ only in `w`. With equity `E`, debt `D`, assets `A`, recovery rate `R` and `h = min(1, X / E)`:

    EN    w = max(0, X − E) / D
    RV    w = 1 − R (A − X) / D    if X > E, else 0
    DC    w = 1 − R                if X ≥ E, else 0
    aDR   w = (1 − R) h            frozen in the round in which h first became positive
    cDR   w = (1 − R) h

A rule must never fall as `X` rises. A rule that keeps moving for ever also gives its slope `dw/dX`, which must be
constant on either side of `X = E`: that lets a nearly critical system skip rounds.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from contagion.engine.arrays import Floats
from contagion.engine.shocks import Stress


@dataclass(frozen=True)
class Model:
    """A write-down rule: from the banks, their total loss and the last round's `w`, the next `w`."""

    key: str
    name: str
    write_down: Callable[[Stress, Floats, Floats], Floats]
    slope: Callable[[Stress, Floats], Floats] | None = None


def _eisenberg_noe(banks: Stress, loss: Floats, _: Floats) -> Floats:
    """Creditors share the shortfall pro rata (Eisenberg and Noe, 2001)."""
    return (loss - banks.equity) * banks.per_debt * banks.insolvent(loss)


def _eisenberg_noe_slope(banks: Stress, loss: Floats) -> Floats:
    return banks.per_debt * banks.insolvent(loss)


def _rogers_veraart(banks: Stress, loss: Floats, _: Floats) -> Floats:
    """An insolvent bank realises only `R` of what it has left (Rogers and Veraart, 2013)."""
    return (1 - (banks.assets - loss) * (banks.recovery * banks.per_debt)) * banks.insolvent(loss)


def _rogers_veraart_slope(banks: Stress, loss: Floats) -> Floats:
    return banks.recovery * _eisenberg_noe_slope(banks, loss)


def _default_cascades(banks: Stress, loss: Floats, _: Floats) -> Floats:
    """A claim on a defaulted bank is worth `R` (Battiston, Delli Gatti, Gallegati, Greenwald and Stiglitz, 2012)."""
    return (1 - banks.recovery) * banks.defaulted(loss)


def _acyclic_debtrank(banks: Stress, loss: Floats, last: Floats) -> Floats:
    """A bank passes distress on once (Battiston, Puliga, Kaushik, Tasca and Caldarelli, 2012)."""
    return np.where(last > 0, last, _cyclic_debtrank(banks, loss, last))


def _cyclic_debtrank(banks: Stress, loss: Floats, _: Floats) -> Floats:
    """A claim is marked down as its debtor's equity falls (Bardoscia, Battiston, Caccioli and Caldarelli, 2015)."""
    return np.minimum(loss, banks.equity) * ((1 - banks.recovery) / banks.equity)


def _cyclic_debtrank_slope(banks: Stress, loss: Floats) -> Floats:
    return (1 - banks.recovery) / banks.equity * (loss < banks.equity)


EN = Model("EN", "Eisenberg-Noe", _eisenberg_noe, _eisenberg_noe_slope)
RV = Model("RV", "Rogers-Veraart", _rogers_veraart, _rogers_veraart_slope)
DC = Model("DC", "Default cascades", _default_cascades)
ADR = Model("aDR", "Acyclic DebtRank", _acyclic_debtrank)
CDR = Model("cDR", "Cyclic DebtRank", _cyclic_debtrank, _cyclic_debtrank_slope)

MODELS = {model.key: model for model in (EN, RV, DC, ADR, CDR)}
