"""What the reader made of an upload, as plain data: `/uploads/check` answers with it, and the page draws it."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, replace
from typing import Any

from contagion.analysis.wording import listing
from contagion.data.load import OPTIONS, Option, Preview, ReadError, Reading, ReadQuestion, without_flags
from contagion.data.panel import Panel
from contagion.data.reading.misplaced import tables_of_exposures
from contagion.data.reading.options import COLUMN, EXPOSURES_SHEET, MATRIX, OUTSIDE, Answers
from contagion.data.recipes import open_recipe
from contagion.data.schema import (
    AMOUNTS,
    BALANCE_SHEET_COLUMNS,
    CLASS_PREFIX,
    IDENTITY,
    LINK,
    figure,
    is_figure,
    label,
)
from contagion.report.data import inputs
from contagion.web.intake.received import Received

ABOUT_EXPOSURES = (EXPOSURES_SHEET, MATRIX, OUTSIDE)

_USUAL_COLUMNS = (*IDENTITY, *AMOUNTS, "cet1", "rwa")
_EXPOSURE_COLUMNS = (*LINK, "instrument", "collateral", "seniority", "sector")
_OWN_COLUMNS = ("filled", "source", "synthetic")  # which only our own downloads have
_MOST_SUSPECTS = 8
_MOST_LEFT_OUT = 300
_MOST_LABELS = 200


def refused(error: ReadError, upload: Received) -> dict[str, Any]:
    """`unasked` leaves out the problems that say no more than their question does."""
    lacks = tuple(f"there is no column {each.key.removeprefix(COLUMN)}" for each in error.questions)
    said, raised = " ".join(each.message for each in error.problems), {each.key for each in error.questions}
    advised = [_about_option(each) for each in OPTIONS if f" {each.flag} " in said and each.key not in raised]
    return {
        "problems": [without_flags(str(each)) for each in error.problems],
        "unasked": [without_flags(str(each)) for each in error.problems if not each.message.startswith(lacks)],
        "more": error.more,
    } | _choices([*error.questions, *advised], error.previews, upload, None)


def ready(reading: Reading, upload: Received) -> dict[str, Any]:
    panel, largest = reading.panel, inputs.largest_table(reading.panel)
    before = upload.onto.notices if upload.onto else ()
    return {
        "summary": inputs.headline(panel),
        "notices": [without_flags(notice) for notice in panel.notices if notice not in before],
        "concerns": concerns(reading),
        "left_out": _left_out(panel, upload.onto),
        "repo": panel.source.is_repo(),
        "may_be_repo": (panel.exposures is None or "collateral" not in panel.exposures)
        and not replace(panel.source, repo=()).is_repo(),
        "cautions": _cautions(panel, upload.onto),
        "largest": {"title": largest.title, "headers": largest.headers, "rows": largest.rows},
        "recipe": panel.recipe,
    } | _choices(reading.questions, reading.previews, upload, reading)


def concerns(reading: Reading) -> list[str]:
    """What is to be confirmed before saving."""
    return list(dict.fromkeys(without_flags(concern.message) for concern in reading.concerns))


def _left_out(panel: Panel, before: Panel | None) -> list[str]:
    """Each bank that the upload brings and that cannot be used, the largest first."""
    rows = inputs.left_out_table(panel, len(panel.left_out)).rows
    old = inputs.left_out_table(before, len(before.left_out)).rows if before else []
    lines = [f"{bank}, {when}. {reason}" for bank, when, reason in rows if [bank, when, reason] not in old]
    rest = len(lines) - _MOST_LEFT_OUT
    return [*lines[:_MOST_LEFT_OUT], f"“All findings” will have {rest:,} more."] if rest > 0 else lines


def _cautions(panel: Panel, before: Panel | None) -> list[str]:
    """The suspects and known breaks that the upload brings."""
    old = {*before.suspects["reason"], *(each.words for each in before.breaks())} if before else set()
    breaks = [each.words for each in panel.breaks() if each.known and each.words not in old]
    suspects = [without_flags(reason) for reason in panel.suspects["reason"] if reason not in old]
    rest = len(suspects) - _MOST_SUSPECTS
    more = [f"“All findings” will have {rest:,} more."] if rest > 0 else []
    return [*breaks, *suspects[:_MOST_SUSPECTS], *more]


def _choices(
    questions: Sequence[ReadQuestion], previews: Sequence[Preview], upload: Received, reading: Reading | None
) -> dict[str, Any]:
    """The questions that the files raise, and behind them everything else that can be chosen.

    `questions` has all the reader's own, offers included, for programs. The page draws its controls from the rest.
    """
    columns = reading.columns if reading else {}
    saved = open_recipe(reading.panel.recipe) if reading and reading.panel.recipe else Answers()
    using = {COLUMN + name: [text] for name, text in columns.items()} | dict(saved.options)
    raised = {each.key: each for each in questions}
    asked = [each for each in questions if not each.optional]
    classes = [each for each in questions if each.key.startswith(COLUMN + CLASS_PREFIX) and each not in asked]

    given = (key.removeprefix(COLUMN) for key in upload.answers if key.startswith(COLUMN))
    usual = dict.fromkeys((*_USUAL_COLUMNS, *columns, *given, *(_EXPOSURE_COLUMNS if upload.exposures else ())))
    rare = [each.name for each in BALANCE_SHEET_COLUMNS if each.name not in (*usual, *_OWN_COLUMNS)]
    options = [option for option in OPTIONS if upload.exposures or option not in ABOUT_EXPOSURES]
    headers = dict.fromkeys(header for preview in previews for header in preview.headers)
    blank = "None" if reading else "Automatic"
    return {
        "questions": [{"key": each.key, "prompt": each.prompt, "choices": each.choices} for each in questions],
        "asked": [_open(each, using) for each in asked],
        "columns": [_shown(_about_column(name), using, blank) for name in usual],
        "rare": [_shown(_about_column(name), using, blank) for name in rare],
        "classes": [_shown(each, using, blank) for each in classes],
        "options": [_shown(raised.get(each.key) or _about_option(each), using, blank) for each in options],
        "headers": list(headers),
        "of_exposures": tables_of_exposures(previews),
        "labels": [] if reading else [text for text in _labels(previews) if text not in headers],
        "previews": list(map(_preview, previews)),
    }


def _labels(previews: Sequence[Preview]) -> list[str]:
    """Where items run down the rows under names that mean nothing to the reader, it cannot tell them from banks."""
    cells = (cell.strip() for preview in previews for row in preview.rows for cell in row)
    return list(dict.fromkeys(cell for cell in cells if any(map(str.isalpha, cell))))[:_MOST_LABELS]


def _about_column(name: str) -> ReadQuestion:
    return ReadQuestion(COLUMN + name, label(name), (), sums=is_figure(name) and figure(name).money)


def _about_option(option: Option) -> ReadQuestion:
    return ReadQuestion(option.key, option.label, option.choices, several=option.repeatable)


def _open(question: ReadQuestion, using: Mapping[str, Sequence[str]]) -> dict[str, Any]:
    """What the reader took for want of an answer is not shown as the answer, or nobody would look at its rivals."""
    shown = _shown(question, {}, "") | {"blank": "Choose…", "open": True}
    if question.key.startswith(COLUMN) and (taken := using.get(question.key)):
        rivals = listing((f"“{choice}”" for choice in question.choices if choice not in taken), 3)
        shown["blank"] = f"Choose… “{taken[0]}” is used meanwhile"
        shown["help"] = f"The files also have {rivals}." if rivals else ""
    return shown


def _shown(question: ReadQuestion, using: Mapping[str, Sequence[str]], blank: str) -> dict[str, Any]:
    is_column = question.key.startswith(COLUMN)
    option = next((each for each in OPTIONS if each.key == question.key), None)
    return {
        "key": question.key,
        "prompt": question.prompt,
        "help": option.help if option else "",
        "choices": question.choices,
        "free": bool(option and not option.choices),
        "words": {choice: choice.replace("-", " ").capitalize() for choice in (option.choices if option else ())},
        "kind": "sum" if question.sums else "column" if is_column else "several" if question.several else "one",
        "using": list(using.get(question.key, ())),
        "blank": blank if is_column and question.key.removeprefix(COLUMN) not in _EXPOSURE_COLUMNS else "Automatic",
        "open": False,
    }


def _preview(preview: Preview) -> dict[str, Any]:
    rows = [{"number": number, "cells": cells} for number, cells in zip(preview.numbers, preview.rows, strict=True)]
    layout = preview.layout and asdict(preview.layout) | {
        "roles": {str(n): role for n, role in preview.layout.roles.items()}
    }
    return {"title": preview.table, "rows": rows, "columns": preview.columns, "scope": preview.scope, "layout": layout}
