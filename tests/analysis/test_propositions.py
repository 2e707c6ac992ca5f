import numpy as np
import pytest

import contagion
from contagion import Scenario
from tests import reference
from tests.drawn import drawn_networks
from tests.systems import KNOWN_ANSWERS, known_tables, random_sheets

KNOWN = {case["name"]: case for case in KNOWN_ANSWERS}


def of_known(name):
    scenario = Scenario(asset_class="hit", shock=1, recovery=KNOWN[name]["recovery"])
    return contagion.propositions(contagion.load(*known_tables(KNOWN[name])), scenario)


def broken(table):
    return {(row.left, row.right, row.proved): row.largest_breach for row in table.itertuples() if not row.holds}


@pytest.mark.parametrize(
    ("name", "breaches"),
    [
        ("chain", {}),
        ("near_critical", {}),
        ("dc_above_adr", {("RV", "aDR", False): 1 / 9}),
        ("rv_above_cdr", {("RV", "aDR", False): 6 / 95, ("RV", "cDR", False): 6 / 95}),
        ("loss_equal_to_equity", {("DC", "RV", True): 0.25, ("DC", "RV", False): 1 / 6}),
    ],
)
def test_exactly_the_known_breaches_are_found(name, breaches):
    assert broken(of_known(name)) == pytest.approx(breaches)


def test_the_chain_meets_the_bound_and_conserves_its_shock():
    sides = of_known("chain").set_index("right")[["left_value", "right_value"]]
    assert sides.loc["bound"].tolist() == pytest.approx([15 / 75 * 3 / 35] * 2)
    assert sides.loc["shock"].tolist() == pytest.approx([8 / 35] * 2)
    assert sides.loc["cDR at zero recovery"].tolist() == pytest.approx([12.8 / 35, 1])


def test_breaches_are_counted_network_by_network():
    panel, scenario = contagion.load(random_sheets()), Scenario(shock=0.05, networks=30)
    table = contagion.propositions(panel, scenario)
    networks = drawn_networks(panel, scenario)
    losses = {
        model: np.array([reference.system_loss(reference.vulnerability(model, *n), n.equity) for n in networks])
        for model in reference.MODELS
    }
    observed = table[~table["proved"]]
    for row in observed.itertuples():
        assert row.share_broken == pytest.approx(np.mean(losses[row.left] - losses[row.right] > 1e-6))
        assert row.left_value == pytest.approx(np.median(losses[row.left]), abs=1e-6)
    assert observed["share_broken"].between(0, 1, inclusive="neither").any()
    assert table.loc[table["proved"], "holds"].all()


def test_rv_passes_cdr_narrowly_for_us_banks_in_2006(real_data):
    panel = contagion.load(real_data / "us_fdic.csv")
    breaches = broken(contagion.propositions(panel, Scenario(quarter="2006Q1", shock=0.1, networks=100)))
    assert set(breaches) == {("RV", "aDR", False), ("RV", "cDR", False)}
    assert max(breaches.values()) < 0.005
