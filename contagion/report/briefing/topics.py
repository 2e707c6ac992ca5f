"""The topics that follow a briefing's finding. Each is one planned function, from a `Subject` to its `Part`.

To add a topic, write that function and list it in `TOPICS`.
"""

from dataclasses import dataclass, field, replace
from typing import Any

import pandas as pd

from contagion.analysis.banks.casualties import casualties
from contagion.analysis.banks.counterparties import counterparties
from contagion.analysis.banks.failures import failures, for_triggers, on_each_kind
from contagion.analysis.banks.impact import impacts
from contagion.analysis.banks.write_downs import write_downs
from contagion.analysis.bounds import bounds, likely
from contagion.analysis.channels import channels_on
from contagion.analysis.channels.deposit_run import HINDSIGHT, is_march_2023
from contagion.analysis.losses import run, sweep
from contagion.analysis.policy.comparisons import price_of_uncertainty
from contagion.analysis.policy.disclosure import disclose
from contagion.analysis.policy.injection import allocate, inject
from contagion.analysis.policy.remedied_network import over_limit
from contagion.analysis.policy.remedies import remedies
from contagion.analysis.policy.reverse_stress import reverse
from contagion.analysis.runs import failures_by_run
from contagion.analysis.scenario import Scenario
from contagion.analysis.stress_test import is_set, stress
from contagion.analysis.system import period
from contagion.analysis.wording import NO_FIGURE, percent, quarter_name
from contagion.compute.plan import Planned, PlannedFunction, planned
from contagion.data.panel import Panel
from contagion.engine.models import CDR, EN, MODELS
from contagion.report import changes, exposures, overview
from contagion.report.banks import ranking
from contagion.report.banks.casualties import claims_plan, failures_table
from contagion.report.basis import names_in, shock_phrase, source_line
from contagion.report.briefing.brief import Brief
from contagion.report.briefing.document import Block, Chapter
from contagion.report.certainty import is_ranged, likely_loss
from contagion.report.drawing.chart import FAILURES, FIRST_ROUND, LOSS, Exhibit, Table
from contagion.report.policy import disclosure, injection, reverse_stress
from contagion.report.policy import remedies as remedy_report
from contagion.report.policy.remedies_by_bank import over_limit_finding
from contagion.report.runs import exhibits as run_exhibits
from contagion.report.runs.findings import RunFinding
from contagion.report.stress import bail_in, exhibits, findings
from contagion.report.tables import row_of
from contagion.report.text import banks_among, capitalised, joined, model_key, model_name, money

_NAMED, _RATIOS = 5, 12  # banks in a table, and in the chart of CET1 ratios
_CLAIMS = 8  # kinds of claim in a table
_CHART_NETWORKS, _MANY_QUARTERS = 200, 40


@dataclass(frozen=True)
class Subject:
    """What a briefing is about. `scenario` names its quarter and the end of its period, and runs the lead `model`."""

    panel: Panel
    scenario: Scenario
    model: str
    brief: Brief

    @property
    def period(self) -> Scenario:
        return replace(self.scenario, quarter=None)

    def for_a_chart(self, scenario: Scenario, *, slow: bool) -> Scenario:
        """A line that is `slow` to compute needs fewer networks than a figure does. A workbook gives its figures."""
        if not slow or self.brief.format == "xlsx":
            return scenario
        return replace(scenario, networks=min(scenario.networks, _CHART_NETWORKS))

    def sheet(self, title: str, table: pd.DataFrame) -> Exhibit:
        """A table of results, for the workbook."""
        units = f"Shares and ratios are fractions, and money is in {self.panel.unit or 'the unit of the file'}."
        quarters = table["quarter"].unique() if "quarter" in table else [self.scenario.quarter]
        return Exhibit(
            title=f"{title}, in {quarter_name(str(quarters[0]))}" if len(quarters) == 1 else title,
            numbers=table,
            note=joined(units, model_key(table["model"]) if "model" in table else ""),
            source=source_line(self.panel, table) if "networks" in table else "",
        )

    def prose(self, *sentences: str) -> str:
        """A page's sentences as a paragraph, without the quarter, which the first page has given."""
        return capitalised(joined(*sentences).removeprefix(f"In {quarter_name(self.scenario.quarter or '')}, "))


