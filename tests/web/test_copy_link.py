"""Copy link, for a dataset that is private until its owner shares it."""

from urllib.parse import parse_qs

import contagion
from contagion.data.owners import Visitor
from tests.panels import sheets
from tests.web.workers import worker


def click(client, button, query):
    clicks = {"copy-link": 1, "share-and-copy": int(button == "share-and-copy")}
    request = {
        "output": "..link-to-copy.data...share-and-copy.hidden..",
        "outputs": [{"id": "link-to-copy", "property": "data"}, {"id": "share-and-copy", "property": "hidden"}],
        "inputs": [{"id": name, "property": "n_clicks", "value": count} for name, count in clicks.items()],
        "state": [{"id": "link", "property": "data", "value": {"query": query}}],
        "changedPropIds": [f"{button}.n_clicks"],
    }
    answer = client.post("/_dash-update-component", json=request).json()["response"]
    return answer["link-to-copy"]["data"], not answer["share-and-copy"]["hidden"]


def test_a_link_to_a_private_dataset_is_copied_only_once_it_is_shared():
    client = worker()
    client.get("/")
    store, me = client.app.server.extensions["contagion"].datasets.store, Visitor((client.cookies["contagion_owner"],))
    mine = store.save(contagion.load(sheets(4, ["2020Q1"]), name="Mine"), me).id
    refused, offered = click(client, "copy-link", f"dataset={mine}&shock=0.02")
    assert ("Share “Mine” first" in refused["message"], "query" in refused, offered) == (True, False, True)

    copied, offered = click(client, "share-and-copy", f"dataset={mine}&shock=0.02")
    assert (parse_qs(copied["query"]), offered) == ({"dataset": [store.share(mine, me)], "shock": ["0.02"]}, False)
    client.cookies.clear()
    assert "query" not in click(client, "share-and-copy", f"dataset={mine}")[0]
