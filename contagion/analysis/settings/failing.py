"""Who is meant by the names that `--fail` gives: banks, and counterparties outside the sample."""

import difflib
from collections import defaultdict
from dataclasses import replace
from typing import TYPE_CHECKING

from contagion.analysis.wording import listing
from contagion.data.claims import is_outside, with_details
from contagion.data.panel import Panel
from contagion.data.short_names import short_name
from contagion.errors import InputError

if TYPE_CHECKING:
    from contagion.analysis.scenario import Scenario

_OFFERED = 3


def who_can_fail(panel: Panel) -> dict[str, str]:
    """Latest names by id: the outside counterparties, most lent to first, and then the banks, largest first."""
    names = {}
    if panel.exposures is not None and (outside := is_outside(panel.exposures)).any():
        by_id = with_details(panel.exposures[outside]).groupby("borrower")
        parties = by_id.agg(name=("borrower_name", "last"), lent=("amount", "sum")).sort_values("lent", ascending=False)
        names = {str(key): name or str(key) for key, name in parties["name"].items()}
    latest = panel.sheets.drop_duplicates("bank_id", keep="last").sort_values("total_assets", ascending=False)
    return names | dict(zip(latest["bank_id"], latest["bank_name"], strict=True))


def failing_names(panel: Panel, scenario: "Scenario") -> list[str]:
    """Those that the scenario makes fail, as a sentence would name them."""
    names = who_can_fail(panel) if scenario.fail else {}
    return [short_name(names[key]) for key in by_id(panel, scenario).fail]


def by_id(panel: Panel, scenario: "Scenario") -> "Scenario":
    """`scenario` with an id for each name in `fail`. A name that is nowhere, or is shared, raises an `InputError`."""
    if not scenario.fail:
        return scenario
    names = who_can_fail(panel)
    if names.keys() >= set(scenario.fail):
        return scenario
    spellings = defaultdict(list)
    for key, name in names.items():
        for text in {_plain(key), _plain(name), _plain(short_name(name))}:
            spellings[text].append(key)
    ids = (given if given in names else _only_match(panel, given, spellings, names) for given in scenario.fail)
    return replace(scenario, fail=tuple(ids))


def _plain(text: str) -> str:
    return " ".join(text.casefold().split())


def _only_match(panel: Panel, given: str, spellings: dict[str, list[str]], names: dict[str, str]) -> str:
    def offers(keys: list[str]) -> list[str]:
        return [key if names[key] == key else f"{key} ({names[key]})" for key in dict.fromkeys(keys)]

    typed = _plain(given)
    if len(matches := spellings.get(typed, [])) == 1:
        return matches[0]
    if matches:
        raise InputError(f"--fail {given!r} could mean {listing(offers(matches))}. Give the id of one.")
    near = [text for text in spellings if typed in text] or difflib.get_close_matches(typed[:100], spellings)
    if offered := offers([key for text in near for key in spellings[text]])[:_OFFERED]:
        hint = f"Did you mean {' or '.join(offered)}?"
    elif panel.exposures is None:
        hint = "Give a bank's id or name. Other counterparties come from a file of exposures."
    else:
        hint = "Give a bank's id or name, or that of a borrower in the exposures."
    raise InputError(f"--fail {given!r} names no bank or counterparty in {panel.source.name}. {hint}")
