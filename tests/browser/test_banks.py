import io

import pandas as pd
import pytest
from playwright.sync_api import expect

import contagion
from contagion import Scenario
from contagion.analysis.banks.impact import impacts
from contagion.analysis.wording import percent
from contagion.data.short_names import short_name
from tests.browser.reader import NARROW
from tests.panels import AWKWARD_NAMES

SMALL = {"dataset": "demo", "from": "2008Q3", "to": "2008Q4", "networks": 10, "top": 20}
SCENARIO = Scenario(start="2008Q3", end="2008Q4", networks=10, top=20)


def cell(reader, bank, column="name"):
    return reader.page.locator(f"#bank-table [row-id='{bank}'] [col-id='{column}']")


def change(reader, **parameters):
    reader.page.evaluate("changes => lab.set(changes)", parameters)
    return reader.settle(**parameters)


def click_bank(reader, plot, bank):
    """On its circle, once the pointer is seen to be there."""
    reader.page.locator(f"#{plot}-card .plot").scroll_into_view_if_needed()
    x, y = reader.page.evaluate(
        """([plot, bank]) => {
            const circle = [...document.querySelectorAll(`#${plot}-card .point`)].find(it => it.__data__.data === bank);
            const {x, y, width, height} = circle.getBoundingClientRect();
            return [x + width / 2, y + height / 2];
        }""",
        [plot, bank],
    )
    reader.page.mouse.move(x, y)
    expect(reader.page.locator(f"#{plot}-card .hovertext")).to_be_visible()
    reader.page.mouse.click(x, y)


def assert_chosen(reader, bank, name):
    reader.settle(bank=bank)
    row = reader.page.locator(f"#bank-table [row-id='{bank}']").first
    expect(row).to_have_css("background-color", "rgba(27, 154, 170, 0.19)")
    expect(reader.page.locator("#cascade-card .tracechosenname")).to_contain_text(name.split()[0])
    assert reader.traces("impact-and-exposure")["Chosen bank"]["customdata"] == [bank]
    network = reader.traces("cascade")
    assert network["Chosen bank"]["x"] == [network["Banks"]["x"][network["Banks"]["customdata"].index(bank)]]
    assert reader.text("bank-history").startswith(name)


def assert_round(reader, rounds, number):
    expect(reader.page.locator("#cascade-caption")).to_contain_text(f"Round {number:.0f}")
    reader.settle()
    drawn = reader.traces("cascade")["Banks"]["marker"]["color"]
    assert drawn == pytest.approx(rounds.loc[rounds["round"] == number, "loss"].tolist(), abs=5e-5)


def test_the_numbers_are_the_engines_and_a_bank_is_chosen_everywhere_at_once(site, reader_at):
    reader = reader_at(site).open("/banks", **SMALL, model="aDR", bank="nobody")
    expect(reader.page.locator("main").get_by_role("alert")).to_contain_text("no bank with the id 'nobody'")
    demo = contagion.demo()
    table = contagion.banks(demo, SCENARIO, impact=True).query("model == 'aDR'").set_index("bank_id")
    ids, names = table.index, table["bank_name"]
    assert names[table["impact"].idxmax()] in reader.text("banks-finding")
    scatter = reader.traces("impact-and-exposure")["Banks"]
    assert [scatter["x"], scatter["y"]] == table[["exposure", "impact"]].iloc[1:].T.to_numpy().tolist()
    for column, figure in {"loss_aDR": "loss", "impact": "impact", "first_round": "first_round"}.items():
        expect(cell(reader, ids[2], column)).to_have_text(percent(table[figure].iloc[2]))

    cell(reader, ids[2]).click()
    assert_chosen(reader, ids[2], names.iloc[2])
    history = contagion.bank_history(demo, SCENARIO, ids[2]).query("model == 'cDR'")
    assert reader.traces("bank-history")["Cyclic DebtRank"]["y"] == history["loss"].tolist()
    reader.page.keyboard.press("ArrowDown")
    reader.page.keyboard.press("Enter")
    assert_chosen(reader, ids[3], names.iloc[3])
    for plot, bank in (("cascade", ids[-1]), ("impact-and-exposure", table["exposure"].idxmax())):
        click_bank(reader, plot, bank)
        assert_chosen(reader, bank, names[bank])

    reader.page.get_by_role("button", name="Shock this bank alone").click()
    reader.settle(only_bank=bank)
    assert f"the external assets of {names[bank]}" in reader.text("banks-finding")
    reader.page.get_by_role("button", name="Shock all banks").click()
    assert "a 1% fall in external assets" in reader.settle(only_bank=None).text("bank-table")

    reader.page.get_by_role("columnheader", name="Impact").click()
    top_row = reader.page.locator("#bank-table [row-index='0']").first
    expect(top_row).to_have_attribute("row-id", table["impact"].idxmax())
    reader.page.get_by_label("Search by name or id").fill(names.iloc[15].lower())
    expect(top_row).to_have_attribute("row-id", ids[15])
    _, content = reader.download(reader.page.locator("#bank-table-card").get_by_role("link", name="Numbers"))
    assert pd.read_csv(io.BytesIO(content))["impact"].tolist() == pytest.approx(table["impact"].tolist())


