"""Each bank failing in turn: its sentences, tables and pictures, from the rows of `failures`."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from contagion.analysis.scenario import Scenario
from contagion.analysis.wording import count, listing, percent, rate
from contagion.data.panel import Panel
from contagion.engine.arrays import Floats
from contagion.engine.reconstruction import FITNESS
from contagion.report.basis import distinct_names, names_in, shock_phrase, source_line
from contagion.report.drawing.chart import PALETTE, Axis, Picture, Style, Table
from contagion.report.drawing.screen import RULE, Figure, axis, layout, literal, translucent
from contagion.report.stress.exhibits import scrolling
from contagion.report.stress.findings import Row
from contagion.report.text import joined, money, shortened

_NAME_LENGTH = 22
_LABELLED = 8  # banks on the scatter plot
_LABEL_WIDTH, _LABEL_HEIGHT = 0.36, 0.028  # of the plot
_SET_ASIDE = "The stress is left out here, since with it most banks fail under default cascades whoever is the trigger"
_MEANINGS = (
    "Contagion is the share of the other banks' buffers that a bank's failure takes. Vulnerability is the share of its "
    "own buffer that it loses, on average, when another fails."
)


def kind(scenario: Scenario, table: pd.DataFrame) -> str:
    """The networks on which `table` rests."""
    if not table["reconstructed"].any():
        return "the known network" if table["known"].all() else "the network given"
    if table["method"].iloc[0] != FITNESS:
        return "minimum-density networks"
    return "uneven networks" if scenario.unevenness else "the paper's networks"


def headline(scenario: Scenario, tables: Sequence[pd.DataFrame]) -> str:
    """How many banks bring down another, on each kind of network."""
    if (tables[0]["untriggered_share"] >= 0.5).all():
        typical = f" on half or more of the {kind(scenario, tables[0]).removeprefix('the ')}"
        where = typical * bool(tables[0]["reconstructed"].any())
        return f"Under default cascades every bank fails with no trigger{where}, so no one failure adds anything there."
    counts = [int((table["induced_failures"] > 0).sum()) for table in tables]
    first = (
        f"the failure of {'any one of ' * (counts[0] > 1)}{count(counts[0], 'bank')}"
        if counts[0]
        else "no bank's failure"
    )
    where = kind(scenario, tables[0])
    where = f"half or more of the {where.removeprefix('the ')}" if tables[0]["reconstructed"].any() else where
    said = f"Under default cascades, {first} brings down another on {where}."
    if len(tables) == 1:
        return said
    second = f"{counts[1]:,} {'does' if counts[1] == 1 else 'do'}" if counts[1] else "none does"
    return f"{said} On {kind(scenario, tables[1])}, {second}{' either' * (not any(counts))}."


def details(panel: Panel, scenario: Scenario, tables: Sequence[pd.DataFrame], *, set_aside: bool = False) -> list[str]:
    """`set_aside` is for a `scenario` that `telling` has taken the stress from."""
    table, names = tables[-1], names_in(tables[-1])
    stress = f"Each figure is what its failure adds to {shock_phrase(panel, scenario)}"
    sentences = [
        f"Each bank in turn is made to fail, and claims on failed banks lose {rate(round(1 - scenario.recovery, 10))}.",
        f"{stress if scenario.stressed else _SET_ASIDE if set_aside else 'There is no other shock'}.",
    ]
    if len(tables) > 1:
        sentences.append("Minimum-density networks put the same lending on as few loans as they can.")
        if (most := table["inducing_share"].max()) > 0:
            top = table.sort_values(["inducing_share", "contagion_index"], ascending=False, kind="stable").iloc[0]
            sentences.append(f"{names[top['bank_id']]} brings down another on {percent(most, 0)} of them.")
    elif not table["reconstructed"].any() and (most := table["induced_failures"].max()) > 0:
        who = [names[bank] for bank in table.loc[table["induced_failures"] == most, "bank_id"]]
        sentences.append(f"{listing(who, 3)} {'brings' if len(who) == 1 else 'each bring'} down {count(most, 'bank')}.")
    if gone := int((tables[0]["untriggered_share"] >= 0.5).sum()):
        sentences.append(
            f"With no trigger at all {count(gone, 'bank fails', 'banks fail')}, and so "
            f"{'scores' if gone == 1 else 'score'} zero, which is no sign of safety."
        )
    return sentences


def ranking(panel: Panel, scenario: Scenario, table: pd.DataFrame, most: int | None = None) -> Table:
    """Every bank in full, or in brief the `most` whose failures do most harm."""
    names, drawn, full = names_in(table), bool(table["networks"].max() > 1), most is None
    ranked = table.sort_values(
        ["induced_failures", "contagion_index", "inducing_share"], ascending=False, kind="stable"
    )

    def ranged(row: Row, name: str) -> str:
        low, high = row[f"{name}_p05"], row[f"{name}_p95"]
        return f"{row[name]:,}" if low == high else f"{row[name]:,} ({low:,}–{high:,})"

    def cells(row: Row) -> dict[str, str]:
        figures = {"Brings down": ranged(row, "induced_failures")}
        figures |= {"Brings any down on": percent(row["inducing_share"], 0)} if drawn and full else {}
        figures |= {"Rounds": ranged(row, "rounds")} if full else {}
        figures |= {"Contagion": percent(row["contagion_index"]), "Vulnerability": percent(row["vulnerability_index"])}
        figures |= {"Hazard": ranged(row, "hazard")} if full else {}
        return {"Bank": names[row["bank_id"]] + " ‡" * (row["untriggered_share"] > 0)} | figures

    shown = ranked.head(most or len(ranked))
    rows = [cells(row) for row in shown.to_dict("records")]
    notes = [
        "Brackets span 5–95% of these networks." * drawn,
        _MEANINGS,
        "Hazard counts the banks that bring it down." * full,
        "‡ Fails with no trigger on some or all networks, and scores zero there."
        * bool(shown["untriggered_share"].any()),
    ]
    return Table(
        title=f"{'Each bank fails in turn' if full else 'The worst failures'}, on {kind(scenario, table)}",
        headers=list(rows[0]),
        rows=[list(row.values()) for row in rows],
        numbers=table,
        note=joined(*notes),
        hint=scrolling(shown),
        source=source_line(panel, table, with_fit=False),
    )


def pair_table(panel: Panel, scenario: Scenario, pairs: pd.DataFrame, most: int = 30) -> Table:
    """The rows of `failures` with `pairs` that do most harm."""
    names = _pair_names(pairs)
    harmed = pairs[(pairs["buffer_lost_mean"] > 0) | (pairs["induced_share"] > 0)]
    shown = harmed.sort_values(["induced_share", "buffer_lost_mean"], ascending=False, kind="stable").head(most)
    drawn = bool((pairs["networks"] > 1).any())
    return Table(
        title=f"What one bank's failure costs another under default cascades, on {kind(scenario, pairs)}"
        if len(pairs)
        else "One bank makes no pairs",
        headers=["Trigger", "Victim", "Loss", "Of its buffer", *["On average"] * drawn, "Brought down"],
        rows=[
            [
                names[row["trigger_id"]],
                names[row["victim_id"]],
                money(row["amount"], panel.unit),
                percent(row["buffer_lost"]),
                *[percent(row["buffer_lost_mean"])] * drawn,
                f"On {percent(row['induced_share'], 0)}" if drawn else "Yes" if row["induced_share"] else "No",
            ]
            for row in shown.to_dict("records")
        ],
        labels=2,
        numbers=pairs,
        note=f"The worst {len(shown):,} of {count(len(harmed), 'pair')} with a loss. CSV and JSON have every pair.",
        source=source_line(panel, pairs, with_fit=False),
    )


def heat_map(panel: Panel, scenario: Scenario, pairs: pd.DataFrame) -> Picture:
    """The mean, since on sparse networks most pairs have no loan on most draws, and so a median of zero."""
    names = _pair_names(pairs)
    places, drawn = list(range(len(names))), bool(pairs["networks"].max() > 1)
    lost, induced = (
        pairs.pivot(index="trigger_id", columns="victim_id", values=name).reindex(index=[*names], columns=[*names])
        for name in ("buffer_lost_mean", "induced_share")
    )
    full = dict(zip(pairs["victim_id"], pairs["victim_name"], strict=True))

    def hover(trigger: str, victim: str) -> str:
        share = float(induced[victim][trigger])
        fate = f"Brought down on {percent(share, 0)} of networks" if drawn else "Brought down" if share else "Survives"
        lines = [
            f"If {full[trigger]} fails,",
            f"{full[victim]} loses {percent(lost[victim][trigger])} of its buffer",
            fate,
        ]
        return "<br>".join(map(literal, lines))

    cells: Figure = {
        "type": "heatmap",
        "x": places,
        "y": places,
        "z": [[None if np.isnan(share) else share for share in row] for row in lost.to_numpy().tolist()],
        "customdata": [[hover(trigger, victim) for victim in names] for trigger in names],
        "zmin": 0,
        "zmax": float(pairs["buffer_lost_mean"].max()) or 1,
        "xgap": 1,
        "ygap": 1,
        "colorscale": [[0, translucent(RULE, 0.1)], [0.25, translucent(PALETTE[0], 0.45)], [1, PALETTE[0]]],
        "colorbar": {"tickformat": ".3~%", "thickness": 10, "outlinewidth": 0, "xpad": 4},
        "hoverongaps": False,
        "hovertemplate": "%{customdata}<extra></extra>",
    }
    labels, shorter = ([literal(shortened(name, most)) for name in names.values()] for most in (_NAME_LENGTH, 16))
    banks = {"tickvals": places, "ticktext": labels, "tickfont": {"size": 10}, "showgrid": False, "zeroline": False}
    banks |= {"rangemode": "normal"}
    frame = layout(
        xaxis=axis(Axis("The bank that loses"), **banks | {"ticktext": shorter}, tickangle=-90),
        yaxis=axis(Axis("The bank that fails"), **banks, autorange="reversed"),
    )
    return Picture(
        title=f"Share of a bank's buffer lost when another fails, on {kind(scenario, pairs)}",
        figure={"data": [cells], "layout": frame},
        numbers=pairs,
        note=f"The largest {len(names):,} banks, under default cascades."
        if len(names) < pairs["banks"].max()
        else "Under default cascades.",
        source=source_line(panel, pairs, "mean", with_fit=False),
    )


def scatter(panel: Panel, scenario: Scenario, table: pd.DataFrame) -> Picture:
    """Contagion against vulnerability. A bank that fails with no trigger has neither, and is left out."""
    names, standing = names_in(table), table[table["untriggered_share"] < 0.5]
    styles = {True: Style("Brings down another", PALETTE[0]), False: Style("Does not", RULE)}
    traces = [
        {
            "type": "scatter",
            "mode": "markers",
            "name": styles[bool(harmful)].name,
            "x": rows["vulnerability_index"].tolist(),
            "y": rows["contagion_index"].tolist(),
            "marker": {"color": translucent(styles[bool(harmful)].colour, 0.8), "size": 9},
            "cliponaxis": False,
            "customdata": list(map(literal, rows["bank_name"])),
            "hovertemplate": "%{customdata}<br>Contagion: <b>%{y:.2%}</b><br>"
            "Vulnerability: <b>%{x:.2%}</b><extra></extra>",
        }
        for harmful, rows in standing.groupby(standing["induced_failures"] > 0)
    ]
    right, top = (
        float(standing[name].max()) if standing[name].any() else 0.01
        for name in ("vulnerability_index", "contagion_index")
    )
    places = (standing[["vulnerability_index", "contagion_index"]] / [right, top]).to_numpy()
    labels = [
        {"x": right * places[at, 0], "y": top * places[at, 1], "xanchor": "left" if side > 0 else "right"}
        | {"text": literal(shortened(names[standing["bank_id"].iloc[at]], _NAME_LENGTH)), "xshift": 5 * side}
        | {"showarrow": False, "font": {"size": 11}}
        for at, side in _room_for_names(places).items()
    ]
    gone = len(table) - len(standing)
    frame = layout(
        xaxis=axis(Axis("Vulnerability"), range=[-0.02 * right, 1.08 * right]),
        yaxis=axis(Axis("Contagion"), range=[-0.03 * top, 1.1 * top]),
        annotations=labels,
        hovermode="closest",
    )
    return Picture(
        title=f"Contagion against vulnerability, on {kind(scenario, table)}",
        figure={"data": traces, "layout": frame},
        legend=list(styles.values()),
        numbers=table,
        note=joined(
            "Under default cascades.", f"Left out, for failing with no trigger: {count(gone, 'bank')}." * bool(gone)
        ),
        source=source_line(panel, table, with_fit=False),
    )


def _room_for_names(places: Floats) -> dict[int, int]:
    """The outermost points of a unit square that have room beside them, with the side: 1 for right, −1 for left."""
    sides: dict[int, int] = {}
    for at in np.argsort(-places.max(axis=1), kind="stable")[: 3 * _LABELLED].tolist():
        across, down = (places - places[at]).T
        level = np.abs(down) < _LABEL_HEIGHT
        level[at] = False
        taken = np.concatenate(
            [across[level], [across[other] + side * _LABEL_WIDTH for other, side in sides.items() if level[other]]]
        )
        for side in (1, -1):
            inside = -0.02 < places[at, 0] + side * _LABEL_WIDTH < 1.1
            if inside and len(sides) < _LABELLED and not np.any((side * taken >= 0) & (side * taken < _LABEL_WIDTH)):
                sides.setdefault(at, side)
    return sides


def _pair_names(pairs: pd.DataFrame) -> dict[str, str]:
    return distinct_names(pairs["trigger_id"], pairs["trigger_name"])
