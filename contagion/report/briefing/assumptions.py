"""What a briefing rests on: its assumptions, its data, their limits, and how to get its numbers again."""

from dataclasses import replace
from importlib.metadata import version

from contagion.analysis.cautions import MATERIAL, NOTE, bank_name
from contagion.analysis.channels import CHANNELS, channels_on
from contagion.analysis.scenario import DEFAULT_SCENARIO, SETTINGS
from contagion.analysis.settings.failing import failing_names
from contagion.analysis.system import period, system
from contagion.analysis.wording import count, listing, percent, quarter_name, rate
from contagion.report.basis import credited, dataset_name, first_round_phrase
from contagion.report.briefing.brief import POLICY_SETTINGS
from contagion.report.briefing.command import command, scenario_file
from contagion.report.briefing.document import Block, Chapter, Command, Pairs
from contagion.report.briefing.results import Results
from contagion.report.certainty import is_ranged
from contagion.report.channel_descriptions import described, failing_means
from contagion.report.exposures import has_collateral, has_counterparties, has_junior_claims
from contagion.report.text import capitalised, in_words, joined, model_name, money, span

_TOLD = {"shock", "asset_class", "only_banks", "only_countries", "recovery", "top", "top_at", "quarter", "start", "end"}
_TOLD |= {"losses", "fall", "rate_rise", "severity", "density", "networks", "seed", "fill_in", "models", "fail"}
_NOTED = ("left_out", "path", "collateral")  # the slight cautions that bear on the results
_NAMED_IN_PASSING = 3  # as `stress_name` does
_METHOD = "Visentin, Battiston and D'Errico, Rethinking Financial Contagion (2016)."


def chapter(results: Results) -> Chapter:
    """What the reader did to the files is left to the Data page and `check`."""
    found, cautions = results.finding, results.cautions
    kept = (cautions["weight"] == MATERIAL) | ((cautions["weight"] == NOTE) & cautions["kind"].isin(_NOTED))
    models = listing(model_name(row["model"]) for row in found.cases)
    stated = {
        "Shock": _shock(results),
        "Models": joined(
            f"The first page's {'two cases are' if len(found.cases) > 1 else 'case is'} {models}.",
            f"The later pages lead with {model_name(found.model)}.",
            *cautions.loc[cautions["kind"] == "unstable", "text"],
        ),
        "Recovery": _recovery(results),
        "Banks": _sample(results),
        "Networks": _networks(results),
        **_further_settings(results),
        "Data": _data(results),
        "Caveats": joined(*cautions.loc[kept, "text"]),
        "Limits": _limits(results),
        "Method": _METHOD,
    }
    pairs = Pairs("terms", {label: words for label, words in stated.items() if words})
    return Chapter("Assumptions, data and caveats", [pairs], small=True)


def reproducing(results: Results) -> Chapter:
    scenario, brief, advice = results.scenario, results.brief, results.brief.origin.advice
    if brief.anonymous and (brief.origin.files or scenario.only_banks or scenario.fail):
        advice = "Files, banks and the options that read them are not named: put your own in place of the capitals."
    record = {
        "Data hash": results.digest,
        "Version": f"Contagion Lab {version('contagion-lab')}, with seed {scenario.seed}.",
    }
    again = joined("This command gives every figure again, from data with the same hash.", advice)
    blocks: list[Block] = [again, Command(command(scenario, brief)), Pairs("terms", record)]
    return Chapter("Reproducing this briefing", blocks, small=True)


def settings(results: Results) -> dict[str, str | float]:
    """Every setting under its label, with numbers as numbers."""
    panel = results.panel
    chosen = [(setting, getattr(results.scenario, name)) for name, setting in SETTINGS.items()]
    led = replace(results.brief, model=results.finding.model)
    chosen += [(setting, getattr(led, setting.key)) for setting in POLICY_SETTINGS]
    return {
        "Dataset": dataset_name(panel),
        "Unit of money": panel.unit or "that of the file",
        **{each.label: value if isinstance(value, int | float) else each.kind.write(value) for each, value in chosen},
        "Data hash": results.digest,
        "Version": version("contagion-lab"),
        "Scenario file": scenario_file(results.scenario, results.brief),
        "Command": command(results.scenario, results.brief),
    }


