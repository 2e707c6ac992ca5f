import io
import math

import pandas as pd
import pytest
from playwright.sync_api import expect

import contagion
from contagion import Scenario
from contagion.analysis.lead_model import lead_model
from tests.browser.reader import NARROW

SMALL = {"dataset": "demo", "from": "2010Q1", "to": "2010Q2", "networks": 10}
HEAT_MAP = "loss-by-shock-and-recovery"


def problems(reader):
    return reader.page.locator("main .problem").all_inner_texts()


def assert_heat_map_is_the_engines(reader, panel, scenario, model):
    grid = contagion.recovery_sweep(panel, scenario, models=model)
    assert [loss for row in reader.traces(HEAT_MAP)["Equity lost"]["z"] for loss in row] == grid["loss"].tolist()


def test_every_chart_is_the_engines_and_follows_its_controls(site, reader_at):
    panel, scenario = contagion.demo(), Scenario(start="2010Q1", end="2010Q2", networks=10)
    reader = reader_at(site).open("/sensitivity", **SMALL)
    assert_heat_map_is_the_engines(reader, panel, scenario, "cDR")
    densities = contagion.density_sweep(panel, scenario).query("model == 'aDR'")
    assert reader.traces("loss-by-density")["Acyclic DebtRank"]["y"] == densities["loss"].tolist()
    impaired = contagion.run(panel, Scenario(**vars(scenario) | {"asset_class": "impaired_loans", "shock": 0.4}))
    drawn = reader.traces("loss-on-impaired-loans")["Cyclic DebtRank"]["y"]
    assert drawn == pytest.approx(impaired.query("model == 'cDR'")["loss"].tolist(), abs=1e-6)
    assert reader.traces("spectral-radius")["40% recovery"]["y"] == contagion.stability(panel, scenario).radius.tolist()

    reader.choose("Second model", "Default cascades")
    reader.settle(second_model="DC")
    cascades = contagion.recovery_sweep(panel, scenario, 0.8, models="DC")
    assert (
        reader.traces("defaults-by-recovery-second")["80% recovery"]["y"]
        == (cascades["defaults"] * cascades["banks"]).round(6).map(math.ceil).tolist()
    )
    _, content = reader.download(reader.page.locator("#loss-by-recovery-second-card").get_by_text("Numbers"))
    numbers = pd.read_csv(io.BytesIO(content)).query("recovery == 0.8")
    assert numbers["loss"].tolist() == pytest.approx(cascades["loss"].tolist())

    cells = reader.page.locator(f"#{HEAT_MAP} .nsewdrag")
    cells.scroll_into_view_if_needed()
    box = cells.bounding_box()
    cells.click(position={"x": box["width"] / 2, "y": box["height"] * 2.5 / 11}, force=True)
    reader.settle(shock=0.02, recovery=0.8)
    assert "a 2% fall" in reader.text("sensitivity-finding")

    reader.page.evaluate("lab.set({losses: 'adverse', recovery: null})")
    reader.settle(losses="adverse")
    cells.click(position={"x": box["width"] / 2, "y": box["height"] * 2.5 / 11}, force=True)
    reader.settle(severity=1.5, recovery=0.8)
    assert "1.5 times the “adverse” scenario" in reader.text("sensitivity-finding")


def test_awkward_panels_on_a_phone_in_the_dark(site, reader_at):
    reader = reader_at(site).on_a_phone("dark")
    reader.open("/sensitivity", dataset=site.keys["missing_class"], networks=3)
    assert reader.traces("loss-on-derivatives")["First round"]["x"] == ["2020-07-01", "2020-10-01"]
    (absent,) = problems(reader)
    assert "reports impaired loans" in absent
    assert reader.page.evaluate("document.documentElement.scrollWidth") == NARROW["width"]
    assert reader.serious_violations() == []

    for name in ("one_quarter", "large", "known"):
        reader.page.evaluate("dataset => lab.set({dataset, top: 'all', networks: '1'})", site.keys[name])
        reader.settle(dataset=site.keys[name])
        panel, scenario = site.panels[name], Scenario(top=None, networks=1)
        assert_heat_map_is_the_engines(reader, panel, scenario, lead_model(panel, scenario))
        assert len(problems(reader)) == 2 + (name == "known")  # none of them has derivatives or impaired loans
    assert "density has no effect" in reader.text("loss-by-density")


def test_us_banks_pass_the_line_in_2008(real_site, reader_at):
    period = {"from": "2008Q2", "to": "2008Q4"}
    reader = reader_at(real_site).open("/sensitivity", quarter="2008Q3", networks=20, **period)
    assert reader.traces("spectral-radius")["0% recovery"]["y"][0] == pytest.approx(1.02, abs=0.015)
    assert "The recovery rate matters most" in reader.text("sensitivity-finding")
    assert "reports derivatives" in reader.text("loss-on-derivatives")

    worst = reader.traces("sources-of-doubt")["Network: best to worst found"]["x"][-1]
    assert worst >= 0.34
    reader.page.get_by_role("link", name="Open the worst network found").click()
    expect(reader.page.locator("#cascade-caption")).to_contain_text(f"{worst:.1%} of the system's equity lost")
    assert reader.text("cascade").startswith("The worst network found, not real exposures")
    expect(reader.page.get_by_role("button", name="Play")).to_be_in_viewport()
