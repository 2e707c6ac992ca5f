"""A large-exposures return, from the file to every answer: exact cases, the plain reference, and what always holds."""

import json
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import contagion
from contagion import InputError, Scenario
from contagion.engine.models import MODELS
from tests import reference
from tests.systems import Network, Supervised, random_sheets

CASES = json.loads((Path(__file__).parents[1] / "fixtures" / "runs_and_exposures.json").read_text("utf-8"))
CASES = {case["name"]: case for case in CASES if not case["name"].startswith("run_")}


@cache
def loaded(name):
    case = CASES[name]
    panel = contagion.load(pd.DataFrame(case["banks"]), pd.DataFrame(case["exposures"]), outside="keep")
    return panel, Scenario(**{key: value for key, value in case["options"].items() if key != "outside"})


@pytest.fixture(scope="module")
def fund():
    """Birch has 14 at risk with Heron Fund, and Elm 4. Cedar has lent Birch 14, and Elm 6. Each bank loses 1."""
    return loaded("outside_fails")[0]


@pytest.fixture(scope="module")
def drawn():
    return contagion.load(random_sheets(8))


@pytest.mark.parametrize("name", CASES)
def test_a_known_case(name):
    panel, scenario = loaded(name)
    table = contagion.banks(panel, replace(scenario, models="all")).set_index(["model", "bank_id"])
    for model, expected in CASES[name]["expected"].items():
        rows = table.loc[model].loc[[bank["bank_id"] for bank in CASES[name]["banks"]]]
        np.testing.assert_allclose(rows["loss"], expected["h"], atol=1e-6, rtol=0, err_msg=model)
        assert (rows["default_probability"] == 1).tolist() == expected["failed"]


def random_return(seed):
    """Five banks with every column and setting, and the same system worked out row by row for the reference."""
    rng, ids = np.random.default_rng(seed), list("ABCDE")
    rows = []
    for lender, borrower in rng.integers(0, [5, 7], (30, 2)):
        row = {"lender": ids[lender], "borrower": [*ids, "Fund", "Insurer"][borrower], "amount": rng.uniform(0.5, 6)}
        row |= {"seniority": rng.choice(["senior", "senior", "junior"]), "instrument": f"kind {len(rows)}"}
        row |= {"collateral": row["amount"] * rng.uniform(0, 1.3)} if rng.random() < 0.5 else {}
        rows += [row] if lender != borrower else []
    sheets = pd.DataFrame({"bank_id": ids, "total_assets": [250.0, 240, 230, 220, 210], "rwa": 100.0})
    ranges = {"equity": (10, 20), "loss_test": (0, 9), "asset_bonds": (0, 40), "saleable_assets": (0, 6)}
    sheets = sheets.assign(**{name: rng.uniform(*ends, 5) for name, ends in ranges.items()})
    sheets = sheets.assign(cet1=0.9 * sheets["equity"], subordinated_debt=[30, np.nan, 25, np.nan, np.nan])
    terms = {"haircut": rng.uniform(0, 0.4), "secured": rng.uniform(0, 0.9)}
    fail, recovery = ["Fund", "C"][: 1 + seed % 2], rng.uniform(0.2, 0.9)
    channels = {"funding_loss": 0.35, "fire_sale": {"bonds": 0.02}}
    scenario = Scenario(losses="test", hurdle=0.03, recovery=recovery, fail=fail, models="all", **terms, **channels)

    gross, senior, junior, junior_gross = np.zeros((4, 5, 5))
    first_round = sheets["loss_test"].to_numpy().copy()
    for row in rows:
        lender, at_risk = ids.index(row["lender"]), reference.at_risk(row, **terms)
        is_junior = row["seniority"] == "junior"
        if row["borrower"] in ids:
            pair = lender, ids.index(row["borrower"])
            gross[pair] += row["amount"]
            junior_gross[pair] += row["amount"] if is_junior else 0
            (junior if is_junior else senior)[pair] += at_risk
        elif row["borrower"] in fail:
            first_round[lender] += at_risk if is_junior else (1 - recovery) * at_risk
    equity = sheets["equity"].to_numpy()
    system = Supervised.of(
        Network(gross, equity, sheets["total_assets"].to_numpy() - equity, first_round, recovery),
        buffer=0.9 * equity - 3,
        funding_loss=np.full(5, 0.35),
        saleable=sheets["saleable_assets"].to_numpy(),
        holdings=sheets[["asset_bonds"]].to_numpy(),
        depth=np.array([0.02]),
        senior=senior,
        junior=junior,
        junior_debt=np.fmax(sheets["subordinated_debt"].to_numpy(), junior_gross.sum(axis=0)),
        made_to_fail=(2,) if "C" in fail else (),
    )
    return contagion.load(sheets, pd.DataFrame(rows), outside="keep"), scenario, system


