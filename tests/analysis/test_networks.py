"""One network on its own is the one that the results were computed on."""

from dataclasses import replace

import pandas as pd
import pytest

import contagion
from contagion import InputError, Scenario
from tests.systems import random_sheets

SHEETS = random_sheets()
KNOWN = pd.DataFrame({"lender": ["B00", "B02"], "borrower": ["B01", "B00"], "amount": [1.5, 2.5]})
PAIR = ["lender", "borrower"]


def links(table):
    return sorted(table[[*PAIR, "amount"]].to_numpy().tolist())


def test_a_network_read_back_as_exposures_gives_the_same_losses():
    panel, scenario = contagion.load(SHEETS), Scenario(shock=0.045, networks=1, seed=3)
    again = contagion.load(SHEETS, exposures=contagion.network(panel, scenario))
    expected = contagion.banks(panel, scenario)["loss"]
    assert contagion.banks(again, replace(scenario, seed=4))["loss"].tolist() == pytest.approx(expected, abs=1e-6)


def test_rows_lend():
    table = contagion.network(contagion.load(SHEETS), Scenario(density=1))
    totals = SHEETS.set_index("bank_id")[["interbank_assets", "interbank_liabilities"]]
    targets = totals * totals.sum().min() / totals.sum()
    for side, column in zip(PAIR, targets, strict=True):
        assert table.groupby(side)["amount"].sum().to_dict() == pytest.approx(targets[column].to_dict(), rel=0.01)


def test_a_network_depends_on_its_number_seed_and_density_alone():
    panel = contagion.load(SHEETS)
    seventh = contagion.network(panel, index=7)
    assert seventh.equals(contagion.network(panel, Scenario(networks=8, shock=0.5, recovery=0, only_banks="B01"), 7))
    for scenario, index in [(Scenario(), 8), (Scenario(seed=1), 7), (Scenario(density=0.4), 7)]:
        assert links(contagion.network(panel, scenario, index)) != links(seventh)
    assert seventh["reconstructed"].all()


def test_known_exposures_replace_reconstruction():
    panel = contagion.load(SHEETS, exposures=KNOWN)
    table = contagion.network(panel, index=5)
    assert links(table) == links(KNOWN)
    assert not table["reconstructed"].any()
    assert set(contagion.run(panel)["networks"]) == {1}


def test_fill_in_marks_which_exposures_are_known():
    table = contagion.network(contagion.load(SHEETS, exposures=KNOWN), Scenario(fill_in=True))
    assert links(table[~table["reconstructed"]]) == links(KNOWN)
    assert set(table["lender"]) == set(table["borrower"]) == set(SHEETS["bank_id"])


@pytest.mark.parametrize("index", [-1, 100_000, 1.5])
def test_a_bad_number_is_refused(index):
    with pytest.raises(InputError, match=r"\(index\)"):
        contagion.network(contagion.load(SHEETS), index=index)
