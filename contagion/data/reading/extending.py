"""Newly read figures added to those of a panel. Where both have one and they differ, the new cell is named."""

import numpy as np
import pandas as pd

from contagion import limits
from contagion.data.claims import has_details, without_empty_details
from contagion.data.panel import Panel
from contagion.data.quarters import SNAPSHOT, quarter_number
from contagion.data.reading.balance_sheets import BalanceSheets
from contagion.data.reading.exposures import Exposures
from contagion.data.reading.findings import Findings, counted, listing, quote
from contagion.data.reading.merging.merge import differ, loosely
from contagion.data.reading.options import PERIOD, PREFER
from contagion.data.schema import EVERY_QUARTER, IDENTITY, figure_columns

_KEY = ["quarter", "bank_id"]
_CHOICE = f"Say which counts: {PREFER.flag} first keeps the dataset's, and {PREFER.flag} last takes the new."


def require_same_dating(panel: Panel, rows: pd.DataFrame, findings: Findings) -> None:
    undated = bool((rows["quarter"] == SNAPSHOT).all())
    if panel.quarters == (SNAPSHOT,) and not undated:
        raise findings.fatal(
            f"{panel.source.name} is one snapshot without a date, so no quarter can be added to it. Read its files "
            f"again together with these, or with {PERIOD.flag}."
        )
    if undated and panel.quarters != (SNAPSHOT,):
        last = quarter_number(panel.quarters[-1])
        following = [f"{number // 4}Q{number % 4 + 1}" for number in (*range(last + 1, last + 5), last)]
        findings.ask(PERIOD.key, "Which quarter are these figures for?", following)
        raise findings.fatal(f"it names no quarter. Put that in the file's name, or give it with {PERIOD.flag}.")


def under_known_ids(panel: Panel, rows: pd.DataFrame) -> pd.DataFrame:
    """Where either side has no id for a bank, it is matched by name, whatever its case and punctuation."""

    def by_name(table: pd.DataFrame) -> pd.DataFrame:
        banks = table[["bank_id", "bank_name"]].drop_duplicates()
        names = banks["bank_name"].mask(banks["bank_name"] == "", banks["bank_id"])
        banks = banks.assign(key=list(map(loosely, names)), bare=banks["bank_id"] == names)
        return banks.drop_duplicates(["bank_id", "key"]).drop_duplicates("key", keep=False)

    pairs = by_name(rows).merge(by_name(panel.reported), on="key", suffixes=("", "_old"))
    apart = ~pairs["bank_id"].isin(panel.reported["bank_id"]) & ~pairs["bank_id_old"].isin(rows["bank_id"])
    pairs = pairs[apart & (pairs["bare"] | pairs["bare_old"])]
    return rows.assign(bank_id=rows["bank_id"].replace(dict(zip(pairs["bank_id"], pairs["bank_id_old"], strict=True))))


def with_rows(panel: Panel, rows: pd.DataFrame, sheets: BalanceSheets, prefer: str, findings: Findings) -> pd.DataFrame:
    """The panel's reported figures and `rows`. Gaps are then filled afresh, since a new quarter may close one."""
    names = figure_columns([*panel.reported.columns, *rows.columns])
    old, new = (
        table.set_index(_KEY).reindex(columns=["bank_name", "country", *names]) for table in (panel.reported, rows)
    )
    ours, theirs = old[names].reindex(new.index).to_numpy(), new[names].to_numpy()
    if (count := int((differs := differ(ours, theirs)).sum())) > 0:
        at, column = (int(found[0]) for found in np.nonzero(differs))
        (quarter, bank), name = new.index[at], names[column]
        what = (
            f"{name} of {quote(bank)} for {quarter} is {theirs[at, column]:.15g} here and {ours[at, column]:.15g} in "
            f"{panel.source.name}. They differ in {counted(count, 'figure')}."
        )
        _conflict(str(cell := sheets.cell(rows.index[at], name, what)), prefer, findings)
        if not prefer:
            findings.problems.append(sheets.cell(rows.index[at], name, f"{cell.message} {_CHOICE}"))
    first, last = (table.mask(table.isin([""])) for table in (old, new))
    both = (last.combine_first(first) if prefer == "last" else first.combine_first(last)).reset_index()
    both = both.merge(rows[[*_KEY, "filled"]], how="left", on=_KEY).fillna(
        {"bank_name": "", "country": "", "filled": ""}
    )
    limits.require_within(len(both), limits.ROWS, "rows", "Keep fewer banks or quarters.")
    limits.require_within(both["quarter"].nunique(), limits.QUARTERS, "quarters", "Keep a shorter period.")
    _note_changes(panel, rows, findings)
    return both[[*IDENTITY, *names, "filled"]].astype(dict.fromkeys(IDENTITY, "str"))


