"""The unit that the user gives, and the tables whose scale can only be guessed, with all the tables in view."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from contagion.data.reading.findings import Findings, listing, quote
from contagion.data.reading.merging.keyed import KeyedTable
from contagion.data.reading.merging.scales import overruled
from contagion.data.reading.options import UNIT, Answers, split_scope
from contagion.data.reading.previews import scope_of
from contagion.data.reading.stated import answer_for
from contagion.data.reading.units import POWERS, Unit, unit_stated

_SAME_ITEM = 30  # times. Growth explains less than this between two tables, and a change of scale more
_SMALLEST_ITEM = 3e-4  # of the balance sheet, for a table's largest column
_LARGEST_ITEM = 3.0  # times total assets
_OFFERED = ("units", "thousands", "millions", "billions")
_MOST_OFFERED = 6  # tables

_Sizes = Mapping[str, "pd.Series[float]"]


def with_given_unit(tables: Sequence[KeyedTable], answers: Answers, findings: Findings) -> Answers:
    """Let `--unit` win over what the tables state, and give the answers by which a recipe would do the same.

    Where some tables state no scale it is theirs, and the others keep their own.
    """
    given = answer_for(answers, UNIT, ())
    groups = [group for keyed in tables for group in keyed.units if group.source != "scope"]
    if not given or not answers.unit_wins:
        return answers
    if any(group.source == "given" for group in groups):
        if own := {g.file: g.unit for g in groups if g.unit.scale != unit_stated(given).scale and g.source != "given"}:
            kept = listing([f"{file} ({unit})" for file, unit in own.items()], 3)
            findings.notice(f"{quote(given)} is the unit of the tables that state none. These keep their own: {kept}.")
        return answers
    changed = dict(zip(groups, overruled(groups, given, findings), strict=True))
    if all(old.unit == new.unit for old, new in changed.items()):
        return answers
    for keyed in tables:
        keyed.units = [changed.get(group, group) for group in keyed.units]
    scoped = [text for text in answers.several(UNIT) if split_scope(text)[0]]
    return replace(answers, options={**answers.options, UNIT.key: (f"*:{given}", *scoped)})


def ask_for_scales(tables: Sequence[KeyedTable], unit: Unit, onto: pd.DataFrame | None, findings: Findings) -> None:
    """Ask for the scale of a table that states none beside one that does, or that states one unclearly.

    It takes the others' meanwhile, unless its figures say that it cannot be that. `onto` are the rows in `unit` to
    which the tables are added.
    """
    tables = [keyed for keyed in tables if keyed.units]
    groups = [group for keyed in tables for group in keyed.units]
    stating = [keyed for keyed in tables if all(group.unit.scale in POWERS for group in keyed.units)]
    unscaled = [keyed for keyed in tables if not any(group.unit.scale for group in keyed.units)]
    scales = {group.unit.scale for keyed in stating for group in keyed.units} | ({unit.scale} - {""})
    unclear = [keyed for keyed in tables if keyed.unclear_scale]
    doubted = list(dict.fromkeys([*unclear, *(unscaled if scales else ())]))
    if not doubted:
        _ask_for_small_tables(tables, unit, onto, findings)
        return
    known = [_sizes(keyed) for keyed in stating[:_MOST_OFFERED]] + ([] if onto is None else [_panel_sizes(onto)])
    if not scales:  # the first sets the scale for those that say it in other words
        known, unscaled = [_sizes(doubted[0])], [k for k in unscaled if k.unclear_scale != doubted[0].unclear_scale]
    # Among different scales there is none to take.
    misfits = [k for k in unscaled if len(scales) > 1 or (known and not any(_fits(_sizes(k), each) for each in known))]
    first, currency = (
        (misfits or doubted)[0],
        next(filter(None, (each.unit.currency for each in groups)), unit.currency),
    )
    apart = bool(misfits) and (len(misfits) < len(unscaled) or not scales)
    scopes = (
        [scope_of(keyed.sheet.source.stated.names, dated=True) for keyed in doubted[:_MOST_OFFERED]] if apart else [""]
    )
    example = quote(
        f"{scope_of(first.sheet.source.stated.names, dated=True) if apart else ''}{currency} millions".strip()
    )
    for keyed in misfits:
        said = (
            f"the scale in {quote(keyed.unclear_scale)} is not clear" if keyed.unclear_scale else "it states no scale"
        )
        why = "the other tables state several" if len(scales) > 1 else "its figures do not fit that of the other tables"
        keyed.table.findings.problem(f"{said}, and {why}. Give its unit, such as {UNIT.flag} {example}.")
        keyed.units = []
    for keyed in (keyed for keyed in unclear if keyed not in misfits):
        keyed.table.findings.notice(f"the scale in {quote(keyed.unclear_scale)} is not clear. Say it with {UNIT.flag}.")
    choices = [f"{scope}{f'{currency} {scale}'.strip()}" for scope in scopes for scale in _OFFERED]
    findings.ask(UNIT.key, f"In which unit are the amounts of {first.table.findings.file}?", choices, several=apart)


def _ask_for_small_tables(
    tables: Sequence[KeyedTable], unit: Unit, onto: pd.DataFrame | None, findings: Findings
) -> None:
    """Tables of different items that state no scale share one. Ask where one's amounts are far too small for that."""
    kinds = [*{frozenset(keyed.money): keyed for keyed in tables}.values()]
    if len(kinds) + (onto is not None) < 2:
        return
    sizes = [_sizes(keyed) for keyed in kinds]
    largest = (
        _panel_sizes(onto)
        if onto is not None
        else max(sizes, key=lambda own: max(map(np.median, own.values()), default=0))
    )
    for keyed, own in zip(kinds, sizes, strict=True):
        shared = {unit.scale} if onto is not None else {group.unit.scale for each in tables for group in each.units}
        silent = all(group.source == "given" or not group.unit.scale for group in keyed.units)
        if silent and {keyed.units[0].unit.scale} == shared and not _fits(own, largest):
            scope, about = scope_of(keyed.sheet.source.stated.names, dated=True), keyed.table.findings
            choices = [scope + f"{keyed.units[0].unit.currency} {scale}".strip() for scale in _OFFERED]
            about.notice(
                "it states no scale, and its figures hardly fit that of the others. If it has another, give each "
                f"its own, such as {UNIT.flag} {quote(choices[-1])}."
            )
            findings.ask(UNIT.key, f"In which unit are the amounts of {about.file}?", choices, several=True)


