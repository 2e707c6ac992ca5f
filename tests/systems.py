"""Small banking systems for the tests: the known answers, and random ones."""

import json
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from contagion.engine.channels.deposit_run import DepositRun
from contagion.engine.channels.fire_sales import OWN_LEVERAGE, FireSales
from contagion.engine.channels.lost_funding import LostFunding
from contagion.engine.claims import AtRisk
from contagion.engine.models import BLACK_COX, MERTON, MODELS, NDR
from contagion.engine.propagation import settle
from contagion.engine.shocks import Stress, capital_buffer

KNOWN_ANSWERS = json.loads((Path(__file__).parent / "fixtures" / "known_answers.json").read_text())
FURTHER_ANSWERS = json.loads((Path(__file__).parent / "fixtures" / "further_models.json").read_text())
EVERY_MODEL = MODELS | {model.key: model for model in (NDR, MERTON, BLACK_COX)}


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


class Run(NamedTuple):
    """A deposit run's figures by bank, after the first round, and its settings."""

    uninsured: np.ndarray
    cash: np.ndarray
    for_sale: np.ndarray
    held_book: np.ndarray
    held_market: np.ndarray
    loans: np.ndarray
    share: float
    below: float
    panic: float
    discount: float
    lend_at_par: bool

    @property
    def channel(self):
        return DepositRun(self.share * self.uninsured[None], *(each[None] for each in self[1:6]), *self[7:])


class Supervised(NamedTuple):
    """One network under a supervisor's stress test. Every array is by bank, but `depth`, which is by class."""

    claims: np.ndarray
    equity: np.ndarray
    debt: np.ndarray
    first_round: np.ndarray
    recovery: float
    buffer: np.ndarray
    external: np.ndarray
    volatility: np.ndarray
    curvature: float
    interbank_recovery: float | None
    funding_loss: np.ndarray
    discount: np.ndarray
    surplus: np.ndarray
    saleable: np.ndarray
    holdings: np.ndarray
    depth: np.ndarray
    leverage_cap: float
    senior: np.ndarray | None = None  # at risk, if that is not all of `claims`
    junior: np.ndarray | None = None
    junior_debt: np.ndarray | None = None
    made_to_fail: tuple[int, ...] = ()
    run: Run | None = None

    @classmethod
    def of(cls, network, **settings):
        """With no hurdle and no channel, but for `settings`."""
        ones = np.ones(len(network.equity))
        external = np.maximum(network.equity + network.debt - network.claims.sum(axis=1), 0)
        funding, sale = (0 * ones, 0.5 * ones, 0 * ones, np.inf * ones), (np.zeros((len(ones), 0)), np.zeros(0), 33.0)
        return cls(*network, network.equity, external, 0.3 * ones, 1.0, None, *funding, *sale)._replace(**settings)

    @property
    def stress(self):
        channels = []
        if self.funding_loss.any():
            channels.append(LostFunding(self.funding_loss, self.discount, self.surplus, self.saleable))
        if self.depth.any():
            classes = tuple(map(str, range(len(self.depth))))
            channels.append(FireSales(np.array(self.holdings, ndmin=3), self.depth, self.leverage_cap, classes))
        if self.run:
            channels.append(self.run.channel)
        return Stress.of(
            *self[1:5],
            buffer=None if np.array_equal(self.buffer, self.equity) else self.buffer,
            external_assets=self.external,
            volatility=self.volatility,
            curvature=self.curvature,
            interbank_recovery=self.interbank_recovery,
            channels=channels,
            at_risk=self.at_risk,
            junior_debt=self.junior_debt,
            made_to_fail=np.isin(np.arange(len(self.equity)), self.made_to_fail),
        )

    @property
    def at_risk(self):
        if self.senior is None:
            return AtRisk()
        pairs = np.nonzero(self.claims)
        junior = 0 * self.claims if self.junior is None else self.junior
        return AtRisk(1.0, *pairs, self.senior[pairs] / self.claims[pairs], junior[pairs])

    def without(self, *parts):
        off = {"hurdle": {"buffer": self.equity}, "funding": {"funding_loss": 0 * self.funding_loss}}
        off["fire sales"] = {"depth": 0 * self.depth}
        return self._replace(**{name: value for part in parts for name, value in off[part].items()})


def payments(model, stress, claims):
    """The clearing vector `D (1 − w)` that the engine's losses imply under EN or RV."""
    loss = settle(model, stress, claims, 1e-13)
    return stress.debt * (1 - model.write_down(stress, loss, np.zeros_like(loss)))


def known_network(name):
    (case,) = (case for case in KNOWN_ANSWERS if case["name"] == name)
    ids, assets, equity, first_round = (
        [bank[key] for bank in case["banks"]] for key in ("bank_id", "total_assets", "equity", "first_round_loss")
    )
    claims = _claims(ids, case["exposures"])
    return Network(claims, np.array(equity), np.subtract(assets, equity), np.array(first_round), case["recovery"])


