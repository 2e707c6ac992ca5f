"""Small banking systems for the tests: the known answers, and random ones."""

import json
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from contagion.engine.propagation import settle
from contagion.engine.shocks import Stress

KNOWN_ANSWERS = json.loads((Path(__file__).parent / "fixtures" / "known_answers.json").read_text())


class Network(NamedTuple):
    """One network under one shock, in the order of the reference's arguments."""

    claims: np.ndarray
    equity: np.ndarray
    debt: np.ndarray
    first_round: np.ndarray
    recovery: float

    @property
    def stress(self):
        return Stress.of(self.equity, self.debt, self.first_round, self.recovery)


def payments(model, stress, claims):
    """The clearing vector `D (1 − w)` that the engine's losses imply under EN or RV."""
    loss = settle(model, stress, claims, 1e-13)
    return stress.debt * (1 - model.write_down(stress, loss, np.zeros_like(loss)))


def known_network(name):
    (case,) = (case for case in KNOWN_ANSWERS if case["name"] == name)
    ids, assets, equity, first_round = (
        [bank[key] for bank in case["banks"]] for key in ("bank_id", "total_assets", "equity", "first_round_loss")
    )
    claims = np.zeros((len(ids), len(ids)))
    for link in case["exposures"]:
        claims[ids.index(link["lender"]), ids.index(link["borrower"])] = link["amount"]
    return Network(claims, np.array(equity), np.subtract(assets, equity), np.array(first_round), case["recovery"])


def known_tables(case):
    """Balance sheets and exposures. The case's first round is a 100% shock on the asset class `hit`."""
    sheets = pd.DataFrame(case["banks"]).rename(columns={"first_round_loss": "asset_hit"})
    return sheets, pd.DataFrame(case["exposures"])


def random_network(seed):
    """Up to 12 banks of very different sizes, some with no outside assets, no outside debt or no debt at all."""
    rng = np.random.default_rng(seed)
    banks = rng.integers(1, 13)
    size = rng.lognormal(0, rng.choice([0.1, 1.5]), banks)
    links = (rng.random((banks, banks)) < rng.choice([0.15, 0.4, 1])) & ~np.eye(banks, dtype=bool)
    claims = links * rng.random((banks, banks)) * np.sqrt(np.outer(size, size))
    lent, borrowed = claims.sum(axis=1), claims.sum(axis=0)
    equity = (lent + size) * rng.uniform(0.05, 1, banks) * rng.choice([0.3, 1, 3])
    outside_debt = size * rng.uniform(0, 10, banks) * (rng.random(banks) < 0.7)
    debt = np.maximum(borrowed + outside_debt, lent - equity)
    external = np.maximum(equity + debt - lent, 0)
    shock = rng.random(banks) * rng.choice([0.02, 0.3, 0.99]) * (rng.random(banks) < rng.choice([0.3, 1]))
    return Network(claims, equity, debt, shock * external, float(rng.choice([0, 0.4, rng.random(), 1])))


def random_sheets(banks=12, quarters=("2008Q3",), seed=0):
    """Balance sheets with leverage near 20 and a busy interbank market, from which networks can be reconstructed."""
    rng = np.random.default_rng(seed)
    rows = banks * len(quarters)
    assets = rng.lognormal(7, 0.8, rows)
    return pd.DataFrame(
        {
            "bank_id": [f"B{bank:02}" for bank in range(banks)] * len(quarters),
            "bank_name": [f"Bank {bank}" for bank in range(banks)] * len(quarters),
            "country": [("DE", "FR", "IT")[bank % 3] for bank in range(banks)] * len(quarters),
            "quarter": np.repeat(quarters, banks),
            "total_assets": assets,
            "equity": assets * rng.uniform(0.03, 0.08, rows),
            "interbank_assets": assets * rng.uniform(0.01, 0.1, rows),
            "interbank_liabilities": assets * rng.uniform(0.01, 0.12, rows),
            "derivatives": assets * rng.uniform(0.01, 0.2, rows),
        }
    )
