import numpy as np
import pandas as pd
import pytest

import contagion
from contagion import Scenario
from contagion.analysis.banks.leverage import external_parts

SHEETS = pd.DataFrame(
    [
        ["plain", 400, 20, 40, 200, 20, 60],
        ["loans include banks", 300, 10, 100, 250, 30, 20],
        ["no split of loans", 200, 10, 0, 120, np.nan, np.nan],
        ["only impaired", 100, 10, 50, np.nan, 10, 0],
    ],
    columns=["bank_id", "total_assets", "equity", "interbank_assets", "total_loans", "impaired_loans", "asset_gold"],
).assign(interbank_liabilities=10)


def test_by_hand():
    table = contagion.leverage(contagion.load(SHEETS))
    assert external_parts(table) == ["impaired_loans", "asset_gold", "other_loans", "other_external"]
    np.testing.assert_allclose(
        table[["leverage", "interbank", "external", *external_parts(table)]],
        [
            [20, 2, 18, 1, 3, 9, 5],
            [30, 10, 20, 3, 2, 15, 0],
            [20, 0, 20, np.nan, np.nan, 12, 8],
            [10, 5, 5, 1, 0, np.nan, 4],
        ],
    )
    assert table["capped"].tolist() == [False, True, False, False]


def test_without_classes_all_external_assets_are_other():
    table = contagion.leverage(contagion.load(SHEETS.drop(columns=["total_loans", "impaired_loans", "asset_gold"])))
    assert external_parts(table) == ["other_external"]
    assert table["other_external"].tolist() == [18, 20, 20, 5]


@pytest.mark.parametrize("file", ["us_y9c.csv", "eu_eba_2025q2.csv"])
def test_real_banks_parts_add_up_to_assets_over_equity(real_data, file):
    table = contagion.leverage(contagion.load(real_data / file), Scenario(top=None))
    parts = table[["interbank", *external_parts(table)]]
    assert parts.min(axis=None) >= 0
    np.testing.assert_allclose(parts.sum(axis=1), table["total_assets"] / table["equity"])
