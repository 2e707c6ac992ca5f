"""The dashboard as a process of its own, on a loopback port."""

import os
import socket
import subprocess
import sys
import time
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import httpx

ROOT = Path(__file__).resolve().parents[1]

_NO_PUBLISHERS = {"CONTAGION_FDIC_URL": "nowhere", "CONTAGION_EBA_URL": "nowhere"}


@dataclass
class Server:
    url: str
    home: Path
    process: subprocess.Popen
    log: Path


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


@contextmanager
def running(command, home, port, health="/healthz", **environment):
    """Runs `command` until the block ends, once it answers on `port`."""
    home.mkdir(parents=True, exist_ok=True)
    log = home.with_name(f"{home.name}-{port}.log")
    with log.open("w") as output:
        variables = os.environ | _NO_PUBLISHERS | {"CONTAGION_HOME": str(home)} | environment
        process = subprocess.Popen(list(map(str, command)), env=variables, cwd=ROOT, stdout=output, stderr=output)
    try:
        url = f"http://127.0.0.1:{port}"
        deadline = time.monotonic() + 90
        while not _answers(url + health):
            assert process.poll() is None, log.read_text()
            assert time.monotonic() < deadline, log.read_text()
            time.sleep(0.05)
        yield Server(url, home, process, log)
    finally:
        process.terminate()
        process.wait(30)


def dashboard(home, *files, **environment):
    """`contagion serve`, with `files` as its `--data`."""
    port = free_port()
    data = [argument for file in files for argument in ("--data", file)]
    return running([sys.executable, "-m", "contagion", "serve", "--port", port, *data], home, port, **environment)


def wait_until(condition):
    deadline = time.monotonic() + 90
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def _answers(url):
    try:
        return httpx.get(url, trust_env=False).status_code == 200
    except httpx.TransportError:
        return False
