"""The paper's statements as they turn out, from the rows of `propositions`."""

from typing import Any

import pandas as pd

from contagion.analysis.paper.propositions import BORNE, BOUND, NO_RECOVERY, SECOND_ROUND, SHOCK
from contagion.analysis.wording import percent, quarter_name
from contagion.data.panel import Panel
from contagion.engine.models import MODELS
from contagion.report.basis import source_line
from contagion.report.drawing.chart import Table
from contagion.report.text import capitalised, joined, model_name

_SIDES = {key: model_name(key) for key in MODELS} | {
    NO_RECOVERY: "cyclic DebtRank at zero recovery",
    SECOND_ROUND: "Eisenberg-Noe's second round",
    BOUND: "the in-network share of first-round shortfalls",
    BORNE: "shareholders' and outside creditors' loss under Eisenberg-Noe",
    SHOCK: "the shock",
}

# The only ways in which each pair's write-down rules can put the first model above the second.
_REASONS = {
    ("EN", "DC"): "Some banks fall so far short that clearing pays their creditors less than the recovery rate, which "
    "default cascades always pays.",
    ("DC", "RV"): "A bank's loss equals its equity exactly. Default cascades counts that as a default, while under "
    "Rogers-Veraart the bank can still pay in full.",
    ("RV", "aDR"): "Acyclic DebtRank passes on a bank's first loss alone, even if it later fails. And any recovery is "
    "paid on the whole claim, where Rogers-Veraart pays it only on what the failed bank has left.",
    ("RV", "cDR"): "When banks fail outright, DebtRank still pays the recovery rate on the whole claim, and "
    "Rogers-Veraart only on what is left. The paper's proof of this ordering gives DebtRank no recovery.",
}
_UNEXPLAINED = "The models' rules do not allow that, so it is a fault in the calculation. Please report it."


def statements(panel: Panel, table: pd.DataFrame, proved: bool) -> Table:
    """The proved rows of `propositions`, or the observed ones."""
    chosen = table[table["proved"] == proved]
    when = quarter_name(table["quarter"].iloc[0])
    tested = "Orderings are tested for every bank." if proved else ""
    return Table(
        title=f"{'What is proved' if proved else 'What the paper observes of system losses'}, tested in {when}",
        headers=["Statement", "Result", "Left side", "Right side"],
        rows=[[_statement(row), _result(row), *_sides(row)] for row in chosen.to_dict("records")],
        labels=2,
        numbers=chosen,
        note=joined(tested, "The sides are shares of system equity."),
        source=source_line(panel, chosen),
    )


def verdicts(table: pd.DataFrame) -> list[str]:
    """What `propositions` found, with the reason for each breach."""
    networks = table["networks"].iloc[0]
    everywhere = "on this network" if networks == 1 else f"on all {networks:,} networks drawn"
    broken = table[~table["holds"]]
    proved = f"Every proved statement holds {everywhere}."
    if broken["proved"].any():
        proved = "Not every proved statement holds here."
    observed = "does not hold here" if not broken["proved"].all() else f"holds {everywhere}"
    chain = "Eisenberg-Noe ≤ default cascades ≤ Rogers-Veraart ≤ acyclic DebtRank ≤ cyclic DebtRank"
    sentences = [f"{proved} The ordering that the paper observes but cannot prove, {chain}, {observed}."]
    for row in broken.drop_duplicates(["left", "right"]).to_dict("records"):
        whose = "a bank's" if row["level"] == "bank" else "the system's"
        sentences.append(
            f"{capitalised(_SIDES[row['left']])} {'exceeds' if row['relation'] == '<=' else 'differs from'} "
            f"{_SIDES[row['right']]}{_where(row)}, by "
            f"{percent(row['largest_breach'], 2)} of {whose} equity{' on the worst of them' if networks > 1 else ''}. "
            f"{_REASONS.get((row['left'], row['right']), _UNEXPLAINED)}"
        )
    return sentences


def _statement(row: dict[Any, Any]) -> str:
    return capitalised(f"{_SIDES[row['left']]} {row['relation'].replace('<=', '≤')} {_SIDES[row['right']]}")


def _result(row: dict[Any, Any]) -> str:
    return "✓\N{NO-BREAK SPACE}Holds" if row["holds"] else f"✗\N{NO-BREAK SPACE}Breaks{_where(row)}"


def _where(row: dict[Any, Any]) -> str:
    networks = row["networks"]
    return f" on {round(row['share_broken'] * networks):,} of {networks:,} networks" if networks > 1 else ""


def _sides(row: dict[Any, Any]) -> list[str]:
    return [percent(abs(round(row[side], 9)), 2) for side in ("left_value", "right_value")]
