"""Which of a sample's banks a list of failures names within the horizon, and why the list's others are not scored."""

import re
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from contagion.analysis.system import NoResultError, System
from contagion.analysis.wording import count, listing, quarter_name
from contagion.data.failed_banks import REGISTERS
from contagion.data.panel import Panel
from contagion.data.quarters import SNAPSHOT, quarter_number
from contagion.data.reading.findings import quote
from contagion.data.reading.units import words
from contagion.data.short_names import short_name, without_legal_form
from contagion.engine.arrays import Flags
from contagion.errors import InputError

UNKNOWN, AMBIGUOUS = "no such bank in the data", "several banks have this name"

_NUMBER = re.compile(rf"({'|'.join(REGISTERS)})?[ _-]?0*(\d+)", re.IGNORECASE)
_COMMON_WORDS = {"bank", "the", "of", "national", "association", "and", "trust", "company", "co", "first", "n", "a"}


class NoFailureError(NoResultError):
    """No bank of the sample failed within the horizon. After the quarter `better` some did, unless that is ""."""

    better = ""


@dataclass(frozen=True, eq=False)
class Outcomes:
    """What became of a sample's banks.

    failed      by bank, whether it failed within the horizon
    failed_in   by bank, the quarter of that failure, or else of another on the list, or ""
    not_scored  the horizon's other failures, the largest first: bank_id, bank_name, failed_in, reason
    notes       what the reader should know about the list, in sentences
    """

    failed: Flags
    failed_in: list[str]
    not_scored: pd.DataFrame
    notes: list[str]


def matched(panel: Panel, failures: pd.DataFrame) -> pd.DataFrame:
    """`failures` with each one's id in the panel as `bank`. Where that is "", `reason` says why.

    A name counts only where the list or the panel has no id: many banks share one.
    """
    known = panel.sheets[["bank_id", "bank_name"]].drop_duplicates()
    by_id, by_name, by_number = (defaultdict[str, set[str]](set) for _ in range(3))
    for bank, name in zip(known["bank_id"], known["bank_name"], strict=True):
        by_id[_id_key(bank)].add(bank)
        by_name[_name_key(name)].add(bank)
        if number := _NUMBER.fullmatch(bank):
            by_number[number[2]].add(bank)
    ids, named_only = set(known["bank_id"]), bool((known["bank_id"] == known["bank_name"]).all())
    namesakes = failures.groupby(failures["bank_name"].map(_name_key))["bank_id"].nunique()

    def candidates(bank: str, name: str) -> set[str]:
        if bank in ids:
            return {bank}
        if found := by_id.get(_id_key(bank)):
            return found
        number = _NUMBER.fullmatch(bank)  # 628 is FDIC628, either way round, but FDIC628 is not RSSD628
        if number and (found := (by_id if number[1] else by_number).get(number[2])):
            return found
        if not bank or (named_only and name and namesakes[_name_key(name)] == 1):
            return by_name.get(_name_key(name), set())
        return by_name.get(_name_key(bank), set())

    found = list(map(candidates, failures["bank_id"], failures["bank_name"]))
    if not any(len(each) == 1 for each in found):
        raise _no_match(panel, failures, any(found))
    return failures.assign(
        bank=[min(each) if len(each) == 1 else "" for each in found],
        reason=[{0: UNKNOWN, 1: ""}.get(len(each), AMBIGUOUS) for each in found],
    )


def outcomes(panel: Panel, found: System, failures: pd.DataFrame, horizon: int) -> Outcomes:
    """Raises unless the sample has both a failure within `horizon` quarters and a survivor."""
    if found.quarter == SNAPSHOT:
        raise NoResultError(
            f"{panel.source.name} has no dates, so it cannot be set against later failures. "
            "Read it again with the quarter that its figures are for (--period)."
        )
    listed = matched(panel, failures).sort_values("date", kind="stable")
    after = listed["date"].map(quarter_number) - quarter_number(found.quarter)
    within, ids = listed[after.between(1, horizon)], pd.Index(found.sample.ids)
    failed, others = np.asarray(ids.isin(within["bank"])), _not_scored(panel, found, within[~within["bank"].isin(ids)])
    if not failed.any():
        raise _no_failure(panel, found, listed, others, horizon)
    if failed.all():
        raise NoResultError(
            f"Every bank in the sample failed in {window(found.quarter, horizon)}, so there is no survivor to compare "
            "them with. Take a larger sample or a shorter horizon."
        )
    dates = pd.concat([within, listed]).drop_duplicates("bank").set_index("bank")["date"].reindex(ids).fillna("")
    notes = [*_doubted_matches(panel, found, within)]
    if len(earlier := np.flatnonzero((dates != "") & (dates <= found.quarter))):
        names = listing((short_name(found.sample.names[at]) for at in earlier), 4).removesuffix(".")
        notes.append(
            f"Listed as failed by {quarter_name(found.quarter)} already, and so counted as surviving: {names}."
        )
    return Outcomes(failed, dates.tolist(), others, notes)


