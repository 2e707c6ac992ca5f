"""The settings of release 1.0 give its results: to 1e-6 on known exposures, and to 1e-3 on drawn networks."""

import io
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from tests.released import CALLS, CASES, RECORD, study


@pytest.mark.parametrize("name", CALLS)
@pytest.mark.parametrize("case", CASES)
def test_a_function_gives_what_it_gave(case, name):
    recorded = pd.read_csv(RECORD / f"{case}-{name}.csv")
    panel, *settings = study(case)
    if name in ("asset_classes", "leverage"):  # these list every class, and the demo of 1.0 had no securities
        panel = replace(panel, sheets=panel.sheets.drop(columns=panel.sheets.filter(like="asset_securities").columns))
    given = pd.read_csv(io.StringIO(CALLS[name](panel, *settings).to_csv(index=False)))
    assert given.columns[: len(recorded.columns)].tolist() == recorded.columns.tolist()
    within = 1e-6 if case == "known" else 1e-3
    for column, values in recorded.items():
        if values.dtype.kind in "if":
            scale = max(1, np.nan_to_num(values.abs().max()))  # money is held to the same share of its largest amount
            np.testing.assert_allclose(given[column], values, rtol=0, atol=within * scale, err_msg=column)
        else:
            pd.testing.assert_series_equal(given[column], values)
