"""The hurdle, the channels and the further models: exact answers, the plain reference, and what always holds."""

import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from contagion.engine import propagation
from contagion.engine.channels.fire_sales import OWN_LEVERAGE, FireSales
from contagion.engine.channels.lost_funding import LostFunding
from contagion.engine.ledger import breakdown, full_ledger, passed_on
from contagion.engine.models import ADR, BLACK_COX, CDR, DC, EN, MERTON, NDR, RV
from contagion.engine.propagation import outcome, path, settle
from contagion.engine.rounds import State, next_round
from contagion.engine.shocks import Stress, capital_buffer
from tests import reference
from tests.systems import (
    EVERY_MODEL,
    FURTHER_ANSWERS,
    Network,
    Supervised,
    further_system,
    random_network,
    random_supervised,
)

ACCURACY = 1e-6
PARTS = ("hurdle", "funding", "fire sales")
systems = st.integers(0, 2**32).map(random_supervised)
few = settings(max_examples=25)
every_model = pytest.mark.parametrize("model", EVERY_MODEL.values(), ids=EVERY_MODEL)


def lost(model, system, **changes):
    """`X / E`, which unlike `h` does not hide a difference behind a default."""
    system = system._replace(**changes)
    return settle(model, system.stress, system.claims[None])[0, 0] / system.equity


def pair(first_round, lent=10.0, **changes):
    """The first bank has lent to the second."""
    network = Network(np.array([[0, lent], [0, 0]]), np.full(2, 10.0), np.full(2, 90.0), np.array(first_round), 0.4)
    return Supervised.of(network, **changes)


@pytest.mark.parametrize("case", [c for c in FURTHER_ANSWERS if "expected" in c], ids=lambda case: case["name"])
def test_known_answers(case):
    system = further_system(case)
    for key, expected in case["expected"].items():
        loss, failed = outcome(EVERY_MODEL[key], system.stress, system.claims[None])
        assert system.stress.vulnerability(loss)[0, 0] == pytest.approx(expected["h"], abs=ACCURACY)
        assert failed[0, 0].tolist() == expected["failed"]
        assert reference.stressed_rounds(key, system)[-1].h == pytest.approx(expected["h"], abs=1e-9)


@every_model
def test_all_channels_at_once_agree_with_the_reference(model):
    seen = np.zeros(4)
    for seed in range(50):
        system = random_supervised(seed).without(*PARTS[: seed % 5 if seed % 5 < 3 else 0])
        expected = reference.stressed_rounds(model.key, system)[-1]
        found = breakdown(model, system.stress, system.claims[None])
        for amount, reckoned in [
            (settle(model, system.stress, system.claims[None]), expected.loss),
            (found.part("write_downs"), system.claims @ expected.written),
            (found.part("lost_funding"), expected.funding),
            (found.part("fire_sales"), system.holdings @ expected.fall),
        ]:
            assert amount[0, 0] / system.equity == pytest.approx(reckoned / system.equity, abs=ACCURACY)
        assert found.loss == pytest.approx(found.first_round + sum(found.parts.values()))
        assert np.array_equal(found.failed[0, 0], expected.failed)
        assert np.array_equal(found.illiquid[0, 0], expected.illiquid)
        for at, held in enumerate(system.holdings.T if system.depth.any() else ()):
            figures = {name: found.figures["fire_sales"][f"{name}_{at}"].item() for name in ("sold", "price_fall")}
            assert figures["sold"] == pytest.approx(expected.sold @ held / (held.sum() or 1), abs=1e-4)
            assert figures["price_fall"] == pytest.approx(expected.fall[at], abs=1e-5)
        partly_sold, early = (expected.sold > 0) & (expected.sold < 1), expected.failed & (expected.h < 1)
        seen += [any(expected.illiquid), partly_sold.any(), early.any(), not expected.failed.all()]
    assert seen.min() >= 5


