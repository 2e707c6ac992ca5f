from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest

from contagion.report.drawing import printed
from contagion.report.drawing.chart import FIRST_ROUND, QUARTERS, Axis, Chart, Line, Style, model_style
from tests.panels import AWKWARD_NAMES

CDR = model_style("cDR")
NAN = float("nan")


def line(values, style=CDR, band=None):
    return Line(style, np.array(values, float), band and tuple(np.array(edge, float) for edge in band))


class Drawing:
    def __init__(self, positions, *lines, **settings):
        settings = {"x": QUARTERS, "y": Axis("Equity lost")} | settings
        chart = Chart(title="", numbers=pd.DataFrame(), source="", positions=positions, lines=lines, **settings)
        self.markup = printed.svg(chart, 720, 240)
        self.root = ElementTree.fromstring(self.markup)
        self.texts = [text.text for text in self.all("text")]

    def all(self, tag):
        return self.root.findall(f"{{*}}{tag}")

    def points(self, tag):
        return [np.array([pair.split(",") for pair in each.get("points").split()], float) for each in self.all(tag)]

    def label(self, words, anchor):
        return next(text for text in self.all("text") if (text.text, text.get("text-anchor")) == (words, anchor))

    def read(self, heights, tick, value):
        """Heights as a reader takes them from the axis, on which the label `tick` stands for `value`."""
        zero, other = (float(self.label(words, "end").get("y")) - 4 for words in ("0%", tick))
        return (np.asarray(heights) - zero) / (other - zero) * value


def test_a_line_and_its_band_can_be_read_from_the_axes():
    quarters = ["2020Q1", "2020Q2", "2020Q4"]
    drawing = Drawing(quarters, line([0.1, 0.3, 0.2], band=([0.05, 0.25, 0.1], [0.15, 0.4, 0.3])), selected="2020Q2")
    (path,), (band,) = drawing.points("polyline"), drawing.points("polygon")
    assert drawing.read(path[:, 1], "40%", 0.4) == pytest.approx([0.1, 0.3, 0.2], abs=1e-3)
    assert drawing.read(band[:, 1], "40%", 0.4) == pytest.approx([0.15, 0.4, 0.3, 0.1, 0.25, 0.05], abs=1e-3)
    labels = [float(drawing.label(name, "middle").get("x")) for name in ("2020 Q1", "2020 Q2", "2020 Q4")]
    assert path[:, 0] == pytest.approx(labels, abs=0.1)
    assert labels[2] - labels[1] == pytest.approx(2 * (labels[1] - labels[0]), abs=0.1)
    (mark,) = (each for each in drawing.all("path") if each.get("stroke-dasharray"))
    assert mark.get("d").startswith(f"M{path[1, 0]},")


def test_years_are_marked_at_their_first_quarters():
    quarters = [f"{year}Q{quarter}" for year in range(2005, 2016) for quarter in range(1, 5)][3:]
    drawing = Drawing(quarters, line(np.ones(len(quarters))))
    (path,) = drawing.points("polyline")
    assert "2005" not in drawing.texts
    assert float(drawing.label("2008", "middle").get("x")) == pytest.approx(path[quarters.index("2008Q1"), 0], abs=0.1)


def test_a_gap_breaks_a_line_and_its_area_and_a_lone_value_is_a_dot():
    quarters = ["2020Q1", "2020Q2", "2020Q3", "2020Q4", "2021Q1", "2023Q1"]
    drawing = Drawing(quarters, line([0.1, 0.2, NAN, 0.4, 0.3, 0.2], FIRST_ROUND))
    assert [len(path) for path in drawing.points("polyline")] == [2, 2]
    assert drawing.read(drawing.points("polygon")[0][:, 1], "40%", 0.4) == pytest.approx([0.1, 0.2, 0, 0], abs=1e-3)
    (dot,) = drawing.all("circle")
    assert drawing.read(float(dot.get("cy")), "40%", 0.4) == pytest.approx(0.2, abs=1e-3)
    assert "nan" not in drawing.markup


def test_one_position_is_drawn_as_bars_in_proportion():
    money = Axis("Loss", "number", 1e-3, "€", " bn", "EUR millions")
    lines = line([3668e3]), line([-1834e3], model_style("EN")), line([NAN], model_style("RV"))
    drawing = Drawing(["2020Q1"], *lines, y=money)
    gain, loss = ({key: float(bar.get(key)) for key in ("x", "width")} for bar in drawing.all("rect"))
    assert gain["width"] == pytest.approx(2 * loss["width"], abs=0.01)
    assert loss["x"] + loss["width"] == pytest.approx(gain["x"], abs=0.01)
    assert {"€3.67 tn", "−€1.83 tn", "–", "Cyclic DebtRank"} <= set(drawing.texts)


@pytest.mark.parametrize("values", [[0, 0], [1, 1], [NAN, NAN], [-0.1, -0.3], [0, 1e-7]])
def test_any_values_stay_inside_the_picture_with_distinct_labels(values):
    drawing = Drawing([0.0, 0.5], line(values), x=Axis("Shock"))
    for path in drawing.points("polyline"):
        assert ((path >= 0) & (path <= [720, 240])).all()
    levels = [text.text for text in drawing.all("text") if text.get("text-anchor") == "end"]
    assert len(set(levels)) == len(levels) > 1


@pytest.mark.parametrize("positions", [[0.1], [0.1, 0.2]])
def test_names_are_text(positions):
    for name in [*AWKWARD_NAMES, "bell\a"]:
        named = line([0.1] * len(positions), Style(name, "#000000"))
        drawing = Drawing(positions, named, x=Axis(name), y=Axis(name))
        assert sum(text.startswith(name.replace("\a", " ")[:40]) for text in drawing.texts) == 2
        assert max(map(len, drawing.texts)) < 120


def test_yearly_results_are_dotted_and_named_by_their_quarters():
    drawing = Drawing(["2021Q4", "2022Q4", "2023Q4", "2024Q4"], line([0.1, 0.2, 0.4, 0.3]))
    labels = [float(drawing.label(f"{year} Q4", "middle").get("x")) for year in range(2021, 2025)]
    assert [float(dot.get("cx")) for dot in drawing.all("circle")] == pytest.approx(labels, abs=0.1)
