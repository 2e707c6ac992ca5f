"""The charts and tables of a deposit run, from the rows of `runs` and `failures_by_run`."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from contagion.analysis.runs import BONDS, CALM, CASH, CENTRAL_BANK, LOANS, PANIC, STRESS, runs
from contagion.analysis.wording import NO_FIGURE, count, percent, quarter_name, rate
from contagion.report.basis import data_source, rise_name
from contagion.report.channel_descriptions import Row, what_it_sold
from contagion.report.drawing.bubbles import Bubbles, Zone
from contagion.report.drawing.chart import FAILURES, PALETTE, Axis, Chart, Line, Style, Table, overlap_note
from contagion.report.runs.findings import RunFinding
from contagion.report.text import joined, money

ALARM, AMBER, QUIET = "#c8402f", "#d98e1f", "#6b7f99"
RUN = Axis("Share of uninsured deposits that leaves")

_UNINSURED, _MARKET_EQUITY = (
    Axis("Uninsured deposits, share of assets"),
    Axis("Equity at market value, share of assets"),
)
_NAMED = 6
_IN_VIEW = 8  # rows of a table on screen
_FURTHEST = 0.2  # of assets: a few banks with far more equity would squeeze the rest together
_BREAKS_ON = {BONDS: "Selling bonds", LOANS: "Selling loans", CASH: "Nothing left to sell", STRESS: "No run is needed"}


def source(found: RunFinding) -> str:
    banks = f"{count(len(found.table), 'bank')} in {quarter_name(found.table['quarter'].iloc[0])}"
    return f"{data_source(found.panel).removesuffix('.')}; {banks}; no loss passes between them."


def breaking(row: Row) -> str:
    """A bank's breaking run, for a cell or a label."""
    if pd.notna(row["breaking_run"]):
        return percent(row["breaking_run"])
    return NO_FIGURE if pd.isna(row["uninsured"]) else "Survives"


def positions(found: RunFinding, chosen: str = "") -> Bubbles:
    """Uninsured deposits against equity at market value, a dot a bank."""
    scenario, table = found.scenario, found.table[found.table["uninsured"].notna()].reset_index(drop=True)
    across = before = table["market_equity"].to_numpy()
    if scenario.rate_rise:
        at_first = runs(found.panel, replace(scenario, rate_rise=0.0)).set_index("bank_id")
        before = at_first.loc[table["bank_id"], "market_equity"].to_numpy()
    fails = table["fails"].to_numpy()
    warned = (table["doubted"] if scenario.run else table["breaks_on"] != "").to_numpy() & ~fails
    names = ("No run", "Survives its run") if scenario.run else ("Survives any run", "A large run would bring it down")
    groups = {Style(names[0], QUIET): ~fails & ~warned, Style(names[1], AMBER): warned, Style("Fails", ALARM): fails}
    zones = [Zone(scenario.run_below, "Doubted", AMBER)] if scenario.run and scenario.run_below is not None else []
    if zones and scenario.panic and found.table["fails"].any():
        zones.append(Zone(zones[0].end + scenario.panic, "Doubted in a panic", AMBER))

    ids = table["bank_id"].tolist()
    place = ids.index(chosen) if chosen in ids else None
    weakest = np.flatnonzero(fails if fails.any() else table["breaks_on"] != "")[:_NAMED].tolist()
    if scenario.run and found.followed in ids:
        weakest.insert(0, ids.index(found.followed))
    return Bubbles(
        title="Who has most to fear from a run",
        x=_MARKET_EQUITY,
        y=_UNINSURED,
        across=across,
        up=table["uninsured"].to_numpy(),
        before=before,
        weight=table["total_assets"].to_numpy(),
        keys=ids,
        hovers=[_hover(row) for row in table.to_dict("records")],
        groups={style: members for at, (style, members) in enumerate(groups.items()) if members.any() or not at},
        named={at: found.names[ids[at]] for at in ([] if place is None else [place]) + weakest},
        furthest=(furthest := max(_FURTHEST, float(np.quantile(before, 0.9)))),
        zones=zones,
        chosen=place,
        numbers=table,
        drawn={"Bank": table["bank_name"], _MARKET_EQUITY.title: across, _UNINSURED.title: table["uninsured"]},
        note=joined(
            "A dot is a bank, and grows with its assets. The danger is at the top left.",
            f"Its trail is the effect of {rise_name(scenario.rate_rise * scenario.severity)}."
            if scenario.rate_rise
            else "",
            f"Equity is drawn up to {percent(furthest, 0)}." if across.max() > furthest else "",
        ),
        source=source(found),
    )


