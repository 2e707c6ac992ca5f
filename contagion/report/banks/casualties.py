"""Which banks fail, and why, from the rows of `casualties`."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from contagion.analysis.scenario import Scenario
from contagion.analysis.settings.failing import by_id
from contagion.analysis.wording import count, listing, percent, quarter_name, verb
from contagion.data.panel import Panel
from contagion.engine.ledger import WRITE_DOWNS
from contagion.report.basis import data_source, names_in, shock_phrase, source_line
from contagion.report.certainty import fails_heading, fails_on, fails_on_note, fits, plausible, under_model
from contagion.report.channel_descriptions import described
from contagion.report.drawing.chart import FIRST_ROUND, Table
from contagion.report.text import capitalised, joined

_NAMED = 2  # banks in a sentence
_IN_VIEW = 12  # rows, on screen


def who(names: list[str]) -> str:
    return listing(names) if len(names) <= _NAMED else count(len(names), "bank")


def failing_banks(table: pd.DataFrame) -> pd.DataFrame:
    """The surest failures first, and then the earliest."""
    order = ["fails_on_all", "failure_share", "round"]
    return table[table["failure_share"] > 0].sort_values(order, ascending=[False, False, True], kind="stable")


def who_fails(table: pd.DataFrame) -> str:
    """A clause on the surest failures, and how many more banks fail on fewer networks."""
    row, names, failing = table.iloc[0], names_in(table), failing_banks(table)
    every = f" network {fits(row['in_network'])}"
    if failing.empty:
        if not row["reconstructed"]:
            return "no bank fails"
        tried = f"the {count(row['likely_networks'], 'plausible network')} tried"
        return f"no bank fails on {f'any{every}' if table['fails_on_none'].all() else tried}"
    if len(first := failing[failing["fails_on_all"].astype(bool)]):
        where = f" on every{every}" if row["reconstructed"] else ""
    elif len(first := failing[failing["failure_share"] > 0.5]) > 1:
        where = " on most plausible networks"
    else:
        first = failing.head(1)
        where = f" on {plausible(row, first['failure_share'].iloc[0])}"
    subject = who([names[bank] for bank in first["bank_id"]])
    said = "every bank fails" if len(first) == len(table) > 1 else f"{subject} {verb(len(first), 'fail')}"
    more = len(failing) - len(first)
    return f"{said}{where}, and {more:,} more on some" if more else f"{said}{where}"


def verdict(row: Mapping[Any, Any]) -> str:
    """What may be said of one bank's failure, after its name."""
    if not row["reconstructed"]:
        return "fails" if row["fails_on_all"] else "does not fail"
    if row["fails_on_all"] or row["fails_on_none"]:
        return f"{'fails' if row['fails_on_all'] else 'survives'} on every network {fits(row['in_network'])}"
    if not row["failure_share"]:
        return f"does not fail on the {count(row['likely_networks'], 'plausible network')} tried"
    return f"fails on {plausible(row, row['failure_share'])}"


def failures_table(panel: Panel, scenario: Scenario, table: pd.DataFrame, most: int = 50) -> Table:
    """A row for each of the `most` surest failures. With no failure it has no rows, and its note says so."""
    first, names, failing = table.iloc[0], names_in(table), failing_banks(table)
    rows, drawn = failing.head(most).to_dict("records"), first["reconstructed"]
    made_to_fail = by_id(panel, scenario).fail if scenario.severity else ()
    notes = [f"{capitalised(who_fails(table))}."]
    if len(rows) < len(failing):
        notes.append(f"The first {len(rows):,} are listed.")
    if rows:
        notes += ["Losses are shares of the bank's equity.", fails_on_note(first, scenario.in_network)]
    if rows and not first["known"]:
        notes.append("The loans named are inferred from totals, and are no record of who owes whom.")
    networks = count(first["likely_networks"], "plausible network")
    averaged = (
        f"{data_source(panel)[:-1]}; {count(first['banks'], 'bank')}; mean of those of {networks} where it fails."
    )
    setting = f"after {shock_phrase(panel, scenario)} in {quarter_name(first['quarter'])}, {under_model(first)}"
    return Table.of(
        {
            "Bank": [names[row["bank_id"]] for row in rows],
            "Why": [_why(made_to_fail, row, names) for row in rows],
            fails_heading(first): map(fails_on, rows) if drawn else None,
            FIRST_ROUND.name: [percent(row["direct_loss"] / row["equity"]) for row in rows],
            "Contagion": [percent(max(row["contagion_loss"], 0) / row["equity"]) for row in rows],
        },
        title=f"Which banks fail, and why: {setting}",
        labels=2,
        numbers=table,
        note=joined(*notes),
        hint="Scroll the table for the rest." if len(rows) > _IN_VIEW else "",
        source=averaged if drawn and rows else source_line(panel, table),
    )


def _why(made_to_fail: tuple[str, ...], row: Mapping[Any, Any], names: dict[str, str]) -> str:
    """The first round if that is enough, or else what most often brings it down."""
    if row["bank_id"] in made_to_fail:
        return "The scenario makes it fail"
    if not (part := row["brought_down_by"]):
        return "The first round alone" if row["buffer"] > 0 else "Below the hurdle from the start"
    if part != WRITE_DOWNS:
        return capitalised(described(part).why(row))
    if pd.isna(row["debtor_1"]):
        return "Its loans to other banks"
    debtor = names[row["debtor_1"]]
    mostly = row["debtor_1_loss"] > row["contagion_loss"] / 2
    return f"Mostly its loans to {debtor}" if mostly else f"Its loans to {debtor} and others"
