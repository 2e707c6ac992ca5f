"""What the pages say of a large-exposures return, on three banks that can be worked by hand."""

import html
import io
import re
from dataclasses import replace

import openpyxl
import pytest

import contagion
from contagion.analysis.banks.failures import pairs_among
from contagion.report import exposures, finding
from contagion.report.banks import ranking
from contagion.report.banks.cascade import film
from contagion.report.banks.casualties import failures_table
from contagion.report.stress import bail_in, failures
from tests.files import upload

BANKS = """bank_name,quarter,total_assets,equity,cet1,rwa,subordinated_debt,loss_adverse,unit
Alder Bank,2024Q4,1000,50,50,400,40,35,EUR millions
Birch Bank,2024Q4,500,30,30,200,0,0,EUR millions
Cedar Bank,2024Q4,200,20,20,100,0,0,EUR millions
"""
RETURN = """lender,borrower,sector,instrument,seniority,amount,collateral
Alder Bank,Heron Fund,fund,Loan,senior,150,60
Birch Bank,Heron Fund,fund,Derivative,senior,20,15
Birch Bank,Alder Bank,bank,Repo,senior,80,78
Birch Bank,Alder Bank,bank,Bond,junior,12,0
Cedar Bank,Alder Bank,bank,Bond,junior,2,0
Cedar Bank,Birch Bank,bank,Repo,senior,15,16
"""
BAIL_IN = {"hurdle": 0.045, "recovery": 1.0, "models": ["DC"]}
FUND_FAILS = contagion.Scenario(fail=["Heron Fund"], models=["DC"])


@pytest.fixture(scope="module")
def panel():
    return contagion.load(upload(BANKS), upload(RETURN))


def test_a_bail_in_says_who_bears_it(panel):
    """Alder is left with 15 of the 18 that it needs. Birch and Cedar hold 14 of its 40 of junior debt."""
    said = bail_in.who_bears_it(panel, contagion.Scenario(losses="adverse", **BAIL_IN), "DC")
    assert said == (
        "The bail-in of Alder Bank writes off €40 m of junior debt. 2 banks here bear €14 m of that, and other "
        "investors €26 m. It costs Birch Bank most for its size: 40.0% of its equity, all on its junior bonds of "
        "Alder Bank."
    )
    assert bail_in.who_bears_it(panel, contagion.Scenario(**BAIL_IN), "DC") == "No bank fails, so none is bailed in."
    assert bail_in.who_bears_it(panel, contagion.Scenario(losses="adverse", hurdle=0.045), "DC") == ""


@pytest.mark.parametrize(
    ("instrument", "seniority", "words"),
    [
        ("Loans", "senior", "loans to X"),
        ("Tier 2 Bond", "junior", "Tier 2 bonds of X"),
        ("OTC derivative", "senior", "OTC derivatives with X"),
        ("Trade finance", "junior", "junior trade finance claims on X"),
        ("not given", "senior", "claims on X"),
    ],
)
def test_a_claim_is_named_by_its_instrument(instrument, seniority, words):
    assert exposures.claim_name({"instrument": instrument, "seniority": seniority}, "X") == words


def test_a_failure_is_traced_to_its_claim(panel):
    claims = contagion.write_downs(panel, FUND_FAILS, "DC", by=["bank", "debtor", "instrument"])
    table = failures_table(panel, FUND_FAILS, contagion.casualties(panel, FUND_FAILS, "DC"), claims=claims)
    assert [row[:2] for row in table.rows] == [["Alder Bank", "Mostly its loans to Heron Fund"]]


