"""The limits hold on the server, for links and hand-made requests as for controls."""

import gzip
import io
import tracemalloc
from urllib.parse import urlencode

import numpy as np
import pandas as pd
import pytest

import contagion
from contagion import limits
from contagion.compute.ensemble import Ensemble
from contagion.data.quarters import quarter_range
from contagion.web.answering import work
from tests.callbacks import Tab, computed_callbacks, state
from tests.panels import sheets
from tests.web.workers import NUMBERS, lay_out, panel, right_losses, served_losses, worker


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    with pytest.MonkeyPatch.context() as environment:
        environment.setenv("CONTAGION_HOME", str(tmp_path_factory.mktemp("limits")))
        client = worker(banks=panel(), many=contagion.load(sheets(2001, ["2020Q1"])))
    client.get("/")
    return client


@pytest.fixture
def blocks(monkeypatch):
    """The networks in each block that is computed."""
    done, networks = [], Ensemble.networks
    monkeypatch.setattr(
        Ensemble, "networks", lambda ensemble, block: (done.append(len(block)), networks(ensemble, block))[1]
    )
    return done


@pytest.mark.parametrize(
    ("query", "named"),
    [
        ({"networks": 10_001}, "limit of 10,000"),
        ({"networks": "9" * 5000}, "not a whole number"),
        ({"top": 2001}, "limit of 2,000"),
        ({"dataset": "many", "top": "all"}, "limit of 2,000"),
        ({"shock": "1e9999"}, "out of range"),
        ({"dataset": "../secret"}, "has been deleted"),
    ],
)
def test_a_link_a_callback_and_a_download_are_each_refused(client, blocks, query, named):
    answer = Tab(client).ask("contagion-added", query)
    assert (state(answer), named in str(answer)) == ("failed", True)
    download = client.get(NUMBERS, params=query)
    assert (download.status_code, named in download.text) == (400, True)
    assert "instead." in lay_out(client, "/", f"?{urlencode(query)}").text
    assert blocks == []


def test_no_callback_computes_past_the_limits(client, blocks):
    tab = Tab(client)
    for name in computed_callbacks(client):
        assert state(tab.ask(name, {"networks": 10_001})) == "failed"
    assert blocks == []


def test_too_much_work_is_refused_before_any_is_done(client, blocks):
    query = {"dataset": "many", "top": 2000, "networks": 10_000}  # twice the limit
    for final in (False, True):
        assert "2.2 times the limit" in str(Tab(client).ask("contagion-added", query, final))
    assert "2.2 times the limit" in client.get(NUMBERS, params=query).text
    assert blocks == []


def test_work_that_passes_the_limit_only_at_its_last_step_is_refused_before_its_first(client, blocks):
    answer = client.get("/numbers/loss-by-shock.csv", params={"dataset": "many", "top": 600, "networks": 10_000})
    assert "times the limit" in answer.text
    assert blocks == []


def test_sizing_work_computes_none_of_it(client, blocks):
    served = served_losses(client, networks=12)
    assert set(blocks) == {12, 8}  # the cautions glance at the other quarter
    assert served == right_losses(networks=12) != right_losses(networks=1)


def test_a_heavy_measure_past_the_limit_stays_a_preview_and_says_so(client, monkeypatch):
    monkeypatch.setattr(limits, "BROWSER_WORK", 1e6)
    monkeypatch.setattr(work, "_LASTING_PREVIEW_WORK", 1e6)
    status = Tab(client).ask("banks-ranked", {})["status"]
    assert (status["state"], status["networks"], status["of"], status["last"]) == ("preview", 30, 1000, True)
    assert client.get("/numbers/bank-table.csv").headers["Content-Disposition"].endswith("bank-table-preview.csv")
    assert state(Tab(client).ask("banks-ranked", {"networks": 20})) == "final"


def test_final_impacts_are_those_of_the_command_line(client):
    served = pd.read_csv(io.StringIO(client.get("/numbers/impact-and-exposure.csv").text))
    right = contagion.banks(panel(), impact=True).query("model == 'cDR'")
    assert served["impact"].tolist() == pytest.approx(right["impact"].tolist(), rel=1e-12)


def test_request_bodies_are_bounded(client):
    as_json, callback = {"Content-Type": "application/json"}, "/_dash-update-component"
    large = client.post(callback, content=b" " * (limits.CALLBACK_BYTES + 1), headers=as_json)
    assert (large.status_code, "limit of 1 MB" in large.text) == (413, True)
    packed = client.post(callback, content=gzip.compress(b"{}"), headers=as_json | {"Content-Encoding": "gzip"})
    assert packed.status_code == 415
    assert "too long" in str(Tab(client).ask("contagion-added", {"only_bank": "x" * 100_001}))

    raw = client.app.server.test_client()
    unsized = {"wsgi.input": io.BytesIO(b" " * 3_000_000), "wsgi.input_terminated": True, "CONTENT_LENGTH": ""}
    assert raw.post(callback, headers=as_json, environ_overrides=unsized).status_code in {400, 413}
    assert unsized["wsgi.input"].tell() <= limits.CALLBACK_BYTES
    declared = {"CONTENT_LENGTH": str(3 * limits.UPLOAD_BYTES), "CONTENT_TYPE": "multipart/form-data; boundary=x"}
    upload = raw.post("/uploads", environ_overrides=declared)
    assert (upload.status_code, "limit of 50 MB" in upload.text) == (413, True)


def ring(banks, partners):
    lender = np.repeat(np.arange(banks), partners)
    borrower = (lender + 1 + np.tile(np.arange(partners), banks)) % banks
    amount = (1 + lender + borrower / banks) / 1e6
    return pd.DataFrame({"lender": lender, "borrower": borrower, "amount": amount})


def with_exposures(banks, quarters, links):
    named = links.assign(lender="B" + links["lender"].astype(str), borrower="B" + links["borrower"].astype(str))
    return contagion.load(sheets(banks, quarters), exposures=named)


def test_known_exposures_in_many_quarters_take_less_memory_than_one_matrix():
    known = with_exposures(2000, quarter_range("2019Q1", "2020Q4"), ring(2000, 1))
    client = worker(known=known)
    client.get("/healthz")
    tracemalloc.start()
    try:
        answer = client.get(NUMBERS, params={"top": "all", "fill_in": "true"})
        _, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert "times the limit" in answer.text
    assert peak < 8 * 2000**2


@pytest.mark.parametrize("top", [20, 140])
def test_a_long_list_of_exposures_gives_the_right_matrix_whether_it_is_cut_or_shared(top):
    links = ring(150, 100)
    sample = with_exposures(150, ["2020Q1", "2020Q2"], links).sample("2020Q2", top)
    order = [int(bank[1:]) for bank in sample.ids]
    whole = links.pivot_table("amount", "lender", "borrower", fill_value=0)
    assert (len(sample.links.amount) == len(links)) == (top == 140)
    np.testing.assert_array_equal(sample.known, whole.loc[order, order])
    np.testing.assert_allclose(sample.lent_outside, whole.loc[order].drop(columns=order).sum(axis=1))
