"""What an operator sets, through `CONTAGION_*` environment variables."""

import math
import os
import re
from contextlib import suppress
from pathlib import Path

from platformdirs import user_data_path

from contagion.errors import InputError


def home() -> Path:
    """The folder for datasets and cache."""
    return Path(os.environ.get("CONTAGION_HOME") or user_data_path("contagion-lab", appauthor=False)).expanduser()


def data_files() -> list[Path]:
    """The files, folders and zips that the dashboard opens with, a dataset each, separated as in `PATH`."""
    return [Path(name).expanduser() for name in os.environ.get("CONTAGION_DATA", "").split(os.pathsep) if name]


def fdic_url() -> str:
    """The FDIC's BankFind API, or a mirror of it."""
    return os.environ.get("CONTAGION_FDIC_URL") or "https://api.fdic.gov/banks/"


def eba_url() -> str:
    """The folder above the EBA's transparency exercises, or a mirror of it."""
    return os.environ.get("CONTAGION_EBA_URL") or "https://www.eba.europa.eu/assets/"


def uploads() -> bool:
    """Whether browsers may upload datasets."""
    return _switch("CONTAGION_UPLOADS")


def fetching() -> bool:
    """Whether browsers may have the server download from publishers."""
    return _switch("CONTAGION_FETCH")


def upload_quota_bytes() -> int | None:
    """The most that all browsers' datasets may take together, or None for no cap."""
    megabytes = _whole_number("CONTAGION_UPLOAD_QUOTA_MB", -1)
    return None if megabytes < 0 else megabytes * 1_000_000


def cache_bytes() -> int:
    """The most that cached results may take on disk."""
    return _whole_number("CONTAGION_CACHE_MB", 500) * 1_000_000


def redis_url() -> str:
    """The Redis server that holds the cache in place of the disk, or ""."""
    return os.environ.get("CONTAGION_REDIS_URL", "").strip()


def allowed_hosts() -> list[str]:
    """The names that the dashboard answers to besides loopback's. `*` stands for any text, and ports do not count."""
    names = os.environ.get("CONTAGION_ALLOWED_HOSTS", "").lower().replace(",", " ").split()
    if wrong := next((name for name in names if "/" in name), None):
        raise InputError(f"CONTAGION_ALLOWED_HOSTS has {wrong!r}. Give names alone, such as risk.example.org.")
    return [re.sub(r"^(?:\[(.*)\]|([^:]*))(?::\d+)?$", r"\1\2", name) for name in names]


def path_prefix() -> str:
    """The path under which a proxy offers the dashboard, such as "/contagion", or ""."""
    given = os.environ.get("CONTAGION_PATH_PREFIX", "").strip()
    prefix = f"/{given.strip('/')}".rstrip("/")
    if not re.fullmatch(r"(/[\w~-][\w.~-]*)*", prefix, re.ASCII):
        raise InputError(f"CONTAGION_PATH_PREFIX is {given!r}. Set it to a plain path, such as /contagion.")
    return prefix


def proxies() -> int:
    """How many proxies stand in front, each adding to X-Forwarded-For the address that it was reached from."""
    return _whole_number("CONTAGION_PROXIES", 0)


def password() -> str:
    """The dashboard's password, or "" if it has none."""
    return os.environ.get("CONTAGION_PASSWORD", "")


def secret() -> str:
    """The operator's own key for signing, or ""."""
    given = os.environ.get("CONTAGION_SECRET", "")
    if 0 < len(given) < 32:
        raise InputError("CONTAGION_SECRET is too short. Give at least 32 random characters, or leave it unset.")
    return given


def workers() -> int:
    """How many processes serve the dashboard."""
    return _whole_number("CONTAGION_WORKERS", 0) or 1


def threads() -> int:
    """How many blocks of networks one process works on at once."""
    return _whole_number("CONTAGION_THREADS", 0) or cores()


def cores() -> int:
    """The cores that this process may use, which a container's quota can make fewer than it sees."""
    visible = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    with suppress(OSError, ValueError):
        quota, period = Path("/sys/fs/cgroup/cpu.max").read_text().split()
        return min(visible, math.ceil(int(quota) / int(period)))
    return visible


def _switch(name: str) -> bool:
    text = os.environ.get(name, "").strip()
    if text.lower() not in {"", "on", "off"}:
        raise InputError(f"{name} is {text!r}. Set it to on or off.")
    return text.lower() != "off"


def _whole_number(name: str, default: int) -> int:
    text = os.environ.get(name, "").strip()
    if text and not text.isdecimal():
        raise InputError(f"{name} is {text!r}. Set it to a whole number.")
    return int(text) if text else default
