"""Differences between results of `run`: between two models, and between two scenarios."""

from functools import partial

import pandas as pd

from contagion.analysis.losses import run
from contagion.analysis.plausible import plausible, ranged
from contagion.analysis.scenario import DEFAULT_SCENARIO, Scenario
from contagion.analysis.system import one_quarter, systems
from contagion.compute.jobs import Job
from contagion.compute.plan import Planned, planned
from contagion.compute.tally import Figures
from contagion.data.panel import Panel
from contagion.engine.arrays import Floats
from contagion.engine.models import CDR, EN
from contagion.engine.propagation import settle
from contagion.engine.shocks import Stress


@planned
def price_of_uncertainty(
    panel: Panel, scenario: Scenario = DEFAULT_SCENARIO, *, likely: bool = False
) -> Planned[pd.DataFrame]:
    """Find how much more cyclic DebtRank loses than Eisenberg-Noe, in each quarter.

    It is what full information and orderly clearing could save. It can be negative at a high recovery rate, which
    softens cyclic DebtRank and plays no part in Eisenberg-Noe.

    Parameters
    ----------
    panel : Panel
        The banks, from `load` or `demo`.
    scenario : Scenario
        The settings. Its quarter is used, or else every quarter of its period.
    likely : bool
        Add the likely range, from plausible networks.

    Returns
    -------
    DataFrame
        A row for each `quarter`, with its `shock` and `equity`. The columns from `banks` on are as in `run`.

        - `loss_EN`, `loss_cDR`: the median losses, as shares of `equity`.
        - `price_share`, `price`: their difference, as such a share and in money.
        - With `likely`: `likely_low` and `likely_high` for `price_share`, taken network by network, and
          `likely_networks`.

    Examples
    --------
    >>> import contagion
    >>> few = contagion.Scenario(top=8, networks=5, quarter="2008Q3")
    >>> bool(contagion.price_of_uncertainty(contagion.demo(), few)["price"].item() > 0)
    True
    """
    quarters = [found for found in systems(panel, scenario) if not found.gap] if likely else []
    table, spreads = yield (
        run.plan(panel, scenario.including(EN.key, CDR.key)),
        {
            found.quarter: ranged(found, Job(plausible(found)[0], partial(_price, found.stress()), 2))
            for found in quarters
        },
    )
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
    prices = pd.DataFrame(figures).join(clearing.loc[:, "equity":])
    if not likely:
        return prices
    ranges = {
        quarter: (spread.likely_low["price"], spread.likely_high["price"], spread.likely_networks)
        for quarter, spread in spreads.items()
    }
    columns = ["likely_low", "likely_high", "likely_networks"]
    prices = prices.join(pd.DataFrame.from_dict(ranges, "index", columns=columns), "quarter")
    # The price is a difference of medians, which need not lie within the range of the differences.
    return prices.assign(
        likely_low=prices["likely_low"].clip(upper=share), likely_high=prices["likely_high"].clip(share)
    )


def _price(stress: Stress, claims: Floats) -> Figures:
    distress, clearing = (stress.system_loss(settle(model, stress, claims))[:, 0] for model in (CDR, EN))
    return {"price": distress - clearing}


@planned
def compare(
    panel: Panel, pinned: Scenario, current: Scenario, *, pinned_panel: Panel | None = None
) -> Planned[pd.DataFrame]:
    """Set two scenarios side by side, under the models of either.

    Parameters
    ----------
    panel : Panel
        The banks, from `load` or `demo`.
    pinned, current : Scenario
        Each is run in its own quarter, by default the latest.
    pinned_panel : Panel, optional
        Other banks for the pinned scenario.

    Returns
    -------
    DataFrame
        The rows of `run` for both, with:

        - `scenario`: "pinned" or "current".
        - `loss_change`, `defaults_change`: the difference from the pinned scenario under the same model.

    Examples
    --------
    >>> import contagion
    >>> small, large = (contagion.Scenario(shock=s, top=8, networks=5, models="EN") for s in (0, 1))
    >>> contagion.compare(contagion.demo(), small, large)["loss_change"].tolist()
    [0.0, 1.0]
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
