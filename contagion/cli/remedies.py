"""`contagion remedies`, `disclose` and `changes`."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

import contagion
from contagion.analysis.lead_model import LEAD_MODEL, lead_model
from contagion.analysis.policy.disclosure import COUNT
from contagion.analysis.policy.injection import BUDGET
from contagion.analysis.policy.remedied_network import REMEDY
from contagion.analysis.policy.remedies import LIMIT
from contagion.analysis.system import system
from contagion.cli.console import notice
from contagion.cli.options import Study, study_command
from contagion.cli.output import Output
from contagion.data.writing import panel_csv
from contagion.errors import InputError
from contagion.report import changes as changes_report
from contagion.report.policy import disclosure
from contagion.report.policy import remedies as remedies_report
from contagion.report.policy.remedies_by_bank import READING_BACK, over_limit_finding, over_limit_table, who_gains
from contagion.report.tables import exposure_table
from contagion.report.text import joined

app = typer.Typer()

_NETWORK = replace(REMEDY, key="network", default=None, help="Write the exposures as this remedy would leave them.")
_MOVERS = 5


@app.command()
@study_command(LIMIT, BUDGET, _NETWORK, LEAD_MODEL)
def remedies(
    study: Study,
    by_bank: Annotated[bool, typer.Option("--by-bank", help="Who gains and who loses.")] = False,
    over_limit: Annotated[bool, typer.Option("--over-limit", help="The known links that are over the limit.")] = False,
    others: Annotated[
        bool, typer.Option("--others", help="Also try new capital and, under a run, the central bank.")
    ] = False,
    sheets: Annotated[
        Path | None, typer.Option(metavar="FILE", help="With --network, write the balance sheets that go with it.")
    ] = None,
) -> None:
    """What a large-exposure limit, netting, compression and central clearing would save, in one quarter."""
    panel, limit = study.panel, study[LIMIT]
    if sum([by_bank, over_limit, bool(study[_NETWORK])]) > 1:
        raise InputError("--by-bank, --over-limit and --network each write a table of their own. Give one of them.")
    if sheets and not study[_NETWORK]:
        raise InputError("--sheets goes with a changed network. Name its remedy with --network.")
    if study[_NETWORK]:
        _write_network(study, sheets)
        return
    links = contagion.over_limit(panel, study.scenario, limit)
    on_links = over_limit_finding(panel, study.scenario, links, limit)
    if over_limit:
        study.answer()
        notice(on_links)
        study.output.write(links, lambda: [over_limit_table(panel, links, limit)] if len(links) else [])
        return
    model, others = lead_model(panel, study.scenario, study[LEAD_MODEL]), others or bool(study.given[BUDGET.key])
    study = replace(study, scenario=study.scenario.including(model))
    plans = [remedies_report.gather.plan(panel, study.scenario, model, limit, study[BUDGET] if others else None)]
    each_bank = contagion.remedies.plan(panel, study.scenario, limit, by_bank=True, others=others, budget=study[BUDGET])
    found, banks = study.answer(*plans, each_bank)
    known = system(panel, study.scenario).sample.links is not None
    notice(joined(found.headline, *found.details, on_links if known else ""))
    if by_bank:
        gains = (who_gains(panel, banks, each, model, limit, None) for each in banks["remedy"].unique())
        study.output.write(banks, lambda: list(gains))
    else:
        study.output.write(found.table, lambda: [remedies_report.remedy_table(found)])


def _write_network(study: Study, sheets: Path | None) -> None:
    beside = Output(None, sheets)
    beside.require_text()
    beside.spare(*study.inputs.paths)
    if sheets and study.output.path and sheets.resolve() == study.output.path.resolve():
        raise InputError(f"--sheets and -o both name {sheets}. Give each a file of its own.")
    (table,) = study.answer(contagion.remedied_network.plan(study.panel, study.scenario, study[_NETWORK], study[LIMIT]))
    phrase = remedies_report.remedy_phrase(study[_NETWORK], study[LIMIT])
    advice = f"Read it back beside {sheets}." if sheets else f"{READING_BACK} --sheets FILE writes them."
    notice(f"This is the network after {phrase}. {advice}")
    study.output.write(table, lambda: [exposure_table(study.panel, table)])
    if sheets:
        beside.write_bytes(panel_csv(study.panel).encode())


@app.command()
@study_command(COUNT, LEAD_MODEL)
def disclose(study: Study) -> None:
    """The few banks whose exposures would narrow the answer most, in one quarter."""
    model = lead_model(study.panel, study.scenario, study[LEAD_MODEL])
    study = replace(study, scenario=replace(study.scenario, models=(model,)))  # no caution on another model applies
    (table,) = study.answer(contagion.disclose.plan(study.panel, study.scenario, study[COUNT], model))
    notice(joined(disclosure.headline(table), *disclosure.details(table)))
    study.output.write(table, lambda: [disclosure.order_table(study.panel, table)])


@app.command()
@study_command(LEAD_MODEL)
def changes(
    study: Study, by_bank: Annotated[bool, typer.Option("--by-bank", help="How far each bank moved.")] = False
) -> None:
    """Why the loss moved between the quarters --from and --to, which by default are the last two."""
    model = lead_model(study.panel, study.scenario, study[LEAD_MODEL])
    (found,) = study.answer(changes_report.gather.plan(study.panel, study.scenario, model))
    notice(joined(found.headline, *found.details))
    tables = (changes_report.cause_table, lambda found: changes_report.bank_table(found, None if by_bank else _MOVERS))
    study.output.write(
        found.by_bank if by_bank else found.table, lambda: [each(found) for each in tables if found.rows]
    )
