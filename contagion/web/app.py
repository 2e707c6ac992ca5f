"""The app factory."""

from collections.abc import Mapping
from pathlib import Path

from dash import Dash, _dash_renderer, set_props
from flask import Flask

from contagion import settings
from contagion.data.panel import Panel
from contagion.data.store import Store
from contagion.web import frame
from contagion.web.cache import ResultCache, SharedCache
from contagion.web.datasets import Datasets, open_files, remember_owner
from contagion.web.downloads import routes
from contagion.web.faults import explain
from contagion.web.sections import SECTIONS
from contagion.web.services import Services

_PACKAGE = Path(__file__).parents[1]
# A wheel carries the pages and assets inside the package, and a checkout has them beside it.
_SITE = _PACKAGE / "_site" if (_PACKAGE / "_site").is_dir() else _PACKAGE.parent


def create_app(files: Mapping[str, Panel] | None = None) -> Dash:
    """The dashboard, with `files` as its first datasets: by default, those that `CONTAGION_DATA` names."""
    if files is None:
        files = open_files(settings.data_files())
    _dash_renderer._set_react_version("19.2.4")  # Mantine needs React 19, and this is how Dash offers it
    server = Flask(__name__, static_folder=None)
    app = Dash(
        __name__,
        server=server,  # type: ignore[arg-type]
        title="Contagion Lab",
        update_title=None,
        use_pages=True,
        pages_folder=str(_SITE / "pages"),
        assets_folder=str(_SITE / "assets"),
        include_pages_meta=False,
        suppress_callback_exceptions=True,
        health_endpoint="healthz",
        enable_mcp=False,
        add_log_handler=False,
        on_error=lambda error: set_props("trouble", {"children": explain(error)}),
    )
    icon = f'<link rel="icon" href="{app.get_asset_url("icon.svg")}">'
    app.index_string = app.index_string.replace("<html>", '<html lang="en">').replace("{%favicon%}", icon)
    app.layout = frame.shell()
    frame.connect(app)
    for section in SECTIONS.values():
        section.connect(app)

    shared = SharedCache(server)
    datasets = Datasets(files, Store(settings.home() / "datasets"))
    server.extensions["contagion"] = Services(datasets, shared, ResultCache(shared))
    server.register_blueprint(routes, url_prefix=app.config.routes_pathname_prefix)
    server.after_request(remember_owner)
    return app
