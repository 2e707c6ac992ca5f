"""Large-exposures returns: their headers, their terms, their outside counterparties, and several files of them."""

import numpy as np
import pytest

import contagion
from contagion.data import coverage
from contagion.data.claims import Counterparty
from contagion.data.load import load, read
from contagion.data.store import Store
from contagion.data.writing import exposures_csv, exposures_template_csv, panel_csv, template_csv
from tests.files import noticed, refusal, upload, xlsx

BANKS = """bank_id,bank_name,quarter,total_assets,equity,unit
A,Alder Bank,2024Q4,1000,60,EUR millions
B,Birch Bank,2024Q4,500,40,EUR millions
C,Cedar Bank,2024Q4,200,20,EUR millions
"""
TWO_QUARTERS = BANKS + BANKS.split("\n", 1)[1].replace("Q4", "Q3")
RETURN = """lender,borrower,instrument,amount,collateral,seniority,sector
A,B,repo,40,45,senior,bank
A,B,loan,10,,senior,bank
B,C,bond,5,0,junior,bank
C,B,bond,3,0,junior,bank
A,Heron Fund,loan,30,16,senior,fund
C,Heron Fund,loan,4,0,senior,fund
"""
AS_FILED = """Large exposures;;;;;;;
Reporting institution;Counterparty LEI;Counterparty name;Type of instrument;Original exposure (EUR thousands);\
Collateral value (EUR thousands);Ranking;Counterparty sector
Alder Bank;549300B;Birch Bank;repo;40000;45000;Senior secured;Credit institutions
Alder Bank;549300B;BIRCH BANK;loan;10000;n.a.;Unsubordinated;Credit institutions
Birch Bank;549300C;Cedar Bank;bond;5000;0;Tier 2;Credit institutions
Cedar Bank;549300B;Birch Bank;bond;3000;0;AT1;
Alder Bank;;Heron Fund;Loan;30000;16000;;fund
Cedar Bank;;Heron Fund;loan;4000;0;Senior;
Total;;;;92000;61000;;
"""


def with_return(text, banks=BANKS, **options):
    files = [upload(each, name) for name, each in text.items()] if isinstance(text, dict) else upload(text, "le.csv")
    return load(upload(banks), files, **options)


def claims(panel, *columns):
    return panel.exposures[list(columns)].to_numpy().tolist()


@pytest.fixture(scope="module")
def panel():
    return with_return(RETURN)


def test_a_sample_has_the_claims_row_by_row_and_the_gross_sums_between_banks(panel):
    sample = panel.sample("2024Q4")
    rows = sample.claims
    assert sample.known.tolist() == [[0, 50, 0], [0, 0, 5], [0, 3, 0]]
    assert (rows.lender.tolist(), rows.borrower.tolist()) == ([0, 0, 0, 1, 2, 2], [1, 1, 3, 2, 1, 3])
    assert rows.amount.tolist() == [10, 40, 30, 5, 3, 4]
    np.testing.assert_array_equal(rows.collateral, [np.nan, 45, 16, 0, 0, 0])
    assert [rows.instruments[each] for each in rows.instrument] == ["loan", "repo", "loan", "bond", "bond", "loan"]
    assert rows.junior.tolist() == [False, False, False, True, True, False]
    assert rows.outside == (Counterparty("Heron Fund", "Heron Fund", "fund"),)
    assert noticed(panel, "collateral is taken off what is at risk in 2 exposures")
    assert noticed(panel, "junior claims lose first: 2 exposures")


def test_claims_on_outside_counterparties_are_external_assets(panel):
    assert panel.sample("2024Q4").interbank_assets.tolist() == [50, 5, 3]
    assert panel.sample("2024Q4").lent_outside.tolist() == [0, 0, 0]
    neva = with_return(RETURN, "bank_name,external_assets,external_liabilities\nA,100,90\nB,80,20\nC,50,30")
    assert neva.sheets["total_assets"].tolist() == [150, 85, 53]


def test_junior_debt_counts_the_claims_of_banks_beyond_the_sample(panel):
    sample = panel.sample("2024Q4", top=2)
    assert (sample.claims.borrower.tolist(), sample.junior_debt.tolist()) == ([1, 1, 2], [0, 3])
    stated = with_return(RETURN, BANKS.replace("unit", "Subordinated liabilities").replace("EUR millions", "4"))
    assert stated.sample("2024Q4").junior_debt.tolist() == [4, 4, 5]
    assert noticed(stated, 'the junior claims on "C" exceed the subordinated debt')


