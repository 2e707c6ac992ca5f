"""The table "Who sees what" of docs/storage.md, as a model that three browsers hold the real app to."""

import itertools
import shutil
from dataclasses import replace

import pytest
from flask import request
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, rule, run_state_machine_as_test

from contagion.data import store as store_module
from contagion.data import stored_format
from contagion.data.demo import DEMO
from contagion.data.owners import OPERATOR
from contagion.data.store import StorageError, Store
from contagion.errors import InputError
from contagion.web import datasets
from contagion.web.app import create_app
from contagion.web.guard import password, recovery
from contagion.web.guard.identity import owner
from contagion.web.services import services
from tests.data.test_store import ANN, BOB, FORMAT_1, FORMAT_2
from tests.returns import clean
from tests.web.test_intake import browser, download
from tests.web.test_ownership import key_of, opens, upload

BROWSERS, PICKS = st.integers(0, 2), st.integers(0, 11)


@pytest.fixture
def server(home):
    """With routes that call what the Data page's callbacks call."""
    server = create_app({}).server
    server.post("/notice", endpoint="notice")(recovery.notice)
    server.post("/names", endpoint="names")(lambda: list(services().datasets.names()))
    server.post("/restored", endpoint="restored")(lambda: [dataset.id for dataset in recovery.restored()])
    server.post("/opened", endpoint="opened")(lambda: list(filter(can_open, request.json)))
    return server


def can_open(key):
    try:
        return bool(services().datasets.open(key))
    except InputError:
        return False


def listed(client):
    return set(client.post("/names").json) - {"demo", "demo-return"}


class Browsers(RuleBasedStateMachine):
    """The model's keys are numbers. A browser has its own and may hold others, a link has some, and a dataset one."""

    def __init__(self, server, home):
        super().__init__()
        shutil.rmtree(home / "datasets", ignore_errors=True)
        self.numbers, self.server = itertools.count(), server
        self.clients = [browser(server) for _ in range(3)]
        self.own = [next(self.numbers) for _ in range(3)]
        self.held = [{key} for key in self.own]
        self.untold, self.revoked = set(), set()
        self.datasets, self.links, self.shares, self.withdrawn = {}, [], {}, []

    def behind(self, keys):
        return {dataset for dataset, key in self.datasets.items() if key in keys}

    def start_afresh(self, who, keeping=()):
        self.own[who] = next(self.numbers)
        self.held[who] = {self.own[who], *keeping}

    def change(self, who, pick, action):
        """Anybody tries, on any dataset. It is given back if they own it."""
        if not self.datasets:
            return None, None
        dataset = list(self.datasets)[pick % len(self.datasets)]
        answer = self.clients[who].post(f"/datasets/{dataset}/{action}")
        assert (answer.status_code == 200) == (dataset in self.behind(self.held[who]))
        return (dataset, answer) if answer.status_code == 200 else (None, None)

    @initialize(for_uploads=st.booleans())
    def a_link_has_been_restored_in_a_second_browser(self, for_uploads):
        self.upload(0)
        self.take_link(0)
        self.restore(1, 0, for_uploads)

    @rule(who=BROWSERS)
    def upload(self, who):
        self.datasets[self.clients[who].post("/keep").text] = self.own[who]

    @rule(who=BROWSERS)
    def take_link(self, who):
        self.links.append((key_of(self.clients[who].post("/recovery/link")), set(self.held[who]), self.own[who]))

    @rule(who=BROWSERS, pick=PICKS, for_uploads=st.booleans())
    def restore(self, who, pick, for_uploads):
        link, keys, own = self.links[pick % len(self.links)]
        answer = self.clients[who].post("/recovery/restore", data=link | {"for_uploads": "yes" if for_uploads else ""})
        assert (answer.status_code == 200) == bool(self.behind(keys))
        if answer.status_code == 200:
            self.held[who] |= keys - self.revoked
            if for_uploads and own not in self.revoked:
                self.own[who] = own

    @rule(who=BROWSERS)
    def replace(self, who):
        link, old = key_of(self.clients[who].post("/recovery/replace")), self.held[who]
        self.start_afresh(who)
        self.revoked |= old
        self.datasets |= dict.fromkeys(self.behind(old), self.own[who])
        self.links.append((link, {self.own[who]}, self.own[who]))
        for other in range(3):
            if self.held[other] & old:
                self.untold.add(other)
                self.held[other] = self.held[other] - old
                if self.own[other] in old:
                    self.start_afresh(other, keeping=self.held[other])

    @rule(who=BROWSERS, all_of_it=st.booleans())
    def forget(self, who, all_of_it):
        self.clients[who].post("/recovery/forget", data={} if all_of_it else {"only": "restored"})
        self.held[who] = {self.own[who]}
        if all_of_it:
            self.start_afresh(who)
            self.untold.discard(who)

    @rule(who=BROWSERS, reloads=st.booleans())
    def read_notice(self, who, reloads):
        if reloads:
            self.clients[who].get("/data")
        assert bool(self.clients[who].post("/notice").text) == (who in self.untold)
        self.untold.discard(who)

    @rule(who=BROWSERS, pick=PICKS, action=st.sampled_from(["share", "share", "unshare", "delete"]))
    def share_withdraw_or_delete(self, who, pick, action):
        dataset, answer = self.change(who, pick, action)
        if dataset and action == "share":
            assert self.shares.setdefault(dataset, answer.json["dataset"]) == answer.json["dataset"]
            return
        if dataset in self.shares:
            self.withdrawn.append(self.shares.pop(dataset))
        if dataset and action == "delete":
            self.withdrawn.append(dataset)
            del self.datasets[dataset]

    @invariant()
    def each_browser_lists_what_its_keys_open(self):
        assert list(map(listed, self.clients)) == list(map(self.behind, self.held))

    def teardown(self):
        """In the end everyone uploads and tries to open everything, and every link there ever was is tried."""
        for who in range(3):
            self.upload(who)
        for client, keys in zip(self.clients, self.held, strict=True):
            opened = client.post("/opened", json=[*self.datasets, *self.withdrawn, *self.shares.values()]).json
            assert set(opened) == self.behind(keys) | set(self.shares.values())
        for link, keys, _ in self.links:
            stranger = self.server.test_client()
            stranger.post("/recovery/restore", data=link)
            assert listed(stranger) == self.behind(keys)


