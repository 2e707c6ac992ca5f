"""The controls by which data comes in and is looked after. `assets/data.mjs` acts on their `data-act` attributes."""

import json
from textwrap import shorten
from typing import Any

import dash_mantine_components as dmc
from dash import get_relative_path, html

from contagion import limits
from contagion.analysis.wording import count, listing, quarter_name
from contagion.data.quarters import SNAPSHOT
from contagion.data.schema import REQUIRED, label
from contagion.data.store import LONGEST_NAME, Dataset
from contagion.report.text import span
from contagion.web.answering.view import View
from contagion.web.datasets import DEMO_KEY
from contagion.web.guard.identity import owner
from contagion.web.intake import fetching, received
from contagion.web.intake.dialogue import without_flags
from contagion.web.services import services
from contagion.web.widgets.controls import SEARCHING, options
from contagion.web.widgets.links import page_link, sets
from contagion.web.widgets.slots import aria, data

_LONGEST_NOTICE = 500
_MOST_NOTES_UNFOLDED = 5


def offer(view: View) -> Any:
    """For the first page, while the demo is all that there is: the ways to real data that are switched on."""
    if view.dataset != DEMO_KEY or len(services().datasets.names()) > 1:
        return None
    ways = {"upload": "Upload a spreadsheet"} if services().uploads else {}
    if services().fetching:
        ways |= {f"fetch-{key}": publisher.name for key, publisher in fetching.PUBLISHERS.items()}
    links = [page_link(text, "/data", **data(aim=aim)) for aim, text in ways.items()]
    return html.P(["Use real data:", *links], className="offer") if links else None


def upload_card() -> Any:
    if not services().uploads:
        return _card("Upload your own", html.P(received.SWITCHED_OFF, className="off"))
    template = html.A("Template", href=get_relative_path("/template.csv"), title="Download a CSV file to fill in")
    needed = listing(label(name).lower() for name in REQUIRED)
    sheets = [_chooser("Choose files", "upload"), _chooser("Choose a folder", "upload-folder", "folder")]
    exposures = [_chooser("Choose exposures", "upload-exposures")]
    wells = [
        _well("balance_sheets", "Balance sheets", f"Files as they were published, with {needed}.", sheets),
        _well("exposures", "Exposures, if known", "Lender, borrower and amount, or a matrix.", exposures),
    ]
    recipe = html.Button("Use a saved recipe", className="button plain", **data(act="choose"))
    terms = (
        f"Workbooks, CSV, JSON or zips, up to {limits.UPLOAD_BYTES // limits.MEGABYTE} MB together. "
        f"Private until you share it. {_cap()}"
    )
    rules = {
        "bytes": limits.UPLOAD_BYTES,
        "files": limits.FILES,
        "tooLarge": received.TOO_LARGE,
        "tooMany": received.TOO_MANY,
    }
    return _card(
        "Upload your own",
        html.Div(wells, className="wells", **data(rules=json.dumps(rules))),
        html.Div(
            [html.P(terms, className="help"), recipe, html.Div(className="chosen")],
            className="terms",
            **data(field="recipe"),
        ),
        tools=template,
    )


def upload_answer() -> Any:
    """Empty, for the script to fill."""
    return html.Section(
        id="upload-answer", className="card", tabIndex=-1, **aria(label="What was read from your files")
    )


def publishers_card() -> Any:
    title = "Download public data"
    if not services().fetching:
        return _card(title, html.P(fetching.SWITCHED_OFF, className="off"))
    rows = [_publisher(key, publisher) for key, publisher in fetching.PUBLISHERS.items()]
    return _card(title, *rows, html.Div(id="fetch-answer", role="status"))


def own_datasets(view: View) -> Any:
    """This browser's datasets, with what it can do to each."""
    mine = [dataset for dataset in services().datasets.store.list(owner()) if dataset.mine]
    rows = [_own(dataset, view.dataset.startswith(dataset.id)) for dataset in mine]
    if not rows:
        return None
    link = html.Button("your recovery link", className="button plain", **data(act="recovery"))
    words: list[Any] = ["To get them back in another browser, or after clearing cookies, keep ", link, "."]
    if owner().operator:
        words = ["These are all the uploads on this server. The link that it prints on starting opens them anywhere."]
    return _card("Your datasets", html.Ul(rows, className="own"), html.P(words, className="keeping"))


