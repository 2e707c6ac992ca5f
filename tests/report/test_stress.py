"""What is said and drawn of a stress test."""

import json
import re
from dataclasses import replace
from xml.etree import ElementTree as ET

import pytest
from hypothesis import given, settings

import contagion
from contagion import InputError, Scenario
from contagion.analysis.banks.failures import on_each_kind
from contagion.report.briefing import stress_page
from contagion.report.drawing import dots, screen
from contagion.report.stress import exhibits, findings
from contagion.report.stress import failures as in_turn
from contagion.report.text import model_name, money
from tests import stresses
from tests.panels import AWKWARD_NAMES
from tests.stresses import chain

CHAIN = Scenario(losses="test", hurdle=0.05, recovery=0.5, models="EN,DC")


def said(panel, scenario, model):
    table = contagion.stress(panel, scenario)
    return findings.headline(panel, scenario, table, model), " ".join(findings.details(panel, scenario, table, model))


def test_the_headline_of_a_chain_worked_by_hand():
    headline, details = said(chain(), CHAIN, "DC")
    assert headline == (
        "In 2020 Q1, 1 of these 4 banks fails a 5% CET1 hurdle before any loss, and 1 more on the “test” scenario "
        "alone. Under default cascades, 2 more fail through contagion, from interbank write-downs, and €5.5 bn of "
        "capital is short in all. Under Eisenberg-Noe contagion brings down none."
    )
    assert not details


def test_the_headline_when_nothing_happens():
    headline, details = said(chain(), replace(CHAIN, hurdle=None), "DC")
    assert headline == (
        "In 2020 Q1, none of these 4 banks fails on the “test” scenario alone. Under default cascades, contagion "
        "brings down none, and no capital is short."
    )
    assert "a bank fails when its equity is gone" in details


def figure(pattern, text):
    found = re.search(pattern, text)
    return int(found[1]) if found else 0


@settings(max_examples=12)
@given(stresses.panels, stresses.scenarios)
def test_every_figure_said_is_in_the_table(panel, scenario):
    table = contagion.stress(panel, scenario)
    for row in table.to_dict("records"):
        first, second, *third = findings.headline(panel, scenario, table, row["model"]).split(" Under ")
        leading, following = figure(r", (\d+) of these", first), figure(r"and (\d+) more", first)
        stages = (leading, following) if "before any loss" in first else (0, leading)
        assert stages == (row["failed_at_start"], row["failed_on_stress"])
        assert second.startswith(model_name(row["model"]))
        more = figure(r"(\d+)(?: more)? fails? through contagion", second)
        assert sum(stages) + more == row["failed"]
        details = " ".join(findings.details(panel, scenario, table, row["model"]))
        for column, name in findings.CHANNEL_NAMES.items():
            assert (figure(rf"{name} for (\d+)", details) or more * (name in second)) == row[f"failed_by_{column}"]
            assert (name in second) == (2 * row[f"failed_by_{column}"] > more)
        assert (f"{money(row['shortfall'], panel.unit)} of capital" if row["shortfall"] else "no capital") in second
        assert row["failed"] or not row["shortfall"]
        assert ("on the median network" in second) == (not more and row["failed_ceiling"] > row["failed"])
        others = table.loc[table["model"] != row["model"], "failed_by_contagion"]
        ends = {int(each) for each in re.findall(r"\d+", "".join(third).replace("none", "0"))}
        assert ends == (set() if (others == more).all() else {others.min(), others.max()})
        assert ("likely" in details) == (scenario.networks >= 20 and row["failed_ceiling"] > 0)
        assert ("no bank fails on any network" in details) == (row["failed_ceiling"] == 0)
        assert figure(r"more than (\d+) failure", details) == row["failed_ceiling"] % row["banks"]
        if top := re.search(r"above €([\d.,]+)( bn| m|)", details):
            stated = float(top[1].replace(",", "").rstrip(".")) * {" bn": 1e3, " m": 1, "": 1e-6}[top[2]]
            assert row["shortfall_ceiling"] * (1 - 2e-6) <= stated <= row["shortfall_ceiling"] * 1.011
        assert ("same number of failures" in details) == (table["failed"].nunique() == 1)
        assert ("own starting leverage" in details) == ("leverage of 33" in details) == bool(scenario.fire_sale)
        assert ("with no stress at all" in details) == (row["model"] == "Merton")


@settings(max_examples=5)
@given(stresses.panels, stresses.scenarios)
def test_every_exhibit_can_be_drawn(panel, scenario):
    model, scenario = scenario.models[-1], replace(scenario, models=scenario.models[-1:])
    table, banks = (contagion.stress(panel, scenario, by_bank=each) for each in (False, True))
    failed, pairs = (contagion.failures(panel, scenario, pairs=each) for each in (False, True))
    ratios = exhibits.capital_ratios(panel, scenario, banks, model, 5)
    assert ("likely range" in ratios.note) == bool(ratios.bands) <= (scenario.networks >= 20)
    assert "nan" not in dots.svg(ratios, 720)
    pictures = in_turn.scatter(panel, scenario, failed), in_turn.heat_map(panel, scenario, pairs)
    for drawn in (dots.picture(ratios), exhibits.by_channel(panel, scenario, table, model), *pictures):
        json.dumps(screen.figure(drawn), allow_nan=False)
    for listed in (
        exhibits.by_model(panel, scenario, table),
        exhibits.by_bank(panel, scenario, banks, model),
        in_turn.ranking(panel, scenario, failed),
        in_turn.pair_table(panel, scenario, pairs),
    ):
        assert all(len(row) == len(listed.headers) and "nan" not in row for row in listed.rows)


