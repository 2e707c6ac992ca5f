"""Figures that were read, but that a careful analyst would question."""

from collections.abc import Iterable
from dataclasses import asdict, dataclass, fields

import pandas as pd

from contagion.data.quarters import SNAPSHOT

CELL = "cell"
"""The kind of a panel's doubt that is never listed: its `reason` is only the file, row and column of a figure."""


@dataclass(frozen=True)
class Suspect:
    """`reason` is a whole sentence that names the bank, if there is one. `kind` is a word to group suspects by."""

    kind: str
    reason: str
    quarter: str = ""
    bank_id: str = ""
    bank_name: str = ""
    field: str = ""
    value: float | None = None


def as_table(suspects: Iterable[Suspect]) -> pd.DataFrame:
    types = {item.name: "str" for item in fields(Suspect)} | {"value": "float64"}
    return pd.DataFrame(map(asdict, suspects), columns=list(types)).astype(types)


def spaced(quarter: str) -> str:
    """A quarter as a sentence has it."""
    return "the snapshot" if quarter == SNAPSHOT else quarter.replace("Q", " Q")
