"""On random systems, each figure and comparison in the headline is borne out by its table."""

import re

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import contagion
from contagion import Scenario
from contagion.engine.models import MODELS
from contagion.report import headline
from tests.systems import random_sheets

FIGURE = r"([<>]?[\d.]+)%"
NAMES = {model.name.lower(): key for key, model in MODELS.items()}
MODEL = "|".join(sorted(NAMES, key=len, reverse=True))


def said(panel, scenario):
    now = contagion.bounds(panel, scenario, search=False)
    return now, headline.headline(panel, scenario, now), " ".join(headline.details(panel, scenario, now))


def rounds_to(text, share):
    return abs(float(text.lstrip("<>")) / 100 - share) <= 0.00051


@st.composite
def studies(draw):
    sheets = random_sheets(draw(st.integers(1, 7)), seed=draw(st.integers(0, 10_000)))
    sheets[["interbank_assets", "interbank_liabilities"]] *= draw(st.sampled_from([0, 0.001, 1, 3]))
    sheets = sheets.assign(cet1=0.9 * sheets["equity"], rwa=0.4 * sheets["total_assets"], loss_x=sheets["equity"] / 4)
    panel = contagion.load(sheets.assign(unit="EUR millions") if draw(st.booleans()) else sheets)
    if draw(st.booleans()) and len(links := contagion.network(panel)):
        panel = contagion.load(panel.reported, links.assign(reconstructed=draw(st.booleans())))
    shocks = [{"shock": size} for size in (0, 0.001, 0.01, 0.03, 0.05, 0.2)] + [{"losses": "x", "severity": 2}]
    return panel, Scenario(
        **draw(st.sampled_from(shocks)),
        recovery=draw(st.sampled_from([0, 0.4, 1])),
        networks=draw(st.sampled_from([2, 24])),
        hurdle=draw(st.sampled_from([None, None, 0.045])),
        funding_loss=draw(st.sampled_from([0, 0, 0.35])),
        models=draw(st.one_of(st.just(Scenario().models), st.sets(st.sampled_from(list(MODELS)), min_size=1))),
    )


def assert_borne_out_in_detail(text, now):
    first, banks = now["first_round"][0], now["banks"][0]
    if found := re.search(r"([\d,.]+) times", text):
        assert float(found[1].replace(",", "")) == pytest.approx(now["loss"].max() / first, abs=0.0051)
    if found := re.search(r"(\d+) banks? \w+ at once", text):
        assert int(found[1]) == round(now["defaults_first_round"][0] * banks)
    if found := re.search(rf"(\d+)(?: or (\d+))? (?:in all|do|does) under ({MODEL})", text):
        counted = now.set_index("model")["defaults"][NAMES[found[3]]] * banks
        assert counted == pytest.approx(np.mean([int(found[1]), int(found[2] or found[1])]))
    if "under these models" in text:
        assert now["defaults_ceiling"].max() == now["defaults_first_round"][0]


@settings(max_examples=90)
@given(studies())
def test_the_table_bears_out_the_headline(study):
    panel, scenario = study
    now, sentence, details = said(panel, scenario)
    text, first = f"{sentence} {details}".lower(), now["first_round"][0]
    assert not re.search(
        r"up to|chance|probab|\bnan\b|1\.00 times|\d\.\d+ (in all|banks?)|between (\S+) and \2\b[,.]", text
    )
    assert bool(panel.unit) or not re.search(r"(that is|loss is) [\d,.]+( directly|\.$|\. )", text)
    if found := re.search(rf"{FIGURE} of (their|its) equity directly", text):
        assert rounds_to(found[1], first)
    named = re.search(MODEL, sentence.lower())
    row = now.set_index("model").loc[NAMES[named[0]]] if named else None
    if found := re.search(rf"(?:{FIGURE}|all of it)(?: of \w+ equity)? under ({MODEL})", sentence.lower()):
        assert rounds_to(found[1] or "100", row["loss"])
        assert row["loss"] == pytest.approx(now["loss"].max(), abs=2e-6)
    if found := re.search(rf"loss is likely (?:between {FIGURE} and|to be) {FIGURE}", text):
        assert rounds_to(found[1] or found[2], row["likely_low"])
        assert rounds_to(found[2], row["likely_high"])
    if found := re.search(rf"costs more than {FIGURE}", text):
        assert rounds_to(found[1], row["ceiling"])
    if "hardly matters" in text:
        assert row["ceiling"] - row["floor"] <= 0.0025
    if "contagion adds nothing" in text or re.search(r"(loses?|banks?) nothing", sentence):
        assert now["ceiling"].tolist() == pytest.approx([first] * len(now), abs=2e-6)
    assert_borne_out_in_detail(text, now)
    if now["reconstructed"][0] and first < min(1, now["ceiling"].max() - 1e-5):
        assert re.search("costs more than|cannot be ruled out|every network", sentence)


def test_the_network_matters_in_2008_and_hardly_in_2015(real_data):
    panel = contagion.load(real_data / "us_fdic.csv")
    _, crisis, _ = said(panel, Scenario(quarter="2008Q3"))
    assert re.fullmatch(
        r"In 2008 Q3, a 1% fall in external assets costs these 50 banks 10\.0% of their equity directly, and 22\.3% "
        r"under cyclic DebtRank\. Under that model the loss is likely between 21\.\d% and 2[34]\.\d%, and no network "
        r"that fits their totals costs more than 37\.2%\.",
        crisis,
    )
    assert "The network hardly matters" in said(panel, Scenario(quarter="2015Q3"))[1]


def test_a_class_that_most_banks_do_not_report_is_not_said_to_be_unheld():
    sheets = random_sheets(3).assign(derivatives=[None, None, 0])
    assert said(contagion.load(sheets), Scenario(asset_class="derivatives"))[1].endswith("because none are reported.")


def test_a_bank_goes_by_its_name_in_the_quarter_studied():
    sheets = random_sheets(2, ("2008Q3", "2024Q3")).assign(bank_name=["Old Name", "Birch", "New Name", "Birch"])
    for quarter, name in (("2008Q3", "Old Name"), (None, "New Name")):
        scenario = Scenario(quarter=quarter, only_banks="B00", networks=2)
        assert f"external assets of {name} costs" in said(contagion.load(sheets), scenario)[1]


def test_a_peak_is_not_sought_across_a_break():
    quarters = ["1996Q3", "1996Q4", "1997Q1", "1997Q2"]
    panel = contagion.load(
        pd.concat(random_sheets(3, [quarter]) for quarter in quarters).assign(source="contagion:fdic")
    )
    history = pd.DataFrame({"quarter": quarters, "model": "cDR", "loss": [0.5, 0.1, 0.3, 0.2]})
    assert headline.peak(panel, Scenario(), history) == (
        "From 1997 Q1 to 1997 Q2 the loss under cyclic DebtRank peaks at 30.0%, in 1997 Q1. "
        "Other quarters are not compared, because of a break in the data in 1997 Q1."
    )
    assert "peaks at 50.0%, in 1996 Q3" in headline.peak(panel, Scenario(quarter="1996Q4"), history)
