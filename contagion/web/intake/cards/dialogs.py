"""The dialogs in which an owner acts. A button's id names one of `ACTS`, and what it is about: mostly a dataset.

Each act reads the store afresh, so a tab that has been open for long shows nothing out of date.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, fields
from typing import Any, Self
from urllib.parse import parse_qs, urlencode

import dash_mantine_components as dmc
from dash import ALL, dcc, get_relative_path, html

from contagion.analysis.wording import count, quarter_name
from contagion.data.store import LONGEST_NAME, Dataset, DatasetNotFoundError
from contagion.web.guard import password, recovery
from contagion.web.guard.identity import owner
from contagion.web.intake import waiting
from contagion.web.intake.cards.parts import act, button, buttons, chooser
from contagion.web.intake.received import SHEETS
from contagion.web.services import services
from contagion.web.widgets.controls import SEARCHING, options
from contagion.web.widgets.slots import data

EVERY_ACT = {"act": ALL, "about": ALL}
FIELD = "dialog-field"

_FOCUS = data(autofocus="")
_ABOUT_RECOVERY = (
    "Keep it as you would a password. It brings back your datasets, and those that you upload later, in any browser. "
    "Whoever has it can open, share and delete them."
)


@dataclass(frozen=True)
class Pressed:
    """A press of a button. `value` is that of the dialog's field, and `query` is the link's, on a page at `origin`.

    `query_elsewhere` has only what outlasts a change of dataset.
    """

    act: str
    about: str = ""
    value: Any = None
    origin: str = ""
    query: str = ""
    query_elsewhere: str = ""

    @classmethod
    def of(cls, press: Mapping[str, Any]) -> Self:
        return cls(**{each.name: press[each.name] for each in fields(cls) if press.get(each.name)})

    @property
    def dataset(self) -> Dataset:
        found = services().datasets.store.describe(self.about.partition(" ")[0], owner())
        if not found.mine:
            raise DatasetNotFoundError
        return found

    @property
    def open_key(self) -> str:
        return parse_qs(self.query).get("dataset", [""])[-1]

    @property
    def is_open(self) -> bool:
        """By its id, or by its share token, which starts with the id."""
        return self.open_key.startswith(self.about.partition(" ")[0])


@dataclass(frozen=True)
class Reply:
    """The dialog to show, if it has a `title`. With a `link`, even an empty one, the page's results are made afresh."""

    title: str = ""
    content: Sequence[Any] = ()
    link: dict[str, str | None] | None = None
    reload: bool = False
    file: dict[str, str] = field(default_factory=dict)


ACTS: dict[str, Callable[[Pressed], Reply]] = {}


def _act(function: Callable[[Pressed], Reply]) -> Callable[[Pressed], Reply]:
    ACTS[function.__name__] = function
    return function


def layout() -> list[Any]:
    body = [html.Div(id="dialog-content"), html.Div(id="dialog-problem")]
    modal = dmc.Modal(body, id="dialog", centered=True, size=500, className="owner", withCloseButton=False)
    return [modal, dcc.Store(id="dialog-pressed"), dcc.Store(id="dialog-reload"), dcc.Download(id="dialog-file")]


def _dialog(title: str, *content: Any, acts: Sequence[Any] = (), leave: str = "Cancel", **more: Any) -> Reply:
    """A text is a paragraph. The focus is on the field if there is one, and else on the way out."""
    parts = [html.P(part) if isinstance(part, str) else part for part in content]
    return Reply(title, [*parts, buttons(button(leave, id=act("close"), **_FOCUS), *acts)], **more)


def failure(pressed: Pressed) -> Reply:
    """For an act that fails before it has a dialog in which to say why."""
    return _dialog(
        "Nothing was restored" if pressed.act == "restore" else "That cannot be done", leave="Close", link={}
    )


def _copyable(label: str, address: str, *more: Any) -> Any:
    box = dmc.TextInput(id="dialog-link", label=label, value=address, readOnly=True, **_FOCUS)
    return html.Div([box, buttons(button("Copy the link", "primary", id="dialog-copy"), *more)], className="copyable")


