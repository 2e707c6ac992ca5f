"""The places on a page that an answer fills. Each lays itself out, and turns its value into component properties."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

from dash import Output, dcc, html, no_update

from contagion.analysis.settings.availability import models
from contagion.analysis.settings.kinds import Several
from contagion.analysis.settings.setting import Setting
from contagion.engine.models import MODELS
from contagion.report.drawing import screen
from contagion.report.drawing.chart import Chart, Exhibit, Picture, Style, Table, model_of
from contagion.report.text import joined

HIDDEN = Setting("hide", "Hidden", Several(MODELS), (), "Models that the charts leave out.", choices=models)

# The charts hold confidential figures, so plotly's button that sends one to its cloud must never appear.
_GRAPH_CONFIG: Any = {"showSendToCloud": False, "displayModeBar": False, "scrollZoom": False, "showTips": False}


@dataclass(frozen=True)
class Text:
    """Takes a string or components, and is the pattern for the other slots."""

    id: str
    style: str = ""

    def layout(self, children: Any = None) -> Any:
        return html.Div(children, id=self.id, className=f"slot {self.style}", **data(slot=self.id))

    def outputs(self) -> list[Output]:
        return [Output(self.id, "children")]

    def show(self, value: Any) -> list[Any]:
        return [value]

    def fail(self, message: str) -> list[Any]:
        """What stands in for a value that could not be had. Old numbers must not stay beside new settings."""
        return [html.P(message, className="problem", role="alert")]


@dataclass(frozen=True)
class Properties:
    """Takes a dict of some of the named properties of a component that is laid out elsewhere, such as a control."""

    id: Any
    names: tuple[str, ...]

    def outputs(self) -> list[Output]:
        return [Output(self.id, name) for name in self.names]

    def show(self, value: dict[str, Any]) -> list[Any]:
        return [value.get(name, no_update) for name in self.names]

    def fail(self, message: str) -> list[Any]:
        return self.show({})


@dataclass(frozen=True)
class Card(Text):
    """An `Exhibit` between its title and its source line, with its downloads. Subclasses supply the body."""

    has_picture: ClassVar[bool] = False

    def layout(self, children: Any = None) -> Any:
        """`children`, such as controls of this card's own, go under the title."""
        pictures = [
            html.Button(text, title=f"Download this chart as {file} file", **data(picture=kind))
            for text, file, kind in (("Picture", "a PNG", "png"), ("SVG", "an SVG", "svg"))
        ]
        numbers = html.A("Numbers", title="Download these numbers as a CSV file", **data(file=f"numbers/{self.id}.csv"))
        downloads = html.Div([*pictures, numbers] if self.has_picture else numbers, className="downloads")
        return html.Section(
            [
                html.Header([html.Div(id=f"{self.id}-title", className="card-title"), downloads]),
                children,
                *self.body(),
                html.P(id=f"{self.id}-source", className="source"),
            ],
            id=f"{self.id}-card",
            className=f"slot card {self.style}",
            **data(slot=self.id),
        )

    def body(self) -> list[Any]:
        return [html.Div(id=self.id, className="card-body")]

    def outputs(self) -> list[Output]:
        return [Output(f"{self.id}-{part}", "children") for part in ("title", "source")] + self.body_outputs()

    def body_outputs(self) -> list[Output]:
        return [Output(self.id, "children")]

    def show(self, value: Exhibit) -> list[Any]:
        whiskers = value.band_note if isinstance(value, Chart) and not value.legend else ""
        note = joined(value.note, whiskers, value.hint)
        # `charts/source.mjs` writes in as much of the source as the page has not said already.
        source = [html.Span(note and f"{note} ", className="note"), html.Span(**data(source=value.source))]
        return [html.H2(value.title), source, *self.show_body(value)]

    def show_body(self, value: Any) -> list[Any]:
        raise NotImplementedError

    def fail(self, message: str) -> list[Any]:
        return [html.P(message, className="problem"), "", *self.empty_body()]

    def empty_body(self) -> list[Any]:
        return [""]


@dataclass(frozen=True)
class Plot(Card):
    """Takes a `Chart` or a `Picture`. A click sets the link parameter `picks` to the point's first `customdata`.

    One that is drawn `at_recovery`, the scenario's, states that rate in its download, where no slider shows it.
    Its marker moves at once with the quarter or, on an axis of rates, with the parameters that it `follows`.
    One that is too `wide` for a phone scrolls sideways there.
    """

    picks: str = ""
    follows: tuple[str, ...] = ()
    at_recovery: bool = False
    wide: bool = False
    has_picture: ClassVar[bool] = True

    def body(self) -> list[Any]:
        graph = dcc.Graph(id=self.id, figure=screen.blank(), config=_GRAPH_CONFIG, responsive=True, className="graph")
        over = [
            html.Div(className="ends", **aria(hidden="true")),
            html.Div(className="marker", hidden=True, **data(follows=" ".join(self.follows))),
            html.Div(className="brush", hidden=True),
        ]
        classes = "plot" + " at-recovery" * self.at_recovery + " wide" * self.wide
        plot = html.Div([graph, *over], className=classes, tabIndex=0 if self.wide else None)
        return [html.Div(id=f"{self.id}-legend", className="legend"), plot]

    def body_outputs(self) -> list[Output]:
        return [Output(f"{self.id}-legend", "children"), Output(self.id, "figure")]

    def show_body(self, value: Chart | Picture) -> list[Any]:
        return [legend(value.legend, hides=isinstance(value, Chart)), screen.figure(value)]

    def empty_body(self) -> list[Any]:
        return ["", screen.blank()]


@dataclass(frozen=True)
class Listing(Card):
    """Takes a short `Table`."""

    def show_body(self, value: Table) -> list[Any]:
        def row(cell: Any, texts: Sequence[str]) -> Any:
            return html.Tr([cell(text, className="figure" * (at >= value.labels)) for at, text in enumerate(texts)])

        table = html.Table([html.Thead(row(html.Th, value.headers)), html.Tbody([row(html.Td, r) for r in value.rows])])
        return [html.Div(table, className="listing", tabIndex=0, role="group", **aria(label=value.title))]


def legend(styles: Sequence[Style], *, hides: bool = False) -> list[Any]:
    """In a legend that `hides`, a click on a model takes it off the charts, and another brings it back."""

    def entry(style: Style) -> Any:
        name, key = html.Span(style.name, style=_swatch(style)), model_of(style)
        return html.Button(name, title="Hide or show this model", **data(series=key)) if hides and key else name

    return list(map(entry, styles))


def data(**attributes: str) -> dict[str, Any]:
    """`data-*` attributes, by which the scripts in `assets/` find what to act on."""
    return {f"data-{name}": value for name, value in attributes.items()}


def aria(**attributes: str) -> dict[str, Any]:
    return {f"aria-{name}": value for name, value in attributes.items()}


def _swatch(style: Style) -> dict[str, str]:
    if not style.width:
        return {"--length": "0"}
    if style.area:
        return {"--swatch": screen.translucent(style.colour, 0.4), "--weight": "10px"}
    ink, gap = style.dash or (1, 0)
    stripes = f"repeating-linear-gradient(90deg, {style.colour} 0 {ink}px, transparent 0 {ink + gap}px)"
    return {"--swatch": stripes, "--weight": f"{max(style.width, 3)}px"}
