"""Run the dashboard on a production server: gunicorn, or waitress on Windows, where gunicorn does not run."""

import ctypes
import gc
import os
import platform
import socket
import sys
from collections.abc import Callable
from fnmatch import fnmatchcase
from typing import Any

from flask import Flask

from contagion import settings
from contagion.errors import InputError
from contagion.web.guard.access import is_loopback
from contagion.web.guard.identity import OPERATOR_ROUTE
from contagion.web.portability import settle_proxies

# They mostly wait for the one pool that computes. With too few, a request queues behind the stale one that it ends.
_REQUEST_THREADS = 100
_M_ARENA_MAX = -8  # glibc's name for the setting, in malloc.h
_LOOPBACK_OF_ANY = {"0.0.0.0": "127.0.0.1", "::": "::1", "": "127.0.0.1"}  # noqa: S104 - only to name it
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
        "post_fork": lambda _server, _worker: _share_one_heap(),
        "on_starting": lambda _: settle_proxies(),
        # A full collection of the libraries' objects would stall a request for a tenth of a second.
        "post_worker_init": lambda _: gc.freeze(),
        # A worker's heartbeat is a file, which must not wait on a slow or full volume.
        "worker_tmp_dir": _MEMORY_FOLDER if os.access(_MEMORY_FOLDER, os.W_OK) else None,
    }


def _share_one_heap() -> None:
    """By default glibc spreads threads over eight heaps a core, and each keeps the most memory that it ever needed."""
    if platform.libc_ver()[0] == "glibc" and "MALLOC_ARENA_MAX" not in os.environ:
        ctypes.CDLL(None).mallopt(_M_ARENA_MAX, 1)


def whereabouts(host: str, port: int, operator_key: str | None) -> str:
    """An address that the server answers to, and on a server for one person, the link that proves them its operator."""
    allowed = settings.allowed_hosts()
    name = _LOOPBACK_OF_ANY.get(host, host)
    if allowed and not is_loopback(name) and not any(fnmatchcase(name, pattern) for pattern in allowed):
        name = next((each for each in allowed if "*" not in each), name)
    url = f"http://{_with_port(name, port)}{settings.path_prefix()}"
    if operator_key is None or not (is_loopback(host) or allowed):
        return url
    own = f"{url}{OPERATOR_ROUTE}?key={operator_key}"
    return f"{url}\nTo have all the stored datasets in any browser, open this link, and keep it to yourself:\n{own}"


def serve(server: Flask, host: str, port: int, ready: Callable[[str], None]) -> None:
    """Serve until the process is told to stop. `ready` is given the words that say where the dashboard is."""
    address, where = _with_port(host, port), whereabouts(host, port, server.config["OPERATOR_KEY"])
    try:
        socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET).close()
    except OSError as error:
        reason = os.strerror(error.errno) if error.errno and error.errno > 0 else "no such host"
        raise InputError(f"Cannot listen on {address}: {reason}. Choose another --port or --host.") from None
    if sys.platform == "win32":
        import waitress

        gc.freeze()
        ready(where)
        # The checks on a request read the address listened on, and what a proxy says of HTTPS.
        waitress.serve(
            server, listen=address, threads=_REQUEST_THREADS, server_name=host, clear_untrusted_proxy_headers=False
        )
        return

    from gunicorn.app.base import BaseApplication

    options = gunicorn_options() | {"bind": address, "loglevel": "warning", "when_ready": lambda _: ready(where)}

    class Application(BaseApplication):  # type: ignore[misc]
        def load_config(self) -> None:
            for name, value in options.items():
                self.cfg.set(name, value)

        def load(self) -> Flask:
            return server

    Application().run()


def _with_port(host: str, port: int) -> str:
    return f"[{host}]:{port}" if ":" in host else f"{host}:{port}"
