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
from contagion.analysis.channels import channels_on, contagion_parts
from contagion.report import finding
from contagion.report.channel_descriptions import described
from contagion.report.drawing import dots, screen
from contagion.report.stress import exhibits, findings
from contagion.report.stress import failures as in_turn
from contagion.report.tables import row_of
from contagion.report.text import model_name, money
from tests import stresses
from tests.panels import AWKWARD_NAMES
from tests.stresses import chain

CHAIN = Scenario(losses="test", hurdle=0.05, recovery=0.5, models="EN,DC")


def test_the_capital_short_in_a_chain_worked_by_hand():
    for scenario, short in ((CHAIN, "€5.5 bn of capital"), (replace(CHAIN, hurdle=None), "no capital")):
        said = findings.details(chain(), scenario, contagion.stress(chain(), scenario), "DC")
        assert said == [f"Under default cascades, {short} is short."]


def figure(pattern, text):
    found = re.search(pattern, text)
    return int(found[1]) if found else 0


@settings(max_examples=12)
@given(stresses.panels, stresses.scenarios)
def test_every_figure_said_is_in_the_table(panel, scenario):
    table = contagion.stress(panel, scenario)
    for row in table.to_dict("records"):
        details = " ".join(findings.details(panel, scenario, table, row["model"]))
        short = f"{money(row['shortfall'], panel.unit)} of capital" if row["shortfall"] else "no capital"
        assert details.startswith(f"Under {model_name(row['model'])}, {short} is short")
        assert row["failed"] or not row["shortfall"]
        for key in contagion_parts() if channels_on(panel, scenario) else ():
            assert figure(rf"{described(key).name} for (\d+)", details) == row[f"failed_by_{key}"]
        assert ("own starting leverage" in details) == ("leverage of 33" in details) == bool(scenario.fire_sale)
    found = finding.gather(panel, scenario)
    at_once = row["failed_at_start"] + row["failed_on_stress"]
    assert figure(r"Before any contagion, (\d+) fail", found.headline) == at_once or row["first_round"] == 1
    for case in found.cases:
        counted = figure(r"(\d+) banks? (?:in all )?would fail", found.outcome(case))
        assert counted in {0, row_of(table, case["model"])["failed"]}


@settings(max_examples=5)
@given(stresses.panels, stresses.scenarios)
def test_every_exhibit_can_be_drawn(panel, scenario):
    model, scenario = scenario.models[-1], replace(scenario, models=scenario.models[-1:])
    table, banks = (contagion.stress(panel, scenario, by_bank=each) for each in (False, True))
    failed, pairs = (contagion.failures(panel, scenario, pairs=each) for each in (False, True))
    ratios = exhibits.capital_ratios(panel, scenario, banks, model, 5)
    assert ("likely range" in ratios.note) == bool(ratios.bands) <= (scenario.networks >= 20)
    assert "nan" not in dots.svg(ratios, 720)
    pictures = in_turn.scatter(panel, failed), in_turn.heat_map(panel, pairs)
    for drawn in (dots.picture(ratios), exhibits.by_channel(panel, scenario, table, model), *pictures):
        json.dumps(screen.figure(drawn), allow_nan=False)
        assert len(drawn.download) == len(drawn.numbers)
        assert drawn.download.columns[0] in {"Bank", "Model", "The bank that fails"}
    for listed in (
        exhibits.by_model(panel, scenario, table),
        exhibits.by_bank(panel, scenario, banks, model),
        in_turn.ranking(panel, [failed]),
        in_turn.pair_table(panel, pairs),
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
    row = row_of(contagion.stress(panel, scenario), "EN")
    assert list(described("fire_sales").notes(panel, scenario, row)) == ["Banks sell no bonds." + quoted]


def test_the_dots_are_the_banks_ratios_lowest_first():
    panel = chain(rwa=[200, 100, 80, None], loss_test=[None, 3, 4, 0])
    drawn = exhibits.capital_ratios(panel, CHAIN, contagion.stress(panel, CHAIN, by_bank=True), "DC", 9)
    assert drawn.names == ["Cedar", "Birch", "† Alder"]
    assert [stage.y[1] for stage in drawn.stages] == pytest.approx([0.1, 0.07, 0.045])
    assert "No CET1 figures for 1 bank." in drawn.note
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
        in_turn.scatter(panel, contagion.failures(panel, scenario)),
        in_turn.heat_map(panel, contagion.failures(panel, scenario, pairs=True)),
    ):
        drawn = json.dumps(screen.figure(picture), allow_nan=False)
        assert "&lt;b&gt;x" in drawn
        assert "<b>x" not in drawn
        assert "%{y} &" not in drawn


def test_failing_in_turn_on_a_chain():
    scenario = Scenario(hurdle=0.05, recovery=0)
    tables = [contagion.failures(chain(), scenario)]
    assert in_turn.headline(tables) == "On the known network, the failure of any of 2 banks brings down another."
    assert in_turn.details(chain(), scenario, tables)[-2:] == [
        "Only failures spread losses here, and lenders recover 0%.",
        "1 bank fails anyway, and so scores zero, which is no sign of safety.",
    ]
    assert [row[0] for row in in_turn.ranking(chain(), tables).rows] == [
        "Cedar",
        "Birch",
        "Alder",
        "Damson ‡",
    ]


def test_zeros_do_not_read_as_safety_when_every_bank_has_failed():
    headline = in_turn.headline([contagion.failures(chain(), CHAIN)])
    assert headline.startswith("On the known network, every bank fails anyway")


def test_minimum_density_networks_bring_down_more():
    panel, scenario = contagion.demo(), Scenario(recovery=0, hurdle=0.045, networks=21)
    tables = [contagion.failures(panel, each) for each in on_each_kind(panel, scenario)]
    even, sparse = ((table["inducing_share"] >= 0.5).sum() for table in tables)
    assert sparse > even
    assert re.search(rf"If lending is concentrated on few loans, {sparse} do(es)?\.$", in_turn.headline(tables))
    assert sum(row[2] != "0" for row in in_turn.ranking(panel, tables).rows) == sparse


def test_a_bank_below_zero_that_has_book_equity_left_is_explained():
    panel, scenario = chain(cet1=1, loss_test=2), Scenario(losses="test", models="DC")
    drawn = exhibits.capital_ratios(panel, scenario, contagion.stress(panel, scenario, by_bank=True), "DC", 9)
    assert "book equity is gone, so 4 banks below the line do not fail." in drawn.note


def test_the_ceiling_under_a_share_in_the_network_is_for_that_share():
    panel, scenario = stresses.supervised(6, 3), replace(CHAIN, networks=20, in_network=0.5)
    assert "fits 50% of the totals" in exhibits.by_model(panel, scenario, contagion.stress(panel, scenario)).note
