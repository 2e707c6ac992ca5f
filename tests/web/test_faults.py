"""An unexpected error tells the reader little, and the log its place but none of the figures."""

import re

import pytest

import contagion
from contagion.web.frame import page
from tests.callbacks import Tab, state
from tests.web.workers import NUMBERS, lay_out, right_losses, served_losses, worker

EQUITY = 1000 * 731 + 942  # as a sum, since the log quotes the lines of code


def fails(*_, **__):
    try:
        {}[EQUITY]
    except KeyError as error:
        raise ZeroDivisionError(f"equity of {EQUITY}") from error


def callback(client):
    answer = Tab(client).ask("contagion-added", {})
    assert state(answer) == "failed"
    return str(answer)


def layout(client):
    return lay_out(client, "/", "").json()["sideUpdate"]["trouble"]["children"]


def route(client):
    answer = client.get(NUMBERS)
    assert (answer.status_code, answer.headers["Content-Type"]) == (500, "text/plain; charset=utf-8")
    return answer.text


@pytest.mark.parametrize("ask", [callback, layout, route])
def test_an_unexpected_error_is_a_short_message_and_a_log_entry_without_figures(ask, monkeypatch, caplog):
    monkeypatch.setenv("FLASK_DEBUG", "1")
    monkeypatch.setenv("DASH_DEBUG", "true")
    client = worker()
    with monkeypatch.context() as broken:
        broken.setattr(contagion.run, "plan", fails)
        broken.setattr(page, "sidebar", fails)
        shown = ask(client)
    code = re.search(r"Something went wrong on the server.*? the code (\w{6})\.", shown)[1]
    assert "Traceback" not in shown
    assert re.search(rf"{code}\nZeroDivisionError.*in fails.*Caused by KeyError", caplog.text, re.DOTALL)
    assert str(EQUITY) not in shown + caplog.text
    assert served_losses(client) == right_losses()


def test_a_malformed_callback_gets_a_short_answer_and_is_not_quoted_in_the_log(caplog):
    client = worker()
    for body in ("", "{", "[]", "[" * 100_000, f'{{"output": "{EQUITY}"}}'):
        answer = client.post("/_dash-update-component", content=body, headers={"Content-Type": "application/json"})
        assert answer.status_code in {400, 500}
        assert len(answer.text) < 200
    assert str(EQUITY) not in caplog.text


def test_a_link_to_a_deleted_dataset_explains_itself():
    client = worker()
    assert "has been deleted" in lay_out(client, "/", "?dataset=0123456789abcdef").text
    assert "has been deleted" in client.get(NUMBERS, params={"dataset": "0123456789abcdef"}).text
