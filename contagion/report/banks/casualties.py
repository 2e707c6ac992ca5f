"""Which banks fail, and why, from the rows of `casualties`."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from contagion.analysis.banks.casualties import MOST_ROUNDS
from contagion.analysis.scenario import Scenario
from contagion.analysis.wording import NO_FIGURE, count, listing, percent, quarter_name
from contagion.data.panel import Panel
from contagion.report.basis import data_source, names_in, shock_phrase, source_line
from contagion.report.certainty import failing_means, fits, is_ranged, on_given, plausible, under_model
from contagion.report.drawing.chart import Table
from contagion.report.text import capitalised, joined

_NAMED = 2  # in a sentence or a cell
_IN_VIEW = 12  # rows, on screen
_SLIGHT = 0.1  # of what the costliest debtor costs, below which another is not worth naming
_CHANNELS = {"lost_funding": "Of which lost funding", "fire_sales": "Of which fire sales"}


def who(names: list[str]) -> str:
    return listing(names) if len(names) <= _NAMED else count(len(names), "bank")


def failing_banks(table: pd.DataFrame) -> pd.DataFrame:
    """The firmest failures first, and then the earliest."""
    order = ["fails_on_all", "failure_share", "round"]
    return table[table["failure_share"] > 0].sort_values(order, ascending=[False, False, True], kind="stable")


def who_fails(table: pd.DataFrame) -> str:
    """A clause that counts the rows of `failures_table` by how firm they are. The sentence must name the model."""
    row, names, failing = table.iloc[0], names_in(table), failing_banks(table)
    if failing.empty:
        if not row["reconstructed"] or table["fails_on_none"].all():
            return "no bank fails" + f" on any network {fits(row)}" * bool(row["reconstructed"])
        return f"no bank fails on the {count(row['likely_networks'], 'plausible network')} tried"
    sure, usual = failing["fails_on_all"].astype(bool), failing["failure_share"] > 0.5
    if len(failing) == _NAMED and not sure.any():
        (one, other), (more, less) = failing["bank_id"], failing["failure_share"]
        rest = percent(less, 0) if is_ranged(row) else plausible(row, less)
        return f"{names[one]} fails on {plausible(row, more)}, and {names[other]} on {rest}"
    tiers = {
        f" on every network {fits(row)}" * bool(row["reconstructed"]): failing[sure],
        " on most plausible networks": failing[usual & ~sure],
        " on some" + " plausible networks" * (not (usual & ~sure).any()): failing[~usual],
    }
    (where, first), *others = ((where, rows) for where, rows in tiers.items() if len(rows))
    if not sure.any() and len(first) == 1:
        where = f" on {plausible(row, first['failure_share'].iloc[0])}"
    if len(first) == len(table) > 1:
        return f"every bank fails{where}"
    subject = who([names[bank] for bank in first["bank_id"]]) if sure.any() or len(first) == 1 else ""
    said = f"{subject or count(len(first), 'bank')} fail{'s' * (len(first) == 1)}{where}"
    *middle, last = [said, *(f"{len(rows):,} more{where}" for where, rows in others)]
    return ", ".join([*middle, f"and {last}"]) if middle else last


def verdict(row: Mapping[Any, Any]) -> str:
    """What may be said of one bank's failure, after its name."""
    if not row["reconstructed"]:
        return "fails" if row["fails_on_all"] else "does not fail"
    if row["fails_on_all"] or row["fails_on_none"]:
        return f"{'fails' if row['fails_on_all'] else 'survives'} on every network {fits(row)}"
    if not row["failure_share"]:
        return f"does not fail on the {count(row['likely_networks'], 'plausible network')} tried"
    return f"fails on {plausible(row, row['failure_share'])}"


