"""What every page has round its own content: the sidebar, the chips, the cautions, and notices about the link."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any
from urllib.parse import urlencode

import dash_mantine_components as dmc
from dash import Dash, Input, Output, State, dcc, html, no_update, page_registry, remount
from dash.exceptions import PreventUpdate

from contagion.analysis.banks.by_bank import BANK
from contagion.analysis.settings.kinds import Choice, Name, Names, Number, Quarter, Rate, Several, link_values
from contagion.analysis.settings.setting import Setting
from contagion.data.schema import EXTERNAL, NAMED_CLASSES
from contagion.errors import InputError
from contagion.web.answering import SCENARIO_KEYS, View, view_of
from contagion.web.answering.callbacks import registered
from contagion.web.answering.view import repair_view
from contagion.web.frame import cautions, sharing
from contagion.web.frame.chips import chips, with_chips
from contagion.web.frame.sidebar import USUAL, longest_shock, sidebar
from contagion.web.guard import recovery
from contagion.web.widgets import aria, control_id, data, page_link, sets
from contagion.web.widgets.controls import REPORTED_CONTROLS, slider_scale
from contagion.web.widgets.exhibits import HIDDEN

Components = Callable[[View], Sequence[Any]]

# Dash can lay a page out before the modules have arrived. They have run by the time that the document is loaded.
_OPEN = """async (page) => {
    if (!window.lab) await new Promise((loaded) => addEventListener("DOMContentLoaded", loaded));
    lab.open(page);
    return dash_clientside.no_update;
}"""
_SHOCK_SLIDER, _SCALE = control_id("shock", "slider", "percent"), ("max", "step", "marks")
_NEED_COLUMNS = ("fill_in", "hurdle", "run", "rate_rise")


def page(
    module: str,
    query: Mapping[str, str | list[str]],
    question: str,
    content: Components,
    own_controls: Components = lambda view: [],
) -> Any:
    """The layout of the page that `module` has registered. Its `own_controls` go in the sidebar, under the quarter.

    `register_page` takes these keywords for it:

    group     its place in the menu
    settings  the page's own link parameters
    front     the keys of the controls that the sidebar shows, with the rest under More settings
    without   the keys of the controls that have no bearing on the page
    """
    entry = page_registry[module]
    own = entry.get("settings", ())
    given = {key: [value] if isinstance(value, str) else value for key, value in query.items()}
    view, notices = repair_view(given, (*own, HIDDEN))
    if (replaced := recovery.notice()) and not any(replaced in text for text in notices):
        notices.append(replaced)
    main = html.Main(
        [
            *(dmc.Alert(text, color="yellow", withCloseButton=True, closeButtonLabel="Dismiss") for text in notices),
            _settings_in_force(view, own),
            html.Div(cautions.caveat_lines(view), id="caveat", className="caveat", **data(slot="caveat")),
            html.H1(question),
            *content(view),
            cautions.foot(),
        ]
    )
    controls = sidebar(view, entry.get("front", USUAL), entry.get("without", ()), own_controls(view))
    callbacks = _callbacks_into([*main, *controls])
    opened = {
        "module": module,
        "query": urlencode(view.query, doseq=True),
        "callbacks": callbacks,
        "settings": {each.key: _described(each) for each in (*with_chips(own), BANK)},
    }
    stores = [dcc.Store(id=each) for each in ("link", *(callback["id"] for callback in callbacks))]
    # Left to itself, Dash would reuse the last page's controls, whose boxes then lose the values that they show.
    return remount(html.Div([controls, main, dcc.Store(id="opened", data=opened), *stores], className="page"))


def connect(app: Dash) -> None:
    # Dash calls a callback when its page is laid out only if it has an output there.
    app.clientside_callback(_OPEN, Output("opened", "clear_data"), Input("opened", "data"))
    app.clientside_callback(
        "() => { window.lab?.controlled(dash_clientside.callback_context.triggered); }",
        [Input(controls, "value") for controls in REPORTED_CONTROLS],
    )
    app.clientside_callback(
        "({page, changes}) => { page ? lab.go(page, changes) : (lab.set(changes), lab.refresh()); }",
        Input("link-change", "data"),
        prevent_initial_call=True,
    )

    @app.callback(
        Output("chips", "children"),
        Output("caveat", "children"),
        [Output(_SHOCK_SLIDER, name) for name in _SCALE],
        Input("link", "data"),
        State(_SHOCK_SLIDER, "max"),
        prevent_initial_call=True,
    )
    def follow_link(link: Mapping[str, Any], slider_end: float) -> list[Any]:
        """Needs no result, and so waits for none. A slider that is held keeps its scale."""
        try:
            view = view_of(link)
            shown = chips(view, page_registry[link["module"]].get("settings", ())), cautions.caveat_lines(view)
            scale = slider_scale(longest_shock(view))
        except InputError:
            raise PreventUpdate from None  # the page's results say what is wrong
        keep = link["held"] or scale["max"] == slider_end
        return [*shown, *(no_update if keep else scale[name] for name in _SCALE)]


def _settings_in_force(view: View, own: Sequence[Setting]) -> Any:
    defaults = sets(**{each.key: None for each in with_chips(own)})
    actions = [
        html.Button("Reset", id="reset", title="Set everything but the dataset to its default", **defaults),
        html.Button("Pin", title="Keep this scenario, to compare others with it", **data(pin="toggle")),
        page_link("Compare", "/policy#compare", id="compare-link", hidden=True, title="Set this beside the pinned one"),
        html.Button("Copy link", id="copy-link"),
    ]
    named = aria(label="Settings that differ from their defaults")
    parts = [html.Div(chips(view, own), id="chips", role="group", **named), html.Div(actions, className="actions")]
    return html.Div([*parts, sharing.message_box()], className="in-force")


def _callbacks_into(ids: list[Any]) -> list[dict[str, Any]]:
    """For `gate.mjs`: the `computed` callbacks whose outputs are among `ids`, in the order of their first outputs."""
    found = [each for each in registered() if all(output in ids for output in each.outputs)]
    return [
        {
            "id": each.request,
            "slots": [output for output in each.outputs if isinstance(output, str)],
            "ignores": each.computation.ignores,
            "first": each.computation.first,
            "drag": each.computation.drag,
        }
        for each in sorted(found, key=lambda each: ids.index(each.outputs[0]))
    ]


def _described(setting: Setting) -> dict[str, Any]:
    """For `link/state.mjs`. `portable` is the only values that outlast a change of dataset, or None if all do."""
    kind = setting.kind
    named_by_data = isinstance(kind, Name | Names | Quarter) and not isinstance(kind, Choice | Several)
    portable = [EXTERNAL, *NAMED_CLASSES] if setting.key == "asset_class" else []
    return {
        "default": [] if setting.default in {None, ""} else link_values(setting.default),
        "numeric": isinstance(kind, Rate | Number),
        "scenario": setting.key in SCENARIO_KEYS,
        "portable": portable if named_by_data or setting.key in _NEED_COLUMNS else None,
    }
