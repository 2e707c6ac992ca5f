"""The card in which files are chosen, and the one that says what was read from them and asks what is needed."""

import json
from collections.abc import Mapping, Sequence
from typing import Any

import dash_mantine_components as dmc
from dash import ALL, dcc, get_relative_path, html

from contagion import limits
from contagion.analysis.wording import count, listing, quarter_name
from contagion.data.reading.options import REPO
from contagion.data.schema import REQUIRED, label
from contagion.web.intake import received
from contagion.web.intake.cards import preview
from contagion.web.intake.cards.parts import act, bullets, button, buttons, card, chooser, edit, folded
from contagion.web.intake.cards.questions import VIEW, Form, Values
from contagion.web.intake.drafts import MORE, Draft
from contagion.web.intake.received import EXPOSURES, FIELDS, RECIPE, SHEETS, Chosen
from contagion.web.services import services
from contagion.web.widgets.slots import aria, data, problem

EVERY_EDIT, EVERY_SAVE = {"edit": ALL, "about": ALL, "place": ALL}, {"save": ALL}
MOST_NOTES_UNFOLDED = 5

_PARTS = ("refusal", "title", "summary", "doubt", "largest", "dialogue", "repo", "concerns", "acts", "keeping")
_CONFIRMED = "confirmed"
_REPO = "The interbank lending is almost all repo: show what its collateral changes"
_MOST_FILES_LISTED = 4


