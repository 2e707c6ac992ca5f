"""Two scenarios side by side, from the rows of `compare`."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from contagion.analysis.cautions import MATERIAL, bank_name
from contagion.analysis.lead_model import lead_model, past_tipping_point
from contagion.analysis.scenario import SETTINGS, SHOCK_FIELDS, STRESS_FIELDS, Scenario
from contagion.analysis.settings.failing import failing_names
from contagion.analysis.settings.kinds import RatesByName
from contagion.analysis.system import ACCURACY
from contagion.analysis.wording import class_name, listing, percent, quarter_name, rate
from contagion.data.panel import Panel
from contagion.engine.models import MODELS
from contagion.report.basis import dataset_name, source_line
from contagion.report.drawing.chart import FIRST_ROUND, LOSS, PALETTE, Line, Picture, Style, Table
from contagion.report.drawing.grouped_bars import grouped_bars
from contagion.report.text import banks_among, in_words, joined, model_name, model_names, money, percent_span, span

PINNED, CURRENT = Style("Pinned", PALETTE[5], 8.0), Style("Current", PALETTE[2], 8.0)


class Side(NamedTuple):
    """One of the two scenarios, and the data that it runs on."""

    panel: Panel
    scenario: Scenario


def compared_model(pinned: Side, current: Side, asked: str | None = None) -> str:
    """The lead model, from among those that both scenarios run, and that are past their tipping point in neither."""
    shared = [key for key in current.scenario.models if key in pinned.scenario.models] or pinned.scenario.models
    steady = [key for key in shared if not past_tipping_point(*pinned, key)] or shared
    return lead_model(current.panel, replace(current.scenario, models=tuple(steady)), asked)


def headline(table: pd.DataFrame, model: str) -> str:
    """Which way the loss moves, and the two figures under the lead `model`."""
    pinned, current = _halves(table)
    change = current["loss_change"]
    if change.abs().max() <= ACCURACY:
        return f"The two scenarios cost the same share of equity under {model_names(change.index, change)}."
    rises, falls = change > ACCURACY, change < -ACCURACY
    if rises.any() and falls.any():
        direction = f"more under {_models(rises)} and less under {_models(falls)}"
    else:
        direction = f"more under {_models(rises)}" if rises.any() else f"less under {_models(falls)}"
    differ = (n for n in (1, 2, 3, 4) if percent(pinned["loss"][model], n) != percent(current["loss"][model], n))
    digits = next(differ, 1)
    now, before = (percent(half["loss"][model], digits) for half in (current, pinned))
    return (
        f"As a share of equity, the current scenario costs {direction}. "
        f"Under {model_name(model)} it costs {now}, against {before}."
    )


def details(pinned: Side, current: Side, table: pd.DataFrame, cautions: Sequence[pd.DataFrame]) -> list[str]:
    """What differs, and what a reader must be told of the pinned scenario alone, from each side's `cautions`."""
    theirs, ours = (warned.loc[warned["weight"] >= MATERIAL, "text"].tolist() for warned in cautions)
    warnings = " ".join(warning for warning in theirs if warning not in ours)
    return [_changes(pinned, current, table), f"Of the pinned scenario: {warnings}" if warnings else ""]


def losses(pinned: Side, current: Side, table: pd.DataFrame) -> Picture:
    series = [
        Line(style, np.array([half["first_round"].iloc[0], *half["loss"]]))
        for style, half in zip((PINNED, CURRENT), _halves(table), strict=True)
    ]
    names = [FIRST_ROUND.name, *(MODELS[key].name for key in table["model"].unique())]
    return Picture(
        title="Equity lost in each scenario",
        figure=grouped_bars(names, series, [list(map(percent, line.y)) for line in series], LOSS),
        legend=[PINNED, CURRENT],
        numbers=table,
        drawn={
            "Scenario": table["scenario"].str.capitalize(),
            "Model": [MODELS[key].name for key in table["model"]],
            LOSS.title: table["loss"],
            FIRST_ROUND.name: table["first_round"],
        },
        note=_changes(pinned, current, table),
        source=_sources(pinned, current, table),
    )


