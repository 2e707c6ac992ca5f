"""Files of exposures as one table of claims, on the banks of the balance sheets and on outside counterparties."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from contagion import limits
from contagion.data.claims import has_details, is_given, with_details, without_empty_details
from contagion.data.quarters import SNAPSHOT, period_within
from contagion.data.reading.cells import each, read_flags
from contagion.data.reading.exposure_tables import ExposureTable, exposure_tables
from contagion.data.reading.exposure_totals import fits, swapped
from contagion.data.reading.findings import Findings, Problem, counted, listing, quote
from contagion.data.reading.grid import Cells
from contagion.data.reading.matrix import ask_direction, note_direction
from contagion.data.reading.merging.calendar import to_quarters
from contagion.data.reading.merging.periods import Days, date_column, read_days
from contagion.data.reading.merging.scales import in_one_unit, read_units
from contagion.data.reading.merging.shares import refuse_shares
from contagion.data.reading.opening.files import Readable
from contagion.data.reading.options import OUTSIDE, PREFER, Answers
from contagion.data.reading.returns.counterparties import Directory, Parties
from contagion.data.reading.returns.terms import collateral_of, one_spelling
from contagion.data.reading.units import Unit
from contagion.data.schema import CLAIM_DETAILS, EVERY_QUARTER, JUNIOR, LINK

_PAIR = ["quarter", "lender", "borrower"]
_CLAIM = [*_PAIR, "instrument", "seniority"]


@dataclass(frozen=True, eq=False)
class Exposures:
    """`links` is a panel's `exposures`. In the `drawn` quarters they are marked as a reconstruction."""

    links: pd.DataFrame
    synthetic: bool
    drawn: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Earlier:
    """The `banks` and the `exposures` of a dataset that is being added to."""

    banks: pd.DataFrame
    exposures: pd.DataFrame | None

    @property
    def counterparties(self) -> pd.DataFrame:
        rows = with_details(pd.DataFrame(columns=LINK) if self.exposures is None else self.exposures)
        return rows.loc[rows["sector"] != "", ["borrower", "borrower_name", "sector"]].drop_duplicates("borrower")


def read_exposures(
    source: Readable,
    rows: pd.DataFrame,
    unit: Unit,
    answers: Answers,
    findings: Findings,
    earlier: Earlier | None = None,
) -> Exposures:
    """`rows` are the balance sheets, in the order of their files, and `unit` is theirs."""
    earlier = earlier or Earlier(rows[:0], None)
    banks = Directory(rows, earlier.banks)
    tables = exposure_tables(source, banks, rows["bank_id"].unique().tolist(), answers, findings)
    _bring_to_unit(tables, unit, findings)
    entries = pd.concat([_entries(table, number, answers) for number, table in enumerate(tables)], ignore_index=True)

    def place(row: int, side: str) -> Problem:
        table, entry = tables[int(entries["table"].iloc[row])], int(entries["entry"].iloc[row])
        return table.columns.at(side, entry) if side == "amount" else table.place(entry, side)

    parties = Parties(banks, earlier.counterparties, answers[OUTSIDE] == "keep", place, findings)
    links = _needed(parties.identified(entries))
    links["quarter"] = pd.array(_quarters(tables, entries, set(rows["quarter"].unique()), answers, findings), "str")
    own = (links["lender"] == links["borrower"]) & (links["lender"] != "") & (links["amount"] > 0)
    to_itself = (
        replace(place(row, "amount"), message=f"{quote(links['lender'][row])} lends to itself. Delete this entry.")
        for row in links.index[own]
    )
    findings.several(to_itself, int(own.sum()))
    named = (links["lender"] != "") & (links["borrower"] != "") & links["quarter"].notna()
    links = _settle_directions(links[named & ~own & (links["amount"] >= 0)], tables, rows)
    if "instrument" in links:
        links = links.assign(instrument=one_spelling(links["instrument"].to_numpy()))
    links = _once_each(links, tables, answers[PREFER])
    synthetic = any(read_flags(table.columns, "synthetic").any() for table in tables)
    drawn = tuple(sorted(set(links["quarter"][links["reconstructed"]])))
    _note_terms(links, findings)
    return Exposures(_summed(links, tables), synthetic, drawn)


def _needed(entries: pd.DataFrame) -> pd.DataFrame:
    """Without the details that no entry gives, so that a long plain list does not carry them through every step."""
    given = [name for name in CLAIM_DETAILS if is_given(entries, name)]
    return entries[[*LINK, "reconstructed", "table", "entry", *given]].astype({"lender": "str", "borrower": "str"})


