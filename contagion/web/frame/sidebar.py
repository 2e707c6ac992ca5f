"""The scenario's controls, which follow the reader from page to page, and the section that fits them to the data."""

from contextlib import suppress
from dataclasses import replace
from typing import Any

import dash_mantine_components as dmc
from dash import html

from contagion.analysis.scenario import PAPER_SHOCKS, shock_range
from contagion.analysis.settings.availability import asset_classes
from contagion.analysis.settings.kinds import Name
from contagion.analysis.settings.setting import Setting
from contagion.analysis.system import system
from contagion.analysis.wording import class_name, quarter_name, rate
from contagion.data.schema import label
from contagion.errors import InputError
from contagion.web.answering.sections import section
from contagion.web.answering.view import BROWSER_SETTINGS, DATASET, View
from contagion.web.frame.cautions import CAVEAT, caveat_line
from contagion.web.frame.fitting import control, fitted, idle, parts
from contagion.web.frame.vocabulary import IN_FORCE, in_force
from contagion.web.services import services
from contagion.web.widgets.controls import (
    control_id,
    labelled,
    options,
    select,
    slider,
    slider_scale,
)
from contagion.web.widgets.links import sets
from contagion.web.widgets.slots import Properties, aria

DATASET_SETTING = Setting(DATASET, "Dataset", Name(), "", "The balance sheets to study.")

_STOPS = {"external": "External", "derivatives": "Derivatives", "impaired_loans": "Impaired", "total_loans": "Loans"}
_LABELLED_STOPS = 4

_QUARTER, _SHOCK, _CLASS, _RECOVERY, _DENSITY = (
    BROWSER_SETTINGS[name] for name in ("quarter", "shock", "asset_class", "recovery", "density")
)
_FIRST = ("top", "top_at", "from", "to")
_MORE = sorted(
    (each for each in BROWSER_SETTINGS.values() if each.place == "more"), key=lambda each: each.key not in _FIRST
)
_DATES = ("quarter", "from", "to")
_PLAIN = (_SHOCK, _DENSITY, *_MORE)
_SPECIAL = {
    DATASET: Properties(control_id(DATASET, "select"), ("data",)),
    "quarter": Properties(control_id("quarter", "select"), ("data", "placeholder")),
    "shock": Properties(control_id("shock", "slider", "percent"), ("min", "max", "step", "marks")),
    "asset_class": Properties(control_id("asset_class", "select"), ("data", "disabled")),
    "stops": Properties(control_id("asset_class", "slider", "stop"), ("max", "marks", "disabled")),
    "class_help": Properties("asset_class-help", ("children",)),
    "presets": Properties("presets", ("children",)),
}


def sidebar(view: View) -> Any:
    """The controls, already fitted to `view`."""
    special = _fit_special(view)
    named = {"label": None, "description": None, "className": "value wide", **aria(label="Asset class, by name")}
    stops = slider(_CLASS, "stop", min=0, step=1, **special["stops"])
    controls = [
        select(DATASET_SETTING, **special[DATASET]),
        control(replace(_QUARTER, unset=special["quarter"]["placeholder"]), view),
        html.Div(id="presets", className="control", **special["presets"]),
        control(_SHOCK, view, _longest_shock(view)),
        labelled(_CLASS, select(_CLASS, **named, **special["asset_class"]), stops, idle(_CLASS, view)),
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
    IN_FORCE,
    *_SPECIAL.values(),
    *(part for each in _PLAIN for part in parts(each)),
    ignores=("shock", "recovery", "density"),
    ahead=True,
)
def fitted_controls(view: View) -> list[Any]:
    plain = (fit for each in _PLAIN for fit in fitted(each, view))
    return [caveat_line(view), in_force(view), *_fit_special(view).values(), *plain]


def _presets(view: View) -> list[Any]:
    """Each sets the whole scenario, but for the dates."""
    defaults = {each.key: None for each in BROWSER_SETTINGS.values() if each.key not in _DATES}
    lacking = [name for name in PAPER_SHOCKS if name not in view.panel.asset_classes]
    buttons = [
        html.Button(
            [html.Strong(rate(shock)), class_name(name).removesuffix(" assets")],
            disabled=name in lacking,
            title="" if name in lacking else "Also sets the other settings to their defaults",
            **sets(**defaults | {"shock": shock, "asset_class": name}),
        )
        for name, shock in PAPER_SHOCKS.items()
    ]
    why = lacking and html.P(f"This dataset has no {' or '.join(map(class_name, lacking))}.", className="help")
    return [
        html.Div("The paper's scenarios", className="control-name"),
        html.Div(buttons, className="presets"),
        why or None,
    ]


def _fit_special(view: View) -> dict[str, dict[str, Any]]:
    """The values of `_SPECIAL`, for the controls that are more than their declarations."""
    panel, latest = view.panel, view.panel.quarters[-1]
    with suppress(InputError):  # the page's own sections say what is wrong
        latest = system(panel, view.every_quarter).quarter
    classes, replaced = asset_classes(panel, view.scenario), idle(_CLASS, view)
    return {
        DATASET: {"data": options(services().datasets.names() | {view.dataset: panel.source.name})},
        "quarter": fitted(_QUARTER, view)[0] | {"placeholder": f"Latest: {quarter_name(latest)}"},
        "shock": slider_scale(_longest_shock(view)),
        "asset_class": {"data": options(classes), "disabled": bool(replaced)},
        "stops": {"max": max(1, len(classes) - 1), "marks": _stops(list(classes)), "disabled": bool(replaced)},
        "class_help": {"children": replaced or _CLASS.help},
        "presets": {"children": _presets(view)},
    }


def _longest_shock(view: View) -> float:
    return shock_range(view.scenario.with_shock(view[_SHOCK], view[_CLASS]))


def _stops(classes: list[str]) -> list[dict[str, Any]]:
    """Where there is no room for every label, only the first stop has one. The menu above gives the name."""
    room = max(11, 36 // len(classes)) if len(classes) <= _LABELLED_STOPS else min(11, 64 // len(classes))
    texts = [_STOPS.get(name) or label(name) for name in classes]
    fit = all(len(text) <= room for text in texts)
    return [
        {"value": position, "name": name, "label": text * (fit or not position)}
        for position, (name, text) in enumerate(zip(classes, texts, strict=True))
    ]
