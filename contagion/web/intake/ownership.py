"""What a browser can do with a dataset of its own: keep, rename, share and delete it. The store decides who may."""

from collections.abc import Mapping
from typing import Any

from flask import Blueprint, request

from contagion.data.panel import Panel
from contagion.data.schema import EXTERNAL
from contagion.data.store import Dataset
from contagion.web.answering.view import DATASET, parse_query
from contagion.web.frame.sharing import for_others
from contagion.web.guard.identity import owner
from contagion.web.services import services

routes = Blueprint("ownership", __name__)


def keep(panel: Panel) -> dict[str, Any]:
    """Store `panel` as this browser's, within the operator's cap, under a name of its own."""
    return opening(services().datasets.keep(panel), panel)


def opening(kept: Dataset, panel: Panel) -> dict[str, Any]:
    """What the page needs in order to open a dataset that it has just stored."""
    return {
        "dataset": kept.id,
        "name": kept.name,
        "already_stored": kept.already_stored,
        "asset_classes": panel.asset_classes,
    }


def link_to(kept: Mapping[str, Any], query: str) -> dict[str, str | None]:
    """The changes to a link that open what was just `kept`. The scenario stays, if its asset class is there."""
    now = {key: texts[-1] for key, texts in parse_query(query).items()}
    if now.get(DATASET) == kept["dataset"]:
        return {"quarter": None, "to": None}  # it may have a later quarter
    if now.get("asset_class", EXTERNAL) in kept["asset_classes"]:
        return {DATASET: kept["dataset"]}
    return {DATASET: kept["dataset"], "asset_class": None, "shock": None}


@routes.get("/link")
def link() -> dict[str, Any]:
    """This request's query as it works for other people. If it cannot, `private` has the datasets to share first."""
    query, private = for_others(parse_query(request.query_string.decode(errors="replace")))
    if not private:
        return {"query": query, "private": [], "message": ""}
    names = " and ".join(f"“{name}”" for name in private.values())
    message = f"A link would open for you alone. Share {names} first: uploads are private until you do."
    return {"query": None, "private": list(private), "message": message}


@routes.post("/datasets/<dataset_id>/name")
def rename(dataset_id: str) -> dict[str, str]:
    return {"name": services().datasets.rename(dataset_id, request.form.get("name", "")).name}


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
    services().delete_dataset(dataset_id)
    return {"dataset": next(iter(services().datasets.names()))}
