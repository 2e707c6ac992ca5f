"""Wrong passwords are slowed, on a clock that the tests turn."""

import time

import pytest

from contagion.web.app import create_app
from contagion.web.guard import pace

PASSWORD = "the right one"


class Clock:
    """Sleeping takes no time, so tries that follow each other are tries made all at once."""

    def __init__(self):
        self.now, self.waits = 0.0, []


@pytest.fixture
def clock(monkeypatch):
    clock = Clock()
    monkeypatch.setattr(pace, "monotonic", lambda: clock.now)
    monkeypatch.setattr(pace, "sleep", clock.waits.append)
    monkeypatch.setenv("CONTAGION_PASSWORD", PASSWORD)
    return clock


def attempt(client, password, address="127.0.0.1", forwarded=""):
    origin = {"environ_base": {"REMOTE_ADDR": address}, "headers": {"X-Forwarded-For": forwarded}}
    return client.post("/", data={"password": password}, **origin).status_code


def test_guesses_take_turns_a_second_apart_and_the_right_password_waits_only_for_them(clock):
    client = create_app({}).server.test_client(use_cookies=False)
    assert {attempt(client, f"guess {number}", forwarded=f"192.0.2.{number}") for number in range(7)} == {401}
    assert client.get("/", auth=("any", "a script's guess")).status_code == 401
    assert (attempt(client, PASSWORD), clock.waits) == (303, [1, 2, 3, 4])
    clock.now = 4
    assert (attempt(client, PASSWORD), len(clock.waits)) == (303, 4)
    clock.now = 1000
    assert ([attempt(client, "a slip") for _ in range(5)], len(clock.waits)) == ([401] * 5, 4)


def test_a_flood_keeps_out_no_other_address_and_no_browser_that_has_signed_in_before(clock, monkeypatch):
    monkeypatch.setenv("CONTAGION_PROXIES", "1")
    server = create_app({}).server
    known, stranger = server.test_client(), server.test_client()
    attempt(known, PASSWORD)
    answers = [attempt(stranger, "guess", forwarded=f"192.0.2.{each}, 2001:db8::{each}") for each in range(60)]
    assert answers == [401] * 50 + [429] * 10
    assert attempt(stranger, PASSWORD, forwarded="2001:db8::1") == 429  # or the refusal would tell right from wrong

    clock.waits.clear()
    assert known.get("/").status_code == 200
    monkeypatch.setattr(time, "time", lambda tomorrow=time.time() + 24 * 3600: tomorrow)  # noqa: B008
    assert known.get("/").status_code == 401
    assert attempt(known, PASSWORD, forwarded="2001:db8::1") == 303
    assert attempt(server.test_client(), PASSWORD, forwarded="192.0.2.1") == 303
    assert clock.waits == []