def _names(datasets: Sequence[Dataset]) -> Any:
    return html.Ul([html.Li(dataset.name) for dataset in datasets])


def _first_dataset() -> dict[str, str | None]:
    return {"dataset": next(iter(services().datasets.names()))}


@_act
def close(_: Pressed) -> Reply:
    return Reply()


@_act
def rename(pressed: Pressed) -> Reply:
    name, limit = pressed.dataset.name, {"maxLength": LONGEST_NAME}
    box = dmc.TextInput(id=FIELD, label="New name", value=name, autoComplete="off", inputProps=limit, **_FOCUS)
    confirm = button("Rename", "primary", id=act("renamed", pressed.about), **data(submit=""))
    return _dialog(f"Rename “{name}”", box, acts=[confirm])


@_act
def renamed(pressed: Pressed) -> Reply:
    services().datasets.rename(pressed.about, str(pressed.value or ""))
    return Reply(link={})


@_act
def share(pressed: Pressed) -> Reply:
    dataset = pressed.dataset
    if not dataset.share_token:
        warning = "Anyone who is given the link can see and download its figures, until you stop sharing."
        confirm = button("Make a link", "primary", id=act("shared", dataset.id))
        return _dialog(f"Share “{dataset.name}”?", warning, acts=[confirm], link={})
    # The quarter and the banks that are chosen go with the link only if they are this dataset's.
    query = parse_qs(pressed.query if pressed.is_open else pressed.query_elsewhere) | {"dataset": [dataset.share_token]}
    return _dialog(
        f"“{dataset.name}” is shared",
        "Anyone who has this link and can reach this server can see and download its figures.",
        _copyable("Link", f"{pressed.origin}{get_relative_path('/')}?{urlencode(query, doseq=True)}"),
        acts=[button("Stop sharing", "danger", id=act("unshared", dataset.id))],
        leave="Close",
        link={},
    )


@_act
def shared(pressed: Pressed) -> Reply:
    services().datasets.store.share(pressed.about, owner())
    return share(pressed)


@_act
def unshared(pressed: Pressed) -> Reply:
    services().datasets.store.unshare(pressed.about, owner())
    return Reply(link={"dataset": pressed.about} if pressed.is_open and pressed.open_key != pressed.about else {})


@_act
def delete(pressed: Pressed) -> Reply:
    warning = "Its figures are removed from the server, and links to it stop working. This cannot be undone."
    confirm = button("Delete", "danger", id=act("deleted", pressed.about))
    return _dialog(f"Delete “{pressed.dataset.name}”?", warning, acts=[confirm])


@_act
def deleted(pressed: Pressed) -> Reply:
    services().delete_dataset(pressed.about)
    return Reply(link=_first_dataset() if pressed.is_open else {})


@_act
def quarters(pressed: Pressed) -> Reply:
    dataset = pressed.dataset
    held = services().datasets.open(dataset.id).quarters
    menu = options({quarter: quarter_name(quarter) for quarter in reversed(held)})
    box = dmc.Select(id=FIELD, label="Quarter", data=menu, value=held[-1], allowDeselect=False, **SEARCHING)
    acts = [button("Remove it", "danger", id=act("removed", dataset.id))] if len(held) > 1 else []
    if services().uploads:
        acts.insert(0, chooser("Replace it…", SHEETS, **data(onto=dataset.id, menu=FIELD)))
    about = "The dataset keeps its name, link and recipe. The last change can be undone."
    return _dialog(f"Change a quarter of “{dataset.name}”", box, about, acts=acts)


@_act
def removed(pressed: Pressed) -> Reply:
    services().datasets.store.remove_quarter(pressed.about, str(pressed.value), owner())
    return _quarters_changed(pressed)


@_act
def undo(pressed: Pressed) -> Reply:
    dataset = pressed.dataset
    if not dataset.undo:
        return _dialog("There is nothing to undo", leave="Close", link={})
    confirm = button("Undo it", "danger", id=act("undone", f"{dataset.id} {dataset.undo}"))
    about = f"“{dataset.name}” goes back to what it was before. It keeps its name and link."
    return _dialog(f"Undo {dataset.undo}?", about, acts=[confirm])


