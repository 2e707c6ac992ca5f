"""What the banks page says and draws, on systems small enough to work by hand."""

import pandas as pd
import pytest

import contagion
from contagion import Scenario
from contagion.analysis.banks.casualties import casualties
from contagion.analysis.banks.impact import impacts
from contagion.analysis.lead_model import lead_model
from contagion.report.banks import charts, ranking
from contagion.report.banks.cascade import film
from contagion.report.banks.casualties import failures_table
from contagion.report.banks.register import register
from tests.panels import odd_panels

CHAIN = {"AB": 20, "BC": 30}


def load(loans, assets=(300, 200, 100), equity=(40, 25, 15), names=("Alpha", "Beta", "Gamma")):
    sheets = pd.DataFrame({"bank_id": list("ABC"), "bank_name": names, "total_assets": assets, "equity": equity})
    exposures = pd.DataFrame(
        [(*pair, amount) for pair, amount in loans.items()], columns=["lender", "borrower", "amount"]
    )
    return contagion.load(sheets.assign(quarter="2020Q1", unit="EUR millions"), exposures=exposures)


def results(panel, model="cDR", **settings):
    scenario = Scenario(**{"recovery": 0.5} | settings)
    return scenario, casualties(panel, scenario, model), impacts(panel, scenario, [model])


def headline(panel, model="cDR", **settings):
    return ranking.headline(panel, *results(panel, model, **settings))


def test_the_usual_finding():
    """Gamma loses 10 of 15, so Beta 17 + 10, which is all it has, and Alpha 28 + 10 of 40."""
    panel = load(CHAIN)
    assert headline(panel, shock=0.1) == (
        "In 2020 Q1, the failure of Gamma would cost other banks the most: 26.2% of all equity. "
        "After a 10% fall in external assets, Beta fails."
    )
    scenario, losses, failures = results(panel, shock=0.1)
    assert ranking.details(panel, scenario, losses, failures) == ["Figures are under cyclic DebtRank."]
    alpha, beta = (ranking.profile(panel, bank, contagion.leverage(panel), losses, failures) for bank in "AB")
    assert alpha == (
        "Alpha has €300 m of assets, 7.5 times its equity. Under cyclic DebtRank, the scenario costs it 70.0% of its "
        "equity directly, and 95.0% with contagion. Its failure would cost other banks nothing."
    )
    assert beta.endswith("It fails. Its failure would cost other banks 12.5% of all equity: rank 2 of 3.")


@pytest.mark.parametrize(
    ("settings", "said"),
    [
        ({"shock": 0}, "With no shock, no bank loses anything."),
        ({"shock": 1}, "After a 100% fall in external assets, every bank fails."),
        ({"model": "EN"}, "A 1% fall in external assets hits Alpha hardest, taking 7.0% of its equity."),
        ({"recovery": 1}, "no bank's failure would cost the others anything."),
        ({"top": 1}, "no other bank for a failure to spread to. A 1% fall in external assets costs Alpha 7.0% of its"),
        ({"only_banks": "C", "shock": 0.03}, "the external assets of Gamma hits Gamma hardest, taking 20.0% of its"),
    ],
    ids=str,
)
def test_the_edges(settings, said):
    assert said in headline(load(CHAIN), **settings)


def test_ties_and_shared_names():
    equals = {"assets": (100,) * 3, "equity": (10,) * 3}
    assert headline(load({"AB": 4, "BC": 4, "CA": 4}, **equals), "DC").endswith(
        "no bank stands out, so none is ranked. The failure of any bank would cost the others 6.7% of all equity. "
        "A 1% fall in external assets costs every bank 9.6% of its equity."
    )
    assert headline(load({"AB": 4, "AC": 4}, **equals, names=("Alpha", "Twin", "Twin")), "DC").endswith(
        "the failure of Twin (B) or Twin (C) would cost other banks the most: 6.7% of all equity. "
        "A 1% fall in external assets hits Twin (B) and Twin (C) hardest, taking 10.0% of their equity."
    )


def drawn(table, **columns):
    return table.assign(reconstructed=True, known=False, networks=1000, likely_networks=200, **columns)


@pytest.mark.parametrize(
    ("shares", "sure", "said"),
    [
        ([0, 0.85, 0], [], "Beta fails on 85% of plausible networks."),
        ([0, 1, 0], [], "Beta fails on 100% of plausible networks."),
        ([0.1, 0.7, 0], [], "Beta fails on 70% of plausible networks, and 1 more on some."),
        ([0.1, 0.7, 0.6], [], "Beta and Gamma fail on most plausible networks, and 1 more on some."),
        (
            [0.1, 1, 0],
            ["B"],
            "Beta fails on every network that fits the totals, and 1 more on some.",
        ),
        (
            [0.4, 1, 0.6],
            ["B"],
            "Beta fails on every network that fits the totals, and 2 more on some.",
        ),
    ],
)
def test_a_bank_fails_outright_only_at_its_floor(shares, sure, said):
    scenario, losses, _ = results(panel := load(CHAIN), shock=0.1)
    losses = drawn(losses, failure_share=shares, fails_on_all=losses["bank_id"].isin(sure))
    assert ranking.headline(panel, scenario, losses, None).endswith(f"external assets, {said}")


