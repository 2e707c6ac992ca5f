"""Two scenarios side by side, from the rows of `compare`."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from contagion.analysis.scenario import SETTINGS, Scenario
from contagion.analysis.system import ACCURACY
from contagion.data.panel import Panel
from contagion.engine.models import MODELS
from contagion.report.basis import bank_name, cautions, caveat, dataset_name, source_line
from contagion.report.drawing.chart import FIRST_ROUND, LOSS, PALETTE, Line, Picture, Style, Table
from contagion.report.drawing.grouped_bars import grouped_bars
from contagion.report.text import (
    class_name,
    listing,
    model_name,
    model_names,
    money,
    percent,
    percent_span,
    quarter_name,
    span,
)

PINNED, CURRENT = Style("Pinned", PALETTE[5], 8.0), Style("Current", PALETTE[2], 8.0)


class Side(NamedTuple):
    """One of the two scenarios, and the data that it runs on."""

    panel: Panel
    scenario: Scenario


def headline(table: pd.DataFrame) -> str:
    """Which way the loss moves, and under which model it moves most."""
    pinned, current = _halves(table)
    change = current["loss_change"]
    if change.abs().max() <= ACCURACY:
        return "The two scenarios cost the same share of equity under every model."
    rises, falls = change > ACCURACY, change < -ACCURACY
    if rises.any() and falls.any():
        direction = f"more under {_models(rises)} and less under {_models(falls)}"
    else:
        direction = f"more under {_models(rises)}" if rises.any() else f"less under {_models(falls)}"
    widest = str(change.abs().round(9).idxmax())
    digits = next(
        (n for n in (1, 2, 3) if percent(pinned["loss"][widest], n) != percent(current["loss"][widest], n)), 4
    )
    now, before = (percent(half["loss"][widest], digits) for half in (current, pinned))
    return (
        f"As a share of equity, the current scenario costs {direction}. "
        f"Under {model_name(widest)} it costs {now}, against {before}."
    )


def details(pinned: Side, current: Side, table: pd.DataFrame) -> list[str]:
    """The settings that differ, and then what a reader must be told of the pinned scenario alone."""
    changes = [
        f"{name.lower()} from {old} to {new}" for name, old, new in _assumed(pinned, current, table) if old != new
    ]
    if not changes:
        return ["No setting differs yet. Change any control, and the pinned scenario stays as it is."]
    theirs, ours = (
        [caveat(side.panel), *cautions(*side, half)]
        for side, half in zip((pinned, current), _halves(table), strict=True)
    )
    warnings = " ".join(warning for warning in theirs if warning and warning not in ours)
    return [f"Changed: {'; '.join(changes)}.", *([f"Of the pinned scenario: {warnings}"] if warnings else [])]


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
        note=details(pinned, current, table)[0],
        source=_sources(pinned, current, table),
    )


def side_by_side(pinned: Side, current: Side, table: pd.DataFrame) -> Table:
    """What each scenario assumes, and what it costs."""
    always = {"Quarter", *(SETTINGS[name].label for name in ("shock", "asset_class", "recovery"))}
    rows = [row for row in _assumed(pinned, current, table) if row[0] in always or row[1] != row[2]]
    before, now = map(_results, (pinned, current), _halves(table))
    return Table(
        title="The two scenarios",
        headers=["Scenario", PINNED.name, CURRENT.name],
        rows=[*rows, *((name, before[name], now[name]) for name in before)],
        labels=3,
        numbers=table,
        note="Ranges run from the mildest model to the harshest.",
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
    panel, scenario = side
    written = {name: setting.kind.write(getattr(scenario, name)) for name, setting in SETTINGS.items()}
    written |= {
        "asset_class": class_name(scenario.asset_class),
        "only_banks": listing(bank_name(panel, bank) for bank in scenario.only_banks) or "none chosen",
        "only_countries": listing(scenario.only_countries) or "none chosen",
        "top_at": quarter_name(scenario.top_at) if scenario.top_at else "each quarter",
        "fill_in": "on" if scenario.fill_in else "off",
    }
    rest = {SETTINGS[name].label: text for name, text in written.items() if name not in {"quarter", "start", "end"}}
    return {"Dataset": dataset_name(panel), "Quarter": quarter_name(half["quarter"].iloc[0]), **rest}


def _results(side: Side, half: pd.DataFrame) -> dict[str, str]:
    lost = half["loss"] * half["equity"]
    return {
        "Equity lost": percent_span(half["loss"]),
        "In money": span(lambda amount: money(amount, side.panel.unit), lost.min(), lost.max()),
        "Banks in default": percent_span(half["defaults"]),
    }


def _models(chosen: "pd.Series[bool]") -> str:
    return model_names(chosen.index[chosen], chosen)


def _sources(pinned: Side, current: Side, table: pd.DataFrame) -> str:
    before, now = (source_line(side.panel, half) for side, half in zip((pinned, current), _halves(table), strict=True))
    return now if before == now else f"{now} {before.replace('Source', 'Pinned', 1)}"
