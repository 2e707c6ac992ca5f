import gzip
import logging
import socket
from datetime import UTC, datetime, timedelta
from email.utils import format_datetime

import pytest

from contagion.data.publishers import download
from contagion.data.publishers.download import Connection, PublisherError
from tests.stand_ins import Reply, cut_short, refusal, serve, silence

BODY = b"0123456789" * 30_000
KEY = "key-of-this-test"


@pytest.fixture(autouse=True)
def _no_certificates(monkeypatch):
    """Loading them is most of a connection's cost, and the stand-ins speak plain HTTP."""
    monkeypatch.setattr("ssl.SSLContext.load_verify_locations", lambda *_, **__: None)


@pytest.fixture
def server():
    with serve(lambda path, query: Reply(body=BODY)) as server:
        yield server


def get(url, **options):
    with Connection("the publisher", url, {403: "Ask nicely."}) as connection:
        return connection.get("file", lambda file: file.read(), {"api_key": KEY}, **options)


def test_progress_counts_bytes(server):
    steps = []
    assert get(server.url, progress=lambda *step: steps.append(step)) == BODY
    assert len(steps) > 1
    assert steps == sorted(steps)
    assert steps[-1] == (len(BODY), len(BODY))


def test_redirects_and_compression(server):
    server.faults += [
        refusal(302, Location="/moved"),
        lambda reply: Reply(body=gzip.compress(reply.body), headers={"Content-Encoding": "gzip"}),
    ]
    assert get(server.url) == BODY
    assert server.requests[-1] == "/moved"


def test_passing_faults_are_retried_with_growing_pauses(server, pauses):
    server.faults += [refusal(500), cut_short, refusal(503, Retry_After="soon"), refusal(429, Retry_After="-1")]
    assert get(server.url) == BODY
    assert pauses == [1, 2, 4, 8]


def test_retry_after_in_seconds_and_as_a_date(server, pauses):
    dates = [format_datetime(datetime.now(UTC) + timedelta(seconds=ahead), usegmt=True) for ahead in (100, -100)]
    server.faults += [refusal(429, Retry_After=value) for value in ("17", *dates)]
    assert get(server.url) == BODY
    assert pauses == [17, pytest.approx(90, abs=10), 0]


def test_a_long_pause_is_passed_on_to_the_user(server, pauses):
    server.faults.append(refusal(429, Retry_After="3600"))
    with pytest.raises(PublisherError, match="pause of 60 minutes"):
        get(server.url)
    assert (pauses, len(server.requests)) == ([], 1)


@pytest.mark.parametrize(
    ("fault", "message", "requests"),
    [
        (refusal(503), "HTTP 503. Gave up after 5 attempts", 5),
        (cut_short, "cut short", 5),
        (refusal(403), "HTTP 403. Ask nicely", 1),
        (refusal(404), r"file from the publisher \(127.0.0.1:\d+\).*HTTP 404", 1),
        (refusal(302, Location=f"/file?api_key={KEY}"), "redirects", 21),
    ],
)
def test_a_lasting_fault_is_named_and_the_key_is_not(server, caplog, fault, message, requests):
    caplog.set_level(logging.DEBUG)
    server.faults += [fault] * 30
    with pytest.raises(PublisherError, match=message) as caught:
        get(server.url)
    assert len(server.requests) == requests
    assert KEY in server.requests[0]
    assert "api_key=hidden" in caplog.text
    assert KEY not in caplog.text + str(caught.value)
    assert (caught.value.__cause__, caught.value.__context__) == (None, None)


def test_silence_times_out(server, monkeypatch):
    monkeypatch.setattr(download, "TIMEOUT_SECONDS", 0.02)
    server.faults += [silence] * 5
    with pytest.raises(PublisherError, match=r"No answer came within 0\.02 s"):
        get(server.url)


def test_no_connection_suggests_a_proxy():
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        with pytest.raises(PublisherError, match=r"no connection.*HTTPS_PROXY"):
            get(f"http://127.0.0.1:{deaf.getsockname()[1]}")


def test_an_endless_answer_is_refused(server, monkeypatch):
    monkeypatch.setattr(download, "LARGEST_BYTES", 1000)
    with pytest.raises(PublisherError, match="over the limit"):
        get(server.url)


def test_the_environments_proxy_is_used(server, monkeypatch):
    with serve(lambda path, query: Reply(body=b"by proxy")) as proxy:
        monkeypatch.setenv("HTTP_PROXY", proxy.url)
        assert get(server.url) == b"by proxy"
        assert proxy.requests == [f"{server.url}file?api_key={KEY}"]
        monkeypatch.setenv("NO_PROXY", "127.0.0.1")
        assert get(server.url) == BODY


def test_unusable_settings_are_explained(server, monkeypatch):
    with pytest.raises(PublisherError, match="address is not usable"):
        get("nowhere")
    monkeypatch.setenv("HTTP_PROXY", server.url.replace("http://", "gopher://user:secret@"))
    with pytest.raises(PublisherError, match="HTTPS_PROXY") as caught:
        get(server.url)
    assert "secret" not in str(caught.value)
