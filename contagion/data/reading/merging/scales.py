"""The unit of every figure, and all of them in one. Scales are converted; currencies never are."""

import re
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from contagion.data.reading.cells import distinct_texts
from contagion.data.reading.findings import Findings, listing, quote
from contagion.data.reading.headers import header
from contagion.data.reading.options import UNIT
from contagion.data.reading.shapes.body import Body
from contagion.data.reading.table import Flags, NamedColumns
from contagion.data.reading.units import (
    NO_UNIT,
    ONES,
    POWERS,
    Unit,
    combined,
    distinct_currencies,
    unit_mentioned,
    unit_stated,
)
from contagion.data.sample import Floats

_MOST_UNITS = 100
_PLAIN_SCALES = ONES, "thousands", "millions", "billions"


@dataclass(frozen=True, eq=False)
class UnitGroup:
    """The `entries` of one column of `values` that are in one `unit`, with the `evidence` for it.

    Its `source` is "cells", headers included, or "title", or "given" for want of both, or "scope" for a unit that is
    given for this table by name.
    """

    values: Floats
    entries: Flags
    unit: Unit
    evidence: str
    file: str
    source: str = "cells"


def read_units(
    table: NamedColumns, figures: Mapping[str, Floats], body: Body, default: str = "", optional: Collection[str] = ()
) -> list[UnitGroup]:
    """From the unit and currency columns and the headers, and for what these leave open from a title or `default`.

    The `optional` columns follow the others, and one that cannot is emptied.
    """
    sure = {name: values for name, values in figures.items() if name not in optional}
    groups = _groups(table, sure, body, default) if sure else []
    whole = combined(group.unit for group in groups)
    currency = next((group.unit.currency for group in groups if group.unit.currency), "")
    for name in (name for name in optional if name in figures):
        own = _groups(
            replace(table, findings=(apart := Findings(table.findings.file))), {name: figures[name]}, body, default
        )
        unscaled = whole is None and not all(group.unit.scale for group in own)
        if apart.problems or unscaled or any(combined([Unit(currency), Unit(p.unit.currency)]) is None for p in own):
            table.findings.notice(
                f"{name} was not read, because its unit cannot be brought to that of the other amounts."
            )
            figures[name][:] = np.nan
        elif whole is None or whole.scale:
            groups += [group if group.unit.scale or not whole else replace(group, unit=whole) for group in own]
    return groups


def _groups(table: NamedColumns, figures: Mapping[str, Floats], body: Body, default: str) -> list[UnitGroup]:
    names = [name for name in ("unit", "currency") if name in table]
    if "scale" in table and _gives_scales(table, figures, body):
        names.append("scale")
    by_row, groups = _row_units(table, names, np.any([~np.isnan(values) for values in figures.values()], axis=0)), []
    for name, values in figures.items():
        places, by_column = table.places[name], dict[tuple[Unit, ...], list[int]]()
        for block, place in enumerate(places.tolist()):
            if place >= 0:
                pair = (header(table.headers[place]).unit, body.units.get(place, Unit()))
                by_column.setdefault(pair, []).append(block)
        for units, blocks in by_column.items():
            within = np.isin(table.blocks, blocks) if len(places) > 1 else np.ones(len(table), dtype=bool)
            said = {unit: f"{quote(unit)} (column {quote(table.headers[places[blocks[0]]])})" for unit in units}
            for entries, unit, currency, cited in by_row:
                evidence = [*cited, *(text for each, text in said.items() if any(each))]
                if (agreed := combined((unit, currency, *units))) is None:
                    _refuse(evidence, table.findings)
                elif any(each.currency for each in (unit, *units)) and not agreed.scale:
                    agreed = agreed._replace(scale=ONES)
                groups.append(
                    UnitGroup(values, entries & within, agreed or Unit(), listing(evidence), table.findings.file)
                )
    return _completed(groups, body, default, table.findings)


