"""Has it ever been right?"""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from dash import ALL, Input, Output, State, callback, clientside_callback, ctx, html, register_page, set_props
from dash.exceptions import PreventUpdate

from contagion.analysis.evidence.backtest import HORIZON, scored
from contagion.analysis.evidence.calibration import calibrate, quarters_with_exposures
from contagion.analysis.evidence.matching import NoFailureError
from contagion.analysis.system import NoResultError
from contagion.analysis.wording import quarter_name
from contagion.errors import InputError
from contagion.report.evidence import backtest, calibration, example
from contagion.report.text import for_page
from contagion.web.answering import SCENARIO_KEYS, Results, View, computed, view_of
from contagion.web.answering.errors import explain
from contagion.web.answering.view import BROWSER_SETTINGS, DATASET
from contagion.web.frame.cautions import opening
from contagion.web.frame.page import page
from contagion.web.frame.setting_controls import choices
from contagion.web.frame.sidebar import USUAL
from contagion.web.intake import failure_lists
from contagion.web.intake.cards import failure_list
from contagion.web.widgets import (
    card,
    change_link,
    control_id,
    finding,
    fold,
    number_box,
    page_link,
    plot,
    row,
    select,
    sets,
    text,
)

# Known exposures make these idle on other pages. Here they say how the calibration draws its networks.
_DRAWING = tuple(replace(BROWSER_SETTINGS[name], idle=None) for name in ("density", "unevenness", "networks", "seed"))
_METHOD = replace(BROWSER_SETTINGS["method"], idle=None)

register_page(
    __name__,
    path="/evidence",
    name="Evidence",
    title="Evidence · Contagion Lab",
    order=8,
    group="Data",
    settings=(HORIZON, *_DRAWING, _METHOD),
    front=(*USUAL, "top"),
    without=[each.key for each in (*_DRAWING, _METHOD)],
)

_QUESTIONS = {"failures-question": ALL}


@callback(
    Output("evidence-finding", "children"),
    Output("failures-found", "children"),
    Output("failed-banks-ranked", "children"),
    Output("score-table", "children"),
    Input("backtest-request", "data"),
    prevent_initial_call=True,
)
@computed(first=True)
def evidence_backtest(view: View) -> Results:
    panel = view.panel
    if (found := failure_lists.kept(view)) is None:
        if not quarters_with_exposures(panel):
            return finding(*example.NEEDS), None, None, None
        return _calibration_finding(view, (yield _calibration(view))), None, None, None
    try:
        plan = scored.plan(panel, view.scenario, found.table, view[HORIZON])
    except NoResultError as error:
        return _no_result(error), None, None, None
    test = yield plan
    headline, *details = backtest.finding(panel, test)
    said = finding(headline, *details, backtest.others_failed(test), *test.outcomes.notes)
    scores = backtest.score_table(panel, test) if test.has_verdict else None
    return said, backtest.curves(panel, test), backtest.rank_dots(panel, test), scores


@callback(
    Output("failed-bank-ranks", "children"),
    Output("failures-not-scored", "children"),
    Input("backtest-banks-request", "data"),
    prevent_initial_call=True,
)
@computed()
def evidence_banks(view: View) -> Results:
    if (found := failure_lists.kept(view)) is None:
        return NoResultError("Upload a list of failures to see each failed bank's ranks."), None
    test = yield scored.plan(view.panel, view.scenario, found.table, view[HORIZON])
    return backtest.rank_table(view.panel, test), backtest.not_scored_table(view.panel, test)


@callback(
    Output("calibration-finding", "children"),
    Output("range-against-truth", "children"),
    Input("calibration-request", "data"),
    prevent_initial_call=True,
)
@computed(ignores=("shock", "severity"))
def evidence_calibration(view: View) -> Results:
    leads = failure_lists.kept(view) is None
    if not quarters_with_exposures(view.panel):
        return [html.P([example.NO_EXPOSURES, " ", page_link("Add them on the Data page", "/data"), "."])], None
    table = yield _calibration(view)
    return None if leads else _calibration_finding(view, table), calibration.ranges(view.panel, view.scenario, table)


@callback(
    Output("calibration-cases", "children"), Input("calibration-cases-request", "data"), prevent_initial_call=True
)
@computed(ignores=("shock", "severity"))
def evidence_cases(view: View) -> Results:
    if not quarters_with_exposures(view.panel):
        return NoResultError(example.NO_EXPOSURES)
    return calibration.case_table(view.panel, view.scenario, (yield _calibration(view)))


@callback(
    Output("example-backtest-finding", "children"),
    Output("synthetic-failures-found", "children"),
    Output("synthetic-failed-banks-ranked", "children"),
    Output("example-calibration-finding", "children"),
    Output("synthetic-range-against-truth", "children"),
    Input("evidence-example-request", "data"),
    prevent_initial_call=True,
)
@computed(ignores=(DATASET, *SCENARIO_KEYS))
def evidence_example(_: View) -> Results:
    shown = yield example.both.plan()
    return html.P(shown.backtest), shown.curves, shown.ranks, html.P(shown.calibration), shown.ranges


