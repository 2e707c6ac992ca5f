"""What every page has: the header, the scenario's controls and chips, the cautions, and notices about the link."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any
from urllib.parse import urlencode

import dash_mantine_components as dmc
from dash import Dash, Input, Output, State, dcc, get_asset_url, html, page_container, page_registry, remount

from contagion.analysis.settings.setting import Setting
from contagion.web.answering.sections import Section
from contagion.web.answering.view import View, repair_view
from contagion.web.frame import briefing, cautions
from contagion.web.frame.sidebar import fitted_controls, sidebar
from contagion.web.frame.vocabulary import IN_FORCE, in_force, vocabulary
from contagion.web.widgets.controls import EVERY_CONTROL
from contagion.web.widgets.links import page_link
from contagion.web.widgets.slots import HIDDEN, aria, data

# Dash can lay a page out before the modules have arrived. They have run by the time that the document is loaded.
_OPEN = """async (page, controls) => {
    if (!window.lab?.open) await new Promise((loaded) => addEventListener("DOMContentLoaded", loaded));
    lab.open(page, controls);
    return dash_clientside.no_update;
}"""
_THEME: Any = {
    "primaryColor": "blue",
    "primaryShade": {"light": 9, "dark": 7},
    "defaultRadius": "sm",
    "fontFamily": "var(--sans)",
    "respectReducedMotion": True,
    # A menu has hundreds of quarters or banks, which are not drawn until it opens.
    "components": {
        name: {"defaultProps": {"comboboxProps": {"keepMounted": False}}} for name in ("Select", "MultiSelect")
    },
}


def shell() -> Any:
    """The layout around the pages."""
    pages = [page for page in page_registry.values() if page.get("order") is not None]
    brand = page_link([html.Img(src=get_asset_url("icon.svg"), alt=""), "Contagion Lab"], "/", className="brand")
    theme = dmc.ColorSchemeToggle(
        lightIcon=html.Span(className="theme-icon"),
        darkIcon=html.Span(className="theme-icon"),
        variant="subtle",
        color="gray",
        **aria(label="Switch between light and dark"),
    )
    header = html.Header(
        [
            brand,
            html.Nav([page_link(page["name"], page["path"]) for page in pages], **aria(label="Pages")),
            html.Div(id="activity", role="status"),
            html.Div([briefing.button(), theme], className="tools"),
        ],
        className="masthead",
    )
    trouble = html.Div(id="trouble", role="alert")
    return dmc.MantineProvider(
        [header, trouble, page_container, briefing.dialog()], theme=_THEME, defaultColorScheme="auto"
    )


def page(
    query: Mapping[str, str | list[str]],
    question: str,
    content: Callable[[View], Sequence[Any]],
    sections: Sequence[Section],
    settings: Sequence[Setting] = (),
) -> Any:
    """A page's layout. `sections` are asked in their order, and `settings` are the page's own link parameters."""
    given = {key: [value] if isinstance(value, str) else value for key, value in query.items()}
    view, notices = repair_view(given, (*settings, HIDDEN))
    first, *rest = sections
    sections = (first, cautions.weighty_cautions, fitted_controls, *rest, cautions.other_cautions)
    opened = {
        "query": urlencode(view.query, doseq=True),
        "sections": [section.describe() for section in sections],
        "settings": vocabulary(settings),
    }
    main = html.Main(
        [
            *(dmc.Alert(text, color="yellow", withCloseButton=True, closeButtonLabel="Dismiss") for text in notices),
            _settings_in_force(),
            cautions.CAVEAT.layout(cautions.caveat_line(view)),
            html.H1(question),
            *cautions.with_opening(content(view)),
            cautions.foot(),
        ]
    )
    stores = [dcc.Store(id="opened", data=opened), dcc.Store(id=IN_FORCE.id, **in_force(view))]
    # Left to itself, Dash would reuse the last page's controls, whose boxes then lose the values that they show.
    return remount(html.Div([sidebar(view), main, *stores], className="page"))


def _settings_in_force() -> Any:
    """`link/chips.mjs` fills in the chips, and `link/sharing.mjs` answers for Pin and Copy link."""
    actions = [
        html.Button("Reset", title="Set everything but the dataset to its default", **data(reset="")),
        html.Button("Pin", title="Keep this scenario, to compare others with it", **data(pin="")),
        page_link("Compare", "/policy", id="compare", hidden=True, title="Set this beside the pinned scenario"),
        html.Button("Copy link", **data(copy="")),
    ]
    chips = html.Div(id="chips", role="group", **aria(label="Settings that differ from their defaults"))
    return html.Div(
        [chips, html.Div(actions, className="actions"), html.Div(id="link-said", role="status")], className="in-force"
    )


def connect(app: Dash) -> None:
    app.renderer = (
        "var renderer = new DashRenderer({callback_resolved: (...ended) => window.lab?.resolved?.(...ended)});"
    )
    # Dash calls a callback when its page is laid out only if it has an output there.
    opened = Output("opened", "clear_data"), Input("opened", "data"), State(EVERY_CONTROL, "id")
    app.clientside_callback(_OPEN, *opened)
    app.clientside_callback(
        "() => { window.lab?.controlled?.(dash_clientside.callback_context.triggered); }", Input(EVERY_CONTROL, "value")
    )
