import pytest

import contagion
from contagion import Scenario
from tests.browser.reader import NARROW


def assert_ledger_is_the_engines(reader, panel, scenario):
    table = contagion.ledger(panel, scenario).set_index("model")
    for model in ("EN", "RV", "cDR"):
        flows = {name: trace["meta"] for name, trace in reader.traces(f"ledger-{model.lower()}").items()}
        assert flows["Shock"] == table.loc[model, "shock_loss"]
        assert sum(flows.values()) == pytest.approx(2 * table.loc[model, "all_losses"])  # in, and out again
    assert reader.text("proved").count("Holds") == 7
    assert reader.page.locator("main .problem").count() == 0


def row(reader, slot, name):
    return reader.page.locator(f"#{slot} tr", has_text=name).first.locator("td").all_inner_texts()[1:]


def test_the_demo_and_the_examples_follow_their_controls(site, reader_at):
    reader = reader_at(site).open("/models", dataset="demo", quarter="2010Q2", shock=0.025, networks=20)
    scenario = Scenario(quarter="2010Q2", shock=0.025, networks=20)
    assert_ledger_is_the_engines(reader, contagion.demo(), scenario)
    assert f"{contagion.run(contagion.demo(), scenario)['loss'][0]:.1%}" in reader.text("model-loss-EN")
    assert reader.page.get_by_role("math", name="w = (max(0, X − E)) / (D)").locator(".fraction").is_visible()

    assert row(reader, "example-losses", "Acyclic") == ["100.0%", "75.0%", "56.2%", "42.2%", "63.8%"]
    reader.page.get_by_role("button", name="Clearing above DebtRank").click()
    reader.settle(example="en_above_adr", example_shock=1.0, example_recovery=0.0)
    reader.type_in("Example's recovery, in per cent", "50")
    reader.settle(example_recovery=0.5, shock=0.025)
    # Bank 3 loses its own 20, and half of a seventh of the 20 that it lent: 30/49 of its 35.
    assert row(reader, "example-figures", "Acyclic DebtRank, bank 3")[1:] == ["32/49 = 65.31%", "65.31%", "61.22%"]


def test_awkward_panels_on_a_phone_in_the_dark(site, reader_at):
    reader = reader_at(site).on_a_phone("dark")
    reader.open("/models", dataset=site.keys["missing_class"], asset_class="derivatives", quarter="2020Q1")
    assert "no bank in the sample reports derivatives" in reader.text("models-finding")
    assert "Agrees" in reader.text("example-figures")

    for name in ("one_quarter", "large", "known"):
        changes = {"dataset": site.keys[name], "asset_class": None, "shock": "0.04", "top": "all", "networks": "2"}
        reader.page.evaluate("changes => lab.set(changes)", changes)
        reader.settle(dataset=site.keys[name])
        assert_ledger_is_the_engines(reader, site.panels[name], Scenario(shock=0.04, top=None, networks=2))
    assert reader.page.evaluate("document.documentElement.scrollWidth") == NARROW["width"]
    assert reader.serious_violations() == []


def test_the_observed_ordering_breaks_for_us_banks_and_is_explained(real_site, reader_at):
    reader = reader_at(real_site).open("/models", quarter="2006Q1", shock=0.1, networks=30)
    verdicts = reader.text("verdicts")
    assert "Every proved statement holds on all 30 networks" in verdicts
    assert "Rogers-Veraart exceeds cyclic DebtRank on" in verdicts
    assert reader.text("observed").count("Breaks") == 2
    assert row(reader, "ledger", "Left over") == ["0.0"] * 5