def test_a_return_as_it_is_filed_is_the_same_panel(panel):
    assert with_return(AS_FILED).digest == panel.digest


def test_a_plain_list_has_no_claims_whatever_its_empty_columns():
    plain = with_return("lender,borrower,amount,collateral,seniority,sector\nA,B,5,,senior,Savings")
    assert plain.digest == with_return("lender,borrower,amount\nA,B,5").digest
    assert plain.sample("2024Q4").claims is None


def test_spare_collateral_does_not_secure_another_row():
    assert claims(with_return("lender,borrower,amount,collateral\nA,B,10,30\nA,B,10,0"), "collateral") == [[0], [30]]


@pytest.mark.parametrize(
    ("instrument", "seniority", "expected"),
    [
        ("Subordinated loan", "", "junior"),
        ("Tier II bond", "senior", "junior"),
        ("bond", "Senior subordinated", "junior"),
        ("bond", "Additional Tier 1", "junior"),
        ("Non-subordinated bond", "", "senior"),
        ("Repo against Tier 2 bonds", "", "senior"),
        ("bond", "Senior non-preferred", "senior"),
    ],
)
def test_seniority_in_its_usual_spellings(instrument, seniority, expected):
    text = f"lender,borrower,amount,instrument,seniority\nA,B,5,{instrument},{seniority}\nB,A,1,loan,junior"
    assert claims(with_return(text), "seniority")[0] == [expected]


def test_headers_that_were_meant_otherwise_are_passed_over():
    panel = with_return(
        "lender,borrower,amount,Rank,Collateral,Maturity\nA,B,5,1,bonds,2025-03-31\nB,A,1,2,,2026-06-30"
    )
    assert panel.digest == with_return("lender,borrower,amount\nA,B,5\nB,A,1").digest
    assert noticed(panel, "no collateral was taken off")


@pytest.mark.parametrize(
    ("old", "new", "row", "phrase"),
    [
        ("40,45", "40,-45", 2, '"-45" is negative. Give the value of the collateral'),
        ("40,45", "40,lots", 2, '"lots" is not a number'),
        ("5,0,junior", "5,0,mezzanine", 4, "Write senior or junior"),
        ("C,Heron Fund", "C,Birch Bnak", 7, 'Did you mean "B" ("Birch Bank")'),
        ("C,Heron Fund", "C,Alder Bank plc", 7, 'Did you mean "A"'),
        ("C,Heron Fund,loan,4,0,senior,fund", "C,Alder,loan,4,0,senior,", 7, 'Did you mean "A"'),
        ("B,C,bond,5", "B,C,bond,181", 4, '"C" has junior claims on it of 181 in 2024Q4, above all its debt'),
        ("C,Heron Fund,loan,4", "C,Heron Fund,loan,198", 4, "lends 198 to outside counterparties"),
    ],
)
def test_bad_input_gets_its_row_and_its_cure(old, new, row, phrase):
    (problem,) = refusal(with_return, RETURN.replace(old, new), outside="keep").problems
    assert problem.row == row
    assert phrase in problem.message


def test_a_firm_of_a_like_name_is_no_slip():
    assert len(with_return(RETURN.replace("Heron Fund", "Alder Fund")).sample("2024Q4").claims.outside) == 1


def test_unknown_names_are_offered_once():
    text = "lender,borrower,amount\n" + "".join(f"A,{name},1\n" for name in ["Heron Fund", "Otter Insurance"] * 80)
    error = refusal(with_return, text)
    assert (len(error.problems), error.more, str(error).count("--outside keep")) == (1, 0, 1)
    assert [question.key for question in error.questions] == ["outside"]
    kept = with_return(text, outside="keep")
    assert claims(kept, "borrower", "amount", "sector") == [
        ["Heron Fund", 80, "other"],
        ["Otter Insurance", 80, "other"],
    ]
    assert with_return(text, recipe=kept.recipe).digest == kept.digest


