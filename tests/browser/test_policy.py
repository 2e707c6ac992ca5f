import io
from dataclasses import replace
from urllib.parse import parse_qs

import pandas as pd
import pytest
from playwright.sync_api import expect

import contagion
from contagion.report.text import money
from tests.browser.reader import NARROW

SMALL = {"from": "2008Q3", "to": "2008Q4", "networks": 20, "top": 12, "model": "aDR"}
SCENARIO = contagion.Scenario(start="2008Q3", end="2008Q4", networks=20, top=12)


def change(reader, **parameters):
    texts = {key: None if value is None else str(value) for key, value in parameters.items()}
    reader.page.evaluate("changes => lab.set(changes)", texts)
    return reader.settle(**parameters)


def problems(reader):
    return reader.page.locator("main .problem:visible").all_inner_texts()


def test_the_controls_draw_the_engines_numbers_and_a_pin_lives_in_the_link(site, reader_at):
    reader, demo = reader_at(site).open("/policy", dataset="demo", **SMALL), contagion.demo()
    price = contagion.price_of_uncertainty(demo, SCENARIO)["price"]
    assert reader.traces("price-of-uncertainty")["Price of uncertainty"]["y"] == pytest.approx(list(price / 1000))
    assert money(price.iloc[-1], demo.unit) in reader.text("price-finding")

    reader.type_in("Target, in per cent", "50")
    reader.page.get_by_label("Measure").get_by_text("Banks that fail").click()
    reader.type_in("Budget, in per cent", "10")
    reader.settle(target=0.5, measure="defaults", budget=0.1)
    shocks = contagion.reverse(demo, SCENARIO, 0.5, "defaults").query("model == 'RV'")["shock"].tolist()
    assert reader.traces("reverse-stress-test-by-quarter")["Rogers-Veraart"]["y"] == shocks
    assert f"Rogers-Veraart\t{shocks[-1]:.2%}" in reader.text("reverse-stress-test")
    split = contagion.allocate(demo, SCENARIO, 0.1, "aDR")
    _, content = reader.download(reader.page.locator("#capital-by-bank-card").get_by_text("Numbers"))
    assert pd.read_csv(io.BytesIO(content))["targeted"].tolist() == pytest.approx(split["targeted"].tolist())
    assert split["bank_name"][0] in reader.text("injection-finding")

    reader.choose("Lead model", "Eisenberg-Noe")
    assert reader.settle(model="EN").text("injection-finding").startswith("Under Eisenberg-Noe")

    reader.page.get_by_role("button", name="Pin this scenario").click()
    change(reader, shock=0.005, quarter="2008Q3")
    assert parse_qs(reader.query["pinned"]).keys() == {"dataset", "from", "to", "networks", "top"}
    bars = reader.traces("loss-by-scenario")
    for name, scenario in (("Pinned", SCENARIO), ("Current", replace(SCENARIO, shock=0.005, quarter="2008Q3"))):
        assert bars[name]["x"][1:] == contagion.run(demo, scenario)["loss"].tail(5).tolist()
    assert "quarter from 2008 Q4 to 2008 Q3; shock size from 1% to 0.5%" in reader.text("comparison-finding")
    assert reader.serious_violations() == []
    reader.page.get_by_role("button", name="Unpin").click()
    assert reader.settle(pinned=None).page.locator("#comparison").is_hidden()
    expect(reader.page.get_by_role("button", name="Unpin")).to_be_hidden()


