"""What a result rests on, in words: the scenario, the data and the networks."""

from collections import defaultdict
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from contagion.analysis.cautions import bank_name
from contagion.analysis.scenario import Scenario
from contagion.analysis.settings.failing import failing_names
from contagion.analysis.system import system_in, system_or_gap
from contagion.analysis.wording import class_name, count, listing, percent, quarter_name, rate
from contagion.data.panel import Panel
from contagion.data.short_names import short_names
from contagion.report.channel_descriptions import event_names
from contagion.report.drawing.chart import Axis
from contagion.report.text import joined, span, with_article

_WELL_PLACED = 0.95


def dataset_name(panel: Panel) -> str:
    source = panel.source
    return f"{source.name} (synthetic)" if source.synthetic and "synthetic" not in source.name.lower() else source.name


def credited(panel: Panel) -> str:
    """The dataset's name, with its publisher if it has one."""
    source = panel.source
    return f"{dataset_name(panel)} ({source.credit})" if source.credit and not source.synthetic else dataset_name(panel)


def distinct_names(ids: Iterable[str], names: Iterable[str]) -> dict[str, str]:
    """Short names by id. Banks that would share one are told apart by their full names, or else by their ids."""
    named = dict(zip(ids, names, strict=True))
    return dict(zip(named, short_names(list(named.values()), list(named)), strict=True))


def names_in(table: pd.DataFrame) -> dict[str, str]:
    return distinct_names(table["bank_id"], table["bank_name"])


def shocked_assets(panel: Panel, scenario: Scenario) -> str:
    """The assets that fall: "external assets", or "the derivatives of banks in DE and FR"."""
    assets, holders = class_name(scenario.asset_class), _holders(panel, scenario)
    return f"the {assets} of {' and of '.join(holders)}" if holders else assets


def shock_phrase(panel: Panel, scenario: Scenario) -> str:
    """All that starts the losses: `first_round_phrase`, with any channel that needs no failure to set it off."""
    if not (events := event_names(panel, scenario)):
        return first_round_phrase(panel, scenario)
    return f"{first_round_phrase(panel, scenario)} with {events}" if scenario.size else events


def is_shocked(panel: Panel, scenario: Scenario) -> bool:
    """Whether there is anything for `shock_phrase` to name."""
    return bool(scenario.size or event_names(panel, scenario))


def first_round_phrase(panel: Panel, scenario: Scenario) -> str:
    """The shock or the stress as the singular subject of a sentence: "a 1% fall in external assets"."""
    if not scenario.stressed:
        return f"{with_article(rate(scenario.shock))} fall in {shocked_assets(panel, scenario)}"
    name = stress_name(panel, scenario)
    return name if scenario.severity == 1 else f"{scenario.severity:g} times {name}"


def stress_name(panel: Panel, scenario: Scenario) -> str:
    """A stress at any severity: "the “adverse” scenario", or "a fall of 2% in total loans and 5% in securities"."""
    parts = [f"the “{scenario.losses.replace('_', ' ')}” scenario"] if scenario.losses else []
    if scenario.fall:
        parts.append(f"a fall of {listing(f'{rate(fall)} in {class_name(name)}' for name, fall in scenario.fall)}")
    if scenario.rate_rise is not None:
        parts.append(rise_name(scenario.rate_rise))
    holders = _holders(panel, scenario)
    losses = joined(" with ".join(parts), f"at {' and at '.join(holders)}" if holders and parts else "")
    if not scenario.fail:
        return losses
    failure = f"the failure of {listing(failing_names(panel, scenario), 3)}"
    return f"{losses} with {failure}" if losses else failure


def rise_name(rise: float) -> str:
    """Such as "a 2-point rise in interest rates"."""
    return f"{with_article(rate(rise)).removesuffix('%')}-point rise in interest rates"


def size_axis(panel: Panel, scenario: Scenario) -> Axis:
    """For `Scenario.size`. A severity is always written as a multiple of the stress."""
    if scenario.stressed:
        return Axis("Severity of the stress", "number", suffix="×")
    return Axis(f"Fall in {shocked_assets(panel, scenario)}")