def test_a_bank_without_a_balance_sheet_is_outside_only_when_asked():
    text = RETURN.replace("Heron Fund", "Kookaburra Bank").replace("fund", "Credit institution")
    assert "--outside keep" in str(refusal(with_return, text))
    assert with_return(text, outside="keep").sample("2024Q4").claims.outside[0].sector == "other bank"


def test_a_lender_without_a_balance_sheet_is_passed_over_only_when_asked(panel):
    text = RETURN + "Otter Insurance,A,bond,9,0,senior,bank"
    assert "A lender needs a balance sheet" in str(refusal(with_return, text))
    assert noticed(kept := with_return(text, outside="keep"), '1 exposure of "Otter Insurance"')
    assert kept.digest == panel.digest


def test_a_counterparty_is_one_party_under_its_id_and_its_spellings():
    text = "lender,Counterparty LEI,Counterparty,amount,sector\nA,X1,Heron Fund,1,fund\nB,,HERON FUND,2,\nC,X1,,3,"
    (party,) = with_return(text).sample("2024Q4").claims.outside
    assert (party.id, party.name.title(), party.sector) == ("X1", "Heron Fund", "fund")


def test_a_matrix_may_have_outside_borrowers():
    kept = with_return("lender,A,B,Heron Fund\nA,0,5,7\nB,2,0,0", outside="keep")
    assert claims(kept, "borrower", "amount") == [["B", 5], ["Heron Fund", 7], ["A", 2]]


BOTH = "lender,borrower,Gross exposure,Collateral,Exposure after CRM\nA,B,40,30,10\nB,A,10,15,0"


def test_a_gross_and_a_net_amount_are_a_question():
    (question,) = refusal(with_return, BOTH).questions
    assert (question.key, question.choices) == ("column:amount", ("Gross exposure", "Exposure after CRM"))


@pytest.mark.parametrize(
    ("text", "header", "expected"),
    [
        (BOTH, "Gross exposure", [40, 30]),
        (BOTH, "Exposure after CRM", [10, 0]),
        (BOTH.replace("Collateral", "Other"), "Gross exposure", [40, 30]),
        (BOTH.replace("Exposure after CRM", "Exposure"), "Exposure", [10, 0]),
        (BOTH.replace("Gross exposure", "Other"), None, [10, 0]),
        (BOTH.replace("Gross exposure", "amount"), None, [40, 30]),
    ],
)
def test_collateral_is_taken_off_exactly_once(text, header, expected):
    assert claims(with_return(text, columns={"amount": header}), "amount", "collateral")[0] == expected


def test_several_files_make_one_return(panel):
    head, *rows = RETURN.splitlines()
    by_lender = {
        f"{name}.csv": "\n".join(row.split(",", 1)[1] for row in (head, *rows) if row[0] in ("l", name[0]))
        for name in ("Alder Bank", "Birch_Bank", "Cedar Bank")
    }
    assert with_return(by_lender).digest == panel.digest
    assert with_return({"a.csv": RETURN, "copy.csv": RETURN}).digest == panel.digest


def test_files_and_sheets_are_dated_by_their_names():
    files = {"le_2024Q3.csv": "lender,borrower,amount\nA,B,5", "le_2024-12-31.csv": RETURN}
    dated = with_return(files, TWO_QUARTERS)
    assert [dated.sample(quarter).known[0, 1] for quarter in dated.quarters] == [5, 50]
    book = xlsx({name[3:-4]: [line.split(",") for line in text.splitlines()] for name, text in files.items()})
    assert load(upload(TWO_QUARTERS), book).digest == dated.digest
    assert "it has no quarter" in str(refusal(with_return, files | {"more.csv": RETURN}, TWO_QUARTERS))


def test_files_that_differ_on_a_claim_are_a_question():
    files = {"first.csv": RETURN, "second.csv": RETURN.replace("40,45", "38,45")}
    assert [question.key for question in refusal(with_return, files).questions] == ["prefer"]
    assert with_return(files, prefer="last").sample("2024Q4").known[0, 1] == 48


def test_a_quarter_is_added_with_its_exposures(panel):
    later = upload(BANKS.replace("2024Q4", "2025Q1"))
    longer = load(later, upload("lender,borrower,amount\nA,B,7\nB,heron fund,2"), onto=panel)
    first, second = (longer.sample(quarter).claims for quarter in longer.quarters)
    assert (first.amount.tolist(), first.junior.sum()) == ([10, 40, 30, 5, 3, 4], 2)
    assert (second.amount.tolist(), second.outside) == ([7, 2], first.outside)
    other_terms = upload(RETURN.replace("40,45", "40,5"))
    assert "other instruments, collateral or seniority" in str(refusal(load, upload(BANKS), other_terms, onto=panel))


