"""Lost funding's settings. A bank's own figures override them."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from contagion.analysis.caution import MATERIAL, Caution
from contagion.analysis.channels.settings import ChannelSettings
from contagion.analysis.first_round import FirstRound, figure_or
from contagion.analysis.wording import count
from contagion.data.sample import Sample
from contagion.engine.channels.lost_funding import LostFunding

if TYPE_CHECKING:
    from contagion.analysis.scenario import Scenario

_COLUMN = "funding_loss"


def _build(sample: Sample, scenario: "Scenario", _: FirstRound) -> LostFunding | None:
    share_lost = figure_or(sample, _COLUMN, scenario.funding_loss)
    if not share_lost.any():
        return None
    defaults = {"discount": scenario.discount, "liquidity_surplus": 0.0, "saleable_assets": np.inf}
    return LostFunding(share_lost, *(figure_or(sample, column, default) for column, default in defaults.items()))


def _cautions(sample: Sample, _: "Scenario") -> Iterator[Caution]:
    if own := int((sample.figure(_COLUMN) > 0).sum()):
        yield Caution(MATERIAL, "own_funding", f"The data's own share of funding lost applies at {count(own, 'bank')}.")


LOST_FUNDING = ChannelSettings(LostFunding, ("funding_loss", "discount"), _build, column=_COLUMN, cautions=_cautions)
