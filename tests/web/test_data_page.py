"""What a user does on the Data page, through its callbacks."""

import errno
import io
import json
import os
import socket
import stat
import time
from contextlib import contextmanager

import pytest

import contagion
from contagion import limits
from contagion.data.owners import OPERATOR
from contagion.data.store import Store
from contagion.data.writing import exposures_template_csv, template_csv
from contagion.web.app import create_app
from contagion.web.intake import drafts, fetching, waiting
from tests.files import HEADER
from tests.servers import wait_until
from tests.stand_ins import fdic_server, loopback_only, synthetic_fdic_rows  # noqa: F401 - it applies to every test
from tests.web.data_page import DataPage
from tests.web.test_intake import browser, download, on_disk, shared_server
from tests.web.workers import lay_out

LINKS = {"links.csv": "lender,borrower,amount\nA,B,2\nB,A,2"}


def quarter(name, assets=100):
    return {f"{name}.csv": f"{HEADER}\nA,{name},{assets},9,2,2\nB,{name},50,5,2,2"}


@pytest.fixture
def app(home):
    return shared_server(home)


@pytest.fixture
def store(home):
    return Store(home / "datasets")


@pytest.fixture
def page(app):
    return DataPage(browser(app))


def waiting_files(home):
    return list(home.glob(f"waiting/*/{'[0-9a-f]' * 16}"))


def test_files_wait_for_their_browser_alone_on_any_worker_until_they_are_saved(page, app, home, store):
    page.send({"secret.csv": quarter("2020Q1")["2020Q1.csv"].replace("equity", "Own funds")})
    assert ("One thing to settle" in page.text, on_disk(home)) == (True, {})
    assert {stat.S_IMODE(path.stat().st_mode) for path in (home / "waiting", waiting_files(home)[0].parent)} == {0o700}

    colleague = DataPage(browser(app), page.tab)
    colleague.client.set_cookie("contagion_owner", page.client.get_cookie("contagion_owner").value)
    assert (colleague.open().text, DataPage(page.client).open().text) == ("", "")
    assert "secret.csv" in DataPage(page.client, page.tab).open().text  # after a visit to another page

    dataset = page.on_another_worker().answer("column:equity", "Own funds").save()
    assert store.open(dataset, OPERATOR).sheets["equity"].tolist() == [9, 5]
    assert (waiting_files(home), page.text) == ([], "")


def test_waiting_files_expire_and_count_against_limits(page, home, monkeypatch):
    page.send(quarter("2020Q1"))
    long_ago = time.time() - waiting.KEEP_SECONDS - 1
    os.utime(waiting_files(home)[0].parent, (long_ago, long_ago))
    waiting.sweep()
    assert (waiting_files(home), page.save(), "no longer on the server" in page.text) == ([], None, True)

    for _ in range(waiting.MOST_A_BROWSER + 1):
        page.client.post("/uploads/draft", data={"tab": os.urandom(4).hex(), "recipe": (io.BytesIO(b"#"), "r.toml")})
    assert len(waiting_files(home)) == waiting.MOST_A_BROWSER

    page.send(quarter("2020Q1"))
    monkeypatch.setattr(limits, "UPLOAD_BYTES", len(quarter("2020Q1")["2020Q1.csv"]) + 1)
    assert "The sum of the files is over the limit" in page.send(quarter("2020Q2"), "more").text
    monkeypatch.setattr(waiting, "MOST_BYTES", 10)
    assert "no room for these files" in page.send(quarter("2020Q2")).text
    assert ("2020Q1.csv" in page.text, "2020Q2.csv" in page.text) == (True, False)


def test_a_full_temporary_folder_is_named(page, monkeypatch):
    class Full(io.BytesIO):
        def write(self, _):
            raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr("flask.Request._get_file_stream", lambda *_, **__: Full())
    assert "no room to receive this upload" in page.send(quarter("2020Q1")).text


@pytest.mark.parametrize("how", ["chosen", "dropped"])
def test_new_files_after_a_refused_addition_are_a_dataset_of_their_own(page, store, how):
    first = page.send(quarter("2020Q1")).save()
    page.send(quarter("2020Q2", "many"), onto=first).send(exposures=LINKS)
    assert "“2020Q1” is unchanged" in page.text
    second = page.send(quarter("2021Q1"), how).save()
    panels = [store.open(key, OPERATOR) for key in (first, second)]
    assert [(panel.quarters, panel.exposures) for panel in panels] == [(("2020Q1",), None), (("2021Q1",), None)]


def test_exposures_wait_for_their_balance_sheets_and_stay_with_no_others(page):
    assert "Now choose the balance sheets" in page.send(exposures=LINKS).text
    assert "links.csv" in page.send(quarter("2020Q1")).text
    assert "links.csv" not in page.send(quarter("2020Q2")).text


