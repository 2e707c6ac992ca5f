"""What an operator sets, through `CONTAGION_*` environment variables."""

import os
from pathlib import Path

from platformdirs import user_data_path


def home() -> Path:
    """The folder for datasets and cache."""
    return Path(os.environ.get("CONTAGION_HOME") or user_data_path("contagion-lab", appauthor=False)).expanduser()
