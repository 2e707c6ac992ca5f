"""The search for suspects among single banks: one rule a function. Each gives a bank one row, however often it errs."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from contagion import limits
from contagion.data.lookalikes import alike, plain_id, stand_ins
from contagion.data.quarters import SNAPSHOT
from contagion.data.reading.findings import counted
from contagion.data.run_faults import faults
from contagion.data.sample import ROUNDING, out_of_range
from contagion.data.schema import LOSS_PREFIX, REQUIRED, figure, figure_columns, label_in_sentence
from contagion.data.short_names import short_name
from contagion.data.sources import PUBLISHERS, Source
from contagion.data.suspects import Suspect, spaced

JUMP = 100
REPEATS = 4
LARGE = 0.01
SAME_SIZE = 0.1

_FEW_PAIRS = 10
_NEARLY_EQUAL = 0.01
_MOST_OF_A_KIND = 1_000
_BANKS_SINGLY = 3
# Beyond these multiples of another figure, a column is likelier to hold a ratio, or to be in another unit.
_PLAUSIBLE = {"cet1": ("equity", 0.02, 10), "rwa": ("total_assets", 0.005, 10), LOSS_PREFIX: ("total_assets", 0, 1)}


def screen(reported: pd.DataFrame, sheets: pd.DataFrame, left_out: pd.DataFrame, source: Source) -> Iterator[Suspect]:
    """Filled figures are smooth by construction, so all but the last rules look at what was reported.

    A publisher's different ids are different banks, whatever their names.
    """
    reports = reported[reported["total_assets"] > 0].sort_values(["bank_id", "quarter"], ignore_index=True)
    reports["bank_name"] = reports["bank_name"].where(reports["bank_name"] != "", reports["bank_id"])
    yield from _jumps(reports)
    pairs: set[tuple[str, ...]] = set()
    rules = [_respelled(reported, reports), _same_figures(reports)]
    if all(source.credit != publisher.credit for publisher in PUBLISHERS.values()):
        rules.append(_same_names(reports))
    for rule in rules:
        for banks, suspect in rule:
            if banks not in pairs:
                pairs.add(banks)
                yield suspect
    yield from _repeats(reports)
    yield from _large_banks_missing(sheets, left_out)
    yield from _optional_figures(sheets)
    yield from _run_figures(sheets)
    yield from _subordinated_debt(sheets)


def _jumps(reports: pd.DataFrame) -> Iterator[Suspect]:
    """A bank whose assets or equity grow or shrink a hundredfold from one report to the next."""
    before = reports[["bank_id", "quarter", "total_assets", "equity"]].shift()
    seen = before["bank_id"] != reports["bank_id"]
    for field in ("total_assets", "equity"):
        ratio = (reports[field] / before[field]).where((reports[field] > 0) & (before[field] > 0))
        # A little is allowed for the bank's own growth over a slip of exactly a hundredfold.
        jumped = ~seen & (np.maximum(ratio, 1 / ratio) >= 0.9 * JUMP)
        seen |= jumped
        for row in _firsts(reports.assign(ratio=ratio, before=before["quarter"])[jumped]):
            way = f"{'rise' if row.ratio > 1 else 'fall'} in the {label_in_sentence(field)}"
            reason = (
                f"There is a {max(row.ratio, 1 / row.ratio):,.0f}-fold {way} of {short_name(row.bank_name)} from "
                f"{spaced(row.before)} to {spaced(row.quarter)}. Unless a merger explains it, check the unit."
            )
            yield _about(row, "jump", reason, field)


def _respelled(reported: pd.DataFrame, reports: pd.DataFrame) -> Iterator[tuple[tuple[str, ...], Suspect]]:
    covered = stand_ins(reported).drop_duplicates(["bank_id", "other"])
    names = dict(zip(reports["bank_id"], reports["bank_name"], strict=True)) if len(covered) else {}
    for bank, quarter, other in covered.head(_MOST_OF_A_KIND).to_numpy():
        one, two = (_in_full(each, names.get(each, each)) for each in (bank, other))
        reason = (
            f"{one} has no figures in {spaced(quarter)}, where {two} has. They look like one bank, so the gap is not "
            "filled. If they are, give them one id."
        )
        yield tuple(sorted((bank, other))), Suspect("respelled", reason, quarter, bank, names.get(bank, bank))


def _same_figures(reports: pd.DataFrame) -> Iterator[tuple[tuple[str, ...], Suspect]]:
    """Banks that have the same assets, equity and interbank positions in a quarter."""
    key = ["quarter", *REQUIRED]
    twins = reports[reports.duplicated(key, keep=False) & reports["equity"].notna()]
    groups: dict[int, list[Any]] = {}
    for group, row in zip(twins.groupby(key, dropna=False).ngroup(), twins.itertuples(), strict=True):
        groups.setdefault(group, []).append(row)
    earliest = {tuple(row.bank_id for row in rows): rows for _, rows in sorted(groups.items(), reverse=True)}
    for banks, rows in sorted(earliest.items())[:_MOST_OF_A_KIND]:
        one, two = (_in_full(row.bank_id, row.bank_name) for row in rows[:2])
        who = f"{one} and {two}" if len(rows) == 2 else f"{one}, {two} and {len(rows) - 2:,} more"
        reason = f"{who} have the same figures in {spaced(rows[0].quarter)}. If they are one bank, keep only one row."
        yield banks, _about(rows[0], "same_figures", reason, "total_assets")


def _same_names(reports: pd.DataFrame) -> Iterator[tuple[tuple[str, ...], Suspect]]:
    """Banks of nearly the same name or id. Those with ids of their own must also be of much the same size."""
    largest = reports.groupby("bank_id")["total_assets"].max().nlargest(limits.BANKS).index
    rows = reports[reports["bank_id"].isin(largest)]
    pairs = alike(rows[["bank_id", "bank_name"]].drop_duplicates().itertuples(index=False, name=None))
    history: dict[str, dict[str, Any]] = {}
    row: Any
    for row in rows[rows["bank_id"].isin({bank for pair in pairs for bank in pair})].itertuples():
        history.setdefault(row.bank_id, {})[row.quarter] = row
    for pair in sorted(pairs)[: 10 * _MOST_OF_A_KIND]:
        older, newer = sorted((history[bank] for bank in pair), key=min)
        second = newer[min(newer)]
        first = older[max(quarter for quarter in older if quarter <= second.quarter)]
        then = [(each.bank_id, each.bank_name) for each in (first, second)]
        has_ids = all(bank != name for bank, name in then)
        sizes = [(first.total_assets, first.equity), (second.total_assets, second.equity)]
        side_by_side = bool(older.keys() & newer.keys())
        if len(pairs) > _FEW_PAIRS:  # names say little here
            is_chance = has_ids and not np.allclose(sizes[0], sizes[1], _NEARLY_EQUAL if side_by_side else SAME_SIZE, 0)
        else:
            is_chance = has_ids and side_by_side and not 0.5 <= first.total_assets / second.total_assets <= 2
        same_id = has_ids and plain_id(first.bank_id) == plain_id(second.bank_id)
        if same_id or (not is_chance and alike(then)):
            risk = "it counts twice" if side_by_side else "its history is cut in two"
            since = "" if second.quarter == SNAPSHOT else f" from {spaced(second.quarter)}"
            reason = (
                f"{_in_full(*then[0])} and {_in_full(*then[1])} have nearly the same {'id' if same_id else 'name'}, "
                f"and are read as two banks{since}. If they are one, {risk}."
            )
            yield pair, _about(second, "same_name", reason)


def _repeats(reports: pd.DataFrame) -> Iterator[Suspect]:
    """A bank whose assets and equity stay exactly the same over several reports, as carried-forward figures do."""
    key = reports[["bank_id", "total_assets", "equity"]]
    starts = (key != key.shift()).any(axis=1)
    run = starts.cumsum()
    length = run.map(run.value_counts())
    for row in _firsts(reports.assign(length=length)[starts & (length >= REPEATS)]):
        reason = (
            f"{short_name(row.bank_name)} has exactly the same assets and equity in {row.length} reports in a row from "
            f"{spaced(row.quarter)}. They may have been carried forward."
        )
        yield _about(row, "repeat", reason, "total_assets")


def _large_banks_missing(sheets: pd.DataFrame, left_out: pd.DataFrame) -> Iterator[Suspect]:
    """A bank with 1% of a quarter's assets, by its nearest figure, that is left out for want of a figure."""
    if (wanting := left_out[left_out["reason"].str.startswith("no figure")]).empty:
        return
    banks = sheets["bank_id"]
    size = sheets["total_assets"].groupby(banks).ffill().groupby(banks).bfill()
    # A bank that never gives its assets is judged by its equity.
    shares = [each / each.groupby(sheets["quarter"]).transform("sum") for each in (size, sheets["equity"])]
    rows = sheets.assign(share=shares[0].fillna(shares[1])).merge(wanting[["quarter", "bank_id", "reason"]])
    rows = rows[rows["share"] >= LARGE]
    for row in _firsts(rows.assign(times=rows["bank_id"].map(rows["bank_id"].value_counts()))):
        more = f" and {counted(row.times - 1, 'later quarter')}" if row.times > 1 else ""
        reason = (
            f"{short_name(row.bank_name)}, about {row.share:.0%} of the system, is left out of {spaced(row.quarter)}"
            f"{more}: it has {row.reason}."
        )
        field = next(name for name in REQUIRED if np.isnan(getattr(row, name)))
        yield Suspect("missing", reason, row.quarter, row.bank_id, row.bank_name, field)


