"""What the reader made of an upload, as plain data: `/uploads/check` answers with it, and the page draws it."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

from contagion.analysis.wording import listing
from contagion.data.load import OPTIONS, Option, Preview, Question, ReadError, Reading
from contagion.data.panel import Panel
from contagion.data.reading.options import COLUMN, EXPOSURES_SHEET, MATRIX, Answers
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

_USUAL_COLUMNS = (*IDENTITY, *AMOUNTS, "cet1", "rwa")
_OWN_COLUMNS = ("filled", "source", "synthetic")  # which only our own downloads have
_MOST_SUSPECTS = 8
_MOST_LABELS = 200

_LABELS = {option.flag: option.label for option in OPTIONS} | {"--fill-in": "Fill in", "--interbank": "Interbank"}
_CHOICES = "|".join(choice for option in OPTIONS for choice in option.choices)
_FLAG = re.compile(rf"({'|'.join(_LABELS)})\b(?: ({_CHOICES})\b)?")
_COLUMN_FLAG = re.compile(r'(?: with|, as in) --column \w+=".*?"(?=\.)')
_COLUMN_GIVEN = re.compile(r'give --column (\w+)=(".*?")')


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
        "cautions": _cautions(panel, upload.onto),
        "largest": {"title": largest.title, "headers": largest.headers, "rows": largest.rows},
        "recipe": panel.recipe,
    } | _choices(reading.questions, reading.previews, upload, reading)


def without_flags(message: str) -> str:
    """The reader's message, with each flag of the command line as the page's menu for it."""

    def menu(found: re.Match[str]) -> str:
        flag, choice = found.groups()
        return f"“{_LABELS[flag]}: {choice.replace('-', ' ')}”" if choice else f"the option “{_LABELS[flag]}”"

    message = _COLUMN_GIVEN.sub(lambda found: f"choose {found[2]} as “{label(found[1])}”", message)
    return _FLAG.sub(menu, _COLUMN_FLAG.sub(" below", message))


def concerns(reading: Reading) -> list[str]:
    """What is to be confirmed before saving."""
    return list(dict.fromkeys(without_flags(concern.message) for concern in reading.concerns))


def _cautions(panel: Panel, before: Panel | None) -> list[str]:
    """The suspects and known breaks that the upload brings."""
    old = {*before.suspects["reason"], *(each.words for each in before.breaks())} if before else set()
    breaks = [each.words for each in panel.breaks() if each.known and each.words not in old]
    suspects = [without_flags(reason) for reason in panel.suspects["reason"] if reason not in old]
    rest = len(suspects) - _MOST_SUSPECTS
    more = [f"“All findings” will have {rest:,} more."] if rest > 0 else []
    return [*breaks, *suspects[:_MOST_SUSPECTS], *more]


def _choices(
    questions: Sequence[Question], previews: Sequence[Preview], upload: Received, reading: Reading | None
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
    usual = dict.fromkeys((*_USUAL_COLUMNS, *columns, *given, *(LINK if upload.exposures else ())))
    rare = [each.name for each in BALANCE_SHEET_COLUMNS if each.name not in (*usual, *_OWN_COLUMNS)]
    options = [option for option in OPTIONS if upload.exposures or option not in (EXPOSURES_SHEET, MATRIX)]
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
        "labels": [] if reading else [text for text in _labels(previews) if text not in headers],
        "previews": list(map(_preview, previews)),
    }


def _labels(previews: Sequence[Preview]) -> list[str]:
    """Where items run down the rows under names that mean nothing to the reader, it cannot tell them from banks."""
    cells = (cell.strip() for preview in previews for row in preview.rows for cell in row)
    return list(dict.fromkeys(cell for cell in cells if any(map(str.isalpha, cell))))[:_MOST_LABELS]


def _about_column(name: str) -> Question:
    return Question(COLUMN + name, label(name), (), sums=is_figure(name) and figure(name).money)


def _about_option(option: Option) -> Question:
    return Question(option.key, option.label, option.choices, several=option.repeatable)


def _open(question: Question, using: Mapping[str, Sequence[str]]) -> dict[str, Any]:
    """What the reader took for want of an answer is not shown as the answer, or nobody would look at its rivals."""
    shown = _shown(question, {}, "") | {"blank": "Choose…", "open": True}
    if question.key.startswith(COLUMN) and (taken := using.get(question.key)):
        rivals = listing((f"“{choice}”" for choice in question.choices if choice not in taken), 3)
        shown["blank"] = f"Choose… “{taken[0]}” is used meanwhile"
        shown["help"] = f"The files also have {rivals}." if rivals else ""
    return shown


def _shown(question: Question, using: Mapping[str, Sequence[str]], blank: str) -> dict[str, Any]:
    is_column = question.key.startswith(COLUMN)
    option = next((each for each in OPTIONS if each.key == question.key), None)
    return {
        "key": question.key,
        "prompt": question.prompt,
        "help": option.help if option else "",
        "choices": question.choices,
        "words": {choice: choice.replace("-", " ").capitalize() for choice in (option.choices if option else ())},
        "kind": "sum" if question.sums else "column" if is_column else "several" if question.several else "one",
        "using": list(using.get(question.key, ())),
        "blank": blank if is_column else "Automatic",
        "open": False,
    }


def _preview(preview: Preview) -> dict[str, Any]:
    rows = [{"number": number, "cells": cells} for number, cells in zip(preview.numbers, preview.rows, strict=True)]
    return {"title": preview.table, "rows": rows}
