"""Other systems and later releases of Dash, each imitated at the one point where it differs."""

import mimetypes
import os
import re
import sys
import urllib.request

import pytest
from dash import _dash_renderer

from contagion.web.app import create_app
from contagion.web.cache import BoundedFileCache
from contagion.web.portability import use_react_19
from contagion.web.serve import gunicorn_options, whereabouts
from tests.servers import ROOT


def test_the_latest_react_19_that_dash_ships_is_used_and_without_the_means_it_still_starts(monkeypatch, caplog):
    chosen = []
    monkeypatch.setattr(_dash_renderer, "_available_react_versions", {"18.3.1", "19.9.0", "19.10.1", "20.0.0"})
    monkeypatch.setattr(_dash_renderer, "_set_react_version", chosen.append)
    use_react_19()
    monkeypatch.delattr(_dash_renderer, "_set_react_version")
    use_react_19()
    assert (chosen, "requirements.txt" in caplog.text) == (["19.10.1"], True)


def test_scripts_and_styles_keep_their_types_whatever_the_registry_says():
    for suffix in (".js", ".mjs", ".css"):
        mimetypes.add_type("text/plain", suffix)
    client = create_app({}).server.test_client()
    found = re.findall(r'"(/[^"]*\.(m?js|css))[?"]', client.get("/").text)
    assert {suffix for _, suffix in found} >= {"js", "css"}
    for address, suffix in found:
        with client.head(address) as answer:
            assert answer.mimetype == ("text/css" if suffix == "css" else "text/javascript"), address


def test_the_cache_waits_for_a_file_that_is_locked_for_a_moment(tmp_path, monkeypatch):
    cache, replace, locked = BoundedFileCache(tmp_path, 10**6), os.replace, iter([True, True, False])

    def replace_when_free(source, target):
        if next(locked):
            raise PermissionError
        replace(source, target)

    monkeypatch.setattr(os, "replace", replace_when_free)
    assert (cache.set("key", b"value"), cache.get("key")) == (True, b"value")


@pytest.mark.parametrize("system", [{}, {"https": "http://proxy.example:3128"}])
def test_on_macos_a_worker_finds_the_proxies_without_asking_the_system(monkeypatch, system):
    asked = []

    def as_on_macos():
        return urllib.request.getproxies_environment() or asked.append("system") or system

    monkeypatch.setattr(os, "environ", {})
    monkeypatch.setattr(urllib.request, "getproxies", as_on_macos)
    with monkeypatch.context() as mac:
        mac.setattr(sys, "platform", "darwin")
        gunicorn_options()["on_starting"](None)
    assert (as_on_macos().items() >= system.items(), asked) == (True, ["system"])


@pytest.mark.parametrize(
    ("host", "allowed", "url", "with_key"),
    [
        ("0.0.0.0", "localhost", "http://127.0.0.1:8050", True),
        ("0.0.0.0", "", "http://127.0.0.1:8050", False),
        ("::", "", "http://[::1]:8050", False),
        ("localhost", "", "http://localhost:8050", True),
        ("192.0.2.1", "*.example,risk.example", "http://risk.example:8050", False),
    ],
)
def test_the_printed_address_is_one_that_the_server_answers_to(monkeypatch, host, allowed, url, with_key):
    monkeypatch.setenv("CONTAGION_ALLOWED_HOSTS", allowed)
    server = create_app({}).server
    printed = whereabouts(host, 8050, server.config["OPERATOR_KEY"])
    assert (printed.split()[0], "key=" in printed) == (url, with_key)
    assert server.test_client().get("/", base_url=url, environ_overrides={"SERVER_NAME": host}).status_code == 200


def test_compose_passes_on_every_variable_that_a_download_tells_users_to_set():
    messages = "".join(path.read_text("utf-8") for path in (ROOT / "contagion/data/publishers").glob("*.py"))
    advised = set(re.findall(r"\b(?:[A-Z]+_API_KEY|[A-Z]+_PROXY|SSL_CERT_FILE)\b", messages))
    passed = set(re.findall(r"^ {6}(\w+):", (ROOT / "compose.yaml").read_text(), re.MULTILINE))
    assert {"FDIC_API_KEY", "HTTPS_PROXY", "SSL_CERT_FILE"} <= advised <= passed