def _limits(results: Results) -> str:
    on = channels_on(results.panel, results.scenario)
    left_out = listing([*(described(key).name for key in CHANNELS if key not in on), "any other response by the banks"])
    return joined(
        f"The models follow losses on loans between these banks, and leave out {left_out}.",
        *_limits_of_claims(results),
        failing_means(results.panel, results.scenario) or "A bank fails only when its equity is gone.",
        *(described(key).limits for key in on),
        "" if results.scenario.hurdle is None else "Risk-weighted assets stay fixed.",
    )


def _limits_of_claims(results: Results) -> list[str]:
    panel, scenario = results.panel, results.scenario
    secured = scenario.secured or has_collateral(panel, scenario)
    return [
        "Collateral can always be enforced, and no sale moves its value." if secured else "",
        "An outside counterparty fails only where the scenario says so." if has_counterparties(panel, scenario) else "",
    ]


def _further_settings(results: Results) -> dict[str, str]:
    """A line for each other setting that is changed, or that has an effect only because another is."""
    panel, scenario = results.panel, results.scenario
    idle_by_default = {name for name, each in SETTINGS.items() if each.idle and each.idle(panel, DEFAULT_SCENARIO)}
    active = {name for name in idle_by_default if (idle := SETTINGS[name].idle) and not idle(panel, scenario)}
    in_force = (scenario.changed().keys() | active) - _TOLD
    untold = [(each, getattr(scenario, name)) for name, each in SETTINGS.items() if name in in_force]
    return {each.label: f"{capitalised(in_words(each, value))}. {each.help}" for each, value in untold}


def _recovery(results: Results) -> str:
    said = f"The recovery rate is {rate(results.scenario.recovery)}"
    if has_junior_claims(results.panel, results.scenario):
        return f"{said} on senior claims. Junior claims lose first, and can lose all."
    return f"{said}."


def _shock(results: Results) -> str:
    panel, scenario = results.panel, results.scenario
    sentences = [f"{capitalised(first_round_phrase(panel, scenario))}, all at once." if scenario.size else "None."]
    if len(failing := failing_names(panel, scenario)) > _NAMED_IN_PASSING:
        sentences.append(f"Those made to fail are {listing(failing)}.")
    if len(scenario.only_banks) > 1:
        sentences.append(
            f"The chosen banks are {listing(bank_name(panel, bank, scenario.quarter) for bank in scenario.only_banks)}."
        )
    return " ".join(sentences)


def _sample(results: Results) -> str:
    scenario, sample = results.scenario, system(results.panel, results.scenario).sample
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
    row, scenario = results.finding.focus, results.scenario
    when = quarter_name(row["quarter"])
    if not row["reconstructed"]:
        given = "are known" if row["known"] else "were given, but are not a record"
        return f"The exposures between the banks {given} in {when}, and so there is one network."
    known = "Who lends to whom is not known"
    if system(results.panel, scenario).sample.links is not None:
        known = "The known exposures are kept. The rest of who lends to whom is not known"
    drawn = "one plausible network was" if row["networks"] == 1 else f"{row['networks']:,} plausible networks were"
    return joined(
        f"{known}, so {drawn} drawn from each bank's totals, at a density of {percent(row['achieved_density'])}.",
        "Results are medians over them." if row["networks"] > 1 else "Another draw could give other results.",
        f"The likely range is from {row['likely_networks']:,} more varied ones." if is_ranged(row) else "",
    )


def _data(results: Results) -> str:
    panel, sample = results.panel, system(results.panel, results.scenario).sample
    quarters = period(panel, results.scenario)
    sentences = [f"{credited(panel)}, {span(quarter_name, quarters[0], quarters[-1])}."]
    if not panel.unit:
        sentences.append("The data names no currency, so amounts are in its own unit.")
    if filled := ((panel.filled["quarter"] == sample.quarter) & panel.filled["bank_id"].isin(sample.ids)).sum():
        sentences.append(
            f"In {quarter_name(sample.quarter)}, {count(filled, 'figure is', 'figures are')} interpolated."
        )
    return " ".join(sentences)
