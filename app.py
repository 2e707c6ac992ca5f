"""The dashboard, for `python app.py` and `gunicorn app:server`."""

import os

from contagion.cli.console import notice
from contagion.web.app import create_app
from contagion.web.serve import serve

app = create_app()
server = app.server

if __name__ == "__main__":
    serve(server, "127.0.0.1", int(os.environ.get("PORT", "8050")), lambda url: notice(f"Contagion Lab is at {url}"))
