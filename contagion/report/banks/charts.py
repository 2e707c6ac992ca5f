"""Impact against exposure, and one bank's history."""

from itertools import product

import numpy as np
import pandas as pd

from contagion.analysis.cautions import bank_name
from contagion.analysis.scenario import Scenario
from contagion.analysis.wording import count, percent, quarter_name
from contagion.data.panel import Panel
from contagion.engine.arrays import Flags, Floats
from contagion.report.banks.drawing import hover_name
from contagion.report.banks.ranking import can_rank, likely_figure
from contagion.report.basis import names_in, shock_phrase, source_line
from contagion.report.certainty import under_model
from contagion.report.drawing.chart import PALETTE, QUARTERS, Axis, Chart, Picture, model_chart
from contagion.report.drawing.screen import RULE, Figure, axis, layout, literal, translucent
from contagion.report.text import joined, shortened

CHOSEN = PALETTE[1]
"""The colour of the chosen bank, wherever it is marked."""

_HEADROOM = 1.15
_LEADERS = 4  # on each axis, to be named where there is room
_LABEL_LENGTH = 20
_LETTER, _LINE = 0.018, 0.06  # the room that text takes, as a share of a small chart's width and height
_LINE_PIXELS = 15
_POINTER = {"arrowhead": 0, "arrowwidth": 0.75, "arrowcolor": RULE, "font": {"size": 10.5}, "borderpad": 0}


def impact_against_exposure(panel: Panel, impacts: pd.DataFrame, chosen: str) -> Picture:
    """From one model's rows of `impacts`."""
    row, names = impacts.iloc[0], names_in(impacts)
    x, y, equity = (impacts[name].to_numpy() for name in ("exposure", "impact", "equity"))
    right, top = (_HEADROOM * values.max() or 0.1 for values in (x, y))
    sizes, is_chosen = 6 + 22 * np.sqrt(equity / equity.max()), (impacts["bank_id"] == chosen).to_numpy()
    hover = [
        f"<b>{hover_name(bank['bank_name'])}</b>"
        + "".join(f"<br>{name.capitalize()}: {_with_range(bank, name)}" for name in ("impact", "exposure"))
        for _, bank in impacts.iterrows()
    ]

    def points(name: str, which: Flags, marker: Figure) -> Figure:
        return {
            "type": "scatter",
            "mode": "markers",
            "name": name,
            "x": x[which].tolist(),
            "y": y[which].tolist(),
            "customdata": impacts.loc[which, "bank_id"].tolist(),
            "hovertext": [text for text, shown in zip(hover, which, strict=True) if shown],
            "hoverinfo": "text",
            "marker": marker | {"size": sizes[which].round(1).tolist(), "opacity": 1},
            "cliponaxis": False,
        }

    labels = [shortened(name, _LABEL_LENGTH) for name in names.values()]
    leaders = np.stack([np.argsort(-values, kind="stable")[:_LEADERS] for values in (y, x)], axis=1).ravel()
    named = leaders[x[leaders] + y[leaders] > 0].tolist() if can_rank(impacts) else []
    places = _label_places(x / right, y / top, labels, np.flatnonzero(is_chosen).tolist(), named)
    annotations = [
        {"x": x[at], "y": y[at], "text": literal(labels[at]), "xanchor": "left" if side > 0 else "right"}
        | {"ax": side * (sizes[at] / 2 + 8), "ay": -rise * _LINE_PIXELS, "standoff": sizes[at] / 2, **_POINTER}
        for at, (side, rise) in places.items()
    ]
    return Picture(
        title=f"Impact against exposure {under_model(row)}, in {quarter_name(row['quarter'])}",
        figure={
            "data": [
                points("Banks", ~is_chosen, {"color": translucent(RULE, 0.35), "line": {"color": RULE, "width": 1}}),
                points("Chosen bank", is_chosen, {"color": CHOSEN, "line": {"color": CHOSEN, "width": 1}}),
            ],
            "layout": layout(
                xaxis=axis(Axis("Exposure: own equity lost when another fails"), range=[-0.04 * right, right]),
                yaxis=axis(Axis("Impact: system's equity lost if it fails"), range=[-0.04 * top, top]),
                annotations=annotations,
                hovermode="closest",
            ),
        },
        numbers=impacts,
        hint="Click a circle to choose its bank.",
        drawn={"Bank": list(names.values()), "Exposure": x, "Impact": y, "Equity": equity},
        note=joined("Larger circles have more equity.", "" if can_rank(impacts) else "No bank's impact stands out."),
        source=source_line(panel, impacts),
    )


def history(panel: Panel, scenario: Scenario, table: pd.DataFrame, selected: str | None) -> Chart:
    """From `bank_history`, with its likely range."""
    quarters = table["quarter"].unique()
    gaps = len(quarters) - table.dropna(subset="loss")["quarter"].nunique()
    when = "by quarter" if len(quarters) > 1 else f"in {quarter_name(quarters[0])}"
    name = shortened(bank_name(panel, table["bank_id"].iloc[0], selected), 60)
    return model_chart(
        table,
        QUARTERS,
        title=f"{name}: equity lost to {shock_phrase(panel, scenario)}, {when}",
        selected=selected,
        breaks=panel.breaks(scenario.interbank),
        note=f"In {count(gaps, 'quarter')} the bank is outside the sample, or has no result." if gaps else "",
        source=source_line(panel, table),
    )


def _with_range(bank: "pd.Series[float]", name: str) -> str:
    likely = literal(likely_figure(bank, name))
    return joined(f"<b>{literal(percent(bank[name]))}</b>", f"<i>({likely})</i>" if likely else "")


def _label_places(
    x: Floats, y: Floats, labels: list[str], first: list[int], leaders: list[int]
) -> dict[int, tuple[int, int]]:
    """For `first` and then the leaders, on axes from 0 to 1: which side each name goes, and how many lines above.

    A name that would hide a bank or another name is left off, unless it is among `first`.
    """
    places: dict[int, tuple[int, int]] = {}
    taken: list[tuple[float, float, float]] = []
    for at in dict.fromkeys([*first, *leaders]):
        width, options = _LETTER * len(labels[at]), []
        for rise, side in product(range(4), (1, -1)):
            left, level = x[at] + side * 2 * _LETTER - (width if side < 0 else 0), y[at] + rise * _LINE
            free = all(
                stop < left or left + width < start or abs(level - row) > 0.9 * _LINE for start, stop, row in taken
            )
            if free and -0.04 <= left <= 1.02 - width and _LINE / 2 < level <= 1:
                hidden = ((x > left - _LETTER) & (x < left + width) & (np.abs(y - level) < 0.8 * _LINE)).sum()
                options.append((hidden, (side, rise), (left, left + width, level)))
        if options:
            hidden, place, box = min(options, key=lambda option: option[0])
            if at in first or not hidden:
                places[at] = place
                taken.append(box)
    return places