def test_the_leader_says_how_often_it_leads_and_lies_within_its_own_range():
    scenario, losses, failures = results(panel := load(CHAIN))
    failures = drawn(failures, impact_first_share=[0, 0.15, 0.85], impact_likely_low=0.1, impact_likely_high=0.2)
    assert ranking.details(panel, scenario, drawn(losses), failures)[1:] == [
        "Gamma comes first on 85% of plausible networks.",
        "Its impact is likely between 10.0% and 26.2%.",
    ]
    assert ranking.likely_ranks(failures.assign(impact_rank_best=2, impact_rank_worst=2)) == ["2 to 3", "2", "1 to 2"]


@pytest.mark.parametrize(
    ("shares", "said"),
    [
        ([0.6, 0.624, 0.625], "none is ranked. The failure of any bank would cost the others 60.0% to 62.5% of all"),
        ([0.1, 0.624, 0.625], "the failure of Gamma or Beta would cost other banks the most: 62.4% to 62.5% of all"),
        ([0.001, 0.006, 0.01], "the failure of Gamma would cost other banks the most: 1.0%"),
    ],
)
def test_impacts_that_are_alike_name_no_leader_and_make_no_ranking(shares, said):
    scenario, losses, failures = results(panel := load(CHAIN))
    failures = failures.assign(impact=shares)
    assert said in ranking.headline(panel, scenario, losses, failures)
    table = register(panel, scenario, contagion.leverage(panel), contagion.banks(panel, scenario), failures, losses)
    assert ("Impact" in [each.header for each in table.groups["Under cyclic DebtRank"]]) == ("none is" not in said)


@pytest.mark.parametrize("channels", [{}, {"funding_loss": 0.35, "fire_sale": {"securities_for_sale": 0.1}}])
def test_past_the_tipping_point_only_the_lead_model_ranks_the_us_banks(real_data, channels):
    panel = contagion.load([real_data / f"us_y9c{part}.csv" for part in ("", "_capital")])
    scenario = Scenario(quarter="2024Q4", hurdle=0.045, networks=3, **channels)
    assert not ranking.can_rank(impacts(panel, scenario, ["cDR"]))
    lead = impacts(panel, scenario, [lead_model(panel, scenario)])
    assert ranking.can_rank(lead)
    assert set(lead.nlargest(3, "impact")["bank_id"]) <= set(lead["bank_id"].head(6))


def test_exposures_that_were_drawn_and_read_back_are_not_taken_for_a_record():
    sheets = odd_panels()["one_quarter"]
    panel = contagion.load(sheets.reported, exposures=contagion.network(sheets))
    scenario, losses, failures = results(panel, shock=0.04)
    assert "under cyclic DebtRank on this one drawn network." in ranking.details(panel, scenario, losses, failures)[0]
    assert "no record of who owes whom" in failures_table(panel, scenario, losses).note
    assert shoot(panel, scenario, "B0").title.startswith("The drawn network that was given, not real exposures")


def test_the_table_of_failures_says_why():
    """Gamma loses 15 of 15. Beta loses 25.5 of 30 and then half of 30, and Alpha 42 of 50 and then half of 20."""
    panel = load(CHAIN, equity=(50, 30, 15))
    scenario, losses, _ = results(panel, "DC", shock=0.15)
    table = failures_table(panel, scenario, losses)
    assert table.headers == ["Bank", "Why", "First round", "Contagion"]
    assert table.rows == [
        ["Gamma", "The first round alone", "100.0%", "0.0%"],
        ["Beta", "Mostly its loans to Gamma", "85.0%", "50.0%"],
        ["Alpha", "Mostly its loans to Beta", "84.0%", "20.0%"],
    ]
    assert "The first 2 are listed." in failures_table(panel, scenario, losses, most=2).note
    quiet = failures_table(panel, *results(panel, "DC")[:2])
    assert (quiet.rows, quiet.note) == ([], "No bank fails.")


