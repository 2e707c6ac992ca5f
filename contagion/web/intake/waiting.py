"""What waits on the server between two callbacks: an upload that is not saved yet, or a download's progress.

Each tab has a folder under `waiting/`, which every worker sees. Its name is a hash of a cookie that no link passes on,
so only that browser reaches it. A folder goes an hour after it was last used.
"""

import hashlib
import json
import os
import secrets
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from shutil import rmtree
from typing import Any, Self

from filelock import FileLock
from flask import Response, after_this_request, g, request

from contagion import limits, settings
from contagion.data import durable
from contagion.errors import InputError

KEEP_SECONDS = 3600
MOST_A_BROWSER = 6
MOST_BYTES = 1_000 * limits.MEGABYTE

_COOKIE = "contagion_waiting"
_SWEEP_SECONDS = 60
_SWEEPING = threading.Lock()


@dataclass(frozen=True)
class Folder:
    """One tab's place for one purpose. It exists only while it holds something."""

    path: Path

    @classmethod
    def of(cls, tab: object, purpose: str) -> Self:
        return cls(_root() / f"{_browser()}-{_hashed(f'{purpose} {tab}')}")

    def get(self, name: str) -> Any:
        with suppress(FileNotFoundError):
            content = durable.patiently((self.path / f"{name}.json").read_bytes)
            os.utime(self.path)
            return json.loads(content)
        return None

    def put(self, name: str, value: Any) -> None:
        """Does nothing once the folder is gone, so that late work cannot bring back what was discarded."""
        with _writing(), suppress(FileNotFoundError):
            durable.write_file(self.path / f"{name}.json", json.dumps(value).encode())

    def make(self) -> None:
        """A browser that has too many folders loses the one that it used longest ago."""
        with _writing():
            self.path.mkdir(mode=0o700, exist_ok=True)
            os.utime(self.path)
        browsers = self.path.parent.glob(f"{self.path.name.partition('-')[0]}-*")
        for path in sorted(browsers, key=_last_used, reverse=True)[MOST_A_BROWSER:]:
            rmtree(path, ignore_errors=True)
        if _SWEEPING.acquire(blocking=False):
            threading.Thread(target=_keep_sweeping, args=[self.path.parent], daemon=True).start()

    def add_file(self, content: bytes) -> str:
        """Gives the name under which it is kept: none that a user chose becomes a path."""
        name = secrets.token_hex(8)
        with _writing():
            (self.path / name).write_bytes(content)
        return name

    def remove(self) -> None:
        rmtree(self.path, ignore_errors=True)


@contextmanager
def locked() -> Iterator[None]:
    """Take turns with other threads and workers."""
    with _writing():
        _root().mkdir(mode=0o700, parents=True, exist_ok=True)
        with FileLock(_root() / ".lock"):
            yield


def require_room(size: int) -> None:
    """An operator's cap on datasets bounds the waiting files too, though one upload of any allowed size always fits."""
    sweep()
    quota = settings.upload_quota_bytes()
    most = MOST_BYTES if quota is None else min(MOST_BYTES, max(quota, 2 * limits.UPLOAD_BYTES + limits.MEGABYTE))
    taken = 0
    for path in _root().glob("*/*"):
        with suppress(FileNotFoundError):
            taken += path.stat().st_size
    if taken + size > most:
        raise InputError(
            f"Uploads that are not saved yet may take {most / limits.MEGABYTE:,.0f} MB on this server, and there is no "
            "room for these files. Save or discard any in your other tabs, or try again in an hour."
        )


def forget_browser() -> None:
    for path in _root().glob(f"{_browser()}-*"):
        rmtree(path, ignore_errors=True)


def sweep(root: Path | None = None) -> None:
    """Remove what has expired."""
    for path in (root or _root()).glob("*-*"):
        if time.time() - _last_used(path) > KEEP_SECONDS:
            rmtree(path, ignore_errors=True)


def _keep_sweeping(root: Path) -> None:
    """Files expire on a server that nobody visits, too."""
    while True:
        time.sleep(_SWEEP_SECONDS)
        sweep(root)


def _root() -> Path:
    return settings.home() / "waiting"


def _last_used(path: Path) -> float:
    with suppress(FileNotFoundError):
        return path.stat().st_mtime
    return 0.0


def _browser() -> str:
    if not (key := request.cookies.get(_COOKIE) or g.get(_COOKIE)):
        key = g.setdefault(_COOKIE, secrets.token_urlsafe(32))

        @after_this_request
        def give_cookie(response: Response) -> Response:
            response.set_cookie(_COOKIE, key, httponly=True, samesite="Strict", secure=request.is_secure)
            return response

    return _hashed(key)


def _hashed(text: str) -> str:
    return hashlib.sha256(text.encode(errors="replace")).hexdigest()[:32]


@contextmanager
def _writing() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(
            f"The server cannot keep your files: {error.strerror}. Nothing was stored. "
            "Tell its operator that CONTAGION_HOME must be a writable folder with room."
        ) from None
