"""A panel as CSV that `load` reads back unchanged, and templates for a user's own figures."""

import pandas as pd

from contagion.data.panel import Panel
from contagion.data.safe_csv import safe_csv
from contagion.data.schema import AMOUNTS
from contagion.data.sources import source_cells
from contagion.errors import InputError

_EXAMPLE_BANKS = (
    ("Example Bank A", (1000, 60, 100, 80, 600, 20, 50)),
    ("Example Bank B", (500, 40, 40, 60, 300, 10, 20)),
    ("Example Bank C", (200, 20, 20, 20, 120, 5, 0)),
)
_EXAMPLE_CLAIMS = (
    ("A", "B", "bank", "repo", "senior", 40, 41),
    ("A", "B", "bank", "loan", "senior", 15, 0),
    ("A", "C", "bank", "subordinated bond", "junior", 5, 0),
    ("A", "Example Fund", "fund", "loan", "senior", 30, 20),
    ("B", "A", "bank", "derivative", "senior", 35, 25),
    ("B", "Example Fund", "fund", "loan", "senior", 12, 0),
    ("C", "A", "bank", "bond", "senior", 20, 0),
)


def panel_csv(panel: Panel) -> str:
    """The balance sheets after gap filling, with the banks left out. `filled` names each row's filled fields."""
    key = ["quarter", "bank_id"]
    fields = (panel.filled["field"] + " ").groupby([panel.filled[name] for name in key]).sum().str.strip()
    flags = fields.reindex(pd.MultiIndex.from_frame(panel.sheets[key])).fillna("").to_numpy()
    table = _labelled(panel.sheets.assign(filled=flags), panel)
    cells = source_cells(panel.source, len(table))
    return safe_csv(table.assign(source=cells) if cells else table)


def exposures_csv(panel: Panel) -> str:
    """The known exposures as a list. An empty quarter stands for every quarter."""
    if panel.exposures is None:
        raise InputError(f"{panel.source.name} has no known exposures.")
    table = _labelled(panel.exposures, panel)
    return safe_csv(table.assign(reconstructed=table["quarter"].map(panel.is_drawn)) if panel.drawn else table)


def template_csv() -> str:
    """Three fictional banks over two quarters, under every standard column."""
    rows = [
        {"bank_id": name[-1], "bank_name": name, "country": "XX", "quarter": quarter}
        | {column: amount * growth // 10 for column, amount in zip(AMOUNTS, amounts, strict=True)}
        for quarter, growth in (("2024Q3", 10), ("2024Q4", 11))
        for name, amounts in _EXAMPLE_BANKS
    ]
    # No `synthetic` column: left in by a user who types over the figures, it would disown real ones.
    return safe_csv(pd.DataFrame(rows).assign(unit="EUR millions"))


def exposures_template_csv() -> str:
    """A large-exposures return that goes with `template_csv`."""
    columns = ("lender", "borrower", "sector", "instrument", "seniority", "amount", "collateral")
    rows = [
        {"quarter": quarter, **dict(zip(columns, claim, strict=True))}
        for quarter in ("2024Q3", "2024Q4")
        for claim in _EXAMPLE_CLAIMS
    ]
    return safe_csv(pd.DataFrame(rows).assign(unit="EUR millions"))


def _labelled(table: pd.DataFrame, panel: Panel) -> pd.DataFrame:
    table = table.assign(unit=panel.unit)
    return table.assign(synthetic=True) if panel.source.synthetic else table
