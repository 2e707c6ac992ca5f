"""Who a browser belongs to: the owner's tokens that it holds, and whether it is the operator's own.

Where a request comes from decides nothing, since a proxy connects from loopback too.
"""

import hmac
from collections.abc import Iterable

from flask import Response, current_app, request

from contagion import settings
from contagion.data.owners import Visitor, new_token
from contagion.errors import InputError
from contagion.web.guard.access import is_loopback

OPERATOR_ROUTE = "/my-datasets"

_OWNER_COOKIE = "contagion_owner"
_OPERATOR_COOKIE = "contagion_operator"
_KEEP_SECONDS = 400 * 24 * 3600  # the longest that browsers allow; each visit renews it
_MOST_TOKENS = 50  # which fit in a cookie
_SEPARATOR = "."


def owner() -> Visitor:
    """Whoever sent this request. A browser that keeps no cookies holds no token."""
    return Visitor(parse_tokens(request.cookies.get(_OWNER_COOKIE, "")), is_operator_key(_operator_cookie()))


def remember_owner(response: Response) -> Response:
    """Give the browser its token with the page, before any of the page's own requests can race for one."""
    if response.mimetype == "text/html" and response.status_code == 200:
        give_tokens(response, owner().tokens or [new_token()])
        if owner().operator:
            give_operator_key(response)
    return response


def parse_tokens(text: str) -> tuple[str, ...]:
    return tuple(filter(None, text.split(_SEPARATOR)))[:_MOST_TOKENS]


def give_tokens(response: Response, tokens: Iterable[str]) -> Response:
    if len(distinct := dict.fromkeys(tokens)) > _MOST_TOKENS:
        raise InputError(f"A browser holds at most {_MOST_TOKENS} recovery links. Replace yours first, to make it one.")
    return _keep(response, _OWNER_COOKIE, _SEPARATOR.join(distinct))


def recovery_path(tokens: Iterable[str]) -> str:
    """Browsers do not send what follows a #, so the tokens reach no proxy's log."""
    return f"/data#recover={_SEPARATOR.join(tokens)}"


def operator_key(secret: bytes) -> str | None:
    """What proves that someone can read this server's terminal. A server that is set up for a team has none."""
    if settings.path_prefix() or settings.proxies() or not all(map(is_loopback, settings.allowed_hosts())):
        return None
    return hmac.digest(secret, b"operator", "sha256").hex()[:32]


def is_operator_key(given: str) -> bool:
    key = current_app.config["OPERATOR_KEY"]
    return key is not None and hmac.compare_digest(given.encode(errors="replace"), key.encode())


def give_operator_key(response: Response) -> Response:
    return _keep(response, _OPERATOR_COOKIE, current_app.config["OPERATOR_KEY"])


def _operator_cookie() -> str:
    return request.cookies.get(_OPERATOR_COOKIE, "")


def _keep(response: Response, name: str, value: str) -> Response:
    response.set_cookie(name, value, max_age=_KEEP_SECONDS, httponly=True, samesite="Lax", secure=request.is_secure)
    return response
