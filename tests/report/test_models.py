import re
from dataclasses import replace
from pathlib import Path
from urllib.parse import parse_qsl

import numpy as np
import pytest

import contagion
from contagion import Scenario
from contagion.analysis.bounds import likely
from contagion.analysis.paper.paper_examples import EXAMPLES
from contagion.report.models import descriptions, examples, ledger, propositions
from tests.panels import odd_panels
from tests.systems import KNOWN_ANSWERS, known_tables

KNOWN = {case["name"]: case for case in KNOWN_ANSWERS}


def known(name, **changes):
    settings = {"asset_class": "hit", "shock": 1, "recovery": KNOWN[name]["recovery"]} | changes
    return contagion.load(*known_tables(KNOWN[name])), Scenario(**settings)


def plain(rows):
    return [[" ".join(cell.split()) for cell in row] for row in rows]


@pytest.mark.parametrize(
    ("name", "changes", "words"),
    [
        ("chain", {}, "16.0% of their equity under Eisenberg-Noe, and 63.8% under cyclic DebtRank. 1 bank fails at"),
        ("rv_above_cdr", {}, "32.6% of their equity under Eisenberg-Noe, and 66.3% under Rogers-Veraart."),
        ("en_above_adr", {}, "85.7% of their equity under acyclic DebtRank, and 100.0% under cyclic DebtRank."),
        ("near_critical", {}, "and 50.0% under cyclic DebtRank. No bank fails at once"),
        ("chain", {"shock": 0.5, "recovery": 0.9999}, "and less than 0.1 of a percentage point more under cyclic"),
        ("chain", {"shock": 0.5, "recovery": 1}, "under all five models. They differ only in how"),
        ("closed_cycle", {}, "under all five models. The first round takes all the equity"),
        ("chain", {"shock": 0}, "there is no shock, so all five models agree that nothing is lost."),
        ("chain", {"models": ["DC"]}, "under default cascades. It is the only model chosen"),
        ("chain", {"models": ["DC"], "shock": 0}, "so default cascades finds that nothing is lost."),
        ("solvent_banks_pay_in_full", {}, "no such assets are held"),
    ],
)
def test_the_finding_is_true_in_every_regime(name, changes, words):
    panel, scenario = known(name, **changes)
    now, unshocked = likely(contagion.run, panel, scenario), contagion.sweep(panel, scenario, [0])
    assert words in " ".join(descriptions.finding(panel, scenario, now, unshocked))


def test_a_model_that_looks_ahead_has_its_baseline_beside_it():
    panel, scenario = odd_panels()["known"], Scenario(models=["EN", "BlackCox"], volatility=1)
    now, unshocked = (
        likely(contagion.run, panel, scenario),
        contagion.run(panel, replace(scenario, shock=0, quarter="2020Q4")),
    )
    baseline = unshocked["loss"].iloc[1]
    assert baseline > 0.001
    assert descriptions.beside(now.iloc[-1], baseline) == [f"{baseline:.1%} with no shock"]
    assert descriptions.beside(now.iloc[-2], 0.0) == []
    assert f"already {baseline:.1%} under Black-Cox" in descriptions.finding(panel, scenario, now.tail(2), unshocked)[1]


def test_the_channels_have_entries_and_flows_of_their_own():
    stress = {"losses": "adverse", "severity": 3, "funding_loss": 0.35, "fire_sale": {"securities": 0.2}}
    panel, scenario = contagion.demo(), Scenario(networks=2, top=12, **stress)
    table = contagion.ledger(panel, scenario)
    rows = {
        name: np.array([float(cell.replace("–", "0").replace(",", "")) for cell in cells])
        for name, *cells in plain(ledger.accounts(panel, table).rows)
    }
    assert rows["+ Lost funding"].all()
    assert rows["+ Fire sales"].all()
    for sign in "+−":
        assert sum(cells for name, cells in rows.items() if name[0] == sign) == pytest.approx(
            rows["= All losses"], rel=2e-3
        )
    assert "goes in lost funding and fire sales" in ledger.finding(panel, table)
    for picture, total in zip(
        ledger.flows(panel, scenario, table), table.set_index("model")["all_losses"][list(ledger.DRAWN)], strict=True
    ):
        bands = [trace for trace in picture.figure["data"] if "name" in trace]
        assert sum(band["meta"] for band in bands) == pytest.approx(2 * total)
        assert all(0 <= min(band["y"]) <= max(band["y"]) <= 1 for band in bands)


