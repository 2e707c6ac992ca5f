"""Keys made from content, and a cache in memory that is bounded in bytes."""

import hashlib
import math
import threading
from contextlib import suppress
from dataclasses import fields, is_dataclass
from functools import cache, partial
from pathlib import Path
from types import FunctionType
from typing import Any, Protocol

import numpy as np
from cachetools import LRUCache

_LAYERS = ("engine", "compute", "analysis")
_ENTRY_BYTES = 400  # for its key, and its place in the cache


class Cache(Protocol):
    """What `analysis` needs of a cache. Flask-Caching's fits."""

    def get(self, key: str, /) -> Any: ...

    def set(self, key: str, value: Any, /) -> object: ...


class MemoryCache:
    """Keeps the most recently used values, up to `capacity` bytes and `most` entries. Threads can share it."""

    def __init__(self, capacity: int, most: float = math.inf) -> None:
        least = capacity / most
        self._entries: LRUCache[str, Any] = LRUCache(
            capacity, lambda value: max(least, _ENTRY_BYTES + _bytes_of(value))
        )
        self._lock = threading.Lock()

    @property
    def size(self) -> int:
        return int(self._entries.currsize)

    def get(self, key: str, /) -> Any:
        with self._lock:
            return self._entries.get(key)

    def set(self, key: str, value: Any, /) -> None:
        with self._lock, suppress(ValueError):  # a value larger than the whole cache is not kept
            self._entries[key] = value

    def clear(self) -> None:
        with self._lock:
            self._entries.clear()


def fingerprint(*parts: Any) -> str:
    """A key for `parts` under this version of the code: arrays, dataclasses, functions and plain values."""
    digest = hashlib.sha256(_code_version())
    _feed(digest, parts)
    return digest.hexdigest()


def _feed(digest: "hashlib._Hash", part: Any) -> None:
    if isinstance(part, np.ndarray) and not part.dtype.hasobject:
        digest.update(f"<{part.dtype.str}{part.shape}>".encode())
        digest.update(np.ascontiguousarray(part).data)
    elif part is None or isinstance(part, str | int | float):
        digest.update(f"<{part!r}>".encode())
    elif isinstance(part, tuple | list):
        digest.update(f"<{len(part)} parts>".encode())
        for item in part:
            _feed(digest, item)
    elif isinstance(part, partial):
        _feed(digest, (part.func, part.args, sorted(part.keywords.items())))
    elif isinstance(part, FunctionType) and "<" not in part.__qualname__:  # a closure's name hides its content
        _feed(digest, (part.__module__, part.__qualname__))
    elif is_dataclass(part):
        _feed(digest, [type(part).__name__, *(getattr(part, item.name) for item in fields(part))])
    else:
        raise TypeError(f"A {type(part).__name__} cannot be part of a cache key.")


@cache
def _code_version() -> bytes:
    """A hash of the code that makes results, so that no release reads another's."""
    package = Path(__file__).parents[1]
    sources = sorted(path for layer in _LAYERS for path in (package / layer).rglob("*.py"))
    return hashlib.sha256(b"".join(path.read_bytes() for path in sources)).digest()


def _bytes_of(value: Any) -> int:
    """Roughly, and on the high side for small things."""
    if value is None or isinstance(value, float | int):
        return 60
    if isinstance(value, np.ndarray):
        return 200 + value.nbytes
    if isinstance(value, str | bytes):
        return 60 + len(value)
    if isinstance(value, dict):
        return 200 + sum(100 + _bytes_of(item) for item in value.values())
    if is_dataclass(value):
        return _bytes_of(vars(value))
    return 200 + sum(map(_bytes_of, value)) if isinstance(value, tuple | list) else 60
