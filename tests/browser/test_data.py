import re
import threading
from contextlib import contextmanager
from urllib.parse import parse_qsl, urlsplit

import pandas as pd
import pytest
from playwright.sync_api import expect

import contagion
from contagion import limits
from contagion.data.load import Upload
from tests.browser.reader import NARROW
from tests.files import xlsx
from tests.returns import clean, returns
from tests.servers import dashboard, wait_until
from tests.stand_ins import fdic_server, refusal, synthetic_fdic_rows

CALLBACK = re.compile("_dash-update-component")
FEW = {"networks": 5, "from": "2015Q3"}
CLEAN = pd.DataFrame(
    {
        "bank_name": ["Süd AG", "Nord AG", "<b>West</b>"],
        "quarter": "2020Q4",
        "total_assets": [1100.5, 540.0, 220.0],
        "equity": [20.25, 40.0, 20.0],
        "interbank_assets": [100.5, 40.0, 20.0],
        "interbank_liabilities": [80.0, 60.0, 20.5],
    }
)
GERMAN = """\
Bilanzen zum Jahresende

Institut;Stichtag;Bilanzsumme;Eigenmittel;Forderungen an Kreditinstitute;Verbindlichkeiten gegenüber Kreditinstituten
Süd AG;31.12.2020;1.100,5;20,25;100,5;80
Nord AG;31.12.2020;540;40;40;60
<b>West</b>;31.12.2020;220;20;20;20,5
""".encode("cp1252")
FIRST_ROUND = 0.01 * (1000 + 500 + 200) / 80.25


@pytest.fixture(scope="module")
def fdic():
    with fdic_server(synthetic_fdic_rows()) as server:
        yield server


@pytest.fixture(scope="module")
def server(tmp_path_factory, fdic):
    home = tmp_path_factory.mktemp("intake") / "home"
    with dashboard(home, CONTAGION_FDIC_URL=fdic.url, CONTAGION_WORKERS="2", NO_PROXY="127.0.0.1") as started:
        yield started


def button(reader, name):
    return reader.page.get_by_role("button", name=name, exact=True)


def pick(reader, name, content, control="Choose files"):
    pick_all(reader, {name: content}, control)


def pick_all(reader, files, control):
    with reader.page.expect_file_chooser() as chooser:
        button(reader, control).press("Enter")
    chooser.value.set_files(
        [{"name": name, "mimeType": "application/octet-stream", "buffer": content} for name, content in files.items()]
    )


def drop(reader, name, size):
    script = """([name, size]) => {
        const dragged = new DataTransfer();
        dragged.items.add(new File([new Uint8Array(size)], name));
        return dragged;
    }"""
    reader.page.dispatch_event(".well", "drop", {"dataTransfer": reader.page.evaluate_handle(script, [name, size])})


def charted_losses(reader):
    """The bars of a dataset that has one quarter: the first round, and then each model."""
    reader.page.wait_for_selector("#loss-by-quarter-card")
    return [trace["x"][0] for trace in reader.settle().traces("loss-by-quarter").values()]


def engine_losses(*tables):
    losses = contagion.run(contagion.load(*tables), contagion.Scenario(networks=5))["loss"]
    return pytest.approx([FIRST_ROUND, *losses], abs=1e-12)


def test_from_the_first_page_to_a_chart_that_is_private_until_shared(reader_of, server):
    me = reader_of(server).open("/", unfold=False, **FEW)
    page, answer = me.page, me.page.locator("#upload-answer")
    expect(page.locator(".offer a")).to_have_text(["Upload a spreadsheet", "US banks (FDIC)", "EU banks (EBA)"])
    expect(page.locator("#defaults-by-shock-card")).to_be_in_viewport(ratio=1)
    page.get_by_role("link", name="Upload a spreadsheet").click()
    expect(button(me, "Choose files")).to_be_focused()
    expect(page.get_by_label("Shock size, in per cent")).to_have_value("1%")

    pick(me, "Bilanzen.csv", GERMAN.replace(b"540", b"viel"))
    expect(answer).to_contain_text("2 things to settle")
    expect(answer.locator("li")).to_contain_text(['row 5, column "Bilanzsumme"'])
    expect(answer.locator(".sheet tbody tr").last).to_contain_text("6<b>West</b>31.12.2020220")
    assert me.settle().serious_violations() == []
    pick(me, "Bilanzen.csv", GERMAN)
    expect(answer).to_contain_text("One thing to settle")
    me.choose('Which column is "Equity"?', "Eigenmittel")
    expect(answer.locator(".largest tbody tr")).to_contain_text(["Süd1,100.520.25", "Nord540", "<b>West</b>220"])
    button(me, "Save and show the charts").click()
    assert charted_losses(me) == engine_losses(CLEAN)
    assert page.locator(".offer").count() == 0

    other = reader_of(server).open("/data", **me.query | FEW)
    expect(other.page.locator(".mantine-Alert-root")).to_contain_text("private to another browser")
    assert "Bilanzen" not in other.page.content()

    me.visit("Data")
    button(me, "Share: Bilanzen").click()
    button(me, "Make a link").click()
    link = page.get_by_role("dialog").get_by_label("Link", exact=True).input_value()
    assert link.startswith(f"{server.url}/?")
    other.page.evaluate("query => lab.go('/', query)", dict(parse_qsl(urlsplit(link).query)))
    assert charted_losses(other) == engine_losses(CLEAN)

    button(me, "Stop sharing").click()
    expect(page.locator(".own")).to_contain_text("private")
    other.page.evaluate("lab.refresh()")
    expect(other.page.locator("#finding")).to_contain_text("private to another browser")

    button(me, "Copy link").click()
    button(me, "Share and copy").click()
    expect(page.locator(".own")).to_contain_text("shared by link")

    button(me, "Delete: Bilanzen").click()
    expect(button(me, "Cancel")).to_be_focused()
    page.keyboard.press("Enter")
    button(me, "Rename: Bilanzen").click()
    page.get_by_label("New name").fill("=<i>1+1</i>")
    page.keyboard.press("Enter")
    expect(page.locator(".headline")).to_contain_text("“=<i>1+1</i>” has 3 banks in 2020 Q4")
    button(me, "Delete: =<i>1+1</i>").click()
    button(me, "Delete").click()
    expect(page.locator(".headline")).to_contain_text("Demo (synthetic)")


