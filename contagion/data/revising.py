"""A panel with one quarter taken out, or with other files in that quarter's place."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

from contagion.data.concerns import Concern, no_bank_in_common
from contagion.data.load import Readable, ReadError, Reading, read
from contagion.data.panel import Panel
from contagion.data.quarters import SNAPSHOT, parse_quarter
from contagion.data.reading.assembly import as_read, tables
from contagion.data.reading.findings import listing
from contagion.data.reading.opening.budget import Progress, no_progress
from contagion.data.reading.options import BY_NAME, PERIOD, Answer
from contagion.data.recipes import Recipe
from contagion.data.schema import EVERY_QUARTER, IDENTITY, figure_columns
from contagion.data.suspects import spaced
from contagion.errors import InputError

_ADDED = ": added to the dataset: "


def without_quarter(panel: Panel, quarter: str) -> Panel:
    """Its balance sheets and dated exposures go. Gaps are filled afresh, so that no figure rests on it any more."""
    quarter = _held(panel, quarter)
    if panel.quarters == (quarter,):
        raise InputError(f"{panel.source.name} has only {spaced(quarter)}. Replace that, or delete the dataset.")
    links = panel.exposures
    if links is not None and (dated := links["quarter"] == quarter).any():
        links = None if dated.all() else links[~dated].reset_index(drop=True)
    rows = as_read(panel)
    rows = rows[rows["quarter"] != quarter]
    names = figure_columns(name for name in figure_columns(rows.columns) if rows[name].notna().any())
    reported, sheets, filled = tables(rows[[*IDENTITY, *names, "filled"]], links)
    return replace(
        panel,
        reported=reported,
        sheets=sheets,
        filled=filled,
        exposures=links,
        notices=_notices_without(panel.notices, quarter),
        doubts=tuple(doubt for doubt in panel.doubts if doubt.quarter != quarter),
        drawn=() if links is None else tuple(each for each in panel.drawn if each != quarter),
    )


def read_replacement(
    panel: Panel,
    quarter: str,
    source: Readable,
    exposures: Readable | None = None,
    *,
    answers: Mapping[str, Answer] | None = None,
    recipe: Recipe | None = None,
    progress: Progress = no_progress,
) -> Reading:
    """`read` files by the panel's recipe, in the place of one of its quarters. Undated files take that quarter."""
    quarter, answers = _held(panel, quarter), dict(answers or {})
    rest = None if panel.quarters == (quarter,) else without_quarter(panel, quarter)

    def dated_by(period: str) -> Reading:
        choices = {**answers, PERIOD.key: answers.get(PERIOD.key) or period}
        return read(
            source,
            exposures,
            name=panel.source.name,
            answers=choices,
            recipe=recipe or panel.recipe,
            onto=rest,
            progress=progress,
        )

    try:
        reading = dated_by("" if quarter == SNAPSHOT else BY_NAME)
    except ReadError as error:
        if all(question.key != PERIOD.key for question in error.questions):
            raise
        reading = dated_by(quarter)
    if reading.panel.quarters == (SNAPSHOT,) != (quarter,):
        reading = dated_by(quarter)
    concerns = [*reading.concerns, *_losses(panel, quarter, reading.panel)]
    if rest is None:
        concerns += no_bank_in_common(reading.panel.reported, panel)
    return replace(reading, concerns=tuple(concerns))


def _notices_without(notices: tuple[str, ...], quarter: str) -> tuple[str, ...]:
    """Drop what was said of the file that added just this quarter, unless another file may have had its name."""
    additions = [notice.partition(_ADDED) for notice in notices if _ADDED in notice]
    files = {file for file, _, added in additions if added == f"{quarter}."}
    files -= {file for file, _, added in additions if added != f"{quarter}."}
    starts = tuple(file + mark for file in files if not notices[0].startswith(file) for mark in ":,")
    return tuple(each for each in notices if not each.startswith(starts) and not each.endswith(f"{_ADDED}{quarter}."))


def _losses(old: Panel, quarter: str, new: Panel) -> Iterator[Concern]:
    """What the quarter had, and its replacement does not bring back."""
    if quarter not in new.quarters:
        yield Concern("other_quarter", f"The files have no figures for {spaced(quarter)}, so it would be removed.")
    elif _has_exposures(old, quarter) and not _has_exposures(new, quarter):
        message = f"The exposures of {spaced(quarter)} would be removed with it. To keep any, give their file too."
        yield Concern("exposures_lost", message)


def _has_exposures(panel: Panel, quarter: str) -> bool:
    return panel.exposures is not None and bool(panel.exposures["quarter"].isin([quarter, EVERY_QUARTER]).any())


def _held(panel: Panel, text: str) -> str:
    if (quarter := parse_quarter(text)) not in panel.quarters:
        raise InputError(f"{panel.source.name} has no {quarter}. Its latest are {listing(panel.quarters[::-1])}.")
    return quarter
