"""`contagion runs`."""

import typer

from contagion.analysis.caution import HEADLINE
from contagion.analysis.runs import cautions_on_runs
from contagion.cli.console import notice
from contagion.cli.options import Study, study_command
from contagion.report.runs import exhibits
from contagion.report.runs.findings import RunFinding
from contagion.report.text import joined

app = typer.Typer()


@app.command()
@study_command(without=("scheduler",))
def runs(study: Study) -> None:
    """How large a deposit run each bank could meet, in one quarter. It needs no network."""
    found = RunFinding.of(study.panel, study.scenario)
    for caution in cautions_on_runs(study.panel, found.scenario):
        notice(f"Caution: {caution.text}" if caution.weight == HEADLINE else caution.text)
    notice(joined(found.headline, *found.details))
    study.output.write(found.table, lambda: [exhibits.by_bank(found)])
