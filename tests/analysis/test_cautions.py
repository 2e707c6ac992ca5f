"""One list of cautions, each with its weight."""

from dataclasses import replace

import pandas as pd
import pytest

import contagion
from contagion import Scenario
from tests.panels import sheets

FIELDS = ["bank_id", "total_assets", "equity", "interbank_assets", "interbank_liabilities"]
THREE = pd.DataFrame([("A", 300, 30, 30, 30), ("B", 200, 30, 30, 30), ("C", 100, 25, 30, 30)], columns=FIELDS)


def texts(panel, scenario):
    return contagion.cautions(panel, scenario)["text"].tolist()


def beside_the_headline(panel, **settings):
    table = contagion.cautions(panel, Scenario(networks=20, **settings))
    assert table["weight"].is_monotonic_decreasing
    return " ".join(table[table["weight"] == 3]["text"])


def test_a_sound_system_has_nothing_beside_its_headline():
    assert beside_the_headline(contagion.load(THREE), density=1) == ""


def test_exposures_that_cover_little_say_so_and_offer_to_fill_in():
    panel = contagion.load(THREE, pd.DataFrame({"lender": ["A"], "borrower": ["B"], "amount": [1]}))
    said = beside_the_headline(panel)
    assert ("cover 1.1% of" in said, "--fill-in" in said) == (True, True)
    assert contagion.run(panel)["lending_in_network"].tolist() == pytest.approx([1 / 90] * 5)
    assert "cover" not in beside_the_headline(panel, fill_in=True, density=1)


def test_a_drawn_network_that_is_read_back_is_not_known():
    panel = contagion.load(THREE, contagion.network(contagion.load(THREE), Scenario(density=1)))
    assert "are not known" in beside_the_headline(panel)
    assert not contagion.run(panel)["known"].any()


def test_lending_that_nobody_in_the_sample_borrows_is_outside_the_network():
    panel = contagion.load(THREE.assign(interbank_liabilities=1.5))
    assert "hold 5.0% of these banks' reported interbank lending" in beside_the_headline(panel, density=1)


def test_the_share_in_the_network_scales_what_is_lent():
    table = contagion.run(contagion.load(THREE), Scenario(in_network=0.25, density=1, networks=2))
    halved = contagion.run(contagion.load(THREE), Scenario(density=1, networks=2))
    assert table["lending_in_network"].tolist() == pytest.approx([0.25] * 5, abs=0.003)
    added = [(each["loss"] - each["first_round"])[3] for each in (table, halved)]  # acyclic DebtRank is linear here
    assert added[0] == pytest.approx(added[1] / 4)


def test_unplaced_volume_has_its_cause_and_its_cure():
    giant = THREE.assign(interbank_assets=[80, 10, 10], interbank_liabilities=[70, 15, 15])
    said = beside_the_headline(contagion.load(giant), density=1)
    assert "A has 80% of the lending and 70% of the borrowing" in said
    assert "no network can place more than 50.0%" in said
    assert "higher density" not in said
    sparse = " ".join(texts(contagion.load(sheets(6, ["2020Q1"])), Scenario(density=0.05, networks=20)))
    assert "a higher density would place more" in sparse


def test_a_quarter_that_holds_few_of_the_banks_says_where_the_rest_are():
    ragged = pd.concat([THREE.assign(quarter="2023Q4"), THREE.head(1).assign(bank_id="J", quarter="2024Q1")])
    assert "2024 Q1 holds only 1 of 4 banks. The rest report in 2023 Q4" in beside_the_headline(contagion.load(ragged))
    assert "holds only" not in beside_the_headline(contagion.load(ragged), quarter="2023Q4")


def test_a_shocked_country_with_no_bank_in_the_sample():
    panel = contagion.load(THREE.assign(country=["DE", "DE", "FR"]))
    assert "No bank from FR is in the sample" in beside_the_headline(panel, top=2, only_countries=["DE", "FR"])


def test_a_radius_above_one():
    thin = contagion.load(THREE.assign(equity=10))
    assert any(
        "Cyclic DebtRank is past its tipping point" in text for text in texts(thin, Scenario(density=1, networks=2))
    )
    assert not any("tipping" in text for text in texts(thin, Scenario(density=1, networks=2, recovery=0.7)))