@_act
def undone(pressed: Pressed) -> Reply:
    dataset, _, change = pressed.about.partition(" ")
    services().datasets.store.undo(dataset, owner(), expected=change)
    return _quarters_changed(pressed)


def _quarters_changed(pressed: Pressed) -> Reply:
    """The link must not go on naming a quarter that is gone."""
    if not pressed.is_open:
        return Reply(link={})
    held, query = services().datasets.open(pressed.dataset.id).quarters, parse_qs(pressed.query)
    named = ("quarter", "from", "to", "top_at")
    return Reply(link={key: None for key in named if key in query and query[key][-1] not in held})


def _recovery_address(pressed: Pressed, path: str) -> str:
    page, _, key = path.partition("#")
    return f"{pressed.origin}{get_relative_path(page)}#{key}"


def _recovery_dialog(pressed: Pressed, path: str) -> Reply:
    box = _copyable("Recovery link", _recovery_address(pressed, path), button("Save it as a file", id=act("keep_link")))
    replace = button("Replace it…", id=act("replace_link"))
    return _dialog("Your recovery link", _ABOUT_RECOVERY, box, acts=[replace], leave="Close")


@_act
def recovery_link(pressed: Pressed) -> Reply:
    return _recovery_dialog(pressed, recovery.link())


@_act
def keep_link(pressed: Pressed) -> Reply:
    text = f"{_recovery_address(pressed, recovery.link())}\n\n{_ABOUT_RECOVERY}\n"
    return Reply(file={"filename": "contagion-recovery-link.txt", "content": text})


@_act
def replace_link(_: Pressed) -> Reply:
    warning = (
        "Earlier recovery links stop working. Other browsers lose these datasets, until they are given the new one. "
        "The datasets, and the links by which you share them, stay as they are."
    )
    return _dialog("Replace your recovery link?", warning, acts=[button("Replace", "danger", id=act("link_replaced"))])


@_act
def link_replaced(pressed: Pressed) -> Reply:
    return _recovery_dialog(pressed, recovery.replace())


@_act
def restore(pressed: Pressed) -> Reply:
    """`about` is the key of a recovery link that was opened."""
    datasets = recovery.restorable(pressed.about)
    mine = dmc.Checkbox(label="This is my browser: let this link open what I upload here too", value="yes")
    return _dialog(
        f"Restore {count(len(datasets), 'dataset')} in this browser?",
        _names(datasets),
        dmc.CheckboxGroup([mine], id=FIELD, value=[]),
        acts=[button("Restore", "primary", id=act("restored", pressed.about))],
    )


@_act
def restored(pressed: Pressed) -> Reply:
    return Reply(link={"dataset": recovery.restore(pressed.about, for_uploads=bool(pressed.value))[0].id})


@_act
def forget(_: Pressed) -> Reply:
    mine = [dataset for dataset in services().datasets.store.list(owner()) if dataset.mine]
    content: list[Any] = ["This browser starts afresh, as if it had never been here. Nothing is deleted."]
    acts = [button("Forget this browser", "danger", id=act("forgotten"))]
    if mine:
        link = button("your recovery link", "plain", id=act("recovery_link", "before forgetting"))
        content += [html.P(["It will no longer open these. To get them back you need ", link, "."]), _names(mine)]
    if brought := recovery.restored():
        only = f"Forget only the {count(len(brought), 'restored dataset')}"
        acts.insert(0, button(only, id=act("restored_forgotten")))
    return _dialog("Forget this browser?", *content, acts=acts)


@_act
def forgotten(_: Pressed) -> Reply:
    waiting.forget_browser()
    recovery.forget()
    return Reply(reload=True)


@_act
def restored_forgotten(_: Pressed) -> Reply:
    recovery.forget_restored()
    return Reply(reload=True)


@_act
def sign_out(_: Pressed) -> Reply:
    waiting.forget_browser()
    password.sign_out()
    return Reply(reload=True)
