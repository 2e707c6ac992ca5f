"""The controls by which data comes in and is looked after. `assets/data.js` acts on their `data-act` attributes."""

import json
from dataclasses import asdict
from textwrap import shorten
from typing import Any

import dash_mantine_components as dmc
from dash import get_relative_path, html

from contagion import limits
from contagion.data.load import OPTIONS
from contagion.data.schema import REQUIRED, label
from contagion.data.store import LONGEST_NAME, Dataset
from contagion.report.text import count, listing, quarter_name, span
from contagion.web.answering.view import View
from contagion.web.datasets import DEMO_KEY
from contagion.web.guard.identity import owner
from contagion.web.intake import fetching, uploads
from contagion.web.services import services
from contagion.web.widgets.controls import SEARCHING, options
from contagion.web.widgets.links import page_link, sets
from contagion.web.widgets.slots import aria, data

_LONGEST_NOTICE = 500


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
        return _card("Upload your own", html.P(uploads.SWITCHED_OFF, className="off"))
    template = html.A("Template", href=get_relative_path("/template.csv"), title="Download a CSV file to fill in")
    needed = listing(label(name).lower() for name in REQUIRED)
    wells = [
        _well(
            "balance_sheets", "Balance sheets", "Choose a file", f"A row for each bank and quarter: {needed}.", "upload"
        ),
        _well("exposures", "Exposures, if known", "Choose exposures", "Lender, borrower and amount, or a matrix."),
    ]
    terms = (
        f"CSV, TSV, xlsx, xls or ods, up to {limits.UPLOAD_BYTES // limits.MEGABYTE} MB. "
        f"An upload is private to this browser until you share it. {_cap()}"
    )
    rules = {"bytes": limits.UPLOAD_BYTES, "tooLarge": uploads.TOO_LARGE, "options": list(map(asdict, OPTIONS))}
    return _card(
        "Upload your own",
        html.Div(wells, className="wells", **data(rules=json.dumps(rules))),
        html.P(terms, className="help"),
        tools=template,
    )


def upload_answer() -> Any:
    """Empty, for the script to fill."""
    return html.Section(id="upload-answer", className="card", tabIndex=-1, **aria(label="What was read from your file"))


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
    return _card("Your datasets", html.Ul(rows, className="own")) if rows else None


def notices(view: View) -> Any:
    """What the reader decided or ignored."""
    rest = "… The rest is in “All findings”."
    texts = [shorten(uploads.without_flags(text), _LONGEST_NOTICE, placeholder=rest) for text in view.panel.notices]
    return html.Ul([html.Li(text) for text in texts]) if texts else None


def dataset_files(view: View) -> list[Any]:
    files = {"balance-sheets": "Balance sheets", "exposures": "Exposures", "findings": "All findings"}
    return [
        html.A(text, title=f"Download the {text.lower()} as a CSV file", **data(file=f"dataset/{name}.csv"))
        for name, text in files.items()
        if name != "exposures" or view.panel.exposures is not None
    ]


def _card(title: str, *content: Any, tools: Any = None) -> Any:
    return html.Section(
        [html.Header([html.H2(title), html.Div(tools, className="downloads")]), *content], className="card"
    )


def _well(field: str, title: str, action: str, about: str, identity: str = "upload-exposures") -> Any:
    choose = html.Button(action, id=identity, className="button", **data(act="choose"))
    return html.Div(
        [
            html.Strong(title),
            html.P(about, className="help"),
            html.P([choose, " or drop it here"]),
            html.P(className="chosen"),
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
    acts = {"rename": "Rename", "share": "Link" if dataset.share_token else "Share", "delete": "Delete"}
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