@pytest.mark.parametrize(
    ("hurdle", "words"),
    [
        (None, "the failure of Alder Bank hits Birch Bank hardest, taking 44.0% of its equity."),
        (0.09, "after the failure of Alder Bank, Birch Bank fails."),
    ],
)
def test_a_bank_that_is_made_to_fail_is_not_its_own_victim(panel, hurdle, words):
    """Birch loses its bond of 12, and 60% of the 2 that its repo has at risk."""
    scenario = contagion.Scenario(fail=["Alder Bank"], hurdle=hurdle)
    assert ranking.headline(panel, scenario, contagion.casualties(panel, scenario, "DC"), None).endswith(words)


def test_the_network_draws_counterparties_junior_claims_and_secured_loans_apart(panel):
    loans, rounds = contagion.network(panel, FUND_FAILS, by_pair=True), contagion.cascade(panel, FUND_FAILS, "DC")
    drawn = film(panel, FUND_FAILS, loans, rounds, "Alder Bank")
    traces = {trace["name"]: trace for trace in drawn.figure["data"]}
    kinds = "Loan", "Fully secured", "Partly or wholly junior", "Loan to an outside counterparty"
    assert [len(traces[name]["x"]) // 4 for name in kinds] == [0, 1, 2, 2]
    assert min(traces["Outside"]["y"]) > max(traces["Banks"]["y"])
    frames = [each["traces"] for each in drawn.frames]
    heavy = [len(each["Loss of 5% or more of a lender's equity"]["x"]) // 4 for each in frames]
    assert (heavy[0], heavy[-1]) == (0, 4)  # both loans to the fund and both bonds, and never the secured repo
    assert [len(each["Defaults"]["x"]) for each in frames[:2]] == [0, 2]


def test_the_heat_map_has_a_row_for_a_counterparty(panel):
    """The fund takes 54 of Alder's 50, and from Birch 3 and then 13.2 of 30."""
    drawn = failures.heat_map(panel, pairs_among(panel, contagion.Scenario(), 2))
    assert drawn.figure["layout"]["yaxis"]["ticktext"] == ["Alder Bank", "Birch Bank", "Heron Fund"]
    assert drawn.figure["data"][0]["z"][-1] == pytest.approx([1, 0.54])


def test_a_failure_at_full_recovery_is_cautioned(panel):
    warned = contagion.cautions(panel, contagion.Scenario(fail=["Heron Fund"], **BAIL_IN))
    assert "The recovery rate of 100% holds for Heron Fund too, so senior lenders lose nothing there." in {
        *warned["text"]
    }


def test_the_finding_tries_a_haircut_where_that_matters_most():
    """With 20% off its collateral, the repo has 20 at risk beside a loan of 1. 60% of that is 12.6, of 100."""
    repo = "lender,borrower,amount,collateral\nBirch Bank,Alder Bank,100,100\nCedar Bank,Alder Bank,1,0"
    found = finding.gather(contagion.load(upload(BANKS), upload(repo)), replace(FUND_FAILS, fail=["Alder Bank"]))
    assert "its value. If it lost 20%, no more would fail and the loss would be 12.6% of equity." in found.headline


def test_an_anonymous_briefing_covers_the_return_and_names_nobody(panel):
    scenario = contagion.Scenario(losses="adverse", **BAIL_IN)
    page = contagion.briefing(panel, scenario, "html", anonymous=True).decode()
    said = " ".join(re.sub(r"<[^>]+>", " ", html.unescape(page)).split())
    for words in (
        "The bail-in of Bank A writes off €40 m of junior debt.",
        "the banks lose €14 m on their claims, all on junior bonds.",
        "2 banks have lent to Counterparty A, with €95 m at risk.",
        "taken net of collateral",
        "contagion briefing FILE --exposures EXPOSURES",
    ):
        assert words in said
    book = openpyxl.load_workbook(io.BytesIO(contagion.briefing(panel, scenario, "xlsx", anonymous=True)))
    assert {"By instrument", "By claim", "Counterparties", "Counterparties by bank"} <= {*book.sheetnames}
    assert not re.findall("Alder|Birch|Cedar|Heron", f"{page} {[list(sheet.values) for sheet in book]}")
