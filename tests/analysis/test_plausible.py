"""The likely range: how it is put together, what a preview leaves out, and how often it holds true networks' losses."""

from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
import pytest

import contagion
from contagion import Runtime, Scenario
from contagion.compute import ensemble
from contagion.compute.cache import MemoryCache
from tests.studies import both_kinds
from tests.systems import random_sheets

PANEL = contagion.load(random_sheets(9, quarters=("2008Q1", "2008Q2")))
FEW = Scenario(networks=12, shock=0.04)


@pytest.fixture
def sparse_draws(monkeypatch):
    """Starts with no minimum-density networks kept, and lists the draws."""
    draws, draw = [], ensemble.draw_sparse
    monkeypatch.setattr(ensemble, "_SPARSE_NETWORKS", MemoryCache(10**6))
    monkeypatch.setattr(ensemble, "draw_sparse", lambda *asked: (draws.append(asked), draw(*asked))[1])
    return draws


@pytest.mark.parametrize(
    ("question", "figure"),
    [
        (contagion.run, "loss"),
        (contagion.sweep, "loss"),
        (contagion.banks, "loss"),
        (contagion.asset_classes, "loss"),
        (contagion.stability, "radius"),
    ],
)
@pytest.mark.parametrize("networks", [1, 12])
def test_a_range_spans_both_kinds_and_its_median_and_changes_no_other_column(question, figure, networks):
    scenario = replace(FEW, networks=networks)
    table, plain = question(PANEL, scenario, likely=True), question(PANEL, scenario)
    kinds = [question(PANEL, kind) for kind in both_kinds(scenario)]
    pd.testing.assert_frame_equal(table.iloc[:, : plain.shape[1]], plain, check_exact=True)
    np.testing.assert_array_equal(table["likely_low"], np.min([plain[figure], *(k[f"{figure}_p05"] for k in kinds)], 0))
    np.testing.assert_array_equal(
        table["likely_high"], np.max([plain[figure], *(k[f"{figure}_p95"] for k in kinds)], 0)
    )
    assert table["likely_networks"].tolist() == (2 * plain["networks"]).tolist()


def test_minimum_density_networks_are_drawn_once_for_every_slider_and_preview(sparse_draws):
    for change in ({}, {"shock": 0.05}, {"recovery": 0.1}, {"density": 0.5}, {"networks": 3}):
        contagion.run(PANEL, replace(FEW, **change), likely=True)
    assert len(sparse_draws) == len(PANEL.quarters)


def test_the_first_few_of_those_kept_are_the_networks_that_would_be_drawn(sparse_draws):
    three = replace(FEW, networks=3, method="minimum-density")
    alone = contagion.run(PANEL, three)
    contagion.run(PANEL, replace(three, networks=12))
    pd.testing.assert_frame_equal(contagion.run(PANEL, three), alone, check_exact=True)
    assert len(sparse_draws) == 2 * len(PANEL.quarters)


def test_a_preview_never_waits_for_minimum_density_networks_and_leaves_no_wrong_result_behind(sparse_draws):
    runtime, preview = Runtime(cache=MemoryCache(10**7)), contagion.run.plan(PANEL, FEW, likely=True)
    assert preview.hurry()
    assert set(preview.carry_out(runtime)["likely_networks"]) == {12}
    assert not sparse_draws
    assert set(contagion.run(PANEL, FEW, likely=True, runtime=runtime)["likely_networks"]) == {24}
    assert not contagion.run.plan(PANEL, replace(FEW, shock=0.05), likely=True).hurry()


def test_a_preview_of_a_scenario_on_minimum_density_networks_still_has_them(sparse_draws):
    preview = contagion.run.plan(PANEL, replace(FEW, method="minimum-density"), likely=True)
    assert not preview.hurry()
    assert set(preview.carry_out(Runtime())["likely_networks"]) == {24}


@pytest.mark.parametrize(
    ("name", "quarter", "expected"), [("us_fdic", "2008Q3", (21.4, 23.9)), ("eu_eba_2025q2", None, (26.2, 28.6))]
)
def test_the_range_on_real_banks_is_that_of_an_independent_program(real_data, name, quarter, expected):
    row = contagion.run(contagion.load(real_data / f"{name}.csv"), Scenario(quarter=quarter), likely=True).iloc[-1]
    assert (100 * row["likely_low"], 100 * row["likely_high"]) == pytest.approx(expected, abs=0.15)


def held(question, true, hidden, scenario):
    """For each case in which the network matters: whether each range holds the true loss."""
    truth, table = question(true, scenario)["loss"], question(hidden, scenario, likely=True)
    uneven = question(hidden, both_kinds(scenario)[0])
    ranges = {
        "paper": (table["loss_p05"], table["loss_p95"]),
        "uneven": (uneven["loss_p05"], uneven["loss_p95"]),
        "likely": (table["likely_low"], table["likely_high"]),
    }
    matters = np.maximum(table["likely_high"], truth) - np.minimum(table["likely_low"], truth) > 1e-6
    return pd.DataFrame({name: truth.between(low - 1e-6, high + 1e-6) for name, (low, high) in ranges.items()})[matters]


def test_the_range_holds_most_losses_on_a_true_network_of_banks(real_data):
    files = real_data / "ar_1998.csv", real_data / "ar_1998_exposures.csv"
    panels = contagion.load(*files), contagion.load(files[0])
    quarters = [Scenario(quarter=quarter, top=None, networks=200) for quarter in panels[0].quarters]
    sweep = partial(contagion.sweep, shocks=[0.01, 0.03, 0.05, 0.08, 0.1])
    system = pd.concat(held(sweep, *panels, each) for each in quarters)
    banks = pd.concat(held(contagion.banks, *panels, replace(each, shock=0.05, models="cDR")) for each in quarters)
    assert (len(system), system["uneven"].sum(), system["likely"].sum()) == (40, 27, 35)
    assert banks["uneven"].mean() < 0.7 < 0.9 < banks["likely"].mean()
    for each in quarters:
        scenario = replace(each, shock=0.05)
        limits = contagion.bounds(panels[1], scenario, search=False)
        assert contagion.run(panels[0], scenario)["loss"].between(limits["floor"] - 1e-6, limits["ceiling"]).all()


def test_the_range_holds_most_true_losses_between_countries_and_the_limits_all(real_data):
    rng, members = np.random.default_rng(1), []
    for _, year in pd.read_csv(real_data / "bis_claims.csv", keep_default_na=False).groupby("quarter"):
        links = year[["lender", "borrower", "amount"]]
        ends = {"interbank_assets": "lender", "interbank_liabilities": "borrower"}
        sides = pd.DataFrame({side: links.groupby(end)["amount"].sum() for side, end in ends.items()}).fillna(0)
        density = (links["amount"] > 0).sum() / len(sides) / (len(sides) - 1)
        scenario, assets = Scenario(models="cDR", density=density, networks=200), 5 * sides.max(axis=1)
        for _ in range(5):  # the capital is invented
            sheets = sides.assign(total_assets=assets, equity=0.15 * assets * rng.lognormal(0, 0.3, len(sides)))
            true, hidden = (contagion.load(sheets.reset_index(names="bank_id"), each) for each in (links, None))
            limits = contagion.bounds(hidden, scenario, by_bank=True)
            assert contagion.banks(true, scenario)["loss"].between(limits["floor"] - 1e-6, limits["ceiling"]).all()
            members.append(held(contagion.banks, true, hidden, scenario))
    shares = pd.concat(members).mean()
    assert shares["paper"] < 0.1
    assert 0.85 <= shares["uneven"] <= 0.97
    assert shares["likely"] >= 0.97
