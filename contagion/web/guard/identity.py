"""Who a browser belongs to: the owners' tokens that it holds, and whether it is the operator's own.

The cookie lists the tokens that recovery links brought, and last the browser's own, under which it uploads.
Where a request comes from decides nothing, since a proxy connects from loopback too.
"""

import hmac
from collections.abc import Iterable, Sequence

from flask import Response, current_app, g, request

from contagion import settings
from contagion.data.owners import Visitor, new_token
from contagion.data.store import Store
from contagion.errors import InputError
from contagion.web.guard.access import is_loopback

OPERATOR_ROUTE = "/my-datasets"

_OWNER_COOKIE = "contagion_owner"
_OPERATOR_COOKIE = "contagion_operator"
_REPLACED_COOKIE = "contagion_replaced"  # until the browser has been told that it lost a token
_KEEP_SECONDS = 400 * 24 * 3600  # the longest that browsers allow; each visit renews it
_MOST_TOKENS = 50  # which fit in a cookie
_SEPARATOR = "."


def owner() -> Visitor:
    """Whoever sent this request. A browser that keeps no cookies holds no token."""
    return Visitor(tokens()[::-1], is_operator_key(_cookie(_OPERATOR_COOKIE)))


def tokens() -> tuple[str, ...]:
    """Those that the browser holds, its own last."""
    return parse_tokens(_cookie(_OWNER_COOKIE))


def parse_tokens(text: str) -> tuple[str, ...]:
    return tuple(filter(None, text.split(_SEPARATOR)))[-_MOST_TOKENS:]


def give_tokens(held: Sequence[str]) -> None:
    """The last becomes the browser's own."""
    distinct = [*dict.fromkeys(token for token in held if token != held[-1]), held[-1]]
    if len(distinct) > _MOST_TOKENS:
        raise InputError(f"A browser holds at most {_MOST_TOKENS} recovery links. Replace yours first, to make it one.")
    _set_cookie(_OWNER_COOKIE, _SEPARATOR.join(distinct))


def drop_revoked(store: Store) -> None:
    """Take away the tokens that were replaced elsewhere. If the browser's own is one, it gets a new one.

    Not every request does this, since two at once would each make a token, and an upload could be left with the loser.
    """
    if revoked := store.revoked(held := tokens()):
        own = new_token() if held[-1] in revoked else held[-1]
        give_tokens([*(token for token in held if token not in revoked), own])
        _set_cookie(_REPLACED_COOKIE, "1")


def has_lost_a_token(store: Store) -> bool:
    """Whether a link that the browser held was replaced elsewhere, and `mark_told` has not been called since."""
    return bool(_cookie(_REPLACED_COOKIE) or store.revoked(tokens()))


def mark_told() -> None:
    _set_cookie(_REPLACED_COOKIE, "")


def remember_owner(response: Response) -> Response:
    """Send the cookies that this request changed. A page brings the token, before its own requests can race for one."""
    if response.mimetype == "text/html" and response.status_code == 200:
        drop_revoked(current_app.extensions["contagion"].datasets.store)
        give_tokens(tokens() or [new_token()])
        if owner().operator:
            give_operator_key()
    for name, value in g.pop("cookies", {}).items():
        seconds = _KEEP_SECONDS if value else 0
        response.set_cookie(name, value, max_age=seconds, httponly=True, samesite="Lax", secure=request.is_secure)
    return response


def recovery_path(held: Iterable[str]) -> str:
    """Browsers do not send what follows a #, so the tokens reach no proxy's log."""
    return f"/data#recover={_SEPARATOR.join(held)}"


def operator_key(secret: bytes) -> str | None:
    """What proves that someone can read this server's terminal. A server that is set up for a team has none."""
    if settings.path_prefix() or settings.proxies() or not all(map(is_loopback, settings.allowed_hosts())):
        return None
    return hmac.digest(secret, b"operator", "sha256").hex()[:32]


def is_operator_key(given: str) -> bool:
    key = current_app.config["OPERATOR_KEY"]
    return key is not None and hmac.compare_digest(given.encode(errors="replace"), key.encode())


def give_operator_key() -> None:
    _set_cookie(_OPERATOR_COOKIE, current_app.config["OPERATOR_KEY"])


def take_operator_key() -> None:
    _set_cookie(_OPERATOR_COOKIE, "")


def _cookie(name: str) -> str:
    """As the browser will have it after this request."""
    return str(g.get("cookies", {}).get(name, request.cookies.get(name, "")))


def _set_cookie(name: str, value: str) -> None:
    """An empty value deletes it."""
    g.setdefault("cookies", {})[name] = value
