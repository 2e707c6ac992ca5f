"""Which rows are totals and no banks. The evidence of all the tables and periods is weighed together."""

import re
from collections import Counter
from collections.abc import Sequence

import numpy as np
import pandas as pd

from contagion.data.reading.findings import listing, quote
from contagion.data.reading.merging.keyed import KeyedTable
from contagion.data.reading.merging.periods import UNDATED
from contagion.data.reading.merging.sums import CERTAIN, Index, find_sums
from contagion.data.reading.options import TOTALS
from contagion.data.reading.shapes.body import NEAR_TOTAL
from contagion.data.reading.table import Flags

_COLLECTIVE = re.compile(
    rf"{NEAR_TOTAL.pattern}|\b(all|every|system|sector|industry|banks|lenders|institutions)\b", re.IGNORECASE
)
_DOUBTFUL = re.compile(
    rf"{NEAR_TOTAL.pattern}|^(of which|davon|dont|banking system|all banks)\b|\b(banking sector|totaal|totalt|razem|"
    r"ogółem|celkem|összesen|toplam|yhteensä|итого|всего|усього|durchschnitt|moyenne|promedio)\b|^s[iy]st[eè]m[ae]?$",
    re.IGNORECASE,
)
_NETTED = 0.1  # a system's row may be this far from the sum of its banks, whose claims on each other it leaves out
_ROUNDED = 1e-4  # of a total, what the rounding of its parts may leave
_MOST_ORDINARY = 8  # totals in a row that may look like banks without further proof
_PROOF = 3  # amounts in which more must be sums
_SUMMED = "its figures are the sums of other rows"
_UNSURE = "it may be a total, though it is not the sum of other rows in every amount"

_Key = tuple[str, int]


def drop_totals(tables: Sequence[KeyedTable], choice: str) -> None:
    """Take out each table's totals, and mark as `doubted` what may be one. `choice` settles both."""
    if choice == "keep":
        return
    found = [_sums(keyed) for keyed in tables]
    certain, doubted = _verdicts(tables, found) if any(found) else (set(), set())
    many = _many_ordinary(tables, found, certain)
    if choice != "skip":
        doubted |= (unproved := _unproved(tables, found, many))
        certain -= unproved
    else:
        certain |= doubted
    for keyed, sums in zip(tables, found, strict=True):
        totals = _among(keyed, certain, sums)
        by_name, suspects = _by_assets(keyed, totals)
        by_name |= _unnamed_sums(keyed, keyed.kept & ~totals)
        suspects &= ~by_name
        _say(keyed, totals, f"passed over as sums of other rows, unless {TOTALS.flag} keep is given")
        _say(keyed, by_name, "passed over as the total of the other banks")
        keyed.kept &= ~totals & ~by_name
        chance = _among(keyed, doubted, sums) & keyed.kept
        _say(keyed, chance, f"kept as banks, though they add up to other rows, unless {TOTALS.flag} skip is given")
        _say(keyed, suspects & ~chance, "read as a bank, and to be deleted if it is a total")
        for flags, reason in ((suspects, _UNSURE), (chance, _SUMMED)):
            # Many that add up by chance would bury the other suspects.
            keyed.doubted |= dict.fromkeys(np.flatnonzero(flags)[: 1 if many else None].tolist(), reason)
        if totals.any() or chance.any():
            prompt = f"{quote(keyed.label(int((totals | chance).argmax())))} is the sum of other rows. Is it skipped?"
            keyed.table.findings.ask(TOTALS.key, prompt, TOTALS.choices, optional=not chance.any() and not many)


def _periods(keyed: KeyedTable) -> Index:
    """A row without a date goes with the one above."""
    dated = keyed.days.ordinals != UNDATED
    above = np.maximum.accumulate(np.where(dated, np.arange(len(dated)), dated.argmax()))
    return pd.factorize(keyed.days.ordinals[above])[0]


