"""The finding: on two banks worked by hand, on random systems against its own tables, and on real data."""

import re
from dataclasses import replace

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import contagion
from contagion import Scenario
from contagion.data.sources import FDIC, FR_Y9C
from contagion.engine.models import MODELS
from contagion.report import finding
from tests.stresses import chain
from tests.systems import random_sheets

# A has equity 10, and lends 50 of its 150 to B. B has equity 5 and assets 100.
PAIR = contagion.load(
    pd.DataFrame({"bank_name": ["A", "B"], "quarter": "2020Q1", "total_assets": [150, 100], "equity": [10, 5]}).assign(
        derivatives=0, unit="EUR billions"
    ),
    exposures=pd.DataFrame({"lender": ["A"], "borrower": ["B"], "amount": [50]}),
)
REPOS = replace(PAIR, source=replace(PAIR.source, repo=("",)))

MARKED_DOWN = "If markets also marked down loans to weakened banks, "


def found(panel=PAIR, model=None, **settings):
    return finding.gather(panel, Scenario(**settings), model)


def test_the_usual_case():
    # Each loses 1. Under DebtRank, A also writes off (1 − R) × 1/5 of its 50: 6 at 40%, and 8 at 20%.
    usual = found(recovery=0.4)
    assert usual.paragraphs[:2] == [
        (
            "In 2020 Q1, a 1% fall in external assets costs these 2 banks 13.3% of their equity, or €2 bn. "
            "None fails, so no failure spreads."
        ),
        f"{MARKED_DOWN}the loss would be 53.3%.",
    ]
    assert usual.paragraphs[2] in {
        f"These figures assume that lenders would get back 40% if a bank failed. At {other}, the loss would be {loss}, "
        "not 53.3%."
        for other, loss in (("20%", "66.7%"), ("60%", "40.0%"))
    }
    assert usual.details == ["Who lends to whom is known.", "The two cases are default cascades and cyclic DebtRank."]
    assert usual.switch is None


def test_repos_get_the_figure_with_collateral_and_a_way_there_and_back():
    # A writes off 5% of its 6.
    unsecured, secured = found(REPOS), found(REPOS, secured=0.95)
    assert unsecured.headline.endswith("repos, which have collateral: with 95% secured, the loss would be 15.3%.")
    assert secured.headline.endswith(
        "15.3%. These loans are taken to be 95% secured. Unsecured, the loss would be 53.3%."
    )
    assert (unsecured.switch[1], secured.switch[1]) == ({"secured": 0.95}, {"secured": None})


@pytest.mark.parametrize(
    ("settings", "ending"),
    [
        ({"shock": 0}, "with no shock, these 2 banks lose nothing."),
        ({"asset_class": "derivatives"}, "costs these 2 banks nothing, because no such assets are held."),
        (
            {"shock": 0.11},
            "an 11% fall in external assets costs these 2 banks all of their equity, before any contagion.",
        ),
        ({"top": 1}, "costs this bank 10.0% of its equity, or €1 bn. It does not fail."),
        ({"only_banks": "A"}, f"so no failure spreads. {MARKED_DOWN}nothing more would be lost."),
        (
            {"recovery": 0.9999},
            (
                "the loss would rise by less than 0.1 of a percentage point. These figures assume that lenders would "
                "get back 99.99% if a bank failed. At 79.99%, the loss would be 26.7%, not 13.3%."
            ),
        ),
        (
            {"shock": 0.06},
            (
                "Before any contagion, 1 fails. If only failures spread losses, all equity would be lost. "
                f"{MARKED_DOWN}all equity would be lost."
            ),
        ),
        ({"models": ["EN", "DC"]}, "or €2 bn. None fails, so no failure spreads."),
    ],
    ids=str,
)
def test_the_sentences_stay_true_at_the_edges(settings, ending):
    assert found(**settings).headline.endswith(ending)


def test_a_bank_that_is_made_to_fail_is_named():
    # A writes off 10% of its 50, which is a third of all equity.
    said = found(fail=["B"], recovery=0.9, models=["DC"]).headline
    assert said.startswith("In 2020 Q1, the scenario for these 2 banks is the failure of B.")
    assert "If only failures spread losses, no more would fail and the loss would be 33.3% of equity." in said


