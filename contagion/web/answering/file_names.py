"""What a download says of its scenario: in its name, in its columns, and under a picture."""

import hashlib
import re
from collections.abc import Collection
from typing import Any

import pandas as pd

from contagion.analysis.scenario import SETTINGS, SHOCK_FIELDS
from contagion.analysis.settings.kinds import link_values
from contagion.report.basis import credited
from contagion.web.answering.view import View

_ALWAYS_NAMED = (*SHOCK_FIELDS, "recovery")
_ALWAYS_IN_COLUMNS = (*_ALWAYS_NAMED, "density", "networks", "seed", "top")
_NAMED_BY_VALUE = ("asset_class", "quarter", "method")
_PLAIN_FROM_A_CHART = (*_ALWAYS_NAMED, "quarter", "start", "end", "models", "networks")
_LONGEST_WORDS = 100  # of a name, which file systems end at 255 bytes


def file_name(view: View, name: str) -> str:
    """A download is named after its dataset, and then `name`, which has the extension."""
    source = view.panel.source
    synthetic = "-synthetic" if source.synthetic and "synthetic" not in source.name.lower() else ""
    dataset = re.sub(r"\W+", "-", source.name.lower())[:60].strip("-") or "dataset"
    return f"{dataset}{synthetic}-{name}"


def scenario_name(view: View, ignored: Collection[str]) -> str:
    """The settings as part of a file's name. Where they are too many, a digest keeps two scenarios apart."""
    words = " ".join(
        f"{'' if name in _NAMED_BY_VALUE else SETTINGS[name].key} {SETTINGS[name].kind.write(value)}"
        for name, value in _stated(view, _ALWAYS_NAMED, ignored).items()
    )
    slug = re.sub(r"[^A-Za-z0-9.]+", "-", words.replace("%", "pct")).strip("-") or "data"
    if len(slug) <= _LONGEST_WORDS and words.isascii():
        return slug
    return f"{slug[:_LONGEST_WORDS].rstrip('-.')}-{hashlib.sha256(words.encode()).hexdigest()[:6]}"


def scenario_words(view: View, ignored: Collection[str]) -> str:
    """The settings that differ from their defaults, and that a chart's title, axes and source do not give away."""
    said = []
    for name, value in _stated(view, (), ignored).items():
        if name not in (*_PLAIN_FROM_A_CHART, "only_banks", "only_countries"):
            setting = SETTINGS[name]
            text = setting.kind.write(value)
            named = setting.choices(view.panel, view.scenario).get(text, text) if setting.choices else text
            said.append(f"{setting.label}: {named.replace('_', ' ').replace('=', ' ')}.")
    return " ".join(said)


def with_scenario(
    numbers: pd.DataFrame, view: View, ignored: Collection[str], cautions: Collection[str]
) -> pd.DataFrame:
    """`numbers`, and after them the dataset and the settings as a link writes them. The first row has the cautions."""
    settings = {
        f"scenario_{SETTINGS[name].key}": "; ".join(link_values(value)) if isinstance(value, tuple | None) else value
        for name, value in _stated(view, _ALWAYS_IN_COLUMNS, ignored).items()
    }
    first = [" ".join(cautions), *[""] * len(numbers)][: len(numbers)]
    added = {"dataset": credited(view.panel), **settings, "cautions": first}
    return numbers.assign(**{name: value for name, value in added.items() if name not in numbers})


def _stated(view: View, always: Collection[str], ignored: Collection[str]) -> dict[str, Any]:
    scenario = view.scenario
    wanted = {*always, *scenario.changed()} - set(SHOCK_FIELDS if scenario.stressed else ())
    return {
        name: getattr(scenario, name) for name, each in SETTINGS.items() if name in wanted and each.key not in ignored
    }