def test_a_stress_says_how_much_of_the_system_it_covers():
    panel = contagion.load(THREE.assign(loss_test=[6, -1, None], cet1=[28, 5, None], rwa=[200, 150, None]))
    said = " ".join(texts(panel, Scenario(losses="test", hurdle=0.045, networks=2)))
    assert "covers only 2 of the 3 banks, with 83.3% of the assets" in said
    assert "1 bank gains" in said
    assert "missing at 1 bank, with 16.7%" in said
    assert "before any loss, and so failed: B." in said


def test_a_setting_with_no_effect_is_named():
    assert "Curvature is set. No effect unless" in " ".join(texts(contagion.load(THREE), Scenario(curvature=2)))


def test_us_banks_in_2020_and_2021(real_data):
    panel = contagion.load(real_data / "us_fdic.csv")
    assert contagion.run(panel, Scenario(quarter="2020Q2"))["lending_in_network"][0] == pytest.approx(0.31, abs=0.005)
    assert "56% of the lending and 74% of the borrowing" in beside_the_headline(panel, quarter="2021Q1", start="2021")


def test_cautions_name_gaps_thin_coverage_unshocked_banks_and_those_left_out():
    table = sheets(4, ["2020Q1", "2020Q2"]).assign(derivatives=[None] * 4 + [100, 100, None, 100])
    table.loc[7, "equity"] = -1
    panel = contagion.load(table)
    scenario = contagion.Scenario(asset_class="derivatives", only_banks=["B0", "B3"], networks=5, density=1)
    notes = " ".join(texts(panel, scenario))
    covered = table["total_assets"][4:6].sum() / table["total_assets"][4:7].sum()
    assert "No result for 2020 Q1" in notes
    assert f"Banks with {covered:.1%} of the sample's assets report derivatives" in notes
    assert "Bank 3 is not in the sample in 2020 Q2" in notes
    assert "unusable figures: Bank 3." in notes


def test_a_gap_is_put_down_to_its_own_reason():
    table = sheets(3, ["2020Q1", "2020Q2", "2020Q3"])
    table.loc[[2, 3, 4, 5], "equity"] = -1
    panel, scenario = contagion.load(table), contagion.Scenario(only_banks="B2", networks=2)
    assert [text for text in texts(panel, scenario) if text.startswith("No result")] == [
        "No result for 2020 Q1: none of the shocked banks is in the sample.",
        "No result for 2020 Q2: no bank has usable figures.",
    ]


def test_a_name_that_ends_a_sentence_lends_it_its_full_stop():
    rows = sheets(3, ["2020Q1"]).assign(bank_name=["A", "B", "Bust Ltee."], equity=[5, 5, -1])
    panel, scenario = contagion.load(rows), contagion.Scenario(networks=1)
    assert "Left out, for unusable figures: Bust Ltee." in texts(panel, scenario)


def test_a_baseline_is_given_as_a_figure_and_only_where_there_is_one():
    panel, scenario = (
        contagion.demo(),
        Scenario(models="cDR,BlackCox", volatility=0.8, networks=5, top=10, quarter="2015Q3"),
    )
    baseline = contagion.run(panel, replace(scenario, shock=0))["loss"].iloc[-1]
    said = contagion.cautions(panel, scenario, over_time=False).set_index("kind").loc["baseline"]
    assert (said["weight"], f"{baseline:.1%} under Black-Cox" in said["text"]) == (3, True)
    assert "baseline" not in set(contagion.cautions(panel, replace(scenario, volatility=0), over_time=False)["kind"])


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"fire_sale": {"securities": 0.05}}, "from a leverage of 33. If they sell from their own"),
        ({"fire_sale": {"securities": 0.05}, "leverage_cap": "own"}, "If they sell from a leverage of 33"),
        ({"quarter": "2008Q3", "start": "2015Q3"}, "2008 Q3 lies outside the period chosen"),
    ],
)
def test_what_decides_a_result_is_named(settings, words):
    scenario = Scenario(networks=2, top=10, **settings)
    assert words in " ".join(contagion.cautions(contagion.demo(), scenario, over_time=False)["text"])


def test_borrowing_from_outside_the_network_is_said():
    panel = contagion.load(THREE.assign(interbank_assets=1, interbank_liabilities=20))
    assert "lend only 5.0% of what they borrow" in " ".join(texts(panel, Scenario(networks=2)))
