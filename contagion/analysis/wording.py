"""How figures and names are written in a caution, and in everything that `report` says."""

import math
from collections.abc import Collection, Iterable

from contagion.analysis.settings.kinds import Rate
from contagion.data.quarters import SNAPSHOT
from contagion.data.schema import label_in_sentence

NO_FIGURE = "–"


def percent(share: float, digits: int = 1) -> str:
    """A result, with more digits where rounding would turn "some" into none or "nearly all" into all.

    What two more digits cannot tell from 100% is within the error of fitting the networks, and is written as that.
    """
    if math.isnan(share):
        return NO_FIGURE
    for places in range(digits, digits + 3):
        text = f"{share * 100 + 0.0:,.{places}f}"
        if share in {0, 1} or abs(float(text.replace(",", ""))) not in {0, 100}:
            return f"{text}%".replace("-", "−")
    return f"<{10**-places:.{places}f}%" if 0 < share < 0.5 else f"{abs(share) * 100:.{digits}f}%"


def rate(share: float) -> str:
    """A setting, exactly as it was given: "1%", "2.25%"."""
    return Rate().write(float(share))


def quarter_name(quarter: str) -> str:
    return "the snapshot" if quarter == SNAPSHOT else quarter.replace("Q", " Q")


def quarter_names(quarters: Collection[str]) -> str:
    """A few quarters by name, and more of them by their number."""
    return listing(map(quarter_name, quarters)) if len(quarters) <= 3 else count(len(quarters), "quarter")


def class_name(asset_class: str) -> str:
    """An asset class in the middle of a sentence."""
    return label_in_sentence(asset_class)


def count(number: float, noun: str, plural: str = "") -> str:
    """A number of things: "1 bank", "1,000 networks"."""
    return f"{round(number, 1):,.10g} {noun if number == 1 else plural or noun + 's'}"


def listing(items: Iterable[str], most: int = 6) -> str:
    """Items joined as "a, b and c", with a count in place of those past `most`."""
    names = list(items)
    if len(names) > most:
        names = [*names[: most - 1], f"{len(names) - most + 1:,} more"]
    comma = "; " if any(", " in name for name in names) else ", "
    return " and ".join(filter(None, [comma.join(names[:-1]), *names[-1:]]))


def verb(number: float, plural: str) -> str:
    """A regular verb that agrees with a number of things: "fails" or "fail"."""
    return f"{plural}s" if number == 1 else plural
