"""Differences between results of `run`: between two models, and between two scenarios."""

from dataclasses import replace

import pandas as pd

from contagion.analysis.losses import run
from contagion.analysis.scenario import DEFAULT_SCENARIO, Scenario
from contagion.analysis.system import one_quarter
from contagion.compute.runtime import DEFAULT_RUNTIME, Runtime
from contagion.compute.stages import stage
from contagion.data.panel import Panel
from contagion.engine.models import CDR, EN


def price_of_uncertainty(
    panel: Panel, scenario: Scenario = DEFAULT_SCENARIO, *, runtime: Runtime = DEFAULT_RUNTIME
) -> pd.DataFrame:
    """By quarter, what full information and orderly clearing could save: cDR's median loss less EN's.

    `price` is in money. `price_share`, `loss_EN` and `loss_cDR` are shares of `equity`. The price can be negative
    at a high recovery rate, which softens cyclic DebtRank and plays no part in Eisenberg-Noe.
    """
    table = run(panel, scenario, runtime=runtime)
    clearing, distress = (table[table["model"] == model.key].reset_index(drop=True) for model in (EN, CDR))
    share = distress["loss"] - clearing["loss"]
    figures = {
        "quarter": clearing["quarter"],
        "shock": clearing["shock"],
        "price": share * clearing["equity"],
        "price_share": share,
        "loss_EN": clearing["loss"],
        "loss_cDR": distress["loss"],
    }
    return pd.DataFrame(figures).join(clearing.loc[:, "equity":])


def compare(
    panel: Panel,
    pinned: Scenario,
    current: Scenario,
    *,
    pinned_panel: Panel | None = None,
    runtime: Runtime = DEFAULT_RUNTIME,
) -> pd.DataFrame:
    """The rows of `run` for two scenarios, each in its own quarter (by default the latest), under `scenario`.

    `loss_change` and `defaults_change` are measured from the pinned scenario, model by model. That scenario runs on
    `pinned_panel` if there is one.
    """
    tables = {}
    sides = ("pinned", pinned_panel or panel, pinned), ("current", panel, current)
    for position, (name, data, scenario) in enumerate(sides):
        half = replace(stage(runtime, position / 2, (position + 1) / 2), admit=runtime.admit)
        table = run(data, one_quarter(data, scenario), runtime=half)
        table.insert(0, "scenario", name)
        tables[name] = table
        for column in ("loss", "defaults"):
            table[f"{column}_change"] = table[column] - tables["pinned"][column]
    return pd.concat(tables.values(), ignore_index=True)