def in_one_unit(groups: Sequence[UnitGroup], findings: Findings, wanted: Unit = NO_UNIT, *, asks: bool = False) -> Unit:
    """Convert the figures, in place, to the scale `wanted`, or else to the one that most of them are in.

    If it `asks`, a notice names a table that takes the scale `wanted` for want of its own.
    """
    counts = Counter[Unit]()
    for group in groups:
        counts[group.unit] += int(np.count_nonzero(group.entries & ~np.isnan(group.values)))
    held = +counts or counts
    examples = {group.unit: group for group in reversed(groups) if group.unit in held}
    several = len({group.file for group in groups}) > 1
    evidence = {
        unit: f"{p.evidence or 'some that state none'}{f' in {p.file}' if several else ''}"
        for unit, p in reversed(examples.items())
    }
    currencies, scales = ({getattr(unit, part) for unit in (*held, wanted)} - {""} for part in Unit._fields)
    currencies = distinct_currencies(currencies)
    if len(currencies) > 1 or (len(scales) > 1 and (scales - POWERS.keys() or not all(unit.scale for unit in held))):
        _refuse([*evidence.values(), *([f"{quote(wanted)} (the balance sheets)"] if any(wanted) else [])], findings)
        return wanted
    by_scale = {scale: sum(count for unit, count in held.items() if unit.scale == scale) for scale in scales}
    common = max(scales, key=lambda scale: (by_scale[scale], POWERS.get(scale, 0)), default="")
    target = Unit("".join(currencies), wanted.scale or common)
    if len(scales) > 1:
        for group in groups:
            if group.unit in held:
                rescale(group.values, group.entries, POWERS[group.unit.scale] - POWERS[target.scale])
        others = [text for unit, text in evidence.items() if unit.scale != target.scale]
        findings.notice(f"converted to {str(target) or 'single units'}: the amounts in {listing(others)}.")
    elif target.scale and (bare := [*dict.fromkeys(p.file for p in groups if not p.unit.scale)]) and (several or asks):
        findings.notice(
            f"no scale is stated in {listing(bare)}, so {target} was taken from the other tables. "
            f"If it has another, give {UNIT.flag}."
        )
    return target


def overruled(groups: Sequence[UnitGroup], given: str, findings: Findings) -> list[UnitGroup]:
    """`groups` in the unit `given`, whatever they state, with their figures as they are.

    One name cannot fit two currencies, nor cells or headers that differ in scale: those stay, to be converted.
    """
    unit, stated = unit_stated(given), [group for group in groups if any(group.unit)]
    if len(distinct_currencies({group.unit.currency for group in stated} - {""})) > 1:
        return list(groups)
    if len({group.unit.scale for group in stated if group.source == "cells"} - {""}) > 1:
        unit = Unit(unit.currency)
    if others := [*dict.fromkeys(group.evidence for group in stated if combined([group.unit, unit]) is None)]:
        findings.notice(f"amounts are taken to be in {unit}, as given, and not in {listing(others, 3)}.")

    def relabelled(own: Unit) -> Unit:
        return combined([own, unit]) or Unit(unit.currency or own.currency, unit.scale or own.scale)

    return [replace(group, unit=relabelled(group.unit)) for group in groups]


def rescale(values: Floats, entries: Flags, power: int) -> None:
    # Dividing by a power of ten is exact where multiplying by its inverse is not.
    values[entries] = values[entries] * 10.0**power if power > 0 else values[entries] / 10.0**-power


def _gives_scales(table: NamedColumns, amounts: Collection[str], body: Body) -> bool:
    """A column of scales may mean something else, and gives way to a scale in a title or a header."""
    stated = [*map(unit_mentioned, body.remarks), *body.units.values()]
    stated += [header(table.headers[place]).unit for name in amounts for place in table.places[name] if place >= 0]
    heading, texts = table.headers[table.places["scale"].max()], set(distinct_texts(table["scale"])[1]) - {""}
    # Small numbers are powers of ten only where a statistical office's header says so.
    doubtful = all(text.isdigit() and len(text) < 4 for text in texts) and "unit" not in heading.lower()
    if any(unit and unit.scale for unit in stated) or doubtful or not all(map(_scale, texts)):
        table.findings.notice(f"{quote(heading)} was not used as the scale of the amounts.")
        return False
    return True


