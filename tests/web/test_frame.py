"""What every page has: controls that follow from their declarations, the cautions, and downloads' scenarios."""

import io
import json
import re

import pandas as pd
import pytest

import contagion
from contagion.analysis.scenario import SETTINGS
from tests.callbacks import Tab, computed_callbacks
from tests.panels import sheets
from tests.web.workers import NUMBERS, lay_out, panel, worker

FEW = {"networks": 3}
DEMO = FEW | {"dataset": "demo", "from": "2008Q3", "to": "2008Q4"}


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    with pytest.MonkeyPatch.context() as environment:
        environment.setenv("CONTAGION_HOME", str(tmp_path_factory.mktemp("frame")))
        plain = sheets(6, ["2020Q1"]).assign(impaired_loans=0.1)
        plain.loc[0, "bank_name"] = "BANK OF AMERICA, NATIONAL ASSOCIATION"
        lopsided = plain.assign(interbank_liabilities=plain["interbank_assets"] / 10)
        client = worker(banks=panel(), plain=contagion.load(plain), lopsided=contagion.load(lopsided))
    client.get("/")
    return client


def words(value, key="children"):
    """All the text that components show, and that charts write."""
    if isinstance(value, dict):
        return " ".join(words(each, name) for name, each in value.items())
    if isinstance(value, list):
        return " ".join(words(each, key) for each in value)
    shown = {"children", "text", "label", "description", "placeholder", "ticktext"}
    return value if isinstance(value, str) and key in shown else ""


def control(answer, key, part, form="text"):
    return answer[json.dumps({"control": key, "form": form, "part": part}, separators=(",", ":"))]


def test_every_setting_has_a_control(client):
    page = lay_out(client, "/stress", "?dataset=demo").text
    assert {each.key for each in SETTINGS.values()} <= set(re.findall(r'"(?:control|pairs)":"(\w+)"', page))


def test_a_stress_disables_the_shock_and_its_class_and_says_why(client):
    for query, replaced in ((DEMO, False), (DEMO | {"losses": "adverse"}, True)):
        answer = Tab(client).ask("sidebar", query)
        parts = [("shock", "slider", "percent"), ("shock", "box", "percent"), ("asset_class", "slider", "stop")]
        assert {control(answer, *part)["disabled"] for part in (*parts, ("asset_class", "select"))} == {replaced}
        assert {"a stress is set" in answer[f'{{"help":"{key}"}}']["children"] for key in ("shock", "asset_class")} == {
            replaced
        }


def test_a_preset_is_disabled_without_its_class_and_menus_have_short_names(client):
    answer = Tab(client).ask("sidebar", {"dataset": "plain"})
    _, buttons, why = answer['{"buttons":"presets"}']["children"]
    assert [button["props"]["disabled"] for button in buttons["props"]["children"]] == [False, True, False]
    assert words(why).strip() == "This dataset has no derivatives."
    assert "Bank of America" in [each["label"] for each in control(answer, "only_bank", "select", "list")["data"]]


def test_each_caution_is_shown_once_by_its_weight_and_goes_into_a_download(client):
    query, tab = FEW | {"dataset": "lopsided"}, Tab(client)
    lopsided = client.app.server.extensions["contagion"].datasets.open("lopsided")
    told = contagion.cautions(lopsided, contagion.Scenario(**FEW))
    beside, below = (words(tab.ask(name, query)) for name in ("weighty", "cautions"))
    assert "The banks borrow only 10.0% of what they lend." in beside
    assert [(text in beside, text in below) for text in told["text"]] == [(w == 3, w < 3) for w in told["weight"]]
    assert pd.read_csv(io.StringIO(client.get(NUMBERS, params=query).text))["cautions"][0] == " ".join(told["text"])


def test_a_download_names_what_is_in_force_and_nothing_else(client):
    answer = client.get(NUMBERS, params=DEMO | {"shock": 0.02, "fall": "securities=0.05", "hurdle": 0.045})
    assert answer.headers["Content-Disposition"].endswith("-fall-securities-5pct-hurdle-4.5pct-loss-by-quarter.csv")
    row = pd.read_csv(io.StringIO(answer.text)).iloc[-1]
    assert (row["scenario_fall"], row["scenario_hurdle"], "scenario_shock" in row) == ("securities=0.05", 0.045, False)
    assert "shock" not in answer.headers["Content-Disposition"]


def test_scenarios_too_long_to_name_still_have_names_of_their_own(client):
    banks = contagion.demo().sample("2008Q4").ids[:30]
    answers = [client.get(NUMBERS, params=DEMO | {"only_bank": banks, "seed": seed}) for seed in (1, 2)]
    first, second = (answer.headers["Content-Disposition"] for answer in answers)
    assert first != second
    assert len(first) < 200


@pytest.mark.parametrize(
    "query",
    [
        DEMO | {"asset_class": "impaired_loans", "shock": 0.4, "fire_sale": "total_loans=0.1", "top": 8},
        FEW | {"dataset": "plain", "asset_class": "derivatives"},
    ],
)
def test_no_field_name_reaches_a_reader(client, query):
    tab = Tab(client)
    said = " ".join(words(tab.ask(name, query)) for name in computed_callbacks(client) if not name.startswith("data-"))
    assert "impaired loans" in said
    assert re.findall(r".{0,60}(?:impaired_loans|total_loans|asset_class|first_round)", said) == []
