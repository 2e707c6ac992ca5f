"""The figures of a deposit run that cannot be true. They stop a run, and are only suspects for other work."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from contagion.data.sample import ROUNDING
from contagion.data.schema import FOR_SALE, RUN_COLUMNS, TO_MATURITY, figure, label_in_sentence
from contagion.data.short_names import short_name
from contagion.data.suspects import spaced


@dataclass(frozen=True)
class Fault:
    """The `rows` of the balance sheets that break a rule. `words` follows "has", and is filled in from a row."""

    field: str
    rows: pd.DataFrame
    words: str
    cure: str

    def sentence(self, row: Any) -> str:
        said = self.words.format_map({name: f"{getattr(row, name):,.10g}" for name in ("figure", "limit")})
        return f"{short_name(row.bank_name or row.bank_id)} has {said}, in {spaced(row.quarter)}. {self.cure}"


def faults(sheets: pd.DataFrame, columns: Collection[str] = RUN_COLUMNS) -> Iterator[Fault]:
    """Each rule on these `columns` that some bank with positive equity breaks."""
    if not any(name in sheets for name in RUN_COLUMNS):
        return
    given = sheets.reindex(columns=[*dict.fromkeys((*sheets.columns, *RUN_COLUMNS))])
    assets, held = given["total_assets"], given[TO_MATURITY]
    liquid = given[["cash", FOR_SALE, TO_MATURITY]].clip(lower=0).sum(axis=1)
    rules = (
        (
            *("uninsured_deposits", given["uninsured_deposits"], assets - given["equity"]),
            "uninsured deposits of {figure}, above its debts (total assets less equity) of {limit}",
            "Check that they are in the unit of the other amounts, and for the same entity.",
        ),
        (
            *("unrealised_loss", given["unrealised_loss"], held.fillna(0.0)),
            "an unrealised loss of {figure}, above its securities held to maturity of {limit}",
            f"Give the loss on those securities alone, and their book value under {TO_MATURITY}.",
        ),
        (
            *(next((name for name in ("cash", TO_MATURITY) if name in sheets), FOR_SALE), liquid, assets),
            "cash and securities of {figure}, above its total assets of {limit}",
            "Check that they are in the unit of the other amounts, and that no security is counted twice.",
        ),
    )
    solvent = (given["equity"] > 0) & (assets >= given["equity"])
    for field, figures, limit, words, cure in rules:
        broken = solvent & (figures > limit + ROUNDING * assets)
        if field in columns and broken.any():
            yield Fault(field, given.assign(figure=figures, limit=limit)[broken], words, cure)


def out_of_range_faults(sheets: pd.DataFrame, columns: Collection[str]) -> Iterator[Fault]:
    """Figures that other work sets aside, and that a run would then take for zero."""
    for field in (name for name in columns if name in sheets):
        kind = figure(field)
        if (broken := (sheets[field] < kind.least) | (sheets[field] > kind.most)).any():
            rows = sheets.assign(figure=sheets[field], limit=np.nan)[broken]
            cure = f"It must be {kind.allowed}. Correct it, or empty the cell."
            yield Fault(field, rows, f"{{figure}} for {label_in_sentence(field)}", cure)
