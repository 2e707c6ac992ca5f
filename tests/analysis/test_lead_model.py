import pytest

import contagion
from contagion import Scenario
from contagion.analysis.lead_model import lead_model, past_tipping_point
from tests.panels import lending_each_other

PAIR = lending_each_other()


@pytest.mark.parametrize(
    ("settings", "asked", "lead"),
    [
        ({"recovery": 0.51}, None, "cDR"),
        ({"recovery": 0.49}, None, "DC"),
        ({"recovery": 0.49}, "cdr", "cDR"),
        ({"recovery": 0.51}, "EN", "EN"),
        ({"recovery": 0.51, "models": ["EN", "DC", "aDR"]}, None, "DC"),
        ({"recovery": 0.49, "models": ["EN", "aDR", "cDR"]}, None, "aDR"),
        ({"recovery": 0.49, "models": ["cDR"]}, None, "cDR"),
    ],
)
def test_the_lead_is_a_model_that_was_run_and_is_steady_unless_asked_for(settings, asked, lead):
    assert lead_model(PAIR, Scenario(**settings), asked) == lead


@pytest.mark.parametrize("model", ["EN", "DC", "aDR", "cDR", "nDR"])
@pytest.mark.parametrize("recovery", [0, 0.35, 0.45, 0.55])
def test_past_the_tipping_point_the_smallest_shock_brings_a_failure(model, recovery):
    scenario = Scenario(shock=1e-5, recovery=recovery, curvature=0.2, models=[model])
    assert past_tipping_point(PAIR, scenario, model) == bool(contagion.run(PAIR, scenario)["defaults"].item())