@pytest.mark.parametrize("seed", range(2))
def test_a_random_return_with_everything_on_agrees_with_the_reference(seed):
    panel, scenario, system = random_return(seed)
    table = contagion.stress(panel, scenario, by_bank=True).set_index("model")
    for model in MODELS:
        expected = reference.stressed_rounds(model, system)[-1]
        assert table.loc[model, "total_loss"].tolist() == pytest.approx(expected.loss, abs=1e-5), model
        assert table.loc[model, "fails_on_all"].tolist() == expected.failed.tolist()
    assert contagion.ledger(panel, scenario)["imbalance"].abs().max() < 1e-8

    by_bank = contagion.write_downs(panel, scenario, "EN", by="bank").set_index("bank_id")["loss"]
    by_bank = by_bank.reindex(list("ABCDE"), fill_value=0)  # a bank with no claims has no row
    on_outside = system.first_round - panel.sheets["loss_test"].to_numpy()
    assert by_bank.tolist() == pytest.approx(
        reference.stressed_rounds("EN", system)[-1].written_off + on_outside, abs=1e-5
    )

    radius = np.abs(np.linalg.eigvals(((1 - system.recovery) * system.senior + system.junior) / system.buffer[:, None]))
    assert contagion.stability(panel, scenario)["radius"].item() == pytest.approx(radius.max(), rel=1e-5)


def test_an_exported_network_reads_back_with_its_collateral_and_counterparties():
    panel, scenario, _ = random_return(0)
    again = contagion.load(panel.reported, contagion.network(panel))
    assert contagion.run(again, scenario)["loss"].tolist() == pytest.approx(
        contagion.run(panel, scenario)["loss"].tolist()
    )
    pairs = contagion.network(loaded("collateral")[0], by_pair=True).set_index(["lender", "borrower"])
    assert pairs.loc[("Birch", "Ash"), ["amount", "senior_at_risk", "junior_at_risk"]].tolist() == [23, 4, 0]


@pytest.mark.parametrize(
    ("question", "more", "columns"),
    [
        (contagion.bounds, (), ["loss", "likely_low", "likely_high", "floor", "ceiling"]),
        (contagion.stability, (), ["radius"]),
        (contagion.ledger, (), ["mark_downs", "equity_lost"]),
        (contagion.reverse, (), ["shock"]),
        (contagion.failures, (), ["contagion_index", "hazard"]),
        (contagion.cascade, (), ["loss"]),
        (contagion.write_downs, (), ["loss"]),
    ],
    ids=lambda value: getattr(value, "__name__", ""),
)
def test_half_secured_at_40_percent_recovery_is_70_percent_recovery(drawn, question, more, columns):
    scenario = Scenario(shock=0.04, networks=4, models="DC,aDR,cDR,nDR")
    options = {"search": False} if question is contagion.bounds else {}
    secured = question(drawn, replace(scenario, secured=0.625, haircut=0.2), *more, **options)
    recovered = question(drawn, replace(scenario, recovery=0.7), *more, **options)
    np.testing.assert_allclose(secured[columns], recovered[columns], atol=1e-6, rtol=1e-6)


def test_the_search_and_new_capital_count_collateral(drawn):
    scenario = Scenario(shock=0.03, networks=3, models="cDR", top=4)
    secured, recovered = (replace(scenario, **each) for each in ({"secured": 0.5}, {"recovery": 0.7}))
    for question, column in (contagion.bounds, "worst_found"), (contagion.inject, "total_loss"):
        np.testing.assert_allclose(question(drawn, secured)[column], question(drawn, recovered)[column], rtol=1e-4)
    assert contagion.bounds(drawn, secured)["worst_found"].item() < contagion.run(drawn, scenario)["loss"].item()


