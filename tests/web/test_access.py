"""Host names, other sites, the password, the secret and the headers."""

import base64
import gzip
import hashlib
import re
import time
from concurrent.futures import ThreadPoolExecutor

import pytest
from werkzeug.test import create_environ, run_wsgi_app

from contagion.errors import InputError
from contagion.web.guard.secret import shared_secret
from tests.web.workers import NUMBERS, lay_out, right_losses, served_losses, worker

PASSWORD = "pässword: 1"
PAGE = {"Accept": "text/html"}


def status(server, listening, host, path="/_dash-layout"):
    """Not through the test client, which in an older Werkzeug fails on a malformed host itself."""
    environ = create_environ(path) | {"HTTP_HOST": host, "SERVER_NAME": listening}
    return int(run_wsgi_app(server, environ, buffered=True)[1].split()[0])


def test_without_a_list_of_hosts_loopback_refuses_foreign_names_and_other_addresses_do_not():
    server = worker().app.server
    for listening in ("127.0.0.1", "::1", "localhost"):
        for host in ("localhost:8050", "LOCALHOST", "127.0.0.1:8050", "[::1]:8050"):
            assert status(server, listening, host) == 200
        for host in ("other.example", "localhost.other.example", "127.0.0.1.other.example:8050", "[", ""):
            assert status(server, listening, host) == 400
    assert status(server, "127.0.0.1", "other.example", "/healthz") == 400
    assert status(server, "0.0.0.0", "other.example") == 200


def test_a_list_of_hosts_holds_on_any_address(monkeypatch):
    monkeypatch.setenv("CONTAGION_ALLOWED_HOSTS", "Risk.example:8443, *.team.example,[2001:db8::1]")
    server = worker().app.server
    for listening in ("127.0.0.1", "0.0.0.0"):
        for host in ("risk.example", "risk.example:444", "a.team.example", "[2001:db8::1]:80", "localhost"):
            assert status(server, listening, host) == 200
        for host in ("other.example", "risk.example.other.example", "myteam.example"):
            assert status(server, listening, host) == 400
    assert status(server, "0.0.0.0", "probe.example", "/healthz") == 200


def test_another_site_cannot_post():
    client = worker()
    for headers, refused in [
        ({"Sec-Fetch-Site": "cross-site"}, True),
        ({"Sec-Fetch-Site": "same-site"}, True),
        ({"Origin": "http://other.example"}, True),
        ({"Origin": "null"}, True),
        ({"Sec-Fetch-Site": "same-origin"}, False),
        ({"Origin": "http://localhost"}, False),
    ]:
        client.headers = headers
        assert lay_out(client, "/404", "").status_code == (403 if refused else 200), headers
        assert client.get("/").status_code == 200  # a link in an email still opens


def test_the_password_guards_every_route_but_the_health_check(monkeypatch):
    monkeypatch.setenv("CONTAGION_PASSWORD", PASSWORD)
    client = worker()
    answers = {
        (method, path): client.request(method, path).status_code
        for rule in client.app.server.url_map.iter_rules()
        for path in [re.sub("<.*?>", "healthz", rule.rule) if rule.rule != "/<path:path>" else "/banks/healthz"]
        for method in rule.methods
    }
    assert {("POST", "/_dash-update-component"), ("POST", "/uploads"), ("GET", "/numbers/healthz.csv")} < set(answers)
    assert {path for (_, path), code in answers.items() if code != 401} == {"/healthz"}
    assert client.get("/healthz").status_code == 200
    assert lay_out(client, "/", "").status_code == 401
    for wrong in ("", PASSWORD[:-1], PASSWORD + " "):
        assert client.get(NUMBERS, auth=("any", wrong)).status_code == 401
    client.auth = ("any", PASSWORD)
    assert served_losses(client) == right_losses()


def test_a_sign_in_returns_to_the_link_and_holds_on_other_workers_until_it_ends(monkeypatch, caplog):
    monkeypatch.setenv("CONTAGION_PASSWORD", PASSWORD)
    client = worker()
    wrong = client.post("/banks", data={"password": "a guess"}, headers=PAGE)
    assert (wrong.status_code, "not the password" in wrong.text, dict(client.cookies)) == (401, True, {})
    assert "wrong password" in caplog.text
    assert "a guess" not in caplog.text
    right = client.post("/banks?shock=0.05", data={"password": PASSWORD}, follow_redirects=True)
    assert (right.status_code, str(right.url)) == (200, "http://localhost/banks?shock=0.05")
    for asked, back in {"/": "/", "/data": "/data", "/%5Cother.example": "/%5Cother.example"}.items():
        assert client.post(asked, data={"password": PASSWORD}).headers["Location"] == back

    def admits(other, token=client.cookies["contagion_signed_in"]):
        return other.get("/", headers={"Cookie": f"contagion_signed_in={token}"}).status_code == 200

    second = worker()
    assert admits(second)
    assert not admits(second, "yes")
    with monkeypatch.context() as later:
        later.setattr(time, "time", lambda tomorrow=time.time() + 13 * 3600: tomorrow)  # noqa: B008
        assert not admits(second)
    for name in ("CONTAGION_PASSWORD", "CONTAGION_SECRET"):
        with monkeypatch.context() as changed:
            changed.setenv(name, "x" * 32)
            assert not admits(worker())


