from dataclasses import replace

import pytest
from playwright.sync_api import expect

import contagion
from contagion import Scenario
from contagion.report import finding
from tests.browser.reader import NARROW

SMALL = {"from": "2015Q3", "networks": 20, "top": 12}


def test_a_stress_is_built_drawn_and_saved(site, reader_at, tmp_path):
    reader, demo = reader_at(site).open("/stress", unfold=False, dataset="demo", **SMALL), contagion.demo()
    reader.page.get_by_role("button", name="Run “adverse” against a 4.5% hurdle").click()
    reader.settle(losses="adverse", hurdle=0.045)
    assert not reader.text("stress-invitation")
    reader.page.locator(".sidebar summary", has_text="Lost funding").click()
    reader.type_in("Funding lost, in per cent", "35")
    reader.settle(funding_loss=0.35)

    scenario = Scenario(start="2015Q3", networks=20, top=12, losses="adverse", hurdle=0.045, funding_loss=0.35)
    table, banks = (contagion.stress(demo, scenario, by_bank=each).query("model == 'cDR'") for each in (False, True))
    assert finding.gather(demo, scenario).headline in " ".join(reader.text("stress-finding").split())
    assert reader.traces("cet1-ratios")["After contagion"]["x"] == pytest.approx(sorted(banks["ratio"]))
    assert reader.traces("loss-by-channel")["Lost funding"]["x"] == pytest.approx(list(table["lost_funding"] / 1000))
    assert reader.page.locator("#failing-in-turn > *").count() == 0, "folded, so not computed"
    assert "If concentrated" in reader.unfold().text("failing-in-turn")
    assert reader.serious_violations() == []

    name, content = reader.download(reader.page.get_by_role("link", name="Save scenario"))
    (tmp_path / name).write_bytes(content)
    assert contagion.load_scenario(tmp_path / name) == replace(scenario, quarter="2015Q3")


def test_a_known_network_without_capital_on_a_phone(site, reader_at):
    reader = reader_at(site).on_a_phone().open("/stress", dataset=site.keys["known"])
    expect(reader.page.get_by_label("Hurdle", exact=True)).to_be_disabled()
    assert "Needs the columns cet1 and rwa" in reader.page.locator(".stress-controls").inner_text()
    assert "cet1 and rwa" in reader.text("cet1-ratios")
    expect(reader.page.locator("[data-slot='failing-in-turn-minimum-density']")).to_be_hidden()
    assert reader.page.evaluate("document.documentElement.scrollWidth") <= NARROW["width"]


def test_the_tipping_point_is_told_once(site, reader_at):
    reader = reader_at(site).open("/stress", unfold=False, dataset=site.keys["tipped"])
    assert reader.page.locator(".opening").inner_text().count("would feed on themselves") == 1
    assert "past a tipping point" in reader.text("stress-finding")
    reader.page.evaluate("lab.set({model: 'aDR'})")
    assert "tipping point" not in reader.settle(model="aDR").text("stress-finding")
    expect(reader.page.locator(".caution", has_text="past its tipping point")).to_be_visible()
