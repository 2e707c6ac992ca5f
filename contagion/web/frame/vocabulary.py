"""What the browser is told of each setting, so that its chip and its fate on another dataset follow from that."""

from collections.abc import Sequence
from typing import Any

from contagion.analysis.banks.by_bank import BANK
from contagion.analysis.settings.kinds import (
    Choice,
    Name,
    Names,
    Number,
    Quarter,
    Rate,
    RatesByName,
    Several,
    link_values,
)
from contagion.analysis.settings.setting import Setting
from contagion.data.schema import EXTERNAL, NAMED_CLASSES
from contagion.web.answering.pinning import PINNED
from contagion.web.answering.view import BROWSER_SETTINGS, View
from contagion.web.frame.fitting import choices, idle
from contagion.web.widgets.slots import HIDDEN, Properties

IN_FORCE = Properties("in-force", ("data",))

_FORMS = {Rate: "percent", Number: "number", Quarter: "quarter", RatesByName: "pairs"}
_NEED_COLUMNS = ("fill_in", "hurdle")
_PORTABLE = {"asset_class": [EXTERNAL, *NAMED_CLASSES]}


def vocabulary(own: Sequence[Setting]) -> dict[str, dict[str, Any]]:
    """The scenario's settings and a page's `own`, by key, as `assets/modules/link/state.mjs` takes them."""
    scenario = BROWSER_SETTINGS.values()
    return {
        setting.key: {
            "label": setting.label,
            "default": [] if setting.default in {None, ""} else link_values(setting.default),
            "form": _FORMS.get(type(setting.kind), "text"),
            "scenario": setting in scenario,
            "chip": setting is not BANK or setting in own,
            "portable": _PORTABLE.get(setting.key, []) if _is_of_one_dataset(setting) else None,
        }
        for setting in (*scenario, BANK, *own, HIDDEN)
        if setting is not PINNED
    }


def in_force(view: View) -> dict[str, Any]:
    """For the chips: the names of values that the sidebar has no menu for, and why any setting has no effect."""
    settings = (*BROWSER_SETTINGS.values(), HIDDEN)
    names = {each.key: choices(each, view) for each in settings if each.place == "stress" or each is HIDDEN}
    return {"data": {"names": names, "idle": {each.key: idle(each, view) for each in settings}}}


def _is_of_one_dataset(setting: Setting) -> bool:
    kind = setting.kind
    named_by_data = isinstance(kind, Name | Names | Quarter) and not isinstance(kind, Choice | Several)
    return named_by_data or setting.key in _NEED_COLUMNS
