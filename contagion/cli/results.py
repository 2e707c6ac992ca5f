"""`contagion run`, `sweep`, `banks` and `network`."""

from decimal import Decimal
from typing import Annotated

import pandas as pd
import typer

import contagion
from contagion import limits
from contagion.analysis.networks import INDEX
from contagion.analysis.scenario import SETTINGS
from contagion.cli.console import notice
from contagion.cli.options import Study, study_command
from contagion.errors import InputError
from contagion.report.basis import cautions
from contagion.report.tables import bank_table, exposure_table, impact_tables, loss_table

app = typer.Typer()


@app.command()
@study_command()
def run(study: Study) -> None:
    """System loss by quarter and model."""
    with study.running() as runtime:
        table = contagion.run(study.panel, study.scenario, runtime=runtime)
    warn(study, table)
    study.output.write(table, lambda: [loss_table(study.panel, study.scenario, table)])


@app.command()
@study_command(without=["shock"])
def sweep(
    study: Study,
    shocks: Annotated[
        str | None,
        typer.Option(
            metavar="FROM:TO:STEP", help="Such as 0:10%:0.5%, or a list: 1%,2%,5%. By default it suits the class."
        ),
    ] = None,
) -> None:
    """System loss by shock and model, in one quarter."""
    sizes = None if shocks is None else _shocks(shocks)
    with study.running() as runtime:
        table = contagion.sweep(study.panel, study.scenario, sizes, runtime=runtime)
    warn(study, table)
    study.output.write(table, lambda: [loss_table(study.panel, study.scenario, table, by_shock=True)])


@app.command()
@study_command()
def banks(
    study: Study,
    impact: Annotated[
        bool,
        typer.Option("--impact", help="Also let each bank fail in turn, to find its impact and its exposure. Slower."),
    ] = False,
) -> None:
    """Results by bank, in one quarter."""
    with study.running() as runtime:
        table = contagion.banks(study.panel, study.scenario, impact=impact, runtime=runtime)
    warn(study, table)
    failures = impact_tables(study.panel, study.scenario, table) if impact else []
    study.output.write(table, lambda: [bank_table(study.panel, study.scenario, table), *failures])


@app.command()
@study_command(
    INDEX, without=["shock", "asset_class", "recovery", "networks", "only_bank", "only_country", "scheduler"]
)
def network(study: Study) -> None:
    """One reconstructed network, as exposures."""
    table = contagion.network(study.panel, study.scenario, study[INDEX])
    study.output.write(table, lambda: [exposure_table(study.panel, table)])


def warn(study: Study, table: pd.DataFrame) -> None:
    for text in cautions(study.panel, study.scenario, table):
        notice(text)


def _shocks(text: str) -> list[float]:
    read = SETTINGS["shock"].read
    if ":" not in text:
        return [read(part) for part in text.split(",")]
    # Decimal steps land exactly on the end, where binary ones could fall just past it.
    parts = [Decimal(repr(read(part))) for part in text.split(":")]
    if len(parts) != 3 or parts[0] > parts[1] or not parts[2]:
        raise InputError(f"--shocks {text} is not a rising range with a step. Write it as 0:10%:0.5%.")
    start, stop, step = parts
    steps = int((stop - start) / step) + 1
    limits.require_within(steps, limits.SHOCKS, "shocks", "Take a larger step.")
    return [float(start + index * step) for index in range(steps)]
