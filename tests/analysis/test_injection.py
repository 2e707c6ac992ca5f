from dataclasses import replace
from itertools import combinations

import numpy as np
import pandas as pd
import pytest

import contagion
from contagion import InputError, Runtime, Scenario
from contagion.analysis.policy.injection import allocate, inject
from contagion.compute.cache import MemoryCache
from contagion.compute.ensemble import Ensemble
from contagion.engine.models import MODELS
from contagion.engine.propagation import settle
from contagion.engine.shocks import Stress
from tests.systems import random_sheets

HIT = Scenario(asset_class="hit", shock=1)


def known(claims, equity, debt, first_round):
    ids = np.array(list("ABCDEF"[: len(equity)]))
    sheets = {"bank_id": ids, "total_assets": np.add(equity, debt), "equity": equity, "asset_hit": first_round}
    lenders, borrowers = np.nonzero(claims)
    exposures = {"lender": ids[lenders], "borrower": ids[borrowers], "amount": np.array(claims)[lenders, borrowers]}
    return contagion.load(pd.DataFrame(sheets), pd.DataFrame(exposures))


def pair(loss):
    """A has lent 20 to B, and each has equity of 10. Only B is hit."""
    return known([[0, 20], [0, 0]], [10, 10], [110, 90], [0, loss])


def test_debtrank_by_hand():
    # A loses 20 × 0.6 × 5 / (10 + B's new capital), and the budget is 10.
    table = inject(pair(5), HIT, "50%", "cDR")
    assert table["policy"].tolist() == ["no action", "pro rata", "targeted"]
    assert table["total_loss"].tolist() == table["equity_lost"].tolist() == pytest.approx([11, 9, 8])
    assert table["avoided_per_unit"].tolist() == pytest.approx([np.nan, 0.2, 0.3], nan_ok=True)
    assert table["beats_pro_rata"].tolist() == [0, 0, 1]
    assert (table["networks"][0], table["search_networks"][0]) == (1, 0)
    split = allocate(pair(5), HIT, "50%", "cDR")
    assert split[["bank_id", "pro_rata", "targeted"]].to_numpy().tolist() == [["B", 5, 10], ["A", 5, 0]]


def test_capital_for_a_bank_that_fails_anyway_cuts_the_total_loss_and_raises_the_equity_lost():
    # B is 18 short of debts of 90, and A bears 2/9 of what new capital does not cover.
    table = inject(pair(28), HIT, 0.45, "EN")
    assert table["total_loss"].tolist() == pytest.approx([32, 31, 30])
    assert table["equity_lost"].tolist() == pytest.approx([14, 17.5, 21])
    assert table["new_capital_lost"].tolist() == pytest.approx([0, 4.5, 9])
    assert table["defaults"].tolist() == [0.5] * 3


def test_two_small_rescues_beat_the_one_that_is_best_value():
    # With 10 to spend: saving B costs 6 and avoids 12, and saving C or D costs 4.9 and avoids 9.
    claims = [[0, 20, 15, 15], [0] * 4, [0] * 4, [0] * 4]
    panel = known(claims, [70, 10, 10, 10], [100] * 4, [0, 16, 14.9, 14.9])
    assert inject(panel, HIT, 0.1, "DC")["loss_avoided"].tolist() == pytest.approx([0, 0, 18])
    assert set(allocate(panel, HIT, 0.1, "DC")["bank_id"].head(2)) == {"C", "D"}


@pytest.mark.parametrize(("loss", "budget"), [(5, 0.5), (12, 0.5), (50, 0.1)], ids=["no need", "enough", "too little"])
def test_targeting_is_pro_rata_where_nothing_does_better(loss, budget):
    split = allocate(pair(loss), HIT, budget, "DC")
    assert split["targeted"].tolist() == split["pro_rata"].tolist()
    assert inject(pair(loss), HIT, budget, "DC")["beats_pro_rata"].sum() == 0


