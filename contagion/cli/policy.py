"""`contagion reverse` and `inject`."""

from typing import Annotated

import typer

import contagion
from contagion.analysis.policy.injection import BUDGET
from contagion.analysis.policy.reverse_stress import MEASURE, TARGET
from contagion.analysis.scenario import MODEL
from contagion.cli.console import notice
from contagion.cli.options import Study, study_command
from contagion.report.policy import injection, reverse_stress

app = typer.Typer()


@app.command()
@study_command(TARGET, MEASURE, without=["shock", "severity"])
def reverse(study: Study) -> None:
    """The smallest shock that reaches a loss, in one quarter or in each from --from to --to."""
    panel, scenario = study.panel, study.scenario
    plan = contagion.reverse.plan(panel, scenario, study[TARGET], study[MEASURE], likely=True)
    (table,) = study.answer(plan, over_time=not scenario.quarter and bool(scenario.start or scenario.end))
    for_people = reverse_stress.by_quarter if table["quarter"].nunique() > 1 else reverse_stress.in_quarter
    if for_people is reverse_stress.in_quarter:
        notice(" ".join([reverse_stress.headline(panel, scenario, table), *reverse_stress.details(scenario, table)]))
    study.output.write(table, lambda: [for_people(panel, scenario, table)])


@app.command()
@study_command(BUDGET, MODEL)
def inject(
    study: Study,
    by_bank: Annotated[
        bool, typer.Option("--by-bank", help="In CSV or JSON, write who gets what, rather than the losses by policy.")
    ] = False,
) -> None:
    """Where new capital helps most, in one quarter."""
    panel, scenario = study.panel, study.scenario
    asked = panel, scenario, study[BUDGET], study[MODEL]
    policies, split = study.answer(
        contagion.inject.plan(*asked, likely=True), contagion.allocate.plan(*asked, likely=True)
    )
    notice(" ".join([injection.headline(panel, policies), *injection.details(panel, policies, split)]))
    study.output.write(
        split if by_bank else policies,
        lambda: [injection.policy_table(panel, scenario, policies), injection.split_table(panel, policies, split)],
    )