@every_model
def test_every_round_agrees_with_the_reference(model):
    for system in map(random_supervised, range(50, 62)):
        found, expected = path(model, system.stress, system.claims), reference.stressed_rounds(model.key, system)
        assert np.array_equal(found.failed[0], system.buffer <= 0)
        for h, failed, state in zip(found.vulnerability[1:], found.failed[1:], expected, strict=False):
            assert h == pytest.approx(state.h, abs=1e-9)
            assert np.array_equal(failed, state.failed)
        assert found.vulnerability[-1] == pytest.approx(expected[-1].h, abs=2 * ACCURACY)
        assert np.array_equal(found.failed[-1], expected[-1].failed)


@every_model
def test_a_batch_of_networks_and_cases_agrees_one_by_one(monkeypatch, model):
    monkeypatch.setattr(propagation, "_STATE_BYTES", 5_000)  # so that it is worked on in several pieces
    system = next(each for each in map(random_supervised, range(99)) if len(each.equity) > 7 and each.buffer.min() > 0)
    claims = system.claims * np.array([1, 0, 0.3, 0.05])[:, None, None]
    cases = [
        system._replace(first_round=shock * system.external, holdings=(1 - shock) * system.holdings, recovery=recovery)
        for shock, recovery in [(0.3, 0.4), (0, 0.4), (0.001, 0), (0.04, 0.9), (0.1, 0)]
    ]
    stacked = {
        name: np.array([getattr(case, name) for case in cases]) for name in ("first_round", "holdings", "recovery")
    }
    stress = pickle.loads(pickle.dumps(system._replace(**stacked).stress))
    loss, failed = outcome(model, stress, np.tile(claims, (3, 1, 1)))
    for k, c in np.ndindex(len(claims), len(cases)):
        expected = reference.stressed_rounds(model.key, cases[c]._replace(claims=claims[k]))[-1]
        assert np.abs((loss[k :: len(claims), c] - expected.loss) / system.equity).max() <= ACCURACY
        assert np.all(failed[k :: len(claims), c] == expected.failed)


@every_model
@few
@given(systems, st.integers(0, 100))
def test_a_higher_state_never_gives_a_lower_round(model, system, seed):
    rng, stress = np.random.default_rng(seed), system.stress
    first = State.first(stress)
    low, high = np.sort(rng.choice([0, 0.5, 1, 2, 20], (2, 40, 1, 1)) * rng.random((2, 40, *first.loss.shape)), axis=0)
    flags, falls = rng.random(low.shape), np.sort(rng.random((2, 40, 1, len(system.depth))), axis=0) * system.depth
    lower, higher = (
        next_round(model, stress, system.claims, State(first.loss + more * system.equity, first.write_down, *rest))
        for more, *rest in ((low, flags < 0.1, falls[0]), (high, flags < 0.2, falls[1]))
    )
    for below, above in zip(lower[:4], higher[:4], strict=True):
        assert np.all(below <= above * (1 + 1e-12))
    assert 0 <= lower.write_down.min() <= higher.write_down.max() <= 1


@few
@given(systems)
def test_the_further_models_keep_their_order(system):
    for lower, higher in [(DC, NDR), (NDR, CDR), (ADR, CDR), (EN, RV)]:
        assert np.all(lost(lower, system) <= lost(higher, system) + ACCURACY), (lower.key, higher.key)
    system = system.without("hurdle")
    assert np.all(lost(DC, system) <= lost(BLACK_COX, system) + ACCURACY)
    system = system.without(*PARTS)
    assert np.all(lost(EN, system) <= lost(MERTON, system) + ACCURACY)


@few
@given(systems, st.sampled_from(PARTS))
def test_a_channel_or_a_hurdle_never_lowers_a_loss(system, part):
    for model in EVERY_MODEL.values():
        if not model.path_dependent:
            assert np.all(lost(model, system.without(part)) <= lost(model, system) + ACCURACY), model.key


def test_under_acyclic_debtrank_a_channel_can_lower_a_loss():
    # Each bank has lent to the next. A small fire sale reaches the third before the large write-down does.
    network = Network(8 * np.eye(5, k=1), np.full(5, 10.0), np.full(5, 90.0), np.array([0, 0, 0, 0, 9.0]), 0)
    holdings = np.array([[0], [0], [1.0], [0], [1.0]])
    system = Supervised.of(network, holdings=holdings, depth=np.array([0.01]), leverage_cap=OWN_LEVERAGE)
    assert lost(ADR, system.without("fire sales"))[1] == pytest.approx(0.9 * 0.8**3)
    assert lost(ADR, system)[1] < 0.001


