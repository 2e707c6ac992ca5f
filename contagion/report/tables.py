"""Results as tables for people: a column for each model, and figures rounded for reading."""

from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd

from contagion.analysis.scenario import Scenario
from contagion.analysis.wording import count, percent, quarter_name, rate
from contagion.data.panel import Panel
from contagion.engine.models import MODELS
from contagion.report.basis import data_source, shock_phrase, shocked_assets, source_line, stress_name
from contagion.report.certainty import part_of
from contagion.report.drawing.chart import Table
from contagion.report.text import model_key, model_name, money, percent_span, span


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
        what = stress_name(panel, scenario) if scenario.stressed else f"a fall in {shocked_assets(panel, scenario)}"
        subject = f"{what} in {quarter_name(table['quarter'].iloc[0])}"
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
        headers=[
            scenario.sized_by.key.capitalize() if by_shock else "Quarter",
            "First round",
            *table["model"].unique(),
            "Banks in default",
        ],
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
        headers=["Id", "Bank", "Equity", "First round", *table["model"].unique(), "Fails on"],
        rows=rows,
        labels=2,
        numbers=table,
        note=f"{model_key(table['model'])} The last column is a share of these networks, from the mildest model to the "
        "harshest. It is no probability of default: see bounds --by-bank.",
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


def bounds_table(panel: Panel, scenario: Scenario, table: pd.DataFrame) -> Table:
    """The rows of `bounds`."""
    rows = [
        [
            row["quarter"],
            MODELS[row["model"]].name,
            percent(row["first_round"]),
            percent(row["loss"]),
            _likely(row),
            *(percent(row[name]) for name in ("best_found", "worst_found", "ceiling")),
        ]
        for row in table.to_dict("records")
    ]
    return Table(
        title=f"Equity lost to {shock_phrase(panel, scenario)}, at {rate(scenario.recovery)} recovery",
        headers=["Quarter", "Model", "First round", "Median", "Likely range", "Best found", "Worst found", "Ceiling"],
        rows=rows,
        labels=2,
        numbers=table,
        note=ranges_note(scenario, table),
        source=source_line(panel, table),
    )


def bank_bounds_table(panel: Panel, scenario: Scenario, table: pd.DataFrame) -> Table:
    """The rows of `bounds` by bank."""
    rows = [
        [
            row["bank_id"],
            row["bank_name"],
            row["model"],
            percent(row["loss"]),
            _likely(row),
            percent(row["floor"]),
            percent(row["ceiling"]),
            failing(row),
        ]
        for row in table.to_dict("records")
    ]
    when = quarter_name(table["quarter"].iloc[0])
    return Table(
        title=f"Equity lost to {shock_phrase(panel, scenario)} in {when}, at {rate(scenario.recovery)} recovery",
        headers=["Id", "Bank", "Model", "Median", "Likely range", "Floor", "Ceiling", "Fails"],
        rows=rows,
        labels=3,
        numbers=table,
        note=f"{model_key(table['model'])} {ranges_note(scenario, table)}",
        source=source_line(panel, table),
    )


def failing(row: Mapping[Any, Any]) -> str:
    """On which networks a bank fails, for a row of `bounds` by bank."""
    if not row["reconstructed"]:
        return ("Yes" if row["fails_on_all"] else "No") + ", on this network" * (not row["known"])
    if row["fails_on_all"] or row["fails_on_none"]:
        return "On every network" if row["fails_on_all"] else "On no network"
    return f"On {percent(row['failure_share'], 0)} of plausible networks"


def ranges_note(scenario: Scenario, table: pd.DataFrame) -> str:
    """What the likely range and the ceiling are, for a table of `bounds`."""
    if not (drawn := table[table["reconstructed"]]).size:
        return "The exposures are given, so there is one network and no range."
    networks = count(drawn["likely_networks"].max(), "uneven network")
    return (
        f"The likely range is the 5th to 95th percentile of {networks}. "
        f"No network that fits {part_of(scenario.in_network)}the banks' totals exceeds the ceiling."
    )


def _likely(row: Mapping[Any, Any]) -> str:
    return span(percent, row["likely_low"], row["likely_high"])


def exposure_table(panel: Panel, table: pd.DataFrame, extreme: str | None = None, model: str = "") -> Table:
    """The rows of `network`."""
    drawn = table["reconstructed"].any()
    which = f"The {extreme} network found under {model_name(model)}" if extreme else "One plausible network"
    return Table(
        title=f"{which}. These are not real exposures" if drawn else "Exposures",
        headers=["Lender", "Borrower", "Amount"],
        rows=[
            [lender, borrower, money(amount, panel.unit)] for lender, borrower, amount in table.iloc[:, :3].to_numpy()
        ],
        labels=2,
        numbers=table,
        source=data_source(panel),
    )
