"""The one list of cautions, on every page. Those that change the headline's meaning stand beside it."""

from collections.abc import Sequence
from typing import Any

from dash import html

from contagion.analysis.cautions import HEADLINE, MATERIAL, cautions, caveat
from contagion.report.basis import dataset_name
from contagion.web.answering.sections import Filling, section
from contagion.web.answering.view import View
from contagion.web.widgets.prose import first_sentence
from contagion.web.widgets.slots import Text, aria

CAVEAT = Text("caveat", "caveat")
WEIGHTY = Text("weighty-cautions", "weighty")
OTHERS = Text("other-cautions", "other-cautions")

_FOOT = "about-these-figures"


@section(WEIGHTY, heavy=True, ahead=True)
def weighty_cautions(view: View) -> Filling:
    table = yield cautions.plan(view.panel, view.scenario, over_time=False)
    said = [html.P(text, className="caution") for text in table.loc[table["weight"] >= HEADLINE, "text"]]
    return [html.Div(said, role="note", **aria(label="Cautions on this finding")) if said else None]


@section(OTHERS, heavy=True)
def other_cautions(view: View) -> Filling:
    table = yield cautions.plan(view.panel, view.scenario)
    lesser = table[table["weight"] < HEADLINE]
    weighed = zip(lesser["weight"], lesser["text"], strict=True)
    return [html.Ul([html.Li(text, className="material" * (weight == MATERIAL)) for weight, text in weighed])]


def opening(finding: Any) -> Any:
    """A page's first finding, with the cautions that bear on it."""
    return html.Div([finding, WEIGHTY.layout()], className="opening")


def with_opening(content: Sequence[Any]) -> list[Any]:
    """`content` with an `opening` made of its first finding, unless the page has laid one out deeper down."""
    first = next((each for each in content if "finding" in (getattr(each, "className", "") or "").split()), None)
    return [opening(each) if first is not None and each is first else each for each in content]


def foot() -> Any:
    """`charts/source.mjs` writes in the source."""
    parts = [html.H2("About these figures"), html.P(id="page-source"), OTHERS.layout()]
    return html.Footer(parts, id=_FOOT, className="foot")


def caveat_line(view: View) -> Any:
    """The first sentence of the data's caveat, whose rest is at the foot of the page."""
    if not (first := first_sentence(caveat(view.panel, view.scenario))):
        return None
    name, more = html.Strong(f"{dataset_name(view.panel)}. "), html.A("Source and cautions", href=f"#{_FOOT}")
    return html.P([name, first, " ", more], className="synthetic" * view.panel.source.synthetic)
