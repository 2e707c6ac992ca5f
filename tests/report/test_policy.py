from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import contagion
from contagion import Runtime, Scenario
from contagion.analysis.lead_model import lead_model
from contagion.compute.cache import MemoryCache
from contagion.data.sources import Break
from contagion.report.policy import comparison, injection, reverse_stress, uncertainty
from contagion.report.policy.comparison import Side
from contagion.report.text import joined
from tests.panels import AWKWARD_NAMES, lender_and_borrower, lending_each_other, odd_panels

ONLY_A, ONLY_B = Scenario(only_banks=["A"]), Scenario(only_banks=["B"])


PAIR = lender_and_borrower()


@pytest.mark.parametrize(
    ("scenario", "said", "detail"),
    [
        (Scenario(), "costs €1.2 bn more if markets", "16.0% under cyclic DebtRank and 10.0% under Eisenberg-Noe."),
        (Scenario(shock=0), "with no shock, uncertainty costs nothing.", ""),
        (ONLY_A, "costs no more if", "5.0% under cyclic DebtRank and 5.0% under"),
        (Scenario(shock=1), "costs no more if", "100.0% under cyclic DebtRank and 100.0% under"),
        (Scenario(shock=0.09), "costs €1 bn more if", "little equity is left to lose"),
        (replace(ONLY_B, shock=0.28, recovery=1), "costs no more if", "Clearing costs more"),
    ],
)
def test_the_price_of_uncertainty_in_words(scenario, said, detail):
    now = contagion.price_of_uncertainty(PAIR, scenario, likely=True)
    assert said in uncertainty.headline(PAIR, scenario, now)
    assert detail in " ".join(uncertainty.details(PAIR, now))
    assert uncertainty.peak(PAIR, scenario, now) == ""


def test_the_peak_of_the_price_passes_over_gaps():
    history = pd.DataFrame({"quarter": ["2020Q1", "2020Q2", "2020Q3", "2020Q4"], "price": [np.nan, 2, 7, 3]})
    sentence = uncertainty.peak(PAIR, Scenario(), history.assign(price_share=history["price"] / 20))
    assert sentence == "The price peaks in 2020 Q3, at €7 bn."


@pytest.mark.parametrize(
    ("scenario", "asked", "finding"),
    [
        (
            Scenario(),
            (0.25, "loss", "cDR"),
            (
                "it takes a fall of 1.57% in external assets to cost these 2 banks 25% of their equity. That is under "
                "cyclic DebtRank. Without contagion it would take 2.50%."
            ),
        ),
        (
            ONLY_A,
            (0.5, "defaults", "DC"),
            (
                "it takes a fall of 10.00% in the external assets of A to make 1 of these 2 banks fail. That is under "
                "default cascades. It would take no more without contagion."
            ),
        ),
        (
            ONLY_A,
            (1, "loss", "cDR"),
            (
                "not even a 100% fall in the external assets of A would cost these 2 banks all of their equity. That "
                "is under cyclic DebtRank, where at a 100% fall 50.0% of equity is lost."
            ),
        ),
        (
            replace(ONLY_B, recovery=1),
            (1, "defaults", "EN"),
            (
                "it takes a fall of 55.00% in the external assets of B to make all of these 2 banks fail. That is "
                "under Eisenberg-Noe. Without contagion not even a 100% fall would be enough."
            ),
        ),
    ],
)
def test_the_reverse_stress_test_in_words(scenario, asked, finding):
    target, measure, model = asked
    results = PAIR, scenario, contagion.reverse(PAIR, scenario, target, measure, likely=True), model
    assert joined(reverse_stress.headline(*results), *reverse_stress.details(*results)) == f"In 2020 Q1, {finding}"


def test_a_model_past_its_tipping_point_has_a_breaking_point_only_on_request():
    panel, scenario = lending_each_other(), Scenario(models=["DC", "cDR"])
    now = contagion.reverse(panel, scenario, likely=True)
    for asked, cell in ((None, "past its tipping point"), ("cDR", "0.01%")):
        assert [row[1] for row in reverse_stress.in_quarter(panel, scenario, now, asked).rows[:2]] == ["3.13%", cell]
        assert reverse_stress.by_quarter(panel, scenario, now, asked).rows[0][-1] == cell
        assert np.isnan(reverse_stress.over_time(panel, scenario, now, None, asked).lines[-1].y[0]) == (not asked)
    assert "past its tipping point" in joined(*reverse_stress.details(panel, scenario, now, "cDR"))
    price = contagion.price_of_uncertainty(panel, scenario, likely=True)
    assert "feed on themselves" in uncertainty.headline(panel, scenario, price).split(". ")[0]


def test_a_gap_and_a_target_out_of_reach_read_differently():
    panel, scenario = odd_panels()["missing_class"], Scenario(asset_class="derivatives", start="2020Q2", networks=3)
    history = contagion.reverse(panel, replace(scenario, only_banks=["B7"]), 0.9)
    gap, beyond, _ = reverse_stress.by_quarter(panel, scenario, history).rows
    assert (set(gap[1:]), set(beyond[1:])) == ({"–"}, {"not reachable"})
    assert reverse_stress.over_time(panel, scenario, history).note.startswith(
        "A line breaks where not even a 100% fall"
    )
    chart = reverse_stress.over_time(panel, scenario, history := contagion.reverse(panel, scenario))
    assert "A line breaks where there is no result." in chart.note
    lead = history[history["model"] == lead_model(panel, scenario)]
    assert f"{lead['shock'].min():.2%}" in chart.note


