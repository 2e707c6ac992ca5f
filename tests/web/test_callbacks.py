"""Previews, abandoned work and the shared cache, through the callbacks of the first page."""

import threading

import httpx
import pytest

import contagion
from contagion.compute.ensemble import Ensemble
from contagion.web.answering import work
from contagion.web.app import create_app
from tests.callbacks import Tab, line, state
from tests.panels import sheets

HISTORY = "contagion-added"
YEAR = ["2020Q1", "2020Q2", "2020Q3", "2020Q4"]
SHEETS = sheets(50, YEAR)


def worker(table=SHEETS):
    """A new app, with nothing in its memory, on the same CONTAGION_HOME."""
    transport = httpx.WSGITransport(create_app({"banks": contagion.load(table)}).server)
    client = httpx.Client(transport=transport, base_url="http://localhost")
    client.get("/")
    return client


def cyclic(table=SHEETS, **settings):
    return contagion.run(contagion.load(table), contagion.Scenario(**settings)).query("model == 'cDR'")["loss"].tolist()


@pytest.fixture
def blocks(monkeypatch):
    """The jobs of the blocks of networks that are computed."""
    done, networks = [], Ensemble.networks
    monkeypatch.setattr(
        Ensemble, "networks", lambda ensemble, block: (done.append(ensemble), networks(ensemble, block))[1]
    )
    return done


def test_a_preview_is_the_first_networks_and_a_download_is_all_of_them(monkeypatch):
    monkeypatch.setattr(work, "_PREVIEW_WORK", 3e6)
    tab = Tab(worker())
    preview = tab.ask(HISTORY, {}, final=False)
    networks = preview["status"]["networks"]
    assert (state(preview), networks < 1000) == ("preview", True)
    assert line(preview) == cyclic(networks=networks)
    assert repr(cyclic()[0]) in tab.client.get("/numbers/loss-by-quarter.csv").text
    tab.ask(HISTORY, {})
    again = tab.ask(HISTORY, {}, final=False)
    assert (state(again), line(again)) == ("final", cyclic())


def test_a_drag_gets_all_three_charts_in_one_marked_preview():
    answer = Tab(worker()).ask("overview-drag", {"recovery": 0.6}, final=False, moving=True)
    assert (state(answer), line(answer)) == ("preview", cyclic(recovery=0.6, networks=20))
    assert pytest.approx(line(answer)[-1]) in line(answer, plot="loss-by-shock")
    assert max(line(answer, plot="defaults-by-shock")) > 0


def test_a_callback_names_the_pages_own_settings_that_it_depends_on():
    tab = Tab(worker())
    assert tab.ask("policy-reverse", {"networks": 2})["status"]["reads"] == ["measure", "model", "target"]
    assert tab.ask(HISTORY, {"networks": 2})["status"]["reads"] == ["hide", "model"]


def test_another_worker_computes_only_the_quarter_whose_data_changed(blocks):
    Tab(worker()).ask(HISTORY, {"networks": 20})
    revised = SHEETS.copy()
    revised.loc[60, "equity"] *= 1.5
    blocks.clear()
    answer = Tab(worker(revised)).ask(HISTORY, {"networks": 20})
    lending = contagion.load(revised).sample("2020Q2").interbank_assets.tolist()
    assert [ensemble.lending.tolist() for ensemble in blocks] == [lending] * 3  # the paper's, uneven and sparse ones
    assert line(answer) == cyclic(revised, networks=20)


def test_a_newer_request_ends_the_older_one_on_another_worker_and_spares_other_tabs(blocks, monkeypatch):
    monkeypatch.setattr(work, "_SIGNAL_SECONDS", 0)
    first, second = worker(), worker()
    tab, stranger = Tab(first), Tab(first)
    started, release, answers = threading.Event(), threading.Event(), {}
    progress = work.Turn.progress

    def held(turn, *counts):
        if turn.number == 1:
            started.set()
            release.wait(30)
        return progress(turn, *counts)

    monkeypatch.setattr(work.Turn, "progress", held)
    asking = [
        threading.Thread(target=lambda: answers.update(old=tab.ask(HISTORY, {"networks": 10_000}))),
        threading.Thread(target=lambda: answers.update(other=stranger.ask(HISTORY, {"networks": 11}))),
    ]
    asking[0].start()
    assert started.wait(30)
    asking[1].start()
    tab.client = second
    assert line(tab.ask(HISTORY, {"networks": 10})) == cyclic(networks=10)
    release.set()
    for thread in asking:
        thread.join()
    assert answers["old"] is None
    assert line(answers["other"]) == cyclic(networks=11)
    assert sum(ensemble.count == 10_000 for ensemble in blocks) < 20  # less than one quarter's, of four


def test_a_preview_keeps_its_networks_where_fewer_would_not_shorten_the_work():
    answer = Tab(worker()).ask("policy-injection", {"model": "aDR"}, final=False)
    assert answer["status"]["networks"] == 100


def test_full_answers_wait_for_first_ones_which_share_a_budget(monkeypatch):
    monkeypatch.setattr(work, "_GIVE_WAY_SECONDS", 60)
    monkeypatch.setattr(work, "_PREVIEW_WORK", 1.5e7)
    client, answers, pausing = worker(), [], threading.Event()
    give_way = work._urgent.give_way
    monkeypatch.setattr(work._urgent, "give_way", lambda: (pausing.set(), give_way()))
    heavy = threading.Thread(target=lambda: answers.append(Tab(client).ask(HISTORY, {"seed": 1})))
    with work._urgent:
        heavy.start()
        assert pausing.wait(30)
        preview = Tab(client).ask(HISTORY, {"networks": 500, "seed": 3}, final=False)
        assert (state(preview), answers) == ("preview", [])
    heavy.join()
    assert line(answers[0]) == cyclic(seed=1)
    assert state(Tab(client).ask(HISTORY, {"networks": 500, "seed": 2}, final=False)) == "final"


def test_in_a_crowd_a_headline_is_answered_and_a_history_that_is_no_longer_wanted_is_never_begun(blocks, monkeypatch):
    monkeypatch.setattr(work, "_BUSY", 1)
    monkeypatch.setattr(work, "_BUSY_SECONDS", 60)
    tab, answers, waiting = Tab(worker()), [], threading.Event()
    wait = work._urgent.wait_for_fewer
    monkeypatch.setattr(work._urgent, "wait_for_fewer", lambda *limits: (waiting.set(), wait(*limits)))
    history = threading.Thread(target=lambda: answers.append(tab.ask(HISTORY, {"networks": 7}, final=False)))
    with work._urgent:
        history.start()
        assert waiting.wait(30)
        assert state(tab.ask("chosen-quarter", {"networks": 5}, final=False)) == "final"
    history.join()
    assert (answers, {ensemble.count for ensemble in blocks}) == ([None], {5})


def test_apps_made_side_by_side_each_have_every_callback_once():
    first, second = worker(), worker()
    assert (
        state(Tab(first).ask(HISTORY, {"networks": 2})) == state(Tab(second).ask(HISTORY, {"networks": 2})) == "final"
    )
