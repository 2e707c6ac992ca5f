import pytest

from contagion import Scenario, limits
from contagion.analysis.impact import impact_job
from contagion.analysis.system import system
from contagion.web.answering.work import afford
from tests.panels import odd_panels


@pytest.mark.parametrize(
    ("banks", "asked", "taken"), [(50, 1_000, 1_000), (500, 1_000, 20), (500, 10_000, 20), (500, 7, 7)]
)
def test_heavy_work_is_cut_to_a_round_number_of_networks(banks, asked, taken):
    panel, scenario = odd_panels()["large"], Scenario(top=banks, networks=asked)
    fewer = afford(scenario, impact_job(system(panel, scenario), "cDR").work)
    assert fewer == Scenario(top=banks, networks=taken)
    assert impact_job(system(panel, fewer), "cDR").work < limits.BROWSER_WORK


def test_one_network_is_always_left():
    assert afford(Scenario(), 1e15).networks == 1
