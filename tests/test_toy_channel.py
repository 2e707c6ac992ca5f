"""A channel is its term, its settings and its words: everything else finds them."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import pytest

import contagion
from contagion.analysis.caution import MATERIAL, Caution
from contagion.analysis.channels import CHANNELS, channels_on
from contagion.analysis.channels.settings import ChannelSettings
from contagion.engine.channels import Channel, Term
from contagion.engine.models import MODELS
from contagion.report.channel_descriptions import CHANNEL_DESCRIPTIONS, ChannelDescription
from tests.callbacks import Tab
from tests.web.workers import worker


@dataclass(frozen=True, eq=False)
class Rumours(Channel):
    """Once any bank has failed, one that has lost a fifth of its equity pays 1, or is illiquid without the cash."""

    cash: np.ndarray

    key = "rumours"
    drains_cash = True

    def term(self, banks, now):
        talked_of = now.failed.any(axis=-1, keepdims=True) & (now.loss >= banks.equity / 5)
        return Term(1.0 * talked_of, talked_of & (self.cash < 1))

    def figures(self, banks, end):
        return {"cash_paid": np.minimum(self.term(banks, end).loss, self.cash)}


@pytest.fixture(autouse=True)
def _toy(monkeypatch):
    settings = ChannelSettings(
        Rumours,
        fields=(),
        build=lambda sample, scenario, first_round: Rumours(sample.figure("liquidity_surplus")),
        column="liquidity_surplus",
        cautions=lambda sample, scenario: [Caution(MATERIAL, "rumours", "Rumours are a toy.")],
    )
    words = ChannelDescription("rumours", "#123456", "it was talked about", illiquid="it cannot quiet a rumour")
    monkeypatch.setitem(CHANNELS, "rumours", settings)
    monkeypatch.setitem(CHANNEL_DESCRIPTIONS, "rumours", words)


# A fails on the stress. B loses 3 on it, is talked of, and has no cash. C loses 3 on B, is talked of, and pays.
SHEETS = pd.DataFrame(
    {
        "bank_id": list("ABCD"),
        "total_assets": [103, 102, 101, 100],
        "equity": 10,
        "interbank_assets": [0, 5, 5, 0],
        "interbank_liabilities": [5, 5, 0, 0],
        "loss_test": [12, 0, 0, 1],
        "liquidity_surplus": [2, 0.5, 2, 2],
    }
)
EXPOSURES = pd.DataFrame({"lender": ["B", "C"], "borrower": ["A", "B"], "amount": 5})
KNOWN, DRAWN = contagion.load(SHEETS, exposures=EXPOSURES), contagion.load(SHEETS)
STRESS = contagion.Scenario(losses="test", models="DC", networks=20)


def test_the_stress_test_splits_by_it_and_gives_its_figure():
    banks = contagion.stress(KNOWN, STRESS, by_bank=True)
    assert banks["total_loss"].tolist() == pytest.approx([13, 4, 4, 1])
    assert banks["rumours"].tolist() == pytest.approx([1, 1, 1, 0])
    assert banks["cash_paid"].tolist() == [1, 0.5, 1, 0]
    assert banks["brought_down_by"].tolist() == ["", "rumours", "", ""]
    table = contagion.stress(KNOWN, STRESS)
    assert table[["failed", "failed_by_rumours", "illiquid", "cash_paid"]].iloc[0].tolist() == [2, 1, 1, 2.5]
    assert table.columns[-2:].tolist() == ["rumours", "failed_by_rumours"]


def test_every_question_counts_it():
    assert contagion.run(KNOWN, STRESS)["loss"].item() == pytest.approx(19 / 40)
    assert contagion.casualties(KNOWN, STRESS, "DC").loc[1, ["rumours", "round"]].tolist() == [1, 3]
    assert contagion.cascade(KNOWN, STRESS, "DC").groupby("bank_id")["loss"].last()["C"] == pytest.approx(0.4)
    assert contagion.failures(KNOWN, replace(STRESS, losses=""))["induced_failures"].tolist() == [1, 0, 0, 0]
    assert contagion.reverse(KNOWN, STRESS, 0.5, "defaults")["shock"].item() == 0.8334
    assert contagion.inject(KNOWN, STRESS, 0.06, "DC")["total_loss"].iloc[[0, 2]].tolist() == pytest.approx([22, 13])
    assert "Rumours are a toy." in contagion.cautions(KNOWN, STRESS)["text"].tolist()


def test_the_ledger_balances_with_it_under_every_model():
    ledger = contagion.ledger(KNOWN, replace(STRESS, models=tuple(MODELS)))
    assert ledger["rumours"].min() >= 1
    assert ledger["imbalance"].abs().max() < 1e-9


def test_the_floor_and_the_ceiling_count_it():
    row = contagion.bounds(DRAWN, STRESS).iloc[0]
    assert row["floor"] <= row["best_found"] <= row["worst_found"] == pytest.approx(19 / 40)
    assert row["floor"] > 0.47
    assert row["ceiling"] == pytest.approx(19 / 40)


def test_a_linear_model_does_not_step_over_a_jump_that_is_still_ahead():
    # B and C mark each other down until they near 2.0001, and so pass a fifth of their equity only after many rounds.
    sheets = SHEETS.assign(interbank_assets=[0, 9, 9, 0], interbank_liabilities=[0, 9, 9, 0], liquidity_surplus=2)
    exposures = pd.DataFrame({"lender": ["B", "C"], "borrower": ["C", "B"], "amount": 9})
    panel = contagion.load(sheets.assign(loss_test=[12, 0.20001, 0.20001, 0]), exposures=exposures)
    assert contagion.banks(panel, replace(STRESS, models="cDR", recovery=0))["loss"].tolist() == [1, 1, 1, 0]


def test_pages_and_the_briefing_name_it():
    client, query = worker(known=KNOWN), {"dataset": "known", "losses": "test", "models": "DC"}
    assert "Rumours" in str(Tab(client).ask("stress-test", query))
    assert "rumours" in str(Tab(client).ask("models-ledger", query))
    assert "rumours for 1" in contagion.briefing(KNOWN, STRESS, "html").decode()


def test_a_column_turns_lost_funding_on_for_the_words_as_for_the_engine():
    # A fails, and B cannot replace what A had lent it. B has nearly all its equity left, so that is no default.
    sheets = pd.DataFrame({"bank_id": ["A", "B"], "total_assets": 100, "equity": [5, 20], "saleable_assets": 1})
    loan = pd.DataFrame({"lender": ["A"], "borrower": ["B"], "amount": [30]})
    scenario = contagion.Scenario(shock=0.1, only_banks="A", models="DC")
    text = contagion.briefing(contagion.load(sheets.assign(funding_loss=0.35), loan), scenario, "html").decode()
    assert "it cannot replace lost funding" in text
    assert "lost funding for 1" in text
    assert "leave out lost funding" not in text


def test_it_is_off_unless_its_setting_or_the_data_turns_it_on():
    assert list(channels_on(KNOWN, STRESS)) == ["rumours"]
    without = contagion.load(SHEETS.assign(liquidity_surplus=0), exposures=EXPOSURES)
    assert not channels_on(without, STRESS)
    assert contagion.stress(without, STRESS)[["failed", "rumours"]].iloc[0].tolist() == [1, 0]