def test_several_files_to_the_charts_then_a_quarter_added_in_another_browser(reader_of, server):
    me = reader_of(server).open("/data", unfold=False, **FEW)
    page, answer = me.page, me.page.locator("#upload-answer")
    pick_all(me, returns("2024Q1") | returns("2024Q2"), "Choose files")
    expect(answer).to_contain_text("2 things to settle")
    me.choose("First rows of", "2024Q2_funding.csv")
    expect(answer.locator(".sheet tbody tr").nth(1)).to_have_text("2Larch67070320620")
    for field, first, sign, second in [
        ("Equity", "Paid-in and retained", "Minus", "Own shares (-)"),
        ("Interbank liabilities", "Owed at sight", "Plus", "Owed at term (a) + (b)"),
    ]:
        question = f'Which column is "{field}"?'
        with answered_late(page):
            me.choose(question, first)
            page.locator(".question", has_text=question).get_by_text("Add, subtract or type a name").click()
        me.choose(f"{question} {sign}", second)
        page.keyboard.press("Escape")
    expect(answer.locator(".largest tbody tr").first).to_have_text("Larch9,0206001,220940")

    page.get_by_text("Read the files another way").click()
    me.type_in("Quarter of undated tables", "soon")
    expect(answer.locator(".faults")).to_contain_text("soon")
    me.type_in("Quarter of undated tables", "name")
    button(me, "your recovery link").click()
    recovery = page.get_by_label("Recovery link", exact=True).input_value()
    button(me, "Close").click()
    assert b"Paid-in and retained - Own shares (-)" in me.download(button(me, "Download the recipe"))[1]
    button(me, "Save and show the charts").click()
    assert_charted(me, "2024Q1", "2024Q2")

    me.context.clear_cookies()
    page.goto(recovery)
    expect(page.get_by_role("dialog")).to_contain_text("2024Q1_assets")
    button(me, "Restore").click()
    expect(page.locator(".headline")).to_contain_text("“2024Q1_assets” has 3 banks in 2 quarters")
    assert "recover" not in page.url
    page.evaluate("lab.set({networks: '5'})")
    pick_all(me, returns("2024Q3"), "Add a quarter: 2024Q1_assets")
    button(me, "Add and show the charts").click()
    assert_charted(me, "2024Q1", "2024Q2", "2024Q3")

    me.visit("Data")
    button(me, "Undo: 2024Q1_assets").click()
    button(me, "Undo it").click()
    expect(page.locator(".headline")).to_contain_text("2 quarters")
    button(me, "Change a quarter: 2024Q1_assets").click()
    page.get_by_role("dialog").get_by_role("combobox").click()
    page.get_by_role("option", name="2024 Q1").click()
    pick_all(me, {name: text.replace(b"9010", b"9500") for name, text in returns("2024Q1").items()}, "Replace it…")
    expect(answer).to_contain_text("Ready to replace 2024 Q1")
    button(me, "Forget this browser").click()
    page.get_by_role("dialog").get_by_role("button", name="Forget this browser").click()
    expect(page.locator(".headline")).to_contain_text("Demo (synthetic)")
    expect(answer).to_be_hidden()


@contextmanager
def answered_late(page):
    """The server's check of an answer arrives only after what the reader does next."""
    held = []
    page.route(CALLBACK, lambda route, _: held.append(route), times=1)
    with page.expect_request(CALLBACK):
        yield
    wait_until(lambda: page.wait_for_timeout(1) or held)
    held[0].continue_()
    expect(page.locator("#upload-busy")).to_be_hidden()


