import io
import math
import re

import pandas as pd
import pytest
from playwright.sync_api import expect

import contagion
from contagion.analysis.bounds import likely
from tests.browser.reader import NARROW
from tests.files import EXACTLY

NAMES = {
    "EN": "Eisenberg-Noe",
    "RV": "Rogers-Veraart",
    "DC": "Default cascades",
    "aDR": "Acyclic DebtRank",
    "cDR": "Cyclic DebtRank",
}
SMALL = {"dataset": "demo", "from": "2008Q1", "to": "2009Q4", "networks": 10}
PLOTS = ("loss-by-quarter", "loss-by-shock", "defaults-by-shock")


def small(**changes):
    return contagion.Scenario(**{"start": "2008Q1", "end": "2009Q4", "networks": 10} | changes)


def assert_shows(reader, panel, scenario, quarter):
    """Every line of all three charts is exactly the engine's."""
    over_time, response, defaults = map(reader.traces, PLOTS)
    history = likely(contagion.run, panel, scenario)
    shocks = response["First round"]["x"]
    swept = contagion.sweep(panel, contagion.Scenario(**vars(scenario) | {"quarter": quarter}), shocks)
    assert scenario.shock in shocks
    for key, name in NAMES.items():
        rows, by_shock = history[history["model"] == key], swept[swept["model"] == key]
        assert over_time[name]["y"] == rows["loss"].tolist()
        assert over_time[name]["customdata"] == rows[["quarter", "likely_low", "likely_high"]].to_numpy().tolist()
        assert response[name]["y"] == pytest.approx(by_shock["loss"].tolist(), abs=1e-12)
        assert defaults[name]["y"] == (by_shock["defaults"] * by_shock["banks"]).round(6).map(math.ceil).tolist()
    assert over_time["First round"]["y"] == rows["first_round"].tolist()


def test_each_slider_redraws_the_engines_numbers_and_the_link_restores_them(site, reader_at):
    reader, demo = reader_at(site).open(unfold=False, **SMALL), contagion.demo()
    assert_shows(reader, demo, small(), "2009Q4")

    settings = {}
    for name, key, press, value in [
        ("Shock size", "shock", "ArrowRight", 0.011),
        ("Asset class", "asset_class", "ArrowRight", "derivatives"),
        ("Recovery rate", "recovery", "Home", 0),
        ("Network density", "density", "ArrowLeft", 0.19),
    ]:
        reader.slider(name).press(press)
        settings[key] = value
        assert_shows(reader.settle(**settings), demo, small(**settings), "2009Q4")
    expect(reader.slider("Shock size")).to_have_attribute("aria-valuemax", "50")

    said = reader.text("finding")
    reader.page.reload()
    assert_shows(reader.settle(), demo, small(**settings), "2009Q4")
    assert reader.text("finding") == said
    expect(reader.page.get_by_label("Shock size, in per cent")).to_have_value("1.1%")
    expect(reader.slider("Asset class")).to_have_attribute("aria-valuenow", "1")


def test_typing_presets_clicks_and_back(site, reader_at):
    reader, demo = reader_at(site).open(unfold=False, **SMALL), contagion.demo()
    opening = reader.text("finding")

    reader.type_in("Shock size, in per cent", "22,5")
    assert "a 22.5% fall in external assets" in reader.settle(shock=0.225).text("finding")
    expect(reader.slider("Shock size")).to_have_attribute("aria-valuemax", "50")

    reader.page.get_by_role("button", name="40% impaired loans").click()
    reader.settle(shock=0.4, asset_class="impaired_loans")
    expect(reader.slider("Shock size")).to_have_attribute("aria-valuenow", "40")
    assert reader.query.keys() == {"dataset", "from", "to", "shock", "asset_class"}
    reader.page.evaluate("lab.set({networks: '10'})")
    reader.settle(networks=10)

    area = reader.page.locator("#loss-by-quarter .nsewdrag").bounding_box()
    reader.page.mouse.move(area["x"] + area["width"] * 2 / 7, area["y"] + 30)
    expect(reader.page.locator("#loss-by-quarter .hoverlayer")).to_contain_text("2008 Q3")
    reader.page.mouse.click(area["x"] + area["width"] * 2 / 7, area["y"] + 30)
    assert_shows(reader.settle(quarter="2008Q3"), demo, small(shock=0.4, asset_class="impaired_loans"), "2008Q3")
    assert reader.text("finding").startswith("In 2008 Q3, a 40% fall in impaired loans")

    for _ in range(4):
        reader.page.go_back()
    assert reader.settle(shock=None, quarter=None).text("finding") == opening
    expect(reader.page.get_by_label("Shock size, in per cent")).to_have_value("1%")


