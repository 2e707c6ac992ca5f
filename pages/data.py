"""Can I trust the inputs?"""

import time
from collections.abc import Sequence
from concurrent.futures import CancelledError
from typing import Any

from dash import (
    ClientsideFunction,
    Input,
    Output,
    State,
    callback,
    clientside_callback,
    ctx,
    dcc,
    html,
    no_update,
    register_page,
    remount,
    set_props,
)
from dash.exceptions import PreventUpdate

from contagion.analysis.inputs import network_fit
from contagion.data.load import without_flags
from contagion.errors import ContagionError
from contagion.report.data import coverage, inputs
from contagion.web.answering import SCENARIO_KEYS, Results, View, computed
from contagion.web.answering.errors import explain
from contagion.web.frame.cautions import opening
from contagion.web.frame.page import page
from contagion.web.intake import drafts, fetching
from contagion.web.intake.cards import datasets, dialogs, publishers, upload
from contagion.web.intake.cards.preview import MARK, marked
from contagion.web.intake.cards.questions import EVERY_ANSWER, answered, by_control
from contagion.web.intake.ownership import link_to
from contagion.web.intake.received import FIELDS, SHEETS
from contagion.web.widgets import card, change_link, finding, fold, plot, problem, row, text

_SHOCK_KEYS = ("shock", "asset_class", "only_bank", "only_country", "recovery")
_NETWORK_KEYS = ("density", "networks", "seed", "fill_in")
_ALL_BUT_INTERBANK = [key for key in SCENARIO_KEYS if key != "interbank"]
_MOST_ROWS = 8

register_page(
    __name__,
    path="/data",
    name="Data",
    title="Data · Contagion Lab",
    order=7,
    group="Data",
    front=("quarter",),
    without=(*_SHOCK_KEYS, "presets", "models"),
)


def _content(_: View) -> list[Any]:
    return [
        opening("data-finding", "brief"),
        text("dataset-files", "downloads of-dataset"),
        html.Div([upload.choosing(), upload.answer_layout(), publishers.layout()], className="intake"),
        text("own-datasets"),
        card("suspects", "sparse wordy"),
        fold(
            "What was read, filled and left out",
            text("known-breaks", "notices"),
            text("reader-notices", "notices"),
            card("fields"),
            row(card("filled", "sparse"), card("left-out", "sparse")),
        ),
        fold(
            "Coverage",
            row(plot("coverage", "low"), plot("share-of-system", "low"), style="level"),
            card("missing-by-year"),
            card("missing-by-quarter-of-year"),
        ),
        fold("Fit of the networks", text("fit-finding", "lead"), plot("network-fit", "low")),
        *dialogs.layout(),
        dcc.Store(id="data-tab"),
    ]


def layout(**query: str | list[str]) -> Any:
    return page(__name__, query, "Can I trust the inputs?", _content)


# The dataset that is open.


@callback(
    Output("data-finding", "children"),
    Output("dataset-files", "children"),
    Output("own-datasets", "children"),
    Output("suspects", "children"),
    Input("data-sample-request", "data"),
    prevent_initial_call=True,
)
@computed(ignores=(*_SHOCK_KEYS, *_NETWORK_KEYS))
def data_sample(view: View) -> Sequence[Any]:
    panel, scenario = view.panel, view.scenario
    said = finding(inputs.headline(panel, scenario.interbank), *map(without_flags, inputs.details(panel, scenario)))
    return said, datasets.files(view), datasets.own(view), datasets.suspects(view, _MOST_ROWS)


@callback(
    Output("known-breaks", "children"),
    Output("reader-notices", "children"),
    Output("fields", "children"),
    Output("filled", "children"),
    Output("left-out", "children"),
    Input("data-read-request", "data"),
    prevent_initial_call=True,
)
@computed(ignores=_ALL_BUT_INTERBANK)
def data_read(view: View) -> Sequence[Any]:
    return (
        datasets.breaks(view),
        datasets.notices(view),
        inputs.fields_table(view.panel),
        inputs.filled_table(view.panel, _MOST_ROWS),
        inputs.left_out_table(view.panel, _MOST_ROWS, view.scenario.interbank),
    )


