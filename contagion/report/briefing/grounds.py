"""What a briefing rests on: its assumptions, its data, their limits, and how to get its numbers again."""

from importlib.metadata import version

from contagion.analysis.cautions import MATERIAL, NOTE, bank_name
from contagion.analysis.channels import CHANNELS, channels_on
from contagion.analysis.scenario import DEFAULT_SCENARIO, SETTINGS
from contagion.analysis.settings.scenario_file import scenario_toml
from contagion.analysis.wording import count, listing, percent, quarter_name, rate
from contagion.data.schema import EXTERNAL
from contagion.engine.reconstruction import FITNESS
from contagion.report.basis import credited, dataset_name, shock_phrase
from contagion.report.briefing.brief import POLICY_SETTINGS
from contagion.report.briefing.command import command
from contagion.report.briefing.document import Command, Pairs, Section
from contagion.report.briefing.results import Results
from contagion.report.certainty import is_ranged
from contagion.report.channel_descriptions import described
from contagion.report.text import capitalised, in_words, joined, money, span

_TOLD = {"shock", "asset_class", "only_banks", "only_countries", "recovery", "top", "top_at", "quarter", "start", "end"}
_TOLD |= {"losses", "fall", "severity", "density", "networks", "seed", "fill_in"}
_METHOD = "Visentin, Battiston and D'Errico, Rethinking Financial Contagion (2016)."


def sections(results: Results) -> list[Section]:
    scenario, advice = results.scenario, results.brief.origin.advice
    grounds = {
        "Shock": _shock(results),
        "Recovery": f"The recovery rate is {rate(scenario.recovery)}. It plays no part in Eisenberg-Noe.",
        "Banks": _sample(results),
        "Networks": _networks(results),
        **_further_settings(results),
        "Data": _data(results),
        "Caveats": joined(*results.cautions[results.cautions["weight"] == MATERIAL]["text"]),
        "For the record": joined(*results.cautions[results.cautions["weight"] == NOTE]["text"]),
        "Limits": _limits(results),
        "Method": _METHOD,
    }
    record = {
        "Data hash": results.digest,
        "Version": f"Contagion Lab {version('contagion-lab')}, with seed {scenario.seed}.",
    }
    if results.brief.anonymous and results.brief.origin.files:
        advice = "Files, banks and the options that read them are not named: put your own in their place."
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
        "Data hash": results.digest,
        "Version": version("contagion-lab"),
        "Scenario file": scenario_toml(results.scenario),
        "Command": command(results.scenario, results.brief),
    }


def _limits(results: Results) -> str:
    on, hurdle = channels_on(results.panel, results.scenario), results.scenario.hurdle
    left_out = [described(key).name for key in CHANNELS if key not in on]
    failure = "a bank defaults only when its equity is gone"
    if hurdle is not None:
        failure = "risk-weighted assets stay fixed"
    elif any(each.term.drains_cash for each in on.values()):
        failure = "a bank that runs out of cash cannot borrow elsewhere"
    return (
        "These are the results of a scenario, not a forecast. The models follow losses on loans between banks, and "
        f"leave out {listing([*left_out, 'collateral', 'any other response by the banks'])}. All debt ranks equally, "
        f"and {failure}. Claims on banks outside the sample keep their value."
    )


def _further_settings(results: Results) -> dict[str, str]:
    """A line for each setting that no other line tells of: those changed, and those that others give an effect."""
    panel, scenario = results.panel, results.scenario
    asleep = {name for name, each in SETTINGS.items() if each.idle and each.idle(panel, DEFAULT_SCENARIO)}
    woken = {name for name in asleep if (idle := SETTINGS[name].idle) and not idle(panel, scenario)}
    in_force = (scenario.changed().keys() | woken) - _TOLD
    untold = [(each, getattr(scenario, name)) for name, each in SETTINGS.items() if name in in_force]
    return {each.label: f"{capitalised(in_words(each, value))}. {each.help}" for each, value in untold}


def _shock(results: Results) -> str:
    panel, scenario = results.panel, results.scenario
    sentences = [f"{capitalised(shock_phrase(panel, scenario))}, all at once." if scenario.size else "None."]
    if len(scenario.only_banks) > 1:
        sentences.append(
            f"The chosen banks are {listing(bank_name(panel, bank, scenario.quarter) for bank in scenario.only_banks)}."
        )
    if scenario.asset_class == EXTERNAL and not scenario.stressed:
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
        "assets of the banks that have usable figures in that quarter."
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
        given = "are known" if found.known else "were given, but are not a record"
        return f"The exposures between the banks {given} in {when}, and so there is one network.{others * mixed}"
    known = "Who lends to whom is not known"
    if found.sample.links is not None:
        known = "The known exposures are kept. The rest of who lends to whom is not known"
    drawn = "one plausible network was" if row["networks"] == 1 else f"{row['networks']:,} networks were"
    aim = f"aiming at {rate(scenario.density)} of" if scenario.method == FITNESS else "using as few as it can of"
    return joined(
        f"{known}, so {drawn} drawn from each bank's total lending and borrowing, {aim} all possible links. In {when} "
        f"the density achieved is {percent(row['achieved_density'])}.",
        "Results are medians over them." if row["networks"] > 1 else "Another draw could give other results.",
        f"The likely range is the 5th to 95th percentile of {count(row['likely_networks'], 'network')} whose loans are "
        "as uneven as real ones between countries. It allows for no error in the data or the models. A share of "
        "“plausible networks” is of these."
        if is_ranged(row)
        else "",
        "The worst found is a network that can be downloaded, and the ceiling is proved for every network.",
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
