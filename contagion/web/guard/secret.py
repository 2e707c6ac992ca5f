"""The one secret with which every worker and replica signs sign-ins and cache entries."""

import logging
import secrets
from contextlib import suppress
from pathlib import Path

from contagion import settings
from contagion.data import durable

_BYTES = 32

_log = logging.getLogger(__name__)


def shared_secret() -> bytes:
    """The operator's, or else the one that the first process to start left under `CONTAGION_HOME`."""
    if given := settings.secret():
        return given.encode()
    path = settings.home() / "secret" / "key"
    try:
        return _kept(path) or _generate(path)
    except OSError as error:
        _log.warning(
            "No secret can be kept in %s (%s), so sign-ins and cached results will not be shared. "
            "Make CONTAGION_HOME writable, or set CONTAGION_SECRET.",
            path.parent,
            error.strerror,
        )
        return secrets.token_bytes(_BYTES)


def _kept(path: Path) -> bytes | None:
    with suppress(FileNotFoundError):
        if len(key := path.read_bytes()) == _BYTES:
            return key
    return None


def _generate(path: Path) -> bytes:
    path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
    with durable.sole_writer(path.parent):
        if (key := _kept(path)) is None:  # another worker may have been quicker
            key = secrets.token_bytes(_BYTES)
            durable.write_file(path, key)
            path.chmod(0o600)
    return key
