"""The dashboard inside the test's own process, on a small synthetic panel whose right answers are at hand."""

import csv
from functools import cache

import httpx

import contagion
from contagion.web.app import create_app
from tests.panels import sheets

NUMBERS = "/numbers/loss-by-quarter.csv"
SHEETS = sheets(6, ["2020Q1", "2020Q2"])


@cache
def panel():
    return contagion.load(SHEETS)


def worker(url="http://localhost", **files):
    """A client of a new app, with nothing in its memory. `client.app` is the app."""
    app = create_app(files or {"banks": panel()})
    client = httpx.Client(transport=httpx.WSGITransport(app.server), base_url=url)
    client.app = app
    return client


def served_losses(client, **query):
    response = client.get(NUMBERS, params={"networks": 5} | query).raise_for_status()
    return [float(row["loss"]) for row in csv.DictReader(response.text.splitlines())]


def right_losses(**settings):
    return contagion.run(panel(), contagion.Scenario(**{"networks": 5} | settings))["loss"].tolist()


def lay_out(client, path, search):
    """Dash's answer when a browser opens a link."""
    request = {
        "output": ".._pages_content.children..._pages_store.data..",
        "outputs": [{"id": "_pages_content", "property": "children"}, {"id": "_pages_store", "property": "data"}],
        "inputs": [
            {"id": "_pages_location", "property": "pathname", "value": path},
            {"id": "_pages_location", "property": "search", "value": search},
        ],
        "changedPropIds": ["_pages_location.pathname"],
    }
    return client.post("/_dash-update-component", json=request)
