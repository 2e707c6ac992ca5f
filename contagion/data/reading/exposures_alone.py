"""Exposures added to a panel without balance sheets, for quarters that it has."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from contagion.data.panel import Panel
from contagion.data.quarters import parse_quarter, period_within
from contagion.data.reading.assembly import as_read, note_reach, tables
from contagion.data.reading.exposure_totals import SIDES, check_totals, interbank_sums
from contagion.data.reading.exposures import Earlier, Exposures, read_exposures
from contagion.data.reading.extending import with_links
from contagion.data.reading.findings import Findings, Problem, listing
from contagion.data.reading.opening.files import Readable, reporting
from contagion.data.reading.options import BY_NAME, PERIOD, PREFER, Answers
from contagion.data.reading.units import Unit
from contagion.data.schema import EVERY_QUARTER

_NO_EXPOSURES = ": there are no exposures for "  # which `note_reach` says afresh


@dataclass(frozen=True, eq=False)
class _StoredSheets:
    """For `check_totals`. Stored figures have no cell to point at."""

    rows: pd.DataFrame
    findings: Findings

    def refuse(self, name: str, rows: Sequence[int], message: Callable[[int], str]) -> None:
        self.findings.several((Problem(self.findings.file, message(row)) for row in rows), len(rows))


def with_exposures(
    panel: Panel, source: Readable, unit: Unit, answers: Answers, findings: Findings
) -> tuple[Panel, bool]:
    """The panel with these exposures too, and whether they say that they are synthetic."""
    rows = as_read(panel)
    with reporting(findings):
        added = read_exposures(source, rows, unit, answers, findings, Earlier(panel.reported, panel.exposures))
        if findings.problems:
            raise findings.error()
        quarters = _quarters_of(added, panel, answers[PERIOD], findings)
        known = with_links(panel, added, quarters, answers[PREFER], findings)
        rows = _with_totals(rows, panel.exposures, known.links)
        check_totals(rows, known.links, _StoredSheets(rows, findings))
        if findings.problems:
            raise findings.error()
        reported, sheets, filled = tables(rows, known.links)
    findings.notice(f"exposures were added for {listing(quarters)}.")
    note_reach(known.links, sheets, findings)
    notices = tuple(dict.fromkeys((*(each for each in panel.notices if _NO_EXPOSURES not in each), *findings.notices)))
    revised = replace(panel, reported=reported, sheets=sheets, filled=filled, exposures=known.links)
    return replace(revised, notices=notices, drawn=known.drawn), added.synthetic


def _quarters_of(added: Exposures, panel: Panel, period: str, findings: Findings) -> list[str]:
    """Exposures without a date are for the `period` given, or for that in their file's name."""
    if dated := sorted(set(added.links["quarter"].unique()) - {EVERY_QUARTER}):
        return dated
    if len(panel.quarters) == 1:
        return list(panel.quarters)
    stated = period if period not in {"", BY_NAME} else period_within(findings.file.rpartition(".")[0])
    if stated and (quarter := parse_quarter(stated)) in panel.quarters:
        return [quarter]
    findings.ask(PERIOD.key, "Which quarter are these exposures for?", panel.quarters[::-1])
    wrong = f"{panel.source.name} has no {parse_quarter(stated)}" if stated else "it names no quarter"
    raise findings.fatal(f"{wrong}. Name one of the dataset's quarters in a column, or with {PERIOD.flag}.")


def _with_totals(rows: pd.DataFrame, old: pd.DataFrame | None, new: pd.DataFrame) -> pd.DataFrame:
    """Interbank totals that were only the sums of the `old` exposures become those of the `new`."""
    if old is None:
        return rows
    for total, side in SIDES.items():
        own = rows[total].mask(rows["filled"].str.contains(total))
        if np.allclose(own, interbank_sums(old, side, rows), atol=0, equal_nan=True):
            rows = rows.assign(**{total: interbank_sums(new, side, rows)})
    return rows
