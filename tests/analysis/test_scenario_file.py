"""Scenarios saved as TOML."""

from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from contagion import InputError, Scenario, load_scenario, scenario_toml
from tests import stresses

OTHERS = st.fixed_dictionaries(
    {},
    optional={
        "recovery": st.floats(0, 1),
        "fall": st.just({"total_loans": 1 / 3, "bonds": 0.0025}),
        "only_banks": st.just(("007", 'a "b"\\', "Банк")),
        "top": st.sampled_from([None, 7]),
        "start": st.just("2008Q1"),
        "fill_in": st.booleans(),
        "interbank_recovery": st.sampled_from([0, 0.5]),
        "hurdle": st.just(0),
        "curvature": st.floats(0, 1_000),
    },
)


@pytest.fixture
def saved(tmp_path):
    def save(content):
        (tmp_path / "scenario.toml").write_bytes(content if isinstance(content, bytes) else content.encode())
        return tmp_path / "scenario.toml"

    return save


@given(stresses.scenarios | st.just(Scenario(shock=0.07, asset_class="derivatives")), OTHERS)
def test_a_saved_scenario_opens_the_same(saved, scenario, others):
    scenario = replace(
        scenario, **{name: value for name, value in others.items() if scenario.stressed or name != "fall"}
    )
    assert load_scenario(saved(scenario_toml(scenario))) == scenario


def test_a_file_written_by_hand(saved):
    text = '\ufefflosses = "adverse"\nhurdle = "4.5%"\nfunding-loss = 0.35\n[fire_sale]\nsecurities = "200bp"\n'
    assert load_scenario(saved(text)) == stresses.FULL_STRESS


def test_settings_win_over_the_file(saved):
    file = saved('losses = "test"\nseverity = 2\nhurdle = 0.05')
    assert load_scenario(file, hurdle=0.08) == Scenario(losses="test", severity=2, hurdle=0.08)
    assert load_scenario(file, shock=0.02) == Scenario(shock=0.02, hurdle=0.05)
    assert load_scenario(saved("shock = 0.02"), losses="test") == Scenario(losses="test")


@pytest.mark.parametrize(
    ("content", "named"),
    [
        ("hurdel = 0.05", "Did you mean hurdle"),
        ("hurdle = 4.5%", "not TOML"),
        ("hurdle = 4.5", "Hurdle"),
        ("hurdle = true", "Hurdle"),
        ("hurdle = nan", "Hurdle"),
        ("hurdle = [0.1]", "Hurdle"),
        ("losses = 3.5\n[fall.bonds]\nx = 1", "Falls by class|Losses by bank"),
        ("fall = 0.1", "Falls by class"),
        ("quarter = 2008-09-30T10:00:00\nmodels = 5", "Quarter|Models"),
        ('losses = "test"\nshock = 0.02', "take the place of --shock"),
        ('from = "2008Q1"\nstart = "2009Q1"', "given twice"),
        ("hurdle = 0.05".encode("utf-16"), "UTF-8"),
    ],
)
def test_a_bad_file_is_named_with_its_fault(saved, content, named):
    with pytest.raises(InputError, match=rf"scenario\.toml.*({named})"):
        load_scenario(saved(content))


def test_a_missing_file(tmp_path):
    with pytest.raises(InputError, match=r"absent\.toml cannot be read"):
        load_scenario(tmp_path / "absent.toml")
