"""What an operator sets, through `CONTAGION_*` environment variables."""

import os
from pathlib import Path

from platformdirs import user_data_path


def home() -> Path:
    """The folder for datasets and cache."""
    return Path(os.environ.get("CONTAGION_HOME") or user_data_path("contagion-lab", appauthor=False)).expanduser()


def fdic_url() -> str:
    """The FDIC's BankFind API, or a mirror of it."""
    return os.environ.get("CONTAGION_FDIC_URL") or "https://api.fdic.gov/banks/"


def eba_url() -> str:
    """The folder above the EBA's transparency exercises, or a mirror of it."""
    return os.environ.get("CONTAGION_EBA_URL") or "https://www.eba.europa.eu/assets/"
