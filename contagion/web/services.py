"""What one running dashboard keeps between requests."""

from dataclasses import dataclass

from flask import current_app

from contagion.web.cache import ResultCache, SharedCache
from contagion.web.datasets import Datasets
from contagion.web.guard.identity import owner


@dataclass(frozen=True)
class Services:
    """The app factory makes one of these for each server."""

    datasets: Datasets
    shared: SharedCache
    results: ResultCache
    uploads: bool
    fetching: bool

    def delete_dataset(self, dataset_id: str) -> None:
        """Delete a dataset of this browser's, and all cached results: their keys do not tell whose they are."""
        self.datasets.store.delete(dataset_id, owner())
        self.results.clear()


def services() -> Services:
    """Those of the server that is handling this request."""
    found: Services = current_app.extensions["contagion"]
    return found
