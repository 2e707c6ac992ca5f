"""Results shared between workers through Flask-Caching. A cache that fails is a cache that misses."""

import hashlib
import hmac
import logging
import os
import pickle
import secrets
import threading
import time
from contextlib import suppress
from pathlib import Path
from typing import Any

import flask_caching
from flask import Flask
from flask_caching.backends.base import BaseCache

from contagion import limits, settings
from contagion.compute.cache import MemoryCache
from contagion.data.durable import patiently
from contagion.errors import InputError

_MEMORY_BYTES = 40 * limits.MEGABYTE
_BLOCK_BYTES = 4096  # the least that a file takes on disk
_SIGNATURE_BYTES = 32
_REDIS_TIMEOUT_SECONDS = 0.5
_REDIS_KEEP_SECONDS = 7 * 24 * 3600  # so that a Redis with no limit of its own does not grow for ever

_log = logging.getLogger(__name__)


class BoundedFileCache(BaseCache):
    """A back end for Flask-Caching on disk, limited in bytes. The oldest entries go first.

    The library's own counts files instead, and tries a locked one for ten seconds, longer than computing takes.
    """

    def __init__(self, folder: Path, capacity: int) -> None:
        super().__init__(default_timeout=0)
        self._folder, self._capacity = folder, capacity
        self._pruning = threading.Lock()
        self._unmeasured = capacity  # so that the first write measures what earlier runs left
        self._make_folder()

    @classmethod
    def factory(cls, app: Flask, config: dict[str, Any], args: list[Any], kwargs: dict[str, Any]) -> "BoundedFileCache":
        return cls(config["CACHE_DIR"], config["CACHE_BYTES"])

    def get(self, key: str) -> bytes | None:
        with suppress(FileNotFoundError):
            return patiently(self._path(key).read_bytes)
        return None

    def set(self, key: str, value: Any, timeout: Any = None) -> bool:
        if len(value) + _BLOCK_BYTES > self._capacity / 10:
            return True  # it would push out too much else
        stored = self._write(self._path(key), value)
        self._unmeasured += len(value) + _BLOCK_BYTES
        # Measuring the folder is slow, so each worker does it after writing a twentieth of the capacity.
        if (not stored or self._unmeasured > self._capacity / 20) and self._pruning.acquire(blocking=False):
            try:
                self._unmeasured = 0
                self._keep_within(0.8 * self._capacity)
            finally:
                self._pruning.release()
        return stored

    def clear(self) -> bool:
        self._make_folder()
        self._keep_within(0)
        return True

    def _path(self, key: str) -> Path:
        return self._folder / hashlib.sha256(key.encode()).hexdigest()

    def _write(self, path: Path, entry: bytes) -> bool:
        """In one step, so that no other worker reads half of it."""
        if not self._folder.is_dir():
            self._make_folder()
        draft = path.with_suffix(f".{secrets.token_hex(4)}")
        try:
            draft.touch(0o600)
            draft.write_bytes(entry)
            patiently(lambda: draft.replace(path))
        except OSError:
            _discard(draft)
            return False
        return True

    def _make_folder(self) -> None:
        """Results are as confidential as the balance sheets."""
        self._folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        self._folder.chmod(0o700)

    def _keep_within(self, size: float) -> None:
        entries = []
        for entry in os.scandir(self._folder):
            with suppress(FileNotFoundError):
                status = entry.stat()
                entries.append((status.st_mtime, status.st_size + _BLOCK_BYTES, entry.path))
        for _, taken, path in sorted(entries, reverse=True):
            size -= taken
            if size < 0:
                _discard(Path(path))


def _discard(path: Path) -> None:
    """Windows keeps a file that another process has open. A later pruning takes it."""
    with suppress(FileNotFoundError, PermissionError):
        path.unlink()


class _Verbatim:
    """Keeps Redis's back end from unpickling an entry before its signature has been checked."""

    def dumps(self, entry: bytes | None) -> bytes | None:
        return entry

    loads = dumps


