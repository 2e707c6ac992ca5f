"""`contagion backtest` and `calibrate`."""

import re
from dataclasses import replace
from pathlib import Path
from typing import Annotated

import pandas as pd
import typer

import contagion
from contagion.analysis.evidence.backtest import HORIZON, scored
from contagion.analysis.evidence.calibration import quarters_with_exposures
from contagion.analysis.scenario import SETTINGS
from contagion.cli.console import notice
from contagion.cli.options import Study, study_command
from contagion.cli.results import read_shocks
from contagion.data.demo_failures import DEMO_FAILURES, demo_failures
from contagion.data.failed_banks import read_failures
from contagion.data.load import ReadError
from contagion.data.reading.options import COLUMN, DATE_ORDER, ENCODING, SHEET, YEAR_END, Answer
from contagion.errors import InputError
from contagion.report.drawing.chart import Table
from contagion.report.evidence import backtest as report
from contagion.report.evidence import calibration
from contagion.report.text import joined

app = typer.Typer()

_LIST = "Reading the list of failures"
_SHARED_FLAG = re.compile(r"(?<![\w-])--(?=(sheet|encoding|date-order|column)\b)")


@app.command()
@study_command(HORIZON)
def backtest(
    study: Study,
    *,
    failed: Annotated[
        Path,
        typer.Option(
            metavar="LIST",
            help="The banks that failed, with bank_id and date, or the FDIC's failed-bank list. "
            f"With no balance sheets, {DEMO_FAILURES} gives the demo a synthetic list.",
        ),
    ],
    by_bank: Annotated[bool, typer.Option("--by-bank", help="Each bank's rank under each score.")] = False,
    failed_column: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME=HEADER", help="The header of bank_id, bank_name or date.", rich_help_panel=_LIST),
    ] = None,
    failed_sheet: Annotated[
        str | None, typer.Option(metavar="NAME", help="The workbook's sheet, or all.", rich_help_panel=_LIST)
    ] = None,
    failed_date_order: Annotated[
        str | None, typer.Option(metavar="|".join(DATE_ORDER.choices), help=DATE_ORDER.help, rich_help_panel=_LIST)
    ] = None,
    failed_encoding: Annotated[
        str | None, typer.Option(metavar="NAME", help=ENCODING.help, rich_help_panel=_LIST)
    ] = None,
) -> None:
    """Whether the models pointed at the banks that went on to fail, beside the plain ratios."""
    study.output.spare(failed)
    panel, shared = study.panel, study.inputs.keywords
    answers: dict[str, Answer] = {
        SHEET.key: failed_sheet,
        DATE_ORDER.key: failed_date_order or shared.get(DATE_ORDER.key),
        ENCODING.key: failed_encoding or shared.get(ENCODING.key),
        YEAR_END.key: shared.get(YEAR_END.key),
    }
    for text in failed_column or ():
        name, _, header = text.partition("=")
        if not header:
            raise InputError(f'--failed-column {text} names no header. Write it as --failed-column date="Closed on".')
        answers[COLUMN + name.strip()] = header.strip()
    is_demo = str(failed) == DEMO_FAILURES and not study.inputs.files
    (test,) = study.answer(
        scored.plan(panel, study.scenario, demo_failures() if is_demo else _read(failed, answers), study[HORIZON])
    )
    headline, *details = report.finding(panel, test)
    for text in (*test.outcomes.notes, headline, joined(*details), *report.not_scored(test)):
        notice(text)

    def for_people() -> list[Table]:
        ranks = report.rank_table(panel, test, every_bank=by_bank) if by_bank or not test.has_verdict else None
        tables = [report.score_table(panel, test), ranks, report.not_scored_table(panel, test) if by_bank else None]
        return [table for table in tables if table]

    study.output.write(test.by_bank if by_bank else test.summary, for_people)


@app.command()
@study_command(without=("shock", "severity", "fill_in", "in_network"))
def calibrate(
    study: Study,
    shocks: Annotated[
        str | None,
        typer.Option(metavar="FROM:TO:STEP", help="Or a list. By default 1%,3%,5%,8%,10%, scaled to suit the class."),
    ] = None,
) -> None:
    """How often the likely range holds the truth, where the exposures are known."""
    panel, scenario = study.panel, study.scenario
    plan = contagion.calibrate.plan(panel, scenario, None if shocks is None else read_shocks(shocks, scenario.sized_by))
    # The cautions are for the known network, on which the settings that draw one would be called idle.
    known = replace(scenario, **{name: SETTINGS[name].default for name in ("density", "unevenness", "method")})
    last = max(quarter for quarter in quarters_with_exposures(panel) if quarter <= (scenario.end or quarter))
    (table,) = replace(study, scenario=replace(known, quarter=scenario.quarter or last)).answer(plan)
    headline, *details = calibration.finding(panel, scenario, table)
    notice(headline)
    notice(joined(*details))
    study.output.write(table, lambda: [calibration.case_table(panel, scenario, table)])


def _read(path: Path, answers: dict[str, Answer]) -> pd.DataFrame:
    """The reader's messages name its own flags, of which the list has a separate set."""
    try:
        failures = read_failures(path, answers)
    except ReadError as error:
        raise InputError(_SHARED_FLAG.sub("--failed-", str(error))) from None
    for text in failures.attrs["notices"]:
        notice(_SHARED_FLAG.sub("--failed-", text))
    return failures
