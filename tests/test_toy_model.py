"""A model is two entries, and a setting one declaration: everything else finds them."""

import io
import sys

import pandas as pd
import pytest

import contagion
from contagion.cli import main
from contagion.engine.models import MODELS, Model
from contagion.report.model_descriptions import MODEL_DESCRIPTIONS, ModelDescription
from tests.callbacks import Tab, computed_callbacks, state
from tests.released import known
from tests.web.workers import lay_out, worker


@pytest.fixture(autouse=True)
def _toy(monkeypatch):
    """Creditors write a tenth off every claim on a bank that has lost anything."""
    monkeypatch.setitem(MODELS, "Toy", Model("Toy", "Tithe", lambda banks, loss, last: 0.1 * (loss > 0)))
    words = "lenders paid a tithe", "Creditors give up a tenth.", "takes a tenth", "Nobody, 2020", "A toy.", "w = 0.1"
    monkeypatch.setitem(MODEL_DESCRIPTIONS, "Toy", ModelDescription(("#123456", 2.0, ()), *words))


def by_hand():
    sheets = known().sheets
    lost = 0.01 * (sheets["total_assets"] - sheets["interbank_assets"]) + 0.1 * sheets["interbank_assets"]
    return lost.sum() / sheets["equity"].sum()


@pytest.mark.parametrize("command", ["run", "sweep", "banks", "reverse"])
def test_the_commands_run_the_models_asked_for(command, monkeypatch, capfd):
    def output(*flags):
        monkeypatch.setattr(sys, "argv", ["contagion", command, "--top=4", "--networks=2", "--quarter=2008Q3", *flags])
        with pytest.raises(SystemExit, match="0"):
            main()
        return capfd.readouterr().out

    def models(*flags):
        return pd.read_csv(io.StringIO(output("--format=csv", *flags)))["model"].unique().tolist()

    assert models() == ["EN", "RV", "DC", "aDR", "cDR"]
    assert models("--models", "toy,EN") == ["EN", "Toy"]
    assert models("--models", "all") == list(MODELS)
    assert ("Tithe" in (table := output("--models", "Toy")), "DebtRank" in table) == (True, False)


def test_every_callback_answers_with_it():
    with_deposits = contagion.load(
        known().reported.assign(uninsured_deposits=50.0), known().exposures.drop(columns="quarter")
    )
    client = worker(known=with_deposits)
    assert "A toy." in lay_out(client, "/models", "").text
    query = {"models": ["Toy", "RV"], "model": "Toy", "pinned": "shock=0.02"}
    answers = {name: Tab(client).ask(name, query) for name in computed_callbacks(client)}
    assert {name: state(answer) for name, answer in answers.items()} == dict.fromkeys(answers, "final")
    for name in ("contagion-added", "banks-ranked", "models-ledger", "policy-reverse", "policy-comparison"):
        assert "Tithe" in str(answers[name]), name
    served = pd.read_csv(io.StringIO(client.get("/numbers/loss-by-quarter.csv", params=query).text))
    assert served.set_index("model")["loss"]["Toy"] == pytest.approx(by_hand())


def test_the_briefing_describes_it_and_says_how_to_run_it():
    text = contagion.briefing(known(), contagion.Scenario(models="Toy,EN"), "html", model="Toy").decode()
    for words in ("If lenders paid a tithe", "Creditors give up a tenth.", f"{by_hand():.1%}", "--models Toy"):
        assert words in text


@pytest.mark.parametrize(("given", "message"), [("EN,XX", "'XX' is not one of EN"), (" , ", "at least one")])
def test_an_unknown_model_is_named(given, message):
    with pytest.raises(contagion.InputError, match=message):
        contagion.Scenario(models=given)
