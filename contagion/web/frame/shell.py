"""What every page has: the header, the scenario's controls, the data's caveat, and notices about the link."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any
from urllib.parse import urlencode

import dash_mantine_components as dmc
from dash import Dash, Input, Output, State, dcc, get_asset_url, html, page_container, page_registry, remount

from contagion.analysis.kinds import link_values
from contagion.analysis.setting import Setting
from contagion.web.answering.sections import Section
from contagion.web.answering.view import BROWSER_SETTINGS, View, repair_view
from contagion.web.frame import briefing
from contagion.web.frame.sidebar import CAVEAT, caveat_line, fitted_controls, sidebar
from contagion.web.widgets.controls import EVERY_CONTROL
from contagion.web.widgets.links import page_link
from contagion.web.widgets.slots import aria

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
    view, notices = repair_view(given, settings)
    sections = (*sections, fitted_controls)
    opened = {
        "query": urlencode(view.query, doseq=True),
        "sections": [section.describe() for section in sections],
        "defaults": {
            setting.key: [] if setting.default is None else link_values(setting.default)
            for setting in (*BROWSER_SETTINGS.values(), *settings)
        },
    }
    main = html.Main(
        [
            *(dmc.Alert(text, color="yellow", withCloseButton=True, closeButtonLabel="Dismiss") for text in notices),
            CAVEAT.layout(caveat_line(view)),
            html.H1(question),
            *content(view),
        ]
    )
    stores = [dcc.Store(id="opened", data=opened), *(store for section in sections for store in section.stores())]
    # Left to itself, Dash would reuse the last page's controls, whose boxes then lose the values that they show.
    return remount(html.Div([sidebar(view), main, *stores], className="page"))


def connect(app: Dash) -> None:
    # Dash calls a callback when its page is laid out only if it has an output there.
    opened = Output("opened", "clear_data"), Input("opened", "data"), State(EVERY_CONTROL, "id")
    app.clientside_callback(
        "(page, controls) => { lab.open(page, controls); return dash_clientside.no_update; }", *opened
    )
    app.clientside_callback(
        "() => { lab.controlled(dash_clientside.callback_context.triggered); }", Input(EVERY_CONTROL, "value")
    )
