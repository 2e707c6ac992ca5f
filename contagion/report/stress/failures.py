"""Each bank failing in turn: its sentences, tables and pictures, from the rows of `failures`."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from contagion.analysis.scenario import Scenario
from contagion.analysis.wording import NO_FIGURE, count, listing, percent, rate, verb
from contagion.data.panel import Panel
from contagion.engine.reconstruction import FITNESS
from contagion.report.basis import distinct_names, names_in, shock_phrase, source_line
from contagion.report.channel_descriptions import described_on
from contagion.report.drawing.chart import PALETTE, Axis, Picture, Style, Table
from contagion.report.drawing.scatter import scatter_layout
from contagion.report.drawing.screen import RULE, Figure, axis, layout, literal, translucent
from contagion.report.exposures import has_junior_claims
from contagion.report.text import capitalised, joined, money, shortened

_NAME_LENGTH = 22
_OUTSIDE_ROWS = 6  # in the heat map


def kind(table: pd.DataFrame) -> str:
    """Where `table`'s figures hold, to follow what they are."""
    if not table["reconstructed"].any():
        return "on the known network" if table["known"].all() else "on the network given"
    return "on a typical network" if table["method"].iloc[0] == FITNESS else "if lending is concentrated"


def headline(tables: Sequence[pd.DataFrame]) -> str:
    """Whose failure brings down a bank, on the scenario's networks and on minimum-density ones."""
    return joined(_among_banks([table[~table["outside"]] for table in tables]), _from_outside(tables[0]))


def _from_outside(table: pd.DataFrame) -> str:
    if not (outside := table[table["outside"] & (table["untriggered_share"] == 0)]).size:
        return ""
    harmful = outside[outside["induced_failures"] > 0].sort_values("induced_failures", ascending=False, kind="stable")
    if harmful.empty:
        return "No outside counterparty's failure brings down a bank."
    first = harmful.iloc[0]
    worst = f"{names_in(table)[first['bank_id']]} brings down {count(first['induced_failures'], 'bank')}"
    if len(harmful) == 1:
        return f"Outside the sample, the failure of {worst}."
    return f"Outside the sample, {len(harmful):,} counterparties can bring down a bank, and {worst}."


def _among_banks(tables: Sequence[pd.DataFrame]) -> str:
    first, where = tables[0], capitalised(kind(tables[0]))
    if (first["untriggered_share"] >= 0.5).all():
        return f"{where}, every bank fails anyway, so no one failure adds anything."
    counts = [int((table["induced_failures"] > 0).sum()) for table in tables]
    whose = {0: "no bank's failure", 1: "one bank's failure"}.get(
        counts[0], f"the failure of any of {counts[0]:,} banks"
    )
    said = f"{where}, {whose} brings down another."
    if len(tables) == 1:
        return said
    if not any(counts):
        return f"{said} Nor does any if lending is concentrated on few loans."
    second = {0: "none does", 1: "1 does"}.get(counts[1], f"{counts[1]:,} do")
    return f"{said} If lending is concentrated on few loans, {second}."


def details(panel: Panel, scenario: Scenario, tables: Sequence[pd.DataFrame], *, set_aside: bool = False) -> list[str]:
    """`set_aside` is for a `scenario` whose stress was left out, because most banks fail under it anyway."""
    spreading = listing(["failures", *(each.name for each in described_on(panel, scenario).values())])
    senior = " of senior claims and nothing of junior ones" if has_junior_claims(panel, scenario) else ""
    sentences = [f"Only {spreading} spread losses here, and lenders recover {rate(scenario.recovery)}{senior}."]
    if scenario.stressed:
        sentences.append(f"Each figure is what a failure adds to {shock_phrase(panel, scenario)}.")
    elif set_aside:
        sentences.append("The stress is left out here, since most banks fail under it anyway.")
    if gone := int(((tables[0]["untriggered_share"] >= 0.5) & ~tables[0]["outside"]).sum()):
        sentences.append(
            f"{count(gone, 'bank fails', 'banks fail')} anyway, and so {verb(gone, 'score')} zero, which is no sign of "
            "safety."
        )
    return sentences


