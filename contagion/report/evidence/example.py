"""What the two tests need, and a synthetic example of each for a dataset that has neither."""

from dataclasses import dataclass, replace
from typing import TypeVar

from contagion.analysis.evidence.backtest import HORIZON, scored
from contagion.analysis.evidence.calibration import calibrate
from contagion.analysis.scenario import Scenario
from contagion.compute.plan import Planned, planned
from contagion.data.demo import demo
from contagion.data.demo_failures import demo_failures
from contagion.report.drawing.chart import Chart, Exhibit, Picture
from contagion.report.evidence import backtest, calibration

NEEDS = (
    "This dataset has nothing yet to test the models against.",
    "With a list of failed banks, a back-test shows whether the models or the plain ratios pointed at them.",
    "With known exposures, a calibration shows how often the likely range holds the true loss.",
)
NO_EXPOSURES = (
    "To calibrate the likely range, this dataset needs exposures: who lends to whom, in at least one quarter."
)

Shown = TypeVar("Shown", bound=Exhibit)

_SCENARIO = Scenario(quarter="2015Q3", shock=0.03, networks=50)


@dataclass(frozen=True)
class Example:
    """The two findings, and their charts."""

    backtest: str
    curves: Chart
    ranks: Picture
    calibration: str
    ranges: Picture | None


@planned
def both() -> Planned[Example]:
    banks, linked = demo(), demo(exposures=True)
    test, table = yield (
        scored.plan(banks, _SCENARIO, demo_failures(), HORIZON.default),
        calibrate.plan(linked, _SCENARIO),
    )
    ranges = calibration.ranges(linked, _SCENARIO, table)
    return Example(
        f"These banks and their failures are invented, and prove nothing. {backtest.finding(banks, test)[0]}",
        _marked(backtest.curves(banks, test)),
        _marked(backtest.rank_dots(banks, test)),
        f"These exposures are invented too. {calibration.finding(linked, _SCENARIO, table)[0]}",
        ranges and _marked(ranges),
    )


def _marked(exhibit: Shown) -> Shown:
    return replace(exhibit, title=f"Synthetic example: {exhibit.title[0].lower()}{exhibit.title[1:]}")