def test_three_browsers_see_what_the_manual_says(server, home, monkeypatch):
    # Turning tables into bytes and back would take most of the time, and has no say in who sees them.
    panel = clean("2024Q1").snapshot()
    manifest, files = stored_format.pack(panel, None)
    monkeypatch.setattr(store_module, "pack", lambda _, owner: (replace(manifest, owner=owner, digest=""), files))
    monkeypatch.setattr(store_module, "unpack", lambda *_: panel)
    monkeypatch.setattr(store_module, "_require_reopens", lambda *_: None)
    monkeypatch.setattr(datasets, "named_apart", lambda *_: panel)
    server.post("/keep", endpoint="keep")(lambda: services().datasets.keep(panel).id)
    quick = settings(max_examples=50, stateful_step_count=12)
    run_state_machine_as_test(lambda: Browsers(server, home), settings=quick)


def test_an_upload_from_a_stale_tab_does_not_revive_a_replaced_link(server):
    desktop, laptop, finder = (browser(server) for _ in range(3))
    first, old = upload(desktop, 1), key_of(desktop.post("/recovery/link"))
    laptop.post("/recovery/restore", data=old | {"for_uploads": "yes"})
    desktop.post("/recovery/replace")
    assert "replaced elsewhere" in download(laptop, first).text
    later = upload(laptop, 2)
    assert finder.post("/recovery/restore", data=old).status_code == 400
    finder.set_cookie("contagion_owner", old["key"])
    assert [opens(each, first, later) for each in (desktop, laptop, finder)] == [[1, 0], [0, 1], [0, 0]]
    assert ["replaced elsewhere" in laptop.post("/notice").text for _ in range(2)] == [True, False]