def with_links(panel: Panel, added: Exposures, quarters: list[str], prefer: str, findings: Findings) -> Exposures:
    """The panel's exposures and those `added`. Undated ones hold in the panel's quarters, or in the new `quarters`."""
    new, drawn = _dated(added.links, added.drawn, quarters)
    if panel.exposures is None:
        return Exposures(new, added.synthetic, tuple(sorted(drawn)))
    old, was_drawn = _dated(panel.exposures, panel.drawn, list(panel.quarters))
    shared = set(old["quarter"]) & set(new["quarter"])
    pair = ["quarter", "lender", "borrower"]
    amounts = pd.concat([links.groupby(pair)["amount"].sum() for links in (old, new)], axis=1)
    amounts = amounts[amounts.index.isin(shared, level="quarter")].fillna(0.0)
    if len(apart := amounts[differ(*amounts.to_numpy().T)]):
        (quarter, lender, borrower), (ours, theirs) = apart.index[0], apart.iloc[0]
        what = (
            f"{quote(lender)} lends {quote(borrower)} {theirs:.15g} in {quarter} here and {ours:.15g} in "
            f"{panel.source.name}. They differ in {counted(len(apart), 'exposure')}."
        )
    else:
        what = _other_terms(old, new, sorted(shared), panel.source.name)
    if what:
        _conflict(what, prefer, findings)
        if not prefer:
            findings.problem(f"{what} {_CHOICE}")
    if prefer == "last":
        old, was_drawn = old[~old["quarter"].isin(shared)], was_drawn - shared
    else:
        new, drawn = new[~new["quarter"].isin(shared)], drawn - shared
    links = without_empty_details(pd.concat([old, new]))
    limits.require_within(len(links), limits.ROWS, "exposures", "Keep fewer banks or quarters.")
    return Exposures(links, added.synthetic, tuple(sorted(drawn | was_drawn)))


def _other_terms(old: pd.DataFrame, new: pd.DataFrame, quarters: list[str], name: str) -> str:
    """A sentence on the first of `quarters` in which the same sums are made up of other claims, or ""."""
    for quarter in quarters if has_details(old) or has_details(new) else ():
        ours, theirs = (without_empty_details(links[links["quarter"] == quarter]).round(6) for links in (old, new))
        if not ours.equals(theirs):
            return f"the exposures for {quarter} have other instruments, collateral or seniority here than in {name}."
    return ""


def _conflict(what: str, prefer: str, findings: Findings) -> None:
    if prefer:
        findings.notice(f"the {'new' if prefer == 'last' else 'old'} figures count: {what}")
    else:
        prompt = "Which counts where they differ: the first, which is the dataset, or the last, the new files?"
        findings.ask(PREFER.key, prompt, PREFER.choices)


def _dated(links: pd.DataFrame, drawn: tuple[str, ...], quarters: list[str]) -> tuple[pd.DataFrame, set[str]]:
    if (links["quarter"] != EVERY_QUARTER).any():
        return links, set(drawn)
    limits.require_within(len(links) * len(quarters), limits.ROWS, "exposures", "Keep fewer banks or quarters.")
    each = pd.concat([links.assign(quarter=quarter) for quarter in sorted(quarters)], ignore_index=True)
    return each.astype({"quarter": "str"}), set(quarters if drawn else ())


def _note_changes(panel: Panel, rows: pd.DataFrame, findings: Findings) -> None:
    added = sorted(set(rows["quarter"]) - set(panel.quarters))
    findings.notice(f"added to the dataset: {listing(added)}." if added else "it adds no quarter to the dataset.")
    latest = panel.reported[panel.reported["quarter"] == panel.quarters[-1]]
    new = rows[~rows["bank_id"].isin(panel.reported["bank_id"])]
    gone = latest[~latest["bank_id"].isin(rows["bank_id"])]
    for banks, verdict in (
        (new, "new to the dataset"),
        (gone if added else gone[:0], f"in {panel.quarters[-1]} but not here"),
    ):
        labels = banks["bank_name"].where(banks["bank_name"] != "", banks["bank_id"]).unique()
        if len(labels):
            findings.notice(f"{verdict}: {listing([quote(text) for text in labels])}.")
