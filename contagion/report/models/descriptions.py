"""The answer to "why do the models disagree?": how far apart they are, and why."""

from typing import Any

import pandas as pd

from contagion.analysis.scenario import Scenario
from contagion.analysis.system import ACCURACY
from contagion.analysis.wording import count, listing, percent, quarter_name
from contagion.data.panel import Panel
from contagion.engine.models import MODELS
from contagion.report.basis import nothing_shocked, shock_phrase
from contagion.report.certainty import likely_between, on_given
from contagion.report.channel_descriptions import channel_names, event_names
from contagion.report.model_descriptions import MODEL_DESCRIPTIONS, WAIT_FOR_FAILURE
from contagion.report.text import capitalised, joined, model_name, spelled, these_banks

TOTAL_LOSS = "X_i = x_i + ∑_j C_ij w_j"
VULNERABILITY = "h_i = min(1, {X_i | E_i})"


def finding(panel: Panel, scenario: Scenario, now: pd.DataFrame, unshocked: pd.DataFrame) -> tuple[str, str]:
    """How far apart the models are, and why, from one quarter's `run` with its likely range, and that with no shock."""
    row, loss = now.iloc[0], now.set_index("model")["loss"]
    when, least, most = f"In {quarter_name(row['quarter'])}", loss.min(), loss.max()
    if not most:
        agree = f"{_all(now)} {'finds' if len(now) == 1 else 'agree'}"
        return f"{when} {nothing_shocked(scenario, row)}, so {agree} that nothing is lost.", ""
    banks, their = these_banks(row["banks"])
    direct = row["first_round"] or event_names(panel, scenario)
    cause = shock_phrase(panel, scenario) if direct else "with no direct loss, contagion"
    costs = f"{when}, {cause} costs {banks} {percent(least)} of {their} equity under"
    # Among models that tie, the first is the mildest by construction and the last the harshest.
    mildest, harshest = loss.index[loss <= least * (1 + ACCURACY)][0], loss.index[loss >= most * (1 - ACCURACY)][-1]
    if len(now) == 1:
        headline, why = f"{costs} {_all(now)}{on_given(row)}.", "It is the only model chosen: run another to compare."
    elif most - least <= ACCURACY * most:
        headline, why = f"{costs} {_all(now)}{on_given(row)}.", _why_alike(row["first_round"], most)
    else:
        upper = percent(most) if percent(most) != percent(least) else "less than 0.1 of a percentage point more"
        headline = f"{costs} {model_name(mildest)}, and {upper} under {model_name(harshest)}{on_given(row)}."
        why = _why_apart(panel, scenario, now, mildest, harshest)
    return headline, joined(why, _baselines(unshocked))


def beside(row: "pd.Series[Any]", unshocked: float) -> list[str]:
    """What stands under a model's loss: its likely range, and what it loses with no shock at all."""
    likely = likely_between(row, percent, row["loss"], row["likely_low"], row["likely_high"])
    baseline = f"{percent(unshocked)} with no shock" if MODELS[row["model"]].ex_ante or unshocked > 0 else ""
    return list(filter(None, [likely, baseline]))


def _all(now: pd.DataFrame) -> str:
    return {1: model_name(now["model"].iloc[0]), 2: "both models"}.get(len(now), f"all {spelled(len(now))} models")


def _why_apart(panel: Panel, scenario: Scenario, now: pd.DataFrame, mildest: str, harshest: str) -> str:
    row = now.iloc[0]
    ways = "; ".join(f"{model_name(key)} {MODEL_DESCRIPTIONS[key].on_failure}" for key in (mildest, harshest))
    clearing = [model_name(key) for key in now["model"] if MODELS[key].clears and scenario.hurdle is not None]
    hurdle = f"A bank at the hurdle can still pay its debts, so under {listing(clearing)} claims on it are safe."
    hurdle = hurdle if clearing else ""
    if failed := round(row["defaults_first_round"] * row["banks"]):
        at_once = f"{count(failed, 'bank fails', 'banks fail')} at once."
        return joined(at_once, f"{capitalised(ways)}.", hurdle)
    if harshest in WAIT_FOR_FAILURE:
        later = f"No bank fails at once, but {channel_names(panel, scenario) or 'contagion'} can bring some down."
        return joined(later, f"{capitalised(ways)}.", hurdle)
    waiting = now[now["model"].isin(WAIT_FOR_FAILURE)]
    quiet = ""
    if len(waiting) > 1 and (waiting["loss"] - row["first_round"] <= ACCURACY * now["loss"].max()).all():
        quiet = f", so the {spelled(len(waiting))} models that wait for a failure add nothing to the first round"
    how = "by the risk that the debtor fails later" if MODELS[harshest].ex_ante else "as soon as the debtor is weakened"
    return (
        f"No bank fails at once{quiet}. {capitalised(model_name(harshest))} does not wait: it marks a claim down {how}."
    )


def _why_alike(first_round: float, loss: float) -> str:
    if first_round == 1:
        return "The first round takes all the equity, and leaves the models nothing to disagree about."
    if loss == 1:
        return "Contagion takes all the remaining equity under each of them."
    if loss - first_round <= ACCURACY * loss:
        return "They differ only in how claims on other banks are written down, and here that costs no equity."
    return "They write claims down by different rules, which here come to the same loss."


def _baselines(unshocked: pd.DataFrame) -> str:
    ahead = unshocked[[MODELS[key].ex_ante for key in unshocked["model"]]]
    losses = [f"{percent(row['loss'])} under {model_name(row['model'])}" for row in ahead.to_dict("records")]
    which = "which looks" if len(losses) == 1 else "which look"
    return f"With no shock at all the loss is already {listing(losses)}, {which} a year ahead." if losses else ""
