"""Datasets belong to people: recovery links, the operator's link, and links for colleagues."""

import errno
import shutil
from urllib.parse import parse_qs, urlencode

import pytest

from contagion.data import durable
from contagion.data.owners import OPERATOR
from contagion.data.store import Store
from contagion.web.app import create_app
from contagion.web.serve import whereabouts
from tests.data.test_store import ANN, FORMAT_1
from tests.patchy import PATCHY
from tests.web.test_intake import browser, download, send


@pytest.fixture
def server():
    return create_app({}).server


def upload(client, number):
    return send(client, PATCHY.replace("600", f"60{number}"), name=f"file {number}.csv").json["dataset"]


def key_of(answer):
    path, _, key = answer.json["path"].partition("#recover=")
    assert path == "/data"
    return {"key": key}


def opens(client, *datasets):
    return [download(client, dataset).status_code == 200 for dataset in datasets]


def test_one_recovery_link_restores_earlier_and_later_uploads_and_takes_nothing_from_the_browser(server):
    laptop, desktop, phone = browser(server), browser(server), browser(server)
    first, desktops_own = upload(laptop, 1), upload(desktop, 2)
    link, desktops_link = key_of(laptop.post("/recovery/link")), key_of(desktop.post("/recovery/link"))
    assert desktop.post("/recovery/check", data=link).json == {"names": ["file 1"]}
    assert opens(desktop, first) == [False]

    assert desktop.post("/recovery/restore", data=link | {"for_uploads": "yes"}).json == {"dataset": first}
    later = upload(desktop, 3)
    assert opens(desktop, first, desktops_own, later) == [True, True, True]
    phone.post("/recovery/restore", data=link)
    assert opens(phone, first, desktops_own, later) == opens(laptop, first, desktops_own, later) == [True, False, True]
    assert phone.post("/recovery/check", data=desktops_link).json == {"names": ["file 2"]}
    assert phone.post(f"/datasets/{first}/delete").status_code == 200


def test_a_wrong_link_or_another_site_changes_nothing(server):
    me, other = browser(server), browser(server)
    upload(me, 1)
    link, before = key_of(me.post("/recovery/link")), other.get_cookie("contagion_owner").value
    for key in ("", link["key"][:-1], "."):
        assert "restores nothing" in other.post("/recovery/restore", data={"key": key}).text
    assert other.post("/recovery/restore", data=link, headers={"Sec-Fetch-Site": "cross-site"}).status_code == 403
    assert other.get_cookie("contagion_owner").value == before


def test_replacing_the_link_withdraws_the_old_one_and_keeps_sharing(server):
    me, finder = browser(server), browser(server)
    dataset, theirs = upload(me, 1), upload(finder, 2)
    token, old = me.post(f"/datasets/{dataset}/share").json["dataset"], key_of(me.post("/recovery/link"))
    finder.post("/recovery/restore", data=old)
    new = key_of(me.post("/recovery/replace"))
    assert (opens(me, dataset, theirs), opens(finder, dataset, token, theirs)) == ([True, False], [False, True, True])
    assert [finder.post("/recovery/check", data=link).status_code for link in (old, new)] == [400, 200]


@pytest.mark.parametrize(("writes", "status"), [([False], 400), ([True, False], 200), ([True, True, False], 200)])
def test_a_replacement_that_fails_part_way_is_made_whole_or_not_at_all(server, monkeypatch, writes, status):
    me, write, calls = browser(server), durable.write_file, iter(writes)
    datasets, old = (upload(me, 1), upload(me, 2)), key_of(me.post("/recovery/link"))

    def fail_once(path, content):
        if not next(calls):
            raise OSError(errno.EIO, "Input/output error")
        write(path, content)

    monkeypatch.setattr(durable, "write_file", fail_once)
    assert me.post("/recovery/replace").status_code == status
    assert opens(me, *datasets) == [True, True]
    other = browser(server)
    other.post("/recovery/restore", data=old)
    assert opens(other, *datasets) == [status == 400] * 2


def test_a_browser_that_release_1_0_knew_gets_a_recovery_link(server, home):
    (dataset,) = Store(shutil.copytree(FORMAT_1, home / "datasets")).ids()
    old, new = server.test_client(), browser(server)
    old.set_cookie("contagion_owner", ANN)
    new.post("/recovery/restore", data=key_of(old.post("/recovery/link")))
    assert opens(new, dataset) == [True]


def test_the_printed_link_gives_the_operator_every_dataset_and_loopback_gives_nothing(server, home, monkeypatch):
    (old,) = Store(shutil.copytree(FORMAT_1, home / "datasets")).ids()
    recent, me = upload(browser(server), 1), browser()
    assert opens(me, old, recent) == [False, False]
    assert me.get("/my-datasets?key=" + "0" * 32).status_code == me.get("/my-datasets").status_code == 403

    link = whereabouts("127.0.0.1", 8050, server.config["OPERATOR_KEY"]).split()[-1]
    assert me.get(link.removeprefix("http://127.0.0.1:8050"), follow_redirects=True).request.path == "/"
    assert opens(me, old, recent) == [True, True]
    me.post(f"/datasets/{old}/unshare")
    assert Store(home / "datasets").describe(old, OPERATOR).access == "private"

    monkeypatch.setenv("CONTAGION_ALLOWED_HOSTS", "localhost,risk.example")
    team = browser()
    team.set_cookie("contagion_operator", me.get_cookie("contagion_operator").value)
    assert (opens(team, old, recent), team.application.config["OPERATOR_KEY"]) == ([False, False], None)


def test_a_link_for_others_works_for_them_or_says_that_it_is_private(server):
    me, colleague = browser(server), browser(server)
    pinned, dataset = upload(me, 1), upload(me, 2)
    query = {"dataset": dataset, "only_bank": ["A", "B"], "pinned": urlencode({"dataset": pinned, "shock": 0.1})}
    refused = me.get("/link", query_string=query).json
    assert (refused["query"], refused["private"]) == (None, [dataset, pinned])
    assert "Share “file 2” and “file 1” first" in refused["message"]
    assert me.get("/link").json["private"] == [dataset]  # the one that opens when a link names none
    assert colleague.get("/link", query_string=query).status_code == 400

    tokens = [me.post(f"/datasets/{key}/share").json["dataset"] for key in (dataset, pinned)]
    link = me.get("/link", query_string=query).json["query"]
    assert parse_qs(link) == query | {"dataset": tokens[:1], "pinned": [f"dataset={tokens[1]}&shock=0.1"]}
    assert opens(colleague, *tokens) == [True, True]
    assert colleague.get(f"/link?{link}").json["query"] == link
    assert colleague.get("/link?shock=0.1").json["query"] == "dataset=demo&shock=0.1"