def test_a_backup_that_is_copied_back_does_not_revive_a_replaced_link(server, home):
    (dataset,) = Store(shutil.copytree(FORMAT_1, home / "datasets")).ids()
    ann = browser(server)
    ann.set_cookie("contagion_owner", ANN)
    for _ in range(2):
        ann.post("/recovery/replace")
    shutil.copytree(FORMAT_1, home / "datasets", dirs_exist_ok=True)
    assert (listed(ann), Store(home / "datasets").list(ANN)) == ({dataset}, [])


def test_a_damaged_list_of_replaced_links_opens_nothing_more_and_takes_no_upload(server, home):
    me = browser(server)
    dataset, old = upload(me, 1), key_of(me.post("/recovery/link"))
    me.post("/recovery/replace")
    (home / "datasets" / "replaced.json").write_text("{")
    store = Store(home / "datasets")
    assert (listed(me), store.list(old["key"])) == ({dataset}, [])
    with pytest.raises(StorageError, match=r"restore datasets/replaced\.json"):
        store.save(clean("2024Q1"), old["key"])


def test_earlier_releases_cookies_and_links_open_their_datasets(server, home):
    """Ann's link was restored in Bob's browser, which put her token in front of his."""
    for fixture in (FORMAT_1, FORMAT_2):
        shutil.copytree(fixture, home / "datasets", dirs_exist_ok=True)
    store, bob, ann = Store(home / "datasets"), server.test_client(), browser(server)
    anns, everything = store.list(ANN), store.ids()
    bob.set_cookie("contagion_owner", f"{ANN}.{BOB}")
    bob.get("/")
    assert opens(bob, *everything) == [True] * 3
    assert opens(ann, *(dataset.share_token for dataset in anns)) == [True] * 2
    ann.post("/recovery/restore", data={"key": ANN})
    later = upload(bob, 1)
    assert listed(ann) == set(bob.post("/restored").json) == {dataset.id for dataset in anns}
    assert later in {dataset.id for dataset in store.list(BOB)}


def test_forgetting_a_browser_ends_its_being_the_operators(server, home):
    dataset, me = upload(browser(server), 1), browser(server)
    me.get("/my-datasets", query_string={"key": server.config["OPERATOR_KEY"]})
    assert listed(me) == {dataset}
    me.post("/recovery/forget")
    me.get("/")
    assert (listed(me), len(Store(home / "datasets").list(OPERATOR))) == (set(), 1)


def test_signing_out_asks_for_the_password_again_and_keeps_the_datasets(monkeypatch):
    monkeypatch.setenv("CONTAGION_PASSWORD", "a long password")
    server = create_app({}).server
    server.post("/leave", endpoint="leave")(lambda: [password.is_required(), password.sign_out(), len(owner().tokens)])
    me = server.test_client()
    me.post("/", data={"password": "a long password"}, follow_redirects=True)
    dataset = upload(me, 1)
    assert me.post("/leave").json == [True, None, 1]
    assert download(me, dataset).status_code == me.get("/").status_code == 401
    me.post("/", data={"password": "a long password"})
    assert opens(me, dataset) == [True]


def test_a_name_in_the_list_is_refused_and_another_persons_is_not(server):
    me, other = browser(server), browser(server)
    _, second, _ = upload(me, 1), upload(me, 2), upload(other, 3)
    names = ["file 1", " FILE  1", DEMO.name, "file 2", "File 2", "file 3"]
    answers = [me.post(f"/datasets/{second}/name", data={"name": name}) for name in names]
    assert ["already called" in answer.text for answer in answers] == [True] * 3 + [False] * 3
    assert server.extensions["contagion"].datasets.store.describe(second, OPERATOR).name == "file 3"


def test_deleting_a_dataset_clears_the_cached_results_and_a_refusal_does_not(server, home):
    me, results = browser(server), server.extensions["contagion"].results
    dataset = upload(me, 1)
    results.set("a result", [1.5])
    browser(server).post(f"/datasets/{dataset}/delete")
    assert (results.get("a result"), len(list((home / "cache").iterdir()))) == ([1.5], 1)
    me.post(f"/datasets/{dataset}/delete")
    assert (results.get("a result"), list((home / "cache").iterdir())) == (None, [])
