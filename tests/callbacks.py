"""A browser tab without the browser: it calls a page's `computed` callbacks as Dash's renderer would."""

import itertools
import json
import secrets
from urllib.parse import urlencode


def call(client, trigger, value, *state):
    """Dash's response to a change of the store `trigger`, which is one callback's only input."""
    if not hasattr(client, "callbacks"):
        client.callbacks = client.get("/_dash-dependencies").raise_for_status().json()
    (spec,) = (each for each in client.callbacks if [given["id"] for given in each["inputs"]] == [trigger])
    named = [each.rpartition(".") for each in spec["output"].strip(".").split("...")]
    outputs = [{"id": json.loads(name) if name[0] == "{" else name, "property": prop} for name, _, prop in named]
    request = {
        "output": spec["output"],
        "outputs": outputs if spec["output"].startswith("..") else outputs[0],
        "inputs": [spec["inputs"][0] | {"value": value}],
        "state": [each | {"value": given} for each, given in zip(spec["state"], state, strict=True)],
        "changedPropIds": [f"{trigger}.data"],
    }
    return client.post("/_dash-update-component", json=request).raise_for_status()


def computed_callbacks(client):
    """Each one by the id of its input, less "-request"."""
    client.get("/healthz")
    found = client.app.callback_map.values()
    return [
        each["inputs"][0]["id"].removesuffix("-request")
        for each in found
        if hasattr(each.get("callback"), "computation")
    ]


class Tab:
    """`client` is an httpx client with the server as its base address."""

    def __init__(self, client):
        self.client, self.name, self._turns = client, secrets.token_hex(8), itertools.count(1)

    def ask(self, callback, query, final=True, moving=False, drawn=False):
        """The outputs by component id, and the `status`. None if a later turn ended this one."""
        request = {"tab": self.name, "turn": next(self._turns), "query": urlencode(query, doseq=True)}
        response = call(
            self.client, f"{callback}-request", request | {"final": final, "moving": moving, "drawn": drawn}
        )
        if response.status_code == 204:
            return None
        sent = response.json(object_hook=_as_plain_text)
        return sent["response"] | {"status": sent["sideUpdate"]["status-of-result"]["data"]}


def _as_plain_text(value):
    """Puts together again the sentences that the glossary has split, with ordinary spaces."""
    if isinstance(value.get("props"), dict) and value["props"].get("className") == "term":
        return value["props"]["children"]
    if isinstance(parts := value.get("children"), list) and any(isinstance(part, str) for part in parts):
        runs = itertools.groupby(parts, lambda part: isinstance(part, str))
        parts = [each for is_text, run in runs for each in (["".join(run).replace("\xa0", " ")] if is_text else run)]
        return value | {"children": parts[0] if len(parts) == 1 else parts}
    return value | {"children": parts.replace("\xa0", " ")} if isinstance(parts, str) else value


def state(answer, _callback=None):
    return answer["status"]["state"]


def figure(answer, plot):
    (graph,) = (
        part["props"]["children"] for part in answer[plot]["children"] if part["props"].get("className") == "plot"
    )
    return (graph[0] if isinstance(graph, list) else graph)["props"]["figure"]


def line(answer, name="Cyclic DebtRank", plot="loss-by-quarter"):
    (trace,) = (trace for trace in figure(answer, plot)["data"] if trace.get("name") == name)
    return trace["y"]
