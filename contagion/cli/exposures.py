"""`contagion write-downs` and `counterparties`."""

from dataclasses import replace
from typing import Annotated

import typer

import contagion
from contagion.analysis.banks.write_downs import LENDER, SPLIT
from contagion.analysis.lead_model import LEAD_MODEL, lead_model
from contagion.cli.console import notice
from contagion.cli.options import Study, study_command
from contagion.report import exposures

app = typer.Typer()


@app.command()
@study_command(LEAD_MODEL, SPLIT, LENDER)
def write_downs(study: Study) -> None:
    """Losses on claims by instrument or debtor, for all banks or for one, in one quarter."""
    model = lead_model(study.panel, study.scenario, study[LEAD_MODEL])
    study = replace(study, scenario=replace(study.scenario, models=(model,)))  # no caution on another model applies
    panel, scenario, bank = study.panel, study.scenario, study[LENDER]
    by = ("debtor", "instrument") if bank and not study.given[SPLIT.key] else study[SPLIT]
    (table,) = study.answer(contagion.write_downs.plan(panel, scenario, model, by=by, bank=bank))
    notice(exposures.write_downs_finding(panel, scenario, table))
    study.output.write(table, lambda: [exposures.write_downs_table(panel, table)])


@app.command()
@study_command()
def counterparties(
    study: Study,
    by_bank: Annotated[bool, typer.Option("--by-bank", help="What each bank has with each of them.")] = False,
) -> None:
    """Counterparties outside the sample, and how many banks have lent to each, in one quarter."""
    panel, scenario = study.panel, study.scenario
    summary = contagion.counterparties(panel, scenario)
    table = contagion.counterparties(panel, scenario, by_bank=True) if by_bank else summary
    study.answer()
    notice(exposures.counterparties_finding(panel, summary))
    study.output.write(table, lambda: [exposures.counterparties_table(panel, scenario, table)])
