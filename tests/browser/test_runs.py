from playwright.sync_api import expect

from tests.browser.reader import NARROW


def failing(reader):
    return sorted(key for key, _ in reader.traces("run-positions").get("Fails", {"customdata": []})["customdata"])


def test_march_2023_in_three_steps(real_site, reader_at):
    reader = reader_at(real_site).open("/runs", unfold=False, dataset="us_runs", networks=5)
    reader.page.get_by_role("button", name="March 2023").click()
    reader.settle(run=0.8, quarter="2022Q4")
    assert "brings down 1 of these 143 banks. SVB Financial Group fails" in " ".join(
        reader.text("runs-finding").split()
    )
    assert "chosen with hindsight" in reader.text("march-2023")
    reader.page.get_by_role("button", name="Add panic").click()
    reader.settle(panic=0.04)
    assert failing(reader) == ["FDIC24735", "FDIC57053", "FDIC59017"]
    assert "bring down no more" in reader.text("runs-contagion")
    reader.page.get_by_text("At par", exact=True).click()
    reader.settle(lend_at_par="true")
    assert failing(reader) == []


def test_the_dots_follow_a_drag_and_a_bank_is_chosen(site, reader_at):
    reader = reader_at(site).open("/runs", unfold=False, dataset="demo", networks=5, run=0.8, run_below=0.03)
    assert "How Elsbeere Bank would meet a run" in reader.text("run-ladder")
    move = reader.grasp("Rise in rates")
    move(0.2)
    expect(reader.page.locator("#run-positions")).to_contain_text("Its trail is the effect of a 1-point rise")
    reader.page.mouse.up()
    reader.settle(rate_rise=0.01)
    assert reader.traces("run-positions")["Fails"]["x"][0] < 0.03
    reader.choose("Bank", "Roerdomp Bank")
    expect(reader.page.locator("#run-ladder")).to_contain_text("How Roerdomp Bank would meet a run")
    assert reader.settle().serious_violations() == []


def test_data_without_deposits_says_what_it_needs_on_a_phone(site, reader_at):
    reader = reader_at(site).on_a_phone().open("/runs", unfold=False, dataset=site.keys["known"], run=0.5)
    assert "Add the column uninsured_deposits" in reader.text("runs-finding")
    expect(reader.page.locator("#runs-content")).to_be_hidden()
    reader.page.get_by_role("button", name="See it on the synthetic demo").click()
    expect(reader.page.locator("#run-weakest")).to_contain_text("Elsbeere Bank")
    assert reader.settle().page.evaluate("document.documentElement.scrollWidth") <= NARROW["width"]
