"""Supervisors' own files, unedited, against the totals and the figures that were worked out apart from the reader."""

import numpy as np
import pandas as pd
import pytest

from contagion.data.load import load
from contagion.data.sources import FFIEC, FR_Y9C
from tests.files import noticed

BRAZIL = {
    "bank_id": "Código",
    "interbank_assets": "Aplicações Interfinanceiras de Liquidez (b)",
    "interbank_liabilities": "Depósitos Interfinanceiros (a3)+Obrigações por Operações Compromissadas (b)",
}
CALL_REPORT = {
    "total_assets": "ASSET",
    "equity": "EQ",
    "interbank_assets": "FREPO",
    "interbank_liabilities": "FREPP",
    "interbank_assets_unsecured": "CHUS + LNDEP",
    "interbank_liabilities_unsecured": "TRNCBO + NTRCOMOT + DEPUSBKF",
    "interbank_assets_both": "FREPO + CHUS + LNDEP",
    "interbank_liabilities_both": "FREPP + TRNCBO + NTRCOMOT + DEPUSBKF",
    "total_loans": "LNLSGR",
    "impaired_loans": "NCLNLS",
    "cet1": "RBCT1C",
    "rwa": "RWAJT",
    "asset_securities": "SC",
    "asset_home_loans": "LNRERES",
    "asset_commercial_property_loans": "LNRECONS + LNRENRES",
    "asset_business_loans": "LNCI",
    "asset_consumer_loans": "LNCON",
}


def sums(panel, quarter, *names):
    return panel.reported.loc[panel.reported["quarter"] == quarter, list(names)].sum().tolist()


def test_brazil(real_data):
    panel = load(real_data / "as_published" / "brazil", columns=BRAZIL)
    assert panel.quarters == ("2018Q4", "2019Q1")
    found = sums(panel, "2019Q1", "total_assets", "equity", "interbank_assets", "interbank_liabilities")
    assert found == [9_176_831_014, 848_709_014, 1_646_952_715, 1_662_503_475]
    assert (panel.doubts, panel.source.credit) == ((), "")


def test_ukraine(real_data):
    folder = real_data / "as_published" / "ukraine"
    options = {"day_after": True, "columns": {"total_assets": "Net assets, total", "bank_id": "NKB"}}
    panel = load(folder, sheet=["Assets", "Liabilities", "Equity"], **options)
    assert (panel.quarters, panel.unit, panel.doubts) == (("2023Q3", "2023Q4"), "UAH thousands", ())
    assert (panel.reported["quarter"] == "2023Q4").sum() == 63
    assert sums(panel, "2023Q4", "total_assets", "equity") == pytest.approx([2_945_029_719, 296_043_644], abs=1)
    assert sums(panel, "2023Q3", "total_assets", "equity") == pytest.approx([2_647_624_472, 310_824_261], abs=1)
    assert noticed(panel, "and not 2023-10")


def test_call_reports_agree_bank_by_bank(real_data):
    folder = real_data / "as_published" / "ffiec"
    panel = load(folder)
    assert (panel.source.caveat, panel.unit, len(panel.reported)) == (FFIEC.caveat, "USD thousands", 124)
    filers = pd.read_csv(next(folder.glob("*POR 12312019*")), sep="\t", index_col="IDRSSD")
    certificates = filers["FDIC Certificate Number"][panel.reported["bank_id"].astype(int)]
    dates = panel.reported["quarter"].map({"2019Q4": 20191231, "2020Q1": 20200331})
    rows = pd.read_csv(real_data / "us_call_rows.csv", index_col=["CERT", "REPDTE"]).fillna({"DEPUSBKF": 0})
    rows = rows.loc[list(zip(certificates, dates, strict=True))]
    for name, formula in CALL_REPORT.items():
        assert np.array_equal(panel.reported[name], rows.eval(formula)), name


def test_holding_companies(real_data):
    panel = load(real_data / "as_published" / "y9c")
    assert (panel.source.caveat, panel.quarters) == (FR_Y9C.caveat, ("2025Q2", "2025Q3"))
    latest = panel.reported[panel.reported["quarter"] == "2025Q3"].set_index("bank_id")
    assert len(latest) == 61
    assert latest.loc["1039502", ["bank_name", "total_assets"]].tolist() == ["JPMORGAN CHASE & CO.", 4_560_205_000]
    merged = load([real_data / f"us_y9c{part}.csv" for part in ("", "_capital", "_stress")])
    assert merged.has("cet1", "rwa", "loss_fed_net")
    same = merged.reported[merged.reported["quarter"] == "2025Q3"].set_index("bank_id").loc["US" + latest.index]
    for name in (
        "total_assets",
        "interbank_liabilities",
        "total_loans",
        "impaired_loans",
        "derivatives",
        "cet1",
        "rwa",
    ):
        assert np.array_equal(latest[name], same[name], equal_nan=True), name