def test_merton_can_be_below_clearing_where_channels_cost_a_bank_nearly_all_its_assets():
    sale = {"holdings": np.array([[0], [100.0]]), "depth": np.array([0.99]), "leverage_cap": OWN_LEVERAGE}
    system = pair([0, 0.1], volatility=np.full(2, 8.0), recovery=0.0, **sale)
    assert lost(MERTON, system)[0] < lost(EN, system)[0] - 0.1


def test_no_other_order_is_imposed():
    assert lost(RV, pair([0, 10.1]))[0] > lost(MERTON, pair([0, 10.1]))[0] + 0.1
    assert lost(MERTON, pair([0, 60.0]))[0] > lost(BLACK_COX, pair([0, 60.0]))[0] + 0.1
    assert lost(MERTON, pair([0, 11.0]), volatility=np.full(2, 0.1))[0] > lost(MERTON, pair([0, 11.0]))[0] + 0.1
    below_hurdle = pair([0, 2.0], buffer=np.ones(2))
    assert lost(DC, below_hurdle)[0] > lost(BLACK_COX, below_hurdle)[0] + 0.1


@few
@given(st.integers(0, 2**32).map(random_network).map(Supervised.of))
def test_the_further_models_tend_to_those_of_the_paper(system):
    for model, limit, changes in [
        (NDR, CDR, {"curvature": 0.0}),
        (NDR, DC, {"curvature": 1e9}),
        (RV, RV, {"interbank_recovery": system.recovery}),
        *((model, limit, {"volatility": s}) for model, limit in [(MERTON, RV), (BLACK_COX, DC)] for s in (0.0, 1e-9)),
    ]:
        assert lost(model, system, **changes) == pytest.approx(lost(limit, system), abs=2 * ACCURACY)


@pytest.mark.parametrize("external", [0, 1e-300, 1e-9])
@pytest.mark.parametrize("before_shock", [0, 50])
def test_with_no_external_assets_left_the_year_holds_no_risk(external, before_shock):
    stress = Stress.of([100], [900], [before_shock], 0.4, external_assets=np.array([before_shock + external]))
    loss = np.array([50, 99, 101, 500, 1000.0])[:, None, None]
    for model, limit in [(MERTON, RV), (BLACK_COX, DC)]:
        assert model.write_down(stress, loss, 0 * loss) == pytest.approx(limit.write_down(stress, loss, 0 * loss))


@few
@given(systems)
def test_the_ledger_balances(system):
    for model in (EN, RV):
        entries = full_ledger(model, system.stress, system.claims[None])
        sources = entries.shock + sum(entries.channels.values()) + entries.bankruptcy_costs
        bearers = entries.equity_lost + entries.outside_creditors_loss + entries.beyond_assets
        assert sources == pytest.approx(bearers, rel=1e-9)
        assert entries.bankruptcy_costs >= 0


def test_an_illiquid_bank_fails_with_its_equity_nearly_whole():
    # The lender fails on the shock. Of the 5 that it withdraws, 1 is at hand and selling all of 4 raises only 2.
    system = pair([12.0, 0], funding_loss=np.full(2, 0.5), surplus=np.ones(2), saleable=np.full(2, 4.0))
    found = breakdown(EN, system.stress, system.claims[None])
    assert found.part("lost_funding").ravel().tolist() == [0, 2]
    assert found.illiquid.ravel().tolist() == [False, True]
    assert found.part("write_downs").ravel() == pytest.approx([6, 0])
    assert full_ledger(EN, system.stress, system.claims[None]).bankruptcy_costs.item() == pytest.approx(54)
    assert passed_on(EN, system.stress, system.claims[None]).ravel() == pytest.approx([2, 6])
    just_enough = system._replace(saleable=np.full(2, 8.0))
    assert outcome(EN, just_enough.stress, system.claims[None]).failed.ravel().tolist() == [True, False]