def nothing_shocked(scenario: Scenario, row: Any) -> str:
    """Why a row of `run` has no first round, as a clause."""
    if not scenario.size:
        return "there is no shock"
    if scenario.stressed:
        return "it gives no bank a loss"
    return "no such assets are held" if row["class_coverage"] == 1 else "none are reported"


def _holders(panel: Panel, scenario: Scenario) -> list[str]:
    """A bank goes by its name in the quarter studied."""
    holders = []
    if len(scenario.only_banks) == 1:
        holders.append(bank_name(panel, scenario.only_banks[0], system_or_gap(panel, scenario).quarter))
    elif scenario.only_banks:
        holders.append(count(len(scenario.only_banks), "chosen bank"))
    if scenario.only_countries:
        holders.append(f"banks in {listing(scenario.only_countries)}")
    return holders


def comparable(panel: Panel, scenario: Scenario, history: pd.DataFrame) -> tuple[pd.DataFrame, str]:
    """The rows on the same side of every break in the data as the quarter studied, and a sentence on any others."""
    quarters = history["quarter"]
    breaks = [
        each
        for each in panel.breaks(scenario.interbank)
        if len(history) and quarters.min() < each.quarter <= quarters.max()
    ]
    if not breaks:
        return history, ""
    studied = scenario.quarter or quarters.max()
    together = history[np.all([(quarters < each.quarter) == (studied < each.quarter) for each in breaks], axis=0)]
    before, after = ([each.quarter for each in breaks if (each.quarter <= studied) == side] for side in (True, False))
    others = [f"before {quarter_name(max(before))}"] if before else []
    others += [f"from {quarter_name(min(after))} on"] if after else []
    were = "were" if all(each.known for each in breaks) else "may have been"
    return together, f"Figures {' and '.join(others)} {were} defined differently."


def data_source(panel: Panel) -> str:
    """The line under an exhibit that rests on no network."""
    return f"Source: {credited(panel)}."


def source_line(panel: Panel, table: pd.DataFrame, statistic: str = "median", with_fit: bool = True) -> str:
    """The line under a chart of `table`, which has the columns of `System.basis`."""
    solved = table[table["networks"] > 0]
    if solved.empty:
        return data_source(panel)
    fewest, most, networks = solved["banks"].min(), solved["banks"].max(), solved["networks"].max()
    banks = count(most, "bank") if fewest == most else f"{fewest:,} to {most:,} banks"
    if (drawn := solved[solved["reconstructed"]]).empty:
        given = "the known exposures" if solved["known"].all() else "exposures that were themselves drawn"
        basis, drawn = f"one network, from {given}", solved
    else:
        basis = f"{statistic} of {networks:,} networks" if networks > 1 else "one plausible network"
        if len(drawn) < len(solved):
            basis += " where the exposures are not known"
    density, held = drawn["achieved_density"].mean(), drawn["lending_in_network"].dropna()
    fit = [f"density {percent(density)}"] if with_fit and pd.notna(density) else []
    if with_fit and len(held):
        if (placed := drawn["volume_placed"].mean()) < _WELL_PLACED:
            fit.append(f"{percent(placed)} of volume placed")
        fit.append(f"{span(percent, held.min(), held.max())} of reported lending in the network")
    return "; ".join(filter(None, [f"Source: {credited(panel)}", banks, basis, ", ".join(fit)])) + "."


def gap_notes(panel: Panel, scenario: Scenario, table: pd.DataFrame) -> list[str]:
    """Why the empty quarters of `table` are empty, in a sentence for each reason."""
    by_reason = defaultdict(list)
    for quarter in table.loc[table["networks"] == 0, "quarter"].unique():
        by_reason[system_in(panel, scenario, quarter).gap].append(quarter_name(quarter))
    return [f"No result for {listing(quarters, 4)}: {reason}." for reason, quarters in by_reason.items()]
