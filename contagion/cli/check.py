"""`contagion check`."""

from pathlib import Path
from typing import Annotated, Any

import typer

import contagion
from contagion.analysis.cautions import caveat
from contagion.analysis.scenario import SETTINGS, Scenario
from contagion.cli.console import notice, plain
from contagion.cli.output import Format, Output
from contagion.cli.reading import FILES_HELP, Inputs, reading_command
from contagion.data.panel import Panel
from contagion.data.recipes import recipe_file
from contagion.data.writing import panel_csv
from contagion.errors import InputError
from contagion.report.data import coverage, inputs
from contagion.report.drawing.chart import Table

app = typer.Typer()

_MOST_ROWS = 40


@app.command()
@reading_command
def check(
    reading: dict[str, Any],
    file: Annotated[list[Path], typer.Argument(metavar="FILE...", help=FILES_HELP)],
    top: Annotated[str, typer.Option(metavar="N", help=SETTINGS["top"].help)] = str(SETTINGS["top"].default),
    top_at: Annotated[str | None, typer.Option(metavar="QUARTER", help=SETTINGS["top_at"].help)] = None,
    interbank: Annotated[str | None, typer.Option(metavar="NAME", help=SETTINGS["interbank"].help)] = None,
    form: Annotated[
        Format, typer.Option("--format", case_sensitive=False, help="As csv or json, the findings are listed in full.")
    ] = Format.TABLE,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="FILE", help="Also write the clean panel, as CSV.")
    ] = None,
    save_recipe: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Also write the choices that read it, for --recipe.")
    ] = None,
) -> None:
    """What was read, filled and left out, and how much of the system the sample covers."""
    chosen: dict[str, Any] = {"top": top, "top_at": top_at} | ({"interbank": interbank} if interbank else {})
    scenario, clean = Scenario(**chosen), panel_output(output)
    given, recipe = Inputs(tuple(file), reading), Output(None, save_recipe)
    clean.spare(*given.paths)
    if save_recipe and (save_recipe.suffix.lower() != ".toml" or save_recipe == output):
        raise InputError("A recipe is written as TOML. Name a .toml file of its own with --save-recipe.")
    panel = given.load()
    findings = contagion.check(panel, scenario)
    if words := caveat(panel):
        notice(words)
    report = Output(form, None)
    if form is Format.TABLE:
        lines = [inputs.headline(panel, scenario.interbank), *inputs.details(panel, scenario), *panel.notices]
        report.write_bytes("".join(f"{plain(line).plain}\n" for line in [*lines, ""]).encode())
    report.write(findings, lambda: _tables(panel, scenario))
    if form is Format.TABLE and max(len(panel.filled), len(panel.left_out), len(panel.suspects)) > _MOST_ROWS:
        notice("--format csv lists every suspect, every figure filled and every balance sheet left out.")
    write_panel(panel, clean)
    if save_recipe:
        recipe.write_bytes(recipe_file(panel.recipe).encode())
        notice(f"Wrote the recipe to {save_recipe}. Give it with --recipe to read such files again.")


def panel_output(path: Path | None) -> Output:
    """Where `-o` is to write a panel. A name that promises another format is refused."""
    if path and path.suffix.lower() in {".xlsx", ".xls", ".ods", ".tsv", ".json", ".pdf", ".html"}:
        raise InputError(f"Balance sheets are written as CSV, not as {path.suffix}. Name a .csv file with -o.")
    return Output(Format.CSV, path)


def write_panel(panel: Panel, output: Output) -> None:
    if output.path:
        output.write_bytes(panel_csv(panel).encode())
        without = "" if panel.exposures is None else " It does not hold the exposures: keep their file with it."
        notice(f"Wrote the balance sheets to {output.path}.{without}")


def _tables(panel: Panel, scenario: Scenario) -> list[Table]:
    tables = [
        inputs.suspects_table(panel, _MOST_ROWS),
        inputs.fields_table(panel),
        inputs.largest_table(panel),
        inputs.filled_table(panel, _MOST_ROWS),
        inputs.left_out_table(panel, _MOST_ROWS, scenario.interbank),
    ]
    if len(panel.quarters) > 1:
        tables += [coverage.missing_table(panel, "year"), coverage.missing_table(panel, "quarter_of_year")]
    return [table for table in (*tables, coverage.share_table(panel, scenario)) if table.rows]