def test_fields_and_the_link_agree_whatever_is_typed_and_a_failure_clears(site, reader_at):
    reader = reader_at(site).open(unfold=False, **SMALL | {"from": "2009Q4", "networks": 3})
    box = reader.page.get_by_label("Recovery rate, in per cent")
    reader.type_in("Recovery rate, in per cent", "50bp")
    expect(box).to_have_value("0.5%")
    for typed, why in [("150", "“150” is out of range. Give from 0% to 100%."), ("abc", "“abc” is not a rate.")]:
        reader.type_in("Recovery rate, in per cent", typed)
        expect(reader.page.locator(".sidebar").get_by_role("alert")).to_contain_text(why)
        expect(box).to_have_value(typed)
        expect(box).to_have_attribute("aria-invalid", "true")
        reader.settle(recovery=0.005)
    box.press("Escape")
    expect(box).to_have_value("0.5%")
    expect(reader.page.locator(".sidebar").get_by_role("alert")).to_have_count(0)

    quarter = reader.page.get_by_label("Quarter", exact=True).and_(reader.page.locator("input"))
    quarter.click()
    quarter.press_sequentially("2009q4")
    quarter.press("Enter")
    reader.settle(quarter="2009Q4")
    quarter.blur()
    quarter.focus()
    expect(reader.page.get_by_role("option", name="2009 Q4")).to_be_visible()
    quarter.press("Tab")
    expect(quarter).to_have_value("2009 Q4")

    reader.page.evaluate("lab.set({shock: '7'})")
    assert "700%" in reader.settle(shock=7, quarter="2009Q4").text("finding")
    reader.page.evaluate("lab.set({shock: '0.02'})")
    assert "a 2% fall" in reader.settle(shock=0.02).text("finding")
    expect(reader.slider("Shock size")).to_have_attribute("aria-valuemax", "10")


def test_charts_follow_a_drag_with_one_request_in_flight_and_end_on_the_last_value(site, reader_of):
    reader = reader_of(site).open(unfold=False, **SMALL)
    page = reader.page
    page.evaluate("""() => {
        Object.assign(window, {flying: 0, most: 0, asked: [], posted: new Set()});
        const send = fetch;
        window.fetch = async (address, options) => {
            posted.add(new URL(address, location).pathname);
            const [{id, value}] = JSON.parse(options.body).inputs;
            if (value.moving === undefined) return send(address, options);
            asked.push({callback: id.replace("-request", ""), moving: value.moving});
            most = Math.max(most, flying += value.moving);
            return send(address, options).finally(() => (flying -= value.moving));
        };
    }""")
    steps = page.evaluate("history.length")
    move = reader.grasp("Shock size")
    for percent in (2, 3):
        move(percent / 10)
        expect(page.locator("#loss-by-quarter-title")).to_contain_text(f"a {percent}% fall")
        expect(page.locator("#finding .headline")).to_contain_text(f"a {percent}% fall")
        expect(page.get_by_label("Shock size, in per cent")).to_have_value(re.compile(rf"^{percent}\D*$"))
    expect(page.locator(".chip").first).to_have_text("Shock size 3%")
    page.mouse.up()
    assert_shows(reader.settle(shock=0.03), contagion.demo(), small(shock=0.03), "2009Q4")
    assert page.evaluate("[most, [...posted], asked[0].callback]") == [1, ["/_dash-update-component"], "overview-drag"]
    assert {each["callback"] for each in page.evaluate("asked") if each["moving"]} == {"overview-drag"}
    assert page.evaluate("history.length") == steps + 1, "a drag is one step for the Back button"

    page.evaluate("asked = []; for (let step = 1; step <= 60; step++) lab.set({recovery: String(step / 100)})")
    reader.settle(recovery=0.6)
    callbacks = page.evaluate("asked.filter((each) => !each.moving).map((each) => each.callback)")
    assert callbacks.count("contagion-added") == 1
    assert callbacks.index("chosen-quarter") < callbacks.index("contagion-added")

    # Dash reports a control's change a moment later. Nothing that happens in between may undo it.
    page.evaluate("""() => {
        dash_clientside.set_props({control: "shock", part: "slider", form: "percent"}, {value: 4});
        lab.set({seed: "1"});
    }""")
    expect(page.locator("#finding .headline")).to_contain_text("a 4% fall")