def every_split(banks, parts):
    bars = np.array(list(combinations(range(banks + parts - 1), banks - 1)))
    return (np.diff(bars, prepend=-1, append=banks + parts - 1) - 1) / parts


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize(("seed", "banks", "parts"), [(2, 4, 30), (3, 5, 16), (4, 6, 12)])
def test_the_loss_avoided_is_within_one_percent_of_brute_force(model, seed, banks, parts):
    rng = np.random.default_rng(seed)
    claims = rng.uniform(0, 12, (banks, banks)) * (rng.random((banks, banks)) < 0.6) * (1 - np.eye(banks))
    equity = rng.uniform(4, 12, banks)
    debt = claims.sum(axis=0) + claims.sum(axis=1) + rng.uniform(20, 60, banks)
    first_round = equity * rng.permutation(np.linspace(0.2, 1.5, banks))
    capital = np.vstack([np.zeros(banks), 0.4 * equity.sum() * every_split(banks, parts)])
    stress = Stress.of(equity, debt, first_round, 0.4, external_assets=equity + debt - claims.sum(axis=1))
    totals = settle(MODELS[model], stress.with_capital(capital), claims[None])[0].sum(axis=1)
    assert totals[0] > totals.min()
    targeted = inject(known(claims, equity, debt, first_round), HIT, 0.4, model).iloc[2]
    assert targeted["loss_avoided"] >= 0.99 * (totals[0] - totals.min())


@pytest.fixture(scope="module")
def panel():
    return contagion.load(random_sheets(8))


def test_the_split_is_chosen_on_other_networks_and_scored_on_those_of_run(panel, monkeypatch):
    drawn, networks = set(), Ensemble.networks
    monkeypatch.setattr(Ensemble, "networks", lambda self, block: drawn.update(block) or networks(self, block))
    scenario, runtime = Scenario(networks=25, shock=0.02), Runtime(cache=MemoryCache(10**6))
    split = allocate(panel, scenario, model="aDR", runtime=runtime)
    chosen_on = set(drawn)
    drawn.clear()
    table = inject(panel, scenario, model="aDR", runtime=runtime)
    assert drawn == set(range(25))
    assert not drawn & chosen_on
    assert len(chosen_on) == table["search_networks"][0]
    assert split["targeted"].min() >= 0
    assert split["targeted"].sum() == pytest.approx(0.05 * split["equity"].sum())

    # DebtRank sees only equity and the first round. Total assets stay put, since they order the banks in a draw.
    sheets = panel.sheets.assign(asset_hit=0.02 * (panel.sheets["total_assets"] - panel.sheets["interbank_assets"]))
    capital = sheets["bank_id"].map(split.set_index("bank_id")["targeted"])
    for policy, added in ((0, 0), (2, capital)):
        funded = contagion.load(sheets.assign(equity=sheets["equity"] + added))
        row = contagion.run(funded, replace(HIT, networks=25)).set_index("model").loc["aDR"]
        assert table["equity_lost"][policy] == pytest.approx(row["loss"] * row["equity"])


def test_the_search_is_one_piece_of_work_and_serves_any_number_of_networks(panel):
    admitted, shown = [], []
    runtime = Runtime(
        cache=MemoryCache(10**6), admit=admitted.append, progress=lambda done, total: shown.append(done / total)
    )
    inject(panel, Scenario(networks=10), model="aDR", runtime=runtime)
    assert shown == sorted(shown)
    assert shown[0] < shown[-1] == 1
    assert len(admitted) == 1
    inject(panel, Scenario(networks=20), model="aDR", runtime=runtime)
    assert admitted[1] < admitted[0] / 10


def test_one_bank_has_no_contagion_to_prevent():
    table = inject(contagion.load(random_sheets(1)), Scenario(networks=3))
    assert table["loss_avoided"].tolist() == [0, 0, 0]


@pytest.mark.parametrize(
    ("budget", "model", "message"), [(5, "EN", "Write 5%"), (0, "EN", "Budget"), (0.1, "X", "Model")]
)
def test_a_bad_budget_or_model_is_named(panel, budget, model, message):
    with pytest.raises(InputError, match=message):
        inject(panel, budget=budget, model=model)
