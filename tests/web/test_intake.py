"""Uploads, downloads from publishers, and what a browser may do with a dataset: through the routes."""

import io
import json
import threading

import pytest

import contagion
from contagion import limits
from contagion.data.load import Upload
from contagion.data.sources import FDIC
from contagion.data.store import Store
from contagion.web.app import create_app
from contagion.web.intake import fetching
from tests.callbacks import Tab, state
from tests.files import HEADER, panel_of, xlsx
from tests.panels import odd_panels
from tests.patchy import EXPOSURES, PATCHY
from tests.stand_ins import (  # noqa: F401 - the fixtures apply to every test here
    fdic_server,
    loopback_only,
    pauses,
    refusal,
    sound,
    synthetic_fdic_rows,
)
from tests.web.workers import lay_out, worker

_SHARED = []
YEAR = {"from": "2008Q1", "to": "2008Q4"}


def browser(server=None):
    """A client with a cookie of its own. Without a server, it has a new worker on the same CONTAGION_HOME."""
    client = (server or create_app({}).server).test_client()
    client.get("/")
    return client


def shared_server(home):
    """One server for many tests, with each one's own datasets. Making an app takes longer than most of them."""
    if not _SHARED:
        _SHARED.append(create_app({}).server)
        _SHARED[0].test_client().get("/")  # Dash gives its callbacks to the first app that is asked
    _SHARED[0].extensions["contagion"].datasets.store = Store(home / "datasets")
    return _SHARED[0]


@pytest.fixture
def me(home):
    return browser(shared_server(home))


@pytest.fixture
def fdic(monkeypatch):
    with fdic_server(synthetic_fdic_rows()) as server:
        monkeypatch.setenv("CONTAGION_FDIC_URL", server.url)
        yield server


def send(client, content=PATCHY, name="banks.csv", exposures=None, to="/uploads", headers=None, **answers):
    files = {"balance_sheets": (content, name), "exposures": (exposures, "links.csv")}
    given = {
        key: (io.BytesIO(body.encode() if isinstance(body, str) else body), title)
        for key, (body, title) in files.items()
        if body is not None
    }
    return client.post(to, data=given | answers, headers=headers)


def check(client, *arguments, **options):
    return send(client, *arguments, to="/uploads/check", **options).json


def download(client, dataset, name="balance-sheets"):
    return client.get(f"/dataset/{name}.csv", query_string={"dataset": dataset})


def page(client, path="/data"):
    return json.dumps(lay_out(client, path, "").json, ensure_ascii=False)


def on_disk(home):
    return {path: path.read_bytes() for path in home.glob("datasets/*/*")}


def fetch(client, **quarters):
    return [json.loads(line) for line in client.post("/fetch/fdic", data=YEAR | quarters).text.splitlines()]


def test_downloads_from_another_worker_read_back_the_same(me):
    dataset = send(me, exposures=EXPOSURES).json["dataset"]
    elsewhere = browser()
    elsewhere.set_cookie("contagion_owner", me.get_cookie("contagion_owner").value)
    files = [Upload("a.csv", download(elsewhere, dataset, name).data) for name in ("balance-sheets", "exposures")]
    original = contagion.load(Upload("a.csv", PATCHY.encode()), Upload("b.csv", EXPOSURES.encode()))
    assert contagion.load(*files).digest == original.digest
    assert "left_out,2020Q3,C,Gamma" in download(me, dataset, "findings").text


def test_the_demo_and_the_template_download_too(me):
    demo = contagion.load(Upload("a.csv", download(me, "demo").data))
    assert (demo.digest, demo.source.synthetic) == (contagion.demo().digest, True)
    assert download(me, "demo", "exposures").status_code == 400
    assert "3 banks in 2 quarters" in check(me, me.get("/template.csv").data)["summary"]


def test_a_check_shows_the_figures_and_stores_nothing(me, home):
    answer = check(me)
    assert answer["largest"]["rows"][0] == ["Alpha", "600", "14", "30", "20", "–"]
    assert (answer["stored_as"], on_disk(home)) == (None, {})
    asked = [(question["key"], question["prompt"], question["choices"]) for question in answer["questions"]]
    assert ("column:total_loans", 'Which column is "Total loans"?', ["remark"]) in asked


@pytest.mark.parametrize(
    ("heading", "name"),
    [("Home loans (EUR m)", "home_loans"), ("Gold EUR m", "gold"), ("Δάνεια", "δανεια"), ("CET1 %", None)],
)
def test_an_unused_header_is_offered_as_a_class(me, heading, name):
    content = f"{HEADER},{heading}\nA,2020Q1,10,1,2,2,3\nB,2020Q1,10,1,2,2,4"
    offers = {q["key"]: q["choices"] for q in check(me, content)["questions"] if q["key"].startswith("column:asset_")}
    assert offers == ({f"column:asset_{name}": [heading]} if name else {})
    kept = send(me, content, **dict.fromkeys(offers, heading)).json
    assert kept["asset_classes"] == ["external", *filter(None, [name])]