@callback(
    Output("coverage", "children"),
    Output("share-of-system", "children"),
    Output("missing-by-year", "children"),
    Output("missing-by-quarter-of-year", "children"),
    Input("data-coverage-request", "data"),
    prevent_initial_call=True,
)
@computed(ignores=(*_SHOCK_KEYS, *_NETWORK_KEYS))
def data_coverage(view: View) -> Sequence[Any]:
    return (
        coverage.reported_map(view.panel),
        coverage.share_chart(view.panel, view.scenario),
        coverage.missing_table(view.panel, "year"),
        coverage.missing_table(view.panel, "quarter_of_year"),
    )


@callback(
    Output("fit-finding", "children"),
    Output("network-fit", "children"),
    Input("data-fit-request", "data"),
    prevent_initial_call=True,
)
@computed(ignores=_SHOCK_KEYS)
def data_fit(view: View) -> Results:
    fit = yield network_fit.plan(view.panel, view.every_quarter)
    return coverage.fit_finding(view.scenario, fit), coverage.fit_chart(view.panel, view.scenario, fit)


# An upload. `assets/data.js` posts the files to this tab's draft, and says so in "upload-sent".


def _busy(doing: str) -> list[Any]:
    shown = (Output("upload-busy", "hidden"), False, True), (Output("upload-progress", "children"), doing, doing)
    return [*shown, (Output("upload-poll", "disabled"), False, True)]


@callback(
    Output("upload-read", "children"),
    *(Output(f"chosen-{field}", "children") for field in FIELDS),
    Input("upload-sent", "data"),
    Input(upload.EVERY_EDIT, "n_clicks"),
    State(upload.EVERY_EDIT, "id"),
    Input(EVERY_ANSWER, "value"),
    State(EVERY_ANSWER, "id"),
    State("upload-shown", "data", allow_optional=True),
    State("data-tab", "data"),
    running=_busy("Reading…"),
    prevent_initial_call=True,
)
def read_upload(
    sent: Any, clicks: list[Any], edits: list[Any], values: list[Any], ids: list[Any], shown: Any, tab: str
) -> list[Any]:
    """Read the files with the answers so far, and show what came of it."""
    edit, controls = _pressed("edit"), by_control(ids, values)
    refusal = sent["refusal"] if "upload-sent.data" in ctx.triggered_prop_ids else ""
    drafts.edit(tab, edit.get("edit", ""), edit.get("about", ""))
    if draft := drafts.find(tab):
        if shown:
            answers = answered(shown["answers"], shown["values"], controls)
            # Every mark that was clicked counts, since Dash drops the answer to one when the next is sent.
            clicked = [each for each, count in zip(edits, clicks, strict=True) if count and each["edit"] == MARK]
            for mark in sorted(clicked, key=lambda each: each == edit):
                answers = marked(answers, mark["about"], upload.recipe_options(draft))
            draft.adopt(answers, shown["subject"])
            if shown["subject"][SHEETS] != draft.subject[SHEETS]:
                controls = {}  # what was unfolded or confirmed was so for other files
        try:
            drafts.check(tab, draft, again=edit.get("edit") == "again")
        except CancelledError:
            raise PreventUpdate from None
        if edit.get("edit") == "recipe" and "recipe" in draft.outcome:
            set_props("upload-recipe", {"data": {"filename": "recipe.toml", "content": draft.outcome["recipe"]}})
    elif shown and not edit and "upload-sent.data" not in ctx.triggered_prop_ids:
        refusal = drafts.GONE
    return [upload.answer(draft, controls, refusal), *upload.chosen(draft)]


@callback(
    Output("upload-progress", "children"),
    Input("upload-poll", "n_intervals"),
    State("data-tab", "data"),
    prevent_initial_call=True,
)
def show_reading_progress(_: int, tab: str) -> Any:
    return drafts.progress(tab) or no_update


@callback(
    Output("upload-sent", "data"),
    Input(upload.EVERY_SAVE, "n_clicks"),
    State(EVERY_ANSWER, "value"),
    State(EVERY_ANSWER, "id"),
    State("upload-shown", "data", allow_optional=True),
    State("data-tab", "data"),
    State("link", "data"),
    running=[*_busy("Saving…"), (Output("upload-read", "disabled"), True, False)],
    prevent_initial_call=True,
)
def save_upload(_: Any, values: list[Any], ids: list[Any], shown: Any, tab: str, link: Any) -> Any:
    """Save what is on show. An answer that is still being read must be seen first."""
    controls = by_control(ids, values)
    if not (button := _pressed("save")) or answered(shown["answers"], shown["values"], controls) != shown["answers"]:
        return no_update
    try:
        kept = drafts.save(tab, shown["version"], shown["answers"], upload.confirmed(controls))
    except ContagionError as error:
        return {"refusal": without_flags(explain(error)), "at": time.time()}
    change_link(button["save"] or None, **link_to(kept, link["query"]))
    return {"refusal": "", "at": time.time()}


