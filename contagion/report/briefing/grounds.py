"""What a briefing rests on: its assumptions, its data, their limits, and how to get its numbers again."""

from importlib.metadata import version

import pandas as pd

from contagion.analysis.scenario import SETTINGS
from contagion.data.schema import EXTERNAL
from contagion.report.basis import bank_name, cautions, caveat, credited, dataset_name, shock_phrase
from contagion.report.briefing.brief import POLICY_SETTINGS
from contagion.report.briefing.command import command
from contagion.report.briefing.document import Command, Pairs, Section
from contagion.report.briefing.results import Results
from contagion.report.text import capital, count, joined, listing, money, percent, quarter_name, rate, span

_LIMITS = (
    "These are the results of a scenario, not a forecast. The models follow losses on loans between banks, and leave "
    "out fire sales, runs on funding, collateral and any response by the banks. All debt ranks equally, and a bank "
    "defaults only when its equity is gone. Claims on banks outside the sample keep their value."
)
_TOLD = {"shock", "asset_class", "only_banks", "only_countries", "recovery", "top", "top_at", "quarter", "start", "end"}
_TOLD |= {"density", "networks", "seed", "fill_in"}
_METHOD = "Visentin, Battiston and D'Errico, Rethinking Financial Contagion (2016)."


def sections(results: Results) -> list[Section]:
    panel, scenario, advice = results.panel, results.scenario, results.brief.origin.advice
    shown = pd.concat([results.history, results.now]).sort_values("quarter", kind="stable")
    grounds = {
        "Shock": _shock(results),
        "Recovery": f"The recovery rate is {rate(scenario.recovery)}. It plays no part in Eisenberg-Noe.",
        "Banks": _sample(results),
        "Networks": _networks(results),
        **_further_settings(results),
        "Data": _data(results),
        "Caveats": joined(caveat(panel), *cautions(panel, scenario, shown)),
        "Limits": _LIMITS,
        "Method": _METHOD,
    }
    record = {
        "Data hash": panel.digest,
        "Version": f"Contagion Lab {version('contagion-lab')}, with seed {scenario.seed}.",
    }
    again = f"This command gives every figure again, from data with the same hash. {advice}".strip()
    return [
        Section("Assumptions, data and caveats", [Pairs("terms", {k: v for k, v in grounds.items() if v})], small=True),
        Section(
            "Reproducing this briefing",
            [again, Command(command(scenario, results.brief)), Pairs("terms", record)],
            small=True,
        ),
    ]


def settings(results: Results) -> dict[str, str | float]:
    """Every setting under its label, with numbers as numbers."""
    panel = results.panel
    chosen = [(setting, getattr(results.scenario, name)) for name, setting in SETTINGS.items()]
    chosen += [(setting, getattr(results.brief, setting.key)) for setting in POLICY_SETTINGS]
    return {
        "Dataset": dataset_name(panel),
        "Unit of money": panel.unit or "that of the file",
        **{each.label: value if isinstance(value, int | float) else each.kind.write(value) for each, value in chosen},
        "Data hash": panel.digest,
        "Version": version("contagion-lab"),
        "Command": command(results.scenario, results.brief),
    }


def _further_settings(results: Results) -> dict[str, str]:
    """A line for each setting that is in force, and that no other line tells of."""
    untold = [(SETTINGS[name], value) for name, value in results.scenario.changed().items() if name not in _TOLD]
    return {each.label: f"{each.kind.write(value)}. {each.help}" for each, value in untold}


def _shock(results: Results) -> str:
    panel, scenario = results.panel, results.scenario
    sentences = [f"{capital(shock_phrase(panel, scenario))}, all at once." if scenario.shock else "None."]
    if len(scenario.only_banks) > 1:
        sentences.append(f"The chosen banks are {listing(bank_name(panel, bank) for bank in scenario.only_banks)}.")
    if scenario.asset_class == EXTERNAL:
        sentences.append("External assets are all assets but loans to other banks.")
    return " ".join(sentences)


def _sample(results: Results) -> str:
    scenario, sample = results.scenario, results.system.sample
    if scenario.top is None:
        rule = f"Every bank with usable figures in {quarter_name(scenario.top_at) if scenario.top_at else 'a quarter'}"
    else:
        when = f"as of {quarter_name(scenario.top_at)}" if scenario.top_at else "in each quarter"
        rule = f"The largest by total assets {when}, up to {scenario.top:,}"
    return (
        f"{rule}. In {quarter_name(sample.quarter)} that is {count(len(sample.ids), 'bank')}, with "
        f"{money(sample.equity.sum(), results.panel.unit)} of equity and {percent(sample.share_of_system)} of the "
        "assets of all the usable banks in the data."
    )


def _networks(results: Results) -> str:
    row, found, scenario = results.now.iloc[0], results.system, results.scenario
    when = quarter_name(found.quarter)
    if not found.reconstructed:
        others = (
            f" A quarter without them has {count(scenario.networks, 'reconstructed network')}, aiming at "
            f"{rate(scenario.density)} of all possible links."
        )
        mixed = bool(results.history["reconstructed"].any())
        return f"The exposures between the banks are known in {when}, and so there is one network.{others * mixed}"
    known = "Who lends to whom is not known"
    if found.sample.links is not None:
        known = "The known exposures are kept. The rest of who lends to whom is not known"
    if row["networks"] == 1:
        drawn, spread = "one plausible network was", "Another draw could give other results."
    else:
        drawn = f"{row['networks']:,} plausible networks were"
        spread = "Results are medians over the networks, and ranges run from the 5th to the 95th percentile."
    return (
        f"{known}, so {drawn} drawn from each bank's total lending and borrowing, aiming at {rate(scenario.density)} "
        f"of all possible links. In {when} the density achieved is {percent(row['achieved_density'])}, and "
        f"{percent(row['volume_placed'])} of interbank volume is placed. {spread}"
    )


def _data(results: Results) -> str:
    panel, sample = results.panel, results.system.sample
    period = span(quarter_name, *results.history["quarter"].iloc[[0, -1]])
    sentences = [f"{credited(panel)}, {period}."]
    if not panel.unit:
        sentences.append("The data names no currency, so amounts are in its own unit.")
    if len(panel.filled):
        used = ((panel.filled["quarter"] == sample.quarter) & panel.filled["bank_id"].isin(sample.ids)).sum()
        sentences.append(
            f"Interpolation fills {count(len(panel.filled), 'missing figure')} in the data, "
            f"with {f'{used:,}' if used else 'none'} in the sample for {quarter_name(sample.quarter)}."
        )
    return " ".join(sentences)
