"""What an operator sets, through `CONTAGION_*` environment variables."""

import math
import os
from contextlib import suppress
from pathlib import Path

from platformdirs import user_data_path

from contagion.errors import InputError


def home() -> Path:
    """The folder for datasets and cache."""
    return Path(os.environ.get("CONTAGION_HOME") or user_data_path("contagion-lab", appauthor=False)).expanduser()


def data_files() -> list[Path]:
    """The files of balance sheets that the dashboard opens with, separated as in `PATH`."""
    return [Path(name).expanduser() for name in os.environ.get("CONTAGION_DATA", "").split(os.pathsep) if name]


def fdic_url() -> str:
    """The FDIC's BankFind API, or a mirror of it."""
    return os.environ.get("CONTAGION_FDIC_URL") or "https://api.fdic.gov/banks/"


def eba_url() -> str:
    """The folder above the EBA's transparency exercises, or a mirror of it."""
    return os.environ.get("CONTAGION_EBA_URL") or "https://www.eba.europa.eu/assets/"


def cache_bytes() -> int:
    """The most that cached results may take on disk."""
    return _whole_number("CONTAGION_CACHE_MB", 500) * 1_000_000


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


def _whole_number(name: str, default: int) -> int:
    text = os.environ.get(name, "").strip()
    if text and not text.isdecimal():
        raise InputError(f"{name} is {text!r}. Set it to a whole number.")
    return int(text) if text else default
