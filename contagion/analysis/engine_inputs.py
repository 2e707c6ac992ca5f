"""A scenario's settings and a sample's figures, as the terms of the engine's one equation."""

import numpy as np
from numpy.typing import ArrayLike

from contagion.analysis.scenario import OWN, Scenario
from contagion.data.sample import Sample
from contagion.data.schema import EXTERNAL, LOAN_BOOKS
from contagion.engine.arrays import Flags, Floats
from contagion.engine.shocks import OWN_LEVERAGE, FireSale, Funding, Stress, capital_buffer, first_round_loss

_LOANS, _IMPAIRED = "total_loans", "impaired_loans"


def stress(sample: Sample, scenario: Scenario, shocked: Flags, sizes: ArrayLike, recoveries: ArrayLike) -> Stress:
    """A case for each of `sizes`, which are shocks or severities, paired with each of `recoveries` in turn."""
    external, hurdle = external_assets(sample), scenario.hurdle
    sizes = np.atleast_1d(np.asarray(sizes, dtype=float))
    rates = _rates(scenario, np.outer(sizes, shocked))
    if scenario.stressed:
        listed = np.fmax(sample.losses(scenario.losses), 0) if scenario.losses else 0.0  # a gain is no loss
        first_round = np.minimum(sum(_falls(sample, rates).values(), np.outer(sizes, listed * shocked)), external)
    else:
        first_round = first_round_loss(sizes, np.where(shocked, holding(sample, scenario.asset_class), 0), external)
    cet1, rwa = sample.figure("cet1"), sample.figure("rwa")
    return Stress.of(
        sample.equity,
        np.maximum(sample.total_assets - sample.equity, 0),
        first_round,
        recoveries,
        buffer=None if hurdle is None else capital_buffer(sample.equity, cet1, rwa, hurdle),
        external_assets=external,
        volatility=_by_bank(sample, "equity_volatility", scenario.volatility),
        curvature=scenario.curvature,
        interbank_recovery=scenario.interbank_recovery,
        funding=funding(sample, scenario),
        fire_sale=_fire_sale(sample, scenario, rates, first_round),
    )


def external_assets(sample: Sample) -> Floats:
    return np.maximum(sample.total_assets - sample.interbank_assets, 0)


def holding(sample: Sample, asset_class: str) -> Floats:
    """Each bank's holding of a class, NaN where it gives no figure."""
    if asset_class == EXTERNAL:
        return external_assets(sample)
    return sample.holdings.get(asset_class, np.full(len(sample.ids), np.nan))


def funding(sample: Sample, scenario: Scenario) -> Funding | None:
    """None unless the scenario, or a bank's own figure, says that some funding is lost."""
    share_lost = _by_bank(sample, "funding_loss", scenario.funding_loss)
    if not share_lost.any():
        return None
    defaults = {"discount": scenario.discount, "liquidity_surplus": 0.0, "saleable_assets": np.inf}
    return Funding(share_lost, *(_by_bank(sample, column, default) for column, default in defaults.items()))


def _by_bank(sample: Sample, column: str, default: float) -> Floats:
    figures = sample.figure(column)
    return np.where(np.isnan(figures), default, figures)


def _counted(sample: Sample, asset_class: str) -> Floats:
    return np.minimum(np.nan_to_num(holding(sample, asset_class)), external_assets(sample))


def _is_part(name: str, whole: str) -> bool:
    return name != whole and (whole == EXTERNAL or (whole == _LOANS and name in {_IMPAIRED, *LOAN_BOOKS}))


def _rates(scenario: Scenario, sizes: Floats) -> dict[str, Floats]:
    """Each class's fall by case and bank, as `sizes` is. At no severity can a class lose more than it is worth."""
    rates = dict(scenario.fall) if scenario.stressed else {scenario.asset_class: 1.0}
    return {name: np.minimum(rate * sizes, 1) for name, rate in rates.items()}


def _falls(sample: Sample, rates: dict[str, Floats]) -> dict[str, Floats]:
    """What each class loses. Impaired loans with a rate of their own do not also take that of loans."""
    held = {name: _counted(sample, name) for name in rates}
    if _LOANS in held and _IMPAIRED in held:
        held[_LOANS] = np.maximum(held[_LOANS] - held[_IMPAIRED], 0)
    return {name: rate * held[name] for name, rate in rates.items()}


def _fire_sale(sample: Sample, scenario: Scenario, rates: dict[str, Floats], first_round: Floats) -> FireSale | None:
    """Losses by bank do not say where they fall, so they shrink no class but the whole."""
    if not (depths := dict(scenario.fire_sale)):
        return None
    falls = _falls(sample, rates)

    def left(name: str) -> Floats:
        held = _counted(sample, name)
        if name == EXTERNAL:
            return held - first_round
        spared = {_LOANS} if name == _IMPAIRED and name in rates else set()
        within = [lost for part, lost in falls.items() if part == name or _is_part(part, name)]
        around = [rate * held for whole, rate in rates.items() if _is_part(name, whole) and whole not in spared]
        return np.maximum(held - sum(within + around, np.zeros_like(first_round)), 0)

    holdings = {name: left(name) for name in depths}
    for whole in (_LOANS, EXTERNAL):  # nothing is sold twice
        if whole in holdings:
            parts = sum(held for name, held in holdings.items() if _is_part(name, whole))
            holdings[whole] = np.maximum(holdings[whole] - parts, 0)
    cap = OWN_LEVERAGE if scenario.leverage_cap == OWN else float(scenario.leverage_cap)
    return FireSale(np.stack(list(holdings.values()), axis=-1), np.array(list(depths.values())), cap)
