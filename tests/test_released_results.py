"""The settings of each release give its results: to 1e-6 on known exposures, and to 1e-3 on drawn networks."""

import io
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from tests.released import CALLS, CALLS_1_1, CASES, RECORD, RECORD_1_1, stressed, study

PLAUSIBLE = "likely_|failure_share|illiquid_share"
"""The columns that 1.2 corrected, by adding minimum-density networks to the plausible ones."""


def assert_as_recorded(table, recorded, case, corrected=()):
    given = pd.read_csv(io.StringIO(table.to_csv(index=False)))
    assert given.columns[: len(recorded.columns)].tolist() == recorded.columns.tolist()
    within = 1e-6 if case == "known" else 1e-3
    for column, values in recorded.drop(columns=list(corrected)).items():
        if values.dtype.kind in "if":
            scale = max(1, np.nan_to_num(values.abs().max()))  # money is held to the same share of its largest amount
            np.testing.assert_allclose(given[column], values, rtol=0, atol=within * scale, err_msg=column)
        else:
            pd.testing.assert_series_equal(given[column], values)


@pytest.mark.parametrize("name", CALLS)
@pytest.mark.parametrize("case", CASES)
def test_a_function_gives_what_it_gave(case, name):
    recorded = pd.read_csv(RECORD / f"{case}-{name}.csv")
    panel, *settings = study(case)
    if name in ("asset_classes", "leverage"):  # these list every class, and the demo of 1.0 had no securities
        panel = replace(panel, sheets=panel.sheets.drop(columns=panel.sheets.filter(like="asset_securities").columns))
    assert_as_recorded(CALLS[name](panel, *settings), recorded, case)


@pytest.mark.parametrize("name", CALLS_1_1)
@pytest.mark.parametrize("case", CASES)
def test_a_function_of_1_1_gives_what_it_gave(case, name):
    recorded = pd.read_csv(RECORD_1_1 / f"{case}-{name}.csv")
    corrected = () if case == "known" else recorded.filter(regex=PLAUSIBLE).columns
    assert_as_recorded(CALLS_1_1[name](*stressed(case)), recorded, case, corrected)
