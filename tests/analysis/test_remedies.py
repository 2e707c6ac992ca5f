import io
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

import contagion
from contagion import InputError, Runtime, Scenario
from contagion.data.safe_csv import safe_csv
from contagion.data.writing import panel_csv
from contagion.engine.remedies import cleared, compressed, netted
from tests.panels import lending_each_other, sheets

REMEDIES = ["limit", "netting", "compression", "clearing"]
EVERYTHING = {"shock": 0.015, "secured": 0.3, "haircut": 0.1, "funding_loss": 0.3, "fire_sale": "derivatives=2%"}


def three_banks(*links, **columns):
    """Each has equity of 10 and external assets of 100."""
    exposures = pd.DataFrame(
        links, columns=["lender", "borrower", "amount", "collateral", "seniority"][: len(links[0])]
    )
    lent = exposures.groupby("lender")["amount"].sum().reindex(list("ABC"), fill_value=0).to_numpy()
    banks = {"bank_id": list("ABC"), "quarter": "2020Q1", "total_assets": 100 + lent, "equity": 10}
    return contagion.load(pd.DataFrame(banks | columns), exposures)


def by_remedy(table, column):
    return table.groupby("remedy", sort=False)[column].agg(list).to_dict()


LOOP = ("A", "B", 8), ("B", "A", 2), ("B", "C", 5), ("C", "A", 3)
C_FAILS = Scenario(shock=0.1, only_banks=["C"], recovery=0, models="cDR")


def test_a_loop_worked_by_hand():
    """A lends 3 net and B 1 less than it owes, so C owes 2 net. C fails, and each lender loses its debtor's share."""
    panel = three_banks(*LOOP)
    table = contagion.remedies(panel, C_FAILS, "30%").set_index("remedy")
    assert table["volume_left"].tolist() == pytest.approx([1, 11 / 18, 14 / 18, 5 / 18, 3 / 18], abs=1e-12)
    a_and_b = {
        "none": [0.8 * 0.5 / 0.84, 0.5 / 0.84],  # b = 0.5 + 0.2 a, and a = 0.8 b
        "limit": [0.3 * 0.3 / 0.94, 0.3 / 0.94],
        "netting": [0.3, 0.5],
        "compression": [0.06, 0.2],  # A lends B 3, and B lends C 2
        "clearing": [0.2, 0],  # A lends B 1 and C 2
    }
    assert table["loss"].tolist() == pytest.approx([(1 + sum(each)) / 3 for each in a_and_b.values()], abs=1e-6)
    banks = by_remedy(contagion.remedies(panel, C_FAILS, "30%", by_bank=True), "loss")
    for remedy in REMEDIES:
        assert banks[remedy] == pytest.approx([*a_and_b[remedy], 1], abs=1e-6)


def test_clearing_can_cost_a_bank_more():
    table = contagion.remedies(three_banks(("A", "B", 5), ("B", "C", 5)), C_FAILS, by_bank=True)
    assert by_remedy(table, "change")["clearing"] == pytest.approx([0.25, -0.5, 0], abs=1e-6)


def test_a_limit_is_on_cet1_and_spares_collateral_and_junior_claims():
    panel = three_banks(("A", "C", 9, 4, "senior"), ("A", "C", 1, 0, "junior"), cet1=[8, 10, 10])
    assert by_remedy(contagion.remedies(panel, C_FAILS, by_bank=True), "loss")["limit"][0] == pytest.approx(0.3)
    (link,) = contagion.over_limit(panel).to_dict("records")
    assert [link[name] for name in ("lender", "borrower", "at_risk", "capital", "excess")] == ["A", "C", 5, 8, 3]
    assert contagion.over_limit(panel, limit=5 / 8).empty
    assert sorted(contagion.remedied_network(panel)["amount"]) == [1, 6]


def test_lost_funding_falls_by_what_is_netted():
    """C fails and withdraws what it lent A: 6, or 2 after netting. A loses all of that, and its own claim of 4."""
    scenario = replace(C_FAILS, models="DC", funding_loss=1, discount=0.2)
    table = contagion.remedies(three_banks(("C", "A", 6), ("A", "C", 4)), scenario, by_bank=True)
    a = table[(table["bank_id"] == "A") & (table["remedy"] == "netting")].iloc[0]
    assert (a["loss_before"], a["loss"]) == pytest.approx([(4 + 6 / 4) / 10, 2 / 4 / 10])


def test_new_capital_is_on_the_scale_of_todays_equity():
    """Each loses 1 and marks down 12 × loss / equity, so at an equity of 20 the loss is 1 / (1 − 0.6)."""
    scenario = Scenario(shock=1 / 80, models="cDR")
    table = contagion.remedies(lending_each_other(), scenario, others=True, budget=1).set_index("remedy")
    assert table["loss"][["none", "netting", "capital"]].tolist() == pytest.approx([1, 0.1, 0.25], abs=1e-5)


