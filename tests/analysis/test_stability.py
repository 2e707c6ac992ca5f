import numpy as np
import pytest

import contagion
from contagion import Scenario
from tests.drawn import drawn_networks
from tests.systems import KNOWN_ANSWERS, known_tables, random_sheets

KNOWN = {case["name"]: case for case in KNOWN_ANSWERS}


@pytest.mark.parametrize(
    ("name", "radius"), [("near_critical", 0.999), ("chain", 0), ("cycle", (3 * 1.5**3) ** (1 / 4))]
)
def test_the_radius_of_a_ring_is_the_geometric_mean_of_its_leverages(name, radius):
    (row,) = contagion.stability(contagion.load(*known_tables(KNOWN[name])), Scenario(recovery=0.25)).itertuples()
    assert [row.radius_no_recovery, row.radius] == pytest.approx([radius, 0.75 * radius], abs=1e-5)


def test_the_radius_is_the_largest_eigenvalue_whatever_is_shocked():
    sheets = random_sheets(quarters=("2008Q2", "2008Q3"))
    sheets.loc[sheets["quarter"] == "2008Q2", "equity"] = -1
    panel = contagion.load(sheets)
    gap, row = contagion.stability(panel, Scenario(networks=9, asset_class="impaired_loans")).itertuples()
    radii = [
        np.abs(np.linalg.eigvals(0.6 * network.claims / network.equity[:, None])).max()
        for network in drawn_networks(panel, Scenario(networks=9))
    ]
    assert [row.radius_p05, row.radius, row.radius_p95] == pytest.approx(np.percentile(radii, [5, 50, 95]), rel=1e-5)
    assert np.isnan([gap.radius, gap.radius_no_recovery]).all()


def test_us_banks_were_unstable_in_2008_without_recovery(real_data):
    panel = contagion.load(real_data / "us_fdic.csv")
    for quarter, expected in {"2005Q4": 0.70, "2008Q2": 1.02, "2015Q2": 0.27}.items():
        table = contagion.stability(panel, Scenario(quarter=quarter, recovery=0, networks=200))
        assert table["radius"].item() == pytest.approx(expected, abs=0.01)