def _bring_to_unit(tables: Sequence[ExposureTable], unit: Unit, findings: Findings) -> None:
    """Convert the figures, in place, to the balance sheets' scale if both state theirs."""
    patches = []
    for table in tables:
        refuse_shares(table.columns, table.layout, table.body, table.figures)
        patches += read_units(table.columns, table.figures, table.body)
    findings = tables[0].columns.findings if len(tables) == 1 else findings
    own = next((patch.unit for patch in patches if unit.currency != patch.unit.currency != ""), Unit())
    if unit.currency and own.currency:
        findings.problem(f"it is in {quote(own)} and the balance sheets in {quote(unit)}. Convert one of them.")
    elif not unit.scale and len({patch.unit.scale for patch in patches}) > 1:
        findings.problem("its amounts are in several scales, and the balance sheets state none. Give them a unit.")
    elif (stated := in_one_unit(patches, findings, unit)).scale and not unit.scale and unit.currency:
        findings.notice(f"the balance sheets state no scale, and were taken to be in {stated} as well.")


def _entries(table: ExposureTable, number: int, answers: Answers) -> pd.DataFrame:
    columns, amounts = table.columns, table.figures["amount"]
    columns.refuse("amount", amounts < 0, "{} is negative. Swap the lender and the borrower instead.")
    if (marked := read_flags(columns, "reconstructed")).any():
        drawn = counted(int(marked.sum()), "exposure")
        columns.findings.notice(f"marked as reconstructed, and so one plausible draw, not a record: {drawn}.")
    collateral = collateral_of(columns, table.figures, table.amount, answers)
    entry = np.arange(len(columns))
    return table.texts.assign(amount=amounts, collateral=collateral, reconstructed=marked, table=number, entry=entry)


def _quarters(
    tables: Sequence[ExposureTable], entries: pd.DataFrame, held: set[str], answers: Answers, findings: Findings
) -> Cells:
    """Each entry's quarter, or None for one that is not to be used. One of several tables may be dated by its name."""
    findings = tables[0].columns.findings if len(tables) == 1 else findings
    implied = [_period_in_name(table) if len(tables) > 1 else "" for table in tables]
    for table in (table for table in tables if not table.is_dated):
        table.refuse_periods()
    if not any(implied) and not any(table.is_dated for table in tables):
        return np.full(len(entries), EVERY_QUARTER, dtype=object)
    read = [read_days(table.columns, answers, implied=name) for table, name in zip(tables, implied, strict=True)]
    days = Days(np.concatenate([each.ordinals for each in read]), np.concatenate([each.exact for each in read]))
    pairs = entries.groupby(["lender", "borrower"]).ngroup().to_numpy().astype(np.intp)
    calendar = to_quarters(days, pairs, answers, findings)
    quarters: Cells = calendar.quarters[calendar.codes]
    written = np.concatenate([each(table.columns[date_column(table.columns)], str.lower) for table in tables])
    quarters[written == SNAPSHOT] = SNAPSHOT
    if not (named := set(pd.unique(quarters)) - {None, EVERY_QUARTER}):
        return quarters
    for number, table in enumerate(tables):
        undated = quarters[entries["table"] == number] == EVERY_QUARTER
        if table.is_dated:
            message = "the row has no quarter, and others have. Give every exposure a quarter, or none."
            table.columns.refuse(date_column(table.columns), undated, message)
        elif undated.any():
            table.columns.findings.problem("it has no quarter, and other files have. Put one in its name or a column.")
    return _among(quarters, named, held, findings)


def _period_in_name(table: ExposureTable) -> str:
    period = "" if table.is_dated else next(filter(None, map(period_within, table.labels)), "")
    if period:
        table.columns.findings.notice(f"its exposures were taken to be as of {quote(period)}.", "dated by name")
    return period


def _among(quarters: Cells, named: set[str], held: set[str], findings: Findings) -> Cells:
    """`quarters`, with None for those that the balance sheets do not hold."""
    if len(named) == 1 and SNAPSHOT in held | named and len(held) == 1:
        if held != named:
            findings.notice(f"its exposures for {min(named)} were used for the balance sheets' {min(held)}.")
        return np.full(len(quarters), min(held), dtype=object)
    if foreign := sorted(named - held):
        report = findings.notice if named & held else findings.problem
        report(f"the exposures for {listing(foreign)} cannot be used: the balance sheets have no such quarter.")
    quarters[~pd.Series(quarters).isin(held).to_numpy()] = None
    return quarters


