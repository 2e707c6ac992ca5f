import pandas as pd
import pytest

from contagion.data.load import load
from contagion.data.schema import AMOUNTS
from contagion.data.sources import Source


@pytest.mark.parametrize(
    ("name", "banks", "quarters", "unit"),
    [
        ("us_fdic", 337, 122, "USD thousands"),
        ("us_y9c", 483, 24, "USD thousands"),
        ("eu_eba_2025q2", 70, 1, "EUR millions"),
    ],
)
def test_every_figure_is_the_one_that_pandas_reads(real_data, name, banks, quarters, unit):
    panel = load(real_data / f"{name}.csv")
    assert (panel.sheets["bank_id"].nunique(), len(panel.quarters), panel.unit, panel.notices) == (
        banks,
        quarters,
        unit,
        (),
    )
    plain = pd.read_csv(real_data / f"{name}.csv")
    plain = plain.sort_values(["quarter", "bank_id"], ignore_index=True)
    assert panel.reported[list(AMOUNTS)].equals(plain[list(AMOUNTS)].astype(float))
    if name == "us_fdic":
        assert panel.source == Source(name)
        assert panel.left_out["reason"].value_counts().to_dict() == {
            "equity is zero or negative": 6,
            "negative interbank liabilities": 3,
        }
