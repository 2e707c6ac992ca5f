"""Checks on every request: its host name, path prefix, originating site and size."""

import ipaddress
from collections.abc import Callable, Iterable
from fnmatch import fnmatchcase
from urllib.parse import urlsplit
from wsgiref.types import StartResponse, WSGIApplication, WSGIEnvironment

from flask import Flask, request
from werkzeug.exceptions import BadRequest, Forbidden, RequestEntityTooLarge, UnsupportedMediaType
from werkzeug.middleware.proxy_fix import ProxyFix

from contagion import limits, settings

HEALTH = "healthz"

_FORM_BYTES = limits.MEGABYTE  # what an upload may carry besides its balance sheets and exposures
_ANSWERS = 1_000


def guard(server: Flask) -> None:
    """Call this before Dash is given the server, so that a refused request gets no further."""
    allowed = settings.allowed_hosts()
    server.config["MAX_CONTENT_LENGTH"] = 2 * limits.UPLOAD_BYTES + _FORM_BYTES
    server.config["MAX_FORM_PARTS"] = limits.FILES + _ANSWERS
    # Anyone may claim HTTPS, since all that it does is to mark their own cookies Secure.
    behind_tls = ProxyFix(server.wsgi_app, x_for=settings.proxies(), x_proto=1)
    server.wsgi_app = _under(settings.path_prefix(), behind_tls)  # type: ignore[method-assign]

    @server.before_request
    def admit() -> None:
        _check_host(allowed)
        if request.method not in {"GET", "HEAD", "OPTIONS"}:
            _check_site(allowed)
            _check_body()


def asks_for_health() -> bool:
    return request.url_rule is not None and request.url_rule.rule.endswith(f"/{HEALTH}")


def requested_host() -> str:
    return _host_of(f"//{request.headers.get('Host', '')}")


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


def _check_host(allowed: list[str]) -> None:
    """Stop DNS rebinding, where another site points its name at this address in order to read the answers."""
    host = requested_host()
    if is_loopback(host) or _is_among(host, allowed):
        return
    # SERVER_NAME is the address that the server listens on. An orchestrator's probe comes by an address of its own.
    if is_loopback(request.environ["SERVER_NAME"]) or (allowed and not asks_for_health()):
        raise BadRequest(
            "This server does not answer to that name. Its operator can add it to CONTAGION_ALLOWED_HOSTS."
        )


def _check_site(allowed: list[str]) -> None:
    """Browsers say where a request comes from: in Sec-Fetch-Site over HTTPS and on loopback, else in Origin."""
    if site := request.headers.get("Sec-Fetch-Site"):
        ours = site in {"same-origin", "none"}
    else:
        ours = not request.origin or _host_of(request.origin) in {requested_host(), *allowed}
    if not ours:
        raise Forbidden("This request came from another site. Behind a proxy, check that it passes on the Host header.")


def _check_body() -> None:
    if request.content_encoding:  # Dash would unpack it, far past the limit
        raise UnsupportedMediaType("Send the request uncompressed.")
    if request.is_json:
        request.max_content_length = limits.CALLBACK_BYTES
        if (request.content_length or 0) > limits.CALLBACK_BYTES:
            megabytes = limits.CALLBACK_BYTES // limits.MEGABYTE
            raise RequestEntityTooLarge(f"This request is over the limit of {megabytes} MB. Reload the page.")


def _is_among(host: str, allowed: list[str]) -> bool:
    return any(fnmatchcase(host, pattern) for pattern in allowed)


def _host_of(url: str) -> str:
    try:
        return (urlsplit(url).hostname or "").removesuffix(".")
    except ValueError:
        return ""


def _under(prefix: str, application: WSGIApplication) -> Callable[..., Iterable[bytes]]:
    """Serve under `prefix`, whether the proxy passes it on or takes it off."""

    def mounted(environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
        if prefix:
            environ["SCRIPT_NAME"] = prefix
            if f"{environ['PATH_INFO']}/".startswith(f"{prefix}/"):
                environ["PATH_INFO"] = environ["PATH_INFO"].removeprefix(prefix)
        return application(environ, start_response)

    return mounted