def test_a_real_failure_plays_by_keyboard_without_the_server(real_site, real_data, reader_at):
    period = {"from": "2008Q3", "to": "2008Q3"}
    reader = reader_at(real_site).open("/banks", bank="FDIC3510", networks=10, top=12, **period)
    assert "the failure of Bank of America or FIA Card Services would cost" in reader.text("banks-finding")
    assert reader.serious_violations() == []
    reader.page.get_by_role("button", name="Let it fail").click()
    reader.settle(only_bank="FDIC3510", shock=1.0)
    reader.page.get_by_role("button", name="Another draw").click()
    assert "One plausible draw (network 1), not real exposures" in reader.settle(index=1).text("cascade")
    scenario = Scenario(quarter="2008Q3", only_banks="FDIC3510", shock=1, top=12)
    rounds = contagion.cascade(contagion.load(real_data / "us_fdic.csv"), scenario, index=1)
    assert "Bank of America\tThe first round alone\tall" in reader.text("failing-banks")
    assert_round(reader, rounds, last := rounds["round"].max())

    asked = []
    reader.page.on("request", lambda request: request.method == "POST" and asked.append(request))
    for number in (0, 1, 2):
        reader.page.get_by_role("button", name="Next round").press("Enter")
        assert_round(reader, rounds, number)
    for key in ("End", "ArrowLeft", "ArrowLeft"):
        reader.page.get_by_role("slider", name="Round").press(key)
    assert_round(reader, rounds, last - 2)
    reader.page.get_by_role("button", name="Play").press("Space")
    expect(reader.page.locator("#cascade-caption")).to_contain_text("the last", timeout=30_000)
    expect(reader.page.locator("#cascade-play")).to_have_text("Play")
    assert_round(reader, rounds, last)
    assert asked == []

    reader.page.get_by_role("button", name="Shock all banks by 1%").click()
    reader.settle(only_bank=None, shock=None)


def test_odd_datasets_on_a_dark_phone(site, reader_at):
    reader = reader_at(site).on_a_phone("dark").open("/banks", dataset=site.keys["known"], networks=3, model="DC")
    expect(reader.page.locator("html")).to_have_attribute("data-mantine-color-scheme", "dark")
    assert reader.text("cascade").startswith("The known exposures")
    expect(reader.page.get_by_role("button", name="Another draw")).to_be_disabled()

    change(reader, dataset=site.keys["one_quarter"])
    expected = contagion.banks(site.panels["one_quarter"], Scenario(networks=3)).query("model == 'cDR'")
    assert reader.traces("bank-history")["Cyclic DebtRank"]["x"] == [expected["loss"].iloc[0]]

    change(reader, dataset=site.keys["missing_class"], asset_class="derivatives", quarter="2020Q1")
    assert all(
        "no bank in the sample reports derivatives" in reader.text(slot) for slot in ("banks-finding", "cascade")
    )
    assert reader.traces("bank-history")["Cyclic DebtRank"]["x"] == ["2020-07-01", "2020-10-01"]

    change(reader, dataset=site.keys["awkward_names"], asset_class="external", bank="B1")
    assert_chosen(reader, "B1", "<b>x</b>")
    expect(reader.page.locator("#impact-and-exposure .annotation-text").first).to_have_text("<b>x</b>")
    for number, name in enumerate(AWKWARD_NAMES):
        expect(cell(reader, f"B{number}")).to_have_text(short_name(name))
    assert reader.page.evaluate("document.documentElement.scrollWidth") <= NARROW["width"]
    assert reader.serious_violations() == []

    change(reader, dataset=site.keys["large"], top="500", bank="B499", shock="0.001")
    assert_chosen(reader, "B499", "Bank 499")
    assert "Of 500 banks, 100 are shown" in reader.text("cascade")
    failures = impacts(site.panels["large"], Scenario(top=500, networks=3), ["DC"]).set_index("bank_id")
    expect(cell(reader, "B499", "exposure")).to_have_text(percent(failures["exposure"]["B499"]))
