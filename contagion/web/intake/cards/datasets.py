"""A browser's own datasets, and what is said of the one that is open."""

from dataclasses import replace
from textwrap import shorten
from typing import Any

from dash import html

from contagion.analysis.wording import count, quarter_name
from contagion.data.load import without_flags
from contagion.data.quarters import SNAPSHOT
from contagion.data.store import Dataset
from contagion.report.data.inputs import suspects_table
from contagion.report.drawing.chart import Table
from contagion.report.text import span
from contagion.web.answering.view import View
from contagion.web.guard import password
from contagion.web.guard.identity import owner
from contagion.web.intake.cards.parts import act, button, buttons, card, chooser
from contagion.web.intake.cards.upload import MOST_NOTES_UNFOLDED
from contagion.web.intake.received import EXPOSURES, SHEETS
from contagion.web.services import services
from contagion.web.widgets.links import sets
from contagion.web.widgets.slots import aria, data

_LONGEST_NOTICE = 500


def own(view: View) -> Any:
    """This browser's datasets, with what it can do to each."""
    mine = [dataset for dataset in services().datasets.store.list(owner()) if dataset.mine]
    leaving = [button("Forget this browser", "plain", id=act("forget"))]
    if password.is_required():
        leaving.append(button("Sign out", "plain", id=act("sign_out")))
    if not mine:
        return html.P(leaving, className="keeping leaving")
    rows = [_row(dataset, is_open=view.dataset.startswith(dataset.id)) for dataset in mine]
    link = button("your recovery link", "plain", id=act("recovery_link"))
    words: list[Any] = ["To get them back in another browser, or after clearing cookies, keep ", link, "."]
    if owner().operator:
        words = ["These are all the uploads on this server. The link that it prints on starting opens them anywhere."]
    return card(
        "Your datasets",
        html.Ul(rows, className="own"),
        html.Div([html.P(words), html.P(leaving, className="leaving")], className="keeping"),
    )


def notices(view: View) -> Any:
    """What the reader decided or ignored."""
    rest = "… The rest is in “All findings”."
    texts = [shorten(without_flags(text), _LONGEST_NOTICE, placeholder=rest) for text in view.panel.notices]
    summary = html.Summary(f"{count(len(texts), 'note')} on how it was read")
    items = html.Ul([html.Li(text) for text in texts])
    return html.Details([summary, items], open=len(texts) <= MOST_NOTES_UNFOLDED, className="more") if texts else None


def suspects(view: View, most: int) -> Table:
    table = suspects_table(view.panel, most)
    return replace(table, rows=[[when, without_flags(reason)] for when, reason in table.rows])


def breaks(view: View) -> Any:
    """Where the figures are known to change their meaning. Steps that only look like it are among the suspects."""
    items = [html.Li(each.words) for each in view.panel.breaks(view.scenario.interbank) if each.known]
    return card("Known breaks in the series", html.Ul(items)) if items else None


def files(view: View) -> list[Any]:
    tables = {"balance-sheets": "Balance sheets", "exposures": "Exposures", "findings": "All findings"}
    links = [
        html.A(text, title=f"Download the {text.lower()} as a CSV file", **data(file=f"dataset/{name}.csv"))
        for name, text in tables.items()
        if name != "exposures" or view.panel.exposures is not None
    ]
    if view.panel.recipe:
        about = "Download the choices that read this dataset, to read others like it"
        links.append(html.A("Recipe", title=about, **data(file="dataset/recipe.toml")))
    return links


def _row(dataset: Dataset, *, is_open: bool) -> Any:
    def named(text: str) -> dict[str, Any]:
        return aria(label=f"{text}: {dataset.name}")

    acts = {"undo": "Undo"} if dataset.undo else {}
    if dataset.last_quarter != SNAPSHOT:
        acts["quarters"] = "Change a quarter"
    acts |= {"rename": "Rename", "share": "Link" if dataset.share_token else "Share", "delete": "Delete"}
    controls = [button(text, id=act(name, dataset.id), **named(text)) for name, text in acts.items()]
    if services().uploads:
        controls.insert(0, chooser("Add exposures", EXPOSURES, **named("Add exposures"), **data(onto=dataset.id)))
    if services().uploads and dataset.last_quarter != SNAPSHOT:
        controls.insert(0, chooser("Add a quarter", SHEETS, **named("Add a quarter"), **data(onto=dataset.id)))
    facts = [count(dataset.banks, "bank"), span(quarter_name, dataset.first_quarter, dataset.last_quarter)]
    access = html.Strong("shared by link") if dataset.share_token else "private"
    return html.Li(
        [
            html.Button(dataset.name, className="name", **sets(dataset=dataset.id)),
            html.Span([" · ".join([*facts, ""]), access], className="help"),
            buttons(*controls),
        ],
        className="shown" if is_open else None,
        key=dataset.id,
    )
