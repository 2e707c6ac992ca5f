"""Fire sales' settings. The leverage cap decides the result, so a second cap is always run beside the one asked for."""

from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from contagion.analysis.caution import HEADLINE, MATERIAL, Caution, share_of_assets
from contagion.analysis.channels.settings import Alternative, ChannelSettings
from contagion.analysis.first_round import LOANS, FirstRound, holding, is_part
from contagion.analysis.wording import class_name, percent
from contagion.data.sample import Sample
from contagion.data.schema import EXTERNAL, SECURITIES
from contagion.engine.channels.fire_sales import OWN_LEVERAGE, FireSales

if TYPE_CHECKING:
    from contagion.analysis.scenario import Scenario

OWN, USUAL_CAP = "own", 33.0


def other_cap(scenario: "Scenario") -> "Scenario":
    """Each bank's own leverage in place of a fixed cap, or the usual cap in place of that."""
    return replace(scenario, leverage_cap=USUAL_CAP if scenario.leverage_cap == OWN else OWN)


def cap_names(scenario: "Scenario") -> list[str]:
    """The cap that is used and the other one, in a sentence."""
    caps = scenario.leverage_cap, other_cap(scenario).leverage_cap
    return ["their own starting leverage" if cap == OWN else f"a leverage of {cap:,g}" for cap in caps]


def _sold(scenario: "Scenario") -> tuple[str, ...]:
    return tuple(name for name, _ in scenario.fire_sale)


def _build(_: Sample, scenario: "Scenario", first_round: FirstRound) -> FireSales:
    holdings = {name: first_round.left(name) for name in _sold(scenario)}
    for whole in (LOANS, SECURITIES, EXTERNAL):  # nothing is sold twice
        if whole in holdings:
            parts = sum(held for name, held in holdings.items() if is_part(name, whole))
            holdings[whole] = np.maximum(holdings[whole] - parts, 0)
    cap = OWN_LEVERAGE if scenario.leverage_cap == OWN else float(scenario.leverage_cap)
    depths = np.array([depth for _, depth in scenario.fire_sale])
    return FireSales(np.stack(list(holdings.values()), axis=-1), depths, cap, tuple(holdings))


def _cautions(sample: Sample, scenario: "Scenario") -> Iterator[Caution]:
    for name in _sold(scenario):
        if not (given := ~np.isnan(holding(sample, name))).all():
            share = share_of_assets(sample, given)
            words = f"Banks with {percent(share)} of the sample's assets report {class_name(name)}, and can sell them."
            yield Caution(MATERIAL if share else HEADLINE, "sold", words)
    used, other = cap_names(scenario)
    words = f"In fire sales, banks sell from {used}. If they sell from {other}, the result can be far from this one."
    yield Caution(MATERIAL, "leverage_cap", words)


FIRE_SALES = ChannelSettings(
    FireSales,
    ("fire_sale", "leverage_cap"),
    _build,
    classes=_sold,
    cautions=_cautions,
    alternative=Alternative("other_cap", other_cap),
)