def ranking(panel: Panel, tables: Sequence[pd.DataFrame], most: int | None = None) -> Table:
    """The `most` banks whose failures take most from the others, or all. A second table adds a column to the first."""
    table, names = tables[0], names_in(tables[0])
    both = table.assign(concentrated=tables[-1]["induced_failures"])
    shown = both.sort_values(["induced_failures", "contagion_index"], ascending=False, kind="stable")[:most]
    rows, outside = shown.to_dict("records"), table["outside"].any()
    who = "banks and counterparties" if outside else "banks"

    def label(row: Any) -> str:
        return joined(
            names[row["bank_id"]], "(outside)" if row["outside"] else "", "‡" if row["untriggered_share"] else ""
        )

    notes = [
        "Contagion index is the share of the other banks' buffers that its failure takes.",
        f"The first {len(shown):,} of {len(table):,} {who}." if len(shown) < len(table) else "",
        "‡ Fails anyway on some or all networks, and scores zero there." if shown["untriggered_share"].any() else "",
    ]
    return Table.of(
        {
            "Who fails" if outside else "Bank": map(label, rows),
            "Brings down": map(str, shown["induced_failures"]),
            "If concentrated": map(str, shown["concentrated"]) if len(tables) > 1 else None,
            "Contagion index": map(percent, shown["contagion_index"]),
            "Vulnerability": map(percent, shown["vulnerability_index"]),
            "Brought down by": [
                NO_FIGURE if row["outside"] else str(row["hazard"] + row["outside_hazard"]) for row in rows
            ],
        },
        title=f"Each {'bank and outside counterparty' if outside else 'bank'} fails in turn, {kind(table)}",
        numbers=table,
        note=joined(*notes),
        source=source_line(panel, table, with_fit=False),
    )


def pair_table(panel: Panel, pairs: pd.DataFrame, most: int = 30) -> Table:
    """The rows of `failures` with `pairs` that do most harm."""
    names = _pair_names(pairs)
    harmed = pairs[(pairs["buffer_lost_mean"] > 0) | (pairs["induced_share"] > 0)]
    shown = harmed.sort_values(["induced_share", "buffer_lost_mean"], ascending=False, kind="stable").head(most)
    drawn = bool((pairs["networks"] > 1).any())
    whose = "one failure costs each bank" if pairs["outside"].any() else "one bank's failure costs another"
    return Table.of(
        {
            "Trigger": shown["trigger_id"].map(names),
            "Victim": shown["victim_id"].map(names),
            "Loss": [money(amount, panel.unit) for amount in shown["amount"]],
            "Of its buffer": map(percent, shown["buffer_lost"]),
            "On average": map(percent, shown["buffer_lost_mean"]) if drawn else None,
            "Brought down": [
                f"On {percent(share, 0)}" if drawn else "Yes" if share else "No" for share in shown["induced_share"]
            ],
        },
        title=f"What {whose}, {kind(pairs)}" if len(pairs) else "One bank makes no pairs",
        labels=2,
        numbers=pairs,
        note=f"The worst {len(shown):,} of {count(len(harmed), 'pair')} with a loss. CSV and JSON have every pair.",
        source=source_line(panel, pairs, with_fit=False),
    )