@dataclass(frozen=True)
class Part:
    """What one topic adds to a briefing.

    first_page  a sentence or two under each heading. The page has room for about 50 words from all topics together
    chapters    for the later pages
    sheets      for the workbook, by name
    """

    first_page: dict[str, str] = field(default_factory=dict)
    chapters: tuple[Chapter, ...] = ()
    sheets: dict[str, Exhibit] = field(default_factory=dict)


@planned
def losses(subject: Subject) -> Planned[Part]:
    panel, scenario = subject.panel, subject.scenario
    priced = subject.brief.format == "xlsx" and {EN.key, CDR.key} <= set(scenario.models)
    by_quarter = subject.for_a_chart(subject.period, slow=len(period(panel, scenario)) > _MANY_QUARTERS)
    by_shock = subject.for_a_chart(scenario, slow=bool(channels_on(panel, scenario)))
    now, history, response, prices = yield (
        bounds.plan(panel, scenario),
        likely.plan(run, panel, by_quarter),
        likely.plan(sweep, panel, by_shock),
        price_of_uncertainty.plan(panel, subject.period, likely=True) if priced else None,
    )
    source, own = source_line(panel, history), history["quarter"] == scenario.quarter
    if by_quarter.networks < scenario.networks and own.any():  # the quarter's own figures must be the finding's
        history = pd.concat([history[~own], now[history.columns]]).sort_values("quarter", kind="stable")
    over_time = replace(overview.over_time(panel, scenario, history, scenario.quarter), source=source)
    loss, failing = overview.against_shock(panel, scenario, response, now)
    fewer = _on_fewer(loss.numbers, "Other severities" if scenario.stressed else "Other shocks")
    against_shock = tuple(replace(chart, note=joined(chart.note, fewer)) for chart in (loss, failing))
    blocks: list[Block] = [(_by_model(subject, now),), against_shock]
    if len(over_time.positions) > 1:
        peak = overview.peak(panel, scenario, history, subject.model)
        blocks += [
            joined(peak, _on_fewer(history, f"Quarters other than {quarter_name(str(scenario.quarter))}")),
            (over_time,),
        ]
    sheets = {
        "By model": subject.sheet("Equity lost and failures by model", now),
        "By quarter": subject.sheet("Equity lost and failures by quarter", over_time.numbers),
        "By shock": subject.sheet("Equity lost and failures by size of shock", against_shock[0].numbers),
    }
    if priced:
        sheets["Price of uncertainty"] = subject.sheet("What mark-downs add to orderly clearing", prices)
    return Part(chapters=(Chapter("How much does contagion add?", blocks),), sheets=sheets)


@planned
def deposit_run(subject: Subject) -> Planned[Part]:
    panel, scenario = subject.panel, subject.scenario
    if not scenario.run:
        return Part()
    yield []  # bank by bank needs no network
    found, curves = RunFinding.of(panel, scenario), failures_by_run(panel, scenario)
    alone = "Before any loss passes between banks,"
    if not scenario.stressed and scenario.shock:
        alone = "With no other shock, and before any loss passes between banks,"
    outcome = f"{alone} {found.outcome.removeprefix(found.when).strip()}"
    blocks: list[Block] = [
        joined(
            outcome, found.who_is_doubted, found.story, found.central_bank, HINDSIGHT if is_march_2023(scenario) else ""
        ),
        (run_exhibits.positions(found),),
        (run_exhibits.by_bank(found, _NAMED, brief=True),),
        (run_exhibits.failures_by_size(found, curves),),
    ]
    sheets = {
        "Run by bank": subject.sheet("The run that each bank could meet, and its fate in this one", found.table),
        "Run by size": subject.sheet("Failures by the size of the run", curves),
    }
    return Part(
        {
            "The run": joined(
                outcome if scenario.shock and not scenario.stressed else "",
                found.who_is_doubted,
                found.story,
                found.central_bank,
            )
        },
        (Chapter("Who would survive a run?", blocks),),
        sheets,
    )


