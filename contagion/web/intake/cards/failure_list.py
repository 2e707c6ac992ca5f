"""The card on which a list of failures is uploaded and removed, with the reader's questions about it."""

from typing import Any

import dash_mantine_components as dmc
from dash import dcc, html

from contagion.analysis.evidence.matching import matched
from contagion.analysis.wording import count, quarter_name
from contagion.data.load import ReadError, without_flags
from contagion.data.reading.options import COLUMN
from contagion.errors import InputError
from contagion.report.text import joined, span
from contagion.web.answering.view import View
from contagion.web.intake import failure_lists, waiting
from contagion.web.intake.cards.parts import bullets, button, buttons, card
from contagion.web.intake.received import SWITCHED_OFF
from contagion.web.services import services
from contagion.web.widgets import problem, text

_NEEDS = (
    "A CSV file or workbook with each failed bank's id or name, and the date. The FDIC's failed-bank list is read as "
    "it is published."
)


def layout() -> Any:
    choose = dcc.Upload(button("Upload a list", "primary"), id="failures-file", className="failures-file")
    remove = html.Div(button("Remove the list", id="failures-remove"), id={"failures": "removable"}, hidden=True)
    return card(
        "List of failures",
        text("failures-kept"),
        buttons(html.Div(choose, hidden=not services().uploads), remove),
        html.Div(id="failures-said", role="status"),
        dcc.Store(id="failures-sent"),
        dcc.Store(id="failures-answers"),
    )


def description(view: View, found: failure_lists.KeptList | None) -> list[Any]:
    """What the list holds or must hold, and who sees it."""
    if found is None:
        said = _NEEDS
    else:
        dates = span(quarter_name, found.table["date"].min(), found.table["date"].max())
        try:
            matches = int((matched(view.panel, found.table)["bank"] != "").sum())
        except InputError:  # the dataset's banks have changed since
            matches = 0
        said = f"{count(len(found.table), 'failure')}, dated {dates}, with {matches:,} among this dataset's banks."
    return [html.P(said), html.P(_who_sees(view, found), className="help")]


def refusal(error: InputError) -> list[Any]:
    """Why a file was not taken, with a menu for each question whose answer would settle it."""
    if not isinstance(error, ReadError):
        return [problem(str(error))]
    menus = [
        dmc.Select(
            id={"failures-question": each.key},
            label=each.prompt,
            data=[{"value": choice, "label": _choice(each.key, choice)} for choice in each.choices],
            placeholder="Choose",
            size="xs",
            maw=360,
        )
        for each in error.questions
    ]
    faults = [without_flags(str(each)) for each in error.problems] + (
        [f"and {error.more:,} more."] if error.more else []
    )
    return [problem("This list was not taken."), bullets("Problems", "faults", faults), *menus]


def taken(notices: list[str]) -> Any:
    """The card has no options to offer, so the notices lose their advice."""
    return bullets("What the reader decided", "notices", [each.partition(" If that is wrong")[0] for each in notices])


def _choice(key: str, choice: str) -> str:
    return choice if key.startswith(COLUMN) or not choice.endswith("-first") else choice.replace("-", " ").capitalize()


def _who_sees(view: View, found: failure_lists.KeptList | None) -> str:
    dataset, uploads = failure_lists.stored(view), services().uploads
    if found is None and not uploads:
        return SWITCHED_OFF
    if dataset and dataset.mine and (found is None or found.attached):
        shared = "anyone who has its shared link sees it too" if dataset.share_token else "private until you share that"
        return f"The list is kept with the dataset, {'and ' if dataset.share_token else 'and is '}{shared}."
    hours = count(waiting.KEEP_SECONDS / 3600, "hour")
    own = f"is seen by this browser alone, and is deleted {hours} after its last use."
    if found and found.attached:
        return joined("This is the list of the dataset's owner.", f"One that you upload {own}" if uploads else "")
    return f"You cannot store a list with this dataset, so yours {own}"
