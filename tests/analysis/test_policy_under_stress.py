"""The policy tools under a supervisor's settings and on plausible networks, against plain searches."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest

import contagion
from contagion import Scenario
from contagion.analysis.policy import injection
from contagion.analysis.system import system
from contagion.engine.models import MODELS
from contagion.engine.propagation import settle
from tests import reference
from tests.studies import CHANNELS, likely_range, plausible_claims, recorded, supervised_sheets
from tests.systems import Network, Supervised

PANEL = contagion.load(supervised_sheets(6, seed=5))
ADVERSE = Scenario(losses="adverse", networks=9, density=0.6, models=["RV", "DC", "aDR", "cDR", "BlackCox"])


@pytest.mark.parametrize(
    ("settings", "measure", "target"),
    [({}, "loss", 0.7), ({"hurdle": 0.045}, "defaults", 0.6), (CHANNELS, "loss", 0.7)],
)
def test_the_breaking_point_and_its_range_are_where_a_sweep_first_reaches_the_target(settings, measure, target):
    scenario, grid = replace(ADVERSE, **settings), np.arange(61) / 20
    table = contagion.reverse(PANEL, scenario, target, measure, likely=True).query("sure_smallest")
    swept = contagion.sweep(PANEL, scenario, grid, likely=True)
    prefix = "" if measure == "loss" else "defaults_"
    ends = {"shock": measure, "likely_low": f"{prefix}likely_high", "likely_high": f"{prefix}likely_low"}
    assert len(table) == 5 - bool(settings)
    assert table["shock"].notna().any()
    for (_, row), (column, statistic) in product(table.iterrows(), ends.items()):
        first = swept.loc[(swept["model"] == row["model"]) & (swept[statistic] >= target - 1e-9), "shock"].min()
        assert first - 0.05 < row[column] <= first or np.isnan([first, row[column]]).all()


def test_where_a_loss_can_fall_the_shock_found_is_still_enough_and_one_step_less_is_not():
    scenario = Scenario(asset_class="securities", fire_sale={"securities": 0.3}, networks=3, models=["aDR", "cDR"])
    for row in contagion.reverse(PANEL, scenario, 0.5).itertuples():
        less, found = contagion.sweep(PANEL, replace(scenario, models=row.model), [row.shock - 1e-4, row.shock])["loss"]
        assert less < 0.5 <= found
        assert not row.sure_smallest


@pytest.mark.parametrize("model", ["DC", "cDR"])
def test_targeting_under_a_hurdle_and_lost_funding_does_as_well_as_a_grid(model):
    sheets = supervised_sheets(3, seed=4).sort_values("total_assets", ascending=False)
    panel, scenario = recorded(sheets), Scenario(losses="adverse", hurdle=0.045, funding_loss=0.35)
    claims, equity = system(panel, scenario).ensemble.claims(0), sheets["equity"].to_numpy()
    debt, buffer = sheets["total_assets"].to_numpy() - equity, (sheets["cet1"] - 0.045 * sheets["rwa"]).to_numpy()

    def total_loss(capital):
        network = Network(claims, equity + capital, debt, sheets["loss_adverse"].to_numpy(), 0.4)
        terms = {"funding_loss": np.full(3, 0.35), "saleable": sheets["saleable_assets"].to_numpy()}
        rounds = reference.stressed_rounds(model, Supervised.of(network, buffer=buffer + capital, **terms), step=1e-9)
        return rounds[-1].loss.sum()

    budget = 0.2 * equity.sum()
    grid = [budget * np.array([a, b, 12 - a - b]) / 12 for a in range(13) for b in range(13 - a)]
    none, even, aimed = contagion.inject(panel, scenario, 0.2, model)["total_loss"]
    assert [none, even] == pytest.approx([total_loss(0 * equity), total_loss(0.2 * equity)], rel=1e-5)
    assert none - aimed >= 0.99 * (none - min(map(total_loss, grid))) > 0


def test_the_price_and_the_splits_are_tried_network_by_network(monkeypatch):
    monkeypatch.setattr(injection, "_BREADTH", (24, 24))
    scenario = replace(ADVERSE, hurdle=0.045)
    found = system(PANEL, scenario)
    claims, stress = np.concatenate(plausible_claims(PANEL, scenario)), found.stress()
    prices = np.subtract(*(stress.system_loss(settle(MODELS[key], stress, claims)) for key in ("cDR", "EN")))
    price = contagion.price_of_uncertainty(PANEL, scenario, likely=True).iloc[0]
    assert [price["likely_low"], price["likely_high"]] == pytest.approx(
        likely_range(prices.reshape(2, 9), price["price_share"])
    )

    split = contagion.allocate(PANEL, scenario, likely=True).set_index("bank_id").loc[list(found.sample.ids)]
    capital = np.array([0 * split["equity"], split["pro_rata"], split["targeted"]])
    none, even, aimed = settle(MODELS["cDR"], stress.with_capital(capital), claims).sum(axis=-1).T
    row = contagion.inject(PANEL, scenario, likely=True).iloc[-1]
    assert row["likely_beats_pro_rata"] == pytest.approx(np.mean(aimed < even - 1e-3))
    assert row["avoided_likely_low"] == pytest.approx(
        likely_range((none - aimed).reshape(2, 9), row["loss_avoided"])[0]
    )
    again = contagion.allocate(PANEL, scenario.uneven()).set_index("bank_id")["targeted"]
    assert split["targeted_on_uneven"].to_dict() == again.to_dict()