def test_a_bank_that_is_made_to_fail_is_not_said_to_fail_the_hurdle():
    assert "hurdle" not in found(chain(), losses="test", fail=["Alder"], hurdle=0.05).headline


def test_under_a_hurdle_failures_come_first():
    said = found(chain(), losses="test", hurdle=0.05, recovery=0.5, models="DC").paragraphs
    assert said[0].endswith("Before any contagion, 2 fail the 5% CET1 hurdle.")
    assert said[1].startswith("If only failures spread losses, every bank would fail and the loss would be ")


def test_the_leverage_cap_is_named_where_it_decides_the_answer():
    # At a leverage of 17, A is far below a cap of 33, and above its own starting leverage.
    panel = contagion.load(PAIR.reported.assign(asset_bonds=80), PAIR.exposures)
    said = found(panel, only_banks="A", fire_sale={"bonds": 0.5}).paragraphs[-1]
    assert said.startswith(
        "Banks are taken to sell from a leverage of 33. If they sold from their own starting leverage"
    )


def test_the_model_asked_for_is_the_one_whose_figure_is_varied():
    # B fails, and costs A 3 of its 10 at 94% recovery. At 74% it costs A all the rest.
    said = found(model="DC", shock=0.05, recovery=0.94).paragraphs
    assert said[1] == "If only failures spread losses, the loss would be 86.7%."
    assert said[2].endswith("At 74%, all equity would be lost.")
    assert said[3].startswith(MARKED_DOWN)


@st.composite
def studies(draw):
    sheets = random_sheets(draw(st.integers(1, 7)), seed=draw(st.integers(0, 10_000)))
    sheets[["interbank_assets", "interbank_liabilities"]] *= draw(st.sampled_from([0, 0.001, 1, 3]))
    sheets = sheets.assign(cet1=0.9 * sheets["equity"], rwa=0.4 * sheets["total_assets"], loss_x=sheets["equity"] / 4)
    panel = contagion.load(sheets.assign(unit="EUR millions") if draw(st.booleans()) else sheets)
    if draw(st.booleans()) and len(links := contagion.network(panel)):
        panel = contagion.load(panel.reported, links.assign(reconstructed=draw(st.booleans())))
    shocks = [{"shock": size} for size in (0, 0.001, 0.01, 0.03, 0.05, 0.2)] + [{"losses": "x", "severity": 2}]
    scenario = Scenario(
        **draw(st.sampled_from(shocks)),
        recovery=draw(st.sampled_from([0, 0.4, 1])),
        networks=draw(st.sampled_from([2, 12])),
        hurdle=draw(st.sampled_from([None, None, 0.045])),
        funding_loss=draw(st.sampled_from([0, 0, 0.35])),
        models=draw(st.one_of(st.just(Scenario().models), st.sets(st.sampled_from(list(MODELS)), min_size=1))),
    )
    return panel, scenario, draw(st.sampled_from([None, *scenario.models]))


def rounds_to(text, share):
    return abs(float(text.lstrip("<")) / 100 - share) <= 0.00051


def assert_outcome(text, row):
    if loss := re.search(r"loss would be (<?[\d.]+)%", text):
        assert rounds_to(loss[1], row["loss"])
    if failed := re.search(r"(no|every|\d+) banks? (?:in all )?would fail", text):
        counted = {"no": 0, "every": row["banks"]}.get(failed[1]) if failed[1].isalpha() else int(failed[1])
        assert -1e-6 < counted - row["defaults"] * row["banks"] < 1
    assert "no more would fail" not in text or row["defaults"] == row["defaults_first_round"]
    assert "all equity would" not in text or row["loss"] == 1
    assert "nothing more" not in text or row["loss"] == pytest.approx(row["first_round"], abs=2e-6)
    assert "nothing more would be lost." not in text or row["ceiling"] == pytest.approx(row["first_round"], abs=2e-6)


