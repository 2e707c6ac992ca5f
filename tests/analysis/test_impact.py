"""Impact and exposure."""

import numpy as np
import pandas as pd
import pytest

import contagion
from contagion import InputError, Runtime, Scenario
from contagion.analysis.banks import impact
from contagion.compute.cache import MemoryCache
from tests import reference
from tests.drawn import drawn_networks
from tests.studies import both_kinds
from tests.systems import random_sheets

PANEL = contagion.load(random_sheets(7))
FIGURES = [name + suffix for name in ("impact", "exposure") for suffix in ("", "_p05", "_p95")]


def test_a_chain_by_hand():
    """A lends 20 to B, which lends 30 to C. A failed bank's lenders lose half."""
    sheets = pd.DataFrame({"bank_id": ["A", "B", "C"], "total_assets": [300, 200, 100], "equity": [40, 25, 15]})
    loans = pd.DataFrame({"lender": ["A", "B"], "borrower": ["B", "C"], "amount": [20, 30]})
    table = contagion.banks(contagion.load(sheets, exposures=loans), Scenario(recovery=0.5), impact=True)
    cascades, debtrank = (table[table["model"] == model] for model in ("DC", "cDR"))
    assert cascades["impact"].tolist() == pytest.approx([0, 10 / 80, 15 / 80])
    assert cascades["exposure"].tolist() == pytest.approx([10 / 40 / 2, 15 / 25 / 2, 0])
    # C's failure takes 60% of B's equity, and so A marks its loan of 20 down by 30%.
    assert debtrank["impact"].tolist() == pytest.approx([0, 10 / 80, (15 + 6) / 80])
    assert debtrank["exposure"].tolist() == pytest.approx([(10 + 6) / 40 / 2, 15 / 25 / 2, 0])


def test_every_model_gives_the_percentiles_of_failing_each_bank_in_the_reference():
    scenario = Scenario(shock=1, networks=5, density=0.4, recovery=0.2)
    table = contagion.banks(PANEL, scenario, impact=True)
    for model, rows in table.groupby("model"):
        found = []
        for claims, equity, debt, external, recovery in drawn_networks(PANEL, scenario):
            h = np.array([reference.vulnerability(model, claims, equity, debt, x, recovery) for x in np.diag(external)])
            np.fill_diagonal(h, 0)
            found.append([h @ equity / equity.sum(), h.sum(axis=0) / 6])
        expected = np.percentile(found, [50, 5, 95], axis=0).transpose(1, 0, 2).reshape(6, -1)
        assert (expected[2] > expected[1]).any()
        np.testing.assert_allclose(rows[FIGURES].T, expected, atol=1e-6)


def test_neither_the_shock_nor_the_chunking_matters(monkeypatch):
    whole = impact.impacts(PANEL, Scenario(networks=5))
    monkeypatch.setattr(impact, "_CASE_BYTES", 3 * 7 * 8)
    other = impact.impacts(PANEL, Scenario(networks=5, shock=0.3, asset_class="derivatives", only_countries="DE"))
    np.testing.assert_allclose(other[FIGURES], whole[FIGURES], atol=1e-12)


def test_one_model_reuses_the_work_of_all():
    cache, scenario = MemoryCache(10**7), Scenario(networks=5)
    every = contagion.banks(PANEL, scenario, impact=True, runtime=Runtime(cache=cache))
    for kind in both_kinds(scenario):
        contagion.banks(PANEL, kind, impact=True, runtime=Runtime(cache=cache))
    one = impact.impacts(PANEL, scenario, ["adr"], runtime=Runtime(cache=cache, admit=pytest.fail))
    one = one[one.columns.intersection(every.columns)]
    pd.testing.assert_frame_equal(one, every.loc[every["model"] == "aDR", one.columns].reset_index(drop=True))
    with pytest.raises(InputError, match="'DR' is not one of EN"):
        impact.impacts(PANEL, scenario, ["DR"])


def test_a_bank_on_its_own_has_neither():
    table = contagion.banks(PANEL, Scenario(top=1, networks=2), impact=True)
    assert (table[FIGURES] == 0).all(axis=None)
