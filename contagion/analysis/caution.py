"""One caution, and the weights that it can have. `cautions` gathers them."""

from typing import NamedTuple

from contagion.data.sample import Sample
from contagion.engine.arrays import Flags

HEADLINE, MATERIAL, NOTE = 3, 2, 1
"""Weights: it changes the meaning of the headline; it bears on other figures; it is for the record."""


class Caution(NamedTuple):
    """`text` is whole sentences."""

    weight: int
    kind: str
    text: str


def share_of_assets(sample: Sample, chosen: Flags) -> float:
    return float(sample.total_assets[chosen].sum() / sample.total_assets.sum())
