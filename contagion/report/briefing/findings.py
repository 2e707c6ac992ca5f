"""What a briefing says, and in what order. Sentences and charts that are on screen are the screen's own."""

from datetime import datetime

import pandas as pd

from contagion.analysis.cautions import HEADLINE, SYNTHETIC
from contagion.analysis.settings.scenario_file import scenario_toml
from contagion.analysis.wording import count, percent, quarter_name, rate
from contagion.data.quarters import SNAPSHOT
from contagion.engine.models import MODELS
from contagion.report import overview
from contagion.report.banks import ranking
from contagion.report.basis import dataset_name
from contagion.report.briefing import exhibits, grounds, stress_page
from contagion.report.briefing.document import Document, Pairs, Section
from contagion.report.briefing.results import Results
from contagion.report.certainty import is_ranged
from contagion.report.drawing.chart import Chart
from contagion.report.headline import details, harshest, headline, peak
from contagion.report.model_descriptions import MODEL_DESCRIPTIONS
from contagion.report.policy import injection, reverse_stress, uncertainty
from contagion.report.text import capitalised, joined, model_name, span, spelled

_ROUNDS = (
    "The first round is the shock's direct cost to the banks that hold the assets. Contagion follows when other banks "
    "write down what those banks owe them. The models differ in when, and by how much, they do so."
)


def describe(results: Results) -> Document:
    panel, scenario, quarter = results.panel, results.scenario, results.system.quarter
    over_time = overview.over_time(panel, scenario, results.history, quarter)
    against_shock = overview.against_shock(panel, scenario, results.response, results.now)
    prices = uncertainty.over_time(panel, scenario, overview.with_results(scenario, results.prices), quarter)
    source = dataset_name(panel) if panel.source.synthetic else panel.source.credit or panel.source.name
    stress = results.stress
    today = datetime.now().astimezone()
    return Document(
        title=results.brief.title or "Interbank contagion" + f" in {quarter_name(quarter)}" * (quarter != SNAPSHOT),
        subtitle=f"A stress test of {count(len(results.system.sample.ids), 'bank')} · {source}"
        + f" · {quarter_name(quarter)}" * (quarter != SNAPSHOT),
        date=f"{today.day} {today:%B %Y}",
        note=results.brief.note,
        warning=SYNTHETIC if panel.source.synthetic else "",
        headline=stress_page.headline(stress) if stress else headline(panel, scenario, results.now),
        scenario=scenario_toml(scenario),
        cautions=results.cautions[results.cautions["weight"] == HEADLINE]["text"].tolist(),
        sections=[
            Section("", [*_opening(results), _figures(results)]),
            Section("Main findings", [_findings(results), (over_time,)]),
            *(stress_page.sections(stress) if stress else ()),
            _models(scenario.including(results.brief.model).models),
            Section("How much does contagion add?", [_ROUNDS, (exhibits.by_model(results),), against_shock]),
            _banks(results),
            *_policy(results, prices),
            *grounds.sections(results),
        ],
        sheets=exhibits.sheets(results, over_time, against_shock[0], prices)
        | (stress_page.sheets(stress) if stress else {}),
        settings=grounds.settings(results),
    )


def _opening(results: Results) -> list[str]:
    """Under a stress the headline counts failures, so the loss comes after how firm that count is."""
    loss = results.panel, results.scenario, results.now
    if results.stress:
        return [stress_page.firmness(results.stress), headline(*loss)]
    return [joined(*details(*loss))]


def _models(keys: tuple[str, ...]) -> Section:
    heading = f"{capitalised(spelled(len(keys)))} model{'s' * (len(keys) > 1)} of how losses spread"
    return Section(
        heading, [Pairs("terms", {MODELS[key].name: MODEL_DESCRIPTIONS[key].in_brief for key in keys})], small=True
    )


def _figures(results: Results) -> Pairs:
    row, brief = harshest(results.now), results.brief
    figures = {
        "Equity lost directly, before any contagion": percent(row["first_round"]),
        f"With contagion, under {model_name(row['model'])}": percent(row["loss"]),
    }
    if row["reconstructed"]:
        if is_ranged(row):
            figures["Its likely range, as the network is not known"] = span(
                percent, row["likely_low"], row["likely_high"]
            ).replace("% to ", "–")
        return Pairs("figures", figures | {"Its ceiling, which no network can exceed": percent(row["ceiling"])})
    least, target = results.reverse["shock"].min(), rate(brief.target)
    harm = f"costs {target} of equity" if brief.measure == "loss" else f"makes {target} of banks fail"
    size = "Severity" if results.scenario.stressed else "Shock"
    return Pairs(
        "figures",
        figures
        | {
            f"{size} that {harm}, under the harshest model": "None"
            if pd.isna(least)
            else reverse_stress.written(results.scenario, least)
        },
    )


def _findings(results: Results) -> Pairs:
    panel, scenario = results.panel, results.scenario
    findings = {
        "Breaking point": [
            reverse_stress.headline(panel, scenario, results.reverse),
            *reverse_stress.details(scenario, results.reverse),
        ],
        "The banks": [ranking.headline(panel, scenario, results.casualties, results.impacts)],
        "What would help": [
            uncertainty.headline(panel, scenario, results.price),
            injection.headline(panel, results.policies),
        ],
        "Over time": [peak(panel, scenario, results.history)],
    }
    when = f"In {quarter_name(results.system.quarter)}, "  # which the headline has just said
    texts = {subject: capitalised(joined(*sentences).removeprefix(when)) for subject, sentences in findings.items()}
    return Pairs("findings", {subject: text for subject, text in texts.items() if text})


def _banks(results: Results) -> Section:
    failures = exhibits.failures(results)
    if not (rankings := exhibits.rankings(results)):
        return Section("Which banks fail, and why" if failures else "", [failures])
    meaning = (
        "To see which banks matter, each in turn is made to fail, with no other shock. Its impact is what the others "
        "then lose, as a share of the system's equity. A bank's exposure is the share of its own equity that it loses, "
        f"on average, when another fails. The figures here are under {model_name(results.brief.model)}."
    )
    said = ranking.details(results.scenario, results.casualties, results.impacts)
    return Section("Who spreads it, and who suffers?", [joined(meaning, *said), rankings, failures])


def _policy(results: Results, prices: Chart) -> list[Section]:
    panel, scenario, policies = results.panel, results.scenario, results.policies
    breaking = (
        "A reverse stress test starts from the harm, and finds how large a shock would cause it. The smaller "
        "that shock, the more fragile the system."
    )
    clearing = joined(
        "Better information and orderly resolution can limit losses that spread through doubt rather than default.",
        *uncertainty.details(scenario, results.price),
        uncertainty.peak(panel, scenario, results.prices),
    )
    funding = joined(
        f"New capital of {rate(results.brief.budget)} of the banks' equity can be shared pro rata to equity, or "
        "targeted where it prevents the most contagion.",
        *injection.details(panel, policies, results.split),
    )
    sizes = reverse_stress.in_quarter(panel, scenario, results.reverse)
    outcomes = injection.policy_table(panel, scenario, policies), *exhibits.recipients(results)
    return [
        Section("How large a shock would it take?", [breaking, (sizes,)]),
        Section("What would help?", [clearing, (prices,), funding, outcomes]),
    ]
