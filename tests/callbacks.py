"""A browser tab without the browser: it sends the requests that a page's sections would."""

import itertools
import secrets
from urllib.parse import urlencode


class Tab:
    """`client` is an httpx client with the server as its base address. `sent` is the last answer as it came."""

    def __init__(self, client):
        self.client, self.name, self._turns = client, secrets.token_hex(8), itertools.count(1)
        self._held, self.sent = {}, None

    def ask(self, section, query, final=True, moving=False):
        """The properties that the section answers with, by component id, or None if a later turn ended this one."""
        held = self._held.get(section, {})
        ask = {"tab": self.name, "turn": next(self._turns), "query": urlencode(query, doseq=True), "holds": list(held)}
        response = self.client.post(f"/section/{section}", json=ask | {"final": final, "moving": moving})
        if response.raise_for_status().status_code == 204:
            return None
        sent = self.sent = response.json()
        pieces, used = held | sent["pieces"], {}

        def whole(part):
            if isinstance(part, str):
                return used.setdefault(part, pieces[part])
            if isinstance(part, list):
                return list(map(whole, part))
            named = {name: whole(each) for name, each in part.items()}
            return named.pop("", {}) | named

        answer = whole(sent["outline"]) | {f"{section}-status": {"data": sent["status"]}}
        self._held[section] = used
        return answer


def state(answer, section="contagion-added"):
    return answer[f"{section}-status"]["data"]["state"]


def line(answer, name="Cyclic DebtRank", plot="loss-by-quarter"):
    (trace,) = (trace for trace in answer[plot]["figure"]["data"] if trace.get("name") == name)
    return trace["y"]