def test_the_likely_range_is_drawn_behind_the_last_dot():
    panel, scenario = stresses.supervised(6, 3), replace(CHAIN, models="cDR", networks=20)
    banks = contagion.stress(panel, scenario, by_bank=True)
    ((_, low, _),) = exhibits.capital_ratios(panel, scenario, banks, "cDR", 6).bands
    assert low.tolist() == banks.sort_values("ratio")["ratio_likely_low"].tolist()


@pytest.mark.parametrize(
    ("unit", "quoted"), [("EUR billions", " A depth of 10% is 105 basis points for €10 bn sold."), ("", "")]
)
def test_the_depth_is_quoted_where_the_unit_allows(unit, quoted):
    """A tenth of the holdings is 10 bn, and 1 − 0.9 ^ 0.1 is 1.05%."""
    panel, scenario = chain(asset_bonds=25, unit=unit), replace(CHAIN, severity=0, fire_sale={"bonds": 0.1})
    row = findings.row_of(contagion.stress(panel, scenario), "EN")
    assert findings.markets(panel, scenario, row) == ["Banks sell no bonds." + quoted]


def test_the_dots_are_the_banks_ratios_lowest_first():
    panel = chain(rwa=[200, 100, 80, None], loss_test=[None, 3, 4, 0])
    drawn = exhibits.capital_ratios(panel, CHAIN, contagion.stress(panel, CHAIN, by_bank=True), "DC", 9)
    assert drawn.names == ["Cedar", "Birch", "† Alder"]
    assert [stage.y[1] for stage in drawn.stages] == pytest.approx([0.1, 0.07, 0.045])
    assert "Left out, for want of CET1 figures: 1 bank." in drawn.note
    assert len(ET.fromstring(dots.svg(drawn, 720)).findall("{*}circle")) == 3 + 3 * 3


def test_no_dots_without_capital():
    panel, scenario = chain(cet1=None), Scenario(losses="test", models="DC")
    with pytest.raises(InputError, match="cet1 and rwa"):
        exhibits.capital_ratios(panel, scenario, contagion.stress(panel, scenario, by_bank=True), "DC", 9)


def test_names_stay_text_in_every_picture():
    panel, scenario = stresses.supervised(7, 2, bank_name=AWKWARD_NAMES), replace(CHAIN, severity=0.1, networks=5)
    ratios = exhibits.capital_ratios(panel, scenario, contagion.stress(panel, scenario, by_bank=True), "DC", 9)
    assert "<b>x</b>" in [text.text for text in ET.fromstring(dots.svg(ratios, 720)).findall("{*}text")]
    for picture in (
        dots.picture(ratios),
        in_turn.scatter(panel, scenario, contagion.failures(panel, scenario)),
        in_turn.heat_map(panel, scenario, contagion.failures(panel, scenario, pairs=True)),
    ):
        drawn = json.dumps(screen.figure(picture), allow_nan=False)
        assert "&lt;b&gt;x" in drawn
        assert "<b>x" not in drawn
        assert "%{y} &" not in drawn


def test_failing_in_turn_on_a_chain():
    scenario = Scenario(hurdle=0.05, recovery=0)
    tables = [contagion.failures(chain(), scenario)]
    assert in_turn.headline(scenario, tables) == (
        "Under default cascades, the failure of any one of 2 banks brings down another on the known network."
    )
    assert in_turn.details(chain(), scenario, tables)[-2:] == [
        "Cedar brings down 2 banks.",
        "With no trigger at all 1 bank fails, and so scores zero, which is no sign of safety.",
    ]
    assert [row[0] for row in in_turn.ranking(chain(), scenario, tables[0]).rows] == [
        "Cedar",
        "Birch",
        "Alder",
        "Damson ‡",
    ]


def test_zeros_do_not_read_as_safety_when_every_bank_has_failed():
    headline = in_turn.headline(CHAIN, [contagion.failures(chain(), CHAIN)])
    assert headline.startswith("Under default cascades every bank fails with no trigger")


def test_minimum_density_networks_bring_down_more():
    panel, scenario = contagion.demo(), Scenario(recovery=0, hurdle=0.045, networks=21)
    tables = [contagion.failures(panel, each) for each in on_each_kind(panel, scenario)]
    even, sparse = ((table["inducing_share"] >= 0.5).sum() for table in tables)
    assert sparse > even
    assert in_turn.headline(scenario, tables).endswith(
        f"On minimum-density networks, {sparse} do{'es' * int(sparse == 1)}."
    )


def test_the_briefings_page_says_when_it_leaves_the_stress_out():
    results = stress_page.gather(chain(), CHAIN, "cDR")
    (section,) = stress_page.sections(results)
    words = " ".join(block for block in section.blocks if isinstance(block, str))
    assert "Under cyclic DebtRank" in stress_page.headline(results)
    assert "The stress is left out here" in words
    assert list(stress_page.sheets(results)) == ["Stress test", "Stress test by bank", "Failures"]


def test_a_bank_below_zero_that_has_book_equity_left_is_explained():
    panel, scenario = chain(cet1=1, loss_test=2), Scenario(losses="test", models="DC")
    drawn = exhibits.capital_ratios(panel, scenario, contagion.stress(panel, scenario, by_bank=True), "DC", 9)
    assert "book equity is gone, so 4 banks below the line do not fail." in drawn.note


def test_the_ceiling_under_a_share_in_the_network_is_for_that_share():
    panel, scenario = stresses.supervised(6, 3), replace(CHAIN, networks=20, in_network=0.5)
    assert "fits 50% of the banks' totals" in exhibits.by_model(panel, scenario, contagion.stress(panel, scenario)).note