def test_the_marker_does_not_wait_and_a_slow_answer_never_overwrites_a_newer_one(site, reader_at):
    reader, held = reader_at(site).open(unfold=False, **SMALL), []

    def hold_back(route):
        if "shock=0.02" in route.request.post_data and '"turn"' in route.request.post_data:
            held.append((route, route.fetch()))
        else:
            route.continue_()

    area = reader.page.locator("#loss-by-shock .nsewdrag").bounding_box()
    widest = reader.traces("loss-by-shock")["First round"]["x"][-1]
    reader.page.route("**/_dash-update-component*", hold_back)
    reader.page.evaluate("lab.set({shock: '0.02'})")
    while not held:
        reader.page.wait_for_timeout(20)
    marker = reader.page.locator("#loss-by-shock-card .marker")
    assert marker.bounding_box()["x"] == pytest.approx(area["x"] + area["width"] * 0.02 / widest, abs=2)
    assert len(reader.traces("loss-by-quarter")) == 6, "the old chart stays up meanwhile"
    reader.page.evaluate("lab.set({shock: '0.03'})")
    reader.settle(shock=0.03)
    route, response = held[0]
    route.fulfill(response=response)
    reader.page.wait_for_timeout(300)
    assert_shows(reader.settle(), contagion.demo(), small(shock=0.03), "2009Q4")
    expect(marker).to_be_hidden()


def test_the_real_crisis_quarter_is_previewed_then_final_and_fits_the_screen(real_site, real_data, reader_of):
    reader = reader_of(real_site)
    reader.page.add_init_script("""window.said = new Set();
        new MutationObserver(() => said.add(document.getElementById('activity')?.textContent))
            .observe(document, {childList: true, subtree: true})""")
    reader.open(unfold=False, quarter="2008Q3", seed=3, **{"from": "2005Q4", "to": "2009Q4"})
    assert "Preview: 100 of 1,000 networks" in reader.page.evaluate("[...said]")
    said = reader.page.locator("#finding .headline").inner_text().replace("\xa0", " ")
    assert said.startswith("In 2008 Q3, a 1% fall in external assets costs these 50 banks 10.0% of their equity")
    assert "weakened banks, the loss would be 22.3%" in said
    scenario = contagion.Scenario(start="2005Q4", end="2009Q4", seed=3)
    assert_shows(reader, contagion.load(real_data / "us_fdic.csv"), scenario, "2008Q3")
    assert "default cascades overlap" in reader.text("loss-by-quarter")
    for selector in (*(f"#{plot}-card" for plot in PLOTS), "#finding .headline", ".more summary"):
        expect(reader.page.locator(selector)).to_be_in_viewport(ratio=1)
    assert reader.serious_violations() == []


