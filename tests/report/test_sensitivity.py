import numpy as np
import pandas as pd
import pytest

import contagion
from contagion import Scenario
from contagion.report.sensitivity import assumptions, history
from tests.panels import odd_panels
from tests.systems import KNOWN_ANSWERS, known_tables

KNOWN = {case["name"]: case for case in KNOWN_ANSWERS}


def finding(panel, model="cDR", **settings):
    scenario = Scenario(networks=5, **settings)
    by_recovery = contagion.recovery_sweep(panel, scenario, [0, scenario.recovery, 1], [scenario.shock])
    by_density = contagion.density_sweep(panel, scenario) if panel.exposures is None else None
    return " ".join(assumptions.finding(panel, scenario, model, by_recovery, by_density))


def test_the_chains_finding_by_hand():
    # Bank 1's 5 is a seventh of all equity, and without recovery its failure takes the whole chain.
    chain = contagion.load(*known_tables(KNOWN["chain"]))
    assert finding(chain, asset_class="hit", shock=1, recovery=0.5).endswith(
        "costs these 4 banks 63.8% of their equity under cyclic DebtRank. The recovery rate moves that between 14.3% "
        "and 100.0%. The choice of model moves that between 16.0% and 63.8%. Of these, the recovery rate matters most. "
        "Recovery runs from 0% to 100%. The exposures are known, so density plays no part."
    )
    clearing = finding(chain, "EN", asset_class="hit", shock=1, recovery=0.5)
    assert "The recovery rate makes no difference." in clearing
    assert "the choice of model matters most" in clearing
    nearly_whole = finding(chain, asset_class="hit", shock=0.5, recovery=0.9999)
    assert "The choice of model moves that by less than 0.1 of a percentage point." in nearly_whole


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"shock": 0}, "there is no shock, so nothing is lost whatever is assumed."),
        ({"shock": 1}, "and the density makes no difference. The choice of model makes no difference. Recovery runs"),
        ({"top": 1}, "of its equity under cyclic DebtRank. The recovery rate makes no difference"),
        ({}, "%, and the density between "),
    ],
)
def test_the_finding_is_true_at_the_edges(settings, words):
    assert words in finding(odd_panels()["one_quarter"], **settings)


@pytest.mark.parametrize(("own", "rates"), [(0.4, [0, 0.4, 0.8]), (0.15, [0.15, 0.4, 0.8]), (1, [0, 0.4, 1])])
def test_the_three_recovery_rates_include_the_scenarios(own, rates):
    assert assumptions.three_recoveries(Scenario(recovery=own)) == rates


def test_charts_side_by_side_share_a_scale():
    panel, scenario = odd_panels()["one_quarter"], Scenario(networks=3)
    grid = contagion.recovery_sweep(panel, scenario, [0, 0.4, 0.8], [0, 0.01], ["EN", "cDR"])
    mild, harsh, *_ = assumptions.against_recovery(panel, scenario, grid, ["EN", "cDR"])
    assert mild.tallest == harsh.tallest == grid["loss_p95"].max() > mild.lines[1].y.max()
    assert [line.style.name for line in harsh.lines] == ["First round", "0% recovery", "40% recovery", "80% recovery"]


def test_a_class_is_charted_only_where_reported_and_names_who_is_shocked():
    panel, scenario = odd_panels()["missing_class"], Scenario(networks=2, only_banks=("B1",))
    table = contagion.asset_classes(panel, scenario)
    charts = history.by_class(panel, scenario, table)
    assert list(charts) == ["external", "derivatives"]
    assert charts["derivatives"].title == "7% fall in the derivatives of Bank 1"
    assert np.isnan(charts["derivatives"].lines[0].y).tolist() == [True, True, False, False]
    assert "on the chosen banks" in history.class_peaks(scenario, table)
    assert "impaired" not in history.class_peaks(scenario, table)


@pytest.mark.parametrize(
    ("bare", "recovery", "words"),
    [
        ([0.5, 0.9], 0, "radius peaks at 0.90 in 2008 Q2, and so never passes 1."),
        (
            [1.2, np.nan, 0.9],
            0.5,
            "never passes 1. With no recovery it peaks at 1.20 in 2008 Q1, the only quarter above 1.",
        ),
        ([1.2, 0.3, 1.0004], 0, "is above 1 in 2 of 3 quarters."),
        ([0.9996], 0, "radius is 0.9996."),
        ([2.0], 1, "At 100% recovery the radius is 0. With no recovery it is 2.00, which is unstable."),
        ([0.0], 0.4, "distress cannot go round."),
    ],
)
def test_the_radius_is_never_rounded_across_1(bare, recovery, words):
    table = pd.DataFrame({"quarter": [f"2008Q{n + 1}" for n in range(len(bare))], "radius_no_recovery": bare})
    table = table.assign(recovery=recovery, radius=(1 - recovery) * np.array(bare), networks=1)
    assert history.radius_finding(table).endswith(words)
