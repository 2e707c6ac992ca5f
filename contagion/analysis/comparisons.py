"""Differences between results of `run`: between two models, and between two scenarios."""

import pandas as pd

from contagion.analysis.losses import run
from contagion.analysis.scenario import DEFAULT_SCENARIO, Scenario
from contagion.analysis.system import one_quarter
from contagion.compute.plan import Asking, question
from contagion.data.panel import Panel
from contagion.engine.models import CDR, EN


@question
def price_of_uncertainty(panel: Panel, scenario: Scenario = DEFAULT_SCENARIO) -> Asking[pd.DataFrame]:
    """By quarter, what full information and orderly clearing could save: cDR's median loss less EN's.

    `price` is in money. `price_share`, `loss_EN` and `loss_cDR` are shares of `equity`. The price can be negative
    at a high recovery rate, which softens cyclic DebtRank and plays no part in Eisenberg-Noe.
    """
    table = yield run.plan(panel, scenario.including(EN.key, CDR.key))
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


@question
def compare(
    panel: Panel, pinned: Scenario, current: Scenario, *, pinned_panel: Panel | None = None
) -> Asking[pd.DataFrame]:
    """The rows of `run` for two scenarios, each in its own quarter (by default the latest), under `scenario`.

    `loss_change` and `defaults_change` are measured from the pinned scenario, model by model. That scenario runs on
    `pinned_panel` if there is one. Both run the models of either.
    """
    sides = {
        "pinned": (pinned_panel or panel, pinned.including(*current.models)),
        "current": (panel, current.including(*pinned.models)),
    }
    tables: dict[str, pd.DataFrame] = yield {
        name: run.plan(side[0], one_quarter(*side)) for name, side in sides.items()
    }
    for name, table in tables.items():
        table.insert(0, "scenario", name)
        for column in ("loss", "defaults"):
            place = table.columns.tolist().index("recovery")
            table.insert(place, f"{column}_change", table[column] - tables["pinned"][column])
    return pd.concat(tables.values(), ignore_index=True)