def window(quarter: str, horizon: int) -> str:
    return f"the {'quarter' if horizon == 1 else count(horizon, 'quarter')} after {quarter_name(quarter)}"


def _id_key(bank: str) -> str:
    number = _NUMBER.fullmatch(bank)
    return f"{number[1] or ''}{number[2]}".casefold() if number else bank.casefold()


def _name_key(name: str) -> str:
    return " ".join(words(without_legal_form(name))) if name else ""


def _not_scored(panel: Panel, found: System, failures: pd.DataFrame) -> pd.DataFrame:
    sheets = panel.sheets[panel.sheets["quarter"] == found.quarter].set_index("bank_id")
    left_out = panel.left_out_with(found.scenario.interbank)
    unusable = left_out[left_out["quarter"] == found.quarter].set_index("bank_id")["reason"]
    then = f" of {quarter_name(found.scenario.top_at)}" if found.scenario.top_at else ""

    def reason(bank: str) -> str:
        if bank in unusable.index:
            return f"left out: {unusable[bank]}"
        if bank not in sheets.index:
            return f"no figures for {quarter_name(found.quarter)}"
        return f"not among the {found.scenario.top:,} largest{then}" if found.scenario.top else f"not a bank{then}"

    failures = failures[(failures["bank"] == "") | ~failures["bank"].duplicated()]
    rows = zip(*(failures[column] for column in ("bank", "bank_id", "bank_name", "date", "reason")), strict=True)
    table = pd.DataFrame(
        [
            (bank or own, sheets["bank_name"].get(bank) or name or own, date, why or reason(bank))
            for bank, own, name, date, why in rows
        ],
        columns=["bank_id", "bank_name", "failed_in", "reason"],
        dtype=str,
    )
    size = sheets["total_assets"].reindex(failures["bank"]).fillna(-1).to_numpy()
    return table.iloc[np.argsort(-size, kind="stable")].reset_index(drop=True)


def _doubted_matches(panel: Panel, found: System, within: pd.DataFrame) -> Iterable[str]:
    """Two registers can use one number for different banks. It shows where the names have nothing in common."""
    names = {bank: name for bank, name in zip(found.sample.ids, found.sample.names, strict=True) if name != bank}
    pairs = [(own, names[bank]) for bank, own in zip(within["bank"], within["bank_name"], strict=True) if bank in names]
    pairs = [(own, name) for own, name in pairs if own]
    differ = [
        (own, name)
        for own, name in pairs
        if words(own) != words(name) and not (set(words(own)) & set(words(name))) - _COMMON_WORDS
    ]
    if 2 * len(differ) > len(pairs):
        own, name = differ[0]
        yield (
            f"The list and {panel.source.name} may number their banks differently: most names do not agree, such as "
            f"{quote(own)} and {quote(name)}."
        )


def _no_match(panel: Panel, failures: pd.DataFrame, ambiguous: bool) -> InputError:
    theirs = failures["bank_id"].where(failures["bank_id"] != "", failures["bank_name"])
    examples = [listing(map(quote, ids.drop_duplicates().head(2))) for ids in (theirs, panel.sheets["bank_id"])]
    what = "any one bank" if ambiguous else "a bank"
    return InputError(
        f"Nothing on the list of failures matches {what} of {panel.source.name}. The list has {examples[0]}, and the "
        f"data has ids such as {examples[1]}. Use the data's ids in the list."
    )


def _no_failure(
    panel: Panel, found: System, listed: pd.DataFrame, others: pd.DataFrame, horizon: int
) -> NoFailureError:
    said = (
        f"None of the {count(len(found.sample.ids), 'bank')} in the sample failed in {window(found.quarter, horizon)}."
    )
    better = _fullest_quarter(panel, found, listed, horizon)
    if len(others):
        reasons = listing((f"{n:,} ({reason})" for reason, n in others["reason"].value_counts().items()), 3)
        said += f" Failures outside the sample in that time: {reasons}."
    else:
        dates = listed.loc[listed["bank"] != "", "date"]
        span = " to ".join(dict.fromkeys(map(quarter_name, (dates.min(), dates.max()))))
        said += f" The list's failures among the data's banks date from {span}."
    quarter = f"another quarter, such as {quarter_name(better)}" if better else "another quarter"
    error = NoFailureError(f"{said} Choose a larger sample, a longer horizon or {quarter}.")
    error.better = better
    return error


def _fullest_quarter(panel: Panel, found: System, listed: pd.DataFrame, horizon: int) -> str:
    """The quarter whose sample has the most failures within the horizon, or "" if none has any."""
    scenario, numbers = found.scenario, listed["date"].map(quarter_number).to_numpy()
    banks, failures = listed["bank"].to_numpy(), {}
    for quarter in panel.quarters:
        after = numbers - quarter_number(quarter)
        failing = set(banks[(after > 0) & (after <= horizon)])
        failures[quarter] = len(
            failing & {*panel.sample_ids(quarter, scenario.top, scenario.top_at, scenario.interbank)}
        )
    return max(failures, key=failures.__getitem__) if any(failures.values()) else ""
