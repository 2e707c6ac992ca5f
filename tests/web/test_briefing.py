import re

import numpy as np
import pytest

import contagion
from contagion import limits
from tests.briefings import arguments, book, printed_command, settings, table, words
from tests.cli.conftest import command  # noqa: F401 - a fixture
from tests.panels import AWKWARD_NAMES, odd_panels, sheets
from tests.web.workers import worker


def ask(client, query, **body):
    body = {"format": "xlsx", "title": "", "note": ""} | body
    return client.post("/briefing", params=query, json=body)


def name_of(response):
    return re.search(r'filename="?([^";]+)', response.headers["Content-Disposition"])[1]


def with_gaps():
    figures = sheets(7, ["2020Q1", "2020Q2", "2020Q3"]).assign(bank_name=AWKWARD_NAMES * 3)
    figures.loc[8, "interbank_assets"] = np.nan
    return contagion.load(figures, name="My banks")


@pytest.mark.parametrize("panel", [with_gaps, lambda: odd_panels()["known"]], ids=["gaps", "exposures"])
def test_the_command_gives_the_same_numbers_from_the_data_pages_files(panel, command, tmp_path, monkeypatch):  # noqa: F811
    client, query = worker(banks=panel()), {"networks": 5, "recovery": 0.8, "quarter": "2020Q2", "budget": 0.1}
    first = ask(client, query).raise_for_status().content
    assert "fromthedashboard'sDatapage" in words(first, "xlsx")
    assert settings(book(first))["Budget"] == 0.1

    monkeypatch.chdir(tmp_path)
    for file in ["balance-sheets.csv", "exposures.csv"][: 1 if panel().exposures is None else 2]:
        download = client.get(f"/dataset/{file}", params=query).raise_for_status()
        (tmp_path / name_of(download)).write_bytes(download.content)
    outcome = command(*arguments(printed_command(first, "xlsx")))
    assert outcome.code == 0, outcome.err

    served, again = book(first), book((tmp_path / "briefing.xlsx").read_bytes())
    assert settings(again)["Data hash"] == settings(served)["Data hash"] == panel().digest
    for name in served.sheetnames[1:-1]:
        assert table(again[name]).equals(table(served[name])), name


def test_a_second_briefing_computes_nothing_and_one_past_the_limit_is_refused(monkeypatch):
    client = worker()
    response = ask(client, {"networks": 5}, format="pdf")
    assert (response.headers["Content-Type"], name_of(response)) == ("application/pdf", "data-briefing.pdf")
    monkeypatch.setattr(limits, "BROWSER_WORK", 1)
    assert ask(client, {"networks": 5}, format="html").status_code == 200
    refusal = ask(client, {"networks": 6})
    assert refusal.status_code == 400
    assert "limit for one request" in refusal.text


def test_a_bad_request_is_explained():
    client = worker()
    for query, body, message in [
        ({}, {"format": "exe"}, "not one of pdf, html, xlsx"),
        ({}, {"note": "x" * 1201}, "Shorten it"),
        ({}, {"title": ["x"]}, "did not come from the dashboard"),
        ({"target": "lots"}, {}, "Target"),
        ({"networks": 10_001}, {}, "over the limit of 10,000"),
        ({"asset_class": "derivatives"}, {}, "There is no result"),
    ]:
        refusal = ask(client, query, **body)
        assert (refusal.status_code, message in refusal.text) == (400, True), refusal.text