def _row_units(table: NamedColumns, names: Sequence[str], held: Flags) -> list[tuple[Flags, Unit, Unit, list[str]]]:
    """The entries that are alike in the columns `names`, their unit, their currency with any scale, and those cells."""
    columns, codes = {name: distinct_texts(table[name]) for name in names}, np.zeros(len(table), dtype=np.intp)
    # Beside "millones", "mil" is a thousand.
    iberian = "unit" in columns and any(re.search("millones|milh", text.lower()) for text in columns["unit"][1])
    for each, distinct in columns.values():
        codes = codes * len(distinct) + each
    found = []
    for code in pd.unique(codes[held] if held.any() else codes)[:_MOST_UNITS]:
        entry = int((entries := codes == code).argmax())
        cells = {name: distinct[each[entry]] for name, (each, distinct) in columns.items()}
        stated = re.sub(r"(?i)\bmil$", "thousands", cells["unit"]) if iberian else cells.get("unit", "")
        unit, currency = unit_stated(stated), unit_stated(cells.get("currency", ""))
        currency = currency._replace(scale=_scale(cells.get("scale", "")) or currency.scale)
        found.append((entries, unit, currency, [table.cite(name, entry) for name in names if cells[name]]))
    return found


def _scale(text: str) -> str:
    """The scale in a cell such as "millions", "1000000" or, as statistical offices write it, the power "6"; or ""."""
    if text.isdigit():
        return next((name for name in _PLAIN_SCALES if text in (str(POWERS[name]), str(10 ** POWERS[name]))), "")
    scale = unit_stated(text).scale.lower()
    return scale if scale in POWERS else ""


def _completed(groups: list[UnitGroup], body: Body, default: str, findings: Findings) -> list[UnitGroup]:
    """A title speaks for a table that states no scale. Otherwise what states none takes the one that is stated."""
    stated = {group.unit for group in groups} - {Unit()}
    scales = {unit.scale for unit in stated} - {""}
    titles = {unit: quote(text) for text in body.remarks if (unit := unit_mentioned(text))} if scales <= {ONES} else {}
    own = combined(Unit(unit.currency) for unit in stated) or Unit()
    if (titled := combined([own, *titles])) is None and not stated and not default:
        named = listing([*titles.values()])
        findings.problem(f"its titles give different units: {named}. Say which holds with {UNIT.flag}.")
        findings.ask(UNIT.key, f"In which unit are the amounts of {findings.file}?", map(str, titles))
    elif titled is None and stated:
        findings.notice(f"the unit in {listing([*titles.values()])} was not used: the table itself states {own}.")
    elif titled and titles:
        titled = (default and combined([titled, unit_stated(default)])) or titled
        findings.notice(f"amounts are taken to be in {titled}, from {listing([*titles.values()])}.")
        return [replace(group, unit=titled, evidence=listing([*titles.values()]), source="title") for group in groups]
    if default and scales <= {ONES} and (given := combined([own, unit_stated(default)])):
        given = given._replace(scale=given.scale or ONES)
        return [replace(group, unit=given, evidence=f"{quote(default)} (as given)", source="given") for group in groups]
    if len(scales) == 1 and (whole := combined(stated)):
        example = next(group.evidence for group in groups if group.unit.scale)
        return [replace(group, unit=whole, evidence=group.evidence or example) for group in groups]
    return groups


def _refuse(evidence: Sequence[str], findings: Findings) -> None:
    findings.problem(f"its amounts are in different units: {listing(evidence)}. Convert all to one.")
