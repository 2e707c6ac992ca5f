"""Which banks fail, and why, from the rows of `casualties`."""

from collections.abc import Collection, Mapping
from typing import Any

import pandas as pd

from contagion.analysis.banks.write_downs import write_downs
from contagion.analysis.scenario import Scenario
from contagion.analysis.settings.failing import by_id
from contagion.analysis.system import system
from contagion.analysis.wording import count, listing, percent, quarter_name, verb
from contagion.compute.plan import Plan
from contagion.data.panel import Panel
from contagion.engine.ledger import WRITE_DOWNS
from contagion.report.basis import data_source, distinct_names, names_in, shock_phrase, source_line
from contagion.report.certainty import fails_heading, fails_on, fails_on_note, fits, plausible, under_model
from contagion.report.channel_descriptions import after_first_round, described
from contagion.report.drawing.chart import FIRST_ROUND, Table
from contagion.report.exposures import claim_name, kinds_of_claim
from contagion.report.text import capitalised, joined

_NAMED = 2  # banks in a sentence
_IN_VIEW = 12  # rows, on screen


def who(names: list[str], noun: str = "bank") -> str:
    return listing(names) if len(names) <= _NAMED else count(len(names), noun)


def failing_banks(table: pd.DataFrame) -> pd.DataFrame:
    """The surest failures first, and then the earliest."""
    order = ["fails_on_all", "failure_share", "round"]
    return table[table["failure_share"] > 0].sort_values(order, ascending=[False, False, True], kind="stable")


def made_to_fail(panel: Panel, scenario: Scenario) -> tuple[str, ...]:
    return by_id(panel, scenario).fail if scenario.severity else ()


def who_fails(table: pd.DataFrame, besides: Collection[str] = ()) -> str:
    """A clause on the surest failures `besides` some, and how many more banks fail on fewer networks."""
    row, names, others = table.iloc[0], names_in(table), table[~table["bank_id"].isin(besides)]
    bank = "other bank" if len(others) < len(table) else "bank"
    table, failing = others, failing_banks(others)
    every = f" network {fits(row['in_network'])}"
    if failing.empty:
        if not row["reconstructed"]:
            return f"no {bank} fails"
        tried = f"the {count(row['likely_networks'], 'plausible network')} tried"
        return f"no {bank} fails on {f'any{every}' if table['fails_on_none'].all() else tried}"
    if len(first := failing[failing["fails_on_all"].astype(bool)]):
        where = f" on every{every}" if row["reconstructed"] else ""
    elif len(first := failing[failing["failure_share"] > 0.5]) > 1:
        where = " on most plausible networks"
    else:
        first = failing.head(1)
        where = f" on {plausible(row, first['failure_share'].iloc[0])}"
    subject = who([names[key] for key in first["bank_id"]], bank)
    said = f"every {bank} fails" if len(first) == len(table) > 1 else f"{subject} {verb(len(first), 'fail')}"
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


def claims_plan(panel: Panel, scenario: Scenario, model: str) -> Plan[pd.DataFrame] | None:
    """For `failures_table`: each bank's losses claim by claim, where a return says what those are."""
    found = system(panel, scenario)
    if found.sample.claims is None or found.reconstructed:
        return None
    return write_downs.plan(panel, scenario, model, by=("bank", "debtor", *kinds_of_claim(panel)))


def failures_table(
    panel: Panel, scenario: Scenario, table: pd.DataFrame, most: int = 50, claims: pd.DataFrame | None = None
) -> Table:
    """A row for each of the `most` surest failures. With no failure it has no rows, and its note says so."""
    first, names, failing = table.iloc[0], names_in(table), failing_banks(table)
    rows, drawn = failing.head(most).to_dict("records"), first["reconstructed"]
    made = made_to_fail(panel, scenario)
    notes = [f"{capitalised(who_fails(table, made))}."]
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
            "Why": [_why(made, row, names, claims) for row in rows],
            fails_heading(first): map(fails_on, rows) if drawn else None,
            FIRST_ROUND.name: [percent(row["direct_loss"] / row["equity"]) for row in rows],
            capitalised(after_first_round(panel, scenario)): [
                percent(max(row["contagion_loss"], 0) / row["equity"]) for row in rows
            ],
        },
        title=f"Which banks fail, and why: {setting}",
        labels=2,
        numbers=table,
        note=joined(*notes),
        hint="Scroll the table for the rest." if len(rows) > _IN_VIEW else "",
        source=averaged if drawn and rows else source_line(panel, table),
    )


def _why(made: tuple[str, ...], row: Mapping[Any, Any], names: dict[str, str], claims: pd.DataFrame | None) -> str:
    """The first round if that is enough, or else what most often brings it down."""
    if row["bank_id"] in made:
        return "The scenario makes it fail"
    if claims is not None and (cause := _costliest_claim(row, claims)):
        return cause
    if not (part := row["brought_down_by"]):
        return "The first round alone" if row["buffer"] > 0 else "Below the hurdle from the start"
    if part != WRITE_DOWNS:
        return capitalised(described(part).why(row))
    if pd.isna(row["debtor_1"]):
        return "Its loans to other banks"
    debtor = names[row["debtor_1"]]
    mostly = row["debtor_1_loss"] > row["contagion_loss"] / 2
    return f"Mostly its loans to {debtor}" if mostly else f"Its loans to {debtor} and others"


def _costliest_claim(row: Mapping[Any, Any], claims: pd.DataFrame) -> str:
    """The claims behind a failure that write-downs bring about, or that is mostly an outside counterparty's doing."""
    by_contagion = bool(row["brought_down_by"])
    own = claims[(claims["bank_id"] == row["bank_id"]) & (claims["outside"] != by_contagion) & (claims["loss"] > 0)]
    if own.empty or row["buffer"] <= 0 or row["brought_down_by"] not in {"", WRITE_DOWNS}:
        return ""
    half = row["contagion_loss" if by_contagion else "direct_loss"] / 2
    first, names = own.iloc[0], distinct_names(own["debtor_id"], own["debtor_name"])
    if first["loss"] > half:
        return f"Mostly its {claim_name(first.to_dict(), names[first['debtor_id']])}"
    by_debtor = own.groupby("debtor_id")["loss"].sum()
    debtor = names[str(by_debtor.idxmax())]
    if by_debtor.max() > half:
        return f"Mostly its claims on {debtor}"
    return f"Its claims on {debtor} and others" if by_debtor.sum() > half else ""