def test_downloads_carry_the_numbers_and_say_that_they_are_synthetic(site, reader_at):
    reader = reader_at(site).open(**SMALL, shock=0.02)
    card = reader.page.locator("#loss-by-quarter-card")
    name, content = reader.download(card.get_by_role("link", name="Numbers"))
    stem = "demo-synthetic-shock-2pct-external-recovery-40pct-networks-10-from-2008Q1-to-2009Q4-loss-by-quarter"
    assert name == f"{stem}.csv"
    downloaded = pd.read_csv(io.BytesIO(content), **EXACTLY)
    right = contagion.run(contagion.demo(), small(shock=0.02))
    pd.testing.assert_frame_equal(downloaded[right.columns], right, check_exact=True)
    assert downloaded[["scenario_shock", "scenario_from"]].drop_duplicates().to_numpy().tolist() == [[0.02, "2008Q1"]]
    assert "The data is synthetic" in downloaded["cautions"][0]
    reader.page.evaluate("""() => {
        const save = Plotly.downloadImage;
        Plotly.downloadImage = (figure, options) => (Plotly.downloadImage = save)((window.saved = figure), options);
    }""")
    name, content = reader.download(card.get_by_role("button", name="Picture"))
    assert reader.page.evaluate("saved.layout.annotations.at(-1).text").startswith("At 40% recovery.<br>Shading")
    assert (name, content[1:4]) == (f"{stem}.png", b"PNG")
    name, content = reader.download(card.get_by_role("button", name="SVG"))
    assert (name, content[:4]) == (f"{stem}.svg", b"<svg")
    assert b"Source: Demo (synthetic)" in content
    assert reader.page.locator("main").inner_text().count("Source: Demo (synthetic)") == 1
    assert all("synthetic" in reader.text(slot) for slot in (*PLOTS, "caveat"))


def test_bad_values_in_a_link_fall_back_with_a_notice_each(site, reader_at):
    bad = {"shock": "5", "recovery": "<b>x</b>", "asset_class": "gold", "quarter": "1900Q1", "only_bank": "nobody"}
    reader = reader_at(site).open(unfold=False, **SMALL, **bad, density="0.3")
    notices = reader.page.locator("main").get_by_role("alert").all_inner_texts()
    assert len(notices) == len(bad)
    assert all(any(value in notice for notice in notices) for value in bad.values())
    assert reader.query.keys() == {*SMALL, "density"}
    assert_shows(reader, contagion.demo(), small(density=0.3), "2009Q4")


def test_odd_datasets_on_a_dark_phone(site, reader_at):
    reader = reader_at(site).on_a_phone("dark").open(dataset=site.keys["known"], networks=20)
    reader.page.get_by_text("Change the scenario").click()
    expect(reader.page.get_by_label("Network density, in per cent")).to_be_disabled()
    expect(reader.page.locator(".control", has_text="Network density").locator(".help")).to_have_text(
        "No effect: the exposures are known."
    )
    assert reader.serious_violations() == []

    reader.choose("Dataset", "one_quarter")
    reader.settle(dataset=site.keys["one_quarter"])
    expect(reader.page.get_by_label("Network density, in per cent")).to_be_enabled()
    expected = contagion.run(site.panels["one_quarter"], contagion.Scenario(networks=20))
    assert [reader.traces("loss-by-quarter")[name]["x"][0] for name in NAMES.values()] == expected["loss"].tolist()

    gap = {"dataset": site.keys["missing_class"], "asset_class": "derivatives", "quarter": "2020Q1"}
    reader.page.evaluate("changes => lab.set(changes)", gap)
    assert "no bank in the sample reports derivatives" in reader.settle(**gap).text("finding")
    assert reader.traces("loss-by-quarter")["Cyclic DebtRank"]["x"] == ["2020-07-01", "2020-10-01"]
    assert reader.traces("loss-by-shock") == {}

    awkward = {"dataset": site.keys["awkward_names"], "asset_class": "external", "only_bank": "B1"}
    reader.page.evaluate("changes => lab.set(changes)", awkward)
    assert "the external assets of <b>x</b>" in reader.settle(**awkward).text("finding")
    expect(reader.page.locator("#loss-by-shock .xtitle")).to_have_text("Fall in the external assets of <b>x</b>")
    assert reader.page.evaluate("document.documentElement.scrollWidth") <= NARROW["width"]
