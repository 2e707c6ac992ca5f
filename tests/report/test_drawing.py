"""What a chart says of its shading and its breaks, on screen and in print."""

import numpy as np
import pandas as pd
import pytest

from contagion.data.sources import Break
from contagion.report.drawing import printed, screen
from contagion.report.drawing.chart import (
    QUARTERS,
    Axis,
    Chart,
    Line,
    model_chart,
    model_style,
    money_axis,
    overlap_note,
)

YEAR = ["1996Q3", "1996Q4", "1997Q1", "1997Q2"]
DRAWN = pd.DataFrame({"model": "cDR", "first_round": 0.1, "loss": [0.2] * 4, "loss_p05": 0.19, "loss_p95": 0.21})


def chart(table=DRAWN, **settings):
    return model_chart(table.assign(quarter=YEAR), QUARTERS, title="", source="", **settings)


@pytest.mark.parametrize(
    ("table", "edges", "legend", "hover"),
    [
        (DRAWN, (0.19, 0.21), "only the spread of the drawn networks", "drawn networks"),
        (DRAWN.assign(likely_low=0.15, likely_high=0.3), (0.15, 0.3), "likely range", "likely range"),
        (DRAWN.assign(likely_low=0.15, likely_high=0.18), (0.15, 0.2), "likely range", "likely range"),
        (DRAWN.assign(likely_low=0.15, likely_high=0.3, likely_networks=5), (0.19, 0.21), "only the spread", "drawn"),
        (DRAWN.assign(likely_low=np.nan, likely_high=np.nan), (0.19, 0.21), "only the spread", "drawn networks"),
    ],
)
def test_shading_is_called_the_likely_range_only_where_it_is_that(table, edges, legend, hover):
    figure = screen.figure(chart(table))
    assert figure["data"][-1]["customdata"][0][1:] == edges
    assert hover in figure["data"][-1]["hovertemplate"]
    assert legend in chart(table).legend[-1].name
    assert legend in figure["layout"]["meta"]["source"]


def test_a_break_is_marked_only_where_the_chart_spans_it():
    marked = chart(
        breaks=[Break("1996Q3", "Before."), Break("1997Q1", "Repos <b>joined</b>."), Break("2001Q1", "Late.")]
    )
    layout = screen.figure(marked)["layout"]
    assert [shape["x0"] for shape in layout["shapes"]] == ["1997-01-01"]
    assert [label["hovertext"] for label in layout["annotations"]] == ["Repos &lt;b&gt;joined&lt;/b&gt;."]
    assert marked.break_note == "Break at 1997 Q1: Repos <b>joined</b>."
    assert printed.svg(marked, 720, 240).count(">Break<") == 1
    assert ">Suspected break<" in printed.svg(chart(breaks=[Break("1997Q1", "A step.", known=False)]), 720, 240)


def test_lines_that_part_anywhere_overlap_only_in_places():
    def note(clearing):
        values = {"EN": [0.1, 0.15, 0.6], "RV": clearing, "cDR": [0.3, 0.8, 0.9]}
        return overlap_note([Line(model_style(key), np.array(y)) for key, y in values.items()])

    assert note([0.1, 0.15, 0.6]) == "Eisenberg-Noe and Rogers-Veraart overlap."
    assert note([0.1, 0.76, 0.6]) == "Eisenberg-Noe and Rogers-Veraart overlap in places."


@pytest.mark.parametrize(("amount", "written"), [(1_047_400, "$1.05 tn"), (211_400, "$211 bn")])
def test_a_bar_has_the_same_figure_on_screen_in_print_and_in_a_sentence(amount, written):
    y, line = money_axis("Loss", 4e5, "USD millions"), Line(model_style("cDR"), np.array([amount]))
    bar = Chart(title="", source="", numbers=DRAWN, x=Axis(), y=y, positions=["2020Q1"], lines=[line])
    assert screen.figure(bar)["data"][1]["text"] == [f"  {written}"]
    assert f">{written}<" in printed.svg(bar, 720, 100)