# A download from a publisher. Its state is in the app's layout, since it goes on during a visit to another page.


@callback(
    Output("fetch-answer", "children", allow_duplicate=True),
    Input(publishers.EVERY_DOWNLOAD, "n_clicks"),
    Input("fetch-stop", "n_clicks", allow_optional=True),
    State(publishers.EVERY_END, "value"),
    State(publishers.EVERY_END, "id"),
    State("data-tab", "data"),
    prevent_initial_call=True,
)
def start_or_stop_download(_: Any, stops: int | None, values: list[str], ids: list[Any], tab: str) -> Any:
    if key := _pressed("download").get("download"):
        ends = [value for value, each in zip(values, ids, strict=True) if each["publisher"] == key]
        state = fetching.start(tab, key, *ends)
    elif stops:
        state = fetching.stop(tab)
    else:
        return no_update
    _follow_download(state, tab)
    return publishers.answer(state)


@callback(Input("fetch-poll", "n_intervals"), State("fetch-state", "data"), prevent_initial_call=True)
def watch_download(_: int, before: dict[str, Any]) -> None:
    """Has no output, which on a slow line Dash would drop each time that the next call overtook it."""
    if (state := fetching.watch(before["tab"])) | {"tab": before["tab"]} != before:
        _follow_download(state, before["tab"])


def _follow_download(state: dict[str, Any], tab: str) -> None:
    set_props("fetch-state", {"data": state | {"tab": tab}})
    set_props("fetch-poll", {"disabled": not fetching.is_running(state)})


@callback(
    Output("fetch-answer", "children"),
    Output(publishers.EVERY_DOWNLOAD, "disabled"),
    Input("fetch-state", "data"),
    Input("fetch-charts", "n_clicks", allow_optional=True),
    State(publishers.EVERY_DOWNLOAD, "id"),
    State("link", "data"),
)
def show_download(state: dict[str, Any] | None, charts: int | None, buttons: list[Any], link: Any) -> Any:
    if not state:
        return no_update
    if "dataset" in state and link and (charts or ctx.triggered_id == "fetch-state"):
        change_link("/" if charts else None, **link_to(state, link["query"]))
    return publishers.answer(state), [fetching.is_running(state)] * len(buttons)


# The owner's dialogs. The script adds to each press what only the browser knows: its address.


@callback(
    Input("dialog-pressed", "data"),
    State("dialog", "opened"),
    State(dialogs.FIELD, "value", allow_optional=True),
    prevent_initial_call=True,
)
def act(press: dict[str, Any], is_open: bool, value: Any) -> None:
    pressed, refusal = dialogs.Pressed.of(press | {"value": value}), None
    try:
        reply = dialogs.ACTS[pressed.act](pressed)
    except ContagionError as error:
        refusal = problem(explain(error))
        reply = dialogs.Reply() if is_open else dialogs.failure(pressed)
    set_props("dialog-problem", {"children": refusal})
    if reply.title:
        set_props("dialog", {"opened": True, "title": reply.title})
        set_props("dialog-content", {"children": remount(html.Div(reply.content))})
    elif reply.file:
        set_props("dialog-file", {"data": reply.file})
    elif not refusal:
        set_props("dialog", {"opened": False})
    if reply.link is not None:
        change_link(**reply.link)
    if reply.reload:
        set_props("dialog-reload", {"data": True})


for _name, _trigger in {
    "press": Input(dialogs.EVERY_ACT, "n_clicks"),
    "dialogShown": Input("dialog-content", "children"),
    "answered": Input("upload-read", "children"),
    "reload": Input("dialog-reload", "data"),
}.items():
    clientside_callback(ClientsideFunction("data", _name), _trigger, prevent_initial_call=True)
clientside_callback(ClientsideFunction("data", "opened"), Output("data-tab", "data"), Input("data-tab", "id"))


def _pressed(kind: str) -> dict[str, str]:
    """The id of the button of this kind that was pressed, or nothing. A callback also runs when buttons appear."""
    pressed = (ctx.triggered_prop_ids[each["prop_id"]] for each in ctx.triggered if each["value"])
    return next((dict(each) for each in pressed if isinstance(each, dict) and kind in each), {})
