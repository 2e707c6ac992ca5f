"""Hide a known network, draw others from its totals, and see whether the likely range holds the true loss."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from contagion.analysis.losses import losses_job
from contagion.analysis.plausible import Ranged, ranged
from contagion.analysis.proved_limits import Limits, limits_of
from contagion.analysis.scenario import DEFAULT_SCENARIO, Scenario, shock_range
from contagion.analysis.system import ACCURACY, NoResultError, System, period, systems
from contagion.analysis.wording import quarter_name, quarter_names
from contagion.compute.jobs import Job, Spread
from contagion.compute.plan import Plan, Planned, planned
from contagion.compute.tally import Figures
from contagion.data.panel import Panel
from contagion.data.schema import EVERY_QUARTER
from contagion.engine.arrays import Flags, Floats
from contagion.engine.models import MODELS
from contagion.engine.propagation import settle
from contagion.engine.reconstruction import FITNESS, MINIMUM_DENSITY
from contagion.engine.shocks import Stress

_SHOCKS = (0.1, 0.3, 0.5, 0.8, 1.0)  # of the largest that is worth charting
_DENSITIES, _UNEVENNESS = (0.05, 0.2, 0.5), (0.0, 1.5, 3.0)  # tried beside the true density
_TRIAL_NETWORKS = 50
_SHAPE = "method", "density", "unevenness"


@planned
def calibrate(
    panel: Panel, scenario: Scenario = DEFAULT_SCENARIO, shocks: Sequence[float] | None = None
) -> Planned[pd.DataFrame]:
    """Hide each known network, draw others from its totals, and compare their losses with the true ones.

    Only who lends to whom is tested. So both sides take the claims between the sample's banks at their gross amounts,
    without the return's collateral and seniority.

    Parameters
    ----------
    panel : Panel
        Banks with known exposures, from `load`.
    scenario : Scenario
        The sample, the models and how networks are drawn. Its quarter is used, or else each that has exposures.
    shocks : list of rates, optional
        By default five that suit the asset class: 1, 3, 5, 8 and 10% of external assets. Under a stress, severities.

    Returns
    -------
    DataFrame
        A row for each `quarter`, `model` and `shock`. Losses are shares of the system's equity.

        - `truth`: the loss on the known network.
        - `loss`, `likely_low`, `likely_high`, `ceiling`: what would have been said without it.
        - `held`: whether the likely range holds the truth. Empty where the network makes no difference.
        - `banks_held`: the share of banks whose own range holds their true loss, of the `banks_counted` to which the
          network makes a difference.
        - `true_density`: the share of all possible loans that exist.
        - `true_in_network`: the share of the volume that the banks' reported totals allow which the network holds.
        - `error`: the mean distance of `loss` from `truth`, over all the rows that count.
        - `best_method`, `best_density`, `best_unevenness`: the settings tried that gave the least, `best_error`.

    Examples
    --------
    >>> import contagion
    >>> scenario = contagion.Scenario(quarter="2015Q3", top=10, models="cDR", networks=20)
    >>> row = contagion.calibrate(contagion.demo(exposures=True), scenario, [0.01]).iloc[0]
    >>> bool(row["truth"] <= row["ceiling"]), round(float(row["true_density"]), 2)
    (True, 0.83)
    """
    scenario = replace(scenario, fill_in=False, in_network=1.0)
    largest = shock_range(scenario if scenario.stressed else replace(scenario, shock=0.0))
    usual = [round(share * largest, 10) for share in _SHOCKS]
    sizes = usual if shocks is None else scenario.sized_by.read_each(shocks)
    quarters = [_Hidden.of(found, sizes) for found in _with_known_networks(panel.snapshot(), scenario)]
    shapes = _shapes(float(np.mean([each.density for each in quarters])))
    answers, trials = yield [each.plan() for each in quarters], [[q.trial(shape) for q in quarters] for shape in shapes]
    table: pd.DataFrame = pd.concat(answers, ignore_index=True)
    counted = table["held"].notna().to_numpy()

    def error(losses: Any) -> float:
        return float(np.abs(losses - table["truth"])[counted].mean())

    best, least = {name: getattr(scenario, name) for name in _SHAPE}, error(table["loss"])
    for shape, spreads in zip(shapes, trials, strict=True):
        if all(spreads):  # a preview does without minimum-density networks
            distance = error(np.concatenate([spread.median["loss"].T for spread in spreads], axis=None))
            if distance < least - ACCURACY:
                best, least = shape, distance
    best = best if best["method"] == FITNESS else dict.fromkeys(_SHAPE, np.nan) | {"method": MINIMUM_DENSITY}
    fit = {"error": error(table["loss"]), **{f"best_{name}": best[name] for name in _SHAPE}, "best_error": least}
    return table.assign(**fit)


def quarters_with_exposures(panel: Panel) -> list[str]:
    dated = set() if panel.exposures is None else set(panel.exposures["quarter"])
    return [quarter for quarter in panel.quarters if quarter in dated or EVERY_QUARTER in dated]


def _with_known_networks(panel: Panel, scenario: Scenario) -> list[System]:
    if not (known := quarters_with_exposures(panel)):
        raise NoResultError(
            f"{panel.source.name} has no known exposures to compare the drawn networks with. "
            "Give who lends to whom in at least one quarter (--exposures)."
        )
    asked = [scenario.quarter] if scenario.quarter else period(panel, scenario)
    if not (chosen := [quarter for quarter in asked if quarter in known]):
        raise NoResultError(
            f"No exposures are known for {quarter_names(asked)}. They are for {quarter_names(known)}, up to "
            f"{quarter_name(known[-1])}. Choose such a quarter."
        )
    every = systems(panel, replace(scenario, start=chosen[0], end=chosen[-1]))
    linked = [found for found in every if not found.gap and (links := found.sample.known) is not None and links.any()]
    if not linked:
        raise NoResultError("The exposures hold no loan between two banks of the sample. Take a larger sample.")
    return linked


def _shapes(true_density: float) -> list[dict[str, Any]]:
    densities = dict.fromkeys([max(round(true_density, 3), 0.001), *_DENSITIES])
    fitness = [
        {"method": FITNESS, "density": each, "unevenness": spread} for each in densities for spread in _UNEVENNESS
    ]
    return [*fitness, {"method": MINIMUM_DENSITY}]


@dataclass(frozen=True, eq=False)
class _Hidden:
    """A quarter with its `true` network, and the same banks with `only_totals`, which are that network's own."""

    true: System
    only_totals: System
    shocks: Sequence[float]
    stress: Stress
    density: float
    in_network: float

    @classmethod
    def of(cls, true: System, shocks: Sequence[float]) -> "_Hidden":
        sample, claims = true.sample, true.ensemble.claims(0)
        lending, borrowing = sample.interbank_assets, sample.interbank_liabilities
        outside = {"lent_outside": lending - claims.sum(axis=1), "borrowed_outside": borrowing - claims.sum(axis=0)}
        only_totals = replace(true, sample=replace(sample, links=None, claims=None, **outside))
        stress = replace(true.stress(shocks), at_risk=only_totals.stress().at_risk)
        density = np.count_nonzero(claims) / (len(claims) * (len(claims) - 1))
        return cls(
            true, only_totals, shocks, stress, density, min(1, claims.sum() / min(lending.sum(), borrowing.sum()))
        )

    def trial(self, shape: dict[str, Any]) -> Job:
        found = self.only_totals.under(networks=min(self.true.scenario.networks, _TRIAL_NETWORKS), **shape)
        return losses_job(found, self.stress).on(found.ensemble, optional=shape["method"] == MINIMUM_DENSITY)

    def plan(self) -> Plan[pd.DataFrame]:
        return Plan(self._compare())

    def _compare(self) -> Planned[pd.DataFrame]:
        found, models = self.only_totals, self.true.scenario.models
        job = Job(found.ensemble, partial(_losses, self.stress, models), losses_job(found, self.stress).runs)
        true: Spread
        drawn: Ranged
        limits: list[Limits]
        true, drawn, limits = yield (
            job.on(self.true.ensemble),
            ranged(found, job),
            [limits_of(found, model, self.stress) for model in models],
        )
        (held, matters), (banks_held, counted) = (_held(true, drawn, name) for name in ("system", "banks"))
        banks_counted = counted.sum(axis=-1)
        figures = {
            "truth": true.median["system"],
            "loss": drawn.median["system"],
            "likely_low": drawn.likely_low["system"],
            "likely_high": drawn.likely_high["system"],
            "ceiling": np.array([each.ceiling.system_loss for each in limits]),
            "held": held,
            "banks_held": banks_held.sum(axis=-1) / np.where(banks_counted, banks_counted, np.nan),
            "banks_counted": banks_counted,
        }
        cases = {"model": np.repeat(models, len(self.shocks)).tolist(), "shock": [*self.shocks] * len(models)}
        table = pd.DataFrame({"quarter": found.quarter} | cases | {name: np.ravel(v) for name, v in figures.items()})
        return table.assign(
            held=table["held"].astype("boolean").where(matters.ravel()),
            true_density=self.density,
            true_in_network=self.in_network,
            banks=len(found.sample.ids),
            networks=drawn.networks,
            likely_networks=drawn.likely_networks,
            known=self.true.known,
            synthetic=found.synthetic,
        )


def _losses(stress: Stress, models: tuple[str, ...], claims: Floats) -> Figures:
    """The share of equity lost by the `system`, shaped `(models, shocks)`, and by each of the `banks`."""
    loss = np.stack([settle(MODELS[key], stress, claims) for key in models], axis=1)
    return {"system": stress.system_loss(loss), "banks": stress.vulnerability(loss)}


def _held(true: Spread, drawn: Ranged, name: str) -> tuple[Flags, Flags]:
    """The cases that count and whose range holds the truth, and all that count: those where the network matters."""
    truth, low, high = true.median[name], drawn.likely_low[name], drawn.likely_high[name]
    matters = np.maximum(high, truth) - np.minimum(low, truth) > ACCURACY
    return matters & (low - ACCURACY <= truth) & (truth <= high + ACCURACY), matters
