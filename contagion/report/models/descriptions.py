"""The answer to "why do the models disagree?": each model in words, and how far apart they are."""

import pandas as pd

from contagion.analysis.scenario import Scenario
from contagion.analysis.system import ACCURACY
from contagion.data.panel import Panel
from contagion.report.accounts import ACCOUNTS
from contagion.report.basis import shock_phrase
from contagion.report.text import capital, count, model_name, percent, quarter_name, spelled, these_banks

TOTAL_LOSS = "X_i = x_i + ∑_j C_ij w_j"
VULNERABILITY = "h_i = min(1, {X_i | E_i})"


def finding(panel: Panel, scenario: Scenario, now: pd.DataFrame) -> tuple[str, str]:
    """How far apart the models are in one quarter's rows of `run`, and why."""
    row, loss = now.iloc[0], now.set_index("model")["loss"]
    when, least, most = f"In {quarter_name(row['quarter'])}", loss.min(), loss.max()
    if not row["first_round"]:
        why = "no such assets are held" if scenario.shock else "there is no shock"
        return f"{when} {why}, so {_all(now)} agree{'s' * (len(now) == 1)} that nothing is lost.", ""
    banks, their = these_banks(row["banks"])
    costs = f"{when}, {shock_phrase(panel, scenario)} costs {banks} {percent(least)} of {their} equity under"
    if most - least <= ACCURACY * most:
        return f"{costs} {_all(now)}.", _why_alike(row["first_round"], most)
    # Among models that tie, the first is the mildest by construction and the last the harshest.
    mildest, harshest = loss.index[loss <= least * (1 + ACCURACY)][0], loss.index[loss >= most * (1 - ACCURACY)][-1]
    upper = percent(most) if percent(most) != percent(least) else "less than 0.1 of a percentage point more"
    headline = f"{costs} {model_name(mildest)}, and {upper} under {model_name(harshest)}."
    if failed := round(row["defaults_first_round"] * row["banks"]):
        ways = "; ".join(f"{model_name(key)} {ACCOUNTS[key].on_failure}" for key in dict.fromkeys([mildest, harshest]))
        return headline, f"{count(failed, 'bank fails', 'banks fail')} at once. {capital(ways)}."
    waiting = loss.index[loss - row["first_round"] <= ACCURACY * most]
    quiet = f", so the {spelled(len(waiting))} models that wait for a default add nothing to the first round"
    return headline, (
        f"No bank fails at once{quiet * (len(waiting) > 1)}. "
        f"{capital(model_name(harshest))} does not wait: it marks a claim down as soon as the debtor is weakened."
    )


def _all(now: pd.DataFrame) -> str:
    return {1: model_name(now["model"].iloc[0]), 2: "both models"}.get(len(now), f"all {spelled(len(now))} models")


def _why_alike(first_round: float, loss: float) -> str:
    if first_round == 1:
        return "The first round takes all the equity, and leaves the models nothing to disagree about."
    if loss == 1:
        return "Contagion takes all the remaining equity under each of them."
    if loss - first_round <= ACCURACY * loss:
        return "They differ only in how claims on other banks are written down, and here that costs no equity."
    return "They write claims down by different rules, which here come to the same loss."