def _sizes(keyed: KeyedTable) -> _Sizes:
    """Each bank's typical amount of each item."""
    figures = pd.DataFrame({name: keyed.values[name] for name in keyed.money}, index=pd.Index(keyed.ids, dtype=object))
    return _by_bank(figures[keyed.kept])


def _panel_sizes(rows: pd.DataFrame) -> _Sizes:
    return _by_bank(rows.set_index("bank_id").select_dtypes(float))


def _by_bank(figures: pd.DataFrame) -> _Sizes:
    typical = figures.abs().replace(0, np.nan).groupby(level=0).median()
    return {str(name): column.dropna() for name, column in typical.items() if column.notna().any()}


def _fits(own: _Sizes, others: _Sizes) -> bool:
    """Whether the amounts could be in one scale: by an item that both have, or else by the largest of each."""
    if not own or not others:
        return True
    largest, other = (max(sizes, key=lambda name: sizes[name].median()) for sizes in (own, others))
    if shared := [name for name in own if name in others]:
        return 1 / _SAME_ITEM < float(np.median([_ratio(own[name], others[name]) for name in shared])) < _SAME_ITEM
    least = 1 / _LARGEST_ITEM if largest == "total_assets" else _SMALLEST_ITEM
    most = _LARGEST_ITEM if other == "total_assets" else 1 / _SMALLEST_ITEM
    return least < _ratio(own[largest], others[other]) < most


def _ratio(own: "pd.Series[float]", others: "pd.Series[float]") -> float:
    """Bank by bank where the tables share some."""
    ratios = (own / others).dropna()
    return float(ratios.median() if len(ratios) else own.median() / others.median())
