"""The one way in for balance sheets and exposures: files, folders, zips and the tables of a notebook."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import PurePath

import pandas as pd

from contagion.data.concerns import Concern, concerns_about
from contagion.data.panel import Panel
from contagion.data.quarters import SNAPSHOT
from contagion.data.reading.assembly import completed, note_reach, tables
from contagion.data.reading.balance_sheets import BalanceSheets, read_balance_sheets
from contagion.data.reading.exposures import Earlier, Exposures, read_exposures
from contagion.data.reading.exposures_alone import with_exposures
from contagion.data.reading.extending import require_same_dating, under_known_ids, with_links, with_rows
from contagion.data.reading.findings import Findings, LayoutUsed, Preview, Problem, ReadError, ReadQuestion, counted
from contagion.data.reading.headers import class_for
from contagion.data.reading.layout import ask_for_column
from contagion.data.reading.mapping import written_sum
from contagion.data.reading.misplaced import naming_misplaced_exposures
from contagion.data.reading.opening.budget import Budget, Progress, no_progress
from contagion.data.reading.opening.files import File, Readable, Upload, gather, reporting, several, source_name
from contagion.data.reading.options import (
    BY_NAME,
    COLUMN,
    OPTIONS,
    PERIOD,
    PREFER,
    PUBLISHER,
    REPO,
    UNIT,
    WHERE,
    Answer,
    Answers,
    Option,
    as_flags,
    checked,
    columns_once,
)
from contagion.data.reading.page_words import without_flags
from contagion.data.reading.run_columns import faulty_cells, read_despite_run_columns, without_strays
from contagion.data.reading.units import ONES, unit_stated
from contagion.data.recipes import Recipe, open_recipe, recipe_text, shipped_for
from contagion.data.recipes.stress_results import publisher_of, with_results
from contagion.data.schema import AMOUNTS, CLASS_PREFIX, IDENTITY, INTERBANK
from contagion.data.sources import Source, from_column, stated
from contagion.errors import InputError

__all__ = [
    "OPTIONS",
    "LayoutUsed",
    "Option",
    "Preview",
    "Problem",
    "ReadError",
    "ReadQuestion",
    "Readable",
    "Reading",
    "Upload",
    "as_flags",
    "columns_once",
    "load",
    "read",
    "without_flags",
    "written_sum",
]

_SYNTHETIC = "Synthetic data: the file marks its figures as made up."


@dataclass(frozen=True)
class Reading:
    """A panel, with a question for each doubt and each optional column that an unused header might be.

    `columns` has the header or the sum that each column was read from. `concerns` are to be put to the user before
    the panel is stored.
    """

    panel: Panel
    questions: tuple[ReadQuestion, ...]
    previews: tuple[Preview, ...] = ()
    columns: Mapping[str, str] = field(default_factory=dict)
    concerns: tuple[Concern, ...] = ()


def load(
    source: Readable,
    exposures: Readable | None = None,
    *,
    name: str | None = None,
    recipe: Recipe | None = None,
    onto: Panel | None = None,
    columns: Mapping[str, str] | None = None,
    sheet: str | Sequence[str] | None = None,
    exposures_sheet: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    date_order: str | None = None,
    matrix: str | None = None,
    dash: str | None = None,
    missing: str | Sequence[str] | None = None,
    year_end: str | int | None = None,
    day_after: bool | None = None,
    period: str | None = None,
    totals: str | None = None,
    prefer: str | None = None,
    unit: str | Sequence[str] | None = None,
    publisher: str | None = None,
    outside: str | None = None,
    repo: bool | None = None,
    shape: str | Sequence[str] | None = None,
    header_rows: int | str | Sequence[str] | None = None,
    first_row: int | str | Sequence[str] | None = None,
    last_row: int | str | Sequence[str] | None = None,
    item_column: str | None = None,
    value_column: str | Sequence[str] | None = None,
    where: Mapping[str, object] | str | Sequence[str] | None = None,
    progress: Progress = no_progress,
) -> Panel:
    """Read balance sheets, and the exposures between the banks if they are known.

    The keywords from `recipe` to `where` settle what the files leave open, and an error says when one is needed.

    Parameters
    ----------
    source
        A file, a folder, a zip, an open file, a data frame or a dict of columns. A list of these makes one panel.
    exposures
        The same, or a numpy matrix in the order of the banks, or a directed networkx graph.
    name
        What messages and briefings call the data.
    onto
        A panel to add to, by its recipe. With [] as the source, `exposures` alone are added to its quarters.
    recipe
        A file of the choices below, or a panel's `recipe`.
    columns
        Headers, or sums of them: {"equity": "Share capital+Reserves"}.
    sheet, exposures_sheet
        The name of a workbook's sheet; for `sheet` also a list, or "all".
    decimal
        "point" or "comma".
    encoding
        Such as "cp1250".
    date_order
        "day-first" or "month-first".
    matrix
        "rows-lend" or "rows-borrow".
    dash
        "missing" or "zero".
    missing
        A word that stands for no figure, or several.
    year_end
        The month in which a year such as 2008 or 2008/09 ends.
    day_after
        True if 1 January stands for 31 December.
    period
        The quarter of tables without dates, or "name" to take it from their names.
    totals
        "skip" or "keep" the rows that are sums of others.
    prefer
        "first" or "last": the table that counts where two conflict.
    unit
        That of the amounts, such as "BRL thousands".
    publisher
        A credit, or a key such as "contagion:fdic".
    outside
        "keep" the borrowers that have no balance sheet, as outside counterparties.
    repo
        True if the interbank positions are almost all repos.
    shape
        "items-across", "list" or "banks-across".
    header_rows
        3, "3-4" or "none".
    first_row, last_row
        The rows in which the figures start and end.
    item_column
        The column down which the items run: a header, or a position such as "#3".
    value_column
        The column of their figures, or several.
    where
        The rows to read: {"scenario": "adverse"}, with a list for several values.
    progress
        Is called with the number of files that have been read, and of all.

    Returns
    -------
    Panel
        The banks by quarter. What was decided or ignored is in its `notices`.

    Raises
    ------
    InputError
        With all the problems found.

    Examples
    --------
    >>> import contagion
    >>> sizes = {"bank_id": ["A", "B"], "quarter": ["2020Q1"] * 2, "total_assets": [100, 80], "equity": [8, 6]}
    >>> contagion.load(sizes | {"interbank_assets": [9, 2], "interbank_liabilities": [2, 9]}).quarters
    ('2020Q1',)
    """
    given = locals()
    if not isinstance(columns or {}, Mapping):
        raise InputError('columns is a dict from column to header, such as {"equity": "Own funds"}.')
    answers = {option.key: given[option.key] for option in OPTIONS}
    if isinstance(where, Mapping):
        lists = {column: value if isinstance(value, list | tuple) else [value] for column, value in where.items()}
        answers[WHERE.key] = [f"{column}={value}" for column, values in lists.items() for value in values]
    answers |= {COLUMN + str(column): header for column, header in (columns or {}).items()}
    return read(source, exposures, name=name, answers=answers, recipe=recipe, onto=onto, progress=progress).panel


def read(
    source: Readable,
    exposures: Readable | None = None,
    *,
    name: str | None = None,
    answers: Mapping[str, Answer] | None = None,
    recipe: Recipe | None = None,
    onto: Panel | None = None,
    progress: Progress = no_progress,
) -> Reading:
    """`load` as a dialogue: `answers` holds the choice made for each `ReadQuestion.key` so far."""
    if not isinstance(onto, Panel | None):
        raise InputError(
            "onto takes a panel, as load returns it. To read several tables together, pass them as a list."
        )
    if onto and exposures is not None and isinstance(source, list | tuple) and not source:
        return _only_exposures(exposures, onto, checked(answers or {}), recipe)
    given, sources, budget = checked(answers or {}), several(source), Budget(progress=progress)
    first = source_name(sources[0], "data")
    findings = Findings(first if len(sources) == 1 else f"{first} and {counted(len(sources) - 1, 'other')}")
    files = gather(source, "data", budget, findings)
    results = [file for file in files if publisher_of(file)]
    files = [file for file in files if file not in results]
    if not files:
        return _only_results(results, onto, given, findings)
    choices = _with_recipe(given, recipe or (onto.recipe if onto else ""), files, findings)
    sheets = _balance_sheets(files, choices, onto, exposures is not None, budget, findings)
    about_links = findings.about(source_name(exposures, "exposures"))
    known = _exposures(exposures, sheets, onto, given[PREFER], about_links)
    links = known.links if known else None
    with reporting(findings):
        rows = own_rows = completed(sheets, links)
        if onto and not findings.problems:
            rows = with_rows(onto, rows, sheets, given[PREFER], findings)
        if findings.problems:
            raise findings.error()
        rows = with_results(rows, results, sheets.unit, given[PERIOD], findings)
        reported, figures, filled = tables(rows, links)
        title = name or (onto.source.name if onto else PurePath(first).stem or first)
        origin = _marked_as_repo(_source(title, sheets, known, onto, findings), sheets.answers[REPO], onto)
    if known:
        note_reach(known.links, figures, about_links)
    panel = Panel(
        origin,
        str(sheets.unit),
        tuple(dict.fromkeys((*(onto.notices if onto else ()), *findings.notices))),
        *(reported, figures, filled, links),
        recipe=recipe_text(_to_keep(sheets, given, onto)),
        doubts=(*(onto.doubts if onto else ()), *sheets.doubts, *faulty_cells(own_rows, sheets)),
        drawn=known.drawn if known else (),
    )
    _offer_columns(sheets, findings)
    concerns = concerns_about(sheets, own_rows, onto)
    return Reading(panel, tuple(findings.questions.values()), tuple(findings.previews), sheets.columns, concerns)


def _only_results(results: Sequence[File], onto: Panel | None, given: Answers, findings: Findings) -> Reading:
    """A publisher's stress results alone, which can only be added to a panel."""
    if onto is None:
        raise findings.fatal("it holds stress results, and no balance sheets. Give those with it.")
    with reporting(findings):
        rows = with_results(onto.reported.assign(filled=""), results, unit_stated(onto.unit), given[PERIOD], findings)
    reported, sheets, filled = tables(rows, onto.exposures)
    notices = (*onto.notices, *findings.notices)
    return Reading(replace(onto, reported=reported, sheets=sheets, filled=filled, notices=notices), ())