def test_an_outside_counterparty_is_a_trigger_and_counts_in_no_total(fund):
    table = contagion.failures(fund, Scenario(losses="test")).set_index("bank_id")
    assert table.index[table["outside"]].tolist() == ["Heron Fund", "Otter Insurance"]
    # Birch loses its last 8 and fails, which takes Elm's last 5 and costs Cedar 60% of 14.
    heron = table.loc["Heron Fund"]
    assert (heron["induced_failures"], heron["rounds"], heron["banks"]) == (2, 2, 4)
    assert heron["contagion_index"] == pytest.approx((8 + 5 + 8.4) / 49)
    assert heron[["equity", "vulnerability_index"]].isna().all()
    assert table.loc[["Birch", "Cedar"], "outside_hazard"].tolist() == [1, 0]
    assert table.loc["Birch", "hazard"] == 0
    pairs = contagion.failures(fund, Scenario(), pairs=True).set_index(["trigger_id", "victim_id"])
    assert len(pairs) == 4 * 3 + 2 * 4
    assert pairs.loc[("Otter Insurance", "Cedar"), ["amount", "outside"]].tolist() == [pytest.approx(12), True]
    already = contagion.failures(fund, Scenario(fail="Heron Fund")).set_index("bank_id").loc["Heron Fund"]
    assert (already["contagion_index"], already["untriggered_share"]) == (0, 1)


def test_the_counterparty_that_most_banks_have_lent_to_comes_first(fund, drawn):
    table = contagion.counterparties(fund)
    columns = ["counterparty_id", "lenders", "amount", "at_risk", "most_exposed_id"]
    assert table[columns].to_numpy().tolist() == [
        ["Heron Fund", 2, 34, 18, "Birch"],
        ["Otter Insurance", 1, 20, 20, "Cedar"],
    ]
    assert table["loss_if_it_fails"].tolist() == pytest.approx([10.8, 12])
    by_bank = contagion.counterparties(fund, Scenario(haircut=0.5), by_bank=True)
    assert by_bank["share_of_equity"].tolist() == pytest.approx([22 / 9, 4 / 6, 20 / 24])
    assert contagion.counterparties(drawn).empty


def test_a_failure_is_a_stress_that_severity_and_recovery_scale(fund):
    scenario = Scenario(fail="heron  fund", models="EN")
    sweep = contagion.sweep(fund, scenario, [0, 0.5, 1, 3])
    assert (49 * sweep["first_round"]).tolist() == pytest.approx([0, 5.4, 10.8, 9 + 4])
    by_recovery = contagion.recovery_sweep(fund, scenario, [0.5, 1], [1])
    assert (49 * by_recovery["first_round"]).tolist() == pytest.approx([9, 0])
    assert contagion.reverse(fund, scenario, 0.25, "defaults")["shock"].item() == 1.0715  # 9 / 8.4
    with pytest.raises(InputError, match="--fail take the place of --shock"):
        replace(scenario, shock=0.02)


def test_a_bank_that_is_made_to_fail_costs_its_creditors_under_every_model():
    panel, scenario = loaded("junior")[0], Scenario(fail="Birch", models="EN,RV,DC,aDR,cDR")
    banks = contagion.stress(panel, scenario, by_bank=True).set_index("bank_id")
    assert banks.loc["Cedar", "total_loss"].tolist() == pytest.approx([6] * 5, abs=0.5)  # all of its junior claim
    assert set(banks.loc["Birch", "fails_at"]) == {"stress"}
    assert contagion.sweep(panel, replace(scenario, models="DC"), [0, 0.1])["defaults"].tolist() == [0, 0.25]
    assert contagion.cascade(panel, scenario, "DC").query("round == 0 and failed")["bank_id"].tolist() == ["Birch"]


def test_losses_by_instrument_and_debtor():
    panel, scenario = loaded("collateral")
    table = contagion.write_downs(panel, scenario, "DC")
    assert table["instrument"].tolist() == ["derivative", "loan", "repo"]
    np.testing.assert_allclose(table[["amount", "at_risk", "loss"]], [[12, 7, 4.2], [12, 12, 1.8], [30, 1, 0.6]])
    own = contagion.write_downs(panel, scenario, "DC", by=["debtor", "instrument"], bank="Birch").iloc[0]
    assert (own["debtor_id"], own["instrument"], own["share"]) == ("Ash", "loan", pytest.approx(0.75))


