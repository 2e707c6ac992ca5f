"""Controls for settings. `assets/modules/link/controls.mjs` keeps each in step with its parameter.

A control's id says which parameter it sets and how its value is written there:

    percent   a number that the link has as a fraction
    text      as it is; empty for the default
    list      a parameter for each item
    stop      a position on a slider, whose mark has the text under `name`
    pair:NAME a rate, which the link has in a list as NAME=0.05

A box is for text, and says what it `takes`. A field for numbers would drop the "bp" of "50bp", and clip 150 to 100.
"""

import json
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import dash_mantine_components as dmc
from dash import ALL, html

from contagion.analysis.settings.kinds import Count, Kind, Number, Rate
from contagion.analysis.settings.setting import Setting
from contagion.analysis.wording import rate
from contagion.engine.models import MODELS
from contagion.web.widgets.slots import aria, data

REPORTED_CONTROLS = [{"control": ALL, "part": part, "form": ALL} for part in ("box", "select", "switch")]
"""Those whose changes Dash reports. The script watches sliders itself, since a callback for each step slows a drag."""

# Not `autoSelectOnBlur`: the Tab key would choose a menu's value again in passing, and so clear an optional one.
SEARCHING: dict[str, Any] = {
    "searchable": True,
    "filter": {"function": "looseMatch"},
    "nothingFoundMessage": "No match",
}

_LONGEST_MENU = 500


def control_id(key: str, part: str, form: str = "text") -> dict[str, str]:
    return {"control": key, "part": part, "form": form}


def help_id(key: str) -> dict[str, str]:
    return {"help": key}


def rate_slider(setting: Setting, most: float | None = None, idle: str = "") -> Any:
    """A slider up to `most`, under a box that takes any value in range. One that is `idle` says why."""
    kind = setting.kind if isinstance(setting.kind, Rate) else Rate()
    identity, named = control_id(setting.key, "box", "percent"), aria(label=f"{setting.label}, in per cent")
    box = _box(identity, kind, size="xs", className="value", disabled=bool(idle), placeholder=setting.unset, **named)
    scale = slider_scale(most or kind.most, kind.least)
    if kind.open and scale["max"] == 100 * kind.most:
        scale = slider_scale(0.9 * kind.most, kind.least) | {"step": 1}
    return labelled(setting, box, slider(setting, "percent", disabled=bool(idle), **scale), idle)


def slider_scale(most: float, least: float = 0.0) -> dict[str, Any]:
    """Round steps up to `most`, in per cent. A setting that cannot be zero starts at the first step."""
    step = round(most, 6)
    start = step if least else 0
    marks = [{"value": value, "label": rate(round(value / 100, 8))} for value in (start, 50 * step, 100 * step)]
    return {"min": start, "max": 100 * step, "step": step if most <= 1 else 5, "marks": marks}


def slider(setting: Setting, form: str, **properties: Any) -> Any:
    identity = control_id(setting.key, "slider", form)
    return dmc.Slider(id=identity, thumbLabel=setting.label, updatemode="drag", label=None, size="sm", **properties)


def labelled(setting: Setting, value: Any, control: Any, idle: str = "") -> Any:
    """A control under its name and value, and over its line of help, which a callback can change."""
    return html.Div(
        [
            html.Div([html.Span(setting.label), value], className="control-name"),
            control,
            html.P(idle or setting.help, id=help_id(setting.key), className="help"),
        ],
        className="control",
    )


def select(setting: Setting, choices: Mapping[str, str] | None = None, /, **properties: Any) -> Any:
    """A menu of `choices`, which are labels by value. A callback can supply them later, as `data=options(…)`."""
    defaults = {
        "data": options(choices or {}),
        "allowDeselect": False,
        "limit": _LONGEST_MENU,
        "clearSearchOnFocus": True,
    }
    return dmc.Select(id=control_id(setting.key, "select"), **(_field(setting) | SEARCHING | defaults | properties))


def model_menu(setting: Setting) -> Any:
    names = {key: model.name for key, model in MODELS.items()}
    return select(setting, names, searchable=False, **optional(setting))


def optional(setting: Setting) -> dict[str, Any]:
    """The properties of a menu that may be left empty, if this one may."""
    clearable = {"allowDeselect": True, "clearable": True, "clearButtonProps": aria(label="Clear")}
    return {"placeholder": setting.unset, **clearable} if setting.unset else {}


def several(setting: Setting, **properties: Any) -> Any:
    identity = control_id(setting.key, "select", "list")
    return dmc.MultiSelect(id=identity, limit=100, **(_field(setting) | SEARCHING | properties))


def switch(setting: Setting, choices: Mapping[str, str], **properties: Any) -> Any:
    """A few choices, all in view."""
    identity = control_id(setting.key, "switch")
    buttons = dmc.SegmentedControl(
        id=identity, data=options(choices), size="xs", **aria(label=setting.label), **properties
    )
    return labelled(setting, None, buttons)


def number_box(setting: Setting, **properties: Any) -> Any:
    """For a count, a number or a rate."""
    defaults = {"placeholder": setting.unset, "inputWrapperOrder": ["label", "input", "error", "description"]}
    return _box(control_id(setting.key, "box"), setting.kind, **(_field(setting) | defaults | properties))


def rate_of_each(setting: Setting, each: Rate, names: Mapping[str, str], rates: Mapping[str, float]) -> list[Any]:
    """A box for each of `names`, which is empty where the name has no rate."""
    return [
        _box(
            control_id(setting.key, "box", f"pair:{name}"),
            replace(each, optional=True),
            label=label,
            value=rate(rates[name]) if name in rates else "",
            size="xs",
            className="pair",
            placeholder="%",
            **aria(label=f"{setting.label}: {label}, in per cent"),
        )
        for name, label in names.items()
    ]


def options(choices: Mapping[str, str]) -> list[dict[str, str]]:
    return [{"value": value, "label": label} for value, label in choices.items()]


def _box(identity: dict[str, str], kind: Kind, **properties: Any) -> Any:
    described = {"errorProps": {"role": "alert"}, **data(takes=_takes(kind))}
    return dmc.TextInput(id=identity, debounce=True, autoComplete="off", **described, **properties)


def _takes(kind: Kind) -> str:
    """As `assets/modules/link/typed.mjs` reads it."""
    takes: dict[str, Any]
    if isinstance(kind, Rate):
        takes = {"kind": "percent", "below": kind.open, "optional": kind.optional}
    elif isinstance(kind, Number):
        takes = {"kind": "number", "word": kind.word}
    elif isinstance(kind, Count):
        takes = {"kind": "whole", "word": kind.everything}
    else:
        raise TypeError(f"A box takes no {type(kind).__name__}.")
    return json.dumps(takes | {"least": kind.least, "most": kind.most})


def _field(setting: Setting) -> dict[str, Any]:
    order = ["label", "input", "description"]
    return {"label": setting.label, "description": setting.help, "inputWrapperOrder": order, "size": "xs"}
