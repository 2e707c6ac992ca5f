"""What was read, filled and left out, in sentences and in tables whose `numbers` are whole however few rows show."""

import math
from collections.abc import Iterable

import pandas as pd

from contagion.analysis.scenario import Scenario
from contagion.analysis.wording import NO_FIGURE, count, listing, percent, quarter_name
from contagion.data import coverage
from contagion.data.panel import Panel
from contagion.data.quarters import SNAPSHOT
from contagion.data.schema import EVERY_QUARTER, figure_columns, holding_columns, label, label_in_sentence
from contagion.data.short_names import short_names
from contagion.report.basis import data_source, dataset_name
from contagion.report.drawing.chart import Table
from contagion.report.text import capitalised, span

_LARGEST = 3
_MOST_ACROSS = 8


def extent(panel: Panel) -> str:
    """How much a panel holds: "50 banks in 40 quarters from 2005 Q4 to 2015 Q3"."""
    banks, quarters = count(panel.sheets["bank_id"].nunique(), "bank"), panel.quarters
    if quarters == (SNAPSHOT,):
        return f"{banks} in one undated snapshot"
    several = f"{len(quarters)} quarters from " if len(quarters) > 1 else ""
    return f"{banks} in {several}{span(quarter_name, quarters[0], quarters[-1])}"


def headline(panel: Panel, interbank: str = "") -> str:
    filled, unusable, sheets = len(panel.filled), len(panel.left_out_with(interbank)), len(panel.sheets)
    repairs = f"Gap filling supplied {count(filled, 'figure')}" if filled else "No figure was filled"
    if not unusable:
        losses = "no bank is left out"
    elif unusable == sheets:
        losses = "no balance sheet can be used"
    else:
        losses = f"{unusable:,} of the {sheets:,} balance sheets {'is' if unusable == 1 else 'are'} left out"
    return f"“{dataset_name(panel)}” has {extent(panel)}. {repairs}, and {losses}."


def details(panel: Panel, scenario: Scenario) -> list[str]:
    """The sample in the scenario's quarter, the fields with holes, and where the networks come from."""
    return [*_sample(panel, scenario), *_holes(panel), exposures(panel), *_at_risk(panel, scenario), *meanings(panel)]


def meanings(panel: Panel) -> list[str]:
    """The other meanings of interbank that the panel has, and the breaks that its source knows of."""
    pairs = " or ".join(f"“{pair}”" for pair in panel.interbank_pairs)
    sentences = [f"Interbank positions can also be taken as {pairs} (--interbank)."] if pairs else []
    return sentences + [each.words for each in panel.breaks() if each.known]


def exposures(panel: Panel) -> str:
    if panel.exposures is None:
        return "No exposures are known, so the networks are reconstructed from each bank's totals."
    known, dated = count(len(panel.exposures), "exposure is", "exposures are"), set(panel.exposures["quarter"])
    bare = [] if EVERY_QUARTER in dated or not dated else [each for each in panel.quarters if each not in dated]
    return f"{known} known{f', but none for {listing(map(quarter_name, bare), 3)}' if bare else ''}."


def fields_table(panel: Panel) -> Table:
    """How many of each field's figures were reported, were filled, and are still missing."""
    table = coverage.missing(panel)
    rows = [
        [name, *(f"{round(cells * share):,}" for share in (1 - missing, missing - still, still)), percent(still)]
        for name, cells, missing, still in table[["label", "cells", "missing", "still_missing"]].to_numpy()
    ]
    return Table(
        title="Figures read, by field",
        headers=["Field", "Reported", "Filled", "Still missing", "Share missing"],
        rows=rows,
        numbers=marked(panel, table),
        note="A bank counts in each quarter from its first to its last.",
        source=data_source(panel),
    )


def largest_table(panel: Panel) -> Table:
    """A few rows as they were read, for a user to hold against the file."""
    latest = panel.reported[panel.reported["quarter"] == panel.quarters[-1]].nlargest(_LARGEST, "total_assets")
    fields = [name for name in figure_columns(latest.columns) if panel.reported[name].notna().any()]
    banks = short_names(latest["bank_name"].where(latest["bank_name"] != "", latest["bank_id"]), latest["bank_id"])
    rows = [[bank, *map(_figure, figures)] for bank, figures in zip(banks, latest[fields].to_numpy(), strict=True)]
    headers = ["Bank", *map(label, fields)]
    if len(fields) > _MOST_ACROSS:
        headers, *rows = map(list, zip(["Field", *headers[1:]], *rows, strict=True))
    return Table(
        title=f"The largest banks in {quarter_name(panel.quarters[-1])}, as read, in {_unit(panel)}",
        headers=headers,
        rows=rows,
        numbers=marked(panel, latest),
        source=data_source(panel),
    )


def suspects_table(panel: Panel, most: int) -> Table:
    """Where there are more than `most`, every kind has its turn, so that one does not crowd out the others."""
    suspects = panel.suspects
    turn = suspects.groupby("kind").cumcount().sort_values(kind="stable")
    shown = suspects.loc[turn.index[:most].sort_values()]
    rows = [
        [quarter_name(quarter) if quarter else "", reason]
        for quarter, reason in shown[["quarter", "reason"]].to_numpy()
    ]
    return Table(
        title=f"{count(len(suspects), 'suspect')} to look into" if rows else "Nothing looks suspect",
        headers=["When", "What a careful analyst would question"],
        rows=rows,
        labels=2,
        numbers=marked(panel, suspects),
        note=(f"These are {most} of {len(suspects):,}. " if len(suspects) > most else "")
        + "A suspect may be right, and is used as it was read unless its row says otherwise.",
        source=data_source(panel),
    )


