from dataclasses import replace

import pytest
from hypothesis import given, reject, settings
from hypothesis import strategies as st

import contagion
from contagion.data.quarters import quarter_range
from contagion.data.sources import FDIC
from contagion.data.suspects import Suspect
from contagion.report.data.inputs import suspects_table
from tests.files import HEADER, panel_of

QUARTERS = quarter_range("2024Q1", "2024Q4")
WITH_IDS = "bank_id,bank_name,quarter,total_assets,equity,interbank_assets,interbank_liabilities"


def steady(bank, size, quarters=QUARTERS):
    return [f"{bank},{quarter},{size + QUARTERS.index(quarter)},{size / 10},5,5" for quarter in quarters]


def found(panel):
    return [tuple(row) for row in panel.suspects[["kind", "quarter", "bank_id"]].to_numpy()]


def test_sound_panels_raise_no_alarm():
    names = ["Bank A", "Bank B", "Bank 1", "Bank 11", "East Bank", "West Bank", "Alder", "Alder Savings"]
    assert found(panel_of(*(row for n, name in enumerate(names) for row in steady(name, 100 + 10 * n)))) == []
    assert found(contagion.demo()) == []


def test_a_bank_in_another_unit_for_a_quarter():
    rows = [*steady("B", 500), *steady("A", 1000, ["2024Q1", "2024Q3", "2024Q4"]), "A,2024Q2,1000000,100000,5000,5000"]
    panel = panel_of(*rows)
    assert found(panel) == [("step", "2024Q2", ""), ("step", "2024Q3", ""), ("jump", "2024Q2", "A")]
    assert "1,000-fold rise in the total assets of A from 2024 Q1 to 2024 Q2" in panel.suspects["reason"][2]
    assert contagion.check(panel).query("finding == 'suspect'")["reason"].tolist() == panel.suspects["reason"].tolist()


@pytest.mark.parametrize(
    ("lent", "borrowed", "suspects", "breaks"),
    [(15, 10, 0, 0), (16, 10, 1, 1), (4, 10, 1, 1), (10, 16, 1, 0), (10, 20, 1, 1), (10, 4, 1, 0), (10, 3, 1, 1)],
)
def test_a_total_that_steps_by_more_than_half(lent, borrowed, suspects, breaks):
    panel = panel_of("A,2024Q1,100,10,10,10", f"A,2024Q2,101,10,{lent},{borrowed}")
    assert (len(panel.suspects), [each.known for each in panel.breaks()]) == (suspects, [False] * breaks)


def test_a_step_that_the_source_knows_is_explained_and_is_one_break():
    panel = replace(panel_of("A,1996Q4,100,10,10,10", "A,1997Q1,101,10,18,10"), source=FDIC)
    assert panel.breaks() == FDIC.breaks
    assert "rises by 80% from 1996 Q4 to 1997 Q1. From 1997 Q1, federal funds" in panel.suspects["reason"].item()


SPELLINGS = [
    "Alder Bank NA",
    "ALDER BANK",
    "The Alder Bank",
    "Alder",
    "Adler Bank",
    "Aldar Bank",
    "Allder Bank",
    "Älder",
]


@pytest.mark.parametrize("other", SPELLINGS)
@pytest.mark.parametrize("blank", [[], ['"Alder Bank, N.A.",2024Q2,,,,']])
def test_no_bank_is_invented_beside_its_respelled_self(other, blank):
    alder = steady('"Alder Bank, N.A."', 1000, ["2024Q1", "2024Q3"])
    panel = panel_of(*alder, *blank, *steady(other, 1000, ["2024Q2"]), *steady("Birch", 500, QUARTERS[:3]))
    assert (panel.sample("2024Q2").ids, len(panel.filled)) == ((other, "Birch"), 0)
    assert found(panel) == [("respelled", "2024Q2", "Alder Bank, N.A.")]


@pytest.mark.parametrize(
    ("other", "size", "banks"),
    [("42,Elm", 9000, 1), ("43,Alder", 1000, 1), ("43,Alder", 100, 2), ("43,Cedar", 1000, 2)],
)
def test_with_ids_a_gap_is_filled_unless_the_newcomer_is_likely_the_same_bank(other, size, banks):
    rows = [*steady("0042,Alder", 1000, ["2024Q1", "2024Q3"]), *steady(other, size, ["2024Q2"])]
    assert panel_of(*rows, header=WITH_IDS).sample_size("2024Q2") == banks


