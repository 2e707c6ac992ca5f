"""A setting's control, made from its declaration and fitted to the data."""

import json
from collections.abc import Sequence
from typing import Any

from contagion.analysis.settings.kinds import Count, Names, Number, Quarter, Rate, RatesByName, Switch
from contagion.analysis.settings.setting import Setting
from contagion.analysis.wording import quarter_name
from contagion.data.short_names import short_names
from contagion.web.answering.sections import Section, section
from contagion.web.answering.view import View
from contagion.web.widgets import controls
from contagion.web.widgets.controls import control_id, options
from contagion.web.widgets.slots import Properties, aria


def control(setting: Setting, view: View, most: float | None = None) -> Any:
    """`most` is where a slider ends, if that is short of the setting's own limit."""
    kind, (fit, *_) = setting.kind, fitted(setting, view)
    if _has_slider(setting):
        return controls.rate_slider(setting, most, idle(setting, view))
    if isinstance(kind, Switch):
        return controls.switch(setting, {"false": kind.off, "true": kind.on}, fullWidth=True)
    if isinstance(kind, RatesByName):
        return controls.rates_by_name(setting, kind.rate, **fit)
    if isinstance(kind, Names):
        return controls.several(setting, placeholder=setting.unset, **fit)
    if not _is_menu(setting):
        return controls.number_box(setting, **fit)
    optional = {"allowDeselect": True, "clearable": True, "clearButtonProps": aria(label="Clear")}
    return controls.select(setting, placeholder=setting.unset, **(optional if setting.unset else {}), **fit)


def fitting(name: str, settings: Sequence[Setting]) -> Section:
    """The section that keeps a page's own controls for `settings` fitted. Make it once, and list it with the others."""
    fit = section(*(part for each in settings for part in parts(each)), name=name, ahead=True)
    return fit(lambda view: [values for each in settings for values in fitted(each, view)])


def parts(setting: Setting) -> list[Properties]:
    """The properties of a `control` that depend on the dataset and on other settings."""
    key, kind = setting.key, setting.kind
    help_line = Properties(f"{key}-help", ("children",))
    if _has_slider(setting):
        return [*(Properties(control_id(key, part, "percent"), ("disabled",)) for part in ("slider", "box")), help_line]
    if isinstance(kind, Switch):
        return [Properties(control_id(key, "switch"), ("disabled",)), help_line]
    if isinstance(kind, RatesByName):
        return [Properties(f"{key}-pairs", ("data-choices", "disabled")), help_line]
    if _is_menu(setting):
        identity = control_id(key, "select", "list" if isinstance(kind, Names) else "text")
        return [Properties(identity, ("data", "disabled", "description"))]
    return [Properties(control_id(key, "box"), ("disabled", "description"))]


def fitted(setting: Setting, view: View) -> list[dict[str, Any]]:
    """The values of `parts`. A control that would have no effect is disabled, and says why."""
    reason, named = idle(setting, view), choices(setting, view)
    said = reason or setting.help
    values = {"data": options(named), "disabled": bool(reason), "description": said, "children": said}
    if isinstance(setting.kind, RatesByName):
        values["data-choices"] = json.dumps(named)
    return [{name: values[name] for name in part.names} for part in parts(setting)]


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


def _has_slider(setting: Setting) -> bool:
    """A slider cannot show that there is no value, and is more than a seldom used setting needs."""
    return isinstance(setting.kind, Rate) and not setting.kind.optional and setting.place != "more"


def _is_menu(setting: Setting) -> bool:
    return bool(setting.choices) or not isinstance(setting.kind, Count | Number | Rate)
