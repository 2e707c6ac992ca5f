"""`contagion briefing`."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from contagion.analysis.settings.scenario_file import scenario_toml
from contagion.cli.console import notice
from contagion.cli.options import Study, study_command
from contagion.cli.output import Output
from contagion.errors import InputError
from contagion.report.briefing import write
from contagion.report.briefing.brief import ANONYMOUS, PAGES, POLICY_SETTINGS, Brief, Origin
from contagion.report.briefing.results import gather

app = typer.Typer()

_FORMATS = {".pdf": "pdf", ".html": "html", ".htm": "html", ".xlsx": "xlsx"}


@app.command()
@study_command(*POLICY_SETTINGS, ANONYMOUS, PAGES, without=["format", "output"])
def briefing(
    study: Study,
    path: Annotated[Path, typer.Option("--output", "-o", metavar="FILE", help="A .pdf, .html or .xlsx file to write.")],
    title: Annotated[str, typer.Option(help="A title of your own.", show_default=False)] = "",
    note: Annotated[str, typer.Option(help="A few lines of your own, under the title.", show_default=False)] = "",
    saved: Annotated[
        Path | None, typer.Option("--save-scenario", metavar="FILE", help="Also write the settings, for --scenario.")
    ] = None,
) -> None:
    """A document for a committee, on one quarter."""
    if path.suffix.lower() not in _FORMATS:
        raise InputError(f"A briefing cannot be written as {path.name}. End the name in .pdf, .html or .xlsx.")
    output = replace(study.output, path=path)
    output.spare(*study.inputs.paths)
    settings = Output(None, saved)
    settings.spare(*study.inputs.paths)
    brief = Brief(
        origin=Origin(
            tuple(map(str, study.inputs.files)),
            study.inputs.keywords,
            "Run it in the folder that holds the data." if study.inputs.files else "",
        ),
        format=_FORMATS[path.suffix.lower()],
        title=title,
        note=note,
        **{setting.key: study[setting] for setting in (*POLICY_SETTINGS, ANONYMOUS, PAGES)},
    )
    (results,) = study.answer(gather.plan(study.panel, study.scenario, brief), over_time=not brief.one_page)
    output.write_bytes(write(results))
    if saved:
        again = replace(study.scenario, quarter=results.scenario.quarter, end=results.scenario.end)
        settings.write_bytes(scenario_toml(again, brief.model).encode())
    notice(f"The briefing is in {path}.")