def test_under_a_run_the_central_bank_is_a_remedy():
    scenario = Scenario(top=12, networks=3, models="DC", run=0.9, rate_rise=0.02)
    loss = contagion.remedies(contagion.demo(), scenario, others=True).set_index("remedy")["loss"]
    helped = contagion.run(contagion.demo(), replace(scenario, lend_at_par=True, quarter=contagion.demo().quarters[-1]))
    assert loss["central_bank"] == helped["loss"].item() < loss["none"]


@settings(max_examples=30)
@given(arrays(float, (5, 5), elements=st.sampled_from([0, 0, 1e-4, 1, 2.5, 7, 3e4])))
def test_net_positions_are_kept(claims):
    np.fill_diagonal(claims, 0)
    after = [change(claims) for change in (netted, compressed, cleared)]
    for each in after:
        assert each.sum(1) - each.sum(0) == pytest.approx(claims.sum(1) - claims.sum(0), abs=1e-7)
        assert each.min() == each.diagonal().max() == 0
    assert (after[1] <= claims).all()
    assert (np.diff([claims.sum(), *(each.sum() for each in after)]) <= 1e-7).all()
    assert not np.linalg.matrix_power(after[1] > 1e-7, 5).any()  # compression leaves no loop


@pytest.mark.parametrize("more", [{"shock": 0.02}, EVERYTHING | {"hurdle": 0.045}], ids=["plain", "everything"])
@pytest.mark.parametrize("known", [False, True])
def test_only_clearing_raises_a_banks_loss(known, more):
    panel = contagion.demo(exposures=known)
    scenario = Scenario(top=12, networks=3, models="all", quarter=panel.quarters[-1], **more)
    table = contagion.remedies(panel, scenario, "5%", by_bank=True)
    changes = table.loc[(table["remedy"] != "clearing") & (table["model"] != "aDR"), "change"]
    assert changes.max() == 0 > changes.min()
    assert by_remedy(table, "loss_before")["limit"] == contagion.banks(panel, scenario)["loss"].tolist()


@pytest.mark.parametrize("remedy", REMEDIES)
@pytest.mark.parametrize("source", ["return", "summed totals"])
def test_the_changed_network_reads_back_and_gives_the_remedys_loss(source, remedy):
    panel = contagion.demo(exposures=True) if source == "return" else three_banks(*LOOP)
    scenario = Scenario(
        quarter=panel.quarters[-1], top=12, models="EN,cDR", **(EVERYTHING if source == "return" else {})
    )
    changed = contagion.remedied_network(panel, scenario, remedy, "5%")
    sheets_now = pd.read_csv(io.StringIO(panel_csv(panel)), dtype=str).query("quarter == @scenario.quarter")
    again = contagion.load(sheets_now, pd.read_csv(io.StringIO(safe_csv(changed)), dtype=str))
    expected = by_remedy(contagion.remedies(panel, scenario, "5%"), "loss")
    assert contagion.run(again, scenario)["loss"].tolist() == pytest.approx(expected[remedy], abs=2e-6)
    assert expected[remedy] != expected["none"]


@pytest.mark.parametrize(
    ("file", "quarter", "losses", "ceilings"),
    [
        ("us_fdic.csv", "2008Q3", [22.3, 15.0, 12.6, 12.3, 11.3], [37.2, 26.9, 23.7]),
        ("eu_eba_2025q2.csv", "2025Q2", [28.2, 26.5, 19.6, 16.9, 16.4], [34.5, 34.0, 33.5]),
    ],
)
def test_the_figures_of_separate_trial_programs(real_data, file, quarter, losses, ceilings):
    panel = contagion.load(pd.read_csv(real_data / file, dtype=str).query("quarter == @quarter"))
    scenario = Scenario(networks=20, models="cDR")
    assert (100 * contagion.remedies(panel, scenario)["loss"]).tolist() == pytest.approx(losses, abs=0.5)
    assert (100 * contagion.disclose(panel, scenario, 2)["ceiling"]).tolist() == pytest.approx(ceilings, abs=0.5)


def test_all_the_work_is_planned_and_can_be_refused_or_stopped():
    panel, scenario = contagion.load(sheets(9, ["2020Q1", "2020Q2"], seed=5)), Scenario(networks=6, models="cDR")

    def stop(*_):
        raise InputError("Stopped.")

    for question in (contagion.remedies, contagion.remedied_network, contagion.disclose, contagion.changes):
        assert question.plan(panel, scenario).work(None) > 0
        for runtime in (Runtime(admit=stop), Runtime(progress=stop)):
            with pytest.raises(InputError, match="Stopped"):
                question(panel, scenario, runtime=runtime)