def filled_table(panel: Panel, most: int) -> Table:
    filled = panel.filled
    rows = [
        [bank, quarter_name(quarter), label(field), _figure(value)]
        for bank, quarter, field, value in filled[["bank_name", "quarter", "field", "value"]].head(most).to_numpy()
    ]
    rows = _with_short_names(rows, filled["bank_id"].head(most))
    rule = "A gap is filled only between two reports of a bank that are at most a year apart."
    return Table(
        title=f"{count(len(filled), 'figure')} filled, in {_unit(panel)}" if rows else "No figure was filled",
        headers=["Bank", "Quarter", "Field", "Filled with"],
        rows=rows,
        labels=3,
        numbers=marked(panel, filled),
        note=_shortened(len(filled), most) + rule,
        source=data_source(panel),
    )


def left_out_table(panel: Panel, most: int, interbank: str = "") -> Table:
    """A row for each bank and reason, the largest banks first, since their absence matters most."""
    left_out = panel.left_out_with(interbank)
    size = panel.sheets.groupby("bank_id")["total_assets"].max()
    by_bank = left_out.assign(size=left_out["bank_id"].map(size)).sort_values("size", ascending=False, kind="stable")
    groups = by_bank.groupby(["bank_id", "reason"], sort=False)
    rows = [
        [group["bank_name"].iloc[-1], _when(group["quarter"].tolist()), capitalised(group["reason"].iloc[0])]
        for _, group in by_bank[groups.ngroup() < most].groupby(["bank_id", "reason"], sort=False)
    ]
    rows = _with_short_names(rows, by_bank[groups.ngroup() < most].drop_duplicates(["bank_id", "reason"])["bank_id"])
    banks = count(left_out["bank_id"].nunique(), "bank")
    return Table(
        title=f"{count(len(left_out), 'balance sheet')} left out, of {banks}" if rows else "No bank is left out",
        headers=["Bank", "When", "Reason"],
        rows=rows,
        labels=3,
        numbers=marked(panel, left_out),
        note=_shortened(groups.ngroups, most) + "A bank is left out only in the quarters in which it is unusable.",
        source=data_source(panel),
    )


def marked(panel: Panel, table: pd.DataFrame) -> pd.DataFrame:
    """An export says whether it is synthetic."""
    return table.assign(synthetic=panel.source.synthetic)


def _sample(panel: Panel, scenario: Scenario) -> list[str]:
    quarter = scenario.quarter or max(
        (q for q in panel.quarters if q <= (scenario.end or q)), default=panel.quarters[0]
    )
    taken = panel.sample_size(quarter, scenario.top, scenario.top_at, scenario.interbank)
    usable = panel.sample_size(quarter, None, None, scenario.interbank)
    when = f"In {quarter_name(quarter)}"
    if not usable:
        return [f"{when} no bank can be used."]
    if taken == usable:
        return [f"{when} the sample is {'its one usable bank' if usable == 1 else f'all {usable:,} usable banks'}."]
    share = percent(panel.shares_of_system(quarter, scenario.top, scenario.top_at, scenario.interbank)["total_assets"])
    return [f"{when} the sample is {taken:,} of {count(usable, 'usable bank')}, with {share} of their assets."]


def _at_risk(panel: Panel, scenario: Scenario) -> list[str]:
    """How much of what is at risk lies with outside counterparties, in the quarter studied or the last with any."""
    if panel.exposures is None or "sector" not in panel.exposures:
        return []
    table = coverage.at_risk(panel, scenario.top, scenario.top_at, scenario.interbank)
    studied = table[table["quarter"] == scenario.quarter]
    sentences = []
    for quarter, outside, parties, others in (studied if len(studied) else table.tail(1))[
        ["quarter", "outside", "counterparties", "other_banks"]
    ].to_numpy():
        beyond = f", and {percent(others)} with banks beyond the sample" if others else ""
        sentences.append(
            f"In {quarter_name(quarter)}, {percent(outside)} of what the sample has at risk, net of collateral, is "
            f"with {count(parties, 'outside counterparty', 'outside counterparties')}{beyond}."
        )
    return sentences


def _holes(panel: Panel) -> list[str]:
    empty = panel.sheets[holding_columns(panel.sheets.columns)].isna().mean()
    sentences = []
    if absent := [label_in_sentence(str(field)) for field in empty.index[empty == 1]]:
        sentences.append(f"There are no figures for {listing(absent)}.")
    if len(partly := empty[(empty > 0) & (empty < 1)]):
        worst = label_in_sentence(str(partly.idxmax()))
        sentences.append(f"{percent(partly.max())} of the figures for {worst} are missing.")
    return sentences


def _with_short_names(rows: list[list[str]], ids: Iterable[str]) -> list[list[str]]:
    """`rows`, each of which starts with the name of a bank."""
    names = short_names((row[0] for row in rows), ids)
    return [[name, *row[1:]] for name, row in zip(names, rows, strict=True)]


def _when(quarters: list[str]) -> str:
    if len(quarters) <= 2:
        return listing(map(quarter_name, quarters))
    return f"{len(quarters)} quarters, {span(quarter_name, quarters[0], quarters[-1])}"


def _shortened(rows: int, most: int) -> str:
    return f"These are the first {most} rows of {rows:,}. " if rows > most else ""


def _unit(panel: Panel) -> str:
    return panel.unit or "the file's unit"


def _figure(amount: float) -> str:
    """Near enough as it stands in a file, so that a misread decimal mark shows."""
    if math.isnan(amount):
        return NO_FIGURE
    return f"{amount:,.3f}".rstrip("0").rstrip(".") if abs(amount) >= 1 else f"{amount:.4g}"
