"""The card in which files are chosen, and the one that says what was read from them and asks what is needed."""

import json
from collections.abc import Mapping, Sequence
from typing import Any

import dash_mantine_components as dmc
from dash import ALL, dcc, get_relative_path, html

from contagion import limits
from contagion.analysis.wording import count, listing, quarter_name
from contagion.data.schema import REQUIRED, label
from contagion.web.intake import received
from contagion.web.intake.cards import preview
from contagion.web.intake.cards.parts import act, bullets, button, buttons, card, chooser, folded
from contagion.web.intake.cards.questions import VIEW, Form, Values
from contagion.web.intake.drafts import MORE, Draft
from contagion.web.intake.received import EXPOSURES, FIELDS, RECIPE, SHEETS
from contagion.web.services import services
from contagion.web.widgets.slots import aria, data, problem

EVERY_EDIT, EVERY_SAVE = {"edit": ALL, "about": ALL}, {"save": ALL}
MOST_NOTES_UNFOLDED = 5

_CONFIRMED = "confirmed"
_MOST_FILES_LISTED = 4


def choosing() -> Any:
    title = "Upload your own"
    if not services().uploads:
        return card(title, html.P(received.SWITCHED_OFF, className="off"))
    template = html.A("Template", href=get_relative_path("/template.csv"), title="Download a CSV file to fill in")
    needed = listing(label(name).lower() for name in REQUIRED)
    sheets = [
        chooser("Choose files", SHEETS, **data(aimed="upload")),
        chooser("Choose a folder", SHEETS, **data(folder="")),
    ]
    exposures = [chooser("Choose exposures", EXPOSURES)]
    wells = [
        _well(SHEETS, "Balance sheets", f"Files as they were published, with {needed}.", sheets),
        _well(EXPOSURES, "Exposures, if known", "Lender, borrower and amount, or a matrix.", exposures),
    ]
    terms = f"Workbooks, CSV, JSON or zips, up to {limits.UPLOAD_BYTES // limits.MEGABYTE} MB together."
    if (quota := services().datasets.store.quota_bytes) is not None:
        terms += f" All users' datasets together may take {quota / limits.MEGABYTE:,.0f} MB."
    rules = {
        "route": get_relative_path("/uploads/draft"),
        "bytes": limits.UPLOAD_BYTES,
        "files": limits.FILES,
        "tooLarge": received.TOO_LARGE,
        "tooMany": received.TOO_MANY,
    }
    foot = [
        html.P(f"{terms} Private until you share it.", className="help"),
        chooser("Use a saved recipe", RECIPE, "plain"),
    ]
    return card(
        title,
        html.Div(wells, className="wells", **data(rules=json.dumps(rules))),
        html.Div([*foot, html.Div(id=f"chosen-{RECIPE}", className="chosen")], className="terms"),
        tools=template,
    )


def answer_layout() -> Any:
    if not services().uploads:
        return None
    busy = [dmc.Loader(size="xs"), html.Span("Reading…", id="upload-progress")]
    parts = [
        html.Div(busy, id="upload-busy", className="busy", role="status", hidden=True),
        html.Fieldset(id="upload-read"),
    ]
    stores = [
        dcc.Store(id="upload-sent"),
        dcc.Download(id="upload-recipe"),
        dcc.Interval(id="upload-poll", disabled=True),
    ]
    named = aria(label="What was read from your files")
    return html.Section([*parts, *stores], id="upload-answer", className="card", tabIndex=-1, **named)


def confirmed(controls: Values) -> list[str]:
    """The concerns that are ticked."""
    return controls.get(_CONFIRMED, {}).get(VIEW) or []


def chosen(draft: Draft | None) -> list[Any]:
    """The names of the files, for each field."""
    return [_file_names(field, draft.files[field]) if draft else None for field in FIELDS]


def answer(draft: Draft | None, views: Values, refusal: str = "") -> Any:
    """`refusal` says why the last files were not taken, or the draft was not saved."""
    if draft is None:
        return [problem(refusal), buttons(_discard())] if refusal else None
    outcome = draft.outcome
    form = Form(draft.answers, views, outcome.get("headers", ()), outcome.get("labels", ()))
    if not draft.files[SHEETS]:
        theirs = "of these banks" if draft.files[EXPOSURES] else "that this recipe reads"
        parts = {"title": html.P(f"Now choose the balance sheets {theirs}.", role="status")}
    else:
        parts = _faults(draft, form) if "problems" in outcome else _ready(draft, form)
    if refusal:
        parts = {"refusal": problem(refusal), **parts}
    shown = dcc.Store(
        id="upload-shown", data={"version": draft.version, "answers": draft.answers, "values": form.shown}
    )
    # With a key, a part keeps its focus and its open folds while others come and go.
    return [*(html.Div(part, key=key) for key, part in parts.items() if part is not None), shown]


def _faults(draft: Draft, form: Form) -> dict[str, Any]:
    outcome = draft.outcome
    total = len(outcome["problems"]) + outcome["more"]
    title = "One thing to settle" if total == 1 else f"{count(total, 'thing')} to settle"
    cure = "Answer below, or correct the file" if outcome.get("asked") else "Correct the file"
    state = f"“{draft.onto_name}” is unchanged" if draft.onto else "Nothing has been saved"
    texts = [*outcome["unasked"], f"and {outcome['more']:,} more."] if outcome["more"] else outcome["unasked"]
    again = button("Read again", id=_edit("again")) if outcome.get("again") else None
    same_purpose = data(onto=draft.onto, replace=draft.replace)
    others = chooser("Choose other files for it", SHEETS, **same_purpose) if draft.onto else None
    return {
        "title": html.H2(html.Span(title, role="alert")),
        "summary": html.P(f"{state}. {cure} and choose it again.", className="help"),
        "dialogue": _dialogue(draft, form, before=[bullets("Problems", "faults", texts)]),
        "acts": buttons(again, others, _discard()),
    }