def _only_exposures(source: Readable, onto: Panel, given: Answers, recipe: Recipe | None) -> Reading:
    """Exposures alone, for quarters that a panel has. The period and the file that counts are asked each time."""
    saved = open_recipe(chosen) if (chosen := recipe or onto.recipe) else Answers()
    lasting = {key: value for key, value in saved.options.items() if key not in {PERIOD.key, PREFER.key}}
    findings, unit = Findings(source_name(source, "exposures")), unit_stated(onto.unit)
    unit = unit._replace(scale=unit.scale or (ONES if unit.currency else ""))
    panel, synthetic = with_exposures(onto, source, unit, given.over(replace(saved, options=lasting)), findings)
    if synthetic and not panel.source.synthetic:
        panel = replace(panel, source=Source(panel.source.name, caveat=_SYNTHETIC, synthetic=True))
    return Reading(panel, tuple(findings.questions.values()), tuple(findings.previews))


def _with_recipe(given: Answers, recipe: Recipe, files: Sequence[File], findings: Findings) -> Answers:
    saved = open_recipe(recipe) if recipe else Answers()
    if not saved.columns and (shipped := shipped_for(files)):
        saved = saved.over(open_recipe(f"contagion:{shipped}"))
        findings.notice(f"read by the recipe {shipped}, which knows these files by their form.")
    redefined = any(
        name.startswith(INTERBANK) and saved.columns.get(name, text) != text for name, text in given.columns.items()
    )
    if redefined and saved[PUBLISHER]:  # its caveat would describe other columns
        saved = replace(saved, options={**saved.options, PUBLISHER.key: (stated("", saved[PUBLISHER]).credit,)})
    return given.over(saved)


