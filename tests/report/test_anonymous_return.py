"""An anonymous briefing on a large-exposures return."""

import contagion
from contagion.report.briefing.anonymous import renamed
from tests.files import upload

BANKS = "bank_name,total_assets,equity\nAlder Bank,100,10\nBirch Bank,50,5"
RETURN = """lender,Counterparty LEI,Counterparty,instrument,amount,sector
Alder Bank,,Birch Bank,Birch Bank 2029 bond,4,bank
Birch Bank,X1,Heron Fund,loan,3,fund
"""


def test_counterparties_lose_their_names_and_still_fail():
    panel, scenario = contagion.load(upload(BANKS), upload(RETURN)), contagion.Scenario(fail=["Heron Fund"])
    nameless, same = renamed(panel, scenario)
    written = f"{nameless.exposures.to_csv()} {same}"
    assert not [name for name in ("Alder", "Birch", "Heron", "X1") if name in written]
    assert nameless.sample("snapshot").claims.outside[0].name == "Counterparty A"
    assert contagion.run(nameless, same)["loss"].tolist() == contagion.run(panel, scenario)["loss"].tolist()