def _hover(row: Row) -> list[str]:
    return [
        row["bank_name"],
        f"Uninsured deposits: {percent(row['uninsured'])} of assets",
        f"Equity at market value: {percent(row['market_equity'])}",
        f"Breaking run: {breaking(row)}" if row["breaks_on"] else "Survives any run",
    ]


def failures_by_size(found: RunFinding, curves: pd.DataFrame) -> Chart:
    scenario, panic = found.scenario, float(curves["panic"].max())
    styles = {
        CALM: Style("No panic" if panic else "On their own", QUIET, 2.0, (5, 3)),
        PANIC: Style("With panic", ALARM, 2.5),
        CENTRAL_BANK: Style("With the central bank too" if panic else "With the central bank", PALETTE[1], 2.5),
    }
    lines = [
        Line(styles[case], curves.loc[curves["case"] == case, "failed"].to_numpy(float))
        for case in curves["case"].unique()
    ]
    lines.sort(key=lambda line: bool(line.style.dash))  # a dashed line on top hides no other
    if panic:
        threshold = scenario.run_below or 0.0
        doubt = f"Panic raises the threshold of doubt from {rate(threshold)} to {rate(round(threshold + panic, 12))}."
    else:
        doubt = "Every bank is doubted, so panic adds nothing."
    return Chart(
        title="Failures, by the size of the run",
        x=RUN,
        y=FAILURES,
        positions=curves["run"].unique().tolist(),
        lines=lines,
        selected=scenario.run or None,
        numbers=curves,
        drawn={
            RUN.title: curves["run"],
            "Case": [styles[case].name for case in curves["case"]],
            FAILURES.title: curves["failed"],
        },
        note=joined(doubt, "Lines overlap." if overlap_note(lines) else ""),
        source=source(found),
    )


def by_bank(found: RunFinding, most: int | None = None, *, brief: bool = False) -> Table:
    """The `most` weakest banks, led by those that fail. A `brief` table does not say why."""
    table, scenario = found.table, found.scenario
    rows: list[dict[Any, Any]] = (
        table.sort_values("fails", ascending=False, kind="stable").iloc[:most].to_dict("records")
    )
    lends = scenario.run and scenario.lend_at_par
    return Table.of(
        {
            "Bank": [found.names[row["bank_id"]] for row in rows],
            "In this run": [_fate(row, brief) for row in rows] if scenario.run else None,
            "What breaks it": None if scenario.run else [_BREAKS_ON.get(row["breaks_on"], NO_FIGURE) for row in rows],
            "Uninsured deposits": [percent(row["uninsured"]) for row in rows],
            "Equity at market value": [percent(row["market_equity"]) for row in rows],
            "Cash cover": [percent(row["cash_cover"], 0) for row in rows],
            "Breaking run": map(breaking, rows),
            "Central bank lends": [money(row["central_bank_lending"], found.panel.unit) for row in rows]
            if lends
            else None,
        },
        title="The weakest banks" if len(rows) < len(table) else "Every bank, the weakest first",
        labels=2,
        numbers=table,
        note="Deposits and equity are shares of assets. Cash cover and the breaking run are shares of those deposits.",
        hint="Scroll the table for the rest." if len(rows) > _IN_VIEW else "",
        source=source(found),
    )


def _fate(row: Row, brief: bool) -> str:
    if row["breaks_on"] == STRESS:
        return "Fails before any run"
    if row["fails"]:
        fails = "Fails in the panic" if row["by_panic"] else "Fails"
        return fails if brief else f"{fails}: {what_it_sold(row)}"
    if pd.isna(row["uninsured"]):
        return "No figure for deposits"
    return "Survives" if row["doubted"] else "No run"
