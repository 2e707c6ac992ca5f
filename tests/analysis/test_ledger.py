import numpy as np
import pytest

import contagion
from contagion import Scenario
from contagion.analysis.paper.ledger import BEARERS, SOURCES
from tests import reference
from tests.drawn import drawn_networks
from tests.systems import KNOWN_ANSWERS, known_tables, random_sheets

KNOWN = {case["name"]: case for case in KNOWN_ANSWERS}


def test_the_chains_ledger_by_hand():
    # B1 loses 8 against equity of 5. It owes 15 to B2 and 60 outside, and under RV wastes half of its last 72.
    panel = contagion.load(*known_tables(KNOWN["chain"]))
    table = contagion.ledger(panel, Scenario(asset_class="hit", shock=1, recovery=0.5)).set_index("model")
    down_the_chain = 7.5 + 5.625 + 4.21875
    expected = [
        [8, 0, 0, 5.6, 2.4, 0],
        [8, 36, 0, 12.8, 31.2, 0],
        [8, 0, 7.5, 12.5, 0, 3],
        [8, 0, down_the_chain, 5 + down_the_chain, 0, 3],
        [8, 0, down_the_chain, 5 + down_the_chain, 0, 3],
    ]
    assert table[[*SOURCES, *BEARERS]].to_numpy() == pytest.approx(np.array(expected))
    assert table["equity_lost_first_round"].tolist() == [5] * 5
    assert table["equity_lost_to_contagion"].tolist() == pytest.approx([0.6, 7.8, 7.5, *[down_the_chain] * 2])
    assert table.loc[["EN", "RV", "DC"], "amplification"].tolist() == pytest.approx([1, 44 / 8, 15.5 / 8])


@pytest.mark.parametrize("shock", [0.01, 0.05, 1])
def test_the_ledger_is_the_mean_of_the_references_and_balances(shock):
    panel, scenario = contagion.load(random_sheets()), Scenario(shock=shock, networks=9)
    table = contagion.ledger(panel, scenario).set_index("model")
    networks = drawn_networks(panel, scenario)
    for model in reference.MODELS:
        lost = [reference.vulnerability(model, *network) @ network.equity for network in networks]
        assert table.loc[model, "equity_lost"] == pytest.approx(np.mean(lost), rel=1e-5)
    for model, realised in {"EN": 1, "RV": 0.4}.items():
        unpaid = [
            (each.debt - reference.clearing_payments(*each[:4], realised)) @ (1 - each.claims.sum(axis=0) / each.debt)
            for each in networks
        ]
        assert table.loc[model, "outside_creditors_loss"] == pytest.approx(np.mean(unpaid), abs=1e-6)
    assert (table["imbalance"].abs() < 1e-11 * table["shock_loss"]).all()


def test_no_shock_has_an_empty_ledger_and_no_amplification():
    table = contagion.ledger(contagion.load(random_sheets()), Scenario(shock=0, networks=2))
    assert (table[[*SOURCES, *BEARERS]] == 0).all(axis=None)
    assert table["amplification"].isna().all()
