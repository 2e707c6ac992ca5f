import numpy as np
import pandas as pd
import pytest

import contagion
from contagion.data.load import load
from contagion.data.safe_csv import safe_csv
from tests.files import HEADER, noticed, panel_of, refusal, upload

BANKS = ("A,2008Q3,100,10,30,10,Alpha", "B,2008Q3,80,8,10,20,Beta", "C,2008Q3,60,6,10,20,Gamma")
LATER = tuple(row.replace("Q3", "Q4") for row in BANKS)
KNOWN = [[0, 12.5, 7], [3, 0, 0], [0, 0, 0]]
LIST = "lender,borrower,amount\n"


def with_links(text, rows=BANKS, **options):
    return panel_of(*rows, header=HEADER + ",bank_name", exposures=text, **options)


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (LIST + "A,B,12.5\nA,C,7\nB,A,3\nC,A,0", {}),
        ("Creditor;Debtor;Exposure\nAlpha;BETA;12,5\nAlpha;C;7\nb;A;3\nTotal;;22,5", {}),
        ("from,to,sum\nA,B,12.5\nA,C,7\nB,A,3", {"columns": {"lender": "from", "borrower": "to", "amount": "sum"}}),
        (",A,B,C\nA,0,12.5,7\nB,3,0,0\nC,0,0,0", {"matrix": "rows-lend"}),
        (",A,B,C\nA,,3,\nB,12.5,,\nC,7,,", {"matrix": "rows-borrow"}),
        ("Lender \\ Borrower;C;B;A;Total\nA;7;12,5;x;19,5\nB;;-;3;3\nC;;;;\nTotal;7;12,5;3;22,5", {}),
        ("borrower/lender,Alpha,Beta,Remarks\nAlpha,0,3,ok\nBeta,12.5,0,ok\nGamma,7,0,ok", {}),
        ("Columns are lenders\n,A,B\nA,0,3\nB,12.5,0\nC,7,0", {}),
        ("lender,A,B,C\nA,0,12.5,7\nB,3,0,0", {}),
    ],
)
def test_each_form_gives_the_same_network(text, options):
    panel = with_links(text, **options)
    assert panel.sample("2008Q3").known.tolist() == KNOWN
    assert panel.digest == with_links(LIST + "A,B,12.5\nA,C,7\nB,A,3").digest


def test_a_frame_is_a_matrix_by_its_index():
    sheets = upload("\n".join([HEADER + ",bank_name", *BANKS]))
    panel = load(sheets, pd.DataFrame(KNOWN, index=list("ABC"), columns=list("ABC")), matrix="rows-lend")
    assert panel.sample("2008Q3").known.tolist() == KNOWN


@pytest.mark.parametrize("corner", ["", "bank", "from/to", "borrower →"])
def test_the_direction_of_a_matrix_is_never_guessed(corner):
    error = refusal(with_links, f"{corner},A,B\nA,0,1\nB,2,0")
    assert [(q.key, q.choices) for q in error.questions] == [("matrix", ("rows-lend", "rows-borrow"))]


def test_a_list_under_strange_headers_is_asked_about():
    keys = [
        question.key for question in refusal(with_links, "when,from,to,amount\n2008Q3,A,B,1\n2008Q3,B,A,1").questions
    ]
    assert keys == ["column:lender", "column:borrower"]


def test_periods_under_a_strange_header_are_not_summed():
    error = refusal(with_links, "when,lender,borrower,amount\n2008Q3,A,B,1\n2008Q4,A,B,1", BANKS + LATER)
    assert [problem.column for problem in error.problems] == ["when"]


def test_a_matrix_for_each_quarter():
    panel = with_links("quarter,lender,A,B\n2008Q3,A,0,1\n2008Q3,B,2,0\n2008Q4,A,0,0\n2008Q4,B,0,0", BANKS + LATER)
    assert panel.sample("2008Q3", 2).known.tolist() == [[0, 1], [2, 0]]
    assert panel.sample("2008Q4", 2).known.tolist() == [[0, 0], [0, 0]]


def test_repeated_pairs_are_summed_with_a_notice():
    panel = with_links(LIST + "A,B,5\nAlpha,B,5\nA,B,2.5")
    assert panel.exposures.to_numpy().tolist() == [["A", "B", 12.5, ""]]
    assert noticed(panel, '2 amounts, such as "A" to "B" in row 3')


def test_every_fault_is_named_in_both_files():
    error = refusal(with_links, LIST + "A,Betta,1\nB,B,2\nC,A,-3\nA,C,21\nB,A,\nB,C,x")
    assert [(problem.file, problem.row) for problem in error.problems] == [
        *(("links.csv", row) for row in (2, 3, 4, 6, 7)),
        ("banks.csv", 4),
    ]
    for phrase in ('Did you mean "B"', '"B" lends to itself', '"-3" is negative', '"C" borrows 21 in 2008Q3'):
        assert phrase in str(error)