def choosing() -> Any:
    title = "Upload your own"
    if not services().uploads:
        return card(title, html.P(received.SWITCHED_OFF, className="off"))
    templates = [
        html.A(text, href=get_relative_path(path), title="Download a CSV file to fill in")
        for text, path in (("Template", "/template.csv"), ("Template for exposures", "/exposures-template.csv"))
    ]
    needed = listing(label(name).lower() for name in REQUIRED)
    sheets = [
        chooser("Choose files", SHEETS, **data(aimed="upload")),
        chooser("Choose a folder", SHEETS, **data(folder="")),
    ]
    exposures = [chooser("Choose exposures", EXPOSURES)]
    wells = [
        _well(SHEETS, "Balance sheets", f"Files as they were published, with {needed}.", sheets),
        _well(EXPOSURES, "Exposures, if known", "A large-exposures return, a list of loans, or a matrix.", exposures),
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
        tools=templates,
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


def recipe_options(draft: Draft) -> Chosen:
    return {each["key"]: each["using"] for each in draft.outcome.get("options", ())}


def chosen(draft: Draft | None) -> list[Any]:
    """The names of the files, for each field."""
    return [_file_names(field, draft.files[field]) if draft else None for field in FIELDS]


def answer(draft: Draft | None, views: Values, refusal: str = "") -> Any:
    """`refusal` says why the last files were not taken, or the draft was not saved."""
    if draft is None:
        return [problem(refusal), buttons(_discard())] if refusal else None
    outcome = draft.outcome
    form = Form(draft.answers, views, outcome.get("headers", ()), outcome.get("labels", ()))
    if not draft.can_be_read:
        theirs = "of these banks" if draft.files[EXPOSURES] else "that this recipe reads"
        parts = {"title": html.P(f"Now choose the balance sheets {theirs}.", role="status")}
        if draft.onto:
            parts["acts"] = buttons(chooser("Choose its balance sheets", SHEETS, "primary", how=MORE), _discard())
    else:
        parts = _faults(draft, form) if "problems" in outcome else _ready(draft, form)
    if refusal:
        parts["refusal"] = problem(refusal)
    shown = dcc.Store(
        id="upload-shown",
        data={"version": draft.version, "subject": draft.subject, "answers": draft.answers, "values": form.shown},
    )
    # Dash keeps a component's focus and open folds only while it stays in one place, so absent parts keep theirs.
    return [*(html.Div(parts.get(name)) for name in _PARTS), shown]


def _faults(draft: Draft, form: Form) -> dict[str, Any]:
    outcome = draft.outcome
    total = len(outcome["problems"]) + outcome["more"]
    title = "One thing to settle" if total == 1 else f"{count(total, 'thing')} to settle"
    cure = "Answer below, or correct the file" if outcome.get("asked") else "Correct the file"
    state = f"“{draft.onto_name}” is unchanged" if draft.onto else "Nothing has been saved"
    texts = [*outcome["unasked"], f"and {outcome['more']:,} more."] if outcome["more"] else outcome["unasked"]
    again = button("Read again", id=edit("again")) if outcome.get("again") else None
    same_purpose = data(onto=draft.onto, replace=draft.replace)
    others = chooser("Choose other files for it", SHEETS, **same_purpose) if draft.onto else None
    return {
        "title": html.H2(html.Span(title, role="alert")),
        "summary": html.P(f"{state}. {cure} and choose it again.", className="help"),
        "dialogue": _dialogue(draft, form, before=bullets("Problems", "faults", texts)),
        "acts": buttons(*_moves(draft), again, others, _add_exposures(draft), _discard()),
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
        "dialogue": _dialogue(draft, form, after=_remarks(outcome)),
        "repo": form.tick(REPO.key, _REPO, is_ticked=outcome["repo"]) if outcome["may_be_repo"] else None,
        "concerns": _concerns(concerns, ticked, form) if concerns else None,
        "acts": buttons(
            button(charts, "usual" if waits else "primary", id={"save": "/"}, disabled=waits),
            button(review, id={"save": ""}, disabled=waits),
            *_moves(draft),
            _add_exposures(draft),
            button("Download the recipe", id=edit("recipe")) if outcome["recipe"] else None,
            _discard(),
        ),
        "keeping": None if draft.onto else html.P(keeping, className="keeping"),
    }


def _remarks(outcome: Mapping[str, Any]) -> list[Any]:
    cautions, left_out, notes = outcome["cautions"], outcome["left_out"], outcome["notices"]
    lists = [
        ("Worth a second look", "suspects", cautions, True),
        ("Banks left out", "suspects", left_out, True),
        (f"{count(len(notes), 'note')} on how it was read", "notices", notes, len(notes) <= MOST_NOTES_UNFOLDED),
    ]
    return [
        folded(title, bullets(title, style, texts), is_open=is_open) for title, style, texts, is_open in lists if texts
    ]


def _moves(draft: Draft) -> list[Any]:
    """For files of exposures that were chosen together with the balance sheets."""
    files = draft.files[SHEETS]
    misplaced = [name for name in draft.outcome.get("of_exposures", ()) if name in files]
    text = f"Read {misplaced[0] if len(misplaced) == 1 else count(len(misplaced), 'file')} as exposures"
    return [button(text, "primary", id=edit("move", " ".join(files[name] for name in misplaced)))] if misplaced else []


def _add_exposures(draft: Draft) -> Any:
    return chooser("Add its exposures", EXPOSURES) if draft.onto and not draft.files[EXPOSURES] else None


def _concerns(concerns: Sequence[str], ticked: list[str], form: Form) -> Any:
    boxes = [dmc.Checkbox(label=text, value=text, size="xs", mt=6) for text in concerns]
    about = "Tick what you mean to keep as it is, or correct the files."
    held = form.holding(_CONFIRMED, VIEW, ticked)
    return dmc.CheckboxGroup(boxes, label="Is this right?", description=about, className="concerns", **held)


def _dialogue(draft: Draft, form: Form, before: Any = None, after: Any = None) -> Any:
    """The questions, beside the files' first rows."""
    outcome = draft.outcome

    def not_asked(part: str) -> list[Any]:
        return [question for question in outcome[part] if question["key"] not in draft.asked]

    def columns() -> list[Any]:
        classes = form.class_menu(outcome["classes"]) if outcome["classes"] else None
        rare = form.fold("Rarer columns", lambda: form.controls(not_asked("rare")))
        return [form.controls(not_asked("columns"), classes), rare]

    side = {
        "before": before,
        "asked": form.controls(draft.asked.values()) if draft.asked else None,
        "after": after,
        "columns": form.fold("Check or change the columns", columns) if outcome.get("headers") else None,
    }
    if "options" in outcome:
        options = [each for each in not_asked("options") if each["key"] != REPO.key]
        layout = [each for each in options if each["key"] in preview.LAYOUT_KEYS]
        others = [each for each in options if each not in layout]
        side["layout"] = form.fold("State the layout", lambda: form.controls(layout))
        side["options"] = form.fold("Read the files another way", lambda: form.controls(others))
    rows = preview.first_rows(outcome["previews"], form) if outcome.get("previews") else None
    parts = [html.Div(part or None) for part in side.values()]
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
        html.P([name, button("Remove", "plain", id=edit("remove", kept_as), **aria(label=f"Remove {name}"))])
        for name, kept_as in files.items()
    ]
    if len(lines) > _MOST_FILES_LISTED:
        lines = [folded(count(len(files), "file"), html.Div(lines))]
    if lines and field != RECIPE:
        lines.append(chooser("Add more files" if field == SHEETS else "Add more exposures", field, "plain", how=MORE))
    return lines or None


def _discard() -> Any:
    return button("Discard", id=edit("discard"))
