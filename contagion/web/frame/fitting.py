"""A setting's control, made from its declaration and fitted to the data."""

from typing import Any

from contagion.analysis.kinds import Count, Names, Quarter, Rate, Switch
from contagion.analysis.setting import Setting
from contagion.report.text import quarter_name
from contagion.web.answering.view import View
from contagion.web.widgets import controls
from contagion.web.widgets.controls import control_id, options
from contagion.web.widgets.slots import Properties, aria


def control(setting: Setting, view: View) -> Any:
    kind, (fit, *_) = setting.kind, fitted(setting, view)
    if isinstance(kind, Rate):
        return controls.rate_slider(setting)
    if isinstance(kind, Switch):
        return controls.switch(setting, {"false": kind.off, "true": kind.on}, fullWidth=True)
    if isinstance(kind, Names):
        return controls.several(setting, placeholder=setting.unset, **fit)
    if not _is_menu(setting):
        return controls.whole_number(setting, **fit)
    optional = {"allowDeselect": True, "clearable": True, "clearButtonProps": aria(label="Clear")}
    return controls.select(setting, placeholder=setting.unset, **(optional if setting.unset else {}), **fit)


def parts(setting: Setting) -> list[Properties]:
    """The properties of a `control` that depend on the dataset and on other settings."""
    key, kind = setting.key, setting.kind
    help_line = Properties(f"{key}-help", ("children",))
    if isinstance(kind, Rate):
        return [*(Properties(control_id(key, part, "percent"), ("disabled",)) for part in ("slider", "box")), help_line]
    if isinstance(kind, Switch):
        return [Properties(control_id(key, "switch"), ("disabled",)), help_line]
    if _is_menu(setting):
        identity = control_id(key, "select", "list" if isinstance(kind, Names) else "text")
        return [Properties(identity, ("data", "disabled", "description"))]
    return [Properties(control_id(key, "box"), ("disabled", "description"))]


def fitted(setting: Setting, view: View) -> list[dict[str, Any]]:
    """The values of `parts`. A control that would have no effect is disabled, and says why."""
    panel, scenario = view.panel, view.scenario
    reason = setting.idle(panel, scenario) if setting.idle else ""
    if isinstance(setting.kind, Quarter):
        choices = {quarter: quarter_name(quarter) for quarter in reversed(panel.quarters)}
    else:
        choices = setting.choices(panel, scenario) if setting.choices else {}
    said = reason or setting.help
    values = {"data": options(choices), "disabled": bool(reason), "description": said, "children": said}
    return [{name: values[name] for name in part.names} for part in parts(setting)]


def _is_menu(setting: Setting) -> bool:
    return bool(setting.choices) or not isinstance(setting.kind, Count)
