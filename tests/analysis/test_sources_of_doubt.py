from dataclasses import replace

import numpy as np
import pytest

import contagion
from contagion import Scenario
from tests.studies import recorded, supervised_sheets

SHEETS = supervised_sheets(6)
PAIRED = SHEETS.assign(
    interbank_assets_unsecured=SHEETS["interbank_assets"] / 3,
    interbank_liabilities_unsecured=SHEETS["interbank_liabilities"] / 3,
)
SCENARIO = Scenario(networks=5, models=["DC"], recovery=0.35, in_network=0.8)


def test_each_row_is_the_run_with_that_one_setting_changed():
    panel = contagion.load(PAIRED)
    table = contagion.sources_of_doubt(panel, SCENARIO, "cDR")
    assert table["source"].unique().tolist() == ["model", "recovery", "network", "density", "in_network", "interbank"]
    for row in table[table["source"] != "network"].itertuples():
        changed = {"models": ["cDR"]} | {row.source.replace("model", "models"): row.value}
        assert row.loss == pytest.approx(contagion.run(panel, replace(SCENARIO, **changed))["loss"][0], abs=1e-6)
    own = np.isclose(table["loss"], table["scenario_loss"], rtol=0, atol=1e-6)
    assert set(table.loc[own, "value"]) >= {"cDR", 0.35, 0.2, 0.8, ""}


@pytest.mark.parametrize(
    ("panel", "settings", "sources"),
    [
        (recorded(SHEETS), {}, {"model", "recovery"}),
        (contagion.load(SHEETS), {"method": "minimum-density"}, {"model", "recovery", "network", "in_network"}),
    ],
)
def test_a_source_with_no_effect_has_no_rows(panel, settings, sources):
    assert set(contagion.sources_of_doubt(panel, replace(SCENARIO, **settings), "DC")["source"]) == sources