def injected(panel, scenario, budget, model):
    runtime = Runtime(cache=MemoryCache(10**6))
    return [
        each(panel, scenario, budget, model, likely=True, runtime=runtime)
        for each in (contagion.inject, contagion.allocate)
    ]


@pytest.mark.parametrize(
    ("shock", "budget", "model", "ending", "detail"),
    [
        (
            0.05,
            0.5,
            "cDR",
            "avoids €3 bn of losses if it is targeted, and €2 bn if it is shared pro rata.",
            "It all goes to B.",
        ),
        (0.05, 0.5, "EN", "there is no contagion for new capital to prevent.", ""),
        (0.12, 0.5, "DC", "shared pro rata avoids €12 bn of losses. Targeting does no better.", ""),
        (
            0.18,
            0.5,
            "DC",
            "avoids €12 bn of losses if it is targeted, and nothing if it is shared pro rata.",
            "goes to",
        ),
        (
            0.5,
            0.1,
            "DC",
            "avoids no loss, whether it is targeted or shared pro rata.",
            "in place of the banks' creditors",
        ),
        (
            0.28,
            0.45,
            "EN",
            "avoids €2 bn of losses if it is targeted, and €1 bn if it is shared pro rata.",
            "only moves",
        ),
    ],
)
def test_an_injection_in_words(shock, budget, model, ending, detail):
    policies, split = injected(PAIR, replace(ONLY_B, shock=shock), budget, model)
    assert injection.headline(PAIR, policies).endswith(ending)
    assert detail in " ".join(injection.details(PAIR, policies, split))
    assert injection.split_table(PAIR, policies, split).note.endswith("chosen and scored on the one known network.")


def test_a_split_that_does_worse_on_other_networks_is_not_sold_as_better():
    policies, split = injected(PAIR, replace(ONLY_B, shock=0.05), 0.5, "aDR")
    policies = policies.assign(
        loss_avoided=[0, 2, 1.5],
        networks=1000,
        likely_beats_pro_rata=[0, 0, 0.2],
        reconstructed=True,
        likely_networks=200,
        defaults=[1, 0, 0.5],
    )
    assert injection.headline(PAIR, policies).endswith(
        "shared pro rata avoids €2 bn of losses. Targeting does no better on a typical network."
    )
    assert injection.details(PAIR, policies, split)[-2:] == [
        "Targeting beats pro rata on 20% of plausible networks.",
        "More banks fail with it than with pro rata on a typical network.",
    ]


def test_a_recipient_is_told_apart_from_its_namesake():
    policies, split = injected(PAIR, replace(ONLY_B, shock=0.05), 0.5, "aDR")
    assert injection.details(PAIR, policies, split.assign(bank_name="Twin"))[0] == "It all goes to Twin (B)."


def test_the_chart_of_recipients_adds_up_to_the_budget_and_keeps_names_as_text():
    panel = odd_panels()["one_quarter"]
    policies, split = injected(panel, Scenario(networks=2), 0.05, "EN")
    figure = injection.who_gets_what(panel, policies, split.assign(bank_name=(AWKWARD_NAMES * 2)[:12])).figure
    assert [sum(bars["x"]) for bars in figure["data"]] == pytest.approx([0.05 * split["equity"].sum()] * 3)
    names = figure["layout"]["yaxis"]["ticktext"]
    assert (names[1], names[6][-1], names[-1]) == ("&lt;b&gt;x&lt;/b&gt; (B2)", "…", "5 other banks")


@pytest.mark.parametrize(
    ("current", "ending", "detail"),
    [
        (Scenario(), "cost the same share of equity under every model.", "No setting differs yet."),
        (
            Scenario(shock=0.02),
            "more under every model. Under cyclic DebtRank it costs 32.0%, against 16.0%.",
            "Changed: shock size from 1% to 2%.",
        ),
        (
            Scenario(recovery=0.401),
            "less under acyclic DebtRank and cyclic DebtRank. Under cyclic DebtRank it costs 15.99%, against 16.00%.",
            "Changed: recovery rate from 40% to 40.1%.",
        ),
        (
            Scenario(shock=0.012, recovery=1),
            "less under acyclic DebtRank and cyclic DebtRank. Under cyclic DebtRank it costs 12.0%, against 16.0%.",
            "Changed: shock size from 1% to 1.2%; recovery",
        ),
    ],
)
def test_a_comparison_in_words(current, ending, detail):
    table = contagion.compare(PAIR, Scenario(), current)
    assert comparison.headline(table, "cDR").endswith(ending)
    assert compared(Side(PAIR, Scenario()), Side(PAIR, current)).startswith(detail)


