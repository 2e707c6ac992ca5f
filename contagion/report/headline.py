"""The answer to "how much does contagion add?" in sentences, from one quarter's rows of `bounds`.

Every figure after the first round is a model's, and the sentence names the model. "Likely" is only ever the likely
range, and only the ceiling or a known network lets a sentence say that something cannot happen.
"""

import math
from typing import Any

import numpy as np
import pandas as pd

from contagion.analysis.scenario import Scenario
from contagion.analysis.system import ACCURACY
from contagion.analysis.wording import count, listing, percent, quarter_name, quarter_names
from contagion.data.panel import Panel
from contagion.report.basis import comparable, nothing_shocked, shock_phrase
from contagion.report.certainty import fails_with_equity, is_ranged, likely_between, part_of
from contagion.report.text import banks_among, capitalised, joined, model_name, model_names, money, spelled, these_banks

_HARDLY = 0.0025, 0.05  # from floor to ceiling: at most this share of equity, and this share of the loss
_COVERED = 0.95


def harshest(now: pd.DataFrame) -> "pd.Series[Any]":
    """The row of the model that loses most. Of those that tie, it is the one that could lose most."""
    loss = now["loss"].to_numpy()
    ceiling = np.where(loss >= loss.max() * (1 - ACCURACY), now["ceiling"], -1)
    return now.iloc[int(np.flatnonzero(ceiling >= ceiling.max() - ACCURACY)[-1])]


def headline(panel: Panel, scenario: Scenario, now: pd.DataFrame) -> str:
    row = harshest(now)
    first, loss, model = row["first_round"], row["loss"], model_name(row["model"])
    banks, their = these_banks(row["banks"])
    when, lose = f"In {quarter_name(row['quarter'])}", "loses" if row["banks"] == 1 else "lose"
    costs = f"{when}, {shock_phrase(panel, scenario)} costs {banks}"
    if not first and not row["ceiling"]:
        if not scenario.size:
            return f"{when}, with no shock, {banks} {lose} nothing."
        return f"{costs} nothing, because {nothing_shocked(scenario, row)}."
    if first == 1:
        return f"{costs} all of {their} equity, before any contagion."
    if not first:
        said = f"{when}, with no direct loss, {banks} {lose} {percent(loss)} of {their} equity under {model}."
        return joined(said, _network(scenario, row))
    direct = f"{costs} {percent(first)} of {their} equity directly"
    if now["ceiling"].max() - first <= ACCURACY * first:
        return f"{direct}, and {_adds_nothing(scenario, now)}"
    if percent(loss) != percent(first):
        added = f"{'all of it' if loss == 1 else percent(loss)} under {model}"
    elif loss - first <= ACCURACY * first:
        added = f"{model} adds nothing on the median network"
    else:
        added = f"{model} adds less than 0.1 of a percentage point"
    return joined(f"{direct}, and {added}.", _network(scenario, row))


def details(panel: Panel, scenario: Scenario, now: pd.DataFrame) -> list[str]:
    """What lies behind the headline: the money, the models that differ, and the failures."""
    row, by_model = harshest(now), now.set_index("model")
    first, loss = row["first_round"], row["loss"]
    if not loss:
        return [_failures(scenario, now)] * bool(now["defaults_ceiling"].max())
    direct, total = (money(share * row["equity"], panel.unit) for share in (first, loss))
    quiet = by_model[by_model["loss"] - first <= ACCURACY * first]
    if len(quiet) == len(now):
        return [*[f"The direct loss is {direct}."] * bool(panel.unit), _failures(scenario, now)]
    tied = model_names(by_model.index[by_model["loss"] >= loss * (1 - ACCURACY)], now)
    times = f"{loss / first:,.2f} times" if first and loss / first >= 1.005 else ""
    sentences = []
    if panel.unit and direct != total:
        sentences.append(f"That is {direct} directly and {total} under {tied}{f', or {times} as much' * bool(times)}.")
    elif times:
        sentences.append(f"Under {tied} the loss is {times} the direct one.")
    if len(quiet):
        typical = " on the median network" * bool((quiet["ceiling"] - first > ACCURACY).any())
        sentences.append(f"{capitalised(model_names(quiet.index, now))} add{'s' * (len(quiet) == 1)} nothing{typical}.")
    return [*sentences, _failures(scenario, now)]