def test_drawn_and_known_claims_add_up_to_the_ledger():
    known = pd.DataFrame({"lender": ["B00", "B01"], "borrower": ["B01", "B02"], "amount": 3.0, "collateral": [1, 0]})
    panel = contagion.load(random_sheets(6), known.assign(instrument=["repo", "subordinated bond"]))
    scenario = Scenario(fill_in=True, secured=0.3, networks=5, models="cDR")
    whole = contagion.ledger(panel, scenario)["mark_downs"].item()
    tables = {by: contagion.write_downs(panel, scenario, by=by) for by in ("instrument", "debtor", "bank", "all")}
    assert [table["loss"].sum() for table in tables.values()] == pytest.approx([whole] * 4)
    assert set(tables["instrument"]["instrument"]) == {"reconstructed", "repo", "subordinated bond"}
    own = contagion.write_downs(panel, scenario, by="debtor", bank="B01")["loss"].sum()
    assert own == pytest.approx(tables["bank"].set_index("bank_id")["loss"]["B01"])


@pytest.mark.parametrize(
    ("name", "message"),
    [("Herron Fund", "Did you mean Heron Fund"), ("otter", "Did you mean Otter Insurance"), ("Zzz", "of a borrower")],
)
def test_a_name_that_is_nowhere_is_refused(fund, name, message):
    with pytest.raises(InputError, match=f"--fail '{name}' names no bank or counterparty.*{message}"):
        contagion.run(fund, Scenario(fail=name))


def test_an_unknown_split_or_lender_is_refused(fund):
    with pytest.raises(InputError, match="'colour' is not one of bank, debtor"):
        contagion.write_downs(fund, by="colour")
    with pytest.raises(InputError, match="Did you mean Birch"):
        contagion.write_downs(fund, bank="Birc")
    with pytest.raises(InputError, match="'Elm' is not in the sample"):
        contagion.write_downs(fund, Scenario(top=2), bank="Elm")


def test_a_bank_is_named_by_its_id_or_by_a_name_that_no_other_has():
    sheets = random_sheets(3).assign(bank_name=["Oak Bank", "Oak Bank", "Yew Bank"])
    panel, scenario = contagion.load(sheets), Scenario(networks=2, models="DC")
    by_name, by_id = (contagion.run(panel, replace(scenario, fail=each)) for each in ("YEW BANK", "B02"))
    pd.testing.assert_frame_equal(by_name, by_id)
    with pytest.raises(InputError, match=r"could mean B0. \(Oak Bank\) and B0. \(Oak Bank\)"):
        contagion.run(panel, replace(scenario, fail="Oak Bank"))


def test_a_failure_outside_the_sample_never_passes_for_no_loss(fund):
    with pytest.raises(InputError, match="nobody who is made to fail is in the sample"):
        contagion.run(fund, Scenario(fail="Elm", top=2))
    cautions = contagion.cautions(fund, Scenario(fail="Elm", losses="test", top=2)).set_index("kind")
    assert cautions.loc["not_failed", "weight"] == 3


@pytest.mark.parametrize(
    ("name", "settings", "words"),
    [
        ("outside_fails", {}, "60.3% of what these banks have at risk is with 2 counterparties outside"),
        ("collateral", {}, "covers 63.0% of the exposures given, and is taken to keep its value."),
        ("collateral", {"secured": 0.5}, "Secured share is set. No effect"),
        ("secured_share", {}, "taken to be 90% secured, and that collateral to lose 10% of its value"),
        ("junior", {"haircut": 0.1}, "Haircut is set. No effect"),
        ("junior", {}, "no figure for subordinated debt at 2 banks"),
        ("junior", {"fail": "Ash"}, "The scenario makes Ash fail"),
    ],
)
def test_what_a_result_rests_on_is_said(name, settings, words):
    panel, scenario = loaded(name)
    assert words in " ".join(contagion.cautions(panel, replace(scenario, **settings))["text"])


def test_a_scenario_file_keeps_the_settings(tmp_path):
    scenario = Scenario(fail=["Heron Fund", "Ash, the elder"], secured="95%", haircut="10%", severity=0.5)
    (path := tmp_path / "scenario.toml").write_text(contagion.scenario_toml(scenario), "utf-8")
    assert contagion.load_scenario(path) == scenario
    assert contagion.load_scenario(path, shock=0.02) == Scenario(shock=0.02, secured=0.95, haircut=0.1)