def test_a_return_is_written_and_stored_whole(tmp_path):
    text = RETURN.replace("lender,", "Counterparty LEI,lender,").replace("\n", "\n,") + "A,Kookaburra Bank,,1,,,bank"
    panel = with_return(text.replace(",A,Heron", "X1,A,Heron"), outside="keep", repo=True)
    store = Store(tmp_path)
    written = load(upload(panel_csv(panel)), upload(exposures_csv(panel)))
    for again in (written, store.open(store.save(panel, None).id, None)):
        assert again.digest == panel.digest
        assert again.sample("2024Q4").claims.outside[-1] == Counterparty("X1", "Heron Fund", "fund")
        assert again.sample("2024Q4").repo


def test_data_is_repo_if_its_owner_or_its_publisher_says_so(panel):
    marked = with_return(RETURN, repo=True)
    assert not panel.source.is_repo()
    assert with_return(RETURN, recipe=marked.recipe).source.is_repo()
    assert load(upload(BANKS.replace("2024Q4", "2025Q1")), onto=marked).source.is_repo()
    us, eu = (with_return(RETURN, publisher=f"contagion:{key}").source for key in ("fdic", "eba"))
    assert [us.is_repo(), us.is_repo("unsecured"), us.is_repo("both"), eu.is_repo()] == [True, False, False, False]


def test_coverage_says_what_is_at_risk_outside(panel):
    assert coverage.at_risk(panel).iloc[0].tolist() == ["2024Q4", 36, 0.5, 0, 0.5, 1]
    assert coverage.at_risk(panel, top=2).iloc[0].tolist()[1:5] == [29, 10 / 29, 5 / 29, 14 / 29]
    assert contagion.check(panel).query("finding == 'at_risk_outside'")["value"].tolist() == [0.5]


def test_the_templates_go_together():
    reading = read(upload(template_csv()), upload(exposures_template_csv()))
    assert not noticed(reading.panel, "not used")
    assert reading.panel.sample("2024Q4").claims.outside[0].name == "Example Fund"


TOTALS = "bank_id,total_assets,equity,interbank_assets,interbank_liabilities\nA,100,10,30,5\nB,100,10,5,30"


def test_swapped_parties_are_named_as_the_cause():
    (problem,) = refusal(with_return, "lender,borrower,amount\nB,A,30\nA,B,5", TOTALS).problems
    assert "look swapped" in problem.message
    assert "look swapped" in str(refusal(with_return, RETURN.replace("lender,borrower", "borrower,lender")))
    assert "swapped" not in str(refusal(with_return, "lender,borrower,amount\nB,A,3000\nA,B,500", TOTALS))


@pytest.mark.parametrize("text", [RETURN, AS_FILED, "Lender \\ Borrower,A,B\nA,0,1\nB,2,0"])
def test_exposures_among_the_balance_sheets_are_named_as_the_cause(text):
    (problem,) = refusal(load, upload(text, "le.csv")).problems
    assert (problem.file, "--exposures" in problem.message) == ("le.csv", True)
    try:
        said = " ".join(load([upload(TOTALS), upload(text, "le.csv")]).notices)
    except contagion.InputError as error:
        said = str(error)
    assert "it has the headers of exposures" in said


def test_balance_sheets_as_exposures_are_named_as_the_cause():
    assert "the headers of balance sheets" in str(refusal(with_return, BANKS))


@pytest.mark.parametrize("corner", ["Borrower/Lender", "Debtor ╱ Creditor", '"Borrower\nLender"', "Borrower | Lender"])
def test_a_split_corner_is_settled_by_the_totals_or_asked_about(corner):
    for rows in ("A,0,30\nB,5,0", "A,0,5\nB,30,0"):
        assert with_return(f"{corner},A,B\n{rows}", TOTALS).sample("snapshot").known.tolist() == [[0, 30], [5, 0]]
    assert [question.key for question in refusal(with_return, f"{corner},A,B\nA,0,30\nB,5,0").questions] == ["matrix"]