def _optional_figures(sheets: pd.DataFrame) -> Iterator[Suspect]:
    for field in (name for name in figure_columns(sheets.columns) if figure(name).optional):
        impossible = out_of_range(field, sheets[field].to_numpy(float))
        verdict = f"It must be {figure(field).allowed}, so it is set aside and counts as missing."
        yield from _in_column(sheets[impossible], field, "set_aside", verdict)
        if bounds := _PLAUSIBLE.get(LOSS_PREFIX if field.startswith(LOSS_PREFIX) else field):
            base, least, most = bounds
            ratio = sheets[field].abs() / sheets[base].where(sheets[base] > 0)
            verdict = f"That is out of scale with its {label_in_sentence(base)}: it must be an amount in the same unit."
            yield from _in_column(sheets[~impossible & ((ratio < least) | (ratio > most))], field, "scale", verdict)


def _run_figures(sheets: pd.DataFrame) -> Iterator[Suspect]:
    """One row for each rule that is broken, about the largest bank that breaks it."""
    for fault in faults(sheets):
        row = next(_firsts(fault.rows.sort_values("quarter", ascending=False, kind="stable")))
        more = (
            f" The same goes for {counted(len(fault.rows) - 1, 'more balance sheet')}." if len(fault.rows) > 1 else ""
        )
        reason = f"{fault.sentence(row)}{more} A run is refused until then, and other results do not use the figure."
        yield Suspect("run", reason, row.quarter, row.bank_id, row.bank_name, fault.field, float(row.figure))


