"""A chart or table as the content of its card: title, downloads, legend, body and source."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from dash import dcc, html

from contagion.analysis.settings.availability import models
from contagion.analysis.settings.kinds import Several
from contagion.analysis.settings.setting import Setting
from contagion.engine.models import MODELS
from contagion.report.banks.cascade import Film
from contagion.report.banks.register import Register
from contagion.report.basis import credited, size_axis
from contagion.report.drawing import screen
from contagion.report.drawing.chart import Chart, Exhibit, Picture, Style, Table, model_of, overlap_note
from contagion.report.text import capitalised, joined
from contagion.web.widgets.bank_table import bank_table
from contagion.web.widgets.prose import sentences
from contagion.web.widgets.slots import aria, data

if TYPE_CHECKING:
    from contagion.web.answering.view import View

HIDDEN = Setting("hide", "Hidden", Several(MODELS), (), "Models that the charts leave out.", choices=models)

# The charts hold confidential figures, so plotly's button that sends one to its cloud must never appear.
_GRAPH_CONFIG: Any = {"showSendToCloud": False, "displayModeBar": False, "scrollZoom": False, "showTips": False}
_LABEL_HEIGHT, _LONGEST_LABEL = 13, 26


def render(identity: str, exhibit: Exhibit, view: "View") -> list[Any]:
    shown = as_shown(exhibit, view)
    downloads = [
        html.Button(words, title=f"Download this chart as {file} file", **data(picture=kind))
        for words, file, kind in (("Picture", "a PNG", "png"), ("SVG", "an SVG", "svg"))
        if isinstance(shown, Chart | Picture)
    ]
    numbers = html.A("Numbers", title="Download these numbers as a CSV file", **data(file=f"drawn/{identity}.csv"))
    title = html.H2(shown.title, id=f"{identity}-title", disable_n_clicks=True)
    note = joined(shown.note, shown.band_note if isinstance(shown, Chart) and not shown.legend else "", shown.hint)
    return [
        html.Header([title, html.Div([*downloads, numbers], className="downloads")]),
        *_body(identity, exhibit, shown, view),
        html.P([html.Span(f"{note} " if note else "", className="note"), _basis(shown, view)], className="source"),
    ]


def as_shown(exhibit: Exhibit, view: "View") -> Exhibit:
    """A chart of lines gains the data's breaks, and loses the hidden models and what its note says of them."""
    if not isinstance(exhibit, Chart) or len(exhibit.positions) < 2:
        return exhibit
    if exhibit.x.kind == "quarter" and not exhibit.breaks:
        exhibit = replace(exhibit, breaks=view.panel.breaks(view.scenario.interbank))
    if not any(model_of(line.style) for line in exhibit.lines) or not view[HIDDEN]:
        return exhibit
    lines = [line for line in exhibit.lines if model_of(line.style) not in view[HIDDEN]]
    note, overlaps = exhibit.note, overlap_note(exhibit.lines)
    if overlaps:
        note = note.replace(overlaps, overlap_note(lines) if lines else "")
    names = [MODELS[key].name.lower() for key in view[HIDDEN]]
    kept = (sentence for sentence in sentences(note) if not any(name in sentence.lower() for name in names))
    return replace(exhibit, lines=lines, note=joined(*kept))


def graph(identity: str, figure: screen.Figure) -> Any:
    return dcc.Graph(id=f"{identity}-graph", figure=figure, config=_GRAPH_CONFIG, responsive=True, className="graph")


def legend(styles: Sequence[Style], hidden: Collection[str] | None = None) -> list[Any]:
    """If `hidden` is given, a click on a model takes it off the charts, and another brings it back."""

    def entry(style: Style) -> Any:
        name, key = html.Span(style.name, style=_swatch(style)), model_of(style)
        if hidden is None or not key:
            return name
        pressed = aria(pressed="false" if key in hidden else "true")
        return html.Button(name, title="Hide or show this model", **data(series=key), **pressed)

    return list(map(entry, styles))


