"""Whatever happens to the shared cache, on disk or in a real Redis, the numbers are right."""

import errno
import pickle
import shutil
import signal
import struct
import subprocess
import time
from contextlib import contextmanager
from pathlib import Path

import pytest
import redis
from flask import Flask

from contagion.compute.ensemble import Ensemble
from contagion.web.cache import ResultCache, SharedCache
from tests.servers import free_port
from tests.web.workers import right_losses, served_losses, worker

SECRET = b"s" * 32


@pytest.fixture
def computes(monkeypatch):
    """Checks what a worker with an empty memory serves, and says whether it had to compute it."""
    right, blocks, networks = right_losses(), [], Ensemble.networks
    monkeypatch.setattr(
        Ensemble, "networks", lambda ensemble, block: (blocks.append(block), networks(ensemble, block))[1]
    )
    monkeypatch.setattr(ResultCache, "get", lambda self, key: self._shared.get(key))
    monkeypatch.setattr(SharedCache, "REST_SECONDS", 0)

    def ask(client):
        blocks.clear()
        assert served_losses(client) == right
        return bool(blocks)

    return ask


class Trap:
    """Makes a file if it is ever unpickled."""

    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return Path.touch, (self.path,)


def test_a_damaged_or_deleted_cache_is_computed_afresh_and_heals(home, computes):
    client = worker()
    assert computes(client)
    assert not computes(worker())
    files = sorted((home / "cache").iterdir())
    entries = [file.read_bytes() for file in files]
    loss = struct.pack("d", right_losses()[0])
    assert any(loss in entry for entry in entries)
    damages = {
        "emptied": [b""] * len(files),
        "cut short": [entry[:-9] for entry in entries],
        "one figure changed": [entry.replace(loss, struct.pack("d", 0.5)) for entry in entries],
        "swapped": entries[1:] + entries[:1],
        "foreign": [bytes(padding) + pickle.dumps(Trap(home / "sprung")) for padding in (4, *[36] * len(files[1:]))],
    }
    for name, damaged in damages.items():
        for file, entry in zip(files, damaged, strict=True):
            file.write_bytes(entry)
        assert (computes(client), computes(client)) == (True, False), name
    assert not (home / "sprung").exists()
    shutil.rmtree(home / "cache")
    assert (computes(client), computes(client)) == (True, False)
    assert (home / "cache").stat().st_mode & 0o777 == 0o700


def test_another_secret_reads_nothing():
    SharedCache(Flask(__name__), SECRET).set("key", 1)
    assert SharedCache(Flask(__name__), SECRET).get("key") == 1
    assert SharedCache(Flask(__name__), b"t" * 32).get("key") is None


def test_a_full_disk_computes_leaves_no_drafts_and_recovers(home, computes, monkeypatch, caplog):
    def no_room(path, entry, write=Path.write_bytes):
        write(path, entry[:50])
        raise OSError(errno.ENOSPC, "No space left on device")

    client = worker()
    with monkeypatch.context() as full:
        full.setattr(Path, "write_bytes", no_room)
        assert (computes(client), computes(client)) == (True, True)
        assert list((home / "cache").iterdir()) == []
    assert "The cache failed" in caplog.text
    assert (computes(client), computes(client)) == (True, False)


def test_workers_keep_the_disk_within_its_bytes_and_the_newest_entries(home, monkeypatch):
    monkeypatch.setenv("CONTAGION_CACHE_MB", "1")
    caches = [SharedCache(Flask(__name__), SECRET) for _ in range(2)]
    for number in range(150):
        caches[number % 2].set(str(number), bytes([10, 30_000, 90_000, 2_000_000, 500][number % 5]))
        assert sum(512 * file.stat().st_blocks for file in (home / "cache").glob("*")) <= 1_000_000
    assert (caches[0].get("0"), caches[0].get("149")) == (None, bytes(500))


@contextmanager
def redis_server(port, folder):
    if not shutil.which("redis-server"):
        pytest.skip("redis-server is not installed")
    command = ["redis-server", "--bind", "127.0.0.1", "--port", str(port), "--save", "", "--dir", folder]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as process:
        try:
            assert any(b"Ready to accept" in line for line in process.stdout)
            with redis.Redis("127.0.0.1", port) as client:
                yield process, client
        finally:
            process.kill()


@pytest.fixture
def redis_port(monkeypatch):
    port = free_port()
    monkeypatch.setenv("CONTAGION_REDIS_URL", f"redis://:hunter2@127.0.0.1:{port}/0")
    return port


def test_replicas_share_redis_and_outlive_it(redis_port, tmp_path, computes, monkeypatch, caplog):
    monkeypatch.setenv("CONTAGION_SECRET", SECRET.decode())
    first = worker()
    assert computes(first)  # it starts although Redis has not
    monkeypatch.setenv("CONTAGION_HOME", str(tmp_path / "replica"))
    second = worker()
    for _ in range(2):
        with redis_server(redis_port, tmp_path) as (_, server):
            server.config_set("requirepass", "hunter2")
            assert (computes(first), computes(second)) == (True, False)
            for key in server.scan_iter():
                assert server.ttl(key) > 0
                server.set(key, b"!" + pickle.dumps(Trap(tmp_path / "sprung")))
            assert (computes(second), computes(first)) == (True, False)
        assert (computes(first), computes(second)) == (True, True)
    assert not list(tmp_path.rglob("cache")) + list(tmp_path.glob("sprung"))
    assert "The cache failed (ConnectionError)" in caplog.text
    assert "hunter2" not in caplog.text


def test_a_redis_that_hangs_is_left_alone_for_a_while(redis_port, tmp_path, monkeypatch, caplog):
    with redis_server(redis_port, tmp_path) as (process, server):
        server.config_set("requirepass", "hunter2")
        shared = SharedCache(Flask(__name__), SECRET)
        shared.set("key", 1)
        process.send_signal(signal.SIGSTOP)
        assert [shared.get("key") for _ in range(20)] == [None] * 20
        assert caplog.text.count("The cache failed (TimeoutError)") == 1
        process.send_signal(signal.SIGCONT)
        monkeypatch.setattr(time, "monotonic", lambda now=time.monotonic: now() + SharedCache.REST_SECONDS)
        assert shared.get("key") == 1


def test_clearing_redis_takes_the_results_and_nobody_elses_keys(redis_port, tmp_path):
    with redis_server(redis_port, tmp_path) as (_, server):
        server.config_set("requirepass", "hunter2")
        server.set("another program's", 1)
        (shared := SharedCache(Flask(__name__), SECRET)).set("a result", 1)
        assert (server.dbsize(), shared.clear(), server.keys()) == (2, True, [b"another program's"])
    assert not shared.clear()
