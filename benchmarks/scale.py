"""Large systems, one quarter each."""

import contagion
from benchmarks.subject import Rows, Subject, Unit, cold_run
from tests.panels import sheets

_SIZES = ((125, 1_000), (250, 1_000), (500, 1_000), (2_000, 100))


def measure(subject: Subject, _: Unit) -> Rows:
    panel = contagion.load(subject.large or sheets(2_000, ["2020Q1"]))
    quarter = panel.sheets["quarter"].mode()[0]
    yield "Banks", f"{panel.source.name}, {quarter}" if subject.large else "synthetic"
    for banks, networks in _SIZES:
        seconds, peak = cold_run(panel, contagion.Scenario(quarter=quarter, top=banks, networks=networks))
        pair = 1e9 * seconds / (networks * banks * (banks - 1))
        yield f"{banks:,} banks × {networks:,} networks", f"{seconds:.2f} s, {pair:.1f} ns a pair, {peak:.0f} MB"