def _subordinated_debt(sheets: pd.DataFrame) -> Iterator[Suspect]:
    if "subordinated_debt" in sheets:
        above = sheets["subordinated_debt"] > sheets["total_assets"] * (1 + ROUNDING) - sheets["equity"]
        verdict = "That is above all its debt: it must be an amount in the same unit."
        yield from _in_column(sheets[above], "subordinated_debt", "scale", verdict)


def _in_column(rows: pd.DataFrame, field: str, kind: str, verdict: str) -> Iterator[Suspect]:
    """A row for each bank, or one for them all where the fault is likely to be the column's."""
    firsts = list(_firsts(rows.assign(figure=rows[field], times=rows["bank_id"].map(rows["bank_id"].value_counts()))))
    is_many = len(firsts) > _BANKS_SINGLY
    for row in firsts[:1] if is_many else firsts:
        others = len(rows) - 1 if is_many else row.times - 1
        whose = f"of {rows['bank_id'].nunique():,} banks" if is_many else "of this bank"
        more = f" The same goes for {counted(others, 'more figure')} {whose}." if others else ""
        reason = (
            f"{short_name(row.bank_name)} has {row.figure:,.10g} for {label_in_sentence(field)} in "
            f"{spaced(row.quarter)}. {verdict}{more}"
        )
        yield Suspect(kind, reason, row.quarter, row.bank_id, row.bank_name, field, float(row.figure))


def _firsts(rows: pd.DataFrame) -> Iterator[Any]:
    """Each bank's first row, the largest banks first."""
    firsts = rows.drop_duplicates("bank_id").sort_values("total_assets", ascending=False, kind="stable")
    return iter(firsts.head(_MOST_OF_A_KIND).itertuples())


def _about(row: Any, kind: str, reason: str, field: str = "") -> Suspect:
    value = float(getattr(row, field)) if field else None
    return Suspect(kind, reason, row.quarter, row.bank_id, row.bank_name, field, value)


def _in_full(bank: str, name: str) -> str:
    return f"“{name}”" if name == bank else f"“{name}” ({bank})"
