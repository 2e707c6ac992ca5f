"""`contagion run`, `sweep`, `banks` and `network`."""

from dataclasses import replace
from decimal import Decimal
from typing import Annotated

import typer

import contagion
from contagion import limits
from contagion.analysis.banks.networks import EXTREME, INDEX
from contagion.analysis.lead_model import LEAD_MODEL, lead_model
from contagion.analysis.scenario import MODEL
from contagion.analysis.settings.setting import Setting
from contagion.cli.options import Study, study_command
from contagion.cli.output import Format
from contagion.errors import InputError
from contagion.report.tables import (
    bank_bounds_table,
    bank_table,
    bounds_table,
    exposure_table,
    impact_tables,
    loss_table,
)

app = typer.Typer()


@app.command()
@study_command()
def run(study: Study) -> None:
    """System loss by quarter and model."""
    (table,) = study.answer(contagion.run.plan(study.panel, study.scenario), over_time=not study.scenario.quarter)
    study.output.write(table, lambda: [loss_table(study.panel, study.scenario, table)])


@app.command()
@study_command(without=["shock", "severity"])
def sweep(
    study: Study,
    shocks: Annotated[
        str | None,
        typer.Option(
            metavar="FROM:TO:STEP", help="Such as 0:10%:0.5%, or a list: 1%,2%,5%. Under a stress they are severities."
        ),
    ] = None,
) -> None:
    """System loss by shock and model, in one quarter."""
    sizes = None if shocks is None else read_shocks(shocks, study.scenario.sized_by)
    (table,) = study.answer(contagion.sweep.plan(study.panel, study.scenario, sizes))
    study.output.write(table, lambda: [loss_table(study.panel, study.scenario, table, by_shock=True)])


@app.command()
@study_command(LEAD_MODEL)
def banks(
    study: Study,
    impact: Annotated[
        bool,
        typer.Option("--impact", help="Also let each bank fail in turn, to find its impact and its exposure. Slower."),
    ] = False,
) -> None:
    """Results by bank, in one quarter."""
    panel, model = study.panel, lead_model(study.panel, study.scenario, study[LEAD_MODEL])
    scenario = study.scenario.including(model)
    plans = [contagion.banks.plan(panel, scenario, impact=impact)]
    if study.output.chosen == Format.TABLE:
        plans.append(contagion.bounds.plan(panel, replace(scenario, models=(model,)), by_bank=True))
    table, *lead = study.answer(*plans)
    failures = impact_tables(panel, scenario, table) if impact else []
    study.output.write(table, lambda: [bank_table(panel, scenario, table, *lead), *failures])


@app.command()
@study_command()
def bounds(
    study: Study,
    by_bank: Annotated[bool, typer.Option("--by-bank", help="Each bank's likely range, floor and ceiling.")] = False,
) -> None:
    """How much the unknown network matters, in one quarter or in each from --from to --to."""
    panel, scenario = study.panel, study.scenario
    over_time = not by_bank and not scenario.quarter and bool(scenario.start or scenario.end)
    (table,) = study.answer(contagion.bounds.plan(panel, scenario, by_bank=by_bank), over_time=over_time)
    study.output.write(table, lambda: [(bank_bounds_table if by_bank else bounds_table)(panel, scenario, table)])


@app.command()
@study_command(INDEX, EXTREME, MODEL)
def network(study: Study) -> None:
    """One reconstructed network, or the best or worst that can be found, as exposures."""
    asked = {"extreme": study[EXTREME], "model": study[MODEL]}
    (table,) = study.answer(contagion.network.plan(study.panel, study.scenario, study[INDEX], **asked))
    study.output.write(table, lambda: [exposure_table(study.panel, table, **asked)])


def read_shocks(text: str, setting: Setting) -> list[float]:
    read = setting.read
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