def heat_map(panel: Panel, pairs: pd.DataFrame) -> Picture:
    """The mean, since on sparse networks most pairs have no loan on most draws, and so a median of zero."""
    names, outside = _pair_names(pairs), pairs[pairs["outside"]].groupby("trigger_id")["buffer_lost_mean"].sum()
    victims = [key for key in names if key not in outside.index]
    triggers, drawn = [*victims, *outside.nlargest(_OUTSIDE_ROWS).index], bool(pairs["networks"].max() > 1)
    lost, induced = (
        pairs.pivot(index="trigger_id", columns="victim_id", values=name).reindex(index=triggers, columns=victims)
        for name in ("buffer_lost_mean", "induced_share")
    )
    full = dict(zip(pairs["victim_id"], pairs["victim_name"], strict=True))
    full |= dict(zip(pairs["trigger_id"], pairs["trigger_name"], strict=True))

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
        "x": list(range(len(victims))),
        "y": list(range(len(triggers))),
        "z": [[None if np.isnan(share) else share for share in row] for row in lost.to_numpy().tolist()],
        "customdata": [[hover(trigger, victim) for victim in victims] for trigger in triggers],
        "zmin": 0,
        "zmax": float(pairs["buffer_lost_mean"].max()) or 1,
        "xgap": 1,
        "ygap": 1,
        "colorscale": [[0, translucent(RULE, 0.1)], [0.25, translucent(PALETTE[0], 0.45)], [1, PALETTE[0]]],
        "colorbar": {"tickformat": ".3~%", "thickness": 10, "outlinewidth": 0, "xpad": 4},
        "hoverongaps": False,
        "hovertemplate": "%{customdata}<extra></extra>",
    }
    where = kind(pairs).replace("on a typical network", "on average")
    who_fails = "Who fails" if len(outside) else "The bank that fails"
    which = f"the costliest {_OUTSIDE_ROWS} counterparties" if len(outside) > _OUTSIDE_ROWS else "counterparties"

    def ticks(keys: list[str], longest: int) -> Figure:
        labels = [literal(shortened(names[key], longest)) for key in keys]
        plain = {"tickfont": {"size": 10}, "showgrid": False, "zeroline": False, "rangemode": "normal"}
        return {"tickvals": list(range(len(keys))), "ticktext": labels} | plain

    frame = layout(
        xaxis=axis(Axis("The bank that loses"), **ticks(victims, 16), tickangle=-90),
        yaxis=axis(Axis(who_fails), **ticks(triggers, _NAME_LENGTH), autorange="reversed"),
    )
    if len(outside):
        across = {"xref": "paper", "x0": 0, "x1": 1, "y0": len(victims) - 0.5, "y1": len(victims) - 0.5}
        frame["shapes"] = [{"type": "line", "line": {"color": RULE, "width": 2}} | across]
    return Picture(
        title=f"Share of a bank's buffer lost when another fails, {where}",
        figure={"data": [cells], "layout": frame},
        numbers=pairs,
        drawn={
            who_fails: pairs["trigger_name"],
            "The bank that loses": pairs["victim_name"],
            "Share of its buffer lost": pairs["buffer_lost_mean"],
        },
        note=joined(
            "Under default cascades.",
            f"The largest {len(victims):,} banks." if len(victims) < pairs["banks"].max() else "",
            f"Below the line: {which} outside the sample." if len(outside) else "",
        ),
        source=source_line(panel, pairs, "mean", with_fit=False),
    )


def scatter(panel: Panel, table: pd.DataFrame) -> Picture:
    """Contagion against vulnerability. A bank that fails with no trigger has neither, and is left out."""
    table = table[~table["outside"]]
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
            "hovertemplate": "%{customdata}<br>Contagion index: <b>%{y:.2%}</b><br>"
            "Vulnerability: <b>%{x:.2%}</b><extra></extra>",
        }
        for harmful, rows in standing.groupby(standing["induced_failures"] > 0)
    ]
    gone = len(table) - len(standing)
    axes = {"Vulnerability": "vulnerability_index", "Contagion index": "contagion_index"}
    frame = scatter_layout(
        {title: standing[name].to_numpy() for title, name in axes.items()},
        standing["bank_id"].map(names).tolist(),
        np.full(len(standing), 9.0),
    )
    return Picture(
        title=f"Contagion against vulnerability, {kind(table)}",
        figure={"data": traces, "layout": frame},
        legend=list(styles.values()),
        numbers=table,
        drawn={"Bank": list(names.values())} | {title: table[name] for title, name in axes.items()},
        note=joined("Under default cascades.", f"Left out, for failing anyway: {count(gone, 'bank')}." if gone else ""),
        source=source_line(panel, table, with_fit=False),
    )


def _pair_names(pairs: pd.DataFrame) -> dict[str, str]:
    ids, names = (pd.concat([pairs[f"trigger_{part}"], pairs[f"victim_{part}"]]) for part in ("id", "name"))
    return distinct_names(ids, names)
