"""The columns of a deposit run: read under their usual headers, harmless to other work, and checked for a run."""

import numpy as np
import pandas as pd
import pytest

from contagion.data.load import load
from contagion.data.run_figures import require_run_figures
from contagion.data.schema import AMOUNTS, IDENTITY, RUN_COLUMNS
from contagion.errors import InputError
from tests.files import HEADER, noticed, panel_of, upload

A, B = "A,2022Q4,200,15,2,2", "B,2022Q4,120,9,2,2"
USUAL = (
    "Uninsured deposits,Cash and cash equivalents,AFS securities,Held-to-maturity securities,Unrealized losses,Duration"
)


def figures(panel, quarter="2022Q4"):
    return [panel.sample(quarter).figure(name)[0] for name in RUN_COLUMNS]


def with_columns(headers, first, second=None):
    return panel_of(f"{A},{first}", f"{B},{second or ',' * first.count(',')}", header=f"{HEADER},{headers}")


@pytest.mark.parametrize(
    ("headers", "cells"),
    [
        (",".join(RUN_COLUMNS), "160,10,20,90,14,6.2"),
        (USUAL, "160,10,20,90,14,6.2"),
        ("DEPUNINS,CHBAL,SCAF,SCHA,SCHF,Duration (years)", "160,10,20,90,76,6.2"),
    ],
)
def test_the_usual_headers_and_a_market_value_in_place_of_the_loss(headers, cells):
    panel = with_columns(headers, cells)
    assert figures(panel) == [160, 10, 20, 90, 14, 6.2]
    assert panel.suspects.empty
    require_run_figures(panel, "2022Q4", "AB")


def test_a_gain_is_converted_to_the_scale_and_a_duration_is_not():
    further = upload("bank_id,quarter,unrealised_loss,duration,unit\nA,2022Q4,-3000,6,USD thousands", "more.csv")
    panel = load([upload(f"{HEADER},unit\n{A},USD millions\n{B},USD millions"), further])
    assert figures(panel)[-2:] == [-3, 6]


def test_a_loss_that_disagrees_with_the_market_value_is_noted():
    assert noticed(with_columns("HTM,HTM fair value,Unrealised loss", "90,76,-14"), "has -14 against 14")


def test_gaps_follow_the_balance_sheet():
    rows = "A,2022Q2,100,10,0,0,45,10,20,40,-4,4", "A,2022Q3,200,20,0,0,,,,,,", "A,2022Q4,100,10,0,0,45,10,20,40,12,6"
    np.testing.assert_allclose(figures(panel_of(*rows, header=f"{HEADER},{USUAL}"), "2022Q3"), [90, 20, 40, 80, 8, 5])


@pytest.mark.parametrize(
    ("headers", "first", "second"),
    [
        (USUAL, "most,12%,see note,-5,#REF!,long", "1e40,-1,-2,x,y,900"),
        ("Cash,Cash and equivalents,HTM,Held to maturity", "1,2,3,4", "5,6,7,8"),
        ("Cash,Cash", "1,2", "3,4"),
        ("Cash (USD bn),AFS (JPY bn),Uninsured deposits (%)", "1,2,3", "4,5,6"),
        ("Cash,Duration,Subordinated debt", '"1,234","1,5",999', '"2.500",x,yes'),
        ("Cash 2019,HTM 2020", "1,2", "3,4"),
    ],
)
def test_junk_in_such_columns_changes_nothing_else(headers, first, second):
    panel, plain = with_columns(headers, first, second), panel_of(A, B)
    pd.testing.assert_frame_equal(panel.sheets[[*IDENTITY, *AMOUNTS]], plain.sheets)
    assert panel.left_out.empty


@pytest.mark.parametrize(
    "further",
    [
        "bank_id,quarter,Cash\nA,2022Q4,1\nA,2022Q4,2",
        "bank_id,quarter,Cash\nA,some day,1",
        "bank_id,quarter,Cash\nZ,2022Q4,1\nA,2023Q1,2\nA,2022Q4,3",
    ],
)
def test_nor_does_a_further_table_of_them(further):
    panel = load([upload(f"{HEADER}\n{A}\n{B}"), upload(further, "cash.csv")])
    pd.testing.assert_frame_equal(panel.sheets[[*IDENTITY, *AMOUNTS]], panel_of(A, B).sheets)
    assert panel.recipe == ""


@pytest.mark.parametrize(
    ("cells", "column", "phrase"),
    [
        ("186,10,20,90,14,6", "Uninsured deposits", "uninsured deposits of 186, above its debts"),
        ("160,10,20,90,91,6", "Unrealized losses", "an unrealised loss of 91, above its securities"),
        ("160,91,20,90,14,6", "Cash and cash equivalents", "cash and securities of 201, above its total assets of 200"),
        ("160,-1,20,90,14,6", "Cash and cash equivalents", "It must be zero or more"),
        ("160,10,20,90,14,72", "Duration", "It must be from 0 to 50 years"),
    ],
)
def test_an_impossible_figure_is_a_suspect_and_stops_a_run(cells, column, phrase):
    panel = with_columns(USUAL, cells)
    (reason,) = panel.suspects["reason"]
    assert phrase in reason
    with pytest.raises(InputError) as caught:
        require_run_figures(panel, "2022Q4", "AB")
    assert str(caught.value).startswith(f'banks.csv, row 2, column "{column}": A has')
    assert phrase in str(caught.value)
    require_run_figures(panel, "2022Q4", "B")


def test_only_a_run_needs_deposits():
    require_run_figures(with_columns("uninsured_deposits", "999"), "2022Q4", "AB", run=False)
    with pytest.raises(InputError, match="A run needs uninsured deposits"):
        require_run_figures(panel_of(A, B), "2022Q4", "AB")