def test_a_row_that_lost_its_amount_is_no_note():
    assert [problem.row for problem in refusal(with_links, LIST + "B,A\nA,B,1").problems] == [2]


def test_faults_in_a_matrix_name_the_cell():
    error = refusal(with_links, "lender,A,B,Z\nA,1,-2,3\nY,1,0,0")
    assert {(p.row, p.column, p.cell) for p in error.problems} == {
        *((1, "Z", "Z"), (2, "A", "1"), (2, "B", "-2"), (3, "lender", "Y"))
    }


def test_a_name_that_two_banks_share_is_refused():
    assert "several banks" in str(refusal(with_links, LIST + "A,Beta,1", (*BANKS, "D,2008Q3,9,1,0,5,Beta")))


def test_currencies_must_agree():
    error = refusal(panel_of, *BANKS, header=HEADER + " EUR m,name", exposures="lender,borrower,amount USD bn\nA,B,1")
    assert '"USD billions" and the balance sheets in "EUR millions"' in str(error)


def test_interbank_totals_default_to_the_sums():
    options = {"header": "bank_id,total_assets,equity"}
    panel = panel_of("A,100,10", "B,80,8", "C,60,6", exposures=LIST + "A,B,12.5\nA,C,7\nB,A,3", **options)
    sample = panel.sample("snapshot")
    assert (sample.interbank_assets.tolist(), sample.interbank_liabilities.tolist()) == ([19.5, 3, 0], [3, 12.5, 7])
    assert panel.filled.empty
    error = refusal(panel_of, "A,100,10", "B,80,8", exposures=LIST + "A,B,75", **options)
    assert "exceeds its total liabilities of 72" in str(error)


def test_an_empty_total_takes_the_sum_and_is_flagged():
    panel = panel_of("A,2008Q3,100,10,,0", "B,2008Q3,80,8,0,9", exposures=LIST + "A,B,5")
    assert panel.filled[["bank_id", "field", "value"]].to_numpy().tolist() == [["A", "interbank_assets", 5]]


def test_neva_layout():
    header = "bank_name,external_asset,external_liabilities"
    sample = panel_of("A,100,90", "B,50,30", header=header, exposures=LIST + "A,B,15\nB,A,4").sample("snapshot")
    assert (sample.total_assets.tolist(), sample.equity.tolist()) == ([115, 54], [21, 9])
    assert "nor exposures" in str(refusal(panel_of, "A,100,90", header=header))


def test_a_quarter_without_exposures_is_reconstructed_and_said_to_be():
    panel = with_links("lender,borrower,amount,quarter\nA,B,5,2008Q3\nA,B,5,2001Q1", BANKS + LATER)
    assert panel.sample("2008Q4").known is None
    assert noticed(panel, "no exposures for 2008Q4. Networks there are reconstructed")
    assert noticed(panel, "2001Q1 cannot be used")
    for rows, phrase in (("A,B,5,2001Q1", "no such quarter"), ("A,B,5,2008Q3\nB,A,1,", "no quarter, and others")):
        assert phrase in str(refusal(with_links, "lender,borrower,amount,quarter\n" + rows, BANKS + LATER))


def test_exposures_for_all_quarters_outlast_a_bank_that_closes():
    panel = with_links(LIST + "A,B,5\nA,C,7", (*BANKS, *LATER[:2], "C,2008Q4,0,0,0,0,Gamma"))
    assert panel.sample("2008Q4").known.tolist() == [[0, 5], [0, 0]]


def test_an_empty_list_is_an_empty_network():
    panel = with_links(LIST)
    assert panel.sample("2008Q3").known.tolist() == np.zeros((3, 3)).tolist()
    assert noticed(panel, "no exposure above zero")


def test_fill_in_keeps_what_is_lent_outside_the_sample_outside():
    panel = panel_of(
        "A,2008Q3,100,10,30,10", "B,2008Q3,80,8,10,30", "C,2008Q3,60,6,4,25", exposures=LIST + "A,C,25\nC,B,4"
    )
    sample = panel.sample("2008Q3", top=2)
    assert (sample.lent_outside.tolist(), sample.borrowed_outside.tolist()) == ([25, 0], [0, 4])
    drawn = contagion.network(panel, contagion.Scenario(top=2, fill_in=True, density=1))
    assert drawn.set_index("lender")["amount"]["A"] == pytest.approx(30 - 25, rel=0.01)


def test_a_drawn_network_reads_back():
    demo = contagion.demo()
    drawn = contagion.network(demo)
    panel = load(demo.sheets, upload(safe_csv(drawn)))
    assert contagion.network(panel)[["lender", "borrower", "amount"]].equals(drawn[["lender", "borrower", "amount"]])
    assert panel.source.synthetic
    assert noticed(panel, "one plausible draw")
