"""A setting's control, made from its declaration, and the properties of it that follow the dataset and the link."""

from collections.abc import Sequence
from typing import Any

from dash import Output, html

from contagion.analysis.settings.kinds import Count, Names, Number, Quarter, Rate, RatesByName, Switch
from contagion.analysis.settings.setting import Setting
from contagion.analysis.wording import quarter_name
from contagion.data.short_names import short_names
from contagion.web.answering.view import View
from contagion.web.widgets import controls
from contagion.web.widgets.controls import control_id, help_id, options
from contagion.web.widgets.slots import aria


def control(setting: Setting, view: View, most: float | None = None) -> Any:
    """`most` is where a slider ends, if that is short of the setting's own limit."""
    kind, (identity, names), values = setting.kind, _parts(setting)[0], _properties(setting, view)
    now = {name: values[key] for name, key in names.items()}
    if _has_slider(setting):
        return controls.rate_slider(setting, most, idle(setting, view))
    if isinstance(kind, Switch):
        return controls.switch(setting, {"false": kind.off, "true": kind.on}, fullWidth=True)
    if isinstance(kind, RatesByName):
        boxes = html.Fieldset(id=identity, className="pairs", **aria(label=setting.label), **now)
        return controls.labelled(setting, None, boxes)
    if isinstance(kind, Names):
        return controls.several(setting, placeholder=setting.unset, **now)
    if not _is_menu(setting):
        return controls.number_box(setting, **now)
    return controls.select(setting, **controls.optional(setting), **now)


def control_outputs(settings: Sequence[Setting]) -> list[Output]:
    """The outputs of a callback that keeps these controls up to date, by returning `control_values`."""
    return [Output(identity, name) for each in settings for identity, names in _parts(each) for name in names]


def control_values(settings: Sequence[Setting], view: View) -> list[Any]:
    values = []
    for setting in settings:
        properties = _properties(setting, view)
        values += [properties[key] for _, names in _parts(setting) for key in names.values()]
    return values


def idle(setting: Setting, view: View) -> str:
    return setting.idle(view.panel, view.scenario) if setting.idle else ""


def choices(setting: Setting, view: View) -> dict[str, str]:
    """What a menu calls each value."""
    if isinstance(setting.kind, Quarter):
        return {quarter: quarter_name(quarter) for quarter in reversed(view.panel.quarters)}
    named = setting.choices(view.panel, view.scenario) if setting.choices else {}
    if setting.key == "only_bank":
        return dict(zip(named, short_names(list(named.values()), list(named)), strict=True))
    return named


def _parts(setting: Setting) -> list[tuple[dict[str, str], dict[str, str]]]:
    """The id of each component of a control, and which of `_properties` goes into which of its own."""
    key, kind, disabled = setting.key, setting.kind, {"disabled": "disabled"}
    help_line = help_id(key), {"children": "help"}
    if _has_slider(setting):
        return [*((control_id(key, part, "percent"), disabled) for part in ("slider", "box")), help_line]
    if isinstance(kind, Switch):
        return [(control_id(key, "switch"), disabled), help_line]
    if isinstance(kind, RatesByName):
        return [({"pairs": key}, disabled | {"children": "boxes"}), help_line]
    if _is_menu(setting):
        identity = control_id(key, "select", "list" if isinstance(kind, Names) else "text")
        return [(identity, disabled | {"data": "options", "description": "help"})]
    return [(control_id(key, "box"), disabled | {"description": "help"})]


def _properties(setting: Setting, view: View) -> dict[str, Any]:
    """A control that would have no effect is disabled, and says why."""
    reason, named, kind = idle(setting, view), choices(setting, view), setting.kind
    boxes = (
        controls.rate_of_each(setting, kind.rate, named, dict(view[setting])) if isinstance(kind, RatesByName) else []
    )
    return {"options": options(named), "disabled": bool(reason), "help": reason or setting.help, "boxes": boxes}


def _has_slider(setting: Setting) -> bool:
    """A slider cannot show that there is no value, and is more than a seldom used setting needs."""
    return isinstance(setting.kind, Rate) and not setting.kind.optional and setting.place != "more"


def _is_menu(setting: Setting) -> bool:
    return bool(setting.choices) or not isinstance(setting.kind, Count | Number | Rate)