def further_system(case):
    """One of `FURTHER_ANSWERS`, whose options are those of the command line."""
    options, sale = case["options"], case["options"].get("fire_sale", {})

    def column(name, default=np.nan):
        return np.array([bank.get(name, options.get(name, default)) for bank in case["banks"]])

    equity, claims = column("equity"), _claims(column("bank_id").tolist(), case["exposures"])
    return Supervised.of(
        Network(claims, equity, column("total_assets") - equity, column("loss_test", 0.0), options["recovery"]),
        buffer=capital_buffer(equity, column("cet1"), column("rwa"), options.get("hurdle", np.nan)),
        volatility=column("equity_volatility", 0.3),
        curvature=options.get("curvature", 1.0),
        interbank_recovery=options.get("interbank_recovery"),
        funding_loss=column("funding_loss", 0.0),
        discount=column("discount", 0.5),
        surplus=column("liquidity_surplus", 0.0),
        saleable=column("saleable_assets", np.inf),
        holdings=np.array([[bank[f"asset_{name}"] for name in sale] for bank in case["banks"]]),
        depth=np.array(list(sale.values())),
        leverage_cap=OWN_LEVERAGE if options.get("leverage_cap") == "own" else options.get("leverage_cap", 33.0),
    )


def _claims(ids, exposures):
    claims = np.zeros((len(ids), len(ids)))
    for link in exposures:
        claims[ids.index(link["lender"]), ids.index(link["borrower"])] = link["amount"]
    return claims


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


def random_supervised(seed):
    """A `random_network` with a hurdle and both channels. Some banks start failed, or have nothing to sell."""
    system, rng = Supervised.of(random_network(seed)), np.random.default_rng([seed, 1])
    banks, classes, borrowed = len(system.equity), rng.integers(1, 4), system.claims.sum(axis=0)

    def some(share, *shape):
        return rng.random((banks, *shape)) * (rng.random((banks, *shape)) < share)

    return system._replace(
        buffer=system.equity * np.minimum(1, rng.uniform(rng.choice([-0.1, 0.4, 0.4]), 1.2, banks)),
        volatility=some(0.9) * rng.choice([0.4, 1.5]),
        curvature=float(rng.choice([0, 1, 5, 50])),
        interbank_recovery=[None, 0.0, rng.random(), 1.0][rng.integers(4)],
        funding_loss=rng.random(banks),
        discount=some(0.9) * 0.9,
        surplus=some(0.5) * 0.2 * borrowed,
        saleable=np.where(rng.random(banks) < 0.4, np.inf, some(0.8) * borrowed),
        holdings=some(0.7, classes) * (system.external - system.first_round)[:, None] / classes,
        depth=rng.random(classes) * rng.choice([0.02, 0.2, 0.9]),
        leverage_cap=float(rng.choice([OWN_LEVERAGE, 5, 33])),
    )


def random_secured(seed):
    """A `random_supervised` with collateral and junior claims. Sometimes a bank is made to fail."""
    system, rng = random_supervised(seed), np.random.default_rng([seed, 2])
    claims, banks = system.claims, len(system.equity)
    junior = claims * rng.choice([0, 0, 0.3, 1], claims.shape)
    senior_at_risk, junior_at_risk = (
        part * rng.choice([0, 0.5, 1, 1], claims.shape) for part in (claims - junior, junior)
    )
    held_outside = np.maximum(system.debt - claims.sum(axis=0), 0) * rng.choice([0, 0.01, 0.5], banks)
    return system._replace(
        senior=senior_at_risk,
        junior=junior_at_risk,
        junior_debt=np.minimum(junior.sum(axis=0) + held_outside, system.debt),
        made_to_fail=(int(rng.integers(banks)),) if rng.random() < 0.3 else (),
    )


def random_run(seed):
    """A `random_secured` under a deposit run. Some banks lack a kind of asset, or hold worthless bonds or a gain."""
    system, rng = random_secured(seed), np.random.default_rng([seed, 3])
    banks = len(system.equity)
    shares = rng.dirichlet([1, 1, 3, 4], banks) * (rng.random((banks, 4)) < 0.85)
    cash, for_sale, held, loans = shares.T * system.external
    market = held * rng.choice([0, 0.7, 0.9, 0.97, 1.1], banks)
    below = float(rng.choice([np.inf, *np.quantile(system.equity / (system.equity + system.debt), [0.1, 0.4]) * 0.97]))
    settings = rng.random(), below, rng.choice([0, 0.1, 0.3]), rng.choice([0, 0.2, 0.6]), rng.random() < 0.25
    return system._replace(run=Run(system.debt * rng.random(banks), cash, for_sale, held, market, loans, *settings))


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
