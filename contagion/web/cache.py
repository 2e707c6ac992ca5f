"""Results shared between workers through Flask-Caching. A cache that fails is a cache that misses."""

import logging
import os
import threading
import time
from contextlib import suppress
from pathlib import Path
from typing import Any

import flask_caching
from flask import Flask
from flask_caching.backends.filesystemcache import FileSystemCache

from contagion import limits, settings
from contagion.analysis.cache import MemoryCache

_MEMORY_BYTES = 40 * limits.MEGABYTE
_BLOCK_BYTES = 4096  # the least that a file takes on disk

_log = logging.getLogger(__name__)


class BoundedFileCache(FileSystemCache):
    """Flask-Caching's cache on disk, limited in bytes rather than files. The oldest entries go first."""

    def __init__(self, folder: Path, capacity: int) -> None:
        self._folder, self._capacity = folder, capacity
        self._pruning = threading.Lock()
        self._unmeasured = capacity  # so that the first write measures what earlier runs left
        self._make_folder()
        super().__init__(str(folder), threshold=0, default_timeout=0)

    @classmethod
    def factory(cls, app: Flask, config: dict[str, Any], args: list[Any], kwargs: dict[str, Any]) -> "BoundedFileCache":
        return cls(config["CACHE_DIR"], config["CACHE_BYTES"])

    def set(self, key: str, value: Any, timeout: Any = None, mgmt_element: bool = False) -> bool:
        if not self._folder.is_dir():
            self._make_folder()
        stored = super().set(key, value, timeout)
        with suppress(OSError):
            self._unmeasured += Path(self._get_filename(key)).stat().st_size + _BLOCK_BYTES
        # Measuring the folder is slow, so each worker does it after writing a twentieth of the capacity.
        if (not stored or self._unmeasured > self._capacity / 20) and self._pruning.acquire(blocking=False):
            try:
                self._unmeasured = 0
                self._keep_within(0.8 * self._capacity)
            finally:
                self._pruning.release()
        return stored

    def _make_folder(self) -> None:
        """Entries are pickles, so nobody else may write here."""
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
                Path(path).unlink(missing_ok=True)


class SharedCache:
    """What every worker sees. After a fault it is left alone for a while, so that a dead server slows nobody."""

    _REST_SECONDS = 5

    def __init__(self, server: Flask) -> None:
        self._server = server
        self._backend: Any = None
        self._resting_until = 0.0

    def get(self, key: str, /) -> Any:
        return self._attempt("get", key)

    def set(self, key: str, value: Any, /) -> None:
        self._attempt("set", key, value)

    def _attempt(self, method: str, *arguments: Any) -> Any:
        if time.monotonic() < self._resting_until:
            return None
        try:
            self._backend = self._backend or self._connect()
            return getattr(self._backend, method)(*arguments)
        except Exception as error:  # noqa: BLE001 - a damaged pickle can raise anything
            _log.warning("The cache failed (%s), so results are being computed afresh.", type(error).__name__)
            self._resting_until = time.monotonic() + self._REST_SECONDS
            return None

    def _connect(self) -> Any:
        config = {
            "CACHE_TYPE": f"{__name__}.{BoundedFileCache.__name__}",
            "CACHE_DIR": settings.home() / "cache",
            "CACHE_BYTES": settings.cache_bytes(),
        }
        return flask_caching.Cache(self._server, config=config, with_jinja2_ext=False).cache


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