@callback(
    Output("failures-kept", "children"),
    Output({"failures": "removable"}, "hidden"),
    Input("failure-list-request", "data"),
    prevent_initial_call=True,
)
@computed(ignores=SCENARIO_KEYS, first=True)
def evidence_list(view: View) -> Any:
    found = failure_lists.kept(view)
    return failure_list.description(view, found), not (found and found.removable)


# A file that is too large for a callback never leaves the browser. Emptying the control lets it take one file twice.
clientside_callback(
    f"""(contents, name) => {{
        if (!contents) return dash_clientside.no_update;
        const fits = (contents.length - contents.indexOf(",")) * 0.75 <= {failure_lists.MOST_BYTES};
        return [{{name, contents: fits ? contents : null, at: Date.now()}}, null];
    }}""",
    Output("failures-sent", "data"),
    Output("failures-file", "contents"),
    Input("failures-file", "contents"),
    State("failures-file", "filename"),
    prevent_initial_call=True,
)


@callback(
    Output("failures-said", "children"),
    Output("failures-answers", "data"),
    Input("failures-sent", "data"),
    Input(_QUESTIONS, "value"),
    State("failures-answers", "data"),
    State("link", "data"),
    prevent_initial_call=True,
)
def take_list(sent: Mapping[str, Any] | None, _: Any, earlier: dict[str, str] | None, link: Mapping[str, Any]) -> Any:
    """The file stays in the browser while the reader has questions, and is sent again with each answer."""
    chosen = {each["id"]["failures-question"]: each["value"] for each in ctx.inputs_list[1] if each.get("value")}
    is_new = "failures-sent.data" in ctx.triggered_prop_ids
    if not sent or not (is_new or chosen):
        raise PreventUpdate
    answers = {} if is_new else (earlier or {}) | chosen
    try:
        if not sent["contents"]:
            raise InputError(failure_lists.TOO_LARGE)
        notices = failure_lists.keep(view_of(link), str(sent["name"]), str(sent["contents"]), answers)
    except InputError as error:
        return failure_list.refusal(error), answers
    set_props("evidence-example", {"open": False})
    change_link()
    return failure_list.taken(notices), {}


@callback(
    Output("failures-said", "children", allow_duplicate=True),
    Input("failures-remove", "n_clicks"),
    State("link", "data"),
    prevent_initial_call=True,
)
def remove_list(clicks: int | None, link: Mapping[str, Any]) -> Any:
    if not clicks:
        raise PreventUpdate
    failure_lists.remove(view_of(link))
    change_link()
    return html.P("The list was removed.")


def _calibration(view: View) -> Any:
    """In the selected quarter if its exposures are known, since that one may have been chosen for the back-test."""
    is_known = view.scenario.quarter in quarters_with_exposures(view.panel)
    return calibrate.plan(view.panel, view.scenario if is_known else view.every_quarter)


def _calibration_finding(view: View, table: Any) -> list[Any]:
    headline, details = finding(*map(for_page, calibration.finding(view.panel, view.scenario, table)))
    if best := calibration.best_settings(table):
        details.children = [
            details.children,
            " ",
            html.Button("Use the best settings", className="button inline", **sets(**best)),
        ]
    return [headline, details]


def _no_result(error: NoResultError) -> list[Any]:
    said = [html.P(explain(error), className="problem", role="alert")]
    if isinstance(error, NoFailureError) and error.better:
        return [
            *said,
            html.Button(f"Study {quarter_name(error.better)}", className="button", **sets(quarter=error.better)),
        ]
    return said


def _controls(view: View) -> list[Any]:
    drawing = [*map(number_box, _DRAWING), select(_METHOD, choices(_METHOD, view))]
    for each in drawing:  # the sidebar's own controls for these are hidden, and keep the usual ids
        each.id = control_id(each.id["control"], each.id["part"], "evidence")
    return [
        number_box(HORIZON),
        html.P(page_link("Build a stress to test", "/stress"), className="help"),
        html.Details([html.Summary("How networks are drawn"), html.Div(drawing)], className="more part"),
    ]


def _content(view: View) -> list[Any]:
    has_neither = failure_lists.kept(view) is None and not quarters_with_exposures(view.panel)
    synthetic = fold(
        "A synthetic example",
        text("example-backtest-finding", "lead"),
        row(plot("synthetic-failures-found", recovery=False), plot("synthetic-failed-banks-ranked", recovery=False)),
        text("example-calibration-finding", "lead"),
        plot("synthetic-range-against-truth", "low", recovery=False),
        opened=has_neither,
    )
    synthetic.id = "evidence-example"
    return [
        opening("evidence-finding"),
        row(plot("failures-found", "if-any"), plot("failed-banks-ranked", "if-any"), style="if-any"),
        card("score-table", "if-any"),
        text("calibration-finding", "finding second"),
        plot("range-against-truth", "low if-any"),
        html.Div(failure_list.layout(), className="failure-list"),
        fold("Each failed bank", card("failed-bank-ranks", "optional"), card("failures-not-scored", "if-any")),
        fold("Each case of the calibration", card("calibration-cases", "optional")),
        synthetic,
    ]


def layout(**query: str | list[str]) -> Any:
    return page(__name__, query, "Has it ever been right?", _content, _controls)
