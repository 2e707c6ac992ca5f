"""Every chart's picture is laid out by the server. Here plotly draws each, and no two of its texts may touch."""

import re
from pathlib import Path
from urllib.parse import urlencode

import plotly
import pytest
from dash import page_registry

import contagion
from tests.callbacks import call
from tests.web.workers import lay_out, worker

QUERY = {"dataset": "demo", "from": "2015Q1", "to": "2015Q4", "networks": 2, "top": 12, "pinned": "networks=2&top=9"}
STRESS = {"losses": "adverse", "hurdle": 0.045}

# Slanted labels are left out, since their boxes overlap where their letters do not.
_CLASHES = """async (figure) => {
    const plot = document.body.appendChild(document.createElement('div'));
    await Plotly.newPlot(plot, figure.data, figure.layout, {staticPlot: true});
    const whole = plot.querySelector('svg').getBoundingClientRect();
    const isLevel = (text) => Math.abs(text.getCTM().a * text.getCTM().b) < 0.01;
    const texts = [...plot.querySelectorAll('text')].filter((text) => text.textContent.trim() && isLevel(text))
        .map((text) => ({words: text.textContent.slice(0, 40), box: text.getBoundingClientRect()}));
    const across = (a, b) => Math.min(a.right, b.right) - Math.max(a.left, b.left);
    const down = (a, b) => Math.min(a.bottom, b.bottom) - Math.max(a.top, b.top);
    const cut = texts.filter(({box}) => across(box, whole) < box.width - 2 || down(box, whole) < box.height - 2);
    const touching = texts.flatMap((a, at) => texts.slice(at + 1)
        .filter((b) => across(a.box, b.box) > 3 && down(a.box, b.box) > 4).map((b) => `${a.words} | ${b.words}`));
    return [...cut.map(({words}) => `cut off: ${words}`), ...touching];
}"""


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    with pytest.MonkeyPatch.context() as environment:
        environment.setenv("CONTAGION_HOME", str(tmp_path_factory.mktemp("pictures")))
        return worker(demo=contagion.demo())


def picture(client, card, **query):
    """None if the data cannot have this chart."""
    request = {"card": card, "format": "svg", "recovery": "stated", "round": 1, "height": 480}
    answer = call(client, "picture-request", request | {"query": urlencode(QUERY | query, doseq=True)}).json()
    return answer["response"].get("picture", {}).get("data")


def words(figure):
    keys = [trace["name"] for trace in figure["data"] if trace.get("showlegend", True)]
    return keys, figure["layout"]["annotations"][-1]["text"].replace("<br>", " ")


def test_no_text_in_any_charts_picture_overlaps_or_is_cut_off(client, browser):
    page, clashes = browser.new_page(), {}
    page.add_script_tag(path=Path(plotly.__file__).parent / "package_data/plotly.min.js")
    for path in [each["path"] for each in page_registry.values() if each.get("order") is not None]:
        laid_out = lay_out(client, path, "?dataset=demo").text
        for card in re.findall(r'"id":"([\w-]+)-card","className":"slot card chart', laid_out):
            if made := picture(client, card, **(STRESS if path == "/stress" else {})):
                clashes[card] = page.evaluate(_CLASHES, made["figure"])
    page.close()
    assert len(clashes) >= 30
    assert {card: found[:4] for card, found in clashes.items() if found} == {}


def test_a_picture_has_the_screens_lines_and_a_key_for_its_marker(client):
    keys, note = words(picture(client, "loss-by-quarter", hide=["cDR", "RV"], quarter="2015Q2")["figure"])
    assert keys == ["First round", "Eisenberg-Noe", "Default cascades", "Acyclic DebtRank", "Selected: 2015 Q2"]
    assert not re.search(r"(?i)\bcyclic DebtRank|Rogers-Veraart", note)
    assert "Source: Demo (synthetic)" in note


def test_the_papers_invented_examples_carry_nothing_of_the_open_dataset(client):
    made = picture(client, "example-network", recovery=0.7)
    assert made["options"]["filename"] == "example-network"
    assert not re.search("Demo|70%|Sample size", words(made["figure"])[1])
    assert "dataset" not in client.get("/drawn/example-losses.csv", params=QUERY).text
