"""The first page's charts."""

import numpy as np
import pandas as pd
import pytest

import contagion
from contagion.analysis.bounds import likely
from contagion.report import overview
from contagion.report.basis import source_line
from contagion.report.drawing import screen
from tests.panels import odd_panels, sheets

QUARTERS = ["1996Q3", "1996Q4", "1997Q1", "1997Q2"]


def peak(*losses, source="", quarter=None):
    panel = contagion.load(sheets(3, QUARTERS).assign(source=source))
    history = pd.DataFrame({"model": "EN", "quarter": QUARTERS[: len(losses)], "loss": losses})
    return overview.peak(panel, contagion.Scenario(quarter=quarter), history, "EN")


def test_the_peak_is_named_only_where_there_is_one():
    assert peak(0.1, 0.3, 0.2) == "Under Eisenberg-Noe the loss peaks at 30.0%, in 1996 Q4."
    assert peak(1, 0.5, 1).endswith("at 100.0%, in 1996 Q3 and 1997 Q1.")
    assert peak(0.2) == peak(1, 1, 1) == ""


@pytest.mark.parametrize(("quarter", "others"), [("1996Q3", "from 1997 Q1 on"), ("1997Q2", "before 1997 Q1")])
def test_the_peak_is_the_charts_own_on_either_side_of_a_break(quarter, others):
    assert peak(0.2, 0.1, 0.4, 0.3, source="contagion:fdic", quarter=quarter) == (
        f"Under Eisenberg-Noe the loss peaks at 40.0%, in 1997 Q1. Figures {others} were defined differently."
    )


def test_a_charts_download_starts_with_the_numbers_drawn():
    panel, scenario = contagion.demo(), contagion.Scenario(top=8, networks=20, models=["DC", "cDR"], shock=0.03)
    now = contagion.bounds(panel, scenario, search=False)
    response = likely(contagion.sweep, panel, scenario, [0, 0.05])
    for chart in overview.against_shock(panel, scenario, response, now):
        download = chart.download
        plain = ["Fall in external assets", "Model", chart.y.title, "Likely range, low", "Likely range, high"]
        assert list(download.columns) == [*plain, "First round", *response.columns]
        for line in chart.lines[1:]:
            rows = download.loc[download["Model"] == line.style.name, plain]
            assert rows.iloc[:, [0, 2, 3, 4]].T.to_numpy().tolist() == [
                chart.positions,
                *map(list, (line.y, *line.band)),
            ]
            assert all((line.band[0] <= line.y) & (line.y <= line.band[1]))
    assert download["Banks that fail"].tolist() == np.ceil((download["defaults"] * 8).round(6)).tolist()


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
        ({"quarter": "2020Q2", "networks": 1}, "; one plausible network; density 100.0%"),
        ({"quarter": "2020Q1", "networks": 1, "fill_in": True}, "; one plausible network; "),
        ({"networks": 3}, "; median of 3 networks where the exposures are not known; density 100.0%"),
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