class SharedCache:
    """What every worker sees. An entry is signed together with its key, so a damaged or foreign one is a miss.

    After a fault the back end is left alone for a while, so that a dead server slows nobody.
    """

    REST_SECONDS = 5.0

    def __init__(self, server: Flask, secret: bytes) -> None:
        self._server, self._config = server, _configuration()
        self._signing_key = hmac.digest(secret, b"cache", "sha256")
        self._backend: Any = None
        self._resting_until = {"get": 0.0, "set": 0.0}  # a full disk can still be read

    def get(self, key: str, /) -> Any:
        entry = self._attempt("get", key) or b""
        signature, pickled = entry[:_SIGNATURE_BYTES], entry[_SIGNATURE_BYTES:]
        if hmac.compare_digest(signature, self._sign(key, pickled)):
            with suppress(Exception):  # another version of a library may have pickled it
                return pickle.loads(pickled)  # noqa: S301 - signed by this dashboard
        return None

    def set(self, key: str, value: Any, /) -> None:
        pickled = pickle.dumps(value, pickle.HIGHEST_PROTOCOL)
        self._attempt("set", key, self._sign(key, pickled) + pickled)

    def clear(self) -> bool:
        """Delete every entry. False if the back end failed, so that some may be left."""
        try:
            self._backend = self._backend or self._connect()
            self._backend.clear()
        except Exception as error:  # noqa: BLE001 - each back end has errors of its own
            _log.warning("The cache could not be cleared (%s), so it may hold deleted figures.", type(error).__name__)
            return False
        return True

    def _sign(self, key: str, pickled: bytes) -> bytes:
        return hmac.digest(hmac.digest(self._signing_key, key.encode(), "sha256"), pickled, "sha256")

    def _attempt(self, method: str, *arguments: Any) -> Any:
        if time.monotonic() < self._resting_until[method]:
            return None
        try:
            self._backend = self._backend or self._connect()
            if (answer := getattr(self._backend, method)(*arguments)) is not False:
                return answer
            cause = "a write was refused"
        except Exception as error:  # noqa: BLE001 - each back end has errors of its own
            cause = type(error).__name__
        _log.warning("The cache failed (%s), so results are being computed afresh.", cause)
        self._resting_until[method] = time.monotonic() + self.REST_SECONDS
        return None

    def _connect(self) -> Any:
        backend: Any = flask_caching.Cache(self._server, config=self._config, with_jinja2_ext=False).cache
        backend.serializer = _Verbatim()
        return backend


def _configuration() -> dict[str, Any]:
    """Flask-Caching's settings. A mistake in them stops the start, where a server that is down does not."""
    if not (url := settings.redis_url()):
        return {
            "CACHE_TYPE": f"{__name__}.{BoundedFileCache.__name__}",
            "CACHE_DIR": settings.home() / "cache",
            "CACHE_BYTES": settings.cache_bytes(),
        }
    try:
        import redis

        client = redis.from_url(
            url, socket_timeout=_REDIS_TIMEOUT_SECONDS, socket_connect_timeout=_REDIS_TIMEOUT_SECONDS
        )
    except ImportError:
        raise InputError("CONTAGION_REDIS_URL needs Redis's client. Run: pip install redis") from None
    except ValueError:
        raise InputError("CONTAGION_REDIS_URL is not an address such as redis://cache.example.org:6379/0.") from None
    return {
        "CACHE_TYPE": "RedisCache",
        "CACHE_REDIS_HOST": client,
        "CACHE_KEY_PREFIX": "contagion:",
        "CACHE_DEFAULT_TIMEOUT": _REDIS_KEEP_SECONDS,
    }


class ResultCache:
    """This worker's memory in front of the shared cache. Keys are hashes of content, so nothing goes stale."""

    def __init__(self, shared: SharedCache) -> None:
        self._shared = shared
        self._memory = MemoryCache(_MEMORY_BYTES)

    def get(self, key: str, /) -> Any:
        if (value := self._memory.get(key)) is None and (value := self._shared.get(key)) is not None:
            self._memory.set(key, value)
        return value

    def set(self, key: str, value: Any, /) -> None:
        self._memory.set(key, value)
        self._shared.set(key, value)

    def clear(self) -> None:
        """Other workers keep what is in their memory, where nobody can ask for it without the same figures."""
        self._memory.clear()
        self._shared.clear()
