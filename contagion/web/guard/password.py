"""The optional password. A person gives it once in a form, and a script sends it by HTTP Basic authentication."""

import hashlib
import hmac
import ipaddress
import logging
import secrets
from contextlib import suppress
from urllib.parse import quote

from flask import Flask, Response, after_this_request, current_app, request
from itsdangerous import TimestampSigner
from werkzeug.exceptions import TooManyRequests

from contagion.web.guard.access import asks_for_health
from contagion.web.guard.pace import Pace

_COOKIE = "contagion_signed_in"
_SIGNED_IN_SECONDS = 12 * 3600
_KNOWN_SECONDS = 400 * 24 * 3600
_FORM_BYTES = 10_000

# The form is posted to the address that was asked for. It has its own style, since the assets are guarded too.
_FORM = """<!DOCTYPE html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<link rel="icon" href="data:,">
<title>Sign in · Contagion Lab</title>
<style>
  :root { color-scheme: light dark; font: 15px/1.45 system-ui, sans-serif; }
  form { display: grid; gap: 8px; width: min(300px, 90vw); margin: 22vh auto 0; }
  h1 { margin: 0 0 12px; font: 700 28px Charter, Cambria, Georgia, serif; }
  input, button { padding: 8px 10px; border: 1px solid #7d8794; border-radius: 4px; font: inherit; }
  button { border-color: #1a56a8; background: #1a56a8; color: #fff; cursor: pointer; }
  p { margin: 0; color: light-dark(#b3261e, #ff9c91); }
</style>
<main>
  <form method="post">
    <h1>Contagion Lab</h1>
    <label for="password">Password</label>
    <input id="password" name="password" type="password" autocomplete="current-password" required autofocus>
    <button>Sign in</button>
    <p role="alert">{problem}</p>
  </form>
</main>
</html>
"""

_log = logging.getLogger(__name__)


def require_password(server: Flask, password: str, secret: bytes) -> None:
    """Guard every route but the health check. A new password or a new secret signs everyone out."""
    expected = _digest(password)
    signer = TimestampSigner(secret, salt=expected, key_derivation="hmac", digest_method=hashlib.sha256)
    pace = Pace()
    server.config["PASSWORD_REQUIRED"] = True

    def is_right(given: str) -> bool:
        # A browser that has signed in before takes its own turns, whoever else is guessing from its address.
        cookie = request.cookies.get(_COOKIE, "")
        client = signer.unsign(cookie).decode() if signer.validate(cookie) else _address()
        if not (right := pace.attempt(client, lambda: hmac.compare_digest(_digest(given), expected))):
            _log.warning("A wrong password came from %s.", request.remote_addr)
        return right

    @server.before_request
    def challenge() -> Response | None:
        if asks_for_health():
            return None
        if (typed := _typed_password()) is not None:
            try:
                return _signed_in(signer) if is_right(typed) else _refusal("That is not the password.")
            except TooManyRequests as error:
                return _refusal(error.description or "", 429)
        if signer.validate(request.cookies.get(_COOKIE, ""), max_age=_SIGNED_IN_SECONDS):
            return None
        basic = request.authorization
        return None if basic and basic.type == "basic" and is_right(basic.password or "") else _refusal("")


def is_required() -> bool:
    """Whether this server has a password, and so something to sign out of."""
    return bool(current_app.config.get("PASSWORD_REQUIRED"))


def sign_out() -> None:
    """The browser's next request meets the form. It keeps its datasets for whoever signs in there next."""

    @after_this_request
    def forget_sign_in(response: Response) -> Response:
        response.delete_cookie(_COOKIE, path=request.script_root or "/", secure=request.is_secure, samesite="Lax")
        return response


def _address() -> str:
    """One subscriber has a whole /64 of IPv6 addresses."""
    with suppress(ValueError):
        address = ipaddress.IPv6Address(request.remote_addr)
        return str(address.ipv4_mapped or ipaddress.IPv6Network((address, 64), strict=False))
    return request.remote_addr or ""


def _digest(password: str) -> bytes:
    """Digests are all of one length, so that comparing them does not give away the password's."""
    return hashlib.sha256(password.encode(errors="surrogatepass")).digest()


def _typed_password() -> str | None:
    """Nothing larger than the form is read from somebody who may not be signed in."""
    is_form = request.method == "POST" and request.mimetype == "application/x-www-form-urlencoded"
    return request.form.get("password") if is_form and 0 < (request.content_length or 0) <= _FORM_BYTES else None


def _signed_in(signer: TimestampSigner) -> Response:
    """Back to the link that was asked for. A path with one slash before it cannot lead to another site."""
    path = quote(f"{request.script_root}/{request.path.lstrip('/')}")
    response = Response(status=303, headers={"Location": f"{path}?{quote(request.query_string, safe='%&=+')}"})
    response.set_cookie(
        _COOKIE,
        signer.sign(secrets.token_hex(8)).decode(),
        max_age=_KNOWN_SECONDS,  # the signature's date ends the sign-in long before
        path=request.script_root or "/",
        httponly=True,
        samesite="Lax",
        secure=request.is_secure,
    )
    return response


def _refusal(problem: str, status: int = 401) -> Response:
    headers = {"WWW-Authenticate": "Form"}  # "Basic" would make a browser put its own box in front of the form
    if "text/html" in request.headers.get("Accept", ""):
        return Response(_FORM.replace("{problem}", problem), status, headers)
    return Response(problem or "You are not signed in. Reload the page to sign in.", status, headers, "text/plain")
