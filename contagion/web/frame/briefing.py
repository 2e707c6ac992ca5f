"""The button that every page has, its dialog, and the route that makes the document. See `briefing.mjs`."""

from dataclasses import replace
from typing import Any

import dash_mantine_components as dmc
from dash import html
from flask import Response, request

from contagion.errors import InputError
from contagion.report.briefing import origin_of, write
from contagion.report.briefing.brief import ANONYMOUS, LONGEST_NOTE, LONGEST_TITLE, POLICY_SETTINGS, Brief
from contagion.report.briefing.results import gather
from contagion.web.answering.downloads import attachment, requested_view, routes
from contagion.web.answering.saved_scenario import save_scenario
from contagion.web.answering.stamping import file_name
from contagion.web.answering.work import Turn, carry_out, sized
from contagion.web.widgets.slots import aria, data

_FORMATS = {"pdf": "PDF", "html": "HTML", "xlsx": "Excel"}


def button() -> Any:
    return html.Button("Briefing", className="button briefing", **data(briefing="open"), **aria(haspopup="dialog"))


def dialog() -> Any:
    title: Any = {"id": "briefing-title", "placeholder": f"Optional, up to {LONGEST_TITLE} characters"}
    note: Any = {"id": "briefing-note", "placeholder": f"Optional, up to {LONGEST_NOTE:,} characters"}
    anonymous: Any = {"id": f"briefing-{ANONYMOUS.key}"}
    formats = [
        html.Button(f"Download {name}", className="button", **data(briefing=key)) for key, name in _FORMATS.items()
    ]
    state = [
        html.P(id="briefing-status", role="status"),
        html.Progress(id="briefing-progress", hidden=True, **aria(label="Progress")),
        html.P(id="briefing-problem", className="problem", role="alert"),
    ]
    return html.Dialog(
        [
            html.H2("Briefing", id="briefing-heading"),
            html.P(
                "The scenario on screen, in a few pages for a committee: the losses, the banks behind them, what would "
                "help, and the assumptions. Excel has the numbers behind every chart."
            ),
            dmc.TextInput(label="Title", autoComplete="off", **title),
            dmc.Textarea(label="Note", autosize=True, minRows=3, maxRows=8, **note),
            dmc.Checkbox(label=ANONYMOUS.help, **anonymous),
            html.Div(formats, id="briefing-formats"),
            html.Footer(
                [html.Div(state), save_scenario(), html.Button("Close", className="button", **data(briefing="close"))]
            ),
        ],
        id="briefing-dialog",
        **aria(labelledby="briefing-heading"),
    )


@routes.post("/briefing")
def briefing() -> Response:
    """The scenario is in the query, as for any download. The author's words are in the body, which no log keeps."""
    asked = request.get_json(silent=True)
    if not isinstance(asked, dict) or not all(isinstance(asked.get(key), str) for key in ("format", "title", "note")):
        raise InputError("This request did not come from the dashboard. Reload the page.")
    view = requested_view()
    files = "balance sheets" if view.panel.exposures is None else "balance sheets and the exposures"
    origin = origin_of(
        view.panel,
        file_name(view, "balance-sheets.csv"),
        file_name(view, "exposures.csv"),
        f"First download the {files} from the dashboard's Data page.",
    )
    policy = {setting.key: view[setting] for setting in POLICY_SETTINGS}
    brief = Brief(
        origin=origin,
        format=asked["format"],
        title=asked["title"],
        note=asked["note"],
        anonymous=asked.get(ANONYMOUS.key, False),
        **policy,
    )
    turn = Turn.begin(asked.get("tab"), asked.get("turn"))
    work = sized(lambda full: gather.plan(full.panel, full.scenario, brief), view, quick=False)
    if not carry_out(work, turn):
        return Response(status=204)
    results = work.plan.answer()
    return attachment(write(results), replace(view, panel=results.panel), f"briefing.{brief.format}")
