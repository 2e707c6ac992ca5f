from dataclasses import replace

import numpy as np
import pytest

import contagion
from contagion.analysis.first_round import FirstRound
from contagion.analysis.system import system as system_of
from contagion.data.demo import _shared, demo
from contagion.data.quarters import quarter_range
from contagion.data.schema import AMOUNTS, FOR_SALE, IDENTITY, RUN_COLUMNS, SECURITY_BOOKS

CRISES = {*quarter_range("2008Q1", "2009Q4"), *quarter_range("2011Q3", "2012Q4")}


@pytest.fixture(scope="module")
def sheets():
    return demo().sheets.eval("external = total_assets - interbank_assets")


@pytest.fixture(scope="module")
def system(sheets):
    return sheets.groupby("quarter").sum(numeric_only=True)


def first_round(sheets, holding, shock):
    lost = np.minimum(shock * sheets[holding], sheets["equity"])
    return lost.groupby(sheets["quarter"]).sum() / sheets.groupby("quarter")["equity"].sum()


def failing(sheets, shock):
    return (shock * sheets["external"] >= sheets["equity"]).groupby(sheets["quarter"]).sum()


def test_fifty_usable_banks_in_forty_quarters(sheets):
    panel = demo()
    assert panel.quarters == tuple(quarter_range("2005Q4", "2015Q3"))
    assert len(sheets) == 2000
    assert sheets[["bank_id", "bank_name", "country"]].nunique().tolist() == [50, 50, 6]
    assert panel.left_out.empty
    assert panel.filled.empty
    assert panel.notices == ()
    securities = {"securities", *SECURITY_BOOKS}
    assert set(panel.asset_classes) == {"external", "derivatives", "impaired_loans", "total_loans", *securities}
    assert panel.unit == "EUR millions"


def test_it_says_that_it_is_synthetic():
    source = demo().source
    assert (source.name, source.synthetic) == ("Demo (synthetic)", True)
    assert "fictional" in source.caveat


def test_the_figures_are_the_same_everywhere(system):
    assert system[["total_assets", "equity", "interbank_assets", "impaired_loans"]].sum().tolist() == [
        517872096,
        15945115,
        9099098,
        11950983,
    ]


def test_the_figures_of_release_1_0_are_unchanged():
    panel = demo()
    released = panel.sheets[[*IDENTITY, *AMOUNTS]]
    assert replace(panel, sheets=released).digest.startswith("1788166fa3")


def test_the_figures_of_release_1_1_are_unchanged():
    panel = demo()
    released = replace(panel, sheets=panel.sheets.drop(columns=list(RUN_COLUMNS)))
    assert released.digest.startswith("905156f9f2")
    assert contagion.leverage(panel).equals(contagion.leverage(released))


@pytest.mark.parametrize("shock", [0, 0.01])
def test_a_run_fails_one_bank_and_a_panic_two_more(sheets, shock):
    banks = sheets[sheets["quarter"] == "2015Q3"].set_index("bank_name")
    deposits, cash, for_sale, held, hidden, _ = (banks[name] for name in RUN_COLUMNS)
    equity, gap = banks["equity"] - shock * banks["external"], (0.8 * deposits - cash - for_sale).clip(lower=0)
    raised = np.minimum(gap, held - hidden)
    breaks = hidden * raised / (held - hidden) + 0.25 * (gap - raised) >= equity
    doubted = (equity - hidden) / banks["total_assets"] < 0.03
    assert banks.index[breaks & doubted].tolist() == ["Elsbeere Bank"]
    assert banks.index[breaks].tolist() == ["Elsbeere Bank", "Roerdomp Bank", "Wiedehopf Kasse"]
    assert (for_sale + held).equals(banks["asset_securities"])
    assert "run" not in set(demo().suspects["kind"])


def test_the_return_covers_the_same_banks_lending():
    panel = demo(exposures=True)
    sample, plain = panel.sample("2015Q3"), demo().sample("2015Q3")
    assert (panel.source.synthetic, len(panel.quarters), sample.ids) == (True, 4, plain.ids)
    assert sample.known.sum() > 0.99 * plain.interbank_assets.sum()
    claims = sample.claims
    lenders = {each.name: np.sum(claims.borrower == 50 + place) for place, each in enumerate(claims.outside)}
    assert (len(lenders), max(lenders, key=lenders.get)) == (5, "Nightjar Fund")
    assert (len(claims.instruments), claims.junior.any(), (claims.collateral > claims.amount).any()) == (6, True, True)


