"""What a briefing holds, and in what order."""

from datetime import datetime

from contagion.analysis.cautions import SYNTHETIC
from contagion.analysis.wording import count, quarter_name
from contagion.data.quarters import SNAPSHOT
from contagion.engine.models import MODELS
from contagion.report.basis import dataset_name
from contagion.report.briefing import assumptions, first_page
from contagion.report.briefing.command import scenario_file
from contagion.report.briefing.document import Chapter, Document, Pairs, texts_in
from contagion.report.briefing.results import Results
from contagion.report.briefing.topics import Subject
from contagion.report.glossary import terms_in
from contagion.report.model_descriptions import MODEL_DESCRIPTIONS
from contagion.report.text import joined


def describe(results: Results) -> Document:
    panel, brief, found = results.panel, results.brief, results.finding
    quarter, banks = found.focus["quarter"], count(found.focus["banks"], "bank")
    when = "" if quarter == SNAPSHOT else quarter_name(quarter)
    source = dataset_name(panel) if panel.source.synthetic else panel.source.credit or panel.source.name
    opening, today = first_page.chapter(results), datetime.now().astimezone()
    chapters = [] if brief.one_page else [chapter for part in results.parts for chapter in part.chapters]
    if chapters:
        chapters = [*chapters, assumptions.chapter(results)]
        terms = {term.name: term.meaning for term in terms_in([found.headline, *texts_in(chapters)])}
        terms |= {MODELS[key].name: MODEL_DESCRIPTIONS[key].in_brief for key in found.scenario.models}
        glossary = Pairs("glossary", dict(sorted(terms.items(), key=lambda term: term[0].casefold())))
        chapters += [Chapter("Terms", [glossary], small=True), assumptions.reproducing(results)]
    by_model = Subject(panel, found.scenario, found.model, brief).sheet("Equity lost and failures by model", found.now)
    return Document(
        title=brief.title or joined("Interbank contagion", f"in {when}" if when else ""),
        subtitle=" · ".join(filter(None, [f"A stress test of {banks}", source, when if brief.title else ""])),
        date=f"{today.day} {today:%B %Y}",
        note=brief.note,
        warning=SYNTHETIC if panel.source.synthetic else "",
        finding=found.paragraphs,
        scenario=scenario_file(results.scenario, brief),
        chapters=[opening, *chapters],
        sheets={"By model": by_model} | {name: each for part in results.parts for name, each in part.sheets.items()},
        settings=assumptions.settings(results),
    )
