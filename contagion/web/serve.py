"""Run the dashboard on a production server: gunicorn, or waitress on Windows, where gunicorn does not run."""

import os
import socket
import sys
from collections.abc import Callable

from flask import Flask

from contagion.errors import InputError

_REQUEST_THREADS = 16  # they mostly wait: the computing is done by one pool with a thread for each core


def serve(server: Flask, host: str, port: int, ready: Callable[[str], None]) -> None:
    """Serve until the process is told to stop."""
    address = f"[{host}]:{port}" if ":" in host else f"{host}:{port}"
    try:
        socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET).close()
    except OSError as error:
        reason = os.strerror(error.errno) if error.errno and error.errno > 0 else "no such host"
        raise InputError(f"Cannot listen on {address}: {reason}. Choose another --port or --host.") from None
    if sys.platform == "win32":
        import waitress

        ready(address)
        waitress.serve(server, listen=address, threads=_REQUEST_THREADS)
        return

    from gunicorn.app.base import BaseApplication

    options = {
        "bind": address,
        "worker_class": "gthread",
        "threads": _REQUEST_THREADS,
        "graceful_timeout": 5,
        "control_socket_disable": True,
        "loglevel": "warning",
        "when_ready": lambda _: ready(address),
    }

    class Application(BaseApplication):  # type: ignore[misc]
        def load_config(self) -> None:
            for name, value in options.items():
                self.cfg.set(name, value)

        def load(self) -> Flask:
            return server

    Application().run()
