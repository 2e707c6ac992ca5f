"""Controls for settings. None needs a callback: `assets/link.js` keeps each in step with its link parameter.

A control's id says which parameter it sets and how its value is written there:

    percent   a number that the link has as a fraction
    text      as it is; empty for the default
    list      a parameter for each item
    stop      a position on a slider, whose mark has the text under `name`
"""

from collections.abc import Mapping
from typing import Any

import dash_mantine_components as dmc
from dash import ALL, html

from contagion.analysis.kinds import Count, Rate
from contagion.analysis.setting import Setting
from contagion.engine.models import MODELS
from contagion.report.text import rate
from contagion.web.widgets.slots import aria

EVERY_CONTROL = {"control": ALL, "part": ALL, "form": ALL}

# Not `autoSelectOnBlur`: the Tab key would choose a menu's value again in passing, and so clear an optional one.
SEARCHING: dict[str, Any] = {
    "searchable": True,
    "filter": {"function": "looseMatch"},
    "nothingFoundMessage": "No match",
}

_LONGEST_MENU = 500


def control_id(key: str, part: str, form: str = "text") -> dict[str, str]:
    return {"control": key, "part": part, "form": form}


def rate_slider(setting: Setting, most: float = 1.0) -> Any:
    """A slider up to `most`, under a box that takes any value in range."""
    kind = setting.kind if isinstance(setting.kind, Rate) else Rate()
    box = dmc.NumberInput(
        id=control_id(setting.key, "box", "percent"),
        min=100 * kind.least,
        max=100 * kind.most,
        suffix="%",
        allowedDecimalSeparators=[".", ","],
        debounce=True,
        hideControls=True,
        selectAllOnFocus=True,
        size="xs",
        className="value",
        **aria(label=f"{setting.label}, in per cent"),
    )
    return labelled(setting, box, slider(setting, "percent", **slider_scale(most, kind.least)))


def slider_scale(most: float, least: float = 0.0) -> dict[str, Any]:
    """A hundred steps up to `most`, in per cent. A setting that cannot be zero starts at the first step."""
    step = round(most, 6)
    start = step if least else 0
    marks = [{"value": value, "label": rate(round(value / 100, 8))} for value in (start, 50 * step, 100 * step)]
    return {"min": start, "max": 100 * step, "step": step, "marks": marks}


def slider(setting: Setting, form: str, **properties: Any) -> Any:
    identity = control_id(setting.key, "slider", form)
    return dmc.Slider(id=identity, thumbLabel=setting.label, updatemode="drag", label=None, size="sm", **properties)


def labelled(setting: Setting, value: Any, control: Any) -> Any:
    """A control under its name and value, and over its line of help, which has the id `<key>-help`."""
    return html.Div(
        [
            html.Div([html.Span(setting.label), value], className="control-name"),
            control,
            html.P(setting.help, id=f"{setting.key}-help", className="help"),
        ],
        className="control",
    )


def select(setting: Setting, choices: Mapping[str, str] | None = None, /, **properties: Any) -> Any:
    """A menu of `choices`, which are labels by value. A section can supply them later, as `data=options(…)`."""
    defaults = {
        "data": options(choices or {}),
        "allowDeselect": False,
        "limit": _LONGEST_MENU,
        "clearSearchOnFocus": True,
    }
    return dmc.Select(id=control_id(setting.key, "select"), **(_field(setting) | SEARCHING | defaults | properties))


def model_menu(setting: Setting) -> Any:
    return select(setting, {key: model.name for key, model in MODELS.items()}, searchable=False)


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


def whole_number(setting: Setting, **properties: Any) -> Any:
    kind = setting.kind if isinstance(setting.kind, Count) else Count(0, 2**53 - 1)
    defaults = {"min": kind.least, "max": kind.most, "allowDecimal": False, "debounce": True, "hideControls": True}
    return dmc.NumberInput(id=control_id(setting.key, "box"), **(_field(setting) | defaults | properties))


def options(choices: Mapping[str, str]) -> list[dict[str, str]]:
    return [{"value": value, "label": label} for value, label in choices.items()]


def _field(setting: Setting) -> dict[str, Any]:
    order = ["label", "input", "description"]
    return {"label": setting.label, "description": setting.help, "inputWrapperOrder": order, "size": "xs"}