def _named(keyed: KeyedTable, pattern: re.Pattern[str]) -> Flags:
    codes, distinct = pd.factorize(np.where(keyed.names.astype(bool), keyed.names, keyed.ids))
    named: Flags = np.array([bool(pattern.search(text)) for text in distinct], dtype=bool)[codes]
    return named


def _collective(keyed: KeyedTable) -> Flags:
    """The rows with a name such as "All banks", or without the id, the name or the date that the others have."""
    unnamed, undated = ~keyed.has_id & ~keyed.names.astype(bool), keyed.days.ordinals == UNDATED
    return _named(keyed, _COLLECTIVE) | keyed.unlike(~keyed.has_id) | keyed.unlike(unnamed) | keyed.unlike(undated)


def _unnamed_sums(keyed: KeyedTable, kept: Flags) -> Flags:
    """A row that names no bank and has the sum of all the others in some column. Beside it may stand rates."""
    unnamed, periods = kept & ~keyed.has_id & ~keyed.names.astype(bool), _periods(keyed)
    sums: Flags = np.zeros_like(kept)
    for name in keyed.money if unnamed.any() else ():
        own = np.where(kept, np.nan_to_num(keyed.values[name]), 0)
        whole, count = np.bincount(periods, own)[periods], np.bincount(periods, own != 0)[periods]
        sums |= (own > 0) & (count > 3) & (np.abs(whole - 2 * own) <= _ROUNDED * own)
    sums &= unnamed
    return sums


def _sums(keyed: KeyedTable) -> dict[int, float]:
    entries = np.flatnonzero(keyed.kept)
    if not keyed.money or not len(entries):
        return {}
    values = np.array([keyed.values[name][entries] for name in keyed.money]).T
    named, countries = _collective(keyed), pd.factorize(keyed.countries)[0]
    found = find_sums(values, _periods(keyed)[entries], named[entries], countries[entries])
    return {int(entries[row]): evidence for row, evidence in found.items()}


def _verdicts(tables: Sequence[KeyedTable], found: Sequence[dict[int, float]]) -> tuple[set[_Key], set[_Key]]:
    """The banks and days that are totals, and those that are sums in every table, but perhaps by chance."""
    evidence: dict[str, dict[int, list[float]]] = {}
    for keyed, sums in zip(tables, found, strict=True):
        for entry, weight in sums.items():
            evidence.setdefault(keyed.ids[entry], {}).setdefault(int(keyed.days.ordinals[entry]), []).append(weight)
    unlike: dict[str, set[int]] = {}
    for keyed, sums in zip(tables, found, strict=True):
        held = keyed.kept & np.any([np.nan_to_num(keyed.values[name]) != 0 for name in keyed.money], axis=0)
        for entry in np.flatnonzero(held & pd.Series(keyed.ids, dtype=object).isin(evidence).to_numpy()).tolist():
            if entry not in sums:
                unlike.setdefault(keyed.ids[entry], set()).add(int(keyed.days.ordinals[entry]))
    certain, doubted = set(), set()
    for bank, by_day in evidence.items():
        # Figures that repeat from one period to the next are no further evidence.
        always = bank not in unlike and sum({sum(weights) for weights in by_day.values()}) >= CERTAIN
        for day, weights in by_day.items():
            if always or sum(weights) >= CERTAIN:
                certain.add((bank, day))
            elif day not in unlike.get(bank, ()):
                doubted.add((bank, day))
    return certain, doubted


def _many_ordinary(tables: Sequence[KeyedTable], found: Sequence[dict[int, float]], certain: set[_Key]) -> set[_Key]:
    """The totals that look like any bank, where a table has many of them in a row."""
    many: set[_Key] = set()
    for keyed, sums in zip(tables, found, strict=True):
        if len(sums) > _MOST_ORDINARY:
            ordinary = _among(keyed, certain, sums) & ~_collective(keyed)
            runs = np.cumsum(~ordinary | (np.diff(_periods(keyed), prepend=-1) != 0))
            entries = np.flatnonzero(ordinary & (np.bincount(runs, ordinary)[runs] > _MOST_ORDINARY))
            many |= {(keyed.ids[entry], int(keyed.days.ordinals[entry])) for entry in entries}
    return many


