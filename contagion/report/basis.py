"""What a result rests on, in words: the scenario, the data and the networks."""

from collections import Counter, defaultdict
from collections.abc import Iterable

import pandas as pd

from contagion.analysis.scenario import Scenario
from contagion.analysis.system import system_in
from contagion.data.panel import Panel
from contagion.report.text import class_name, count, listing, percent, quarter_name, rate, with_article

SYNTHETIC = "The data is synthetic: these banks are fictional, and say nothing about any real system."

_WELL_PLACED = 0.95


def dataset_name(panel: Panel) -> str:
    source = panel.source
    return f"{source.name} (synthetic)" if source.synthetic and "synthetic" not in source.name.lower() else source.name


def credited(panel: Panel) -> str:
    """The dataset's name, with its publisher if it has one."""
    source = panel.source
    return dataset_name(panel) + f" ({source.credit})" * bool(source.credit and not source.synthetic)


def caveat(panel: Panel) -> str:
    """What every reader of this panel's results must be told."""
    return SYNTHETIC if panel.source.synthetic else panel.source.caveat


def bank_name(panel: Panel, bank_id: str) -> str:
    """The bank's latest name."""
    return str(panel.sheets.loc[panel.sheets["bank_id"] == bank_id, "bank_name"].iloc[-1])


def distinct_names(ids: Iterable[str], names: Iterable[str]) -> dict[str, str]:
    """Names by id. Banks that share a name are told apart by their ids."""
    named = dict(zip(ids, names, strict=True))
    uses = Counter(named.values())
    return {bank: name if uses[name] == 1 else f"{name} ({bank})" for bank, name in named.items()}


def names_in(table: pd.DataFrame) -> dict[str, str]:
    return distinct_names(table["bank_id"], table["bank_name"])


def shocked_assets(panel: Panel, scenario: Scenario) -> str:
    """The assets that fall: "external assets", or "the derivatives of banks in DE and FR"."""
    holders = []
    if len(scenario.only_banks) == 1:
        holders.append(bank_name(panel, scenario.only_banks[0]))
    elif scenario.only_banks:
        holders.append(count(len(scenario.only_banks), "chosen bank"))
    if scenario.only_countries:
        holders.append(f"banks in {listing(scenario.only_countries)}")
    assets = class_name(scenario.asset_class)
    return f"the {assets} of {' and of '.join(holders)}" if holders else assets


def shock_phrase(panel: Panel, scenario: Scenario) -> str:
    """The shock as the subject of a sentence: "a 1% fall in external assets"."""
    return f"{with_article(rate(scenario.shock))} fall in {shocked_assets(panel, scenario)}"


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
        basis, fit = "one network, from the known exposures", f"density {percent(solved['achieved_density'].mean())}"
    else:
        basis = f"{statistic} of {networks:,} reconstructed networks" if networks > 1 else "one reconstructed network"
        basis += " where the exposures are not known" * (len(drawn) < len(solved))
        density, placed = (percent(drawn[name].mean()) for name in ("achieved_density", "volume_placed"))
        fit = f"density {density}, {placed} of volume placed"
    return f"Source: {credited(panel)}; {banks}; {basis}{f'; {fit}' * with_fit}."


def gap_notes(panel: Panel, scenario: Scenario, table: pd.DataFrame) -> list[str]:
    """Why the empty quarters of `table` are empty, in a sentence for each reason."""
    by_reason = defaultdict(list)
    for quarter in table.loc[table["networks"] == 0, "quarter"].unique():
        by_reason[system_in(panel, scenario, quarter).gap].append(quarter_name(quarter))
    return [f"No result for {listing(quarters, 4)}: {reason}." for reason, quarters in by_reason.items()]


def cautions(panel: Panel, scenario: Scenario, table: pd.DataFrame) -> list[str]:
    """What the data or the networks leave out of `table`, which has quarters and the columns of `System.basis`."""
    quarters = table.drop_duplicates("quarter")
    solved = quarters[quarters["networks"] > 0]
    notes = gap_notes(panel, scenario, quarters)
    if (least := solved["class_coverage"].min()) < 1:
        share = ("as little as " if len(solved) > 1 else "") + percent(least)
        notes.append(
            f"Banks with {share} of the sample's assets report {class_name(scenario.asset_class)}. "
            "The others are taken to hold none."
        )
    if (least := solved["volume_placed"].min()) < _WELL_PLACED:
        when = quarter_name(solved.loc[solved["volume_placed"] == least, "quarter"].iloc[0])
        notes.append(
            f"The networks place only {percent(least)} of interbank volume in {when}. The rest carries no contagion."
        )
    for bank in scenario.only_banks:
        outside = [q for q in solved["quarter"] if bank not in system_in(panel, scenario, q).sample.ids]
        if outside:
            when = listing(map(quarter_name, outside), 3)
            notes.append(f"{bank_name(panel, bank)} is not in the sample in {when}, and so is not shocked then.")
    if len(left_out := panel.left_out[panel.left_out["quarter"].isin(quarters["quarter"])]):
        names = left_out.drop_duplicates("bank_id")
        when = " in some quarters" if len(quarters) > 1 else ""
        notes.append(f"Left out{when}, for unusable figures: {listing(names['bank_name'], 4).removesuffix('.')}.")
    return notes
