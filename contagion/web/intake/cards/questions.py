"""The controls that answer the reader's questions, and the answers that their values stand for.

A control may show what the reader took unasked. So its value is an answer only once it differs from what was shown.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import dash_mantine_components as dmc
from dash import ALL, html

from contagion.web.intake.cards.parts import folded, lazy_fold
from contagion.web.intake.received import MINUS, Chosen
from contagion.web.widgets.slots import aria

EVERY_ANSWER = {"answer": ALL, "part": ALL}

# The parts of a question's control. A `VIEW` changes what is shown, and answers nothing.
FIRST, PLUS, LESS, TYPED = "first", "plus", "less", "typed"
SEVERAL, TICK, CLASS, VIEW = "several", "tick", "class", "view"
AUTOMATIC, NONE = "\0automatic", "\0none"  # no header holds this character

Question = Mapping[str, Any]
Values = dict[str, dict[str, Any]]  # by key and part

_MOST_TICKED = 12
_LONGEST_MENU = 300


def by_control(ids: Iterable[Mapping[str, str]], values: Iterable[Any]) -> Values:
    found: Values = {}
    for identity, value in zip(ids, values, strict=True):
        found.setdefault(identity["answer"], {})[identity["part"]] = value
    return found


def answered(before: Chosen, shown: Values, now: Values) -> Chosen:
    """`before`, with what the user has changed in the controls since they were `shown`."""
    answers = dict(before)
    for key, parts in now.items():
        if VIEW in parts or key not in shown or _filled(parts) == _filled(shown[key]):
            continue
        if CLASS in parts:
            column, _, header = parts[CLASS].partition(" ")
            answers[column] = [header]
            continue
        for name, texts in zip((key, MINUS + key), _terms(parts), strict=True):
            answers.pop(name, None)
            if texts:
                answers[name] = texts
    return answers


def _filled(parts: Mapping[str, Any]) -> dict[str, Any]:
    return {part: value for part, value in parts.items() if value}


def _terms(parts: Mapping[str, Any]) -> tuple[list[str], list[str]]:
    """What is added, and what is subtracted."""
    if TICK in parts:
        return parts[TICK] or ["no"], []
    if SEVERAL in parts:
        return parts[SEVERAL] or [], []
    first = (parts.get(TYPED) or "").strip() or parts.get(FIRST) or AUTOMATIC
    if first in {AUTOMATIC, NONE}:
        return [""] if first == NONE else [], []
    return list(dict.fromkeys([first, *(parts.get(PLUS) or [])])), parts.get(LESS) or []


@dataclass
class Form:
    """Makes the controls of one card, and notes in `shown` the value that each was given."""

    answers: Chosen
    views: Values
    headers: Sequence[str] = ()
    labels: Sequence[str] = ()
    shown: Values = field(default_factory=dict)

    def view(self, key: str) -> Any:
        return self.views.get(key, {}).get(VIEW)

    def holding(self, key: str, part: str, value: Any) -> dict[str, Any]:
        self.shown.setdefault(key, {})[part] = value
        return {"id": {"answer": key, "part": part}, "value": value, "size": "xs"}

    def fold(self, title: str, content: Any) -> Any:
        return lazy_fold({"answer": title, "part": VIEW}, title, content, is_open=bool(self.view(title)))

    def controls(self, questions: Iterable[Question], *more: Any) -> Any:
        return html.Div([*map(self.control, questions), *more], className="questions")

    def control(self, question: Question) -> Any:
        key = question["key"]
        using: Sequence[str] = self.answers[key] if key in self.answers else question["using"]
        blank = "Automatic" if using and not question["open"] else question["blank"]
        if question["kind"] in {"column", "sum"}:
            parts = self._column(question, using, blank)
        elif question["kind"] == "several" or len(using) > 1:  # each table may have an answer of its own
            parts = [self._several(question, using)]
        else:
            parts = self._one(question, using, blank)
        is_open = question["open"] and key not in self.answers
        return html.Div(parts, className="question open" if is_open else "question", key=key)

    def tick(self, key: str, text: str, *, is_ticked: bool) -> Any:
        """For an option that is yes or no."""
        held = self.holding(key, TICK, ["yes"] if is_ticked else [])
        return dmc.CheckboxGroup([dmc.Checkbox(label=text, value="yes", size="xs")], **held)

    def class_menu(self, classes: Sequence[Question]) -> Any:
        """Any unused header could be a class of its own. One menu offers them all."""
        menu = [{"value": f"{each['key']} {each['choices'][0]}", "label": each["choices"][0]} for each in classes]
        properties = self.holding(CLASS, CLASS, None) | _menu(menu)
        return dmc.Select(label="Add an asset class to shock", placeholder="Choose…", searchValue="", **properties)

    def _one(self, question: Question, using: Sequence[str], blank: str) -> list[Any]:
        key, named = question["key"], _named(question, blank)
        if not question["choices"]:
            return [
                dmc.TextInput(debounce=True, autoComplete="off", **named, **self.holding(key, TYPED, "".join(using)))
            ]
        choices = dict.fromkeys((*question["choices"], *using))
        menu = [{"value": choice, "label": question["words"].get(choice, choice)} for choice in choices]
        undo = [{"value": AUTOMATIC, "label": "Automatic"}] if using else []
        held = self.holding(key, FIRST, next(iter(using), None))
        select = dmc.Select(allowDeselect=False, data=[*undo, *menu], **named, **held)
        return (
            [select, folded("Type another", self._typed(question, "Your own answer"))] if question["free"] else [select]
        )

    def _typed(self, question: Question, hint: str) -> Any:
        named = {"placeholder": hint, **aria(label=f"{question['prompt']} {hint}")}
        return dmc.TextInput(debounce=True, autoComplete="off", **named, **self.holding(question["key"], TYPED, ""))

    def _several(self, question: Question, using: Sequence[str]) -> Any:
        choices = sorted({*using, *question["choices"]})
        held = self.holding(question["key"], SEVERAL, list(using))
        if not 0 < len(question["choices"]) <= _MOST_TICKED:
            named = _named(question, "Type one, and press Enter")
            return dmc.TagsInput(data=choices, splitChars=[";"], limit=_LONGEST_MENU, **named, **held)
        boxes = [dmc.Checkbox(label=choice, value=choice, size="xs", mt=6) for choice in choices]
        return dmc.CheckboxGroup(boxes, label=question["prompt"], description=question["help"] or None, **held)

    def _column(self, question: Question, using: Sequence[str], blank: str) -> list[Any]:
        """A menu of headers, over a fold in which a figure becomes a sum."""
        key, prompt, subtracted = question["key"], question["prompt"], self.answers.get(MINUS + question["key"], [])
        first, added = next(iter(using), None), list(using[1:])
        undo = [{"value": AUTOMATIC, "label": "Automatic"}] if using else []
        if using and not question["open"]:
            undo.append({"value": NONE, "label": "None"})
        names = self._names(question["choices"], [*using, *subtracted])
        held = self.holding(key, FIRST, NONE if first == "" else first)
        menu = dmc.Select(allowDeselect=False, **_menu([*undo, *names]), **_named(question, blank), **held)
        more = [self._typed(question, "Its name in the file")]
        if question["kind"] != "sum":
            return [menu, folded("Type a name", html.Div(more, className="terms-of-sum"))]
        signs = [
            dmc.MultiSelect(
                leftSection=sign,
                placeholder=hint,
                hidePickedOptions=True,
                **_menu(names),
                **aria(label=f"{prompt} {word}"),
                **self.holding(key, part, texts),
            )
            for part, sign, word, hint, texts in (
                (PLUS, "+", "Plus", "Add a column", added),
                (LESS, "−", "Minus", "Subtract one", subtracted),
            )
        ]
        content = html.Div([*signs, *more], className="terms-of-sum")
        return [menu, folded("Add, subtract or type a name", content, is_open=bool(added or subtracted))]

    def _names(self, likely: Sequence[str], used: Sequence[str]) -> list[Any]:
        seen = {"", *likely}
        menu: list[Any] = [{"value": text, "label": text} for text in likely if text]
        for group, texts in (
            ("Other columns", [*self.headers, *used]),
            ("If the items run down the rows", self.labels),
        ):
            new = [text for text in dict.fromkeys(texts) if text not in seen]
            seen.update(new)
            if new:
                menu += [{"group": group, "items": new}] if menu else new
        return menu


def _named(question: Question, placeholder: str) -> dict[str, Any]:
    return {
        "label": question["prompt"],
        "description": question["help"] or None,
        "placeholder": placeholder,
        "inputWrapperOrder": ["label", "input", "description"],
    }


def _menu(entries: list[Any]) -> dict[str, Any]:
    return {"data": entries, "searchable": True, "limit": _LONGEST_MENU, "nothingFoundMessage": "No match"}