def _unproved(tables: Sequence[KeyedTable], found: Sequence[dict[int, float]], keys: set[_Key]) -> set[_Key]:
    """Many small banks add up to almost any figure. So those must be sums in several amounts, and in every table.

    Nor can half of a table be totals.
    """
    amounts, against = Counter[_Key](), set[_Key]()
    for keyed, sums in zip(tables, found, strict=True) if keys else ():
        entries, money = np.flatnonzero(_among(keyed, keys, {})).tolist(), keyed.money
        outnumber = 2 * len(entries) >= np.count_nonzero(keyed.kept)
        for entry in entries:
            key = (keyed.ids[entry], int(keyed.days.ordinals[entry]))
            if entry in sums and not outnumber:
                amounts[key] += len(money)
            elif any(abs(keyed.values[name][entry]) > 0 for name in money):
                against.add(key)
    return {key for key in keys if amounts[key] < _PROOF or key in against}


def _among(keyed: KeyedTable, keys: set[_Key], sums: dict[int, float]) -> Flags:
    """The entries with these keys, but for a bank that shares its name with its group's total."""
    summed = {(keyed.ids[entry], int(keyed.days.ordinals[entry])) for entry in sums}
    among = np.zeros(len(keyed.ids), dtype=bool)
    if keys:
        for entry in np.flatnonzero(pd.Series(keyed.ids, dtype=object).isin({bank for bank, _ in keys}).to_numpy()):
            key = (keyed.ids[entry], int(keyed.days.ordinals[entry]))
            among[entry] = key in keys and (entry in sums or key not in summed)
    return among & keyed.kept


def _by_assets(keyed: KeyedTable, gone: Flags) -> tuple[Flags, Flags]:
    """A row such as "EU total" whose assets are the sum of the others', and any row that is only one of the two."""
    kept = keyed.kept & ~gone
    size = next((keyed.values[name] for name in ("total_assets", "external_assets") if name in keyed.values), None)
    named = _named(keyed, _DOUBTFUL) & kept
    if size is None:
        return np.zeros_like(named), named
    periods, held = _periods(keyed), kept & ~np.isnan(size)
    whole, others = np.bincount(periods, np.where(held, size, 0))[periods], np.bincount(periods, held)[periods] - 1
    sums = held & (size > 0) & (np.abs(whole - 2 * size) <= _ROUNDED * size)
    totals = named & sums & (others > 1)
    return totals, (named & ~totals) | (~named & (sums | _always_near(keyed, periods, held)) & (others > 4))


def _always_near(keyed: KeyedTable, periods: Index, held: Flags) -> Flags:
    """A row that comes last in every period, with about the sum of the others' assets and of their equity."""
    if not {"total_assets", "equity"} <= keyed.values.keys():
        return np.zeros_like(held)
    near = held & ~pd.Series(periods).duplicated(keep="last").to_numpy()
    for name in ("total_assets", "equity"):
        own = np.nan_to_num(keyed.values[name]) * held
        near &= (own > 0) & (np.abs(np.bincount(periods, own)[periods] - 2 * own) <= _NETTED * own)
    always: Flags = near & (near.sum() == len(np.unique(periods[held]))) & (len(set(keyed.ids[near])) == 1)
    return always


def _say(keyed: KeyedTable, entries: Flags, verdict: str) -> None:
    firsts = {keyed.label(entry): entry for entry in np.flatnonzero(entries)[::-1].tolist()}
    if firsts:
        shown = [
            f"{quote(text)} (row {keyed.table.number(e)})" for text, e in sorted(firsts.items(), key=lambda x: x[1])
        ]
        keyed.table.findings.notice(f"{verdict}: {listing(shown)}.")
