"""What every answer tells the browser: what the page may load and do, and what may be kept."""

import gzip

from dash import Dash
from flask import Response, request

from contagion import limits
from contagion.compute.cache import MemoryCache
from contagion.web.guard.access import is_loopback, requested_host

# Plotly, Mantine and AG Grid all write styles into the page, and a chart's picture is made through a blob.
_POLICY = (
    "default-src 'self'; script-src {scripts}; style-src 'self' 'unsafe-inline'; img-src 'self' data: blob:; "
    "font-src 'self' data:; object-src 'none'; base-uri 'none'; form-action 'self'; frame-ancestors 'none'"
)
_ALWAYS = {
    "X-Content-Type-Options": "nosniff",
    "X-Frame-Options": "DENY",
    "Referrer-Policy": "same-origin",  # a link can hold the token of a shared dataset
    "Cross-Origin-Opener-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Permissions-Policy": "camera=(), geolocation=(), microphone=()",
}

_COMPRESSED = MemoryCache(10 * limits.MEGABYTE)


def send_headers(app: Dash) -> None:
    prefix = app.config.routes_pathname_prefix
    bundles, assets = f"{prefix}_dash-component-suites/", f"{prefix}assets/"

    def finish(response: Response) -> Response:
        # Dash adds an inline script as late as its first request, so the hashes cannot be taken once at the start.
        # Most are repeats, with which the headers would outgrow the 4 kB that nginx allows them.
        inline = dict.fromkeys(app.csp_hashes()) if response.mimetype == "text/html" else ()
        response.headers["Content-Security-Policy"] = _POLICY.format(scripts=" ".join(["'self'", *inline]))
        response.headers.update(_ALWAYS)
        rule = request.url_rule.rule if request.url_rule and response.status_code in {200, 304} else ""
        if rule.startswith(bundles):
            _compress(response)
        elif not rule.startswith(assets):
            response.headers["Cache-Control"] = "no-store"
        elif "m" in request.args:  # the time at which the file last changed
            response.headers["Cache-Control"] = "max-age=31536000"
        return response

    app.server.after_request(finish)


def _compress(response: Response) -> None:
    """The scripts are megabytes. On this machine, compressing them would take longer than sending them."""
    response.vary.add("Accept-Encoding")
    if response.status_code == 200 and request.accept_encodings["gzip"] and not is_loopback(requested_host()):
        if (packed := _COMPRESSED.get(request.path)) is None:
            packed = gzip.compress(response.get_data(), compresslevel=6)
            _COMPRESSED.set(request.path, packed)
        response.set_data(packed)
        response.content_encoding = "gzip"
