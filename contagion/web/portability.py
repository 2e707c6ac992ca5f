"""What the dashboard must settle for itself, because it differs between systems or between releases of Dash."""

import logging
import mimetypes
import os
import sys
import urllib.request
from importlib import import_module

_TYPES = {".js": "text/javascript", ".mjs": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml"}

_log = logging.getLogger(__name__)


def use_react_19() -> None:
    """Mantine needs React 19, which Dash offers only in the exact versions that it ships.

    Its public switch, REACT_VERSION, must name that version before Dash is imported, and makes the import fail in any
    release that ships another. These private names can be asked, and done without.
    """
    try:
        renderer = import_module("dash._dash_renderer")
        shipped = [version for version in renderer._available_react_versions if version.startswith("19.")]
        renderer._set_react_version(max(shipped, key=lambda version: list(map(int, version.split(".")))))
    except (ImportError, AttributeError, AssertionError, TypeError, ValueError):
        _log.warning("This Dash chooses its own React. If the pages are blank, run: pip install -r requirements.txt")


def fix_media_types() -> None:
    """Windows' registry can call a script plain text, which a browser that is told not to sniff will not run."""
    for suffix, media_type in _TYPES.items():
        mimetypes.add_type(media_type, suffix)


def settle_proxies() -> None:
    """Asking macOS for its proxies can crash a forked worker, so ask before forking and leave the answer to be found.

    Python asks the system only while no proxy variable is set, and `no_proxy` counts as one.
    """
    if sys.platform == "darwin" and not urllib.request.getproxies_environment():
        found = {"no": "localhost,127.0.0.1,::1"} | urllib.request.getproxies()
        os.environ.update({f"{scheme}_proxy": address for scheme, address in found.items()})
