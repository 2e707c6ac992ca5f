"""The page that stands alone: the finding, its chart, how sure it is and what it rests on. It names no model."""

import re
from typing import Any

import numpy as np

from contagion.analysis.cautions import HEADLINE, caveat
from contagion.analysis.channels import CHANNELS
from contagion.analysis.wording import count, listing, rate
from contagion.report.briefing.document import Chapter, Pairs
from contagion.report.briefing.results import Results
from contagion.report.certainty import is_ranged
from contagion.report.channel_descriptions import described
from contagion.report.drawing.chart import FIRST_ROUND, PALETTE, QUARTERS, Axis, Chart, Line, Style, model_style
from contagion.report.exposures import has_collateral, recovery_means
from contagion.report.finding import Finding
from contagion.report.glossary import terms_in
from contagion.report.text import banks_among, capitalised, joined

# The page's own sentences explain its other terms.
_EXPLAINED = ("CET1", "External assets")  # and the channels


def chapter(results: Results) -> Chapter:
    found = results.finding
    said = {heading: words for part in results.parts for heading, words in part.first_page.items()}
    said["How sure is it?"] = _how_sure(found)
    said["What it rests on"] = _rests_on(results)
    explained = {*_EXPLAINED, *(term.name for term in terms_in([described(key).name for key in CHANNELS]))}
    terms = {term.name: term.meaning for term in terms_in([found.headline]) if term.name in explained}
    paragraphs = {heading: words for heading, words in said.items() if words}
    return Chapter("", [(_cases(found),), Pairs("findings", paragraphs), Pairs("terms", terms)])


def _how_sure(found: Finding) -> str:
    tipped = "The mark-down figures mainly reflect how much banks lend each other."
    return joined(
        tipped if any(map(found.is_tipped, found.cases)) else "", "" if found.network_matters_most else found.how_sure
    )


def _rests_on(results: Results) -> str:
    """The cautions that change the finding's meaning, and the assumptions that it has not named itself."""
    found, panel, scenario, cautions = results.finding, results.panel, results.scenario, results.cautions
    weighty = cautions[(cautions["weight"] == HEADLINE) & (cautions["kind"] != "unstable")]["text"]
    named = found.alternative[0].settings if found.alternative else {}
    sentences = [*weighty]
    if not panel.source.synthetic and "secured" not in named:  # or else the finding has given the main caveat
        sentences.append(re.split(r"(?<=[a-z]\.) ", caveat(panel, scenario))[0])
    if "recovery" not in named and [row["model"] for row in found.cases] != ["EN"]:
        sentences.append(f"{capitalised(recovery_means(panel, scenario))}.")
    taken = ["estimated from each bank's totals"] if found.focus["reconstructed"] else []
    if has_collateral(panel, scenario):
        cut = f"loses {rate(scenario.haircut)} of its value" if scenario.haircut else "keeps its value"
        taken.append("taken net of collateral" if "haircut" in named else f"taken net of collateral, which {cut}")
    elif panel.exposures is not None and "collateral" in panel.exposures and not found.focus["reconstructed"]:
        taken.append("taken as the data gives them, with no further collateral")
    elif "secured" not in named:
        taken.append(f"treated as {f'{rate(scenario.secured)} secured' if scenario.secured else 'unsecured'}")
    loans = f"Loans between banks are {listing(taken)}." if taken else ""
    return joined(*sentences, loans, "This is a scenario, not a forecast.")


def _cases(found: Finding) -> Chart:
    """A bar for each figure in the finding."""
    first = found.cases[0]

    def bar(style: Style, row: Any, loss: str = "loss", defaults: str = "defaults") -> Line:
        failed = banks_among(row[defaults], row["banks"])
        remark = count(failed, "bank fails", "banks fail") if failed else "no bank fails"
        ranged = loss == "loss" and "likely_low" in row and is_ranged(row)
        band = (np.array([row["likely_low"]]), np.array([row["likely_high"]])) if ranged else None
        return Line(style, np.array([row[loss]]), band, likely=True, remark=remark)

    direct = bar(Style("Before any contagion", FIRST_ROUND.colour), first, "first_round", "defaults_first_round")
    lines = [] if len(found.cases) > 1 and found.nothing_spreads(first) else [direct]
    for row in found.cases:
        lines.append(bar(Style(found.label(row), model_style(row["model"]).colour), row))
        if row is found.focus and found.alternative:
            alternative, result = found.alternative
            lines.append(bar(Style(alternative.name, PALETTE[5]), result))
    return Chart(
        title="Share of the banks' equity that is lost",
        x=QUARTERS,
        y=Axis(),
        positions=[first["quarter"]],
        lines=lines,
        numbers=found.now,
        source="",
    )
