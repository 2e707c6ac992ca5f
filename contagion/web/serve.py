"""Run the dashboard on a production server: gunicorn, or waitress on Windows, where gunicorn does not run."""

import os
import socket
import sys
from collections.abc import Callable
from typing import Any

from flask import Flask

from contagion import settings
from contagion.errors import InputError

# They mostly wait for the one pool that computes. With too few, a request queues behind the stale one that it ends.
_REQUEST_THREADS = 100
_MEMORY_FOLDER = "/dev/shm"  # noqa: S108 - gunicorn makes a private file there


def gunicorn_options() -> dict[str, Any]:
    """Workers with threads, since gunicorn's default worker serves one request at a time and is killed after 30 s."""
    return {
        "workers": settings.workers(),
        "worker_class": "gthread",
        "threads": _REQUEST_THREADS,
        "keepalive": 75,  # longer than proxies keep a connection, or one could be closed just as it is used
        "graceful_timeout": 5,  # inside the ten seconds that Docker allows for a stop
        "limit_request_line": 8190,  # the most that it takes: a link can name many banks
        "control_socket_disable": True,
        # A worker's heartbeat is a file, which must not wait on a slow or full volume.
        "worker_tmp_dir": _MEMORY_FOLDER if os.access(_MEMORY_FOLDER, os.W_OK) else None,
    }


def serve(server: Flask, host: str, port: int, ready: Callable[[str], None]) -> None:
    """Serve until the process is told to stop. `ready` is given the dashboard's address."""
    address = f"[{host}]:{port}" if ":" in host else f"{host}:{port}"
    url = f"http://{address}{settings.path_prefix()}"
    try:
        socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET).close()
    except OSError as error:
        reason = os.strerror(error.errno) if error.errno and error.errno > 0 else "no such host"
        raise InputError(f"Cannot listen on {address}: {reason}. Choose another --port or --host.") from None
    if sys.platform == "win32":
        import waitress

        ready(url)
        # The checks on a request read the address listened on, and what a proxy says of HTTPS.
        waitress.serve(
            server, listen=address, threads=_REQUEST_THREADS, server_name=host, clear_untrusted_proxy_headers=False
        )
        return

    from gunicorn.app.base import BaseApplication

    options = gunicorn_options() | {"bind": address, "loglevel": "warning", "when_ready": lambda _: ready(url)}

    class Application(BaseApplication):  # type: ignore[misc]
        def load_config(self) -> None:
            for name, value in options.items():
                self.cfg.set(name, value)

        def load(self) -> Flask:
            return server

    Application().run()
