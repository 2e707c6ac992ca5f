"""`run` and `sweep`, against hand-worked figures and against the reference on the same networks."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import contagion
from contagion import InputError, Scenario
from tests import reference
from tests.drawn import drawn_networks
from tests.systems import KNOWN_ANSWERS, known_tables, random_sheets

SCENARIO = Scenario(shock=0.045, recovery=0.7, density=0.3, networks=21)
FIGURES = [
    *("first_round", "loss", "loss_p05", "loss_p95"),
    *("defaults_first_round", "defaults", "defaults_p05", "defaults_p95"),
]
QUARTERS = ("2008Q1", "2008Q2", "2008Q3")


@pytest.mark.parametrize("case", KNOWN_ANSWERS, ids=lambda case: case["name"])
def test_known_answers(case):
    sheets, exposures = known_tables(case)
    scenario = Scenario(shock=1, asset_class="hit", recovery=case["recovery"])
    table = contagion.run(contagion.load(sheets, exposures=exposures), scenario)
    assert table["model"].tolist() == ["EN", "RV", "DC", "aDR", "cDR"]
    for column in ("loss", "loss_p05", "loss_p95"):
        assert table[column].tolist() == pytest.approx([case["expected"][m]["H"] for m in table["model"]], abs=1e-6)


def test_the_table_gives_percentiles_of_the_reference_over_the_networks():
    panel = contagion.load(random_sheets())
    networks = list(drawn_networks(panel, SCENARIO))
    equity, first = networks[0].equity, np.minimum(1, networks[0].first_round / networks[0].equity)
    table = contagion.run(panel, SCENARIO).set_index("model")
    assert table["loss"].nunique() == 5
    for model, row in table.iterrows():
        h = np.array([reference.vulnerability(model, *network) for network in networks])
        losses, defaults = (
            np.percentile(x, [50, 5, 95]) for x in (reference.system_loss(h, equity), (h == 1).mean(axis=1))
        )
        expected = [reference.system_loss(first, equity), *losses, np.mean(first == 1), *defaults]
        assert row[FIGURES].tolist() == pytest.approx(expected, abs=1e-6)


def test_the_table_says_what_it_rests_on():
    sheets = random_sheets()
    panel = contagion.load(sheets)
    claims = np.array([network.claims for network in drawn_networks(panel, SCENARIO)])
    volume = sheets[["interbank_assets", "interbank_liabilities"]].sum().min()
    row = contagion.run(panel, SCENARIO).iloc[0]
    assert row[["quarter", "shock", "banks", "networks", "synthetic"]].tolist() == ["2008Q3", 0.045, 12, 21, False]
    assert row["equity"] == pytest.approx(sheets["equity"].sum())
    assert row["achieved_density"] == pytest.approx(np.count_nonzero(claims) / (21 * 12 * 11))
    assert row["volume_placed"] == pytest.approx(claims.sum() / 21 / volume)


def test_a_sweep_is_a_run_at_each_shock():
    panel, shocks = contagion.load(random_sheets(quarters=QUARTERS)), ["6%", 0, 0.02]
    runs = [contagion.run(panel, replace(SCENARIO, shock=shock, quarter="2008Q3")) for shock in shocks]
    swept = contagion.sweep(panel, SCENARIO, shocks)
    pd.testing.assert_frame_equal(swept, pd.concat(runs, ignore_index=True), rtol=0, atol=1e-6)


def test_the_default_sweep_rises_from_nothing_to_ten_per_cent():
    table = contagion.sweep(contagion.load(random_sheets()), SCENARIO).pivot(
        index="shock", columns="model", values="loss"
    )
    assert (table.index[0], table.index[-1]) == (0, 0.1)
    assert not table.iloc[0].any()
    assert table.diff().min().min() >= -1e-6


def test_a_sweep_takes_its_shocks_from_an_array():
    table = contagion.sweep(contagion.load(random_sheets()), SCENARIO, np.linspace(0, 0.5, 3))
    assert table["shock"].unique().tolist() == [0, 0.25, 0.5]


@pytest.mark.parametrize(
    ("shocks", "message"), [([], "at least one shock"), ([0.01, 5], "Write 5%"), ([0] * 2002, "limit of 2,001")]
)
def test_bad_shocks_are_refused(shocks, message):
    with pytest.raises(InputError, match=message):
        contagion.sweep(contagion.demo(), SCENARIO, shocks)


@pytest.mark.parametrize(
    ("settings", "quarters"),
    [
        ({}, QUARTERS),
        ({"start": "2008Q2"}, QUARTERS[1:]),
        ({"end": "2008Q2"}, QUARTERS[:2]),
        ({"quarter": "2008Q2"}, QUARTERS[1:2]),
    ],
)
def test_each_quarter_of_the_period_gets_the_result_of_its_own_figures(settings, quarters):
    sheets = random_sheets(quarters=QUARTERS)
    alone = [contagion.run(contagion.load(sheets[sheets["quarter"] == quarter]), SCENARIO) for quarter in quarters]
    table = contagion.run(contagion.load(sheets), replace(SCENARIO, **settings))
    pd.testing.assert_frame_equal(table, pd.concat(alone, ignore_index=True), check_exact=True)


@pytest.mark.parametrize(
    ("column", "value", "banks", "settings"),
    [
        pytest.param("derivatives", np.nan, "B", {"asset_class": "derivatives"}, id="nobody reports the class"),
        pytest.param("derivatives", np.nan, "B03", {"asset_class": "derivatives", "only_banks": "B03"}, id="no figure"),
        pytest.param("equity", -1, "B", {}, id="no usable bank"),
        pytest.param("equity", -1, "B03", {"only_banks": "B03"}, id="the shocked bank is left out"),
    ],
)
def test_a_quarter_without_a_result_is_a_gap_and_never_a_zero(column, value, banks, settings):
    sheets = random_sheets(quarters=QUARTERS)
    sheets.loc[(sheets["quarter"] == "2008Q3") & sheets["bank_id"].str.startswith(banks), column] = value
    panel, scenario = contagion.load(sheets), replace(SCENARIO, **settings)
    table = contagion.run(panel, scenario).set_index("quarter")[FIGURES]
    assert table.loc["2008Q3"].isna().to_numpy().tolist() == [[True] * len(FIGURES)] * 5
    assert table.loc[:"2008Q2"].notna().all(axis=None)
    assert set(contagion.sweep(panel, scenario, [0.01])["quarter"]) == {"2008Q2"}
    with pytest.raises(InputError, match="no result in 2008Q3"):
        contagion.run(panel, replace(scenario, quarter="2008Q3"))


@pytest.mark.parametrize("analysis", [contagion.run, contagion.banks])
@pytest.mark.parametrize("unit", [1e-9, 1.17, 1e9])
def test_neither_the_unit_nor_the_order_of_rows_matters(analysis, unit):
    sheets = random_sheets(quarters=QUARTERS)
    sheets["total_assets"] = np.ceil(sheets["total_assets"] / 500) * 500  # ties in size
    changed = sheets.sample(frac=1, random_state=0)
    changed[changed.select_dtypes("number").columns] *= unit
    before, after = (analysis(contagion.load(table), replace(SCENARIO, top=9)) for table in (sheets, changed))
    pd.testing.assert_frame_equal(before, after.assign(equity=after["equity"] / unit), rtol=0, atol=1e-6)
