"""The dashboard as the manual deploys it: with a password, under a path prefix, behind a real nginx that ends TLS."""

import csv
import hashlib
import os
import re
import shutil
import socket
import ssl
import subprocess
from contextlib import contextmanager, suppress
from dataclasses import replace
from types import SimpleNamespace

import httpx
import psutil
import pytest

import contagion
from contagion.compute.runtime import Runtime
from tests.servers import ROOT, dashboard, free_port, wait_until

NAME = "risk.localhost"  # the browser takes it for loopback, and the dashboard for a foreign name
PASSWORD = "correct horse"
PROXY, SINGLE_SIGN_ON = re.findall(r"```nginx\n(.*?)```", (ROOT / "docs/deployment.md").read_text(), re.DOTALL)


def right_losses(**settings):
    table = contagion.run(contagion.demo(), contagion.Scenario(start="2008Q1", end="2008Q4", **settings))
    return table.query("model == 'cDR'")["loss"].tolist()


def listens(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


@contextmanager
def nginx(folder, server, blocks):
    """Runs the manual's `blocks` with this test's addresses and certificate, and gives the port."""
    program = shutil.which("nginx", path=f"{os.environ['PATH']}:/usr/sbin")
    if not (program and shutil.which("openssl")):
        pytest.skip("nginx or openssl is not installed")
    request = f"openssl req -x509 -newkey rsa:2048 -nodes -subj /CN={NAME} -keyout risk.key -out risk.crt"
    subprocess.run(request.split(), cwd=folder, check=True, capture_output=True)
    port = free_port()
    for theirs, ours in {"443": f"127.0.0.1:{port}", "/etc/nginx": folder, "http://127.0.0.1:8050": server.url}.items():
        blocks = re.sub(rf"(?<= ){re.escape(theirs)}\b", str(ours), blocks)
    temporary = "".join(f"{kind}_temp_path {kind};" for kind in ("client_body", "proxy", "fastcgi", "uwsgi", "scgi"))
    (folder / "nginx.conf").write_text(
        f"daemon off; master_process off; pid pid; events {{}} http {{ access_log off; {temporary}\n{blocks} }}"
    )
    with subprocess.Popen([program, "-p", folder, "-c", "nginx.conf", "-e", "stderr"]) as process:
        try:
            wait_until(lambda: process.poll() is not None or listens(port))
            assert process.poll() is None
            yield port
        finally:
            process.terminate()


def script(folder):
    """A client with the password and no cookies, which trusts the certificate in `folder`."""
    trust = ssl.create_default_context(cafile=folder / "risk.crt")
    trust.check_hostname = False
    return httpx.Client(verify=trust, trust_env=False, auth=("any", PASSWORD), headers={"Host": NAME})


@contextmanager
def killed_between_history_and_sweep(server, **settings):
    """A pipe in place of the sweep's cache entry holds the worker there, halfway through its calculation."""
    keys = []
    recording = Runtime(cache=SimpleNamespace(get=keys.append, set=lambda *_: None))
    contagion.sweep(contagion.demo(), contagion.Scenario(quarter="2008Q4", **settings), runtime=recording)
    entry = server.home / "cache" / hashlib.sha256(keys[0].encode()).hexdigest()
    os.mkfifo(entry)
    (worker,) = psutil.Process(server.process.pid).children()
    pipes = []

    def is_held():
        with suppress(OSError):  # a pipe opens for writing only once it has a reader
            pipes.append(os.open(entry, os.O_WRONLY | os.O_NONBLOCK))
        return pipes

    yield
    wait_until(is_held)
    entry.unlink()
    worker.kill()
    os.close(pipes[0])


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    settings = {"CONTAGION_ALLOWED_HOSTS": NAME, "CONTAGION_PATH_PREFIX": "/contagion", "CONTAGION_PASSWORD": PASSWORD}
    settings |= {"CONTAGION_PROXIES": "1"}
    with dashboard(tmp_path_factory.mktemp("deployed") / "home", **settings) as started:
        yield started


@pytest.mark.xdist_group("deployment")
def test_a_reader_signs_in_and_works_behind_nginx_and_through_the_death_of_a_worker(server, reader_of, tmp_path):
    with nginx(tmp_path, server, PROXY) as port:
        url = f"https://{NAME}:{port}/contagion"
        reader = reader_of(replace(server, url=url), ignore_https_errors=True)
        page = reader.page
        page.goto(f"{url}/?from=2008Q1&to=2008Q4&networks=10&shock=0.02")
        reader.type_in("Password", "a guess")
        page.get_by_text("That is not the password.").wait_for()
        assert reader.serious_violations() == []
        reader.type_in("Password", PASSWORD)
        page.wait_for_selector(".headline")
        reader.settle(shock=0.02)
        flags = [(each["httpOnly"], each["secure"], each["sameSite"]) for each in reader.context.cookies()]
        assert flags == [(True, True, "Lax")] * 2

        page.get_by_role("slider", name="Recovery rate").press("Home")
        reader.settle(recovery=0)
        right = right_losses(networks=10, shock=0.02, recovery=0)
        assert reader.traces("loss-by-quarter")["Cyclic DebtRank"]["y"] == right
        _, content = reader.download(page.locator("[data-file='drawn/loss-by-quarter.csv']"))
        rows = csv.DictReader(content.decode("utf-8-sig").splitlines())
        assert [float(row["loss"]) for row in rows if row["model"] == "cDR"] == right

        with killed_between_history_and_sweep(server, networks=10, shock=0.02, recovery=0.7):
            page.evaluate("lab.set({recovery: '0.7'})")
        reader.settle(recovery=0.7)
        right = right_losses(networks=10, shock=0.02, recovery=0.7)
        assert reader.traces("loss-by-quarter")["Cyclic DebtRank"]["y"] == right
        assert page.locator("#trouble").inner_text() == ""

        reader.visit("Data")
        page.get_by_role("heading", name="Can I trust the inputs?").wait_for()
        reader.settle(recovery=0.7)
        assert page.url.startswith(f"{url}/data?")
        addresses = page.eval_on_selector_all("a[href^='/']", "links => links.map(link => link.href)")
        assert {address[: len(url) + 1] for address in addresses} == {f"{url}/"}

        cookies = reader.context.cookies()
        reader.context.clear_cookies(name="contagion_signed_in")
        page.evaluate("lab.refresh()")
        page.get_by_text("You are not signed in. Reload the page to sign in.").wait_for()
        reader.context.add_cookies(cookies)
        page.evaluate("lab.refresh()")
        reader.settle()
        assert page.locator("#trouble").inner_text() == ""
        page.close()
    # The browser reports as errors the requests that this test has made fail, and there must be no others.
    # Dash logs each a second time, and after a 401 trips over the body that it has already read.
    others = [each for each in reader.complaints if not re.search("Callback error updating|stream already read", each)]
    assert {re.sub(r".*status of (\d+).*", r"\1", each) for each in others} == {"401", "502"}
    reader.complaints.clear()


@pytest.mark.xdist_group("deployment")
def test_an_upload_through_nginx_is_charted_and_comes_back_to_its_owner_alone(server, reader_of, tmp_path):
    sheets = "bank_name,quarter,total_assets,equity,interbank_assets,interbank_liabilities,remark\n" + "".join(
        f"Bank {number},2020Q4,1100,50,100,100,{'x' * 30_000}\n" for number in range(40)
    )
    assert len(sheets) > 2**20  # nginx's own limit, which the manual lifts
    with nginx(tmp_path, server, PROXY) as port:
        url = f"https://{NAME}:{port}/contagion"
        reader = reader_of(replace(server, url=url), ignore_https_errors=True)
        page = reader.page
        page.goto(f"{url}/data?from=2015Q4&networks=2&top=4")
        reader.type_in("Password", PASSWORD)
        with page.expect_file_chooser() as chooser:
            page.get_by_role("button", name="Choose files", exact=True).click()
        chooser.value.set_files({"name": "ours.csv", "mimeType": "text/csv", "buffer": sheets.encode()})
        page.get_by_role("button", name="Save and show the charts").click()
        page.wait_for_selector("#loss-by-quarter-card")
        first_round, *_ = reader.settle().traces("loss-by-quarter").values()
        assert first_round["x"] == [pytest.approx(0.01 * 1000 / 50)]
        assert page.url.startswith(f"{url}/?")
        cookies = {each["name"]: (each["httpOnly"], each["secure"]) for each in reader.context.cookies()}
        assert {"contagion_signed_in", "contagion_owner"} <= set(cookies)
        assert set(cookies.values()) == {(True, True)}

        link = page.locator("[data-file='drawn/loss-by-quarter.csv']")
        name, content = reader.download(link)
        assert name.startswith("ours-")
        assert {row["banks"] for row in csv.DictReader(content.decode("utf-8-sig").splitlines())} == {"4"}
        with script(tmp_path) as client:
            address = f"https://127.0.0.1:{port}/contagion/dataset/balance-sheets.csv"
            assert "Bank 0" not in client.get(address, params=reader.query).text
            client.cookies.update({each["name"]: each["value"] for each in reader.context.cookies()})
            assert "Bank 0" in client.get(address, params=reader.query).text
        page.close()
    assert [each for each in reader.complaints if "status of 401" not in each] == []  # 401 is the sign-in page's
    reader.complaints.clear()


@pytest.mark.xdist_group("deployment")
def test_the_manuals_single_sign_on_lets_through_only_those_whom_the_provider_knows(server, tmp_path):
    provider = free_port()
    stand_in = f"""server {{
        listen 127.0.0.1:{provider};
        location /oauth2/auth {{ if ($cookie_known) {{ return 202; }} return 401; }}
        location /oauth2/sign_in {{ return 200 "Sign in, and return to $http_x_auth_request_redirect"; }}
    }}"""
    guarded = PROXY.rstrip().removesuffix("}") + SINGLE_SIGN_ON.replace("4180", str(provider)) + "}"
    with nginx(tmp_path, server, guarded + stand_in) as port, script(tmp_path) as client:
        address = f"https://127.0.0.1:{port}/contagion/template.csv"
        stranger = client.get(address)
        assert (stranger.status_code, stranger.text) == (403, "Sign in, and return to /contagion/template.csv")
        assert "total_assets" in client.get(address, headers={"Cookie": "known=1"}).text