def test_cookies_are_http_only_and_same_site_and_secure_behind_tls(monkeypatch):
    monkeypatch.setenv("CONTAGION_PASSWORD", PASSWORD)
    client = worker()
    for scheme in ("http", "https"):
        client.headers = {"X-Forwarded-Proto": scheme}
        answers = client.post("/", data={"password": PASSWORD}), client.get("/", auth=("any", PASSWORD))
        for answer in answers:
            flags = set(answer.headers["Set-Cookie"].split("; "))
            assert {"HttpOnly", "SameSite=Lax"} < flags
            assert ("Secure" in flags) == (scheme == "https")


def test_workers_that_start_together_get_one_private_secret_and_a_damaged_one_is_replaced(home):
    with ThreadPoolExecutor(8) as pool:
        (secret,) = set(pool.map(lambda _: shared_secret(), range(8)))
    key = home / "secret" / "key"
    assert (key.read_bytes(), key.stat().st_mode & 0o777) == (secret, 0o600)
    assert worker().app._get_signing_secret() == secret
    key.write_bytes(b"")
    assert len(shared_secret()) == 32
    assert shared_secret() == key.read_bytes() != secret


def test_a_home_that_cannot_be_written_still_serves(home, caplog):
    home.write_text("a file where the folder should be")
    assert served_losses(worker()) == right_losses()
    assert "CONTAGION_SECRET" in caplog.text


def test_the_policy_allows_just_the_pages_own_scripts_and_figures_are_never_kept():
    client = worker()
    page = client.get("/")
    policy = dict(part.split(" ", 1) for part in page.headers["Content-Security-Policy"].split("; "))
    inline = re.findall(
        r'<script(?: id="_dash-renderer"[^>]*)?>(.*?)</script>', page.text.split("<footer>")[1], re.DOTALL
    )
    hashes = {f"'sha256-{base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()}'" for script in inline}
    assert sorted(policy["script-src"].split()) == sorted({"'self'", *hashes})
    assert (policy["default-src"], policy["frame-ancestors"]) == ("'self'", "'none'")
    refused = client.get("/", headers={"Host": "other.example"})
    for answer in (page, refused, client.get(NUMBERS, params={"networks": 1}), lay_out(client, "/", "")):
        assert (answer.headers["Cache-Control"], answer.headers["X-Content-Type-Options"]) == ("no-store", "nosniff")


def test_scripts_are_kept_by_the_browser_and_compressed_for_a_remote_one(monkeypatch):
    monkeypatch.setenv("CONTAGION_ALLOWED_HOSTS", "risk.example")
    client = worker().app.server.test_client()
    page = client.get("/").text
    for kind in ("_dash-component-suites", "assets"):
        address = re.search(rf'src="(/{kind}/[^"]*)"', page)[1]
        with client.get(address) as answer:
            assert answer.cache_control.max_age == 31_536_000
    bundle = re.search(r'src="([^"]*dash_renderer[^"]*)"', page)[1]
    local = client.get(bundle, headers={"Accept-Encoding": "gzip"})
    assert client.get(bundle, headers={"Host": "risk.example"}).data == local.data
    remote = client.get(bundle, headers={"Accept-Encoding": "gzip", "Host": "risk.example"})
    assert (gzip.decompress(remote.data), remote.headers["Vary"]) == (local.data, "Accept-Encoding")


def test_a_prefix_works_whether_the_proxy_passes_it_on_or_takes_it_off(monkeypatch):
    monkeypatch.setenv("CONTAGION_PATH_PREFIX", "risk/lab/")
    client = worker()
    for path in ("/risk/lab", ""):
        client.base_url = f"http://localhost{path}"
        assert client.get("/healthz").text == "OK"
        addresses = re.findall(r'(?:src|href)="([^"]*)"', client.get("/").text)
        assert {address[:10] for address in addresses} == {"/risk/lab/"}
        assert served_losses(client) == right_losses()


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("CONTAGION_ALLOWED_HOSTS", "https://risk.example/"),
        ("CONTAGION_PATH_PREFIX", '/a"b'),
        ("CONTAGION_SECRET", "hunter2"),
        ("CONTAGION_REDIS_URL", "user:hunter2@localhost"),
        ("CONTAGION_CACHE_MB", "lots"),
    ],
)
def test_a_bad_setting_stops_the_start_and_is_named(monkeypatch, name, value):
    monkeypatch.setenv(name, value)
    with pytest.raises(InputError, match=name) as refusal:
        worker()
    assert "hunter2" not in str(refusal.value)
