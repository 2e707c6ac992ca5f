"""`contagion.stress` and `failures`, and the other questions under a full stress."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings

import contagion
from contagion import InputError, Scenario
from contagion.analysis.banks.failures import for_triggers, on_each_kind
from tests import stresses
from tests.stresses import FULL_STRESS, chain

CHAIN = Scenario(losses="test", hurdle=0.05, recovery=0.5, models="DC")
SMALL = replace(FULL_STRESS, top=15, networks=21)
CHANNELS = ["write_downs", "lost_funding", "fire_sales"]


def test_a_chain_worked_by_hand():
    """D starts below, C fails on the stress, B loses 2.5 on C, and A loses 5 on B and 2 on D."""
    (row,) = contagion.stress(chain(), CHAIN).to_dict("records")
    expected = {"failed_at_start": 1, "failed_on_stress": 1, "failed_by_contagion": 2, "failed_by_write_downs": 2}
    expected |= {"failed": 4, "failed_ceiling": 4, "shortfall_at_start": 1, "shortfall_on_stress": 3, "shortfall": 5.5}
    expected |= {
        "direct_loss": 9,
        "write_downs": 9.5,
        "lost_funding": 0,
        "fire_sales": 0,
        "total_loss": 18.5,
        "loss": 0.37,
    }
    expected |= {"ratio_at_start": 34 / 420, "ratio_on_stress": 25 / 420, "ratio": 15.5 / 420}
    assert {name: row[name] for name in expected} == pytest.approx(expected)

    banks = contagion.stress(chain(), CHAIN, by_bank=True)
    assert banks["fails_at"].tolist() == ["contagion", "contagion", "stress", "start"]
    assert banks["ratio"].tolist() == pytest.approx([0.04, 0.045, 0.025, 0.025])
    assert banks["shortfall"].tolist() == pytest.approx([2, 0.5, 2, 1])


def test_a_bank_that_runs_out_of_cash_counts_under_lost_funding():
    """A fails, and B cannot replace 3.5 of its loan. It loses 0.5 by selling all that it can, and keeps its buffer."""
    panel = chain(loss_test=[20, 0, 0, 0], saleable_assets=[9, 1, 9, 9])
    (row,) = contagion.stress(panel, Scenario(losses="test", funding_loss=0.35, models="DC")).to_dict("records")
    assert (row["failed_on_stress"], row["failed_by_lost_funding"], row["illiquid"], row["shortfall"]) == (1, 1, 1, 6)
    assert row["lost_funding"] == pytest.approx(0.5 + 0.35 * 4 + 0.35 * 5)


def test_a_bank_without_capital_figures_is_in_no_ratio():
    panel = chain(rwa=[None, 100, 80, 40])
    assert contagion.stress(panel, CHAIN)["ratio"].tolist() == pytest.approx([(17 - 9.5) / 220])
    assert contagion.stress(panel, CHAIN, by_bank=True)["ratio"].isna().tolist() == [True, False, False, False]


@settings(max_examples=6)
@given(stresses.panels, stresses.scenarios)
def test_the_parts_add_up_and_agree_with_the_other_questions(panel, scenario):
    table, banks = (contagion.stress(panel, scenario, by_bank=each) for each in (False, True))
    run, bounded = contagion.run(panel, scenario), contagion.bounds(panel, scenario, by_bank=True)
    np.testing.assert_allclose(table["loss"], run["loss"], atol=1e-6)
    assert table["failed"].tolist() == np.ceil((run["defaults"] * run["banks"]).round(6)).tolist()
    assert table["failed"].equals(table[["failed_at_start", "failed_on_stress", "failed_by_contagion"]].sum(axis=1))
    assert table["failed_by_contagion"].equals(table[[f"failed_by_{name}" for name in CHANNELS]].sum(axis=1))
    for name in ("failed", "shortfall"):
        assert (table[[name, f"{name}_likely_high"]].max(axis=1) <= table[f"{name}_ceiling"] * (1 + 1e-9)).all()
    lost = np.minimum(banks[["direct_loss", *CHANNELS]].sum(axis=1) / banks["equity"], 1)
    if scenario.networks % 2:  # or the median lies between two networks, of which one may have no equity left
        np.testing.assert_allclose(lost, bounded["loss"], atol=1e-6)
    firmness = ["failure_share", "fails_on_all", "fails_on_none"]
    pd.testing.assert_frame_equal(banks[firmness], bounded[firmness])
    assert (banks["ratio_floor"] <= banks["ratio_likely_low"] + 1e-9).all()


def test_the_other_cap_and_the_baseline_are_those_scenarios_own_results():
    scenario = replace(SMALL, models="EN,Merton")
    table = contagion.stress(contagion.demo(), scenario)
    own, calm = (
        contagion.run(contagion.demo(), replace(scenario, quarter="2015Q3", **each))
        for each in ({"leverage_cap": "own"}, {"severity": 0})
    )
    np.testing.assert_allclose(table["loss_other_cap"], own["loss"], atol=1e-6)
    np.testing.assert_allclose(table["loss_baseline"], [np.nan, calm["loss"][1]], atol=1e-6)
    assert (table["loss_other_cap"] > table["loss"]).all()


def test_a_sweep_varies_the_severity():
    swept = contagion.sweep(contagion.demo(), SMALL, [0.5, 1.5])
    runs = [contagion.run(contagion.demo(), replace(SMALL, quarter="2015Q3", severity=each)) for each in (0.5, 1.5)]
    columns = ["shock", "first_round", "loss", "defaults"]
    np.testing.assert_allclose(swept[columns], pd.concat(runs)[columns], atol=1e-6)


def test_the_reverse_test_finds_a_severity():
    scenario = replace(SMALL, models="EN", quarter="2015Q3")
    (severity,) = contagion.reverse(contagion.demo(), scenario, 0.5)["shock"]
    below, above = contagion.sweep(contagion.demo(), scenario, [severity - 0.01, severity + 0.01])["loss"]
    assert below < 0.5 <= above


def test_the_ledger_balances_with_the_channels():
    table = contagion.ledger(contagion.demo(), SMALL)
    np.testing.assert_allclose(table["imbalance"] / table["equity"], 0, atol=1e-6)
    assert (table[["lost_funding", "fire_sales"]] > 0).all(axis=None)


def test_the_ranges_are_in_order():
    table = contagion.bounds(contagion.demo(), replace(SMALL, models="EN,cDR", top=8))
    ladder = table[["first_round", "floor", "best_found", "likely_low", "likely_high", "worst_found", "ceiling"]]
    assert (np.diff(ladder, axis=1) > -1e-6).all()
    assert (table["ceiling"] > table["first_round"] + 0.01).all()


def test_failures_flag_the_banks_that_fail_anyway_and_pass_over_the_papers_shock():
    table = contagion.failures(chain(), Scenario(hurdle=0.05, recovery=0, shock=0.5))
    assert table["untriggered_share"].tolist() == [0, 0, 0, 1]
    assert table["induced_failures"].tolist() == [0, 1, 2, 0]
    assert table["rounds"].tolist() == [0, 1, 2, 0]
    assert table["hazard"].tolist() == [2, 1, 0, 0]


def test_pairs_add_up_to_the_table():
    panel, scenario = stresses.supervised(7, 1), Scenario(hurdle=0.045, recovery=0, funding_loss=0.35, networks=1)
    table, pairs = (
        contagion.failures(panel, scenario).set_index("bank_id"),
        contagion.failures(panel, scenario, pairs=True),
    )
    assert len(pairs) == 42
    assert table["induced_failures"].any()
    by_trigger, by_victim = pairs.groupby("trigger_id"), pairs.groupby("victim_id")
    assert by_trigger["induced_share"].sum().to_dict() == table["induced_failures"].to_dict()
    assert by_victim["buffer_lost"].mean().to_dict() == pytest.approx(table["vulnerability_index"].to_dict())


def test_too_many_pairs_are_refused():
    with pytest.raises(InputError, match="fewer networks"):
        contagion.failures(contagion.demo(), Scenario(networks=100_000), pairs=True)


def test_both_kinds_of_network_unless_it_is_known():
    kinds = on_each_kind(contagion.demo(), Scenario(method="minimum-density"))
    assert [(each.method, each.networks) for each in kinds] == [("fitness", 200), ("minimum-density", 1_000)]
    assert on_each_kind(chain(), CHAIN) == [CHAIN]


def test_a_stress_that_leaves_no_bank_to_bring_down_is_set_aside():
    assert not for_triggers(chain(), CHAIN).stressed
    assert for_triggers(chain(), CHAIN).hurdle == CHAIN.hurdle
    assert for_triggers(chain(), replace(CHAIN, severity=0.1)).stressed