def test_the_limit_moves_its_bar_and_the_changed_network_is_downloaded(site, reader_at):
    reader = reader_at(site).open("/policy", unfold=False, dataset="demo-return", top=12, remedy="netting")
    panel, scenario = contagion.demo(exposures=True), contagion.Scenario(top=12, models="cDR")
    assert reader.page.locator(".fold:not([open]) .card-content:not(:empty)").count() == 0, "folded, so not computed"
    assert not reader.text("reverse-finding")
    reader.type_in("Exposure limit, in per cent", "5")
    bars = reader.settle(limit=0.05).traces("loss-by-remedy")
    assert [bar["x"][0] for bar in bars.values()] == contagion.remedies(panel, scenario, 0.05, others=True)[
        "loss"
    ].tolist()
    assert f"{len(contagion.over_limit(panel, scenario, 0.05))} known links" in reader.text("links-finding")
    assert "Who gains and who loses by netting" in reader.text("who-gains")
    _, content = reader.download(reader.page.get_by_role("link", name="the network after"))
    netted = contagion.remedied_network(panel, scenario, "netting")
    assert pd.read_csv(io.BytesIO(content))["amount"].tolist() == pytest.approx(netted["amount"].tolist())


def test_what_changed_waits_for_the_end_of_a_drag(site, reader_at):
    reader = reader_at(site)
    reader.page.set_viewport_size({"width": 1440, "height": 1800})
    reader.open("/", unfold=False, dataset="demo", **SMALL)
    asked = []
    reader.page.on("request", lambda request: asked.append(request.post_data or ""))
    reader.grasp("Recovery rate")(0.7)
    for card, state in (("change-by-cause", "stale"), ("loss-by-quarter", "final")):
        expect(reader.page.locator(f"#{card}-card")).to_have_attribute("data-state", state)
    assert not any("what-changed-request" in each for each in asked)
    reader.page.mouse.up()
    steps, recovery = reader.settle().traces("change-by-cause"), reader.query["recovery"]
    table = contagion.changes(contagion.demo(), replace(SCENARIO, recovery=recovery, models="aDR"))
    assert [step["x"][0] for step in steps.values()][1:-1] == pytest.approx(table["change"].tolist())


def test_odd_datasets_on_a_phone(site, reader_at):
    reader = reader_at(site).on_a_phone("dark")
    reader.open("/policy", dataset=site.keys["one_quarter"], networks=3, model="aDR", pinned="dataset=demo&networks=3")
    assert {"Price of uncertainty", "Eisenberg-Noe"} <= reader.traces("price-of-uncertainty").keys()
    assert "synthetic" in reader.text("comparison-finding")
    assert problems(reader) == []

    change(reader, dataset=site.keys["known"])
    assert "one known network" in reader.text("capital-by-bank")
    assert problems(reader) == []

    change(reader, dataset=site.keys["awkward_names"], model="EN")
    assert "<b>x</b>" in reader.page.locator("#capital-by-bank .ytick").all_text_contents()
    assert reader.page.evaluate("document.documentElement.scrollWidth") <= NARROW["width"]

    change(reader, dataset=site.keys["large"], top="all", model="aDR")
    assert "500 banks" in reader.text("reverse-finding")
    assert "if it is targeted" in reader.text("injection-finding")
    assert problems(reader) == []

    change(reader, dataset=site.keys["missing_class"], asset_class="derivatives", quarter="2020Q1", pinned="shock=7")
    for finding in ("remedies-finding", "disclosure-finding", "price-finding", "reverse-finding", "injection-finding"):
        assert "no bank in the sample reports derivatives" in reader.text(finding)
    assert len(reader.traces("reverse-stress-test-by-quarter")["Cyclic DebtRank"]["y"]) == 2
    assert "The pinned scenario cannot be used" in reader.text("comparison-finding")


def test_us_banks_in_the_crisis(real_site, reader_at):
    period = {"from": "2008Q2", "to": "2008Q3"}
    reader = reader_at(real_site).open("/policy", networks=50, model="aDR", **period)
    # An independent implementation has losses of 9.95% and 22.3% at 1%, on equity of $889 bn.
    price = reader.traces("price-of-uncertainty")["Price of uncertainty"]["y"][-1]
    assert price == pytest.approx((0.223 - 0.0995) * 889, abs=0.003 * 889)
    assert "Eisenberg-Noe\t2.52%" in reader.text("reverse-stress-test")
    assert "JPMorgan Chase Bank gets the most" in reader.text("injection-finding")
