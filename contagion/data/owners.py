"""Who asks for a stored dataset. A person is known by random tokens, of which only the hashes are stored."""

import hashlib
import json
import secrets
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path

from contagion.data import durable


@dataclass(frozen=True)
class Visitor:
    """The holder of `tokens`, under the first of which new datasets are stored. An operator may act for any owner."""

    tokens: tuple[str, ...] = field(default=(), repr=False)
    operator: bool = False

    @property
    def hashes(self) -> tuple[str, ...]:
        return tuple(map(token_hash, self.tokens))

    def owns(self, owner: str | None) -> bool:
        """`owner` is a dataset's hash, or None for a public dataset, which is nobody's."""
        return owner is not None and (self.operator or owner in self.hashes)

    def sees(self, owner: str | None) -> bool:
        return owner is None or self.owns(owner)


OPERATOR = Visitor(operator=True)

# A single token stands for its holder, and None for the public.
Who = Visitor | str | None


def visitor(who: Who) -> Visitor:
    return who if isinstance(who, Visitor) else Visitor((who,) if who else ())


def token_hash(token: str) -> str:
    return hashlib.sha256(token.encode(errors="surrogatepass")).hexdigest()


def new_token() -> str:
    return secrets.token_urlsafe(32)


def read_replaced(path: Path) -> Mapping[str, str]:
    """The hash of each token that was replaced, with that of the token which has its datasets now.

    Raises OSError or ValueError if the file is damaged.
    """
    try:
        return _parse_replaced(durable.patiently(path.read_bytes))
    except FileNotFoundError:
        return {}


def record_replacement(path: Path, old: Collection[str], new: str) -> None:
    """One write revokes the hashes `old` and passes their datasets to `new`, however many these are."""
    replaced = read_replaced(path)
    valid = set(old) - replaced.keys()  # a revoked token cannot take its datasets back
    entries = {key: new if heir in valid else heir for key, heir in replaced.items()} | dict.fromkeys(valid, new)
    durable.write_file(path, json.dumps(entries, indent=1).encode() + b"\n")


@lru_cache(maxsize=1)
def _parse_replaced(content: bytes) -> Mapping[str, str]:
    if not isinstance(entries := json.loads(content), dict):
        raise ValueError("not a table of hashes")
    return entries
