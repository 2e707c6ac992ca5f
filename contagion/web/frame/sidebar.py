"""The scenario's controls, which follow the reader from page to page, and the callback that fits them to the data."""

from collections.abc import Collection, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

import dash_mantine_components as dmc
from dash import Dash, Input, Output, html

from contagion.analysis.scenario import PAPER_SHOCKS, shock_range
from contagion.analysis.settings.availability import asset_classes
from contagion.analysis.settings.kinds import Name
from contagion.analysis.settings.setting import Setting
from contagion.analysis.system import system
from contagion.analysis.wording import class_name, quarter_name, rate
from contagion.data.schema import label
from contagion.errors import InputError
from contagion.web.answering import DATASET, View, computed
from contagion.web.answering.view import BROWSER_SETTINGS
from contagion.web.frame.setting_controls import choices, control, control_outputs, control_values, idle
from contagion.web.services import services
from contagion.web.widgets.controls import control_id, help_id, labelled, options, select, slider
from contagion.web.widgets.links import sets
from contagion.web.widgets.slots import aria

DATASET_SETTING = Setting(DATASET, "Dataset", Name(), "", "The balance sheets to study.")
PRESETS = "presets"
USUAL = ("quarter", "shock", "asset_class", "recovery")

_STOPS = {"external": "External", "derivatives": "Derivatives", "impaired_loans": "Impaired", "total_loans": "Loans"}
_LABELLED_STOPS = 4

_QUARTER, _SHOCK, _CLASS, _RECOVERY, _DENSITY = (
    BROWSER_SETTINGS[name] for name in ("quarter", "shock", "asset_class", "recovery", "density")
)
_FIRST = ("top", "top_at", "from", "to")
_MORE = sorted(
    (each for each in BROWSER_SETTINGS.values() if each.place == "more"), key=lambda each: each.key not in _FIRST
)
_COLLATERAL = ("haircut", "secured")
_DATES = ("quarter", "from", "to")
_PLAIN = (_SHOCK, _DENSITY, *_MORE)
# The controls that are more than their declarations, and their properties that follow the data.
_SPECIAL = {
    DATASET: (control_id(DATASET, "select"), ("data",)),
    "quarter": (control_id("quarter", "select"), ("data", "placeholder")),
    "asset_class": (control_id("asset_class", "select"), ("data", "disabled")),
    "stops": (control_id("asset_class", "slider", "stop"), ("max", "marks", "disabled")),
    "class_help": (help_id("asset_class"), ("children",)),
    PRESETS: ({"buttons": PRESETS}, ("children",)),
}


def sidebar(view: View, front: Collection[str], without: Collection[str], own: Sequence[Any]) -> Any:
    """The controls whose keys are in `front`, then the rest under More settings. Those `without` are hidden."""
    special = _special_properties(view)
    if "recovery" in front and _has_collateral(view):
        front = {*front, *(key for key in _COLLATERAL if not idle(BROWSER_SETTINGS[key], view))}
    named = {"label": None, "description": None, "className": "value wide", **aria(label="Asset class, by name")}
    stops = slider(_CLASS, "stop", min=0, step=1, **special["stops"])
    controls = {
        "quarter": control(replace(_QUARTER, unset=special["quarter"]["placeholder"]), view),
        PRESETS: html.Div(id=_SPECIAL[PRESETS][0], className="control", **special[PRESETS]),
        "shock": control(_SHOCK, view, longest_shock(view)),
        "asset_class": labelled(_CLASS, select(_CLASS, **named, **special["asset_class"]), stops, idle(_CLASS, view)),
        **{each.key: control(each, view) for each in (_RECOVERY, _DENSITY, *_MORE)},
    }
    shown, dates = [each for key, each in controls.items() if key in front], int("quarter" in front)
    more = [each for key, each in controls.items() if key not in front and key not in without]
    parts = [
        select(DATASET_SETTING, **special[DATASET]),
        *shown[:dates],
        *own,
        *shown[dates:],
        html.Details([html.Summary("More settings"), html.Div(more)], className="more"),
        html.Div([each for key, each in controls.items() if key in without and key not in front], hidden=True),
    ]
    # On a phone the controls are a sheet at the foot of the screen, so that a chart stays in view above them.
    handle = dmc.Checkbox(label="Change the scenario", className="handle")
    return html.Aside([handle, html.Div(parts, className="controls")], className="sidebar", **aria(label="Scenario"))


def _has_collateral(view: View) -> bool:
    """Where it has, the controls for it that have an effect come out from under More settings."""
    given = view.panel.exposures is not None and "collateral" in view.panel.exposures
    return given or bool(view.scenario.secured)


def longest_shock(view: View) -> float:
    """Where the shock's slider ends."""
    return shock_range(view.scenario.with_shock(view[_SHOCK], view[_CLASS]))


def connect(app: Dash) -> None:
    @app.callback(
        *(Output(identity, name) for identity, names in _SPECIAL.values() for name in names),
        *control_outputs(_PLAIN),
        Input("sidebar-request", "data"),
        prevent_initial_call=True,
    )
    @computed(ignores=("shock", "recovery", "density"), first=True)
    def fit_controls(view: View) -> list[Any]:
        special = _special_properties(view)
        own = (special[key][name] for key, (_, names) in _SPECIAL.items() for name in names)
        return [*own, *control_values(_PLAIN, view)]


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


def _special_properties(view: View) -> dict[str, dict[str, Any]]:
    panel, latest = view.panel, view.panel.quarters[-1]
    with suppress(InputError):  # the page's own callbacks say what is wrong
        latest = system(panel, view.every_quarter).quarter
    classes, replaced = asset_classes(panel, view.scenario), idle(_CLASS, view)
    return {
        DATASET: {"data": options(services().datasets.names() | {view.dataset: panel.source.name})},
        "quarter": {"data": options(choices(_QUARTER, view)), "placeholder": f"Latest: {quarter_name(latest)}"},
        "asset_class": {"data": options(classes), "disabled": bool(replaced)},
        "stops": {"max": max(1, len(classes) - 1), "marks": _stops(list(classes)), "disabled": bool(replaced)},
        "class_help": {"children": replaced or _CLASS.help},
        PRESETS: {"children": _presets(view)},
    }


def _stops(classes: list[str]) -> list[dict[str, Any]]:
    """Where there is no room for every label, only the first stop has one. The menu above gives the name."""
    room = max(11, 36 // len(classes)) if len(classes) <= _LABELLED_STOPS else min(11, 64 // len(classes))
    texts = [_STOPS.get(name) or label(name) for name in classes]
    fit = all(len(text) <= room for text in texts)
    return [
        {"value": position, "name": name, "label": text if fit or not position else ""}
        for position, (name, text) in enumerate(zip(classes, texts, strict=True))
    ]
