"""The answer to "why do the models disagree?": each model in words, and the paper's statements as they turn out."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from contagion.analysis.propositions import ACCURACY, BORNE, BOUND, NO_RECOVERY, SECOND_ROUND, SHOCK
from contagion.analysis.scenario import Scenario
from contagion.data.panel import Panel
from contagion.engine.models import MODELS
from contagion.report.basis import shock_phrase, source_line
from contagion.report.chart import Table
from contagion.report.text import capital, count, model_name, percent, quarter_name


@dataclass(frozen=True)
class Account:
    """A model for its readers. In an equation, `{a | b}` is a fraction and `_j` a subscript."""

    authors: str
    paragraph: str
    equation: str
    condition: str = ""


TOTAL_LOSS = "X_i = x_i + ∑_j C_ij w_j"
VULNERABILITY = "h_i = min(1, {X_i | E_i})"

ACCOUNTS = {
    "EN": Account(
        "Eisenberg and Noe, 2001",
        "Everything is known and clearing is orderly. A bank pays in full until its equity is gone, and its creditors "
        "then share the shortfall pro rata. Nothing is wasted, so the network moves losses and never adds to them.",
        "w = {max(0, X − E) | D}",
    ),
    "RV": Account(
        "Rogers and Veraart, 2013",
        "The same clearing, but failure is costly: an insolvent bank realises only the recovery rate on what it has "
        "left. Solvent banks still pay in full, so nothing spreads until one fails.",
        "w = 1 − R {A − X | D}",
        "if X > E, else 0",
    ),
    "DC": Account(
        "Battiston and others, 2012",
        "Nobody waits for the accounts to be settled. When a bank's equity is gone, its creditors write their claims "
        "down to the recovery rate, however large or small its shortfall.",
        "w = 1 − R",
        "if X ≥ E, else 0",
    ),
    "aDR": Account(
        "Battiston and others, 2012",
        "Claims are marked to market, with the share of equity that a bank has lost as its chance of default. Distress "
        "spreads without any failure, but each bank passes it on once, at the level at which it was first hit.",
        "w = (1 − R) h",
        "frozen once h > 0",
    ),
    "cDR": Account(
        "Bardoscia and others, 2015",
        "Claims are marked down again at every further loss, so distress goes round each loop in the network. It is "
        "the model with the most uncertainty, and the one in which a small shock can grow most.",
        "w = (1 − R) h",
        "in every round",
    ),
}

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


def finding(panel: Panel, scenario: Scenario, now: pd.DataFrame) -> tuple[str, str]:
    """How far apart the models are in one quarter's rows of `run`, and why."""
    row, loss = now.iloc[0], now.set_index("model")["loss"]
    when, least, most = f"In {quarter_name(row['quarter'])}", loss.min(), loss.max()
    if not row["first_round"]:
        why = "no such assets are held" if scenario.shock else "there is no shock"
        return f"{when} {why}, so all five models agree that nothing is lost.", ""
    banks, their = ("this bank", "its") if row["banks"] == 1 else (f"these {row['banks']:,} banks", "their")
    costs = f"{when}, {shock_phrase(panel, scenario)} costs {banks} {percent(least)} of {their} equity under"
    if most - least <= ACCURACY * most:
        return f"{costs} all five models.", _why_alike(row["first_round"], most)
    # Among models that tie, the first is the mildest by construction and the last the harshest.
    mildest, harshest = loss.index[loss <= least * (1 + ACCURACY)][0], loss.index[loss >= most * (1 - ACCURACY)][-1]
    upper = percent(most) if percent(most) != percent(least) else "less than 0.1 of a percentage point more"
    headline = f"{costs} {model_name(mildest)}, and {upper} under {model_name(harshest)}."
    if not (failed := round(row["defaults_first_round"] * row["banks"])):
        return headline, (
            "No bank fails at once, so the three models that wait for a default add nothing to the first round. "
            "DebtRank does not wait: it marks a claim down as soon as the debtor is weakened."
        )
    return headline, (
        f"{count(failed, 'bank fails', 'banks fail')} at once. Eisenberg-Noe passes on only the shortfall, and "
        "Rogers-Veraart adds the costs of bankruptcy. Default cascades writes off a fixed share of a claim on a failed "
        "bank, and DebtRank also marks down claims on banks that survive."
    )


def statements(panel: Panel, table: pd.DataFrame, proved: bool) -> Table:
    """The proved rows of `propositions`, or the observed ones."""
    chosen = table[table["proved"] == proved]
    when = quarter_name(table["quarter"].iloc[0])
    tested = "Orderings are tested for every bank on every network." if proved else "Tested on every network."
    return Table(
        title=f"{'What is proved' if proved else 'What the paper observes of system losses'}, tested in {when}",
        headers=["Statement", "Result", "Left side", "Right side"],
        rows=[[_statement(row), _result(row), *_sides(row)] for row in chosen.to_dict("records")],
        labels=2,
        numbers=chosen,
        note=f"{tested} The sides are shares of system equity.",
        source=source_line(panel, chosen),
    )


def verdicts(table: pd.DataFrame) -> list[str]:
    """What `propositions` found, with the reason for each breach."""
    networks = table["networks"].iloc[0]
    everywhere = "on this network" if networks == 1 else f"on all {networks:,} networks"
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
            f"{capital(_SIDES[row['left']])} {'exceeds' if row['relation'] == '<=' else 'differs from'} "
            f"{_SIDES[row['right']]}{_where(row)}, by {'up to ' * bool(networks > 1)}"
            f"{percent(row['largest_breach'], 2)} of {whose} equity. "
            f"{_REASONS.get((row['left'], row['right']), _UNEXPLAINED)}"
        )
    return sentences


def _why_alike(first_round: float, loss: float) -> str:
    if first_round == 1:
        return "The first round takes all the equity, and leaves the models nothing to disagree about."
    if loss == 1:
        return "Contagion takes all the remaining equity under each of them."
    if loss - first_round <= ACCURACY * loss:
        return "They differ only in how claims on other banks are written down, and here that costs no equity."
    return "They write claims down by different rules, which here come to the same loss."


def _statement(row: dict[Any, Any]) -> str:
    return capital(f"{_SIDES[row['left']]} {row['relation'].replace('<=', '≤')} {_SIDES[row['right']]}")


def _result(row: dict[Any, Any]) -> str:
    return "✓\N{NO-BREAK SPACE}Holds" if row["holds"] else f"✗\N{NO-BREAK SPACE}Breaks{_where(row)}"


def _where(row: dict[Any, Any]) -> str:
    networks = row["networks"]
    return f" on {round(row['share_broken'] * networks):,} of {networks:,} networks" if networks > 1 else ""


def _sides(row: dict[Any, Any]) -> list[str]:
    return [percent(abs(round(row[side], 9)), 2) for side in ("left_value", "right_value")]
