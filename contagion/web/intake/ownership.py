"""What a browser can do with a dataset of its own: keep, rename, share and delete it. The store decides who may."""

from typing import Any

from flask import Blueprint, request

from contagion.data.names import named_apart
from contagion.data.panel import Panel
from contagion.web.datasets import owner
from contagion.web.services import services

routes = Blueprint("ownership", __name__)


def keep(panel: Panel) -> dict[str, Any]:
    """Store `panel` as this browser's, within the operator's cap, and tell the page what it needs to open it."""
    datasets = services().datasets
    kept = datasets.store.save(named_apart(panel, datasets.names().values()), owner())
    return {
        "dataset": kept.id,
        "name": kept.name,
        "already_stored": kept.already_stored,
        "asset_classes": panel.asset_classes,
    }


@routes.post("/datasets/<dataset_id>/name")
def rename(dataset_id: str) -> dict[str, str]:
    return {"name": services().datasets.store.rename(dataset_id, request.form.get("name", ""), owner()).name}


@routes.post("/datasets/<dataset_id>/share")
def share(dataset_id: str) -> dict[str, str]:
    return {"dataset": services().datasets.store.share(dataset_id, owner())}


@routes.post("/datasets/<dataset_id>/unshare")
def unshare(dataset_id: str) -> dict[str, str]:
    """Answers, as `delete` does, with the dataset to show in place of a link that no longer opens."""
    services().datasets.store.unshare(dataset_id, owner())
    return {"dataset": dataset_id}


@routes.post("/datasets/<dataset_id>/delete")
def delete(dataset_id: str) -> dict[str, str]:
    datasets = services().datasets
    datasets.store.delete(dataset_id, owner())
    return {"dataset": next(iter(datasets.names()))}