@planned
def stress_test(subject: Subject) -> Planned[Part]:
    panel, scenario, model = subject.panel, subject.scenario, subject.model
    if not is_set(scenario, panel):
        return Part()
    # Failures in turn would be a second ranking of the banks, so only the workbook has them.
    kinds = on_each_kind(panel, for_triggers(panel, scenario)) if subject.brief.format == "xlsx" else []
    system, by_bank, in_turn = yield (
        stress.plan(panel, scenario),
        stress.plan(panel, scenario, by_bank=True),
        [failures.plan(panel, each) for each in kinds],
    )
    blocks: list[Block] = [
        joined(
            findings.ratios(panel, scenario, row_of(system, model)), *findings.details(panel, scenario, system, model)
        )
    ]
    if by_bank["ratio"].notna().any():
        blocks.append((exhibits.capital_ratios(panel, scenario, by_bank, model, _RATIOS),))
    blocks.append(
        (exhibits.by_channel(panel, scenario, system, model), exhibits.by_model(panel, scenario, system, brief=True))
    )
    sheets = {
        "Stress test": subject.sheet("Failures, capital shortfall and loss by channel", system),
        "Stress test by bank": subject.sheet("CET1 ratios, loss by channel and capital shortfall", by_bank),
    }
    for name, each, table in zip(("Failures", "Failures, minimum density"), kinds, in_turn, strict=False):
        also = "on top of the stress" if each.stressed else "with no other shock"
        sheets[name] = subject.sheet(f"Each bank fails in turn, {also}", table)
    return Part(chapters=(Chapter("What would a supervisor's test show?", blocks),), sheets=sheets)


@planned
def banks(subject: Subject) -> Planned[Part]:
    panel, scenario, model = subject.panel, subject.scenario, subject.model
    by_bank, failing, impact, by_claim = yield (
        bounds.plan(panel, scenario, by_bank=True),
        casualties.plan(panel, scenario, model),
        impacts.plan(panel, scenario, [model]),
        claims_plan(panel, scenario, model),
    )
    said = ranking.headline(panel, scenario, failing, impact), *ranking.details(panel, scenario, failing, impact)
    leaders = tuple(_leaders(panel, impact, name) for name in _LEADERS if ranking.can_rank(impact, name))
    why = failures_table(panel, scenario, failing, _NAMED, by_claim)
    return Part(
        chapters=(
            Chapter("Who spreads it, and who suffers?", [subject.prose(*said), leaders, (why,) if why.rows else ()]),
        ),
        sheets={
            "By bank": subject.sheet("Equity lost by bank and model", by_bank),
            "Failing banks": subject.sheet("Who fails and why", failing),
            "Impact and exposure": subject.sheet("Each bank's impact and exposure", impact),
        },
    )


