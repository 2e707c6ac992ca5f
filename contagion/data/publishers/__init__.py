"""Public balance sheets, downloaded from their publishers."""

from contagion.data.publishers.download import PublisherError
from contagion.data.publishers.eba import fetch_eba
from contagion.data.publishers.fdic import fetch_fdic

__all__ = ["PublisherError", "fetch_eba", "fetch_fdic"]
