"""The briefing: a few pages that a committee can read unaided, as PDF, HTML or Excel.

brief       what the author asks for
results     the finding and the `topics` that follow it, on a panel that may first be made `anonymous`
contents    their order: the `first_page`, the topics, the `assumptions`, and the `command` that gives them again
document    all of that as one description, which `pdf`, `webpage` and `workbook` each write out
"""

from contagion.analysis.policy.injection import BUDGET
from contagion.analysis.policy.remedies import LIMIT
from contagion.analysis.policy.reverse_stress import MEASURE, TARGET
from contagion.analysis.scenario import DEFAULT_SCENARIO, Scenario
from contagion.compute.runtime import DEFAULT_RUNTIME, Runtime
from contagion.data.demo import DEMO, DEMO_EXPOSURES, DEMO_WITH_RETURN, demo
from contagion.data.panel import Panel
from contagion.report.briefing.brief import FORMAT, PAGES, Brief, Origin
from contagion.report.briefing.contents import describe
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
    limit: float | str = LIMIT.default,
    model: str | None = None,
    anonymous: bool = False,
    pages: int | str = PAGES.default,
    runtime: Runtime = DEFAULT_RUNTIME,
) -> bytes:
    """A document for a committee, on the scenario's quarter, which by default is the latest.

    Parameters
    ----------
    panel, scenario, runtime
        As for `run`.
    format
        "pdf", "html" or "xlsx".
    title, note
        The author's own words: up to 150 characters, and up to 1,200 in 12 lines.
    target, measure
        Those of `reverse`.
    budget
        That of `inject`.
    limit
        That of `remedies`.
    model
        The lead model, which ranks banks, gives the breaking point and places capital. By default it is cyclic
        DebtRank, or default cascades where that is past its tipping point or is not among the scenario's models.
    anonymous
        Whether to call the banks "Bank A", "Bank B" and so on.
    pages
        1 for the first page alone, or "all".

    Returns
    -------
    bytes
        The content of the file.

    Examples
    --------
    >>> import contagion
    >>> contagion.briefing(contagion.demo(), contagion.Scenario(top=5, networks=4), pages=1)[:5]
    b'%PDF-'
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
        limit=LIMIT.read(limit),
        model=model,
        anonymous=anonymous,
        pages=PAGES.read(pages),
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
