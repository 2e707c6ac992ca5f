"""Synthetic systems for stress tests: one to work by hand, and random ones with every column that a stress reads."""

import numpy as np
import pandas as pd
from hypothesis import strategies as st

import contagion
from contagion import Scenario
from tests.panels import sheets

FULL_STRESS = Scenario(losses="adverse", hurdle=0.045, funding_loss=0.35, fire_sale={"securities": 0.02})
"""For the demo."""


def chain(**columns):
    """A has lent 10 to B and 4 to D, and B has lent 5 to C. At a hurdle of 5% the buffers are 7, 5, 2 and −1.

    The stress costs them 2, 3, 4 and 0.
    """
    figures = {
        "bank_id": list("ABCD"),
        "bank_name": ["Alder", "Birch", "Cedar", "Damson"],
        "quarter": "2020Q1",
        "total_assets": [400, 300, 200, 100],
        "equity": [20, 15, 10, 5],
        "cet1": [17, 10, 6, 1],
        "rwa": [200, 100, 80, 40],
        "loss_test": [2, 3, 4, -1],
        "unit": "EUR billions",
    }
    loans = pd.DataFrame({"lender": list("AAB"), "borrower": list("BDC"), "amount": [10, 4, 5]})
    return contagion.load(pd.DataFrame(figures | columns), loans)


def supervised(banks, seed, **columns):
    table, random = sheets(banks, ["2020Q1"], seed), np.random.default_rng(seed)
    cet1 = table["equity"] * random.uniform(0.7, 1, banks)
    figures = {
        "cet1": cet1,
        "rwa": cet1 / random.uniform(0.05, 0.16, banks),
        "loss_test": cet1 * random.uniform(-0.1, 0.6, banks),
        "asset_bonds": table["total_assets"] * random.uniform(0, 0.3, banks),
        "saleable_assets": table["total_assets"] * random.uniform(0, 0.05, banks),
    }
    return contagion.load(table.assign(**figures | columns))


panels = st.builds(supervised, st.integers(2, 9), st.integers(0, 1_000))
scenarios = st.builds(
    Scenario,
    losses=st.just("test"),
    severity=st.sampled_from([0, 0.5, 1, 2]),
    hurdle=st.sampled_from([None, 0.045, 0.07]),
    funding_loss=st.sampled_from([0, 0.35]),
    fire_sale=st.sampled_from([(), {"bonds": 0.02}]),
    leverage_cap=st.sampled_from([33, "own"]),
    recovery=st.sampled_from([0, 0.4, 0.9]),
    method=st.sampled_from(["fitness", "minimum-density"]),
    models=st.sampled_from(["EN,DC,cDR", "RV,aDR,Merton"]),
    networks=st.sampled_from([2, 21]),
    density=st.just(0.6),
)
