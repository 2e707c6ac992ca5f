"""Results as tables for people: a column for each model, and figures rounded for reading."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from contagion.analysis.scenario import Scenario
from contagion.data.panel import Panel
from contagion.report.basis import data_source, shock_phrase, shocked_assets, source_line
from contagion.report.drawing.chart import Table
from contagion.report.text import model_key, money, percent, percent_span, quarter_name, rate


def of_model(table: pd.DataFrame, model: str) -> pd.DataFrame:
    return table[table["model"] == model]


def by_model(table: pd.DataFrame, *values: str) -> Iterator[tuple[Any, ...]]:
    """For each run of rows that differ only in model: its first row, and each of `values` across the models."""
    models = table["model"].nunique()
    figures = (table[value].to_numpy().reshape(-1, models).tolist() for value in values)
    return zip(table.iloc[::models].itertuples(), *figures, strict=True)


def loss_table(panel: Panel, scenario: Scenario, table: pd.DataFrame, by_shock: bool = False) -> Table:
    """The rows of `run`, or of `sweep`."""
    if by_shock:
        subject = f"a fall in {shocked_assets(panel, scenario)} in {quarter_name(table['quarter'].iloc[0])}"
    else:
        subject = shock_phrase(panel, scenario)
    rows = [
        [
            rate(row.shock) if by_shock else row.quarter,
            *map(percent, (row.first_round, *losses)),
            percent_span(defaults),
        ]
        for row, losses, defaults in by_model(table, "loss", "defaults")
    ]
    return Table(
        title=f"Equity lost to {subject}, at {rate(scenario.recovery)} recovery",
        headers=["Shock" if by_shock else "Quarter", "First round", *table["model"].unique(), "Banks in default"],
        rows=rows,
        numbers=table,
        note=model_key(table["model"]),
        source=source_line(panel, table),
    )


def bank_table(panel: Panel, scenario: Scenario, table: pd.DataFrame) -> Table:
    """The rows of `banks`."""
    rows = [
        [
            row.bank_id,
            row.bank_name,
            money(row.equity, panel.unit),
            *map(percent, (row.first_round, *losses)),
            percent_span(defaults),
        ]
        for row, losses, defaults in by_model(table, "loss", "default_probability")
    ]
    when = quarter_name(table["quarter"].iloc[0])
    return Table(
        title=f"Equity lost to {shock_phrase(panel, scenario)} in {when}, at {rate(scenario.recovery)} recovery",
        headers=["Id", "Bank", "Equity", "First round", *table["model"].unique(), "Chance of default"],
        rows=rows,
        labels=2,
        numbers=table,
        note=model_key(table["model"]),
        source=source_line(panel, table),
    )


def impact_tables(panel: Panel, scenario: Scenario, table: pd.DataFrame) -> list[Table]:
    """The impact and then the exposure in the rows of `banks`."""
    meanings = {
        "impact": "what the other banks lose, over the system's equity, if this one loses all its external assets",
        "exposure": "the mean share of its equity that a bank loses if one other loses all its external assets",
    }
    when = f"in {quarter_name(table['quarter'].iloc[0])}, at {rate(scenario.recovery)} recovery"
    return [
        Table(
            title=f"{name.capitalize()} {when}",
            headers=["Id", "Bank", *table["model"].unique()],
            rows=[[row.bank_id, row.bank_name, *map(percent, shares)] for row, shares in by_model(table, name)],
            labels=2,
            numbers=table,
            note=f"{name.capitalize()} is {meaning}.",
            source=source_line(panel, table),
        )
        for name, meaning in meanings.items()
    ]


def exposure_table(panel: Panel, table: pd.DataFrame) -> Table:
    """The rows of `network`."""
    drawn = table["reconstructed"].any()
    return Table(
        title="One plausible network. These are not real exposures" if drawn else "Exposures",
        headers=["Lender", "Borrower", "Amount"],
        rows=[
            [lender, borrower, money(amount, panel.unit)] for lender, borrower, amount in table.iloc[:, :3].to_numpy()
        ],
        labels=2,
        numbers=table,
        source=data_source(panel),
    )