def _balance_sheets(
    files: Sequence[File], choices: Answers, onto: Panel | None, has_exposures: bool, budget: Budget, findings: Findings
) -> BalanceSheets:
    def attempt(answers: Answers, found: Findings) -> BalanceSheets:
        with reporting(found):
            if onto is None:
                return without_strays(read_balance_sheets(files, answers, has_exposures, replace(budget), found))
            sheets = _read_for(onto, files, answers, has_exposures, replace(budget), found)
            return replace(sheets, rows=under_known_ids(onto, sheets.rows))

    with naming_misplaced_exposures(findings):
        return read_despite_run_columns(attempt, choices, findings)


def _read_for(
    panel: Panel, files: Sequence[File], answers: Answers, has_exposures: bool, budget: Budget, findings: Findings
) -> BalanceSheets:
    """Files that bring no new quarter need not have every column: they may only add some."""
    if panel.quarters != (SNAPSHOT,):
        answers = answers.over(checked({PERIOD.key: BY_NAME}))
    unit, known = unit_stated(panel.unit), has_exposures or panel.exposures is not None
    unit = unit._replace(scale=unit.scale or (ONES if unit.currency else ""))
    whole = True
    with suppress(InputError):
        trial = read_balance_sheets(files, answers, known, replace(budget), Findings(""), whole=False, unit=unit)
        whole = not set(trial.rows["quarter"]) <= set(panel.quarters)
    sheets = read_balance_sheets(files, answers, known, budget, findings, whole=whole, unit=unit, onto=panel.reported)
    require_same_dating(panel, sheets.rows, findings)
    return sheets


