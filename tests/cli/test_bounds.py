"""`contagion bounds` and `network --extreme`, against networks that are read back and against true ones."""

import numpy as np
import pandas as pd
import pytest

import contagion
from contagion import Scenario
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


def test_the_likely_range_is_the_spread_of_uneven_networks(command, file):
    uneven = ["--unevenness", "1.5", "--networks", 200, "--shock", "3%", "--format", "csv"]
    system, by_bank = (
        command("bounds", file, *more, "--shock", "3%", "--format", "csv").table for more in ([], ["--by-bank"])
    )
    for table, drawn in (
        (system, command("run", file, *uneven).table),
        (by_bank, command("banks", file, *uneven).table),
    ):
        assert (
            table[["likely_low", "likely_high"]].to_numpy().tolist()
            == drawn[["loss_p05", "loss_p95"]].to_numpy().tolist()
        )
        assert set(table["likely_networks"]) == {200}
    assert by_bank["failure_share"].tolist() == drawn["default_probability"].tolist()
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


def test_the_range_holds_most_true_losses_between_countries_and_the_limits_all(real_data):
    rng, held = np.random.default_rng(1), []
    for _, year in pd.read_csv(real_data / "bis_claims.csv", keep_default_na=False).groupby("quarter"):
        links = year[["lender", "borrower", "amount"]]
        sides = pd.DataFrame(
            {
                "interbank_assets": links.groupby("lender")["amount"].sum(),
                "interbank_liabilities": links.groupby("borrower")["amount"].sum(),
            }
        ).fillna(0)
        scenario = Scenario(
            models="cDR", density=(links["amount"] > 0).sum() / len(sides) / (len(sides) - 1), networks=200
        )
        for _ in range(5):  # the capital is invented
            assets = 5 * sides.max(axis=1)
            sheets = sides.assign(
                total_assets=assets, equity=0.15 * assets * rng.lognormal(0, 0.3, len(sides))
            ).reset_index(names="bank_id")
            truth = contagion.banks(contagion.load(sheets, links), scenario)["loss"]
            table = contagion.bounds(contagion.load(sheets), scenario, by_bank=True)
            assert truth.between(table["floor"] - 1e-6, table["ceiling"]).all()
            held += truth.between(table["likely_low"], table["likely_high"]).tolist()
    assert 0.85 <= np.mean(held) <= 0.97
