"""Why do the models disagree?"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from dash import Input, Output, callback, html, register_page

import contagion
from contagion.analysis.bounds import likely
from contagion.analysis.channels import CHANNELS
from contagion.analysis.paper.examples import EXAMPLE
from contagion.analysis.paper.paper_examples import EXAMPLES
from contagion.analysis.scenario import SETTINGS
from contagion.analysis.system import NoResultError
from contagion.analysis.wording import listing, percent
from contagion.engine.models import MODELS, PAPER_MODELS
from contagion.report import model_descriptions
from contagion.report.channel_descriptions import described
from contagion.report.drawing.chart import model_style
from contagion.report.models import descriptions, examples, ledger, propositions
from contagion.web.answering import DATASET, SCENARIO_KEYS, Results, View, computed
from contagion.web.answering.errors import explain
from contagion.web.frame.cautions import opening
from contagion.web.frame.page import page
from contagion.web.widgets import (
    aria,
    card,
    equation,
    finding,
    fold,
    legend,
    paragraphs,
    plot,
    rate_slider,
    row,
    sets,
    text,
)

_OPENING = EXAMPLES[EXAMPLE.default]
EXAMPLE_SHOCK = replace(SETTINGS["shock"], key="example_shock", label="Example's shock", default=_OPENING.shock)
EXAMPLE_RECOVERY = replace(
    SETTINGS["recovery"], key="example_recovery", label="Example's recovery", default=_OPENING.recovery
)

register_page(
    __name__,
    path="/models",
    name="Models",
    title="Models · Contagion Lab",
    order=3,
    group="Explore",
    settings=(EXAMPLE, EXAMPLE_SHOCK, EXAMPLE_RECOVERY),
    without=("from", "to"),
)


@callback(
    Output("models-finding", "children"),
    *(Output(f"model-loss-{key}", "children") for key in MODELS),
    Input("models-apart-request", "data"),
    prevent_initial_call=True,
)
@computed()
def models_apart(view: View) -> Results:
    panel, scenario = view.panel, view.one_quarter
    now, unshocked = yield likely.plan(contagion.run, panel, scenario), contagion.sweep.plan(panel, scenario, [0])
    losses: dict[str, Any] = {
        key: html.Button("Run it too", className="button", **sets(models=scenario.including(key).models))
        for key in MODELS
    }
    for (_, result), baseline in zip(now.iterrows(), unshocked["loss"], strict=True):
        notes = map(html.Small, descriptions.beside(result, baseline))
        losses[result["model"]] = [html.Strong(percent(result["loss"])), " of equity", *notes]
    return finding(*descriptions.finding(panel, scenario, now, unshocked)), *losses.values()


@callback(
    Output("ledger-finding", "children"),
    Output("ledger", "children"),
    *(Output(f"ledger-{key.lower()}", "children") for key in ledger.DRAWN),
    Input("models-ledger-request", "data"),
    prevent_initial_call=True,
)
@computed()
def models_ledger(view: View) -> Results:
    table = yield contagion.ledger.plan(view.panel, view.scenario.including(*ledger.DRAWN))
    flows = ledger.flows(view.panel, view.scenario, table)
    return ledger.finding(view.panel, table), ledger.accounts(view.panel, table), *flows


@callback(
    Output("verdicts", "children"),
    Output("proved", "children"),
    Output("observed", "children"),
    Input("models-orderings-request", "data"),
    prevent_initial_call=True,
)
@computed()
def models_orderings(view: View) -> Results:
    try:
        plan = contagion.propositions.plan(view.panel, view.scenario)
    except NoResultError as unproved:
        return html.P(explain(unproved)), unproved, unproved
    table = yield plan
    verdicts = paragraphs(propositions.verdicts(table))
    return verdicts, *(propositions.statements(view.panel, table, proved) for proved in (True, False))


@callback(
    Output("example-lesson", "children"),
    Output("example-network", "children"),
    Output("example-losses", "children"),
    Output("example-figures", "children"),
    Input("models-example-request", "data"),
    prevent_initial_call=True,
)
@computed(ignores=(DATASET, *SCENARIO_KEYS))
def models_example(view: View) -> Sequence[Any]:
    table = contagion.worked_example(view[EXAMPLE], view[EXAMPLE_SHOCK], view[EXAMPLE_RECOVERY])
    lesson = EXAMPLES[view[EXAMPLE]].lesson
    return lesson, examples.diagram(table), examples.results(table), examples.against_print(table)


def _models(view: View) -> list[Any]:
    """The paper's models, and folded away, the others."""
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
        f" Further channels, such as {listing(described(key).name for key in CHANNELS)}, add to ",
        *(equation("X"), " under every model."),
        " Under a hurdle, default cascades and DebtRank take the capital above it in place of ",
        *(equation("E"), ", so that a bank can fail with equity left."),
    ]
    rule = html.Div([equation(descriptions.TOTAL_LOSS), equation(descriptions.VULNERABILITY)], className="rule")
    rows = {
        key: html.Div(
            [
                html.Div([html.H3(legend([model_style(key)]), className="legend"), html.Small(account.authors)]),
                html.P(account.paragraph),
                html.Div([equation(account.equation), html.Small(equation(account.condition))], className="rule")
                if account.condition
                else html.Div(equation(account.equation), className="rule"),
                text(f"model-loss-{key}", "model-loss"),
            ],
            className="model",
        )
        for key, account in model_descriptions.MODEL_DESCRIPTIONS.items()
    }
    introduction = html.Div([html.Div([html.H2("The models"), html.P(shared)]), rule], className="model shared")
    papers = html.Section([introduction, *(rows.pop(key) for key in PAPER_MODELS)], className="card")
    in_use = bool(rows.keys() & {*view.scenario.models})
    return [papers, fold("Further models", html.Section(list(rows.values()), className="card"), opened=in_use)]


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
        text("example-lesson", "lead"),
        html.Div([rate_slider(EXAMPLE_SHOCK), rate_slider(EXAMPLE_RECOVERY)], className="toolbar"),
    ]


def _content(view: View) -> list[Any]:
    flows = row(*(plot(f"ledger-{key.lower()}") for key in ledger.DRAWN), style="level thirds")
    orderings = [card(each, "verdicts orderings") for each in ("proved", "observed")]
    example = row(plot("example-network", "low"), card("example-losses"))
    return [
        opening("models-finding"),
        *_models(view),
        fold("Where the losses go", text("ledger-finding", "lead"), flows, card("ledger")),
        fold("Which model loses most", text("verdicts", "lead"), *orderings),
        fold("The paper's worked examples", *_example_controls(), example, card("example-figures", "verdicts")),
    ]


def layout(**query: str | list[str]) -> Any:
    return page(__name__, query, "Why do the models disagree?", _content)
