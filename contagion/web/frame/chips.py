"""A chip for each setting that differs from its default, so that none is in force unseen. A click removes it."""

from collections.abc import Sequence
from typing import Any

from dash import html

from contagion.analysis.banks.by_bank import BANK
from contagion.analysis.cautions import bank_name
from contagion.analysis.settings.availability import models
from contagion.analysis.settings.kinds import Choice, Rate, RatesByName, Switch, link_values
from contagion.analysis.settings.setting import Setting
from contagion.analysis.system import system_or_gap
from contagion.analysis.wording import rate
from contagion.engine.models import MODELS
from contagion.web.answering.pinning import PINNED
from contagion.web.answering.view import BROWSER_SETTINGS, View
from contagion.web.frame.setting_controls import choices, idle
from contagion.web.widgets.exhibits import HIDDEN
from contagion.web.widgets.links import sets

_MOST_NAMED = 3


def with_chips(own: Sequence[Setting]) -> list[Setting]:
    """The settings that have a chip on a page with these of its `own`, which may restate one of the scenario's."""
    return list({each.key: each for each in (*BROWSER_SETTINGS.values(), *own, HIDDEN) if each is not PINNED}.values())


def chips(view: View, own: Sequence[Setting]) -> list[Any]:
    return [_chip(each, view) for each in with_chips(own) if view[each] != each.default]


def _chip(setting: Setting, view: View) -> Any:
    names, reason = _value_names(setting, view), idle(setting, view)
    if len(names) > _MOST_NAMED:
        words = f"{', '.join(names[: _MOST_NAMED - 1])} and {len(names) - _MOST_NAMED + 1} more"
    else:
        words = ", ".join(names)
    return html.Button(
        [html.Span(setting.label), " ", html.B(words)],
        className="chip idle" if reason else "chip",
        title=f"{reason} Click to remove “{words}”.".strip(),
        **sets(**{setting.key: None}),
    )


def _value_names(setting: Setting, view: View) -> list[str]:
    """As the setting's control calls them."""
    value, kind, named = view[setting], setting.kind, choices(setting, view)
    if setting is BANK:
        return [bank_name(view.panel, value, system_or_gap(view.panel, view.scenario).quarter)]
    if isinstance(kind, Rate):
        return [rate(value)]
    if isinstance(kind, Switch):
        return [kind.on if value else kind.off]
    if isinstance(kind, RatesByName):
        return [f"{named.get(name, name)} {rate(share)}" for name, share in value]
    if isinstance(kind, Choice) and kind.names is MODELS:
        named = models()
    texts = link_values(value) if isinstance(value, tuple) else [kind.write(value)]
    return [named.get(each) or each.replace("_", " ") for each in texts]
