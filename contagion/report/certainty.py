"""How firm a finding is, in the words that each kind of evidence allows.

A `row` is from a table that was tried on uneven networks, so it has `likely_networks` as well as `System.basis`.
"""

from collections.abc import Callable
from typing import Any

from contagion.analysis.scenario import Scenario
from contagion.analysis.wording import count, listing, percent, rate
from contagion.report.text import model_name, money


def part_of(in_network: float) -> str:
    """What goes before "the totals" where a bound holds for only a share of them: "50% of "."""
    return f"{rate(in_network)} of " * (in_network < 1)


def fits(row: Any) -> str:
    """Which networks a floor or a ceiling holds for, after "every network". The row has `in_network`."""
    return f"that fits {part_of(float(row['in_network']))}the totals"


FEWEST_FOR_A_RANGE = 20  # uneven networks, below which a 5th percentile is no more than the least


def is_ranged(row: Any) -> bool:
    """Whether there are enough uneven networks for a likely range."""
    return bool(row["reconstructed"] and row["likely_networks"] >= FEWEST_FOR_A_RANGE)


def likely_between(row: Any, write: Callable[[float], str], low: float, high: float) -> str:
    """The likely range in words, or "" if there is none."""
    if not is_ranged(row):
        return ""
    least, most = write(low), write(high)
    return f"likely to be {least}" if least == most else f"likely between {least} and {most}"


def plausible(row: Any, share: float) -> str:
    """A share of the uneven networks. A few are counted, so that three of three do not pass for 100%."""
    if is_ranged(row):
        return f"{percent(share, 0)} of plausible networks"
    return f"{round(share * row['likely_networks'])} of {count(row['likely_networks'], 'plausible network')}"


def on_median(row: Any) -> str:
    """What follows a median over drawn networks."""
    if not row["reconstructed"]:
        return ""
    return " on the median network" if row["networks"] > 1 else " on the one network drawn"


def on_which(row: Any) -> str:
    """What follows any figure that another network could change, in a sentence that does not have `under_model`."""
    return on_median(row) + on_given(row)


def on_given(row: Any) -> str:
    """What follows a finding on exposures that were drawn and read back, which are one guess and no record."""
    return " on this one drawn network" * (not row["reconstructed"] and not row["known"])


def under_model(row: Any) -> str:
    return f"under {model_name(row['model'])}{on_given(row)}"


def fails_with_equity(scenario: Scenario) -> bool:
    """Whether a bank can fail with equity left, which is no default."""
    return scenario.hurdle is not None or bool(scenario.funding_loss)


def failures_name(scenario: Scenario) -> str:
    """For a heading or an axis."""
    return "Banks that fail" if fails_with_equity(scenario) else "Banks in default"


def failing_means(scenario: Scenario) -> str:
    """A sentence for a scenario in which a bank can fail with equity left, or else ""."""
    ways = [f"its CET1 ratio falls to {rate(scenario.hurdle)}"] if scenario.hurdle is not None else []
    if scenario.funding_loss:
        ways = [*(ways or ["its equity is gone"]), "it cannot replace lost funding"]
    return f"A bank fails once {' or '.join(ways)}, so it may have equity left." if ways else ""


def amount(figure: float, unit: str) -> str:
    """Money in a sentence, where a bare number would mean nothing."""
    return money(figure, unit) + " in the file's unit" * (not unit)


def channels(scenario: Scenario) -> str:
    """The channels that the scenario sets, or ""."""
    return listing(["lost funding"] * bool(scenario.funding_loss) + ["fire sales"] * bool(scenario.fire_sale))
