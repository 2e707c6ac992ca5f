"""The answer to "why do the models disagree?": each model in words, and how far apart they are."""

from dataclasses import dataclass

import pandas as pd

from contagion.analysis.scenario import Scenario
from contagion.analysis.system import ACCURACY
from contagion.data.panel import Panel
from contagion.report.basis import shock_phrase
from contagion.report.text import count, model_name, percent, quarter_name, these_banks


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


def finding(panel: Panel, scenario: Scenario, now: pd.DataFrame) -> tuple[str, str]:
    """How far apart the models are in one quarter's rows of `run`, and why."""
    row, loss = now.iloc[0], now.set_index("model")["loss"]
    when, least, most = f"In {quarter_name(row['quarter'])}", loss.min(), loss.max()
    if not row["first_round"]:
        why = "no such assets are held" if scenario.shock else "there is no shock"
        return f"{when} {why}, so all five models agree that nothing is lost.", ""
    banks, their = these_banks(row["banks"])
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


def _why_alike(first_round: float, loss: float) -> str:
    if first_round == 1:
        return "The first round takes all the equity, and leaves the models nothing to disagree about."
    if loss == 1:
        return "Contagion takes all the remaining equity under each of them."
    if loss - first_round <= ACCURACY * loss:
        return "They differ only in how claims on other banks are written down, and here that costs no equity."
    return "They write claims down by different rules, which here come to the same loss."
