"""The Data page without a browser: it calls the page's callbacks with what they last drew, as Dash's renderer would."""

import io
import json
import secrets

from contagion.web.app import create_app


def components(tree):
    if isinstance(tree, list):
        for each in tree:
            yield from components(each)
    elif isinstance(tree, dict) and "props" in tree:
        yield tree["props"]
        yield from components(tree["props"].get("children"))


def words(tree):
    if isinstance(tree, list):
        return " ".join(filter(None, map(words, tree)))
    if isinstance(tree, dict):
        return words([tree["props"].get("label"), tree["props"].get("children")])
    return "" if tree is None else str(tree)


class DataPage:
    """One tab. `drawn` has the children of each place that a callback has filled, and `side` its last other changes."""

    def __init__(self, client, tab=None):
        self.client, self.tab = client, tab or secrets.token_hex(4)
        self.specs = client.get("/_dash-dependencies").json
        self.drawn, self.side, self.is_open = {}, {}, False
        self.stores = {"data-tab": self.tab, "link": {"query": "dataset=demo"}}

    def on_another_worker(self):
        other = create_app({}).server.test_client()
        for name in ("contagion_owner", "contagion_waiting"):
            other.set_cookie(name, self.client.get_cookie(name).value)
        self.client = other
        return self

    @property
    def text(self):
        return words(list(self.drawn.values()))

    def open(self):
        return self.change("upload-sent", {"refusal": ""}, "upload-read")

    def send(self, sheets=None, how="chosen", **fields):
        """As the script does. `sheets` and a field that is a dict are contents by name."""
        form = {
            key: [(io.BytesIO(text.encode() if isinstance(text, str) else text), name) for name, text in value.items()]
            if isinstance(value, dict)
            else value
            for key, value in ({"balance_sheets": sheets or {}, "tab": self.tab, "how": how} | fields).items()
        }
        return self.change(
            "upload-sent", {"refusal": self.client.post("/uploads/draft", data=form).text}, "upload-read"
        )

    def answer(self, key, value, part="first"):
        self.find({"answer": key, "part": part})["value"] = value
        return self.call("upload-read", {"answer": key, "part": part}, "value")

    def click(self, text, place=None):
        """`place` is the row or column whose menu it is in."""
        (button,) = (
            each
            for each in self.every()
            if each.get("children") == text and "id" in each and place in (None, each["id"].get("place"))
        )
        button["n_clicks"] = 1
        if "act" in button["id"]:
            return self.press(**button["id"])
        if "edit" in button["id"]:
            return self.call("upload-read", button["id"], "n_clicks")
        return self.call("upload-sent.data", button["id"], "n_clicks").call("upload-read", "upload-sent", "data")

    def save(self, text="Save and review it here"):
        """Gives the id of the dataset, or None if it was refused."""
        self.side = {}
        changes = self.click(text).side.get("link-change", {}).get("data", {}).get("changes", {})
        return changes.get("dataset", [None])[0]

    def press(self, act, about="", query="dataset=demo"):
        self.side = {}
        self.change("dialog-pressed", {"act": act, "about": about, "origin": "http://lab", "query": query}, "")
        self.is_open = self.side.get("dialog", {}).get("opened", self.is_open)
        self.title = self.side.get("dialog", {}).get("title")
        self.drawn |= {
            key: self.side[key]["children"] for key in ("dialog-content", "dialog-problem") if key in self.side
        }
        if not self.is_open:
            self.drawn.pop("dialog-content", None)
        return self

    def change(self, store, value, output):
        self.stores[store] = value
        return self.call(output, store, "data")

    def every(self):
        return components(list(self.drawn.values()))

    def find(self, identity):
        return next((each for each in self.every() if each.get("id") == identity), None)

    def call(self, output, trigger, prop):
        spec = next(each for each in self.specs if self._is_for(each, output, trigger))
        named = (
            [] if spec.get("no_output") else [each.rpartition(".") for each in spec["output"].strip(".").split("...")]
        )
        outputs = [{"id": name, "property": each} for name, _, each in named]
        name = json.dumps(trigger, sort_keys=True, separators=(",", ":")) if isinstance(trigger, dict) else trigger
        request = {
            "output": spec["output"],
            "outputs": outputs[0] if len(outputs) == 1 else outputs,
            "inputs": list(map(self._given, spec["inputs"])),
            "state": list(map(self._given, spec["state"])),
            "changedPropIds": [f"{name}.{prop}"],
        }
        sent = self.client.post("/_dash-update-component", json=request).json
        self.side |= sent.get("sideUpdate", {})
        assert "trouble" not in self.side, self.side["trouble"]
        for place, properties in sent.get("response", {}).items():
            (self.drawn if "children" in properties else self.stores)[place] = next(iter(properties.values()))
        return self

    @staticmethod
    def _is_for(spec, output, trigger):
        if spec.get("clientside_function"):
            return False
        return spec["output"].strip(".").startswith(output) if output else spec["inputs"][0]["id"] == trigger

    def _given(self, wanted):
        identity, prop = wanted["id"], wanted["property"]
        if not identity.startswith("{"):
            held = self.is_open if identity == "dialog" else self.stores.get(identity)
            return {"id": identity, "property": prop, "value": (self.find(identity) or {}).get(prop, held)}
        keys = json.loads(identity).keys()
        matches = (each for each in self.every() if isinstance(each.get("id"), dict) and each["id"].keys() == keys)
        return [{"id": each["id"], "property": prop, "value": each.get(prop)} for each in matches]
