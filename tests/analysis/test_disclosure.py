from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import contagion
from contagion import Scenario
from contagion.analysis.system import system
from contagion.engine.bounds import ceiling
from contagion.engine.disclosure import StandIns, screened_ceilings
from contagion.engine.models import MODELS
from tests.panels import lender_and_borrower, sheets

PANEL = contagion.load(sheets(7, ["2020Q1"]))


def test_once_every_bank_has_reported_the_ceiling_is_the_loss():
    found = system(PANEL, Scenario(networks=1, density=1, models="cDR"))
    targets, claims = found.ensemble.targets, found.ensemble.claims(0)
    revealed = StandIns(targets, np.arange(7), claims[None] / targets.volume).revealed(0, list(range(7)))
    loss = contagion.run(PANEL, found.scenario)["loss"].item()
    assert ceiling(MODELS["cDR"], found.stress(), revealed).system_loss[0] == pytest.approx(loss, abs=1e-5)


@pytest.mark.parametrize("model", MODELS)
def test_the_screen_of_all_candidates_at_once_agrees_with_each_ceiling(model):
    found = system(PANEL, Scenario(networks=2, shock=0.035, secured=0.4, funding_loss=0.2, unevenness=1))
    targets, stress = found.ensemble.targets, found.stress()
    stand_ins = StandIns(targets, np.arange(7)[::-1], next(found.ensemble.all_claims())[:, ::-1] / targets.volume)
    *_, screened = screened_ceilings(MODELS[model], stress, stand_ins, [6], [0, 3, 5])
    each = [[ceiling(MODELS[model], stress, stand_ins.revealed(k, [6, c])) for c in (0, 3, 5)] for k in range(2)]
    assert screened == pytest.approx(np.array([[one.system_loss[0] for one in row] for row in each]), abs=5e-4)


def test_the_bank_to_ask_need_not_be_the_largest_lender():
    """C fails, which the large lenders can bear. What matters is whether T, their thin debtor, holds C's debt."""
    banks = {
        "bank_id": list("ABTCD"),
        "total_assets": [1000, 900, 300, 200, 190],
        "equity": [200, 200, 5, 2, 50],
        "interbank_assets": [90, 90, 10, 0, 0],
        "interbank_liabilities": [0, 0, 80, 30, 80],
    }
    panel = contagion.load(pd.DataFrame(banks).assign(quarter="2020Q1"))
    table = contagion.disclose(panel, Scenario(networks=20, fail=["C"]), count=9, model="DC")
    assert table["bank_id"].tolist() == ["", "T", "A", "B"]  # only lenders have anything to reveal
    assert table["ceiling"][:2].tolist() == pytest.approx([0.6 * 110 / 457, 0.6 * 30 / 457], abs=1e-6)


def test_it_starts_from_the_ceiling_of_bounds_and_falls():
    scenario = Scenario(networks=6, models="cDR")
    table = contagion.disclose(PANEL, scenario, 3)
    assert table["ceiling"][0] == contagion.bounds(PANEL, scenario, search=False)["ceiling"].item()
    assert (np.diff(table["ceiling"]) < 0).all()
    assert table["bank_id"].is_unique


def test_a_bank_that_has_reported_is_not_asked_again():
    even = sheets(7, ["2020Q1"]).assign(interbank_liabilities=lambda table: table["interbank_assets"])
    scenario = Scenario(networks=4, density=1)
    first = contagion.disclose(contagion.load(even), scenario, 1)["bank_id"][1]
    claims = contagion.network(contagion.load(even), scenario).query("lender == @first")[
        ["lender", "borrower", "amount"]
    ]
    claims["amount"] *= even.set_index("bank_id")["interbank_assets"][first] / claims["amount"].sum()
    table = contagion.disclose(contagion.load(even, claims), replace(scenario, fill_in=True), 7)
    assert len(table) == 7
    assert first not in set(table["bank_id"])


def test_there_is_only_today_where_nothing_can_be_narrowed():
    known = contagion.disclose(lender_and_borrower())
    assert known["ceiling"].tolist() == known["loss"].tolist()
    assert contagion.disclose(PANEL, Scenario(networks=2), model="DC")["order"].tolist() == [0]
