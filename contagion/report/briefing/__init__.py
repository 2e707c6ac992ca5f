"""The briefing: a few pages that a committee can read unaided, as PDF, HTML or Excel.

brief       what the author asks for
results     the numbers, of a panel that may first be made `anonymous`
findings    what they say, with the briefing's own `exhibits`
grounds     what they rest on, with the `command` that gives them again
document    all of that as one description, which `pdf`, `webpage` and `workbook` each write out
"""

from contagion.analysis.policy.injection import BUDGET
from contagion.analysis.policy.reverse_stress import MEASURE, TARGET
from contagion.analysis.scenario import DEFAULT_SCENARIO, MODEL, Scenario
from contagion.compute.runtime import DEFAULT_RUNTIME, Runtime
from contagion.data.demo import DEMO, DEMO_EXPOSURES, DEMO_WITH_RETURN, demo
from contagion.data.panel import Panel
from contagion.report.briefing.brief import FORMAT, Brief, Origin
from contagion.report.briefing.findings import describe
from contagion.report.briefing.pdf import pdf
from contagion.report.briefing.results import Results, gather
from contagion.report.briefing.webpage import webpage
from contagion.report.briefing.workbook import workbook

_WRITERS = {"pdf": pdf, "html": webpage, "xlsx": workbook}


def briefing(
    panel: Panel,
    scenario: Scenario = DEFAULT_SCENARIO,
    format: str = FORMAT.default,  # noqa: A002 - as the flag is named
    *,
    title: str = "",
    note: str = "",
    target: float | str = TARGET.default,
    measure: str = MEASURE.default,
    budget: float | str = BUDGET.default,
    model: str = MODEL.default,
    anonymous: bool = False,
    runtime: Runtime = DEFAULT_RUNTIME,
) -> bytes:
    """The content of a "pdf", "html" or "xlsx" file on the scenario's quarter, by default the latest.

    `target` and `measure` are those of `reverse`, and `budget` that of `inject`. `model` is the one by which banks
    are ranked and capital is placed. An `anonymous` briefing calls them "Bank A", "Bank B" and so on.
    """
    advice = "The data was loaded in Python: name its own files, with any options that they were read with."
    brief = Brief(
        origin=origin_of(panel, "balance-sheets.csv", "exposures.csv", advice),
        format=format,
        title=title,
        note=note,
        target=TARGET.read(target),
        measure=measure,
        budget=BUDGET.read(budget),
        model=model,
        anonymous=anonymous,
    )
    return write(gather(panel.snapshot(), scenario, brief, runtime=runtime))


def write(results: Results) -> bytes:
    return _WRITERS[results.brief.format](describe(results))


def origin_of(panel: Panel, sheets: str, exposures: str, advice: str) -> Origin:
    """For a panel that has no path: the names under which a reader will have its files. The demo needs none."""
    if panel.source == DEMO and panel.digest == demo().digest:
        return Origin()
    if panel.source == DEMO_WITH_RETURN and panel.digest == demo(exposures=True).digest:
        return Origin(reading={"exposures": DEMO_EXPOSURES})
    return Origin((sheets,), {} if panel.exposures is None else {"exposures": exposures}, advice)