def assert_charted(reader, *quarters):
    losses = contagion.run(clean(*quarters), contagion.Scenario(networks=5)).query("model == 'cDR'")["loss"]
    reader.page.wait_for_selector("#loss-by-quarter-card")
    assert reader.settle().traces("loss-by-quarter")["Cyclic DebtRank"]["y"] == pytest.approx(list(losses), abs=1e-12)


def test_a_dead_link_then_a_publisher_and_a_workbook_on_a_phone(reader_of, server, fdic):
    """One visit, since opening the dashboard takes longer than anything done in it."""
    me = reader_of(server, viewport=NARROW, color_scheme="dark")
    me.open("/data", dataset="0" * 16, asset_class="derivatives", **FEW)
    expect(me.page.locator(".mantine-Alert-root")).to_contain_text(re.compile("has been deleted.*seeing Demo"))
    download_from_the_fdic(me, fdic)
    upload_a_workbook_with_a_matrix(me)


def download_from_the_fdic(me, fdic):
    page = me.page
    me.choose("US banks (FDIC), from", "2008 Q2")
    me.choose("US banks (FDIC), to", "2008 Q3")
    fdic.faults.append(refusal(403))
    button(me, "Download US banks (FDIC)").click()
    expect(page.locator("#fetch-answer")).to_contain_text("It needs a valid API key")
    go_on = threading.Event()
    fdic.faults.append(lambda reply: go_on.wait(60) and reply)
    button(me, "Download US banks (FDIC)").click()
    wait_until(lambda: not fdic.faults)
    button(me, "Stop").click()
    expect(page.locator("#fetch-answer")).to_have_text("The download was stopped.")
    go_on.set()
    button(me, "Download US banks (FDIC)").click()
    expect(page.locator(".headline")).to_contain_text("“US banks (FDIC)” has 6 banks in 2 quarters from 2008 Q2")
    me.settle(asset_class=None)  # it has no derivatives
    assert "repurchase agreements" in me.text("caveat")
    page.evaluate("lab.set({top: '2'})")
    assert me.settle(top=2).traces("share-of-system")["Total assets"]["y"] == pytest.approx([11 / 21] * 2)
    page.evaluate("lab.set({top: null})")


def upload_a_workbook_with_a_matrix(me):
    page, answer = me.page, me.page.locator("#upload-answer")
    names, rows = CLEAN["bank_name"].tolist(), [list(CLEAN), *CLEAN.to_numpy().tolist()]
    matrix = [["", *names], [names[0], 0, 30, 0], [names[1], 55, 0, 0], [names[2], 15, 0, 0]]
    book = xlsx({"Draft": [rows[0], [*rows[1][:3], 5, 0, 0]], "Final": rows, "Owed": matrix}).content
    links = pd.DataFrame({"lender": [names[1], names[0], names[0]], "borrower": names, "amount": [30, 55, 15]})

    drop(me, "huge.csv", limits.UPLOAD_BYTES + 1)
    expect(answer).to_contain_text("huge.csv is over the limit of 50 MB")
    page.route("**/uploads/draft", lambda route: route.fulfill(status=413, content_type="text/html"), times=1)
    drop(me, "small.csv", 10)
    expect(answer).to_contain_text("larger than the proxy in front of this server allows")
    assert "413" in me.complaints.pop()

    def upload():
        pick(me, "book.xlsx", book)
        page.get_by_role("checkbox", name="Final").check()
        pick(me, "book.xlsx", book, "Choose exposures")
        page.get_by_label("Do the banks in the matrix").click()
        page.get_by_role("option", name="Rows borrow").click()
        expect(answer).to_contain_text("each row's bank borrows")

    upload()
    button(me, "Save and review it here").click()
    expect(page.locator("#fit-finding")).to_contain_text("The exposures are known")
    files = [me.download(page.locator(".of-dataset").get_by_text(name)) for name in ("Balance sheets", "Exposures")]
    assert contagion.load(*(Upload(*file) for file in files)).digest == contagion.load(CLEAN, links).digest

    upload()
    expect(answer).to_contain_text("You already have these figures, as “book”")
    button(me, "Row 2").press("Enter")
    expect(page.locator("[role=menu]:focus-within")).to_be_visible()
    for key in ("ArrowDown", "ArrowDown", "ArrowDown", "Enter"):  # the first row of data
        page.keyboard.press(key)
    expect(button(me, "Guess again")).to_be_visible()
    expect(button(me, "Row 2")).to_be_focused()
    assert page.evaluate("document.documentElement.scrollWidth") <= NARROW["width"]
    assert me.settle().serious_violations() == []
    button(me, "Show the charts").click()
    assert charted_losses(me) == engine_losses(CLEAN, links)
