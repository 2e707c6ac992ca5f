"""The results in a briefing, from the same functions as the dashboard's pages and the other commands."""

from dataclasses import dataclass, replace

import pandas as pd

from contagion.analysis.cautions import cautions
from contagion.analysis.lead_model import lead_model
from contagion.analysis.scenario import Scenario
from contagion.analysis.system import one_quarter, period
from contagion.compute.plan import Planned, planned
from contagion.data.panel import Panel
from contagion.report import finding
from contagion.report.briefing.anonymous import renamed, without_names
from contagion.report.briefing.brief import Brief
from contagion.report.briefing.topics import TOPICS, Part, Subject
from contagion.report.finding import Finding
from contagion.report.text import for_page


@dataclass(frozen=True, eq=False, kw_only=True)
class Results:
    """`scenario` is the one that gives them again, whatever quarters are added. `digest` is the data's hash."""

    panel: Panel
    scenario: Scenario
    brief: Brief
    digest: str
    finding: Finding
    cautions: pd.DataFrame
    parts: list[Part]


@planned
def gather(panel: Panel, scenario: Scenario, brief: Brief) -> Planned[Results]:
    if panel.exposures is None:  # a link can keep this from another dataset, and the printed command would be refused
        scenario = replace(scenario, fill_in=False)
    digest = panel.digest
    if brief.anonymous:
        panel, scenario = renamed(panel, scenario)
    scenario = replace(one_quarter(panel, scenario), end=period(panel, scenario)[-1])
    model = lead_model(panel, scenario, brief.model)
    subject = Subject(panel, scenario.including(model), model, brief)
    found, warned, parts = yield (
        finding.gather.plan(panel, scenario, brief.model),
        cautions.plan(panel, subject.scenario, over_time=not brief.one_page),
        [topic.plan(subject) for topic, on_first_page in TOPICS.items() if on_first_page or not brief.one_page],
    )
    warned = warned.assign(text=warned["text"].map(for_page))
    warned = without_names(warned) if brief.anonymous else warned
    return Results(
        panel=panel, scenario=scenario, brief=brief, digest=digest, finding=found, cautions=warned, parts=parts
    )