def side_by_side(pinned: Side, current: Side, table: pd.DataFrame) -> Table:
    """What each scenario assumes, and what it costs."""
    shown = [
        name
        for name in (STRESS_FIELDS if current.scenario.stressed else SHOCK_FIELDS)
        if getattr(current.scenario, name) not in ("", ())
    ]
    always = {"Quarter", *(SETTINGS[name].label for name in (*shown, "recovery"))}
    rows = [row for row in _assumed(pinned, current, table) if row[0] in always or row[1] != row[2]]
    before, now = map(_results, (pinned, current), _halves(table))
    return Table(
        title="The two scenarios",
        headers=["Scenario", PINNED.name, CURRENT.name],
        rows=[*rows, *((name, before[name], now[name]) for name in before)],
        labels=3,
        numbers=table,
        note="Ranges run from the mildest model to the harshest, and are not likely ranges.",
        source=_sources(pinned, current, table),
    )


def _halves(table: pd.DataFrame) -> list[pd.DataFrame]:
    return [half.set_index("model") for _, half in table.groupby("scenario", sort=False)]


def _assumed(pinned: Side, current: Side, table: pd.DataFrame) -> list[tuple[str, str, str]]:
    before, now = map(_settings, (pinned, current), _halves(table))
    if before["Dataset"] == now["Dataset"] and pinned.panel.digest != current.panel.digest:
        now["Dataset"] = "another of that name"
    return [(name, before[name], now[name]) for name in before]


def _settings(side: Side, half: pd.DataFrame) -> dict[str, str]:
    """Each setting that bears on one quarter's result, as it is read."""
    quarter = half["quarter"].iloc[0]
    rest = {
        setting.label: _written(side, name, quarter)
        for name, setting in SETTINGS.items()
        if name not in {"quarter", "start", "end"}
    }
    return {"Dataset": dataset_name(side.panel), "Quarter": quarter_name(quarter), **rest}


def _written(side: Side, name: str, quarter: str) -> str:
    (panel, scenario), setting = side, SETTINGS[name]
    value = getattr(scenario, name)
    if name in (SHOCK_FIELDS if scenario.stressed else ("severity",)):
        return "none"
    if value in (None, "", ()) and name != "top":
        return setting.unset.lower() or "none"
    writers: dict[str, Callable[[Any], str]] = {
        "asset_class": class_name,
        "only_banks": lambda banks: listing(bank_name(panel, bank, quarter) for bank in banks),
        "only_countries": listing,
        "fail": lambda _: listing(failing_names(panel, scenario)),
        "top_at": quarter_name,
        "fill_in": lambda on: "on" if on else "off",
        "method": lambda word: word.replace("-", " "),
    }
    if isinstance(setting.kind, RatesByName):
        return listing(f"{rate(share)} in {class_name(held)}" for held, share in value)
    return writers[name](value) if name in writers else in_words(setting, value)


def _changes(pinned: Side, current: Side, table: pd.DataFrame) -> str:
    changes = [
        f"{name.lower()} from {old} to {new}" for name, old, new in _assumed(pinned, current, table) if old != new
    ]
    if not changes:
        return "No setting differs yet. Change any control, and the pinned scenario stays as it is."
    return joined(f"Changed: {'; '.join(changes)}.", _break_between(pinned, current, table))


def _break_between(pinned: Side, current: Side, table: pd.DataFrame) -> str:
    first, last = table["quarter"].min(), table["quarter"].max()
    breaks = [each for side in (pinned, current) for each in side.panel.breaks(side.scenario.interbank)]
    if not (between := [each for each in breaks if first < each.quarter <= last]):
        return ""
    what = "a break" if all(each.known for each in between) else "a suspected break"
    when = listing(dict.fromkeys(quarter_name(each.quarter) for each in between), 3)
    return f"The two quarters are not like for like, because of {what} in the data in {when}."


def _results(side: Side, half: pd.DataFrame) -> dict[str, str]:
    lost = half["loss"] * half["equity"]
    return {
        "Equity lost": percent_span(half["loss"]),
        "In money": span(lambda amount: money(amount, side.panel.unit), lost.min(), lost.max()),
        "Banks that fail": span(
            lambda share: str(banks_among(share, half["banks"].iloc[0])), *half["defaults"].agg(["min", "max"])
        ),
    }


def _models(chosen: "pd.Series[bool]") -> str:
    return model_names(chosen.index[chosen], chosen)


def _sources(pinned: Side, current: Side, table: pd.DataFrame) -> str:
    before, now = (source_line(side.panel, half) for side, half in zip((pinned, current), _halves(table), strict=True))
    return now if before == now else f"{now} {before.replace('Source', 'Pinned', 1)}"