def test_an_answer_outlasts_further_files_but_never_passes_to_other_ones(page):
    sheets, matrix = (
        {"a.csv": quarter("2020Q1")["2020Q1.csv"].replace("equity", "Own funds")},
        {"m.csv": ",A,B\nA,0,1\nB,2,0"},
    )
    page.send(sheets).find({"answer": "column:equity", "part": "first"})["value"] = "Own funds"  # and not yet read
    assert "Ready to save" in page.send(exposures=matrix).answer("matrix", "rows-lend").text
    assert page.send(exposures=matrix).find("upload-shown")["data"]["answers"] == {"column:equity": ["Own funds"]}
    assert page.send(sheets).find("upload-shown")["data"]["answers"] == {}


def test_a_doubtful_quarter_is_confirmed_first_and_can_be_undone_replaced_and_removed(page, store):
    dataset = page.send(quarter("2020Q1") | quarter("2020Q2")).save()

    def assets():
        return (
            store.open(dataset, OPERATOR).sheets.query("bank_id == 'A'").set_index("quarter")["total_assets"].to_dict()
        )

    page.send(quarter("2042Q4"), onto=dataset)
    assert (page.find({"save": ""})["disabled"], page.save("Add and review it here")) == (True, None)
    assert "Nothing was saved" in page.text
    boxes = [each["value"] for each in page.every() if "2042" in str(each.get("label"))]
    assert page.answer("confirmed", boxes, "view").save("Add and review it here") == dataset
    assert page.press("undo", dataset).title == "Undo the addition of 2042Q4?"
    page.click("Undo it")
    assert assets() == {"2020Q1": 100, "2020Q2": 100}

    page.send(quarter("2020Q1", 110), onto=dataset, replace="2020Q1").save("Replace and review it here")
    assert assets() == {"2020Q1": 110, "2020Q2": 100}
    page.press("quarters", dataset).press("removed", dataset, f"dataset={dataset}&quarter=2020Q2&from=2020Q1")
    assert (assets(), page.side["link-change"]["data"]["changes"]) == ({"2020Q1": 110}, {"quarter": []})


def test_every_bank_that_is_left_out_is_named_before_saving(page):
    rows = "Ash,2020Q1,90,-1,1,1\nElm,2020Q1,9,0,1,1\nFir,2020Q1,8,,1,1\nOak,2020Q1,7,8,1,1"
    text = page.send({"a.csv": f"{quarter('2020Q1')['2020Q1.csv']}\n{rows}"}).text
    assert "4 of the 6 balance sheets are left out" in text
    assert [f"{bank}, 2020 Q1." in text for bank in ("Ash", "Elm", "Fir", "Oak")] == [True] * 4


def test_dialogs_show_what_holds_now_and_refuse_a_name_in_use(page, store):
    first, second = page.send(quarter("2020Q1")).save(), page.send(quarter("2020Q2")).save()
    link = page.press("shared", first).find("dialog-link")["value"]
    assert link == f"http://lab/?dataset={store.describe(first, OPERATOR).share_token}"
    DataPage(page.client).press("unshared", first)
    assert (page.press("share", first).title, page.find("dialog-link")) == ("Share “2020Q1”?", None)

    page.press("rename", second).find("dialog-field")["value"] = "2020Q1"
    assert (page.click("Rename").is_open, "2020Q1" in json.dumps(page.side["dialog-problem"])) == (True, True)
    assert store.describe(second, OPERATOR).name == "2020Q2"
    assert "private to another browser" in DataPage(browser(page.client.application)).press("share", first).text


def test_a_browser_is_told_of_a_replaced_link_and_can_be_forgotten(page, app, home):
    dataset, laptop = page.send(quarter("2020Q1")).save(), DataPage(browser(app))
    key = page.press("recovery_link").find("dialog-link")["value"].partition("#recover=")[2]
    laptop.press("restore", key).click("Restore")
    assert download(laptop.client, dataset).status_code == 200
    page.click("Replace it…").click("Replace")
    told = ["replaced" in lay_out(laptop.client, "/data", "").text for _ in range(2)]
    assert (told, download(laptop.client, dataset).status_code) == ([True, False], 400)

    page.send(quarter("2020Q2")).press("forget").click("Forget this browser")
    assert (download(page.client, dataset).status_code, waiting_files(home)) == (400, [])
    assert page.side["dialog-reload"] == {"data": True}


def test_signing_out_asks_for_the_password_again(monkeypatch):
    monkeypatch.setenv("CONTAGION_PASSWORD", "a long enough password")
    client = create_app({}).server.test_client()
    client.post("/", data={"password": "a long enough password"})
    DataPage(client).press("sign_out")
    assert client.get("/").status_code == 401


