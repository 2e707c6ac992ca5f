"""The page that a briefing gains when a stress is set, and its sheets in the workbook."""

from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import pandas as pd

from contagion.analysis.banks.failures import failures, on_each_kind, telling
from contagion.analysis.scenario import Scenario
from contagion.analysis.stress_test import stress
from contagion.analysis.system import one_quarter
from contagion.analysis.wording import quarter_name
from contagion.compute.plan import Planned, planned
from contagion.data.panel import Panel
from contagion.errors import InputError
from contagion.report.basis import source_line
from contagion.report.briefing.document import Section
from contagion.report.drawing.chart import Exhibit
from contagion.report.stress import exhibits, findings
from contagion.report.stress import failures as in_turn
from contagion.report.text import joined, model_key

_RATIOS, _TRIGGERS = 14, 5  # banks that leave the whole on one page


@dataclass(frozen=True, eq=False)
class StressResults:
    """`system` and `banks` are from `stress`. `failures` has a table for each kind of network, under `in_turn`."""

    panel: Panel
    scenario: Scenario
    in_turn: Scenario
    model: str
    system: pd.DataFrame
    banks: pd.DataFrame
    failures: list[pd.DataFrame]


@planned
def gather(panel: Panel, scenario: Scenario, model: str) -> Planned[StressResults]:
    scenario = one_quarter(panel, scenario).including(model)
    turns = telling(panel, scenario)
    tables = yield (
        stress.plan(panel, scenario),
        stress.plan(panel, scenario, by_bank=True),
        [failures.plan(panel, each) for each in on_each_kind(panel, turns)],
    )
    return StressResults(panel, scenario, turns, model, *tables)


def headline(results: StressResults) -> str:
    return findings.headline(results.panel, results.scenario, results.system, results.model)


def firmness(results: StressResults) -> str:
    return joined(*findings.details(results.panel, results.scenario, results.system, results.model))


def sections(results: StressResults) -> list[Section]:
    panel, scenario, model, system = results.panel, results.scenario, results.model, results.system
    turns, tables = results.in_turn, results.failures
    ratios = findings.ratios(findings.row_of(system, model))
    blocks: list[Any] = [ratios]
    with suppress(InputError):
        blocks.append((exhibits.capital_ratios(panel, scenario, results.banks, model, _RATIOS),))
    blocks += [
        (exhibits.by_channel(panel, scenario, system, model), exhibits.by_model(panel, scenario, system, brief=True)),
        joined(in_turn.headline(turns, tables), *in_turn.details(panel, turns, tables, set_aside=turns != scenario)),
        tuple(in_turn.ranking(panel, turns, table, _TRIGGERS) for table in tables),
    ]
    return [Section("What would a supervisor's test show?", blocks, small=True, own_page=True)]


def sheets(results: StressResults) -> dict[str, Exhibit]:
    panel, when = results.panel, quarter_name(results.system["quarter"].iloc[0])
    units = f"Shares and ratios are fractions, and money is in {panel.unit or 'the unit of the file'}."
    tables = {
        "Stress test": (f"Failures, capital shortfall and loss by channel, in {when}", results.system),
        "Stress test by bank": (f"CET1 ratios, loss by channel and capital shortfall, in {when}", results.banks),
    }
    also = " on top of the stress" if results.in_turn.stressed else " with no other shock"
    for name, table in zip(("Failures", "Failures, minimum density"), results.failures, strict=False):
        tables[name] = f"Each bank fails in turn{also}, on {in_turn.kind(results.scenario, table)}, in {when}", table
    return {
        name: Exhibit(
            title=title, numbers=table, note=f"{units} {model_key(table['model'])}", source=source_line(panel, table)
        )
        for name, (title, table) in tables.items()
    }