def peak(panel: Panel, scenario: Scenario, history: pd.DataFrame) -> str:
    """Where the loss is highest among the quarters that can be compared, or "" where there is nothing to compare."""
    history, aside = comparable(panel, scenario, history.dropna(subset="loss"))
    if history["quarter"].nunique() < 2:
        return ""
    model = history[history["loss"] >= history["loss"].max() - ACCURACY]["model"].iloc[-1]
    loss = history[history["model"] == model].set_index("quarter")["loss"]
    if loss.max() - loss.min() <= ACCURACY:
        return ""
    when = quarter_names(loss.index[loss >= loss.max() - ACCURACY])
    period = f"From {quarter_name(loss.index[0])} to {quarter_name(loss.index[-1])}"
    return joined(f"{period} the loss under {model_name(model)} peaks at {percent(loss.max())}, in {when}.", aside)


def hardly_matters(row: "pd.Series[Any]") -> bool:
    """Whether the floor and the ceiling leave the network next to no say."""
    return bool(row["ceiling"] - row["floor"] <= min(_HARDLY[0], _HARDLY[1] * row["loss"]))


def _adds_nothing(scenario: Scenario, now: pd.DataFrame) -> str:
    """Where even the ceiling is the first round."""
    row = now.iloc[0]
    models = f"any of the {spelled(len(now))} models" if len(now) > 2 else listing(map(model_name, now["model"]))
    if row["reconstructed"]:
        return f"contagion adds nothing under {models}, on any network that fits the totals."
    reach = " through the exposures given" if row["lending_in_network"] < _COVERED and row["banks"] > 1 else ""
    return joined(f"contagion adds nothing{reach} under {models}.", _network(scenario, row))


def _network(scenario: Scenario, row: "pd.Series[Any]") -> str:
    """How much the unknown network could move this model's figure."""
    if not row["reconstructed"]:
        return "That is on the network given, which is not a record of real exposures." * (not row["known"])
    totals = f"{part_of(scenario.in_network)}their totals"
    totals += " and the known exposures" * scenario.fill_in
    ceiling = f"no network that fits {totals} costs more than {percent(row['ceiling'])}"
    if row["floor"] == 1:
        return f"Under that model every network that fits {totals} costs all of it."
    if row["ceiling"] == 1:
        ceiling = "the loss of all their equity cannot be ruled out"
    elif hardly_matters(row):
        return f"The network hardly matters: under that model {ceiling}."
    if likely := likely_between(row, percent, row["likely_low"], row["likely_high"]):
        return f"Under that model the loss is {likely}, and {ceiling}."
    return f"Under that model {ceiling}. The networks are too few for a likely range."


def _failures(scenario: Scenario, now: pd.DataFrame) -> str:
    """In whole banks. With a hurdle or lost funding a bank can fail with equity left, so that is no default."""
    tied = now[now["defaults"] == now["defaults"].max()]
    row = tied[tied["defaults_likely_high"] == tied["defaults_likely_high"].max()].iloc[-1]
    fail = "fail" if fails_with_equity(scenario) else "default"
    banks, model = row["banks"], model_name(row["model"])
    at_once = round(row["defaults_first_round"] * banks)
    direct = f"{count(at_once, f'bank {fail}s', f'banks {fail}')} at once" if at_once else f"No bank {fail}s at once"
    if at_once == banks:
        return f"{direct}."
    if round(now["defaults_ceiling"].max() * banks) == at_once:
        return (
            f"{direct}, and no more follow under these models." if at_once else f"No bank {fail}s under these models."
        )
    low, high = (
        math.floor(row["defaults_likely_low"] * banks + 1e-9),
        math.ceil(row["defaults_likely_high"] * banks - 1e-9),
    )
    typical = " on the median network" * bool(row["reconstructed"])
    ranged = low < high and is_ranged(row)
    if row["defaults"] > row["defaults_first_round"]:
        likely = f" (likely between {low:,} and {high:,})" * bool(ranged)
        number = banks_among(row["defaults"], banks)
        more = f"and {number} in all" if at_once else f"but {number} {'does' if number == '1' else 'do'}"
        return f"{direct}, {more} under {model}{typical}{likely}."
    likely = f" Under {model} the number is likely between {low:,} and {high:,}." * bool(ranged)
    return (f"{direct}, and no more follow{typical}." if at_once else f"No bank {fail}s{typical}.") + likely
