"""Degenerate systems and extreme settings give sound results, with no NaN and no warning."""

import numpy as np
import pandas as pd
import pytest

import contagion
from contagion import Scenario

COLUMNS = ["total_assets", "equity", "interbank_assets", "interbank_liabilities"]
SYSTEMS = {
    "one bank": [(100, 5, 10, 20)],
    "no interbank market": [(100, 5, 0, 0), (80, 8, 0, 0)],
    "nobody borrows": [(100, 5, 10, 0), (80, 8, 5, 0)],
    "one lends and one borrows": [(100, 5, 10, 0), (80, 8, 0, 30)],
    "one bank is the whole market": [(100, 5, 10, 20), (80, 8, 0, 0)],
    "totals that no network can meet": [(200, 10, 90, 90), (100, 8, 5, 5), (90, 8, 5, 5)],
    "a bank without debt": [(100, 100, 40, 0), (80, 4, 10, 50), (70, 4, 10, 10)],
    "a bank without external assets": [(100, 5, 100, 0), (200, 8, 0, 192)],
    "twins": [(100, 5, 20, 20)] * 4,
    "a giant and a speck": [(1e15, 5e13, 1e14, 1e14), (1e14, 5e12, 2e13, 2e13), (1, 1e-9, 0.5, 0.5)],
}
EXTREMES = [{"recovery": 0, "density": 1}, {"recovery": 1, "density": 0.001}, {"networks": 1}]


def panel_of(name):
    sheets = pd.DataFrame(SYSTEMS[name], columns=COLUMNS)
    return contagion.load(sheets.assign(bank_id=list("ABCD"[: len(sheets)])))


@pytest.mark.parametrize("name", SYSTEMS)
def test_results_are_sound(name):
    panel = panel_of(name)
    for settings in EXTREMES:
        scenario = Scenario(**{"shock": 0.07, "networks": 5} | settings)
        swept = contagion.sweep(panel, scenario, [0, 0.01, 0.07, 1])
        for table in (swept, contagion.run(panel, scenario), contagion.banks(panel, scenario)):
            assert table.notna().all(axis=None)
            rising = table.assign(none=0, all=1)[["none", "first_round", "loss_p05", "loss", "loss_p95", "all"]]
            assert np.all(np.diff(rising, axis=1) >= 0)
            shares = table.filter(regex="default|density|placed")
            assert ((shares >= 0) & (shares <= 1)).all(axis=None)
        assert not swept.loc[swept["shock"] == 0, ["loss_p95", "defaults_p95"]].any(axis=None)
        assert contagion.network(panel, scenario)["amount"].between(0, np.inf, inclusive="neither").all()


@pytest.mark.parametrize(
    ("name", "first_round", "placed"),
    [
        ("one bank", 1, 0),
        ("no interbank market", (5 + 4.8) / 13, 1),
        ("nobody borrows", (5 + 4.5) / 13, 1),
        ("one bank is the whole market", (5 + 4.8) / 13, 0),
    ],
)
def test_without_links_there_is_only_the_first_round(name, first_round, placed):
    table = contagion.run(panel_of(name), Scenario(shock=0.06, networks=3))
    assert table["loss"].tolist() == pytest.approx([first_round] * 5)
    assert table[["achieved_density", "volume_placed"]].to_numpy().tolist() == [[0, placed]] * 5
    assert contagion.network(panel_of(name)).empty


def test_a_bank_that_only_borrows_hurts_one_that_only_lends_and_not_the_reverse():
    panel = panel_of("one lends and one borrows")
    # B loses 4 of its 8, so DebtRank writes 0.6 × 0.5 off A's claim of 10.
    down = contagion.banks(panel, Scenario(shock=0.05, only_banks="B", networks=3))
    assert down.loc[down["bank_id"] == "A", "loss"].tolist() == pytest.approx([0, 0, 0, 0.6, 0.6])
    up = contagion.banks(panel, Scenario(shock=1, only_banks="A", networks=3))
    assert up["loss"].tolist() == [1] * 5 + [0] * 5


def test_a_total_shock_ruins_everyone_exactly():
    table = contagion.run(panel_of("twins"), Scenario(shock=1, networks=3))
    assert (table[["first_round", "loss", "loss_p05", "defaults"]] == 1).all(axis=None)
