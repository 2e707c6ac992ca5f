"""Whether a panel has what a scenario names."""

import difflib
from collections.abc import Iterable

from contagion.analysis.channels import channels_on
from contagion.analysis.scenario import Scenario
from contagion.analysis.settings.availability import has_bonds
from contagion.analysis.settings.failing import by_id
from contagion.data.panel import Panel
from contagion.data.schema import FOR_SALE, LOSS_PREFIX, NAMED_CLASSES, TO_MATURITY
from contagion.errors import InputError


def check(panel: Panel, scenario: Scenario) -> None:
    """Refuse a scenario that names a class, column, bank, counterparty or country that the panel lacks."""
    channels = channels_on(panel, scenario).values()
    named = [*(name for name, _ in scenario.fall), *(name for each in channels for name in each.classes(scenario))]
    if scenario.asset_class not in NAMED_CLASSES:  # a usual class that the data lacks is a gap, and no mistake
        named.insert(0, scenario.asset_class)
    unknown = [name for name in named if name not in panel.asset_classes]
    if unknown:
        classes = ", ".join(panel.asset_classes)
        raise InputError(f"There is no asset class {unknown[0]!r}. {panel.source.name} has: {classes}.")
    if scenario.losses and scenario.losses not in panel.loss_names:
        held = f"It has: {', '.join(panel.loss_names)}." if panel.loss_names else "Add one, or a file that has it."
        raise InputError(
            f"There are no losses by bank called {scenario.losses!r}: {panel.source.name} has no column "
            f"{LOSS_PREFIX}{scenario.losses}. {held}"
        )
    if scenario.hurdle is not None and (lacking := [name for name in ("cet1", "rwa") if not panel.has(name)]):
        raise InputError(
            f"A hurdle needs the columns cet1 and rwa, and {panel.source.name} has no {' and no '.join(lacking)}. "
            "Add them, or a file that has them, or leave the hurdle out."
        )
    if scenario.rate_rise is not None and not has_bonds(panel):
        raise InputError(
            f"A rise in rates needs the column {FOR_SALE} or {TO_MATURITY}, and {panel.source.name} has neither. "
            "Add them, or a file that has them, or leave the rise in rates out."
        )
    for each in channels:
        each.check(panel, scenario)
    panel.pair(scenario.interbank)
    check_banks(panel, scenario.only_banks)
    by_id(panel, scenario)
    if scenario.only_countries:
        codes = sorted(set(panel.sheets["country"].unique()) - {""})
        for country in scenario.only_countries:
            if country.casefold() not in {code.casefold() for code in codes}:
                held = f"It has: {', '.join(codes[:40])}." if codes else "It has no country column."
                raise InputError(f"There is no country {country!r} in {panel.source.name}. {held}")


def check_banks(panel: Panel, ids: Iterable[str]) -> None:
    """Refuse an id that the panel does not have, and offer the nearest, by id or by name, the largest first."""
    if not (wanted := list(ids)):
        return
    held = set(panel.sheets["bank_id"].unique())
    for bank in wanted:
        if bank not in held:
            latest = panel.sheets.drop_duplicates("bank_id", keep="last").sort_values("total_assets", ascending=False)
            names = dict(zip(latest["bank_id"], latest["bank_name"], strict=True))
            spellings = {text.casefold(): key for key, name in names.items() for text in (name, key)}
            typed = bank.casefold()[:100]
            near = [text for text in spellings if typed in text] or difflib.get_close_matches(typed, spellings)
            offers = ", ".join(
                f"{key} ({names[key]})" for key in list(dict.fromkeys(map(spellings.__getitem__, near)))[:3]
            )
            hint = f"Did you mean {offers}?" if offers else "Give a value of its bank_id column."
            raise InputError(f"There is no bank with the id {bank!r} in {panel.source.name}. {hint}")