def test_without_impact_the_rest_still_stands():
    panel = load(CHAIN)
    (scenario, losses, _), sheets = results(panel, shock=0.1), contagion.leverage(panel)
    assert ranking.headline(panel, scenario, losses, None) == (
        "In 2020 Q1, after a 10% fall in external assets, Beta fails."
    )
    assert "Take a smaller sample" in ranking.details(panel, scenario, losses, None)[-1]
    assert ranking.profile(panel, "A", sheets, losses, None).endswith("95.0% with contagion.")
    table = register(panel, scenario, sheets, contagion.banks(panel, scenario), None, losses)
    assert [column.name for column in table.groups["Under cyclic DebtRank"]] == ["loss_cDR", "failure_share"]


def test_a_bank_outside_the_sample_has_no_profile():
    panel = load(CHAIN)
    scenario, losses, failures = results(panel, top=2)
    said = ranking.profile(panel, "C", contagion.leverage(panel, scenario), losses, failures)
    assert said == "Gamma is not in the sample in 2020 Q1."


def test_the_register_sets_each_banks_figures_side_by_side():
    panel = load(CHAIN)
    scenario, losses, failures = results(panel, "DC", shock=0.1)
    table = register(panel, scenario, contagion.leverage(panel), contagion.banks(panel, scenario), failures, losses)
    beta = {each.name: each.cells(table.numbers)[1] for group in table.groups.values() for each in group}
    assert beta == {
        "impact": "12.5%",
        "exposure": "30.0%",
        "failure_share": "No",
        **dict.fromkeys(["first_round", "loss_EN", "loss_RV", "loss_DC"], "68.0%"),
        "loss_aDR": "100.0%",
        "loss_cDR": "100.0%",
        "leverage": "8.00×",
        "interbank": "1.20×",
        "external": "6.80×",
        "total_assets": "€200 m",
        "equity": "€25 m",
    }


def shoot(panel, scenario, chosen):
    return film(
        panel, scenario, contagion.network(panel, scenario, by_pair=True), contagion.cascade(panel, scenario), chosen
    )


def test_the_film_follows_a_failure_from_borrower_to_lender():
    shown = shoot(load(CHAIN), Scenario(shock=1, only_banks="C", recovery=0.5), "A")
    assert shown.title.startswith("The known exposures: how a 100% fall in the external assets of Gamma spreads")
    assert [frame["caption"] for frame in shown.frames] == [
        "Round 0: before the shock.",
        "Round 1, the shock itself: 18.8% of the system's equity lost, and 1 failure on this network.",
        "Round 2: 37.5% of the system's equity lost, and 1 failure on this network.",
        "Round 3, the last: 45.0% of the system's equity lost, and 1 failure on this network.",
    ]
    frames = [frame["traces"] for frame in shown.frames]
    assert [frame["Banks"]["marker"]["color"] for frame in frames] == [
        [0, 0, 0],
        [0, 0, 1],
        [0, 0.6, 1],
        [0.15, 0.6, 1],
    ]
    (circles,) = (trace for trace in shown.figure["data"] if trace["name"] == "Banks")
    bank_at = dict(zip(circles["x"], circles["customdata"], strict=True))
    arrows = [[bank_at[x] for x in frame["Loss of 5% or more of a lender's equity"]["x"][::2]] for frame in frames]
    assert arrows == [[], [], ["C", "B"], ["C", "B", "B", "A"]]
    assert [bank_at[x] for x in frames[-1]["Defaults"]["x"]] == ["C"]


def test_a_large_network_says_what_it_hides_and_keeps_the_chosen_bank():
    panel, scenario = odd_panels()["large"], Scenario(top=150)
    chosen = panel.sample("2020Q2", 150).ids[-1]
    shown = shoot(panel, scenario, chosen)
    (circles,) = (trace for trace in shown.figure["data"] if trace["name"] == "Banks")
    assert (len(circles["x"]), circles["customdata"][-1]) == (100, chosen)
    assert shown.title.startswith("One plausible draw (network 0), not real exposures")
    loans = contagion.network(panel, scenario)
    among = loans[loans[["lender", "borrower"]].isin(circles["customdata"]).all(axis=1)]
    linked = set(zip(*(shown.figure["data"][0][side] for side in "xy"), strict=True))
    places = dict(zip(circles["customdata"], zip(circles["x"], circles["y"], strict=True), strict=True))
    assert {places[bank] for bank in (*among["lender"], *among["borrower"])} <= linked, "no bank seems cut off"
    assert "Of 150 banks, 100 are shown" in shown.note
    assert f"Of {len(loans):,} loans" in shown.note


def test_a_system_without_loans_can_be_drawn():
    panel = load({"AB": 0})
    scenario, _, failures = results(panel)
    shown = shoot(panel, scenario, "A")
    assert shown.note.startswith("There are no loans between these banks.")
    assert "which goes no further" in shown.frames[-1]["caption"]
    scatter = charts.impact_against_exposure(panel, failures, "A").figure
    assert [label["text"] for label in scatter["layout"]["annotations"]] == ["Alpha"]
