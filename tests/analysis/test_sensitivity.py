from dataclasses import replace

import numpy as np
import pytest

import contagion
from contagion import InputError, Runtime, Scenario
from contagion.analysis.system import NoResultError
from contagion.compute.cache import MemoryCache
from tests import reference
from tests.drawn import drawn_networks
from tests.systems import KNOWN_ANSWERS, known_tables, random_sheets

SCENARIO = Scenario(shock=0.04, networks=7)
KNOWN = {case["name"]: case for case in KNOWN_ANSWERS}


@pytest.fixture(scope="module")
def panel():
    """Derivatives are reported in the second quarter only, and impaired loans never."""
    sheets = random_sheets(quarters=("2008Q2", "2008Q3"))
    sheets.loc[sheets["quarter"] == "2008Q2", "derivatives"] = np.nan
    sheets.loc[sheets["bank_id"] == "B03", "derivatives"] = np.nan
    return contagion.load(sheets)


def assert_is_the_reference(row, panel, scenario):
    networks = drawn_networks(panel, scenario)
    lost = [reference.vulnerability(row.model, *network) for network in networks]
    losses = [reference.system_loss(h, networks[0].equity) for h in lost]
    assert [row.loss_p05, row.loss, row.loss_p95] == pytest.approx(np.percentile(losses, [5, 50, 95]), abs=1e-6)
    assert row.defaults == pytest.approx(np.median([np.mean(h == 1) for h in lost]))


def test_each_cell_of_the_recovery_sweep_is_the_references(panel):
    table = contagion.recovery_sweep(panel, SCENARIO, ["0%", 0.6], [0.01, 0.05, 0.07], ["rv", "cDR"])
    assert len(table.drop_duplicates(["recovery", "shock", "model"])) == len(table) == 12
    assert table["loss"].nunique() > 9
    for row in table.itertuples():
        assert_is_the_reference(row, panel, replace(SCENARIO, shock=row.shock, recovery=row.recovery))


def test_the_recovery_sweep_of_two_banks_by_hand():
    # B1 loses 20 against equity of 5. B2, with equity of 20, lent it 20 and so loses 1 − R of its own.
    panel = contagion.load(*known_tables(KNOWN["rv_above_cdr"]))
    table = contagion.recovery_sweep(panel, Scenario(asset_class="hit"), [0, 0.25, 1], [1], "DC")
    assert table["loss"].tolist() == pytest.approx([1, (5 + 15) / 25, 5 / 25])
    assert table["defaults"].tolist() == [1, 0.5, 0.5]


@pytest.mark.parametrize(
    ("leverage", "shock", "top"), [(10, 0.01, 0.1), (30, 0.01, 0.04), (30, 0.045, 0.05), (60, 0, 0.02)]
)
def test_the_usual_shocks_stop_soon_after_equity_is_gone(leverage, shock, top):
    sheets = random_sheets(3).assign(interbank_assets=0.0, equity=lambda table: table["total_assets"] / leverage)
    table = contagion.recovery_sweep(contagion.load(sheets), Scenario(shock=shock, networks=1), 0.4, models="DC")
    assert table["shock"].tolist() == pytest.approx(np.linspace(0, top, 21))


def test_swapping_one_model_computes_that_model_alone(panel):
    work = []
    runtime = Runtime(cache=MemoryCache(10**7), admit=work.append)
    contagion.recovery_sweep(panel, SCENARIO, models=["aDR", "RV"], runtime=runtime)
    contagion.recovery_sweep(panel, replace(SCENARIO, shock=0.02, recovery=0), models=["aDR", "DC"], runtime=runtime)
    assert work[1] == work[0] / 2


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"recoveries": [40]}, "Recovery rate.*Write 40%"),
        ({"recoveries": []}, "Recovery rate: give at least one"),
        ({"models": ["DebtRank"]}, "not one of EN, RV"),
        ({"shocks": np.linspace(0, 1, 500)}, "over the limit of 2,001"),
    ],
)
def test_a_bad_grid_is_refused_by_name(panel, arguments, message):
    with pytest.raises(InputError, match=message):
        contagion.recovery_sweep(panel, SCENARIO, **arguments)


def test_each_density_is_the_references_on_its_own_networks(panel):
    table = contagion.density_sweep(panel, SCENARIO, [0.1, "100%"])
    assert table.groupby("density")["achieved_density"].first().tolist() == pytest.approx([0.15, 1], abs=0.04)
    for row in table.itertuples():
        assert_is_the_reference(row, panel, replace(SCENARIO, density=row.density))


def test_the_scenarios_own_density_is_among_the_usual_ones(panel):
    table = contagion.density_sweep(panel, replace(SCENARIO, density=0.33))
    assert table["density"].unique().tolist() == [0.05, 0.1, 0.2, 0.33, 0.4, 0.7, 1]


def test_density_is_refused_where_exposures_are_known():
    with pytest.raises(NoResultError, match="density has no effect"):
        contagion.density_sweep(contagion.load(*known_tables(KNOWN["chain"])))


def test_asset_classes_take_the_papers_shocks_and_leave_gaps(panel):
    table = contagion.asset_classes(panel, replace(SCENARIO, asset_class="impaired_loans"))
    assert len(table) == 2 * 3 * 5
    assert dict(zip(table["asset_class"], table["shock"], strict=True)) == {
        "external": 0.01,
        "derivatives": 0.07,
        "impaired_loans": 0.4,
    }
    results = table.dropna(subset="loss")
    assert set(zip(results["asset_class"], results["quarter"], strict=True)) == {
        ("external", "2008Q2"),
        ("external", "2008Q3"),
        ("derivatives", "2008Q3"),
    }
    assert table.drop(results.index)[["first_round", "defaults"]].isna().all(axis=None)
    assert results.query("asset_class == 'derivatives'")["class_coverage"].between(0.5, 0.999).all()
    for row in results.itertuples():
        own = replace(SCENARIO, quarter=row.quarter, asset_class=row.asset_class, shock=row.shock)
        assert_is_the_reference(row, panel, own)
