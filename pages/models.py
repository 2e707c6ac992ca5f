"""Why do the models disagree?"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from dash import html, register_page

import contagion
from contagion.analysis.bounds import likely
from contagion.analysis.paper.examples import EXAMPLE
from contagion.analysis.paper.paper_examples import EXAMPLES
from contagion.analysis.scenario import SETTINGS
from contagion.analysis.system import NoResultError
from contagion.analysis.wording import percent
from contagion.engine.models import MODELS
from contagion.report import model_descriptions
from contagion.report.drawing.chart import model_style
from contagion.report.models import descriptions, examples, ledger, propositions
from contagion.web.answering import Filling, View, section
from contagion.web.answering.faults import explain
from contagion.web.frame.shell import page
from contagion.web.widgets import Listing, Plot, Text, aria, equation, finding, legend, paragraphs, rate_slider, sets

register_page(__name__, path="/models", name="Models", title="Models · Contagion Lab", order=3)

_OPENING = EXAMPLES[EXAMPLE.default]
EXAMPLE_SHOCK = replace(SETTINGS["shock"], key="example_shock", label="Example's shock", default=_OPENING.shock)
EXAMPLE_RECOVERY = replace(
    SETTINGS["recovery"], key="example_recovery", label="Example's recovery", default=_OPENING.recovery
)
OWN_SETTINGS = (EXAMPLE, EXAMPLE_SHOCK, EXAMPLE_RECOVERY)
OWN_KEYS = tuple(setting.key for setting in OWN_SETTINGS)

FINDING = Text("models-finding", "finding")
LOSSES = {key: Text(f"model-loss-{key}", "model-loss") for key in MODELS}
LEDGER_FINDING = Text("ledger-finding", "lead")
FLOWS = [Plot(f"ledger-{key.lower()}", at_recovery=True) for key in ledger.DRAWN]
MODEL_DESCRIPTIONS = Listing("ledger")
VERDICTS = Text("verdicts", "lead")
PROVED, OBSERVED = Listing("proved", "verdicts orderings"), Listing("observed", "verdicts orderings")
LESSON = Text("example-lesson", "lead")
DIAGRAM = Plot("example-network", "low")
RESULTS, PRINTED = Listing("example-losses"), Listing("example-figures", "verdicts")


@section(FINDING, *LOSSES.values(), ignores=OWN_KEYS)
def models_apart(view: View) -> Filling:
    panel, scenario = view.panel, view.one_quarter
    now, unshocked = yield likely.plan(contagion.run, panel, scenario), contagion.sweep.plan(panel, scenario, [0])
    losses: dict[str, Any] = {
        key: html.Button("Run it too", className="button", **sets(models=scenario.including(key).models))
        for key in LOSSES
    }
    for (_, row), baseline in zip(now.iterrows(), unshocked["loss"], strict=True):
        notes = map(html.Small, descriptions.beside(row, baseline))
        losses[row["model"]] = [html.Strong(percent(row["loss"])), " of equity", *notes]
    return finding(*descriptions.finding(panel, scenario, now, unshocked)), *losses.values()


@section(LEDGER_FINDING, MODEL_DESCRIPTIONS, *FLOWS, ignores=OWN_KEYS)
def models_ledger(view: View) -> Filling:
    table = yield contagion.ledger.plan(view.panel, view.scenario.including(*ledger.DRAWN))
    flows = ledger.flows(view.panel, view.scenario, table)
    return ledger.finding(view.panel, table), ledger.accounts(view.panel, table), *flows


@section(VERDICTS, PROVED, OBSERVED, ignores=OWN_KEYS)
def models_orderings(view: View) -> Filling:
    try:
        plan = contagion.propositions.plan(view.panel, view.scenario)
    except NoResultError as unproved:
        return html.P(explain(unproved)), unproved, unproved
    table = yield plan
    verdicts = paragraphs(propositions.verdicts(table))
    return verdicts, *(propositions.statements(view.panel, table, proved) for proved in (True, False))


@section(LESSON, DIAGRAM, RESULTS, PRINTED, ignores=[setting.key for setting in SETTINGS.values()])
def models_example(view: View) -> Sequence[Any]:
    table = contagion.worked_example(view[EXAMPLE], view[EXAMPLE_SHOCK], view[EXAMPLE_RECOVERY])
    lesson = EXAMPLES[view[EXAMPLE]].lesson
    return lesson, examples.diagram(table), examples.results(table), examples.against_print(table)


def _models() -> Any:
    shared = [
        "They share one rule. A bank's total loss ",
        equation("X"),
        " is its first-round loss ",
        equation("x"),
        " plus a share ",
        equation("w"),
        " of each claim ",
        equation("C"),
        " that it has on another bank. They differ only in that share, which depends on the debtor's equity ",
        *(equation("E"), ", debt ", equation("D"), " and assets ", equation("A")),
        *(", the share of its equity lost ", equation("h"), ", and the recovery rate ", equation("R"), "."),
        " Lost funding and fire sales, where they are set, add to ",
        *(equation("X"), " under every model."),
        " Under a hurdle, default cascades and DebtRank take the capital above it in place of ",
        *(equation("E"), ", so that a bank can fail with equity left."),
    ]
    rule = html.Div([equation(descriptions.TOTAL_LOSS), equation(descriptions.VULNERABILITY)], className="rule")
    rows = [
        html.Div(
            [
                html.Div([html.H3(legend([model_style(key)]), className="legend"), html.Small(account.authors)]),
                html.P(account.paragraph),
                html.Div([equation(account.equation), html.Small(equation(account.condition))], className="rule")
                if account.condition
                else html.Div(equation(account.equation), className="rule"),
                LOSSES[key].layout(),
            ],
            className="model",
        )
        for key, account in model_descriptions.MODEL_DESCRIPTIONS.items()
    ]
    introduction = html.Div([html.Div([html.H2("The models"), html.P(shared)]), rule], className="model shared")
    return html.Section([introduction, *rows], className="card")


def _example_controls() -> list[Any]:
    buttons = [
        html.Button(
            example.title,
            className="button",
            **sets(example=name, example_shock=example.shock, example_recovery=example.recovery),
        )
        for name, example in EXAMPLES.items()
    ]
    return [
        html.Div(buttons, className="examples", role="group", **aria(label="Examples, at the paper's settings")),
        LESSON.layout(),
        html.Div([rate_slider(EXAMPLE_SHOCK), rate_slider(EXAMPLE_RECOVERY)], className="toolbar"),
    ]


def _content(_: View) -> list[Any]:
    return [
        FINDING.layout(),
        _models(),
        html.H2("Where the losses go"),
        LEDGER_FINDING.layout(),
        html.Div([plot.layout() for plot in FLOWS], className="row level thirds"),
        MODEL_DESCRIPTIONS.layout(),
        html.H2("Which model loses most"),
        VERDICTS.layout(),
        PROVED.layout(),
        OBSERVED.layout(),
        html.H2("The paper's worked examples"),
        *_example_controls(),
        html.Div([DIAGRAM.layout(), RESULTS.layout()], className="row"),
        PRINTED.layout(),
    ]


def layout(**query: str | list[str]) -> Any:
    sections = [models_apart, models_ledger, models_orderings, models_example]
    return page(query, "Why do the models disagree?", _content, sections, OWN_SETTINGS)
