"""Two banks, worked by hand. A has equity 10, and lends 50 of its 150 to B. B has equity 5 and assets 100."""

import pandas as pd
import pytest

import contagion
from contagion.report import overview
from contagion.report.basis import source_line
from contagion.report.drawing import screen
from contagion.report.headline import details, headline, peak
from tests.panels import odd_panels, sheets

PAIR = contagion.load(
    pd.DataFrame({"bank_name": ["A", "B"], "quarter": "2020Q1", "total_assets": [150, 100], "equity": [10, 5]}).assign(
        derivatives=0, unit="EUR billions"
    ),
    exposures=pd.DataFrame({"lender": ["A"], "borrower": ["B"], "amount": [50]}),
)

NOTHING = "adds nothing under any of the five models."


def words(panel=PAIR, **settings):
    scenario = contagion.Scenario(**settings)
    now = contagion.bounds(panel, scenario, search=False)
    return headline(panel, scenario, now), " ".join(details(panel, scenario, now))


def test_the_usual_case():
    # Each loses 1. Under DebtRank, A also writes off 60% × 1/5 of its 50, which is 6.
    first, rest = words(shock=0.01)
    assert first == (
        "In 2020 Q1, a 1% fall in external assets costs these 2 banks 13.3% of their equity directly, "
        "and 53.3% under cyclic DebtRank."
    )
    assert rest == (
        "That is €2 bn directly and €8 bn under acyclic DebtRank and cyclic DebtRank, or 4.00 times as much. "
        "Eisenberg-Noe, Rogers-Veraart and default cascades add nothing. No bank defaults under these models."
    )


@pytest.mark.parametrize(
    ("settings", "ending", "detail"),
    [
        ({"shock": 0}, "with no shock, these 2 banks lose nothing.", ""),
        ({"asset_class": "derivatives"}, "nothing, because no such assets are held.", ""),
        (
            {"recovery": 1},
            "13.3% of their equity directly, and contagion adds nothing under any of the five models.",
            "The direct loss is €2 bn.",
        ),
        (
            {"recovery": 0.9999},
            "and cyclic DebtRank adds less than 0.1 of a percentage point.",
            "No bank defaults under these models.",
        ),
        (
            {"shock": 0.11},
            "an 11% fall in external assets costs these 2 banks all of their equity, before any contagion.",
            "2 banks default at once",
        ),
        (
            {"shock": 0.06},
            "and all of it under cyclic DebtRank.",
            "1 bank defaults at once, and 2 in all under cyclic DebtRank.",
        ),
        (
            {"shock": 0.09},
            "93.3% of their equity directly, and all of it under cyclic DebtRank.",
            "under every model",
        ),
        (
            {"only_banks": "A"},
            f"of A costs these 2 banks 6.7% of their equity directly, and contagion {NOTHING}",
            "€1 bn",
        ),
        (
            {"top": 1},
            "costs this bank 10.0% of its equity directly, and contagion adds nothing under any of the five models.",
            "No bank defaults under these models.",
        ),
    ],
)
def test_the_sentences_stay_true_at_the_edges(settings, ending, detail):
    first, rest = words(**settings)
    assert first.endswith(ending)
    assert detail in rest


def test_the_peak_is_named_only_where_there_is_one():
    def highest(*losses):
        return peak(
            PAIR,
            contagion.Scenario(),
            pd.DataFrame({"model": "EN", "quarter": ["2020Q1", "2020Q2", "2020Q3"][: len(losses)], "loss": losses}),
        )

    assert highest(0.1, 0.3, 0.2) == "From 2020 Q1 to 2020 Q3 the loss under Eisenberg-Noe peaks at 30.0%, in 2020 Q2."
    assert highest(1, 0.5, 1).endswith("at 100.0%, in 2020 Q1 and 2020 Q3.")
    assert highest(0.2) == highest(1, 1, 1) == ""


def test_a_line_breaks_across_a_hole_of_years_and_marks_a_lone_quarter():
    panel, scenario = contagion.load(sheets(4, ["2010Q1", "2015Q4", "2016Q4"])), contagion.Scenario(networks=5)
    figure = screen.figure(overview.over_time(panel, scenario, contagion.run(panel, scenario)))
    line = figure["data"][-1]
    assert line["x"] == ["2010-01-01", None, "2015-10-01", "2016-10-01"]
    assert [size > 0 for size in line["marker"]["size"]] == [True, False, False, False]


@pytest.mark.parametrize(
    ("settings", "said"),
    [
        ({"quarter": "2020Q1"}, "; one network, from the known exposures; density 8.3%, 0.6% of reported lending in"),
        ({"quarter": "2020Q2", "networks": 1}, "; one reconstructed network; density 100.0%"),
        ({"quarter": "2020Q1", "networks": 1, "fill_in": True}, "; one reconstructed network; "),
        ({"networks": 3}, "; median of 3 reconstructed networks where the exposures are not known; density 100.0%"),
    ],
)
def test_a_drawn_network_never_passes_for_known_exposures(settings, said):
    known = pd.DataFrame({"lender": ["B0"], "borrower": ["B1"], "amount": 100, "quarter": "2020Q1"})
    panel = contagion.load(sheets(4, ["2020Q1", "2020Q2"]), known)
    assert said in source_line(panel, contagion.run(panel, contagion.Scenario(density=1, **settings)))


@pytest.mark.parametrize("networks", [1, 5])
def test_a_picture_explains_its_shading_if_it_has_any(networks):
    panel, scenario = contagion.demo(), contagion.Scenario(start="2015Q2", networks=networks)
    meta = screen.figure(overview.over_time(panel, scenario, contagion.run(panel, scenario)))["layout"]["meta"]
    assert meta["source"].startswith("Shading: ") == (networks > 1)


def test_users_text_reaches_plotly_escaped():
    panel, scenario = odd_panels()["awkward_names"], contagion.Scenario(only_banks="B5", networks=5)
    meta = screen.figure(overview.over_time(panel, scenario, contagion.run(panel, scenario)))["layout"]["meta"]
    assert '&#37;{y} &amp; "Sons"' in meta["title"]
    assert "&lt;i&gt;names&lt;/i&gt;" in meta["source"]


def test_yearly_results_are_marked_and_are_the_axis_ticks():
    panel, scenario = contagion.load(sheets(4, ["2021Q4", "2022Q4", "2023Q4"])), contagion.Scenario(networks=5)
    figure = screen.figure(overview.over_time(panel, scenario, contagion.run(panel, scenario)))
    assert figure["layout"]["xaxis"]["tickvals"] == figure["data"][-1]["x"] == [f"202{y}-10-01" for y in (1, 2, 3)]
    assert all(figure["data"][-1]["marker"]["size"])
