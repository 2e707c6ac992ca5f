import numpy as np
import pandas as pd
import pytest

import contagion
from contagion import Scenario
from tests import reference
from tests.drawn import drawn_networks
from tests.systems import random_sheets


def by_round(table, column):
    return table.pivot_table(index="round", columns="bank_id", values=column, sort=False)


@pytest.mark.parametrize("model", reference.MODELS)
def test_the_rounds_are_the_references_and_the_write_downs_account_for_them(model):
    panel, scenario = contagion.load(random_sheets()), Scenario(shock=0.045, networks=4)
    network, table = drawn_networks(panel, scenario)[3], contagion.cascade(panel, scenario, model, 3)
    lost, written = (by_round(table, column).to_numpy() for column in ("loss", "write_down"))
    expected = np.array(reference.rounds(model, *network))
    assert len(lost) > 2
    np.testing.assert_allclose(lost, expected[: len(lost)], atol=1e-9)
    np.testing.assert_allclose(lost[-1], expected[-1], atol=1e-6)
    total = network.first_round + written[1:] @ network.claims.T
    np.testing.assert_allclose(lost[1:], np.minimum(1, total / network.equity))


def test_a_very_slow_cascade_skips_to_its_limit():
    """Each of two banks has lent the other 99.9% of its own equity, so a loss grows a thousandfold."""
    sheets = pd.DataFrame({"bank_id": ["A", "B"], "total_assets": 1999, "equity": 1000})
    loans = pd.DataFrame({"lender": ["A", "B"], "borrower": ["B", "A"], "amount": 999})
    table = contagion.cascade(contagion.load(sheets, exposures=loans), Scenario(shock=0.0005, recovery=0), index=7)
    lost = by_round(table, "loss")["A"]
    assert lost.index.tolist() == [*range(501), np.inf]
    assert lost.iloc[[1, -2, -1]].tolist() == pytest.approx([0.0005, 0.5 * (1 - 0.999**500), 0.5], abs=1e-6)
    assert table["write_down"].iloc[-1] == pytest.approx(0.5, abs=1e-6)
    assert not table["reconstructed"].any()
