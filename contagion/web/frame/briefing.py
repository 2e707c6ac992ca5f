"""The Briefing button that every page has, its dialog, and the document."""

from base64 import b64encode
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import dash_mantine_components as dmc
from dash import Dash, Input, Output, State, ctx, dcc, html, no_update
from dash.exceptions import PreventUpdate
from flask import Response, request

from contagion.errors import InputError
from contagion.report.briefing import origin_of, write
from contagion.report.briefing.brief import ANONYMOUS, LONGEST_NOTE, LONGEST_TITLE, PAGES, POLICY_SETTINGS, Brief
from contagion.report.briefing.results import gather
from contagion.web.answering import View, view_of, work
from contagion.web.answering.downloads import attachment, requested_view, routes
from contagion.web.answering.errors import explain
from contagion.web.answering.file_names import file_name
from contagion.web.widgets import aria, problem, save_scenario

_FORMATS = {"pdf": "PDF", "html": "HTML", "xlsx": "Excel"}
_BUTTONS = [f"briefing-{key}" for key in _FORMATS]


def button() -> Any:
    return html.Button("Briefing", id="briefing-open", className="button briefing", **aria(haspopup="dialog"))


def dialog() -> list[Any]:
    title: Any = {"id": "briefing-title", "placeholder": f"Optional, up to {LONGEST_TITLE} characters"}
    note: Any = {"id": "briefing-note", "placeholder": f"Optional, up to {LONGEST_NOTE:,} characters"}
    anonymous: Any = {"id": "briefing-anonymous"}
    one_page: Any = {"id": "briefing-one-page"}
    formats = [
        html.Button(f"Download {name}", id=f"briefing-{key}", className="button") for key, name in _FORMATS.items()
    ]
    working: list[Any] = [
        "Preparing the briefing, on all the networks…",
        html.Progress(id="briefing-progress", **aria(label="Progress")),
    ]
    content = [
        html.P("The scenario on screen, written up for a committee. Excel has the numbers behind every chart."),
        dmc.TextInput(label="Title", autoComplete="off", **title),
        dmc.Textarea(label="Note", autosize=True, minRows=3, maxRows=8, **note),
        dmc.Checkbox(label=ANONYMOUS.help, **anonymous),
        dmc.Checkbox(label="The first page alone: the finding, its chart and what it rests on.", **one_page),
        html.Fieldset(formats, id="briefing-formats", **aria(label="Formats")),
        html.Div([html.P(working, id="briefing-working", hidden=True), html.Div(id="briefing-said")], role="status"),
        save_scenario(),
    ]
    modal = dmc.Modal(
        html.Div(content, className="briefing-form"),
        id="briefing-dialog",
        title="Briefing",
        keepMounted=True,
        centered=True,
        closeButtonProps=aria(label="Close"),
    )
    return [modal, dcc.Download(id="briefing-file"), dcc.Interval(id="briefing-clock", interval=400, disabled=True)]


def connect(app: Dash) -> None:
    clicks = [Input(each, "n_clicks") for each in _BUTTONS]
    app.clientside_callback(
        "() => true", Output("briefing-dialog", "opened"), Input("briefing-open", "n_clicks"), prevent_initial_call=True
    )

    @app.callback(
        Output("briefing-file", "data"),
        Output("briefing-said", "children"),
        Output("briefing-dialog", "opened", allow_duplicate=True),
        inputs={"clicks": clicks},
        state={
            "link": State("link", "data", allow_optional=True),
            "title": State("briefing-title", "value"),
            "note": State("briefing-note", "value"),
            "anonymous": State("briefing-anonymous", "checked"),
            "one_page": State("briefing-one-page", "checked"),
        },
        running=[
            (Output("briefing-formats", "disabled"), True, False),
            (Output("briefing-working", "hidden"), False, True),
            (Output("briefing-said", "hidden"), True, False),
            (Output("briefing-clock", "disabled"), False, True),
        ],
        prevent_initial_call=True,
    )
    def download(
        clicks: list[int | None],
        link: Any,
        title: str | None,
        note: str | None,
        anonymous: bool | None,
        one_page: bool | None,
    ) -> Any:
        if not link:
            raise PreventUpdate
        form = {"format": str(ctx.triggered_id).removeprefix("briefing-"), "title": title or "", "note": note or ""}
        form[PAGES.key] = "1" if one_page else PAGES.default
        try:
            turn = work.Turn.begin(*_turn(link, clicks))
            content, view, name = _document(view_of(link), form | {"anonymous": bool(anonymous)}, turn)
        except InputError as error:
            return no_update, problem(explain(error)), True
        name = file_name(view, name)
        return (
            {"content": b64encode(content).decode(), "filename": name, "base64": True},
            html.P(f"Downloaded as {name}."),
            no_update,
        )

    @app.callback(
        Output("briefing-progress", "value"),
        Input("briefing-clock", "n_intervals"),
        State("link", "data"),
        *(State(each, "n_clicks") for each in _BUTTONS),
        prevent_initial_call=True,
    )
    def progress(_: int, link: Any, *clicks: int | None) -> float | None:
        return work.progress_of(*_turn(link, list(clicks))) or None


@routes.post("/briefing")
def briefing() -> Response:
    """For scripts. The scenario is in the query, and the author's words are in the body, which no log keeps."""
    form = request.get_json(silent=True)
    if not isinstance(form, dict) or not all(isinstance(form.get(key), str) for key in ("format", "title", "note")):
        raise InputError("This request did not come from the dashboard. Send JSON with a format, a title and a note.")
    return attachment(*_document(requested_view(), form))


def _turn(link: Mapping[str, Any], clicks: list[int | None]) -> tuple[str, int]:
    """A briefing has turns apart from the page's, so that neither ends the other."""
    return f"b{link['tab']}"[:40], sum(filter(None, clicks))


def _document(view: View, form: Mapping[str, Any], turn: work.Turn | None = None) -> tuple[bytes, View, str]:
    """The file, the view to name it after, and the end of its name."""
    files = "balance sheets" if view.panel.exposures is None else "balance sheets and the exposures"
    origin = origin_of(
        view.panel,
        file_name(view, "balance-sheets.csv"),
        file_name(view, "exposures.csv"),
        f"First download the {files} from the dashboard's Data page.",
    )
    written = {key: form[key] for key in ("format", "title", "note", ANONYMOUS.key, PAGES.key) if key in form}
    brief = Brief(origin=origin, **written, **{setting.key: view[setting] for setting in POLICY_SETTINGS})
    sized = work.size(lambda full: gather.plan(full.panel, full.scenario, brief), view, quick=False)
    if not work.carry_out(sized, turn):
        raise PreventUpdate
    results = sized.plan.answer()
    return write(results), replace(view, panel=results.panel), f"briefing.{brief.format}"
