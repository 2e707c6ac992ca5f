"""`contagion stress` and `failures`."""

from dataclasses import replace
from typing import Annotated

import typer

import contagion
from contagion.analysis.banks.failures import on_each_kind
from contagion.analysis.lead_model import LEAD_MODEL, lead_model
from contagion.cli.console import notice
from contagion.cli.options import Study, study_command
from contagion.cli.output import Format
from contagion.engine.models import DC
from contagion.report import finding
from contagion.report.drawing.chart import Table
from contagion.report.stress import bail_in, exhibits, findings
from contagion.report.stress import failures as in_turn
from contagion.report.tables import row_of
from contagion.report.text import joined

app = typer.Typer()


@app.command()
@study_command(LEAD_MODEL)
def stress(
    study: Study,
    by_bank: Annotated[
        bool, typer.Option("--by-bank", help="Each bank's CET1 ratio, loss by channel and capital shortfall.")
    ] = False,
) -> None:
    """Who fails on the stress alone, who through contagion, and how much capital is short, in one quarter."""
    panel, model = study.panel, lead_model(study.panel, study.scenario, study[LEAD_MODEL])
    scenario = study.scenario.including(model)
    found, bailed_in, system, banks = study.answer(
        finding.gather.plan(panel, study.scenario, study[LEAD_MODEL]),
        bail_in.who_bears_it.plan(panel, scenario, model),
        *(contagion.stress.plan(panel, scenario, by_bank=each) for each in (False, True)),
    )
    notice(joined(found.headline, bailed_in))
    notice(
        joined(
            *found.details,
            findings.ratios(panel, scenario, row_of(system, model)),
            *findings.details(panel, scenario, system, model),
        )
    )

    def for_people() -> list[Table]:
        tables = [exhibits.by_model(panel, scenario, system), exhibits.channel_table(panel, scenario, system, model)]
        return [*tables, exhibits.by_bank(panel, scenario, banks, model)] if by_bank else tables

    study.output.write(banks if by_bank else system, for_people)


@app.command()
@study_command()
def failures(
    study: Study,
    pairs: Annotated[bool, typer.Option("--pairs", help="What each bank's failure costs each other bank.")] = False,
) -> None:
    """Each bank fails in turn, in one quarter: whom it brings down, and who is vulnerable."""
    study = replace(study, scenario=replace(study.scenario, models=(DC.key,)))  # no caution on another model applies
    panel, scenario, output = study.panel, study.scenario, study.output
    kinds = on_each_kind(panel, scenario) if output.chosen == Format.TABLE else [scenario]
    tables = study.answer(*(contagion.failures.plan(panel, each, pairs=pairs) for each in kinds))
    if pairs:
        output.write(tables[0], lambda: [in_turn.pair_table(panel, table) for table in tables])
        return
    notice(joined(in_turn.headline(tables), *in_turn.details(panel, scenario, tables)))
    output.write(tables[0], lambda: [in_turn.ranking(panel, tables)])