def test_namesakes_that_report_side_by_side_are_two_banks_and_their_gaps_are_filled():
    rows = [*steady("1,Alder", 1000, ["2024Q1", "2024Q3"]), *steady("2,Alder plc", 900, ["2024Q2", "2024Q3"])]
    panel = panel_of(*rows, header=WITH_IDS)
    assert panel.sample("2024Q2").ids == ("1", "2")
    assert ("same_name", "2024Q2", "2") in found(panel)


def test_a_publisher_s_ids_are_different_banks_whatever_their_names():
    rows = [*steady("1,First State Bank", 1000, ["2024Q1"]), *steady("2,First State Bank", 900, ["2024Q1"])]
    assert found(panel_of(*rows, header=WITH_IDS)) == [("same_name", "2024Q1", "2")]
    assert found(panel_of(*rows, header=WITH_IDS, publisher="contagion:ffiec")) == []


def test_namesakes_of_very_different_size_are_no_suspects():
    rows = [*steady("1,Citigroup Inc", 2000, ["2024Q1"]), *steady("2,CIT Group Inc", 60, ["2024Q1"])]
    assert found(panel_of(*rows, header=WITH_IDS)) == []


def test_banks_with_the_same_figures_are_one_suspect_however_long_it_lasts():
    assert found(panel_of(*steady("Alder", 100), *steady("Birch", 100))) == [("same_figures", "2024Q1", "Alder")]


@pytest.mark.parametrize(("quarters", "suspects"), [(3, []), (4, [("repeat", "2024Q1", "A")])])
def test_figures_that_repeat(quarters, suspects):
    assert found(panel_of(*(f"A,{quarter},100,10,5,5" for quarter in QUARTERS[:quarters]))) == suspects


def test_a_missing_figure_matters_if_it_removes_a_large_bank():
    panel = panel_of("A,2024Q1,600,,5,5", "B,2024Q1,399,10,5,5", "Tiny,2024Q1,1,,0,0")
    assert panel.suspects[["field", "reason"]].to_numpy().tolist() == [
        ["equity", "A, about 60% of the system, is left out of 2024 Q1: it has no figure for equity."]
    ]


def test_optional_figures_that_are_impossible_or_out_of_scale():
    rows = [f"B{number},2024Q1,{1000 + number},100,5,5,0.12,{500 * (number > 0)}" for number in range(5)]
    suspects = panel_of(*rows, header=HEADER + ",cet1,rwa").suspects
    assert suspects[["kind", "field", "value"]].to_numpy().tolist() == [
        ["scale", "cet1", 0.12],
        ["set_aside", "rwa", 0],
    ]
    assert "4 more figures of 5 banks" in suspects["reason"][0]


def test_a_shortened_table_shows_every_kind():
    doubts = (*(Suspect("total", f"Row {row} may be a total.") for row in range(5)), Suspect("hidden", "Hidden."))
    table = suspects_table(replace(panel_of("A,2024Q1,9,1,0,0"), doubts=doubts), 3)
    assert [row[1] for row in table.rows] == ["Row 0 may be a total.", "Row 1 may be a total.", "Hidden."]
    assert (table.title, len(table.numbers)) == ("6 suspects to look into", 6)


def test_real_files_raise_few_alarms(real_data):
    us = contagion.load(real_data / "us_fdic.csv")
    assert len(us.suspects) <= 60
    assert found(us)[0] == ("step", "1997Q1", "")
    assert [each.quarter for each in us.breaks()] == ["1997Q1"]
    assert found(contagion.load(real_data / "eu_eba_2025q2.csv")) == []


FIGURE = st.sampled_from(["", "0", "-1", "1", "10", "5000"])
BANK = st.tuples(st.sampled_from(["Alder", "ALDER plc", "Adler", "07", "7", "?"]), st.sampled_from(QUARTERS))


@settings(max_examples=25)
@given(st.dictionaries(BANK, st.tuples(*[FIGURE] * 6), min_size=1, max_size=12))
def test_any_panel_can_be_screened_and_loses_no_report(sheets):
    try:
        panel = panel_of(
            *(",".join((*bank, *figures)) for bank, figures in sheets.items()), header=HEADER + ",cet1,rwa"
        )
    except contagion.InputError:
        reject()
    assert all(reason.endswith(".") and "nan" not in reason for reason in panel.suspects["reason"])
    assert {each.quarter for each in panel.breaks()} <= set(panel.quarters[1:])
    key, reports = ["bank_id", "quarter"], panel.reported.dropna(how="all", subset=["total_assets", "equity"])
    assert len(reports[key].merge(panel.sheets[key])) == len(reports)
