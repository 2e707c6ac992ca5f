"""Every source of doubt about one model's loss, on one scale: each assumption is varied while the rest stay."""

from contextlib import suppress
from dataclasses import replace
from typing import Any

import pandas as pd

from contagion.analysis.bounds import bounds
from contagion.analysis.losses import run
from contagion.analysis.scenario import DEFAULT_SCENARIO, MODEL, Scenario
from contagion.analysis.sensitivity import DENSITIES, RECOVERIES, recovery_sweep
from contagion.analysis.system import system
from contagion.compute.plan import Plan, Planned, planned
from contagion.data.panel import Panel
from contagion.engine.reconstruction import FITNESS
from contagion.errors import InputError

NETWORK = "network"
NETWORK_ENDS = ("floor", "best_found", "likely_low", "likely_high", "worst_found", "ceiling")
SHARES_IN_NETWORK = (0.25, 0.5, 1.0)


@planned
def sources_of_doubt(
    panel: Panel, scenario: Scenario = DEFAULT_SCENARIO, model: str = MODEL.default
) -> Planned[pd.DataFrame]:
    """Vary one assumption at a time, to see which moves one model's loss most.

    Parameters
    ----------
    panel : Panel
        The banks, from `load` or `demo`.
    scenario : Scenario
        The settings. Its quarter is used, or else the latest.
    model : str
        The model to follow, such as "DC".

    Returns
    -------
    DataFrame
        A row for each `value` of each `source`. A source that has no effect here has no rows: the three that shape
        drawn networks where the exposures are given, and an interbank pair with no result in the quarter.

        - `source`: "model", "recovery", "network", "density", "in_network" or "interbank".
        - `value`: the setting tried. For the network it names a column of `bounds`.
        - `loss`, `scenario_loss`: the loss with that value, and with the scenario's own. But for the network's, they
          are medians.
        - `in_network`, `likely_networks`, and those of `run` that say what a row rests on.

    Examples
    --------
    >>> import contagion
    >>> few = contagion.Scenario(top=3, networks=2, models="EN")
    >>> contagion.sources_of_doubt(contagion.demo(), few, "EN")["source"].unique()[:3].tolist()
    ['model', 'recovery', 'network']
    """
    model = MODEL.read(model)
    found = system(panel, scenario.including(model))
    scenario = replace(found.scenario, quarter=found.quarter)
    alone = replace(scenario, models=(model,))
    # Densities keep every model, so that they share their work with `density_sweep`.
    varied: dict[tuple[str, Any], Scenario] = {}
    if found.reconstructed and scenario.method == FITNESS:
        varied |= {("density", at): replace(scenario, density=at) for at in sorted({*DENSITIES, scenario.density})}
    if found.reconstructed:
        shares = sorted({*SHARES_IN_NETWORK, scenario.in_network})
        varied |= {("in_network", share): replace(alone, in_network=share) for share in shares}
    now, by_recovery, tables = yield (
        bounds.plan(panel, scenario),
        recovery_sweep.plan(panel, alone, sorted({*RECOVERIES, scenario.recovery}), [scenario.size]),
        {key: run.plan(panel, each) for key, each in varied.items()} | _by_meaning(panel, alone),
    )
    (own,) = now[now["model"] == model].to_dict("records")
    tried = [("model", row["model"], row) for row in now.to_dict("records")]
    tried += [("recovery", row["recovery"], row) for row in by_recovery.to_dict("records")]
    tried += [(NETWORK, end, own | {"loss": own[end]}) for end in NETWORK_ENDS if found.reconstructed]
    tried += [(*key, table[table["model"] == model].to_dict("records")[0]) for key, table in tables.items()]
    shared = {"scenario_loss": own["loss"], "likely_networks": own["likely_networks"]}
    return pd.DataFrame(
        {"quarter": found.quarter, "model": model, "source": source, "value": value, "loss": row["loss"]}
        | shared
        | {"in_network": value if source == "in_network" else scenario.in_network}
        | {name: row[name] for name in ("shock", "first_round", "equity", *found.basis(None))}
        for source, value, row in tried
    )


def _by_meaning(panel: Panel, scenario: Scenario) -> dict[tuple[str, Any], Plan[pd.DataFrame]]:
    plans: dict[tuple[str, Any], Plan[pd.DataFrame]] = {}
    for pair in ("", *panel.interbank_pairs):
        with suppress(InputError):  # no bank reports it in this quarter, or it is smaller than the known exposures
            plans["interbank", pair] = run.plan(panel, replace(scenario, interbank=pair))
    return plans if len(plans) > 1 else {}