@few
@given(systems)
def test_every_loss_beyond_the_first_round_has_a_cause(system):
    caused = passed_on(CDR, system.stress, system.claims[None]).sum()
    spread = lost(CDR, system) @ system.equity - system.first_round.sum()
    assert caused == pytest.approx(spread, rel=1e-4, abs=ACCURACY * system.equity.sum())


@few
@given(systems, st.sampled_from([1e-9, 1.17, 1e12]))
def test_the_currency_unit_does_not_matter(system, unit):
    money = "claims", "equity", "debt", "first_round", "buffer", "external", "surplus", "saleable", "holdings"
    for model in EVERY_MODEL.values():
        converted = lost(model, system, **{name: getattr(system, name) * unit for name in money})
        assert converted == pytest.approx(lost(model, system), abs=ACCURACY)


def test_a_bank_fails_at_its_hurdle_or_without_its_figures_at_its_equity():
    equity = np.full(5, 10.0)
    buffer = capital_buffer(equity, np.array([8, 20, np.nan, 3, 0.3]), np.array([50, 50, 50, 50, 3]), 0.1)
    assert buffer == pytest.approx([3, 10, 10, -2, 0])
    stress = Stress.of(equity, 9 * equity, [3, 9, 9, 0, 0], 0.4, buffer=buffer)
    assert stress.failed(stress.first_round).ravel().tolist() == [True, False, False, True, True]
    assert stress.default_fraction(stress.first_round).item() == 0.6
    assert stress.shortfall(stress.first_round).sum() == pytest.approx(2)
    assert stress.system_loss(stress.first_round).item() == pytest.approx(21 / 50)


def test_with_no_loss_a_bank_at_its_own_leverage_sells_nothing():
    rng = np.random.default_rng(0)
    equity, debt = rng.uniform(1, 9, 200), rng.uniform(50, 300, 200)
    stress = Stress.of(equity, debt, 0, 0.4, channels=[FireSales(debt[None, :, None], np.array([0.5]), OWN_LEVERAGE)])
    assert not settle(EN, stress, np.zeros((1, 200, 200))).any()


@few
@given(systems)
def test_new_capital_never_adds_to_a_loss(system):
    capital = np.outer([0, 0.1, 1, 1e6], system.equity * (np.arange(len(system.equity)) % 2))
    for model in EVERY_MODEL.values():
        loss = settle(model, system.stress.with_capital(capital), system.claims[None])[0] / system.equity
        assert loss[0] == pytest.approx(lost(model, system), abs=ACCURACY)
        assert model.path_dependent or np.diff(loss, axis=0).max() <= 2 * ACCURACY, model.key


def test_new_capital_raises_the_buffer_and_gives_room_under_the_cap():
    sale = FireSales(np.array([[[40.0]]]), np.array([0.1]), OWN_LEVERAGE)
    stress = Stress.of([10], [90], [2], 0.4, buffer=np.ones(1), channels=[LostFunding(0.35, 0.5), sale])
    funded = stress.with_capital(np.array([[0], [2.0]]))
    assert (funded.buffer.tolist(), funded.assets.tolist()) == ([[1], [3]], [[100], [102]])
    found = breakdown(DC, funded, np.zeros((1, 1, 1)))
    assert found.failed.ravel().tolist() == [True, False]
    assert found.part("fire_sales").ravel().tolist() == [pytest.approx(4), 0]


def test_each_first_round_has_its_own_holdings():
    system = random_supervised(3)
    shocks = np.array([0, 0.2])
    stress = Stress.stacked(
        [system._replace(first_round=s * system.external, holdings=(1 - s) * system.holdings).stress for s in shocks]
    )
    for shock, loss in zip(shocks, settle(CDR, stress, system.claims[None])[0], strict=True):
        expected = lost(CDR, system, first_round=shock * system.external, holdings=(1 - shock) * system.holdings)
        assert loss / system.equity == pytest.approx(expected, abs=ACCURACY)


def test_a_larger_shock_to_what_is_sold_can_spare_the_other_holders():
    def bystander(shock):
        sale = {"holdings": np.array([[20.0], [20 * (1 - shock)]]), "depth": np.array([0.05])}
        return lost(EN, pair([0, 20 * shock], lent=0, **sale))[0]

    assert bystander(0.9) < bystander(0.5) / 2
