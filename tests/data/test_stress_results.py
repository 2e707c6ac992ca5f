"""Invented results in the Fed's and the EBA's layouts, beside invented balance sheets."""

import numpy as np
import pytest

import contagion
from contagion.data.load import Upload, load
from contagion.errors import InputError
from tests.files import noticed

SHEETS = "bank_id,quarter,total_assets,equity,interbank_assets,interbank_liabilities,unit\n"
US = Upload(
    "banks.csv",
    (SHEETS + "US11,2024Q4,900000,90000,5,6,USD millions\n12,2024Q4,500000,40000,6,5,USD millions\n"
     "FDIC13,2024Q4,70000,6000,0,0,USD millions\n").encode(),
)  # fmt: skip
FED = """\
exercise_name,dt_exercise_quarter,id_rssd,disclosure_legal_name,scenario_id,scenario_name,\
common_equity_tier1_actual_rat,common_equity_tier1_min_rat,rwa_standardized_appr_actual_amt,\
loss_total_loan_amt,loss_securities_amt,loss_trading_counterparty_amt,loss_other_amt
2025 Stress Test,12/31/2024,,3 participating banks,3,Supervisory Severely Adverse,13,11,900,50,1,9,2
2025 Stress Test,12/31/2024,11,"Alder & Co., Inc.",3,Supervisory Severely Adverse,14.0,11.5,600,30,0.5,9,1
2025 Stress Test,12/31/2024,11,"Alder & Co., Inc.",2,Supervisory Adverse,14.0,13.5,600,10,0,1,0
2025 Stress Test,12/31/2024,12,Birch Corp,3,Supervisory Severely Adverse,10.0,10.2,250,12,0.25,,0.5
2025 Stress Test,12/31/2024,13,Cedar Corp,3,Supervisory Severely Adverse,10.0,8.0,50,8,0,0,0
2024 Stress Test,12/31/2023,11,"Alder & Co., Inc.",3,Supervisory Severely Adverse,13.0,9.0,580,35,0,8,1
"""

ALDER, BIRCH = "A" * 20, "B" * 20
EU = Upload(
    "banks.csv",
    (SHEETS + f"{ALDER},2025Q2,900,60,5,6,EUR billions\n{BIRCH},2025Q2,500,40,6,5,EUR billions\n").encode(),
)


def fed(text=FED):
    return Upload("public_results_DFAST_2025.csv", text.encode())


def eba(items=("2531003", "2531006", "2531007", "2531008")):
    paths = {
        ALDER: [(202412, 1, 0, 15, 400), (202412, 11, 0, 14, 420), (202512, 2, -1, 16, 420), (202512, 3, -9, 10, 440)],
        BIRCH: [(202412, 1, -1, 16, 200), (202512, 3, -4, 14, 210), (202612, 3, -2, 13, 210), (202712, 3, -1, 15, 200)],
    }
    lines = [
        f'"DE","{lei}","Bank {lei[0]}","{period}","{item}","{scenario}","","{amount}"'
        for lei, path in paths.items()
        for period, scenario, impairment, ratio, rwa in path
        for item, amount in zip(items, (1000 * impairment, 10 * ratio * rwa, 1000 * rwa, ratio / 100), strict=True)
    ]
    header = '"Country_code","LEI_Code","Bank_name","Period","Item","Scenario","Fact_char","Amount"'
    return Upload("TRA_OTH.csv", "\r\n".join([header, *lines]).encode())


def losses(panel, name):
    return panel.sheets.set_index("bank_id")[name].to_dict()


def test_the_fed_s_results_join_by_rssd_number_in_the_balance_sheets_unit():
    panel = load([US, fed()])
    assert panel.quarters == ("2024Q4",)
    assert losses(panel, "loss_fed_net") == pytest.approx({"US11": 15_000, "12": -500, "FDIC13": np.nan}, nan_ok=True)
    assert losses(panel, "loss_fed_gross") == pytest.approx(
        {"US11": 40_500, "12": 12_750, "FDIC13": np.nan}, nan_ok=True
    )
    assert noticed(panel, "Cedar Corp")
    first_round = contagion.run(panel, contagion.Scenario(losses="fed_net", networks=2))["first_round"][0]
    assert first_round == pytest.approx(15_000 / 136_000)


def test_results_can_be_added_to_a_dataset():
    assert load(fed(), onto=load(US)).digest == load([US, fed()]).digest


@pytest.mark.parametrize(
    "items", [("2531003", "2531006", "2531007", "2531008"), ("213103", "213106", "213107", "213108")]
)
def test_the_eba_s_results_start_from_the_restated_ratio_and_take_the_worst_year(items):
    panel = load([EU, eba(items)], period="2025Q2")
    assert losses(panel, "loss_eba_net") == pytest.approx({ALDER: 0.04 * 420, BIRCH: 0.03 * 200})
    assert losses(panel, "loss_eba_credit") == pytest.approx({ALDER: 9, BIRCH: 7})
    assert noticed(panel, "starts from 2024Q4")


@pytest.mark.parametrize(
    ("files", "phrase"),
    [
        ([fed()], "no balance sheets"),
        ([EU, eba()], "starts from 2024Q4.*--period 2025Q2"),
        ([EU, eba(("2531003", "2531007", "2531006", "2531008"))], "not numbered as"),
        ([EU, fed()], "in USD billions, and the balance sheets in EUR"),
        ([Upload("b.csv", US.content.replace(b"USD millions", b"")), fed()], "--unit"),
        ([US, fed(FED.replace(",11,", ",91,").replace(",12,Birch", ",92,Birch"))], "matched by RSSD numbers"),
        ([US, fed(FED.replace("11.5", "low"))], '"low" in row 3, column common_equity_tier1_min_rat'),
        ([US, fed(FED.replace("loss_other_amt", "other"))], "lacks loss_other_amt"),
        ([US, fed(FED.replace("2,Supervisory Adverse", "3,Supervisory Severely Adverse"))], "two results"),
    ],
)
def test_results_that_cannot_be_joined_say_why(files, phrase):
    with pytest.raises(InputError, match=phrase):
        load(files)
