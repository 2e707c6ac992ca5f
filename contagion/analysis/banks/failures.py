"""Each bank fails in turn: whom it brings down, and how much of the others' buffers it takes."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from contagion import limits
from contagion.analysis import engine_inputs
from contagion.analysis.scenario import DEFAULT_SCENARIO, Scenario
from contagion.analysis.security import lost_on_each
from contagion.analysis.system import System, system
from contagion.compute.jobs import STATISTICS, Job, Spread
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
    """Make each bank, and each outside counterparty, fail in turn under default cascades.

    The recovery rate, hurdle and channels apply, and the paper's shock does not. Under a stress, each figure is the
    excess over the run with no trigger.

    Parameters
    ----------
    panel : Panel
        The banks, from `load` or `demo`.
    scenario : Scenario
        The settings. Its quarter is used, or else the latest.
    pairs : bool
        Give a row for each trigger and victim.

    Returns
    -------
    DataFrame
        A row for each bank, largest first, and then for each counterparty, which is marked `outside`. The first five
        figures are medians over networks, and have `_p05` and `_p95` too.

        - `induced_failures`, `rounds`: the banks that it brings down, and the last round in which one fails.
        - `contagion_index`: the share of the other banks' buffers that its failure takes.
        - `vulnerability_index`: the share of its own `buffer` that it loses, on average, when another bank fails.
        - `hazard`, `outside_hazard`: how many banks, and how many outside counterparties, bring it down.
        - `inducing_share`: the share of networks on which it brings down a bank.
        - `untriggered_share`: the share on which it fails with no trigger. It scores zero there, safe or not.

        With `pairs`: `trigger_id`, `trigger_name`, `outside`, `victim_id` and `victim_name`, and

        - `amount`, `buffer_lost`: the victim's median loss up to its `buffer`, in money and as a share of that.
        - `buffer_lost_mean`, `buffer_lost_p95`, and `induced_share`, the share of networks on which it is brought down.

    Examples
    --------
    >>> import contagion
    >>> table = contagion.failures(contagion.demo(), contagion.Scenario(top=5, networks=5))
    >>> len(table), bool(table["contagion_index"].between(0, 1).all())
    (5, True)
    """
    if pairs:
        table: pd.DataFrame = yield pairs_among.plan(panel, scenario)
        return table
    found, stress = _untriggered(panel, scenario)
    triggers = _triggers(found)
    spread = yield Job(found.ensemble, partial(_table, stress, _outside(found)), len(triggers))

    def padded(values: Any, filler: float = np.nan) -> Any:
        """An outside counterparty has no balance sheet, and so none of the figures of a victim."""
        return np.pad(values, (0, len(triggers) - len(values)), constant_values=filler)

    figures = {}
    for suffix, statistic in STATISTICS.items():
        whole = np.floor if statistic == "p05" else np.ceil
        for name in engine.Failures._fields:
            values = getattr(spread, statistic)[name]
            figures[name + suffix] = padded(whole(values).astype(int), 0) if name in _COUNTS else padded(values)
    failing = [float(each.id in found.failing) for each in found.counterparties]
    return pd.DataFrame(
        {"quarter": found.quarter, "bank_id": triggers["id"], "bank_name": triggers["name"], "model": DC.key}
        | {"equity": padded(found.sample.equity)}
        | figures
        | {
            "inducing_share": spread.mean["inducing"],
            "untriggered_share": np.concatenate([spread.mean["untriggered"], failing]),
            "buffer": padded(stress.buffer[0]),
        }
        | _basis(found, spread)
        | {
            "outside": triggers["outside"],
            "outside_hazard": padded(np.ceil(spread.median["outside_hazard"]).astype(int), 0),
        }
    )


@planned
def pairs_among(panel: Panel, scenario: Scenario, largest: int | None = None) -> Planned[pd.DataFrame]:
    """The rows of `failures` with `pairs`, or only those among the `largest` banks and from outside counterparties.

    Cascades run among all the banks.
    """
    found, stress = _untriggered(panel, scenario)
    everyone, outside = _triggers(found), _outside(found)
    victims = everyone[~everyone["outside"]][:largest]
    triggers = pd.concat([victims, everyone[everyone["outside"]]])
    asked = len(triggers) * len(victims) * found.ensemble.count
    limits.require_within(asked, _MOST_PAIRS, "pairs of banks over all networks", "Take fewer networks or banks.")
    spread = yield Job(found.ensemble, partial(_pairs, stress, outside, len(victims)), len(everyone))
    trigger, victim = at = np.nonzero(~np.eye(len(triggers), len(victims), dtype=bool))
    buffer, ids, names = stress.buffer[0, victim], triggers["id"].to_numpy(), triggers["name"].to_numpy()
    lost = {"buffer_lost": spread.median, "buffer_lost_mean": spread.mean, "buffer_lost_p95": spread.p95}
    return pd.DataFrame(
        {
            "quarter": found.quarter,
            "trigger_id": ids[trigger],
            "trigger_name": names[trigger],
            "victim_id": ids[victim],
            "victim_name": names[victim],
            "amount": spread.median["loss"][at],
            **{name: np.minimum(each["loss"][at] * reciprocal(buffer), 1) for name, each in lost.items()},
            "induced_share": spread.mean["induced"][at],
            "buffer": buffer,
        }
        | _basis(found, spread)
        | {"outside": trigger >= len(victims)}
    )


def on_each_kind(panel: Panel, scenario: Scenario) -> list[Scenario]:
    """The scenario on the paper's networks and on minimum-density ones, or on the known network alone.

    The kind that the scenario does not ask for gets fewer networks.
    """
    if not _untriggered(panel, scenario)[0].reconstructed:
        return [scenario]
    fewer = min(scenario.networks, _OTHER_NETWORKS)
    return [scenario if each == scenario.method else replace(scenario, method=each, networks=fewer) for each in METHODS]


def for_triggers(panel: Panel, scenario: Scenario) -> Scenario:
    """The scenario, without its stress if most banks fail under that anyway, as judged on one network."""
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


def _triggers(found: System) -> pd.DataFrame:
    """The banks, and then the outside counterparties."""
    banks = [(key, name, False) for key, name in zip(found.sample.ids, found.sample.names, strict=True)]
    others = [(each.id, each.name, True) for each in found.counterparties]
    return pd.DataFrame(banks + others, columns=["id", "name", "outside"])


def _outside(found: System) -> Stress | None:
    """The stress with a case for each outside counterparty's failure."""
    sample, scenario = found.sample, found.scenario
    if sample.claims is None or not sample.claims.outside:
        return None
    pairs = len(sample.claims.outside) * len(sample.ids)
    limits.require_within(pairs, limits.BANKS**2, "pairs of a bank and a counterparty", "Take fewer banks with --top.")
    size, lost = scenario.size if scenario.stressed else 0.0, lost_on_each(sample, scenario, sample.claims)
    return engine_inputs.stress(sample, scenario, found.shocked, size, scenario.recovery, lost)


def _table(stress: Stress, outside: Stress | None, gross: Floats) -> Figures:
    """A trigger's figures are for the banks and then the counterparties, and a victim's for the banks alone."""
    claims = stress.claims(gross)
    figures: Figures = engine.failures(stress, claims)._asdict()
    figures["outside_hazard"] = np.zeros_like(figures["hazard"])
    if outside is not None:
        others = engine.outside_failures(stress, claims, outside)._asdict()
        figures["outside_hazard"] = others.pop("hazard")
        figures |= {name: np.hstack([figures[name], values]) for name, values in others.items()}
    untriggered = outcome(DC, stress, claims).failed[:, 0]
    return figures | {"inducing": figures["induced_failures"] > 0, "untriggered": untriggered}


def _pairs(stress: Stress, outside: Stress | None, largest: int, gross: Floats) -> Figures:
    claims = stress.claims(gross)
    among_banks = {name: part[:, :largest, :largest] for name, part in engine.pairs(stress, claims)._asdict().items()}
    if outside is None:
        return among_banks
    others = engine.pairs(stress, claims, outside)._asdict()
    return {name: np.hstack([part, others[name][..., :largest]]) for name, part in among_banks.items()}