def _ready(draft: Draft, form: Form) -> dict[str, Any]:
    outcome, verb, title = draft.outcome, "Save", "Ready to save"
    if draft.replace:
        verb, title = "Replace", f"Ready to replace {quarter_name(draft.replace)} of “{draft.onto_name}”"
    elif draft.onto:
        verb, title = "Add", f"Ready to add to “{draft.onto_name}”"
    concerns = [] if outcome["stored_as"] else outcome["concerns"]
    ticked = [text for text in concerns if text in confirmed(form.views)]
    if waits := len(ticked) < len(concerns):
        title = title.replace("Ready", "Almost ready", 1)
    charts, review = f"{verb} and show the charts", f"{verb} and review it here"
    if name := outcome["stored_as"]:
        title, charts, review = f"You already have these figures, as “{name}”", "Show the charts", "Review it here"
    doubts = [question for question in outcome["asked"] if question["key"] not in draft.answers]
    questions = "question" if len(doubts) == 1 else "questions"
    doubt = f"Answer the {questions} below first, if you can: the answer may change these figures."
    said = []
    if cautions := outcome["cautions"]:
        said.append(folded("Worth a second look", bullets("Suspects", "suspects", cautions), is_open=True))
    if notes := outcome["notices"]:
        about, few = f"{count(len(notes), 'note')} on how it was read", len(notes) <= MOST_NOTES_UNFOLDED
        said.append(folded(about, bullets("Notices", "notices", notes), is_open=few, key="notes"))
    keeping = [
        "It is private to this browser. To get it back elsewhere, or after clearing cookies, keep ",
        button("your recovery link", "plain", id=act("recovery_link", "upload")),
        ".",
    ]
    return {
        "title": html.H2(html.Span(title, role="status")),
        "summary": html.P(outcome["summary"]),
        "doubt": html.P(doubt, className="doubt") if doubts else None,
        "largest": preview.figures(outcome["largest"]),
        "dialogue": _dialogue(draft, form, after=said),
        "concerns": _concerns(concerns, ticked, form) if concerns else None,
        "acts": buttons(
            button(charts, "primary", id={"save": "/"}, disabled=waits),
            button(review, id={"save": ""}, disabled=waits),
            chooser("Add its exposures", EXPOSURES) if draft.onto and not draft.files[EXPOSURES] else None,
            button("Download the recipe", id=_edit("recipe")) if outcome["recipe"] else None,
            _discard(),
        ),
        "keeping": None if draft.onto else html.P(keeping, className="keeping"),
    }


def _concerns(concerns: Sequence[str], ticked: list[str], form: Form) -> Any:
    boxes = [dmc.Checkbox(label=text, value=text, size="xs", mt=6) for text in concerns]
    about = "Tick what you mean to keep as it is, or correct the files."
    held = form.holding(_CONFIRMED, VIEW, ticked)
    return dmc.CheckboxGroup(boxes, label="Is this right?", description=about, className="concerns", **held)


def _dialogue(draft: Draft, form: Form, before: Sequence[Any] = (), after: Sequence[Any] = ()) -> Any:
    """The questions, beside the files' first rows."""
    outcome = draft.outcome

    def not_asked(part: str) -> list[Any]:
        return [question for question in outcome[part] if question["key"] not in draft.asked]

    def columns() -> list[Any]:
        classes = form.class_menu(outcome["classes"]) if outcome["classes"] else None
        rare = form.fold("Rarer columns", lambda: form.controls(not_asked("rare")))
        return [form.controls(not_asked("columns"), classes), rare]

    side = {
        "before": list(before),
        "asked": form.controls(draft.asked.values()) if draft.asked else None,
        "after": list(after),
        "columns": form.fold("Check or change the columns", columns) if outcome.get("headers") else None,
    }
    if "options" in outcome:
        side["options"] = form.fold("Read the files another way", lambda: form.controls(not_asked("options")))
    rows = preview.first_rows(outcome["previews"], form) if outcome.get("previews") else None
    parts = [html.Div(part, key=key) for key, part in side.items() if part]
    return html.Div([html.Div(parts, className="side"), rows], className="dialogue")


def _well(field: str, title: str, about: str, choosers: list[Any]) -> Any:
    return html.Div(
        [
            html.Strong(title),
            html.P(about, className="help"),
            html.Div([*choosers, "or drop here"], className="choosers"),
            html.Div(id=f"chosen-{field}", className="chosen"),
        ],
        className="well",
        role="group",
        **aria(label=title),
        **data(field=field),
    )


def _file_names(field: str, files: Mapping[str, str]) -> list[Any] | None:
    lines: list[Any] = [
        html.P([name, button("Remove", "plain", id=_edit("remove", kept_as), **aria(label=f"Remove {name}"))])
        for name, kept_as in files.items()
    ]
    if len(lines) > _MOST_FILES_LISTED:
        lines = [folded(count(len(files), "file"), html.Div(lines), key="files")]
    if lines and field == SHEETS:
        lines.append(chooser("Add more files", field, "plain", how=MORE))
    return lines or None


def _edit(name: str, about: str = "") -> dict[str, str]:
    return {"edit": name, "about": about}


def _discard() -> Any:
    return button("Discard", id=_edit("discard"))
