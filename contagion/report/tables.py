"""Results as tables for people, with figures rounded for reading."""

from collections.abc import Callable
from typing import Any

import pandas as pd

from contagion.analysis.scenario import Scenario
from contagion.analysis.wording import NO_FIGURE, count, percent, quarter_name, rate
from contagion.data.panel import Panel
from contagion.engine.models import MODELS
from contagion.report.basis import data_source, shock_phrase, shocked_assets, source_line, stress_name
from contagion.report.certainty import fails_heading, fails_on, fails_on_note, fits, likely_loss
from contagion.report.channel_descriptions import event_names
from contagion.report.drawing.chart import FAILURES, FIRST_ROUND, Table
from contagion.report.text import banks_among, joined, model_key, model_name, money, span


def of_model(table: pd.DataFrame, model: str) -> pd.DataFrame:
    return table[table["model"] == model]


def row_of(table: pd.DataFrame, model: str) -> dict[Any, Any]:
    """The row of one model, in a table of one quarter."""
    return dict(table.iloc[table["model"].tolist().index(model)].to_dict())


def by_model(table: pd.DataFrame, value: str, write: Callable[[float], str] = percent) -> dict[str, list[str]]:
    """A column of cells for each model."""
    return {model: list(map(write, of_model(table, model)[value])) for model in table["model"].unique()}


def once_each(table: pd.DataFrame) -> pd.DataFrame:
    """The first model's rows, for the columns in which the models do not differ."""
    return table.iloc[:: table["model"].nunique()]


def loss_table(panel: Panel, scenario: Scenario, table: pd.DataFrame, by_shock: bool = False) -> Table:
    """The rows of `run`, or of `sweep`."""
    rows, subject = once_each(table), shock_phrase(panel, scenario)
    first: dict[str, Any] = {"Quarter": rows["quarter"]}
    if by_shock:
        what = stress_name(panel, scenario) if scenario.stressed else f"a fall in {shocked_assets(panel, scenario)}"
        what = " with ".join(filter(None, [what, event_names(panel, scenario)]))
        subject = f"{what} in {quarter_name(table['quarter'].iloc[0])}"
        sizes = rows["shock"]
        first = {"Severity": sizes.map("{:g}×".format)} if scenario.stressed else {"Shock": sizes.map(rate)}
    failures = [
        span(str, banks_among(min(shares), banks), banks_among(max(shares), banks)) if networks else NO_FIGURE
        for shares, banks, networks in zip(
            table["defaults"].to_numpy().reshape(len(rows), -1), rows["banks"], rows["networks"], strict=True
        )
    ]
    return Table.of(
        {**first, FIRST_ROUND.name: map(percent, rows["first_round"]), **by_model(table, "loss")}
        | {FAILURES.title: failures},
        title=f"Equity lost to {subject}, at {rate(scenario.recovery)} recovery",
        numbers=table,
        note=model_key(table["model"]),
        source=source_line(panel, table),
    )


def bank_table(panel: Panel, scenario: Scenario, table: pd.DataFrame, lead: pd.DataFrame) -> Table:
    """The rows of `banks`, with who fails in the `lead` model's rows of `bounds` by bank."""
    rows, first = once_each(table), lead.iloc[0]
    return Table.of(
        {
            "Id": rows["bank_id"],
            "Bank": rows["bank_name"],
            "Equity": [money(equity, panel.unit) for equity in rows["equity"]],
            FIRST_ROUND.name: map(percent, rows["first_round"]),
            **by_model(table, "loss"),
            fails_heading(first): map(fails_on, lead.to_dict("records")),
        },
        title=_by_bank_title(panel, scenario, table),
        labels=2,
        numbers=table,
        note=joined(
            model_key(table["model"]),
            f"The last column is under {model_name(first['model'])}.",
            fails_on_note(first, scenario.in_network),
        ),
        source=source_line(panel, table),
    )


def impact_tables(panel: Panel, scenario: Scenario, table: pd.DataFrame) -> list[Table]:
    """The impact and then the exposure in the rows of `banks`."""
    meanings = {
        "impact": "what the other banks lose, over the system's equity, if this one loses all its external assets",
        "exposure": "the mean share of its equity that a bank loses if one other loses all its external assets",
    }
    rows, when = once_each(table), quarter_name(table["quarter"].iloc[0])
    return [
        Table.of(
            {"Id": rows["bank_id"], "Bank": rows["bank_name"], **by_model(table, name)},
            title=f"{name.capitalize()} in {when}, at {rate(scenario.recovery)} recovery",
            labels=2,
            numbers=table,
            note=f"{name.capitalize()} is {meaning}.",
            source=source_line(panel, table),
        )
        for name, meaning in meanings.items()
    ]


def bounds_table(panel: Panel, scenario: Scenario, table: pd.DataFrame) -> Table:
    """The rows of `bounds`."""
    return Table.of(
        {
            "Quarter": table["quarter"],
            "Model": [MODELS[key].name for key in table["model"]],
            FIRST_ROUND.name: map(percent, table["first_round"]),
            "Equity lost": map(percent, table["loss"]),
            "Likely range": map(likely_loss, table.to_dict("records")),
            "Best found": map(percent, table["best_found"]),
            "Worst found": map(percent, table["worst_found"]),
            "Ceiling": map(percent, table["ceiling"]),
        },
        title=f"Equity lost to {shock_phrase(panel, scenario)}, at {rate(scenario.recovery)} recovery",
        labels=2,
        numbers=table,
        note=ranges_note(scenario, table),
        source=source_line(panel, table),
    )


def bank_bounds_table(panel: Panel, scenario: Scenario, table: pd.DataFrame) -> Table:
    """The rows of `bounds` by bank."""
    rows = table.to_dict("records")
    return Table.of(
        {
            "Id": table["bank_id"],
            "Bank": table["bank_name"],
            "Model": table["model"],
            "Equity lost": map(percent, table["loss"]),
            "Likely range": map(likely_loss, rows),
            "Floor": map(percent, table["floor"]),
            "Ceiling": map(percent, table["ceiling"]),
            fails_heading(rows[0]): map(fails_on, rows),
        },
        title=_by_bank_title(panel, scenario, table),
        labels=3,
        numbers=table,
        note=joined(
            model_key(table["model"]), ranges_note(scenario, table), fails_on_note(rows[0], scenario.in_network)
        ),
        source=source_line(panel, table),
    )


def ranges_note(scenario: Scenario, table: pd.DataFrame) -> str:
    """What the likely range and the ceiling are, for a table of `bounds`."""
    if not (drawn := table[table["reconstructed"]]).size:
        return "The exposures are given, so there is one network and no range."
    networks = count(drawn["likely_networks"].max(), "plausible network")
    return f"The likely range is from {networks}. No network {fits(scenario.in_network)} exceeds the ceiling."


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


def _by_bank_title(panel: Panel, scenario: Scenario, table: pd.DataFrame) -> str:
    when = quarter_name(table["quarter"].iloc[0])
    return f"Equity lost to {shock_phrase(panel, scenario)} in {when}, at {rate(scenario.recovery)} recovery"
