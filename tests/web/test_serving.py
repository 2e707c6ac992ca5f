"""The ways of starting the dashboard, as real processes."""

import ctypes
import fcntl
import os
import re
import select
import socket
import subprocess
import sys
import zipfile
from concurrent.futures import ThreadPoolExecutor

import httpx
import psutil
import pytest

from tests.panels import sheets
from tests.servers import ROOT, free_port, running, wait_until
from tests.web.workers import NUMBERS, SHEETS, lay_out, right_losses, served_losses

FOREIGN = {"Host": "other.example"}


def client_of(server):
    return httpx.Client(base_url=server.url, trust_env=False, timeout=90)


def test_python_app_py_stays_on_loopback_without_debugging_and_refuses_within_2_gb(home, tmp_path):
    sheets(2001, ["2020Q1"]).to_csv(tmp_path / "many.csv", index=False)
    port = free_port()
    variables = {"PORT": str(port), "HOST": "127.0.0.2", "DASH_DEBUG": "true", "FLASK_DEBUG": "1"}
    variables |= {"CONTAGION_DATA": str(tmp_path / "many.csv"), "CONTAGION_THREADS": "2", "OPENBLAS_NUM_THREADS": "1"}
    capped = ["sh", "-c", 'ulimit -d 2000000 && exec "$0" app.py', sys.executable]
    with running(capped, home, port, **variables) as server, client_of(server) as client:
        listening = {each.laddr for each in psutil.Process(server.process.pid).net_connections()}
        assert listening == {("127.0.0.1", port)}
        assert '"ui":false' in client.get("/").text
        assert client.get("/", headers=FOREIGN).status_code == 400
        assert "limit of 2,000" in client.get(NUMBERS, params={"top": "all"}).text
        assert "times the limit" in client.get(NUMBERS, params={"top": 2000, "networks": 10_000}).text
    assert server.process.returncode == 0


def openings(path):
    """A file that can be read once `path` has been opened. A waiting writer opens its lock too briefly to be seen."""
    libc, in_open = ctypes.CDLL(None), 0x20
    watcher = libc.inotify_init()
    assert libc.inotify_add_watch(watcher, bytes(path), in_open) >= 0
    return os.fdopen(watcher, "rb")


def test_gunicorn_replaces_a_worker_killed_during_an_upload_and_no_dataset_is_lost(home):
    port = free_port()
    command = [sys.executable, "-m", "gunicorn", "--preload", "--bind", f"127.0.0.1:{port}", "app:server"]
    with running(command, home, port) as server, client_of(server) as client, ThreadPoolExecutor(1) as pool:

        def upload(table):
            return client.post("/uploads", files={"balance_sheets": ("banks.csv", table.to_csv(index=False))})

        def the_worker():
            client.get("/healthz", headers={"Connection": "close"})
            (worker,) = psutil.Process(server.process.pid).children()
            return worker

        def kill(worker):
            worker.kill()
            wait_until(lambda: not worker.is_running())

        assert client.get("/", headers=FOREIGN).status_code == 400
        client.get("/")
        kept, revised = upload(SHEETS).json()["dataset"], SHEETS.assign(equity=2 * SHEETS["equity"])
        lock = home / "datasets" / ".lock"

        worker = the_worker()  # killed with half of the file received
        with socket.create_connection(("127.0.0.1", port), timeout=60) as half:
            head = "Host: localhost\r\nContent-Length: 999\r\nContent-Type: multipart/form-data; boundary=x"
            half.sendall(f"POST /uploads HTTP/1.1\r\n{head}\r\n\r\n--x\r\n".encode())
            wait_until(lambda: half.getsockname() in [each.raddr for each in worker.net_connections()])
            kill(worker)

        worker = the_worker()  # and killed as it is about to store it
        with lock.open() as held, openings(lock) as opened:
            fcntl.flock(held, fcntl.LOCK_EX)
            storing = pool.submit(upload, revised)
            assert select.select([opened], [], [], 60)[0]
            kill(worker)
        with pytest.raises(httpx.TransportError):
            storing.result()

        assert {path.name for path in lock.parent.iterdir()} == {".lock", kept}
        assert served_losses(client, dataset=kept) == pytest.approx(right_losses())
        assert upload(revised).json()["already_stored"] is False
    assert "Using worker: gthread" in server.log.read_text()


def test_the_wheel_serves_its_own_pages_assets_and_templates(home, tmp_path):
    build = [sys.executable, "-m", "hatchling", "build", "--target", "wheel", "--directory", tmp_path]
    subprocess.run(build, cwd=ROOT, check=True, capture_output=True)
    installed, port = tmp_path / "installed", free_port()
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(installed)
    assert [path.name for path in installed.iterdir() if path.suffix != ".dist-info"] == ["contagion"]
    for folder, packed in {"contagion": "", "pages": "_site/pages", "assets": "_site/assets"}.items():
        for path in (ROOT / folder).rglob("*.*"):
            if "__pycache__" not in path.parts:
                assert (installed / "contagion" / packed / path.relative_to(ROOT / folder)).is_file()
    (installed / "contagion/_site/assets/proof.css").write_text("/* not from the checkout */")

    command = [sys.executable, "-P", "-m", "contagion", "serve", "--port", port]
    with running(command, home, port, PYTHONPATH=str(installed)) as server, client_of(server) as client:
        assets = re.findall(r'"(/assets/[^"]*)"', client.get("/").text)
        assert any("proof.css" in address for address in assets)
        assert {client.get(address).status_code for address in assets} == {200}
        assert "How much does contagion add?" in lay_out(client, "/", "").text
        assert "total_assets" in client.get("/template.csv").text


def test_the_manual_lists_every_setting():
    def named(text):
        return set(re.findall(r"CONTAGION_[A-Z_]+", text))

    rows = re.findall(r"^\| `(CONTAGION_\w+)` \|", (ROOT / "docs" / "deployment.md").read_text(), re.MULTILINE)
    assert (
        set(rows) == named((ROOT / "contagion/settings.py").read_text()) >= named((ROOT / "compose.yaml").read_text())
    )
