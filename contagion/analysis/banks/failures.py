"""Each bank fails in turn: whom it brings down, and how much of the others' buffers it takes."""

from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from contagion import limits
from contagion.analysis.scenario import DEFAULT_SCENARIO, Scenario
from contagion.analysis.system import System, system
from contagion.compute.jobs import Job, Spread
from contagion.compute.plan import Planned, planned
from contagion.compute.tally import Figures
from contagion.data.panel import Panel
from contagion.engine import failures as engine
from contagion.engine.arrays import Floats, reciprocal
from contagion.engine.models import DC
from contagion.engine.propagation import outcome
from contagion.engine.reconstruction import METHODS
from contagion.engine.shocks import Stress

_COUNTS = ("induced_failures", "rounds", "hazard")
_OTHER_NETWORKS = 200
_MOST_PAIRS = 100_000_000  # over all networks: each waits for its percentiles in 16 bytes of a temporary file


@planned
def failures(panel: Panel, scenario: Scenario = DEFAULT_SCENARIO, *, pairs: bool = False) -> Planned[pd.DataFrame]:
    """A row for each bank, largest first, from default cascades in which one bank has failed from the start.

    The recovery rate, hurdle and channels apply, and the paper's shock does not. Under losses by bank or a mix of
    classes, each figure is the excess over the run with no trigger. Figures are medians over networks, and
    `inducing_share` is the share of networks on which the bank brings down another. A bank that fails with no trigger,
    as it does on `untriggered_share` of them, scores zero there, which does not mean that it is safe.

    With `pairs`, a row for each trigger and victim.
    """
    if pairs:
        table: pd.DataFrame = yield pairs_among.plan(panel, scenario)
        return table
    found, stress = _untriggered(panel, scenario)
    spread = yield Job(found.ensemble, partial(_table, stress), len(found.sample.ids))
    figures = {}
    for statistic, suffix, whole in (("median", "", np.ceil), ("p05", "_p05", np.floor), ("p95", "_p95", np.ceil)):
        for name in engine.Failures._fields:
            values = getattr(spread, statistic)[name]
            figures[name + suffix] = whole(values).astype(int) if name in _COUNTS else values
    shares = {f"{name}_share": spread.mean[name] for name in ("inducing", "untriggered")} | {"buffer": stress.buffer[0]}
    return pd.DataFrame(found.bank_columns("model", [DC.key]) | figures | shares | _basis(found, spread))


@planned
def pairs_among(panel: Panel, scenario: Scenario, largest: int | None = None) -> Planned[pd.DataFrame]:
    """The rows of `failures` with `pairs`, for every bank or for the `largest`. Cascades run among them all.

    `amount` is the victim's median loss, up to its buffer, and `buffer_lost` is that as a share of the buffer.
    The trigger brings it down on `induced_share` of the networks.
    """
    found, stress = _untriggered(panel, scenario)
    ids, names = (np.array(labels[:largest], dtype=object) for labels in (found.sample.ids, found.sample.names))
    asked = len(ids) ** 2 * found.ensemble.count
    limits.require_within(asked, _MOST_PAIRS, "pairs of banks over all networks", "Take fewer networks or banks.")
    spread = yield Job(found.ensemble, partial(_pairs, stress, len(ids)), len(found.sample.ids))
    trigger, victim = np.nonzero(~np.eye(len(ids), dtype=bool))
    buffer, at = stress.buffer[0, victim], (trigger, victim)
    lost = {"buffer_lost": spread.median, "buffer_lost_mean": spread.mean, "buffer_lost_p95": spread.p95}
    return pd.DataFrame(
        {
            "quarter": found.quarter,
            "trigger_id": ids[trigger],
            "trigger_name": names[trigger],
            "victim_id": ids[victim],
            "victim_name": names[victim],
            "amount": spread.median["loss"][at],
            **{
                name: np.minimum(values["loss"][at] * reciprocal(np.maximum(buffer, 0)), 1)
                for name, values in lost.items()
            },
            "induced_share": spread.mean["induced"][at],
            "buffer": buffer,
        }
        | _basis(found, spread)
    )


def on_each_kind(panel: Panel, scenario: Scenario) -> list[Scenario]:
    """The scenario on the paper's networks, where little happens, and on minimum-density ones. Or on the one given.

    The kind that it does not ask for has fewer networks.
    """
    if not _untriggered(panel, scenario)[0].reconstructed:
        return [scenario]
    fewer = min(scenario.networks, _OTHER_NETWORKS)
    return [scenario if each == scenario.method else replace(scenario, method=each, networks=fewer) for each in METHODS]


def telling(panel: Panel, scenario: Scenario) -> Scenario:
    """The scenario, less its stress if that leaves few banks for a trigger to bring down. One network decides."""
    found, stress = _untriggered(panel, scenario)
    if scenario.stressed and outcome(DC, stress, found.ensemble.claims(0)[None]).failed.mean() > 0.5:
        return replace(scenario.on_everyone(), quarter=found.quarter)
    return scenario


def _untriggered(panel: Panel, scenario: Scenario) -> tuple[System, Stress]:
    found = system(panel, scenario if scenario.stressed else scenario.on_everyone())
    return found, found.stress(None if scenario.stressed else 0.0)


def _basis(found: System, spread: Spread) -> dict[str, object]:
    scenario = found.scenario
    unshocked = {} if scenario.stressed else {"asset_class": ""}
    return found.basis(spread) | unshocked | {"method": scenario.method if found.reconstructed else ""}


def _table(stress: Stress, claims: Floats) -> Figures:
    found = engine.failures(stress, claims)
    untriggered = outcome(DC, stress, claims).failed[:, 0]
    return found._asdict() | {"inducing": found.induced_failures > 0, "untriggered": untriggered}


def _pairs(stress: Stress, largest: int, claims: Floats) -> Figures:
    return {name: part[:, :largest, :largest] for name, part in engine.pairs(stress, claims)._asdict().items()}
