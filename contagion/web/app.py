"""The app factory."""

import logging
from collections.abc import Mapping
from importlib.metadata import version
from pathlib import Path

from dash import Dash, set_props
from dash.fingerprint import build_fingerprint
from flask import Flask

from contagion import settings
from contagion.data.panel import Panel
from contagion.data.store import Store
from contagion.web.answering.downloads import routes
from contagion.web.answering.errors import answer_failure, explain
from contagion.web.cache import ResultCache, SharedCache
from contagion.web.datasets import Datasets, open_files
from contagion.web.frame import shell
from contagion.web.guard.access import HEALTH, guard
from contagion.web.guard.headers import send_headers
from contagion.web.guard.identity import operator_key, remember_owner
from contagion.web.guard.password import require_password
from contagion.web.guard.secret import shared_secret
from contagion.web.intake import dataset_files, fetching, ownership, recovery, uploads, waiting
from contagion.web.portability import fix_media_types, use_react_19
from contagion.web.services import Services

_PACKAGE = Path(__file__).parents[1]
# A wheel carries the pages and assets inside the package, and a checkout has them beside it.
_SITE = _PACKAGE / "_site" if (_PACKAGE / "_site").is_dir() else _PACKAGE.parent
_PLOTLY = build_fingerprint("/_dash-component-suites/plotly/package_data/plotly.min.js", version("plotly"), 0)


def create_app(files: Mapping[str, Panel] | None = None) -> Dash:
    """The dashboard, with `files` as its first datasets: by default, those that `CONTAGION_DATA` names."""
    if files is None:
        files = open_files(settings.data_files())
    use_react_19()
    fix_media_types()
    secret, prefix = shared_secret(), settings.path_prefix()
    server = _guarded_server(secret)
    # Bad settings are refused before Dash imports the pages, whose callbacks would be left for the next app.
    waiting.sweep()
    shared = SharedCache(server, secret)
    datasets = Datasets(files, Store(settings.home() / "datasets", settings.upload_quota_bytes()))
    server.extensions["contagion"] = Services(
        datasets, shared, ResultCache(shared), settings.uploads(), settings.fetching()
    )
    app = Dash(
        __name__,
        server=server,  # type: ignore[arg-type]
        title="Contagion Lab",
        update_title=None,
        use_pages=True,
        pages_folder=str(_SITE / "pages"),
        assets_folder=str(_SITE / "assets"),
        assets_path_ignore=["modules"],  # they are imported, and would run twice if the page loaded them too
        include_pages_meta=False,
        suppress_callback_exceptions=True,
        requests_pathname_prefix=f"{prefix}/" if prefix else None,
        health_endpoint=HEALTH,
        enable_mcp=False,
        shared_storage=None,
        add_log_handler=False,
        on_error=lambda error: set_props("trouble", {"children": explain(error)}),
    )
    # Dash would send for plotly only once a page is laid out. This way it arrives while the rest starts up.
    plotly = f'<script defer src="{app.get_relative_path(_PLOTLY)}"></script>'
    icon = f'<link rel="icon" href="{app.get_asset_url("icon.svg")}">'
    app.index_string = app.index_string.replace("<html>", '<html lang="en">').replace("{%favicon%}", icon + plotly)
    app.layout = shell.shell()
    shell.connect(app)
    server.extensions["dash"] = app

    for blueprint in (routes, dataset_files.routes, fetching.routes, ownership.routes, recovery.routes, uploads.routes):
        server.register_blueprint(blueprint, url_prefix=app.config.routes_pathname_prefix)
    server.after_request(remember_owner)
    send_headers(app)
    # Dash takes the pages' callbacks from a global list at its first request, by when another app may have added to it.
    with server.test_request_context(app.config.routes_pathname_prefix + HEALTH):
        server.preprocess_request()
    return app


def _guarded_server(secret: bytes) -> Flask:
    logging.basicConfig(format="%(asctime)s %(levelname)s %(message)s")
    server = Flask(__name__, static_folder=None)
    server.debug = False  # whatever FLASK_DEBUG says: the debugger shows figures and runs code
    server.secret_key = secret  # Dash signs with this too
    server.config["OPERATOR_KEY"] = operator_key(secret)
    server.register_error_handler(Exception, answer_failure)
    guard(server)
    if password := settings.password():
        require_password(server, password, secret)
    return server