def test_a_return_in_several_files_is_asked_about_and_added_to(page, store):
    head = "Reporting bank,Counterparty,Original exposure,Net exposure,Collateral,Quarter"
    files = {"a.csv": f"{head}\nA,B,2,1,1,2020Q1\nA,Wren Fund,6,2,4,2020Q1", "b.csv": f"{head}\nB,A,2,2,0,2020Q1"}
    page.send(quarter("2020Q1") | files).click("Read 2 files as exposures").answer("column:amount", "Original exposure")
    assert "Keep such names as outside counterparties?" in page.text
    dataset = page.answer("outside", "keep").save()

    page.send(quarter("2020Q2"), onto=dataset)
    page.send(exposures={name: text.replace("Q1", "Q2") for name, text in files.items()}).save("Add and review it here")
    links = store.open(dataset, OPERATOR).exposures.groupby("quarter")[["amount", "collateral"]].sum()
    assert links.to_numpy().tolist() == [[10, 5], [10, 5]]


def test_exposures_can_join_a_quarter_that_is_stored(page, store):
    dataset = page.send(quarter("2020Q1")).save()
    page.send(LINKS, onto=dataset).click("Read links.csv as exposures").save("Add and review it here")
    assert store.open(dataset, OPERATOR).exposures["amount"].tolist() == [2, 2]


def test_the_templates_read_together_and_a_file_can_be_marked_as_repo(page, store):
    assert "Ready to save" in page.send({"t.csv": template_csv()}, exposures={"e.csv": exposures_template_csv()}).text
    dataset = page.send(quarter("2020Q1")).answer("repo", ["yes"], "tick").save()
    assert store.open(dataset, OPERATOR).source.is_repo()


def test_a_layout_is_stated_by_clicking_in_the_preview(page, store):
    items = {
        "total_assets": (900, 300),
        "equity": (60, 20),
        "interbank_assets": (12, 40),
        "interbank_liabilities": (9, 31),
    }
    rows = [
        f"{case},{bank},{item},{figure + 1},{figure if case == 'adverse' else 0}"
        for case in ("base", "adverse")
        for item, figures in items.items()
        for bank, figure in zip(("Larch", "Tern"), figures, strict=True)
    ]
    page.send(
        {"odd.csv": "\n".join(["Return,of,the,third,kind", "Fall,Wer,Was,Alt,Neu", *rows, "adverse,Sum,equity,1,1"])}
    )
    for text, place in [
        ("The header", "Row 2"),
        ("The last row of data", "Row 18"),
        ("The banks' names", "Column 2"),
        ("The items, one a row", "Column 3"),
        ("The items' values", "Column 5"),
        ("Only rows with “adverse”", "Column 1"),
    ]:
        page.click(text, place)
    assert "the header in row 2" in page.text
    panel = store.open(page.save(), OPERATOR)
    assert panel.sheets[list(items)].to_dict("list") == {item: list(figures) for item, figures in items.items()}
    assert "-2" in panel.recipe  # the last row but one, however many banks the next file has


def test_many_files_show_progress(page, monkeypatch):
    seen, put = [], waiting.Folder.put

    def note(folder, name, value):
        put(folder, name, value)
        if name == "progress" and value:
            seen.append(drafts.progress(page.tab))

    monkeypatch.setattr(drafts, "_PROGRESS_SECONDS", 0)
    monkeypatch.setattr(waiting.Folder, "put", note)
    page.send(quarter("2020Q1") | quarter("2020Q2") | quarter("2020Q3"))
    assert "Read 2 of 3 files…" in seen


@contextmanager
def listening(page):
    """A request of that page's browser."""
    cookies = {name: page.client.get_cookie(name).value for name in ("contagion_owner", "contagion_waiting")}
    header = "; ".join(f"{name}={value}" for name, value in cookies.items())
    with page.client.application.test_request_context(headers={"Cookie": header}):
        yield


def test_stop_hangs_up_on_a_silent_publisher_and_frees_the_server(page, home, monkeypatch):
    monkeypatch.setattr(fetching, "_PROGRESS_SECONDS", 0.05)
    with socket.create_server(("127.0.0.1", 0)) as silent, listening(page.open()):
        silent.settimeout(30)
        monkeypatch.setenv("CONTAGION_FDIC_URL", f"http://127.0.0.1:{silent.getsockname()[1]}")
        for _ in range(3):  # one more than may run at once
            fetching.start(page.tab, "fdic", "2008Q1", "2008Q1")
            with silent.accept()[0] as line:
                line.settimeout(30)
                assert line.recv(10_000).startswith(b"GET")
                assert fetching.stop(page.tab) == {"stopped": True}
                assert line.recv(10_000) == b""
    assert on_disk(home) == {}


def test_a_download_is_stored_only_once_its_tab_has_asked_again(page, home, monkeypatch):
    with fdic_server(synthetic_fdic_rows()) as fdic, listening(page.open()):
        monkeypatch.setenv("CONTAGION_FDIC_URL", fdic.url)
        fetching.start(page.tab, "fdic", "2008Q1", "2008Q1")
        wait_until(lambda: any('"done": 1.0' in path.read_text() for path in home.glob("waiting/*/*.json")))
        assert on_disk(home) == {}
        wait_until(lambda: not fetching.is_running(fetching.watch(page.tab)))
        assert contagion.load(io.BytesIO(download(page.client, fetching.watch(page.tab)["dataset"]).data)).quarters == (
            "2008Q1",
        )
