"""`contagion bounds` and `network --extreme`, against networks that are read back and against true ones."""

import numpy as np
import pandas as pd
import pytest

import contagion
from contagion import Scenario
from tests.studies import supervised_sheets
from tests.systems import random_sheets

ORDER = ["first_round", "floor", "best_found", "likely_low", "likely_high", "worst_found", "ceiling"]
SETTINGS = {
    "the paper's": [],
    "uneven, half in the network": ["--unevenness", "2", "--in-network", "50%"],
    "minimum density": ["--method", "minimum-density"],
    "a full stress": ["--losses", "test", "--hurdle", "4.5%", "--funding-loss", "35%", "--fire-sale", "derivatives=5%"],
}


@pytest.fixture
def file(tmp_path):
    sheets = random_sheets(7, seed=3)
    more = {"cet1": 0.9 * sheets["equity"], "rwa": 0.3 * sheets["total_assets"], "loss_test": 0.25 * sheets["equity"]}
    sheets.assign(**more).to_csv(tmp_path / "banks.csv", index=False)
    return tmp_path / "banks.csv"


@pytest.mark.parametrize("settings", SETTINGS)
def test_the_figures_are_in_order_and_each_extreme_reads_back_to_its_loss(command, file, tmp_path, settings):
    flags = [*SETTINGS[settings], "--networks", 30, "--recovery", "10%"]
    table = command("bounds", file, *flags, "--format", "csv").table.set_index("model")
    assert (table[ORDER].diff(axis=1).iloc[:, 1:] >= -1e-6).all(axis=None)
    assert (table["loss"].between(table["floor"], table["ceiling"] + 1e-9)).all()
    assert table["worst_found"]["cDR"] > table["best_found"]["cDR"] or table["floor"]["cDR"] > 0.5
    for extreme, model in (("worst", "cDR"), ("best", "cDR"), ("worst", "DC")):
        command("network", file, *flags, "--extreme", extreme, "--model", model, "-o", tmp_path / "found.csv")
        again = command("run", file, *flags, "--exposures", tmp_path / "found.csv", "--format", "csv")
        assert again.table.set_index("model")["loss"][model] == pytest.approx(
            table[f"{extreme}_found"][model], abs=1e-6
        )
        assert "are not known" in again.err


def test_the_likely_range_spans_uneven_and_minimum_density_networks(command, file):
    asked = ["--shock", "3%", "--format", "csv"]
    system, by_bank = (command("bounds", file, *more, *asked).table for more in ([], ["--by-bank"]))
    for table, name in ((system, "run"), (by_bank, "banks")):
        uneven, sparse = (
            command(name, file, *kind, "--networks", 200, *asked).table
            for kind in (["--unevenness", "1.5"], ["--method", "minimum-density"])
        )
        assert (
            table["likely_low"].tolist() == np.min([uneven["loss_p05"], sparse["loss_p05"], table["loss"]], 0).tolist()
        )
        assert (
            table["likely_high"].tolist() == np.max([uneven["loss_p95"], sparse["loss_p95"], table["loss"]], 0).tolist()
        )
        assert set(table["likely_networks"]) == {400}
    shares = (uneven["default_probability"] + sparse["default_probability"]) / 2
    assert by_bank["failure_share"].tolist() == pytest.approx(shares.tolist())
    assert (by_bank["failure_share"][by_bank["fails_on_all"]] == 1).all()
    assert (by_bank["failure_share"][by_bank["fails_on_none"]] == 0).all()
    assert (
        by_bank[["first_round", "floor", "likely_low", "likely_high", "ceiling"]].diff(axis=1).iloc[:, 1:] >= -1e-6
    ).all(axis=None)


def test_a_known_network_leaves_no_doubt():
    panel = contagion.load(random_sheets(3), pd.DataFrame({"lender": ["B00"], "borrower": ["B01"], "amount": [5]}))
    table = contagion.bounds(panel)
    assert table[ORDER[1:]].eq(table["loss"], axis=0).all(axis=None)


def test_a_period_gives_every_quarter_and_a_bare_year_starts_it(command):
    table = command("bounds", "--from", 2008, "--to", 2008, "--top", 4, "--networks", 2, "--format", "csv").table
    assert table["quarter"].unique().tolist() == ["2008Q1", "2008Q2", "2008Q3", "2008Q4"]


@pytest.mark.parametrize(
    ("name", "quarter", "worst", "ceiling"),
    [("us_fdic", "2008Q3", 0.34, 0.3725), ("eu_eba_2025q2", None, 0.305, 0.3455)],
)
def test_real_banks(real_data, name, quarter, worst, ceiling):
    row = contagion.bounds(contagion.load(real_data / f"{name}.csv"), Scenario(quarter=quarter)).iloc[-1]
    assert worst <= row["worst_found"] <= row["ceiling"] <= ceiling


@pytest.mark.parametrize("seed", [3, 25, 26])  # systems in which the search meets ties
def test_the_best_and_worst_found_do_not_depend_on_the_currency_unit(seed):
    rng, banks = np.random.default_rng(seed), 5 + seed % 9
    sheets = supervised_sheets(banks, seed).sort_values("total_assets", ascending=False)
    for side in ("interbank_assets", "interbank_liabilities"):
        sheets[side] = sheets["total_assets"] * rng.uniform(0, 0.25, banks) * (rng.random(banks) > 0.2)
    settings = {
        3: {"shock": 0.015, "hurdle": 0.045, "funding_loss": 0.35},
        25: {"shock": 0.3, "only_banks": tuple(sheets["bank_id"][:1])},
        26: {"shock": 0.03, "only_banks": tuple(sheets["bank_id"][:2]), "recovery": 0},
    }
    scenario = Scenario(networks=10, models=["DC", "aDR", "cDR"], **settings[seed])
    found, in_thousands = (
        contagion.bounds(contagion.load(each), scenario)[["best_found", "worst_found"]]
        for each in (sheets, sheets.assign(**1000 * sheets.select_dtypes("number")))
    )
    np.testing.assert_allclose(found, in_thousands, rtol=0, atol=1e-6)
