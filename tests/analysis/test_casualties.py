"""Who fails and why, against the plain reference run on each plausible network in turn."""

from dataclasses import replace

import numpy as np
import pytest

import contagion
from contagion import Scenario
from contagion.analysis.banks import casualties
from contagion.analysis.banks.impact import impacts
from tests import reference
from tests.studies import CHANNELS, likely_range, plausible_claims, supervised_sheets
from tests.systems import Network, Supervised

SHEETS = supervised_sheets(7, seed=3).sort_values("total_assets", ascending=False)
PANEL = contagion.load(SHEETS)
SCENARIO = Scenario(losses="adverse", networks=8, density=0.6)


def plainly(claims, first_round, supervised):
    equity, assets, ones = SHEETS["equity"].to_numpy(), SHEETS["total_assets"].to_numpy(), np.ones(len(SHEETS))
    plain = Supervised.of(Network(claims, equity, assets - equity, first_round, 0.4))
    if not supervised:
        return plain
    return plain._replace(
        buffer=np.minimum(equity, SHEETS["cet1"] - 0.045 * SHEETS["rwa"]).to_numpy(),
        funding_loss=0.35 * ones,
        saleable=SHEETS["saleable_assets"].to_numpy(),
        holdings=SHEETS[["asset_securities"]].to_numpy(),
        depth=np.array([0.1]),
    )


@pytest.mark.parametrize(("model", "supervised"), [("cDR", False), ("DC", True), ("aDR", True), ("RV", True)])
def test_the_reasons_are_means_over_the_networks_on_which_a_bank_fails(model, supervised):
    scenario = replace(SCENARIO, **CHANNELS) if supervised else replace(SCENARIO, severity=1.2)
    first_round, networks = (
        scenario.severity * SHEETS["loss_adverse"].to_numpy(),
        np.concatenate(plausible_claims(PANEL, scenario)),
    )
    systems = [plainly(claims, first_round, supervised) for claims in networks]
    runs = [reference.stressed_rounds(model, each) for each in systems]
    table = contagion.casualties(PANEL, scenario, model)
    assert (table["round"] > 1).any(), "some bank fails through contagion"

    hardest = np.mean([run[-1].h >= run[-1].h.max() - 1e-6 for run in runs], axis=0)
    assert table["hardest_share"].tolist() == pytest.approx(hardest)
    for bank, row in table.iterrows():
        failing = [(claims, run) for claims, run in zip(networks, runs, strict=True) if run[-1].failed[bank]]
        assert row["failure_share"] == len(failing) / len(runs)
        if not failing:
            assert row[["round", "contagion_loss", "debtor_1"]].isna().all()
            continue
        rounds = [1 + [state.failed[bank] for state in run].index(True) for _, run in failing]
        assert row["round"] == pytest.approx(np.mean(rounds) * (systems[0].buffer[bank] > 0))
        ends = [run[-1] for _, run in failing]
        assert row["direct_loss"] + row["contagion_loss"] == pytest.approx(np.mean([e.loss[bank] for e in ends]), 1e-5)
        assert row["lost_funding"] == pytest.approx(np.mean([end.funding[bank] for end in ends]))
        assert row["illiquid_share"] == pytest.approx(np.mean([end.illiquid[bank] for end in ends]))
        costs = np.array([claims[bank] * run[-1].written for claims, run in failing])
        if costs.any():
            costliest = costs.mean(axis=0).argmax()
            assert row["debtor_1"] == table["bank_id"][costliest]
            assert row["debtor_1_loss"] == pytest.approx(costs[:, costliest].mean(), 1e-4)
            assert row["debtor_1_share"] == pytest.approx(
                np.mean((costs.argmax(axis=1) == costliest) & costs.any(axis=1))
            )


def test_a_system_too_large_for_every_debtor_keeps_those_of_the_firmest_failures(monkeypatch):
    monkeypatch.setattr(casualties, "_MOST_CLAIMS", 2 * 8 * 7)
    table = contagion.casualties(PANEL, replace(SCENARIO, severity=3))
    assert table["round"].count() > table["debtor_1"].count() == 2


def test_the_firmness_of_a_rank_is_counted_on_plausible_networks():
    equity, external = SHEETS["equity"].to_numpy(), (SHEETS["total_assets"] - SHEETS["interbank_assets"]).to_numpy()

    def impact(claims, failed):
        h = reference.stressed_rounds("DC", plainly(claims, external * failed, supervised=False))[-1].h
        return (h * ~failed) @ equity / equity.sum()

    shares = np.array(
        [
            [impact(claims, failed) for failed in np.eye(7, dtype=bool)]
            for claims in np.concatenate(plausible_claims(PANEL, SCENARIO))
        ]
    )
    ranks = 1 + (shares[:, None] > shares[..., None] + 1e-6).sum(axis=-1)
    table = impacts(PANEL, SCENARIO, ["DC"])
    assert table["impact_first_share"].tolist() == pytest.approx((ranks == 1).mean(axis=0))
    assert table["impact_likely_high"].tolist() == pytest.approx(
        likely_range(shares.reshape(2, 8, 7), table["impact"])[1]
    )
    assert table["impact_rank_worst"].tolist() == np.ceil(likely_range(ranks.reshape(2, 8, 7), 1)[1]).tolist()
