"""The targets, in `Y`, and the table that sets the measurements beside them."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

REDRAWS = {"shock": 15, "recovery": 15, "density": 8}
EVERYTHING = {"shock": 0.3, "recovery": 0.3, "density": 0.5}
COLD_RUN = 1 / 6
HELP = 0.1
FIRST_CHARTS = 1.2
BRIEFING = 2.0
BUSY_HEADLINE = 1.0


@dataclass(frozen=True)
class Ratio:
    """A time in `Y` that should be at most `target` or, if it is a `count` in a time of `Y`, at least that."""

    work: str
    target: float
    measured: float
    count: bool = False


def table(ratios: Iterable[Ratio]) -> Iterator[str]:
    yield "| Work | Target | Measured | |"
    yield "|---|---|---|---|"
    for each in ratios:
        target, measured = (f"{n:.0f}" if each.count else f"{n:.2f} `Y`" for n in (each.target, each.measured))
        met = each.measured >= each.target if each.count else each.measured <= each.target
        yield f"| {each.work} | {target} | {measured} | {'Met' if met else '**Missed**'} |"
