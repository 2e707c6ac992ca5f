"""Who asks for a stored dataset. A person is known by random tokens, of which only the hashes are stored."""

import hashlib
import secrets
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Visitor:
    """The holder of `tokens`, under the first of which new datasets are stored. An operator may act for any owner."""

    tokens: tuple[str, ...] = field(default=(), repr=False)
    operator: bool = False

    @property
    def hashes(self) -> tuple[str, ...]:
        return tuple(hashlib.sha256(token.encode(errors="surrogatepass")).hexdigest() for token in self.tokens)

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


def new_token() -> str:
    return secrets.token_urlsafe(32)