@settings(max_examples=40)
@given(studies())
def test_the_tables_bear_out_the_finding(study):
    panel, scenario, _ = study
    result = finding.gather(*study)
    text, row = " ".join([result.headline, *result.details]), result.focus
    assert not re.search(r"up to|chance|probab|\bnan\b|\d\.\d+ banks?|between (\S+) and \1\b[,.]", text)
    assert max(len(sentence.split()) for sentence in re.split(r"(?<=\.) ", text)) <= 25, text
    named = {key for key, model in MODELS.items() if re.search(rf"\b{model.name}", text, re.IGNORECASE)}
    assert named <= set(scenario.models)
    assert not any(model.name.lower() in result.headline.lower() for model in MODELS.values())

    for figure in re.findall(r"([\d.]+)% of (?:their|its) equity", text):
        assert rounds_to(figure, row["first_round"])
    for case in result.cases:
        for paragraph in result.paragraphs:
            if paragraph.startswith(f"{result.condition(case)}, "):
                assert_outcome(paragraph, case)
    for other, outcome in re.findall(r"bank failed\. At (\d+%), (.*?\.)(?: |$)", text):
        assert_outcome(outcome, contagion.run(panel, replace(scenario, recovery=other, models=[row["model"]])).iloc[0])
    for low, high in re.findall(r"loss is likely between <?([\d.]+)% and <?([\d.]+)%", text):
        assert float(low) - 0.051 <= 100 * row["loss"] <= float(high) + 0.051
    for figure in re.findall(r"cannot exceed (<?[\d.]+)%", text):
        assert rounds_to(figure, row["ceiling"])
    if "no failure spreads" in text:
        assert result.cases[0]["defaults_ceiling"] == 0
    if "hardly matters" in text:
        assert row["ceiling"] - row["floor"] <= 0.0025


def test_a_ceiling_that_the_alternative_passes_says_what_it_rests_on():
    demo = found(contagion.demo(), networks=20)
    assert demo.alternative[1]["loss"] > demo.focus["ceiling"]
    assert "With mark-downs and at 40% recovery, the loss " in demo.how_sure


def test_the_network_matters_in_2008_and_hardly_in_2015(real_data):
    panel = replace(contagion.load(real_data / "us_fdic.csv"), source=FDIC)
    crisis = found(panel, quarter="2008Q3", networks=100)
    assert re.fullmatch(
        r"In 2008 Q3, a 1% fall in external assets costs these 50 banks 10\.0% of their equity, or \$\d+\.?\d bn\. "
        rf"None fails, so no failure spreads\. {MARKED_DOWN}the loss would be 22\.\d% and 2 banks "
        r"would fail\. "
        r"Most of these loans are repos, which have collateral: with 95% secured, the loss would be 10\.\d%\.",
        crisis.headline,
    )
    assert re.search(r"likely between 2[01]\.\d% and 2[34]\.\d%, and cannot exceed 37\.2%", crisis.how_sure)
    assert "it hardly matters" in found(panel, quarter="2015Q3", networks=20).how_sure


def test_past_the_tipping_point_the_finding_says_so_and_failures_lead(real_data):
    panel = contagion.load([real_data / f"us_y9c{part}.csv" for part in ("", "_capital", "_stress")])
    result = found(replace(panel, source=FR_Y9C), quarter="2024Q4", losses="fed_net", hurdle=0.045, networks=20)
    assert result.model == "DC"
    assert result.paragraphs[0].endswith("None fails the 4.5% CET1 hurdle, so no failure spreads.")
    assert re.match(rf"{MARKED_DOWN}14 banks would fail.* past a tipping point", result.paragraphs[1])
    assert result.paragraphs[2].count("with 95% secured, no bank would fail")


def test_a_class_that_most_banks_do_not_report_is_not_said_to_be_unheld():
    sheets = random_sheets(3).assign(derivatives=[None, None, 0])
    assert found(contagion.load(sheets), asset_class="derivatives", networks=2).headline.endswith("none are reported.")


def test_a_bank_goes_by_its_name_in_the_quarter_studied():
    sheets = random_sheets(2, ("2008Q3", "2024Q3")).assign(bank_name=["Old Name", "Birch", "New Name", "Birch"])
    for quarter, name in (("2008Q3", "Old Name"), (None, "New Name")):
        said = found(contagion.load(sheets), quarter=quarter, only_banks="B00", networks=2).headline
        assert f"external assets of {name} costs" in said