def test_a_scenario_is_compared_under_a_model_that_it_was_pinned_with():
    pinned, current = Side(PAIR, Scenario(models=["EN", "DC"])), Side(PAIR, Scenario(shock=0.02))
    assert [comparison.compared_model(pinned, current, asked) for asked in (None, "aDR")] == ["DC", "aDR"]
    assert comparison.compared_model(Side(lending_each_other(), Scenario()), current) == "DC"


def test_a_comparison_across_datasets_says_so():
    table = contagion.compare(PAIR, Scenario(), Scenario(), pinned_panel=lender_and_borrower(10))
    assert table["loss_change"].tail(1).tolist() == pytest.approx([0.03])
    rows = comparison.side_by_side(Side(lender_and_borrower(10), Scenario()), Side(PAIR, Scenario()), table).rows
    assert rows[0][2] == "another of that name"
    assert rows[-2] == ("In money", "€2 bn to €2.6 bn", "€2 bn to €3.2 bn")
    demo = Side(contagion.demo(), Scenario(networks=1))
    assert "Of the pinned scenario: The data is synthetic" in compared(demo, Side(PAIR, Scenario()))


def compared(pinned, current):
    table = contagion.compare(current.panel, pinned.scenario, current.scenario, pinned_panel=pinned.panel)
    warned = [contagion.cautions(*side, over_time=False) for side in (pinned, current)]
    return " ".join(comparison.details(pinned, current, table, warned))


def test_a_comparison_names_the_further_settings_in_words():
    stress = {"fall": {"impaired_loans": 0.3}, "hurdle": 0.045, "method": "minimum-density", "models": ["cDR"]}
    said = compared(*(Side(contagion.demo(), Scenario(networks=1, top=5, **each)) for each in ({}, stress)))
    assert "falls by class from none to 30% in impaired loans; severity from none to 100%; hurdle from none to" in said
    assert "kind of network from fitness to minimum density" in said
    assert "_" not in said


def test_nothing_is_compared_across_a_break_unless_it_says_so():
    panel = odd_panels()["missing_class"]
    panel = replace(panel, source=replace(panel.source, breaks=(Break("2020Q3", "The definition changed."),)))
    early, late = (Scenario(networks=2, quarter=quarter) for quarter in ("2020Q2", "2020Q4"))
    assert "not like for like, because of a break in the data in 2020 Q3" in compared(
        Side(panel, early), Side(panel, late)
    )
    period = Scenario(networks=2, start="2020Q1")
    for said in (
        uncertainty.peak(panel, early, contagion.price_of_uncertainty(panel, period)),
        reverse_stress.weakest(panel, early, contagion.reverse(panel, period), "DC"),
    ):
        assert said.endswith("Figures from 2020 Q3 on were defined differently.")


@pytest.mark.parametrize(
    ("target", "words"),
    [
        (0.1, "it takes 0.63 times a fall of 1% in external"),
        (0.16, "it takes a fall of 1% in external assets to"),
    ],
)
def test_a_stress_breaks_the_system_at_a_multiple_of_itself(target, words):
    scenario = Scenario(fall={"external": 0.01}, models=["cDR"])
    assert words in reverse_stress.headline(
        PAIR, scenario, contagion.reverse(PAIR, scenario, target, likely=True), "cDR"
    )


@pytest.mark.parametrize(
    ("settings", "unsure"),
    [
        ({"hurdle": 0.045}, ["aDR"]),
        ({"fire_sale": {"securities": 0.05}}, ["aDR", "cDR"]),
        ({"fire_sale": {"securities": 0.05}, "losses": "adverse"}, ["aDR"]),
        ({}, []),
    ],
)
def test_smallest_is_said_only_where_losses_cannot_fall(settings, unsure):
    panel, scenario = contagion.demo(), Scenario(networks=2, top=5, models=["aDR", "cDR"], **settings)
    now = contagion.reverse(panel, scenario, likely=True)
    table = reverse_stress.in_quarter(panel, scenario, now)
    assert now.loc[~now["sure_smallest"], "model"].tolist() == unsure
    assert ("smallest" in f"{table.title} {table.headers}".lower()) == (not unsure)
    assert ("might also be enough" in reverse_stress.details(panel, scenario, now, "aDR")[-1]) == bool(unsure)


def test_a_tiny_breaking_point_is_not_rounded_to_many_times_itself():
    stressed = Scenario(fall={"external": 0.01})
    now = contagion.reverse(PAIR, stressed, likely=True).head(4).assign(shock=[0.0001, 0.0043, 0.0512, 0.6251])
    written = [row[1] for row in reverse_stress.in_quarter(PAIR, stressed, now).rows[:4]]
    assert written == ["0.0001×", "0.0043×", "0.052×", "0.63×"]


def test_a_target_that_the_first_step_reaches_may_need_less():
    scenario = Scenario(fall={"external": 0.5}, models=["cDR"], networks=20)
    now = contagion.reverse(PAIR, scenario, 0.0001, likely=True)
    now = now.assign(reconstructed=True, likely_networks=20, likely_low=0.0001, likely_high=0.0001)
    assert reverse_stress.headline(PAIR, scenario, now, "cDR").count(
        "0.0001 times a fall of 50% in external assets or less"
    )
