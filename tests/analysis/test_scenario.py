"""Settings are read one way, and a bad one is named together with its fix."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import contagion
from contagion import InputError, Scenario
from contagion.analysis.scenario import MODEL, SETTINGS
from tests.panels import sheets
from tests.systems import random_sheets


@pytest.fixture(scope="module")
def panel():
    return contagion.load(random_sheets(quarters=("2008Q2", "2008Q3")))


def test_the_defaults_are_the_papers():
    assert Scenario() == Scenario(
        shock="1%", asset_class="external", recovery="40%", density="20%", networks=1000, top=50, seed=0
    )


@pytest.mark.parametrize(
    ("name", "spellings", "value"),
    [
        ("shock", ["7%", " 7 % ", "0.07", 0.07, np.float64(0.07)], 0.07),
        ("recovery", [1, "100%", "1.0"], 1.0),
        ("networks", ["200", 200.0, np.int64(200)], 200),
        ("top", ["all", "ALL", None], None),
        ("quarter", ["2008Q3", "2008q3", "Q3 2008"], "2008Q3"),
        ("only_banks", [["b", "a", "a"], (" a", "b", ""), {"a", "b"}], ("a", "b")),
        ("only_banks", ["007", ["007"]], ("007",)),
        ("fill_in", [False, "false", "0"], False),
    ],
)
def test_every_spelling_gives_the_same_scenario(name, spellings, value):
    scenarios = {Scenario(**{name: spelling}) for spelling in spellings}
    assert [getattr(scenario, name) for scenario in scenarios] == [value]


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"shock": 5}, r"\(shock\).*500%.*Write 5% or 0\.05"),
        ({"shock": "-1%"}, r"\(shock\).*-1% is out of range.*0% to 100%"),
        ({"shock": float("nan")}, r"\(shock\).*not a rate"),
        ({"shock": float("inf")}, r"\(shock\).*out of range"),
        ({"shock": "1,5%"}, r"\(shock\).*'1,5%' is not a rate"),
        ({"recovery": "101%"}, r"\(recovery\).*101% is out of range"),
        ({"recovery": None}, r"\(recovery\).*not a rate"),
        ({"density": 0}, r"\(density\).*0\.1% to 100%"),
        ({"networks": 0}, r"\(networks\).*at least 1"),
        ({"networks": 100_001}, r"\(networks\).*limit of 100,000"),
        ({"networks": 2.5}, r"\(networks\).*not a whole number"),
        ({"top": 2001}, r"\(top\).*limit of 2,000"),
        ({"top": "some"}, r"\(top\).*whole number or 'all'"),
        ({"seed": -1}, r"\(seed\).*at least 0"),
        ({"quarter": "2008Q5"}, r"\(quarter\).*2008Q5"),
        ({"fill_in": "perhaps"}, r"\(fill-in\).*'perhaps'"),
        ({"start": "2009Q1", "end": "2008Q1"}, "2009Q1 back to 2008Q1"),
    ],
)
def test_a_bad_setting_is_named(settings, message):
    with pytest.raises(InputError, match=message):
        Scenario(**settings)


@given(st.text() | st.floats() | st.integers() | st.from_regex(r"-?\d*\.?\d*(e-?\d+)?%?", fullmatch=True))
def test_anything_is_either_a_value_that_reads_back_or_an_input_error(given):
    for setting in (*SETTINGS.values(), MODEL):
        try:
            value = setting.read(given)
        except InputError:
            continue
        assert setting.read(setting.kind.write(value)) == value


@pytest.mark.parametrize("analysis", [contagion.run, contagion.sweep, contagion.banks, contagion.network])
@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"asset_class": "gold"}, "no asset class 'gold'.*external, derivatives"),
        ({"asset_class": "impaired_loans"}, "reports impaired loans.*external, derivatives"),
        ({"only_banks": ["B01", "zzz"]}, "no bank with the id 'zzz'"),
        ({"only_banks": "bank 7"}, r"Did you mean B07 \(Bank 7\)"),
        ({"only_countries": "ES"}, "no country 'ES'.*DE, FR, IT"),
        ({"quarter": "2001Q1"}, "2001Q1.*2008Q2 to 2008Q3"),
        ({"top_at": "2001Q1"}, "2001Q1.*2008Q2 to 2008Q3"),
        ({"start": "2010Q1"}, "from 2010Q1.*2008Q2 to 2008Q3"),
    ],
)
def test_what_the_panel_does_not_have_is_named_with_what_it_has(panel, analysis, settings, message):
    with pytest.raises(InputError, match=message):
        analysis(panel, Scenario(**settings))


def test_of_the_banks_that_fit_a_name_the_largest_are_offered():
    names = ["Citizens 1", "Citizens 2", "Citizens 3", "Citibank"]
    rows = sheets(4, ["2020Q1"]).assign(bank_name=names, total_assets=[1e6, 2e6, 3e6, 9e6])
    with pytest.raises(InputError, match=r"Did you mean \w+ \(Citibank\), \w+ \(Citizens 3\)"):
        contagion.run(contagion.load(rows), Scenario(only_banks="Citi"))
