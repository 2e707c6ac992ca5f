"""`contagion reverse` and `inject`."""

from dataclasses import replace
from typing import Annotated

import typer

import contagion
from contagion.analysis.lead_model import LEAD_MODEL, lead_model
from contagion.analysis.policy.injection import BUDGET
from contagion.analysis.policy.reverse_stress import MEASURE, TARGET
from contagion.analysis.scenario import DEFAULT_SCENARIO, MODEL
from contagion.cli.console import notice
from contagion.cli.options import Study, study_command
from contagion.cli.output import Format
from contagion.report.policy import injection, reverse_stress
from contagion.report.text import joined

app = typer.Typer()


@app.command()
@study_command(TARGET, MEASURE, LEAD_MODEL, without=["shock", "severity"])
def reverse(study: Study) -> None:
    """The smallest shock that reaches a loss, in one quarter or in each from --from to --to."""
    panel, asked = study.panel, study[LEAD_MODEL]
    scenario = study.scenario.including(model := lead_model(panel, study.scenario, asked))
    plan = contagion.reverse.plan(panel, scenario, study[TARGET], study[MEASURE], likely=True)
    (table,) = study.answer(plan, over_time=not scenario.quarter and bool(scenario.start or scenario.end))
    for_people = reverse_stress.by_quarter if table["quarter"].nunique() > 1 else reverse_stress.in_quarter
    if for_people is reverse_stress.in_quarter:
        said = panel, scenario, table, model
        notice(joined(reverse_stress.headline(*said), *reverse_stress.details(*said)))
    study.output.write(table, lambda: [for_people(panel, scenario, table, asked)])


@app.command()
@study_command(BUDGET, LEAD_MODEL)
def inject(
    study: Study,
    by_bank: Annotated[
        bool, typer.Option("--by-bank", help="In CSV or JSON, write who gets what, rather than the losses by policy.")
    ] = False,
) -> None:
    """Where new capital helps most, in one quarter."""
    panel, scenario = study.panel, study.scenario
    # This command runs one model, and only --model has ever chosen it.
    model = lead_model(panel, replace(scenario, models=DEFAULT_SCENARIO.models), study[LEAD_MODEL])
    if study.output.chosen is not Format.TABLE and not study[LEAD_MODEL] and model != MODEL.default:
        notice(f"CSV and JSON keep to {MODEL.default}, though it is past its tipping point. Prefer --model {model}.")
        model = MODEL.default
    if model not in scenario.models and not study[LEAD_MODEL]:
        notice("--models has no effect here. Choose the model with --model.")
    asked = panel, scenario, study[BUDGET], model
    policies, split = study.answer(
        contagion.inject.plan(*asked, likely=True), contagion.allocate.plan(*asked, likely=True)
    )
    notice(joined(injection.headline(panel, policies), *injection.details(panel, policies, split)))
    study.output.write(
        split if by_bank else policies,
        lambda: [injection.policy_table(panel, scenario, policies), injection.split_table(panel, policies, split)],
    )
