"""Impact against exposure, and one bank's history."""

import numpy as np
import pandas as pd

from contagion.analysis.cautions import bank_name
from contagion.analysis.scenario import Scenario
from contagion.analysis.wording import count, percent, quarter_name
from contagion.data.panel import Panel
from contagion.engine.arrays import Flags
from contagion.report.banks.drawing import hover_name
from contagion.report.banks.ranking import can_rank, likely_figure
from contagion.report.basis import names_in, shock_phrase, source_line
from contagion.report.certainty import under_model
from contagion.report.drawing.chart import PALETTE, QUARTERS, Chart, Picture, model_chart
from contagion.report.drawing.scatter import scatter_layout
from contagion.report.drawing.screen import RULE, Figure, literal, translucent
from contagion.report.text import joined, shortened

CHOSEN = PALETTE[1]
"""The colour of the chosen bank, wherever it is marked."""


def impact_against_exposure(panel: Panel, impacts: pd.DataFrame, chosen: str) -> Picture:
    """From one model's rows of `impacts`."""
    row, names = impacts.iloc[0], names_in(impacts)
    x, y, equity = (impacts[name].to_numpy() for name in ("exposure", "impact", "equity"))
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

    axes = {"Exposure: own equity lost when another fails": x, "Impact: share of all equity lost if it fails": y}
    always, leaders = np.flatnonzero(is_chosen).tolist(), 4 if can_rank(impacts) else 0
    return Picture(
        title=f"Impact against exposure {under_model(row)}, in {quarter_name(row['quarter'])}",
        figure={
            "data": [
                points("Banks", ~is_chosen, {"color": translucent(RULE, 0.35), "line": {"color": RULE, "width": 1}}),
                points("Chosen bank", is_chosen, {"color": CHOSEN, "line": {"color": CHOSEN, "width": 1}}),
            ],
            "layout": scatter_layout(axes, list(names.values()), sizes, always, leaders),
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
