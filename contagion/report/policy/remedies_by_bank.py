"""A remedy bank by bank: who gains and who loses, and the links that are over a limit."""

from dataclasses import replace

import pandas as pd

from contagion.analysis.policy.remedies import (
    CLEARING,
)
from contagion.analysis.scenario import Scenario
from contagion.analysis.system import system
from contagion.analysis.wording import NO_FIGURE, count, percent, rate, verb
from contagion.data.panel import Panel
from contagion.report.basis import data_source, distinct_names, names_in, source_line
from contagion.report.certainty import on_which
from contagion.report.drawing.chart import Table
from contagion.report.policy.remedies import remedy_phrase
from contagion.report.text import capitalised, joined, money, points, with_article


def who_gains(
    panel: Panel, by_bank: pd.DataFrame, remedy: str, model: str, limit: float, most: int | None = 7
) -> Table:
    """The banks whose own loss a remedy changes most. Those that lose get up to half of the `most` rows."""
    rows = by_bank[(by_bank["remedy"] == remedy) & (by_bank["model"] == model)].sort_values("change", kind="stable")
    gain, lose, first = rows[rows["change"] < 0], rows[rows["change"] > 0], rows.iloc[0]
    losers = lose.tail((most or 2 * len(rows)) // 2)
    shown = pd.concat([gain.head((most or len(rows)) - len(losers)), losers])
    gaining, losing = (
        f"{count(len(each), 'bank') if len(each) else 'no bank'} {verb(len(each) or 1, word)}"
        for each, word in ((gain, "gain"), (lose, "lose"))
    )
    said = f"{capitalised(gaining)} and {losing}" if len(shown) else "No bank's loss changes"
    table = Table.of(
        {
            "Bank": shown["bank_id"].map(names_in(rows)),
            "Loss today": map(percent, shown["loss_before"]),
            "With it": map(percent, shown["loss"]),
            "Points": [points(change, signed=True) for change in shown["change"]],
        },
        title=f"Who gains and who loses by {remedy_phrase(remedy, limit).removesuffix(' what banks owe each other')}",
        numbers=rows,
        note=joined(
            f"{said}{on_which(first)}.",
            "Clearing makes new links, so it can raise a bank's loss." if len(lose) and remedy == CLEARING else "",
            "Losses are shares of the bank's own equity." if len(shown) else "",
        ),
        source=source_line(panel, rows),
    )
    return table if len(shown) else replace(table, rows=[["No bank", NO_FIGURE, NO_FIGURE, NO_FIGURE]])


def over_limit_finding(panel: Panel, scenario: Scenario, links: pd.DataFrame, limit: float) -> str:
    if system(panel, scenario).sample.links is None:
        return "Who lends to whom is not known, so no link can be named. That needs the banks' exposures."
    over = f"over {with_article(rate(limit))} limit"
    if links.empty:
        return f"No known link between these banks is {over}."
    excess = f", by {money(links['excess'].sum(), panel.unit)}" if panel.unit else ""
    if len(links) == 1:
        return f"One known link is {over}{excess}."
    return f"{len(links):,} known links from {count(links['lender'].nunique(), 'lender')} are {over}{excess} in all."


def over_limit_table(panel: Panel, links: pd.DataFrame, limit: float, most: int | None = None) -> Table:
    names = distinct_names([*links["lender"], *links["borrower"]], [*links["lender_name"], *links["borrower_name"]])
    shown = links[:most]
    return Table.of(
        {
            "Lender": shown["lender"].map(names),
            "Borrower": shown["borrower"].map(names),
            "At risk": [money(amount, panel.unit) for amount in shown["at_risk"]],
            "Of capital": map(percent, shown["share_of_capital"]),
            "Excess": [money(amount, panel.unit) for amount in shown["excess"]],
        },
        title=f"Links over {rate(limit)} of the lender's capital",
        labels=2,
        numbers=links,
        note=joined(
            "Senior claims on the sample's banks, after collateral, against the lender's CET1 or else its equity.",
            f"The numbers have all {len(links):,}." if len(shown) < len(links) else "",
        ),
        source=data_source(panel),
    )


READING_BACK = (
    "Read it back beside balance sheets that state today's interbank totals. Otherwise what was cut is shocked."
)
