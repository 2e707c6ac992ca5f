"""Choosing on the charts, the chips and their buttons, and what a box makes of typed text."""

from itertools import pairwise

import pytest
from playwright.sync_api import expect

from contagion.report.glossary import GLOSSARY
from tests.browser.reader import NARROW, WIDE, Reader

SMALL = {"dataset": "demo", "from": "2008Q1", "to": "2009Q4", "networks": "5", "top": "10"}
RATE = {"kind": "percent", "least": 0, "most": 1}
COUNT = {"kind": "whole", "least": 1, "most": 10_000}
CAP = {"kind": "number", "least": 1, "most": 10_000, "word": "own"}


@pytest.fixture(scope="module")
def one_reader(browser, site):
    reader = Reader(browser, site.url, permissions=["clipboard-read", "clipboard-write"])
    yield reader.open(unfold=False, **SMALL)
    reader.context.close()


@pytest.fixture
def reader(one_reader):
    """The one first page, put back as it was, since to load it is most of a test's time."""
    one_reader.page.set_viewport_size(WIDE)
    one_reader.page.evaluate("document.querySelectorAll('.fold').forEach((fold) => (fold.open = false))")
    one_reader.page.evaluate("changes => lab.set(changes)", dict.fromkeys(one_reader.query) | SMALL)
    yield one_reader.settle(**SMALL)
    assert one_reader.complaints == []


def test_typed_text_is_read_exactly_or_refused(reader):
    cases = [
        *((text, RATE, "0.005") for text in ("50bp", "50 BPS", "50 basis points", "0.5", ",5", " .5 % ", "0,500")),
        ("7", RATE, "0.07"),
        ("1,000bp", RATE, "0.1"),
        ("1.23456789012345", RATE, "0.0123456789012345"),
        ("250", RATE | {"most": 3}, "2.5"),
        ("", RATE | {"optional": True}, None),
        ("1,000", COUNT, "1000"),
        ("Own", CAP, "own"),
        ("12,5", CAP, "12.5"),
        *((text, RATE, "refused") for text in ("150", "abc", "-3", "", "1e1", "1,000", "1.2.3", "5 5", "1/2", "5%%")),
        ("100", RATE | {"below": True}, "refused"),
        *((text, COUNT, "refused") for text in ("2.5", "0", "10001", "1k", "50%", "1,0,0", "1.000")),
    ]
    read = reader.page.evaluate(
        """async (cases) => {
            const {read} = await import('/assets/modules/link/typed.mjs');
            return cases.map(([text, takes]) => read(text, takes)).map((each) => each.refusal ? 'refused' : each.text);
        }""",
        cases,
    )
    assert [(text, got) for (text, _, right), got in zip(cases, read, strict=True) if got != right] == []


def test_a_drag_across_the_history_chooses_the_period(reader):
    reader.page.evaluate("lab.set({quarter: '2009Q4'})")
    area = reader.settle(quarter="2009Q4").page.locator("#loss-by-quarter .nsewdrag").bounding_box()
    reader.page.mouse.move(area["x"] + area["width"] * 4 / 7, area["y"] + 40)
    reader.page.mouse.down()
    reader.page.mouse.move(area["x"] + area["width"] * 1 / 7, area["y"] + 40, steps=3)
    expect(reader.page.locator("#loss-by-quarter-card .brush")).to_have_text("2008 Q2 to 2009 Q1")
    reader.page.mouse.up()
    reader.settle(quarter=None, to="2009Q1", **{"from": "2008Q2"})
    assert len(reader.traces("loss-by-quarter")["First round"]["x"]) == 4
    assert reader.text("finding").startswith("In 2009 Q1")


def test_lines_are_named_at_their_ends_and_a_legend_entry_hides_its_model(reader):
    labels = reader.page.locator("#loss-by-quarter-card .ends span")
    expect(labels).to_have_count(6)
    heights = sorted(labels.evaluate_all("labels => labels.map((label) => label.getBoundingClientRect().y)"))
    assert min(below - above for above, below in pairwise(heights)) >= 12
    reader.page.get_by_text("How to read the charts").click()
    expect(reader.page.locator("[data-slot=terms]")).to_contain_text("Orderly clearing")
    assert "Eisenberg-Noe\nOrderly clearing" in reader.text("terms")
    assert "External assets\nA bank's securities" in reader.text("terms")

    said, entry = reader.text("finding"), reader.page.get_by_role("button", name="Cyclic DebtRank", exact=True)
    entry.click()
    expect(entry).to_have_attribute("aria-pressed", "false")
    expect(labels).to_have_count(5)
    for plot in ("loss-by-quarter", "defaults-by-shock"):
        traces = reader.settle(hide="cDR").traces(plot)
        assert ("Cyclic DebtRank" in traces, len(traces)) == (False, 5)
        assert "cyclic debtrank" not in reader.page.locator(f"#{plot} .source").inner_text().lower().replace("acyc", "")
    assert (reader.text("finding"), reader.chips()[-1]) == (said, "Hidden Cyclic DebtRank")
    entry.click()
    expect(labels).to_have_count(6)