ROWS = [HEADER.split(","), ["A", "2020Q1", 10, 1, 2, 2], ["B", "2020Q1", 10, 1, 2, 2]]


@pytest.mark.parametrize(
    ("files", "key", "choice"),
    [
        ({"content": PATCHY.replace("equity", "Own funds")}, "column:equity", "Own funds"),
        (
            {"content": PATCHY.replace("equity", "Total equity").replace("remark", "EQ")},
            "column:equity",
            "Total equity",
        ),
        ({"content": PATCHY.replace("quarter", "When")}, "column:quarter", "When"),
        ({"content": f"{HEADER}\nA,2020Q1,9,1,0,0".replace(",", ";").replace(";9;", ";9,000;")}, "decimal", "point"),
        ({"content": f"{HEADER}\nA,01/07/2020,9,1,0,0"}, "date_order", "day-first"),
        ({"content": xlsx({"Old": [ROWS[0], ["A", "2020Q1", 9, 1, 2, 2]], "New": ROWS}).content}, "sheet", "New"),
        ({"exposures": ",A,B\nA,0,1\nB,2,0"}, "matrix", "rows-lend"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_question_is_asked_without_flags_and_its_answer_settles_it(me, files, key, choice):
    refused = check(me, **files)
    assert choice in {question["key"]: question["choices"] for question in refused["questions"]}[key]
    assert "--" not in " ".join(refused["problems"])
    assert "summary" in check(me, **files, **{key: choice})


def test_the_same_figures_are_kept_once_and_others_get_a_name_of_their_own(me):
    first = send(me).json
    assert check(me, name="copy.csv")["stored_as"] == "banks"
    assert send(me, name="copy.csv").json == first | {"already_stored": True}
    assert send(me, PATCHY.replace("600", "700")).json["name"] == "banks (2)"


def test_a_failed_upload_changes_nothing(me, home, monkeypatch):
    send(me)
    before, other = on_disk(home), PATCHY.replace("600", "700")
    assert len(check(me, PATCHY.replace("600", "many"))["problems"]) == 3
    refusals = [
        send(me, PATCHY.replace("600", "many")),
        send(me, b"\x00\xff" * 50),
        send(me, other, exposures="lender,borrower,amount\nA,Z,1"),
        send(me, None, exposures=EXPOSURES),
        send(me, other, decimal="dash"),
        send(me.application.test_client(), other),  # no cookie
    ]
    assert [response.status_code for response in refusals] == [400] * 6
    monkeypatch.setattr(limits, "UPLOAD_BYTES", len(other) - 1)
    one_file = send(me, other)
    monkeypatch.setitem(me.application.config, "MAX_CONTENT_LENGTH", 100)
    for response in (one_file, send(me, other)):
        assert (response.status_code, "limit of 50 MB for an upload" in response.text) == (413, True)
    assert on_disk(home) == before


@pytest.mark.parametrize("headers", [{"Sec-Fetch-Site": "cross-site"}, {"Origin": "http://elsewhere.test"}])
def test_another_site_cannot_post(me, home, fdic, headers):
    dataset = send(me).json["dataset"]
    before = on_disk(home)
    assert send(me, PATCHY.replace("600", "700"), headers=headers).status_code == 403
    for route in (f"/datasets/{dataset}/share", f"/datasets/{dataset}/delete", "/fetch/fdic"):
        assert me.post(route, data=YEAR, headers=headers).status_code == 403
    assert (on_disk(home), fdic.requests) == (before, [])


def test_another_browser_can_only_open_and_only_while_it_is_shared(me, home):
    dataset, other = send(me, name="confidential.csv").json["dataset"], browser(me.application)
    assert download(other, dataset).text == download(other, "0" * 16).text
    token = me.post(f"/datasets/{dataset}/share").json["dataset"]
    assert (download(other, dataset).status_code, download(other, token).status_code) == (400, 200)
    assert ("confidential" in page(me), "confidential" in page(other)) == (True, False)

    before = on_disk(home)
    for key in (dataset, token):
        for act in ("name", "share", "unshare", "delete"):
            assert other.post(f"/datasets/{key}/{act}", data={"name": "Taken"}).status_code == 400
    assert check(other)["stored_as"] is None
    assert send(other, name="confidential.csv").json["dataset"] != dataset
    assert on_disk(home).items() > before.items()

    me.post(f"/datasets/{dataset}/unshare")
    assert download(other, token).status_code == 400
    assert me.post(f"/datasets/{dataset}/delete").json == {"dataset": "demo"}
    assert "has been deleted" in download(me, dataset).text


def test_names_stay_text(me, home):
    dataset = send(me, name="../../x.csv").json["dataset"]
    files = set(on_disk(home))
    assert {path.parent.name for path in files} == {dataset}
    for name in ("../x", "=1+1", 'a"; b\r\nSet-Cookie: c', "<b>Τράπεζα</b>"):
        assert me.post(f"/datasets/{dataset}/name", data={"name": name}).json == {"name": " ".join(name.split())}
        response = download(me, dataset)
        assert response.status_code == 200
        assert not set(response.headers["Content-Disposition"].partition("filename")[2]) & set('/<>"\r\n')
    assert me.post(f"/datasets/{dataset}/name", data={"name": " "}).status_code == 400
    assert set(on_disk(home)) == files
    assert len(send(me, PATCHY.replace("600", "700"), name="n" * 200 + ".csv").json["name"]) == 120


def test_a_download_from_a_publisher_is_whole_and_private(me, home, fdic):
    fdic.faults.extend([sound, refusal(404)])
    assert "HTTP 404" in fetch(me)[-1]["error"]
    assert "Swap the two" in fetch(me, to="2007Q1")[-1]["error"]
    assert on_disk(home) == {}
    *_, progress, kept = fetch(me)
    assert (progress, kept["name"]) == ({"done": 1}, FDIC.name)
    assert "FDIC6,SYNTHETIC BANK 6,US,2008Q4,1000000" in download(me, kept["dataset"]).text
    assert download(browser(me.application), kept["dataset"]).status_code == 400
    assert fetch(me)[-1]["already_stored"]


def test_a_download_shows_progress_and_ends_when_nobody_listens(me, home, fdic, monkeypatch):
    monkeypatch.setattr(fetching, "_PROGRESS_SECONDS", 0.01)
    monkeypatch.setattr(fetching, "_RUNNING", threading.BoundedSemaphore(1))
    go_on = threading.Event()
    fdic.faults.extend([sound, lambda reply: go_on.wait(30) and reply])
    other = browser(me.application)
    with me.post("/fetch/fdic", data=YEAR) as response:
        assert next(done for line in response.response if (done := json.loads(line)["done"])) == 1 / 5
        assert "busy with other downloads" in fetch(other)[-1]["error"]
    go_on.set()
    assert fetching._RUNNING.acquire(timeout=30)
    assert (len(fdic.requests), on_disk(home)) == (2, {})


def test_the_switches_hold_on_the_server_and_are_explained(monkeypatch, home, fdic, me):
    assert "Upload a spreadsheet" in page(me, "/")
    monkeypatch.setenv("CONTAGION_UPLOADS", "off")
    monkeypatch.setenv("CONTAGION_FETCH", "OFF")
    me = browser()
    responses = send(me), send(me, to="/uploads/check"), me.post("/fetch/fdic", data=YEAR)
    for response in responses:
        assert (response.status_code, response.text in page(me)) == (403, True)
    assert "Use real data" not in page(me, "/")
    assert (on_disk(home), fdic.requests) == ({}, [])


@pytest.mark.parametrize(
    ("name", "value"), [("CONTAGION_UPLOADS", "no"), ("CONTAGION_FETCH", "0"), ("CONTAGION_UPLOAD_QUOTA_MB", "-1")]
)
def test_a_setting_that_is_not_understood_stops_the_server(monkeypatch, name, value):
    monkeypatch.setenv(name, value)
    with pytest.raises(contagion.InputError, match=name):
        create_app({})


def test_the_cap_covers_uploads_and_downloads_but_not_the_operator(monkeypatch, home, fdic):
    monkeypatch.setenv("CONTAGION_UPLOAD_QUOTA_MB", "0")
    me = browser()
    assert "limit of 0 MB" in send(me).text
    assert "limit of 0 MB" in fetch(me)[-1]["error"]
    assert on_disk(home) == {}
    public = Store(home / "datasets").save(contagion.load(Upload("a.csv", PATCHY.encode())), None).id
    assert "Only its operator" in me.post(f"/datasets/{public}/delete").text
    assert "Use real data" not in page(me, "/")


def test_the_page_copes_with_odd_datasets():
    panels = odd_panels() | {"unusable": panel_of("A,2020Q1,10,-1,0,0", "A,2020Q2,0,0,0,0")}
    tab = Tab(worker(**panels))
    for key in panels:
        query = {"dataset": key, "networks": 2, "asset_class": "derivatives"}
        states = [
            state(tab.ask(section, query), section)
            for section in ("data-sample", "data-read", "data-coverage", "data-fit")
        ]
        assert states == ["final", "final", "final", "failed" if key == "unusable" else "final"], key