@pytest.mark.parametrize(
    ("name", "changes", "reasons"),
    [
        ("chain", {}, []),
        ("chain", {"recovery": 1}, ["fall so far short", "first loss alone", "gives DebtRank no recovery"]),
        ("dc_above_adr", {}, ["by 11.11% of the system's equity. Acyclic DebtRank passes on a bank's first loss"]),
        ("loss_equal_to_equity", {}, ["by 25.00% of a bank's equity. A bank's loss equals its equity exactly."]),
    ],
)
def test_each_breach_gets_its_own_reason(name, changes, reasons):
    summary, *explained = propositions.verdicts(contagion.propositions(*known(name, **changes)))
    assert summary.endswith("does not hold here." if reasons else "holds on this network.")
    assert summary.startswith("Not every proved" if name == "loss_equal_to_equity" else "Every proved")
    assert all(reason in sentence for reason, sentence in zip(reasons, explained, strict=True))


def test_a_breach_of_a_theorem_is_called_a_fault():
    table = contagion.propositions(*known("chain"))
    table.loc[0, ["holds", "share_broken", "largest_breach"]] = False, 1.0, 0.1
    assert "a fault in the calculation" in propositions.verdicts(table)[1]


def test_the_chains_accounts_by_hand():
    panel, scenario = known("chain")
    assert [row[:4] for row in plain(ledger.accounts(panel, contagion.ledger(panel, scenario)).rows)] == [
        ["+ Shock", "8.000", "8.000", "8.000"],
        ["+ Bankruptcy costs", "0.000", "36.000", "–"],
        ["+ Interbank mark-downs", "–", "–", "7.500"],
        ["= All losses", "8.000", "44.000", "15.500"],
        ["− Equity, first round", "5.000", "5.000", "5.000"],
        ["− Equity, by contagion", "0.600", "7.800", "7.500"],
        ["− Outside creditors", "2.400", "31.200", "–"],
        ["− Beyond equity", "–", "–", "3.000"],
        ["= Left over", "0.000", "0.000", "0.000"],
    ]


@pytest.mark.parametrize("shock", [0.001, 0.04, 1])
def test_every_flow_is_on_one_scale_and_inside_its_picture(shock):
    panel, scenario = odd_panels()["one_quarter"], Scenario(shock=shock, networks=3)
    pictures = ledger.flows(panel, scenario, contagion.ledger(panel, scenario))
    bands = [trace for picture in pictures for trace in picture.figure["data"] if "name" in trace]
    scales = [(band["y"][0] - band["y"][-1]) / band["meta"] for band in bands]
    assert len(bands) >= 8
    assert scales == pytest.approx([scales[0]] * len(bands))
    assert all(0 <= min(band["y"]) <= max(band["y"]) <= 1 for band in bands)


def test_an_empty_ledger_says_so():
    panel, scenario = known("chain", shock=0)
    table = contagion.ledger(panel, scenario)
    assert ledger.finding(panel, table) == "Nothing is lost, so the ledger is empty."
    assert [each.figure["data"][0]["text"] for each in ledger.flows(panel, scenario, table)] == [
        ["Nothing is lost"]
    ] * 3


def test_the_printed_figure_stays_beside_the_papers_settings_while_the_readers_move():
    printed = examples.against_print(contagion.worked_example("star", recovery=0))
    assert ["Acyclic DebtRank, bank 2", "✗ Misprint", "0.75 = 75%", "25.00%", "50.00%"] in plain(printed.rows)
    assert "would need loans of 15" in printed.note


@pytest.mark.parametrize("name", ["chain", "star", "cycle"])
def test_three_topologies_are_one_aggregate_balance_sheet(name):
    note = examples.results(contagion.worked_example(name)).note
    assert "shock of 8.00 falls as 5.60 on shareholders and 2.40 on outside creditors" in note


@pytest.mark.parametrize("name", EXAMPLES)
def test_each_debt_has_its_arrow(name):
    figure = examples.diagram(contagion.worked_example(name)).figure
    places = list(zip(figure["data"][1]["x"], figure["data"][1]["y"], strict=True))
    arrows = {
        (f"B{places.index((arrow['ax'], arrow['ay'])) + 1}", f"B{places.index((arrow['x'], arrow['y'])) + 1}")
        for arrow in figure["layout"]["annotations"]
    }
    assert arrows == {(link["borrower"], link["lender"]) for link in KNOWN[name]["exposures"]}


def test_the_manual_links_to_each_example_at_the_papers_settings():
    manual = (Path(__file__).parents[2] / "docs" / "paper.md").read_text(encoding="utf-8")
    links = [dict(parse_qsl(query)) for query in re.findall(r"/models\?(example=[^)]+)", manual)]
    linked = {(link["example"], float(link["example_shock"]), float(link["example_recovery"])) for link in links}
    assert linked == {(name, example.shock, example.recovery) for name, example in EXAMPLES.items()}