def _settle_directions(links: pd.DataFrame, tables: Sequence[ExposureTable], rows: pd.DataFrame) -> pd.DataFrame:
    """A corner that can be read both ways is settled by the banks' totals, if they allow only one, or else asked."""
    parts = []
    for number, table in enumerate(tables):
        part, direction, findings = links[links["table"] == number], table.direction, table.columns.findings
        if direction is None or direction.is_stated:
            parts.append(part)
        elif direction.corner and (as_read := fits(rows, part)) != fits(rows, swapped(part)):
            note_direction(direction.rows_lend == as_read, findings, "Only that fits the banks' totals.")
            parts.append(part if as_read else swapped(part))
        else:
            ask_direction(direction, findings)
            parts.append(part.assign(amount=0.0))  # until the direction is known, no total can be checked
    return pd.concat(parts)


def _once_each(links: pd.DataFrame, tables: Sequence[ExposureTable], prefer: str) -> pd.DataFrame:
    """A claim that several tables give counts once: a second copy of a return must not double it."""
    if len(tables) == 1:
        return links
    links = with_details(links)
    sums = links[links["amount"] > 0].groupby([*_CLAIM, "table"]).agg({"amount": "sum", "collateral": "sum"})
    sums = sums.reset_index()
    by_claim = sums.groupby(_CLAIM)[["table", "amount", "collateral"]]
    counting = by_claim.transform("last") if prefer == "last" else by_claim.transform("first")
    again = sums["table"] != counting["table"]
    same = np.isclose(sums[["amount", "collateral"]], counting[["amount", "collateral"]], atol=0)
    differs = pd.Series(~same.all(axis=1), sums.index)
    for number, repeated in sums[again].groupby("table"):
        clashes = repeated[differs[repeated.index]]
        row = (clashes if len(clashes) else repeated).iloc[0]
        findings, other = (
            tables[at].columns.findings for at in (int(str(number)), counting["table"][int(str(row.name))])
        )
        example = f"such as that of {quote(row['lender'])} on {quote(row['borrower'])}"
        if len(clashes) and not prefer:
            findings.problem(
                f"{other.file} gives other figures for {counted(len(clashes), 'claim')}, {example}. Say which file "
                f"counts, with {PREFER.flag} first or last. If both do, name the instrument of each in a column."
            )
            findings.ask(PREFER.key, "Which file of exposures counts where two differ?", PREFER.choices)
        else:
            findings.notice(
                f"taken from {other.file}, which has them too: {counted(len(repeated), 'claim')}, {example}."
            )
    passed_over = pd.MultiIndex.from_frame(sums.loc[again, [*_CLAIM, "table"]])
    return links[~pd.MultiIndex.from_frame(links[[*_CLAIM, "table"]]).isin(passed_over)]


def _note_terms(links: pd.DataFrame, findings: Findings) -> None:
    if not has_details(links):
        return
    lent = with_details(links[links["amount"] > 0])
    secured, junior = int((lent["collateral"] > 0).sum()), int((lent["seniority"] == JUNIOR).sum())
    if secured:
        findings.notice(
            f"collateral is taken off what is at risk in {counted(secured, 'exposure')}. Release 1.1 ignored it."
        )
    if junior:
        findings.notice(f"junior claims lose first: {counted(junior, 'exposure')}. Release 1.1 ignored seniority.")


def _summed(links: pd.DataFrame, tables: Sequence[ExposureTable]) -> pd.DataFrame:
    """Like claims are summed, unless they have collateral: what one has to spare does not secure another."""
    details = [name for name in CLAIM_DETAILS if name in links]
    keys = [*_PAIR, *(name for name in details if name != "collateral")]
    lent = links[links["amount"] > 0]
    limits.require_within(len(lent), limits.ROWS, "exposures", "Keep fewer banks or quarters.")
    has_figure = lent["collateral"].notna() if "collateral" in lent else pd.Series(False, lent.index)
    secured, plain = lent[has_figure], lent[~has_figure]
    if (again := plain.duplicated(keys)).any():
        first = plain[again].iloc[0]
        table = tables[first["table"]].columns
        pair = f"{quote(first['lender'])} to {quote(first['borrower'])} in row {table.number(first['entry'])}"
        table.findings.notice(
            f"summed with an earlier one for the same pair: {counted(again.sum(), 'amount')}, such as {pair}."
        )
        # Sorted by amount first, so that the order of the file cannot move a sum's last digit.
        plain = plain.sort_values("amount").groupby(keys)["amount"].sum().reset_index()
    # One zero is kept in a quarter that has nothing else, to say that its network is known to be empty.
    nothing = links[links["amount"] == 0]
    nothing = nothing[~nothing["quarter"].isin(lent["quarter"].unique()) & (nothing["lender"] != nothing["borrower"])]
    zeros = nothing.sort_values(_PAIR).drop_duplicates("quarter")[[*keys, "amount"]]
    return without_empty_details(pd.concat([plain, zeros, secured]))