@planned
def claims(subject: Subject) -> Planned[Part]:
    """What a large-exposures return adds: who bears a bail-in, losses by instrument, and outside counterparties."""
    panel, scenario, model = subject.panel, subject.scenario, subject.model
    kinds, split = exposures.kinds_of_claim(panel), exposures.has_instruments(panel, scenario)
    bailed_in, by_kind, by_claim = yield (
        bail_in.who_bears_it.plan(panel, scenario, model),
        write_downs.plan(panel, scenario, model, by=kinds) if split else None,
        claims_plan(panel, scenario, model) if split and subject.brief.format == "xlsx" else None,
    )
    blocks: list[Block] = []
    first_page, sheets = {"Who bears the bail-in?": bailed_in}, {}
    if split:
        said = joined(exposures.write_downs_finding(panel, scenario, by_kind), exposures.junior_share(by_kind))
        blocks += [said, (exposures.write_downs_table(panel, by_kind, _CLAIMS),)]
        sheets["By instrument"] = subject.sheet("Losses on claims, by instrument", by_kind)
    if by_claim is not None:
        sheets["By claim"] = subject.sheet("Losses on claims, by lender, debtor and instrument", by_claim)
    if exposures.has_counterparties(panel, scenario):
        parties, lenders = (counterparties(panel, scenario, by_bank=each) for each in (False, True))
        table = exposures.counterparties_table(panel, scenario, parties, _NAMED)
        blocks += [exposures.counterparties_finding(panel, parties), (table,)]
        first_page["Who else do they lend to?"] = "" if bailed_in else exposures.most_lent_to(panel, parties)
        sheets["Counterparties"] = subject.sheet("Counterparties outside the sample", parties)
        sheets["Counterparties by bank"] = subject.sheet("Each bank's claims on outside counterparties", lenders)
    return Part(first_page, (Chapter("Which claims are at risk?", blocks),) if blocks else (), sheets)


@planned
def breaking_point(subject: Subject) -> Planned[Part]:
    panel, scenario, brief = subject.panel, subject.scenario, subject.brief
    now = yield reverse.plan(panel, scenario, brief.target, brief.measure, likely=True)
    asked = panel, scenario, now, subject.model
    said = subject.prose(reverse_stress.headline(*asked), *reverse_stress.details(*asked))
    return Part(
        chapters=(Chapter("How large a shock would it take?", [said, (reverse_stress.in_quarter(*asked),)]),),
        sheets={"Reverse stress test": subject.sheet("The shock that reaches the target", now)},
    )


@planned
def changes_and_remedies(subject: Subject) -> Planned[Part]:
    """Two topics in one, so that their charts share a row."""
    panel, scenario, model, brief = subject.panel, subject.scenario, subject.model, subject.brief
    workbook = brief.format == "xlsx" and not brief.one_page
    moved, helped, to_ask, by_bank = yield (
        changes.gather.plan(panel, changes.since_the_quarter_before(scenario, model), model),
        remedy_report.gather.plan(panel, scenario, model, brief.limit, brief.budget, alone=not workbook),
        None if brief.one_page else disclose.plan(panel, scenario, model=model),
        remedies.plan(panel, scenario, brief.limit, by_bank=True) if workbook else None,
    )
    first_page = {"What changed": moved.in_brief, "What would help": helped.in_brief}
    if brief.one_page:
        return Part(first_page)
    links = over_limit(panel, scenario, brief.limit)
    on_links = over_limit_finding(panel, scenario, links, brief.limit) if len(links) else ""
    charts = [changes.waterfall(moved)] if moved.rows else []
    if helped.has_contagion:
        charts.append(remedy_report.on_one_scale(helped))
    blocks: list[Block] = [
        joined(moved.headline, *moved.details) if moved.rows else "",
        subject.prose(helped.headline, *helped.details, on_links),
        () if scenario.run else tuple(charts),  # a run has a page of its own, which leaves no room for them
        joined(disclosure.headline(to_ask), *disclosure.details(to_ask)) if disclosure.narrows(to_ask) else "",
    ]
    tables = {
        "What changed": ("The change in equity lost since the quarter before, by cause", moved.table),
        "What changed by bank": ("The change in each bank's loss and figures", moved.by_bank),
        "Remedies": ("Equity lost with each remedy", helped.table),
        "Remedies by bank": ("Who gains and who loses by each remedy", by_bank),
        "Over the limit": ("Known links that are over the large-exposure limit", links),
        "Whose exposures": ("The ceiling as each bank in turn reports its exposures", to_ask),
    }
    sheets = {
        name: subject.sheet(title, table) for name, (title, table) in tables.items() if table is not None and len(table)
    }
    heading = "What changed, and what would help?" if moved.rows else "What would help?"
    return Part(first_page, (Chapter(heading, blocks),), sheets)