def notices(view: View) -> Any:
    """What the reader decided or ignored."""
    rest = "… The rest is in “All findings”."
    texts = [shorten(without_flags(text), _LONGEST_NOTICE, placeholder=rest) for text in view.panel.notices]
    summary = html.Summary(f"{count(len(texts), 'note')} on how it was read")
    items = html.Ul([html.Li(text) for text in texts])
    return html.Details([summary, items], open=len(texts) <= _MOST_NOTES_UNFOLDED, className="more") if texts else None


def breaks(view: View) -> Any:
    """Where the figures are known to change their meaning. Steps that only look like it are among the suspects."""
    items = [html.Li(each.words) for each in view.panel.breaks(view.scenario.interbank) if each.known]
    return _card("Known breaks in the series", html.Ul(items)) if items else None


def dataset_files(view: View) -> list[Any]:
    files = {"balance-sheets": "Balance sheets", "exposures": "Exposures", "findings": "All findings"}
    links = [
        html.A(text, title=f"Download the {text.lower()} as a CSV file", **data(file=f"dataset/{name}.csv"))
        for name, text in files.items()
        if name != "exposures" or view.panel.exposures is not None
    ]
    about = "Download the choices that read this dataset, to read others like it"
    return links + [html.A("Recipe", title=about, **data(file="dataset/recipe.toml"))] * bool(view.panel.recipe)


def _card(title: str, *content: Any, tools: Any = None) -> Any:
    return html.Section(
        [html.Header([html.H2(title), html.Div(tools, className="downloads")]), *content], className="card"
    )


def _chooser(text: str, identity: str, act: str = "choose") -> Any:
    return html.Button(text, id=identity, className="button", **data(act=act))


def _well(field: str, title: str, about: str, choosers: list[Any]) -> Any:
    return html.Div(
        [
            html.Strong(title),
            html.P(about, className="help"),
            html.P([*choosers, "or drop here"], className="choosers"),
            html.Div(className="chosen"),
        ],
        className="well",
        role="group",
        **aria(label=title),
        **data(field=field),
    )


def _cap() -> str:
    quota = services().datasets.store.quota_bytes
    return "" if quota is None else f"All users' datasets together may take {quota / limits.MEGABYTE:,.0f} MB."


def _publisher(key: str, publisher: fetching.Publisher) -> Any:
    quarters = options({quarter: quarter_name(quarter) for quarter in reversed(publisher.quarters)})
    ends = [
        dmc.Select(
            id=f"fetch-{key}-{end}",
            data=quarters,
            value=quarter,
            allowDeselect=False,
            clearSearchOnFocus=True,
            size="xs",
            **SEARCHING,
            **aria(label=f"{publisher.name}, {end}"),
        )
        for end, quarter in (("from", publisher.usual), ("to", publisher.quarters[-1]))
    ]
    button = html.Button(
        "Download",
        id=f"fetch-{key}",
        className="button",
        **aria(label=f"Download {publisher.name}"),
        **data(act="fetch", publisher=key, name=publisher.name),
    )
    about = html.P([html.Strong(publisher.name), " ", html.Span(publisher.about, className="help")])
    return html.Div([about, html.Div([ends[0], "to", ends[1], button], className="range")], className="publisher")


def _own(dataset: Dataset, shown: bool) -> Any:
    acts = {"extend": "Add a quarter"} if services().uploads and dataset.last_quarter != SNAPSHOT else {}
    acts |= {"rename": "Rename", "share": "Link" if dataset.share_token else "Share", "delete": "Delete"}
    buttons = [
        html.Button(text, className="button", **aria(label=f"{text}: {dataset.name}"), **data(act=act))
        for act, text in acts.items()
    ]
    facts = [count(dataset.banks, "bank"), span(quarter_name, dataset.first_quarter, dataset.last_quarter)]
    access = html.Strong("shared by link") if dataset.share_token else "private"
    return html.Li(
        [
            html.Button(dataset.name, className="name", **sets(dataset=dataset.id)),
            html.Span([" · ".join([*facts, ""]), access], className="help"),
            html.Div(buttons, className="acts"),
        ],
        className="shown" * shown,
        **data(dataset=dataset.id, name=dataset.name, token=dataset.share_token or "", longest=str(LONGEST_NAME)),
    )
