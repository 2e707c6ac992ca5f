import numpy as np
import pandas as pd
import pytest

import contagion
from contagion import Scenario
from contagion.analysis.sources_of_doubt import sources_of_doubt
from contagion.report.sensitivity import assumptions, doubt, history
from tests.panels import odd_panels
from tests.systems import KNOWN_ANSWERS, known_tables

KNOWN = {case["name"]: case for case in KNOWN_ANSWERS}


def finding(panel, model="cDR", **settings):
    scenario = Scenario(**{"networks": 20} | settings)
    return " ".join(doubt.finding(panel, scenario, sources_of_doubt(panel, scenario, model)))


def test_the_chains_finding_by_hand():
    # Bank 1's 5 is a seventh of all equity, and without recovery its failure takes the whole chain.
    chain = contagion.load(*known_tables(KNOWN["chain"]))
    assert finding(chain, asset_class="hit", shock=1, recovery=0.5).endswith(
        "costs these 4 banks 63.8% of their equity under cyclic DebtRank. The recovery rate matters most, and moves "
        "that between 14.3% and 100.0%. The choice of model moves it between 16.0% and 63.8%. The exposures are "
        "known, so the network is in no doubt."
    )
    clearing = finding(chain, "EN", asset_class="hit", shock=1, recovery=0.5)
    assert "The choice of model matters most" in clearing
    assert "recovery" not in clearing
    assert "model" not in finding(chain, asset_class="hit", shock=1, models=["cDR"])


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"shock": 0}, "there is no shock, so nothing is lost under any of these assumptions."),
        (
            {"shock": 1},
            "No assumption that was tried moves that by 0.1 of a percentage point. The network does not matter",
        ),
        ({"shock": 0.002, "in_network": 0.5}, "no network that fits 50% of the totals costs more than"),
        ({"top": 1}, "of its equity under cyclic DebtRank. No assumption"),
        ({"shock": 0.002}, "On plausible networks the loss is likely between "),
        ({"shock": 0.002, "networks": 5}, "No network that fits the totals costs more than "),
        ({"shock": 0, "model": "BlackCox", "volatility": 1}, "with no shock, contagion costs these 12 banks"),
    ],
)
def test_the_finding_is_true_at_the_edges(settings, words):
    assert words in finding(odd_panels()["one_quarter"], **settings)


def test_each_bar_runs_from_the_least_loss_to_the_most():
    panel, scenario = odd_panels()["one_quarter"], Scenario(networks=20, shock=0.002)
    table = sources_of_doubt(panel, scenario)
    bars = {
        each["name"]: each["x"] for each in doubt.on_one_scale(panel, scenario, table).figure["data"] if "text" in each
    }
    row = contagion.bounds(panel, scenario).iloc[-1]
    assert bars["Model: Eisenberg-Noe to cyclic DebtRank"] == [row["first_round"], row["loss"]]
    assert bars["Network: likely range"] == [row["likely_low"], row["likely_high"]]
    assert bars["Network: best to worst found"] == [row["best_found"], row["worst_found"]]
    assert bars["Network: proved floor to ceiling"] == [row["floor"], row["ceiling"]]
    assert {"Recovery rate: 100% to 0%", "Share in the network: 25% to 100%"} < set(bars)
    assert sum(name.startswith("Density: ") for name in bars) == 1


def test_under_a_stress_the_heat_map_is_of_severities():
    panel, scenario = contagion.demo(), Scenario(networks=1, top=5, losses="adverse", severity=1.5, hurdle=0.045)
    picture = assumptions.heat_map(panel, scenario, contagion.recovery_sweep(panel, scenario, [0, 1], models=["DC"]))
    cells, ring = picture.figure["data"]
    assert (cells["meta"], cells["x"][-1], ring["x"]) == ("severity", 3, [1.5])
    assert picture.title.startswith("Equity lost by severity and recovery rate under default cascades")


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
    assert "on the chosen banks" in history.class_peaks(panel, scenario, table, "cDR")
    assert "impaired" not in history.class_peaks(panel, scenario, table, "cDR")


@pytest.mark.parametrize(
    ("bare", "recovery", "words"),
    [
        ([0.5, 0.9], 0, "it peaks at 0.90 in 2008 Q2, and so never passes 1."),
        (
            [1.2, np.nan, 0.9],
            0.5,
            "never passes 1. With no recovery it peaks at 1.20 in 2008 Q1, the only quarter above 1.",
        ),
        ([1.2, 0.3, 1.0004], 0, "is above 1 in 2 of 3 quarters."),
        ([0.9996], 0, "it is 0.9996."),
        ([2.0], 1, "At 100% recovery it is 0. With no recovery it is 2.00, which is past that point."),
        ([0.0], 0.4, "distress cannot go round."),
    ],
)
def test_the_radius_is_never_rounded_across_1(bare, recovery, words):
    table = pd.DataFrame({"quarter": [f"2008Q{n + 1}" for n in range(len(bare))], "radius_no_recovery": bare})
    table = table.assign(recovery=recovery, radius=(1 - recovery) * np.array(bare), reconstructed=False, known=True)
    said = history.radius_finding(odd_panels()["known"], Scenario(), table)
    assert said.endswith(words)