def test_a_few_banks_fall_below_the_hurdle_on_the_adverse_scenario_alone(sheets):
    assert demo().loss_names == ("adverse",)
    assert (sheets["cet1"] / sheets["equity"]).between(0.7, 1).all()
    before, after = (
        ((sheets["cet1"] - loss) / sheets["rwa"] < 0.045).groupby(sheets["quarter"]).sum()
        for loss in (0, sheets["loss_adverse"])
    )
    assert (before["2015Q3"], after["2015Q3"], after["2008Q4"]) == (0, 3, 5)
    assert after.max() < 10


def test_an_edit_does_not_reach_the_next_caller():
    held_by_other_tests = demo()
    _shared.cache_clear()
    edited = demo()
    edited.sheets["equity"] *= 2
    assert demo().digest == held_by_other_tests.digest != edited.digest


def test_the_classes_fit_inside_the_balance_sheet(sheets):
    assert (sheets["total_loans"] + sheets["derivatives"] + sheets["asset_securities"] < sheets["external"]).all()
    assert (sheets["impaired_loans"] / sheets["total_loans"]).between(0.005, 0.3).all()


def test_a_few_banks_hold_most_assets_and_none_jumps(sheets):
    assets = sheets.pivot(index="quarter", columns="bank_id", values="total_assets")
    ranked = np.sort(assets.to_numpy())
    assert (ranked[:, -10:].sum(1) > 0.6 * ranked.sum(1)).all()
    assert assets.pct_change().abs().max().max() < 0.15


def test_lending_runs_from_59_to_92_percent_of_borrowing(system):
    ratio = system["interbank_assets"] / system["interbank_liabilities"]
    assert 0.59 <= ratio.min() < 0.62
    assert 0.89 < ratio.max() <= 0.92


def test_in_2010q2_banks_start_to_fail_between_shocks_of_1_5_and_3_percent(sheets):
    assert failing(sheets, 0.015)["2010Q2"] <= 1
    assert failing(sheets, 0.03)["2010Q2"] > 30


@pytest.mark.parametrize(("holding", "shock"), [("derivatives", 0.07), ("impaired_loans", 0.4)])
def test_the_papers_three_shocks_cost_about_the_same(sheets, holding, shock):
    ratio = first_round(sheets, holding, shock) / first_round(sheets, "external", 0.01)
    assert ratio.mean() == pytest.approx(1, abs=0.15)
    assert ratio["2010Q2"] == pytest.approx(1, abs=0.15)


def test_leverage_builds_to_the_crisis_and_impaired_loans_peak_later(system):
    leverage = system["total_assets"] / system["equity"]
    assert "2008Q3" <= leverage.idxmax() <= "2009Q2"
    assert leverage[: leverage.idxmax()].is_monotonic_increasing
    assert leverage["2015Q3"] < leverage["2005Q4"]
    assert "2012Q1" <= (system["impaired_loans"] / system["total_loans"]).idxmax() <= "2014Q4"


def test_a_one_percent_shock_fails_banks_at_once_only_in_crises(sheets):
    failures = failing(sheets, 0.01)
    assert {"2008Q4", "2012Q2"} <= set(failures[failures > 0].index) <= CRISES


@pytest.fixture(scope="module")
def results():
    return contagion.run(demo(), contagion.Scenario(shock=0.01, networks=40)).set_index(["quarter", "model"])


def test_under_every_model_a_one_percent_shock_fails_banks_only_in_crises(results):
    defaults = results["defaults"].unstack()
    assert defaults.shape == (40, 5)
    for model in defaults:
        assert {"2008Q4", "2012Q2"} <= set(defaults.index[defaults[model] > 0]) <= CRISES


def test_debtrank_amplifies_without_saturating(results):
    cyclic = results.xs("cDR", level="model")
    assert (cyclic["loss"] > 1.25 * cyclic["first_round"]).all()
    assert cyclic["loss"].drop(list(CRISES)).max() < 0.7
    assert cyclic["loss"].idxmax() == "2008Q4"


def test_a_fall_in_securities_reaches_both_books():
    found = system_of(demo(), contagion.Scenario(fall={"securities": 0.1}))
    first_round = FirstRound(found.sample, found.scenario, np.ones(50, dtype=bool), np.ones(1))
    np.testing.assert_allclose(first_round.left("securities_for_sale")[0], 0.9 * found.sample.figure(FOR_SALE))