def _exposures(
    source: Readable | None, sheets: BalanceSheets, onto: Panel | None, prefer: str, findings: Findings
) -> Exposures | None:
    if source is None:
        return None if onto is None or onto.exposures is None else Exposures(onto.exposures, False, onto.drawn)
    if sheets.rows.empty or sheets.partial:  # its banks would be called unknown
        raise findings.error()
    with reporting(findings):
        earlier = Earlier(onto.reported, onto.exposures) if onto else None
        known = read_exposures(source, sheets.rows, sheets.unit, sheets.answers, findings, earlier)
        return with_links(onto, known, list(pd.unique(sheets.rows["quarter"])), prefer, findings) if onto else known


def _source(
    name: str, sheets: BalanceSheets, known: Exposures | None, onto: Panel | None, findings: Findings
) -> Source:
    """Never a guess: a recipe or an answer states it, or else the files do."""
    if onto and onto.source.synthetic:
        return replace(onto.source, name=name)
    if sheets.synthetic or (known and known.synthetic):
        return Source(name, caveat=_SYNTHETIC, synthetic=True)
    if statement := sheets.answers.source or sheets.answers[PUBLISHER]:
        return stated(name, statement)
    if onto and onto.source != Source(onto.source.name, repo=onto.source.repo):
        return replace(onto.source, name=name)
    if not (source := from_column(name, sheets.sources)):
        findings.notice("the column source does not say the same throughout, so no publisher is credited.")
    return source or Source(name)


def _marked_as_repo(source: Source, answer: str, onto: Panel | None) -> Source:
    """The mark is on the plain pair, and a dataset keeps it until it is taken off."""
    pairs = {*source.repo, *(onto.source.repo if onto else ())}
    if answer:
        pairs = pairs | {""} if answer == "yes" else pairs - {""}
    return replace(source, repo=tuple(sorted(pairs)))


def _to_keep(sheets: BalanceSheets, given: Answers, onto: Panel | None) -> Answers:
    """Which figures count where new ones differ from a dataset's is asked each time.

    Nor is the unit of a table that only adds columns that of the dataset's next quarter.
    """
    answers, options = sheets.answers, dict(sheets.answers.options)
    if onto and given[PREFER]:
        del options[PREFER.key]
    if onto and given[UNIT] and "total_assets" not in sheets.rows:
        options[UNIT.key] = open_recipe(onto.recipe).several(UNIT) if onto.recipe else ()
    return replace(answers, options=options)


def _offer_columns(sheets: BalanceSheets, findings: Findings) -> None:
    settled = {*sheets.columns, *sheets.answers.columns}
    for column in (*IDENTITY, *AMOUNTS, "cet1", "rwa", "unit"):
        if column not in settled:
            ask_for_column(column, sheets.unused, findings, optional=True)
    for text in sheets.unused:
        if (column := class_for(text)).startswith(CLASS_PREFIX) and column not in sheets.columns:
            ask_for_column(column, [text], findings, optional=True)