@planned
def new_capital(subject: Subject) -> Planned[Part]:
    panel, scenario = subject.panel, subject.scenario
    asked = panel, scenario, subject.brief.budget, subject.model
    policies, split = yield inject.plan(*asked, likely=True), allocate.plan(*asked, likely=True)
    tables = [injection.policy_table(panel, scenario, policies)] if injection.has_contagion(policies) else []
    if injection.targeting_helps(policies):
        tables.append(injection.split_table(panel, policies, split, _NAMED))
    said = joined(injection.headline(panel, policies), *injection.details(panel, policies, split))
    return Part(
        chapters=(Chapter("Would new capital help?", [said, tuple(tables)]),),
        sheets={
            "Capital injection": subject.sheet("Losses with and without new capital", policies),
            "Capital by bank": subject.sheet("Who gets the new capital", split),
        },
    )


TOPICS: dict[PlannedFunction[[Subject], Part], bool] = {
    deposit_run: True,
    losses: False,
    stress_test: False,
    banks: False,
    claims: True,
    breaking_point: False,
    changes_and_remedies: True,
    new_capital: False,
}
"""In order, each with whether it has words for the first page. A briefing of one page computes only those that do."""

_LEADERS = {
    "impact": ("The most systemic banks", "Impact is what the others lose if it fails, as a share of all equity."),
    "exposure": ("The most exposed banks", "Exposure is the share of its equity lost, on average, when another fails."),
}


def _on_fewer(table: pd.DataFrame, others: str) -> str:
    """A sentence, if the `others` have fewer networks than the scenario's own point."""
    drawn = table.loc[table["reconstructed"] & (table["networks"] > 0), "networks"]
    return f"{others} are run on {drawn.min():,} networks." if drawn.nunique() > 1 else ""


def _leaders(panel: Panel, impact: pd.DataFrame, column: str) -> Table:
    title, meaning = _LEADERS[column]
    top = impact.assign(likely_rank=ranking.likely_ranks(impact, column))[impact[column] > 0].nlargest(_NAMED, column)
    return Table.of(
        {
            "Bank": top["bank_id"].map(names_in(impact)),
            column.capitalize(): map(percent, top[column]),
            "Likely rank": top["likely_rank"] if is_ranged(top.iloc[0]) else None,
        },
        title=f"{title}, under {model_name(top['model'].iloc[0])}",
        numbers=impact,
        note=meaning,
        source=source_line(panel, impact),
    )


def _by_model(subject: Subject, now: pd.DataFrame) -> Table:
    """The quarter's loss and failures. A network that is given has no range to show."""
    panel, rows = subject.panel, now.to_dict("records")
    first: dict[Any, Any] = rows[0]
    lost, failed = [first["first_round"], *now["loss"]], [first["defaults_first_round"], *now["defaults"]]
    return Table.of(
        {
            "Model": [f"{FIRST_ROUND.name} alone", *(MODELS[key].name for key in now["model"])],
            LOSS.title: map(percent, lost),
            "Likely range": [NO_FIGURE, *map(likely_loss, rows)] if is_ranged(first) else None,
            "Ceiling": [NO_FIGURE, *map(percent, now["ceiling"])] if first["reconstructed"] else None,
            "In money": [money(share * first["equity"], panel.unit) for share in lost] if panel.unit else None,
            FAILURES.title: [f"{banks_among(share, first['banks']):,}" for share in failed],
        },
        title=f"The cost of {shock_phrase(panel, subject.scenario)}, by model",
        numbers=now,
        note="Each model's loss includes the first round.",
        source=source_line(panel, now),
    )
