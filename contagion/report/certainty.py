"""How sure a figure is, in the words that each kind of evidence allows.

A `row` is from a table that was also run on plausible networks, so it has `likely_networks` as well as `System.basis`.
"""

from collections.abc import Callable
from typing import Any

from contagion.analysis.wording import NO_FIGURE, count, percent, rate
from contagion.report.text import model_name, money

FEWEST_FOR_A_RANGE = 20  # plausible networks, below which a 5th percentile is no more than the least


def fits(in_network: float) -> str:
    """Which networks a floor or a ceiling holds for, to follow "every network"."""
    return f"that fits {rate(in_network)} of the totals" if in_network < 1 else "that fits the totals"


def is_ranged(row: Any) -> bool:
    """Whether there are enough plausible networks for a likely range."""
    return bool(row["reconstructed"] and row["likely_networks"] >= FEWEST_FOR_A_RANGE)


def likely_ends(row: Any, write: Callable[[Any], str], figure: float, low: float, high: float) -> tuple[str, ...]:
    """The ends of the likely range, widened to hold `figure`. A range that rounds to one figure has none."""
    if not is_ranged(row):
        return ()
    ends = write(min(low, figure)), write(max(high, figure))
    return () if ends[0] == ends[1] else ends


def likely_between(row: Any, write: Callable[[Any], str], figure: float, low: float, high: float) -> str:
    """The likely range in a sentence, or "" if there is none."""
    ends = likely_ends(row, write, figure, low, high)
    return f"likely between {' and '.join(ends)}" if ends else ""


def likely_cell(row: Any, write: Callable[[Any], str], figure: float, low: float, high: float) -> str:
    """The likely range in a table."""
    return " to ".join(likely_ends(row, write, figure, low, high)) or NO_FIGURE


def likely_loss(row: Any) -> str:
    """`likely_cell` for a row's own `loss`."""
    return likely_cell(row, percent, row["loss"], row["likely_low"], row["likely_high"])


def plausible(row: Any, share: float) -> str:
    """A share of the plausible networks. A few are counted, so that three of three do not pass for 100%."""
    if is_ranged(row):
        return f"{percent(share, 0)} of plausible networks"
    return f"{round(share * row['likely_networks'])} of {count(row['likely_networks'], 'plausible network')}"


def fails_heading(row: Any) -> str:
    return "Fails on" if row["reconstructed"] else "Fails"


def fails_on(row: Any) -> str:
    """The cell under `fails_heading` in every table of banks. The figure is always `failure_share`."""
    if not row["reconstructed"]:
        return "Yes" if row["fails_on_all"] else "No"
    if row["fails_on_all"] or row["fails_on_none"]:
        return "all" if row["fails_on_all"] else "none"
    return percent(row["failure_share"], 0)


def fails_on_note(row: Any, in_network: float) -> str:
    if not row["reconstructed"]:
        return ""
    networks = count(row["likely_networks"], "plausible network")
    return f"“Fails on” is a share of {networks}. “All” and “none” are proved for any {fits(in_network)}."


def on_median(row: Any) -> str:
    """What follows a median over drawn networks, where the sentence would otherwise claim it for all of them."""
    if not row["reconstructed"]:
        return ""
    return " on a typical network" if row["networks"] > 1 else " on the one network drawn"


def on_given(row: Any) -> str:
    """What follows a finding on exposures that were drawn and read back, which are one guess and no record."""
    return "" if row["reconstructed"] or row["known"] else " on this one drawn network"


def on_which(row: Any) -> str:
    """What follows any figure that another network could change, in a sentence that does not have `under_model`."""
    return on_median(row) + on_given(row)


def under_model(row: Any) -> str:
    return f"under {model_name(row['model'])}{on_given(row)}"


def amount(figure: float, unit: str) -> str:
    """Money in a sentence, where a bare number would mean nothing."""
    return money(figure, unit) if unit else f"{money(figure, unit)} in the file's unit"