def test_chips_show_what_is_in_force_and_a_preset_or_another_dataset_clears_it(reader, site):
    page, dates = reader.page, ["From 2008 Q1", "To 2009 Q4"]
    bank = page.evaluate("dash_component_api.getLayout({control: 'only_bank', part: 'select', form: 'list'})")
    bank = bank["props"]["data"][0]
    stuck = {"only_bank": bank["value"], "shock": "1.0", "fire_sale": "total_loans=0.05", "leverage_cap": "33"}
    page.evaluate("changes => lab.set(changes)", stuck)
    assert reader.settle(**stuck).chips() == [
        *("Shock size 100%", f"Shocked banks {bank['label']}", "Networks 5", "Sample size Largest 10"),
        *(*dates, "Fire sales Total loans 5%"),
    ]
    page.get_by_text("Which banks fail", exact=True).click()
    expect(page.locator("#failing-banks-overview")).to_contain_text(bank["label"])
    page.get_by_role("button", name="Shock size 100%").click()
    reader.settle(shock=None, only_bank=bank["value"])

    page.get_by_role("button", name="1% external").click()
    assert reader.settle(only_bank=None).chips() == dates
    page.evaluate("changes => lab.set(changes)", SMALL | {"losses": "adverse", "hurdle": "0.045", "recovery": "0.3"})
    page.evaluate("dataset => lab.set({dataset})", site.keys["one_quarter"])
    assert reader.settle(losses=None).chips() == ["Recovery rate 30%", "Networks 5", "Sample size Largest 10"]
    page.get_by_role("button", name="Reset").click()
    assert (reader.settle(recovery=None).query, reader.chips()) == ({"dataset": site.keys["one_quarter"]}, [])


def test_pin_and_copy_link(reader):
    page = reader.page
    page.get_by_role("button", name="Copy link").click()
    expect(page.get_by_text("Link copied.")).to_be_visible()
    copied = page.evaluate("navigator.clipboard.readText()")
    assert sorted(copied.replace("?", "&").split("&")) == sorted(page.url.replace("?", "&").split("&"))

    page.get_by_role("button", name="Pin", exact=True).click()
    expect(page.get_by_role("link", name="Compare")).to_be_visible()
    assert dict(pair.split("=") for pair in reader.settle().query["pinned"].split("&")) == SMALL
    page.get_by_role("button", name="Pinned").click()
    reader.settle(pinned=None)


def test_on_a_phone_a_chart_stays_in_view_while_a_slider_moves(reader):
    page = reader.page
    page.set_viewport_size(NARROW)
    page.get_by_text("Change the scenario").click()
    page.evaluate("scrollTo(0, 0)")
    reader.grasp("Shock size")(0.3)
    expect(page.locator("#loss-by-quarter-title")).to_contain_text("a 3% fall")
    chart, sheet = (page.locator(selector).bounding_box() for selector in ("#loss-by-quarter .plot", ".sidebar"))
    page.mouse.up()
    assert 0 <= chart["y"] < chart["y"] + chart["height"] <= sheet["y"] + 1


def test_a_typed_value_is_used_by_a_tap_that_leaves_the_focus_in_its_box(reader):
    """As on a phone, where neither a blur nor Enter comes between the typing and the tap."""
    page, box = reader.page, reader.page.get_by_label("Shock size, in per cent")
    box.fill("2")
    page.get_by_role("button", name="Copy link").dispatch_event("click")
    expect(page.get_by_text("Link copied.")).to_be_visible()
    assert "shock=0.02" in page.evaluate("navigator.clipboard.readText()")

    box.fill("3")
    with page.expect_download() as started:
        page.locator("#loss-by-shock-card").get_by_role("button", name="SVG").dispatch_event("click")
    assert "shock-3pct" in started.value.suggested_filename

    box.fill("4")
    page.locator("nav a", has_text="Models").dispatch_event("click")
    expect(page.locator("#models-finding")).to_contain_text("a 4% fall")
    page.go_back()
    expect(page.locator("#finding")).to_contain_text("a 4% fall")


def test_a_fold_is_computed_only_once_it_is_opened_and_a_term_is_explained(reader):
    page, asked = reader.page, []
    page.on("request", listener := lambda request: asked.append(request.post_data or ""))
    page.evaluate("lab.set({shock: '0.09', quarter: '2007Q1'})")
    assert "2007 Q1 is outside From and To" in reader.settle(shock=0.09).text("caveat")
    assert not any("banks-that-fail" in each for each in asked)
    page.get_by_text("Which banks fail", exact=True).click()
    expect(page.locator("#failing-banks-overview")).to_contain_text("a 9% fall")
    page.remove_listener("request", listener)

    term = page.locator("#finding .term", has_text="external assets")
    shown = "term => getComputedStyle(term, '::after').content"
    assert term.evaluate(shown) == "none"
    term.click()
    assert GLOSSARY["External assets"].meaning in term.evaluate(shown)


def test_a_reader_who_turns_back_before_the_next_page_arrives_gets_the_first(reader):
    page, held = reader.page, []
    page.route("**/_dash-update-component*", lambda route, _: held.append(route), times=1)
    page.locator("#finding").evaluate("finding => (finding.dataset.left = '')")
    reader.visit("Models")
    while not held:
        page.wait_for_timeout(20)
    reader.visit("Overview")
    page.wait_for_url(f"{reader.url}/?*")
    held[0].continue_()
    expect(page.locator("#finding")).not_to_have_attribute("data-left", "")
    reader.settle().page.evaluate("lab.set({shock: '0.02'})")
    expect(page.locator("#finding")).to_contain_text("a 2% fall")


def test_the_page_says_when_the_server_is_gone_and_carries_on_when_it_is_back(reader):
    page = reader.page
    page.route("**/_dash-update-component*", lambda route: route.abort())
    page.evaluate("lab.set({shock: '0.02'})")
    expect(page.locator("#trouble")).to_contain_text("The server does not answer")
    expect(page.locator("#activity")).to_be_empty()
    page.unroute("**/_dash-update-component*")
    assert "a 2% fall" in reader.settle(shock=0.02).text("finding")
    assert (page.locator("#trouble").inner_text(), reader.chips()[0]) == ("", "Shock size 2%")
    reader.complaints.clear()  # of the requests that were made to fail