def _body(identity: str, whole: Exhibit, shown: Exhibit, view: "View") -> list[Any]:
    if isinstance(shown, Register):
        return [bank_table(f"{identity}-grid", shown)]
    if isinstance(shown, Table):
        return [_table(shown)]
    if isinstance(shown, Film):  # its graph is among the card's controls, and `banks.mjs` gives it a frame
        film = dcc.Store(id=f"{identity}-film", data={"figure": screen.figure(shown), "frames": shown.frames})
        return [html.Div(legend(shown.legend), className="legend"), film]
    if isinstance(shown, Picture):
        drawn = html.Div(graph(identity, screen.figure(shown)), className="plot")
        return [html.Div(legend(shown.legend), className="legend"), drawn]
    if not (isinstance(shown, Chart) and isinstance(whole, Chart)):
        raise TypeError(f"A card cannot show a {type(shown).__name__}.")
    figure = screen.figure(shown)
    follows = view.scenario.sized_by.key if shown.x.title == size_axis(view.panel, view.scenario).title else "quarter"
    over = [html.Div(className="marker", **data(follows=follows)), html.Div(className="brush")]
    drawn = html.Div([graph(identity, figure), _line_labels(figure["layout"]), *over], className="plot")
    hidden = view[HIDDEN] if any(map(model_of, whole.legend)) else None
    return [html.Div(legend(whole.legend, hidden), className="legend"), drawn]


def _table(table: Table) -> Any:
    def cells(cell: Any, texts: Sequence[str]) -> Any:
        return html.Tr(
            [cell(each, className="figure" if at >= table.labels else None) for at, each in enumerate(texts)]
        )

    content = [html.Thead(cells(html.Th, table.headers)), html.Tbody([cells(html.Td, each) for each in table.rows])]
    return html.Div(html.Table(content), className="listing", tabIndex=0, role="group", **aria(label=table.title))


def _line_labels(layout: screen.Figure) -> Any:
    """Each line's name beside its end. Only the browser knows the plot's height, so CSS keeps the names apart."""
    ends = sorted(layout["meta"].get("ends", []), key=lambda end: end["y"])[::-1]
    if len(ends) < 2 or max(len(end["name"]) for end in ends) > _LONGEST_LABEL:
        return None
    (bottom, top), margin = layout["yaxis"]["range"], layout["margin"]
    shares = [(top - end["y"]) / (top - bottom) for end in ends]
    labels = []
    for at, end in enumerate(ends):
        below_others = ", ".join(f"{shares[above]:.1%} + {_LABEL_HEIGHT * (at - above)}px" for above in range(at + 1))
        place = f"min(max({below_others}), 100% - {_LABEL_HEIGHT * (len(ends) - 1 - at)}px)"
        style = {"color": end["colour"], "--end": f"{shares[at]:.1%}", "--label": place}
        labels.append(html.Div(html.Span(end["name"]), style=style))
    inset = {"marginTop": margin["t"], "marginBottom": margin["b"]}
    return html.Div(labels, className="ends", style=inset, **aria(hidden="true"))


def _basis(exhibit: Exhibit, view: "View") -> str:
    """The source line, less the dataset, which the foot of the page names, and the networks' fit."""
    source, dataset = exhibit.source, f"Source: {credited(view.panel)}"
    if not source.startswith(dataset):
        return source
    clauses = source.removeprefix(dataset).removesuffix(".").split("; ")
    own = "; ".join(clause for clause in clauses if clause and not clause.startswith("density "))
    return joined(
        f"{capitalised(own)}." if own else "", "The data is synthetic." if view.panel.source.synthetic else ""
    )


def _swatch(style: Style) -> dict[str, str]:
    if not style.width:
        return {"--length": "0"}
    if style.area:
        return {"--swatch": screen.translucent(style.colour, 0.4), "--weight": "10px"}
    ink, gap = style.dash or (1, 0)
    stripes = f"repeating-linear-gradient(90deg, {style.colour} 0 {ink}px, transparent 0 {ink + gap}px)"
    return {"--swatch": stripes, "--weight": f"{max(style.width, 3)}px"}
