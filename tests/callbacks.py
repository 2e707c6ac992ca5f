"""A browser tab without the browser: it sends the requests that a page's sections would."""

import itertools
import json
import secrets
from urllib.parse import urlencode


class Tab:
    """`client` is an httpx client with the server as its base address."""

    def __init__(self, client):
        self.client, self.name, self._turns = client, secrets.token_hex(8), itertools.count(1)
        self._callbacks = client.get("/_dash-dependencies").json()

    def ask(self, section, query, final=True):
        """The properties that the section answers with, by component id, or None if a later turn ended this one."""
        trigger = {"id": f"{section}-ask", "property": "data"}
        (callback,) = (each for each in self._callbacks if each["inputs"] == [trigger])
        named = (output.rpartition(".") for output in callback["output"].strip(".").split("..."))
        ask = {"tab": self.name, "turn": next(self._turns), "final": final, "query": urlencode(query, doseq=True)}
        request = {
            "output": callback["output"],
            "outputs": [{"id": json.loads(id_) if id_[0] == "{" else id_, "property": name} for id_, _, name in named],
            "inputs": [trigger | {"value": ask}],
            "changedPropIds": [f"{section}-ask.data"],
        }
        response = self.client.post("/_dash-update-component", json=request).raise_for_status()
        return None if response.status_code == 204 else response.json()["response"] or None


def state(answer, section="contagion-added"):
    return answer[f"{section}-status"]["data"]["state"]


def line(answer, name="Cyclic DebtRank", plot="loss-by-quarter"):
    (trace,) = (trace for trace in answer[plot]["figure"]["data"] if trace.get("name") == name)
    return trace["y"]
