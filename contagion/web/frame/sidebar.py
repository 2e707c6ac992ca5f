"""The scenario's controls, which follow the reader from page to page, and the section that fits them to the data."""

from contextlib import suppress
from dataclasses import replace
from typing import Any

import dash_mantine_components as dmc
from dash import html

from contagion.analysis.availability import asset_classes
from contagion.analysis.kinds import Name
from contagion.analysis.scenario import PAPER_SHOCKS, shock_range
from contagion.analysis.setting import Setting
from contagion.analysis.system import system
from contagion.data.schema import label
from contagion.errors import InputError
from contagion.report.basis import caveat, dataset_name
from contagion.report.text import class_name, quarter_name, rate
from contagion.web.answering.sections import section
from contagion.web.answering.view import BROWSER_SETTINGS, DATASET, View
from contagion.web.frame.fitting import control, fitted, parts
from contagion.web.services import services
from contagion.web.widgets.controls import (
    control_id,
    labelled,
    options,
    rate_slider,
    select,
    slider,
    slider_scale,
)
from contagion.web.widgets.links import sets
from contagion.web.widgets.slots import Properties, Text, aria

DATASET_SETTING = Setting(DATASET, "Dataset", Name(), "", "The balance sheets to study.")
CAVEAT = Text("caveat", "caveat")

_STOPS = {"external": "External", "derivatives": "Derivatives", "impaired_loans": "Impaired", "total_loans": "Loans"}
_LABELLED_STOPS = 4

_QUARTER, _SHOCK, _CLASS, _RECOVERY, _DENSITY = (
    BROWSER_SETTINGS[name] for name in ("quarter", "shock", "asset_class", "recovery", "density")
)
_FIRST = ("top", "top_at", "from", "to")
_MORE = sorted(
    (each for each in BROWSER_SETTINGS.values() if each.place == "more"), key=lambda each: each.key not in _FIRST
)
_PLAIN = (_DENSITY, *_MORE)
_SPECIAL = {
    DATASET: Properties(control_id(DATASET, "select"), ("data",)),
    "quarter": Properties(control_id("quarter", "select"), ("data", "placeholder")),
    "shock": Properties(control_id("shock", "slider", "percent"), ("min", "max", "step", "marks")),
    "asset_class": Properties(control_id("asset_class", "select"), ("data",)),
    "stops": Properties(control_id("asset_class", "slider", "stop"), ("max", "marks")),
}


def sidebar(view: View) -> Any:
    """The controls, already fitted to `view`."""
    special = _fit_special(view)
    named = {"label": None, "description": None, "className": "value wide", **aria(label="Asset class, by name")}
    stops = slider(_CLASS, "stop", min=0, step=1, **special["stops"])
    controls = [
        select(DATASET_SETTING, **special[DATASET]),
        control(replace(_QUARTER, unset=special["quarter"]["placeholder"]), view),
        _presets(),
        rate_slider(_SHOCK, shock_range(view.scenario)),
        labelled(_CLASS, select(_CLASS, **named, **special["asset_class"]), stops),
        control(_RECOVERY, view),
        control(_DENSITY, view),
        html.Details(
            [html.Summary("More settings"), html.Div([control(each, view) for each in _MORE])], className="more"
        ),
    ]
    # On a phone the controls are a sheet at the foot of the screen, so that a chart stays in view above them.
    handle = dmc.Checkbox(label="Change the scenario", className="handle")
    return html.Aside([handle, html.Div(controls, className="controls")], className="sidebar", **aria(label="Scenario"))


@section(
    CAVEAT,
    *_SPECIAL.values(),
    *(part for each in _PLAIN for part in parts(each)),
    ignores=("shock", "recovery", "density"),
)
def fitted_controls(view: View) -> list[Any]:
    return [caveat_line(view), *_fit_special(view).values(), *(fit for each in _PLAIN for fit in fitted(each, view))]


def caveat_line(view: View) -> Any:
    words = caveat(view.panel)
    name = html.Strong(f"{dataset_name(view.panel)}. ")
    return html.P([name, words], className="synthetic" * view.panel.source.synthetic) if words else None


def _presets() -> Any:
    buttons = [
        html.Button(
            [html.Strong(rate(shock)), class_name(asset_class).removesuffix(" assets")],
            **sets(shock=shock, asset_class=asset_class),
        )
        for asset_class, shock in PAPER_SHOCKS.items()
    ]
    title = html.Div("The paper's scenarios", className="control-name")
    return html.Div([title, html.Div(buttons, className="presets")], className="control")


def _fit_special(view: View) -> dict[str, dict[str, Any]]:
    """The values of `_SPECIAL`, for the controls that are more than their declarations."""
    panel, latest = view.panel, view.panel.quarters[-1]
    with suppress(InputError):  # the page's own sections say what is wrong
        latest = system(panel, view.every_quarter).quarter
    classes = asset_classes(panel, view.scenario)
    return {
        DATASET: {"data": options(services().datasets.names() | {view.dataset: panel.source.name})},
        "quarter": fitted(_QUARTER, view)[0] | {"placeholder": f"Latest: {quarter_name(latest)}"},
        "shock": slider_scale(shock_range(view.scenario)),
        "asset_class": {"data": options(classes)},
        "stops": {"max": max(1, len(classes) - 1), "marks": _stops(list(classes))},
    }


def _stops(classes: list[str]) -> list[dict[str, Any]]:
    """Past a few stops there is room only for short labels, and the menu above gives the full name."""
    room = max(11, 36 // len(classes)) if len(classes) <= _LABELLED_STOPS else 40 // len(classes)
    texts = [_STOPS.get(name) or label(name) for name in classes]
    return [
        {"value": position, "name": name, "label": text if len(text) <= room else f"{text[: room - 1]}." * (room > 1)}
        for position, (name, text) in enumerate(zip(classes, texts, strict=True))
    ]