def failures_table(panel: Panel, scenario: Scenario, table: pd.DataFrame, most: int = 50) -> Table:
    """A row for each of the `most` firmest failures. With no failure it has no rows, and its note says so."""
    first, names, failing = table.iloc[0], names_in(table), failing_banks(table)
    drawn, hurdled = bool(first["reconstructed"]), bool((failing["buffer"] < failing["equity"]).any())
    amounts = {"buffer": "Fails at"} if hurdled else {}
    amounts |= {"direct_loss": "Direct loss", "contagion_loss": "Through contagion"}
    amounts |= {name: header for name, header in _CHANNELS.items() if failing[name].any()}
    rows = [
        [
            names[row["bank_id"]],
            *[_firmness(row)] * drawn,
            _debtors(row, names),
            _round(row),
            *(percent(max(row[name], 0) / row["equity"]) for name in amounts),
        ]
        for row in failing.head(most).to_dict("records")
    ]
    setting = f"after {shock_phrase(panel, scenario)} in {quarter_name(first['quarter'])}, {under_model(first)}"
    headers = ["Bank", *["Fails on"] * drawn, "Debtors that cost it most", "Round", *amounts.values()]
    return Table(
        title=f"Which banks fail, and why: {setting}",
        headers=headers,
        rows=rows,
        labels=2 + drawn,
        numbers=table,
        note=joined(f"{capitalised(who_fails(table))}.", *_notes(scenario, table, len(rows), hurdled)),
        hint="Scroll the table for the rest." * (len(rows) > _IN_VIEW),
        source=_source(panel, table),
    )


def _firmness(row: Mapping[Any, Any]) -> str:
    return "every network" if row["fails_on_all"] else plausible(row, row["failure_share"])


def _round(row: Mapping[Any, Any]) -> str:
    """A mean that is the latest round is the only one."""
    if row["round"] >= MOST_ROUNDS:
        when = f"{MOST_ROUNDS} or later"
    else:
        when = "about " * bool(row["round"] != row["last_round"]) + f"{row['round']:.0f}"
    return when + ", illiquid" * bool(row["illiquid_share"] > 0.5)


def _debtors(row: Mapping[Any, Any], names: dict[str, str]) -> str:
    if pd.isna(row["debtor_1"]):
        return NO_FIGURE if row["write_downs"] else "None"
    named = [
        f"{names[row[f'debtor_{rank}']]} {percent(row[f'debtor_{rank}_loss'] / row['equity'], 0)}"
        for rank in range(1, _NAMED + 1)
        if row[f"debtor_{rank}_loss"] >= _SLIGHT * row["debtor_1_loss"]
    ]
    if row["reconstructed"]:
        named[0] += f" (costliest on {percent(row['debtor_1_share'], 0)})"
    return "; ".join(named)


def _notes(scenario: Scenario, table: pd.DataFrame, shown: int, hurdled: bool) -> list[str]:
    first, failing = table.iloc[0], table[table["failure_share"] > 0]
    notes = []
    if shown < len(failing):
        notes.append(f"The first {shown:,} are listed.")
    if others := int(((table["failure_share"] == 0) & ~table["fails_on_none"].astype(bool)).sum()):
        more = f"{others:,} more" if len(failing) else count(others, "bank")
        notes.append(f"For {more}, failure on some other network cannot be ruled out.")
    if failing.empty:
        return notes
    before = ", and 0 means that the bank started below the hurdle" * bool((failing["last_round"] == 0).any())
    notes.append(f"Losses are shares of the bank's equity, and can pass it. Round 1 is the shock itself{before}.")
    notes.append(failing_means(scenario) + " “Fails at” is the loss that takes it to the hurdle." * hurdled)
    if first["reconstructed"]:
        notes.append(
            "Figures are means over the plausible networks on which the bank fails, and “costliest on” is a share "
            "of those. Debtors are inferred from totals, and are no record of who owes whom."
        )
    elif on_given(first):
        notes.append("These exposures were drawn, and are no record of who owes whom.")
    return notes


def _source(panel: Panel, table: pd.DataFrame) -> str:
    first = table.iloc[0]
    if not first["reconstructed"]:
        return source_line(panel, table)
    networks = count(first["likely_networks"], "uneven network")
    return f"{data_source(panel).removesuffix('.')}; {count(first['banks'], 'bank')}; {networks}."
