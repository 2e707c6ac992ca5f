"""Who sees a list of failures, on each kind of dataset."""

import base64
import io
import os
from dataclasses import replace

import httpx
import pytest

from contagion.data.store import Store
from contagion.web.intake import waiting
from tests.callbacks import Tab
from tests.web.workers import SHEETS, panel, worker

FIRST, SECOND = panel().sample("2020Q2").ids[:2]


class Browser:
    def __init__(self, app):
        self.client = httpx.Client(transport=httpx.WSGITransport(app.server), base_url="http://localhost")
        self.client.get("/")
        self.callbacks = self.client.get("/_dash-dependencies").json()

    def _fire(self, trigger, inputs, state):
        (spec,) = (each for each in self.callbacks if each["inputs"][0]["id"] == trigger)
        named = (each.rpartition(".") for each in spec["output"].strip(".").split("..."))
        outputs = [{"id": name, "property": part} for name, _, part in named]
        request = {
            "output": spec["output"],
            "outputs": outputs if len(outputs) > 1 else outputs[0],
            "inputs": [spec["inputs"][0] | {"value": inputs[0]}, *inputs[1:]],
            "state": [each | {"value": value} for each, value in zip(spec["state"], state, strict=True)],
            "changedPropIds": [f"{trigger}.{spec['inputs'][0]['property']}"],
        }
        return self.client.post("/_dash-update-component", json=request).raise_for_status().text

    def upload(self, dataset, bank):
        contents = "data:text/csv;base64," + base64.b64encode(f"bank_id,date\n{bank},2020-08-14".encode()).decode()
        sent = {"name": "failed.csv", "contents": contents}
        return self._fire("failures-sent", [sent, []], [None, {"query": f"dataset={dataset}"}])

    def remove(self, dataset):
        self._fire("failures-remove", [1], [{"query": f"dataset={dataset}"}])

    def sees(self, dataset):
        """The failed banks in the download of their ranks."""
        answer = self.client.get("/numbers/failed-bank-ranks.csv", params={"dataset": dataset, "networks": 1})
        return {bank for bank in (FIRST, SECOND, "DEMO01") if answer.is_success and f",{bank}," in answer.text}

    def store(self):
        files = {"balance_sheets": ("mine.csv", io.BytesIO(SHEETS.to_csv(index=False).encode()))}
        return self.client.post("/uploads", files=files).raise_for_status().json()["dataset"]


@pytest.fixture
def ann_and_bob():
    app = worker().app
    return Browser(app), Browser(app)


def test_an_owners_list_goes_where_the_dataset_goes_and_a_guest_cannot_change_it(ann_and_bob, home):
    ann, bob = ann_and_bob
    ann.upload(dataset := ann.store(), FIRST)
    assert (ann.sees(dataset), bob.sees(dataset)) == ({FIRST}, set())
    assert "private to another browser" in bob.upload(dataset, SECOND)
    shared = ann.client.post(f"/datasets/{dataset}/share").json()["dataset"]
    bob.remove(shared)
    assert bob.sees(shared) == {FIRST}
    bob.upload(shared, SECOND)
    assert (ann.sees(dataset), ann.sees(shared), bob.sees(shared)) == ({FIRST}, {FIRST}, {SECOND})
    bob.remove(shared)
    assert bob.sees(shared) == {FIRST}
    ann.client.post(f"/datasets/{dataset}/unshare")
    assert bob.sees(shared) == set()
    assert "Nothing on the list" in ann.upload(dataset, "nobody")
    assert ann.sees(dataset) == {FIRST}
    ann.remove(dataset)
    assert (ann.sees(dataset), list(home.rglob("*-attached.csv"))) == (set(), [])


def test_a_list_on_a_dataset_that_everyone_opens_stays_with_its_browser_and_expires(ann_and_bob, home):
    ann, bob = ann_and_bob
    public = Store(home / "datasets").save(panel(), None).id
    for dataset, bank in (("banks", FIRST), (public, SECOND)):
        ann.upload(dataset, bank)
        bob.remove(dataset)
        assert (ann.sees(dataset), bob.sees(dataset)) == ({bank}, set())
    ann.upload("demo", "DEMO01")
    said = [str(Tab(each.client).ask("failure-list", {"dataset": "demo"})) for each in (ann, bob)]
    assert ["1 failure, dated 2020 Q3" in text for text in said] == [True, False]
    for folder in (home / "waiting").glob("*-*"):
        os.utime(folder, (0, 0))
    waiting.sweep()
    assert ann.sees("banks") == set()


def test_no_list_is_taken_where_uploads_are_switched_off():
    app = worker().app
    app.server.extensions["contagion"] = replace(app.server.extensions["contagion"], uploads=False)
    ann = Browser(app)
    assert "switched off" in ann.upload("banks", FIRST)
    assert ann.sees("banks") == set()
