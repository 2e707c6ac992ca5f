"""Small synthetic panels under random scenarios, which between them use every setting."""

from dataclasses import replace

import numpy as np

import contagion
from contagion import Scenario
from contagion.analysis.system import system
from contagion.engine.models import MODELS
from tests.systems import random_sheets

CHANNELS = {"hurdle": 0.045, "funding_loss": 0.35, "fire_sale": {"securities": 0.1}}


def supervised_sheets(banks, seed=0):
    """With capital, securities and an adverse scenario. A bank may start below a hurdle of 4.5%."""
    sheets, rng = random_sheets(banks, seed=seed), np.random.default_rng([seed, 2])
    return sheets.assign(
        cet1=0.9 * sheets["equity"],
        rwa=sheets["equity"] * rng.uniform(5, 21, banks),
        asset_securities=sheets["total_assets"] * rng.uniform(0.05, 0.3, banks),
        loss_adverse=sheets["equity"] * rng.uniform(0, 0.7, banks),
        saleable_assets=sheets["equity"] * rng.uniform(0.1, 2, banks),
    )


def recorded(sheets):
    """The same banks, with one draw of their exposures taken as a record."""
    loans = contagion.network(contagion.load(sheets), Scenario(density=0.6))
    return contagion.load(sheets, loans[["lender", "borrower", "amount"]])


def random_study(seed):
    """A panel, a scenario and one of its models. The network is drawn, known, or drawn and read back."""
    rng = np.random.default_rng(seed)
    sheets = supervised_sheets(int(rng.integers(3, 8)), seed)
    sheets = sheets.assign(unit="EUR millions") if rng.random() < 0.7 else sheets
    panel = contagion.load(sheets)
    if seed % 4 == 0:
        panel = recorded(sheets) if seed % 8 else contagion.load(sheets, contagion.network(panel))
    models = rng.choice(list(MODELS), rng.integers(1, 4), replace=False).tolist()
    settings = {name: value for name, value in CHANNELS.items() if rng.random() < 0.3}
    if rng.random() < 0.3:
        settings |= {"losses": "adverse", "severity": rng.choice([0, 1, 1.7])}
    else:
        settings |= {"shock": rng.choice([0, 0.01, 0.02, 0.03, 0.05, 1], p=[0.1, 0.2, 0.25, 0.25, 0.15, 0.05])}
    settings |= {"method": "minimum-density"} if rng.random() < 0.15 else {}
    networks, recovery = rng.choice([1, 4, 20], p=[0.1, 0.1, 0.8]), rng.choice([0, 0.4, 0.4, 1])
    scenario = Scenario(models=models, networks=int(networks), density=0.6, recovery=recovery, **settings)
    return panel, scenario, models[0]


def both_kinds(scenario):
    """The scenario on each kind of plausible network, where it has 200 networks at most."""
    return replace(scenario, unevenness=1.5), replace(scenario, method="minimum-density")


def plausible_claims(panel, scenario):
    """Shaped `(kinds, networks, banks, banks)`."""
    ensembles = [system(panel, kind).ensemble for kind in both_kinds(scenario)]
    return np.array([[each.claims(index) for index in range(scenario.networks)] for each in ensembles])


def likely_range(figures, median):
    """From `figures` shaped `(kinds, networks, ...)`."""
    low, high = np.quantile(figures, [0.05, 0.95], axis=1)
    return np.minimum(low.min(axis=0), median), np.maximum(high.max(axis=0), median)
